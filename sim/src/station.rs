//! One GSM cell's bursts, on their way from its transmitters to the radio's samples.

use std::f64::consts::TAU;

use cbrx_dsp::SYMBOL_RATE;
use cbrx_l1::burst::Burst;
use num_complex::{Complex32, Complex64};

use crate::cell::Delayed;
use crate::fading::{FADED_SAMPLES, Multipath};
use crate::gmsk::{self, GUARD, OVERSAMPLING, SAMPLES};
use crate::mixer::{self, Placement};
use crate::transmitter::Transmitter;
use crate::{Cell, Impairments, Radio, Random, power};

/// A cell on its way to the radio.
#[derive(Debug)]
pub(crate) struct Station {
    pub(crate) cell: Cell,
    transmitter: Transmitter,
    /// The direct route, and that through a repeater. Each fades by itself.
    routes: Vec<(Delayed, Option<Multipath>)>,
    /// The received amplitude at 0 dB.
    scale: f64,
    next_frame: i64,
}

impl Station {
    /// `start` is by the radio's clock. A few frames too early is harmless.
    pub(crate) fn new(cell: Cell, radio: &Radio, scale: f64, start: f64) -> Self {
        let mut random = Random::new(&[radio.seed, cell.key()]);
        let mut multipath = |fading| Multipath::new(fading, cell.carrier_hz(), &mut random);
        let routes = [Delayed::default()].into_iter().chain(cell.repeater);
        Self {
            transmitter: Transmitter::default(),
            routes: Vec::from_iter(routes.map(|route| (route, cell.fading.map(&mut multipath)))),
            scale,
            next_frame: cell.next_frame(2.0 * start - radio.clock(start)) - 2,
            cell,
        }
    }

    /// Adds the frames that begin in the `batch` samples from number `first`.
    pub(crate) fn add_frames(
        &mut self,
        (radio, impairments): (&Radio, &Impairments),
        first: i64,
        batch: usize,
        air: &mut [Complex32],
    ) {
        loop {
            let time = self.cell.time(self.next_frame);
            let start = radio.clock(time - GUARD as f64 / SYMBOL_RATE) * radio.rate - first as f64;
            if start >= batch as f64 {
                return;
            }
            if start >= 0.0 && self.cell.settings(time).on_air {
                self.add_frame((radio, impairments), time, start, air);
            }
            self.next_frame += 1;
        }
    }

    /// Adds the frame that begins at the true `time`, and at sample `start` of `air`.
    fn add_frame(
        &mut self,
        (radio, impairments): (&Radio, &Impairments),
        time: f64,
        start: f64,
        air: &mut [Complex32],
    ) {
        let (cell, count) = (&self.cell, self.next_frame);
        let amplitude = self.scale * power(cell.settings(time).power_db).sqrt();
        let speed = radio.speed(time);
        let samples_per_symbol = radio.rate * speed / SYMBOL_RATE;
        let mut phases = Random::new(&[radio.seed, cell.key(), count as u64]);
        let traffic = Random::new(&[phases.bits()]);
        let (mut wave, mut faded) = ([Complex32::ZERO; SAMPLES], [Complex32::ZERO; FADED_SAMPLES]);

        let mut send = |timeslot: u8, arfcn, attenuation_db: f64, bits: &Burst| {
            // Nothing binds a base station to keep its phase from one burst to the next.
            let phase = phases.fraction();
            let carrier_hz = cell.downlink_hz(arfcn);
            let frequency = radio.frequency(carrier_hz, speed);
            let Some(filter_db) = impairments.filter_db(frequency) else {
                return;
            };
            let symbol = f64::from(timeslot) * 156.25;
            let symbol = if cell.whole_symbols {
                symbol.ceil()
            } else {
                symbol
            };
            let trx = if arfcn == cell.arfcn {
                Delayed::default()
            } else {
                cell.other_trx
            };
            gmsk::modulate(bits, &mut wave);
            for (route, multipath) in &self.routes {
                let received = match multipath {
                    Some(multipath) => {
                        multipath.apply(&wave, time + symbol / SYMBOL_RATE, carrier_hz, &mut faded);
                        &faded[..]
                    }
                    None => &wave[..],
                };
                let delay = trx.seconds + route.seconds;
                let db = trx.db + route.db + filter_db - attenuation_db;
                let placement = Placement {
                    start: start + (symbol + delay * SYMBOL_RATE) * samples_per_symbol,
                    step: OVERSAMPLING as f64 / samples_per_symbol,
                    frequency,
                    gain: Complex64::from_polar(
                        amplitude * power(db).sqrt(),
                        TAU * (phase - carrier_hz * delay),
                    ),
                };
                mixer::add(received, &placement, air);
            }
        };
        match &cell.log {
            Some(log) => log
                .frame(count - i64::from(cell.first_frame.get()))
                .for_each(|(timeslot, arfcn, db, bits)| send(timeslot, arfcn, db, bits)),
            None => self
                .transmitter
                .frame(cell, count, traffic, |timeslot, arfcn, bits| {
                    send(timeslot, arfcn, 0.0, bits)
                }),
        }
    }
}
