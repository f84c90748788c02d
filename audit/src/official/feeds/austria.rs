//! AT-Alert's `warnungen.at-alert.at`.

use super::super::element::Element;
use super::geojson::{self, Ring};

pub(super) fn entry(entry: &Element) -> Option<Element> {
    // As in `AlertLevel2.German.1.20260301`
    let identifier = entry.get("consolidation_identifier")?;
    let language = match identifier.split('.').nth(1) {
        Some("German") => Some("de"),
        Some("English") => Some("en"),
        _ => None,
    };
    // Its earlier layout has `polygons`, with the latitude first.
    let rings = entry.get("polygons").map(serde_json::from_str::<Vec<Ring>>);
    let polygons =
        rings.into_iter().flatten().flatten().map(|ring| {
            Element::named("area").with("polygon", Some(geojson::polygon(&ring, [0, 1])))
        });
    let text = entry.get("info_description").or(entry.get("description"));
    let info = Element::named("info")
        .with("language", language)
        .with("description", text)
        .with(
            "expires",
            entry.get("info_expires").or(entry.get("end_date")),
        )
        .with_all(entry.all("geometries").map(geojson::area).chain(polygons));
    let message = Element::named("alert")
        .with("identifier", Some(identifier))
        .with("sent", entry.get("sent").or(entry.get("begin_date")))
        .with_fields(entry, &["sender"]);
    Some(message.with_all([info]))
}
