//! Blocks and captured packets to events.

mod bursts;
mod capture;
mod cell;
mod cells;
mod clock;
mod gsm;
mod messages;
mod notifications;
mod pasted;
mod report;
mod rrc;
mod settings;
mod summary;
mod terms;

use std::{collections::BTreeMap, time::Duration};

use cbrx_cbs::Rat;
use cbrx_l1::{Band, Block, Bsic, Channel, FrameNumber};
use cbrx_l2::etws::PrimaryNotification;
use jiff::Timestamp;

pub(crate) use self::rrc::{Mib, Reading, Sampled, Subframe};
use self::{
    bursts::Bursts,
    capture::Sender,
    cell::Cell,
    cells::Cells,
    clock::Clock,
    gsm::{GsmCell, Received, Sightings},
    messages::Messages,
    notifications::Notifications,
    report::Report,
    rrc::{Reported, RrcCarrier},
    summary::Progress,
};
pub use self::{
    pasted::Pasted,
    rrc::LteCell,
    settings::Settings,
    summary::Measurements,
    terms::{Carrier, Heard, Plan},
};
use crate::Rats;
use crate::event::{CellKey, Counters, Event, LostEvent, LostReason, Origin, WarningKind};

/// The cells that are followed at once; one more drops the one that has been silent for longest.
const MAX_CELLS: usize = 1024;

/// How often [`Monitor::advance`] looks for what has fallen due.
const TICK: Duration = Duration::from_millis(250);

/// Turns the blocks of any number of cells into [`Event`]s.
///
/// Each method adds its events to `events`. One that is given the key of a cell that has been
/// dropped does nothing. Times may run backwards by some seconds from one cell to another.
pub struct Monitor {
    cells: Cells,
    /// The GSM cells that are heard through a capture.
    senders: BTreeMap<CellKey, Sender>,
    bursts: Bursts,
    sightings: Sightings,
    /// The LTE or NR cell whose SIB1 came last on each carrier.
    rrc_carriers: BTreeMap<RrcCarrier, CellKey>,
    band: Option<Band>,
    rats: Rats,
    keys_issued: u64,
    clock: Clock,
    next_tick: Duration,
    messages: Messages,
    notifications: Notifications,
    reported: Reported,
    progress: Progress,
    report: Report,
}

impl Monitor {
    /// A monitor that has heard nothing.
    pub fn new(settings: Settings) -> Self {
        Self {
            band: settings.band,
            rats: settings.rats,
            ..Self::with_messages(Messages::new(settings, true))
        }
    }

    fn with_messages(messages: Messages) -> Self {
        Self {
            cells: Cells::default(),
            senders: BTreeMap::new(),
            bursts: Bursts::default(),
            sightings: Sightings::default(),
            rrc_carriers: BTreeMap::new(),
            band: None,
            rats: Rats::default(),
            keys_issued: 0,
            clock: Clock::default(),
            next_tick: Duration::ZERO,
            messages,
            notifications: Notifications::default(),
            reported: Reported::default(),
            progress: Progress::default(),
            report: Report::default(),
        }
    }

    /// Starts to follow a cell. Its first event comes with [`sync`](Self::sync).
    pub fn add_cell(&mut self, carrier: Carrier, bsic: Option<Bsic>, time: Timestamp) -> CellKey {
        let mut cell = self.new_cell(Rat::Gsm, time);
        cell.origin.arfcn = carrier.arfcn;
        cell.origin.frequency_hz = carrier.frequency_hz;
        cell.origin.offset_hz = carrier.offset_hz;
        cell.origin.bsic = bsic;
        let key = cell.key();
        self.cells.gsm.insert(key, GsmCell::new(cell));
        key
    }

    /// What the radio is to listen to for a cell.
    pub fn plan(&self, key: CellKey) -> Option<Plan<'_>> {
        self.cells.gsm.get(&key).map(GsmCell::plan)
    }

    /// The cell's SCH is decoded, first or after [`lock_lost`](Self::lock_lost).
    pub fn sync(&mut self, key: CellKey, heard: Heard, events: &mut Vec<Event>) {
        let now = self.clock.read(heard.time);
        if let Some(gsm) = self.cells.gsm.get_mut(&key) {
            gsm.synchronise(heard, now, &mut self.report);
        }
        self.deliver(events);
    }

    /// Notes the radio's crystal error against a cell, for its next events.
    pub fn set_ppm(&mut self, key: CellKey, ppm: f64) {
        if let Some(cell) = self.cells.get_mut(key) {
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
        if let Some(gsm) = self.cells.gsm.get_mut(&key) {
            gsm.hear(heard, now);
            match channel {
                Channel::Bcch => self.bcch(key, heard, block),
                Channel::Ccch => self.ccch(key, heard, block),
                Channel::Basic | Channel::Extended => self.cbch(key, heard, Received::Block(block)),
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
        self.cbch_without_block(key, (time, frame), Received::Lost, events);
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
        if let Some(gsm) = self.cells.gsm.get_mut(&key) {
            gsm.set_cbch_in_band(in_band, time, &mut self.report);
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
        if let Some(cell) = self.cells.get_mut(key) {
            let text = "another cell on this carrier has the same timing and training sequence, \
                so blocks that could be either cell's are counted as lost; a directional antenna \
                or another place may separate them";
            cell.warn(time, WarningKind::CoChannel, text, &mut self.report);
        }
        self.deliver(events);
    }

    /// Synchronisation to the cell is lost. All that is known of the cell is kept.
    pub fn lock_lost(&mut self, key: CellKey, time: Timestamp, events: &mut Vec<Event>) {
        if let Some(gsm) = self.cells.gsm.get_mut(&key) {
            gsm.lose_lock(time, &mut self.report);
        }
        self.deliver(events);
    }

    /// Stops following a cell. Its messages stay known, so they are not reported again if it comes back.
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
        self.advance_captured_cells(time);
        for (&key, gsm) in &mut self.cells.gsm {
            if let Some(identity) = gsm.update(time, now, &mut self.report) {
                self.messages.identify(key, identity.into());
            }
            gsm.report_status(time, now, &mut self.report);
        }
        self.advance_rrc_cells(time);
        self.report_notifications(None);
        self.messages.advance(now);
        self.deliver(events);
    }

    /// One input has ended and another may follow, at any time. Drops all cells.
    pub fn end_input(&mut self, time: Timestamp, events: &mut Vec<Event>) {
        for key in self.keys() {
            self.remove(key, time, LostReason::Ended);
        }
        self.clock.pause(time);
        self.deliver(events);
    }

    pub(crate) fn rats(&self) -> Rats {
        self.rats
    }

    /// The totals so far, to which a caller may add what only it knows.
    pub fn counters_mut(&mut self) -> &mut Counters {
        &mut self.report.counters
    }

    /// The last input has ended. Gives the messages that are still incomplete, and the summary.
    pub fn finish(mut self, time: Timestamp, measured: Measurements, events: &mut Vec<Event>) {
        self.clock.read(time);
        for key in self.keys() {
            self.stop_waiting(key, time);
        }
        self.messages.finish();
        self.end_input(time, events);
        let (counters, length) = (self.report.counters, self.clock.length());
        let summary = self
            .progress
            .summarise(time, length, measured, counters, self.rats);
        events.push(Event::Summary(Box::new(summary)));
    }

    fn deliver(&mut self, events: &mut Vec<Event>) {
        self.report_messages();
        self.report.deliver(events);
    }

    fn report_messages(&mut self) {
        (self.messages).report(self.clock.now(), &mut self.cells, &mut self.report);
    }

    /// Takes an ETWS primary notification from a cell of any technology.
    fn primary_notification(
        &mut self,
        key: CellKey,
        time: Timestamp,
        notification: PrimaryNotification,
    ) {
        let now = self.clock.now();
        if let Some(cell) = self.cells.get_mut(key) {
            self.messages.expect_secondary(key, now, notification);
            self.notifications.hear(cell, time, now, notification);
            self.report_notifications(None);
        }
    }

    fn report_notifications(&mut self, closing: Option<CellKey>) {
        let (now, report) = (self.clock.now(), &mut self.report);
        (self.notifications).report(now, closing, &mut self.cells, &self.messages, report);
    }

    fn keys(&self) -> Vec<CellKey> {
        self.cells.iter().map(Cell::key).collect()
    }

    /// A cell with a new key, for which there is room in the table.
    fn new_cell(&mut self, rat: Rat, time: Timestamp) -> Cell {
        let now = self.clock.read(time);
        if self.cells.len() == MAX_CELLS
            && let Some(silent) = self.cells.iter().min_by_key(|cell| cell.last_heard)
        {
            self.remove(silent.key(), time, LostReason::Vanished);
        }
        let key = CellKey(self.keys_issued);
        self.keys_issued += 1;
        Cell::new(
            Origin::new(time, key, rat),
            self.messages.new_handset(),
            now,
        )
    }

    /// Reports all that was held back for a cell in the hope of more.
    fn stop_waiting(&mut self, key: CellKey, time: Timestamp) {
        self.close_sender(key);
        self.close_rrc_cell(key);
        if let Some(gsm) = self.cells.gsm.get_mut(&key)
            && let Some(identity) = gsm.update(time, Duration::MAX, &mut self.report)
        {
            self.messages.identify(key, identity.into());
        }
        self.report_notifications(Some(key));
    }

    fn remove(&mut self, key: CellKey, time: Timestamp, reason: LostReason) {
        self.stop_waiting(key, time);
        self.forget(key, time, reason);
    }

    fn forget(&mut self, key: CellKey, time: Timestamp, reason: LostReason) {
        if let Some(gsm) = self.cells.gsm.get(&key) {
            self.progress.note_gsm(gsm);
        } else if let Some(rrc) = self.cells.rrc.get(&key) {
            self.progress.note_rrc(rrc);
        } else {
            return;
        }
        self.messages.forget(key);
        self.report_messages();
        if let Some(cell) = self.cells.remove(key) {
            let origin = cell.origin(time);
            self.report.emit(Event::Lost(LostEvent { origin, reason }));
        }
    }
}
