//! What a screen shows of a radio or file besides its events.

use std::sync::Arc;
use std::time::{Duration, Instant};

use cbrx_l1::Tuning;
use cbrx_receiver::Receiver;

use crate::{Sink, Spectrum, Status, Update};

/// How often they are read, by the clock: a fast replay must not spend its time on spectra.
const PERIOD: Duration = Duration::from_millis(200);
/// The weight of a new reading of the load.
const SMOOTHING: f32 = 0.2;

#[derive(Default)]
pub(super) struct Gauges {
    pub(super) status: Status,
    shown: Option<Instant>,
    /// Since then: the time spent receiving, and the seconds of signal received.
    busy: Duration,
    signal: f64,
}

impl Gauges {
    pub(super) fn count(&mut self, busy: Duration, signal: f64) {
        self.busy += busy;
        self.signal += signal;
    }

    /// Sends the status, and the receiver's spectrum if there is one, when they are due.
    pub(super) fn show(
        &mut self,
        radio: usize,
        samples: Option<(&mut Receiver, Tuning)>,
        sink: &mut dyn Sink,
    ) {
        if self.shown.is_some_and(|shown| shown.elapsed() < PERIOD) {
            return;
        }
        if self.signal > 0.0 {
            let load = (self.busy.as_secs_f64() / self.signal) as f32;
            self.status.load += SMOOTHING * (load - self.status.load);
        }
        (self.shown, self.busy, self.signal) = (Some(Instant::now()), Duration::ZERO, 0.0);
        self.show_status(radio, sink);
        if let Some((receiver, tuning)) = samples {
            sink.send(&Update::Spectrum(Arc::new(Spectrum {
                radio,
                centre_hz: tuning.centre_hz(),
                rate_hz: tuning.rate(),
                power_db: receiver.spectrum(),
            })));
        }
    }

    pub(super) fn show_status(&self, radio: usize, sink: &mut dyn Sink) {
        let status = Status {
            radio,
            ..self.status.clone()
        };
        sink.send(&Update::Status(Arc::new(status)));
    }
}
