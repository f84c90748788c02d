//! How a file stores its samples, and their conversion where the receiver cannot take them as is.

use std::{fmt, str::FromStr};

use cbrx_dsp::SampleFormat;

/// How a file stores one complex sample: I, then Q.
///
/// It is parsed from short names (`cu8`, `cs16`, `sc16`, `fc32`, `cf64`) and from SigMF's (`ci16_be`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    number: Number,
    /// Bytes in I, and in Q.
    width: usize,
    big_endian: bool,
    /// High bits that only repeat the sign.
    spare_bits: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Number {
    Unsigned,
    Signed,
    Float,
}

impl Encoding {
    pub(super) const CU8: Self = Self::little(Number::Unsigned, 1);
    pub(super) const CS8: Self = Self::little(Number::Signed, 1);
    pub(super) const CS16: Self = Self::little(Number::Signed, 2);
    pub(super) const CF32: Self = Self::little(Number::Float, 4);
    pub(super) const CF64: Self = Self::little(Number::Float, 8);
    /// SDRangel keeps 24 bits in each 32.
    pub(super) const CS24_IN_32: Self = Self {
        spare_bits: 8,
        ..Self::little(Number::Signed, 4)
    };

    const fn little(number: Number, width: usize) -> Self {
        Self {
            number,
            width,
            big_endian: false,
            spare_bits: 0,
        }
    }

    /// A little-endian encoding, if such numbers exist.
    pub(super) fn new(number: Number, bits: usize) -> Option<Self> {
        let exists = match number {
            Number::Float => matches!(bits, 32 | 64),
            _ => matches!(bits, 8 | 16 | 24 | 32),
        };
        exists.then_some(Self::little(number, bits / 8))
    }

    /// Bytes in one complex sample.
    pub const fn sample_size(self) -> usize {
        2 * self.width
    }

    /// The same thing in the receiver's terms. Other encodings are converted to `cf32`.
    pub(super) fn native(self) -> Option<SampleFormat> {
        match self {
            Self::CU8 => Some(SampleFormat::Cu8),
            Self::CS8 => Some(SampleFormat::Cs8),
            Self::CS16 => Some(SampleFormat::Cs16),
            Self::CF32 => Some(SampleFormat::Cf32),
            _ => None,
        }
    }

    /// The count of values that an integer can take, or `None` for floats.
    pub(super) fn levels(self) -> Option<f64> {
        (self.number != Number::Float).then(|| (1u64 << (self.bits() - self.spare_bits)) as f64)
    }

    pub(super) const fn bits(self) -> usize {
        8 * self.width
    }

    /// I and Q of the samples in `bytes`, in turn. Integers have their full scale at 1.
    pub(super) fn values(self, bytes: &[u8]) -> impl Iterator<Item = f64> {
        bytes.chunks_exact(self.width).map(move |bytes| {
            let append = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
            let word = match self.big_endian {
                true => bytes.iter().fold(0, append),
                false => bytes.iter().rev().fold(0, append),
            };
            let half = 1u64 << (self.bits() - 1);
            match (self.number, self.width) {
                (Number::Float, 4) => f32::from_bits(word as u32).into(),
                (Number::Float, _) => f64::from_bits(word),
                (Number::Unsigned, _) => (word as f64 + 0.5) / half as f64 - 1.0,
                (Number::Signed, _) => {
                    ((word ^ half) as f64 - half as f64) / (half >> self.spare_bits) as f64
                }
            }
        })
    }

    /// The name in SigMF's `core:datatype`.
    pub(super) fn datatype(self) -> String {
        let letter = self.letter('i');
        let order = match (self.width, self.big_endian) {
            (1, _) => "",
            (_, false) => "_le",
            (_, true) => "_be",
        };
        format!("c{letter}{}{order}", self.bits())
    }

    fn letter(self, signed: char) -> char {
        match self.number {
            Number::Unsigned => 'u',
            Number::Signed => signed,
            Number::Float => 'f',
        }
    }
}

impl From<SampleFormat> for Encoding {
    fn from(format: SampleFormat) -> Self {
        format
            .name()
            .parse()
            .expect("every format has a short name")
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let order = if self.big_endian { "_be" } else { "" };
        write!(f, "c{}{}{order}", self.letter('s'), self.bits())?;
        match self.spare_bits {
            0 => Ok(()),
            spare => write!(f, " with {} bits in use", self.bits() - spare),
        }
    }
}

/// A name that is no [`Encoding`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a format of complex samples, such as cu8, cs8, cs16 or cf32")]
pub struct UnknownEncoding(String);

impl FromStr for Encoding {
    type Err = UnknownEncoding;

    fn from_str(name: &str) -> Result<Self, UnknownEncoding> {
        let parse = |name: &str| {
            let (name, order) = name.split_once('_').unwrap_or((name, "le"));
            let (letters, bits) = name.split_at_checked(2)?;
            let number = match letters {
                "cu" | "uc" => Number::Unsigned,
                "cs" | "sc" | "ci" => Number::Signed,
                "cf" | "fc" => Number::Float,
                _ => return None,
            };
            let encoding = Self::new(number, bits.parse().ok()?)?;
            let big_endian = match order {
                "le" => false,
                "be" => encoding.width > 1,
                _ => return None,
            };
            Some(Self {
                big_endian,
                ..encoding
            })
        };
        parse(&name.trim().to_ascii_lowercase()).ok_or_else(|| UnknownEncoding(name.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_and_order_reads_minus_a_half() {
        for (name, bytes) in [
            ("ci8", &[0xc0][..]),
            ("ci16_be", &[0xc0, 0]),
            ("cu16_le", &[0, 0x40]),
            ("cs24", &[0, 0, 0xc0]),
            ("ci32_le", &[0, 0, 0, 0xc0]),
            ("cf32_be", &[0xbf, 0, 0, 0]),
            ("fc64", &[0, 0, 0, 0, 0, 0, 0xe0, 0xbf]),
        ] {
            let encoding: Encoding = name.parse().unwrap();
            let values: Vec<f64> = encoding.values(bytes).collect();
            assert!(
                matches!(values[..], [v] if (v + 0.5).abs() < 1e-4),
                "{name}: {values:?}"
            );
            assert_eq!(encoding.to_string().parse(), Ok(encoding));
            assert_eq!(encoding.datatype().parse(), Ok(encoding));
        }
    }

    #[test]
    fn real_and_impossible_types_are_refused() {
        for name in ["rf32_le", "cf16", "cs12", "cs16_me", "é", ""] {
            assert!(name.parse::<Encoding>().is_err(), "{name}");
        }
    }

    #[test]
    fn the_receivers_formats_are_native() {
        for &format in SampleFormat::ALL {
            assert_eq!(Encoding::from(format).native(), Some(format));
        }
    }
}
