//! When, and from which cell, something was heard.

use cbrx_cbs::{CellIdentity, GeographicalScope, GlobalCellId, Mcc, Mnc, Plmn, Rat, ScopeArea};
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
#[serde(into = "Json", try_from = "Json")]
#[non_exhaustive]
pub struct Origin {
    /// UTC, to the microsecond. With no start time known it [is relative](is_relative). With no
    /// clock at all it is [`Timestamp::UNIX_EPOCH`], which JSON shows as `null`.
    pub time: Timestamp,
    /// Ties together the events of one cell, even before its identity is known.
    pub cell_key: CellKey,
    /// A GSM cell's BCCH carrier; `None` if the input does not tell.
    pub arfcn: Option<Arfcn>,
    /// That carrier's nominal frequency, or that of an LTE carrier which a radio follows.
    pub frequency_hz: Option<f64>,
    /// In place of `arfcn`: how far the carrier lies above the centre of the recording.
    pub offset_hz: Option<f64>,
    /// `None` for GSMTAP, which does not carry it.
    pub bsic: Option<Bsic>,
    /// A GSM cell's identity, once System Information 3 is read.
    /// [`cell_identity`](Self::cell_identity) serves for every technology.
    pub identity: Option<GlobalCellId>,
    /// The cell's technology.
    pub rat: Rat,
    /// An LTE cell's EARFCN or an NR cell's NR-ARFCN, if the input tells.
    pub earfcn: Option<u32>,
    /// An LTE or NR cell's physical cell identity, if the input tells.
    pub pci: Option<u16>,
    /// Whether this GSM cell is known from a phone's log. Such a log holds only what the modem
    /// chose to read, so it is no evidence that anything else was not sent.
    pub phone_log: bool,
    lte_or_nr_identity: Option<CellIdentity>,
}

impl Origin {
    /// An origin of which nothing more is known.
    pub(crate) fn new(time: Timestamp, cell_key: CellKey, rat: Rat) -> Self {
        Self {
            time,
            cell_key,
            arfcn: None,
            frequency_hz: None,
            offset_hz: None,
            bsic: None,
            identity: None,
            rat,
            earfcn: None,
            pci: None,
            phone_log: false,
            lte_or_nr_identity: None,
        }
    }

    /// The cell's identity, from System Information 3 or from SIB1.
    pub fn cell_identity(&self) -> Option<CellIdentity> {
        self.identity.map(Into::into).or(self.lte_or_nr_identity)
    }

    /// The cell's network, or the first that it lists.
    pub fn plmn(&self) -> Option<Plmn> {
        self.cell_identity().map(|identity| identity.plmn)
    }

    /// The area within which a message of this `scope`, heard from this cell, is one message.
    pub fn scope_area(&self, scope: GeographicalScope) -> ScopeArea {
        match self.cell_identity() {
            Some(identity) => identity.scope_area(scope),
            None => ScopeArea::Unidentified(cbrx_cbs::CellKey(self.cell_key.0)),
        }
    }

    pub(crate) fn at(self, time: Timestamp) -> Self {
        Self { time, ..self }
    }

    pub(crate) fn set_identity(&mut self, identity: Option<CellIdentity>) {
        self.identity = identity.and_then(CellIdentity::gsm);
        self.lte_or_nr_identity = identity.filter(|identity| identity.rat != Rat::Gsm);
    }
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

/// An origin as JSON has it. What was stored before LTE and NR were read has no `rat`, and is GSM.
#[derive(Serialize, Deserialize)]
struct Json {
    #[serde(with = "time")]
    time: Timestamp,
    cell_key: CellKey,
    #[serde(default)]
    rat: Rat,
    arfcn: Option<Arfcn>,
    frequency_hz: Option<f64>,
    offset_hz: Option<f64>,
    bsic: Option<Bsic>,
    earfcn: Option<u32>,
    pci: Option<u16>,
    mcc: Option<Mcc>,
    mnc: Option<Mnc>,
    lac: Option<u16>,
    tac: Option<u32>,
    ci: Option<u64>,
    #[serde(default)]
    phone_log: bool,
}

impl From<Origin> for Json {
    fn from(origin: Origin) -> Self {
        let identity = origin.cell_identity();
        Self {
            time: origin.time,
            cell_key: origin.cell_key,
            rat: origin.rat,
            arfcn: origin.arfcn,
            frequency_hz: origin.frequency_hz,
            offset_hz: origin.offset_hz,
            bsic: origin.bsic,
            earfcn: origin.earfcn,
            pci: origin.pci,
            mcc: identity.map(|id| id.plmn.mcc),
            mnc: identity.map(|id| id.plmn.mnc),
            lac: origin.identity.map(|id| id.lac),
            tac: origin.lte_or_nr_identity.and_then(|id| id.area_code),
            ci: identity.map(|id| id.ci),
            phone_log: origin.phone_log,
        }
    }
}

impl TryFrom<Json> for Origin {
    type Error = &'static str;

    fn try_from(json: Json) -> Result<Self, Self::Error> {
        let area_code = match json.rat {
            Rat::Gsm if json.ci > Some(u16::MAX.into()) => {
                return Err("a GSM cell's ci has more than 16 bits");
            }
            Rat::Gsm => json.lac.map(Into::into),
            _ => json.tac,
        };
        let mut origin = Self {
            arfcn: json.arfcn,
            frequency_hz: json.frequency_hz,
            offset_hz: json.offset_hz,
            bsic: json.bsic,
            earfcn: json.earfcn,
            pci: json.pci,
            phone_log: json.phone_log,
            ..Self::new(json.time, json.cell_key, json.rat)
        };
        if let (Some(mcc), Some(mnc), Some(ci)) = (json.mcc, json.mnc, json.ci) {
            let plmn = Plmn { mcc, mnc };
            origin.set_identity(Some(CellIdentity::new(json.rat, plmn, area_code, ci)));
        }
        Ok(origin)
    }
}
