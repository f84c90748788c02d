//! The latest raw samples. They stay in the radio's format, since most are never looked at.

mod probe;

use std::{collections::VecDeque, ops::Range};

use num_complex::Complex32;

use self::probe::{Dc, Probe};
use crate::{
    SampleFormat,
    convert::{Conversion, copy_floats, scrub},
};

/// A bound on converted values, so that sums of their squares stay finite.
const LIMIT: f32 = 1e5;
/// [`Ring::calibrate`] looks at this many runs of samples, each of at least this many.
const PROBES: usize = 16;
const PROBE_SAMPLES: u64 = 128;
/// Together they hold one sample in so many: at first, and later. A carrier on the centre frequency
/// then leaks into the DC at -36 dB after 55 ms, and at -42 dB in the long run.
const FIRST_PROBED: u64 = 4;
const PROBED: u64 = 32;
/// Probes teach nothing of DC if one is this many times the median's level, or would overflow a sum.
const WILD: f32 = 100.0;
const HIGHEST_LEVEL: f32 = 1e34;
/// Floats are scaled to `USUAL_LEVEL` when they leave `LEVELS`, which keeps the floors of later
/// stages far below them and `LIMIT` far above.
const LEVELS: Range<f32> = 1e-4..1e2;
const USUAL_LEVEL: f32 = 0.1;
/// The most gaps that are remembered. Older ones count as samples of silence.
const MAX_GAPS: usize = 256;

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
    dc: Dc,
    gain: f32,
    /// The share of its conjugate that is taken from each sample.
    imbalance: Complex32,
    /// The samples that never came, oldest first.
    gaps: VecDeque<Range<u64>>,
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
            dc: Dc::default(),
            gain: full_scale.recip(),
            imbalance: Complex32::ZERO,
            gaps: VecDeque::new(),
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
            .encode(&[Complex32::new(i, q); 256], &mut silence);
        let oldest = sample.saturating_sub((self.bytes.len() / size) as u64);
        self.note_gap(self.held().end..sample);
        self.written = self.held().end.max(oldest) * size as u64;
        while let missing @ 1.. = self.bytes_until(sample) {
            self.write(&silence[..missing.min(silence.len())]);
        }
    }

    fn note_gap(&mut self, gap: Range<u64>) {
        let oldest = self.held().start;
        self.gaps.retain(|gap| gap.end > oldest);
        match self.gaps.back_mut() {
            _ if gap.is_empty() => {}
            Some(last) if last.end == gap.start => last.end = gap.end,
            _ => self.gaps.push_back(gap),
        }
        if self.gaps.len() > MAX_GAPS {
            self.gaps.pop_front();
        }
    }

    /// The held samples between the gaps, oldest first.
    pub fn runs(&self) -> impl Iterator<Item = Range<u64>> {
        let held = self.held();
        let starts = [0].into_iter().chain(self.gaps.iter().map(|gap| gap.end));
        let ends = self.gaps.iter().map(|gap| gap.start).chain([held.end]);
        let runs = starts
            .zip(ends)
            .map(move |(start, end)| start.max(held.start)..end);
        runs.filter(|run| !run.is_empty())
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

    /// Fills `out` with I and Q of the samples from `first` on, scaled, without DC and with the
    /// I/Q imbalance undone. Samples that are not held read as 0.
    pub fn read(&self, first: i64, out: &mut [[f32; 2]]) {
        let missing = (self.held().start as i64 - first).clamp(0, out.len() as i64);
        let wanted = (first + missing).max(0) as u64..(first + out.len() as i64).max(0) as u64;
        let (before, mut rest) = out.split_at_mut(missing as usize);
        before.fill([0.0; 2]);
        for bytes in self.raw(wanted) {
            let (now, later) = rest.split_at_mut(bytes.len() / self.format.sample_size());
            self.conversion().apply(bytes, now.as_flattened_mut());
            if self.imbalance != Complex32::ZERO {
                vectorised!(_ => subtract_image(now, self.imbalance));
            }
            rest = later;
        }
        rest.fill([0.0; 2]);
    }

    /// As [`read`](Self::read), with each sample weighted by `window`.
    pub(crate) fn read_tapered(&self, first: i64, window: &[f32], out: &mut [Complex32]) {
        // Few enough to stay in the nearest cache.
        const BATCH: usize = 512;
        let mut samples = [[0.0; 2]; BATCH];
        for (n, (window, out)) in window.chunks(BATCH).zip(out.chunks_mut(BATCH)).enumerate() {
            let samples = &mut samples[..window.len()];
            self.read(first + (n * BATCH) as i64, samples);
            vectorised!(_ => taper(samples, window, out));
        }
    }

    pub(crate) fn conversion(&self) -> Conversion {
        Conversion {
            format: self.format,
            zero: self.zero,
            gain: self.gain,
            limit: LIMIT,
        }
    }

    /// The amplitude of a signal's mirror image over its own, as far as [`read`](Self::read) undoes
    /// it. It is 0 until a [`FrontEnd`](crate::FrontEnd) has found an imbalance.
    pub fn imbalance(&self) -> Complex32 {
        self.imbalance
    }

    pub(crate) fn undo_imbalance(&mut self, imbalance: Complex32) {
        self.imbalance = imbalance;
    }

    /// Learns DC and, for floats, the amplitude from a few of `samples`.
    pub fn calibrate(&mut self, samples: Range<u64>) -> Health {
        let probed = if self.dc.is_unknown() {
            FIRST_PROBED
        } else {
            PROBED
        };
        let spacing = (samples.end - samples.start) / PROBES as u64;
        let length = (spacing / probed).max(PROBE_SAMPLES);
        let mut probes: [_; PROBES] = std::array::from_fn(|n| {
            // Uneven steps keep the probes from falling on one part of every burst.
            let jitter = spacing.saturating_sub(length) * (n * n % 17) as u64 / 17;
            let first = samples.start + n as u64 * spacing + jitter;
            Probe::new(self.format, self.raw(first..first + length)[0])
        });
        // The median, so that a few wild values move neither the gain nor the DC.
        probes.sort_unstable_by(|a, b| a.level.total_cmp(&b.level));
        let (level, wildest) = (probes[PROBES / 2].level, probes[PROBES - 1].level);
        let total = |of: &dyn Fn(&Probe) -> f32| probes.iter().map(of).sum::<f32>();
        let count = total(&|probe| probe.count);

        let (zero, full_scale) = self.format.zero_and_full_scale();
        if count > 0.0 && wildest <= (WILD * level).min(HIGHEST_LEVEL) {
            self.zero = self.dc.learn(&probes).map(|dc| zero + dc * full_scale);
        }
        let floats = self.format == SampleFormat::Cf32;
        let level = if level > 0.0 { level } else { wildest };
        if floats && level.is_normal() && !LEVELS.contains(&(level * self.gain)) {
            self.gain = USUAL_LEVEL / level;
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

#[inline(always)]
fn subtract_image(samples: &mut [[f32; 2]], imbalance: Complex32) {
    let Complex32 { re, im } = imbalance;
    for sample in samples {
        let [i, q] = *sample;
        *sample = [i * (1.0 - re) - q * im, q * (1.0 + re) - i * im];
    }
}

#[inline(always)]
fn taper(samples: &[[f32; 2]], window: &[f32], out: &mut [Complex32]) {
    for ((out, [i, q]), weight) in out.iter_mut().zip(samples).zip(window) {
        *out = Complex32::new(i * weight, q * weight);
    }
}

#[cfg(test)]
mod tests {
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
    fn a_carrier_on_the_centre_is_not_taken_for_dc() {
        // At 20 MS/s, a signal that takes a new value with each symbol.
        for dc in [0.0, 0.3] {
            let mut random = Random::new(5);
            let symbols: Vec<_> = (0..15_000).map(|_| random.phase() * 0.5 + dc).collect();
            let count = 74 * symbols.len();
            let mut ring = Ring::new(SampleFormat::Cs16, count);
            ring.write(&encoded(
                SampleFormat::Cs16,
                (0..count).map(|n| symbols[n / 74]),
            ));
            ring.calibrate(0..count as u64);
            let mut out = [[0.0; 2]];
            ring.read(0, &mut out);
            let error = Complex32::new(out[0][0], out[0][1]) - (symbols[0] - dc);
            assert!(
                error.norm() < if dc == 0.0 { 1e-4 } else { 0.02 },
                "{error}"
            );
        }
    }

    #[test]
    fn runs_lie_between_the_gaps_that_are_held() {
        let mut ring = Ring::new(SampleFormat::Cs8, 100);
        for (samples, next) in [(30, 40), (50, 95), (0, 110), (25, 135)] {
            ring.write(&vec![1; 2 * samples]);
            ring.skip_to(next);
        }
        assert_eq!(ring.runs().collect::<Vec<_>>(), [40..90, 110..135]);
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
