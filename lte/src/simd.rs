//! Small kernels on complex samples, compiled once for each instruction set.
//!
//! They add in a fixed order and fuse no multiplication, so every instruction set gives the same bits.

use std::{cell::RefCell, collections::BTreeMap, sync::Arc};

use fearless_simd::{f32x16, prelude::*};
use num_complex::{Complex32, Complex64};

/// The complex values in a vector.
pub(crate) const LANES: usize = 8;

/// Runs `$call` with the best instructions that the processor has. What it calls must be inlined.
macro_rules! vectorised {
    ($simd:pat => $call:expr) => {
        fearless_simd::dispatch!(cbrx_dsp::simd_level(), $simd => $call)
    };
}

/// Complex values as their parts in turn, the imaginary one first if `SWAPPED`.
#[inline(always)]
fn load<S: Simd, const SWAPPED: bool>(simd: S, values: &[Complex32; LANES]) -> f32x16<S> {
    let mut parts = [[0.0; 2]; LANES];
    for (parts, value) in parts.iter_mut().zip(values) {
        *parts = if SWAPPED {
            [value.im, value.re]
        } else {
            [value.re, value.im]
        };
    }
    f32x16::from_slice(simd, parts.as_flattened())
}

/// The sum of the even lanes, and that of the odd ones.
#[inline(always)]
fn total<S: Simd>(sums: f32x16<S>) -> Complex32 {
    let (low, high) = sums.split();
    let (low, high) = (low + high).split();
    let [a, b, c, d] = (low + high).to_array();
    Complex32::new(a + c, b + d)
}

/// The sum of `a` times the conjugate of `b`.
#[inline(always)]
pub(crate) fn correlate<S: Simd>(simd: S, a: &[Complex32], b: &[Complex32]) -> Complex32 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks(), b[..length].as_chunks());
    // Like parts and unlike parts are summed apart, so that no lane needs its neighbour.
    let [mut like, mut unlike] = [f32x16::splat(simd, 0.0); 2];
    for (a, b) in a.iter().zip(b) {
        like += load::<S, false>(simd, a) * load::<S, false>(simd, b);
        unlike += load::<S, false>(simd, a) * load::<S, true>(simd, b);
    }
    let (like, unlike) = (total(like), total(unlike));
    let sum = Complex32::new(like.re + like.im, unlike.im - unlike.re);
    (a_rest.iter().zip(b_rest)).fold(sum, |sum, (a, b)| sum + a * b.conj())
}

/// As [`correlate`], for a caller that is no kernel.
pub(crate) fn inner_product(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    vectorised!(simd => correlate(simd, a, b))
}

/// The sum of `values` times real `taps`, each of which is given twice.
#[inline(always)]
pub(crate) fn filter<S: Simd>(
    simd: S,
    values: &[Complex32],
    taps: &[[f32; 2 * LANES]],
) -> Complex32 {
    let mut sums = f32x16::splat(simd, 0.0);
    for (values, taps) in values.as_chunks().0.iter().zip(taps) {
        sums += load::<S, false>(simd, values) * f32x16::load_array_ref(simd, taps);
    }
    total(sums)
}

/// Adds `factor` times `values` to `sums`.
#[inline(always)]
pub(crate) fn add_scaled(sums: &mut [Complex32], factor: Complex32, values: &[Complex32]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}

/// Adds the power of `values` to `sums`.
#[inline(always)]
pub(crate) fn add_power(sums: &mut [f32], values: &[Complex32]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value.norm_sqr();
    }
}

/// The unit vector at an angle of `turns`.
pub(crate) fn phasor(turns: f64) -> Complex32 {
    Complex32::cis(std::f32::consts::TAU * (turns - turns.round()) as f32)
}

/// Turns each of `values`: the first by `first` turns, and each by `step` more than the last.
pub(crate) fn rotate(values: &mut [Complex32], first: f64, step: f64) {
    const BLOCK: usize = 32;
    let cis = |turns: f64| Complex64::cis(std::f64::consts::TAU * turns.fract());
    let narrow = |wide: Complex64| Complex32::new(wide.re as f32, wide.im as f32);
    let (step, mut stride, mut start) = (cis(step), Complex64::ONE, cis(first));
    let ramp: [_; BLOCK] = std::array::from_fn(|_| {
        let now = stride;
        stride *= step;
        narrow(now)
    });
    vectorised!(_ => for block in values.chunks_mut(BLOCK) {
        let now = narrow(start);
        block.iter_mut().zip(&ramp).for_each(|(value, ramp)| *value *= ramp * now);
        start *= stride;
    });
}

/// Multiplies `values` by `factors`, one by one.
pub(crate) fn multiply(values: &mut [Complex32], factors: &[Complex32]) {
    vectorised!(_ => values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor));
}

/// A forward FFT of one size. Run on a spectrum's conjugate, it gives the signal's conjugate.
pub(crate) struct Fft {
    plan: Arc<dyn rustfft::Fft<f32>>,
    scratch: Vec<Complex32>,
}

impl Fft {
    pub(crate) fn new(size: usize) -> Self {
        // Planning takes far longer than transforming. A run uses a few dozen sizes.
        thread_local!(static PLANS: RefCell<BTreeMap<usize, Arc<dyn rustfft::Fft<f32>>>> = RefCell::default());
        let plan = PLANS.with_borrow_mut(|plans| {
            if plans.len() > 64 {
                plans.clear();
            }
            plans
                .entry(size)
                .or_insert_with(|| cbrx_dsp::forward_fft(size))
                .clone()
        });
        let scratch = vec![Complex32::ZERO; plan.get_inplace_scratch_len()];
        Self { plan, scratch }
    }

    pub(crate) fn forward(&mut self, values: &mut [Complex32]) {
        self.plan.process_with_scratch(values, &mut self.scratch);
    }

    /// The inverse transform, without its division by the size.
    pub(crate) fn inverse(&mut self, values: &mut [Complex32]) {
        values[1..].reverse();
        self.forward(values);
    }
}

/// The sizes whose FFTs are fast, in no order.
pub(crate) fn fast_sizes() -> impl Iterator<Item = usize> {
    [1, 3, 5, 9, 15, 27]
        .into_iter()
        .flat_map(|odd| (4..16).map(move |twos| odd << twos))
}
