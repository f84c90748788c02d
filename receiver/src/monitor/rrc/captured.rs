//! LTE and NR cells in a capture. Its messages name no cell, so each is taken for that of the last
//! SIB1 on its carrier.

use std::time::Duration;

use cbrx_cbs::Rat;
use cbrx_l1::Signal;
use cbrx_l2::gsmtap::Bcch;
use cbrx_rrc::{Message, Sib1, SystemInformation};
use jiff::Timestamp;

use super::{
    NO_NETWORK, UNREAD,
    cell::{Input, RrcCarrier, RrcCell},
    identity,
};
use crate::{
    event::{CellKey, Event, Warning, WarningKind},
    monitor::{Monitor, clock::to_microsecond},
};

/// SIB1 comes at least this often (TS 38.331 5.2.1; every 80 ms on LTE). What a capture holds from
/// longer before its first SIB1 may be another cell's.
const SIB1_PERIOD: Duration = Duration::from_millis(160);
/// How long a SIB1 is taken to say what a cell schedules: two of the longest SI periods.
const SIB1_LIFE: Duration = Duration::from_millis(2 * 5120);

impl Monitor {
    /// Takes a message of the BCCH. Its cell is that of the last SIB1 on its carrier.
    pub(in crate::monitor) fn system_information(
        &mut self,
        rat: Rat,
        time: Timestamp,
        bcch: &Bcch,
    ) {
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
            Ok(Message::Sib1(sib1)) => self.captured_sib1(carrier, &sib1, bcch, signal, time),
            Ok(Message::SystemInformation(sibs)) => self.captured_sibs(carrier, sibs, signal, time),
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
        if let Some(&key) = self.rrc_carriers.get(&carrier) {
            return self.note_unread(key, time, why);
        }
        // With no cell to remember the warning, only the run's first is given.
        self.report.counters.unread_system_information += 1;
        if self.report.counters.unread_system_information == 1 {
            let text = format!("{}: {UNREAD}: {why}", carrier.rat);
            let warning = Warning::new(to_microsecond(time), WarningKind::SystemInformation, text);
            self.report.emit(Event::Warning(warning));
        }
    }

    fn captured_sib1(
        &mut self,
        carrier: RrcCarrier,
        sib1: &Sib1,
        bcch: &Bcch,
        signal: Signal,
        time: Timestamp,
    ) {
        let Some(identity) = identity(carrier.rat, sib1) else {
            return self.unreadable(carrier, time, NO_NETWORK);
        };
        let now = self.clock.now();
        let on_carrier = || {
            self.cells
                .rrc
                .values()
                .filter(|rrc| rrc.carrier() == Some(carrier))
        };
        let known = on_carrier().find(|rrc| rrc.cell.origin.cell_identity() == Some(identity));
        let unnamed = on_carrier().find(|rrc| {
            !rrc.is_named() && (carrier.pci.is_some() || now - rrc.cell.found <= SIB1_PERIOD)
        });
        let key = known.or(unnamed).map(|rrc| rrc.cell.key());
        let key = key.unwrap_or_else(|| self.add_captured_cell(carrier, time));
        self.rrc_carriers.insert(carrier, key);

        if let Some(rrc) = self.cells.rrc.get_mut(&key) {
            rrc.keep_sib1(bcch);
            if !rrc.is_named() {
                // Rayhunter keeps only 14 bits of the EARFCN, and from band 33 on all have more.
                let is_high = carrier.rat == Rat::Lte && sib1.band.is_none_or(|band| band >= 33);
                (rrc.cell.origin.earfcn).take_if(|earfcn| is_high && *earfcn < 1 << 14);
                self.name_rrc_cell(key, identity);
            }
        }
        self.take_sib1(key, sib1, signal, time);
    }

    fn captured_sibs(
        &mut self,
        carrier: RrcCarrier,
        sibs: SystemInformation,
        signal: Signal,
        time: Timestamp,
    ) {
        let has_warning = !sibs.primary_notifications.is_empty() || !sibs.segments.is_empty();
        let mut current = self.rrc_carriers.get(&carrier).copied();
        current.take_if(|key| has_warning && self.disowns_warning(*key, time));
        let key = current.or_else(|| has_warning.then(|| self.add_captured_cell(carrier, time)));
        if let Some(unread) = &sibs.unread {
            self.warn_of_unread(carrier, time, unread);
        }
        if let Some(key) = key {
            self.take_sibs(key, sibs, signal, time);
        }
    }

    /// Whether a warning that follows this cell's SIB1 is more likely another cell's, and if so says
    /// that. Its SIB1 scheduled none, and either that was long ago or a cell beside it scheduled one.
    fn disowns_warning(&mut self, key: CellKey, time: Timestamp) -> bool {
        let (now, cells) = (self.clock.now(), &mut self.cells.rrc);
        let is_fresh = |rrc: &RrcCell| now - rrc.last_sib1 <= SIB1_LIFE;
        let disowns = cells.get(&key).is_some_and(|own| {
            let warns = |other: &RrcCell| {
                other.carrier() == own.carrier()
                    && other.warning_scheduled() == Some(true)
                    && is_fresh(other)
            };
            own.cell.origin.pci.is_none()
                && own.warning_scheduled() == Some(false)
                && (!is_fresh(own) || cells.values().any(warns))
        });
        if disowns && let Some(own) = cells.get_mut(&key) {
            let text =
                "a warning follows its SIB1, which schedules none, and is credited to no cell";
            (own.cell).warn(time, WarningKind::SystemInformation, text, &mut self.report);
        }
        disowns
    }

    fn add_captured_cell(&mut self, carrier: RrcCarrier, time: Timestamp) -> CellKey {
        let mut cell = self.new_cell(carrier.rat, time);
        (cell.origin.earfcn, cell.origin.pci) = (carrier.earfcn, carrier.pci);
        let key = cell.key();
        self.cells
            .rrc
            .insert(key, RrcCell::new(cell, Input::Capture(carrier, None)));
        self.rrc_carriers.insert(carrier, key);
        key
    }
}
