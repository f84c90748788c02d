//! How well a codeword explains what was received.
//!
//! A codeword's *evidence* is the logarithm of the likelihood that it was sent, over that of random
//! bits. For any signal whose LLRs have random signs, the exponential of the evidence has a mean of
//! 1, however wrong their sizes are. By Markov's inequality, the best of `2^k` codewords then has
//! more evidence than `k ln 2 + x` with a chance below `e^-x`. All odds of this crate rest on that.

use std::f32::consts::LN_2;

/// No single bit counts for more, so that a burst of interference cannot veto a codeword.
pub(crate) const MAX_LLR: f32 = 10.0;

/// `ln(1 + e^-x)` for `x >= 0`, to within 0.01, and never below it by more than 0.0025.
#[inline(always)]
fn softplus_tail(x: f32) -> f32 {
    let rest = (1.0 - x * 0.073_85).max(0.0);
    let square = rest * rest;
    let fourth = square * square;
    fourth * (0.708_43 * fourth * square - 0.015_28)
}

/// The evidence for the hard decisions themselves. A codeword has this, less the size of each LLR
/// that it contradicts.
pub(crate) fn ceiling(llrs: &[f32]) -> f32 {
    sum(llrs, |llr| LN_2 - softplus_tail(llr.abs()))
}

/// The information that `llrs` hold, in nats: the evidence to expect for the codeword that was sent.
pub(crate) fn information(llrs: &[f32]) -> f32 {
    sum(llrs, |llr| {
        let (size, tail) = (llr.abs(), softplus_tail(llr.abs()));
        // The chance of an error is 1 - e^-tail.
        LN_2 - tail - size * tail * (1.0 - tail * (0.5 - tail * 0.141))
    })
}

/// The evidence for `bits`.
pub(crate) fn evidence(llrs: &[f32], bits: impl IntoIterator<Item = bool>) -> f32 {
    let against = |(llr, bit): (&f32, bool)| crate::scrambling::flip(-llr, bit).max(0.0);
    ceiling(llrs) - llrs.iter().zip(bits).map(against).sum::<f32>()
}

/// `tanh(llr / 2)`, the mean of a bit's sign, to within 0.025.
#[inline(always)]
pub(crate) fn mean_sign(llr: f32) -> f32 {
    let x = (0.5 * llr).clamp(-3.0, 3.0);
    x * (27.0 + x * x) / (27.0 + 9.0 * x * x)
}

/// The sum of `term` over `values`, eight at a time.
#[inline(always)]
pub(crate) fn sum(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    vectorised!(_ => {
        let (chunks, rest) = values.as_chunks::<8>();
        let mut sums = [0.0; 8];
        for chunk in chunks {
            sums.iter_mut().zip(chunk).for_each(|(sum, &value)| *sum += term(value));
        }
        sums.iter().sum::<f32>() + rest.iter().map(|&value| term(value)).sum::<f32>()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_approximations_are_as_close_as_they_say() {
        for x in (0..400).map(|n| n as f32 * 0.05) {
            let error = softplus_tail(x) - (-x).exp().ln_1p();
            assert!((-0.0025..0.01).contains(&error), "{x}: {error}");
            assert!((mean_sign(x) - (x / 2.0).tanh()).abs() < 0.025);
        }
        assert!(information(&[0.0; 100]).abs() < 0.01);
        assert!((information(&[20.0; 100]) - 100.0 * LN_2).abs() < 0.01);
    }
}
