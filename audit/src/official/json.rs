//! Finds the messages in JSON: one, a list, one on each line, or any of these in a wrapper.
//!
//! CAP has no JSON form of its own. The one that is read is MoWaS's, where each element is a field
//! of the same name, and a list if it may repeat.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::alert::SetAside;
use super::element::{self, Element, MAX_DEPTH, MAX_ELEMENTS};
use super::intake::Intake;
use super::problem::Unreadable;
use super::{cap, feeds, xml};

/// Fields whose nested lists stay as text, since a tree would lose their nesting.
const COORDINATES: [&str; 2] = ["coordinates", "polygons"];

type Fields<'a> = BTreeMap<String, &'a RawValue>;

/// One level of a value. What lies deeper stays text, so a large file never becomes one tree.
enum Level<'a> {
    Object(Fields<'a>),
    List(Vec<&'a RawValue>),
    Text(String),
}

pub(super) fn read(text: &str, intake: &mut Intake<'_>) -> Result<(), Unreadable> {
    let values = serde_json::Deserializer::from_str(text).into_iter();
    let is_understood = search_list(values.map(|value| value.map_err(broken)), 0, intake)?;
    match is_understood || text.split_whitespace().flat_map(str::chars).eq(['[', ']']) {
        true => Ok(()),
        false => Err(
            "this JSON is neither CAP nor a feed whose layout is known; \
                      put its alerts in a table"
                .into(),
        ),
    }
}

/// Reads the messages among `items`, and says whether there were any.
fn search_list<'a>(
    items: impl Iterator<Item = Result<&'a RawValue, Unreadable>>,
    depth: usize,
    intake: &mut Intake<'_>,
) -> Result<bool, Unreadable> {
    let (mut is_understood, mut unknown) = (false, 0);
    for item in items {
        let item = item?;
        let found = search(item, depth, intake)?;
        is_understood |= found;
        unknown += usize::from(!found && item.get().starts_with('{'));
    }
    if is_understood && unknown > 0 {
        intake.refuse(None, element::unknown(unknown).into(), SetAside::default());
    }
    Ok(is_understood)
}

fn search(value: &RawValue, depth: usize, intake: &mut Intake<'_>) -> Result<bool, Unreadable> {
    match level(value, depth)? {
        Level::Object(fields) if read_message(&fields, depth, intake)? => Ok(true),
        Level::Object(fields) => fields.iter().try_fold(false, |found, (name, value)| {
            let is_empty_feed = feeds::LISTS.contains(&name.as_str())
                && matches!(level(value, depth)?, Level::List(items) if items.is_empty());
            Ok(found | is_empty_feed | search(value, depth + 1, intake)?)
        }),
        Level::List(items) => search_list(items.into_iter().map(Ok), depth + 1, intake),
        Level::Text(_) => Ok(false),
    }
}

/// Reads an object if it is a message, and says whether it is.
fn read_message(
    fields: &Fields<'_>,
    depth: usize,
    intake: &mut Intake<'_>,
) -> Result<bool, Unreadable> {
    // OpenFEMA keeps the CAP itself.
    if let Some(Level::Text(original)) =
        fields.get("originalMessage").and_then(|v| level(v, 0).ok())
        && xml::read(original.trim_start(), intake).is_ok()
    {
        return Ok(true);
    }
    let has = |wanted: &str| fields.keys().any(|name| name.eq_ignore_ascii_case(wanted));
    let feed = feeds::JSON.iter().find(|feed| feed.fits(has));
    if feed.is_none() && !(has("sent") && (has("info") || has("msgType"))) {
        return Ok(false);
    }
    let (mut entry, mut room) = (Element::named("alert"), MAX_ELEMENTS);
    for (name, value) in fields {
        add(&mut entry, name, value, depth + 1, &mut room)?;
    }
    match feed {
        Some(feed) => cap::read_entry(&entry, feed, intake),
        None => cap::read(&entry, None, intake).map(|()| true),
    }
}

/// Gives `parent` the child that `value` is, or the children if it is a list.
fn add(
    parent: &mut Element,
    name: &str,
    value: &RawValue,
    depth: usize,
    room: &mut usize,
) -> Result<(), Unreadable> {
    if Element::is_unwanted(name) {
        return Ok(());
    }
    *room = room.checked_sub(1).ok_or_else(element::too_many)?;
    // A list repeats its name in each child, and no name in CAP is nearly as long as this.
    let mut child = Element::named(name.chars().take(32).collect::<String>());
    match level(value, depth)? {
        Level::List(_) if COORDINATES.contains(&name) => child.text = value.get().into(),
        Level::List(items) => {
            let add = |item| add(parent, &child.name, item, depth + 1, room);
            return items.into_iter().try_for_each(add);
        }
        Level::Object(fields) => {
            for (name, value) in fields {
                add(&mut child, &name, value, depth + 1, room)?;
            }
        }
        Level::Text(text) => child.text = text,
    }
    parent.children.push(child);
    Ok(())
}

fn level(value: &RawValue, depth: usize) -> Result<Level<'_>, Unreadable> {
    if depth > MAX_DEPTH {
        return Err(element::too_deep().into());
    }
    let json = value.get();
    let level = match json.as_bytes().first() {
        Some(b'{') => serde_json::from_str(json).map(Level::Object),
        Some(b'[') => serde_json::from_str(json).map(Level::List),
        Some(b'"') => serde_json::from_str(json).map(Level::Text),
        Some(b'n') => Ok(Level::Text(String::new())),
        _ => Ok(Level::Text(json.into())),
    };
    level.map_err(broken)
}

fn broken(error: serde_json::Error) -> Unreadable {
    format!("the JSON breaks off: {error}").into()
}
