//! What the crate's tests share.

use std::{
    array,
    cell::Cell,
    f64::consts::{PI, TAU},
};

use num_complex::Complex32;

use crate::{
    BURST_SYMBOLS, BurstPosition, ChannelFilter, Ring, SYMBOL_RATE, SampleFormat, Samples, Scratch,
    Soft,
};

thread_local! {
    pub(crate) static PORTABLE: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` with and without vector dispatch, and holds the two results to agree.
pub(crate) fn on_both_paths(work: impl Fn() -> Vec<f32>) -> Vec<f32> {
    PORTABLE.set(true);
    let portable = work();
    PORTABLE.set(false);
    let dispatched = work();
    assert_close(&dispatched, &portable);
    dispatched
}

#[track_caller]
pub(crate) fn assert_close(got: &[f32], wanted: &[f32]) {
    let close = |(a, b): (&f32, &f32)| (a - b).abs() <= 2e-3 * b.abs().max(1.0);
    assert!(
        got.len() == wanted.len() && got.iter().zip(wanted).all(close),
        "{got:?}\n{wanted:?}"
    );
}

pub(crate) fn ring_of(samples: impl Iterator<Item = Complex32>) -> Ring {
    let (samples, mut bytes) = (samples.collect::<Vec<_>>(), Vec::new());
    SampleFormat::Cf32.encode(&samples, &mut bytes);
    let mut ring = Ring::new(SampleFormat::Cf32, samples.len());
    ring.write(&bytes);
    ring
}

pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    fn uniform(&mut self) -> f32 {
        self.0 = self
            .0
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 41) as f32 + 0.5) / (1 << 23) as f32
    }

    pub(crate) fn phase(&mut self) -> Complex32 {
        Complex32::cis(TAU as f32 * self.uniform())
    }

    /// Gaussian, with variance 1 in each part.
    pub(crate) fn complex(&mut self) -> Complex32 {
        self.phase() * (-2.0 * self.uniform().ln()).sqrt()
    }

    pub(crate) fn normals<const N: usize>(&mut self) -> [f32; N] {
        array::from_fn(|_| self.complex().re)
    }

    pub(crate) fn symbols(&mut self) -> Soft {
        array::from_fn(|k| (self.uniform() - 0.5).signum() * f32::from(k < BURST_SYMBOLS))
    }
}

/// True GMSK at 10 samples a symbol, made from its phase and not from the receiver's linear model.
pub(crate) struct TestChannel {
    snr_db: f32,
    samples: Vec<Complex32>,
}

impl TestChannel {
    const GRID: usize = 10;
    const START: usize = 20;

    pub(crate) fn new(snr_db: f32) -> Self {
        let samples = vec![Complex32::ZERO; 200 * Self::GRID];
        Self { snr_db, samples }
    }

    pub(crate) fn path(mut self, symbols: &Soft, delay: f64, gain: Complex32, hz: f64) -> Self {
        let grid = Self::GRID as f64;
        let symbol = |k: f64| match k >= 0.0 && k < BURST_SYMBOLS as f64 {
            true => f64::from(symbols[k as usize]),
            false => -1.0,
        };
        let deviation = 2f64.ln().sqrt() / (TAU * 0.3) * grid;
        let gaussian =
            |m: i32| (-0.5 * (f64::from(m) / deviation).powi(2)).exp() / (deviation * TAU.sqrt());
        let mut phase = 0.0;
        for (n, sample) in self.samples.iter_mut().enumerate() {
            // The phase turns between the peaks of two symbols: up if they are equal.
            let turn = |m: i32| {
                let k =
                    ((n as f64 - 0.5 + f64::from(m)) / grid - Self::START as f64 - delay).floor();
                gaussian(m) * symbol(k) * symbol(k + 1.0)
            };
            phase += (PI / 2.0 * (-20..=20).map(turn).sum::<f64>() + TAU * hz / SYMBOL_RATE) / grid;
            *sample += gain * Complex32::cis((phase % TAU) as f32);
        }
        self
    }

    pub(crate) fn receive(&self, random: &mut Random) -> Samples {
        let deviation = (Self::GRID as f32 / 2.0 / 10f32.powf(self.snr_db / 10.0)).sqrt();
        let ring = ring_of(
            self.samples
                .iter()
                .map(|sample| sample + random.complex() * deviation),
        );
        let position = BurstPosition {
            sample: (Self::START * Self::GRID) as f64,
            carrier_hz: 0.0,
            swapped: false,
        };
        ChannelFilter::new(SYMBOL_RATE * Self::GRID as f64).extract(
            &ring,
            position,
            &mut Scratch::default(),
        )
    }
}
