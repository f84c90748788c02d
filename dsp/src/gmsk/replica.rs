//! Rebuilds a received burst from its symbols, truly enough to subtract it.
//!
//! The equaliser's linear model leaves an error about 25 dB below the signal. A replica adds the
//! second pulse of Laurent's decomposition, and a channel that changes steadily within the burst.

use std::array;

use num_complex::Complex32;

use crate::{
    BURST_SYMBOLS, Samples, Soft,
    cholesky::Cholesky,
    gmsk::{
        burst::{INTERIOR, TAPS, Taps, autocorrelate, correlate, residual},
        channel_filter::NOISE_BANDWIDTH,
    },
};

const SYMBOLS: f32 = BURST_SYMBOLS as f32;
/// The share of GMSK's energy in Laurent's second pulse.
const SECOND_PULSE: f32 = 0.004;
/// The expected power of a path's change from the middle of a burst to its end, as a share of its
/// own. A Doppler shift of 100 Hz turns it by 0.17 radians.
const CHANGE: f32 = 0.03;
/// Below this signal-to-noise ratio (7 dB), the small terms would add more noise than they remove.
const FINE_SNR: f32 = 5.0;
/// The fit has about ten effective complex unknowns, which absorb as many samples' noise.
const UNBIAS: f32 = SYMBOLS / (SYMBOLS - 10.0);
/// What is left below this share of the signal (-28 dB) may be the model's own error.
const MODEL_ERROR: f32 = 0.0016;
/// The taps that one step adjusts. A path has about four.
const ADJUSTED: usize = 8;

/// A burst as it was received, without noise and interference.
#[derive(Clone)]
pub struct Replica {
    /// What the replica leaves of the samples.
    pub(crate) rest: Samples,
    power: f32,
}

impl Replica {
    /// Fits the expected `symbols`, each between -1 and 1, to `samples`.
    pub fn new(samples: &Samples, symbols: &Soft) -> Self {
        let mut replica = Self {
            rest: *samples,
            power: 0.0,
        };
        let mut main = Term::new(*symbols, SYMBOLS);
        let mut powers = [0.0; TAPS];
        (0..2).for_each(|_| powers = main.fit(&mut replica.rest, None));

        if main.taps.dot(&main.taps) > FINE_SNR * replica.left() {
            let at = |k: usize| symbols.get(k).copied().unwrap_or(0.0);
            let triples = array::from_fn(|k| at(k.wrapping_sub(1)) * at(k) * at(k + 1));
            let blurred = array::from_fn(|n| {
                SECOND_PULSE
                    * powers[n.saturating_sub(1)..TAPS.min(n + 2)]
                        .iter()
                        .sum::<f32>()
            });
            let mut second = Term::new(triples, SYMBOLS);
            second.fit(&mut replica.rest, Some(blurred));

            let ramped = array::from_fn(|k| ((2 * k + 1) as f32 / SYMBOLS - 1.0) * symbols[k]);
            Term::new(ramped, SYMBOLS / 3.0)
                .fit(&mut replica.rest, Some(powers.map(|power| CHANGE * power)));
            main.fit(&mut replica.rest, None);
            if replica.left() < SECOND_PULSE * main.taps.dot(&main.taps) {
                second.fit(&mut replica.rest, None);
            }
        }
        replica.power = main.taps.dot(&main.taps);
        replica
    }

    fn left(&self) -> f32 {
        self.rest.power(INTERIOR) + 1e-20
    }

    /// The power of the burst.
    pub fn power(&self) -> f32 {
        self.power
    }

    /// The power of noise and interference in a bandwidth of the symbol rate.
    pub fn noise(&self) -> f32 {
        self.left() * UNBIAS / NOISE_BANDWIDTH
    }

    /// How far what is left is from circular: 1 on average for noise, and 3 to 15 for GMSK on the
    /// same carrier, whose derotated symbols are real.
    pub fn impropriety(&self) -> f32 {
        if self.left() < MODEL_ERROR * self.power {
            return 1.0;
        }
        let mean = |lag: usize, of: fn(Complex32, Complex32) -> Complex32| {
            let products = INTERIOR.map(|n| of(self.rest.get(n), self.rest.get(n - lag)));
            products.sum::<Complex32>() / (INTERIOR.len() as f32 * self.left())
        };
        // Coloured noise, such as a neighbouring carrier's, has fewer independent samples.
        let colour = [1, 2].map(|lag| mean(lag, |a, b| a * b.conj()).powi(2).re.max(0.0));
        let independent = INTERIOR.len() as f32 / (1.0 + 2.0 * (colour[0] + colour[1]));
        let [square, next] = [0, 1].map(|lag| mean(lag, |a, b| a * b).norm_sqr());
        independent * (square / 2.0 + next) / 2.0
    }
}

/// One real sequence, and the taps through which it reaches the samples.
struct Term {
    sequence: Soft,
    lags: [f32; TAPS],
    /// The sum of its squares, were all its symbols certain.
    energy: f32,
    taps: Taps,
}

impl Term {
    fn new(sequence: Soft, energy: f32) -> Self {
        Self {
            lags: autocorrelate(&sequence[..BURST_SYMBOLS]),
            sequence,
            energy,
            taps: Taps::ZERO,
        }
    }

    /// Moves the taps toward their MMSE estimate, and takes what that explains out of `rest`. Their
    /// expected `powers` are those that the samples suggest, unless given. Gives those powers.
    fn fit(&mut self, rest: &mut Samples, powers: Option<[f32; TAPS]>) -> [f32; TAPS] {
        let noise = rest.power(INTERIOR) + 1e-20;
        // What is sent in the guard periods is not known.
        let mut inner = *rest;
        for part in &mut inner.parts {
            part[..INTERIOR.start].fill(0.0);
            part[INTERIOR.end..].fill(0.0);
        }
        let seen = correlate(&inner, &self.sequence, 0..BURST_SYMBOLS);
        let powers = powers.unwrap_or_else(|| {
            let tap = |n: usize| self.taps.get(n) + seen.get(n) / self.energy;
            array::from_fn(|n| (tap(n).norm_sqr() - noise / self.energy).max(0.0))
        });
        let doubt = (self.energy - self.lags[0]).max(0.0);
        let ridge = powers.map(|power| doubt + noise / power.max(1e-6 * noise));
        let pull = Taps::from_fn(|n| seen.get(n) - ridge[n] * self.taps.get(n));

        let mut chosen: [usize; TAPS] = array::from_fn(|n| n);
        chosen.sort_unstable_by(|&a, &b| powers[b].total_cmp(&powers[a]).then(a.cmp(&b)));
        let gram = array::from_fn(|i| {
            let own = |j| if i == j { ridge[chosen[i]] } else { 0.0 };
            array::from_fn(|j| self.lags[chosen[i].abs_diff(chosen[j])] + own(j))
        });
        let factor = Cholesky::<ADJUSTED>::new(gram, ADJUSTED);
        let mut change = Taps::ZERO;
        for (change, pull) in change.parts.iter_mut().zip(&pull.parts) {
            let solved = factor.solve(array::from_fn(|i| pull[chosen[i]]));
            chosen
                .iter()
                .zip(solved)
                .for_each(|(&n, tap)| change[n] = tap);
        }
        self.taps.add_scaled(&change, 1.0);
        *rest = residual(rest, &change, &self.sequence);
        powers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Random, TestChannel};

    fn mean(
        of: impl Fn(&Replica) -> f32,
        channel: impl Fn(&Soft, &mut Random) -> TestChannel,
    ) -> f32 {
        let mut random = Random::new(11);
        let one = |_| {
            let sent = random.symbols();
            let samples = channel(&sent, &mut random).receive(&mut random);
            of(&Replica::new(&samples, &sent))
        };
        (0..16).map(one).sum::<f32>() / 16.0
    }

    #[test]
    fn the_noise_is_measured_up_to_35_db_below_a_turning_signal() {
        for snr_db in [0.0, 15.0, 35.0] {
            let measured = mean(
                |replica| 10.0 * (replica.power() / replica.noise()).log10(),
                |sent, random| TestChannel::new(snr_db).path(sent, 0.3, random.phase(), 60.0),
            );
            assert!((measured - snr_db).abs() < 1.5, "{snr_db}: {measured}");
        }
    }

    #[test]
    fn a_cell_20_db_down_is_told_from_noise() {
        let impropriety = |snr_db: f32, amplitude: f32| {
            mean(Replica::impropriety, |sent, random| {
                let channel = TestChannel::new(snr_db).path(sent, 0.0, Complex32::ONE, 0.0);
                channel.path(&random.symbols(), 0.5, random.phase() * amplitude, 0.0)
            })
        };
        let (noise, cell) = (impropriety(20.0, 0.0), impropriety(35.0, 0.1));
        assert!(noise < 1.5 && cell > 5.0, "{noise} and {cell}");
    }
}
