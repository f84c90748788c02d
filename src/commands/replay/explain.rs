//! Telling the user how a recording is taken, and why it is not.

use cbrx_l1::Band;
use cbrx_receiver::event::{Diagnosis, Summary};
use cbrx_sdr::file::{Description, Encoding, Error, Samples};
use tracing::{info, warn};

use crate::exit;

/// Says which settings were taken and from where, and what is suspect about them.
pub(super) fn settings(samples: &Samples) {
    let (name, description) = (samples.name(), samples.description());
    info!("{name}: {}", taken(description));
    match description.centre_hz {
        None => info!("no centre frequency is known (--freq), so offsets stand in for ARFCNs"),
        Some(centre) if !touches_a_band(centre.value, description.rate_hz.value) => warn!(
            "{name}: no GSM downlink lies around {} MHz; if that centre is wrong, give --freq",
            mega(centre.value)
        ),
        Some(_) => {}
    }
    if description.start.is_none() {
        info!("no start time is known (--start), so times are relative");
    }
    if let Some(likely) = description.likely_encoding {
        let stated = description.encoding.value;
        warn!("{name}: the samples look like {likely}, not {stated}; try --format {likely}");
    }
}

/// As in `cu8 (from the name); 2.4 MS/s, centre 941 MHz (as given)`.
fn taken(description: &Description) -> String {
    let Description {
        encoding,
        rate_hz,
        centre_hz,
        start,
        ..
    } = description;
    let settings = [
        Some((encoding.origin, encoding.value.to_string())),
        Some((rate_hz.origin, format!("{} MS/s", mega(rate_hz.value)))),
        centre_hz.map(|centre| (centre.origin, format!("centre {} MHz", mega(centre.value)))),
        start.map(|start| (start.origin, format!("start {}", start.value))),
    ];
    let settings: Vec<_> = settings.into_iter().flatten().collect();
    let groups = settings.chunk_by(|a, b| a.0 == b.0).map(|group| {
        let words: Vec<&str> = group.iter().map(|(_, words)| words.as_str()).collect();
        format!("{} ({})", words.join(", "), group[0].0)
    });
    groups.collect::<Vec<_>>().join("; ")
}

fn mega(hertz: f64) -> f64 {
    hertz.round() / 1e6
}

fn touches_a_band(centre_hz: f64, rate_hz: f64) -> bool {
    let mut carriers = Band::ALL.iter().flat_map(|band| band.carriers());
    carriers.any(|(_, hertz)| (hertz - centre_hz).abs() < rate_hz / 2.0)
}

/// Of several files, one with no cell would go unmentioned in the summary.
pub(super) fn no_cell(name: &str, likely_rate: Option<f64>) {
    let advice = likely_rate.map(|rate| format!("; try --rate {rate:.0}"));
    warn!("{name}: no cell was found{}", advice.unwrap_or_default());
}

pub(super) fn no_gsmtap(name: &str, packets: u64) {
    warn!("{name}: no GSMTAP is among its {packets} packets");
}

/// A monitor that was given no packet would advise on gain and antennas.
pub(super) fn only_packets(summary: &mut Summary) {
    if summary.counters.gsmtap_not_broadcast == 0 && summary.diagnosis == Diagnosis::NoSignal {
        summary.advice = Some("Capture UDP port 4729 while a receiver sends GSMTAP.".into());
    }
}

/// A wrong format explains a run that read no cell, better than anything the receiver can say.
pub(super) fn wrong_format(summary: &mut Summary, likely: Encoding) {
    if summary.diagnosis <= Diagnosis::NoSystemInformation {
        summary.likely_format = Some(likely.to_string());
        summary.advice = Some(format!(
            "The samples look like {likely}. Try --format {likely}."
        ));
    }
}

/// Adds the cure, where that is a flag or another command.
pub(super) fn failure(error: Error) -> anyhow::Error {
    match error {
        Error::UnknownRate => exit::usage(format_args!("{error}; give --rate, as in --rate 2.4M")),
        Error::UnknownEncoding => exit::usage(format_args!(
            "{error}; give --format cu8, cs8, cs16 or cf32"
        )),
        Error::Text => anyhow::anyhow!("{error}; for pages in hex, use `cbrx decode`"),
        error => error.into(),
    }
}
