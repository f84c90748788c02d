//! Successive interference cancellation among bursts that overlap on one carrier.
//!
//! Each burst in turn, the strongest first, is demodulated from what the others leave, rebuilt and
//! subtracted. Symbols in doubt are subtracted only in part. The symbols never leave this module.

use std::{array, f64::consts::TAU, ops::Range};

use num_complex::Complex32;

use crate::{
    BURST_SYMBOLS, DelayProfile, Demodulator, LEAD, Planar, Replica, SYMBOL_RATE, Samples, Soft,
    gmsk::{
        burst::{SAMPLES, Taps, correlate, expected_symbol, residual},
        estimate::{Basis, Estimator},
        pulse::PATH_TAPS,
        whitening::Whitener,
    },
    simd::dot,
};

/// A burst whose symbols are all known cannot be demodulated wrongly, so it goes before others that
/// are up to this much (6 dB) stronger.
const KNOWN_PRIORITY: f32 = 4.0;
/// The passes of SAIC that one estimate of a burst may take. It needs none once the variances of
/// its symbols add up to less than that of half an unknown one.
const MAX_PASSES: usize = 2;
const NO_DOUBT: f32 = 0.5;
/// Samples are attenuated where the power of three in a row is this far above its median. Noise
/// gets there once in 25 times, and then only just.
const BLANKING: f32 = 2.5;
/// Bursts at most this many symbols apart can be taken for one if their data are alike.
const SAME_PLACE: usize = 5;
/// A replica has taken in the wanted burst if its excess has this share of that burst's power. The
/// share is 0.7 if all their data are alike, and under 0.1 if they are unrelated.
const SHARED: f32 = 0.15;
/// The sweeps in which two channels are told apart.
const SWEEPS: usize = 3;

/// What may be known of a burst beforehand.
#[derive(Clone)]
pub struct Pattern {
    /// The soft bits of the symbols that are known, and 0 elsewhere.
    known: Soft,
    training: Range<usize>,
}

impl Pattern {
    /// `known` has the soft bits of the symbols that are known, of which those in `training` are an
    /// unbroken run. If that run is the whole burst, there is nothing to demodulate.
    pub fn new(known: Soft, training: Range<usize>) -> Self {
        Self { known, training }
    }

    fn is_whole(&self) -> bool {
        self.training.len() == BURST_SYMBOLS
    }

    /// The power of the strongest of a profile's paths, if this is what was sent.
    fn power(&self, samples: &Samples, profile: &DelayProfile) -> f32 {
        let symbols = self.known.map(expected_symbol);
        let seen = correlate(samples, &symbols, self.training.clone());
        let powers = (profile.paths()).map(|(path, _)| PATH_TAPS[path].project(&seen).norm_sqr());
        powers.fold(0.0, f32::max) / self.training.len().pow(2) as f32
    }
}

/// One transmitter's burst within a window.
struct Overlap {
    /// Where its [`Samples`] begin in the window.
    first: usize,
    /// Its carrier's turn with each symbol, against the window's.
    turn: Complex32,
    profile: DelayProfile,
    /// One of these was sent.
    patterns: Vec<Pattern>,
    /// What has been subtracted for it.
    replica: Samples,
}

/// A window of `N` samples, one a symbol, and the bursts that are being taken out of it.
pub struct Canceller<const N: usize> {
    rest: Planar<N>,
    bursts: Vec<Overlap>,
    /// The burst that is to be kept.
    wanted: Option<usize>,
}

impl<const N: usize> Canceller<N> {
    /// The latest place at which a burst's [`Samples`] can begin.
    pub const LAST_PLACE: usize = N - SAMPLES;

    /// A window from which nothing has been subtracted.
    pub fn new(window: Planar<N>) -> Self {
        Self {
            rest: window,
            bursts: Vec::new(),
            wanted: None,
        }
    }

    /// Names a burst to be removed. Its [`Samples`] begin at `first`, its carrier lies `offset_hz`
    /// above the window's, and it follows one of `patterns`.
    pub fn add(
        &mut self,
        first: usize,
        offset_hz: f64,
        profile: DelayProfile,
        patterns: Vec<Pattern>,
    ) {
        self.bursts.push(Overlap {
            first: first.min(Self::LAST_PLACE),
            turn: Complex32::cis((TAU * offset_hz / SYMBOL_RATE) as f32),
            profile,
            patterns,
            replica: Samples::ZERO,
        });
    }

    /// Names the burst that is wanted. It is subtracted too, so that the others are seen clearly.
    pub fn add_wanted(&mut self, first: usize, profile: DelayProfile, pattern: Pattern) {
        self.wanted = Some(self.bursts.len());
        self.add(first, 0.0, profile, vec![pattern]);
    }

    /// The count of bursts, which is what a round costs.
    pub fn bursts(&self) -> usize {
        self.bursts.len()
    }

    /// Whether another burst coincides with the wanted one. Their known symbols are then alike, and
    /// it takes a second round to tell their channels apart.
    pub fn has_coincidence(&self) -> bool {
        let near = |wanted: usize| {
            let first = self.bursts[wanted].first;
            (self.bursts.iter())
                .filter(|burst| burst.first.abs_diff(first) < LEAD)
                .count()
        };
        self.wanted.is_some_and(|wanted| near(wanted) > 1)
    }

    /// Estimates every burst so many times over.
    pub fn cancel(&mut self, rounds: usize) {
        for round in 1..=rounds {
            let mut order = self.order();
            if round == rounds && order.last().copied() == self.wanted {
                order.pop();
            }
            order.into_iter().for_each(|n| self.estimate(n));
        }
    }

    /// Estimates the other bursts again, given the expected `symbols` of the wanted one.
    pub fn cancel_given(&mut self, symbols: &Soft) {
        let Some(wanted) = self.wanted else {
            return;
        };
        self.subtract(wanted, &self.isolate(wanted), symbols);
        let others = self.order().into_iter().filter(|&n| n != wanted);
        others.for_each(|n| self.estimate(n));
    }

    /// The wanted burst without the others.
    pub fn wanted(&self) -> Samples {
        self.wanted.map_or(Samples::ZERO, |n| self.isolate(n))
    }

    /// The window without any of its bursts.
    pub fn into_rest(mut self) -> Planar<N> {
        blank(&mut self.rest);
        self.rest
    }

    fn order(&self) -> Vec<usize> {
        let priority = |n: usize| match &self.bursts[n].patterns[..] {
            // SCHs that coincide have most symbols in common. If the wanted one came first, it
            // would take in some of the other, however strong that is.
            [only] if only.is_whole() && Some(n) != self.wanted => f32::INFINITY,
            _ => match self.likeliest(n, &self.restored(n)) {
                Some((pattern, power)) if pattern.is_whole() => KNOWN_PRIORITY * power,
                other => other.map_or(0.0, |(_, power)| power),
            },
        };
        let mut order: Vec<_> = (0..self.bursts.len()).map(|n| (n, priority(n))).collect();
        order.sort_by(|a, b| b.1.total_cmp(&a.1));
        order.into_iter().map(|(n, _)| n).collect()
    }

    fn likeliest(&self, n: usize, samples: &Samples) -> Option<(&Pattern, f32)> {
        let burst = &self.bursts[n];
        let patterns = burst.patterns.iter();
        patterns
            .map(|pattern| (pattern, pattern.power(samples, &burst.profile)))
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn estimate(&mut self, n: usize) {
        let samples = self.isolate(n);
        let Some((pattern, _)) = self.likeliest(n, &samples) else {
            return;
        };
        let mut soft = pattern.known;
        if !pattern.is_whole() {
            let (profile, training) = (&self.bursts[n].profile, pattern.training.clone());
            let mut burst = Demodulator::new(&samples, profile, &soft, training);
            let with_known = |burst: &Demodulator| -> Soft {
                array::from_fn(|k| pattern.known[k] + burst.soft()[k])
            };
            for pass in 0..MAX_PASSES {
                let symbols = with_known(&burst).map(expected_symbol);
                let doubt = BURST_SYMBOLS as f32 - dot(&symbols, &symbols);
                if doubt < NO_DOUBT || pass > 0 && !burst.interfered() {
                    break;
                }
                burst.refine(&soft);
            }
            soft = with_known(&burst);
        }
        let (symbols, pattern) = (soft.map(expected_symbol), pattern.clone());
        self.subtract(n, &samples, &symbols);
        self.return_shared(n, &pattern, &symbols);
    }

    /// Cells in lockstep often send the same data. The replica of burst `n` has then taken in the
    /// wanted burst as well. Only the training sequences differ, so they show how much to give back.
    fn return_shared(&mut self, n: usize, pattern: &Pattern, symbols: &Soft) {
        let Some(wanted) = self.wanted.filter(|&wanted| wanted != n) else {
            return;
        };
        let (burst, wanted) = (&self.bursts[n], &self.bursts[wanted]);
        let own = &wanted.patterns[0];
        if burst.first.abs_diff(wanted.first) > SAME_PLACE
            || wanted.replica.dot(&wanted.replica) > 0.0
            || own.is_whole()
            || own.training != pattern.training
            || own.known == pattern.known
        {
            return;
        }
        let moved = |k: usize| (k + wanted.first).saturating_sub(burst.first);
        let mut training = [0.0; _];
        (own.training.clone()).for_each(|k| training[moved(k)] = expected_symbol(own.known[k]));
        let senders = [
            (
                &training,
                moved(own.training.start)..moved(own.training.end),
                &wanted.profile,
            ),
            (symbols, pattern.training.clone(), &burst.profile),
        ];
        let rest = rotate(&self.rest.window(burst.first), burst.turn.conj());
        let [left, shared] = estimate_both(&rest, senders, wanted.profile.noise());
        if shared.dot(&shared) > SHARED * left.dot(&left) {
            let mut replica = rotate(&burst.replica, burst.turn.conj());
            replica.add_scaled(&residual(&Samples::ZERO, &shared, symbols), -1.0);
            self.replace(n, &replica);
        }
    }

    /// Replaces what was subtracted for a burst, whose isolated `samples` these are.
    fn subtract(&mut self, n: usize, samples: &Samples, symbols: &Soft) {
        let mut replica = *samples;
        replica.add_scaled(&Replica::new(samples, symbols).rest, -1.0);
        self.replace(n, &replica);
    }

    /// Subtracts `replica`, which is on the burst's own carrier, in place of its last one.
    fn replace(&mut self, n: usize, replica: &Samples) {
        let burst = &mut self.bursts[n];
        let replica = rotate(replica, burst.turn);
        let changes = replica.parts.iter().zip(&burst.replica.parts);
        for (rest, (new, old)) in self.rest.parts.iter_mut().zip(changes) {
            for (rest, (new, old)) in rest[burst.first..].iter_mut().zip(new.iter().zip(old)) {
                *rest += old - new;
            }
        }
        burst.replica = replica;
    }

    /// One burst on its own carrier, without what has been found of the others.
    fn restored(&self, n: usize) -> Samples {
        let burst = &self.bursts[n];
        let mut samples: Samples = self.rest.window(burst.first);
        samples.add_scaled(&burst.replica, 1.0);
        rotate(&samples, burst.turn.conj())
    }

    fn isolate(&self, n: usize) -> Samples {
        let mut samples = self.restored(n);
        blank(&mut samples);
        samples
    }
}

/// The taps of two senders, each from its symbols in a range. Each in turn is estimated from what
/// the other leaves, which converges as long as their symbols are not alike.
fn estimate_both(
    samples: &Samples,
    senders: [(&Soft, Range<usize>, &DelayProfile); 2],
    noise: f32,
) -> [Taps; 2] {
    let (whitener, mut taps) = (Whitener::for_white_noise(noise), [Taps::ZERO; 2]);
    let bases = senders.each_ref().map(|sender| Basis::new(sender.2));
    for n in (0..2).cycle().take(2 * SWEEPS) {
        let rest = whitener.apply(&residual(samples, &taps[1 - n], senders[1 - n].0));
        let (symbols, range, _) = senders[n].clone();
        let (mut estimator, energy) = (Estimator::new(&bases[n]), range.len() as f32);
        estimator.observe(&rest, &whitener, symbols, range, energy);
        taps[n] = estimator.solve().0;
    }
    taps
}

fn rotate(samples: &Samples, turn: Complex32) -> Samples {
    let mut phasor = Complex32::ONE;
    Samples::from_fn(|n| {
        phasor *= turn;
        samples.get(n) * phasor
    })
}

/// A noise blanker. A strong cell's guard periods and wrong symbols cannot be subtracted, and an
/// erased sample misleads the equaliser far less than one of those.
fn blank<const N: usize>(samples: &mut Planar<N>) {
    let power = |n: usize| samples.get(n.min(N - 1)).norm_sqr();
    let local: [f32; N] = array::from_fn(|n| power(n.saturating_sub(1)) + power(n) + power(n + 1));
    let mut sorted = local;
    let limit = BLANKING * *sorted.select_nth_unstable_by(N / 2, f32::total_cmp).1;
    for (n, local) in local.into_iter().enumerate().filter(|&(_, p)| p > limit) {
        samples.set(n, samples.get(n) * (limit / local));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        KNOWN,
        testing::{Random, TestChannel},
    };

    #[test]
    fn a_burst_comes_out_from_under_one_20_db_stronger() {
        const TRAINING: Range<usize> = 61..87;
        let known =
            |sent: &Soft| array::from_fn(|k| KNOWN * sent[k] * f32::from(TRAINING.contains(&k)));
        let (mut random, mut errors) = (Random::new(12), [0; 2]);
        for _ in 0..10 {
            let [weak, strong] = [(); 2].map(|()| random.symbols());
            let channel = TestChannel::new(35.0).path(&weak, 0.0, 0.1 * random.phase(), 0.0);
            let samples = channel
                .path(&strong, 0.4, random.phase(), 300.0)
                .receive(&mut random);
            let profile = DelayProfile::compact(&samples);
            let pattern = |sent| Pattern::new(known(sent), TRAINING);

            let mut canceller = Canceller::new(samples);
            canceller.add(0, 300.0, profile.clone(), vec![pattern(&strong)]);
            canceller.add_wanted(0, profile, pattern(&weak));
            canceller.cancel(2);
            for (errors, samples) in errors.iter_mut().zip([samples, canceller.wanted()]) {
                let profile = DelayProfile::compact(&samples);
                let mut burst = Demodulator::new(&samples, &profile, &known(&weak), TRAINING);
                burst.refine(&known(&weak));
                *errors += (5..61)
                    .filter(|&k| burst.soft()[k] * weak[k] <= 0.0)
                    .count();
            }
        }
        assert!(errors[0] > 100 && errors[1] < 5, "{errors:?}");
    }
}
