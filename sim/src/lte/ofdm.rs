//! Samples an OFDM symbol exactly, at any rate, by the chirp z-transform.

use std::f64::consts::TAU;
use std::fmt;

use num_complex::{Complex32, Complex64};

/// Bins that share one exact value of a phase ramp.
const RUN: usize = 16;

/// A forward FFT in place.
type Transform = Box<dyn FnMut(&mut [Complex32]) + Send + Sync>;

/// Sums equally spaced tones. As kn = (k² + n² − (n − k)²) / 2, the sum is a convolution with a
/// chirp, between two multiplications by one.
pub(super) struct Synthesiser {
    /// Turns for each sample of the lowest tone, and more of each next one.
    lowest: f64,
    spacing: f64,
    transform: Transform,
    before: Vec<Complex32>,
    /// The spectrum of the chirp.
    filter: Vec<Complex32>,
    after: Vec<Complex32>,
    work: Vec<Complex32>,
}

impl Synthesiser {
    /// For this many tones, and symbols of up to `samples`.
    pub(super) fn new(tones: usize, samples: usize, lowest: f64, spacing: f64) -> Self {
        let sizes =
            [1, 3, 5, 9].map(|odd| odd * (tones + samples).div_ceil(odd).next_power_of_two());
        let size = sizes.into_iter().fold(usize::MAX, usize::min);
        let fft = cbrx_dsp::forward_fft(size);
        let mut scratch = vec![Complex32::ZERO; fft.get_inplace_scratch_len()];
        let mut transform: Transform =
            Box::new(move |data| fft.process_with_scratch(data, &mut scratch));

        let chirp = |n: usize| spacing * (n * n) as f64 / 2.0;
        let mut filter: Vec<Complex32> = (0..size)
            .map(|n| if n < samples { n } else { size - n })
            .map(|lag| narrow(turned(-chirp(lag))) / size as f32)
            .collect();
        // A second forward transform inverts the first, but backwards. One sample of delay puts
        // the first output at its very end.
        filter.rotate_right(1);
        transform(&mut filter);
        Self {
            lowest,
            spacing,
            transform,
            before: (0..tones).map(|k| narrow(turned(chirp(k)))).collect(),
            filter,
            after: (0..samples)
                .map(|n| narrow(turned(chirp(n) + lowest * n as f64)))
                .collect(),
            work: vec![Complex32::ZERO; size],
        }
    }

    pub(super) fn is_for(&self, lowest: f64, spacing: f64) -> bool {
        (self.lowest, self.spacing) == (lowest, spacing)
    }

    /// Adds the `tones` to `output`. At its first sample the lowest is multiplied by `gain`, and
    /// each next one has gone `ramp` turns further.
    pub(super) fn add(
        &mut self,
        tones: &[Complex32],
        mut gain: Complex64,
        ramp: f64,
        output: &mut [Complex32],
    ) {
        let (turn, mut run_turn) = (turned(ramp), Complex64::ONE);
        let within_run: [Complex32; RUN] = std::array::from_fn(|_| {
            let here = narrow(run_turn);
            run_turn *= turn;
            here
        });
        let runs = tones.chunks(RUN).zip(self.before.chunks(RUN));
        for (work, (tones, chirp)) in self.work.chunks_mut(RUN).zip(runs) {
            let phase = narrow(gain);
            for (((work, tone), chirp), turned) in
                work.iter_mut().zip(tones).zip(chirp).zip(&within_run)
            {
                *work = tone * chirp * (turned * phase);
            }
            gain *= run_turn;
        }
        self.work[tones.len()..].fill(Complex32::ZERO);

        (self.transform)(&mut self.work);
        for (bin, filter) in self.work.iter_mut().zip(&self.filter) {
            *bin *= filter;
        }
        (self.transform)(&mut self.work);
        for ((sum, sample), chirp) in output
            .iter_mut()
            .zip(self.work.iter().rev())
            .zip(&self.after)
        {
            *sum += sample * chirp;
        }
    }
}

impl fmt::Debug for Synthesiser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Synthesiser").finish_non_exhaustive()
    }
}

pub(super) fn turned(turns: f64) -> Complex64 {
    Complex64::cis(TAU * turns.fract())
}

fn narrow(z: Complex64) -> Complex32 {
    Complex32::new(z.re as f32, z.im as f32)
}
