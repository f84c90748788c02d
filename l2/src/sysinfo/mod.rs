//! System Information types 1, 3 and 4 (TS 44.018 9.1.31, 9.1.35, 9.1.36).

mod cbch_description;
mod frequency_list;

use cbrx_l1::{Arfcn, Band, Block};

pub use self::cbch_description::CbchDescription;
use crate::{bits::PADDING, radio_resource};

/// A message of the BCCH.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SystemInformation {
    /// The cell's carriers.
    Si1(Si1),
    /// The cell's identity.
    Si3(Si3),
    /// The cell's CBCH.
    Si4(Si4),
    /// A type that has no bearing on cell broadcast.
    Other,
}

/// System Information type 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Si1 {
    /// The cell's carriers: ascending, with ARFCN 0 last.
    pub cell_allocation: Vec<Arfcn>,
    /// Which band the cell means by ARFCNs 512 to 810.
    pub band_indicator: BandIndicator,
}

/// DCS 1800 and PCS 1900 share carrier numbers, and SI 1 tells which is meant (10.5.2.32).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BandIndicator {
    /// DCS 1800. Plain padding reads as this too.
    Dcs1800,
    /// PCS 1900.
    Pcs1900,
}

impl BandIndicator {
    /// The band of a carrier that this cell names.
    pub fn band(self, arfcn: Arfcn) -> Option<Band> {
        match (self, Band::Pcs1900.downlink_hz(arfcn)) {
            (Self::Pcs1900, Some(_)) => Some(Band::Pcs1900),
            _ => arfcn.band(),
        }
    }

    /// Reads the SI 1 Rest Octets, in which an NCH position of five bits may come first.
    fn parse(rest_octet: u8) -> Self {
        let high = rest_octet ^ PADDING;
        let place = if high & 0x80 == 0 { 0x40 } else { 0x02 };
        match high & place {
            0 => Self::Dcs1800,
            _ => Self::Pcs1900,
        }
    }
}

/// System Information type 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Si3 {
    /// The cell identity within the location area.
    pub ci: u16,
    /// The location area.
    pub lai: Lai,
    /// Whether the CCCH shares timeslot 0 with dedicated channels (CCCH-CONF, 10.5.2.11).
    pub combined_ccch: bool,
}

/// System Information type 4.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Si4 {
    /// The location area.
    pub lai: Lai,
    /// `None` if the cell has no CBCH.
    pub cbch: Option<CbchDescription>,
}

/// A location area identification (TS 24.008 10.5.1.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lai {
    /// The mobile country code, of three digits.
    pub mcc: u16,
    /// The mobile network code.
    pub mnc: u16,
    /// 2 or 3: network 01 is not network 001.
    pub mnc_digits: u8,
    /// The location area code.
    pub lac: u16,
}

/// Why a block of the BCCH tells nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Some other message, which may be addressed to a subscriber.
    #[error("the block is not System Information")]
    NotSystemInformation,
    /// SI 1 is faulty.
    #[error("System Information 1 lists the cell's carriers in a reserved format")]
    FrequencyList,
    /// SI 3 or SI 4 is faulty.
    #[error("System Information has an MCC or MNC that is not decimal")]
    Digits,
    /// SI 4 is faulty.
    #[error("System Information 4 puts the CBCH on channel type {0:05b}, which is no SDCCH")]
    ChannelType(u8),
    /// SI 4 is faulty.
    #[error("System Information 4 has a hopping CBCH but no mobile allocation for it")]
    MobileAllocation,
}

impl SystemInformation {
    /// Reads a block of the BCCH.
    pub fn parse(block: &Block) -> Result<Self, Error> {
        let [_, _, _, body @ ..] = *block;
        match radio_resource::message_type(block) {
            Some(0x19) => {
                let [element @ .., _, _, _, rest_octet] = body;
                let list = frequency_list::decode(&element);
                Ok(Self::Si1(Si1 {
                    cell_allocation: list.ok_or(Error::FrequencyList)?,
                    band_indicator: BandIndicator::parse(rest_octet),
                }))
            }
            Some(0x1B) => Ok(Self::Si3(Si3 {
                ci: u16::from_be_bytes([body[0], body[1]]),
                lai: Lai::parse(&body[2..7])?,
                combined_ccch: body[7] & 0b111 == 0b001,
            })),
            Some(0x1C) => Ok(Self::Si4(Si4 {
                lai: Lai::parse(&body[..5])?,
                cbch: CbchDescription::parse(&body[10..])?,
            })),
            // Types 13, 2bis, 2ter, 9, 2quater; 8, 2, 7; 16, 17; 18 to 20, 15, 13alt, 2n, 21 to 23 (10.4).
            Some(0x00 | 0x02..=0x04 | 0x07 | 0x18 | 0x1A | 0x1F) => Ok(Self::Other),
            Some(0x3D | 0x3E | 0x40..=0x47 | 0x4F) => Ok(Self::Other),
            _ => Err(Error::NotSystemInformation),
        }
    }
}

/// Whether a System Information 1 or 4 can be from the cell that sent `si3`. They repeat its RACH
/// control parameters, and type 4 also its location area and cell selection parameters.
pub fn agrees_with_si3(block: &Block, si3: &Block) -> bool {
    match radio_resource::message_type(block) {
        Some(0x19) => block[19..22] == si3[16..19],
        Some(0x1C) => block[3..8] == si3[5..10] && block[8..13] == si3[14..19],
        _ => true,
    }
}

impl Lai {
    fn parse(element: &[u8]) -> Result<Self, Error> {
        let digit = |n: usize| element[n / 2] >> (n % 2 * 4) & 0xF;
        let decimal = |places: &[usize]| {
            places.iter().try_fold(0, |number, &n| match digit(n) {
                digit @ 0..=9 => Ok(number * 10 + u16::from(digit)),
                _ => Err(Error::Digits),
            })
        };
        let mnc_digits = if digit(3) == 0xF { 2 } else { 3 };
        Ok(Self {
            mcc: decimal(&[0, 1, 2])?,
            mnc: decimal(&[4, 5, 3][..usize::from(mnc_digits)])?,
            mnc_digits,
            lac: u16::from_be_bytes([element[3], element[4]]),
        })
    }
}
