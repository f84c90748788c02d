//! One subframe's reference signals, in the delay domain.

use std::{f32::consts::PI, ops::Range};

use num_complex::Complex32;

use crate::{
    crs::{self, Comb},
    frame::{Layout, RB, SUBCARRIER_HZ},
    simd::{Fft, add_power},
    stats::quantile,
};

/// The delays that are told apart. A slot's two symbols have a reference signal on every third
/// subcarrier between them, so the delays span a third of a symbol.
pub(super) const DELAYS: usize = 256;
pub(super) const DELAY_STEP_S: f64 = 1.0 / (3.0 * SUBCARRIER_HZ * DELAYS as f64);
/// A wider carrier is taken in parts of at most so many resource blocks. That bounds the work, which
/// grows with the cube of a part's width.
pub(super) const PART_PRB: usize = 25;

/// The parts of some resource blocks.
pub(super) fn parts(prbs: &Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
    let (first, total, count) = (prbs.start, prbs.len(), prbs.len().div_ceil(PART_PRB));
    (0..count).map(move |n| first + total * n / count..first + total * (n + 1) / count)
}

/// The channel's power at each delay, from ports 0 and 1. Delay 0 is in the middle.
pub(crate) struct Sounding {
    /// Noise alone gives each delay the power that it gives a resource element.
    pub(super) power: [f32; DELAYS],
    /// The second slot's channel times the conjugate of the first's.
    pub(super) turn: [Complex32; DELAYS],
    /// The same for the two symbols within a slot, which lie closer together.
    pub(super) short_turn: [Complex32; DELAYS],
    pub(super) noise: f32,
    /// The independent values that each power is the mean of.
    pub(super) looks: f32,
    /// The subcarriers of a part.
    pub(super) width: usize,
}

impl Sounding {
    /// From the `received` reference signals of the first `ports` ports.
    pub(crate) fn new(
        layout: &Layout,
        ports: usize,
        prbs: &Range<usize>,
        received: &[Comb],
    ) -> Self {
        let (mut power, mut turn) = ([0.0; DELAYS], [Complex32::ZERO; DELAYS]);
        let (mut fft, mut looks, mut window) = (Fft::new(DELAYS), 0.0, Vec::new());
        let mut short_turn = [Complex32::ZERO; DELAYS];
        let slots = received
            .last()
            .map_or(0, |comb| comb.symbol / layout.cp.slot() + 1);
        for part in parts(prbs) {
            if window.len() != 4 * part.len() {
                window = hann(4 * part.len());
            }
            for port in 0..ports.min(2) {
                let mut delays = [[Complex32::ZERO; DELAYS]; 2];
                for comb in received.iter().filter(|comb| comb.port == port) {
                    let values = &comb.values[2 * (part.start - prbs.start)..][..2 * part.len()];
                    let stagger = comb.first % RB / 3;
                    // Signs that alternate put delay 0 in the middle.
                    let sign = if stagger == 0 { 1.0 } else { -1.0 };
                    for (n, value) in (stagger..).step_by(2).zip(values) {
                        delays[comb.symbol / layout.cp.slot()][n] = value * (window[n] * sign);
                    }
                }
                for slot in &mut delays[..slots] {
                    fft.inverse(slot);
                    vectorised!(_ => add_power(&mut power, slot));
                    looks += 1.0;
                    // Half the span away, the sum of the two symbols' channels is their difference.
                    let sign = if crs::shift(layout, port, 0) < Some(3) {
                        2.0
                    } else {
                        -2.0
                    };
                    for (n, short_turn) in short_turn.iter_mut().enumerate() {
                        let (sum, difference) = (slot[n], slot[(n + DELAYS / 2) % DELAYS]);
                        *short_turn += Complex32::new(
                            sum.norm_sqr() - difference.norm_sqr(),
                            sign * (sum * difference.conj()).im,
                        );
                    }
                }
                let [first, second] = &delays;
                vectorised!(_ => (0..DELAYS).for_each(|n| turn[n] += second[n] * first[n].conj()));
            }
        }
        let looks = f32::max(looks, 1.0);
        power.iter_mut().for_each(|power| *power /= looks);
        turn.iter_mut().for_each(|turn| *turn *= 2.0 / looks);
        short_turn.iter_mut().for_each(|turn| *turn /= looks);
        // Paths take up less than half of the delays. The median of a mean of powers lies below it.
        let noise = quantile(power, 0.5) / (1.0 - 0.31 / looks);
        Self {
            power,
            turn,
            short_turn,
            noise: noise.max(1e-20),
            looks,
            width: 3 * window.len(),
        }
    }

    /// The delays that it takes to make one independent value.
    pub(super) fn resolution(&self) -> f32 {
        const HANN_NOISE_WIDTH: f32 = 1.94;
        HANN_NOISE_WIDTH * (3 * DELAYS) as f32 / self.width as f32
    }
}

/// A Hann window whose squares add up to 1.
fn hann(length: usize) -> Vec<f32> {
    let scale = (8.0 / 3.0 / length as f32).sqrt();
    (0..length)
        .map(|n| scale * (PI * (n as f32 + 0.5) / length as f32).sin().powi(2))
        .collect()
}
