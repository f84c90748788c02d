//! Telling the user how a recording is taken, and what is suspect about it.

use cbrx_l1::Band;
use cbrx_receiver::event::{Diagnosis, Summary};
use cbrx_sdr::file::{Description, Encoding, Samples};
use tracing::{info, warn};

use crate::{Hint, Wording, megahertz};

/// Says which settings were taken and from where, and what is suspect about them.
pub(super) fn settings(samples: &Samples, wording: Wording) {
    let (name, description) = (samples.name(), samples.description());
    let (centre, start) = (wording.of(Hint::Centre), wording.of(Hint::Start));
    info!("{name}: {}", taken(description));
    match description.centre_hz {
        None => {
            info!(
                "no centre frequency is known, so offsets stand in for channel numbers; give {centre}"
            )
        }
        Some(hz) if !touches_a_band(hz.value, description.rate_hz.value) => warn!(
            "{name}: no GSM or LTE downlink lies around {} MHz; if that is wrong, give {centre}",
            megahertz(hz.value)
        ),
        Some(_) => {}
    }
    if description.start.is_none() {
        info!("no start time is known, so times are relative; give {start}");
    }
    if let Some(likely) = description.likely_encoding {
        let (stated, cure) = (description.encoding.value, wording.of(Hint::Format(likely)));
        warn!("{name}: the samples look like {likely}, not {stated}; try {cure}");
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
        Some((rate_hz.origin, format!("{} MS/s", megahertz(rate_hz.value)))),
        centre_hz.map(|centre| {
            (
                centre.origin,
                format!("centre {} MHz", megahertz(centre.value)),
            )
        }),
        start.map(|start| (start.origin, format!("start {}", start.value))),
    ];
    let settings: Vec<_> = settings.into_iter().flatten().collect();
    let groups = settings.chunk_by(|a, b| a.0 == b.0).map(|group| {
        let words: Vec<&str> = group.iter().map(|(_, words)| words.as_str()).collect();
        format!("{} ({})", words.join(", "), group[0].0)
    });
    groups.collect::<Vec<_>>().join("; ")
}

fn touches_a_band(centre_hz: f64, rate_hz: f64) -> bool {
    let mut carriers = Band::ALL.iter().flat_map(|band| band.carriers());
    let (low, high) = (centre_hz - rate_hz / 2.0, centre_hz + rate_hz / 2.0);
    let mut lte = cbrx_lte::Band::all().map(cbrx_lte::Band::downlink_hz);
    carriers.any(|(_, hertz)| (low..high).contains(&hertz))
        || lte.any(|band| band.start < high && low < band.end)
}

pub(super) fn no_cell(name: &str, likely_rate: Option<f64>, wording: Wording) -> String {
    let advice = likely_rate.map(|rate| format!("; try {}", wording.of(Hint::RateOf(rate))));
    format!("{name}: no cell was found{}", advice.unwrap_or_default())
}

/// A wrong format explains a run that read no cell, better than anything the receiver can say.
pub(super) fn wrong_format(summary: &mut Summary, likely: Encoding, wording: Wording) {
    if summary.diagnosis <= Diagnosis::NoSystemInformation {
        summary.likely_format = Some(likely.to_string());
        let cure = wording.of(Hint::Format(likely));
        summary.advice = Some(format!("The samples look like {likely}. Try {cure}."));
    }
}
