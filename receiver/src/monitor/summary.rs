//! The diagnosis of a whole run, and the advice that goes with it.

use std::time::Duration;

use jiff::Timestamp;

use super::{cell::Cell, clock::to_microsecond};
use crate::event::{Counters, Diagnosis, Summary, Tuning, is_relative};

/// From a cold start, a page takes up to this long: search, System Information, one whole slot.
const ENOUGH: Duration = Duration::from_secs(6);
/// The share of lost CBCH blocks above which even a good run gets advice.
const HEAVY_LOSS: f64 = 0.2;
/// At this Es/N0 few blocks that are sent are lost, even through fading.
const STRONG_SNR_DB: f32 = 15.0;
const IDLE: &str = "Reception works. Many cells send nothing until there is an alert: listen for \
    longer, or during an announced test.";
const SILENT: &str = "The BCCH is heard well, so either the cell sends nothing on its CBCH while it \
    is idle, as the standard allows, or something else disturbs that timeslot.";
const WEAK: &str = "The signal is weak or disturbed: try another gain, or move the antenna.";

/// What only the radio side knows when a run ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurements {
    /// The radio's crystal error; positive when the crystal is fast.
    pub ppm: Option<f64>,
    /// The sample rate that the signal points to, if it is not the one that was given.
    pub likely_rate: Option<f64>,
}

/// How far the cells that have been dropped got.
#[derive(Debug, Default)]
pub(super) struct Progress {
    furthest: Option<Diagnosis>,
    tuning: Option<Tuning>,
    /// A CBCH was out of reach for want of a centre frequency.
    needs_centre: bool,
    /// CBCH blocks were lost on a cell that was not heard well.
    weak_cbch: bool,
    pub(super) from_gsmtap: bool,
}

impl Progress {
    pub(super) fn note(&mut self, cell: &Cell) {
        let diagnosis = cell.diagnosis();
        // Stray blocks from a CBCH that hops partly out of band are no step forward; a page is.
        let out_of_band = diagnosis == Diagnosis::CbchOutOfBand;
        let best =
            (cell.cbch.best_diagnosis()).filter(|&best| !out_of_band || best == Diagnosis::Ok);
        self.furthest = self.furthest.max(best).max(Some(diagnosis));
        self.needs_centre |= out_of_band && cell.arfcn().is_none();
        self.weak_cbch |= cell.cbch.blocks_lost > 0 && cell.quality().snr_db < STRONG_SNR_DB;
        let tunings = self.tuning.into_iter().chain(cell.tuning());
        self.tuning = tunings.min_by(|a, b| a.rate.total_cmp(&b.rate));
    }

    pub(super) fn summarise(
        &self,
        time: Timestamp,
        length: Duration,
        measured: Measurements,
        counters: Counters,
    ) -> Summary {
        let likely_rate = measured.likely_rate.filter(|rate| rate.is_finite());
        let diagnosis = match self.furthest {
            None | Some(Diagnosis::NoSystemInformation) if likely_rate.is_some() => {
                Diagnosis::WrongRate
            }
            furthest => furthest.unwrap_or(Diagnosis::NoSignal),
        };
        let mut summary = Summary {
            time: to_microsecond(time),
            seconds: length.as_millis() as f64 / 1e3,
            relative_time: is_relative(time),
            diagnosis,
            advice: None,
            ppm: measured.ppm.and_then(tidy_ppm),
            likely_rate: likely_rate.map(f64::round),
            likely_format: None,
            tuning: self.tuning,
            counters,
            packets: Default::default(),
        };
        summary.advice = match self.from_gsmtap {
            true => advice_on_packets(&summary).map(Into::into),
            false => self.advice_on_samples(&summary, length),
        };
        summary
    }

    fn advice_on_samples(&self, summary: &Summary, length: Duration) -> Option<String> {
        let (good, lost) = (
            summary.counters.cbch_blocks,
            summary.counters.cbch_blocks_lost,
        );
        let loss = lost as f64 / (good + lost).max(1) as f64;
        let cause_of_loss =
            (self.advice_on_band()).unwrap_or(if self.weak_cbch { WEAK } else { SILENT }.into());
        let too_short = || {
            let (seconds, enough) = (summary.seconds, ENOUGH.as_secs());
            format!("The input lasts {seconds:.1} s, and a page can take {enough} s to come.")
        };
        Some(match summary.diagnosis {
            Diagnosis::NoSignal => "Check the frequency, the sample format and rate, the gain and \
                the antenna. `cbrx scan` lists the cells that are in reach."
                .into(),
            Diagnosis::WrongRate => format!("Try --rate {}.", summary.likely_rate?),
            Diagnosis::NoSystemInformation | Diagnosis::CbchUnreadable if length < ENOUGH => {
                too_short()
            }
            Diagnosis::NoSystemInformation => WEAK.into(),
            Diagnosis::CbchUnreadable => cause_of_loss,
            Diagnosis::NoCbch => "Try other cells and operators, which `cbrx scan` lists. Some \
                networks set up a CBCH only while they have something to send."
                .into(),
            Diagnosis::CbchOutOfBand => (self.advice_on_band())
                .unwrap_or("Its carriers lie too far from the BCCH for one radio.".into()),
            Diagnosis::CbchIdle => IDLE.into(),
            Diagnosis::Ok if loss > HEAVY_LOSS => {
                format!(
                    "{:.0}% of the CBCH blocks were not decoded. {cause_of_loss}",
                    loss * 100.0
                )
            }
            _ => self.advice_on_band()?,
        })
    }

    fn advice_on_band(&self) -> Option<String> {
        match self.tuning {
            Some(tuning) => Some(format!("A CBCH out of band would be held by {tuning}.")),
            None => self.needs_centre.then(|| {
                "A CBCH on another carrier can be found only from the centre frequency: give \
                --freq or --arfcn."
                    .into()
            }),
        }
    }
}

fn advice_on_packets(summary: &Summary) -> Option<&'static str> {
    Some(match summary.diagnosis {
        Diagnosis::NoSignal | Diagnosis::WrongRate => {
            "The capture holds no GSMTAP packet from a BCCH, CCCH or CBCH."
        }
        Diagnosis::NoSystemInformation => "The capture holds no System Information 4 and no CBCH.",
        Diagnosis::NoCbch => "Capture another cell, or another operator's.",
        Diagnosis::CbchOutOfBand | Diagnosis::CbchUnreadable => {
            "The capture holds no whole page. Have its receiver decode the CBCH's timeslot too."
        }
        Diagnosis::CbchIdle => IDLE,
        _ => return None,
    })
}

/// To a hundredth, and finite.
pub(super) fn tidy_ppm(ppm: f64) -> Option<f64> {
    Some((ppm * 100.0).round() / 100.0).filter(|ppm| ppm.is_finite())
}
