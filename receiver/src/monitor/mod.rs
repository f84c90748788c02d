//! Blocks to events.

mod cbch;
mod cell;
mod channels;
mod clock;
mod description;
mod gsmtap;
mod messages;
mod notifications;
mod pasted;
mod report;
mod settings;
mod summary;
mod terms;
mod tuning;

use std::{collections::BTreeMap, time::Duration};

use cbrx_l1::{Block, Bsic, Channel, FrameNumber, Signal};
use jiff::Timestamp;

use self::{
    cell::Cell, clock::Clock, messages::Messages, notifications::Notifications, report::Report,
    summary::Progress,
};
pub use self::{
    pasted::Pasted,
    settings::Settings,
    summary::Measurements,
    terms::{Carrier, Heard, Plan},
};
use crate::event::{CellKey, Counters, Event, LostEvent, LostReason, WarningKind};

/// The cells that are followed at once; one more drops the one that has been silent for longest.
const MOST_CELLS: usize = 1024;

/// How often [`Monitor::advance`] looks for what has fallen due.
const TICK: Duration = Duration::from_millis(250);

type Cells = BTreeMap<CellKey, Cell>;

/// Turns the blocks of any number of cells into [`Event`]s.
///
/// Each method adds its events to `events`. One that is given the key of a cell that has been
/// dropped does nothing. Times may run backwards by some seconds from one cell to another.
pub struct Monitor {
    cells: Cells,
    keys_issued: u64,
    clock: Clock,
    next_tick: Duration,
    messages: Messages,
    notifications: Notifications,
    progress: Progress,
    report: Report,
}

impl Monitor {
    /// A monitor that has heard nothing.
    pub fn new(settings: Settings) -> Self {
        Self::with_messages(Messages::new(settings, true))
    }

    fn with_messages(messages: Messages) -> Self {
        Self {
            cells: Cells::new(),
            keys_issued: 0,
            clock: Clock::default(),
            next_tick: Duration::ZERO,
            messages,
            notifications: Notifications::default(),
            progress: Progress::default(),
            report: Report::default(),
        }
    }

    /// Starts to follow a cell. Its first event comes with [`sync`](Self::sync).
    pub fn add_cell(&mut self, carrier: Carrier, bsic: Option<Bsic>, time: Timestamp) -> CellKey {
        let now = self.clock.read(time);
        if self.cells.len() == MOST_CELLS
            && let Some(silent) = self.cells.values().min_by_key(|cell| cell.last_heard)
        {
            self.remove(silent.key(), time, LostReason::Vanished);
        }
        let key = CellKey(self.keys_issued);
        self.keys_issued += 1;
        let mut cell = Cell::new(key, carrier, bsic, now);
        cell.handset = self.messages.new_handset();
        self.cells.insert(key, cell);
        key
    }

    /// What the radio is to listen to for a cell.
    pub fn plan(&self, key: CellKey) -> Option<Plan<'_>> {
        self.cells.get(&key).map(Cell::plan)
    }

    /// The cell's SCH is decoded, first or after [`lock_lost`](Self::lock_lost).
    pub fn sync(&mut self, key: CellKey, heard: Heard, events: &mut Vec<Event>) {
        let now = self.clock.read(heard.time);
        if let Some(cell) = self.cells.get_mut(&key) {
            cell.synchronise(heard, now, &mut self.report);
        }
        self.deliver(events);
    }

    /// Notes the radio's crystal error against a cell, for its next events.
    pub fn set_ppm(&mut self, key: CellKey, ppm: f64) {
        if let Some(cell) = self.cells.get_mut(&key) {
            cell.ppm = summary::tidy_ppm(ppm);
        }
    }

    /// A block has passed its check. A cell's CBCH blocks must come in order.
    pub fn block(
        &mut self,
        key: CellKey,
        channel: Channel,
        heard: Heard,
        block: &Block,
        events: &mut Vec<Event>,
    ) {
        let now = self.clock.read(heard.time);
        if let Some(cell) = self.cells.get_mut(&key) {
            cell.hear(heard, now);
            match channel {
                Channel::Bcch => self.bcch(key, heard, block),
                Channel::Ccch => self.ccch(key, heard, block),
                Channel::Basic | Channel::Extended => self.cbch(key, heard, Some(block)),
            }
        }
        self.deliver(events);
    }

    /// The CBCH block that starts in `frame` was listened for, and did not pass its check.
    pub fn cbch_block_lost(
        &mut self,
        key: CellKey,
        time: Timestamp,
        frame: FrameNumber,
        events: &mut Vec<Event>,
    ) {
        let signal = Signal::default();
        let heard = Heard {
            time,
            frame,
            signal,
        };
        self.cbch(key, heard, None);
        self.deliver(events);
    }

    /// Says whether all the carriers of [`Plan::cbch`] can be heard, which is assumed of each new
    /// one. Saying the same again does nothing.
    pub fn set_cbch_in_band(
        &mut self,
        key: CellKey,
        in_band: bool,
        time: Timestamp,
        events: &mut Vec<Event>,
    ) {
        if let Some(cell) = self.cells.get_mut(&key) {
            cell.set_cbch_in_band(in_band, time, &mut self.report);
        }
        self.deliver(events);
    }

    /// Another cell on the carrier has this one's timing and training sequence. It warns once.
    pub fn shared_training_sequence(
        &mut self,
        key: CellKey,
        time: Timestamp,
        events: &mut Vec<Event>,
    ) {
        if let Some(cell) = self.cells.get_mut(&key) {
            let text = "another cell on this carrier has the same timing and training sequence, \
                so blocks that could be either cell's are counted as lost; a directional antenna \
                or another place may separate them";
            cell.warn(time, WarningKind::CoChannel, text, &mut self.report);
        }
        self.deliver(events);
    }

    /// Synchronisation to the cell is lost. All that is known of the cell is kept.
    pub fn lock_lost(&mut self, key: CellKey, time: Timestamp, events: &mut Vec<Event>) {
        if let Some(cell) = self.cells.get_mut(&key) {
            cell.lose_lock(time, &mut self.report);
        }
        self.deliver(events);
    }

    /// Stops following a cell. Its messages stay known, so they are no news if it comes back.
    pub fn drop_cell(
        &mut self,
        key: CellKey,
        time: Timestamp,
        reason: LostReason,
        events: &mut Vec<Event>,
    ) {
        self.remove(key, time, reason);
        self.deliver(events);
    }

    /// Time has passed. Call this at the input's start, and then a few times a second.
    pub fn advance(&mut self, time: Timestamp, events: &mut Vec<Event>) {
        let now = self.clock.read(time);
        if now < self.next_tick {
            return;
        }
        self.next_tick = now + TICK;
        self.drop_silent_gsmtap_cells(time);
        for cell in self.cells.values_mut() {
            cell.advance(time, now, &mut self.report);
        }
        self.messages.advance(now);
        self.deliver(events);
    }

    /// One input has ended and another may follow, at any time. Drops all cells.
    pub fn end_input(&mut self, time: Timestamp, events: &mut Vec<Event>) {
        while let Some(&key) = self.cells.keys().next() {
            self.remove(key, time, LostReason::Ended);
        }
        self.clock.pause(time);
        self.deliver(events);
    }

    /// The totals so far, to which a caller may add what only it knows.
    pub fn counters_mut(&mut self) -> &mut Counters {
        &mut self.report.counters
    }

    /// The last input has ended. Gives the messages that are still incomplete, and the summary.
    pub fn finish(mut self, time: Timestamp, measured: Measurements, events: &mut Vec<Event>) {
        self.clock.read(time);
        for cell in self.cells.values_mut() {
            cell.announce(time, &mut self.report);
        }
        self.messages.finish();
        self.end_input(time, events);
        let (counters, length) = (self.report.counters, self.clock.length());
        let summary = self.progress.summarise(time, length, measured, counters);
        events.push(Event::Summary(Box::new(summary)));
    }

    fn deliver(&mut self, events: &mut Vec<Event>) {
        self.report_messages();
        self.report.deliver(events);
    }

    fn report_messages(&mut self) {
        (self.messages).report(self.clock.now(), &mut self.cells, &mut self.report);
    }

    fn remove(&mut self, key: CellKey, time: Timestamp, reason: LostReason) {
        let Some(cell) = self.cells.get_mut(&key) else {
            return;
        };
        cell.announce(time, &mut self.report);
        let origin = cell.origin(time);
        self.progress.note(cell);
        self.messages.forget(key);
        self.report_messages();
        self.cells.remove(&key);
        self.report.emit(Event::Lost(LostEvent { origin, reason }));
    }
}
