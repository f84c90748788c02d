//! From one radio's reports to its receiver, with the receiver's clock kept true.

use std::mem;

use cbrx_l1::Tuning;
use cbrx_receiver::{Event, Source};
use cbrx_sdr::radio::{Loss, Report};
use jiff::Timestamp;

use crate::{Reception, Result};

/// How many seconds the count of samples may stray from the clock before it is set right.
const DRIFT: f64 = 0.05;
/// Over a break of up to this many seconds the cells are kept, with their half-heard messages.
const LONGEST_GAP: f64 = 10.0;

pub(super) struct Feed {
    radio: usize,
    /// What the receiver was last told that the samples are.
    tuning: Option<Tuning>,
    /// Whether an unknown number of samples is missing before the next.
    is_broken: bool,
}

impl Feed {
    pub(super) fn new(radio: usize) -> Self {
        Self {
            radio,
            tuning: None,
            is_broken: false,
        }
    }

    /// Hands a report on, and shows `observe` the events that come of it.
    pub(super) fn take(
        &mut self,
        report: &Report,
        reception: &mut Reception,
        mut observe: impl FnMut(&[Event]),
    ) -> Result<()> {
        match *report {
            Report::Tuned(now) => {
                let tuning = super::tuning("the radio", now.format, now.rate, Some(now.centre_hz))?;
                // A radio that was reopened comes back to the same tuning.
                self.is_broken = self.tuning.replace(tuning) == Some(tuning);
                if !self.is_broken {
                    observe(self.start_afresh(reception, Timestamp::now()));
                }
            }
            Report::Overflow(Loss::Queue(samples)) => observe(reception.gap(self.radio, samples)),
            Report::Overflow(Loss::Device) => self.is_broken = true,
            Report::Samples { ref bytes, time } => {
                if mem::take(&mut self.is_broken) {
                    observe(self.bridge(reception, time));
                }
                if let Some(receiver) = reception.receiver(self.radio)
                    && time.duration_since(receiver.time()).as_secs_f64().abs() > DRIFT
                {
                    receiver.set_time(time);
                }
                observe(reception.push(self.radio, bytes));
            }
            _ => {}
        }
        Ok(())
    }

    /// Drops the radio's cells.
    pub(super) fn start_afresh<'a>(
        &self,
        reception: &'a mut Reception,
        time: Timestamp,
    ) -> &'a [Event] {
        match self.tuning {
            Some(tuning) => reception.tune(self.radio, Source::new(tuning, Some(time))),
            None => &[],
        }
    }

    /// Takes the receiver over a break that ends at `time`. Only the clock tells its length.
    fn bridge<'a>(&self, reception: &'a mut Reception, time: Timestamp) -> &'a [Event] {
        let (Some(receiver), Some(tuning)) = (reception.receiver(self.radio), self.tuning) else {
            return &[];
        };
        let seconds = time.duration_since(receiver.time()).as_secs_f64();
        if seconds > LONGEST_GAP {
            return self.start_afresh(reception, time);
        }
        reception.gap(self.radio, (seconds.max(0.0) * tuning.rate()) as u64)
    }
}
