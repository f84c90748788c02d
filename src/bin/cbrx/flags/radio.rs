//! The flags that choose a radio, set it up and tune it.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::Result;
use cbrx::radio::{Address, Gain, Settings};
use cbrx::{AnyBand, Arfcn, Band, Earfcn, Goal, GsmtapSocket, Radios, Selection};
use cbrx_cbs::Rat;

use super::value;
use crate::{config, cure, exit};

const GSMTAP_SCHEME: &str = "gsmtap://";

/// What `--device` names.
#[derive(Clone, Debug, PartialEq)]
enum Device {
    Radio(Address),
    Gsmtap(SocketAddr),
}

impl FromStr for Device {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_lowercase();
        match lower.strip_prefix(GSMTAP_SCHEME) {
            Some(place) => local_address(place.trim_end_matches('/'))
                .map(Self::Gsmtap)
                .ok_or_else(|| {
                    "write gsmtap://, gsmtap://:PORT or gsmtap://ADDRESS:PORT, with one of this \
                     computer's IP addresses"
                        .into()
                }),
            None => Address::from_str(text)
                .map(Self::Radio)
                .map_err(|error| error.to_string()),
        }
    }
}

/// Loopback and GSMTAP's own port, unless `place` names others.
fn local_address(place: &str) -> Option<SocketAddr> {
    let (host, port) = match place.rsplit_once(':') {
        Some((host, port)) if !place.ends_with(']') => (host, port.parse().ok()?),
        _ => (place, cbrx_l2::gsmtap::PORT),
    };
    let ip: IpAddr = match host {
        "" | "localhost" => Ipv4Addr::LOCALHOST.into(),
        _ => match host.strip_prefix('[') {
            Some(v6) => IpAddr::V6(v6.strip_suffix(']')?.parse().ok()?),
            None => IpAddr::V4(host.parse().ok()?),
        },
    };
    Some((ip, port).into())
}

/// What `live` listens to.
pub(crate) enum Opened {
    Radios(Radios),
    Gsmtap(GsmtapSocket),
}

/// Which radios, and how they are set.
#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Radio")]
pub(crate) struct RadioFlags {
    /// SoapySDR arguments, such as driver=uhd, or rtl_tcp://HOST:PORT; repeat it for more radios.
    /// `live` also takes gsmtap://ADDRESS:PORT, to follow a tool that sends GSMTAP there
    /// [default: the first that `cbrx devices` lists]
    #[arg(short, long)]
    device: Vec<Device>,

    #[command(flatten)]
    settings: SettingFlags,

    #[command(flatten)]
    config: config::Flags,
}

/// How a radio is set.
#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Radio")]
pub(crate) struct SettingFlags {
    /// Samples per second [default: 2.4M for an RTL-SDR, 6.25M for a USRP; less on a slow link]
    #[arg(long, value_parser = value::rate)]
    rate: Option<f64>,

    /// Gain in dB, lowered while the samples clip; `auto` for what suits the radio,
    /// `agc` for the radio's own control [default: auto]
    #[arg(short, long, value_name = "DB", value_parser = gain, allow_negative_numbers = true)]
    gain: Option<Gain>,

    /// Gain in dB that is kept even while the samples clip
    #[arg(long, value_name = "DB", value_parser = decibels, allow_negative_numbers = true)]
    #[arg(conflicts_with = "gain")]
    fixed_gain: Option<f64>,

    /// The antenna port, such as RX2
    #[arg(long, value_name = "PORT")]
    antenna: Option<String>,

    /// Power an amplifier through the antenna's cable
    #[arg(long)]
    bias_tee: bool,
}

impl SettingFlags {
    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.rate = self.rate;
        settings.gain = (self.fixed_gain.map(Gain::Fixed).or(self.gain)).unwrap_or_default();
        settings.antenna = self.antenna.clone();
        settings.bias_tee = self.bias_tee;
        settings
    }
}

impl RadioFlags {
    pub(crate) fn count(&self) -> usize {
        self.device.len().max(1)
    }

    /// Opens the radios, or the socket that stands in for them.
    pub(crate) fn open_any(&self) -> Result<Opened> {
        let [Device::Gsmtap(address)] = self.device[..] else {
            return self.open().map(Opened::Radios);
        };
        self.config.announce();
        let socket = GsmtapSocket::bind(address)?;
        tracing::info!("listening for GSMTAP on {}", socket.address());
        if !address.ip().is_loopback() {
            tracing::warn!("whoever can reach {address} can put false alerts in this run");
        }
        Ok(Opened::Gsmtap(socket))
    }

    /// Opens every radio.
    pub(crate) fn open(&self) -> Result<Radios> {
        self.config.announce();
        let radio = |device: &Device| match device {
            Device::Radio(address) => Ok(address.clone()),
            Device::Gsmtap(_) => Err(exit::usage(
                "gsmtap:// is no radio; it goes with `cbrx live`, as the only --device",
            )),
        };
        let addresses: Vec<_> = self.device.iter().map(radio).collect::<Result<_>>()?;
        let settings = self.settings.settings();
        Ok(Radios::open(&addresses, &settings, cure::WORDING)?)
    }
}

fn gain(text: &str) -> Result<Gain, String> {
    match text.trim().to_lowercase().as_str() {
        "auto" => Ok(Gain::Auto),
        "agc" => Ok(Gain::Agc),
        _ => decibels(text)
            .map(Gain::AtMost)
            .map_err(|why| why + ", or auto or agc"),
    }
}

fn decibels(text: &str) -> Result<f64, String> {
    let number = text
        .to_lowercase()
        .trim()
        .trim_end_matches("db")
        .trim_end()
        .parse()
        .ok();
    let likely = number.filter(|db| (-30.0..=120.0).contains(db));
    likely.ok_or_else(|| "write decibels from -30 to 120, such as 32.8".into())
}

/// Where to listen.
#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Tuning")]
pub(crate) struct TuningFlags {
    /// Follow these GSM carriers; separate them with commas
    #[arg(short, long, value_delimiter = ',', value_parser = value::arfcn)]
    arfcn: Vec<Arfcn>,

    /// Follow these LTE carriers; separate them with commas
    #[arg(long, value_delimiter = ',', value_parser = earfcn)]
    earfcn: Vec<Earfcn>,

    /// Tune to exactly this centre, such as 941.1M; repeat it for more radios
    #[arg(short, long, value_parser = value::frequency)]
    #[arg(conflicts_with_all = ["arfcn", "earfcn", "band"])]
    freq: Vec<f64>,

    /// The bands to scan, or the band of --arfcn: gsm850, gsm900, gsmr, dcs1800, pcs1900, or for
    /// LTE a b and a number, as in b20
    #[arg(short, long, value_delimiter = ',')]
    band: Vec<AnyBand>,
}

impl TuningFlags {
    /// What the flags ask for, of these technologies and operators; with none, of all.
    pub(crate) fn goal(&self, rats: &[Rat], operators: &[String]) -> Goal {
        for &hz in self.freq.iter().filter(|&&hz| !AnyBand::any_has(hz, 1e6)) {
            tracing::warn!("{} MHz is in no GSM or LTE downlink band", hz.round() / 1e6);
        }
        if !self.freq.is_empty() {
            if !operators.is_empty() {
                tracing::warn!("--operator is ignored: --freq says where to listen");
            }
            return Goal::Centres(self.freq.clone());
        }
        let mut selection = Selection::default();
        (selection.arfcns, selection.earfcns) = (self.arfcn.clone(), self.earfcn.clone());
        (selection.bands, selection.rats) = (self.band.clone(), rats.into());
        selection.operators = operators.into();
        Goal::Select(selection)
    }

    /// Whether a frequency or a carrier was named.
    pub(crate) fn is_fixed(&self) -> bool {
        !(self.freq.is_empty() && self.arfcn.is_empty() && self.earfcn.is_empty())
    }

    pub(crate) fn gsm_band(&self) -> Option<Band> {
        self.band.iter().find_map(|band| band.gsm())
    }
}

fn earfcn(text: &str) -> Result<Earfcn, String> {
    text.trim().parse().map_err(|error| format!("{error}"))
}

/// The flags of the commands that scan.
#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Tuning")]
pub(crate) struct SearchFlags {
    /// Seek only these networks, each as MCC-MNC, MCC or a part of its name
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub(crate) operator: Vec<String>,

    /// Neither use nor keep the cells of earlier scans, which are in ~/.cache/cbrx/cells.json
    #[arg(long)]
    no_cache: bool,
}

impl SearchFlags {
    /// As the XDG Base Directory Specification has it, which ignores a relative path.
    pub(crate) fn cache(&self) -> Option<PathBuf> {
        let folder = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
        let folder = folder.filter(|folder| folder.is_absolute());
        let folder = folder.or_else(|| Some(std::env::home_dir()?.join(".cache")));
        Some(folder.filter(|_| !self.no_cache)?.join("cbrx/cells.json"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gsmtap_is_on_loopback_unless_told_otherwise() {
        for (text, wanted) in [
            ("gsmtap://", "127.0.0.1:4729"),
            ("GSMTAP://:5000/", "127.0.0.1:5000"),
            ("gsmtap://localhost:9", "127.0.0.1:9"),
            ("gsmtap://127.0.0.2", "127.0.0.2:4729"),
            ("gsmtap://[::1]", "[::1]:4729"),
            ("gsmtap://[::1]:9", "[::1]:9"),
        ] {
            assert_eq!(text.parse(), Ok(Device::Gsmtap(wanted.parse().unwrap())));
        }
        for text in [
            "gsmtap://4729",
            "gsmtap://:70000",
            "gsmtap://::1",
            "gsmtap://a b",
        ] {
            assert!(text.parse::<Device>().is_err(), "{text}");
        }
    }
}
