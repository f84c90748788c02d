//! The secondary synchronisation signal (TS 36.211 6.11.2), which names a cell once its PSS is found.

use std::{f64::consts::TAU, sync::LazyLock};

use num_complex::Complex32;

use super::{
    baseband::{RATE, SYMBOL, place, samples_in},
    pss::{self, LENGTH, ROOTS, Sequence},
};
use crate::{
    Duplex,
    frame::{Cp, HALF_FRAME_S, Layout, SUBFRAME_S},
    ofdm::Position,
    simd::{Fft, inner_product, phasor, rotate},
};

/// The values of `N_ID^(1)`.
const GROUPS: usize = 168;
/// A window holds so many samples before its PSS: enough for TDD's SSS, three symbols earlier.
pub(super) const LEAD: usize = 496;
/// Symbols are taken this many samples early, within their prefix.
pub(super) const EARLY: usize = 3;
/// The channel is averaged over so many subcarriers to either side.
const SMOOTHING: usize = 5;
/// Noise gives one of a PSS's 1,344 hypotheses this score with a chance of 2e-5.
const MIN_SCORE: f32 = 18.0;

/// For each sector and group, the sequences of subframes 0 and 5, one after the other.
static SEQUENCES: LazyLock<Vec<[f32; 2 * LENGTH]>> = LazyLock::new(|| {
    let [s, c, z] = [0b00101, 0b01001, 0b10111].map(m_sequence);
    let of = |pci: usize| {
        let (group, sector) = (pci / 3, pci % 3);
        let q = (group + group / 30 * (group / 30 + 1) / 2) / 30;
        let m = group + q * (q + 1) / 2;
        let shifts = [m % 31, (m % 31 + m / 31 + 1) % 31];
        std::array::from_fn(|index| {
            let (half, n) = (index / LENGTH, index % LENGTH / 2);
            match index % 2 {
                0 => s(n + shifts[half]) * c(n + sector),
                _ => s(n + shifts[1 - half]) * c(n + sector + 3) * z(n + shifts[half] % 8),
            }
        })
    };
    (0..3 * GROUPS).map(of).collect()
});

/// The m-sequence of length 31 with these feedback taps, as signs.
fn m_sequence(taps: u32) -> impl Fn(usize) -> f32 {
    let feedback = |bits: u32, n: u32| ((bits >> n & taps).count_ones() & 1) << (n + 5);
    let bits = (0..26).fold(0b10000, |bits, n| bits | feedback(bits, n));
    move |n| if bits >> (n % 31) & 1 == 1 { -1.0 } else { 1.0 }
}

/// A cell's SSS in the first or the second half of a frame.
pub(super) fn sequence(pci: usize, half: usize) -> Sequence {
    std::array::from_fn(|n| SEQUENCES[pci][half * LENGTH + n].into())
}

/// The times from a half-frame's start to those of its SSS and PSS, without their prefixes.
pub(super) fn offsets_s(duplex: Duplex, cp: Cp) -> [f64; 2] {
    match duplex {
        Duplex::Fdd => [
            cp.symbol_start(cp.slot() - 2),
            cp.symbol_start(cp.slot() - 1),
        ],
        Duplex::Tdd => [
            cp.symbol_start(2 * cp.slot() - 1),
            SUBFRAME_S + cp.symbol_start(2),
        ],
    }
}

/// The subcarriers of the symbol that begins at sample `start`.
pub(super) fn demodulate(fft: &mut Fft, samples: &[Complex32], start: usize) -> Sequence {
    let mut symbol: [_; SYMBOL] =
        std::array::from_fn(|n| samples[start - EARLY + (n + EARLY) % SYMBOL]);
    fft.forward(&mut symbol);
    std::array::from_fn(|n| symbol[place(pss::bin(n))])
}

/// A cell as its synchronisation signals show it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Detection {
    pub(crate) layout: Layout,
    /// Of some frame's subframe 0.
    pub(crate) position: Position,
    pub(crate) score: f32,
}

/// A PSS that may be there, in half-frames that follow each other.
pub(super) struct Hypothesis {
    pub(super) sector: usize,
    /// Each half-frame's samples, from [`LEAD`] before the PSS to its end.
    pub(super) windows: Vec<Vec<Complex32>>,
    /// When the first window's PSS begins, and the frequency that the windows are centred on.
    pub(super) start_s: f64,
    pub(super) hz: f64,
    pub(super) drift: f64,
}

impl Hypothesis {
    /// Moves the windows to the PSS's frequency, as the turn between its two halves shows it.
    pub(super) fn retune(&mut self) {
        const HALF: usize = SYMBOL / 2;
        let sent = pss::waveform(&pss::sequence(ROOTS[self.sector]));
        let half =
            |window: &[Complex32], n: usize| inner_product(&window[LEAD + n..][..HALF], &sent[n..]);
        let turn: Complex32 = self
            .windows
            .iter()
            .map(|window| half(window, HALF) * half(window, 0).conj())
            .sum();
        let turns = f64::from(turn.arg()) / TAU / HALF as f64;
        self.windows
            .iter_mut()
            .for_each(|window| rotate(window, 0.0, -turns));
        self.hz += turns * RATE;
    }

    /// The likeliest cell, with the PSS as the reference for the channel.
    pub(super) fn identify(&self) -> Option<Detection> {
        let mut fft = Fft::new(SYMBOL);
        let channels: Vec<_> = self
            .windows
            .iter()
            .map(|window| self.channel(&mut fft, window))
            .collect();
        let structures =
            [Duplex::Fdd, Duplex::Tdd].map(|duplex| [(duplex, Cp::Normal), (duplex, Cp::Extended)]);
        let detections = structures.as_flattened().iter().map(|&(duplex, cp)| {
            let [sss_s, pss_s] = offsets_s(duplex, cp);
            let mut sums = [[0.0; 2 * LENGTH]; 2];
            for (n, (window, channel)) in self.windows.iter().zip(&channels).enumerate() {
                let received = demodulate(&mut fft, window, LEAD - samples_in(pss_s - sss_s));
                for (k, value) in
                    (0..LENGTH).map(|k| (n % 2 * LENGTH + k, received[k] * channel[k].conj()))
                {
                    (sums[0][k], sums[1][k]) = (sums[0][k] + value.re, sums[1][k] + value.im);
                }
            }
            let (pci, half, matched, score) = self.best_match(sums);
            let start_s = self.start_s - (pss_s + half as f64 * HALF_FRAME_S) * (1.0 + self.drift);
            let hz = self.hz - f64::from(matched.arg()) / TAU / (pss_s - sss_s);
            Detection {
                layout: Layout::centre(pci, duplex, cp),
                position: Position {
                    start_s,
                    hz,
                    drift: self.drift,
                    cp,
                },
                score,
            }
        });
        detections
            .filter(|found| found.score > MIN_SCORE)
            .max_by(|a, b| a.score.total_cmp(&b.score))
    }

    fn channel(&self, fft: &mut Fft, window: &[Complex32]) -> Sequence {
        static SENT: LazyLock<[Sequence; 3]> = LazyLock::new(|| ROOTS.map(pss::sequence));
        let received = demodulate(fft, window, LEAD);
        let raw: Sequence = std::array::from_fn(|k| received[k] * SENT[self.sector][k].conj());
        std::array::from_fn(|k| {
            raw[k.saturating_sub(SMOOTHING)..LENGTH.min(k + SMOOTHING + 1)]
                .iter()
                .sum()
        })
    }

    /// For the real and imaginary sums of the even and odd windows: the PCI, the half of a frame
    /// that the first window is, the correlation, and its power over that of noise.
    fn best_match(&self, mut sums: [[f32; 2 * LENGTH]; 2]) -> (usize, usize, Complex32, f32) {
        let scale = sums
            .as_flattened()
            .iter()
            .map(|&sum| f64::from(sum).powi(2))
            .sum::<f64>()
            .max(1e-70)
            .sqrt();
        sums.as_flattened_mut()
            .iter_mut()
            .for_each(|sum| *sum = (f64::from(*sum) / scale) as f32);
        let mut best = (self.sector, 0, phasor(0.0), 0.0);
        for half in 0..2 {
            for pci in (self.sector..3 * GROUPS).step_by(3) {
                let [re, im] = sums
                    .each_ref()
                    .map(|sums| cbrx_dsp::dot(sums, &SEQUENCES[pci]));
                if re * re + im * im > best.3 {
                    best = (pci, half, Complex32::new(re, im), re * re + im * im);
                }
            }
            sums.iter_mut().for_each(|sums| sums.rotate_left(LENGTH));
        }
        best
    }
}
