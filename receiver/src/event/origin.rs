//! When, and from which cell, something was heard.

use cbrx_cbs::GlobalCellId;
use cbrx_l1::{Arfcn, Bsic};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// Stands for a cell from when it is found until it is dropped. A run never uses one twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct CellKey(pub(crate) u64);

impl CellKey {
    /// The number that JSON shows.
    pub const fn get(self) -> u64 {
        self.0
    }
}

/// The fields that all events off the air share.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Origin {
    /// UTC, to the microsecond. With no start time known it [is relative](is_relative). With no
    /// clock at all it is [`Timestamp::UNIX_EPOCH`], which JSON shows as `null`.
    #[serde(with = "time")]
    pub time: Timestamp,
    /// Ties together the events of one cell, even before its identity is known.
    pub cell_key: CellKey,
    /// The BCCH carrier; `None` if the centre frequency is not known.
    pub arfcn: Option<Arfcn>,
    /// The carrier's nominal frequency.
    pub frequency_hz: Option<f64>,
    /// In place of `arfcn`: how far the carrier lies above the centre of the recording.
    pub offset_hz: Option<f64>,
    /// `None` for GSMTAP, which does not carry it.
    pub bsic: Option<Bsic>,
    /// `None` until System Information 3 is read.
    #[serde(flatten, with = "identity")]
    pub identity: Option<GlobalCellId>,
}

/// Whether a time counts from the start of a recording, which is then put at 1970-01-01T00:00:00Z.
pub fn is_relative(time: Timestamp) -> bool {
    /// 1990, before which there was no GSM.
    const EARLIEST_TRUE_SECOND: i64 = 631_152_000;
    time.as_second() < EARLIEST_TRUE_SECOND
}

/// RFC 3339 with six decimals always, so that times sort as strings.
pub(super) mod time {
    use jiff::Timestamp;
    use serde::{Deserialize, Deserializer, Serializer};

    pub(crate) fn serialize<S: Serializer>(time: &Timestamp, s: S) -> Result<S::Ok, S::Error> {
        if *time == Timestamp::UNIX_EPOCH {
            s.serialize_none()
        } else {
            s.collect_str(&format_args!("{time:.6}"))
        }
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(d: D) -> Result<Timestamp, D::Error> {
        Ok(Option::deserialize(d)?.unwrap_or(Timestamp::UNIX_EPOCH))
    }
}

/// Four fields, each `null` while the identity is unknown.
mod identity {
    use cbrx_cbs::{GlobalCellId, Mcc, Mnc, Plmn};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    #[derive(Serialize, Deserialize)]
    struct Fields {
        mcc: Option<Mcc>,
        mnc: Option<Mnc>,
        lac: Option<u16>,
        ci: Option<u16>,
    }

    pub(super) fn serialize<S: Serializer>(
        identity: &Option<GlobalCellId>,
        s: S,
    ) -> Result<S::Ok, S::Error> {
        let fields = Fields {
            mcc: identity.map(|id| id.plmn.mcc),
            mnc: identity.map(|id| id.plmn.mnc),
            lac: identity.map(|id| id.lac),
            ci: identity.map(|id| id.ci),
        };
        fields.serialize(s)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(
        d: D,
    ) -> Result<Option<GlobalCellId>, D::Error> {
        let Fields { mcc, mnc, lac, ci } = Fields::deserialize(d)?;
        let plmn = mcc.zip(mnc).map(|(mcc, mnc)| Plmn { mcc, mnc });
        let whole = plmn.zip(lac.zip(ci));
        Ok(whole.map(|(plmn, (lac, ci))| GlobalCellId { plmn, lac, ci }))
    }
}
