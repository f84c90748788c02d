//! Small kernels on complex samples, compiled once for each instruction set.
//!
//! They add in a fixed order and fuse no multiplication, so every instruction set gives the same bits.

use std::{cell::RefCell, collections::BTreeMap, sync::Arc};

use num_complex::{Complex32, Complex64};

const LANES: usize = 8;

/// Runs `$call` with the best instructions that the processor has. What it calls must be inlined.
macro_rules! vectorised {
    ($simd:pat => $call:expr) => {
        fearless_simd::dispatch!(cbrx_dsp::simd_level(), $simd => $call)
    };
}

/// The sum of `a` times the conjugate of `b`.
#[inline(always)]
pub(crate) fn correlate(a: &[Complex32], b: &[Complex32]) -> Complex32 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (
        a[..length].as_chunks::<LANES>(),
        b[..length].as_chunks::<LANES>(),
    );
    // Like parts and unlike parts are summed apart, so that no lane needs its neighbour.
    let (mut like, mut unlike) = ([Complex32::ZERO; LANES], [Complex32::ZERO; LANES]);
    for (a, b) in a.iter().zip(b) {
        for n in 0..LANES {
            like[n] += Complex32::new(a[n].re * b[n].re, a[n].im * b[n].im);
            unlike[n] += Complex32::new(a[n].re * b[n].im, a[n].im * b[n].re);
        }
    }
    let (like, unlike): (Complex32, Complex32) = (like.iter().sum(), unlike.iter().sum());
    let rest: Complex32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b.conj()).sum();
    Complex32::new(like.re + like.im, unlike.im - unlike.re) + rest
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
