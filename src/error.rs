//! Why a run cannot start or go on.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use cbrx_l1::{Band, RateError};
use cbrx_sdr::{file, radio};

use crate::megahertz;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a run cannot start or go on. Each message is whole, with its cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A recording cannot be read.
    #[error("{name}: {error}")]
    #[non_exhaustive]
    File {
        /// Its path or name.
        name: String,
        /// What is wrong with it.
        error: file::Error,
    },

    /// A recording or a radio has a sample rate at which GSM cannot be received.
    #[error("{name}: {error}{}", origin.map_or(String::new(), |o| format!(". It was taken {o}")))]
    #[non_exhaustive]
    Rate {
        /// The recording or the radio.
        name: String,
        /// Its samples per second.
        rate: f64,
        /// Where a recording's rate was found.
        origin: Option<file::Origin>,
        /// The limits.
        error: RateError,
    },

    /// A radio cannot be opened or tuned.
    #[error(transparent)]
    Radio(#[from] radio::Error),

    /// One of several radios cannot be opened.
    #[error("{address}: {error}")]
    #[non_exhaustive]
    OneRadio {
        /// Which.
        address: radio::Address,
        /// Why.
        error: radio::Error,
    },

    /// More radios were named than can run together.
    #[error("at most {most} radios can run together")]
    #[non_exhaustive]
    TooManyRadios {
        /// The limit.
        most: usize,
    },

    /// The centres cannot be dealt out to the radios.
    #[error("each radio needs one centre frequency, or several and a dwell time")]
    CentresForRadios,

    /// The carriers do not fit one tuning.
    #[error("those carriers need a rate of {} MS/s or more", megahertz(*rate))]
    #[non_exhaustive]
    TooFarApart {
        /// The least samples per second that hold them.
        rate: f64,
    },

    /// A recording was asked for with several radios, or with no fixed tuning.
    #[error("a recording is of one radio, at a centre or on carriers that are given")]
    NotRecordable,

    /// No radio reaches a band.
    #[error("{band} cannot be scanned: {error}")]
    #[non_exhaustive]
    BeyondReach {
        /// The band.
        band: Band,
        /// What the first radio covers.
        error: radio::Error,
    },

    /// No radio reaches an LTE band.
    #[error("{band} cannot be scanned: {error}")]
    #[non_exhaustive]
    LteBeyondReach {
        /// The band.
        band: cbrx_lte::Band,
        /// What the first radio covers.
        error: radio::Error,
    },

    /// LTE was asked for, and no radio samples fast enough.
    #[error("LTE needs a rate of {} MS/s or more", megahertz(*rate))]
    #[non_exhaustive]
    TooSlowForLte {
        /// The least samples per second.
        rate: f64,
    },

    /// The technologies that were asked for leave no band or carrier to listen to.
    #[error(
        "none of those bands or carriers is of a technology that is both asked for and received"
    )]
    NothingSelected,

    /// A radio was opened and tuned, and never delivered.
    #[error("{radio} opened, but gave no samples. Plug it in again, and try a lower rate")]
    #[non_exhaustive]
    NoSamples {
        /// The radio.
        radio: String,
    },

    /// A radio has never worked, and refuses its settings even when freshly opened.
    #[error("{0}")]
    Refused(String),

    /// A scan gave up on radios that stay lost.
    #[error(
        "the scan is not complete: the radio has been lost for {0:?}. Check its cable or its server"
    )]
    ScanCutShort(Duration),

    /// A radio that was being recorded was reopened with other settings.
    #[error("the radio came back with another rate or format, so the recording ends here")]
    RadioChanged,

    /// A recording cannot be written. What it holds so far can be read.
    #[error("cannot write {}: {error}; what it holds can be read as it is", path.display())]
    #[non_exhaustive]
    Write {
        /// The recording.
        path: PathBuf,
        /// What the system said.
        error: io::Error,
    },

    /// The socket for GSMTAP cannot be bound or read.
    #[error(
        "cannot listen for GSMTAP on {address}: {error}. Check that the address is this \
         computer's, and that no other program has the port"
    )]
    #[non_exhaustive]
    Socket {
        /// The address.
        address: SocketAddr,
        /// What the system said.
        error: io::Error,
    },

    /// A thread of ours could not start, or ended on a fault in this crate.
    #[error("{0} stopped on an internal error")]
    Internal(&'static str),
}
