//! One cell, from its synchronisation signals to its end.
//!
//! It begins as a candidate, of which nothing is said. Its reference signals must bear it out, and
//! its MIB must be read. It is then followed, beginning with the oldest samples that are held.

mod broadcasts;
mod clock;
mod life;
mod reading;
mod recovery;
mod schedule;
mod status;
mod steering;
mod tracker;

use std::ops::Range;

pub(crate) use self::reading::{Reading, Task};
use self::{
    broadcasts::Broadcasts,
    clock::Clock,
    schedule::{Loss, Wanted},
    tracker::Tracker,
};
use crate::{
    CellId, CellInfo, Duplex, Indication, IndicationKind, Signal,
    backoff::Backoff,
    frame::{FRAME_S, Layout, RB, SubframeCount, number, sfn},
    ofdm::{Grid, Position},
    pbch::{self, Mib},
    samples::Samples,
    sync::Detection,
};

/// With fewer resource blocks in the band, a cell is out of it.
const MIN_PRB: usize = 4;
/// A cell that is not heard in the band for so long is lost.
const LOST_S: f64 = 1.0;
/// The subframes between checks of the frame number against the MIB.
const MIB_INTERVAL: SubframeCount = 1000;
/// After so many of SIB1's subframes without its grant, the timing or the frame number is suspected.
const SUSPICIOUS: usize = 8;
/// After so many, a strong cell's lock is taken for a false one, such as 2 kHz off.
const BARREN: usize = 80;
/// Paging is not repeated, so below this RS-SINR it is not worth reading.
const PAGING_DB: f32 = -7.0;
/// A repeater can be so late.
const LONGEST_ECHO_S: f64 = 150e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Candidate,
    Locked,
    Lost,
    OutOfBand,
    Gone,
}

pub(crate) struct Cell {
    id: CellId,
    pub(crate) layout: Layout,
    pub(crate) tracker: Tracker,
    state: State,
    /// The resource blocks in the band.
    prbs: Range<usize>,
    /// The first subframe that has not been dealt with.
    pub(crate) next: SubframeCount,
    /// When it was detected.
    found_s: f64,
    /// When it was last in the band.
    listened_s: f64,
    pbch: pbch::Decoder,
    mib: Option<Mib>,
    mib_due: SubframeCount,
    /// Once it is followed.
    followed: Option<(CellInfo, Broadcasts)>,
    signal: Signal,
    /// For subframes that always have reference signals, and for those that may be MBSFN.
    slip_searches: [Backoff; 2],
}

impl Cell {
    pub(crate) fn new(id: CellId, found: &Detection, drift_error: f64, samples: &Samples) -> Self {
        let clock = Clock::new(found.position, drift_error);
        Self {
            id,
            layout: found.layout,
            tracker: Tracker::new(clock, found.position.start_s),
            state: State::Candidate,
            prbs: samples.tuning.prbs_in_band(&found.layout, clock.hz()),
            next: 0,
            found_s: found.position.start_s,
            listened_s: found.position.start_s,
            pbch: pbch::Decoder::default(),
            mib: None,
            mib_due: SubframeCount::MIN,
            followed: None,
            signal: Signal {
                rsrp_dbfs: -300.0,
                snr_db: 0.0,
            },
            slip_searches: [Backoff::new(0.015, 1.0); 2],
        }
    }

    pub(crate) fn is_candidate(&self) -> bool {
        self.state == State::Candidate
    }

    pub(crate) fn is_locked(&self) -> bool {
        self.state == State::Locked
    }

    /// A lost cell stays so while the radio is elsewhere.
    pub(crate) fn is_lost(&self) -> bool {
        let is_silent = self.listened_s - self.tracker.heard_s > LOST_S;
        self.state == State::Lost || self.state == State::OutOfBand && is_silent
    }

    pub(crate) fn was_heard_since(&self, time_s: f64) -> bool {
        self.tracker.is_confirmed && self.tracker.heard_s >= time_s
    }

    /// Its carrier's frequency on the raster, if that has been settled.
    pub(crate) fn settled_hz(&self) -> Option<f64> {
        self.followed.as_ref()?.0.frequency_hz
    }

    pub(crate) fn is_gone(&self) -> bool {
        self.state == State::Gone
    }

    pub(crate) fn is_in_band(&self) -> bool {
        self.prbs.len() >= MIN_PRB && !self.is_gone()
    }

    /// Whether enough of the synchronisation signals and the PBCH lies in the band.
    pub(crate) fn has_centre(&self) -> bool {
        let centre = self.layout.centre_subcarriers();
        (centre.start.max(RB * self.prbs.start)..centre.end.min(RB * self.prbs.end)).len()
            >= RB * MIN_PRB
    }

    /// The power of its reference signals, in dB.
    pub(crate) fn level(&self) -> f32 {
        self.signal.rsrp_dbfs
    }

    /// The position of a subframe 0 near the present.
    pub(crate) fn frame(&self) -> Position {
        self.tracker.clock.position(self.next.div_euclid(10) * 10)
    }

    /// Whether a frame that begins at `frame` is one of its own, or an echo of one.
    pub(crate) fn is_at(&self, frame: &Position) -> bool {
        let frames = self.tracker.clock.count_at(frame.start_s) / 10.0;
        (frames - frames.round()).abs() * FRAME_S < LONGEST_ECHO_S
    }

    /// What it wants of a subframe, if anything.
    pub(crate) fn task(&self, count: SubframeCount) -> Option<Task> {
        let subframe = number(count);
        let schedule = self
            .followed
            .as_ref()
            .map(|(_, broadcasts)| &broadcasts.schedule);
        let mut wanted = schedule.map_or(Wanted::default(), |schedule| {
            schedule.wanted(&self.layout, count)
        });
        wanted.paging &= self.signal.snr_db > PAGING_DB;
        let mib = subframe == 0 && count >= self.mib_due && self.has_centre();
        // A strong cell is tracked well enough by the subframes of SIB1, and a weak one needs more.
        let is_tracked = match (
            self.tracker.is_confirmed && schedule.is_some(),
            self.tracker.is_strong(),
        ) {
            (false, _) => subframe.is_multiple_of(5),
            (true, false) => subframe == 5,
            (true, true) => false,
        };
        (mib || is_tracked || wanted.sib1 || wanted.si || wanted.paging)
            .then(|| self.task_for(count, mib, wanted))
    }

    /// Everything that it may broadcast in a subframe, so that this can be subtracted for another cell.
    pub(crate) fn task_for_others(&self, count: SubframeCount, own: Option<&Task>) -> Option<Task> {
        let (_, broadcasts) = self.followed.as_ref().filter(|_| self.is_locked())?;
        let wanted = Wanted {
            si: true,
            paging: self.layout.paging_subframes().contains(&number(count)),
            ..broadcasts.schedule.wanted(&self.layout, count)
        };
        (self.layout.downlink_symbols(number(count)) > 0)
            .then(|| self.task_for(count, own.is_some_and(|own| own.mib), wanted))
    }

    fn task_for(&self, count: SubframeCount, mib: bool, wanted: Wanted) -> Task {
        let sure_ports = if self.followed.is_some() {
            self.layout.ports
        } else {
            1
        };
        Task {
            count,
            layout: self.layout,
            sure_ports,
            prbs: self.prbs.clone(),
            mib,
            wanted,
        }
    }

    pub(crate) fn read(&mut self, task: &Task, grid: &Grid, earlier: Option<Reading>) -> Reading {
        let pdcch = self
            .followed
            .as_mut()
            .map(|(_, broadcasts)| &mut broadcasts.pdcch);
        Reading::new(task, grid, &self.tracker.profile, pdcch, earlier)
    }

    /// Adds to `replica` all that a reading shows to be this cell's.
    pub(crate) fn reconstruct(
        &self,
        task: &Task,
        reading: &Reading,
        grid: &Grid,
        replica: &mut Grid,
    ) {
        let pdcch = self
            .followed
            .as_ref()
            .map(|(_, broadcasts)| &broadcasts.pdcch);
        reading.reconstruct(task, grid, self.mib, pdcch, replica);
    }

    /// Takes the final reading of a subframe that it wanted.
    pub(crate) fn accept(
        &mut self,
        samples: &Samples,
        task: &Task,
        mut reading: Reading,
        out: &mut Vec<Indication>,
    ) {
        let time_s = self.tracker.clock.position(task.count).start_s;
        if number(task.count).is_multiple_of(5) {
            let measured = self.tracker.measure(task.count, &reading.sounding);
            let heard_s = self.tracker.heard_s;
            self.tracker
                .update(task.count, &reading.sounding, &measured);
            if self.tracker.is_strong()
                && self
                    .followed
                    .as_ref()
                    .is_some_and(|(_, broadcasts)| broadcasts.barren > BARREN)
            {
                self.tracker.heard_s = heard_s;
            }
            if self
                .followed
                .as_ref()
                .is_none_or(|(_, broadcasts)| broadcasts.barren >= SUSPICIOUS / 2)
            {
                self.tracker.resolve_alias(&measured);
            }
            self.signal = self
                .tracker
                .signal(samples.ring.full_scale_db())
                .unwrap_or(self.signal);
        }
        if reading.blocks() > 0 {
            self.tracker.heard_s = time_s;
        }
        if matches!(self.state, State::Lost | State::OutOfBand)
            && self.tracker.heard_s >= time_s - 1e-4
        {
            self.state = State::Locked;
            self.tell(samples, task.count, IndicationKind::Resumed, out);
        }
        if let Some((_, broadcasts)) = &mut self.followed {
            let told = broadcasts.accept(task, &reading, time_s);
            self.layout.tdd = broadcasts
                .schedule
                .tdd
                .filter(|_| self.layout.duplex == Duplex::Tdd);
            // Where the MIB is in the band, it shows a wrong frame number within a second.
            let is_suspect = broadcasts.ungranted >= SUSPICIOUS || broadcasts.empty_windows >= 3;
            if is_suspect && broadcasts.schedule.sfn_is_known && !self.has_centre() {
                self.doubt_sfn();
            }
            told.into_iter()
                .for_each(|kind| self.tell(samples, task.count, kind, out));
        }
        self.next = task.count + 1;
        if let Some(frame) = reading.pbch.take()
            && let Some((mib, sfn)) = self.pbch.push(&self.layout, task.count, frame)
        {
            self.accept_mib(
                samples,
                mib,
                (10 * sfn as SubframeCount - task.count).rem_euclid(10_240),
                out,
            );
        }
    }

    /// Takes a MIB, by which subframes are to be counted `shift` higher.
    fn accept_mib(
        &mut self,
        samples: &Samples,
        mib: Mib,
        shift: SubframeCount,
        out: &mut Vec<Indication>,
    ) {
        self.tracker.renumber(shift);
        self.next += shift;
        (self.mib, self.mib_due) = (Some(mib), self.next + MIB_INTERVAL);
        if let Some((_, broadcasts)) = &mut self.followed {
            broadcasts.schedule.learn_frame(shift);
            broadcasts.barren = 0;
            if mib.layout(&self.layout) != Some(self.layout) {
                // It has restarted with another configuration, and will be found anew.
                self.end(samples, out);
            }
        }
    }

    /// Tells what should have been read before the subframe `count`, and was not.
    pub(crate) fn note_losses(
        &mut self,
        samples: &Samples,
        count: SubframeCount,
        out: &mut Vec<Indication>,
    ) {
        while let Some((_, broadcasts)) = &mut self.followed
            && let Some(loss) = broadcasts.schedule.next_loss(count)
        {
            let kind = match loss {
                Loss::Sib1 => IndicationKind::Sib1Lost {
                    out_of_band: broadcasts.sib1_is_cut_off(&self.prbs, self.layout.prb),
                },
                Loss::Warning => {
                    broadcasts.empty_windows += 1;
                    broadcasts.warning_deficit += 2;
                    IndicationKind::WarningLost
                }
            };
            if self.is_locked() {
                self.tell(samples, count, kind, out);
            }
        }
    }

    fn tell(
        &self,
        samples: &Samples,
        count: SubframeCount,
        kind: IndicationKind,
        out: &mut Vec<Indication>,
    ) {
        let sfn_is_known = self
            .followed
            .as_ref()
            .is_some_and(|(_, broadcasts)| broadcasts.schedule.sfn_is_known);
        out.push(Indication {
            cell: self.id,
            sample: samples
                .tuning
                .sample(self.tracker.clock.position(count).start_s) as u64,
            sfn: sfn_is_known.then_some(sfn(count) as u16),
            subframe: number(count) as u8,
            signal: self.signal,
            kind,
        });
    }
}
