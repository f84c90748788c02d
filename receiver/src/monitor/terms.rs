//! What the monitor and the radio in front of it tell each other.

use cbrx_l1::{Arfcn, Cbch, FrameNumber, Signal};
use jiff::Timestamp;

/// A cell's BCCH carrier.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Carrier {
    pub(super) arfcn: Option<Arfcn>,
    pub(super) frequency_hz: Option<f64>,
    pub(super) offset_hz: Option<f64>,
}

impl Carrier {
    /// The carrier at a nominal downlink frequency. Outside the GSM bands it has no ARFCN.
    pub fn at(frequency_hz: f64) -> Self {
        Self {
            arfcn: Arfcn::at(frequency_hz),
            frequency_hz: Some(frequency_hz.round()),
            offset_hz: None,
        }
    }

    /// A carrier so far above the centre of a recording whose centre frequency is not known.
    pub fn offset(offset_hz: f64) -> Self {
        Self {
            offset_hz: Some(offset_hz.round()),
            ..Self::default()
        }
    }
}

/// What is worth listening to on a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan<'a> {
    /// Its CBCH, once all the carriers are known.
    pub cbch: Option<&'a Cbch>,
    /// Whether its CCCH is combined with dedicated channels; `None` until SI 3 is read.
    pub combined_ccch: Option<bool>,
    /// Whether SI 1 is awaited. One that is not should still be read now and then, for changes.
    pub wants_si1: bool,
    /// Whether SI 3 is awaited.
    pub wants_si3: bool,
    /// Whether SI 4 is awaited.
    pub wants_si4: bool,
    /// Whether an ETWS primary notification is being sent, so that every paging block counts.
    pub etws_under_way: bool,
    /// Its true BCCH carrier, if what the radio hears is an alias.
    pub alias_of: Option<Arfcn>,
}

/// When and how well a burst or a block was received.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heard {
    /// The time of its first burst.
    pub time: Timestamp,
    /// The frame of its first burst.
    pub frame: FrameNumber,
    /// Its signal figures.
    pub signal: Signal,
}
