//! The band plan (TS 36.101 5.7.3).

use std::{fmt, ops::Range, str::FromStr};

use serde::{Deserialize, Serialize};

/// The distance between the frequencies that a carrier's centre may have (TS 36.101 5.7.2).
pub const RASTER_HZ: f64 = 100e3;

/// Band, lowest downlink frequency in raster steps, first EARFCN, and count of EARFCNs.
#[rustfmt::skip]
const PLAN: &[(u16, u32, u32, u32)] = &[
    (1, 21100, 0, 600), (2, 19300, 600, 600), (3, 18050, 1200, 750), (4, 21100, 1950, 450),
    (5, 8690, 2400, 250), (6, 8750, 2650, 100), (7, 26200, 2750, 700), (8, 9250, 3450, 350),
    (9, 18449, 3800, 350), (10, 21100, 4150, 600), (11, 14759, 4750, 200), (12, 7290, 5010, 170),
    (13, 7460, 5180, 100), (14, 7580, 5280, 100), (17, 7340, 5730, 120), (18, 8600, 5850, 150),
    (19, 8750, 6000, 150), (20, 7910, 6150, 300), (21, 14959, 6450, 150), (22, 35100, 6600, 800),
    (23, 21800, 7500, 200), (24, 15250, 7700, 340), (25, 19300, 8040, 650), (26, 8590, 8690, 350),
    (27, 8520, 9040, 170), (28, 7580, 9210, 450), (29, 7170, 9660, 110), (30, 23500, 9770, 100),
    (31, 4625, 9870, 50), (32, 14520, 9920, 440), (33, 19000, 36000, 200), (34, 20100, 36200, 150),
    (35, 18500, 36350, 600), (36, 19300, 36950, 600), (37, 19100, 37550, 200),
    (38, 25700, 37750, 500), (39, 18800, 38250, 400), (40, 23000, 38650, 1000),
    (41, 24960, 39650, 1940), (42, 34000, 41590, 2000), (43, 36000, 43590, 2000),
    (44, 7030, 45590, 1000), (45, 14470, 46590, 200), (46, 51500, 46790, 7750),
    (47, 58550, 54540, 700), (48, 35500, 55240, 1500), (49, 35500, 56740, 1500),
    (50, 14320, 58240, 850), (51, 14270, 59090, 50), (52, 33000, 59140, 1000),
    (53, 24835, 60140, 115), (54, 16700, 60255, 50), (65, 21100, 65536, 900),
    (66, 21100, 66436, 900), (67, 7380, 67336, 200), (68, 7530, 67536, 300),
    (69, 25700, 67836, 500), (70, 19950, 68336, 250), (71, 6170, 68586, 350),
    (72, 4610, 68936, 50), (73, 4600, 68986, 50), (74, 14750, 69036, 430),
    (75, 14320, 69466, 850), (76, 14270, 70316, 50), (85, 7280, 70366, 180),
    (87, 4200, 70546, 50), (88, 4220, 70596, 50),
];

/// An operating band. Flags and JSON write it as `b20`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Band {
    number: u16,
    lowest: u32,
    first: u32,
    count: u32,
}

impl Band {
    /// The band with this number.
    pub fn new(number: u16) -> Option<Self> {
        Self::all().find(|band| band.number == number)
    }

    /// Every band, by number.
    pub fn all() -> impl Iterator<Item = Self> {
        PLAN.iter().map(|&(number, lowest, first, count)| Self {
            number,
            lowest,
            first,
            count,
        })
    }

    /// Its number.
    pub const fn number(self) -> u16 {
        self.number
    }

    /// Whether its uplink and downlink share their frequencies.
    pub const fn is_tdd(self) -> bool {
        matches!(self.number, 33..=54)
    }

    /// Its downlink frequencies.
    pub fn downlink_hz(self) -> Range<f64> {
        f64::from(self.lowest) * RASTER_HZ..f64::from(self.lowest + self.count) * RASTER_HZ
    }

    /// Its channel that is nearest to a downlink frequency, if that lies in the band.
    pub fn earfcn_at(self, hz: f64) -> Option<Earfcn> {
        let n = (hz / RASTER_HZ).round() - f64::from(self.lowest);
        let inside = (0.0..f64::from(self.count)).contains(&n);
        inside.then(|| Earfcn(self.first + n as u32))
    }
}

impl fmt::Display for Band {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("b{}", self.number))
    }
}

/// A name that is no [`Band`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not an LTE band; write its number after a b, as in b20")]
pub struct UnknownBand(String);

impl FromStr for Band {
    type Err = UnknownBand;

    fn from_str(name: &str) -> Result<Self, UnknownBand> {
        let number = name.strip_prefix(['b', 'B']).and_then(|n| n.parse().ok());
        (number.and_then(Self::new)).ok_or_else(|| UnknownBand(name.into()))
    }
}

impl TryFrom<String> for Band {
    type Error = UnknownBand;

    fn try_from(name: String) -> Result<Self, UnknownBand> {
        name.parse()
    }
}

impl From<Band> for String {
    fn from(band: Band) -> Self {
        band.to_string()
    }
}

/// A downlink channel number of some [`Band`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct Earfcn(u32);

impl Earfcn {
    /// The channel with this number, if a band's downlink has it.
    pub fn new(number: u32) -> Option<Self> {
        Self::band_of(number).map(|_| Self(number))
    }

    /// The channel at a downlink frequency. Bands overlap, so `band` is the one that SIB1 names.
    /// Where that is unknown, there is an answer only if just one band has the frequency.
    pub fn at(hz: f64, band: Option<u16>) -> Option<Self> {
        let bands = Band::all().filter(|known| band.is_none_or(|band| band == known.number));
        let mut channels = bands.filter_map(|band| band.earfcn_at(hz));
        channels.next().filter(|_| channels.next().is_none())
    }

    /// Its number.
    pub const fn number(self) -> u32 {
        self.0
    }

    /// Its band.
    pub fn band(self) -> Band {
        Self::band_of(self.0).expect("only numbers of a band are constructed")
    }

    /// The centre of its carrier.
    pub fn downlink_hz(self) -> f64 {
        let band = self.band();
        f64::from(band.lowest + self.0 - band.first) * RASTER_HZ
    }

    fn band_of(number: u32) -> Option<Band> {
        Band::all().find(|band| (band.first..band.first + band.count).contains(&number))
    }
}

impl fmt::Display for Earfcn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A number that is no [`Earfcn`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0} is not the downlink EARFCN of an LTE band; band 20, for one, has 6150 to 6449")]
pub struct UnknownEarfcn(String);

impl TryFrom<u32> for Earfcn {
    type Error = UnknownEarfcn;

    fn try_from(number: u32) -> Result<Self, UnknownEarfcn> {
        Self::new(number).ok_or_else(|| UnknownEarfcn(number.to_string()))
    }
}

impl FromStr for Earfcn {
    type Err = UnknownEarfcn;

    fn from_str(text: &str) -> Result<Self, UnknownEarfcn> {
        (text.parse().ok().and_then(Self::new)).ok_or_else(|| UnknownEarfcn(format!("{text:?}")))
    }
}

impl From<Earfcn> for u32 {
    fn from(earfcn: Earfcn) -> Self {
        earfcn.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn well_known_carriers_have_their_frequencies() {
        let known = [
            (6300, 20, 806.0),
            (1300, 3, 1815.0),
            (5230, 13, 751.0),
            (3350, 7, 2680.0),
            (39150, 40, 2350.0),
            (66786, 66, 2145.0),
            (68686, 71, 627.0),
        ];
        for (number, band, mhz) in known {
            let earfcn = Earfcn::new(number).unwrap();
            assert_eq!(
                (earfcn.band().number(), earfcn.downlink_hz()),
                (band, mhz * 1e6)
            );
            assert_eq!(Earfcn::at(mhz * 1e6 + 49e3, Some(band)), Some(earfcn));
        }
    }

    #[test]
    fn a_frequency_of_several_bands_or_of_another_has_no_number() {
        assert_eq!(Earfcn::at(2145e6, None), None);
        assert_eq!(Earfcn::at(806e6, Some(3)), None);
        assert_eq!(Earfcn::at(f64::NAN, None), None);
        assert_eq!(Earfcn::at(2680e6, Some(7)), Earfcn::new(3350));
        assert_eq!(Earfcn::new(18000), None);
    }

    #[test]
    fn no_two_bands_share_a_number() {
        for pair in PLAN.windows(2) {
            assert!(pair[0].2 + pair[0].3 <= pair[1].2, "band {}", pair[0].0);
        }
        assert_eq!("B20".parse(), Ok(Band::new(20).unwrap()));
        assert!("b15".parse::<Band>().is_err());
    }
}
