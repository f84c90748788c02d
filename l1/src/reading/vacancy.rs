//! Tells an idle CBCH that sends dummy bursts from one whose block was lost.
//!
//! A dummy burst has no training sequence, so it does not say who sent it. It is evidence of a
//! cell's silence only if no burst of that cell can lie hidden beneath it.

use std::sync::LazyLock;

use cbrx_dsp::{Samples, Soft, Sounding};

use super::attribution::Place;
use crate::burst;

static DUMMY: LazyLock<Soft> = LazyLock::new(|| burst::symbols(&burst::DUMMY));

/// The significance from which a burst counts as a dummy burst, and what those of a block must add
/// up to. Noise or data gets that far under once in 1e10 blocks, and dummy bursts do from -8 dB up.
const HEARD: f32 = 12.0;
const PROVEN: f32 = 48.0;
/// Nothing else is in a burst if it leaves no more than this times the noise of the cell's SCHs.
const NOISE_RISE: f32 = 1.5;
/// What lies this far (13 dB) below the cell is the error of the model, or the next carrier's leakage.
const CLEAN: f32 = 20.0;
/// A weak cell's burst hardly raises the noise, so the dummy bursts must have this share of its power.
const WEAK_CELLS_SHARE: f32 = 0.25;

/// What is in the place of a block that was not sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Vacancy {
    DummyBursts,
    /// Nothing that stands above the noise. A fade looks the same, so this is no evidence.
    Noise,
}

impl Vacancy {
    /// `None` if these `bursts` hold anything else.
    pub(super) fn of<'a>(bursts: impl Iterator<Item = &'a Samples>, place: Place) -> Option<Self> {
        let lock = Some(place.lock).filter(|_| place.may_be_vacant)?;
        let least_power = WEAK_CELLS_SHARE * lock.profile.power() * f32::from(lock.is_weak());
        let mut evidence = 0.0;
        for samples in bursts {
            let dummy = Sounding::new(samples, &DUMMY, 0.0);
            let is_empty = dummy.noise < NOISE_RISE * lock.profile.noise()
                || dummy.power.max(lock.profile.power()) > CLEAN * dummy.noise;
            // While the cell is in a fade, its neighbour's dummy bursts would pass for its own.
            let is_heard = place.neighbours == 0 || lock.latest_power() > CLEAN * dummy.noise;
            if !(is_empty && is_heard) {
                return None;
            }
            if dummy.strongest_significance() > HEARD && dummy.power > least_power {
                evidence += dummy.strongest_significance();
            }
        }
        Some(if evidence > PROVEN {
            Self::DummyBursts
        } else {
            Self::Noise
        })
    }
}
