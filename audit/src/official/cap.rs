//! What a message of the Common Alerting Protocol says (OASIS CAP 1.0, 1.1 and 1.2, clause 3.2).
//!
//! Real senders change the order of elements and leave out required ones, so only `sent` is needed.

use std::collections::HashSet;

use super::area::{self, Extent, TargetArea};
use super::date::{self, Order};
use super::element::Element;
use super::{
    Info, Intake, MsgType, OfficialAlert, Reference, Unreadable, citation, markup, quoted,
};
use crate::time::Time;

/// The parameters of the IPAWS profile that hold the texts for cell broadcast, the long one first.
const CELL_BROADCAST_TEXTS: [&str; 2] = ["CMAMlongtext", "CMAMtext"];
/// The parameter with which MoWaS marks what goes to cell broadcast.
const CELL_BROADCAST_ID: &str = "cellBroadcastId";
/// The most characters that are kept of a text. A broadcast has up to 1395.
const LONGEST_TEXT: usize = 20_000;
/// The most characters that are kept of a name, such as an identifier.
const LONGEST_NAME: usize = 500;
/// The most faults of one message that are told: enough for its two times and its references.
const MOST_FAULTS: usize = 3;

/// Takes one message. It fails only if there is no room for more.
pub(super) fn read(message: &Element, intake: &mut Intake<'_>) -> Result<(), Unreadable> {
    let mut faults = Vec::new();
    let alert = alert(message, intake, &mut faults);
    let name = message.get("identifier").map_or("a message".into(), quoted);
    for fault in faults.iter().take(MOST_FAULTS) {
        let reason = format!("in {name}, {fault}, so that part of it counts as unknown");
        intake.problem(None, reason.into());
    }
    match alert {
        Ok(alert) => {
            if let Some(doubt) = message.get("sent").and_then(date::year_in_doubt) {
                intake.problem(None, format!("in {name}, {doubt}").into());
            }
            return intake.keep(alert);
        }
        Err(Unreadable::Because(why)) => intake.problem(None, format!("in {name}, {why}").into()),
        Err(Unreadable::NoZone(time)) => {
            intake.problem(None, Unreadable::NoZone(format!("{time} in {name}")));
        }
    }
    Ok(())
}

fn alert(
    message: &Element,
    intake: &Intake<'_>,
    faults: &mut Vec<String>,
) -> Result<OfficialAlert, Unreadable> {
    let time = |text| date::parse(text, Order::Unknown, intake.zone);
    let sent = time(message.get("sent").ok_or("`sent` is missing")?)?;
    let blocks: Vec<_> = message.all("info").collect();
    // A time that any `info` lacks is not known for the whole message.
    let mut times = |name| -> Option<Vec<Time>> {
        let texts: Option<Vec<_>> = blocks.iter().map(|info| info.get(name)).collect();
        let times: Result<_, _> = texts?.into_iter().map(time).collect();
        let fault = || format!("`{name}` is no time with a zone");
        times.map_err(|_| faults.push(fault())).ok()
    };
    let effective = times("effective").and_then(|times| times.into_iter().min());
    let expires = times("expires").and_then(|times| times.into_iter().max());

    let is = |field, value: &str| {
        let text = message.get(field);
        text.is_some_and(|text| text.eq_ignore_ascii_case(value))
    };
    let msg_type = MsgType::ALL.into_iter().find(|t| is("msgType", t.name()));
    let msg_type = msg_type.unwrap_or_default();
    let infos: Vec<_> = blocks.iter().map(|block| info(block)).collect();
    let blocked = |block: &&Element| {
        parameters(block, "BLOCKCHANNEL").any(|channel| channel.eq_ignore_ascii_case("CMAS"))
    };
    let marked = |info: &Info| !info.cell_broadcast.is_empty() || info.cell_broadcast_id.is_some();
    let name = |field| message.get(field).map(|text| clipped(text, LONGEST_NAME));
    let references = match msg_type {
        MsgType::Update | MsgType::Cancel => references(message, faults),
        _ => Vec::new(),
    };
    if msg_type == MsgType::Cancel && references.is_empty() {
        faults.push("no `references` say what it cancels".into());
    }
    Ok(OfficialAlert {
        identifier: name("identifier"),
        sender: name("sender"),
        status: name("status"),
        msg_type,
        sent,
        effective,
        expires,
        for_cell_broadcast: infos.iter().any(marked)
            && !blocks.iter().any(blocked)
            && matches!(msg_type, MsgType::Alert | MsgType::Update)
            && !is("status", "Draft"),
        area: target_area(&blocks, faults).into(),
        infos,
        references,
        ..OfficialAlert::default()
    })
}

fn info(block: &Element) -> Info {
    let prose = |name| markup::plain(&clipped(block.get(name).unwrap_or_default(), LONGEST_TEXT));
    let texts = CELL_BROADCAST_TEXTS.iter();
    let texts = texts.filter_map(|name| parameters(block, name).next());
    let id = parameters(block, CELL_BROADCAST_ID).next();
    Info {
        language: block.get("language").map(|tag| clipped(tag, LONGEST_NAME)),
        cell_broadcast: texts.map(|text| clipped(text, LONGEST_TEXT)).collect(),
        cell_broadcast_id: id.map(|id| clipped(id, LONGEST_NAME)),
        headline: prose("headline"),
        description: prose("description"),
        instruction: prose("instruction"),
    }
}

/// The values of the parameters of one name. CAP 1.0 writes each as `name=value`.
fn parameters<'a>(info: &'a Element, wanted: &'a str) -> impl Iterator<Item = &'a str> {
    info.all("parameter").filter_map(move |parameter| {
        let (name, value) = match parameter.get("valueName") {
            Some(name) => (name, parameter.get("value")?),
            None => parameter.text.split_once('=')?,
        };
        let found = name.trim().eq_ignore_ascii_case(wanted);
        Some(value.trim()).filter(|value| found && !value.is_empty())
    })
}

/// The union of all areas. It is whole if each is drawn, in one language at least.
fn target_area(infos: &[&Element], faults: &mut Vec<String>) -> TargetArea {
    let (mut shapes, mut seen) = (Vec::new(), HashSet::new());
    let (mut drawn, mut undrawn) = (HashSet::new(), HashSet::new());
    let mut whole = true;
    for part in infos.iter().flat_map(|info| info.all("area")) {
        let polygons = part.texts("polygon").map(|text| (text, true));
        let circles = part.texts("circle").map(|text| (text, false));
        let mut is_drawn = false;
        for (text, is_polygon) in polygons.chain(circles) {
            is_drawn = true;
            // Each language repeats them.
            if !seen.insert(text) {
                continue;
            }
            let shape = match is_polygon {
                true => area::polygon(text).map(Some),
                false => area::circle(text),
            };
            let shape = shape.map_err(|fault| faults.push(fault)).ok().flatten();
            whole &= shape.is_some();
            shapes.extend(shape);
        }
        match (is_drawn, part.get("areaDesc")) {
            (true, name) => drawn.extend(name),
            (false, Some(name)) => _ = undrawn.insert(name),
            (false, None) => whole = false,
        }
    }
    let extent = match whole && !shapes.is_empty() && undrawn.is_subset(&drawn) {
        true => Extent::Whole,
        false => Extent::Partial,
    };
    TargetArea { shapes, extent }
}

fn references(message: &Element, faults: &mut Vec<String>) -> Vec<Reference> {
    let mut references = Vec::new();
    for text in message.texts("references") {
        let (names, understood) = citation::read(text);
        if !understood {
            let text = quoted(text);
            faults.push(format!(
                "the reference {text} is not sender,identifier,sent"
            ));
        }
        references.extend(names.into_iter().map(|(sender, identifier)| Reference {
            sender: sender.map(|sender| clipped(sender, LONGEST_NAME)),
            identifier: clipped(identifier, LONGEST_NAME),
        }));
    }
    references
}

fn clipped(text: &str, characters: usize) -> String {
    text.chars().take(characters).collect()
}
