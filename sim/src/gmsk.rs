//! The GMSK modulator of TS 45.004 clause 2, driven by a table.

use std::f64::consts::{FRAC_PI_2, LN_2, PI, TAU};
use std::sync::LazyLock;

use cbrx_l1::burst::{BURST_BITS, Burst};
use num_complex::Complex32;

/// Samples for each symbol. Linear interpolation between them leaves images 55 dB down.
pub(crate) const OVERSAMPLING: usize = 8;
/// Symbols of the guard period that are sent on each side of a burst.
pub(crate) const GUARD: usize = 4;
const SYMBOLS: usize = BURST_BITS + 2 * GUARD;
/// Samples in a modulated burst.
pub(crate) const SAMPLES: usize = SYMBOLS * OVERSAMPLING;

/// Symbols over which one symbol's phase change is spread.
const SPAN: usize = 5;
/// The product of bandwidth and symbol period (clause 2.5).
const BT: f64 = 0.3;
/// Samples over which the power rises and falls.
const RAMP: usize = 2 * OVERSAMPLING;

type Symbol = [Complex32; OVERSAMPLING];

/// One symbol period of signal for each quadrant that the older symbols have led to, and each
/// pattern of the `SPAN` symbols that still move the phase (the newest in the lowest bit).
static SHAPES: LazyLock<[[Symbol; 1 << SPAN]; 4]> = LazyLock::new(|| {
    use std::array::from_fn;
    let pulse: [[f64; OVERSAMPLING]; SPAN] = from_fn(|age| {
        from_fn(|n| phase_pulse(age as f64 + n as f64 / OVERSAMPLING as f64 - SPAN as f64 / 2.0))
    });
    let point = |quadrant: usize, pattern: usize, n: usize| {
        let moving = (0..SPAN).map(|age| (1.0 - 2.0 * (pattern >> age & 1) as f64) * pulse[age][n]);
        Complex32::cis((FRAC_PI_2 * (quadrant as f64 + moving.sum::<f64>())) as f32)
    };
    from_fn(|quadrant| from_fn(|pattern| from_fn(|n| point(quadrant, pattern, n))))
});

static RAMP_UP: LazyLock<[f32; RAMP]> = LazyLock::new(|| {
    std::array::from_fn(|n| (0.5 - 0.5 * (PI * n as f64 / RAMP as f64).cos()) as f32)
});

/// The share of a symbol's phase change that has happened `t` symbols after its middle: a ramp
/// one symbol long, smoothed by the Gaussian filter (clauses 2.5 and 2.6).
fn phase_pulse(t: f64) -> f64 {
    const STEP: f64 = 1.0 / 128.0;
    let delta = LN_2.sqrt() / (TAU * BT);
    let gaussian = |u: f64| (-u * u / (2.0 * delta * delta)).exp() / (TAU.sqrt() * delta);
    (-512..=512)
        .map(|n| f64::from(n) * STEP)
        .map(|u| STEP * gaussian(u) * (t - u + 0.5).clamp(0.0, 1.0))
        .sum()
}

/// Modulates a burst at unit amplitude. Bit 0's period begins at sample `GUARD * OVERSAMPLING`.
pub(crate) fn modulate(bits: &Burst, wave: &mut [Complex32; SAMPLES]) {
    let shapes = &*SHAPES;
    // Before and after a burst the modulator behaves as if fed with ones (clause 2.2).
    let mut padded = [1; SYMBOLS + SPAN / 2 + 1];
    padded[GUARD + 1..][..BURST_BITS].copy_from_slice(bits);

    let (mut quadrant, mut pattern) = (0, 0);
    let differential = padded.windows(2).skip(SPAN / 2).map(|d| d[0] ^ d[1]);
    for (symbol, bit) in wave.as_chunks_mut().0.iter_mut().zip(differential) {
        quadrant = (quadrant + 1 + 2 * (pattern >> (SPAN - 1))) % 4;
        pattern = (pattern << 1 | usize::from(bit)) % (1 << SPAN);
        *symbol = shapes[quadrant][pattern];
    }
    for (n, &gain) in RAMP_UP.iter().enumerate() {
        wave[n] *= gain;
        wave[SAMPLES - 1 - n] *= gain;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;

    fn wave(bits: &Burst) -> [Complex32; SAMPLES] {
        let mut wave = [Complex32::ZERO; SAMPLES];
        modulate(bits, &mut wave);
        wave
    }

    #[test]
    fn zeros_give_a_tone_at_a_quarter_of_the_symbol_rate() {
        let wave = wave(&[0; BURST_BITS]);
        for pair in wave[8 * OVERSAMPLING..148 * OVERSAMPLING].windows(2) {
            let step = f64::from((pair[1] / pair[0]).arg());
            assert!((step - FRAC_PI_2 / OVERSAMPLING as f64).abs() < 1e-4);
        }
    }

    #[test]
    fn the_table_gives_the_phase_that_the_standard_defines() {
        let bits = Random::new(&[7]).unpacked();
        let bit = |i: i32| {
            usize::try_from(i)
                .ok()
                .and_then(|i| bits.get(i))
                .unwrap_or(&1)
        };
        let phase = |sample: usize| {
            let t = sample as f64 / OVERSAMPLING as f64 - GUARD as f64 - 0.5;
            let alpha = |i| 1.0 - 2.0 * f64::from(bit(i) ^ bit(i - 1));
            let turned = (-8..160).map(|i| alpha(i) * phase_pulse(t - f64::from(i)));
            Complex32::cis((FRAC_PI_2 * turned.sum::<f64>()) as f32)
        };
        let wave = wave(&bits);
        let origin = wave[RAMP] / phase(RAMP);
        for n in (RAMP..SAMPLES - RAMP).step_by(29) {
            assert!((wave[n] - origin * phase(n)).norm() < 1e-3, "sample {n}");
        }
    }
}
