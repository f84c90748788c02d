//! Telling the sample format from the samples.
//!
//! Read rightly, a radio signal is predictable; read wrongly, it is close to random bytes. So each
//! format is priced by the bits per byte that a few simple models of a signal would need to
//! describe the data, and the cheapest wins.

use std::f64::consts::{E, PI, TAU};

use num_complex::Complex64;

use super::Encoding;

const CANDIDATES: [Encoding; 5] = [
    Encoding::CU8,
    Encoding::CS8,
    Encoding::CS16,
    Encoding::CF32,
    Encoding::CF64,
];

/// A multiple of every candidate's sample size.
const WORD: usize = 16;
/// The bytes that are judged: enough for a few timeslots, and under a millisecond of work.
pub(super) const ENOUGH: usize = 32 << 10;
const TOO_FEW: usize = 1 << 10;

/// The price of random bytes, in bits per byte.
const RANDOM: f64 = 8.0;
/// How much cheaper than random bytes, and than a stated format, a guess must be.
const MARGIN: f64 = 0.2;
/// The bits that an offset of full scale adds to a price. It only breaks the tie between signed
/// and unsigned, so it is kept under [`MARGIN`].
const OFFSET_PRICE: f64 = 0.1;
/// The most that |E z²| may be of the power: halfway between a radio signal, for which it is 0, and
/// misread bytes in which only I or only Q varies, for which it is 1.
const MAX_NONCIRCULARITY: f64 = 0.5;
/// Floats beyond this magnitude, or below its inverse, are taken for misread bytes.
const PLAUSIBLE: f64 = 1e20;

/// The start of a recording, without the constant stretches of a radio that is starting up.
pub(super) struct Excerpt(Vec<u8>);

impl Excerpt {
    pub(super) fn new(bytes: &[u8]) -> Self {
        let (words, _) = bytes.as_chunks::<WORD>();
        let changing = words.windows(2).filter(|pair| pair[0] != pair[1]);
        Self(changing.flat_map(|pair| pair[1]).take(ENOUGH).collect())
    }

    pub(super) fn is_full(&self) -> bool {
        self.0.len() == ENOUGH
    }

    /// The format that the data looks like, unless `stated` does about as well.
    pub(super) fn guess(&self, stated: Option<Encoding>) -> Option<Encoding> {
        if self.0.len() < TOO_FEW {
            return None;
        }
        let priced = CANDIDATES.map(|encoding| (price(encoding, &self.0), encoding));
        let (least, encoding) = priced.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let rival = stated.map_or(RANDOM, |stated| price(stated, &self.0).min(RANDOM));
        (least + MARGIN < rival).then_some(encoding)
    }
}

/// Bits per byte, if `bytes` are read as `encoding`.
fn price(encoding: Encoding, bytes: &[u8]) -> f64 {
    let values: Vec<f64> = encoding.values(bytes).collect();
    let (pairs, _) = values.as_chunks();
    let plausible = |v: f64| v == 0.0 || (1.0 / PLAUSIBLE..PLAUSIBLE).contains(&v.abs());
    let samples: Vec<Complex64> = pairs
        .iter()
        .filter(|&&[i, q]| plausible(i) && plausible(q))
        .map(|&[i, q]| Complex64::new(i, q))
        .collect();
    let Some(shape) = Shape::of(&samples) else {
        return RANDOM;
    };

    let bits_per_value = match encoding.levels() {
        Some(levels) => {
            let step = 2.0 / levels;
            let smooth = (shape.entropy() - step.log2()).max(0.0);
            // With a large offset, signed and unsigned fit alike; the smaller offset is likelier.
            smooth.min(clipped_entropy(&values, levels)) + OFFSET_PRICE * shape.mean.norm()
        }
        None => {
            let mantissa = match encoding.bits() {
                32 => f32::MANTISSA_DIGITS,
                _ => f64::MANTISSA_DIGITS,
            };
            // A float's step grows with its magnitude. Zeros are priced as very small numbers.
            let floor = shape.power.sqrt() / 1024.0;
            let parts = samples.iter().flat_map(|sample| [sample.re, sample.im]);
            let magnitude = mean(parts.map(|v| v.abs().max(floor).log2()));
            shape.entropy() - (magnitude - f64::from(mantissa) + 0.5)
        }
    };
    let share = samples.len() as f64 / pairs.len() as f64;
    share * bits_per_value * 8.0 / encoding.bits() as f64 + (1.0 - share) * RANDOM
}

/// The moments of a complex signal about its mean.
struct Shape {
    mean: Complex64,
    power: f64,
    /// The power that is left when each sample is predicted from the one before.
    innovation: f64,
    /// The mean magnitude.
    radius: f64,
}

impl Shape {
    /// `None` unless I and Q are alike and unrelated, as those of every radio signal are.
    fn of(samples: &[Complex64]) -> Option<Self> {
        let count = samples.len() as f64;
        let centre = samples.iter().sum::<Complex64>() / count;
        let centred = || samples.iter().map(|sample| sample - centre);
        let power = mean(centred().map(|z| z.norm_sqr()));
        let pseudo_variance = centred().map(|z| z * z).sum::<Complex64>().norm() / count;
        let pairs = centred().zip(centred().skip(1));
        let correlation = pairs.map(|(a, b)| a.conj() * b).sum::<Complex64>() / count;
        (pseudo_variance < MAX_NONCIRCULARITY * power).then(|| Self {
            mean: centre,
            power,
            innovation: power - correlation.norm_sqr() / power,
            radius: mean(centred().map(|z| z.norm_sqr().sqrt())),
        })
    }

    /// The differential entropy of I or Q in bits: as coloured noise, or as one strong carrier.
    fn entropy(&self) -> f64 {
        let noise = (PI * E * self.innovation).log2();
        let ripple = (self.power - self.radius * self.radius).max(1e-6 * self.power);
        let ring = (TAU * self.radius * (TAU * E * ripple).sqrt()).log2();
        noise.min(ring) / 2.0
    }
}

/// The bits in a value that is often at either end of its range, and otherwise anywhere.
fn clipped_entropy(values: &[f64], levels: f64) -> f64 {
    let rail = 1.0 - 2.5 / levels;
    let share = |sign: f64| mean(values.iter().map(|v| f64::from(v * sign >= rail)));
    let clipped = (2.0 * share(1.0).min(share(-1.0))).clamp(1e-9, 1.0 - 1e-9);
    let free = 1.0 - clipped;
    clipped * (2.0 / clipped).log2() + free * (levels / free).log2()
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), v| (sum + v, count + 1.0));
    sum / count
}

#[cfg(test)]
mod tests {
    use cbrx_dsp::SampleFormat;
    use num_complex::Complex32;

    use super::*;

    /// A carrier whose phase wanders as MSK's does, with a tenth as much noise and an offset.
    fn signal(amplitude: f32, samples_per_symbol: usize, offset: f32) -> Vec<Complex32> {
        let mut state = 0x9e37_79b9_7f4a_7c15_u64;
        let mut uniform = move || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            (state >> 40) as f32 / (1 << 23) as f32 - 1.0
        };
        let (mut phase, mut turn) = (0.0, 0.0);
        let sample = |n: usize| {
            if n.is_multiple_of(samples_per_symbol) {
                turn = uniform().signum() * std::f32::consts::FRAC_PI_2;
            }
            phase += turn / samples_per_symbol as f32 + 0.01;
            let noise = Complex32::new(uniform() + uniform(), uniform() + uniform());
            (Complex32::cis(phase) + 0.1 * noise) * amplitude + Complex32::new(offset, offset / 2.0)
        };
        (0..ENOUGH).map(sample).collect()
    }

    fn stored(format: SampleFormat, samples: &[Complex32]) -> Vec<u8> {
        let mut bytes = Vec::new();
        format.encode(samples, &mut bytes);
        bytes
    }

    #[test]
    fn formats_are_told_from_faint_to_clipped() {
        for &format in SampleFormat::ALL {
            for amplitude in [0.01, 0.05, 0.3, 0.7, 0.95, 1.5, 10.0] {
                for (samples_per_symbol, offset) in [(1, 0.0), (4, 0.0), (8, 0.3)] {
                    let samples = signal(amplitude, samples_per_symbol, offset);
                    let excerpt = Excerpt::new(&stored(format, &samples));
                    let case = format!("{format} at {amplitude}, {samples_per_symbol}, {offset}");
                    assert_eq!(excerpt.guess(None), Some(format.into()), "{case}");
                    assert_eq!(excerpt.guess(Some(format.into())), None, "{case}");
                }
            }
        }
    }

    #[test]
    fn widened_samples_keep_their_new_format() {
        let octets = stored(SampleFormat::Cs8, &signal(0.2, 4, 0.0));
        let widen = |store: &dyn Fn(i8) -> Vec<u8>| {
            let bytes: Vec<u8> = octets.iter().flat_map(|&v| store(v as i8)).collect();
            Excerpt::new(&bytes).guess(None)
        };
        for scale in [1, 16, 256, 258] {
            let guess = widen(&|v| (i16::from(v) * scale).to_le_bytes().into());
            assert_eq!(guess, Some(Encoding::CS16), "times {scale}");
        }
        for scale in [1e-9, 1.0 / 127.0, 1.0, 1e9] {
            let single = widen(&|v| (f32::from(v) * scale).to_le_bytes().into());
            let double = widen(&|v| f64::from(f32::from(v) * scale).to_le_bytes().into());
            assert_eq!(
                [single, double],
                [Encoding::CF32, Encoding::CF64].map(Some),
                "{scale}"
            );
        }
    }

    #[test]
    fn silence_and_missing_values_are_passed_over() {
        let mut samples = signal(0.3, 4, 0.0);
        samples[..9000].fill(Complex32::ZERO);
        samples
            .iter_mut()
            .step_by(50)
            .skip(200)
            .for_each(|sample| sample.re = f32::NAN);
        let excerpt = Excerpt::new(&stored(SampleFormat::Cf32, &samples));
        assert_eq!(excerpt.guess(None), Some(Encoding::CF32));
        assert_eq!(Excerpt::new(&[0; ENOUGH]).guess(None), None);
    }

    #[test]
    fn random_bytes_are_no_format() {
        let words = (0..4096u64).map(|n| {
            let mixed = n.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            (mixed ^ mixed >> 29)
                .wrapping_mul(0xbf58_476d_1ce4_e5b9)
                .rotate_left(n as u32)
        });
        let bytes: Vec<u8> = words.flat_map(u64::to_le_bytes).collect();
        assert_eq!(Excerpt::new(&bytes).guess(None), None);
    }
}
