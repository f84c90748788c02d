//! When a cell is followed, lost and given up.

use super::{Cell, LOST_S, State, broadcasts::Broadcasts};
use crate::{
    CellInfo, Indication, IndicationKind,
    backoff::Backoff,
    frame::{Cp, FRAME_S, SubframeCount},
    samples::{Samples, Tuning},
};

/// A candidate is given up if it is not heard for so long, or has no MIB after so long.
const CANDIDATE_SILENT_S: f64 = 0.3;
const CANDIDATE_S: f64 = 2.0;
/// A candidate waits up to so long for the drift to settle its carrier to within so many Hz.
const SETTLING_S: f64 = 0.5;
const SETTLED_HZ: f64 = 4e3;
/// A lost cell is gone after so long in the band. Out of the band, a cell is kept for longer.
const VANISHED_S: f64 = 10.0;
const KEPT_S: f64 = 600.0;

impl Cell {
    /// Follows a candidate that is ready, and gives whether it was. Other cells may have settled
    /// the carrier's frequency already. `last` says that no more samples will come.
    pub(crate) fn follow(
        &mut self,
        samples: &Samples,
        settled_hz: Option<f64>,
        all_blocks: bool,
        last: bool,
        out: &mut Vec<Indication>,
    ) -> bool {
        let (held, clock) = (samples.held(), &self.tracker.clock);
        let is_settled =
            settled_hz.is_some() || clock.drift_error() * clock.hz().abs() < SETTLED_HZ;
        // What a radio still had of its last tuning would show a carrier at the wrong frequency.
        let newest_s = samples.runs().last().map_or(held.end, |run| run.end);
        let since_s = if self.tracker.is_strong() {
            newest_s - 2.0 * FRAME_S
        } else {
            f64::NEG_INFINITY
        };
        let is_ready = self.is_candidate()
            && self.was_heard_since(since_s)
            && (is_settled || last || held.end - self.found_s > SETTLING_S);
        let Some(layout) = self
            .mib
            .and_then(|mib| mib.layout(&self.layout))
            .filter(|_| is_ready)
        else {
            return false;
        };
        let info = CellInfo {
            pci: layout.pci as u16,
            prb: layout.prb as u8,
            ports: layout.ports as u8,
            duplex: layout.duplex,
            extended_cp: layout.cp == Cp::Extended,
            frequency_hz: settled_hz.or(samples.tuning.centre_hz.and(clock.nominal_hz())),
            offset_hz: samples.tuning.offset_hz(clock.hz()),
            swapped: samples.swapped,
        };
        (self.layout, self.state) = (layout, State::Locked);
        self.followed = Some((info, Broadcasts::new(&layout, all_blocks)));
        let heard_s = self.tracker.heard_s;
        self.listen_from(&samples.tuning, held.start);
        self.tracker.heard_s = heard_s;
        self.tell(samples, self.next, IndicationKind::Found(info), out);
        true
    }

    /// Begins to listen at `time_s`, in another tuning or with another layout.
    pub(crate) fn listen_from(&mut self, tuning: &Tuning, time_s: f64) {
        self.prbs = tuning.prbs_in_band(&self.layout, self.tracker.clock.hz());
        if !self.is_in_band() {
            return;
        }
        self.next = self.tracker.clock.count_at(time_s).ceil() as SubframeCount;
        self.tracker.restart(self.next);
        // Silence adds up over visits that are each too short to lose the cell.
        let silent_s = (self.listened_s - self.tracker.heard_s).max(1e-3);
        (self.tracker.heard_s, self.listened_s) = (time_s - silent_s, time_s);
        self.slip_searches.iter_mut().for_each(Backoff::reset);
        if let Some((_, broadcasts)) = &mut self.followed {
            broadcasts.restart(self.next, &self.prbs);
        }
    }

    /// Acts on how long it has not been heard.
    pub(crate) fn check_life(&mut self, samples: &Samples, out: &mut Vec<Indication>) {
        let now_s = samples.held().end;
        let silent_s = now_s - self.tracker.heard_s;
        if self.is_in_band() {
            self.listened_s = now_s;
        }
        match (self.state, self.is_in_band()) {
            (State::Candidate, in_band)
                if !in_band
                    || silent_s > CANDIDATE_SILENT_S
                    || now_s - self.found_s > CANDIDATE_S =>
            {
                self.state = State::Gone;
            }
            (State::Locked | State::Lost, false) => {
                self.state = State::OutOfBand;
                self.tell(samples, self.next, IndicationKind::OutOfBand, out);
            }
            (State::Locked | State::OutOfBand, true) if silent_s > LOST_S => {
                self.state = State::Lost;
                self.tell(samples, self.next, IndicationKind::LockLost, out);
            }
            (State::Lost, true) if silent_s > VANISHED_S => self.end(samples, out),
            (State::OutOfBand, false) if silent_s > KEPT_S => self.end(samples, out),
            _ => {}
        }
    }

    /// It is no longer followed.
    pub(crate) fn end(&mut self, samples: &Samples, out: &mut Vec<Indication>) {
        if self.followed.is_some() && !self.is_gone() {
            let now = self.tracker.clock.count_at(samples.held().end) as SubframeCount;
            self.tell(
                samples,
                if self.is_in_band() { self.next } else { now },
                IndicationKind::Vanished,
                out,
            );
        }
        self.state = State::Gone;
    }
}
