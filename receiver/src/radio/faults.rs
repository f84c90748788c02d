//! Warns of what is wrong with the samples, without saying it over and over.

use cbrx_dsp::Health;
use cbrx_l1::{Impairments, Spur};
use jiff::{SignedDuration, Timestamp};

use crate::event::{Event, Warning, WarningKind};

/// The share of values at full scale from which clipping starts to bury weak cells.
const CLIPPING: f32 = 0.01;
/// A warning is repeated no sooner than this.
const QUIET: SignedDuration = SignedDuration::from_mins(10);
/// A cell that is found again this soon after a known gap shows only that gap.
const AFTER_GAP: SignedDuration = SignedDuration::from_secs(2);
/// The spurs that one warning names, and those that are remembered as told.
const NAMED_SPURS: usize = 4;
const TOLD_SPURS: usize = 256;
/// A spur this near to one that was told of is no news. It allows for 5 ppm of drift.
const SAME_SPUR_HZ: f64 = 5e3;
/// Mirror images further down than this are within any radio's specification.
const IMAGE_REJECTION_DB: f32 = 40.0;

#[derive(Default)]
pub(super) struct Faults {
    clipping_told: Option<Timestamp>,
    not_finite_told: Option<Timestamp>,
    not_finite: u64,
    slip_told: Option<Timestamp>,
    /// When the latest gap that the radio itself reported ended.
    pub(super) known_gap: Option<Timestamp>,
    spur_told: Option<Timestamp>,
    spurs_told_hz: Vec<f64>,
    imbalance_told: bool,
    swap_told: bool,
    overflow_told: bool,
}

impl Faults {
    pub(super) fn check(&mut self, health: Health, time: Timestamp, events: &mut Vec<Event>) {
        if health.clipped >= CLIPPING && is_due(&mut self.clipping_told, time) {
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
        if health.not_finite > self.not_finite && is_due(&mut self.not_finite_told, time) {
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

    pub(super) fn note_impairments(
        &mut self,
        impairments: &Impairments,
        time: Timestamp,
        events: &mut Vec<Event>,
    ) {
        let hz = |spur: &Spur| spur.frequency_hz.unwrap_or(spur.offset_hz);
        let is_new = |spur: &&Spur| {
            let mut told = self.spurs_told_hz.iter();
            told.all(|told| (told - hz(spur)).abs() > SAME_SPUR_HZ)
        };
        let new: Vec<_> = impairments.spurs.iter().filter(is_new).collect();
        if !new.is_empty() && is_due(&mut self.spur_told, time) {
            let warning = Warning::new(time, WarningKind::Spur, describe(&new));
            events.push(Event::Warning(warning));
            self.spurs_told_hz.splice(..0, new.into_iter().map(hz));
            self.spurs_told_hz.truncate(TOLD_SPURS);
        }
        if let Some(db) = impairments.image_rejection_db
            && db < IMAGE_REJECTION_DB
            && !std::mem::replace(&mut self.imbalance_told, true)
        {
            let text = format!(
                "I and Q are out of balance, so each carrier has a mirror image {db:.0} dB below \
                 it; this is corrected, and needs no action"
            );
            let warning = Warning::new(time, WarningKind::IqImbalance, text);
            events.push(Event::Warning(warning));
        }
    }

    /// A cell's bursts came so many `samples` early. Gives whether that shows a new gap.
    pub(super) fn note_slip(
        &mut self,
        samples: u64,
        time: Timestamp,
        events: &mut Vec<Event>,
    ) -> bool {
        let is_new = (self.known_gap).is_none_or(|gap| time.duration_since(gap).abs() > AFTER_GAP);
        if is_new && is_due(&mut self.slip_told, time) {
            let text = format!(
                "samples are being dropped without notice, about {samples} just now; if blocks are \
                 lost, lower the rate or use another USB port"
            );
            events.push(Event::Warning(Warning::new(time, WarningKind::Gap, text)));
        }
        is_new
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

    pub(super) fn note_swap(&mut self, time: Timestamp, events: &mut Vec<Event>) {
        if !std::mem::replace(&mut self.swap_told, true) {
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

/// Whether a warning that was last `told` then may be given now. If so, it counts as given.
fn is_due(told: &mut Option<Timestamp>, time: Timestamp) -> bool {
    let due = told.is_none_or(|told| time.duration_since(told).abs() >= QUIET);
    *told = if due { Some(time) } else { *told };
    due
}

fn describe(spurs: &[&Spur]) -> String {
    let named = spurs.iter().take(NAMED_SPURS).map(|spur| {
        let place = match spur.frequency_hz {
            Some(hz) => format!("{:.3} MHz", hz / 1e6),
            None => format!("{:+.0} kHz from the centre", spur.offset_hz / 1e3),
        };
        format!("{place} ({:+.0} dB against its channel)", spur.excess_db)
    });
    let mut list = named.collect::<Vec<_>>().join(", ");
    if spurs.len() > NAMED_SPURS {
        list += &format!(" and {} more", spurs.len() - NAMED_SPURS);
    }
    let subject = match spurs.len() {
        1 => "a spur, or steady tone, is",
        _ => "spurs, or steady tones, are",
    };
    format!(
        "{subject} being removed at {list}; if a cell there still loses blocks, move the radio \
         away from computers and their cables"
    )
}
