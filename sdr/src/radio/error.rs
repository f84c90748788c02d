//! What goes wrong with radios. Each message gives the cause and the cure.

use std::io;

use super::ranges::{Mega, Ranges};

/// Why a radio cannot be opened, tuned or read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A radio that needs SoapySDR was named, and the feature `soapy` is off.
    #[error(
        "this build has no SoapySDR support, which every radio but an RTL-SDR needs. Install \
         libsoapysdr-dev and pkg-config, and build again with the Cargo feature `soapy`"
    )]
    NoSoapy,

    /// An RTL-SDR would be read through `rtl_tcp`, which is not on the `PATH`.
    #[error(
        "an RTL-SDR is read through the program rtl_tcp, which is not installed. On Debian and \
         Ubuntu: `sudo apt install rtl-sdr`. On macOS: `brew install librtlsdr`. On Windows, put \
         rtl_tcp.exe beside cbrx.exe. Other radios need a build with the Cargo feature `soapy`"
    )]
    NoRtlTcp,

    /// `rtl_tcp` sees no such dongle.
    #[error(
        "no RTL-SDR was found{}. Check its cable, and that `lsusb` lists it",
        matching(&serial.as_ref().map(|serial| format!("serial={serial}")).unwrap_or_default())
    )]
    NoRtlSdr {
        /// The serial number that was asked for.
        serial: Option<String>,
    },

    /// No SoapySDR module provides the driver.
    #[error(
        "SoapySDR has no driver {driver:?} (installed: {}). {}",
        list(installed),
        source_of(driver)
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
    #[error("{radio} cannot sample at {}; it offers {rates}", Mega(*rate))]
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

    /// A call into the driver has not returned. Nothing can reopen the radio until it does, since
    /// the call holds the device; only a new process can.
    #[error("the radio's driver has hung, and only a restart of the program can free the radio")]
    Hung,

    /// The stream ended or failed, for this reason.
    #[error("{0}")]
    Closed(String),

    /// The thread that reads the radio could not be started.
    #[error("cannot start a thread for the radio: {0}")]
    Thread(io::Error),
}

/// A part of [`Settings`](super::Settings) that a radio can turn down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// The sample rate.
    Rate,
    /// The antenna port.
    Antenna,
    /// The radio's own control of gain.
    Agc,
    /// The bias tee.
    BiasTee,
}

impl Setting {
    /// How [`Error::Refused`] names it.
    fn name(self) -> &'static str {
        match self {
            Self::Rate => "the sample rate",
            Self::Antenna => "the antenna port",
            Self::Agc => "the mode of gain",
            Self::BiasTee => "the bias tee",
        }
    }

    pub(super) fn refused_by(self, radio: &str, reason: impl Into<String>) -> Error {
        Error::Refused {
            radio: radio.into(),
            setting: self.name().into(),
            reason: reason.into(),
        }
    }
}

impl Error {
    /// The setting that the user should change, if one is at fault.
    pub fn setting(&self) -> Option<Setting> {
        use Setting::{Agc, Antenna, BiasTee, Rate};
        match self {
            Self::Rate { .. } => Some(Rate),
            Self::Refused { setting, .. } => {
                let mut known = [Rate, Antenna, Agc, BiasTee].into_iter();
                known.find(|known| known.name() == setting)
            }
            _ => None,
        }
    }
}

/// Each SoapySDR driver for which Debian 12 has a package, and the end of that package's name.
const PACKAGES: [(&str, &str); 13] = [
    ("airspy", "airspy"),
    ("audio", "audio"),
    ("bladerf", "bladerf"),
    ("hackrf", "hackrf"),
    ("lime", "lms7"),
    ("miri", "mirisdr"),
    ("osmosdr", "osmosdr"),
    ("redpitaya", "redpitaya"),
    ("remote", "remote"),
    ("rfspace", "rfspace"),
    ("rtlsdr", "rtlsdr"),
    ("uhd", "uhd"),
    ("xtrx", "xtrx"),
];

fn source_of(driver: &str) -> String {
    let wanted = driver.to_lowercase();
    let mut packages = PACKAGES.into_iter();
    match packages.find(|&(name, package)| wanted == name || wanted == package) {
        Some((name, package)) if name == driver => {
            format!("On Debian and Ubuntu, install soapysdr-module-{package}")
        }
        Some((name, package)) => format!("Write driver={name}; it is in soapysdr-module-{package}"),
        None => "Check its spelling, or get its SoapySDR module from the radio's makers".into(),
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_packages_that_exist_are_suggested() {
        assert!(source_of("lime").ends_with("install soapysdr-module-lms7"));
        assert!(source_of("LMS7").starts_with("Write driver=lime"));
        assert!(!source_of("sdrplay").contains("soapysdr-module"));
    }
}
