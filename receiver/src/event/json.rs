//! The events whose JSON differs from their Rust types.

use cbrx_cbs::Plmn;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::*;

/// [`Event`] as it is read. The blocks of GSM and of LTE share one `type`.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
enum Tagged {
    Sync(SyncEvent),
    Cell(CellEvent),
    Status(StatusEvent),
    Lost(LostEvent),
    OutOfBand(OutOfBandEvent),
    Block(AnyBlock),
    Slot(Box<SlotEvent>),
    Schedule(ScheduleEvent),
    Message(Box<MessageEvent>),
    Repeat(Box<MessageEvent>),
    Content(Box<ContentEvent>),
    Etws(Box<EtwsEvent>),
    Radio(RadioEvent),
    Warning(Warning),
    Summary(Box<Summary>),
    Sib1(Sib1Event),
    Sib(Box<SibEvent>),
    Paging(PagingEvent),
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "the fields of a GSM or an LTE block")]
enum AnyBlock {
    Gsm(BlockEvent),
    Lte(Box<TransportBlockEvent>),
}

impl<'de> Deserialize<'de> for Event {
    fn deserialize<D: Deserializer<'de>>(d: D) -> Result<Self, D::Error> {
        Ok(match Tagged::deserialize(d)? {
            Tagged::Block(AnyBlock::Gsm(event)) => Self::Block(event),
            Tagged::Block(AnyBlock::Lte(event)) => Self::TransportBlock(event),
            Tagged::Sync(event) => Self::Sync(event),
            Tagged::Cell(event) => Self::Cell(event),
            Tagged::Status(event) => Self::Status(event),
            Tagged::Lost(event) => Self::Lost(event),
            Tagged::OutOfBand(event) => Self::OutOfBand(event),
            Tagged::Slot(event) => Self::Slot(event),
            Tagged::Schedule(event) => Self::Schedule(event),
            Tagged::Message(event) => Self::Message(event),
            Tagged::Repeat(event) => Self::Repeat(event),
            Tagged::Content(event) => Self::Content(event),
            Tagged::Etws(event) => Self::Etws(event),
            Tagged::Radio(event) => Self::Radio(event),
            Tagged::Warning(event) => Self::Warning(event),
            Tagged::Summary(event) => Self::Summary(event),
            Tagged::Sib1(event) => Self::Sib1(event),
            Tagged::Sib(event) => Self::Sib(event),
            Tagged::Paging(event) => Self::Paging(event),
        })
    }
}

impl Serialize for CellEvent {
    fn serialize<S: Serializer>(&self, s: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Json<'a> {
            #[serde(flatten)]
            origin: Origin,
            operator: &'a Option<String>,
            country: &'a Option<String>,
            networks: &'a [Plmn],
            cbch: &'a Option<CbchPlace>,
            fault: &'a Option<String>,
            warning_scheduled: Option<bool>,
            level_dbfs: Option<f32>,
            snr_db: Option<f32>,
            ppm: Option<f64>,
            #[serde(flatten)]
            lte: Option<LteConfig>,
        }
        let json = Json {
            origin: self.origin,
            operator: &self.operator,
            country: &self.country,
            networks: &self.networks,
            cbch: &self.cbch,
            fault: &self.fault,
            warning_scheduled: self.warning_scheduled,
            level_dbfs: self.signal().map(|signal| signal.level_dbfs),
            snr_db: self.signal().map(|signal| signal.snr_db),
            ppm: self.ppm,
            lte: self.lte,
        };
        json.serialize(s)
    }
}

impl Serialize for StatusEvent {
    fn serialize<S: Serializer>(&self, s: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Json {
            #[serde(flatten)]
            origin: Origin,
            locked: bool,
            diagnosis: Diagnosis,
            level_dbfs: Option<f32>,
            snr_db: Option<f32>,
            ppm: Option<f64>,
            cbch_blocks: u64,
            cbch_blocks_lost: u64,
            sib1s: u64,
            sib1s_lost: u64,
        }
        let json = Json {
            origin: self.origin,
            locked: self.locked,
            diagnosis: self.diagnosis,
            level_dbfs: self.signal().map(|signal| signal.level_dbfs),
            snr_db: self.signal().map(|signal| signal.snr_db),
            ppm: self.ppm,
            cbch_blocks: self.cbch_blocks,
            cbch_blocks_lost: self.cbch_blocks_lost,
            sib1s: self.sib1s,
            sib1s_lost: self.sib1s_lost,
        };
        json.serialize(s)
    }
}
