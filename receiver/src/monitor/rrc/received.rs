//! LTE cells that a radio follows. Each block comes with its cell, so none can be misplaced.

use std::time::Duration;

use cbrx_cbs::Rat;
use cbrx_l1::Signal;
use cbrx_lte::Earfcn;
use cbrx_rrc::{Message, Sib1, WarningIndications};
use jiff::Timestamp;

use super::{
    cell::{Input, RrcCell},
    identity,
    link::{Link, LteCell, Sampled},
};
use crate::{
    event::{
        CellKey, Diagnosis, Event, LostEvent, LostReason, LteChannel, LteConfig, Sib1Event,
        SyncEvent, TransportBlockEvent, WarningKind,
    },
    monitor::{Monitor, cell::Cell, report::Report},
};

/// SIB1 counts as lost when none was read for this long, and is said to be lost no more often.
const LOSS_PERIOD: Duration = Duration::from_secs(1);

/// What the synchronisation signals and the MIB tell of a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mib {
    pub(crate) pci: u16,
    pub(crate) config: LteConfig,
    pub(crate) frequency_hz: Option<f64>,
    pub(crate) offset_hz: f64,
}

/// When and how well something was received.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subframe {
    pub(crate) time: Timestamp,
    pub(crate) sfn: Option<u16>,
    pub(crate) number: u8,
    pub(crate) signal: Signal,
}

impl Subframe {
    /// One of which only the time is known.
    pub(crate) fn at(time: Timestamp) -> Self {
        Self {
            time,
            sfn: None,
            number: 0,
            signal: Signal::default(),
        }
    }
}

/// What a radio tells of a cell that it follows.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reading<'a> {
    SystemInformation(&'a [u8]),
    Sib1Lost,
    WarningLost,
    /// A frame's paging; `None` if it was lost.
    Paging(Option<WarningIndications>),
    TunedAway,
    LockLost,
    Resumed,
    Vanished,
}

impl Monitor {
    /// Starts to follow a cell. It has no identity until its SIB1 is read.
    pub(crate) fn add_lte_cell(
        &mut self,
        mib: Mib,
        at: Subframe,
        events: &mut Vec<Event>,
    ) -> CellKey {
        let mut cell = self.new_cell(Rat::Lte, at.time);
        let (key, origin) = (cell.key(), &mut cell.origin);
        (origin.pci, origin.frequency_hz) = (Some(mib.pci), mib.frequency_hz);
        origin.offset_hz = mib.frequency_hz.is_none().then(|| mib.offset_hz.round());
        origin.earfcn = earfcn(mib.frequency_hz, None);
        cell.lte = Some(mib.config);
        synchronise(&mut cell, at, self.clock.now(), &mut self.report);
        let input = Input::Radio(Link::default());
        self.cells.rrc.insert(key, RrcCell::new(cell, input));
        self.deliver(events);
        key
    }

    /// Takes what was read of a cell. Gives false if `key` stands for no cell, or for another one:
    /// the caller then adds the cell anew, and tells this again.
    pub(crate) fn lte_reading(
        &mut self,
        key: CellKey,
        at: Subframe,
        reading: Reading<'_>,
        events: &mut Vec<Event>,
    ) -> bool {
        let (now, report) = (self.clock.read(at.time), &mut self.report);
        let Some(RrcCell {
            cell,
            input: Input::Radio(link),
            last_sib1,
            next_sib1_event,
            scheduled,
            awaited,
            ..
        }) = self.cells.rrc.get_mut(&key)
        else {
            return false;
        };
        let (origin, mut is_its_cell) = (cell.origin(at.time), true);
        if !matches!(reading, Reading::Vanished) {
            link.in_view = !matches!(reading, Reading::TunedAway);
            link.was_in_view |= link.in_view;
        }
        match reading {
            Reading::SystemInformation(octets) => is_its_cell = self.si_block(key, at, octets),
            Reading::Sib1Lost => {
                link.sib1s_lost += 1;
                report.counters.sib1s_lost += 1;
                if now >= (*last_sib1).max(link.loss_told) + LOSS_PERIOD {
                    (link.loss_told, *next_sib1_event) = (now, now);
                    report.emit(Event::Sib1(Sib1Event {
                        origin,
                        warning_scheduled: None,
                    }));
                }
            }
            // It may have been a new warning's, whatever was read before.
            Reading::WarningLost => {
                report.counters.warning_blocks_lost += 1;
                *awaited = scheduled.unwrap_or_default();
            }
            Reading::Paging(heard) => {
                if heard.is_some_and(|heard| heard.etws || heard.cmas) {
                    report.emit(block(cell, at, LteChannel::Paging, None));
                }
                if let Some(event) = link.paging.frame(origin, heard) {
                    report.emit(Event::Paging(event));
                }
            }
            // However short the next visit is, its first SIB1 must reach the record.
            Reading::TunedAway => *next_sib1_event = now,
            Reading::LockLost => {
                if std::mem::replace(&mut cell.locked, false) {
                    let reason = LostReason::Lock;
                    report.emit(Event::Lost(LostEvent { origin, reason }));
                }
            }
            Reading::Resumed => {
                if !cell.locked {
                    synchronise(cell, at, now, report);
                }
            }
            Reading::Vanished => {
                let reason = match link.in_view {
                    true => LostReason::Vanished,
                    false => LostReason::Retuned,
                };
                self.remove(key, at.time, reason);
            }
        }
        self.deliver(events);
        is_its_cell
    }

    /// Notes how much of a cell the radio's band holds.
    pub(crate) fn set_sampled(&mut self, key: CellKey, mut sampled: Sampled) {
        // Once any SIB1 is read, a cell without one is more likely a weak neighbour.
        sampled.is_narrow &= self.report.counters.sib1s == 0;
        if let Some(rrc) = self.cells.rrc.get_mut(&key)
            && let Input::Radio(link) = &mut rrc.input
        {
            let out_of_band = sampled.out_of_band;
            link.sampled = sampled;
            if out_of_band {
                rrc.reach(Diagnosis::SiOutOfBand);
            }
        }
    }

    pub(crate) fn lte_cell(&self, key: CellKey) -> Option<LteCell> {
        let rrc = self.cells.rrc.get(&key)?;
        let (link, config) = rrc.link().zip(rrc.cell.lte)?;
        let origin = &rrc.cell.origin;
        Some(LteCell {
            key,
            frequency_hz: origin.frequency_hz,
            earfcn: origin.earfcn,
            pci: origin.pci?,
            prb: config.prb,
            identity: origin.cell_identity(),
            locked: link.in_view && rrc.cell.locked,
            snr_db: rrc.cell.quality().snr_db,
            wanted_centre_hz: link.sampled.wanted_centre_hz,
            out_of_band: link.sampled.out_of_band,
            sib1s: rrc.sib1s,
            last_sib1: link.last_sib1,
            warning_scheduled: rrc.warning_scheduled() == Some(true),
            warning_unread: rrc.has_unread_warning(),
            warning_period: rrc.warning_period,
            warning_segments: rrc.warning_segments,
            awaits_paging: link.paging.is_awaited(),
        })
    }

    fn si_block(&mut self, key: CellKey, at: Subframe, octets: &[u8]) -> bool {
        let message = cbrx_rrc::decode(cbrx_rrc::Rat::Lte, octets);
        if let Ok(Message::Sib1(sib1)) = &message
            && !self.name_received_cell(key, sib1, at.time)
        {
            return false;
        }
        let Some(rrc) = self.cells.rrc.get_mut(&key) else {
            return false;
        };
        (self.report).emit(block(&rrc.cell, at, LteChannel::Si, Some(octets.into())));
        match message {
            Ok(Message::Sib1(sib1)) if identity(Rat::Lte, &sib1).is_some() => {
                let (origin, mut paging) = (rrc.cell.origin(at.time), None);
                if let Input::Radio(link) = &mut rrc.input {
                    link.last_sib1 = Some(at.time);
                    paging = link.paging.sib1(origin, sib1.scheduled);
                }
                self.take_sib1(key, &sib1, at.signal, at.time);
                paging
                    .into_iter()
                    .for_each(|event| self.report.emit(Event::Paging(event)));
            }
            Ok(Message::Sib1(_)) => self.note_unread(key, at.time, super::NO_NETWORK),
            Ok(Message::SystemInformation(sibs)) => {
                if let Some(unread) = &sibs.unread {
                    self.note_unread(key, at.time, unread);
                }
                self.take_sibs(key, sibs, at.signal, at.time);
            }
            Ok(_) => {}
            Err(error) => self.note_unread(key, at.time, error),
        }
        true
    }

    /// Gives false, and drops the cell, if SIB1 is another's: one that took over its PCI.
    fn name_received_cell(&mut self, key: CellKey, sib1: &Sib1, time: Timestamp) -> bool {
        let (Some(rrc), Some(identity)) = (self.cells.rrc.get_mut(&key), identity(Rat::Lte, sib1))
        else {
            return true;
        };
        if let Some(known) = rrc.cell.origin.cell_identity() {
            if known != identity {
                self.remove(key, time, LostReason::Replaced);
            }
            return known == identity;
        }
        let (origin, band) = (&mut rrc.cell.origin, sib1.band.or(sib1.extended_band));
        origin.earfcn = earfcn(origin.frequency_hz, band);
        if let (None, Some(hz), Some(band)) = (origin.earfcn, origin.frequency_hz, band) {
            let text = format!(
                "it has no EARFCN, since it names band {band} and was heard at {} MHz; check the \
                centre frequency, which behind a converter must be the one on the air",
                hz / 1e6
            );
            (rrc.cell).warn(time, WarningKind::UnknownEarfcn, text, &mut self.report);
        }
        self.name_rrc_cell(key, identity);
        true
    }
}

fn earfcn(frequency_hz: Option<f64>, band: Option<u16>) -> Option<u32> {
    Earfcn::at(frequency_hz?, band).map(Earfcn::number)
}

fn synchronise(cell: &mut Cell, at: Subframe, now: Duration, report: &mut Report) {
    cell.lock(now);
    cell.hear(at.signal, now);
    report.emit(Event::Sync(SyncEvent {
        sfn: at.sfn,
        ..cell.sync(at.time)
    }));
}

fn block(cell: &Cell, at: Subframe, channel: LteChannel, octets: Option<Vec<u8>>) -> Event {
    Event::TransportBlock(Box::new(TransportBlockEvent {
        origin: cell.origin(at.time),
        channel,
        sfn: at.sfn,
        subframe: at.number,
        octets,
        quality: at.signal.into(),
    }))
}
