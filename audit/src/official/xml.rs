//! Finds the messages in an XML document, wherever a wrapper or a feed has put them.
//!
//! A document type declaration is passed over. So no entity is ever defined, expanded or loaded,
//! and a reference to one stays in the text as it was written.

use quick_xml::Reader;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesRef, Event};

use super::alert::SetAside;
use super::element::{self, Element, MAX_DEPTH, MAX_ELEMENTS};
use super::intake::Intake;
use super::problem::Unreadable;
use super::{cap, feeds};

pub(super) fn read(text: &str, intake: &mut Intake<'_>) -> Result<(), Unreadable> {
    let mut walk = Walk::default();
    walk.read(text, intake, true)?;
    if walk.messages > 0 && walk.unknown_entries > 0 {
        let why = element::unknown(walk.unknown_entries);
        intake.refuse(None, why.into(), SetAside::default());
    }
    match walk.root.as_deref() {
        _ if walk.messages > 0 => Ok(()),
        // What IPAWS and Atom feeds give when there are none.
        Some("alerts") if walk.wrappers == 1 => Ok(()),
        Some("feed") if walk.unknown_entries == 0 => Ok(()),
        Some("feed" | "rss") => Err(
            "this feed holds no CAP message, and links are not followed; \
             download the messages that it links to"
                .into(),
        ),
        _ => Err("this XML holds no CAP message".into()),
    }
}

#[derive(Default)]
struct Walk {
    root: Option<String>,
    /// The elements outside any message.
    wrappers: usize,
    messages: usize,
    unknown_entries: usize,
    /// Whether the present `entry` has held CAP, and so need not be read itself.
    entry_has_cap: bool,
    /// The elements that are open, from the present `alert` or `entry` down.
    open: Vec<Element>,
    elements: usize,
    /// The depth within an element that is passed over.
    skipped: usize,
    /// The text since the last tag, outside any message.
    loose: String,
}

impl Walk {
    /// With `unwrap`, it also reads messages that a feed holds as escaped text.
    fn read(
        &mut self,
        text: &str,
        intake: &mut Intake<'_>,
        unwrap: bool,
    ) -> Result<(), Unreadable> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().allow_dangling_amp = true;
        let mut depth = 0;
        loop {
            let event = reader.read_event().map_err(|error| {
                let before = text.bytes().take(reader.error_position() as usize);
                let line = 1 + before.filter(|&octet| octet == b'\n').count();
                let error: String = error.to_string().chars().take(200).collect();
                format!("the XML breaks off in line {line}: {error}")
            })?;
            match event {
                Event::Start(_) if depth == MAX_DEPTH => return Err(element::too_deep().into()),
                Event::Start(tag) => {
                    depth += 1;
                    self.start(&String::from_utf8_lossy(tag.local_name().as_ref()))?;
                }
                Event::End(_) => {
                    depth -= 1;
                    self.end(intake, unwrap)?;
                }
                Event::Text(text) => self.text(&String::from_utf8_lossy(&text)),
                Event::CData(text) => self.text(&String::from_utf8_lossy(&text)),
                Event::GeneralRef(reference) => self.text(&resolve(&reference)),
                Event::Eof if depth > 0 => return Err("the XML is cut short".into()),
                Event::Eof => return Ok(()),
                _ => {}
            }
        }
    }

    fn start(&mut self, name: &str) -> Result<(), Unreadable> {
        self.root.get_or_insert_with(|| name.into());
        self.loose.clear();
        if self.open.is_empty() {
            (self.elements, self.entry_has_cap) = (0, false);
        }
        if self.skipped > 0 || Element::is_unwanted(name) {
            self.skipped += 1;
        } else if self.open.is_empty() && !is_alert(name) && name != "entry" {
            self.wrappers += 1;
        } else if self.elements == MAX_ELEMENTS {
            return Err(element::too_many().into());
        } else {
            self.elements += 1;
            self.open.push(Element::named(name));
        }
        Ok(())
    }

    fn text(&mut self, text: &str) {
        if self.skipped == 0 {
            let inside = self.open.last_mut().map(|element| &mut element.text);
            inside.unwrap_or(&mut self.loose).push_str(text);
        }
    }

    fn end(&mut self, intake: &mut Intake<'_>, unwrap: bool) -> Result<(), Unreadable> {
        if self.skipped > 0 {
            self.skipped -= 1;
            return Ok(());
        }
        let loose = std::mem::take(&mut self.loose);
        let Some(element) = self.open.pop() else {
            return self.unwrap(&loose, intake, unwrap);
        };
        let is_in_alert = self.open.iter().any(|open| is_alert(&open.name));
        if is_alert(&element.name) && !is_in_alert {
            (self.messages, self.elements, self.entry_has_cap) = (self.messages + 1, 0, true);
            return cap::read(&element, None, intake);
        }
        self.unwrap(&element.text, intake, unwrap && !is_in_alert)?;
        match self.open.last_mut() {
            // Markup that a sender did not escape, as in a description, is part of its text.
            Some(parent) if is_prose(&parent.name) => parent.text.extend([" ", &element.text, " "]),
            Some(parent) => parent.children.push(element),
            None if self.entry_has_cap => {}
            None => self.read_entry(&element, intake)?,
        }
        Ok(())
    }

    fn unwrap(
        &mut self,
        text: &str,
        intake: &mut Intake<'_>,
        is_wanted: bool,
    ) -> Result<(), Unreadable> {
        if is_wanted && is_escaped_message(text) {
            let mut inner = Self::default();
            inner.read(text.trim(), intake, false)?;
            self.messages += inner.messages;
            self.entry_has_cap |= inner.messages > 0;
        }
        Ok(())
    }

    fn read_entry(&mut self, entry: &Element, intake: &mut Intake<'_>) -> Result<(), Unreadable> {
        let has = |name: &str| entry.all(name).next().is_some();
        match feeds::ATOM.iter().find(|feed| feed.fits(has)) {
            Some(feed) if cap::read_entry(entry, feed, intake)? => self.messages += 1,
            _ => self.unknown_entries += 1,
        }
        Ok(())
    }
}

fn is_alert(name: &str) -> bool {
    name.eq_ignore_ascii_case("alert")
}

fn is_prose(name: &str) -> bool {
    matches!(name, "headline" | "description" | "instruction")
}

fn is_escaped_message(text: &str) -> bool {
    text.trim_start().starts_with('<') && text.trim_end().ends_with("alert>")
}

/// A character reference or one of XML's five own entities; any other as it was written.
fn resolve(reference: &BytesRef<'_>) -> String {
    let name = String::from_utf8_lossy(reference);
    match (reference.resolve_char_ref(), resolve_xml_entity(&name)) {
        (Ok(Some(character)), _) => character.into(),
        (_, Some(text)) => text.into(),
        _ => format!("&{name};"),
    }
}
