//! The place of a burst's training sequence, judged by the channel that its data came through.

use std::{array, ops::Range};

use crate::{
    DelayProfile, LEAD, Samples, Soft,
    gmsk::{
        burst::correlate,
        pulse::{PATH_TAPS, PATHS, delay},
    },
};

/// What lies in the place of a burst's training sequence.
#[derive(Clone, Debug)]
pub struct Midamble {
    soft: Soft,
    power: f32,
    /// The samples without the data's transmitter, were its training sequence the expected one.
    rest: Samples,
    training: Range<usize>,
    /// The paths at which another transmitter could be taken for this one.
    confusable: [bool; PATHS],
}

impl Midamble {
    pub(crate) fn new(
        soft: Soft,
        power: f32,
        rest: Samples,
        training: Range<usize>,
        profile: &DelayProfile,
    ) -> Self {
        let covers = profile.coverage();
        Self {
            soft,
            power,
            rest,
            training,
            confusable: array::from_fn(|path| covers(delay(path))),
        }
    }

    /// The soft bits of that place: the training sequence of whoever sent the data.
    pub fn soft(&self) -> &Soft {
        &self.soft
    }

    /// The power of that transmitter.
    pub fn power(&self) -> f32 {
        self.power
    }

    /// The power that is left there without that transmitter.
    pub fn left(&self) -> f32 {
        let Range { start, end } = self.training;
        self.rest.power(start + LEAD..end + LEAD) + 1e-20
    }

    /// The part of that power which the training sequence among `symbols` explains, over one path.
    pub fn left_by(&self, symbols: &Soft) -> f32 {
        let seen = correlate(&self.rest, symbols, self.training.clone());
        let paths = PATH_TAPS.iter().zip(self.confusable).filter(|path| path.1);
        let peaks = paths.map(|(path, _)| path.project(&seen).norm_sqr());
        peaks.fold(0.0, f32::max) / self.training.len().pow(2) as f32
    }
}
