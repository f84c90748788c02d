//! The answers that are drawn from a record of cell broadcasts.
//!
//! | To | Use |
//! |---|---|
//! | Learn who carried an alert, and what looks wrong | [`Audit`], [`Rule::ALL`] |
//! | Compare that with what authorities issued | [`OfficialAlerts`], [`Settings::official`] |
//! | Look for something else | [`Rule::new`], [`Settings::rules`] |
//!
//! The record itself is [`cbrx_record`]'s, whose items are also here.
//!
//! ```
//! use cbrx_audit::{Audit, Record, Recorder, Run, Settings};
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
//! assert!(Audit::new(&record, Settings::default())?.findings.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod alerts;
mod audit;
mod bundle;
mod official;
mod report;
mod rules;
mod scorecard;
mod settings;
mod survey;
mod table;
mod text;
mod time;
mod totals;
pub mod words;

pub use alerts::{
    AlertReport, Carriage, Confidence, Lane, Latency, OfficialMatch, OfficialReport,
    OperatorReport, Outcome, StationReport, TextDifference,
};
pub use audit::{Audit, CellReport};
pub use bundle::{Bundle, HashedFile};
pub use cbrx_record::{
    CapAlert, Cell, CellName, CsvWriter, DatabaseError, Error, Fault, Filter, Hash, History, Note,
    Period, Position, PublishedSource, Record, Recorder, Run, Source, Station, StoredMessage,
    Verification, mqtt,
};
pub use official::{OfficialAlerts, Problem};
pub use report::ReportOptions;
pub use rules::{CAVEAT, Facts, Finding, Findings, Recurrence, Rule, SentMessage, Severity};
pub use scorecard::{Latencies, Scorecard};
/// Builds the evidence of a finding.
pub use serde_json::json;
pub use settings::Settings;
pub use survey::{ClockReport, Listener};
pub use text::Difference;
pub use totals::Totals;
