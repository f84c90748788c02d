//! Adds up what a radio hears, a batch at a time.

use std::io;

use cbrx_dsp::SYMBOL_RATE;
use cbrx_l1::FRAME_SECONDS;
use num_complex::Complex32;

use crate::station::Station;
use crate::{Cell, Impairments, Radio, Random, lte, power};

/// A batch holds the frames that begin in it, so the last runs on for a frame and a little more.
const BATCH_SECONDS: f64 = 4.0 * FRAME_SECONDS;
const OVERHANG_SECONDS: f64 = 1.25 * FRAME_SECONDS;

/// An endless stream of the samples that a radio would deliver.
#[derive(Debug)]
pub struct Simulator {
    radio: Radio,
    stations: Vec<Station>,
    lte_stations: Vec<lte::Station>,
    noise_rms: f32,
    impairments: Impairments,
    /// The received amplitude of a cell at 0 dB.
    scale: f64,
    /// The number of the sample at the head of `air`, counting dropped ones too.
    next_sample: i64,
    /// One batch, then the overhang.
    air: Vec<Complex32>,
    batch: usize,
    /// The latest batch in the radio's format, and how much of it has been read.
    bytes: Vec<u8>,
    read: usize,
}

impl Simulator {
    /// A scene from its start.
    pub fn new(radio: Radio, cells: impl IntoIterator<Item = Cell>) -> Self {
        Self::starting_at(0.0, radio, cells)
    }

    /// A scene from any time on, by the radio's clock.
    pub fn starting_at(seconds: f64, radio: Radio, cells: impl IntoIterator<Item = Cell>) -> Self {
        Self::mixing(seconds, radio, cells.into_iter().collect(), Vec::new())
    }

    /// Adds LTE cells to the scene. The radio's gain is set anew.
    pub fn with_lte(mut self, cells: impl IntoIterator<Item = lte::Cell>) -> Self {
        self.renew(self.radio.clone(), cells);
        self
    }

    fn mixing(seconds: f64, radio: Radio, cells: Vec<Cell>, lte_cells: Vec<lte::Cell>) -> Self {
        assert!(
            radio.rate >= 1e3,
            "a radio takes at least 1,000 samples a second"
        );
        let noise = radio.rate / SYMBOL_RATE / power(radio.snr_db);
        let signal = loudest(&radio, &cells) + lte::power_in_band(&radio, &lte_cells);
        // Even an empty band has the gain that would suit one cell.
        let scale = radio.level / (noise + signal.max(1.0)).sqrt();

        let batch = ((BATCH_SECONDS * radio.rate) as usize).next_multiple_of(2);
        let next_sample = (seconds * radio.rate).round() as i64 - batch as i64;
        let start = next_sample as f64 / radio.rate;
        let mut simulator = Self {
            stations: cells
                .into_iter()
                .map(|cell| Station::new(cell, &radio, scale, start))
                .collect(),
            lte_stations: lte_cells
                .into_iter()
                .map(|cell| lte::Station::new(cell, &radio, scale, seconds))
                .collect(),
            noise_rms: (noise.sqrt() * scale) as f32,
            impairments: Impairments::default(),
            scale,
            next_sample,
            air: vec![Complex32::ZERO; batch + (OVERHANG_SECONDS * radio.rate) as usize + 2],
            batch,
            bytes: Vec::new(),
            read: 0,
            radio,
        };
        // The batch before the start is made for its overhang.
        simulator.make_batch();
        simulator.bytes.clear();
        simulator
    }

    /// Adds spurs, I/Q imbalance and aliases to the samples that are still to be made.
    pub fn impaired(mut self, impairments: Impairments) -> Self {
        self.impairments = impairments;
        self
    }

    /// The radio's settings.
    pub fn radio(&self) -> &Radio {
        &self.radio
    }

    /// Goes on from the same time with other settings, such as another tuning.
    pub fn set_radio(&mut self, radio: Radio) {
        self.renew(radio, []);
    }

    fn renew(&mut self, radio: Radio, more: impl IntoIterator<Item = lte::Cell>) {
        let cells = self
            .stations
            .drain(..)
            .map(|station| station.cell)
            .collect();
        let lte_cells = self.lte_stations.drain(..).map(lte::Station::into_cell);
        let lte_cells = lte_cells.chain(more).collect();
        *self =
            Self::mixing(self.time(), radio, cells, lte_cells).impaired(self.impairments.clone());
    }

    /// Seconds of the scene that have been read or dropped, by the radio's clock.
    pub fn time(&self) -> f64 {
        let unread = (self.bytes.len() - self.read) / self.radio.format.sample_size();
        (self.next_sample - unread as i64) as f64 / self.radio.rate
    }

    /// Fills `bytes` with the next samples.
    pub fn fill(&mut self, mut bytes: &mut [u8]) {
        while !bytes.is_empty() {
            if self.read == self.bytes.len() {
                self.make_batch();
            }
            let ready = &self.bytes[self.read..];
            let (now, later) = bytes.split_at_mut(ready.len().min(bytes.len()));
            now.copy_from_slice(&ready[..now.len()]);
            self.read += now.len();
            bytes = later;
        }
    }

    /// The next `seconds` of samples.
    pub fn record(&mut self, seconds: f64) -> Vec<u8> {
        let mut bytes = vec![0; self.bytes_in(seconds) as usize];
        self.fill(&mut bytes);
        bytes
    }

    /// A reader of the next `seconds` of samples.
    pub fn stream(self, seconds: f64) -> io::Take<Self> {
        let bytes = self.bytes_in(seconds);
        io::Read::take(self, bytes)
    }

    fn bytes_in(&self, seconds: f64) -> u64 {
        (seconds * self.radio.rate).round() as u64 * self.radio.format.sample_size() as u64
    }

    fn make_batch(&mut self) {
        let (radio, first) = (&self.radio, self.next_sample);
        self.next_sample += self.batch as i64;
        for station in &mut self.stations {
            station.add_frames((radio, &self.impairments), first, self.batch, &mut self.air);
        }
        for station in &mut self.lte_stations {
            station.add_subframes(radio, first, self.batch, &mut self.air);
        }
        let samples = &mut self.air[..self.batch];
        Random::new(&[radio.seed, first as u64]).add_noise(samples, self.noise_rms);
        self.impairments.apply(radio, self.scale, first, samples);
        radio.distort(samples);

        self.bytes.clear();
        self.read = 0;
        for kept in radio.kept(first, self.batch) {
            radio.format.encode(&samples[kept], &mut self.bytes);
        }
        let overhang = self.air.len() - self.batch;
        self.air.copy_within(self.batch.., 0);
        self.air[overhang..].fill(Complex32::ZERO);
    }
}

impl io::Read for Simulator {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.fill(bytes);
        Ok(bytes.len())
    }
}

/// The most power that the cells within the band ever have together.
fn loudest(radio: &Radio, cells: &[Cell]) -> f64 {
    let heard = || {
        cells
            .iter()
            .filter(|cell| radio.frequency(cell.carrier_hz(), 1.0).abs() < 0.5)
    };
    let total = |time| {
        let on_air = heard()
            .map(|cell| cell.settings(time))
            .filter(|settings| settings.on_air);
        on_air.map(|settings| power(settings.power_db)).sum()
    };
    let changes = heard()
        .flat_map(|cell| &cell.history)
        .map(|settings| settings.since);
    changes.map(total).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::{Fading, Gap, SampleFormat};

    fn radio() -> Radio {
        Radio::new(SampleFormat::Cf32, 1e6, Cell::new(20).carrier_hz())
    }

    fn samples(radio: Radio, cell: Cell, seconds: f64) -> Vec<Complex32> {
        SampleFormat::Cf32
            .decode(&Simulator::new(radio, [cell]).record(seconds))
            .collect()
    }

    fn mean_power(samples: &[Complex32]) -> f64 {
        samples.iter().map(|s| f64::from(s.norm_sqr())).sum::<f64>() / samples.len() as f64
    }

    #[test]
    fn the_size_of_reads_changes_nothing() {
        let scene = || Simulator::new(radio(), [Cell::new(20).fading(Fading::HT100)]);
        let (whole, mut simulator) = (scene().record(0.1), scene());
        let mut pieces = vec![0; whole.len()];
        pieces
            .chunks_mut(1001)
            .for_each(|piece| simulator.fill(piece));
        assert!(pieces == whole);
        assert_eq!(simulator.time(), 0.1);
    }

    #[test]
    fn a_late_start_joins_the_same_signal() {
        let radio = Radio {
            snr_db: 200.0,
            ppm: 90.0,
            warm_up_ppm: 5.0,
            ..radio()
        };
        let late = Simulator::starting_at(0.2, radio.clone(), [Cell::new(20)]).record(0.05);
        let whole = samples(radio, Cell::new(20), 0.25);
        let pairs = SampleFormat::Cf32.decode(&late).zip(&whole[200_000..]);
        assert!(pairs.map(|(a, b)| (a - b).norm()).fold(0.0, f32::max) < 1e-3);
    }

    #[test]
    fn symbol_energy_over_noise_density_is_as_asked() {
        let radio = Radio {
            snr_db: 7.0,
            ..radio()
        };
        let heard = samples(radio, Cell::new(20).at(0.2).on_air(false), 0.4);
        let noise = mean_power(&heard[210_000..]);
        // The ramps between bursts take 1.8% of the power.
        let signal = (mean_power(&heard[..200_000]) - noise) / 0.982;
        let measured = 10.0 * (signal / SYMBOL_RATE / (noise / 1e6)).log10();
        assert!((measured - 7.0).abs() < 0.1, "{measured}");
    }

    #[test]
    fn a_fast_crystal_lowers_the_tone_and_swapping_mirrors_it() {
        let cell = Cell::new(20).first_frame(0);
        let tone_hz = |swap_iq| {
            let heard = samples(
                Radio {
                    ppm: 50.0,
                    snr_db: 90.0,
                    swap_iq,
                    ..radio()
                },
                cell.clone(),
                0.01,
            );
            let fcch = &heard[(cell.time(0) * 1e6) as usize + 50..][..400];
            let turn: Complex32 = fcch.windows(2).map(|pair| pair[1] * pair[0].conj()).sum();
            f64::from(turn.arg()) / TAU * 1e6
        };
        let expected = SYMBOL_RATE / 4.0 - 50e-6 * cell.carrier_hz();
        assert!(
            (tone_hz(false) - expected).abs() < 20.0,
            "{}",
            tone_hz(false)
        );
        assert!((tone_hz(true) + expected).abs() < 20.0);
    }

    #[test]
    fn a_repeater_adds_a_late_copy() {
        let radio = Radio {
            snr_db: 200.0,
            centre: 939.1e6,
            ..radio()
        };
        let direct = samples(radio.clone(), Cell::new(20), 0.02);
        let both = samples(radio, Cell::new(20).repeater(20.0, -6.0), 0.02);
        let copy = Vec::from_iter(both.iter().zip(&direct).map(|(both, direct)| both - direct));
        let like = copy[20..].iter().zip(&direct).map(|(a, b)| a * b.conj());
        let gain = f64::from(like.sum::<Complex32>().norm()) / 19_980.0 / mean_power(&direct);
        assert!((gain - 0.501).abs() < 0.01, "{gain}");
    }

    #[test]
    fn a_carrier_beyond_the_band_is_heard_only_as_an_alias() {
        let heard = |impairments| {
            let radio = Radio {
                snr_db: 90.0,
                ..radio()
            };
            let bytes = (Simulator::new(radio, [Cell::new(26)]).impaired(impairments)).record(0.1);
            10.0 * (mean_power(&Vec::from_iter(SampleFormat::Cf32.decode(&bytes))) / 0.04).log10()
        };
        assert!(heard(Impairments::default()) < -80.0);
        assert!((heard(Impairments::default().aliases(30.0)) + 30.0).abs() < 1.0);
    }

    #[test]
    fn gaps_drop_just_their_samples() {
        let gaps = [(0.03, 40_000), (0.01, 7), (0.031, 5)].map(|(at, samples)| Gap { at, samples });
        let whole = samples(radio(), Cell::new(20), 0.1);
        let expected = [&whole[..10_000], &whole[10_007..30_000], &whole[70_000..]].concat();
        let cut = samples(
            Radio {
                gaps: gaps.into(),
                ..radio()
            },
            Cell::new(20),
            0.1,
        );
        assert!(cut.starts_with(&expected));
    }
}
