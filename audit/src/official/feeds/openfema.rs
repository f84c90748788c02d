//! OpenFEMA's IPAWS Archived Alerts, where an entry lacks the CAP in `originalMessage`.

use super::super::element::Element;
use super::geojson;

pub(super) fn entry(entry: &Element) -> Option<Element> {
    let fields = [
        "identifier",
        "sender",
        "sent",
        "status",
        "msgType",
        "references",
    ];
    let message = Element::named("alert").with_fields(entry, &fields);
    Some(message.with_all(one_or_many(entry, "info").map(info)))
}

fn info(info: &Element) -> Element {
    let parameters = one_or_many(info, "parameter").filter_map(|parameter| {
        let name = parameter.get("name").or(parameter.get("valueName"))?;
        Some(Element::parameter(name, parameter.get("value")?))
    });
    let area = |area: &Element| {
        let shapes = area.all("polygon").chain(area.all("circle"));
        let shapes = shapes.flat_map(|shape| match shape.children.is_empty() {
            true => vec![shape.clone()],
            false => geojson::area(shape).children,
        });
        let named = Element::named("area").with_fields(area, &["areaDesc"]);
        named.with_all(shapes)
    };
    Element::named("info")
        .with_fields(info, &["language", "effective", "expires"])
        .with_fields(info, &["headline", "description", "instruction"])
        .with_all(parameters)
        .with_all(one_or_many(info, "area").map(area))
}

/// The lists have been published under both the singular and the plural.
fn one_or_many<'a>(parent: &'a Element, name: &'a str) -> impl Iterator<Item = &'a Element> {
    let children = parent.children.iter();
    children.filter(move |child| child.name.trim_end_matches('s') == name)
}
