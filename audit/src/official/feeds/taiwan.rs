//! The Atom feeds of Taiwan's `cbs.tw`.

use super::super::element::Element;
use super::super::markup;

pub(super) fn entry(entry: &Element) -> Option<Element> {
    let value = |name| entry.all(name).next()?.get("value");
    // Some are written `2023-01-11CST16:00:02+08:00:00`.
    let time = |name| entry.get(name).map(|time| time.replace("CST", "T"));
    let text = entry.get("text").map(String::from);
    let info = Element::named("info")
        .with(
            "description",
            text.or(entry.get("description").map(markup::plain)),
        )
        .with("expires", time("expires"))
        .with_fields(entry, &["area"]);
    let message = Element::named("alert")
        .with("identifier", entry.get("id"))
        .with("sender", Some(value("sender")?))
        .with("sent", time("sent"))
        .with(Element::MESSAGE_ID, value("channel"))
        .with_fields(entry, &["status", "msgType", "references"]);
    Some(message.with_all([info]))
}
