//! The state of one cell.

use std::{fmt::Display, time::Duration};

use cbrx_cbs::{GlobalCellId, handset::Handset};
use cbrx_l1::{Arfcn, Block, Bsic, Cbch, Channel, FrameNumber, Signal, Timeslot};
use cbrx_l2::{etws, sysinfo::SystemInformation};
use jiff::Timestamp;

use super::{
    Carrier, Heard, Plan, cbch::CbchReader, clock::to_microsecond, description::Description,
    gsmtap::Tapped, report::Report, tuning,
};
use crate::event::{
    BlockEvent, CbchPlace, CellEvent, CellKey, Diagnosis, Event, LostEvent, LostReason, Origin,
    OutOfBandEvent, Quality, StatusEvent, SyncEvent, Tuning, Warning, WarningKind,
};

const STATUS_PERIOD: Duration = Duration::from_secs(2);
/// How long a cell's announcement waits for SI 1 to name the carriers of its hopping CBCH. SI 1
/// comes every 1.9 s.
const SI1_WAIT: Duration = Duration::from_secs(6);
/// The weight of each block in the smoothed level and SNR.
const SMOOTHING: f32 = 0.25;
/// The different warnings that one cell may raise. Counters go on after that.
const MOST_WARNINGS: usize = 16;

pub(super) struct Cell {
    key: CellKey,
    carrier: Carrier,
    bsic: Option<Bsic>,
    pub(super) description: Description,
    /// What the last `cell` event said.
    announced: Option<(GlobalCellId, Option<Cbch>)>,
    /// When to announce a change, even if SI 1 is still missing.
    announce_by: Option<Duration>,
    pub(super) cbch: CbchReader,
    cbch_in_band: bool,
    pub(super) etws: etws::Assembler,
    pub(super) handset: Option<Handset>,
    /// Only for a cell that is heard through GSMTAP.
    pub(super) tapped: Option<Tapped>,
    locked: bool,
    signal: Option<Signal>,
    pub(super) ppm: Option<f64>,
    latest_frame: FrameNumber,
    pub(super) found: Duration,
    pub(super) last_heard: Duration,
    next_status: Duration,
    warnings: Vec<String>,
}

impl Cell {
    pub(super) fn new(key: CellKey, carrier: Carrier, bsic: Option<Bsic>, now: Duration) -> Self {
        Self {
            key,
            carrier,
            bsic,
            description: Description::default(),
            announced: None,
            announce_by: None,
            cbch: CbchReader::default(),
            cbch_in_band: true,
            etws: etws::Assembler::default(),
            handset: None,
            tapped: None,
            locked: true,
            signal: None,
            ppm: None,
            latest_frame: FrameNumber::default(),
            found: now,
            last_heard: now,
            next_status: now,
            warnings: Vec::new(),
        }
    }

    pub(super) fn key(&self) -> CellKey {
        self.key
    }

    pub(super) fn arfcn(&self) -> Option<Arfcn> {
        self.carrier.arfcn
    }

    pub(super) fn identity(&self) -> Option<GlobalCellId> {
        self.description.identity()
    }

    pub(super) fn origin(&self, time: Timestamp) -> Origin {
        let mut origin = Origin::new(to_microsecond(time), self.key, cbrx_cbs::Rat::Gsm);
        origin.arfcn = self.carrier.arfcn;
        origin.frequency_hz = self.carrier.frequency_hz;
        origin.offset_hz = self.carrier.offset_hz;
        origin.bsic = self.bsic;
        origin.identity = self.identity();
        origin
    }

    pub(super) fn plan(&self) -> Plan<'_> {
        Plan {
            cbch: self.description.located_cbch(),
            combined_ccch: self.description.combined_ccch(),
            wants_si1: self.description.wants_si1(),
            wants_si3: self.description.wants_si3(),
            wants_si4: self.description.wants_si4(),
            etws_under_way: self.etws.is_under_way(self.latest_frame),
        }
    }

    /// How reception stands now.
    pub(super) fn diagnosis(&self) -> Diagnosis {
        let located = self.description.located_cbch().is_some();
        match self.cbch.diagnosis() {
            _ if !self.cbch_in_band => Diagnosis::CbchOutOfBand,
            Some(diagnosis) => diagnosis,
            None if located => Diagnosis::CbchUnreadable,
            None if self.description.lacks_cbch() => Diagnosis::NoCbch,
            None => Diagnosis::NoSystemInformation,
        }
    }

    /// What would hold the CBCH, if it is out of band.
    pub(super) fn tuning(&self) -> Option<Tuning> {
        let cbch = self
            .description
            .located_cbch()
            .filter(|_| !self.cbch_in_band)?;
        tuning::holding(self.carrier.frequency_hz?, &cbch.arfcns)
    }

    pub(super) fn hear(&mut self, heard: Heard, now: Duration) {
        let new = Quality::from(heard.signal);
        let smoothed = self.signal.get_or_insert(Signal {
            level_dbfs: new.level_dbfs,
            snr_db: new.snr_db,
            combined: false,
        });
        smoothed.level_dbfs += SMOOTHING * (new.level_dbfs - smoothed.level_dbfs);
        smoothed.snr_db += SMOOTHING * (new.snr_db - smoothed.snr_db);
        // Blocks of different channels may come slightly out of order.
        if self.latest_frame.since(heard.frame) > cbrx_l1::MULTIFRAME {
            self.latest_frame = heard.frame;
        }
        self.last_heard = now;
    }

    pub(super) fn quality(&self) -> Quality {
        self.signal.unwrap_or_default().into()
    }

    pub(super) fn synchronise(&mut self, heard: Heard, now: Duration, report: &mut Report) {
        self.signal = None;
        self.hear(heard, now);
        self.locked = true;
        self.next_status = now;
        let quality = self.quality();
        report.emit(Event::Sync(SyncEvent {
            origin: self.origin(heard.time),
            frame: heard.frame,
            level_dbfs: quality.level_dbfs,
            snr_db: quality.snr_db,
        }));
    }

    pub(super) fn lose_lock(&mut self, time: Timestamp, report: &mut Report) {
        if std::mem::take(&mut self.locked) {
            self.description.doubt();
            let (origin, reason) = (self.origin(time), LostReason::Lock);
            report.emit(Event::Lost(LostEvent { origin, reason }));
        }
    }

    pub(super) fn block_event(
        &self,
        channel: Channel,
        heard: Heard,
        block: Option<&Block>,
    ) -> Event {
        let tapped = self.tapped.as_ref().map(|tapped| tapped.timeslot);
        let announced = self.description.cbch().filter(|_| channel.is_cbch());
        let timeslot = tapped.or(announced.map(|cbch| cbch.timeslot));
        Event::Block(BlockEvent {
            origin: self.origin(heard.time),
            frame: heard.frame,
            channel,
            timeslot: timeslot.unwrap_or(Timeslot::ZERO),
            octets: block.copied(),
            quality: heard.signal.into(),
        })
    }

    pub(super) fn learn(
        &mut self,
        message: SystemInformation,
        time: Timestamp,
        now: Duration,
        report: &mut Report,
    ) {
        let before = self.description.located_cbch().cloned();
        self.description.learn(message);
        if before.is_some_and(|before| Some(&before) != self.description.located_cbch()) {
            self.cbch_in_band = true;
            self.cbch.has_moved();
        }
        if self.news().is_none() {
            self.announce_by = None;
        } else if self.description.is_settled() {
            self.announce(time, report);
        } else {
            self.announce_by.get_or_insert(now + SI1_WAIT);
        }
    }

    /// The identity and the CBCH, if they are known and not as last announced.
    fn news(&self) -> Option<(GlobalCellId, Option<Cbch>)> {
        let identity = self.identity().filter(|_| self.description.is_whole())?;
        let current = Some((identity, self.description.cbch().cloned()));
        current.filter(|current| Some(current) != self.announced.as_ref())
    }

    /// Emits a `cell` event if there is news, even news that was waiting for SI 1.
    pub(super) fn announce(&mut self, time: Timestamp, report: &mut Report) {
        self.announce_by = None;
        let Some((identity, cbch)) = self.news() else {
            return;
        };
        let quality = self.quality();
        report.emit(Event::Cell(CellEvent {
            origin: self.origin(time),
            operator: identity.plmn.operator().map(Into::into),
            country: identity.plmn.mcc.country().map(Into::into),
            networks: vec![identity.plmn],
            fault: None,
            warning_scheduled: None,
            cbch: cbch.as_ref().map(CbchPlace::from),
            level_dbfs: quality.level_dbfs,
            snr_db: quality.snr_db,
            ppm: self.ppm,
        }));
        self.announced = Some((identity, cbch));
    }

    pub(super) fn set_cbch_in_band(&mut self, in_band: bool, time: Timestamp, report: &mut Report) {
        let Some(cbch) = self.description.located_cbch() else {
            return;
        };
        if std::mem::replace(&mut self.cbch_in_band, in_band) && !in_band {
            report.emit(Event::OutOfBand(OutOfBandEvent {
                origin: self.origin(time),
                arfcns: cbch.arfcns.clone(),
                tuning: self.tuning(),
            }));
        }
    }

    pub(super) fn advance(&mut self, time: Timestamp, now: Duration, report: &mut Report) {
        if self.announce_by.is_some_and(|due| now >= due) {
            self.announce(time, report);
        }
        if now < self.next_status || self.signal.is_none() {
            return;
        }
        self.next_status = now + STATUS_PERIOD;
        let quality = self.quality();
        report.emit(Event::Status(StatusEvent {
            origin: self.origin(time),
            locked: self.locked,
            diagnosis: self.diagnosis(),
            level_dbfs: quality.level_dbfs,
            snr_db: quality.snr_db,
            ppm: self.ppm,
            cbch_blocks: self.cbch.blocks,
            cbch_blocks_lost: self.cbch.blocks_lost,
        }));
    }

    /// A cell repeats itself for ever, so each warning is given once.
    pub(super) fn warn(
        &mut self,
        time: Timestamp,
        kind: WarningKind,
        text: impl Display,
        report: &mut Report,
    ) {
        let text = text.to_string();
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&text) {
            let mut warning = Warning::new(to_microsecond(time), kind, &text);
            warning.arfcn = self.carrier.arfcn;
            report.emit(Event::Warning(warning));
            self.warnings.push(text);
        }
    }
}
