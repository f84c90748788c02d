//! The choice of vector instructions, and the two kernels that most of the crate is made of.
//!
//! A kernel is an `#[inline(always)]` function over 16 lanes, compiled once for each instruction
//! set by [`vectorised!`].

use std::sync::{Arc, LazyLock};

use fearless_simd::{Level, f32x16, prelude::*};
use rustfft::{Fft, FftPlanner, FftPlannerScalar};

pub(crate) const LANES: usize = 16;

/// Calls a kernel with the best instructions that the processor has.
macro_rules! vectorised {
    ($simd:pat => $call:expr) => {
        fearless_simd::dispatch!($crate::simd::level(), $simd => $call)
    };
}

/// The sums of the eight lanes of four vectors, as one vector. It is cheaper than four reductions.
macro_rules! totals {
    ($a:expr, $b:expr, $c:expr, $d:expr) => {{
        let (a, b, c, d) = ($a.split(), $b.split(), $c.split(), $d.split());
        let ac = (a.0 + a.1).interleave(c.0 + c.1);
        let bd = (b.0 + b.1).interleave(d.0 + d.1);
        let (low, high) = (ac.0 + ac.1).interleave(bd.0 + bd.1);
        low + high
    }};
}

static LEVEL: LazyLock<Level> = LazyLock::new(|| match std::env::var_os("CBRX_PORTABLE") {
    Some(value) if !value.is_empty() && value != "0" => Level::baseline(),
    _ => Level::new(),
});

/// The instruction set for which kernels are to be dispatched.
pub fn level() -> Level {
    #[cfg(test)]
    if crate::testing::PORTABLE.get() {
        return Level::baseline();
    }
    *LEVEL
}

/// The vector instructions in use. `CBRX_PORTABLE=1` in the environment keeps them to those that
/// every processor of the architecture has.
pub fn instruction_set() -> &'static str {
    match level() {
        #[cfg(target_arch = "x86_64")]
        level if level.as_avx512().is_some() => "AVX-512",
        #[cfg(target_arch = "x86_64")]
        level if level.as_avx2().is_some() => "AVX2",
        #[cfg(target_arch = "x86_64")]
        level if level.as_sse4_2().is_some() => "SSE4.2",
        #[cfg(target_arch = "aarch64")]
        level if level.as_neon().is_some() => "NEON",
        _ => "portable",
    }
}

/// A forward FFT. rustfft would choose AVX by itself, even on the portable path.
pub fn fft(size: usize) -> Arc<dyn Fft<f32>> {
    if cfg!(target_arch = "x86_64") && instruction_set() == "portable" {
        FftPlannerScalar::new().plan_fft_forward(size)
    } else {
        FftPlanner::new().plan_fft_forward(size)
    }
}

/// The largest size up to `most` that is a power of two or three times one. Those FFTs are fastest.
pub(crate) fn fft_size(most: usize) -> usize {
    let power_of_two = 1 << most.ilog2();
    if power_of_two / 2 * 3 <= most {
        power_of_two / 2 * 3
    } else {
        power_of_two
    }
}

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f32]) -> f32x16<S> {
    f32x16::from_slice(simd, &values[..LANES])
}

/// Adds `taps[j] * input[k + j]`, over all `j`, to each `out[k]`. `out` is whole vectors long.
pub(crate) fn slide(taps: &[f32], input: &[f32], out: &mut [f32]) {
    vectorised!(simd => slide_kernel(simd, taps, input, out));
}

/// As [`slide`], for two filters of one length on the same `input`, which is then loaded only once.
pub(crate) fn slide_both<const T: usize, const N: usize>(
    taps: &[[f32; T]; 2],
    input: &[f32],
    out: &mut [[f32; N]; 2],
) {
    vectorised!(simd => slide_both_kernel(simd, taps, input, out));
}

#[inline(always)]
fn slide_both_kernel<S: Simd, const T: usize, const N: usize>(
    simd: S,
    taps: &[[f32; T]; 2],
    input: &[f32],
    out: &mut [[f32; N]; 2],
) {
    const { assert!(T.is_multiple_of(2) && N.is_multiple_of(LANES)) };
    for first in (0..N).step_by(LANES) {
        let window = &input[first..][..LANES + T - 1];
        let mut sums = [[f32x16::splat(simd, 0.0); 2]; 2];
        for pair in 0..T / 2 {
            for (odd, sums) in sums.iter_mut().enumerate() {
                let j = 2 * pair + odd;
                let values = load(simd, &window[j..]);
                *sums = [
                    values.mul_add(taps[0][j], sums[0]),
                    values.mul_add(taps[1][j], sums[1]),
                ];
            }
        }
        for (n, out) in out.iter_mut().enumerate() {
            let out = &mut out[first..][..LANES];
            (load(simd, out) + (sums[0][n] + sums[1][n])).store_slice(out);
        }
    }
}

#[inline(always)]
fn slide_kernel<S: Simd>(simd: S, taps: &[f32], input: &[f32], out: &mut [f32]) {
    let (fours, rest) = taps.as_chunks::<4>();
    for (n, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let mut input = &input[n * LANES..];
        // Four sums hide the latency of a multiply-add.
        let mut sums = [f32x16::splat(simd, 0.0); 4];
        for four in fours {
            let window = &input[..LANES + 3];
            for j in 0..4 {
                sums[j] = load(simd, &window[j..]).mul_add(four[j], sums[j]);
            }
            input = &input[4..];
        }
        let mut sum = load(simd, out) + (sums[0] + sums[1]) + (sums[2] + sums[3]);
        for (j, &tap) in rest.iter().enumerate() {
            sum = load(simd, &input[j..]).mul_add(tap, sum);
        }
        sum.store_slice(out);
    }
}

/// The inner product. Eight partial sums let the compiler vectorise it in line.
#[inline(always)]
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    let halves: [f32; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3]) + rest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Random, assert_close, on_both_paths};

    #[test]
    fn sliding_products_match_the_plain_sum_for_any_count_of_taps() {
        let mut random = Random::new(1);
        let input: [f32; 64] = random.normals();
        for count in 0..20 {
            let taps = &random.normals::<20>()[..count];
            let plain: Vec<_> = (0..32).map(|k| 1.0 + dot(taps, &input[k..])).collect();
            let out = on_both_paths(|| {
                let mut out = vec![1.0; 32];
                slide(taps, &input, &mut out);
                out
            });
            assert_close(&out, &plain);
        }
    }

    #[test]
    fn two_filters_at_once_match_the_plain_sums() {
        let mut random = Random::new(2);
        let (input, taps) = (
            random.normals::<64>(),
            [(); 2].map(|()| random.normals::<6>()),
        );
        let plain = Vec::from_iter((0..64).map(|k| 1.0 + dot(&taps[k / 32], &input[k % 32..])));
        let out = on_both_paths(|| {
            let mut out = [[1.0; 32]; 2];
            slide_both(&taps, &input, &mut out);
            out.as_flattened().to_vec()
        });
        assert_close(&out, &plain);
    }
}
