//! Finds the CAP messages in JSON: one, a list, one on each line, or any of these in a wrapper.
//!
//! CAP has no JSON form of its own. This is the plain one that MoWaS uses, where each element is a
//! field of the same name, and a list if it may repeat.

use std::collections::BTreeMap;

use serde_json::value::RawValue;

use super::element::{self, Element, MOST_ELEMENTS};
use super::{DEEPEST, Intake, Unreadable, cap};

/// One level of a value. What lies deeper stays text, so a large file never becomes one tree.
enum Level<'a> {
    Object(BTreeMap<String, &'a RawValue>),
    List(Vec<&'a RawValue>),
    Text(String),
}

pub(super) fn read(text: &str, intake: &mut Intake<'_>) -> Result<(), Unreadable> {
    let mut messages = 0;
    for value in serde_json::Deserializer::from_str(text).into_iter() {
        messages += search(value.map_err(broken)?, 0, intake)?;
    }
    let is_empty_list = text.split_whitespace().flat_map(str::chars).eq(['[', ']']);
    match messages > 0 || is_empty_list {
        true => Ok(()),
        false => Err("this JSON holds no CAP message, which has `identifier` and `sent`".into()),
    }
}

/// Reads the messages within `value`, and counts them.
fn search(value: &RawValue, depth: usize, intake: &mut Intake<'_>) -> Result<usize, Unreadable> {
    let within = match level(value, depth)? {
        Level::Object(fields) if is_message(&fields) => {
            let (mut message, mut room) = (Element::named("alert"), MOST_ELEMENTS);
            for (name, value) in fields {
                add(&mut message, &name, value, depth + 1, &mut room)?;
            }
            return cap::read(&message, intake).map(|()| 1);
        }
        Level::Object(fields) => fields.into_values().collect(),
        Level::List(items) => items,
        Level::Text(_) => Vec::new(),
    };
    let search = |value| search(value, depth + 1, intake);
    within.into_iter().map(search).sum()
}

fn is_message(fields: &BTreeMap<String, &RawValue>) -> bool {
    let has = |wanted| fields.keys().any(|name| name.eq_ignore_ascii_case(wanted));
    has("sent") && (has("identifier") || has("info"))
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
    if depth > DEEPEST {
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
