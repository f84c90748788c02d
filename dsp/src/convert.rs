//! From stored samples to floats.

use fearless_simd::{f32x16, i8x64, i16x32, prelude::*, u8x64, u32x16};

use crate::{SampleFormat, simd::LANES};

#[cfg(target_endian = "big")]
compile_error!("samples are little-endian, and are read as the processor's own numbers");

/// Bytes are taken a widest vector at a time.
const CHUNK: usize = 64;

/// From stored values to floats: less the `zero` of I or Q, times `gain`, and kept within `limit`.
#[derive(Clone, Copy)]
pub(crate) struct Conversion {
    pub(crate) format: SampleFormat,
    pub(crate) zero: [f32; 2],
    pub(crate) gain: f32,
    pub(crate) limit: f32,
}

impl Conversion {
    /// `out` has room for just the values in `bytes`.
    pub(crate) fn apply(self, bytes: &[u8], out: &mut [f32]) {
        let (whole, rest) = bytes.as_chunks::<CHUNK>();
        let (out, out_rest) = out.split_at_mut(whole.len() * 2 * CHUNK / self.format.sample_size());
        let convert =
            |chunks: &[_], out: &mut _| vectorised!(simd => self.kernel(simd, chunks, out));
        convert(whole, out);
        if !rest.is_empty() {
            let (mut padded, mut values) = ([0; CHUNK], [0.0; CHUNK]);
            padded[..rest.len()].copy_from_slice(rest);
            convert(&[padded], &mut values);
            out_rest.copy_from_slice(&values[..out_rest.len()]);
        }
    }

    #[inline(always)]
    fn kernel<S: Simd>(self, simd: S, chunks: &[[u8; CHUNK]], out: &mut [f32]) {
        // With its top bit flipped, an unsigned octet is a signed one that is 128 less.
        let flip = if self.format == SampleFormat::Cu8 {
            0x80
        } else {
            0
        };
        let zero = f32x16::from_fn(simd, |lane| self.zero[lane % 2] - f32::from(flip));
        let out = out.as_chunks_mut::<LANES>().0;
        match self.format {
            SampleFormat::Cu8 | SampleFormat::Cs8 => {
                for (chunk, out) in chunks.iter().zip(out.as_chunks_mut::<4>().0) {
                    let octets: i8x64<S> = (u8x64::from_slice(simd, chunk) ^ flip).bitcast();
                    let (low, high) = octets.widen();
                    self.store_shorts(low, zero, &mut out[..2]);
                    self.store_shorts(high, zero, &mut out[2..]);
                }
            }
            SampleFormat::Cs16 => {
                for (chunk, out) in chunks.iter().zip(out.as_chunks_mut::<2>().0) {
                    self.store_shorts(u8x64::from_slice(simd, chunk).bitcast(), zero, out);
                }
            }
            SampleFormat::Cf32 => {
                for (chunk, out) in chunks.iter().zip(out) {
                    let floats: f32x16<S> = u8x64::from_slice(simd, chunk).bitcast();
                    ((floats - zero) * self.gain)
                        .max(-self.limit)
                        .min(self.limit)
                        .store_slice(out);
                }
            }
        }
    }

    #[inline(always)]
    fn store_shorts<S: Simd>(self, shorts: i16x32<S>, zero: f32x16<S>, out: &mut [[f32; LANES]]) {
        let (low, high) = shorts.widen();
        ((low.to_float::<f32x16<S>>() - zero) * self.gain).store_slice(&mut out[0]);
        ((high.to_float::<f32x16<S>>() - zero) * self.gain).store_slice(&mut out[1]);
    }
}

/// Copies bytes. Gives true if they surely are finite floats, which costs nothing on the way.
pub(crate) fn copy_floats(from: &[u8], to: &mut [u8]) -> bool {
    vectorised!(simd => copy_kernel(simd, from, to))
}

#[inline(always)]
fn copy_kernel<S: Simd>(simd: S, from: &[u8], to: &mut [u8]) -> bool {
    const EXPONENT: u32 = 0x7f80_0000;
    let ((from, from_rest), (to, to_rest)) =
        (from.as_chunks::<CHUNK>(), to.as_chunks_mut::<CHUNK>());
    let mut greatest = u32x16::splat(simd, 0);
    for (from, to) in from.iter().zip(to) {
        let bytes = u8x64::from_slice(simd, from);
        bytes.store_slice(to);
        greatest = greatest.max(bytes.bitcast::<u32x16<S>>() & EXPONENT);
    }
    to_rest.copy_from_slice(from_rest);
    let finite = |float: &[u8; 4]| f32::from_le_bytes(*float).is_finite();
    greatest.reduce_max() < EXPONENT && from_rest.as_chunks().0.iter().all(finite)
}

/// Zeroes the floats that are not finite, and counts them.
pub(crate) fn scrub(floats: &mut [[u8; 4]]) -> u64 {
    let bad = floats
        .iter_mut()
        .filter(|float| !f32::from_le_bytes(**float).is_finite());
    bad.map(|float| *float = [0; 4]).count() as u64
}
