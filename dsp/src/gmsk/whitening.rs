//! Single-antenna interference cancellation (SAIC), by widely linear prediction.
//!
//! Another GMSK carrier is a real signal behind a short filter, so I and Q of a few samples predict
//! most of the next. A neighbouring carrier is just as predictable from its colour. What cannot be
//! predicted is white, as the equaliser assumes. An interferer's bursts are not aligned with
//! ours, so its channel may change once within a burst.

use std::{array, ops::Range};

use fearless_simd::{f32x8, prelude::*};

use crate::{
    BURST_SYMBOLS, LEAD, Planar, Samples, Soft,
    cholesky::Cholesky,
    gmsk::burst::{SAMPLES, TAPS, Taps},
};

/// The earlier samples that predict one: the length of a GMSK pulse, with a short echo.
const ORDER: usize = 3;
/// I and Q of those and of the sample itself, oldest first.
const WIDTH: usize = 2 * (ORDER + 1);
/// A burst may be split at multiples of this many symbols.
const PIECE: usize = 4;
const PIECES: usize = BURST_SYMBOLS / PIECE;
/// The fewest pieces from which a predictor is learnt: three samples for each weight.
const SHORTEST: usize = 5;
const SPLITS: usize = PIECES - 2 * SHORTEST + 1;
/// The log-likelihood that a predictor must gain, and that a split must gain over it. Noise seldom
/// gains that much once the cost of the weights has been charged.
const WORTH: [f32; 2] = [8.0, 8.0];

type Covariance = [[f32; WIDTH]; WIDTH];

/// A filter that leaves noise white, with variance 1 in I and in Q.
#[derive(Clone, Copy)]
pub(crate) enum Whitener {
    /// For noise that is white already.
    Gain(f32),
    Predictor([[f32; WIDTH]; 2]),
}

impl Whitener {
    pub(crate) fn for_white_noise(power: f32) -> Self {
        Self::Gain((2.0 / power.max(1e-20)).sqrt())
    }

    pub(crate) fn apply<const N: usize>(&self, input: &Planar<N>) -> Planar<N> {
        vectorised!(_ => self.filter(input))
    }

    #[inline(always)]
    fn filter<const N: usize>(&self, input: &Planar<N>) -> Planar<N> {
        let mut out = Planar::ZERO;
        match self {
            Self::Gain(gain) => out.add_scaled(input, *gain),
            Self::Predictor(rows) => {
                for (out, row) in out.parts.iter_mut().zip(rows) {
                    for (n, weight) in row.iter().enumerate() {
                        let delayed = out[ORDER - n / 2..].iter_mut().zip(&input.parts[n % 2]);
                        delayed.for_each(|(out, value)| *out += weight * value);
                    }
                }
            }
        }
        out
    }
}

/// How the noise of a burst is to be whitened.
pub(crate) struct NoiseModel {
    whiteners: [Whitener; 2],
    /// The first symbol of the second whitener.
    split: usize,
}

impl NoiseModel {
    pub(crate) fn white(power: f32) -> Self {
        Self {
            whiteners: [Whitener::for_white_noise(power); 2],
            split: BURST_SYMBOLS,
        }
    }

    /// The likeliest model for `rest`: what `symbols`, sent through `taps`, leave unexplained.
    /// No noise is taken to be weaker than `floor`.
    pub(crate) fn fit(rest: &Samples, taps: &Taps, symbols: &Soft, floor: f32) -> Self {
        let sums = vectorised!(simd => running_sums(simd, rest, taps, symbols, floor));
        let fit = |pieces: Range<usize>| {
            let (from, to) = (&sums[pieces.start], &sums[pieces.end]);
            let sum = array::from_fn(|i| array::from_fn(|j| to[i][j] - from[i][j]));
            Prediction::new(sum, pieces.len() * PIECE)
        };
        let total = &sums[PIECES];
        let power =
            (total[WIDTH - 2][WIDTH - 2] + total[WIDTH - 1][WIDTH - 1]) / BURST_SYMBOLS as f32;
        let white_cost = BURST_SYMBOLS as f32 * (power / 2.0).ln();
        let whole = fit(0..PIECES);
        if whole.cost + WORTH[0] > white_cost {
            return Self::white(power);
        }
        let costs = vectorised!(simd => split_costs(simd, &sums));
        match (SHORTEST..).zip(costs).min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((at, cost)) if cost + WORTH[1] < whole.cost => Self {
                whiteners: [fit(0..at).whitener(), fit(at..PIECES).whitener()],
                split: at * PIECE,
            },
            _ => Self {
                whiteners: [whole.whitener(); 2],
                split: BURST_SYMBOLS,
            },
        }
    }

    /// Whether there is an interferer to cancel.
    pub(crate) fn predicts(&self) -> bool {
        matches!(self.whiteners[0], Whitener::Predictor(_))
    }

    /// The one or two stretches of symbols, each with its whitener.
    pub(crate) fn stretches(&self) -> impl Iterator<Item = (Range<usize>, &Whitener)> {
        let ranges = [0..self.split, self.split..BURST_SYMBOLS];
        ranges
            .into_iter()
            .zip(&self.whiteners)
            .filter(|(range, _)| !range.is_empty())
    }
}

/// The least-squares predictor for one stretch.
struct Prediction {
    factor: Cholesky<WIDTH>,
    /// From the factor's pivots to the deviations expected on new samples (Akaike's final
    /// prediction error).
    scale: f32,
    /// The stretch's negative log-likelihood.
    cost: f32,
}

impl Prediction {
    fn new(sum: Covariance, samples: usize) -> Self {
        let factor = Cholesky::new(sum, WIDTH);
        let scale = Self::variance_scale(samples).sqrt();
        let cost = Self::cost(factor.pivot(WIDTH - 2) * factor.pivot(WIDTH - 1), samples);
        Self {
            factor,
            scale,
            cost,
        }
    }

    fn variance_scale(samples: usize) -> f32 {
        let (n, weights) = (samples as f32, (WIDTH - 1) as f32);
        (n + weights) / (n - weights) / n
    }

    /// From the product of the factor's last two pivots.
    fn cost(pivots: f32, samples: usize) -> f32 {
        samples as f32 * (pivots * Self::variance_scale(samples)).ln()
    }

    fn whitener(&self) -> Whitener {
        let unit = |row| array::from_fn(|n| f32::from(n == row) / self.scale);
        Whitener::Predictor(
            [WIDTH - 2, WIDTH - 1].map(|row| self.factor.solve_transposed(unit(row))),
        )
    }
}

/// The cost of the two predictors for each split. Eight covariances are factored at once, one in
/// each lane, since one alone spends its time waiting for divisions.
#[inline(always)]
fn split_costs<S: Simd>(simd: S, sums: &[Covariance; PIECES + 1]) -> [f32; SPLITS] {
    let (mut costs, zero) = ([0.0; SPLITS], f32x8::splat(simd, 0.0));
    for (batch, costs) in costs.chunks_mut(8).enumerate() {
        let first = SHORTEST + 8 * batch;
        let mut sides = [[[zero; WIDTH]; WIDTH]; 2];
        for i in 0..WIDTH {
            for j in 0..=i {
                let before = f32x8::from_fn(simd, |lane| sums[first + lane][i][j]);
                (sides[0][i][j], sides[1][i][j]) = (before, -before + sums[PIECES][i][j]);
            }
        }
        for (side, matrix) in sides.iter_mut().enumerate() {
            let mut least = [zero; WIDTH];
            for k in 0..WIDTH {
                least[k] = (matrix[k][k] * 1e-6).max(1e-30);
            }
            for k in 0..WIDTH {
                matrix[k][k] = matrix[k][k].max(least[k]);
                let inverse = f32x8::splat(simd, -1.0) / matrix[k][k];
                for i in k + 1..WIDTH {
                    let factor = matrix[i][k] * inverse;
                    #[allow(
                        clippy::needless_range_loop,
                        reason = "it reads one row and writes another"
                    )]
                    for j in k + 1..=i {
                        matrix[i][j] = factor.mul_add(matrix[j][k], matrix[i][j]);
                    }
                }
            }
            let pivots = matrix[WIDTH - 2][WIDTH - 2].sqrt() * matrix[WIDTH - 1][WIDTH - 1].sqrt();
            for (lane, cost) in costs.iter_mut().enumerate() {
                let pieces = [first + lane, PIECES - first - lane][side];
                *cost += Prediction::cost(pivots[lane], pieces * PIECE);
            }
        }
    }
    costs
}

/// The expected products of the noise's samples, summed up to each piece.
#[inline(always)]
fn running_sums<S: Simd>(
    simd: S,
    rest: &Samples,
    taps: &Taps,
    symbols: &Soft,
    floor: f32,
) -> [Covariance; PIECES + 1] {
    let rest: [_; SAMPLES] = array::from_fn(|n| [rest.parts[0][n], rest.parts[1][n]]);
    let taps: [_; TAPS] = array::from_fn(|n| [taps.parts[0][n], taps.parts[1][n]]);
    // A symbol in doubt leaves some of itself in the rest.
    let mut doubt = [f32x8::splat(simd, 0.0); WIDTH];
    let mut sum = doubt;
    for newest in ORDER..TAPS {
        add_products(simd, &mut doubt, &taps, newest);
    }
    let mut sums = [[[0.0; WIDTH]; WIDTH]; PIECES + 1];
    for (piece, stored) in sums[1..].iter_mut().enumerate() {
        let mut variance = 0.0;
        for (k, symbol) in symbols.iter().enumerate().skip(piece * PIECE).take(PIECE) {
            add_products(simd, &mut sum, &rest, LEAD + k);
            variance += 1.0 - symbol * symbol;
        }
        for i in 0..WIDTH {
            sum[i] = doubt[i].mul_add(variance, sum[i]);
            sum[i].store_slice(&mut stored[i]);
            stored[i][i] += floor * ((piece + 1) * PIECE) as f32 / 2.0;
        }
    }
    sums
}

#[inline(always)]
fn add_products<S: Simd>(simd: S, sum: &mut [f32x8<S>; WIDTH], values: &[[f32; 2]], newest: usize) {
    let window = values[newest - ORDER..][..ORDER + 1].as_flattened();
    let vector = f32x8::from_slice(simd, window);
    for i in 0..WIDTH {
        sum[i] = vector.mul_add(window[i], sum[i]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Random, assert_close, on_both_paths};

    #[test]
    fn the_cost_of_each_split_is_that_of_its_two_predictors() {
        let (mut random, mut last) = (Random::new(9), num_complex::Complex32::ZERO);
        let rest = Samples::from_fn(|n| {
            last = random.complex() + last * if n < 60 { 0.9 } else { -0.5 };
            last
        });
        let (taps, symbols) = (rest.window(0), random.symbols().map(|symbol| 0.99 * symbol));
        let sums = vectorised!(simd => running_sums(simd, &rest, &taps, &symbols, 0.01));
        let cost = |from: usize, to: usize| {
            let sum = array::from_fn(|i| array::from_fn(|j| sums[to][i][j] - sums[from][i][j]));
            Prediction::new(sum, (to - from) * PIECE).cost
        };
        let wanted = Vec::from_iter(
            (SHORTEST..)
                .take(SPLITS)
                .map(|at| cost(0, at) + cost(at, PIECES)),
        );
        assert_close(
            &on_both_paths(|| vectorised!(simd => split_costs(simd, &sums)).to_vec()),
            &wanted,
        );
    }
}
