//! A record of cell broadcasts that can be trusted, and the answers that are drawn from it.
//!
//! | To | Use |
//! |---|---|
//! | Store a receiver's events | [`Recorder`] |
//! | Check or join records | [`Record::verify`], [`Record::merge`] |
//! | List messages, also as CSV and CAP | [`Record::history`] |
//! | Learn who carried an alert, and what looks wrong | [`Audit`], [`Rule::ALL`] |
//! | Compare that with what authorities issued | [`OfficialAlerts`], [`Settings::official`] |
//! | Look for something else | [`Rule::new`], [`Settings::rules`] |
//! | Gather many stations in one record | [`mqtt`] |
//!
//! The record holds when each cell was listened to, beside what it sent. So an audit never takes
//! "we were not listening" for "they were not sending".
//!
//! ```
//! use cbrx_audit::{Audit, Filter, Record, Recorder, Run, Settings};
//! use cbrx_receiver::Pasted;
//!
//! let page = [0xC0, 0x00, 0x00, 0x32, 0x01, 0x11, 0xD4, 0xE2, 0x94, 0x0A];
//! let mut events = Vec::new();
//! Pasted::new(Default::default()).pdu(&page, &mut events)?;
//!
//! let mut recorder = Recorder::new(Record::in_memory()?);
//! recorder.begin(Run::new("roof".parse()?, "a modem", &().into(), jiff::Timestamp::now()));
//! recorder.push(&events);
//! let record = recorder.finish()?;
//!
//! let stored = record.history(&Filter::default())?.next().unwrap()?;
//! assert_eq!(stored.event.message.text.as_deref(), Some("TEST"));
//! assert!(record.verify(None)?.faults.is_empty());
//! assert!(Audit::new(&record, Settings::default())?.findings.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod alerts;
mod audit;
mod cell;
mod compatibility;
mod entry;
mod error;
mod history;
pub mod mqtt;
mod official;
mod position;
mod record;
mod recorder;
mod report;
mod rules;
mod run;
mod settings;
mod spreadsheet;
mod survey;
mod text;
mod time;
mod totals;
pub mod words;

pub use alerts::{
    AlertReport, Carriage, Confidence, Lane, Latency, OfficialMatch, OfficialReport,
    OperatorReport, Outcome, StationReport, TextDifference,
};
pub use audit::{Audit, CellReport};
pub use cell::Cell;
pub use error::{DatabaseError, Error};
pub use history::{CapAlert, CellName, CsvWriter, Filter, History, StoredMessage};
pub use official::{OfficialAlerts, Problem};
pub use position::Position;
pub use record::{Fault, Hash, Record, Verification};
pub use recorder::Recorder;
pub use rules::{CAVEAT, Facts, Finding, Findings, Rule, SentMessage, Severity};
pub use run::{Run, Station};
/// Builds the evidence of a finding.
pub use serde_json::json;
pub use settings::Settings;
pub use text::Difference;
pub use time::Period;
pub use totals::Totals;
