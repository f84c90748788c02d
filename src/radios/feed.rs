//! From one radio's reports to its receiver, with the receiver's clock kept true.

use std::mem;

use cbrx_dsp::SampleFormat;
use cbrx_l1::Tuning;
use cbrx_receiver::{Event, Rats, Source};
use cbrx_sdr::radio::{Loss, Report};
use jiff::Timestamp;

use crate::{Error, Reception, Result};

/// How many seconds the count of samples may stray from the clock before it is set right.
const DRIFT: f64 = 0.05;
/// Over a break of up to this many seconds the cells are kept, with their half-heard messages.
const LONGEST_GAP: f64 = 10.0;

pub(super) struct Feed {
    radio: usize,
    /// What the samples are.
    tuning: Option<Tuning>,
    /// What is sought in them, and what is to be from the next tuning on.
    rats: Rats,
    next_rats: Rats,
    /// Whether the receiver has yet to be told so.
    is_retuned: bool,
    /// The centre of the samples that the receiver has.
    centre_hz: f64,
    /// Whether an unknown number of samples is missing before the next.
    is_broken: bool,
}

impl Feed {
    pub(super) fn new(radio: usize) -> Self {
        Self {
            radio,
            tuning: None,
            rats: Rats::default(),
            next_rats: Rats::default(),
            is_retuned: false,
            centre_hz: 0.0,
            is_broken: false,
        }
    }

    pub(super) fn seek(&mut self, rats: Rats) {
        self.next_rats = rats;
    }

    /// Hands a report on, and shows `observe` the events that come of it, with the centre at which
    /// they were heard.
    pub(super) fn take(
        &mut self,
        report: &Report,
        reception: &mut Reception,
        mut observe: impl FnMut(&[Event], f64),
    ) -> Result<()> {
        match *report {
            Report::Tuned(now) => {
                let tuning =
                    checked_tuning("the radio", now.format, now.rate, Some(now.centre_hz))?;
                // A radio that was reopened comes back to the same tuning.
                self.is_retuned |= self.tuning.replace(tuning) != Some(tuning);
                self.is_retuned |= mem::replace(&mut self.rats, self.next_rats) != self.rats;
                self.is_broken = true;
            }
            Report::Overflow(Loss::Queue(_)) if self.is_retuned => {}
            Report::Overflow(Loss::Queue(samples)) => {
                observe(reception.gap(self.radio, samples), self.centre_hz)
            }
            Report::Overflow(Loss::Device) => self.is_broken = true,
            Report::Samples { ref bytes, time } => {
                // LTE holds its timing across tunings by the time of their first samples.
                match (
                    mem::take(&mut self.is_retuned),
                    mem::take(&mut self.is_broken),
                ) {
                    (true, _) => {
                        observe(self.start_afresh(reception, time), self.centre_hz);
                        self.centre_hz = self
                            .tuning
                            .and_then(|it| it.centre_hz())
                            .unwrap_or_default();
                    }
                    (false, true) => observe(self.bridge(reception, time), self.centre_hz),
                    (false, false) => {}
                }
                if let Some(receiver) = reception.receiver(self.radio)
                    && time.duration_since(receiver.time()).as_secs_f64().abs() > DRIFT
                {
                    receiver.set_time(time);
                }
                observe(reception.push(self.radio, bytes), self.centre_hz);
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
        let Some(tuning) = self.tuning else {
            return &[];
        };
        let mut source = Source::new(tuning, Some(time));
        source.rats = self.rats;
        reception.tune(self.radio, source)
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

/// Fails if nothing can be received at the rate that the radio has set.
pub(super) fn checked_tuning(
    radio: &str,
    format: SampleFormat,
    rate: f64,
    centre_hz: Option<f64>,
) -> Result<Tuning> {
    Tuning::new(format, rate, centre_hz).map_err(|error| Error::Rate {
        name: radio.into(),
        rate,
        origin: None,
        error,
    })
}
