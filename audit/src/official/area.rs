//! The area that an alert is meant for.

use std::mem;

use cbrx_cbs::{Point, Shape};

use super::problem::quoted;
use crate::Position;

/// An area, as far as it is known.
#[derive(Clone, Debug, Default)]
pub(crate) struct TargetArea {
    pub(crate) shapes: Vec<Shape>,
    pub(crate) extent: Extent,
}

/// How much of an area its shapes cover.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Extent {
    /// There may be more, such as what geocodes name. No place is known to be outside.
    #[default]
    Partial,
    Whole,
    /// A table's row that names no area is meant for wherever its keeper listens.
    Everywhere,
}

impl TargetArea {
    pub(crate) fn of(shapes: Vec<Shape>) -> Self {
        let extent = Extent::Whole;
        Self { shapes, extent }
    }

    /// Whether a station is inside; `None` if that cannot be told.
    pub(crate) fn holds(&self, position: Option<Position>) -> Option<bool> {
        if self.is_everywhere() {
            return Some(true);
        }
        let point = position?.point();
        let inside = self.shapes.iter().any(|shape| shape.contains(point));
        (inside || self.extent == Extent::Whole).then_some(inside)
    }

    pub(crate) fn is_everywhere(&self) -> bool {
        self.extent == Extent::Everywhere
    }

    /// In octets.
    pub(super) fn size(&self) -> usize {
        let size = |shape: &Shape| match shape {
            Shape::Polygon { points } => mem::size_of_val(shape) + mem::size_of_val(&points[..]),
            _ => mem::size_of_val(shape),
        };
        self.shapes.iter().map(size).sum()
    }
}

/// CAP 1.2, 3.2.4: pairs of `latitude,longitude`, apart by white space.
pub(super) fn polygon(text: &str) -> Result<Shape, String> {
    let numbers = numbers(text)?;
    let (pairs, []) = numbers.as_chunks() else {
        return Err(format!("the polygon {} lacks a longitude", quoted(text)));
    };
    // Read as pairs, corners with altitudes would make another polygon.
    if text.matches(',').count() != pairs.len() {
        return Err(format!("the polygon {} is not in pairs", quoted(text)));
    }
    // `50,1 8,5` may be one corner. Only a ring that closes shows that it is two.
    let could_halve = pairs.len() >= 6 && pairs.len() % 2 == 0 && !text.contains('.');
    if could_halve && pairs.first() != pairs.last() {
        let text = quoted(text);
        return Err(format!(
            "the polygon {text} seems to have decimal commas for points"
        ));
    }
    let corners = pairs.iter().map(|&[north, east]| point(north, east));
    match corners.collect::<Result<Vec<_>, _>>()? {
        points if points.len() >= 3 => Ok(Shape::Polygon { points }),
        _ => Err(format!("the polygon {} has under 3 corners", quoted(text))),
    }
}

/// CAP 1.2, 3.2.4: `latitude,longitude radius`, in kilometres. `None` for a radius of 0, which
/// marks a place such as an epicentre, and not who is to be warned.
pub(super) fn circle(text: &str) -> Result<Option<Shape>, String> {
    match numbers(text.trim().trim_end_matches("km"))?[..] {
        [north, east, radius_km] if radius_km >= 0.0 => {
            let centre = point(north, east)?;
            Ok((radius_km > 0.0).then_some(Shape::Circle { centre, radius_km }))
        }
        _ => Err(format!(
            "the circle {} is not latitude,longitude and a radius",
            quoted(text)
        )),
    }
}

/// The outer rings of a `POLYGON` or `MULTIPOLYGON` in well-known text, whose points are
/// `longitude latitude`. Holes count as inside.
pub(super) fn well_known_text(text: &str) -> Result<Vec<Shape>, String> {
    let pieces: Vec<_> = text.split('(').map(str::trim).collect();
    // An outer ring is the first in its polygon, so two brackets open before it.
    let outer = pieces.windows(2).filter(|pair| pair[0].is_empty());
    let rings = outer.filter_map(|pair| Some(pair[1].split_once(')')?.0));
    let corner = |corner: &str| match numbers(corner)?[..] {
        [east, north] | [east, north, _] => point(north, east),
        _ => Err(format!("{} is no point", quoted(corner))),
    };
    let ring = |ring: &str| match ring.split(',').map(corner).collect::<Result<Vec<_>, _>>()? {
        points if points.len() >= 3 => Ok(Shape::Polygon { points }),
        _ => Err(format!("the polygon {} has under 3 corners", quoted(ring))),
    };
    match rings.map(ring).collect::<Result<Vec<_>, _>>()? {
        shapes if shapes.is_empty() => Err(format!("{} holds no polygon", quoted(text))),
        shapes => Ok(shapes),
    }
}

fn numbers(text: &str) -> Result<Vec<f64>, String> {
    let words = text.split(|c: char| c == ',' || c == ';' || c.is_whitespace());
    let number = |word: &str| {
        let number = word.parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| format!("{} is no coordinate", quoted(word)))
    };
    words.filter(|word| !word.is_empty()).map(number).collect()
}

fn point(latitude: f64, longitude: f64) -> Result<Point, String> {
    // Areas across the 180th meridian are also written with longitudes beyond it.
    let longitude = match longitude.abs() {
        180.0..=360.0 => longitude - 360f64.copysign(longitude),
        _ => longitude,
    };
    let position = Position::new(latitude, longitude);
    let fault = |why| format!("{latitude},{longitude} is no place: {why}");
    position.map(Position::point).map_err(fault)
}
