//! The state of one LTE or NR cell.

use std::{collections::VecDeque, time::Duration};

use cbrx_cbs::{Plmn, Rat};
use cbrx_l1::Signal;
use cbrx_l2::gsmtap::Bcch;
use cbrx_rrc::{Assembler, Joined, Segment};
use jiff::Timestamp;

use crate::{
    event::{CellEvent, Diagnosis, Event, Origin, Sib1Event},
    monitor::{cell::Cell, report::Report},
};

/// A SIB1 that has not changed gives an event this often, which is finer than GSM's message slots.
const SIB1_EVENT_PERIOD: Duration = Duration::from_secs(1);
/// No SIB1 is longer (TS 38.331 5.2.1). One that is padded beyond that is decoded each time.
const MOST_SIB1_OCTETS: usize = 372;
/// The warnings whose times are kept: twice as many as the assembler holds.
const MOST_WARNINGS: usize = 64;

/// All that a capture says of where a message was heard, which may be nothing but the technology.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::monitor) struct RrcCarrier {
    pub(super) rat: Rat,
    pub(super) earfcn: Option<u32>,
    pub(super) pci: Option<u16>,
    index: u8,
}

impl RrcCarrier {
    pub(super) fn new(rat: Rat, bcch: &Bcch) -> Self {
        Self {
            rat,
            earfcn: bcch.earfcn,
            pci: bcch.pci,
            index: bcch.carrier_index,
        }
    }
}

pub(in crate::monitor) struct RrcCell {
    pub(in crate::monitor) cell: Cell,
    /// The furthest that it has got.
    pub(in crate::monitor) diagnosis: Diagnosis,
    pub(super) carrier: RrcCarrier,
    pub(super) segments: Assembler,
    /// Its latest SIB1 as it was captured, and what that says.
    sib1: Option<(Option<u8>, Vec<u8>)>,
    networks: Vec<Plmn>,
    pub(super) warning_scheduled: Option<bool>,
    pub(super) last_sib1: Duration,
    is_announced: bool,
    next_sib1_event: Duration,
    /// When each identifier and serial number last had a segment. The latest is last.
    segment_times: VecDeque<((u16, u16), Timestamp)>,
}

impl RrcCell {
    pub(super) fn new(cell: Cell, carrier: RrcCarrier) -> Self {
        Self {
            cell,
            diagnosis: Diagnosis::NoSystemInformation,
            carrier,
            segments: Assembler::default(),
            sib1: None,
            networks: Vec::new(),
            warning_scheduled: None,
            last_sib1: Duration::ZERO,
            is_announced: false,
            next_sib1_event: Duration::ZERO,
            segment_times: VecDeque::new(),
        }
    }

    pub(super) fn is_named(&self) -> bool {
        self.cell.origin.cell_identity().is_some()
    }

    pub(super) fn reach(&mut self, diagnosis: Diagnosis) {
        self.diagnosis = self.diagnosis.max(diagnosis);
    }

    pub(super) fn is_its_sib1(&self, bcch: &Bcch) -> bool {
        (self.sib1.as_ref())
            .is_some_and(|(bare, octets)| *bare == bcch.bare_sib && octets == bcch.octets)
    }

    /// SIB1 changes with no new value tag when a warning starts or ends (TS 36.331 5.2.1.3), so only
    /// its content is compared.
    pub(super) fn learn_sib1(&mut self, bcch: &Bcch, networks: Vec<Plmn>, warning_scheduled: bool) {
        let is_short = bcch.octets.len() <= MOST_SIB1_OCTETS;
        self.sib1 = is_short.then(|| (bcch.bare_sib, bcch.octets.into()));
        self.is_announced &=
            self.networks == networks && self.warning_scheduled == Some(warning_scheduled);
        (self.networks, self.warning_scheduled) = (networks, Some(warning_scheduled));
        self.reach(match warning_scheduled {
            true => Diagnosis::WarningUnreadable,
            false => Diagnosis::NoWarning,
        });
    }

    pub(super) fn hear_sib1(
        &mut self,
        signal: Signal,
        time: Timestamp,
        now: Duration,
        report: &mut Report,
    ) {
        report.counters.sib1s += 1;
        self.cell.hear(signal, now);
        self.last_sib1 = now;
        let has_changed = !std::mem::replace(&mut self.is_announced, true);
        if has_changed {
            report.emit(Event::Cell(CellEvent {
                networks: self.networks.clone(),
                warning_scheduled: self.warning_scheduled,
                ..self.cell.announcement(time)
            }));
        }
        if has_changed || now >= self.next_sib1_event {
            self.next_sib1_event = now + SIB1_EVENT_PERIOD;
            report.emit(Event::Sib1(Sib1Event {
                origin: self.cell.origin(time),
                warning_scheduled: self.warning_scheduled,
            }));
        }
    }

    pub(super) fn push_segment(
        &mut self,
        segment: Segment,
        time: Timestamp,
        now: Duration,
    ) -> Vec<Joined> {
        let warning = (segment.message_id, segment.serial);
        self.segment_times.retain(|(other, _)| *other != warning);
        if self.segment_times.len() == MOST_WARNINGS {
            self.segment_times.pop_front();
        }
        self.segment_times.push_back((warning, time));
        self.reach(Diagnosis::WarningUnreadable);
        self.segments.push(now, segment)
    }

    /// The cell, at the time of that warning's latest segment.
    pub(super) fn origin_of(&self, message_id: u16, serial: u16) -> Origin {
        let times = &self.segment_times;
        let own = (times.iter()).rfind(|(warning, _)| *warning == (message_id, serial));
        let time = own.or(times.front()).map(|&(_, time)| time);
        self.cell.origin(time.unwrap_or(self.cell.origin.time))
    }
}
