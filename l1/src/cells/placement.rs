//! Finds the CBCH's bursts: on another timeslot, on another carrier, or hopping.

use cbrx_dsp::BurstPosition;

use super::listening::Listening;
use crate::{Arfcn, Band, Block, Cbch, CbchKind, Timeslot, Tsc, tracking::Lock, tuning::GsmTuning};

/// The log-likelihood by which one length of timeslots must lead before the other is dropped.
const DECIDED: f32 = 60.0;
/// It takes at least so many blocks, so that one in a freak of multipath does not decide it.
const MIN_BLOCKS: f32 = 8.0;
/// What is left of that evidence after a lost block. Some seconds of losses reopen the question.
const AFTER_LOSS: f32 = 0.98;

/// With no centre frequency, each of a CBCH's carriers in turn is taken for the cell's own. One is
/// ruled out when it has so often led to something else, which must then be left alone.
const STRIKES: u8 = 3;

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
    alias_of: Option<Arfcn>,
    /// If the frequency is not known: which of the CBCH's carriers is taken for the cell's own.
    guess: usize,
    guess_is_right: bool,
    /// For each of those carriers: the guesses that failed although the signal was good.
    strikes: Vec<u8>,
    /// The evidence for [`Slots::Whole`] over [`Slots::Equal`].
    whole: f32,
}

impl Placement {
    pub(super) fn new(nominal_hz: Option<f64>, listening: &Listening) -> Self {
        let carriers = listening.cbch.as_ref().map_or(0, |cbch| cbch.arfcns.len());
        Self {
            nominal_hz,
            alias_of: listening.alias_of,
            strikes: vec![0; carriers],
            ..Self::default()
        }
    }

    fn channel_hz(&self) -> Option<f64> {
        self.nominal_hz.filter(|&hz| Band::at(hz).is_some())
    }

    /// Whether the CBCH's place is only a guess, which no block has borne out.
    pub(super) fn is_guess(&self, cbch: &Cbch) -> bool {
        cbch.kind != CbchKind::Sdcch4 && self.channel_hz().is_none() && !self.guess_is_right
    }

    /// Where a carrier of the CBCH lies in the samples, given where the cell's own does.
    fn carrier_hz(
        &self,
        tuning: &GsmTuning,
        lock: &Lock,
        own_hz: f64,
        cbch: &Cbch,
        arfcn: Arfcn,
    ) -> Option<f64> {
        if cbch.kind == CbchKind::Sdcch4 {
            return Some(own_hz);
        }
        let heard_hz = match self.channel_hz() {
            Some(hz) => hz,
            None if *self.strikes.get(self.guess)? >= STRIKES => return None,
            None => cbch.arfcns.get(self.guess)?.downlink_hz()?,
        };
        let downlink_hz = |arfcn: Arfcn| {
            let in_own_band = Band::at(heard_hz).and_then(|band| band.downlink_hz(arfcn));
            in_own_band.or(arfcn.downlink_hz())
        };
        let true_hz = self.alias_of.and_then(downlink_hz).unwrap_or(heard_hz);
        let folded_hz = ((true_hz - heard_hz) / tuning.rate()).round() * tuning.rate();
        let distance_hz = downlink_hz(arfcn)? - true_hz;
        if distance_hz == 0.0 {
            return Some(own_hz);
        }
        Some(own_hz + folded_hz + distance_hz / (1.0 + lock.crystal().error))
            .filter(|&hz| tuning.holds(hz))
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
    pub(super) fn position(
        &self,
        tuning: &GsmTuning,
        lock: &Lock,
        cbch: &Cbch,
        frame: i64,
        slots: Slots,
    ) -> Option<BurstPosition> {
        let (own, arfcn) = (lock.position(frame), cbch.arfcn(lock.frame_number(frame))?);
        Some(BurstPosition {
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
        let most = DECIDED / MIN_BLOCKS;
        self.whole += (whole_fit - equal_fit).clamp(-most, most);
    }

    /// Takes the block that was found in the CBCH's place, if any. A place that is `vacant`, with
    /// dummy bursts or nothing in it, may be that of an idle CBCH.
    pub(super) fn note_outcome(&mut self, block: Option<&Block>, vacant: bool, lock: &Lock) {
        // The link protocol discriminator of cell broadcast (TS 44.012 3.3.1).
        self.guess_is_right |= block.is_some_and(|block| block[0] & 0x60 == 0x20);
        if !self.guess_is_right
            && let Some(strikes) = self.strikes.get_mut(self.guess)
        {
            *strikes = strikes.saturating_add((!vacant && !lock.is_weak()).into());
            let count = self.strikes.len();
            let mut others = (1..count).map(|n| (self.guess + n) % count);
            self.guess = (others.find(|&n| self.strikes[n] < STRIKES)).unwrap_or(self.guess);
        }
        if block.is_none() && !vacant {
            self.whole *= AFTER_LOSS;
        }
    }
}
