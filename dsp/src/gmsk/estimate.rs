//! The minimum mean square error estimate of a burst's taps.

use std::{array, ops::Range};

use crate::{
    DelayProfile, Samples, Soft,
    cholesky::Cholesky,
    gmsk::{
        burst::{TAPS, Taps, autocorrelate, correlate},
        profile::MAX_PATHS,
        pulse::PATH_TAPS,
        whitening::Whitener,
    },
    simd::slide,
};

/// Real unknowns: interference need not be circular, so a path's two parts count apart.
const UNKNOWNS: usize = 2 * MAX_PATHS;

/// The taps of each unknown, scaled so that the unknown has variance 1.
#[derive(Clone)]
pub(crate) struct Basis {
    taps: [Taps; UNKNOWNS],
    size: usize,
}

impl Basis {
    pub(crate) fn new(profile: &DelayProfile) -> Self {
        let (mut taps, mut size) = ([Taps::ZERO; UNKNOWNS], 0);
        for (path, power) in profile.paths() {
            taps[size].add_scaled(&PATH_TAPS[path], (power / 2.0).sqrt());
            taps[size + 1] = taps[size].times_j();
            size += 2;
        }
        Self { taps, size }
    }
}

/// The normal equations, gathered over one or more stretches of a burst.
pub(crate) struct Estimator<'a> {
    basis: &'a Basis,
    gram: [[f32; UNKNOWNS]; UNKNOWNS],
    projections: [f32; UNKNOWNS],
}

impl<'a> Estimator<'a> {
    pub(crate) fn new(basis: &'a Basis) -> Self {
        Self {
            basis,
            gram: array::from_fn(|i| array::from_fn(|j| f32::from(i == j))),
            projections: [0.0; UNKNOWNS],
        }
    }

    /// Adds the evidence of the expected `symbols` in `range`. `energy` is the expected sum of their
    /// squares, which does not depend on how sure their signs are.
    pub(crate) fn observe(
        &mut self,
        whitened: &Samples,
        whitener: &Whitener,
        symbols: &Soft,
        range: Range<usize>,
        energy: f32,
    ) {
        let mut lags = autocorrelate(&symbols[range.clone()]);
        lags[0] = energy;
        let toeplitz: [f32; 2 * TAPS] = array::from_fn(|n| lags[n.abs_diff(TAPS - 1) % TAPS]);
        let correlation = correlate(whitened, symbols, range);

        let mut responses = [Taps::ZERO; UNKNOWNS];
        for j in 0..self.basis.size {
            responses[j] = whitener.apply(&self.basis.taps[j]);
            let mut spread = Taps::ZERO;
            for (out, mut part) in spread.parts.iter_mut().zip(responses[j].parts) {
                part.reverse();
                slide(&part, &toeplitz, out);
            }
            for (row, response) in self.gram.iter_mut().zip(&responses[..=j]) {
                row[j] += response.dot(&spread);
            }
            self.projections[j] += responses[j].dot(&correlation);
        }
    }

    /// The taps, and the log-likelihood that they explain.
    pub(crate) fn solve(self) -> (Taps, f32) {
        let weights = Cholesky::new(self.gram, self.basis.size).solve(self.projections);
        let (mut taps, mut explained) = (Taps::ZERO, 0.0);
        for (n, weight) in weights.into_iter().enumerate().take(self.basis.size) {
            taps.add_scaled(&self.basis.taps[n], weight);
            explained += 0.5 * weight * self.projections[n];
        }
        (taps, explained)
    }
}
