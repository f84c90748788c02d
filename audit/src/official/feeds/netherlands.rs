//! NL-Alert's `api.public-warning.app`.

use super::super::element::Element;

pub(super) fn entry(entry: &Element) -> Option<Element> {
    let polygons = entry.texts("area").map(|p| Element::leaf("polygon", p));
    let info = Element::named("info")
        .with("description", entry.get("message"))
        .with("expires", entry.get("stop_at"))
        .with_all([Element::named("area").with_all(polygons)]);
    let message = Element::named("alert")
        .with("identifier", entry.get("id"))
        .with("sent", entry.get("start_at"));
    Some(message.with_all([info]))
}
