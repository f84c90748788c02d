//! Learns the samples' DC and level from a few short runs of them.

use fearless_simd::{f32x8, prelude::*};

use crate::{SampleFormat, convert::Conversion};

/// The samples that are converted at once.
const BATCH: usize = 256;
/// Above this, a value is one of the two extremes of eight bits.
const CLIPPED: f32 = 0.995;
/// Each calibration leaves so much of the earlier ones' weight: they fade in about a second.
const MEMORY: f64 = 15.0 / 16.0;
/// A mean is DC only as far as its square exceeds so many times its variance. A carrier on the
/// centre frequency gets there by chance once in `e^6` times.
const SIGNIFICANT: f64 = 6.0;

/// What a short run of samples holds, with full scale at 1.
#[derive(Default)]
pub(super) struct Probe {
    pub(super) count: f32,
    sums: [f32; 2],
    /// The mean magnitude of I and Q.
    pub(super) level: f32,
    pub(super) clipped: f32,
}

impl Probe {
    pub(super) fn new(format: SampleFormat, bytes: &[u8]) -> Self {
        let (zero, full_scale) = format.zero_and_full_scale();
        let conversion = Conversion {
            format,
            zero: [zero; 2],
            gain: full_scale.recip(),
            limit: f32::MAX,
        };
        let size = format.sample_size();
        let mut totals = [[0.0; 8]; 3];
        let mut values = [0.0; 2 * BATCH];
        for bytes in bytes.chunks(BATCH * size) {
            let count = 2 * bytes.len() / size;
            conversion.apply(bytes, &mut values[..count]);
            let whole = count.next_multiple_of(8);
            values[count..whole].fill(0.0);
            vectorised!(simd => tally(simd, &values[..whole], &mut totals));
        }
        let [sums, magnitudes, clipped] = totals;
        let count = (bytes.len() / size) as f32;
        Self {
            count,
            sums: [0, 1].map(|part| sums[part..].iter().step_by(2).sum()),
            level: magnitudes.iter().sum::<f32>() / (2.0 * count).max(1.0),
            clipped: clipped.iter().sum(),
        }
    }
}

/// Adds to each lane's sum of values, sum of magnitudes and count of clipped values.
#[inline(always)]
fn tally<S: Simd>(simd: S, values: &[f32], totals: &mut [[f32; 8]; 3]) {
    let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
    let [mut sums, mut magnitudes, mut clipped] = [zero; 3];
    for values in values.chunks_exact(8) {
        let values = f32x8::from_slice(simd, values);
        sums += values;
        magnitudes += values.abs();
        clipped += values.abs().simd_gt(CLIPPED).select(one, zero);
    }
    for (total, more) in totals.iter_mut().zip([sums, magnitudes, clipped]) {
        (f32x8::from_slice(simd, total) + more).store_slice(total);
    }
}

/// The running mean of the probes, and how far it can be trusted.
#[derive(Default)]
pub(super) struct Dc {
    count: f64,
    sums: [f64; 2],
    /// Of `sums`, judged by how the probes scatter.
    variance: f64,
}

impl Dc {
    pub(super) fn is_unknown(&self) -> bool {
        self.count == 0.0
    }

    /// Takes probes that hold some samples, and gives the DC of I and Q with full scale at 1.
    pub(super) fn learn(&mut self, probes: &[Probe]) -> [f32; 2] {
        let count: f64 = probes.iter().map(|probe| f64::from(probe.count)).sum();
        self.count = MEMORY * self.count + count;
        self.variance *= MEMORY * MEMORY;
        for (part, running) in self.sums.iter_mut().enumerate() {
            let sum: f64 = probes.iter().map(|probe| f64::from(probe.sums[part])).sum();
            *running = MEMORY * *running + sum;
            for probe in probes {
                let expected = sum * f64::from(probe.count) / count;
                self.variance += (f64::from(probe.sums[part]) - expected).powi(2);
            }
        }
        let square = self.sums.iter().map(|sum| sum * sum).sum::<f64>();
        let share = (1.0 - SIGNIFICANT * self.variance / square.max(f64::MIN_POSITIVE)).max(0.0);
        self.sums.map(|sum| (share * sum / self.count) as f32)
    }
}
