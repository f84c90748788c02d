//! The Warning Area Coordinates of WEA 3.0 (TS 23.041 9.3.63, ATIS-0700041).

use serde::{Deserialize, Serialize};

use crate::Fault;

const COORDINATE_BITS: usize = 22;
const POINT_BITS: usize = 2 * COORDINATE_BITS;
const RADIUS_BITS: usize = 20;
const EARTH_RADIUS_KM: f64 = 6371.0;

/// A place, in degrees of WGS 84.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// North is positive.
    pub latitude: f64,
    /// East is positive.
    pub longitude: f64,
}

/// A part of the area that an alert is meant for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "shape", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shape {
    /// The inside of a polygon.
    Polygon {
        /// Its corners; senders usually repeat the first one last.
        points: Vec<Point>,
    },
    /// The inside of a circle.
    Circle {
        /// Its centre.
        centre: Point,
        /// Its radius, in steps of 1/64 km.
        radius_km: f64,
    },
}

impl Shape {
    /// Whether a phone at `place` is meant. A polygon's edges are straight in degrees.
    pub fn contains(&self, place: Point) -> bool {
        match self {
            Self::Circle { centre, radius_km } => distance_km(*centre, place) <= *radius_km,
            Self::Polygon { points } => {
                // Longitudes count from the first corner, so a polygon may span the 180th meridian.
                let origin = points.first().map_or(0.0, |point| point.longitude);
                let east = |p: &Point| (p.longitude - origin + 180.0).rem_euclid(360.0);
                let crosses = |(a, b): &(&Point, &Point)| {
                    let along = (place.latitude - a.latitude) / (b.latitude - a.latitude);
                    (a.latitude > place.latitude) != (b.latitude > place.latitude)
                        && east(&place) < east(a) + along * (east(b) - east(a))
                };
                let edges = points.iter().zip(points.iter().cycle().skip(1));
                edges.filter(crosses).count() % 2 == 1
            }
        }
    }
}

/// The haversine formula.
fn distance_km(a: Point, b: Point) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let narrowing = a.latitude.to_radians().cos() * b.latitude.to_radians().cos();
    let h = haversine(b.latitude - a.latitude) + narrowing * haversine(b.longitude - a.longitude);
    2.0 * EARTH_RADIUS_KM * h.sqrt().min(1.0).asin()
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct WarningArea {
    pub(crate) shapes: Vec<Shape>,
    pub(crate) wait_s: Option<u8>,
}

impl WarningArea {
    /// Reads what follows the pages of a UMTS PDU, as far as it is sound.
    pub(crate) fn parse(octets: &[u8]) -> (Self, Option<Fault>) {
        let mut area = Self::default();
        // Modems pad PDUs with zeros.
        let sound = octets.iter().all(|&octet| octet == 0) || area.read_items(octets).is_some();
        (area, (!sound).then_some(Fault::WarningArea))
    }

    pub(crate) fn points(&self) -> usize {
        let points = |shape: &Shape| match shape {
            Shape::Polygon { points } => points.len(),
            Shape::Circle { .. } => 2,
        };
        self.shapes.iter().map(points).sum()
    }

    fn read_items(&mut self, octets: &[u8]) -> Option<()> {
        let (length, rest) = octets.split_first_chunk()?;
        let length = usize::from(u16::from_le_bytes(*length));
        let mut items = &rest[..length.min(rest.len())];
        while !items.is_empty() {
            // 4 bits of type, 10 of length (this header included) and 2 spare.
            let header = u16::from_be_bytes(*items.first_chunk()?);
            let (item, others) = items.split_at_checked(usize::from(header >> 2 & 0x3ff))?;
            self.read_item(header >> 12, item.get(2..)?)?;
            items = others;
        }
        (length <= rest.len()).then_some(())
    }

    fn read_item(&mut self, kind: u16, value: &[u8]) -> Option<()> {
        match kind {
            1 => self.wait_s = Some(*value.first()?),
            2 => {
                let points: Vec<_> = (0..).map_while(|n| point(value, n * POINT_BITS)).collect();
                if points.len() < 3 {
                    return None;
                }
                self.shapes.push(Shape::Polygon { points });
            }
            3 => self.shapes.push(Shape::Circle {
                centre: point(value, 0)?,
                radius_km: field(value, POINT_BITS, RADIUS_BITS)? / 64.0,
            }),
            _ => {}
        }
        Some(())
    }
}

fn point(octets: &[u8], start: usize) -> Option<Point> {
    let fraction = |at| Some(field(octets, at, COORDINATE_BITS)? / f64::from(1 << COORDINATE_BITS));
    // Six decimals are finer than a step of 4.8 m, and survive JSON exactly.
    let rounded = |degrees: f64| (degrees * 1e6).round() / 1e6;
    Some(Point {
        latitude: rounded(fraction(start)? * 180.0 - 90.0),
        longitude: rounded(fraction(start + COORDINATE_BITS)? * 360.0 - 180.0),
    })
}

/// The unsigned number in `width` bits from bit `start`, most significant first.
fn field(octets: &[u8], start: usize, width: usize) -> Option<f64> {
    (start..start + width)
        .try_fold(0u32, |value, n| {
            Some(value << 1 | u32::from(octets.get(n / 8)? >> (7 - n % 8) & 1))
        })
        .map(f64::from)
}
