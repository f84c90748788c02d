//! The bands of both technologies, as a scan takes them.

use std::fmt;
use std::str::FromStr;

use cbrx_cbs::Rat;
use cbrx_l1::Band;
use cbrx_lte::{Band as LteBand, RASTER_HZ};
use serde::{Deserialize, Serialize};

use super::target::CellId;

/// Half of the narrowest LTE channel, which is the least between a centre and its band's edge.
const LTE_MARGIN_HZ: f64 = 700e3;

/// The bands of public networks, the likeliest first. Those below 1 GHz lead, since they carry
/// furthest and every radio reaches them. A band that lies within others is left out, and so is
/// one that only adds capacity and has no System Information.
const USUAL: [&str; 24] = [
    "b20", "gsm900", "b28", "b8", "b12", "b13", "gsm850", "b26", "b71", "b3", "dcs1800", "b1",
    "b25", "pcs1900", "b66", "b7", "b41", "b40", "b39", "b34", "b11", "b21", "b31", "b72",
];

/// A band of any technology. Flags and JSON write it as `gsm900` or `b20`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum AnyBand {
    /// A GSM band.
    Gsm(Band),
    /// An LTE band.
    Lte(LteBand),
}

impl AnyBand {
    /// Its technology.
    pub fn rat(self) -> Rat {
        match self {
            Self::Gsm(_) => Rat::Gsm,
            Self::Lte(_) => Rat::Lte,
        }
    }

    /// The band, if it is GSM's.
    pub fn gsm(self) -> Option<Band> {
        match self {
            Self::Gsm(band) => Some(band),
            Self::Lte(_) => None,
        }
    }

    /// Whether a frequency lies in the downlink of some band, or within `margin_hz` of it.
    pub fn any_has(hz: f64, margin_hz: f64) -> bool {
        let gsm = Band::ALL.iter().copied().map(Self::Gsm);
        let mut all = gsm.chain(LteBand::all().map(Self::Lte));
        all.any(|band| band.has(hz - margin_hz) || band.has(hz + margin_hz))
    }

    pub(super) fn usual() -> impl Iterator<Item = Self> {
        USUAL.iter().filter_map(|name| name.parse().ok())
    }

    pub(super) fn has_cell(self, id: CellId) -> bool {
        self.rat() == id.rat && self.has(id.hz())
    }

    fn has(self, hz: f64) -> bool {
        match self {
            Self::Gsm(band) => Band::at(hz) == Some(band),
            Self::Lte(band) => band.downlink_hz().contains(&hz),
        }
    }

    /// The frequencies that a carrier may have, ascending.
    pub(super) fn channels(self) -> impl Iterator<Item = f64> {
        let channels: Vec<_> = match self {
            Self::Gsm(band) => band.carriers().map(|(_, hz)| hz).collect(),
            Self::Lte(band) => {
                let (edges, on_raster) = (band.downlink_hz(), |hz: f64| (hz / RASTER_HZ).round());
                let first = on_raster(edges.start + LTE_MARGIN_HZ) as u32;
                let last = on_raster(edges.end - LTE_MARGIN_HZ) as u32;
                (first..=last).map(|n| f64::from(n) * RASTER_HZ).collect()
            }
        };
        channels.into_iter()
    }
}

impl From<Band> for AnyBand {
    fn from(band: Band) -> Self {
        Self::Gsm(band)
    }
}

impl From<LteBand> for AnyBand {
    fn from(band: LteBand) -> Self {
        Self::Lte(band)
    }
}

impl fmt::Display for AnyBand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gsm(band) => band.fmt(f),
            Self::Lte(band) => band.fmt(f),
        }
    }
}

/// A name that is no [`AnyBand`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "{0:?} is not a band; use gsm850, gsm900, gsmr, dcs1800 or pcs1900, or for LTE a b and the \
     band's number, as in b20"
)]
pub struct UnknownBand(String);

impl FromStr for AnyBand {
    type Err = UnknownBand;

    fn from_str(name: &str) -> Result<Self, UnknownBand> {
        let name = name.trim();
        let band = name.parse().map(Self::Gsm).ok();
        (band.or(name.parse().map(Self::Lte).ok())).ok_or_else(|| UnknownBand(name.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_usual_band_has_one_name_in_flags_and_json() {
        let names = Vec::from_iter(AnyBand::usual().map(|band| band.to_string()));
        assert_eq!(names, USUAL);
        let bands: Vec<AnyBand> = serde_json::from_value(serde_json::json!(USUAL)).unwrap();
        assert!(bands.into_iter().eq(AnyBand::usual()));
        assert!("20".parse::<AnyBand>().is_err());
    }
}
