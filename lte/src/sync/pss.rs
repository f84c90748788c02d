//! The primary synchronisation signal (TS 36.211 6.11.1).

use num_complex::Complex32;

use super::baseband::{SYMBOL, place};
use crate::simd::{Fft, phasor};

/// The subcarriers of the PSS and of the SSS.
pub(super) const LENGTH: usize = 62;
/// Table 6.11.1.1-1: the Zadoff-Chu root of each `N_ID^(2)`.
pub(super) const ROOTS: [usize; 3] = [25, 29, 34];
/// The sequence's length with its middle, which is left out.
pub(super) const PERIOD: usize = 63;

/// The values of the PSS or the SSS, from the lowest subcarrier up.
pub(super) type Sequence = [Complex32; LENGTH];

/// Swapping I and Q turns the root `u` into `63 - u`.
pub(super) fn sequence(root: usize) -> Sequence {
    std::array::from_fn(|n| {
        let n = n + n / (LENGTH / 2);
        phasor(-((root * n * (n + 1)) as f64) / (2 * PERIOD) as f64)
    })
}

/// The distance of a sequence's value from the carrier's centre, in subcarriers.
pub(super) fn bin(n: usize) -> i32 {
    (n + n / (LENGTH / 2)) as i32 - LENGTH as i32 / 2
}

/// The symbol that carries a sequence, without its prefix.
pub(super) fn waveform(sequence: &Sequence) -> [Complex32; SYMBOL] {
    let mut symbol = [Complex32::ZERO; SYMBOL];
    (0..LENGTH).for_each(|n| symbol[place(bin(n))] = sequence[n]);
    Fft::new(SYMBOL).inverse(&mut symbol);
    symbol
}

/// The spectrum of the filter that is matched to a root's symbol, in `size` bins.
pub(super) fn matched_filter(root: usize, size: usize) -> Vec<Complex32> {
    let mut filter = waveform(&sequence(root)).to_vec();
    filter.resize(size, Complex32::ZERO);
    Fft::new(size).forward(&mut filter);
    filter
        .iter()
        .map(|value| value.conj() / (size * SYMBOL) as f32)
        .collect()
}
