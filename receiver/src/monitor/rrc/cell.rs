//! The state of one LTE or NR cell.

use std::{collections::VecDeque, time::Duration};

use cbrx_cbs::{Plmn, Rat};
use cbrx_l1::Signal;
use cbrx_l2::gsmtap::Bcch;
use cbrx_rrc::{Assembler, Joined, Scheduled, Segment, Sib1};
use jiff::Timestamp;

use super::link::Link;
use crate::{
    event::{CellEvent, Diagnosis, Event, Origin, Sib1Event, StatusEvent, Tuning},
    monitor::{cell::Cell, report::Report},
};

/// A SIB1 that has not changed gives an event this often, which is finer than GSM's message slots.
const SIB1_EVENT_PERIOD: Duration = Duration::from_secs(1);
const FRAME: Duration = Duration::from_millis(10);
/// No SIB1 is longer (TS 38.331 5.2.1). One that is padded beyond that is decoded each time.
const MAX_SIB1_OCTETS: usize = 372;
/// The warnings whose times are kept: twice as many as the assembler holds.
const MAX_WARNINGS: usize = 64;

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

/// Where a cell's System Information comes from.
pub(super) enum Input {
    /// With its latest SIB1 as it was captured.
    Capture(RrcCarrier, Option<(Option<u8>, Vec<u8>)>),
    Radio(Link),
}

pub(in crate::monitor) struct RrcCell {
    pub(in crate::monitor) cell: Cell,
    /// The furthest that it has got.
    pub(in crate::monitor) diagnosis: Diagnosis,
    pub(super) input: Input,
    pub(super) segments: Assembler,
    networks: Vec<Plmn>,
    pub(super) scheduled: Option<Scheduled>,
    /// The scheduled SIBs that have given no warning since they began, or since a block was lost.
    pub(super) awaited: Scheduled,
    pub(super) warning_period: Option<Duration>,
    pub(super) last_sib1: Duration,
    pub(super) sib1s: u64,
    pub(super) warning_segments: u64,
    is_announced: bool,
    pub(super) next_sib1_event: Duration,
    /// The one that last had a segment is last.
    warnings: VecDeque<Warning>,
}

struct Warning {
    /// Its identifier and serial number.
    name: (u16, u16),
    last_segment: Timestamp,
    /// Whether it has been reported, whole or not.
    is_reported: bool,
}

impl RrcCell {
    pub(super) fn new(cell: Cell, input: Input) -> Self {
        Self {
            cell,
            diagnosis: Diagnosis::NoSystemInformation,
            input,
            segments: Assembler::default(),
            networks: Vec::new(),
            scheduled: None,
            awaited: Scheduled::default(),
            warning_period: None,
            last_sib1: Duration::ZERO,
            sib1s: 0,
            warning_segments: 0,
            is_announced: false,
            next_sib1_event: Duration::ZERO,
            warnings: VecDeque::new(),
        }
    }

    /// Its carrier, if it is known from a capture.
    pub(in crate::monitor) fn carrier(&self) -> Option<RrcCarrier> {
        match self.input {
            Input::Capture(carrier, _) => Some(carrier),
            Input::Radio(_) => None,
        }
    }

    pub(super) fn link(&self) -> Option<&Link> {
        match &self.input {
            Input::Capture(..) => None,
            Input::Radio(link) => Some(link),
        }
    }

    pub(super) fn is_named(&self) -> bool {
        self.cell.origin.cell_identity().is_some()
    }

    pub(super) fn reach(&mut self, diagnosis: Diagnosis) {
        self.diagnosis = self.diagnosis.max(diagnosis);
    }

    pub(super) fn warning_scheduled(&self) -> Option<bool> {
        self.scheduled.map(Scheduled::any)
    }

    pub(super) fn has_unread_warning(&self) -> bool {
        self.awaited.any() || self.warnings.iter().any(|warning| !warning.is_reported)
    }

    /// Whether the sampled band may keep a radio from its System Information or from its warning.
    pub(in crate::monitor) fn is_out_of_band(&self) -> bool {
        let is_outside = self.link().is_some_and(|link| link.sampled.out_of_band);
        let is_narrow = self.link().is_some_and(|link| link.sampled.is_narrow);
        match self.diagnosis {
            Diagnosis::SiOutOfBand => true,
            Diagnosis::NoSystemInformation => is_narrow,
            _ => is_outside && self.has_unread_warning(),
        }
    }

    /// What would hold its System Information.
    pub(in crate::monitor) fn tuning(&self) -> Option<Tuning> {
        Some((self.link()?).tuning(self.cell.origin.frequency_hz?, self.cell.lte?))
    }

    pub(super) fn is_its_sib1(&self, bcch: &Bcch) -> bool {
        matches!(&self.input, Input::Capture(_, Some((bare, octets)))
            if *bare == bcch.bare_sib && octets == bcch.octets)
    }

    pub(super) fn keep_sib1(&mut self, bcch: &Bcch) {
        if let Input::Capture(_, sib1) = &mut self.input {
            let is_short = bcch.octets.len() <= MAX_SIB1_OCTETS;
            *sib1 = is_short.then(|| (bcch.bare_sib, bcch.octets.into()));
        }
    }

    /// SIB1 changes with no new value tag when a warning starts or ends (TS 36.331 5.2.1.3), so only
    /// its content is compared.
    pub(super) fn learn_sib1(&mut self, sib1: &Sib1, networks: Vec<Plmn>) {
        let (old, new) = (self.scheduled.unwrap_or_default(), sib1.scheduled);
        self.is_announced &=
            self.networks == networks && self.warning_scheduled() == Some(new.any());
        (self.networks, self.scheduled) = (networks, Some(new));
        let awaited = &mut self.awaited;
        awaited.etws_primary = new.etws_primary && (awaited.etws_primary || !old.etws_primary);
        awaited.etws_secondary =
            new.etws_secondary && (awaited.etws_secondary || !old.etws_secondary);
        awaited.cmas = new.cmas && (awaited.cmas || !old.cmas);
        let messages = sib1.schedule.iter().flat_map(|schedule| &schedule.messages);
        let periods =
            messages.filter_map(|message| message.warnings.any().then_some(message.period));
        self.warning_period = periods.max().map(|frames| FRAME * frames.into());
        self.reach(match new.any() {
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
        self.sib1s += 1;
        self.cell.hear(signal, now);
        self.last_sib1 = now;
        let has_changed = !std::mem::replace(&mut self.is_announced, true);
        if has_changed {
            report.emit(Event::Cell(CellEvent {
                networks: self.networks.clone(),
                warning_scheduled: self.warning_scheduled(),
                ..self.cell.announcement(time)
            }));
        }
        if has_changed || now >= self.next_sib1_event {
            self.next_sib1_event = now + SIB1_EVENT_PERIOD;
            report.emit(Event::Sib1(Sib1Event {
                origin: self.cell.origin(time),
                warning_scheduled: self.warning_scheduled(),
            }));
        }
    }

    /// A `status` event, if one is due. Nothing is known of a cell that the radio has not visited.
    pub(super) fn status(&mut self, time: Timestamp, now: Duration) -> Option<StatusEvent> {
        if self.link().is_some_and(|link| !link.was_in_view) {
            return None;
        }
        let diagnosis = match self.link() {
            Some(_) if self.awaited.any() => Diagnosis::WarningUnreadable,
            _ => self.diagnosis,
        };
        let mut status = self.cell.status(time, now, diagnosis)?;
        status.sib1s = self.sib1s;
        if let Input::Radio(link) = &mut self.input {
            (status.sib1s_lost, link.was_in_view) = (link.sib1s_lost, link.in_view);
        }
        Some(status)
    }

    pub(super) fn push_segment(
        &mut self,
        segment: Segment,
        time: Timestamp,
        now: Duration,
    ) -> Vec<Joined> {
        let name = (segment.message_id, segment.serial);
        let place = self.warnings.iter().position(|known| known.name == name);
        let known = place.and_then(|place| self.warnings.remove(place));
        if self.warnings.len() == MAX_WARNINGS {
            self.warnings.pop_front();
        }
        self.warnings.push_back(Warning {
            name,
            last_segment: time,
            is_reported: known.is_some_and(|known| known.is_reported),
        });
        self.warning_segments += 1;
        self.reach(Diagnosis::WarningUnreadable);
        self.segments.push(now, segment)
    }

    /// Notes that a warning is being reported. Gives the cell, at the time of its latest segment.
    pub(super) fn settle(&mut self, sib: u8, message_id: u16, serial: u16) -> Origin {
        match sib {
            7 | 11 => self.awaited.etws_secondary = false,
            _ => self.awaited.cmas = false,
        }
        let oldest = self.warnings.front().map(|warning| warning.last_segment);
        let own = (self.warnings.iter_mut()).rfind(|known| known.name == (message_id, serial));
        let time = own.map(|own| {
            own.is_reported = true;
            own.last_segment
        });
        self.cell
            .origin(time.or(oldest).unwrap_or(self.cell.origin.time))
    }
}
