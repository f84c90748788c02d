//! An LTE cell on its way to the radio (TS 36.211 6.12).

use std::ops::Range;

use cbrx_dsp::SYMBOL_RATE;
use num_complex::Complex32;

use super::carrier::SPACING;
use super::cell::Cell;
use super::fading::Path;
use super::grid::Grid;
use super::ofdm::{Synthesiser, turned};
use super::schedule::Subframe;
use super::transmitter::Transmitter;
use crate::{Radio, Random, power};

/// The power of an element that has the Es/N0 of a GSM cell of unit power.
const ELEMENT_POWER: f64 = SPACING / SYMBOL_RATE;
/// Within a symbol the crystal's speed is rounded to this, so that a synthesiser serves for long.
const SPEED_STEP: f64 = 1e-9;
/// A symbol with the extended prefix, in seconds.
const LONGEST_SYMBOL: f64 = 1.25 / SPACING;

#[derive(Debug)]
pub(crate) struct Station {
    cell: Cell,
    /// `None` if no part of the carrier lies in the radio's band.
    link: Option<Link>,
    /// The received amplitude of an element at 0 dB.
    scale: f64,
    next_subframe: i64,
}

/// The part of a carrier that the radio hears.
#[derive(Debug)]
struct Link {
    transmitter: Transmitter,
    grid: Grid,
    /// How far each bin lies from the carrier.
    hz: Vec<f64>,
    /// One for each port.
    paths: Vec<Path>,
    received: Vec<Complex32>,
    synthesiser: Option<Synthesiser>,
}

impl Station {
    /// `start` is by the radio's clock, and `scale` the amplitude of a GSM cell at 0 dB.
    pub(crate) fn new(cell: Cell, radio: &Radio, scale: f64, start: f64) -> Self {
        let bins = bins_in_band(&cell, radio);
        let link = (!bins.is_empty()).then(|| {
            let centre = (cell.carrier.subcarriers() / 2) as f64;
            let hz: Vec<f64> = bins
                .clone()
                .map(|bin| (bin as f64 - centre) * SPACING)
                .collect();
            let mut random = Random::new(&[radio.seed, cell.key()]);
            let path = |_| Path::new(cell.fading, &hz, &mut random);
            Link {
                transmitter: Transmitter::new(cell.carrier),
                paths: (0..cell.carrier.ports).map(path).collect(),
                received: vec![Complex32::ZERO; bins.len()],
                grid: Grid::new(&cell.carrier, bins),
                hz,
                synthesiser: None,
            }
        });
        let true_time = start - radio.gained(start - radio.gained(start));
        Self {
            cell,
            link,
            scale: scale * ELEMENT_POWER.sqrt(),
            next_subframe: (true_time * 1e3).floor() as i64 - 3,
        }
    }

    pub(crate) fn into_cell(self) -> Cell {
        self.cell
    }

    /// Adds the subframes that begin in the `batch` samples from number `first`.
    pub(crate) fn add_subframes(
        &mut self,
        radio: &Radio,
        first: i64,
        batch: usize,
        air: &mut [Complex32],
    ) {
        let Some(link) = &mut self.link else { return };
        loop {
            let subframe = self.cell.subframe(self.next_subframe);
            let start = radio.clock(subframe.time) * radio.rate - first as f64;
            if start >= batch as f64 {
                return;
            }
            if start >= 0.0 && subframe.now.on_air {
                let keys = [radio.seed, self.cell.key(), self.next_subframe as u64];
                let traffic = Random::new(&keys).bits();
                link.transmitter
                    .fill(&subframe.plan(), traffic, &mut link.grid);
                let amplitude = self.scale * power(subframe.now.power_db).sqrt();
                link.add(radio, &subframe, amplitude, start, air);
            }
            self.next_subframe += 1;
        }
    }
}

impl Link {
    /// Adds the grid, whose subframe begins at sample `start` of `air`.
    fn add(
        &mut self,
        radio: &Radio,
        subframe: &Subframe,
        amplitude: f64,
        start: f64,
        air: &mut [Complex32],
    ) {
        let (cell, time) = (subframe.cell, subframe.time);
        let carrier = &cell.carrier;
        let speed = radio.speed(time);
        let (rate, offset_hz) = (radio.rate * speed, offset_hz(cell, radio, speed));
        // The carrier's phase against the tuner's, in two terms that stay exact for days.
        let turns = (self::offset_hz(cell, radio, 1.0) * time).fract()
            - (radio.centre * radio.gained(time)).fract();

        let rounded = (speed / SPEED_STEP).round() * SPEED_STEP;
        let spacing = SPACING / (radio.rate * rounded);
        let lowest = (self::offset_hz(cell, radio, rounded) + self.hz[0]) / SPACING * spacing;
        self.synthesiser
            .take_if(|known| !known.is_for(lowest, spacing));
        let synthesiser = self.synthesiser.get_or_insert_with(|| {
            let samples = (LONGEST_SYMBOL * rate) as usize + 2;
            Synthesiser::new(self.hz.len(), samples, lowest, spacing)
        });

        for symbol in 0..2 * carrier.slot_symbols() {
            let Some(ports) = self.grid.symbol(symbol) else {
                continue;
            };
            let (begins, prefix) = carrier.symbol_seconds(symbol);
            let ends = carrier.symbol_seconds(symbol + 1).0;
            self.received.fill(Complex32::ZERO);
            for (sent, path) in ports.zip(&mut self.paths) {
                let response = path.response(time + (begins + ends) / 2.0);
                for ((sum, sent), gain) in self.received.iter_mut().zip(sent).zip(response) {
                    *sum += sent * gain;
                }
            }
            let [from, to] = [begins, ends].map(|seconds| (start + seconds * rate).ceil());
            let in_subframe = (from - start) / rate;
            let in_symbol = in_subframe - begins - prefix;
            let gain = amplitude * turned(turns + offset_hz * in_subframe + self.hz[0] * in_symbol);
            let samples = &mut air[from as usize..to as usize];
            synthesiser.add(&self.received, gain, SPACING * in_symbol, samples);
        }
    }
}

/// How far above the tuner the carrier lies, when the crystal has this speed.
fn offset_hz(cell: &Cell, radio: &Radio, speed: f64) -> f64 {
    cell.carrier_hz() - radio.centre * speed - radio.tuner_offset_hz
}

/// The grid's bins that pass the radio's filter.
fn bins_in_band(cell: &Cell, radio: &Radio) -> Range<usize> {
    let bins = cell.carrier.subcarriers() + 1;
    let lowest_hz = offset_hz(cell, radio, radio.speed(0.0)) - (bins / 2) as f64 * SPACING;
    let first_above = |hz: f64| (((hz - lowest_hz) / SPACING).ceil() as usize).min(bins);
    first_above((SPACING - radio.rate) / 2.0)..first_above((radio.rate - SPACING) / 2.0)
}

/// The power of the cells in the band, in a symbol that is full, when they are at their loudest.
/// That of a GSM cell at 0 dB is 1.
pub(crate) fn power_in_band(radio: &Radio, cells: &[Cell]) -> f64 {
    let loudest = |cell: &Cell| {
        let on_air = cell.history.iter().filter(|settings| settings.on_air);
        let level = on_air
            .map(|settings| power(settings.power_db))
            .fold(0.0, f64::max);
        level * ELEMENT_POWER * bins_in_band(cell, radio).len() as f64
    };
    cells.iter().map(loudest).sum()
}
