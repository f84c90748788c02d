//! A message: its pages, and all that can be read from them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::body::{self, Body, Units};
use crate::pdu::Pdu;
use crate::{
    Alert, AlertReference, AlertTable, Dcs, Element, Error, Fault, GeographicalScope, IndexEntry,
    Link, Mcc, MessageClass, MessageId, Page, Ports, SerialNumber, Shape, TextFormat, geofence,
    hex, index, links, text,
};

/// A cell broadcast message, whole or in part.
///
/// Its strings come off the air as they are: escape them for wherever they are shown.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Message {
    /// The kind of message.
    pub message_id: MessageId,
    /// Scope, message code and update number.
    pub serial: SerialNumber,
    /// The Geographical Scope in `serial`.
    pub scope: GeographicalScope,
    /// How the pages are coded.
    pub dcs: Dcs,
    /// The class in `dcs`.
    pub class: Option<MessageClass>,
    /// Whether the content is compressed (TS 23.042), and so has no `text`.
    #[serde(default)]
    pub compressed: bool,
    /// ISO 639-1, from the coding or the language prefix.
    pub language: Option<String>,
    /// The text of the pages that came, without prefixes and padding. `None` for data.
    pub text: Option<String>,
    /// The [`payload`](Self::payload) in hex, if there is no `text`.
    pub hex: Option<String>,
    /// Whether every page came.
    pub complete: bool,
    /// How it relates to what was heard before in its scope.
    pub status: Status,
    /// What it means as a public warning.
    pub alert: Option<Alert>,
    /// Whether an ETWS primary notification announced it.
    #[serde(default)]
    pub etws_primary: bool,
    /// The WEA 3.0 warning area, which only the UMTS format carries.
    pub areas: Option<Vec<Shape>>,
    /// How long a phone may try to find its place in `areas`. 0 means not at all, and 255 the
    /// phone's own default.
    pub geofence_wait_s: Option<u8>,
    /// The alerts that it lists, if it is a geo-fencing trigger.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub geofenced: Vec<AlertReference>,
    /// The phone numbers, URLs and USSD strings in `text`.
    #[serde(default)]
    pub links: Vec<Link>,
    /// The services that it lists, if it is an index.
    #[serde(default)]
    pub index: Vec<IndexEntry>,
    /// The elements of every page's User Data Header.
    #[serde(default)]
    pub header: Vec<Element>,
    /// The EMS styles of `text`.
    #[serde(default)]
    pub formatting: Vec<TextFormat>,
    /// How it breaches the standard.
    #[serde(default)]
    pub faults: Vec<Fault>,
    /// How many pages it has when whole.
    pub total_pages: u8,
    /// The pages that came, in order.
    pub pages: Vec<Page>,
}

/// How a message relates to those heard before it in its geographical scope.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// The first with its identifier and message code.
    New,
    /// It has a later update number.
    Update,
    /// It has an earlier update number than one already heard.
    Stale,
    /// Its identifier and serial number were heard with other content.
    Conflict,
    /// It was heard before.
    Repeat,
}

impl Message {
    /// Reads the PDUs of one message, in any order: GSM pages, or one PDU in the UMTS format.
    ///
    /// Its status is `New`, and an alert has its standard meaning. For a stream of pages,
    /// use an [`Assembler`](crate::Assembler).
    pub fn from_pdus(pdus: &[impl AsRef<[u8]>]) -> Result<Self, Error> {
        let (first, others) = pdus.split_first().ok_or(Error::NotOneMessage)?;
        let mut whole = Pdu::parse(first.as_ref())?;
        for pdu in others {
            let pdu = Pdu::parse(pdu.as_ref())?;
            if !whole.agrees_with(&pdu) {
                return Err(Error::NotOneMessage);
            }
            whole.absorb(&pdu);
        }
        let mut message = Self::read(whole, Status::New);
        message.classify(&AlertTable::default(), None);
        Ok(message)
    }

    /// An ETWS primary notification by itself, as a message with no pages and no text.
    pub fn of_primary_notification(message_id: MessageId, serial: SerialNumber) -> Self {
        let header = Page {
            serial,
            message_id,
            dcs: Dcs(0x44),
            parameter: 0x11,
            content: Vec::new(),
        };
        Self {
            alert: AlertTable::default().classify(message_id, None),
            etws_primary: true,
            hex: None,
            total_pages: 0,
            pages: Vec::new(),
            ..Self::read(header.into(), Status::New)
        }
    }

    /// Whether it is an ETWS primary notification by itself.
    pub fn is_primary_only(&self) -> bool {
        self.etws_primary && self.complete && self.pages.is_empty()
    }

    /// Sets `alert` to what the message means in the country `mcc`.
    pub fn classify(&mut self, alerts: &AlertTable, mcc: Option<Mcc>) {
        // Even where warnings borrow identifier 50, a cell-wide text on it is the cell's name.
        let area_name = self.message_id == MessageId::AREA_NAME && self.scope.is_cell_wide();
        self.alert = alerts.classify(self.message_id, mcc).filter(|_| !area_name);
    }

    pub(crate) fn read(pdu: Pdu, status: Status) -> Self {
        let &Page {
            message_id,
            serial,
            dcs,
            ..
        } = pdu.head();
        let alphabet = body::alphabet_of(&pdu.pages);
        let read = |page: &Page| {
            (
                page.number(),
                Body::read_as(page, alphabet).without_padding(),
            )
        };
        let bodies: Vec<_> = pdu.pages.iter().map(read).collect();
        let prefix = bodies.iter().find_map(|(_, body)| body.language.clone());
        let (text, formatting) = text::join(&bodies).map(|t| (t.text, t.formatting)).unzip();
        let words = text.as_deref().unwrap_or_default();

        let mut faults: Vec<_> = pdu.pages.iter().flat_map(Page::faults).collect();
        faults.extend(&pdu.faults);
        faults.sort();
        faults.dedup();

        Self {
            hex: text.is_none().then(|| hex::encode(&payload(&pdu.pages))),
            message_id,
            serial,
            scope: serial.scope(),
            dcs,
            class: dcs.class(),
            compressed: dcs.is_compressed(),
            language: prefix.or(dcs.language().map(str::to_owned)),
            links: links::find(words),
            index: index::parse(message_id, serial, words),
            text,
            complete: pdu.is_complete(),
            total_pages: pdu.head().total(),
            status,
            alert: None,
            etws_primary: false,
            areas: Some(pdu.area.shapes).filter(|shapes| !shapes.is_empty()),
            geofence_wait_s: pdu.area.wait_s,
            geofenced: match message_id {
                MessageId::GEOFENCING_TRIGGER => geofence::parse(pdu.pages[0].content()),
                _ => Vec::new(),
            },
            header: bodies.into_iter().flat_map(|(_, b)| b.header).collect(),
            formatting: formatting.unwrap_or_default(),
            faults,
            pages: pdu.pages,
        }
    }

    /// Whether to pass it on. Repeats are only counted, except in class 3, whose terminal
    /// equipment judges for itself.
    pub fn is_news(&self) -> bool {
        self.status != Status::Repeat || self.class == Some(MessageClass::TerminalEquipment)
    }

    /// The numbers of the pages that did not come.
    pub fn missing_pages(&self) -> Vec<u8> {
        let came = |number: &u8| self.pages.iter().any(|page| page.number() == *number);
        (1..=self.total_pages).filter(|n| !came(n)).collect()
    }

    /// The application that it is addressed to, by the first page that names one.
    pub fn ports(&self) -> Option<Ports> {
        let addressed = || self.header.iter().filter(|e| e.ports().is_some());
        let page = addressed().next()?.page;
        // Of repeated elements in one header, the last counts (TS 23.040 9.2.3.24).
        addressed().rfind(|element| element.page == page)?.ports()
    }

    /// What follows the header or language prefix on each page, joined, with its padding. For
    /// the 7-bit alphabet each octet holds one septet.
    pub fn payload(&self) -> Vec<u8> {
        payload(&self.pages)
    }

    /// A few words for what it is: the alert's name, or what its identifier is allocated to.
    pub fn title(&self) -> &str {
        let alert = self.alert.as_ref();
        alert.map_or(self.message_id.allocation(), |alert| &alert.name)
    }
}

fn payload(pages: &[Page]) -> Vec<u8> {
    let units = |page| match Body::read_as(page, body::alphabet_of(pages)).units {
        Units::Septets(units) | Units::Utf16(units) | Units::Octets(units) => units,
    };
    pages.iter().flat_map(units).collect()
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::New => "new",
            Self::Update => "update",
            Self::Stale => "stale",
            Self::Conflict => "conflict",
            Self::Repeat => "repeat",
        })
    }
}
