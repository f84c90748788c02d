//! The band plan (TS 45.005 2).

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

/// The distance between carriers.
pub const CHANNEL_SPACING_HZ: f64 = 200e3;

/// An absolute radio frequency channel number, 0 to 1023.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u16", into = "u16")]
pub struct Arfcn(u16);

bounded_number!(Arfcn, u16, 1023, "an ARFCN");

impl Arfcn {
    /// The band that has this number. DCS 1800 and PCS 1900 share numbers; this answers DCS 1800.
    pub fn band(self) -> Option<Band> {
        Band::ALL
            .iter()
            .copied()
            .find(|band| band.downlink_hz(self).is_some())
    }

    /// The downlink frequency in [`band`](Self::band).
    pub fn downlink_hz(self) -> Option<f64> {
        self.band()?.downlink_hz(self)
    }

    /// The carrier whose 200 kHz hold this downlink frequency.
    pub fn at(hz: f64) -> Option<Self> {
        Band::ALL.iter().find_map(|band| band.arfcn_at(hz))
    }
}

/// A frequency band.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Band {
    /// GSM 850: ARFCNs 128-251.
    Gsm850,
    /// P-GSM and E-GSM 900: ARFCNs 975-1023 and 0-124.
    Gsm900,
    /// What R-GSM and ER-GSM add below E-GSM, for railways: ARFCNs 940-974.
    GsmR,
    /// DCS 1800: ARFCNs 512-885.
    Dcs1800,
    /// PCS 1900: ARFCNs 512-810.
    Pcs1900,
}

impl Band {
    /// Every band.
    pub const ALL: &[Self] = &[
        Self::Gsm850,
        Self::Gsm900,
        Self::GsmR,
        Self::Dcs1800,
        Self::Pcs1900,
    ];

    /// The lowest carrier's number and frequency, and the count of carriers. Numbers wrap at 1024.
    const fn plan(self) -> (u16, f64, u16) {
        match self {
            Self::Gsm850 => (128, 869.2e6, 124),
            Self::Gsm900 => (975, 925.2e6, 174),
            Self::GsmR => (940, 918.2e6, 35),
            Self::Dcs1800 => (512, 1805.2e6, 374),
            Self::Pcs1900 => (512, 1930.2e6, 299),
        }
    }

    /// The name that flags and JSON use, such as `gsm900`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Gsm850 => "gsm850",
            Self::Gsm900 => "gsm900",
            Self::GsmR => "gsmr",
            Self::Dcs1800 => "dcs1800",
            Self::Pcs1900 => "pcs1900",
        }
    }

    /// The band that holds a downlink frequency.
    pub fn at(hz: f64) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|band| band.arfcn_at(hz).is_some())
    }

    /// The band's carriers with their downlink frequencies, from the lowest frequency up.
    pub fn carriers(self) -> impl Iterator<Item = (Arfcn, f64)> {
        let (first, hz, count) = self.plan();
        (0..count).map(move |n| {
            (
                Arfcn((first + n) % 1024),
                hz + f64::from(n) * CHANNEL_SPACING_HZ,
            )
        })
    }

    /// The downlink frequency of a carrier of this band.
    pub fn downlink_hz(self, arfcn: Arfcn) -> Option<f64> {
        let (first, hz, count) = self.plan();
        let n = (arfcn.0 + 1024 - first) % 1024;
        (n < count).then(|| hz + f64::from(n) * CHANNEL_SPACING_HZ)
    }

    fn arfcn_at(self, hz: f64) -> Option<Arfcn> {
        let (first, lowest, count) = self.plan();
        let n = ((hz - lowest) / CHANNEL_SPACING_HZ).round();
        (0.0..f64::from(count))
            .contains(&n)
            .then(|| Arfcn((first + n as u16) % 1024))
    }
}

impl fmt::Display for Band {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is no [`Band`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a band; use gsm850, gsm900, gsmr, dcs1800 or pcs1900")]
pub struct UnknownBand(String);

impl FromStr for Band {
    type Err = UnknownBand;

    fn from_str(name: &str) -> Result<Self, UnknownBand> {
        let known = Self::ALL
            .iter()
            .find(|band| band.name().eq_ignore_ascii_case(name));
        known.copied().ok_or_else(|| UnknownBand(name.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn band_edges_are_those_of_the_standard() {
        for (number, mhz) in [
            (0, 935.0),
            (124, 959.8),
            (128, 869.2),
            (251, 893.8),
            (955, 921.2),
            (1023, 934.8),
            (885, 1879.8),
        ] {
            let hz = Arfcn(number).downlink_hz().unwrap();
            assert!((hz - mhz * 1e6).abs() < 1.0, "{number}");
            assert_eq!(Arfcn::at(hz + 99e3), Some(Arfcn(number)));
        }
        assert_eq!(Band::Pcs1900.downlink_hz(Arfcn(810)), Some(1989.8e6));
        assert_eq!(Arfcn(126).band(), None);
        assert_eq!(Arfcn::at(f64::NAN), None);
    }
}
