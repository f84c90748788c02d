//! GeoJSON geometries (RFC 7946 3.1), as CAP's areas.

use super::super::element::Element;

/// Positions, each as two or three numbers.
pub(super) type Ring = Vec<Vec<f64>>;

/// Holes count as inside. A geometry that encloses nothing gives an area that is not drawn.
pub(super) fn area(geometry: &Element) -> Element {
    let mut area = Element::named("area");
    let coordinates = geometry.get("coordinates").unwrap_or_default();
    let polygons: Option<Vec<Vec<Ring>>> = match geometry.get("type") {
        Some("Polygon") => serde_json::from_str(coordinates).ok().map(|one| vec![one]),
        Some("MultiPolygon") => serde_json::from_str(coordinates).ok(),
        // OpenFEMA's own addition, with a radius in kilometres
        Some("Circle") => {
            let centre = serde_json::from_str::<[f64; 2]>(coordinates).ok();
            let circle = centre.zip(geometry.get("radius"));
            let circle = circle.map(|([east, north], km)| format!("{north},{east} {km}"));
            return area.with("circle", circle);
        }
        _ => None,
    };
    for outer in polygons.iter().flatten().filter_map(|rings| rings.first()) {
        area = area.with("polygon", Some(polygon(outer, [1, 0])));
    }
    area
}

/// In CAP's notation. `order` has the places of latitude and longitude in a position.
pub(super) fn polygon(ring: &Ring, order: [usize; 2]) -> String {
    let corner = |position: &Vec<f64>| {
        let [north, east] = order.map(|at| position.get(at).copied().unwrap_or(f64::NAN));
        format!("{north:?},{east:?} ")
    };
    ring.iter().map(corner).collect()
}
