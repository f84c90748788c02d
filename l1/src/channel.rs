//! Logical channels, and where a cell puts them (TS 45.002 3, 6).

use serde::{Deserialize, Serialize};

use crate::{Arfcn, FrameNumber, Hopping, Timeslot};

/// The 23 octets that four bursts of a control channel carry.
pub type Block = [u8; 23];

/// A base station identity code, 0 to 63: three bits of NCC, then three of BCC.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(try_from = "u8", into = "u8")]
pub struct Bsic(u8);

bounded_number!(Bsic, u8, 63, "a BSIC");

impl Bsic {
    /// The training sequence of the BCCH and CCCH, which is the BCC (5.2.3).
    pub const fn tsc(self) -> Tsc {
        Tsc::wrapping(self.0)
    }
}

/// A training sequence code, 0 to 7.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(try_from = "u8", into = "u8")]
pub struct Tsc(u8);

bounded_number!(Tsc, u8, 7, "a training sequence code");

/// The broadcast channels. No other is ever decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Channel {
    /// System Information.
    Bcch,
    /// Paging and access grants, read for ETWS alone.
    Ccch,
    /// The basic CBCH.
    Basic,
    /// The extended CBCH.
    Extended,
}

impl Channel {
    /// Which CBCH a block that starts in this frame belongs to (6.5.4).
    pub const fn cbch_at(frame: FrameNumber) -> Self {
        if frame.tc() < 4 {
            Self::Basic
        } else {
            Self::Extended
        }
    }

    /// Whether this is the basic or the extended CBCH.
    pub const fn is_cbch(self) -> bool {
        matches!(self, Self::Basic | Self::Extended)
    }
}

/// The channel whose sub-channel 2 the CBCH takes (6.4.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CbchKind {
    /// SDCCH/4, beside the BCCH on timeslot 0.
    Sdcch4,
    /// SDCCH/8.
    Sdcch8,
}

impl CbchKind {
    /// The frame of the 51-frame multiframe in which a CBCH block starts (clause 7, table 3).
    pub const fn first_frame(self) -> u32 {
        match self {
            Self::Sdcch4 => 32,
            Self::Sdcch8 => 8,
        }
    }
}

/// Where a cell's CBCH is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cbch {
    /// The channel that it is part of.
    pub kind: CbchKind,
    /// Its timeslot.
    pub timeslot: Timeslot,
    /// Its training sequence.
    pub tsc: Tsc,
    /// Its one carrier, or its mobile allocation: ascending, with ARFCN 0 last.
    pub arfcns: Vec<Arfcn>,
    /// How it hops over `arfcns`, if it does.
    pub hopping: Option<Hopping>,
}

impl Cbch {
    /// The carrier of the burst in `frame`. `None` if `arfcns` is empty.
    pub fn arfcn(&self, frame: FrameNumber) -> Option<Arfcn> {
        match self.hopping {
            Some(hopping) => hopping.arfcn(frame, &self.arfcns),
            None => self.arfcns.first().copied(),
        }
    }
}

/// How well something was received.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Signal {
    /// The carrier's power, in dB relative to a full-scale tone.
    pub level_dbfs: f32,
    /// Symbol energy over the density of noise and interference, in dB.
    pub snr_db: f32,
    /// Whether it took the soft bits of earlier repeats to decode the block.
    pub combined: bool,
}
