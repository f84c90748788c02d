//! Chooses the centre frequencies that hold the most CBCHs.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use cbrx_cbs::Plmn;
use cbrx_receiver::Aperture;
use cbrx_sdr::radio::{Description, Ranges};

/// Further from the DC spike than this is no better.
const CLEAR_OF_DC_HZ: f64 = 300e3;

/// What one radio can hear: its aperture, anywhere that it can be tuned to.
#[derive(Clone, Debug)]
pub(super) struct Tuner {
    aperture: Aperture,
    centres: Ranges,
}

impl Tuner {
    pub(super) fn of(radio: &Description) -> Self {
        Self::new(radio.rate, radio.frequencies.clone())
    }

    pub(super) fn new(rate: f64, centres: Ranges) -> Self {
        let aperture = Aperture::new(rate);
        Self { aperture, centres }
    }

    pub(super) fn holds(&self, centre_hz: f64, carrier_hz: f64) -> bool {
        self.aperture.holds(centre_hz, carrier_hz)
    }

    pub(super) fn reaches(&self, carrier_hz: f64) -> bool {
        self.centres_for(carrier_hz).next().is_some()
    }

    /// The centres that it can be tuned to and that hold a carrier, ascending.
    pub(super) fn centres_for(&self, carrier_hz: f64) -> impl Iterator<Item = f64> {
        let centres = self.aperture.centres_for(carrier_hz);
        centres.filter(|&centre_hz| self.centres.contains(centre_hz))
    }
}

/// A cell, as far as planning goes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Target {
    pub(super) bcch_hz: f64,
    /// The CBCH's carrier, or all that it hops over. Empty if it has none, or none is known.
    pub(super) cbch_hz: Vec<f64>,
    pub(super) network: Option<Plmn>,
    pub(super) snr_db: f32,
}

impl Target {
    pub(super) fn has_cbch(&self) -> bool {
        !self.cbch_hz.is_empty()
    }

    pub(super) fn carriers(&self) -> impl Iterator<Item = f64> + Clone {
        self.cbch_hz.iter().copied().chain([self.bcch_hz])
    }

    fn is_held(&self, tuner: &Tuner, centre_hz: f64) -> bool {
        self.carriers().all(|hz| tuner.holds(centre_hz, hz))
    }
}

/// How good a centre is. The fields are in the order of their weight.
#[derive(Debug, PartialEq, PartialOrd)]
struct Merit {
    cbchs: usize,
    networks_with_cbch: usize,
    cbch_snr_db: f32,
    cells: usize,
    snr_db: f32,
    clear_of_dc_hz: f64,
    /// Minus the offset of the outermost carrier.
    clear_of_edge_hz: f64,
}

impl Merit {
    fn of(centre_hz: f64, tuner: &Tuner, targets: &[&Target]) -> Self {
        let heard = || (targets.iter()).filter(|target| tuner.holds(centre_hz, target.bcch_hz));
        let cbchs = || heard().filter(|cell| cell.has_cbch() && cell.is_held(tuner, centre_hz));
        let offsets = || {
            let carriers = heard().flat_map(|target| target.carriers());
            let held = carriers.filter(|&hz| tuner.holds(centre_hz, hz));
            held.map(|hz| (hz - centre_hz).abs())
        };
        Self {
            cbchs: cbchs().count(),
            networks_with_cbch: BTreeSet::from_iter(cbchs().map(|cell| &cell.network)).len(),
            cbch_snr_db: cbchs().map(|cell| cell.snr_db).sum(),
            cells: heard().count(),
            snr_db: heard().map(|cell| cell.snr_db).sum(),
            clear_of_dc_hz: offsets().fold(CLEAR_OF_DC_HZ, f64::min),
            clear_of_edge_hz: -offsets().fold(0.0, f64::max),
        }
    }
}

/// The best centre for a radio. `None` if it reaches none of the targets.
fn best_centre(tuner: &Tuner, targets: &[&Target]) -> Option<(f64, Merit)> {
    let centres = targets
        .iter()
        .flat_map(|target| tuner.centres_for(target.bcch_hz));
    BTreeSet::from_iter(centres.map(|hz| hz as u64))
        .into_iter()
        .map(|hz| (hz as f64, Merit::of(hz as f64, tuner, targets)))
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
}

/// What each radio is to do.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Plan {
    /// For each radio, the centres that it takes in turn. None if it is not needed.
    pub(super) centres_by_radio: Vec<Vec<f64>>,
}

/// Which targets get further tunings, once each radio has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rotation {
    None,
    /// Those with a CBCH; or all, if none has one.
    Cbchs,
    All,
}

impl Plan {
    /// Greedy: each round, each radio takes the best tuning for the targets that are left.
    pub(super) fn new(tuners: &[Tuner], targets: &[Target], rotation: Rotation) -> Self {
        let mut centres_by_radio = vec![Vec::new(); tuners.len()];
        let mut left: Vec<_> = targets.iter().collect();
        // The narrow choose first, since the wide can hold more of what remains.
        let mut order: Vec<_> = tuners.iter().enumerate().collect();
        order.sort_by(|a, b| {
            a.1.aperture
                .partial_cmp(&b.1.aperture)
                .unwrap_or(Ordering::Equal)
        });
        let mut has_cbch = false;
        loop {
            let before = left.len();
            for &(radio, tuner) in &order {
                let Some((centre_hz, merit)) = best_centre(tuner, &left) else {
                    continue;
                };
                has_cbch |= merit.cbchs > 0;
                let is_worth_a_turn = merit.cbchs > 0 || !has_cbch || rotation == Rotation::All;
                if centres_by_radio[radio].is_empty() || is_worth_a_turn {
                    centres_by_radio[radio].push(centre_hz);
                    // With no CBCH to gain, hearing a cell is all that can be done for it.
                    left.retain(|target| match merit.cbchs {
                        0 => !tuner.holds(centre_hz, target.bcch_hz),
                        _ => !target.is_held(tuner, centre_hz),
                    });
                }
            }
            if rotation == Rotation::None || left.len() == before {
                return Self { centres_by_radio };
            }
        }
    }

    /// Whether some tuning holds the target's BCCH and all of its CBCH.
    pub(super) fn holds(&self, tuners: &[Tuner], target: &Target) -> bool {
        let mut radios = self.centres_by_radio.iter().zip(tuners);
        radios.any(|(its_centres, tuner)| its_centres.iter().any(|&hz| target.is_held(tuner, hz)))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn hz(arfcn: u16) -> f64 {
        935e6 + f64::from(arfcn) * 200e3
    }

    fn cell(bcch: u16, cbch: &[u16]) -> Target {
        Target {
            bcch_hz: hz(bcch),
            cbch_hz: cbch.iter().copied().map(hz).collect(),
            ..Target::default()
        }
    }

    fn radio(rate: f64) -> Tuner {
        Tuner::new(rate, Ranges::default())
    }

    /// The centres_by_radio, and the indices of the targets that they hold.
    fn plan(rates: &[f64], targets: &[Target], rotation: Rotation) -> (Vec<Vec<f64>>, Vec<usize>) {
        let tuners: Vec<_> = rates.iter().copied().map(radio).collect();
        let plan = Plan::new(&tuners, targets, rotation);
        let held = (0..targets.len()).filter(|&n| plan.holds(&tuners, &targets[n]));
        (plan.centres_by_radio.clone(), held.collect())
    }

    #[test]
    fn a_lone_carrier_is_kept_off_the_dc_spike_as_far_as_the_rate_allows() {
        for (rate, offset) in [(2.4e6, 300e3), (600e3, 100e3), (500e3, 50e3), (300e3, 0.0)] {
            let (centres_by_radio, held) = plan(&[rate], &[cell(25, &[])], Rotation::None);
            assert_eq!(
                ((centres_by_radio[0][0] - hz(25)).abs(), held),
                (offset, vec![0]),
                "{rate}"
            );
        }
    }

    #[test]
    fn cbchs_count_and_a_hopping_set_counts_only_whole() {
        let targets = [
            cell(1, &[]),
            cell(3, &[]),
            cell(5, &[5]),
            cell(7, &[7, 30]),
            cell(50, &[52, 55, 59]),
            cell(57, &[57]),
        ];
        let (centres_by_radio, held) = plan(&[2.4e6], &targets, Rotation::None);
        assert_eq!(
            (centres_by_radio, held),
            (vec![vec![hz(54) + 100e3]], vec![4, 5])
        );
    }

    #[test]
    fn ties_go_to_more_networks_and_then_to_the_stronger() {
        let mut targets = [1, 3, 50, 52, 100, 102].map(|n| cell(n, &[n]));
        targets[0].snr_db = 30.0;
        assert_eq!(plan(&[2.4e6], &targets, Rotation::None).1, [0, 1]);
        targets[5].network = Some(Plmn {
            mcc: "001".parse().unwrap(),
            mnc: "02".parse().unwrap(),
        });
        assert_eq!(plan(&[2.4e6], &targets, Rotation::None).1, [4, 5]);
    }

    #[test]
    fn radios_and_turns_share_the_cells() {
        let targets = [
            cell(1, &[1]),
            cell(3, &[3]),
            cell(50, &[50]),
            cell(80, &[80]),
            cell(120, &[]),
        ];
        let lengths = |(centres_by_radio, held): (Vec<Vec<f64>>, _)| {
            (centres_by_radio.iter().map(Vec::len).collect(), held)
        };
        let run = |rates, rotation| lengths(plan(rates, &targets, rotation));
        assert_eq!(
            run(&[2.4e6; 2], Rotation::None),
            (vec![1, 1], vec![0, 1, 2])
        );
        assert_eq!(
            run(&[2.4e6; 2], Rotation::Cbchs),
            (vec![2, 1], vec![0, 1, 2, 3])
        );
        assert_eq!(run(&[2.4e6], Rotation::Cbchs), (vec![3], vec![0, 1, 2, 3]));
        assert_eq!(run(&[2.4e6], Rotation::All), (vec![4], vec![0, 1, 2, 3, 4]));
        assert_eq!(
            run(&[40e6, 40e6], Rotation::All),
            (vec![1, 0], vec![0, 1, 2, 3, 4])
        );
    }

    proptest! {
        #[test]
        fn rotation_holds_all_that_the_rate_can(
            cells in prop::collection::vec((0..125u16, 0..14u16), 1..12),
            rate in prop::sample::select(vec![1e6, 2.048e6, 2.4e6, 6.25e6]),
        ) {
            let targets: Vec<_> = cells.iter().map(|&(bcch, up)| cell(bcch, &[bcch + up])).collect();
            let (centres_by_radio, held) = plan(&[rate], &targets, Rotation::Cbchs);
            let fits = |&n: &usize| Aperture::rate_for(targets[n].carriers()) <= rate;
            prop_assert_eq!(held, (0..targets.len()).filter(fits).collect::<Vec<_>>());
            prop_assert!(centres_by_radio[0].iter().all(|centre| centre % 200e3 == 100e3));
        }
    }
}
