//! What a message of the Common Alerting Protocol says (OASIS CAP 1.0, 1.1 and 1.2, clause 3.2).
//!
//! Real senders change the order of elements and leave out required ones, so only `sent` is needed.

use std::collections::HashSet;

use cbrx_cbs::MessageId;
use jiff::civil::DateTime;
use jiff::tz::Offset;

use super::alert::{Info, MsgType, OfficialAlert, SetAside};
use super::area::{self, Extent, TargetArea};
use super::citation::{self, Reference};
use super::date::{self, Order};
use super::element::Element;
use super::feeds::Feed;
use super::intake::Intake;
use super::markup;
use super::problem::{Unreadable, quoted};
use super::profile::Profile;
use crate::time::Time;

/// The characters that are kept of a text. A broadcast has up to 1395.
const MAX_TEXT: usize = 20_000;
/// The characters that are kept of a name, such as an identifier.
const MAX_NAME: usize = 500;
/// The faults of one message that are told: enough for its two times and its references.
const MAX_FAULTS: usize = 3;

/// Takes an entry of a feed, and says whether it has that feed's layout.
pub(super) fn read_entry(
    entry: &Element,
    feed: &Feed,
    intake: &mut Intake<'_>,
) -> Result<bool, Unreadable> {
    match (feed.to_cap)(entry) {
        Some(message) => read(&message, Some(feed.name), intake).map(|()| true),
        None => Ok(false),
    }
}

/// Takes one message. It fails only if there is no room for more.
pub(super) fn read(
    message: &Element,
    feed: Option<&str>,
    intake: &mut Intake<'_>,
) -> Result<(), Unreadable> {
    let name = message.get("identifier").map_or("a message".into(), quoted);
    let (profile, mut faults) = (Profile::of(message, feed), Vec::new());
    let alert = match alert(message, profile, intake, &mut faults) {
        Ok(alert) => alert,
        Err(why) => {
            let why = match why {
                Unreadable::Because(why) => format!("in {name}, {why}").into(),
                Unreadable::NoZone(time) => Unreadable::NoZone(format!("{time} in {name}")),
            };
            let infos = message.all("info").map(|block| info(block, profile));
            let infos = infos.filter(Info::has_text).collect();
            intake.refuse(None, why, SetAside { sent: None, infos });
            return Ok(());
        }
    };
    // An update without a text can still prolong what it refers to.
    if alert.is_a_warning()
        && alert.references.is_empty()
        && !alert.infos.iter().any(Info::has_text)
    {
        let (sent, infos) = (Some(alert.sent), Vec::new());
        let why = format!("{name} has no text, and is set aside");
        intake.refuse(None, why.into(), SetAside { sent, infos });
        return Ok(());
    }
    for fault in faults.iter().take(MAX_FAULTS) {
        let reason = format!("in {name}, {fault}, so that part of it counts as unknown");
        intake.problem(None, reason.into());
    }
    if let Some(doubt) = message.get("sent").and_then(date::year_in_doubt) {
        intake.problem(None, format!("in {name}, {doubt}").into());
    }
    intake.keep(alert)
}

fn alert(
    message: &Element,
    profile: &Profile,
    intake: &Intake<'_>,
    faults: &mut Vec<String>,
) -> Result<OfficialAlert, Unreadable> {
    let time = |text| date::parse(text, Order::Unknown, intake.zone);
    let mut sent = time(message.get("sent").ok_or("`sent` is missing")?)?;
    let blocks: Vec<_> = message.all("info").collect();
    // A time that any `info` lacks is not known for the whole message.
    let mut times = |name| -> Option<Vec<Time>> {
        let texts: Option<Vec<_>> = blocks.iter().map(|info| info.get(name)).collect();
        let times: Result<_, _> = texts?.into_iter().map(time).collect();
        let fault = || format!("`{name}` is no possible time with a zone");
        times.map_err(|_| faults.push(fault())).ok()
    };
    let effective = times("effective").and_then(|times| times.into_iter().min());
    let mut expires = times("expires").and_then(|times| times.into_iter().max());

    let named = message.get("msgType").unwrap_or_default();
    let msg_type = (MsgType::ALL.into_iter()).find(|t| named.eq_ignore_ascii_case(t.name()));
    let msg_type = msg_type.unwrap_or_default();
    let references = match msg_type {
        MsgType::Update | MsgType::Cancel => references(message, faults),
        _ => Vec::new(),
    };
    let is_cancel = msg_type == MsgType::Cancel;
    if is_cancel && references.is_empty() {
        faults.push("no `references` say what it cancels".into());
    }
    if is_cancel && profile.cancel_time_in_file_name {
        let own = time_in_name(&intake.file)
            .or(expires)
            .filter(|&own| own >= sent);
        sent =
            own.ok_or("a Cancel has the time of its alert; keep the name that its file was given")?;
    }
    // The weather service ends a warning with an update that has already expired.
    if msg_type == MsgType::Alert && expires.take_if(|expires| *expires < sent).is_some() {
        faults.push("`expires` is before `sent`".into());
    }
    let name = |field| message.get(field).map(|text| clipped(text, MAX_NAME));
    let message_id = message
        .get(Element::MESSAGE_ID)
        .and_then(|id| id.parse().ok());
    let mut alert = OfficialAlert {
        identifier: name("identifier"),
        sender: name("sender"),
        status: name("status"),
        msg_type,
        sent,
        effective,
        expires,
        message_id: message_id.map(MessageId),
        area: target_area(&blocks, faults).into(),
        infos: blocks.iter().map(|block| info(block, profile)).collect(),
        references,
        ..OfficialAlert::default()
    };
    let is_all_clear = is_cancel && profile.all_clears && !alert.has_status("Draft");
    alert.for_cell_broadcast =
        profile.is_for_cell_broadcast(message) && (alert.is_a_warning() || is_all_clear);
    Ok(alert)
}

/// The time in UTC in a name such as `1-mar-2026-20260301103500.cap.xml`.
fn time_in_name(file: &str) -> Option<Time> {
    let name = file.rsplit(std::path::is_separator).next()?;
    let digits = name
        .split(|c: char| !c.is_ascii_digit())
        .find(|run| run.len() == 14)?;
    let time = DateTime::strptime("%Y%m%d%H%M%S", digits).ok()?;
    Offset::UTC.to_timestamp(time).ok().map(Time::from)
}

fn info(block: &Element, profile: &Profile) -> Info {
    let prose = |name| markup::plain(&clipped(block.get(name).unwrap_or_default(), MAX_TEXT));
    Info {
        language: block.get("language").map(|tag| clipped(tag, MAX_NAME)),
        cell_broadcast: profile
            .texts(block)
            .map(|text| clipped(text, MAX_TEXT))
            .collect(),
        cell_broadcast_id: profile.link(block).map(|id| clipped(id, MAX_NAME)),
        headline: prose("headline"),
        description: prose("description"),
        instruction: prose("instruction"),
    }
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
            let own = match is_polygon {
                true if text.contains("POLYGON") => area::well_known_text(text),
                true => area::polygon(text).map(|polygon| vec![polygon]),
                false => area::circle(text).map(Vec::from_iter),
            };
            let own = own.map_err(|fault| faults.push(fault)).unwrap_or_default();
            whole &= !own.is_empty();
            shapes.extend(own);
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
            sender: sender.map(|sender| clipped(sender, MAX_NAME)),
            identifier: clipped(identifier, MAX_NAME),
        }));
    }
    references
}

fn clipped(text: &str, characters: usize) -> String {
    text.chars().take(characters).collect()
}
