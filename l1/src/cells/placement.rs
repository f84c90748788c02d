//! Finds the CBCH's bursts: on another timeslot, on another carrier, or hopping.

use cbrx_dsp::Spot;

use crate::{Arfcn, Band, Block, Cbch, CbchKind, Timeslot, Tsc, tracking::Lock, tuning::GsmTuning};

/// The log-likelihood by which one length of timeslots must lead before the other is dropped.
const DECIDED: f32 = 60.0;
/// It takes at least so many blocks, so that one in a freak of multipath does not decide it.
const FEWEST_BLOCKS: f32 = 8.0;
/// What is left of that evidence after a lost block. Some seconds of losses reopen the question.
const AFTER_LOSS: f32 = 0.98;

/// With no centre frequency, each of a CBCH's carriers is tried so often as the cell's own. If none
/// is, the CBCH cannot be placed, and whatever else lies there must be left alone.
const GUESSES: usize = 3;

/// The two timings that a base station may use (TS 45.010 5.7).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slots {
    /// All 156.25 symbols long.
    Equal,
    /// 157, 156, 156 and 156 symbols long, twice.
    Whole,
}

impl Slots {
    fn start(self, timeslot: Timeslot) -> f64 {
        let start = f64::from(timeslot.get()) * 156.25;
        if self == Self::Whole {
            start.ceil()
        } else {
            start
        }
    }
}

/// What has been learnt of where a cell's CBCH is.
#[derive(Default)]
pub(super) struct Placement {
    /// The cell's own frequency, if the centre frequency is known.
    nominal_hz: Option<f64>,
    /// If it is not: which of the CBCH's carriers is taken for the cell's own.
    guess: usize,
    guess_is_right: bool,
    /// Those that failed although the signal was good.
    wrong_guesses: usize,
    /// The evidence for [`Slots::Whole`] over [`Slots::Equal`].
    whole: f32,
}

impl Placement {
    pub(super) fn new(nominal_hz: Option<f64>) -> Self {
        Self {
            nominal_hz,
            ..Self::default()
        }
    }

    /// How far above the cell's own carrier another one is.
    fn distance_hz(&self, cbch: &Cbch, arfcn: Arfcn) -> Option<f64> {
        if cbch.kind == CbchKind::Sdcch4 {
            return Some(0.0);
        }
        let own_hz = match self.nominal_hz.filter(|&hz| Band::at(hz).is_some()) {
            Some(hz) => hz,
            None if self.wrong_guesses >= GUESSES * cbch.arfcns.len() => return None,
            None => cbch
                .arfcns
                .get(self.guess % cbch.arfcns.len().max(1))?
                .downlink_hz()?,
        };
        let in_own_band = Band::at(own_hz).and_then(|band| band.downlink_hz(arfcn));
        Some(in_own_band.or(arfcn.downlink_hz())? - own_hz)
    }

    fn carrier_hz(
        &self,
        tuning: &GsmTuning,
        lock: &Lock,
        own_hz: f64,
        cbch: &Cbch,
        arfcn: Arfcn,
    ) -> Option<f64> {
        let distance_hz = self.distance_hz(cbch, arfcn)?;
        let hz = own_hz + distance_hz / (1.0 + lock.crystal().error);
        (distance_hz == 0.0 || tuning.holds(hz)).then_some(hz)
    }

    /// How many of the CBCH's carriers lie inside the band.
    pub(super) fn carriers_in_band(&self, tuning: &GsmTuning, lock: &Lock, cbch: &Cbch) -> usize {
        let held = |&&arfcn: &&Arfcn| {
            self.carrier_hz(tuning, lock, lock.carrier_hz(), cbch, arfcn)
                .is_some()
        };
        cbch.arfcns.iter().filter(held).count()
    }

    /// The CBCH's burst in `frame`, unless it lies outside the band.
    pub(super) fn spot(
        &self,
        tuning: &GsmTuning,
        lock: &Lock,
        cbch: &Cbch,
        frame: i64,
        slots: Slots,
    ) -> Option<Spot> {
        let (own, arfcn) = (lock.spot(frame), cbch.arfcn(lock.frame_number(frame))?);
        Some(Spot {
            sample: own.sample + tuning.samples(slots.start(cbch.timeslot)),
            carrier_hz: self.carrier_hz(tuning, lock, own.carrier_hz, cbch, arfcn)?,
            ..own
        })
    }

    /// Beside the BCCH, the training sequence is the BCCH's (TS 45.002 5.2.3).
    pub(super) fn tsc(lock: &Lock, cbch: &Cbch) -> Tsc {
        if cbch.kind == CbchKind::Sdcch4 {
            lock.bsic.tsc()
        } else {
            cbch.tsc
        }
    }

    pub(super) fn slots(&self) -> Slots {
        if self.whole > 0.0 {
            Slots::Whole
        } else {
            Slots::Equal
        }
    }

    /// Whether both timings are still worth trying.
    pub(super) fn is_undecided(&self, cbch: &Cbch) -> bool {
        Slots::Whole.start(cbch.timeslot) != Slots::Equal.start(cbch.timeslot)
            && self.whole.abs() < DECIDED
    }

    /// Takes how well one block's training sequences fit each timing.
    pub(super) fn weigh(&mut self, equal_fit: f32, whole_fit: f32) {
        let most = DECIDED / FEWEST_BLOCKS;
        self.whole += (whole_fit - equal_fit).clamp(-most, most);
    }

    /// Takes the block that was found in the CBCH's place, if any.
    pub(super) fn note_outcome(&mut self, block: Option<&Block>, lock: &Lock) {
        // The link protocol discriminator of cell broadcast (TS 44.012 3.3.1).
        self.guess_is_right |= block.is_some_and(|block| block[0] & 0x60 == 0x20);
        if !self.guess_is_right {
            self.guess += 1;
            self.wrong_guesses += usize::from(!lock.is_weak());
        }
        if block.is_none() {
            self.whole *= AFTER_LOSS;
        }
    }
}
