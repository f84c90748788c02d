//! OFDM demodulation (TS 36.211 6.12), straight from the radio's samples.
//!
//! Nothing is resampled. Where a symbol is a whole number of samples, an FFT gives its subcarriers.
//! At any other rate, or with a crystal far off, the chirp-z transform gives exactly those that are
//! wanted, for the price of two FFTs.

use std::ops::Range;

use num_complex::Complex32;

use crate::{
    frame::{Cp, MAX_SYMBOLS, SYMBOL_S},
    samples::Samples,
    simd::{Fft, fast_sizes, multiply, phasor, rotate},
};

/// The window begins this share of the prefix early, which leaves most of it for late echoes.
const ADVANCE: f64 = 0.35;
/// The window's ends overlap for this long. That keeps its subcarriers orthogonal at any rate.
const TAPER_S: f64 = 0.5e-6;
/// A transform is kept while no subcarrier lies further from its bin, in subcarriers.
const TOLERANCE: f64 = 0.01;

/// Where a subframe lies, in the radio's own time and frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Position {
    pub(crate) start_s: f64,
    /// The carrier's centre.
    pub(crate) hz: f64,
    /// How much longer than its due the subframe seems: the error of the sample clock.
    pub(crate) drift: f64,
    pub(crate) cp: Cp,
}

impl Position {
    fn symbol_start(&self, symbol: usize) -> f64 {
        self.cp.symbol_start(symbol) * (1.0 + self.drift)
    }
}

/// A subframe's resource elements, for some bins around the carrier's centre.
#[derive(Clone)]
pub(crate) struct Grid {
    position: Position,
    bins: Range<i32>,
    /// Symbol by symbol. Those not yet demodulated are 0.
    values: Vec<Complex32>,
    demodulated: [bool; MAX_SYMBOLS],
}

impl Grid {
    pub(crate) fn new(position: Position, bins: Range<i32>) -> Self {
        let values = vec![Complex32::ZERO; MAX_SYMBOLS * bins.len()];
        Self {
            position,
            bins,
            values,
            demodulated: [false; MAX_SYMBOLS],
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, symbol: usize, bin: i32) -> Complex32 {
        self.values[self.index(symbol, bin)]
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, symbol: usize, bin: i32) -> &mut Complex32 {
        let index = self.index(symbol, bin);
        &mut self.values[index]
    }

    #[inline(always)]
    fn index(&self, symbol: usize, bin: i32) -> usize {
        symbol * self.bins.len() + (bin - self.bins.start) as usize
    }

    /// Turns it into what a cell at `position` would have demodulated, which must be within the
    /// prefix and a small part of a subcarrier.
    pub(crate) fn refer_to(&mut self, position: Position) {
        let delay = (position.start_s - self.position.start_s) / SYMBOL_S;
        for (symbol, row) in self.values.chunks_mut(self.bins.len()).enumerate() {
            let turns = (self.position.hz - position.hz) * position.cp.symbol_start(symbol);
            rotate(row, turns + delay * f64::from(self.bins.start), delay);
        }
        self.position = position;
    }

    /// Adds `factor` times a grid of the same bins and position.
    pub(crate) fn add(&mut self, factor: f32, other: &Self) {
        vectorised!(_ => self.values.iter_mut().zip(&other.values).for_each(|(sum, value)| *sum += value * factor));
    }
}

/// Turns samples into subcarriers. It keeps its transform from one subframe to the next.
#[derive(Default)]
pub(crate) struct Demodulator {
    transform: Option<Transform>,
}

impl Demodulator {
    /// Demodulates those of `symbols` that `grid` does not hold yet.
    pub(crate) fn fill(
        &mut self,
        samples: &Samples,
        grid: &mut Grid,
        symbols: impl IntoIterator<Item = usize>,
    ) {
        let (position, tuning, width) = (grid.position, samples.tuning, grid.bins.len());
        let period = tuning.rate * SYMBOL_S * (1.0 + position.drift);
        let kept = self
            .transform
            .take()
            .filter(|transform| transform.suits(period, width));
        let transform = self
            .transform
            .insert(kept.unwrap_or_else(|| Transform::new(period, width)));
        let carrier = tuning.offset_hz(position.hz) / tuning.rate;
        let middle = carrier + (f64::from(grid.bins.start) + width as f64 / 2.0) / period;
        transform.tune(middle - width as f64 / 2.0 / transform.period);

        let subframe = tuning.sample(position.start_s);
        let advance = ADVANCE * position.cp.seconds() * tuning.rate + transform.taper / 2.0;
        for symbol in symbols {
            if std::mem::replace(&mut grid.demodulated[symbol], true) {
                continue;
            }
            let start = subframe + position.symbol_start(symbol) * tuning.rate;
            let first = (start - advance).round();
            let row = &mut grid.values[symbol * width..][..width];
            transform.run(samples, first as i64, row);
            let early = (start - first) / period;
            rotate(
                row,
                early * f64::from(grid.bins.start) - carrier * (first - subframe),
                early,
            );
        }
    }
}

/// A windowed DFT at `width` frequencies that lie `1 / period` apart.
struct Transform {
    period: f64,
    width: usize,
    taper: f64,
    /// The window, times the first chirp if there is one.
    window: Vec<Complex32>,
    /// That, times the mixer for the lowest frequency.
    weights: Vec<Complex32>,
    /// For the chirp-z transform: the filter's spectrum, and the last chirp.
    chirps: Option<[Vec<Complex32>; 2]>,
    fft: Fft,
    size: usize,
    buffer: Vec<Complex32>,
}

impl Transform {
    fn new(period: f64, width: usize) -> Self {
        let is_whole =
            width as f64 <= period && misfit(period.round(), period, width) < TOLERANCE / 2.0;
        let period = if is_whole { period.round() } else { period };
        let taper = (TAPER_S / SYMBOL_S * period).round().max(2.0);
        let length = (period + taper).ceil() as usize;
        let chirp = |n: usize| {
            phasor(if is_whole {
                0.0
            } else {
                -0.5 * (n * n) as f64 / period
            })
        };
        let window = (0..length).map(|n| {
            let inside = (n as f64 + 0.5).min(period + taper - n as f64 - 0.5);
            chirp(n) * ((inside / taper).clamp(0.0, 1.0) / period) as f32
        });
        let size = match is_whole {
            true => period as usize,
            false => fast_sizes()
                .filter(|&size| size >= length + width)
                .min()
                .unwrap_or(length + width),
        };
        let mut fft = Fft::new(size);
        let chirps = (!is_whole).then(|| {
            let lag = |n: usize| if n < width { n } else { size - n };
            let mut filter: Vec<_> = (0..size)
                .map(|n| chirp(lag(n)).conj() / size as f32)
                .collect();
            fft.forward(&mut filter);
            [filter, (0..width).map(chirp).collect()]
        });
        let buffer = vec![Complex32::ZERO; size.max(length)];
        Self {
            period,
            width,
            taper,
            window: window.collect(),
            weights: Vec::new(),
            chirps,
            fft,
            size,
            buffer,
        }
    }

    fn suits(&self, period: f64, width: usize) -> bool {
        self.width == width && misfit(self.period, period, width) < TOLERANCE
    }

    /// Sets the lowest frequency, in turns a sample.
    fn tune(&mut self, lowest: f64) {
        self.weights.clone_from(&self.window);
        rotate(&mut self.weights, 0.0, -lowest);
    }

    fn run(&mut self, samples: &Samples, first: i64, out: &mut [Complex32]) {
        samples.read(first, &self.weights, &mut self.buffer);
        let (buffer, overlap) = self.buffer.split_at_mut(self.size);
        buffer
            .iter_mut()
            .zip(overlap)
            .for_each(|(sum, value)| *sum += *value);
        buffer[self.weights.len().min(self.size)..].fill(Complex32::ZERO);
        self.fft.forward(buffer);
        if let Some([filter, chirp]) = &self.chirps {
            multiply(buffer, filter);
            self.fft.inverse(buffer);
            multiply(buffer, chirp);
        }
        out.copy_from_slice(&buffer[..self.width]);
    }
}

/// How far the outermost subcarriers lie from their bins, in subcarriers.
fn misfit(assumed: f64, period: f64, width: usize) -> f64 {
    (assumed / period - 1.0).abs() * width as f64 / 2.0
}

#[cfg(test)]
mod tests {
    use cbrx_dsp::{Ring, SampleFormat};

    use super::*;
    use crate::{samples::Tuning, testing::Random};

    /// The waveform is summed tone by tone, as the standard writes it.
    #[test]
    fn a_symbol_comes_back_at_any_rate_offset_and_clock() {
        let mut random = Random::new(1);
        for (rate, ppm) in [
            (1.92e6, 0.0),
            (2.048e6, 30.0),
            (6.25e6, -120.0),
            (7.68e6, 1.0),
        ] {
            let position = Position {
                start_s: 3.3e-6,
                hz: 123e3,
                drift: ppm * 1e-6,
                cp: Cp::Normal,
            };
            let sent: Vec<_> = (0..73)
                .map(|_| Complex32::cis(9.0 * random.normal()) * 0.02)
                .collect();
            let wave: Vec<Complex32> = (0..(rate * 3e-4) as u32)
                .map(|n| {
                    let time = f64::from(n) / rate - position.start_s;
                    let turns =
                        (time - position.symbol_start(2)) / SYMBOL_S / (1.0 + position.drift);
                    let tones = (-36..)
                        .zip(&sent)
                        .map(|(bin, value)| value * phasor(f64::from(bin) * turns));
                    tones.sum::<Complex32>() * phasor(position.hz * time)
                })
                .collect();
            let (mut ring, mut bytes) = (Ring::new(SampleFormat::Cf32, wave.len()), Vec::new());
            SampleFormat::Cf32.encode(&wave, &mut bytes);
            ring.write(&bytes);
            let tuning = Tuning {
                rate,
                centre_hz: None,
                start_s: 0.0,
            };
            let mut grid = Grid::new(position, -36..37);
            Demodulator::default().fill(
                &Samples {
                    ring: &ring,
                    tuning,
                    swapped: false,
                },
                &mut grid,
                [2],
            );
            let error: f32 = (-36..)
                .zip(&sent)
                .map(|(bin, value)| (grid.get(2, bin) - value).norm_sqr())
                .sum();
            assert!(error < 1e-3 * 73.0 * 0.02 * 0.02, "{rate}: {error}");
        }
    }
}
