//! Alerts in the Common Alerting Protocol, version 1.2 (OASIS, 2010).

use std::collections::BTreeSet;
use std::io::{self, Write};

use cbrx_cbs::{Alert, Category, Rat, escape, hex};
use cbrx_receiver::event::is_relative;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use sha2::{Digest, Sha256};

use super::StoredMessage;

const NAMESPACE: &str = "urn:oasis:names:tc:emergency:cap:1.2";
const NOTE: &str = "Rebuilt by cbrx from a cell broadcast that it received. \
                    It is not the issuer's own message, and its origin is not authenticated.";

/// A stored alert as a CAP document.
#[derive(Clone, Copy, Debug)]
pub struct CapAlert<'a> {
    stored: &'a StoredMessage,
    alert: &'a Alert,
}

impl StoredMessage {
    /// It as CAP, if it is an alert.
    pub fn cap(&self) -> Option<CapAlert<'_>> {
        let alert = self.event.message.alert.as_ref()?;
        Some(CapAlert {
            stored: self,
            alert,
        })
    }
}

impl CapAlert<'_> {
    /// Its identifier: the same at every export, and of letters, digits and hyphens alone.
    pub fn identifier(&self) -> String {
        let (origin, message) = (&self.stored.event.origin, &self.stored.event.message);
        let mut sha = Sha256::new();
        if let Some(cell) = origin.cell_identity() {
            sha.update(cell.to_string());
        }
        sha.update(origin.time.to_string());
        message
            .pages
            .iter()
            .for_each(|page| sha.update(page.to_octets()));
        let digest = hex::encode(&sha.finalize()[..6]);
        format!("cbrx-{}-{}-{digest}", message.message_id, message.serial)
    }

    /// Writes the document.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let mut xml = Writer::new_with_indent(out, b' ', 2);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        let root = xml
            .create_element("alert")
            .with_attribute(("xmlns", NAMESPACE));
        root.write_inner_content(|xml| {
            // 3.3.2 forbids `Z`, and has UTC written as -00:00.
            let sent = self.stored.event.origin.time.strftime("%FT%T-00:00");
            element(xml, "identifier", &self.identifier())?;
            element(xml, "sender", "cbrx")?;
            element(xml, "sent", &sent.to_string())?;
            element(xml, "status", self.status())?;
            // An `Update` must name the message that it replaces, which we may not have heard.
            element(xml, "msgType", "Alert")?;
            element(xml, "scope", "Public")?;
            element(xml, "note", &self.note())?;
            nested(xml, "info", |xml| self.info(xml))
        })?;
        writeln!(xml.get_mut())
    }

    fn status(&self) -> &'static str {
        match self.alert.category {
            Category::Exercise => "Exercise",
            Category::GeoFencing => "System",
            _ if self.alert.test => "Test",
            _ => "Actual",
        }
    }

    fn note(&self) -> String {
        let mut note = String::from(NOTE);
        if !self.stored.event.message.complete {
            note += " Pages of its text are missing.";
        }
        if is_relative(self.stored.event.origin.time) {
            note += " Its time counts from the start of a recording.";
        }
        note
    }

    fn info<W: Write>(&self, xml: &mut Writer<W>) -> io::Result<()> {
        let (alert, message) = (self.alert, &self.stored.event.message);
        // Left out, it would mean American English (3.2.2).
        let is_tag = |tag: &&str| tag.len() == 2 && tag.bytes().all(|c| c.is_ascii_alphabetic());
        element(
            xml,
            "language",
            message.language.as_deref().filter(is_tag).unwrap_or("und"),
        )?;
        element(xml, "category", category(alert.category))?;
        element(xml, "event", &alert.to_string())?;
        element(xml, "urgency", &capitalised(alert.urgency))?;
        element(xml, "severity", &capitalised(alert.severity))?;
        element(xml, "certainty", &capitalised(alert.certainty))?;
        pair(
            xml,
            "eventCode",
            "CBS-MessageIdentifier",
            message.message_id,
        )?;
        if let Some(text) = &message.text {
            element(xml, "description", text)?;
        }
        pair(xml, "parameter", "CBS-SerialNumber", message.serial)?;
        pair(xml, "parameter", "CBS-Broadcasts", self.stored.broadcasts)?;
        nested(xml, "area", |xml| {
            element(xml, "areaDesc", "The cells in which it was heard")?;
            let cells: BTreeSet<_> = self
                .stored
                .cells
                .iter()
                .filter_map(|c| c.cell_identity())
                .collect();
            cells
                .iter()
                .try_for_each(|cell| pair(xml, "geocode", geocode(cell.rat), cell))
        })
    }
}

/// What TS 23.003 calls a cell's global identity.
fn geocode(rat: Rat) -> &'static str {
    match rat {
        Rat::Lte => "ECGI",
        Rat::Nr => "NCGI",
        _ => "CGI",
    }
}

fn category(category: Category) -> &'static str {
    match category {
        Category::Earthquake | Category::Tsunami | Category::EarthquakeAndTsunami => "Geo",
        Category::Amber => "Rescue",
        Category::Presidential | Category::Extreme | Category::Severe | Category::PublicSafety => {
            "Safety"
        }
        _ => "Other",
    }
}

fn capitalised(word: impl ToString) -> String {
    let mut word = word.to_string();
    word[..1].make_ascii_uppercase();
    word
}

fn element<W: Write>(xml: &mut Writer<W>, name: &str, text: &str) -> io::Result<()> {
    let text = escape::lines(text);
    xml.create_element(name)
        .write_text_content(BytesText::new(&text))
        .map(drop)
}

fn nested<W: Write>(
    xml: &mut Writer<W>,
    name: &str,
    inside: impl FnOnce(&mut Writer<W>) -> io::Result<()>,
) -> io::Result<()> {
    xml.create_element(name)
        .write_inner_content(inside)
        .map(drop)
}

fn pair<W: Write>(
    xml: &mut Writer<W>,
    kind: &str,
    name: &str,
    value: impl ToString,
) -> io::Result<()> {
    nested(xml, kind, |xml| {
        element(xml, "valueName", name)?;
        element(xml, "value", &value.to_string())
    })
}
