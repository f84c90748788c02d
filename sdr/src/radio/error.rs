//! What goes wrong with radios. Each message gives the cause and the cure.

use std::io;

use super::ranges::{Mega, Ranges};

/// Why a radio cannot be opened, tuned or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A SoapySDR radio was named, and the feature `soapy` is off.
    #[error(
        "this build has no SoapySDR support. Install libsoapysdr-dev and pkg-config and build \
         with `--features soapy`; or run `rtl_tcp` and pass `--device rtl_tcp://localhost:1234`"
    )]
    NoSoapy,

    /// No SoapySDR module provides the driver.
    #[error(
        "SoapySDR has no driver {driver:?} (installed: {}). On Debian and Ubuntu, install \
         soapysdr-module-{}", list(installed), driver.to_lowercase()
    )]
    NoDriver {
        /// The driver that was asked for.
        driver: String,
        /// The drivers that there are.
        installed: Vec<String>,
    },

    /// No radio matches the address.
    #[error(
        "no radio was found{}. Check its cable, that your user may open it (udev rules, group \
         plugdev) and that its SoapySDR driver is installed, such as soapysdr-module-rtlsdr or \
         soapysdr-module-uhd (installed: {})",
        matching(address),
        list(installed)
    )]
    NotFound {
        /// The address, which is empty for "any radio".
        address: String,
        /// The drivers that there are.
        installed: Vec<String>,
    },

    /// The radio is there, but cannot be opened.
    #[error(
        "{radio} is busy or barred ({reason}). Close the program that uses it, and check that \
         your user may open it (udev rules, group plugdev). If it is an RTL-SDR, the kernel's TV \
         driver may hold it: `sudo rmmod dvb_usb_rtl28xxu`"
    )]
    Busy {
        /// The radio.
        radio: String,
        /// What its driver said.
        reason: String,
    },

    /// Every radio that the address matches is open in this program already.
    #[error(
        "{radio} is already open in this program. Name each radio by its serial number; two \
         RTL-SDRs that share one need `rtl_eeprom -s` first"
    )]
    Taken {
        /// The radio.
        radio: String,
    },

    /// Nothing accepts a connection.
    #[error(
        "cannot connect to {server} ({reason}). Check the address, and that `rtl_tcp` runs there; \
         it serves other computers only if started with `-a ADDRESS`"
    )]
    Unreachable {
        /// The host and port.
        server: String,
        /// What the system said.
        reason: io::Error,
    },

    /// The server accepts the connection and sends no header.
    #[error(
        "{server} takes the connection but sends nothing. rtl_tcp serves one client at a time, so \
         it may be busy: close the other client"
    )]
    NoGreeting {
        /// The host and port.
        server: String,
    },

    /// The server speaks another protocol.
    #[error("{server} is not an rtl_tcp server. Check the port; the usual one is 1234")]
    NotRtlTcp {
        /// The host and port.
        server: String,
    },

    /// The radio does not offer the sample rate.
    #[error("{radio} cannot sample at {}; it offers {rates}. Choose another `--rate`", Mega(*rate))]
    Rate {
        /// The radio.
        radio: String,
        /// The rate that was asked for.
        rate: f64,
        /// The rates that it offers.
        rates: Ranges,
    },

    /// The tuner does not reach the frequency.
    #[error(
        "{} is beyond the tuner of {radio}, which covers {frequencies}. Choose a band within \
         that, or another radio", Mega(*centre_hz)
    )]
    BeyondTuner {
        /// The radio.
        radio: String,
        /// The centre that was asked for.
        centre_hz: f64,
        /// The centres that it offers.
        frequencies: Ranges,
    },

    /// The radio turned down a setting.
    #[error("{radio} refused {setting}: {reason}")]
    Refused {
        /// The radio.
        radio: String,
        /// The setting.
        setting: String,
        /// Why, and what would do.
        reason: String,
    },

    /// No samples came for 3 s.
    #[error("no samples came for 3 s")]
    Stalled,

    /// The stream ended or failed, for this reason.
    #[error("{0}")]
    Closed(String),

    /// The thread that reads the radio could not be started.
    #[error("cannot start a thread for the radio: {0}")]
    Thread(io::Error),
}

fn list(drivers: &[String]) -> String {
    match drivers {
        [] => "none".into(),
        _ => drivers.join(", "),
    }
}

fn matching(address: &str) -> String {
    match address {
        "" => String::new(),
        _ => format!(" for {address}"),
    }
}
