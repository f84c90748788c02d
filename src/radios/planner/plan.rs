//! Chooses few tunings that together hear every operator, and deals them out to the radios.

use std::collections::{BTreeMap, BTreeSet};

use cbrx_cbs::{Plmn, Rat};

use super::tuner::Tuner;
use crate::radios::target::{CellId, Target};

/// Further from the DC spike than this is no better.
const CLEAR_OF_DC_HZ: f64 = 300e3;
/// Below this SNR a narrow radio may need many visits for one SIB1.
const GOOD_LTE_SNR_DB: f32 = 0.0;

/// What a visit to a tuning is for. Radios take the kinds in this order after an alert.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// One SIB1 tells whether there is a warning.
    Lte,
    /// A CBCH tells only of the time in which it is heard.
    Cbch,
    /// Nothing here can warn, but a cell may open a CBCH, or come back.
    Check,
}

impl Kind {
    /// Roughly the share of a radio that it takes to serve such a tuning well.
    fn load(self) -> u32 {
        match self {
            Self::Cbch => 100,
            Self::Lte => 15,
            Self::Check => 3,
        }
    }
}

/// A place for a radio, and the cells that it goes there for.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tuning {
    pub(super) centre_hz: f64,
    pub(super) kind: Kind,
    pub(super) targets: Vec<Target>,
    /// Whether it is of one LTE carrier that is wider than the radio's band. `centre_hz` is then
    /// the carrier's, and the radio goes to wherever the cell's System Information lies.
    pub(super) is_narrow: bool,
}

/// How well a cell serves to watch its operator. The greater is the better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    Absent,
    BcchOnly,
    WeakLte,
    Cbch,
    Lte,
}

impl Grade {
    /// `None` if no radio reaches it.
    fn of(target: &Target, tuners: &[Option<Tuner>]) -> Option<Self> {
        let tuners = || tuners.iter().flatten();
        tuners().find(|tuner| tuner.reaches(target.id.rat, target.id.hz()))?;
        Some(match target {
            _ if target.is_absent => Self::Absent,
            _ if target.is_lte() && target.snr_db >= GOOD_LTE_SNR_DB => Self::Lte,
            _ if target.is_lte() => Self::WeakLte,
            _ if target.can_warn() && tuners().any(|tuner| tuner.fits(target)) => Self::Cbch,
            _ => Self::BcchOnly,
        })
    }

    fn kind(self) -> Kind {
        match self {
            Self::Lte | Self::WeakLte => Kind::Lte,
            Self::Cbch => Kind::Cbch,
            Self::BcchOnly | Self::Absent => Kind::Check,
        }
    }
}

/// What must be heard, besides each operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Also {
    Nothing,
    EachCbch,
    EachCarrier,
}

/// Something to be heard. Any one of its cells will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Need {
    network: Option<Plmn>,
    carrier: Option<CellId>,
}

/// A target, and the needs for which no other is better.
struct Candidate<'a> {
    target: &'a Target,
    grade: Grade,
    needs: Vec<Need>,
}

impl Candidate<'_> {
    fn is_heard(&self, tuner: &Tuner, centre_hz: f64) -> bool {
        match (self.target.id.rat, self.grade.kind()) {
            (Rat::Gsm, Kind::Check) => tuner.finds(centre_hz, Rat::Gsm, self.target.id.hz()),
            _ => tuner.holds(centre_hz, self.target),
        }
    }
}

/// How good a tuning is. The fields are in the order of their weight.
#[derive(Debug, PartialEq, PartialOrd)]
struct Merit {
    needs_that_can_warn: usize,
    needs: usize,
    cells_that_can_warn: usize,
    /// A move costs a slot or two, so it takes a tuning that is plainly better.
    is_in_use: bool,
    snr_db: f32,
    cells: usize,
    clear_of_dc_hz: f64,
    /// Minus the offset of the outermost carrier.
    clear_of_edge_hz: f64,
}

/// For each radio, the tunings that it takes in turn.
pub(super) type Plan = Vec<Vec<Tuning>>;

/// A radio that is lost has no tuner. `in_use` has each radio's centres in the plan so far.
pub(super) fn plan(
    tuners: &[Option<Tuner>],
    targets: &[Target],
    also: Also,
    in_use: &[Vec<f64>],
) -> Plan {
    let mut dealer = Dealer {
        candidates: candidates(targets, tuners, also),
        plan: vec![Vec::new(); tuners.len()],
        tuners,
        in_use,
    };
    // A turn on a CBCH would keep a radio from all its LTE carriers, so they get one to themselves.
    let has_lte = dealer.waiting(Kind::Lte).next().is_some();
    let for_lte = tuners.iter().rposition(|tuner| has_lte && tuner.is_some());
    while dealer.deal(Kind::Cbch, |radio, _| Some(Some(radio) == for_lte)) {}
    while dealer.deal(Kind::Lte, |_, _| Some(false)) {}
    while dealer.deal(Kind::Check, |_, _| Some(false)) {}

    // Radios that are left over take the carriers that are left out.
    dealer.candidates = candidates(targets, tuners, Also::EachCarrier);
    let dealt = |id| (dealer.plan.iter().flatten()).any(|tuning| tuning.has_carrier_of(id));
    dealer.candidates.retain(|it| !dealt(it.target.id));
    for kind in [Kind::Cbch, Kind::Lte, Kind::Check] {
        while dealer.deal(kind, |_, load| (load == 0).then_some(false)) {}
    }
    dealer.plan
}

/// The best centre that holds all these GSM carriers, if one does.
pub(in crate::radios) fn one_centre_for(tuner: Tuner, carriers: &[CellId]) -> Option<f64> {
    let targets = Vec::from_iter(carriers.iter().copied().map(Target::unknown));
    let plan = plan(&[Some(tuner)], &targets, Also::EachCarrier, &[Vec::new()]);
    match plan.first()?.as_slice() {
        [only] => Some(only.centre_hz),
        _ => None,
    }
}

impl Tuning {
    /// A centre that the user has named, whatever is there.
    pub(super) fn fixed(centre_hz: f64) -> Self {
        Self {
            centre_hz,
            kind: Kind::Cbch,
            targets: Vec::new(),
            is_narrow: false,
        }
    }

    /// Whether it is the same place for the same end, whichever cells are there by now.
    pub(super) fn is_at(&self, other: &Self) -> bool {
        let code = |it: &Self| it.targets.first().filter(|_| it.is_narrow)?.id.code;
        let (own, others) = (code(self), code(other));
        (self.centre_hz, self.kind) == (other.centre_hz, other.kind)
            && own.zip(others).is_none_or(|(a, b)| a == b)
    }

    pub(super) fn has_carrier_of(&self, id: CellId) -> bool {
        let carrier = CellId::any_on(id.rat, id.hz());
        self.targets.iter().any(|target| target.id.may_be(carrier))
    }
}

fn candidates<'a>(
    targets: &'a [Target],
    tuners: &[Option<Tuner>],
    also: Also,
) -> Vec<Candidate<'a>> {
    let candidate = |target: &'a Target| {
        let grade = Grade::of(target, tuners)?;
        let counts = also == Also::EachCarrier || (also, grade) == (Also::EachCbch, Grade::Cbch);
        let carrier = counts.then(|| CellId::any_on(target.id.rat, target.id.hz()));
        let unknown = target.networks.is_empty().then_some(None);
        let networks = target.networks.iter().copied().map(Some).chain(unknown);
        let mut needs = Vec::from_iter(networks.map(|network| Need { network, carrier }));
        if also == Also::EachCbch && counts {
            let carrier = None;
            needs.extend(needs.clone().into_iter().map(|it| Need { carrier, ..it }));
        }
        Some(Candidate {
            target,
            grade,
            needs,
        })
    };
    let mut candidates = Vec::from_iter(targets.iter().filter_map(candidate));
    let mut best = BTreeMap::new();
    for candidate in &candidates {
        for &need in &candidate.needs {
            let grade = best.entry(need).or_insert(candidate.grade);
            *grade = candidate.grade.max(*grade);
        }
    }
    for Candidate { grade, needs, .. } in &mut candidates {
        needs.retain(|need| best[need] == *grade);
    }
    candidates
}

/// A greedy cover: each tuning is the best for the needs that are left.
struct Dealer<'a> {
    tuners: &'a [Option<Tuner>],
    in_use: &'a [Vec<f64>],
    candidates: Vec<Candidate<'a>>,
    plan: Plan,
}

impl Dealer<'_> {
    fn waiting(&self, kind: Kind) -> impl Iterator<Item = &Candidate<'_>> {
        (self.candidates.iter()).filter(move |it| it.grade.kind() == kind && !it.needs.is_empty())
    }

    /// Gives one more tuning of this kind to the radio with the least load, if there is one to give.
    /// `is_last_resort` takes a radio and its load, and gives `None` if it may not have any.
    fn deal(&mut self, kind: Kind, is_last_resort: impl Fn(usize, u32) -> Option<bool>) -> bool {
        let offer = |radio: usize| {
            let load: u32 = self.plan[radio].iter().map(|it| it.kind.load()).sum();
            let rank = (!is_last_resort(radio, load)?, std::cmp::Reverse(load));
            let (merit, tuning) = self.best_tuning(radio, kind)?;
            Some(((rank, merit), (radio, tuning)))
        };
        let Some((_, (radio, tuning))) = best((0..self.tuners.len()).filter_map(offer)) else {
            return false;
        };
        let served = (self.candidates.iter()).filter(|it| tuning.targets.contains(it.target));
        let met = BTreeSet::from_iter(served.flat_map(|it| it.needs.iter().copied()));
        for candidate in &mut self.candidates {
            candidate.needs.retain(|need| !met.contains(need));
        }
        self.plan[radio].push(tuning);
        true
    }

    fn best_tuning(&self, radio: usize, kind: Kind) -> Option<(Merit, Tuning)> {
        let tuner = self.tuners[radio].as_ref()?;
        let (mut centres, mut narrow) = (BTreeSet::new(), Vec::new());
        for candidate in self.waiting(kind) {
            let id = candidate.target.id;
            let mut whole = tuner.centres_for(id.rat, id.hz());
            let is_reached = !whole.is_empty();
            whole.retain(|&hz| candidate.is_heard(tuner, hz));
            if whole.is_empty() && is_reached && id.rat == Rat::Lte && tuner.can_tune_to(id.hz()) {
                narrow.push((id.hz(), true, vec![candidate]));
            }
            centres.extend(whole.into_iter().map(|hz| hz as u64));
        }
        // A visit of a kind that is short does nothing for a kind that takes longer.
        let is_served = |it: &Candidate| match kind {
            Kind::Cbch => true,
            Kind::Lte | Kind::Check => it.grade.kind() == kind,
        };
        let whole = centres.into_iter().map(|hz| {
            let heard = |it: &&Candidate| is_served(it) && it.is_heard(tuner, hz as f64);
            let heard = Vec::from_iter(self.candidates.iter().filter(heard));
            (hz as f64, false, heard)
        });
        let judged = whole.chain(narrow).map(|option| {
            let is_in_use = self.in_use[radio].contains(&option.0);
            (merit(option.0, &option.2, is_in_use), option)
        });
        let (merit, (centre_hz, is_narrow, heard)) = best(judged)?;
        let tuning = Tuning {
            centre_hz,
            kind,
            targets: heard.iter().map(|it| it.target.clone()).collect(),
            is_narrow,
        };
        Some((merit, tuning))
    }
}

fn merit(centre_hz: f64, heard: &[&Candidate], is_in_use: bool) -> Merit {
    let can_warn = |it: &&&Candidate| it.grade.kind() != Kind::Check;
    let needs = |all: bool| {
        let counted = heard.iter().filter(|it| all || can_warn(it));
        BTreeSet::from_iter(counted.flat_map(|it| &it.needs)).len()
    };
    let offsets = |it: &&Candidate| {
        let is_held = |hz: &f64| can_warn(&it) || *hz == it.target.id.hz();
        let held = it.target.carriers().filter(is_held);
        Vec::from_iter(held.map(|hz| (hz - centre_hz).abs()))
    };
    // An LTE carrier leaves its centre empty.
    let gsm = heard.iter().filter(|it| !it.target.is_lte());
    let needed = heard.iter().filter(|it| !it.needs.is_empty());
    Merit {
        needs_that_can_warn: needs(false),
        needs: needs(true),
        cells_that_can_warn: heard.iter().filter(can_warn).count(),
        is_in_use,
        snr_db: needed.map(|it| it.target.snr_db).sum(),
        cells: heard.len(),
        clear_of_dc_hz: gsm.flat_map(offsets).fold(CLEAR_OF_DC_HZ, f64::min),
        clear_of_edge_hz: -heard.iter().flat_map(offsets).fold(0.0, f64::max),
    }
}

/// The first of those with the greatest key.
fn best<K: PartialOrd, T>(options: impl Iterator<Item = (K, T)>) -> Option<(K, T)> {
    options.reduce(|best, next| if next.0 > best.0 { next } else { best })
}

#[cfg(test)]
mod tests {
    use cbrx_receiver::Passband;
    use cbrx_sdr::radio::Ranges;
    use proptest::prelude::*;

    use super::*;

    fn hz(arfcn: u16) -> f64 {
        935e6 + f64::from(arfcn) * 200e3
    }

    fn target(rat: Rat, hz: f64, mnc: u8) -> Target {
        let mut target = Target::unknown(CellId::any_on(rat, hz));
        target.id.code = Some(0);
        target.networks = vec![format!("001-{mnc:02}").parse().unwrap()];
        target
    }

    fn gsm(mnc: u8, bcch: u16, cbch: &[u16]) -> Target {
        Target {
            cbch_hz: cbch.iter().copied().map(hz).collect(),
            ..target(Rat::Gsm, hz(bcch), mnc)
        }
    }

    fn lte(mnc: u8, mhz: f64) -> Target {
        Target {
            width_hz: Some(9e6),
            ..target(Rat::Lte, mhz * 1e6, mnc)
        }
    }

    fn planned(rates: &[f64], targets: &[Target], also: Also) -> Plan {
        let tuner = |&rate: &f64| Some(Tuner::new(rate, Ranges::default()));
        let tuners = Vec::from_iter(rates.iter().map(tuner));
        plan(&tuners, targets, also, &vec![Vec::new(); rates.len()])
    }

    /// For each radio and each of its tunings, the indices of the targets.
    fn served(rates: &[f64], targets: &[Target], also: Also) -> Vec<Vec<Vec<usize>>> {
        let index = |target| targets.iter().position(|it| *it == target).unwrap();
        let indices = |tuning: Tuning| tuning.targets.into_iter().map(index).collect();
        let plan = planned(rates, targets, also).into_iter();
        plan.map(|its| its.into_iter().map(indices).collect())
            .collect()
    }

    #[test]
    fn a_lone_carrier_is_kept_off_the_dc_spike_as_far_as_the_rate_allows() {
        for (rate, offset) in [(2.4e6, 300e3), (600e3, 100e3), (500e3, 50e3), (300e3, 0.0)] {
            let plan = planned(&[rate], &[gsm(1, 25, &[])], Also::Nothing);
            assert_eq!((plan[0][0].centre_hz - hz(25)).abs(), offset, "{rate}");
        }
    }

    #[test]
    fn cbchs_count_and_a_hopping_set_counts_only_whole() {
        let targets = [
            gsm(1, 1, &[]),
            gsm(1, 3, &[]),
            gsm(1, 5, &[5]),
            gsm(1, 7, &[7, 30]),
            gsm(1, 50, &[52, 55, 59]),
            gsm(1, 57, &[57]),
        ];
        assert_eq!(served(&[2.4e6], &targets, Also::Nothing), [[[4, 5]]]);
        let all = served(&[2.4e6], &targets, Also::EachCbch);
        assert_eq!(all, [[vec![4, 5], vec![0, 1, 2, 3]]]);
    }

    #[test]
    fn operators_share_a_tuning_if_they_can_and_else_the_stronger_cell_is_taken() {
        let mut targets = [1, 50, 100].map(|n| gsm(1, n, &[n])).to_vec();
        targets[1].snr_db = 30.0;
        assert_eq!(served(&[2.4e6], &targets, Also::Nothing), [[[1]]]);
        targets.push(gsm(2, 102, &[102]));
        assert_eq!(served(&[2.4e6], &targets, Also::Nothing), [[[2, 3]]]);
    }

    #[test]
    fn an_operator_is_watched_on_lte_unless_that_is_weak_or_gone() {
        let mut targets = [gsm(1, 1, &[1]), lte(1, 806.0)];
        assert_eq!(served(&[2.4e6], &targets, Also::Nothing), [[[1]]]);
        assert_eq!(served(&[2.4e6; 2], &targets, Also::Nothing), [[[1]], [[0]]]);
        targets[1].snr_db = -3.0;
        assert_eq!(served(&[2.4e6], &targets, Also::Nothing), [[[0]]]);
        targets[0].is_absent = true;
        assert_eq!(served(&[2.4e6], &targets, Also::Nothing), [[[1]]]);
    }

    #[test]
    fn lte_gets_a_radio_to_itself_and_a_wide_one_needs_no_turns() {
        let targets = [
            gsm(1, 1, &[1]),
            gsm(2, 50, &[50]),
            lte(3, 796.0),
            lte(4, 806.0),
            lte(5, 816.0),
        ];
        let two = served(&[2.4e6; 2], &targets, Also::Nothing);
        assert_eq!(two, [vec![[0], [1]], vec![[2], [3], [4]]]);
        let wide = served(&[40e6; 3], &targets, Also::Nothing);
        assert_eq!(wide, [vec![vec![0, 1]], vec![vec![2, 3, 4]], vec![]]);
    }

    proptest! {
        #[test]
        fn turns_hold_each_cbch_that_the_rate_can(
            cells in prop::collection::btree_map(0..125u16, (0..14u16, 1..4u8), 1..12),
            rate in prop::sample::select(vec![1e6, 2.048e6, 2.4e6, 6.25e6]),
        ) {
            let cell = |(&bcch, &(up, mnc))| gsm(mnc, bcch, &[bcch + up]);
            let targets = Vec::from_iter(cells.iter().map(cell));
            let (plan, passband) = (planned(&[rate], &targets, Also::EachCbch), Passband::new(rate));
            for target in &targets {
                let holds = |it: &Tuning| target.carriers().all(|hz| passband.holds(it.centre_hz, hz));
                let is_held = plan[0].iter().any(|it| it.kind == Kind::Cbch && holds(it));
                prop_assert_eq!(is_held, Passband::rate_for(target.carriers()) <= rate);
            }
            prop_assert!(plan[0].iter().all(|it| it.centre_hz % 200e3 == 100e3));
        }
    }
}
