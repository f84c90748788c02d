//! The model of a received burst.
//!
//! GMSK is nearly a linear modulation: derotated, sample `k + l` is the sum over `l` of tap `l`
//! times symbol `k`, plus noise. A symbol is +1 for a 0 bit and -1 for a 1 bit.

use std::ops::Range;

use crate::{
    Planar,
    simd::{slide, slide_both},
};

/// Symbols in a burst.
pub const BURST_SYMBOLS: usize = 148;
/// The tap of an undelayed path: a burst's [`Samples`] begin this many symbols before it does.
pub const LEAD: usize = 7;
/// The soft bit of a bit that is known to be 0.
pub const KNOWN: f32 = 1e3;

pub(crate) const TAPS: usize = 16;
pub(crate) const PADDED_SYMBOLS: usize = 160;
pub(crate) const SAMPLES: usize = PADDED_SYMBOLS + TAPS;
/// The samples that owe nothing much to the guard periods.
pub(crate) const INTERIOR: Range<usize> = LEAD + 2..LEAD + BURST_SYMBOLS - 2;

/// A burst at one derotated sample a symbol, with room for its echoes.
pub type Samples = Planar<SAMPLES>;
/// A number for each symbol of a burst, then zeros up to whole vectors.
pub type Soft = [f32; PADDED_SYMBOLS];
/// An impulse response.
pub(crate) type Taps = Planar<TAPS>;

/// The expected symbol of a soft bit, `tanh(soft / 2)`, by a Padé approximant that reaches 1 at 6.
#[inline]
pub fn expected_symbol(soft: f32) -> f32 {
    let x = (0.5 * soft).clamp(-3.0, 3.0);
    x * (27.0 + x * x) / (27.0 + 9.0 * x * x)
}

/// The correlation of `samples` with the symbols in `range`, at each tap's delay.
pub(crate) fn correlate(samples: &Samples, symbols: &Soft, range: Range<usize>) -> Taps {
    let mut taps = Taps::ZERO;
    for (out, part) in taps.parts.iter_mut().zip(&samples.parts) {
        slide(&symbols[range.clone()], &part[range.start..], out);
    }
    taps
}

/// The correlation of `symbols` with themselves.
pub(crate) fn autocorrelate(symbols: &[f32]) -> [f32; TAPS] {
    let (mut padded, mut lags) = ([0.0; SAMPLES], [0.0; TAPS]);
    padded[..symbols.len()].copy_from_slice(symbols);
    slide(symbols, &padded, &mut lags);
    lags
}

/// What is left of `samples` without `symbols` sent through `taps`.
pub(crate) fn residual(samples: &Samples, taps: &Taps, symbols: &Soft) -> Samples {
    let mut padded = [0.0; SAMPLES + TAPS];
    padded[TAPS - 1..][..PADDED_SYMBOLS].copy_from_slice(symbols);
    let mut rest = *samples;
    let mut reversed = Taps::ZERO;
    for (reversed, taps) in reversed.parts.iter_mut().zip(&taps.parts) {
        for (reversed, tap) in reversed.iter_mut().zip(taps.iter().rev()) {
            *reversed = -tap;
        }
    }
    slide_both(&reversed.parts, &padded, &mut rest.parts);
    rest
}

/// The real part of the matched filter's output for each symbol.
pub(crate) fn matched(samples: &Samples, taps: &Taps) -> Soft {
    let mut out = [0.0; PADDED_SYMBOLS];
    for (taps, part) in taps.parts.iter().zip(&samples.parts) {
        slide(taps, part, &mut out);
    }
    out
}
