//! Warns of what is wrong with the samples, without saying it over and over.

use cbrx_dsp::Health;
use jiff::{SignedDuration, Timestamp};

use crate::event::{Event, Warning, WarningKind};

/// The share of values at full scale from which clipping starts to bury weak cells.
const CLIPPING: f32 = 0.01;
/// A warning is repeated no sooner than this.
const QUIET: SignedDuration = SignedDuration::from_mins(10);

#[derive(Default)]
pub(super) struct Faults {
    clipping_told: Option<Timestamp>,
    not_finite_told: Option<Timestamp>,
    not_finite: u64,
    swap_told: bool,
    overflow_told: bool,
}

impl Faults {
    pub(super) fn check(&mut self, health: Health, time: Timestamp, events: &mut Vec<Event>) {
        let is_due = |told: &mut Option<Timestamp>| {
            let due = told.is_none_or(|told| time.duration_since(told).abs() >= QUIET);
            *told = if due { Some(time) } else { *told };
            due
        };
        if health.clipped >= CLIPPING && is_due(&mut self.clipping_told) {
            let percent = health.clipped * 100.0;
            let text = format!(
                "{percent:.0}% of the samples are clipping, which buries weak cells; lower the gain"
            );
            events.push(Event::Warning(Warning::new(
                time,
                WarningKind::Clipping,
                text,
            )));
        }
        if health.not_finite > self.not_finite && is_due(&mut self.not_finite_told) {
            let text = "some samples are NaN or infinite, and are read as silence; if many are, \
                        check that the format really is cf32";
            events.push(Event::Warning(Warning::new(
                time,
                WarningKind::BadSamples,
                text,
            )));
        }
        self.not_finite = health.not_finite;
    }

    pub(super) fn note_overflow(
        &mut self,
        overflowed: bool,
        time: Timestamp,
        events: &mut Vec<Event>,
    ) {
        if overflowed && !std::mem::replace(&mut self.overflow_told, true) {
            let text = "this band is too wide and busy for all evidence to be held, so that of a long \
                        alert may lack its start; a lower rate cures it";
            events.push(Event::Warning(Warning::new(time, WarningKind::Other, text)));
        }
    }

    pub(super) fn note_swap(&mut self, swapped: bool, time: Timestamp, events: &mut Vec<Event>) {
        if swapped && !std::mem::replace(&mut self.swap_told, true) {
            let text =
                "I and Q are swapped in these samples; this is corrected, and needs no action";
            events.push(Event::Warning(Warning::new(
                time,
                WarningKind::SwappedIq,
                text,
            )));
        }
    }
}
