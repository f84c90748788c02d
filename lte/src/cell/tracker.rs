//! Holds on to a cell by its reference signals: its clock, its channel's profile, and whether it is there.

use num_complex::Complex32;

use super::clock::Clock;
use crate::{
    Signal,
    channel::{Measurement, Profile, Sounding},
    frame::{SLOT_S, SubframeCount},
    stats::decibels,
};

/// The cell counts as heard once its presence, summed over soundings, is this many deviations.
const HEARD: f32 = 5.0;
/// A weak cell's presence is summed over at most so many soundings.
const MAX_SOUNDINGS: f32 = 64.0;
/// The most that one doubtful sounding adds to that sum, and what is taken off for a misjudged noise.
const MAX_TERM: f32 = 3.5;
const BIAS: f32 = 0.3;
/// Below this presence a sounding does not steer the clock.
const STEERS: f32 = 1.0;
/// A cell of this presence is missed at once, if it falls to a tenth.
const STRONG: f32 = 12.0;

pub(crate) struct Tracker {
    pub(crate) clock: Clock,
    /// The clock when the cell was last heard, before noise could steer it.
    heard_clock: Clock,
    pub(super) profile: Profile,
    /// When the cell was last heard, or when listening began.
    pub(super) heard_s: f64,
    /// Whether it has been heard since its timing was last in doubt.
    pub(super) is_confirmed: bool,
    /// The presence summed since then, and the count of its terms.
    sum: (f32, f32),
    usual_presence: f32,
    /// The sum of recent short turns, the count of its terms, and the last leap in frequency.
    short_turns: (Complex32, f32),
    leap_hz: f64,
}

impl Tracker {
    pub(super) fn new(clock: Clock, now_s: f64) -> Self {
        Self {
            clock,
            heard_clock: clock,
            profile: Profile::default(),
            heard_s: now_s,
            is_confirmed: false,
            sum: (0.0, 0.0),
            usual_presence: 0.0,
            short_turns: (Complex32::ZERO, 0.0),
            leap_hz: 0.0,
        }
    }

    pub(super) fn measure(&self, count: SubframeCount, sounding: &Sounding) -> Measurement {
        const LEAST_REACH_S: f64 = 0.2e-6;
        self.profile
            .measure(sounding, LEAST_REACH_S + self.clock.doubt_s(count))
    }

    /// Whether a cell that is usually plain to hear was not heard.
    pub(super) fn misses(&self, measured: &Measurement) -> bool {
        self.is_strong() && measured.presence < HEARD.max(self.usual_presence / 10.0)
    }

    pub(super) fn is_strong(&self) -> bool {
        self.usual_presence > STRONG
    }

    /// How well the cell is received, once that is known. `full_scale_db` is a full-scale tone's power.
    pub(super) fn signal(&self, full_scale_db: f32) -> Option<Signal> {
        let (signal, noise) = (self.profile.signal(), self.profile.noise());
        (noise > 0.0).then(|| Signal {
            rsrp_dbfs: decibels(signal) - full_scale_db,
            snr_db: decibels(signal / noise),
        })
    }

    /// Learns from a subframe that always has reference signals.
    pub(super) fn update(
        &mut self,
        count: SubframeCount,
        sounding: &Sounding,
        measured: &Measurement,
    ) {
        if self.is_strong() && measured.presence < HEARD {
            self.usual_presence *= 0.95;
            return;
        }
        let late_s = if measured.presence > STEERS {
            self.clock.update(count, measured)
        } else {
            0.0
        };
        self.profile.learn(sounding, late_s);
        self.usual_presence += (measured.presence - self.usual_presence) / 8.0;

        // Noise has rare high values, so a sounding counts for little unless it leaves no doubt.
        let term = match measured.presence > STRONG {
            true => measured.presence,
            false => measured.presence_in_place.min(MAX_TERM) - BIAS,
        };
        self.sum = (self.sum.0 + term, self.sum.1 + 1.0);
        let is_heard = self.sum.0 > HEARD * self.sum.1.sqrt();
        if is_heard {
            self.clock.delay(self.profile.centre());
            self.heard_clock = self.clock;
            (self.heard_s, self.is_confirmed) = (self.clock.position(count).start_s, true);
        }
        if is_heard || self.sum.1 >= MAX_SOUNDINGS {
            self.clock = self.heard_clock;
            self.sum = (0.0, 0.0);
        }
    }

    /// The turn from slot to slot looks the same 2 kHz off, where the loop can settle too. The turn
    /// within a slot is then 206 degrees one way or the other, and the loop is made to leap.
    pub(super) fn resolve_alias(&mut self, measured: &Measurement) {
        const LEAST_SOUNDINGS: f32 = 6.0;
        const DEVIATIONS: f32 = 8.0;
        self.short_turns = (
            self.short_turns.0 + measured.short_turn,
            self.short_turns.1 + 1.0,
        );
        let (sum, count) = self.short_turns;
        let is_clear = count >= LEAST_SOUNDINGS && sum.norm() > DEVIATIONS * count.sqrt();
        if is_clear || count >= MAX_SOUNDINGS {
            self.short_turns = (Complex32::ZERO, 0.0);
        }
        if !is_clear {
            return;
        }
        let (degrees, last_hz) = (
            f64::from(sum.arg().to_degrees()),
            std::mem::take(&mut self.leap_hz),
        );
        let hz = if degrees.abs() > 110.0 {
            self.leap_hz = -degrees.signum() / SLOT_S;
            self.leap_hz
        } else if degrees * last_hz.signum() < -30.0 && last_hz != 0.0 {
            // The last leap went the wrong way.
            -2.0 * last_hz
        } else {
            return;
        };
        self.clock.raise(hz);
        (self.heard_clock, self.profile) = (self.clock, Profile::default());
    }

    /// Counts every subframe so many higher.
    pub(super) fn renumber(&mut self, by: SubframeCount) {
        self.clock.renumber(by);
        self.heard_clock.renumber(by);
    }

    /// A search has found the cell anew.
    pub(super) fn set_clock(&mut self, clock: Clock) {
        (self.clock, self.heard_clock) = (clock, clock);
    }

    /// From the subframe `count` on, the timing is in doubt and the channel may be another.
    pub(super) fn restart(&mut self, count: SubframeCount) {
        self.clock = self.heard_clock;
        self.clock.loosen(count);
        self.heard_clock = self.clock;
        self.short_turns = (Complex32::ZERO, 0.0);
        (self.profile, self.is_confirmed, self.sum) = (Profile::default(), false, (0.0, 0.0));
    }
}
