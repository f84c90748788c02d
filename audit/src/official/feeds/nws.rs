//! The US National Weather Service's `api.weather.gov/alerts`, as GeoJSON, JSON-LD or Atom.

use super::super::element::Element;
use super::geojson;

const INFO_FIELDS: [&str; 6] = [
    "language",
    "effective",
    "expires",
    "headline",
    "description",
    "instruction",
];

pub(super) fn feature(feature: &Element) -> Option<Element> {
    let areas = feature.all("geometry").map(geojson::area);
    message(feature.all("properties").next()?, areas)
}

/// Its geometry is well-known text.
pub(super) fn linked_data(entry: &Element) -> Option<Element> {
    message(
        entry,
        [Element::named("area").with("polygon", entry.get("geometry"))],
    )
}

fn message(entry: &Element, areas: impl IntoIterator<Item = Element>) -> Option<Element> {
    let parameters = entry.all("parameters").flat_map(|map| &map.children);
    let info = Element::named("info")
        .with_fields(entry, &INFO_FIELDS)
        .with_all(parameters.map(|p| Element::parameter(&p.name, &p.text)))
        .with_all(areas);
    let references = entry.all("references").map(|earlier| {
        let parts = ["sender", "identifier", "sent"].map(|name| earlier.get(name).unwrap_or(""));
        Element::leaf("references", parts.join(","))
    });
    let message = Element::named("alert")
        .with("identifier", entry.get("id"))
        .with("msgType", Some(entry.get("messageType")?))
        .with_fields(entry, &["sender", "sent", "status"]);
    Some(message.with_all(references).with_all([info]))
}

/// It has CAP's elements without their `info`, and no references.
pub(super) fn atom_entry(entry: &Element) -> Option<Element> {
    let info = Element::named("info")
        .with("headline", entry.get("title"))
        .with("description", entry.get("summary"))
        .with_fields(entry, &["effective", "expires", "parameter"])
        .with_all([Element::named("area").with_fields(entry, &["polygon"])]);
    let message = Element::named("alert")
        .with("identifier", entry.get("id")?.rsplit('/').next())
        .with_fields(entry, &["sent", "status", "msgType"]);
    Some(message.with_all([info]))
}
