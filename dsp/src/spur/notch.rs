//! Takes spurs out of the periodogram's FFTs, with an adaptive notch for each.
//!
//! A spur's phasor is followed from window to window by an alpha-beta filter, so an FCCH on its
//! very frequency is still seen. The phasor is subtracted from the bins that the spur leaks into.

use std::f64::consts::{PI, TAU};

use num_complex::{Complex32, Complex64};

use crate::Spur;

/// The bins around a spur that it is taken out of. Further off, it leaks under -70 dB.
const BINS: usize = 64;
/// The most windows that a phasor rests on. They last five bursts, and follow a spur that is 20 Hz
/// from where it was measured to within -35 dB.
const MEMORY: u32 = 14;
/// The rounds in which neighbouring spurs settle their shares of a first window.
const ROUNDS: usize = 4;

#[derive(Clone)]
struct Notch {
    first_bin: usize,
    /// What a tone of its frequency puts into the bins, scaled to a norm of 1.
    shape: [Complex32; BINS],
    /// Its turn from one window to the next.
    advance: Complex32,
    phasor: Complex32,
    /// Its change from one window to the next, apart from that turn.
    slope: Complex32,
}

pub(crate) struct Notches {
    notches: Vec<Notch>,
    /// The windows in a row that the phasors rest on.
    windows: u32,
}

impl Notches {
    /// For FFTs of `size` samples that are `hop` apart. `response` is the window's transform, at a
    /// distance in bins.
    pub(crate) fn new(
        spurs: &[Spur],
        rate: f64,
        (size, hop): (usize, usize),
        response: impl Fn(f64) -> f64,
    ) -> Self {
        let narrow = |z: Complex64| Complex32::new(z.re as f32, z.im as f32);
        let notches = spurs.iter().map(|spur| {
            let centre = spur.hz / rate * size as f64;
            let first = centre.ceil() - (BINS / 2) as f64;
            let shape: [_; BINS] = std::array::from_fn(|n| {
                let distance = centre - first - n as f64;
                Complex64::cis(PI * distance * (1.0 - 1.0 / size as f64)) * response(distance)
            });
            let norm = shape.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
            Notch {
                first_bin: (first as i64).rem_euclid(size as i64) as usize,
                shape: shape.map(|value| narrow(value / norm)),
                advance: narrow(Complex64::cis(TAU * spur.hz / rate * hop as f64)),
                phasor: Complex32::ZERO,
                slope: Complex32::ZERO,
            }
        });
        Self {
            notches: notches.collect(),
            windows: 0,
        }
    }

    /// The next window does not follow on from the last.
    pub(crate) fn restart(&mut self) {
        self.windows = 0;
        for notch in &mut self.notches {
            (notch.phasor, notch.slope) = (Complex32::ZERO, Complex32::ZERO);
        }
    }

    pub(crate) fn apply(&mut self, bins: &mut [Complex32]) {
        for notch in &mut self.notches {
            notch.slope *= notch.advance;
            notch.phasor = notch.phasor * notch.advance + notch.slope;
            notch.subtract(notch.phasor, bins);
        }
        self.windows = MEMORY.min(self.windows + 1);
        // These gains fit a straight line to the last `n` windows.
        let n = self.windows as f32;
        let (alpha, beta, rounds) = match self.windows {
            1 => (1.0, 0.0, ROUNDS),
            _ => ((4.0 * n - 2.0) / (n * (n + 1.0)), 6.0 / (n * (n + 1.0)), 1),
        };
        for _ in 0..rounds {
            for notch in &mut self.notches {
                let error = notch.project(bins);
                notch.subtract(error * alpha, bins);
                notch.phasor += error * alpha;
                notch.slope += error * beta;
            }
        }
    }
}

impl Notch {
    fn project(&self, bins: &[Complex32]) -> Complex32 {
        let (wrapped, own) = bins.split_at(self.first_bin);
        let pairs = self.shape.iter().zip(own.iter().chain(wrapped));
        pairs.map(|(shape, bin)| shape.conj() * bin).sum()
    }

    fn subtract(&self, phasor: Complex32, bins: &mut [Complex32]) {
        let (wrapped, own) = bins.split_at_mut(self.first_bin);
        for (shape, bin) in self.shape.iter().zip(own.iter_mut().chain(wrapped)) {
            *bin -= shape * phasor;
        }
    }
}
