//! JSON forms that differ from the Rust types, mostly so that what is unknown is `null`.

use cbrx_cbs::Plmn;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{CbchPlace, CellEvent, Diagnosis, Origin, Quality, StatusEvent};

/// No block starts in frame 0, so that number stands for one that is not known.
pub(super) mod frame {
    use cbrx_l1::FrameNumber;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub(crate) fn serialize<S: Serializer>(frame: &FrameNumber, s: S) -> Result<S::Ok, S::Error> {
        Some(frame).filter(|frame| frame.get() != 0).serialize(s)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(d: D) -> Result<FrameNumber, D::Error> {
        Option::deserialize(d).map(Option::unwrap_or_default)
    }
}

pub(super) mod optional_hex {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    #[derive(Deserialize)]
    struct Hex(#[serde(with = "cbrx_cbs::hex")] Vec<u8>);

    pub(crate) fn serialize<S: Serializer>(
        octets: &Option<Vec<u8>>,
        s: S,
    ) -> Result<S::Ok, S::Error> {
        octets.as_deref().map(cbrx_cbs::hex::encode).serialize(s)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        d: D,
    ) -> Result<Option<Vec<u8>>, D::Error> {
        Ok(Option::deserialize(d)?.map(|Hex(octets)| octets))
    }
}

pub(super) fn zero_if_null<'de, D: Deserializer<'de>>(d: D) -> Result<f32, D::Error> {
    Option::deserialize(d).map(Option::unwrap_or_default)
}

#[derive(Serialize, Deserialize)]
pub(super) struct NullableQuality {
    level_dbfs: Option<f32>,
    snr_db: Option<f32>,
    combined: bool,
}

impl From<Quality> for NullableQuality {
    fn from(quality: Quality) -> Self {
        Self {
            level_dbfs: (!quality.unmeasured).then_some(quality.level_dbfs),
            snr_db: (!quality.unmeasured).then_some(quality.snr_db),
            combined: quality.combined,
        }
    }
}

impl From<NullableQuality> for Quality {
    fn from(json: NullableQuality) -> Self {
        Self {
            level_dbfs: json.level_dbfs.unwrap_or_default(),
            snr_db: json.snr_db.unwrap_or_default(),
            combined: json.combined,
            unmeasured: json.level_dbfs.is_none(),
        }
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
        };
        json.serialize(s)
    }
}
