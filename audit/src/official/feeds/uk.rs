//! The Atom feed of GOV.UK's Emergency Alerts. It names areas, and draws none.

use super::super::element::Element;

pub(super) fn entry(entry: &Element) -> Option<Element> {
    let identifier = entry.get("id").filter(|id| id.contains("gov.uk/alerts/"))?;
    let content = entry.all("content").next()?;
    // The paragraph before it, if there is one, says that the alert has ended.
    let paragraphs = content.all("div").flat_map(|div| div.texts("p"));
    let text = paragraphs.last().or(entry.get("content"));
    // As in `Stopped: 9:27am (BST) on Tuesday 26 May 2026 [2026-05-26 09:27 BST]`
    let stopped = entry.get("summary").and_then(|summary| {
        let (_, time) = summary.split_once(" Stopped: ")?.1.split_once('[')?;
        let time = time.trim_end_matches(']').replace(" BST", ":59+01:00");
        Some(time.replace(" GMT", ":59Z"))
    });
    let info = Element::named("info")
        .with("description", text)
        .with("expires", stopped);
    let message = Element::named("alert")
        .with("identifier", Some(identifier))
        .with("sent", entry.get("published"));
    Some(message.with_all([info]))
}
