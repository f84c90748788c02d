//! The diagnosis of a whole run, and the advice that goes with it.

use std::{cmp::Reverse, collections::BTreeMap, time::Duration};

use cbrx_cbs::Rat;
use cbrx_l1::CbchKind;
use jiff::Timestamp;

use super::{clock::to_microsecond, gsm::GsmCell, rrc::RrcCell};
use crate::{
    Rats,
    event::{Counters, Diagnosis, Summary, Tuning, is_relative},
};

/// From a cold start, a page takes up to this long: search, System Information, one whole slot.
const ENOUGH: Duration = Duration::from_secs(6);
const ENOUGH_FOR_SIB1: Duration = Duration::from_millis(200);
/// The share of lost CBCH blocks above which even a good run gets advice.
const HEAVY_LOSS: f64 = 0.2;
/// At this Es/N0 few blocks that are sent are lost, even through fading.
const STRONG_SNR_DB: f32 = 15.0;
const IDLE: &str = "Reception works. Many cells send nothing until there is an alert: listen for \
    longer, or during an announced test.";
const SILENT: &str = "The BCCH is heard well, so either the cell sends nothing on its CBCH while it \
    is idle, as the standard allows, or something else disturbs that timeslot.";
const WITHHELD: &str = "Blocks were decoded but withheld, since they could be another cell's. A \
    directional antenna or another place may separate the cells.";
const DROPPED: &str = "The radio dropped samples: try a lower rate, or another USB port.";
const WEAK: &str = "The signal is weak or disturbed: try another gain, or move the antenna.";

/// What only the radio side knows when a run ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Measurements {
    /// The radio's crystal error; positive when the crystal is fast.
    pub ppm: Option<f64>,
    /// The sample rate that the signal points to, if it is not the one that was given.
    pub likely_rate: Option<f64>,
    /// Whether LTE was to be sought at a sample rate that is too low for it.
    pub too_slow_for_lte: bool,
    /// Whether GSM was sought where it could be: in one of its bands, or at an unknown frequency.
    pub gsm_possible: bool,
}

impl Measurements {
    /// These figures, with what they lack taken from `other`.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self {
            ppm: self.ppm.or(other.ppm),
            likely_rate: self.likely_rate.or(other.likely_rate),
            too_slow_for_lte: self.too_slow_for_lte || other.too_slow_for_lte,
            gsm_possible: self.gsm_possible || other.gsm_possible,
        }
    }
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
    /// An LTE cell's System Information was out of band, and what would hold it.
    si_out_of_band: bool,
    si_tuning: Option<Tuning>,
    /// A GSM cell was found.
    has_gsm: bool,
    /// The cells whose CBCH was listened to, and those on which many slots were lost.
    cbchs: u64,
    poor_cbchs: u64,
    /// A cell was known from a phone's log.
    phone_log: bool,
    /// What the captures held. `None` if no input was a capture.
    pub(super) packets: Option<BTreeMap<&'static str, u64>>,
}

impl Progress {
    pub(super) fn note_rrc(&mut self, rrc: &RrcCell) {
        self.furthest = self.furthest.max(Some(rrc.diagnosis));
        if rrc.is_out_of_band() {
            self.si_out_of_band = true;
            self.si_tuning = narrower(self.si_tuning, rrc.tuning());
        }
    }

    pub(super) fn note_gsm(&mut self, gsm: &GsmCell) {
        let (diagnosis, cell) = (gsm.diagnosis(), &gsm.cell);
        // Stray blocks from a CBCH that hops partly out of band are no step forward; a page is.
        let out_of_band = diagnosis == Diagnosis::CbchOutOfBand;
        let best = (gsm.best_diagnosis()).filter(|&best| !out_of_band || best == Diagnosis::Ok);
        // A CBCH that is idle now may have lost a message earlier.
        let latest = Some(diagnosis).filter(|&latest| latest != Diagnosis::CbchIdle);
        self.furthest = self.furthest.max(best).max(latest);
        let is_sdcch8 = (gsm.description.cbch()).is_some_and(|cbch| cbch.kind == CbchKind::Sdcch8);
        let unplaced = out_of_band || is_sdcch8 && gsm.cbch.blocks == 0 && gsm.cbch.blocks_lost > 0;
        self.needs_centre |= unplaced && cell.origin.arfcn.is_none();
        self.cbchs += u64::from(gsm.cbch.blocks + gsm.cbch.blocks_lost > 0);
        self.poor_cbchs += u64::from(gsm.cbch.losses().is_poor());
        self.phone_log |= cell.origin.phone_log;
        self.weak_cbch |= gsm.cbch.blocks_lost > 0 && cell.quality().snr_db < STRONG_SNR_DB;
        self.has_gsm = true;
        self.tuning = narrower(self.tuning, gsm.tuning());
    }

    pub(super) fn summarise(
        &self,
        time: Timestamp,
        length: Duration,
        measured: Measurements,
        counters: Counters,
        rats: Rats,
    ) -> Summary {
        let likely_rate = measured.likely_rate.filter(|rate| rate.is_finite());
        let diagnosis = match self.furthest {
            None | Some(Diagnosis::NoSystemInformation) if likely_rate.is_some() => {
                Diagnosis::WrongRate
            }
            None if self.packets.is_some() => Diagnosis::NothingRead,
            None if measured.too_slow_for_lte && !measured.gsm_possible => Diagnosis::RateTooLow,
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
            operators: Vec::new(),
            tuning: match diagnosis {
                Diagnosis::SiOutOfBand => self.si_tuning,
                _ => self.tuning.or(self.si_tuning),
            },
            counters,
            packets: (self.packets.iter().flatten())
                .filter(|(_, count)| **count > 0)
                .map(|(&kind, &count)| (kind.into(), count))
                .collect(),
        };
        summary.advice = match self.packets {
            Some(_) if diagnosis != Diagnosis::WrongRate => self.advice_on_packets(&summary),
            _ => {
                let main = self.advice_on_samples(&summary, length);
                let more = self.advice_on_what_was_missed(diagnosis, measured, rats);
                Some(Vec::from_iter(main.into_iter().chain(more)).join(" "))
                    .filter(|advice| !advice.is_empty())
            }
        };
        summary
    }

    fn advice_on_samples(&self, summary: &Summary, length: Duration) -> Option<String> {
        let (good, lost) = (
            summary.counters.cbch_blocks,
            summary.counters.cbch_blocks_lost,
        );
        let loss = lost as f64 / (good + lost).max(1) as f64;
        let cause = match &summary.counters {
            counters if 2 * counters.unattributed_blocks > lost => WITHHELD,
            counters if 8 * counters.gaps > lost => DROPPED,
            _ if self.weak_cbch => WEAK,
            _ => SILENT,
        };
        let cause_of_loss = self.advice_on_band().unwrap_or(cause.into());
        let too_short = || {
            let (seconds, enough) = (summary.seconds, ENOUGH.as_secs());
            format!("The input lasts {seconds:.1} s, and a page can take {enough} s to come.")
        };
        Some(match summary.diagnosis {
            Diagnosis::NoSignal => "Check the frequency, the sample format and rate, the gain and \
                the antenna. `cbrx scan` lists the cells that are in reach."
                .into(),
            Diagnosis::WrongRate => format!("Try --rate {}.", summary.likely_rate?),
            Diagnosis::NoSystemInformation if !self.has_gsm => match length < ENOUGH_FOR_SIB1 {
                true => "The input is too short for SIB1, which comes every 80 ms.".into(),
                false => format!("An LTE cell's MIB was read, but not its SIB1. {WEAK}"),
            },
            Diagnosis::NoWarning => {
                "Reception works. An LTE cell schedules a warning only while it \
                has one: listen for longer, or during an announced test."
                    .into()
            }
            Diagnosis::WarningUnreadable if self.si_out_of_band => return None,
            Diagnosis::WarningUnreadable => match summary.counters.warning_blocks_lost {
                0 => "Listen for longer: its segments can lie 5 s apart.".into(),
                _ => WEAK.into(),
            },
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
            Diagnosis::Ok if loss > HEAVY_LOSS => {
                format!(
                    "{:.0}% of the CBCH blocks were not decoded. {cause_of_loss}",
                    loss * 100.0
                )
            }
            Diagnosis::CbchIdle | Diagnosis::Ok if self.poor_cbchs > 0 => {
                format!("{} {cause_of_loss}", self.poor_cells())
            }
            Diagnosis::CbchIdle => self.advice_on_band().unwrap_or(IDLE.into()),
            _ => self.advice_on_band()?,
        })
    }

    /// On cells that could not be heard, however far the others got.
    fn advice_on_what_was_missed(
        &self,
        diagnosis: Diagnosis,
        measured: Measurements,
        rats: Rats,
    ) -> Option<String> {
        let found_none = matches!(diagnosis, Diagnosis::NoSignal | Diagnosis::RateTooLow);
        let left_out = [Rat::Gsm, Rat::Lte]
            .into_iter()
            .find(|&rat| !rats.contains(rat));
        Some(match (self.si_tuning, left_out) {
            (Some(tuning), _) => format!(
                "An LTE cell's System Information out of band would be held by {tuning}. With a \
                slower radio, `cbrx live` and `cbrx record` retune by themselves if given --earfcn."
            ),
            _ if self.si_out_of_band => "To be told where an LTE cell's System Information lies, \
                give the centre frequency with --freq."
                .into(),
            _ if found_none && measured.too_slow_for_lte => format!(
                "LTE needs a rate of at least {} MS/s, and 2.4 MS/s is better.",
                cbrx_lte::LOWEST_RATE / 1e6
            ),
            (_, Some(rat)) if found_none => format!("{rat} was not sought."),
            _ => return None,
        })
    }

    fn poor_cells(&self) -> String {
        let (poor, all) = (self.poor_cbchs, self.cbchs);
        format!("{poor} of {all} CBCHs lost many slots, so a message there may have been missed.")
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

    fn advice_on_packets(&self, summary: &Summary) -> Option<String> {
        let cure = match summary.diagnosis {
            Diagnosis::Ok => return None,
            Diagnosis::CbchIdle if self.poor_cbchs > 0 => &self.poor_cells(),
            Diagnosis::CbchIdle => IDLE,
            Diagnosis::NoCbch => "Capture another cell, or another operator's.",
            Diagnosis::NoWarning => {
                "A cell is known to be silent only at the times of its SIB1s: capture during an \
                announced test."
            }
            Diagnosis::WarningUnreadable => {
                "Capture all System Information, and for longer. A phone reads only the warnings \
                that it has not yet received."
            }
            Diagnosis::CbchUnreadable if self.phone_log => {
                "A phone logs only what its modem chose to read, so this does not show that no page \
                was sent."
            }
            Diagnosis::CbchOutOfBand | Diagnosis::CbchUnreadable => {
                "It has no whole page. Have its receiver decode the CBCH's timeslot too."
            }
            Diagnosis::NoSystemInformation => "It has no valid System Information 4 and no CBCH.",
            _ => {
                "cbrx reads the BCCH and CBCH of GSM, and SIB1 and the warning SIBs of LTE and NR."
            }
        };
        Some(format!(
            "The capture holds {}. {cure}",
            in_words(&summary.packets)
        ))
    }
}

fn narrower(one: Option<Tuning>, other: Option<Tuning>) -> Option<Tuning> {
    (one.into_iter().chain(other)).min_by(|a, b| a.rate.total_cmp(&b.rate))
}

/// As in `15 packets: 12 TCP, 3 UMTS`.
fn in_words(packets: &BTreeMap<String, u64>) -> String {
    let mut kinds: Vec<_> = packets.iter().collect();
    kinds.sort_by_key(|&(_, count)| Reverse(count));
    let kinds: Vec<_> = (kinds.iter())
        .map(|(kind, n)| format!("{n} {kind}"))
        .collect();
    match packets.values().sum::<u64>() {
        0 => "no packets".into(),
        1 => format!("1 packet: {}", kinds.join(", ")),
        total => format!("{total} packets: {}", kinds.join(", ")),
    }
}

/// To a hundredth, and finite.
pub(super) fn tidy_ppm(ppm: f64) -> Option<f64> {
    Some((ppm * 100.0).round() / 100.0).filter(|ppm| ppm.is_finite())
}
