//! The System Information of LTE and NR, to cells and to the PDUs that GSM's pages also become.
//!
//! Captures and radios each settle which cell a message is from, and then share the way from here.

mod captured;
mod cell;
mod incomplete;
mod link;
mod paging;
mod received;
#[cfg(test)]
mod tests;

use std::{fmt::Display, time::Duration};

use cbrx_cbs::{CellIdentity, Mcc, MessageId, Mnc, Plmn, Rat, SerialNumber};
use cbrx_l1::Signal;
use cbrx_l2::etws::PrimaryNotification;
use cbrx_rrc::{Joined, Network, Sib1, SystemInformation};
use jiff::Timestamp;

pub use self::link::LteCell;
pub(super) use self::{
    cell::{RrcCarrier, RrcCell},
    incomplete::Reported,
};
pub(crate) use self::{
    link::Sampled,
    received::{Mib, Reading, Subframe},
};
use super::{Monitor, messages::Arrival};
use crate::event::{CellKey, Diagnosis, Event, Origin, SibEvent, WarningKind};

/// How long after its first segment a warning is shown as incomplete, as for the pages of GSM.
const SEGMENT_WAIT: Duration = Duration::from_secs(60);
/// The bytes of segments that all cells together may hold. That is checked after so many segments.
const MAX_HELD: usize = 16_000_000;
const SEGMENTS_A_CHECK: u64 = 1024;

const UNREAD: &str = "System Information is not read to its end";
const NO_NETWORK: &str = "SIB1 names no valid network";

impl Monitor {
    fn name_rrc_cell(&mut self, key: CellKey, identity: CellIdentity) {
        if let Some(rrc) = self.cells.rrc.get_mut(&key) {
            rrc.cell.origin.set_identity(Some(identity));
            self.messages.identify(key, identity);
        }
    }

    fn note_unread(&mut self, key: CellKey, time: Timestamp, why: impl Display) {
        self.report.counters.unread_system_information += 1;
        if let Some(rrc) = self.cells.rrc.get_mut(&key) {
            let text = format_args!("{UNREAD}: {why}");
            (rrc.cell).warn(time, WarningKind::SystemInformation, text, &mut self.report);
        }
    }

    fn take_sib1(&mut self, key: CellKey, sib1: &Sib1, signal: Signal, time: Timestamp) {
        let Some(rrc) = self.cells.rrc.get_mut(&key) else {
            return;
        };
        let mut networks: Vec<_> = sib1.networks.iter().filter_map(plmn).collect();
        networks.dedup();
        let has_ended = rrc.warning_scheduled() == Some(true) && !sib1.scheduled.any();
        rrc.learn_sib1(sib1, networks);
        rrc.hear_sib1(signal, time, self.clock.now(), &mut self.report);
        // Whatever comes later under the same serial number is another warning.
        if has_ended {
            let unfinished = rrc.segments.finish();
            self.take_joined(key, unfinished);
        }
    }

    fn take_sibs(
        &mut self,
        key: CellKey,
        sibs: SystemInformation,
        signal: Signal,
        time: Timestamp,
    ) {
        let Some(rrc) = self.cells.rrc.get_mut(&key) else {
            return;
        };
        let (now, mut joined) = (self.clock.now(), Vec::new());
        rrc.cell.hear(signal, now);
        if !sibs.primary_notifications.is_empty() {
            rrc.reach(Diagnosis::Ok);
            rrc.awaited.etws_primary = false;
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

    /// Gives up the segments of the cells that were heard longest ago, until the rest fit.
    fn limit_segments(&mut self) {
        let mut cells = Vec::from_iter(self.cells.rrc.values_mut());
        cells.sort_by_key(|rrc| rrc.cell.last_heard);
        let (mut held, mut given_up) = (0, Vec::new());
        for rrc in cells.into_iter().rev() {
            held += rrc.segments.size();
            if held > MAX_HELD {
                given_up.push((rrc.cell.key(), rrc.segments.finish()));
            }
        }
        for (key, joined) in given_up {
            self.take_joined(key, joined);
        }
    }

    pub(super) fn advance_rrc_cells(&mut self, time: Timestamp) {
        let (now, mut overdue) = (self.clock.now(), Vec::new());
        for (&key, rrc) in &mut self.cells.rrc {
            if let Some(status) = rrc.status(time, now) {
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
            let (carrier, joined) = (rrc.carrier(), rrc.segments.finish());
            self.take_joined(key, joined);
            if let Some(carrier) = carrier
                && self.rrc_carriers.get(&carrier) == Some(&key)
            {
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
                    let origin = rrc.settle(whole.sib, whole.message_id, whole.serial);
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
                    let origin = rrc.settle(part.sib, part.message_id, part.serial);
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
                    let time = rrc.settle(fault.sib, fault.message_id, fault.serial).time;
                    let kind = WarningKind::SystemInformation;
                    rrc.cell.warn(time, kind, fault, &mut self.report);
                }
                _ => {}
            }
        }
    }
}

/// The cell's identity in the first network that SIB1 lists.
fn identity(rat: Rat, sib1: &Sib1) -> Option<CellIdentity> {
    let network = sib1.networks.first()?;
    Some(CellIdentity::new(
        rat,
        plmn(network)?,
        network.tac,
        network.ci,
    ))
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
