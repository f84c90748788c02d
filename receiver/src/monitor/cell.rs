//! What is kept of a cell of any technology.

use std::{fmt::Display, time::Duration};

use cbrx_cbs::{Rat, handset::Handset};
use cbrx_l1::{FrameNumber, Signal};
use jiff::Timestamp;

use super::{clock::to_microsecond, report::Report};
use crate::event::{
    CellEvent, CellKey, Diagnosis, Event, LteConfig, Origin, Quality, StatusEvent, SyncEvent,
    Warning, WarningKind,
};

const STATUS_PERIOD: Duration = Duration::from_secs(2);
/// The weight of each block in the smoothed level and SNR: about a second of the BCCH.
const SMOOTHING: f32 = 0.25;
/// The different warnings that one cell may raise. Counters go on after that.
const MAX_WARNINGS: usize = 16;

pub(super) struct Cell {
    /// The origin of its next event, but for the time.
    pub(super) origin: Origin,
    pub(super) handset: Option<Handset>,
    pub(super) locked: bool,
    pub(super) ppm: Option<f64>,
    pub(super) lte: Option<LteConfig>,
    pub(super) found: Duration,
    pub(super) last_heard: Duration,
    signal: Option<Signal>,
    next_status: Duration,
    warnings: Vec<String>,
}

impl Cell {
    pub(super) fn new(origin: Origin, handset: Option<Handset>, now: Duration) -> Self {
        Self {
            origin,
            handset,
            locked: true,
            ppm: None,
            lte: None,
            found: now,
            last_heard: now,
            signal: None,
            next_status: now,
            warnings: Vec::new(),
        }
    }

    pub(super) fn key(&self) -> CellKey {
        self.origin.cell_key
    }

    pub(super) fn origin(&self, time: Timestamp) -> Origin {
        self.origin.at(to_microsecond(time))
    }

    pub(super) fn hear(&mut self, signal: Signal, now: Duration) {
        let new = Quality::from(signal);
        let smoothed = self.signal.get_or_insert(Signal {
            level_dbfs: new.level_dbfs,
            snr_db: new.snr_db,
            combined: false,
        });
        smoothed.level_dbfs += SMOOTHING * (new.level_dbfs - smoothed.level_dbfs);
        smoothed.snr_db += SMOOTHING * (new.snr_db - smoothed.snr_db);
        self.last_heard = self.last_heard.max(now);
    }

    /// Starts its signal figures and its `status` events afresh.
    pub(super) fn lock(&mut self, now: Duration) {
        self.signal = None;
        self.locked = true;
        self.next_status = now;
    }

    pub(super) fn quality(&self) -> Quality {
        self.signal.unwrap_or_default().into()
    }

    /// A `sync` event with what all technologies share.
    pub(super) fn sync(&self, time: Timestamp) -> SyncEvent {
        let quality = self.quality();
        SyncEvent {
            origin: self.origin(time),
            frame: FrameNumber::default(),
            level_dbfs: quality.level_dbfs,
            snr_db: quality.snr_db,
            sfn: None,
            lte: self.lte,
        }
    }

    /// A `cell` event with what all technologies share.
    pub(super) fn announcement(&self, time: Timestamp) -> CellEvent {
        let (plmn, quality) = (self.origin.plmn(), self.quality());
        CellEvent {
            origin: self.origin(time),
            operator: plmn.and_then(|plmn| plmn.operator()).map(Into::into),
            country: plmn.and_then(|plmn| plmn.mcc.country()).map(Into::into),
            networks: plmn.into_iter().collect(),
            cbch: None,
            fault: None,
            warning_scheduled: None,
            level_dbfs: quality.level_dbfs,
            snr_db: quality.snr_db,
            ppm: self.ppm,
            lte: self.lte,
        }
    }

    /// A `status` event with what all technologies share, if one is due.
    pub(super) fn status(
        &mut self,
        time: Timestamp,
        now: Duration,
        diagnosis: Diagnosis,
    ) -> Option<StatusEvent> {
        if now < self.next_status || self.signal.is_none() {
            return None;
        }
        self.next_status = now + STATUS_PERIOD;
        let quality = self.quality();
        Some(StatusEvent {
            origin: self.origin(time),
            locked: self.locked,
            diagnosis,
            level_dbfs: quality.level_dbfs,
            snr_db: quality.snr_db,
            ppm: self.ppm,
            cbch_blocks: 0,
            cbch_blocks_lost: 0,
            sib1s: 0,
            sib1s_lost: 0,
        })
    }

    /// A cell repeats itself for ever, so each warning is given once.
    pub(super) fn warn(
        &mut self,
        time: Timestamp,
        kind: WarningKind,
        text: impl Display,
        report: &mut Report,
    ) {
        if self.warnings.len() == MAX_WARNINGS {
            return;
        }
        // A warning has a field for an ARFCN only.
        let text = match self.origin.rat {
            Rat::Gsm => text.to_string(),
            _ => format!("{}: {text}", self.origin),
        };
        if !self.warnings.contains(&text) {
            let mut warning = Warning::new(to_microsecond(time), kind, &text);
            warning.arfcn = self.origin.arfcn;
            report.emit(Event::Warning(warning));
            self.warnings.push(text);
        }
    }
}
