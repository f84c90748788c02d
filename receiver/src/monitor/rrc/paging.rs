//! Whether an LTE cell pages for the warnings that it schedules.
//!
//! A cell need page only for one cycle, and in as few as one frame of it. So only a radio that heard
//! the warning begin, and then next to every frame, can say that it did not.

use cbrx_rrc::{Scheduled, WarningIndications};
use jiff::{SignedDuration, Timestamp};

use crate::event::{Origin, PagingEvent};

/// The longest paging cycle (TS 36.331 6.3.2, `defaultPagingCycle`).
const CYCLE: SignedDuration = SignedDuration::from_millis(2560);
/// How long paging is awaited: two such cycles.
const PATIENCE: SignedDuration = SignedDuration::from_millis(2 * 2560);
/// The frames of that time that may go unheard for any reason: well under the shortest cycle of 32.
const MAX_UNHEARD_FRAMES: u32 = 12;
/// Those that may be sought in vain. They are likelier to have held a message than the others.
const MAX_LOST_FRAMES: u32 = 2;
/// A warning was heard to begin if the SIB1 before it came no earlier. The shortest cycle is 320 ms.
const ONSET: SignedDuration = SignedDuration::from_millis(170);

/// ETWS and CMAS, in that order.
type Systems = [bool; 2];

#[derive(Default)]
pub(super) struct Paging {
    last_sib1: Option<(Timestamp, Systems)>,
    /// When each system was last indicated. Paging may begin before SIB1 changes.
    indicated: [Option<Timestamp>; 2],
    wait: Option<Wait>,
}

struct Wait {
    since: Timestamp,
    /// When the latest of the awaited systems began.
    extended: Timestamp,
    awaited: Systems,
    heard_onset: bool,
    frames_heard: u32,
    frames_lost: u32,
    /// Whether its end without an indication has been reported.
    reported: bool,
}

impl Paging {
    /// Whether staying on the cell would settle if it pages.
    pub(super) fn is_awaited(&self) -> bool {
        (self.wait.as_ref()).is_some_and(|wait| wait.heard_onset && !wait.reported)
    }

    pub(super) fn sib1(&mut self, origin: Origin, scheduled: Scheduled) -> Option<PagingEvent> {
        let time = origin.time;
        let etws = scheduled.etws_primary || scheduled.etws_secondary;
        let systems = [etws, scheduled.cmas];
        let last = self.last_sib1.replace((time, systems));
        let before = last.map_or([false; 2], |(_, systems)| systems);
        let begun = [0, 1].map(|n| systems[n] && !before[n]);
        if begun.contains(&true) {
            let wait = self.wait.get_or_insert(Wait {
                since: time,
                extended: time,
                awaited: begun,
                heard_onset: true,
                frames_heard: 0,
                frames_lost: 0,
                reported: false,
            });
            // A wait that is under way goes on, for both systems.
            (wait.extended, wait.reported) = (time, false);
            wait.awaited = [0, 1].map(|n| begun[n] || wait.awaited[n] && systems[n]);
            wait.heard_onset &= last.is_some_and(|(last, _)| time.duration_since(last) <= ONSET);
        }
        self.wait.take_if(|_| !scheduled.any());
        self.judge(origin)
    }

    /// Takes a frame's paging, or `None` if that was lost.
    pub(super) fn frame(
        &mut self,
        origin: Origin,
        heard: Option<WarningIndications>,
    ) -> Option<PagingEvent> {
        let indications = heard.map_or([false; 2], |heard| [heard.etws, heard.cmas]);
        for (last, is_indicated) in self.indicated.iter_mut().zip(indications) {
            *last = is_indicated.then_some(origin.time).or(*last);
        }
        let wait = self.wait.as_mut()?;
        let frames = match heard {
            Some(_) => &mut wait.frames_heard,
            None => &mut wait.frames_lost,
        };
        *frames = frames.saturating_add(1);
        self.judge(origin)
    }

    fn judge(&mut self, origin: Origin) -> Option<PagingEvent> {
        let wait = self.wait.as_mut()?;
        let waited = origin.time.duration_since(wait.since);
        let is_recent = |time: Timestamp| wait.since.duration_since(time) <= CYCLE;
        let is_paged = (0..2).all(|n| !wait.awaited[n] || self.indicated[n].is_some_and(is_recent));
        if !is_paged && (wait.reported || origin.time.duration_since(wait.extended) < PATIENCE) {
            return None;
        }
        wait.reported = true;
        let frames = waited.as_millis() / 10;
        let heard_well = wait.heard_onset
            && wait.frames_lost <= MAX_LOST_FRAMES
            && frames - i128::from(wait.frames_heard) <= MAX_UNHEARD_FRAMES.into();
        let event = PagingEvent {
            origin,
            paged: (is_paged || heard_well).then_some(is_paged),
            seconds: waited.as_millis() as f64 / 1e3,
            frames_heard: wait.frames_heard,
            frames_lost: wait.frames_lost,
        };
        self.wait.take_if(|_| is_paged);
        Some(event)
    }
}

#[cfg(test)]
mod tests {
    use cbrx_cbs::Rat;

    use super::*;
    use crate::CellKey;

    const QUIET: Option<(bool, bool)> = Some((false, false));

    /// The verdicts on a cell that schedules SIB12 from frame 100 on. `hear` gives the ETWS and CMAS
    /// indications of a frame. The radio is elsewhere while `away`.
    fn verdicts(
        away: std::ops::Range<i64>,
        hear: impl Fn(i64) -> Option<(bool, bool)>,
    ) -> Vec<Option<bool>> {
        let (mut paging, mut events) = (Paging::default(), Vec::new());
        for frame in (0..1000).filter(|frame| !away.contains(frame)) {
            let time = Timestamp::from_millisecond(10 * frame).unwrap();
            let origin = Origin::new(time, CellKey(0), Rat::Lte);
            let mut scheduled = Scheduled::default();
            scheduled.cmas = frame >= 100;
            if frame % 8 == 0 {
                events.extend(paging.sib1(origin, scheduled));
            }
            let heard = hear(frame).map(|flags| {
                let mut indications = WarningIndications::default();
                (indications.etws, indications.cmas) = flags;
                indications
            });
            events.extend(paging.frame(origin, heard));
        }
        events.into_iter().map(|event| event.paged).collect()
    }

    #[test]
    fn one_indication_is_enough_even_before_sib1_or_late() {
        let paged_in = |at: i64| verdicts(0..0, |frame| Some((false, frame == at)));
        assert_eq!(paged_in(300), [Some(true)]);
        assert_eq!(paged_in(98), [Some(true)]);
        assert_eq!(paged_in(900), [Some(false), Some(true)]);
    }

    #[test]
    fn no_indication_or_the_other_systems_is_no_paging() {
        assert_eq!(verdicts(0..0, |_| QUIET), [Some(false)]);
        assert_eq!(verdicts(0..0, |_| Some((true, false))), [Some(false)]);
    }

    #[test]
    fn paging_for_a_second_system_does_not_acquit_the_first() {
        let (mut paging, mut events) = (Paging::default(), Vec::new());
        for frame in 0..1000 {
            let time = Timestamp::from_millisecond(10 * frame).unwrap();
            let origin = Origin::new(time, CellKey(0), Rat::Lte);
            let (mut scheduled, mut heard) = (Scheduled::default(), WarningIndications::default());
            (scheduled.cmas, scheduled.etws_primary) = (frame >= 100, frame >= 200);
            heard.etws = frame >= 200;
            events.extend(paging.sib1(origin, scheduled));
            events.extend(paging.frame(origin, Some(heard)));
        }
        assert_eq!(
            Vec::from_iter(events.iter().map(|it| it.paged)),
            [Some(false)]
        );
    }

    #[test]
    fn paging_that_may_have_been_missed_is_unknown() {
        for away in [0..150, 80..130, 200..232] {
            assert_eq!(verdicts(away, |_| QUIET), [None]);
        }
        let deaf_to_messages = |frame| QUIET.filter(|_| frame % 32 != 5);
        assert_eq!(verdicts(0..0, deaf_to_messages), [None]);
    }
}
