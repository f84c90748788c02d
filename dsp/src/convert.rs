//! From stored samples to floats.

use fearless_simd::{prelude::*, u8x64, u32x16};

use crate::{SampleFormat, simd::LANES};

/// Stored values, less the `zero` of I or Q, times `gain`. Floats are kept within `limit`.
pub(crate) fn convert(
    format: SampleFormat,
    bytes: &[u8],
    out: &mut [f32],
    zero: [f32; 2],
    gain: f32,
    limit: f32,
) {
    vectorised!(_ => match format {
        SampleFormat::Cu8 => scale(bytes, out, zero, |[v], zero| (f32::from(v) - zero) * gain),
        SampleFormat::Cs8 => scale(bytes, out, zero, |[v], zero| (f32::from(v as i8) - zero) * gain),
        SampleFormat::Cs16 => {
            scale(bytes, out, zero, |v, zero| (f32::from(i16::from_le_bytes(v)) - zero) * gain)
        }
        SampleFormat::Cf32 => scale(bytes, out, zero, |v, zero| {
            ((f32::from_le_bytes(v) - zero) * gain).clamp(-limit, limit)
        }),
    });
}

#[inline(always)]
fn scale<const SIZE: usize>(
    bytes: &[u8],
    out: &mut [f32],
    zero: [f32; 2],
    value: impl Fn([u8; SIZE], f32) -> f32,
) {
    let zeros: [f32; LANES] = std::array::from_fn(|lane| zero[lane % 2]);
    let (stored, stored_rest) = bytes.as_chunks::<SIZE>().0.as_chunks::<LANES>();
    let (out, out_rest) = out.as_chunks_mut::<LANES>();
    for (out, stored) in out.iter_mut().zip(stored) {
        for lane in 0..LANES {
            out[lane] = value(stored[lane], zeros[lane]);
        }
    }
    for ((out, &stored), zero) in out_rest.iter_mut().zip(stored_rest).zip(zeros) {
        *out = value(stored, zero);
    }
}

/// Copies bytes. Gives true if they surely are finite floats, which costs nothing on the way.
pub(crate) fn copy_floats(from: &[u8], to: &mut [u8]) -> bool {
    vectorised!(simd => copy_kernel(simd, from, to))
}

#[inline(always)]
fn copy_kernel<S: Simd>(simd: S, from: &[u8], to: &mut [u8]) -> bool {
    const EXPONENT: u32 = 0x7f80_0000;
    let ((from, from_rest), (to, to_rest)) = (from.as_chunks::<64>(), to.as_chunks_mut::<64>());
    let mut greatest = u32x16::splat(simd, 0);
    for (from, to) in from.iter().zip(to) {
        let bytes = u8x64::from_slice(simd, from);
        bytes.store_slice(to);
        greatest = greatest.max(bytes.bitcast::<u32x16<S>>() & EXPONENT);
    }
    to_rest.copy_from_slice(from_rest);
    let finite = |float: &[u8; 4]| f32::from_le_bytes(*float).is_finite();
    cfg!(target_endian = "little")
        && greatest.reduce_max() < EXPONENT
        && from_rest.as_chunks().0.iter().all(finite)
}

/// Zeroes the floats that are not finite, and counts them.
pub(crate) fn scrub(floats: &mut [[u8; 4]]) -> u64 {
    let bad = floats
        .iter_mut()
        .filter(|float| !f32::from_le_bytes(**float).is_finite());
    bad.map(|float| *float = [0; 4]).count() as u64
}
