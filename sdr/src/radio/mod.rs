//! Live radios: SoapySDR and rtl_tcp.
//!
//! A [`Radio`] reads its device on a thread of its own. It manages the gain, dates the samples,
//! rides through overflows, and reopens the device for as long as it takes. All that it learns
//! comes out of one queue of [`Report`]s, in order.
//!
//! ```no_run
//! use cbrx_sdr::radio::{Radio, Report, Settings};
//!
//! let radio = Radio::open(&"rtl_tcp://localhost:1234".parse()?, &Settings::default())?;
//! radio.tune(941.1e6)?;
//! for report in radio.reports() {
//!     if let Report::Samples { bytes, time } = report {
//!         println!("{time}: {} bytes", bytes.len());
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod address;
mod backend;
mod backlog;
mod device;
mod driver;
mod error;
mod gain;
mod notice;
mod probe;
mod ranges;
mod rate;
mod rtl;
mod rtl_tcp;
mod self_test;
mod settling;
#[cfg(feature = "soapy")]
mod soapy;
mod stream;
mod timeline;
mod watchdog;
mod worker;

use std::time::Duration;

use cbrx_dsp::SampleFormat;
use crossbeam_channel::{Receiver, Sender};
use jiff::Timestamp;

pub use address::{Address, BadAddress};
pub use error::{Error, Setting};
pub use gain::Gain;
pub use notice::Notice;
pub use ranges::Ranges;
pub use self_test::{Check, Verdict, self_test};
use stream::Command;

/// How long a dropped [`Radio`] waits for its device to close. A driver may hang.
const CLOSING: Duration = Duration::from_secs(2);

/// What is asked of a radio when it is opened.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Samples per second. `None` takes a rate that suits the radio, and lowers it if the link
    /// cannot carry it.
    pub rate: Option<f64>,
    /// How the gain is set.
    pub gain: Gain,
    /// The antenna port, by its SoapySDR name.
    pub antenna: Option<String>,
    /// Whether to power an amplifier through the antenna's cable.
    pub bias_tee: bool,
}

/// An open radio, as it was really set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The address that names just this radio.
    pub address: Address,
    /// What kind of radio it is, for people.
    pub label: String,
    /// The format of its samples.
    pub format: SampleFormat,
    /// Samples per second.
    pub rate: f64,
    /// The centre frequencies that it can be tuned to, in hertz.
    pub frequencies: Ranges,
    /// The sample rates that it offers.
    pub rates: Ranges,
    /// Versions, and settings as the driver gave them back, by name. They are for people.
    pub details: Vec<(String, String)>,
    /// What was found amiss when it was opened.
    pub notices: Vec<Notice>,
    /// A known reason why a radio of this kind opens and yet hears nothing, with its cure.
    pub advice_if_silent: Option<&'static str>,
    /// Its steps of gain.
    gains: gain::Steps,
    /// Whether its driver says what it has really set.
    reads_back: bool,
}

impl Description {
    /// Fails if the radio cannot be tuned to `centre_hz`.
    pub fn check_centre(&self, centre_hz: f64) -> Result<(), Error> {
        if self.frequencies.contains(centre_hz) {
            return Ok(());
        }
        Err(Error::BeyondTuner {
            radio: self.label.clone(),
            centre_hz,
            frequencies: self.frequencies.clone(),
        })
    }
}

/// What the samples that follow are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The centre that was asked of [`Radio::tune`].
    pub asked_hz: f64,
    /// The centre that the device set.
    pub centre_hz: f64,
    /// Samples per second.
    pub rate: f64,
    /// The format of the samples.
    pub format: SampleFormat,
    /// The gain, unless the device sets its own or has none.
    pub gain_db: Option<f64>,
}

/// Samples that never arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// The device or its driver overflowed here. It does not say by how much.
    Device,
    /// Exactly this many samples were dropped here, because the queue of reports was full.
    Queue(u64),
    /// Of late, the samples have fallen this far behind the clock, with no word from the device.
    Silent(Duration),
}

/// What a radio has to tell.
#[derive(Debug)]
#[non_exhaustive]
pub enum Report {
    /// The radio has settled on a centre: after [`Radio::tune`], and after it was reopened.
    Tuned(Tuning),
    /// About 20 ms of signal.
    Samples {
        /// Whole samples, in the format of the last [`Tuning`].
        bytes: Vec<u8>,
        /// When the first of them was taken, by this computer's clock.
        time: Timestamp,
    },
    /// Samples are missing.
    Overflow(Loss),
    /// The gain was changed: down because the samples clipped, or up again.
    Gain {
        /// The new gain.
        db: f64,
        /// Whether it went down.
        clipping: bool,
    },
    /// The radio is lost, or cannot be reopened for a new reason. It is tried again for ever,
    /// unless the reason is [`Error::Hung`].
    Lost(Error),
    /// The radio is open again. Its rate may be another than before.
    Reopened(Description),
}

/// A radio that is being read. Dropping it closes the device.
#[derive(Debug)]
pub struct Radio {
    description: Description,
    reports: Receiver<Report>,
    /// The thread ends when this is dropped.
    commands: Option<Sender<Command>>,
}

impl Radio {
    /// Opens a radio, and measures its rate, which takes from half a second to a few. It delivers
    /// no samples until it is tuned.
    ///
    /// Only this first opening can fail; later trouble comes as [`Report::Lost`].
    pub fn open(address: &Address, settings: &Settings) -> Result<Self, Error> {
        let (commands, reports) = worker::spawn(address.clone(), settings.clone())?;
        match reports.recv() {
            Ok(Report::Reopened(description)) => Ok(Self {
                description,
                reports,
                commands: Some(commands),
            }),
            Ok(Report::Lost(error)) => Err(error),
            _ => Err(Error::Closed(
                "the radio stopped on an internal error".into(),
            )),
        }
    }

    /// The radio as it was when first opened.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Asks for a new centre frequency. Samples of the old one come until [`Report::Tuned`].
    pub fn tune(&self, centre_hz: f64) -> Result<(), Error> {
        self.description.check_centre(centre_hz)?;
        self.ask(Command::Tune(centre_hz));
        Ok(())
    }

    /// Stops the samples until the next [`tune`](Self::tune). The device stays open.
    pub fn rest(&self) {
        self.ask(Command::Rest);
    }

    /// Keeps the present rate from now on, even if the link becomes too slow for it. Call it
    /// before tuning, or the radio settles again.
    pub fn keep_rate(&self) {
        self.ask(Command::KeepRate);
    }

    fn ask(&self, command: Command) {
        if let Some(commands) = &self.commands {
            // If the thread has died, the end of `reports` says so.
            let _ = commands.send(command);
        }
    }

    /// The queue of reports. It holds up to 2 s or 128 MB of samples; beyond that they are
    /// dropped and counted.
    pub fn reports(&self) -> &Receiver<Report> {
        &self.reports
    }
}

impl Drop for Radio {
    fn drop(&mut self) {
        self.commands = None;
        // The queue disconnects once the thread has closed the device.
        let deadline = std::time::Instant::now() + CLOSING;
        while self.reports.recv_deadline(deadline).is_ok() {}
    }
}

/// A radio that is plugged in, or served.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// The shortest address that names it.
    pub address: Address,
    /// What its driver calls it.
    pub label: String,
    /// Whether it could be opened. Only the RTL-SDR driver tells; others always say yes.
    pub available: bool,
}

/// Lists the radios that `filter` matches, and at least one: finding none is an error with its
/// cause and cure. The default address matches all; an rtl_tcp server is asked what it has.
pub fn find(filter: &Address) -> Result<Vec<Found>, Error> {
    backend::find(filter)
}
