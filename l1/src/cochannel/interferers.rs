//! The known cells of a carrier, and where their bursts fall.

use std::sync::LazyLock;

use cbrx_dsp::{BURST_SYMBOLS, BurstPosition, Canceller, DelayProfile, KNOWN, Pattern, Soft};

use crate::{
    Arfcn, Cbch, CbchKind, CellId, FRAME_SYMBOLS, Tsc,
    burst::{self, Burst, NORMAL_LAYOUT},
    ddc::{Ddc, Workspace},
    reading::{Budget, Peer, Separation},
    tracking::{Extract, Lock},
};

/// Symbols on each side of a burst that hold every burst which overlaps it.
pub(crate) const SURROUNDINGS: usize = 160;
const TIMESLOT_SYMBOLS: f64 = FRAME_SYMBOLS / 8.0;
/// The most cells that are subtracted from a burst. The strongest are taken.
const MAX_INTERFERERS: usize = 4;
/// An SCH is sounded as it is while other cells have less than this share (-10 dB) of its power.
const HARMLESS: f32 = 0.1;
/// A half-rate code can give a block from two of its four bursts, but not from one.
const ENOUGH_BURSTS: usize = 2;

static DUMMY: LazyLock<Pattern> = LazyLock::new(|| whole(&burst::DUMMY));

/// A cell as it stood at the start of a step, for the others to subtract.
pub(crate) struct Interferer {
    pub(crate) id: CellId,
    pub(crate) lock: Lock,
    pub(crate) cbch: Option<Cbch>,
}

/// One of an interferer's timeslots.
struct Slot {
    frame: i64,
    timeslot: u8,
    /// The symbols from a position to its start, if timeslots are of equal length and if they are not.
    starts: [f64; 2],
}

impl Interferer {
    fn tscs(&self) -> impl Iterator<Item = Tsc> {
        let (own, cbch) = (self.lock.bsic.tsc(), self.cbch.as_ref());
        // That of the CBCH need not be the BCCH's.
        let other = cbch.map(|cbch| cbch.tsc).filter(|&tsc| tsc != own);
        [own].into_iter().chain(other)
    }

    fn as_peer(&self) -> Peer {
        Peer {
            power: self.lock.profile.power(),
            steady: self.lock.is_static(),
        }
    }

    /// Its timeslots, from over a frame before `position` to over a frame after the next.
    fn slots(&self, ddc: &Ddc, position: BurstPosition) -> impl Iterator<Item = Slot> {
        let (nearest, per_symbol) = (self.lock.frame_at(position.sample), ddc.tuning.samples(1.0));
        (nearest - 1..=nearest + 2).flat_map(move |frame| {
            let start = (self.lock.sample(frame) - position.sample) / per_symbol;
            (0..8).map(move |timeslot| {
                let equal = f64::from(timeslot) * TIMESLOT_SYMBOLS;
                Slot {
                    frame,
                    timeslot,
                    starts: [start + equal, start + equal.ceil()],
                }
            })
        })
    }

    /// What a BCCH carrier may send in a timeslot (TS 45.002 6.5.1, and clause 7, table 3).
    fn patterns(&self, slot: &Slot) -> Vec<Pattern> {
        let t3 = self.lock.frame_number(slot.frame).t3();
        match (slot.timeslot, t3 % 10) {
            (0, 0) if t3 < 50 => vec![whole(&burst::FREQUENCY_CORRECTION)],
            (0, 1) => vec![whole(&self.lock.synchronisation_burst(slot.frame))],
            _ => self.tscs().map(normal).chain([DUMMY.clone()]).collect(),
        }
    }

    /// Names those of its bursts that lie whole in a window from `position` on.
    fn add_to<const N: usize>(
        &self,
        canceller: &mut Canceller<N>,
        ddc: &Ddc,
        position: BurstPosition,
    ) {
        for slot in self.slots(ddc, position) {
            let first = ((slot.starts[0] + slot.starts[1]) / 2.0).round();
            if (0.0..=Canceller::<N>::LAST_PLACE as f64).contains(&first) {
                let delays = slot.starts.map(|start| (start - first) as f32);
                canceller.add(
                    first as usize,
                    self.lock.position(slot.frame).carrier_hz - position.carrier_hz,
                    self.lock.profile.delayed(&delays),
                    self.patterns(&slot),
                );
            }
        }
    }
}

fn whole(burst: &Burst) -> Pattern {
    let known = burst::symbols(burst).map(|symbol| KNOWN * symbol);
    Pattern::new(known, 0..BURST_SYMBOLS)
}

fn normal(tsc: Tsc) -> Pattern {
    Pattern::new(burst::known_of_normal(tsc), NORMAL_LAYOUT.training())
}

/// The cells that may disturb one cell.
#[derive(Clone, Copy)]
pub(crate) struct CoChannel<'a> {
    /// The strongest comes first.
    cells: &'a [Interferer],
    own: Option<CellId>,
}

impl<'a> CoChannel<'a> {
    /// All `cells`, which are in falling order of power, but for `own`.
    pub(crate) fn new(cells: &'a [Interferer], own: Option<CellId>) -> Self {
        Self { cells, own }
    }

    /// The cells on a carrier, the strongest first.
    pub(crate) fn on(self, carrier_hz: f64) -> impl Iterator<Item = &'a Interferer> {
        let shares = move |cell: &&Interferer| {
            cell.lock.shares_carrier(carrier_hz) && Some(cell.id) != self.own
        };
        self.cells.iter().filter(shares).take(MAX_INTERFERERS)
    }

    pub(super) fn canceller<const N: usize>(
        self,
        ddc: &Ddc,
        position: BurstPosition,
        work: &mut Workspace,
    ) -> Canceller<N> {
        let mut canceller = Canceller::new(ddc.extract(position, work));
        for cell in self.on(position.carrier_hz) {
            cell.add_to(&mut canceller, ddc, position);
        }
        canceller
    }

    /// Subtracts the other cells from the burst at `position`, if there are any and `budget` allows.
    fn separate(
        self,
        ddc: &Ddc,
        position: BurstPosition,
        (profile, pattern): (&DelayProfile, Pattern),
        budget: &mut Budget,
        work: &mut Workspace,
    ) -> Option<Separation> {
        // Two bursts of each other cell overlap it.
        let bursts = 1 + 2 * self.on(position.carrier_hz).count();
        if bursts == 1 || !budget.spend_on_replicas(bursts) {
            return None;
        }
        let early = BurstPosition {
            sample: position.sample - ddc.tuning.samples(SURROUNDINGS as f64),
            ..position
        };
        let mut canceller = self.canceller(ddc, early, work);
        canceller.add_wanted(SURROUNDINGS, profile.clone(), pattern);
        let again = canceller.has_coincidence() && budget.spend_on_replicas(bursts);
        canceller.cancel(1 + usize::from(again));
        Some(canceller)
    }

    /// The normal burst at `position`, apart from the other cells.
    pub(crate) fn normal_burst(
        self,
        ddc: &Ddc,
        position: BurstPosition,
        (profile, tsc): (&DelayProfile, Tsc),
        budget: &mut Budget,
        work: &mut Workspace,
    ) -> Option<Separation> {
        self.separate(ddc, position, (profile, normal(tsc)), budget, work)
    }

    /// Gives the samples of known bursts, without the cells that would disturb them.
    pub(crate) fn extractor(self, ddc: &Ddc, budget: &mut Budget) -> impl Extract {
        move |position: BurstPosition,
              (profile, symbols): (&DelayProfile, &Soft),
              work: &mut Workspace| {
            let others = self
                .on(position.carrier_hz)
                .map(|cell| cell.lock.profile.power());
            let separation = (others.sum::<f32>() > HARMLESS * profile.power()).then(|| {
                let pattern = Pattern::new(symbols.map(|symbol| KNOWN * symbol), 0..BURST_SYMBOLS);
                self.separate(ddc, position, (profile, pattern), budget, work)
            });
            match separation.flatten() {
                Some(separation) => separation.wanted(),
                None => ddc.extract(position, work),
            }
        }
    }

    /// The cells that may send the training sequence `tsc` so near `position` that a receiver with
    /// `profile` could take their burst for its own.
    pub(crate) fn peers(
        self,
        ddc: &Ddc,
        position: BurstPosition,
        (profile, tsc): (&DelayProfile, Tsc),
    ) -> impl Iterator<Item = Peer> {
        let confusable = move |cell: &&Interferer| {
            let covers = profile.coverage();
            let mut starts = cell.slots(ddc, position).flat_map(|slot| slot.starts);
            cell.tscs().any(|theirs| theirs == tsc) && starts.any(|start| covers(start as f32))
        };
        self.on(position.carrier_hz)
            .filter(confusable)
            .map(Interferer::as_peer)
    }

    /// As [`peers`](Self::peers), for the cells whose BCCH is elsewhere but whose SDCCH/8 falls on
    /// these `bursts` of a block.
    pub(crate) fn cbch_peers(
        self,
        ddc: &Ddc,
        bursts: &[(BurstPosition, Arfcn)],
        (profile, tsc): (&DelayProfile, Tsc),
    ) -> impl Iterator<Item = Peer> {
        let confusable = move |cell: &&Interferer| {
            let Some(cbch) = (cell.cbch.as_ref())
                .filter(|cbch| cbch.kind == CbchKind::Sdcch8 && cbch.tsc == tsc)
            else {
                return false;
            };
            let coincides = |&&(position, arfcn): &&(BurstPosition, Arfcn)| {
                cbch.arfcns.contains(&arfcn)
                    && !cell.lock.shares_carrier(position.carrier_hz)
                    && cell.slots(ddc, position).any(|slot| {
                        slot.timeslot == cbch.timeslot.get()
                            && (slot.starts.iter()).any(|&start| profile.coverage()(start as f32))
                            && cbch.arfcn(cell.lock.frame_number(slot.frame)) == Some(arfcn)
                    })
            };
            Some(cell.id) != self.own && bursts.iter().filter(coincides).count() >= ENOUGH_BURSTS
        };
        (self.cells.iter().filter(confusable)).map(Interferer::as_peer)
    }
}
