//! One cell, from its synchronisation signals to its end.
//!
//! It begins as a candidate, of which nothing is said. Its reference signals must bear it out, and
//! its MIB must be read. It is then followed, beginning with the oldest samples that are held.

mod broadcasts;
mod clock;
mod reading;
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
    samples::{Samples, Tuning},
    sync::{Detection, find_slip},
};

/// With fewer resource blocks in the band, a cell is out of it.
const MIN_PRB: usize = 4;
/// A candidate is given up if it is not heard for so long, or has no MIB after so long.
const CANDIDATE_SILENT_S: f64 = 0.3;
const CANDIDATE_S: f64 = 2.0;
/// A candidate waits up to so long for the drift to settle its carrier to within so many Hz.
const SETTLING_S: f64 = 0.5;
const SETTLED_HZ: f64 = 4e3;
/// A cell that is not heard in the band is lost after so long, and then gone. Out of it, it is kept.
const LOST_S: f64 = 1.0;
const VANISHED_S: f64 = 10.0;
const KEPT_S: f64 = 600.0;
/// The subframes between checks of the frame number against the MIB.
const MIB_INTERVAL: SubframeCount = 1000;
/// After so many of SIB1's subframes without its grant, the timing or the frame number is suspected.
const SUSPICIOUS: usize = 8;
/// Below this RS-SINR, grants are missed for no other reason.
const CLEAR_DB: f32 = 0.0;
/// Paging is not repeated, so below this RS-SINR it is not worth reading.
const PAGING_DB: f32 = -7.0;
/// A slip of less than this is the channel's doing, and loses no frame number.
const SMALL_SLIP_S: f64 = 3e-6;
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

    pub(crate) fn is_lost(&self) -> bool {
        self.state == State::Lost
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

    /// Whether the synchronisation signals and the PBCH lie in the band.
    pub(crate) fn has_centre(&self) -> bool {
        let centre = self.layout.centre_subcarriers();
        RB * self.prbs.start <= centre.start + RB / 2 && centre.end <= RB * self.prbs.end + RB / 2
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
        let was_s = self.tracker.clock.position(self.next).start_s;
        self.tracker.clock.delay(slip_s);
        self.next = self.tracker.clock.count_at(was_s).ceil() as SubframeCount;
        self.tracker.restart(self.next);
        self.slip_searches.iter_mut().for_each(Backoff::reset);
        self.doubt_sfn();
    }

    fn doubt_sfn(&mut self) {
        (self.pbch, self.mib_due) = (pbch::Decoder::default(), SubframeCount::MIN);
        if let Some((_, broadcasts)) = &mut self.followed {
            broadcasts.schedule.forget_frame();
            broadcasts.ungranted = 0;
        }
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
            self.tracker
                .update(task.count, &reading.sounding, &measured);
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
            let is_clear = self.signal.snr_db > CLEAR_DB;
            if broadcasts.ungranted >= SUSPICIOUS && broadcasts.schedule.sfn_is_known && is_clear {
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
        self.tracker.clock.renumber(shift);
        self.next += shift;
        (self.mib, self.mib_due) = (Some(mib), self.next + MIB_INTERVAL);
        if let Some((_, broadcasts)) = &mut self.followed {
            broadcasts.schedule.learn_frame(shift);
            if mib.layout(&self.layout) != Some(self.layout) {
                // It has restarted with another configuration, and will be found anew.
                self.end(samples, out);
            }
        }
    }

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
            extended_cp: layout.cp == crate::frame::Cp::Extended,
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
        self.tracker.heard_s = time_s - 1e-3;
        self.slip_searches.iter_mut().for_each(Backoff::reset);
        if let Some((_, broadcasts)) = &mut self.followed {
            broadcasts.restart(self.next);
        }
    }

    /// It has been found again by its synchronisation signals.
    pub(crate) fn refind(&mut self, found: &Detection, samples: &Samples) {
        self.tracker.clock = Clock::new(found.position, self.tracker.clock.drift_error().max(2e-6));
        self.listen_from(&samples.tuning, samples.held().end);
        self.doubt_sfn();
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
                    out_of_band: broadcasts.sib1.whereabouts.is_cut_off(&self.prbs),
                },
                Loss::Warning => IndicationKind::WarningLost,
            };
            if self.is_locked() {
                self.tell(samples, count, kind, out);
            }
        }
    }

    /// Acts on how long it has not been heard.
    pub(crate) fn check_life(&mut self, samples: &Samples, out: &mut Vec<Indication>) {
        let now_s = samples.held().end;
        let silent_s = now_s - self.tracker.heard_s;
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
