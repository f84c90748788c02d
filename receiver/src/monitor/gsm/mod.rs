//! The state of one GSM cell.

mod alias;
mod cbch;
mod channels;
mod description;
mod label;
mod losses;
mod tuning;
mod unnumbered;

use std::time::Duration;

use cbrx_cbs::GlobalCellId;
use cbrx_l1::{Arfcn, Block, Cbch, Channel, FrameNumber, MULTIFRAME, Timeslot};
use cbrx_l2::{
    etws,
    sysinfo::{self, SystemInformation},
};
use jiff::Timestamp;

pub(super) use self::{
    alias::Sightings, cbch::Received, label::CarrierLabel, unnumbered::Unnumbered,
};
use self::{
    alias::{Aliasing, Verdict},
    cbch::CbchReader,
    description::Description,
};
use super::{Heard, Plan, cell::Cell, report::Report};
use crate::event::{
    BlockEvent, CbchPlace, CellEvent, Diagnosis, Event, LostEvent, LostReason, OutOfBandEvent,
    Quality, StatusEvent, SyncEvent, Tuning, WarningKind,
};

/// How long a cell's announcement waits for SI 1 to name the carriers of its hopping CBCH. SI 1
/// comes every 1.9 s.
const SI1_WAIT: Duration = Duration::from_secs(6);

pub(super) struct GsmCell {
    pub(super) cell: Cell,
    pub(super) description: Description,
    pub(super) cbch: CbchReader,
    /// What a capture says of its carrier. `None` for a cell that a radio hears.
    pub(super) label: Option<CarrierLabel>,
    /// The timeslot that a capture gives for the block in hand.
    pub(super) labelled_timeslot: Option<Timeslot>,
    /// `None` unless a radio hears it, on a carrier with a number.
    aliasing: Option<Aliasing>,
    carrier: Verdict,
    announced: Option<Announcement>,
    /// When a change was learnt whose announcement waits for SI 1.
    changed: Option<(Duration, Timestamp)>,
    cbch_in_band: bool,
    etws: etws::Assembler,
    latest_frame: FrameNumber,
}

/// The facts of a `cell` event. When one changes, there is another such event.
#[derive(PartialEq)]
struct Announcement {
    identity: GlobalCellId,
    frequency_hz: Option<f64>,
    cbch: Option<Cbch>,
    fault: Option<String>,
}

impl GsmCell {
    pub(super) fn new(cell: Cell) -> Self {
        Self {
            cell,
            description: Description::default(),
            cbch: CbchReader::default(),
            label: None,
            labelled_timeslot: None,
            aliasing: None,
            carrier: Verdict::InBand,
            announced: None,
            changed: None,
            cbch_in_band: true,
            etws: etws::Assembler::default(),
            latest_frame: FrameNumber::default(),
        }
    }

    pub(super) fn plan(&self) -> Plan<'_> {
        Plan {
            cbch: self.description.located_cbch(),
            combined_ccch: self.description.combined_ccch(),
            wants_si1: self.description.wants_si1() || self.carrier == Verdict::Pending,
            wants_si3: self.description.wants_si3(),
            wants_si4: self.description.wants_si4(),
            etws_under_way: self.etws.is_under_way(self.latest_frame),
            alias_of: match self.carrier {
                Verdict::AliasOf(arfcn) => Some(arfcn),
                Verdict::Pending | Verdict::InBand => None,
            },
        }
    }

    pub(super) fn has_cbch_on(&self, arfcn: Arfcn, timeslot: Timeslot) -> bool {
        (self.description.cbch())
            .is_some_and(|cbch| cbch.timeslot == timeslot && cbch.arfcns.contains(&arfcn))
    }

    /// Whether CBCH blocks have been heard from it, and nothing that describes a cell.
    pub(super) fn is_only_a_cbch(&self) -> bool {
        self.cbch.blocks > 0 && self.description.is_empty()
    }

    fn has_frame_numbers(&self) -> bool {
        self.label.is_none_or(|label| label.has_frame_numbers)
    }

    /// How reception stands now.
    pub(super) fn diagnosis(&self) -> Diagnosis {
        let located = self.description.located_cbch().is_some();
        let logged = self.cell.origin.phone_log && self.description.cbch().is_some();
        match self.cbch.diagnosis() {
            _ if !self.cbch_in_band => Diagnosis::CbchOutOfBand,
            Some(diagnosis) => self.credible(diagnosis),
            None if located || logged => Diagnosis::CbchUnreadable,
            None if self.description.lacks_cbch() => Diagnosis::NoCbch,
            None => Diagnosis::NoSystemInformation,
        }
    }

    /// The furthest that its CBCH has ever got.
    pub(super) fn best_diagnosis(&self) -> Option<Diagnosis> {
        self.cbch.best_diagnosis().map(|best| self.credible(best))
    }

    /// A phone's log cannot show that a CBCH was idle.
    fn credible(&self, diagnosis: Diagnosis) -> Diagnosis {
        match diagnosis {
            Diagnosis::CbchIdle if self.cell.origin.phone_log => Diagnosis::CbchUnreadable,
            _ => diagnosis,
        }
    }

    /// What would hold the CBCH, if it is out of band.
    pub(super) fn tuning(&self) -> Option<Tuning> {
        let cbch = (self.description.located_cbch()).filter(|_| !self.cbch_in_band)?;
        tuning::holding(self.cell.origin.frequency_hz?, &cbch.arfcns)
    }

    pub(super) fn hear(&mut self, heard: Heard, now: Duration) {
        self.cell.hear(heard.signal, now);
        // Blocks of different channels may come slightly out of order.
        if self.latest_frame.since(heard.frame) > MULTIFRAME {
            self.latest_frame = heard.frame;
        }
    }

    pub(super) fn synchronise(&mut self, heard: Heard, now: Duration, report: &mut Report) {
        self.cell.lock(now);
        self.hear(heard, now);
        report.emit(Event::Sync(SyncEvent {
            frame: heard.frame,
            ..self.cell.sync(heard.time)
        }));
    }

    pub(super) fn lose_lock(&mut self, time: Timestamp, report: &mut Report) {
        if std::mem::take(&mut self.cell.locked) {
            self.description.mark_stale();
            let (origin, reason) = (self.cell.origin(time), LostReason::Lock);
            report.emit(Event::Lost(LostEvent { origin, reason }));
        }
    }

    fn block_event(&self, channel: Channel, heard: Heard, block: Option<&Block>) -> Event {
        let announced = self.description.cbch().filter(|_| channel.is_cbch());
        let labelled = self.labelled_timeslot.filter(|_| self.has_frame_numbers());
        let timeslot = labelled.or(announced.map(|cbch| cbch.timeslot));
        Event::Block(BlockEvent {
            origin: self.cell.origin(heard.time),
            frame: heard.frame,
            channel,
            timeslot: timeslot.unwrap_or(Timeslot::ZERO),
            octets: block.copied(),
            quality: Quality::of(&self.cell.origin, heard.signal),
        })
    }

    fn learn(
        &mut self,
        message: Result<SystemInformation, sysinfo::Error>,
        time: Timestamp,
        report: &mut Report,
    ) {
        let before = self.description.located_cbch().cloned();
        match message {
            Ok(message) => self.description.learn(message),
            Err(fault) => {
                report.counters.bad_system_information += 1;
                (self.cell).warn(time, WarningKind::SystemInformation, fault, report);
                self.description.note_fault(fault);
            }
        }
        if before.is_some_and(|before| Some(&before) != self.description.located_cbch()) {
            self.cbch_in_band = true;
            self.cbch.has_moved();
        }
        if let Some(conflict) = self.label.and_then(|l| l.band_conflict(&self.description)) {
            self.cell.warn(time, WarningKind::Capture, conflict, report);
        }
    }

    /// Brings the origin up to date with the System Information, and announces what has changed.
    /// Gives the identity if it is new. With `now` at [`Duration::MAX`], nothing waits any longer.
    ///
    /// While its carrier is in doubt the identity is held back, and with it the cell's
    /// messages. Otherwise the record would hold the cell twice, once on the wrong carrier or none.
    pub(super) fn update(
        &mut self,
        time: Timestamp,
        now: Duration,
        report: &mut Report,
    ) -> Option<GlobalCellId> {
        let (age, origin) = (now.saturating_sub(self.cell.found), &mut self.cell.origin);
        if (self.label).is_some_and(|label| !label.resolve(&self.description, age, origin)) {
            return None;
        }
        if !self.resolve_alias(time, age, report) {
            return None;
        }
        let before = std::mem::replace(&mut self.cell.origin.identity, self.description.identity());

        let is_over = now == Duration::MAX;
        if self.unannounced(is_over).is_none() {
            self.changed = None;
        } else if self.description.is_settled() {
            self.announce(time, is_over, report);
        } else {
            let (since, then) = *self.changed.get_or_insert((now, time));
            if is_over || now - since >= SI1_WAIT {
                // A phone's next packet, which ends the wait, may come long after it has left.
                self.announce(
                    if self.has_frame_numbers() { time } else { then },
                    is_over,
                    report,
                );
            }
        }
        (self.cell.origin.identity).filter(|&identity| Some(identity) != before)
    }

    /// Moves the cell to its true carrier if it is an alias. Gives `false` while that is in doubt.
    fn resolve_alias(&mut self, time: Timestamp, age: Duration, report: &mut Report) -> bool {
        let Some(aliasing) = self.aliasing else {
            return true;
        };
        let (heard, origin) = (aliasing.heard(), &mut self.cell.origin);
        let verdict = aliasing.verdict(&self.description, age);
        if std::mem::replace(&mut self.carrier, verdict) != verdict {
            let arfcn = match verdict {
                Verdict::AliasOf(arfcn) => arfcn,
                Verdict::Pending | Verdict::InBand => heard,
            };
            origin.arfcn = Some(arfcn);
            origin.frequency_hz = aliasing.frequency_hz(arfcn).map(f64::round);
            if arfcn != heard {
                let text = format_args!(
                    "this cell lies outside the sampled band, and is heard only as an alias on \
                     ARFCN {heard}; tune to it to hear it better"
                );
                self.cell.warn(time, WarningKind::Alias, text, report);
            }
        }
        verdict != Verdict::Pending
    }

    /// What is known of the cell, unless that is too little or has been announced. A phone often
    /// reads no more of a cell than SI 3, which must do once the cell's part of the log `is_over`.
    fn unannounced(&self, is_over: bool) -> Option<Announcement> {
        let is_whole = self.description.is_whole();
        let must_do = is_over && self.cell.origin.phone_log && self.announced.is_none();
        let fault = match is_whole {
            true => self.description.fault().map(|fault| fault.to_string()),
            false => Some("the log has no System Information 4 of this cell".into()),
        };
        let current = Announcement {
            identity: (self.cell.origin.identity).filter(|_| is_whole || must_do)?,
            frequency_hz: self.cell.origin.frequency_hz,
            cbch: self.description.cbch().filter(|_| is_whole).cloned(),
            fault,
        };
        Some(current).filter(|current| Some(current) != self.announced.as_ref())
    }

    fn announce(&mut self, time: Timestamp, is_over: bool, report: &mut Report) {
        self.changed = None;
        if let Some(current) = self.unannounced(is_over) {
            report.emit(Event::Cell(CellEvent {
                cbch: current.cbch.as_ref().map(CbchPlace::from),
                fault: current.fault.clone(),
                ..self.cell.announcement(time)
            }));
            self.announced = Some(current);
        }
    }

    pub(super) fn set_cbch_in_band(&mut self, in_band: bool, time: Timestamp, report: &mut Report) {
        let Some(cbch) = self.description.located_cbch() else {
            return;
        };
        // An alias has its CBCH out of band until it is known for one.
        let may_be_own = |aliasing: Aliasing| aliasing.source_among(&cbch.arfcns, 1.0).is_some();
        if self.carrier == Verdict::Pending && self.aliasing.is_some_and(may_be_own) {
            return;
        }
        if std::mem::replace(&mut self.cbch_in_band, in_band) && !in_band {
            report.emit(Event::OutOfBand(OutOfBandEvent {
                origin: self.cell.origin(time),
                arfcns: cbch.arfcns.clone(),
                tuning: self.tuning(),
            }));
        }
    }

    pub(super) fn report_status(&mut self, time: Timestamp, now: Duration, report: &mut Report) {
        if let Some(status) = self.cell.status(time, now, self.diagnosis()) {
            report.emit(Event::Status(StatusEvent {
                cbch_blocks: self.cbch.blocks,
                cbch_blocks_lost: self.cbch.blocks_lost,
                ..status
            }));
        }
    }
}
