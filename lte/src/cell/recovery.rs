//! Finds a cell's timing again, after lost samples or a restart.

use super::{Cell, LOST_S, Reading, SUSPICIOUS, Task, clock::Clock};
use crate::{
    backoff::Backoff,
    frame::{SubframeCount, number},
    pbch,
    samples::Samples,
    sync::{Detection, find_slip},
};

/// A slip of less than this is the channel's doing, and loses no frame number.
const SMALL_SLIP_S: f64 = 3e-6;

impl Cell {
    /// If a reading gives reason to think that samples were lost, seeks how much later the cell now is.
    pub(crate) fn seek_slip(
        &mut self,
        samples: Samples,
        task: &Task,
        reading: &Reading,
    ) -> Option<f64> {
        let (_, broadcasts) = self.followed.as_ref()?;
        let now_s = self.tracker.clock.position(task.count).start_s;
        let measured = self.tracker.measure(task.count, &reading.sounding);
        let is_tracked = number(task.count).is_multiple_of(5);
        // A slip of a third of a symbol leaves the reference signals in place, and ruins the rest.
        let is_suspect = self.tracker.misses(&measured)
            || is_tracked
                && (now_s - self.tracker.heard_s > LOST_S / 4.0
                    || broadcasts.ungranted >= SUSPICIOUS / 2);
        let backoff = &mut self.slip_searches[usize::from(!is_tracked)];
        if reading.blocks() > 0 || !is_suspect || !backoff.take(now_s) {
            return None;
        }
        let frames = if self.tracker.is_strong() { 1 } else { 4 };
        let slip_s = find_slip(
            samples,
            &self.layout,
            &self.prbs,
            self.frame(),
            now_s,
            frames,
        )?;
        (slip_s.abs() > SMALL_SLIP_S).then_some(slip_s)
    }

    /// Samples were lost, and its frames begin so much later.
    pub(crate) fn slip(&mut self, slip_s: f64) {
        // After a retune a slip is usual. Otherwise this may be another transmitter with its PCI.
        if self.tracker.is_confirmed || self.is_lost() {
            self.doubt_schedule();
        }
        let was_s = self.tracker.clock.position(self.next).start_s;
        let mut clock = self.tracker.clock;
        clock.delay(slip_s);
        self.tracker.set_clock(clock);
        self.next = self.tracker.clock.count_at(was_s).ceil() as SubframeCount;
        self.tracker.restart(self.next);
        self.slip_searches.iter_mut().for_each(Backoff::reset);
        self.doubt_sfn();
    }

    fn doubt_schedule(&mut self) {
        if let Some((_, broadcasts)) = &mut self.followed {
            (broadcasts.schedule.is_in_doubt, broadcasts.barren) = (true, 0);
        }
    }

    pub(super) fn doubt_sfn(&mut self) {
        (self.pbch, self.mib_due) = (pbch::Decoder::default(), SubframeCount::MIN);
        if let Some((_, broadcasts)) = &mut self.followed {
            broadcasts.schedule.forget_frame();
            (broadcasts.ungranted, broadcasts.empty_windows) = (0, 0);
        }
    }

    /// It has been found again by its synchronisation signals.
    pub(crate) fn refind(&mut self, found: &Detection, samples: &Samples) {
        let clock = Clock::new(found.position, self.tracker.clock.drift_error().max(2e-6));
        self.tracker.set_clock(clock);
        self.tracker.heard_s = self.listened_s;
        self.listen_from(&samples.tuning, samples.held().end);
        self.doubt_schedule();
        self.doubt_sfn();
    }
}
