//! An alert's area with the stations, as inline SVG with a scale and no tiles.

use std::fmt::Write;

use cbrx_cbs::{Point, Shape};
use maud::{Markup, html};

use crate::StationReport;
use crate::alerts::Areas;
use crate::official::Extent;

/// The size of the drawing, and the margin that is kept for labels and the scale.
const WIDTH: f64 = 420.0;
const HEIGHT: f64 = 280.0;
const MARGIN: f64 = 30.0;
/// The length of a degree of latitude on a sphere of 6371 km.
const KM_PER_DEGREE: f64 = 111.195;
/// The least that a map spans, in kilometres.
const SMALLEST_SPAN_KM: f64 = 0.5;
/// The most corners that are drawn. Beyond it, those nearest together are left out.
const MOST_CORNERS: usize = 2500;
/// The corners of the polygon that stands for a circle.
const CIRCLE_CORNERS: u16 = 72;
/// With more stations than this, the names would cover each other.
const MOST_LABELS: usize = 12;
const MOST_STATIONS: usize = 300;

/// Nothing if the area has no shape.
pub(super) fn map(areas: &Areas, stations: &[StationReport]) -> Markup {
    let shapes = areas.parts.iter().flat_map(|part| &part.shapes);
    let rings: Vec<_> = shapes.filter_map(ring).collect();
    let placed = stations
        .iter()
        .filter_map(|s| Some((s, s.position?.point())));
    let placed: Vec<_> = placed.take(MOST_STATIONS).collect();
    let points = rings
        .iter()
        .flatten()
        .chain(placed.iter().map(|(_, at)| at));
    let Some(view) = View::around(points).filter(|_| !rings.is_empty()) else {
        return html! {};
    };
    let (scale_km, scale_length) = view.scale();
    let is_partial = areas.parts.iter().any(|part| part.extent != Extent::Whole);
    html! {
        figure.map {
            svg viewBox={ "0 0 " (WIDTH) " " (HEIGHT) } {
                title { "The alert's area and the stations" }
                g.area { @for path in view.paths(&rings) { path d=(path) {} } }
                @for &(station, at) in &placed {
                    (marker(station, view.project(at), placed.len() <= MOST_LABELS))
                }
                path.scale d=(format!("M12 {}v5h{scale_length:.1}v-5", HEIGHT - 15.0)) {}
                text x="17" y=(HEIGHT - 15.0) {
                    @if scale_km < 1.0 { (format!("{:.0} m", 1e3 * scale_km)) } @else { (scale_km) " km" }
                }
                text x=(WIDTH - 10.0) y="19" text-anchor="end" { "N ↑" }
            }
            figcaption.aside {
                @if areas.are_broadcast { "The area as broadcast (WEA 3.0)" } @else { "The official area" }
                @if is_partial { ", as far as it is drawn" }
                ", near " (format!("{:.2}, {:.2}", view.centre.latitude, wrapped(view.centre.longitude))) "."
                br;
                span.key.carried { "●" } "\u{a0}heard it, "
                span.key.silent { "✕" } "\u{a0}did not, "
                span.key { "✕" } "\u{a0}did not and is outside, "
                span.key { "○" } "\u{a0}cannot tell."
                @if placed.len() < stations.len() {
                    " Not shown, for want of a position: " (crate::words::count(stations.len() - placed.len(), "station")) "."
                }
            }
        }
    }
}

fn marker(station: &StationReport, (x, y): (f64, f64), labelled: bool) -> Markup {
    let (class, words) = match station.heard {
        Some(true) => ("carried", "heard it"),
        Some(false) if station.in_area == Some(false) => ("unknown", "did not hear it"),
        Some(false) => ("silent", "did not hear it"),
        None => ("unknown", "cannot tell"),
    };
    let (anchor, gap) = match x > 0.7 * WIDTH {
        true => ("end", -10),
        false => ("start", 10),
    };
    html! {
        g.station.(class) transform=(format!("translate({x:.1} {y:.1})")) {
            title { (station.station) ": " (words) }
            @if station.heard == Some(false) { path d="M-5-5 5 5M-5 5 5-5" {} } @else { circle r="5.5" {} }
            @if labelled { text x=(gap) y="4" text-anchor=(anchor) { (station.station) } }
        }
    }
}

/// The corners of a shape.
fn ring(shape: &Shape) -> Option<Vec<Point>> {
    match *shape {
        Shape::Polygon { ref points } => Some(points.clone()),
        Shape::Circle { centre, radius_km } => {
            let bearing = |n| f64::from(n) * std::f64::consts::TAU / f64::from(CIRCLE_CORNERS);
            let corner = |n| destination(centre, radius_km, bearing(n));
            Some((0..CIRCLE_CORNERS).map(corner).collect())
        }
        _ => None,
    }
}

/// Where a great circle leads from `start`, on a bearing in radians.
fn destination(start: Point, km: f64, bearing: f64) -> Point {
    let (sin_arc, cos_arc) = (km / KM_PER_DEGREE).min(179.0).to_radians().sin_cos();
    let (sin_start, cos_start) = start.latitude.to_radians().sin_cos();
    let sin_end = (sin_start * cos_arc + cos_start * sin_arc * bearing.cos()).clamp(-1.0, 1.0);
    let east = (bearing.sin() * sin_arc * cos_start).atan2(cos_arc - sin_start * sin_end);
    Point {
        latitude: sin_end.asin().to_degrees(),
        longitude: start.longitude + east.to_degrees(),
    }
}

/// A longitude, or a difference of two, from -180 to 180.
fn wrapped(degrees: f64) -> f64 {
    (degrees + 180.0).rem_euclid(360.0) - 180.0
}

/// An equirectangular projection that is true to scale at its centre.
struct View {
    centre: Point,
    /// Units of the drawing for each kilometre.
    zoom: f64,
}

impl View {
    fn around<'a>(mut points: impl Iterator<Item = &'a Point>) -> Option<Self> {
        // Longitudes count from the first point, so a map may span the 180th meridian.
        let first = points.next()?;
        let (mut south, mut north, mut west, mut east) =
            (first.latitude, first.latitude, 0f64, 0f64);
        for point in points {
            let along = wrapped(point.longitude - first.longitude);
            (south, north) = (south.min(point.latitude), north.max(point.latitude));
            (west, east) = (west.min(along), east.max(along));
        }
        let centre = Point {
            latitude: south.midpoint(north),
            longitude: first.longitude + west.midpoint(east),
        };
        let fit = |room: f64, degrees: f64| {
            (room - 2.0 * MARGIN) / (degrees * KM_PER_DEGREE).max(SMALLEST_SPAN_KM)
        };
        let across = (east - west) * centre.latitude.to_radians().cos();
        let zoom = fit(WIDTH, across).min(fit(HEIGHT, north - south));
        Some(Self { centre, zoom })
    }

    fn project(&self, point: Point) -> (f64, f64) {
        let per_degree = KM_PER_DEGREE * self.zoom;
        let east = wrapped(point.longitude - self.centre.longitude);
        (
            WIDTH / 2.0 + east * self.centre.latitude.to_radians().cos() * per_degree,
            HEIGHT / 2.0 - (point.latitude - self.centre.latitude) * per_degree,
        )
    }

    /// A round number of kilometres that takes up to a third of the width, and its length.
    fn scale(&self) -> (f64, f64) {
        let most = WIDTH / 3.0 / self.zoom;
        let decade = 10f64.powi(most.log10().floor() as i32);
        let steps = [5.0, 2.0].map(|step| step * decade);
        let km = steps.into_iter().find(|&km| km <= most).unwrap_or(decade);
        (km, km * self.zoom)
    }

    /// An SVG path for each ring, as fine as the limit on corners allows.
    fn paths(&self, rings: &[Vec<Point>]) -> Vec<String> {
        let rings = &rings[..rings.len().min(MOST_CORNERS / 4)];
        let mut tolerance = 0.7;
        loop {
            let thinned: Vec<_> = rings.iter().map(|r| self.thin(r, tolerance)).collect();
            if thinned.iter().map(Vec::len).sum::<usize>() <= MOST_CORNERS {
                return thinned.iter().map(|corners| path(corners)).collect();
            }
            tolerance *= 1.5;
        }
    }

    /// The corners that lie at least `tolerance` from the one before.
    fn thin(&self, ring: &[Point], tolerance: f64) -> Vec<(f64, f64)> {
        let mut corners: Vec<_> = ring.iter().map(|&point| self.project(point)).collect();
        corners.dedup_by(|next, kept| (next.0 - kept.0).hypot(next.1 - kept.1) < tolerance);
        corners
    }
}

fn path(corners: &[(f64, f64)]) -> String {
    let mut path = String::from("M");
    for (x, y) in corners {
        _ = write!(path, "{x:.1} {y:.1} ");
    }
    path + "z"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circle_on_the_180th_meridian_is_round_and_as_wide_as_the_scale_says() {
        let centre = Point {
            latitude: 60.0,
            longitude: 179.9,
        };
        let radius_km = 20.0;
        let ring = ring(&Shape::Circle { centre, radius_km }).unwrap();
        let view = View::around(ring.iter()).unwrap();
        let (km, length) = view.scale();
        assert_eq!(km, 20.0);
        for (x, y) in ring.into_iter().map(|point| view.project(point)) {
            let radius = (x - WIDTH / 2.0).hypot(y - HEIGHT / 2.0);
            assert!((radius / length - 1.0).abs() < 0.01, "{radius}");
        }
    }
}
