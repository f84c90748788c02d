//! Takes spurs out of one extracted burst, by least squares.
//!
//! Each fitted term also takes one dimension in 176 of the wanted signal, which is a noise 22 dB
//! below it. So a spur gets more terms than its first only if the burst shows the need.

use std::{
    f64::consts::{FRAC_PI_2, TAU},
    ops::Range,
};

use num_complex::{Complex32, Complex64};

use crate::{
    BurstPosition, FrontEnd, LEAD, Planar, Ring, SYMBOL_RATE,
    gmsk::channel_filter::{REACH, STOP_HZ},
};

/// The most spurs that are taken out of one burst.
const MAX_SPURS: usize = 8;
/// The highest power of time in a spur's amplitude. A cubic follows a spur to within -45 dB when
/// it is 500 Hz from where it was measured.
const DEGREE: i32 = 3;
/// A further term must take so many times a sample's share of what is left. GMSK is 1.7 times as
/// dense in mid-channel as on average, so it does that by chance once in `e^6` times.
const SIGNIFICANT: f32 = 10.0;

/// What a spur may do within a burst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SpurModel {
    /// It keeps its measured frequency. This spares an FCCH beside it, which is a tone too.
    Steady,
    /// Its phase and amplitude may wander.
    Drifting,
}

impl FrontEnd {
    /// Takes the spurs out of `samples`, which a [`ChannelFilter`](crate::ChannelFilter) has
    /// extracted from `ring` at `position`.
    pub fn cancel_spurs<const N: usize>(
        &self,
        ring: &Ring,
        position: BurstPosition,
        model: SpurModel,
        samples: &mut Planar<N>,
    ) {
        let offsets = self.spurs().iter().map(|spur| {
            let hz = if position.swapped { -spur.hz } else { spur.hz } - position.carrier_hz;
            hz - self.rate * (hz / self.rate).round()
        });
        let mut turns = offsets
            .filter(|hz| hz.abs() < STOP_HZ)
            .map(|hz| TAU * hz / SYMBOL_RATE - FRAC_PI_2)
            .peekable();
        if turns.peek().is_none() {
            return;
        }
        // A spur stops at a gap, like all else.
        let per_symbol = self.rate / SYMBOL_RATE;
        let place = |sample: u64| (sample as f64 - position.sample) / per_symbol + LEAD as f64;
        let within = |place: f64| (place as usize).min(N);
        let runs = ring
            .runs()
            .map(|run| within(place(run.start) + REACH)..within(place(run.end) - REACH + 1.0));
        if let Some(valid) = runs.filter(|run| !run.is_empty()).max_by_key(Range::len) {
            cancel(samples, turns, valid, model);
        }
    }
}

/// Removes tones that advance by `turns` radians a sample. Samples outside `valid` become 0.
fn cancel<const N: usize>(
    samples: &mut Planar<N>,
    turns: impl Iterator<Item = f64>,
    valid: Range<usize>,
    model: SpurModel,
) {
    let tones: Vec<Planar<N>> = turns
        .take(MAX_SPURS)
        .map(|turn| tone(turn, &valid))
        .collect();
    for n in (0..N).filter(|n| !valid.contains(n)) {
        samples.set(n, Complex32::ZERO);
    }
    let middle = (valid.start + valid.end) as f32 / 2.0;
    let mut basis: Vec<Planar<N>> = Vec::new();
    let highest = if model == SpurModel::Steady {
        0
    } else {
        DEGREE
    };
    for degree in 0..=highest {
        for tone in &tones {
            let mut term =
                Planar::from_fn(|n| tone.get(n) * ((n as f32 - middle) / N as f32).powi(degree));
            let whole = term.dot(&term);
            for unit in &basis {
                term.subtract(unit, unit.project(&term));
            }
            // Two spurs may alias onto one frequency.
            let own = term.dot(&term);
            if own <= 1e-4 * whole {
                continue;
            }
            term.scale(own.sqrt().recip());
            let amplitude = term.project(samples);
            if degree == 0 || amplitude.norm_sqr() > SIGNIFICANT * samples.power(valid.clone()) {
                samples.subtract(&term, amplitude);
                basis.push(term);
            }
        }
    }
}

fn tone<const N: usize>(turn: f64, valid: &Range<usize>) -> Planar<N> {
    let (step, mut phasor) = (Complex64::cis(turn), Complex64::ONE);
    Planar::from_fn(|n| {
        phasor *= step;
        Complex32::new(phasor.re as f32, phasor.im as f32) * f32::from(valid.contains(&n))
    })
}
