//! One alert on the air.

use cbrx_cbs::handset::Verdict;
use cbrx_cbs::{Alert, Mcc, MessageId};
use jiff::Timestamp;
use serde::Serialize;

use super::lane::{Carriage, Lane};
use super::latency::Latency;
use super::operators::OperatorReport;
use super::score::Confidence;
use super::stations::{Areas, StationReport};
use super::wording::Language;
use crate::time::Time;

/// One warning in one language and one country, and what each cell did with it.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "alert")]
#[non_exhaustive]
pub struct AlertReport {
    /// Its place among the audit's alerts, from 1. Findings refer to it.
    pub number: usize,
    /// The message identifier that goes with `text`.
    pub message_id: MessageId,
    /// The lowest code of its country.
    pub mcc: Option<Mcc>,
    /// What the identifier means there.
    pub alert: Alert,
    /// ISO 639-1.
    pub language: Option<String>,
    /// Its text as it came off the air, or the hex of its data. Where cells differ, it is the one
    /// with the official words, or else that of most cells.
    pub text: String,
    /// Whether any cell sent all its pages. If not, no cell is judged by it.
    pub complete: bool,
    /// Whether it is an ETWS primary notification that no text followed.
    pub primary_only: bool,
    /// When the first cell began it.
    pub first_heard: Timestamp,
    /// When the last cell last sent a page of it.
    pub last_heard: Timestamp,
    /// The longest time that a GSM cell took to repeat it.
    #[serde(skip)]
    pub(crate) period_s: Option<f64>,
    /// What the phone of [`Settings::handset`](crate::Settings::handset) would do with it.
    pub handset: Verdict,
    /// The cells of the country that were listened to at about that time.
    pub cells: Vec<Lane>,
    /// The official alerts that it matches. Latency counts from the first.
    pub official: Vec<OfficialMatch>,
    /// The networks of its cells.
    pub operators: Vec<OperatorReport>,
    /// The stations that were listening to its cells.
    pub stations: Vec<StationReport>,
    /// Whether it is a text with a time of day, and no official alert that was set aside fits it.
    #[serde(skip)]
    pub(super) is_comparable: bool,
    #[serde(skip)]
    pub(crate) areas: Areas,
}

/// An official alert that an alert on the air matches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct OfficialMatch {
    /// Its [number](crate::OfficialReport::number).
    pub number: usize,
    /// The issuer's name for it.
    pub identifier: Option<String>,
    /// When it was issued.
    pub sent: Timestamp,
    /// How sure the match is.
    pub confidence: Confidence,
    /// The language of the official text that matches, as the issuer names it.
    pub language: Option<String>,
    /// The place of that language within the official alert.
    #[serde(skip)]
    pub(crate) info: usize,
    /// The languages of the official alert that it is a broadcast of.
    #[serde(skip)]
    pub(super) languages: Vec<Language>,
}

impl AlertReport {
    /// The lanes with this carriage.
    pub fn lanes(&self, carriage: Carriage) -> impl Iterator<Item = &Lane> {
        self.cells
            .iter()
            .filter(move |lane| lane.carriage == carriage)
    }

    /// That of its earliest cells.
    pub fn latency(&self) -> Latency {
        Latency::earliest(self.cells.iter().map(|lane| lane.latency))
    }

    /// The earliest that it can have been on the air, as far as its official alert tells.
    pub(crate) fn not_before(&self) -> Time {
        let issued = self.sources().map(|found| found.sent).min();
        issued.map_or(Time::MIN, |sent| sent.min(self.first_heard).into())
    }

    /// Whether it could have matched an official alert, and does not.
    pub(crate) fn lacks_a_source(&self) -> bool {
        self.complete && self.is_comparable && self.official.is_empty()
    }

    /// The official alerts that it matches beyond mere possibility.
    pub(crate) fn sources(&self) -> impl Iterator<Item = &OfficialMatch> {
        let matches = self.official.iter();
        matches.filter(|found| found.confidence > Confidence::Possible)
    }
}
