//! The trellis of a half-rate convolutional code of 16 states that starts and ends in state 0.

use fearless_simd::{f32x16, prelude::*};

use crate::{
    gmsk::trellis::{arrivals, departures, survivors},
    simd::{LANES, load},
};

/// For each state after one step, how much better the way from the even state is than the way from
/// the odd one. State `n` is reached from `2 n mod 16` and the next, by the input `n / 8`.
pub type Margins = [f32; LANES];

const IN_STATE_ZERO: [f32; LANES] = {
    let mut metrics = [-1e9; LANES];
    metrics[0] = 0.0;
    metrics
};

/// A soft-input decoder.
pub struct Viterbi {
    /// Half the symbol of each coded bit, for input 0 in each state.
    symbols: [[f32; LANES]; 2],
}

impl Viterbi {
    /// The decoder for two generators of degree 4, each with D^0 set in bit 0.
    pub const fn new(generators: [u8; 2]) -> Self {
        let mut symbols = [[0.0; LANES]; 2];
        let mut n = 0;
        while n < 2 * LANES {
            let register = (n as u8 % 16).reverse_bits() >> 3;
            let bit = (register & generators[n / LANES]).count_ones() % 2;
            symbols[n / LANES][n % LANES] = 0.5 - bit as f32;
            n += 1;
        }
        Self { symbols }
    }

    /// Fills in the margins of each step. They hold the best path and all its rivals.
    pub fn margins(&self, soft: &[[f32; 2]], margins: &mut [Margins]) {
        vectorised!(simd => self.margins_kernel(simd, soft, margins));
    }

    /// What the code adds to each soft bit, by max-log BCJR. `room` is as long as `soft`.
    pub fn extrinsic(&self, soft: &[[f32; 2]], room: &mut [Margins], out: &mut [[f32; 2]]) {
        vectorised!(simd => self.extrinsic_kernel(simd, soft, room, out));
    }

    #[inline(always)]
    fn gain<S: Simd>(&self, simd: S, soft: [f32; 2]) -> [f32x16<S>; 1] {
        [load(simd, &self.symbols[0]).mul_add(soft[0], load(simd, &self.symbols[1]) * soft[1])]
    }

    #[inline(always)]
    fn margins_kernel<S: Simd>(&self, simd: S, soft: &[[f32; 2]], margins: &mut [Margins]) {
        let mut metrics = [load(simd, &IN_STATE_ZERO)];
        for (&soft, margins) in soft.iter().zip(margins) {
            let ways = arrivals(&metrics, &self.gain(simd, soft));
            (ways[0][0] - ways[1][0]).store_slice(margins);
            metrics = survivors(ways);
        }
    }

    #[inline(always)]
    fn extrinsic_kernel<S: Simd>(
        &self,
        simd: S,
        soft: &[[f32; 2]],
        forward: &mut [Margins],
        out: &mut [[f32; 2]],
    ) {
        let mut metrics = [load(simd, &IN_STATE_ZERO)];
        for (&soft, stored) in soft.iter().zip(forward.iter_mut()) {
            metrics[0].store_slice(stored);
            metrics = survivors(arrivals(&metrics, &self.gain(simd, soft)));
        }
        metrics = [load(simd, &IN_STATE_ZERO)];
        for ((&soft, before), out) in soft.iter().zip(forward.iter()).zip(out).rev() {
            let ways = departures(&metrics, &self.gain(simd, soft));
            let (zero, one) = (
                load(simd, before) + ways[0][0],
                load(simd, before) + ways[1][0],
            );
            for bit in 0..2 {
                let same = load(simd, &self.symbols[bit]).simd_gt(0.0);
                let llr = same.select(zero, one).reduce_max() - same.select(one, zero).reduce_max();
                out[bit] = llr - soft[bit];
            }
            metrics = survivors(ways);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Random, assert_close, on_both_paths};

    #[test]
    fn extrinsic_bits_equal_those_of_an_exhaustive_search() {
        const GENERATORS: [u8; 2] = [0b11001, 0b11011];
        let soft: [f32; 24] = Random::new(6).normals();
        let bit = |word: u32, n: usize| {
            let register = (word << (n / 2 + 1) >> 8) as u8;
            (register & GENERATORS[n % 2]).count_ones() % 2
        };
        let likelihood = |word| (0..24).map(|n| soft[n] * (0.5 - bit(word, n) as f32)).sum();
        let best = |n, value| {
            let words = (0..256).filter(|&word| bit(word, n) == value);
            words.map(likelihood).fold(f32::MIN, f32::max)
        };
        let wanted: Vec<_> = (0..24).map(|n| best(n, 0) - best(n, 1) - soft[n]).collect();
        let got = on_both_paths(|| {
            let mut out = [[0.0; 2]; 12];
            Viterbi::new(GENERATORS).extrinsic(soft.as_chunks().0, &mut [[0.0; 16]; 12], &mut out);
            out.as_flattened().to_vec()
        });
        assert_close(&got, &wanted);
    }
}
