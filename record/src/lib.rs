//! A record of cell broadcasts that can be trusted: an SQLite file whose rows form a hash chain.
//!
//! | To | Use |
//! |---|---|
//! | Store a receiver's events | [`Recorder`] |
//! | Check or join records | [`Record::verify`], [`Record::merge`] |
//! | List messages, also as CSV and CAP | [`Record::history`] |
//! | Gather many stations in one record | [`mqtt`] |
//!
//! The record holds when each cell was listened to, beside what it sent. So an audit never takes
//! "we were not listening" for "they were not sending".
//!
//! ```
//! use cbrx_receiver::Pasted;
//! use cbrx_record::{Filter, Record, Recorder, Run};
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
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cell;
mod entry;
mod error;
mod history;
pub mod mqtt;
mod note;
mod position;
mod recorder;
mod run;
mod schema;
mod spreadsheet;
mod store;
mod time;

pub use cell::Cell;
pub use error::{DatabaseError, Error};
pub use history::{CapAlert, CellName, CsvWriter, Filter, History, StoredMessage};
pub use note::Note;
pub use position::Position;
pub use recorder::Recorder;
pub use run::{Run, Station};
pub use store::{
    Fault, Hash, KnownAlerts, OperatorCoverage, PublishedSource, Record, Source, Verification,
};
pub use time::Period;

/// What `cbrx-audit` reads a record with. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::cell::{Area, Carrier};
    pub use crate::spreadsheet::{Sheet, or_empty};
    pub use crate::store::{
        CoverageRow, EventRow, PayloadId, Reception, RunId, Snapshot, StoredCell,
    };
    pub use crate::time::Time;
}
