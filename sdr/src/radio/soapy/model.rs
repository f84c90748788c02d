//! What is known of each kind of radio, where its SoapySDR driver alone would mislead.

use crate::radio::Ranges;
use crate::radio::gain::Steps;
use crate::radio::rtl::{self, Tuner};

/// A HackRF's LNA gives 0 to 40 dB in steps of 8, and its VGA 0 to 62 dB in steps of 2.
const HACKRF_LNA_DB: u8 = 40;
const HACKRF_VGA_DB: u8 = 62;
/// Its RF amplifier, which a strong signal can destroy.
const HACKRF_AMP_DB: u8 = 14;
/// Its makers' manual says to start with the amplifier off and 16 dB in each of the other stages,
/// and to raise those two about equally.
const HACKRF_START_DB: f64 = 32.0;

/// LNA, mixer and VGA in libairspy's linearity presets, which suit a band of strong carriers.
/// The eighth is left out, since its sum is the ninth's.
#[rustfmt::skip]
const AIRSPY_PRESETS: [[u8; 3]; 21] = [
    [0, 0, 4], [0, 0, 5], [0, 1, 6], [0, 1, 7], [0, 1, 8], [0, 1, 9], [0, 2, 10], [3, 0, 10],
    [5, 0, 10], [6, 1, 10], [8, 0, 10], [9, 0, 10], [8, 5, 10], [9, 6, 10], [9, 6, 11],
    [10, 7, 11], [12, 8, 11], [13, 9, 11], [14, 11, 11], [14, 12, 12], [14, 12, 13],
];
/// The VGA of the middle presets. An Airspy's AGC moves only the other two stages.
const AIRSPY_USUAL_VGA: f64 = 10.0;

/// An SDRplay's IF gain reduction runs from 20 to 59 dB. It starts in the middle.
const SDRPLAY_IF_DB: [u8; 3] = [20, 40, 59];
/// The reduction of an RSP1A's first LNA states at 420 to 1000 MHz (SDRplay API specification,
/// section 5). In every model and GSM band these three are in order; later ones are not.
const SDRPLAY_LNA_DB: [u8; 3] = [0, 7, 13];

/// A kind of radio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Model {
    RtlSdr(&'static Tuner),
    /// An RTL-SDR behind SoapySDR's own client of rtl_tcp.
    RtlTcp,
    HackRf,
    Airspy,
    SdrPlay,
    Usrp,
    Lime,
    BladeRf,
    Unknown,
}

/// One step of gain, and the value of each stage that makes it.
#[derive(Debug)]
pub(super) struct Staging {
    pub(super) db: f64,
    pub(super) stages: Vec<(&'static str, f64)>,
}

impl Staging {
    fn new<const N: usize>(db: u8, names: [&'static str; N], values: [u8; N]) -> Self {
        Self {
            db: db.into(),
            stages: names.into_iter().zip(values.map(f64::from)).collect(),
        }
    }
}

impl Model {
    pub(super) fn of(driver: &str, hardware_key: &str) -> Self {
        match driver {
            "rtlsdr" => Self::RtlSdr(Tuner::named(hardware_key)),
            "rtltcp" => Self::RtlTcp,
            "hackrf" => Self::HackRf,
            "airspy" => Self::Airspy,
            "sdrplay" => Self::SdrPlay,
            "uhd" => Self::Usrp,
            "lime" => Self::Lime,
            "bladerf" => Self::BladeRf,
            _ => Self::Unknown,
        }
    }

    pub(super) fn tuner(self) -> Option<&'static Tuner> {
        match self {
            Self::RtlSdr(tuner) => Some(tuner),
            _ => None,
        }
    }

    /// The rate that is taken if none is asked for: the most that its slowest link carries.
    pub(super) fn usual_rate(self, offers: &Ranges) -> f64 {
        match self {
            // It fits USB 2, and divides the 100 and 200 MHz clocks of the networked USRPs. A B200
            // lists only the rates of its present clock, and changes the clock when asked for more.
            Self::Usrp => 6.25e6,
            Self::RtlSdr(_) | Self::RtlTcp => offers.nearest(rtl::RATE),
            // Its filter is poor below this.
            Self::HackRf => offers.nearest(8e6),
            Self::Airspy | Self::BladeRf | Self::Lime | Self::SdrPlay => offers.nearest(6e6),
            Self::Unknown => offers.nearest(4e6),
        }
    }

    /// Its gains, ascending, if they must be set stage by stage. SoapySDR's overall gain would
    /// switch a HackRF's amplifier on, leave an Airspy's VGA at 0, and run backwards on an SDRplay.
    pub(super) fn stagings(self) -> Vec<Staging> {
        match self {
            Self::HackRf => hackrf(),
            Self::Airspy => Vec::from(
                AIRSPY_PRESETS
                    .map(|set| Staging::new(set.iter().sum(), ["LNA", "MIX", "VGA"], set)),
            ),
            Self::SdrPlay => sdrplay(),
            _ => Vec::new(),
        }
    }

    /// Marks where `steps` start when the gain is left to us.
    pub(super) fn advise(self, steps: Steps) -> Steps {
        let [_, start, most] = SDRPLAY_IF_DB;
        match self {
            Self::HackRf => steps.starting_at(HACKRF_START_DB),
            Self::SdrPlay => steps.starting_at((most - start + SDRPLAY_LNA_DB[2]).into()),
            Self::Unknown => steps.unproven(),
            _ => steps,
        }
    }

    /// The stages that are set once, when the radio is opened.
    pub(super) fn first_stages(self) -> &'static [(&'static str, f64)] {
        match self {
            // The last program may have left it on.
            Self::HackRf => &[("AMP", 0.0)],
            Self::Airspy => &[("VGA", AIRSPY_USUAL_VGA)],
            _ => &[],
        }
    }
}

/// The amplifier comes on only beyond all that the other stages can give.
fn hackrf() -> Vec<Staging> {
    let unamplified = HACKRF_LNA_DB + HACKRF_VGA_DB;
    let staging = |db: u8| {
        let amp = if db > unamplified { HACKRF_AMP_DB } else { 0 };
        let lna = ((db - amp + 8) / 16 * 8).min(HACKRF_LNA_DB);
        Staging::new(db, ["AMP", "LNA", "VGA"], [amp, lna, db - amp - lna])
    };
    Vec::from_iter((0..=unamplified + HACKRF_AMP_DB).step_by(2).map(staging))
}

/// From the start, more gain comes from the IF. Less comes first from the LNA, which is what a
/// strong signal overloads.
fn sdrplay() -> Vec<Staging> {
    let [least, start, most] = SDRPLAY_IF_DB;
    let weak = (start..=most).rev().map(|reduction| (2, reduction));
    let strong = (least..=start).rev().map(|reduction| (0, reduction));
    let staging = |(state, reduction): (u8, u8)| {
        let db = most - reduction + SDRPLAY_LNA_DB[2] - SDRPLAY_LNA_DB[usize::from(state)];
        Staging::new(db, ["RFGR", "IFGR"], [state, reduction])
    };
    weak.chain([(1, start)])
        .chain(strong)
        .map(staging)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(model: Model) -> Vec<(f64, Vec<f64>)> {
        let stagings = model.stagings();
        assert!(stagings.is_sorted_by(|a, b| a.db < b.db), "{stagings:?}");
        let values = |step: Staging| (step.db, step.stages.iter().map(|it| it.1).collect());
        stagings.into_iter().map(values).collect()
    }

    #[test]
    fn a_hackrf_gets_only_values_that_it_has_and_its_amplifier_last() {
        for (db, stages) in values(Model::HackRf) {
            let [amp, lna, vga] = stages[..] else {
                panic!()
            };
            assert_eq!((amp + lna + vga, amp > 0.0), (db, db > 102.0));
            assert!(lna % 8.0 == 0.0 && lna <= 40.0 && vga % 2.0 == 0.0 && vga <= 62.0);
            assert!(db > 80.0 || (lna - vga).abs() <= 8.0, "{stages:?}");
        }
    }

    #[test]
    fn more_gain_on_an_sdrplay_is_never_more_reduction() {
        let steps = values(Model::SdrPlay);
        assert!(steps.is_sorted_by(|a, b| a.1[0] >= b.1[0] && a.1[1] >= b.1[1]));
        assert_eq!(steps[0], (0.0, vec![2.0, 59.0]));
        assert_eq!(steps[steps.len() - 1], (52.0, vec![0.0, 20.0]));
    }

    #[test]
    fn an_airspys_last_stage_is_never_starved() {
        assert!(values(Model::Airspy).iter().all(|step| step.1[2] >= 4.0));
    }
}
