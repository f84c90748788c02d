//! The latest raw samples. They stay in the radio's format, since most are never looked at.

use std::ops::Range;

use crate::{
    SampleFormat,
    convert::{Conversion, copy_floats, scrub},
};

/// A bound on converted values, so that sums of their squares stay finite.
const LIMIT: f32 = 1e5;
/// [`Ring::calibrate`] looks at this many runs of samples, each of this many.
const PROBES: usize = 16;
const PROBE_SAMPLES: usize = 128;

/// What [`Ring::calibrate`] found.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Health {
    /// The share of values at full scale. Floats have no full scale, so it is 0 for them.
    pub clipped: f32,
    /// Values since the start that were NaN or infinite, and were read as 0.
    pub not_finite: u64,
}

/// A ring buffer of samples, addressed by their count since the start.
pub struct Ring {
    format: SampleFormat,
    bytes: Vec<u8>,
    /// Bytes since the start, which may end inside a sample.
    written: u64,
    not_finite: u64,
    /// The stored value of I and of Q that stands for no signal: the format's zero, plus DC.
    zero: [f32; 2],
    calibrations: u32,
    gain: f32,
}

impl Ring {
    /// A ring that holds the last `capacity` samples.
    pub fn new(format: SampleFormat, capacity: usize) -> Self {
        let (zero, full_scale) = format.zero_and_full_scale();
        Self {
            format,
            bytes: vec![0; capacity.max(1) * format.sample_size()],
            written: 0,
            not_finite: 0,
            zero: [zero; 2],
            calibrations: 0,
            gain: full_scale.recip(),
        }
    }

    /// The samples that it holds.
    pub fn held(&self) -> Range<u64> {
        let size = self.format.sample_size() as u64;
        self.written
            .saturating_sub(self.bytes.len() as u64)
            .div_ceil(size)..self.written / size
    }

    /// The bytes that must still be written for the held samples to end at `sample`.
    pub fn bytes_until(&self, sample: u64) -> usize {
        (sample * self.format.sample_size() as u64).saturating_sub(self.written) as usize
    }

    /// The power that [`read`](Self::read) gives a full-scale tone, in dB.
    pub fn full_scale_db(&self) -> f32 {
        20.0 * (self.gain * self.format.zero_and_full_scale().1).log10()
    }

    /// Appends bytes, which need not be whole samples.
    pub fn write(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let at = (self.written % self.bytes.len() as u64) as usize;
            let (now, later) = bytes.split_at(bytes.len().min(self.bytes.len() - at));
            let room = &mut self.bytes[at..at + now.len()];
            if self.format != SampleFormat::Cf32 {
                room.copy_from_slice(now);
            } else if !copy_floats(now, room) || !at.is_multiple_of(4) {
                self.not_finite += scrub(self.bytes[at / 4 * 4..at + now.len()].as_chunks_mut().0);
            }
            self.written += now.len() as u64;
            bytes = later;
        }
    }

    /// Appends silence until the held samples end at `sample`. A sample begun is overwritten.
    pub fn skip_to(&mut self, sample: u64) {
        let (size, full_scale) = (self.format.sample_size(), self.format.zero_and_full_scale());
        let [i, q] = self.zero.map(|zero| (zero - full_scale.0) / full_scale.1);
        let mut silence = Vec::new();
        self.format
            .encode(&[num_complex::Complex32::new(i, q); 256], &mut silence);
        let oldest = sample.saturating_sub((self.bytes.len() / size) as u64);
        self.written = self.held().end.max(oldest) * size as u64;
        while let missing @ 1.. = self.bytes_until(sample) {
            self.write(&silence[..missing.min(silence.len())]);
        }
    }

    /// The stored bytes of those of `samples` that are held, in two parts.
    pub fn raw(&self, samples: Range<u64>) -> [&[u8]; 2] {
        let (held, size) = (self.held(), self.format.sample_size());
        let first = samples.start.max(held.start);
        let length = samples.end.min(held.end).saturating_sub(first) as usize * size;
        let at = (first % (self.bytes.len() / size) as u64) as usize * size;
        let before_wrap = length.min(self.bytes.len() - at);
        [
            &self.bytes[at..at + before_wrap],
            &self.bytes[..length - before_wrap],
        ]
    }

    /// Fills `out` with I and Q of the samples from `first` on, scaled and without DC. Samples
    /// that are not held read as 0.
    pub fn read(&self, first: i64, out: &mut [[f32; 2]]) {
        let missing = (self.held().start as i64 - first).clamp(0, out.len() as i64);
        let wanted = (first + missing).max(0) as u64..(first + out.len() as i64).max(0) as u64;
        let (before, mut rest) = out.split_at_mut(missing as usize);
        before.fill([0.0; 2]);
        let conversion = Conversion {
            format: self.format,
            zero: self.zero,
            gain: self.gain,
            limit: LIMIT,
        };
        for bytes in self.raw(wanted) {
            let (now, later) = rest.split_at_mut(bytes.len() / self.format.sample_size());
            conversion.apply(bytes, now.as_flattened_mut());
            rest = later;
        }
        rest.fill([0.0; 2]);
    }

    /// Learns DC and, for floats, the amplitude from a few of `samples`.
    pub fn calibrate(&mut self, samples: Range<u64>) -> Health {
        let mut probes: [_; PROBES] = std::array::from_fn(|n| {
            let first = samples.start + (samples.end - samples.start) * n as u64 / PROBES as u64;
            Probe::new(
                self.format,
                self.raw(first..first + PROBE_SAMPLES as u64)[0],
            )
        });
        // The median, so that a few wild values move neither the gain nor the DC.
        probes.sort_unstable_by(|a, b| a.level.total_cmp(&b.level));
        let (level, wildest) = (probes[PROBES / 2].level, probes[PROBES - 1].level);
        let total = |of: &dyn Fn(&Probe) -> f32| probes.iter().map(of).sum::<f32>();
        let count = total(&|probe| probe.count);

        let (zero, full_scale) = self.format.zero_and_full_scale();
        if count > 0.0 && wildest <= (100.0 * level).min(1e34) {
            self.calibrations = (self.calibrations + 1).min(16);
            for (part, stored) in self.zero.iter_mut().enumerate() {
                let mean = zero + total(&|probe| probe.sums[part]) / count * full_scale;
                *stored += (mean - *stored) / self.calibrations as f32;
            }
        }
        let floats = self.format == SampleFormat::Cf32;
        let level = if level > 0.0 { level } else { wildest };
        if floats && level.is_normal() && !(1e-4..1e2).contains(&(level * self.gain)) {
            self.gain = 0.1 / level;
        }
        Health {
            clipped: if floats {
                0.0
            } else {
                total(&|probe| probe.clipped) / (2.0 * count).max(1.0)
            },
            not_finite: self.not_finite,
        }
    }
}

/// What a short run of samples holds, with full scale at 1.
struct Probe {
    count: f32,
    sums: [f32; 2],
    /// The mean magnitude of I and Q.
    level: f32,
    clipped: f32,
}

impl Probe {
    fn new(format: SampleFormat, bytes: &[u8]) -> Self {
        let (count, (zero, full_scale)) = (
            bytes.len() / format.sample_size(),
            format.zero_and_full_scale(),
        );
        let mut values = [0.0; 2 * PROBE_SAMPLES];
        let conversion = Conversion {
            format,
            zero: [zero; 2],
            gain: full_scale.recip(),
            limit: f32::MAX,
        };
        conversion.apply(bytes, &mut values[..2 * count]);
        let [mut sums, mut magnitudes, mut clipped] = [[0.0; 4]; 3];
        for values in values.as_chunks::<4>().0 {
            for lane in 0..4 {
                sums[lane] += values[lane];
                magnitudes[lane] += values[lane].abs();
                clipped[lane] += f32::from(values[lane].abs() > 0.995);
            }
        }
        Self {
            count: count as f32,
            sums: [sums[0] + sums[2], sums[1] + sums[3]],
            level: magnitudes.iter().sum::<f32>() / (2 * PROBE_SAMPLES) as f32,
            clipped: clipped.iter().sum(),
        }
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex32;

    use super::*;
    use crate::testing::{Random, on_both_paths};

    fn encoded(format: SampleFormat, samples: impl Iterator<Item = Complex32>) -> Vec<u8> {
        let mut bytes = Vec::new();
        format.encode(&samples.collect::<Vec<_>>(), &mut bytes);
        bytes
    }

    #[test]
    fn odd_chunks_of_any_format_read_back_across_the_wrap() {
        let sent = |n: i64| Complex32::cis(n as f32) * 0.9;
        for &format in SampleFormat::ALL {
            let mut ring = Ring::new(format, 100);
            encoded(format, (0..250).map(sent))
                .chunks(7)
                .for_each(|chunk| ring.write(chunk));
            let read = on_both_paths(|| {
                let mut out = [[9.0; 2]; 120];
                ring.read(140, &mut out);
                out.as_flattened().to_vec()
            });
            for (n, pair) in (140..).zip(read.chunks(2)) {
                let wanted = if (150..250).contains(&n) {
                    sent(n)
                } else {
                    Complex32::ZERO
                };
                assert!(
                    (Complex32::new(pair[0], pair[1]) - wanted).norm() < 0.01,
                    "{format} {n}"
                );
            }
        }
    }

    #[test]
    fn floats_of_any_amplitude_lose_their_dc_and_their_nans() {
        for amplitude in [1e-25, 1.0, 1e25] {
            let mut random = Random::new(2);
            let samples = (0..4096).map(|n| match n {
                9 => Complex32::new(f32::NAN, f32::INFINITY),
                _ => (random.complex() + 3.0) * amplitude,
            });
            let mut ring = Ring::new(SampleFormat::Cf32, 4096);
            encoded(SampleFormat::Cf32, samples)
                .chunks(5)
                .for_each(|chunk| ring.write(chunk));
            assert_eq!(ring.calibrate(0..4096).not_finite, 2);
            let mut out = [[0.0; 2]; 4096];
            ring.read(0, &mut out);
            let mean = out.iter().map(|pair| pair[0]).sum::<f32>() / 4096.0;
            let deviation = (out.iter().map(|pair| pair[0].powi(2)).sum::<f32>() / 4096.0).sqrt();
            assert!((0.01..10.0).contains(&deviation) && mean.abs() < 0.1 * deviation);
        }
    }

    #[test]
    fn a_long_gap_keeps_the_count_and_reads_as_silence() {
        let mut ring = Ring::new(SampleFormat::Cu8, 1000);
        ring.write(&[255; 1001]);
        ring.skip_to(1 << 40);
        assert_eq!(ring.held(), (1 << 40) - 1000..1 << 40);
        let mut out = [[1.0; 2]; 1000];
        ring.read((1 << 40) - 1000, &mut out);
        assert!(out.as_flattened().iter().all(|value| value.abs() < 0.005));
    }
}
