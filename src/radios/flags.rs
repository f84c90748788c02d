//! The flags that choose a radio, set it up and tune it.

use anyhow::{Result, anyhow};
use cbrx_l1::{Arfcn, Band};
use cbrx_sdr::radio::{Address, Gain, Radio, Settings};

use super::{Assignment, Unit, megahertz};
use crate::flags::value;
use crate::{config, exit};

/// The most radios that run together.
const MOST_RADIOS: usize = 16;

/// Which radios, and how they are set.
#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Radio")]
pub(crate) struct RadioFlags {
    /// SoapySDR arguments, such as driver=uhd, or rtl_tcp://HOST:PORT; repeat it for more radios
    /// [default: the first that `cbrx devices` lists]
    #[arg(short, long)]
    device: Vec<Address>,

    /// Samples per second [default: 2.4M for an RTL-SDR, 6.25M for a USRP]
    #[arg(long, value_parser = value::rate)]
    rate: Option<f64>,

    /// Gain in dB, lowered while the samples clip; `auto` for two thirds of the radio's range,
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

    #[command(flatten)]
    config: config::Flags,
}

impl RadioFlags {
    pub(crate) fn count(&self) -> usize {
        self.device.len().max(1)
    }

    /// Opens every radio.
    pub(crate) fn open(&self) -> Result<Vec<Unit>> {
        self.config.announce();
        if self.count() > MOST_RADIOS {
            return Err(exit::usage(format!(
                "at most {MOST_RADIOS} radios can run together"
            )));
        }
        let mut settings = Settings::default();
        settings.rate = self.rate;
        settings.gain = self
            .fixed_gain
            .map(Gain::Fixed)
            .or(self.gain)
            .unwrap_or_default();
        settings.antenna = self.antenna.clone();
        settings.bias_tee = self.bias_tee;

        let any = self.device.is_empty().then(Address::default);
        let open = |address| {
            let radio = Radio::open(address, &settings).map_err(|error| match self.count() {
                1 => anyhow!(error),
                _ => anyhow!("--device {address}: {error}"),
            })?;
            let (label, rate) = (&radio.description().label, radio.description().rate);
            value::check_rate(rate).map_err(|why| anyhow!("{label}: {why}"))?;
            if self.rate.is_some_and(|asked| (asked - rate).abs() >= 1.0) {
                tracing::warn!(
                    "{label} set the nearest rate it has, {} MS/s",
                    megahertz(rate)
                );
            }
            Ok(Unit::new(radio))
        };
        self.device.iter().chain(&any).map(open).collect()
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
    /// Tune so as to hold these carriers, away from the DC spike; separate them with commas
    #[arg(short, long, value_delimiter = ',', value_parser = arfcn)]
    arfcn: Vec<Arfcn>,

    /// Tune to exactly this centre, such as 941.1M; repeat it for more radios
    #[arg(short, long, value_parser = value::frequency, conflicts_with_all = ["arfcn", "band"])]
    freq: Vec<f64>,

    /// The bands to scan, or the band of --arfcn: gsm850, gsm900, gsmr, dcs1800, pcs1900
    #[arg(short, long, value_delimiter = ',')]
    band: Vec<Band>,
}

/// What the user has said about where to listen.
pub(crate) enum Goal {
    /// Just there.
    Fixed(Assignment),
    /// Wherever a scan of these bands finds most. With none, of the usual ones.
    Scan(Vec<Band>),
}

impl TuningFlags {
    pub(crate) fn goal(&self) -> Goal {
        if !self.freq.is_empty() {
            let is_near_a_band =
                |hz: f64| [-1e6, 1e6].iter().any(|off| Band::at(hz + off).is_some());
            for &hz in self.freq.iter().filter(|&&hz| !is_near_a_band(hz)) {
                tracing::warn!("{} MHz is in no GSM downlink band", megahertz(hz));
            }
            return Goal::Fixed(Assignment::Centres(self.freq.clone()));
        }
        if self.arfcn.is_empty() {
            return Goal::Scan(self.band.clone());
        }
        let frequency = |&arfcn: &Arfcn| {
            let named = self.band.iter().find_map(|band| band.downlink_hz(arfcn));
            named
                .or(arfcn.downlink_hz())
                .expect("the parser takes only ARFCNs of a band")
        };
        Goal::Fixed(Assignment::Carriers(
            self.arfcn.iter().map(frequency).collect(),
        ))
    }
}

fn arfcn(text: &str) -> Result<Arfcn, String> {
    let arfcn = text.trim().parse().ok().and_then(Arfcn::new);
    let in_a_band = arfcn.filter(|arfcn| arfcn.band().is_some());
    in_a_band.ok_or_else(|| "write an ARFCN of 0-124, 128-251, 512-885 or 940-1023".into())
}
