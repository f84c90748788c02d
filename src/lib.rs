//! A software-defined-radio receiver for cell broadcast on GSM and LTE.
//!
//! [`replay`] reads a recording or a packet capture, and [`live`] follows a radio. Both yield the
//! same [`Event`]s that the program `cbrx` prints.
//!
//! ```
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/captures/alert.sigmf-meta");
//! for event in cbrx::replay(path)? {
//!     if let cbrx::Event::Message(message) = event? {
//!         println!("{message}");
//!     }
//! }
//! # Ok::<(), cbrx::Error>(())
//! ```
//!
//! | To | Start from |
//! |---|---|
//! | Give a recording's rate or format, or read several files as one | [`Replay`] |
//! | Choose the radios, and where they listen | [`Radios`] |
//! | Follow a tool that sends GSMTAP | [`GsmtapSocket`] |
//! | Feed samples of your own | [`Reception`] |
//! | Get spectra, evidence and progress besides the events | [`Sink`] |
//!
//! Notes and warnings that are no events go to [`tracing`].
//!
//! # Features
//!
//! | Feature | Default | Adds |
//! |---|---|---|
//! | `cli` | yes | The program, with its terminal UI. It implies `audit`. |
//! | `audit` | yes | The module `audit`: the record, in SQLite, and its rules |
//! | `soapy` | no | Radios through SoapySDR |

mod clock;
mod error;
mod events;
mod gsmtap_socket;
mod hint;
mod radios;
mod reception;
mod replay;
mod sink;

use std::path::Path;

#[cfg(feature = "audit")]
pub use cbrx_audit as audit;
pub use cbrx_cbs as cbs;
pub use cbrx_dsp::SampleFormat;
pub use cbrx_l1::{Arfcn, Band, Tuning};
pub use cbrx_lte::{Band as LteBand, Earfcn};
pub use cbrx_receiver::{Event, Evidence, LteCell, Pasted, Rats, Settings, Source, event};
pub use cbrx_sdr::{file, radio};
pub use jiff::Timestamp;

pub use self::clock::{ClockStep, ClockWatch};
pub use self::error::{Error, Result};
pub use self::events::Events;
pub use self::gsmtap_socket::GsmtapSocket;
pub use self::hint::{Hint, Wording};
pub use self::radios::{
    AnyBand, Goal, Live, Radios, Recorder, Scan, Selection, Survey, SurveyedCell, UnknownBand,
};
pub use self::reception::{Options, Reception};
pub use self::replay::{Pace, Player, Replay};
pub use self::sink::{Input, Needs, Progress, Sink, Spectrum, Status, Update};

/// The events of a recording or a packet capture, which must say or show what it holds.
///
/// Gaps and changes of tuning are followed. The last event is a [`Event::Summary`].
pub fn replay(path: impl AsRef<Path>) -> Result<Events> {
    Replay::default().events([path.as_ref()])
}

/// The events of the first radio that is found, which scans and then watches every operator.
pub fn live() -> Result<Events> {
    let radios = Radios::open(&[], &radio::Settings::default(), Wording::default())?;
    (radios.follow(Goal::default(), None)?).events(Options::default())
}

/// The longest that a loop waits before it looks at the clock and for a request to stop.
const POLL: std::time::Duration = std::time::Duration::from_millis(100);

/// Hertz in millions, without digits that only rounding made.
fn megahertz(hertz: f64) -> f64 {
    hertz.round() / 1e6
}
