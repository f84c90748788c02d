//! The sample formats that radios deliver and recordings hold.

use std::{fmt, str::FromStr};

use num_complex::Complex32;

/// How one complex sample is stored: I then Q, little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SampleFormat {
    /// Unsigned octets around 127.5, as an RTL-SDR gives them.
    Cu8,
    /// Signed octets.
    Cs8,
    /// Signed 16-bit integers.
    Cs16,
    /// 32-bit floats of any amplitude.
    Cf32,
}

impl SampleFormat {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Cu8, Self::Cs8, Self::Cs16, Self::Cf32];

    /// Bytes in one complex sample.
    pub const fn sample_size(self) -> usize {
        match self {
            Self::Cu8 | Self::Cs8 => 2,
            Self::Cs16 => 4,
            Self::Cf32 => 8,
        }
    }

    /// The usual short name, such as `cu8`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Cu8 => "cu8",
            Self::Cs8 => "cs8",
            Self::Cs16 => "cs16",
            Self::Cf32 => "cf32",
        }
    }

    /// The stored value that stands for zero, and the distance from it to full scale.
    pub(crate) const fn zero_and_full_scale(self) -> (f32, f32) {
        match self {
            Self::Cu8 => (127.5, 127.5),
            Self::Cs8 => (0.0, 127.0),
            Self::Cs16 => (0.0, 32767.0),
            Self::Cf32 => (0.0, 1.0),
        }
    }

    /// The whole samples in `bytes`, with full scale at 1.
    pub fn decode(self, bytes: &[u8]) -> impl Iterator<Item = Complex32> + '_ {
        let (zero, full_scale) = self.zero_and_full_scale();
        bytes.chunks_exact(self.sample_size()).map(move |sample| {
            let (i, q) = sample.split_at(sample.len() / 2);
            Complex32::new(self.value(i) - zero, self.value(q) - zero) / full_scale
        })
    }

    fn value(self, bytes: &[u8]) -> f32 {
        match self {
            Self::Cu8 => bytes[0].into(),
            Self::Cs8 => (bytes[0] as i8).into(),
            Self::Cs16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::Cf32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
        }
    }

    /// Appends `samples` to `bytes`. The integer formats clip at an amplitude of 1.
    pub fn encode(self, samples: &[Complex32], bytes: &mut Vec<u8>) {
        let (zero, full_scale) = self.zero_and_full_scale();
        // Adding 1.5 * 2^23 leaves the rounded integer in the low bits of the float.
        let quantise = |v: f32| (v.clamp(-1.0, 1.0) * full_scale + zero + 12_582_912.0).to_bits();
        match self {
            Self::Cu8 | Self::Cs8 => append(samples, bytes, |v| [quantise(v) as u8]),
            Self::Cs16 => append(samples, bytes, |v| (quantise(v) as u16).to_le_bytes()),
            Self::Cf32 => append(samples, bytes, f32::to_le_bytes),
        }
    }
}

fn append<const N: usize>(
    samples: &[Complex32],
    bytes: &mut Vec<u8>,
    store: impl Fn(f32) -> [u8; N],
) {
    let start = bytes.len();
    bytes.resize(start + 2 * N * samples.len(), 0);
    let (pairs, _) = bytes[start..].as_chunks_mut::<N>().0.as_chunks_mut::<2>();
    for (pair, sample) in pairs.iter_mut().zip(samples) {
        *pair = [store(sample.re), store(sample.im)];
    }
}

impl fmt::Display for SampleFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is no [`SampleFormat`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a sample format; use cu8, cs8, cs16 or cf32")]
pub struct UnknownFormat(String);

impl FromStr for SampleFormat {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        let known = Self::ALL
            .iter()
            .find(|format| format.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| UnknownFormat(name.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_rounded_and_clipped() {
        let samples = [Complex32::new(0.25, -2.0)];
        for (format, wanted) in [
            (SampleFormat::Cu8, &[159, 0][..]),
            (SampleFormat::Cs8, &[32, 0x81]),
            (SampleFormat::Cs16, &[0, 0x20, 1, 0x80]),
            (SampleFormat::Cf32, &[0, 0, 0x80, 0x3e, 0, 0, 0, 0xc0]),
        ] {
            let mut bytes = Vec::new();
            format.encode(&samples, &mut bytes);
            assert_eq!(bytes, wanted, "{format}");
            let back: Vec<_> = format.decode(&bytes).collect();
            assert!((back[0].re - 0.25).abs() < 0.004, "{format}");
            assert_eq!(format.name().parse(), Ok(format));
        }
    }
}
