//! What a cell tells whoever tunes the radio.

use super::{Cell, broadcasts::Broadcasts};
use crate::{
    CellStatus,
    frame::{RB, SUBCARRIER_HZ, SubframeCount},
    samples::Tuning,
};

/// The share of its rate that a radio passes unharmed.
const CLEAN: f64 = 0.9;
/// For so many subframes after SIB1, the radio may stay where only the warnings are.
const SIB1_FRESH: SubframeCount = 1500;
/// Below this RS-SINR, grants are missed wherever the radio is.
const CLEAR_DB: f32 = -3.0;

impl Cell {
    /// Nothing, while it is a candidate.
    pub(crate) fn status(&self, tuning: &Tuning) -> Option<CellStatus> {
        let (info, broadcasts) = self.followed.as_ref()?;
        let spans =
            [&broadcasts.sib1, &broadcasts.others].map(|repeats| repeats.whereabouts.span());
        let span = spans
            .into_iter()
            .flatten()
            .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        Some(CellStatus {
            id: self.id,
            info: *info,
            locked: self.is_locked() && self.is_in_band(),
            signal: self.signal,
            ppm: self.tracker.clock.drift() * 1e6,
            wanted_centre_hz: tuning
                .centre_hz
                .map(|present| self.better_centre(broadcasts, tuning).unwrap_or(present)),
            system_information_hz: span.map(|span| self.layout.span_hz(&span)),
            out_of_band: !self.is_in_band()
                || broadcasts.sib1_is_cut_off(&self.prbs, self.layout.prb)
                || broadcasts.others.whereabouts.is_cut_off(&self.prbs),
        })
    }

    /// Where the radio would serve it better than where it is.
    fn better_centre(&self, broadcasts: &Broadcasts, tuning: &Tuning) -> Option<f64> {
        let (carrier_hz, prb) = (self.tracker.clock.hz(), self.layout.prb);
        let width = ((CLEAN * tuning.rate / SUBCARRIER_HZ) as usize / RB).max(1);
        if width >= prb {
            return (self.prbs.len() < prb).then_some(carrier_hz);
        }
        let Broadcasts {
            sib1,
            others,
            schedule,
            ..
        } = broadcasts;
        let centre_of = |window| {
            let span = self.layout.span_hz(&window);
            (carrier_hz + (span.start + span.end) / 2.0).round()
        };
        if self.is_locked() && broadcasts.is_blind() && self.signal.snr_db > CLEAR_DB {
            // The edges first, where most cells put it. Each place also shows other bits of the grant.
            let first = (prb - width) * [0, 4, 1, 3, 2][broadcasts.blind_tunings % 5] / 4;
            return Some(centre_of(first..first + width));
        }
        if self.is_lost() || !sib1.whereabouts.is_known() {
            let is_served = self.has_centre() || self.is_locked() && self.is_in_band();
            return (!is_served).then_some(carrier_hz);
        }
        let is_fresh = schedule
            .sib1_read
            .is_some_and(|read| self.next - read < SIB1_FRESH);
        let present = if self.is_in_band() {
            self.prbs.clone()
        } else {
            0..0
        };
        let (sib1, others) = (&sib1.whereabouts, &others.whereabouts);
        let window = match schedule.has_warning() && is_fresh && !present.is_empty() {
            true => (others.better_window(sib1, &present, width, prb))
                .or_else(|| others.window_for_the_rest(&present, width, prb)),
            false => sib1.better_window(others, &present, width, prb),
        };
        // Cells that do not keep to one edge take turns between both.
        let is_missing =
            self.is_locked() && broadcasts.misses_segments() && self.signal.snr_db > CLEAR_DB;
        let other_edge = if present.start + present.end < prb {
            prb - width..prb
        } else {
            0..width
        };
        window.or(is_missing.then_some(other_edge)).map(centre_of)
    }
}
