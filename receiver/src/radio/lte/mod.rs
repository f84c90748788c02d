//! LTE's physical layer. Unlike GSM's it outlives a retune, since a narrow radio must move between
//! a carrier's centre and its System Information.

mod tape;

use std::{collections::BTreeMap, mem};

use cbrx_cbs::Rat;
use cbrx_dsp::{Stream, Tuning};
use cbrx_l1::Signal;
use cbrx_lte::{CellId, CellInfo, CellStatus, Downlink, Indication, IndicationKind};
use jiff::Timestamp;

use self::tape::{Extent, Tape};
use super::{
    layer::{Layer, Step},
    options::Options,
};
use crate::{
    CellKey, Event, LteCell, Monitor,
    event::LteConfig,
    monitor::{Mib, Reading, Sampled, Subframe},
};

pub(super) struct Lte {
    downlink: Downlink,
    rate: f64,
    cells: BTreeMap<CellId, (CellKey, CellInfo)>,
    indications: Vec<Indication>,
    /// The cells as they stood after the last step or retune.
    statuses: Vec<CellStatus>,
    /// When its samples ended, while it waits for a tuning in which LTE is sought.
    paused: Option<Timestamp>,
    tape: Tape,
}

impl Layer for Lte {
    fn rat(&self) -> Rat {
        Rat::Lte
    }

    fn read(&mut self, stream: &Stream, last: bool) {
        (self.downlink).advance(stream.ring(), last, &mut self.indications);
        self.statuses = self.downlink.cells();
    }

    fn deliver(&mut self, step: &mut Step<'_>) {
        if step.archive.is_some() {
            let is_heard = self.is_busy() || !self.indications.is_empty();
            self.tape.record(step.stream, step.timebase, is_heard);
        }
        for indication in mem::take(&mut self.indications) {
            match step.archive {
                Some(_) => self.indicate_with_evidence(&indication, step),
                None => self.indicate(&indication, step),
            }
        }
        self.tell_statuses(step.monitor);
        if let Some(archive) = &mut step.archive {
            (self.tape).release(|key| Some(step.monitor.lte_cell(key)?.warning_unread));
            archive.overflowed |= self.tape.overflowed;
        }
    }

    fn is_busy(&self) -> bool {
        self.is_acquiring() || self.statuses.iter().any(|cell| cell.locked)
    }

    fn ppm(&self) -> Option<f64> {
        self.downlink.ppm()
    }

    fn is_swapped(&self) -> bool {
        (self.statuses.iter()).any(|cell| cell.locked && cell.info.swapped)
    }
}

impl Lte {
    pub(super) fn new(tuning: Tuning, options: Options) -> Self {
        let mut physical = cbrx_lte::Options::default();
        physical.all_blocks = options.all_blocks;
        Self {
            downlink: Downlink::new(tuning.rate(), tuning.centre_hz(), physical),
            rate: tuning.rate(),
            cells: BTreeMap::new(),
            indications: Vec::new(),
            statuses: Vec::new(),
            paused: None,
            tape: Tape::default(),
        }
    }

    pub(super) fn is_paused(&self) -> bool {
        self.paused.is_some()
    }

    pub(super) fn is_acquiring(&self) -> bool {
        !self.is_paused() && self.downlink.is_busy()
    }

    /// The samples have ended at `time`.
    pub(super) fn pause(&mut self, time: Timestamp) {
        self.paused.get_or_insert(time);
    }

    /// Samples of `tuning` follow from `start` on.
    pub(super) fn resume(&mut self, tuning: Tuning, start: Timestamp, monitor: &mut Monitor) {
        let pause = start.duration_since(self.paused.take().unwrap_or(start));
        self.rate = tuning.rate();
        self.tape.retune(tuning, pause);
        let pause_s = pause.as_secs_f64().max(0.0);
        (self.downlink).retune(tuning.rate(), tuning.centre_hz(), pause_s);
        self.statuses = self.downlink.cells();
        self.tell_statuses(monitor);
    }

    /// The radio goes where LTE is not sought, so the physical layer cannot tell that it has left.
    pub(super) fn leave(
        &mut self,
        time: Timestamp,
        monitor: &mut Monitor,
        events: &mut Vec<Event>,
    ) {
        for &(key, _) in self.cells.values() {
            monitor.lte_reading(key, Subframe::at(time), Reading::TunedAway, events);
        }
    }

    pub(super) fn cells(&self, monitor: &Monitor) -> Vec<LteCell> {
        let cells = self.cells.values();
        cells
            .filter_map(|&(key, _)| monitor.lte_cell(key))
            .collect()
    }

    fn tell_statuses(&self, monitor: &mut Monitor) {
        for status in &self.statuses {
            if let Some(&(key, _)) = self.cells.get(&status.id) {
                let sampled = Sampled {
                    wanted_centre_hz: status.wanted_centre_hz,
                    system_information_hz: status.system_information_hz.clone(),
                    out_of_band: status.out_of_band && status.locked,
                    is_narrow: self.rate < config(status.info).occupied_hz(),
                };
                monitor.set_ppm(key, status.ppm);
                monitor.set_sampled(key, sampled);
            }
        }
    }

    fn indicate_with_evidence(&mut self, indication: &Indication, step: &mut Step<'_>) {
        let state =
            |lte: &Self, monitor: &Monitor| monitor.lte_cell(lte.cells.get(&indication.cell)?.0);
        let (before, first) = (state(self, step.monitor), step.events.len());
        self.indicate(indication, step);
        let Some((cell, archive)) = state(self, step.monitor).zip(step.archive.as_mut()) else {
            return;
        };
        let carrier = Extent {
            centre_hz: cell.frequency_hz,
            width_hz: config(self.cells[&indication.cell].1).occupied_hz(),
        };
        let is_alert = |event: &&Event| {
            matches!(event, Event::Message(heard)
                if heard.origin.cell_key == cell.key && heard.message.alert.is_some())
        };
        let mut alerts = step.events[first..].iter().filter(is_alert).peekable();
        match before.filter(|before| before.key == cell.key) {
            None => self.tape.mark_acquisition(cell.key, carrier),
            Some(before)
                if cell.warning_segments > before.warning_segments
                    && (cell.warning_unread || alerts.peek().is_some()) =>
            {
                self.tape.mark_segment(cell.key, indication.sample);
            }
            Some(_) => {}
        }
        for alert in alerts {
            archive.offer(alert, self.tape.spans(cell.key, carrier));
        }
    }

    fn indicate(&mut self, indication: &Indication, step: &mut Step<'_>) {
        let at = Subframe {
            time: step.timebase.time(indication.sample),
            sfn: indication.sfn,
            number: indication.subframe,
            signal: Signal {
                level_dbfs: indication.signal.rsrp_dbfs,
                snr_db: indication.signal.snr_db,
                combined: false,
            },
        };
        let reading = match &indication.kind {
            IndicationKind::Found(info) => {
                self.add(indication.cell, *info, at, step);
                return;
            }
            IndicationKind::SystemInformation(octets) => Reading::SystemInformation(octets),
            // What lay outside the band was not listened to.
            IndicationKind::Sib1Lost {
                out_of_band: false, ..
            } => Reading::Sib1Lost,
            IndicationKind::WarningLost => Reading::WarningLost,
            IndicationKind::Paging(indications) => Reading::Paging(Some(*indications)),
            IndicationKind::PagingLost => Reading::Paging(None),
            IndicationKind::OutOfBand => Reading::TunedAway,
            IndicationKind::LockLost => Reading::LockLost,
            IndicationKind::Resumed => Reading::Resumed,
            IndicationKind::Vanished => Reading::Vanished,
            _ => return,
        };
        let Some(&(key, info)) = self.cells.get(&indication.cell) else {
            return;
        };
        let is_known = step.monitor.lte_reading(key, at, reading, step.events);
        match reading {
            Reading::Vanished => drop(self.cells.remove(&indication.cell)),
            Reading::SystemInformation(_) if !is_known => {
                let key = self.add(indication.cell, info, at, step);
                step.monitor.lte_reading(key, at, reading, step.events);
            }
            _ => {}
        }
    }

    fn add(&mut self, id: CellId, info: CellInfo, at: Subframe, step: &mut Step<'_>) -> CellKey {
        let mib = Mib {
            pci: info.pci,
            config: config(info),
            frequency_hz: info.frequency_hz,
            offset_hz: info.offset_hz,
        };
        if info.swapped {
            step.faults.note_swap(at.time, step.events);
        }
        let key = step.monitor.add_lte_cell(mib, at, step.events);
        self.cells.insert(id, (key, info));
        if let Some(status) = self.statuses.iter().find(|status| status.id == id) {
            step.monitor.set_ppm(key, status.ppm);
        }
        key
    }
}

fn config(info: CellInfo) -> LteConfig {
    LteConfig {
        prb: info.prb,
        ports: info.ports,
        duplex: info.duplex,
    }
}
