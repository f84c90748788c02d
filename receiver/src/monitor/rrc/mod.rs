//! The System Information of LTE and NR, to cells and to the PDUs that GSM's pages also become.

mod cell;
mod incomplete;

use std::time::Duration;

use cbrx_cbs::{CellIdentity, Mcc, MessageId, Mnc, Plmn, Rat, SerialNumber};
use cbrx_l1::Signal;
use cbrx_l2::{etws::PrimaryNotification, gsmtap::Bcch};
use cbrx_rrc::{Joined, Message, Network, Sib1, SystemInformation};
use jiff::Timestamp;

pub(super) use self::{
    cell::{RrcCarrier, RrcCell},
    incomplete::Reported,
};
use super::{Monitor, clock::to_microsecond, messages::Arrival};
use crate::event::{CellKey, Diagnosis, Event, Origin, SibEvent, Warning, WarningKind};

/// SIB1 comes at least this often (TS 38.331 5.2.1; every 80 ms on LTE). What a capture holds from
/// longer before its first SIB1 may be another cell's.
const SIB1_PERIOD: Duration = Duration::from_millis(160);
/// How long a SIB1 is taken to say what a cell schedules: two of the longest SI periods.
const SIB1_LIFE: Duration = Duration::from_millis(2 * 5120);
/// How long after its first segment a warning is shown as incomplete, as for the pages of GSM.
const SEGMENT_WAIT: Duration = Duration::from_secs(60);
/// The bytes of segments that all cells together may hold. That is checked after so many segments.
const MOST_HELD: usize = 16_000_000;
const SEGMENTS_A_CHECK: u64 = 1024;

impl Monitor {
    /// Takes a message of the BCCH. Its cell is that of the last SIB1 on its carrier.
    pub(super) fn system_information(&mut self, rat: Rat, time: Timestamp, bcch: &Bcch) {
        let carrier = RrcCarrier::new(rat, bcch);
        let current = self.rrc_carriers.get(&carrier).copied();
        let signal = Signal {
            level_dbfs: bcch.level_db,
            snr_db: bcch.snr_db,
            combined: false,
        };
        // Most of a capture is one SIB1 over and over.
        if let Some(rrc) = current.and_then(|key| self.cells.rrc.get_mut(&key))
            && rrc.is_its_sib1(bcch)
        {
            return rrc.hear_sib1(signal, time, self.clock.now(), &mut self.report);
        }
        let decoded = match (bcch.bare_sib, rat) {
            (Some(number), _) => cbrx_rrc::decode_nr_sib(number, bcch.octets),
            (None, Rat::Nr) => cbrx_rrc::decode(cbrx_rrc::Rat::Nr, bcch.octets),
            (None, _) => cbrx_rrc::decode(cbrx_rrc::Rat::Lte, bcch.octets),
        };
        match decoded {
            Ok(Message::Sib1(sib1)) => self.sib1(carrier, &sib1, bcch, signal, time),
            Ok(Message::SystemInformation(sibs)) => self.sibs(carrier, sibs, signal, time),
            Ok(_) => {}
            Err(error) => self.unreadable(carrier, time, error),
        }
    }

    /// It may have been another cell's SIB1, so the carrier's cell is no longer known.
    fn unreadable(&mut self, carrier: RrcCarrier, time: Timestamp, why: impl std::fmt::Display) {
        self.warn_of_unread(carrier, time, why);
        if carrier.pci.is_none() {
            let is_named = |key: &CellKey| self.cells.rrc.get(key).is_some_and(RrcCell::is_named);
            if self.rrc_carriers.get(&carrier).is_some_and(is_named) {
                self.rrc_carriers.remove(&carrier);
            }
        }
    }

    fn warn_of_unread(
        &mut self,
        carrier: RrcCarrier,
        time: Timestamp,
        why: impl std::fmt::Display,
    ) {
        self.report.counters.unread_system_information += 1;
        let text = format_args!("System Information is not read to its end: {why}");
        let kind = WarningKind::SystemInformation;
        match (self.rrc_carriers.get(&carrier)).and_then(|key| self.cells.rrc.get_mut(key)) {
            Some(rrc) => rrc.cell.warn(time, kind, text, &mut self.report),
            // With no cell to remember the warning, only the run's first is given.
            None if self.report.counters.unread_system_information == 1 => {
                let text = format!("{}: {text}", carrier.rat);
                let warning = Warning::new(to_microsecond(time), kind, text);
                self.report.emit(Event::Warning(warning));
            }
            None => {}
        }
    }

    fn sib1(
        &mut self,
        carrier: RrcCarrier,
        sib1: &Sib1,
        bcch: &Bcch,
        signal: Signal,
        time: Timestamp,
    ) {
        let identity = |network: &Network| {
            Some(CellIdentity::new(
                carrier.rat,
                plmn(network)?,
                network.tac,
                network.ci,
            ))
        };
        let Some(identity) = sib1.networks.first().and_then(identity) else {
            return self.unreadable(carrier, time, "SIB1 names no valid network");
        };
        let now = self.clock.now();
        let on_carrier = || self.cells.rrc.values().filter(|rrc| rrc.carrier == carrier);
        let known = on_carrier().find(|rrc| rrc.cell.origin.cell_identity() == Some(identity));
        let unnamed = on_carrier().find(|rrc| {
            !rrc.is_named() && (carrier.pci.is_some() || now - rrc.cell.found <= SIB1_PERIOD)
        });
        let key = known.or(unnamed).map(|rrc| rrc.cell.key());
        let key = key.unwrap_or_else(|| self.add_rrc_cell(carrier, time));
        self.rrc_carriers.insert(carrier, key);

        if let Some(rrc) = self.cells.rrc.get_mut(&key) {
            if !rrc.is_named() {
                rrc.cell.origin.set_identity(Some(identity));
                // Rayhunter keeps only 14 bits of the EARFCN, and from band 33 on all have more.
                let is_high = carrier.rat == Rat::Lte && sib1.band.is_none_or(|band| band >= 33);
                (rrc.cell.origin.earfcn).take_if(|earfcn| is_high && *earfcn < 1 << 14);
                self.messages.identify(key, identity);
            }
            let mut networks: Vec<_> = sib1.networks.iter().filter_map(plmn).collect();
            networks.dedup();
            // Whatever comes later under the same serial number is another warning.
            let has_ended = rrc.warning_scheduled == Some(true) && !sib1.scheduled.any();
            let unfinished = has_ended.then(|| rrc.segments.finish());
            rrc.learn_sib1(bcch, networks, sib1.scheduled.any());
            rrc.hear_sib1(signal, time, now, &mut self.report);
            self.take_joined(key, unfinished.unwrap_or_default());
        }
    }

    fn sibs(
        &mut self,
        carrier: RrcCarrier,
        sibs: SystemInformation,
        signal: Signal,
        time: Timestamp,
    ) {
        let has_warning = !sibs.primary_notifications.is_empty() || !sibs.segments.is_empty();
        let mut current = self.rrc_carriers.get(&carrier).copied();
        current.take_if(|key| has_warning && self.disowns_warning(*key, time));
        let key = current.or_else(|| has_warning.then(|| self.add_rrc_cell(carrier, time)));
        if let Some(unread) = &sibs.unread {
            self.warn_of_unread(carrier, time, unread);
        }
        let Some((key, rrc)) = key.and_then(|key| Some((key, self.cells.rrc.get_mut(&key)?)))
        else {
            return;
        };
        let (now, mut joined) = (self.clock.now(), Vec::new());
        rrc.cell.hear(signal, now);
        if !sibs.primary_notifications.is_empty() {
            rrc.reach(Diagnosis::Ok);
        }
        let checks = self.report.counters.warning_segments / SEGMENTS_A_CHECK;
        for segment in sibs.segments {
            self.report.counters.warning_segments += 1;
            joined.extend(rrc.push_segment(segment, time, now));
        }
        for primary in sibs.primary_notifications {
            let notification =
                PrimaryNotification::new(primary.message_id, primary.serial, primary.warning_type);
            self.primary_notification(key, time, notification);
        }
        self.take_joined(key, joined);
        if self.report.counters.warning_segments / SEGMENTS_A_CHECK > checks {
            self.limit_segments();
        }
    }

    /// Whether a warning that follows this cell's SIB1 is more likely another cell's, and if so says
    /// that. Its SIB1 scheduled none, and either that was long ago or a cell beside it scheduled one.
    fn disowns_warning(&mut self, key: CellKey, time: Timestamp) -> bool {
        let (now, cells) = (self.clock.now(), &mut self.cells.rrc);
        let is_fresh = |rrc: &RrcCell| now - rrc.last_sib1 <= SIB1_LIFE;
        let disowns = cells.get(&key).is_some_and(|own| {
            let warns = |other: &RrcCell| {
                other.carrier == own.carrier
                    && other.warning_scheduled == Some(true)
                    && is_fresh(other)
            };
            own.carrier.pci.is_none()
                && own.warning_scheduled == Some(false)
                && (!is_fresh(own) || cells.values().any(warns))
        });
        if disowns && let Some(own) = cells.get_mut(&key) {
            let text =
                "a warning follows its SIB1, which schedules none, and is credited to no cell";
            (own.cell).warn(time, WarningKind::SystemInformation, text, &mut self.report);
        }
        disowns
    }

    /// Gives up the segments of the cells that were heard longest ago, until the rest fit.
    fn limit_segments(&mut self) {
        let mut cells = Vec::from_iter(self.cells.rrc.values_mut());
        cells.sort_by_key(|rrc| rrc.cell.last_heard);
        let (mut held, mut given_up) = (0, Vec::new());
        for rrc in cells.into_iter().rev() {
            held += rrc.segments.size();
            if held > MOST_HELD {
                given_up.push((rrc.cell.key(), rrc.segments.finish()));
            }
        }
        for (key, joined) in given_up {
            self.take_joined(key, joined);
        }
    }

    fn add_rrc_cell(&mut self, carrier: RrcCarrier, time: Timestamp) -> CellKey {
        let mut cell = self.new_cell(carrier.rat, time);
        (cell.origin.earfcn, cell.origin.pci) = (carrier.earfcn, carrier.pci);
        let key = cell.key();
        self.cells.rrc.insert(key, RrcCell::new(cell, carrier));
        self.rrc_carriers.insert(carrier, key);
        key
    }

    pub(super) fn advance_rrc_cells(&mut self, time: Timestamp) {
        let (now, mut overdue) = (self.clock.now(), Vec::new());
        for (&key, rrc) in &mut self.cells.rrc {
            if let Some(status) = rrc.cell.status(time, now, rrc.diagnosis) {
                self.report.emit(Event::Status(status));
            }
            let joined = rrc.segments.overdue(now, SEGMENT_WAIT);
            overdue.extend((!joined.is_empty()).then_some((key, joined)));
        }
        for (key, joined) in overdue {
            self.take_joined(key, joined);
        }
    }

    /// No more segments will come from the cell.
    pub(super) fn close_rrc_cell(&mut self, key: CellKey) {
        if let Some(rrc) = self.cells.rrc.get_mut(&key) {
            let (carrier, joined) = (rrc.carrier, rrc.segments.finish());
            self.take_joined(key, joined);
            if self.rrc_carriers.get(&carrier) == Some(&key) {
                self.rrc_carriers.remove(&carrier);
            }
        }
    }

    fn take_joined(&mut self, key: CellKey, joined: Vec<Joined>) {
        for joined in joined {
            let Some(rrc) = self.cells.rrc.get_mut(&key) else {
                return;
            };
            match joined {
                Joined::Whole(whole) => {
                    rrc.reach(Diagnosis::Ok);
                    let origin = rrc.origin_of(whole.message_id, whole.serial);
                    let mut event = sib_event(origin, whole.sib, whole.message_id, whole.serial);
                    self.reported.note_whole(&event);
                    let arrival = Arrival {
                        origin,
                        channel: None,
                    };
                    // The PDU has been checked in the joining.
                    drop(self.messages.push(arrival, self.clock.now(), &whole.pdu));
                    event.octets = Some(whole.pdu);
                    self.report.emit(Event::Sib(event));
                    self.report_messages();
                }
                Joined::Incomplete(part) => {
                    let origin = rrc.origin_of(part.message_id, part.serial);
                    let event = sib_event(origin, part.sib, part.message_id, part.serial);
                    let message = self.reported.incomplete(&event, &part);
                    self.report.emit(Event::Sib(event));
                    if let Some(message) = message {
                        let event = self.messages.incomplete(message, origin, &mut rrc.cell);
                        self.report.emit(event);
                    }
                }
                Joined::Malformed(fault) => {
                    self.report.counters.bad_system_information += 1;
                    let time = rrc.origin_of(fault.message_id, fault.serial).time;
                    let kind = WarningKind::SystemInformation;
                    rrc.cell.warn(time, kind, fault, &mut self.report);
                }
                _ => {}
            }
        }
    }
}

fn plmn(network: &Network) -> Option<Plmn> {
    Some(Plmn {
        mcc: Mcc::new(network.mcc)?,
        mnc: Mnc::new(network.mnc, network.mnc_digits)?,
    })
}

fn sib_event(origin: Origin, sib: u8, message_id: u16, serial: u16) -> Box<SibEvent> {
    Box::new(SibEvent {
        origin,
        sib,
        message_id: MessageId(message_id),
        serial: SerialNumber(serial),
        octets: None,
    })
}
