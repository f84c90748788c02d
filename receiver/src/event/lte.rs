//! What only a radio can tell of an LTE cell: its MIB, its transport blocks and its paging.

use cbrx_l2::gsmtap::Bcch;
pub use cbrx_lte::Duplex;
use serde::{Deserialize, Serialize};

use super::{block::Quality, forms::optional_hex, origin::Origin};

/// How an LTE cell's carrier is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LteConfig {
    /// Its width in resource blocks.
    pub prb: u8,
    /// The antenna ports: 1, 2 or 4.
    pub ports: u8,
    /// How it shares its spectrum with the uplink.
    #[serde(with = "DuplexName")]
    pub duplex: Duplex,
}

impl LteConfig {
    /// The width of the resource blocks together.
    pub fn occupied_hz(self) -> f64 {
        f64::from(self.prb) * 180e3
    }

    /// The width of the channel, with its guard bands (TS 36.101 5.6).
    pub fn bandwidth_hz(self) -> f64 {
        match self.prb {
            6 => 1.4e6,
            prb => f64::from(prb) * 200e3,
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Duplex", rename_all = "lowercase")]
enum DuplexName {
    Fdd,
    Tdd,
}

/// A transport block of an LTE cell that passed its check. In JSON its `type` is `block`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TransportBlockEvent {
    /// The cell, and the time at which the subframe began.
    #[serde(flatten)]
    pub origin: Origin,
    /// What it was sent on.
    pub channel: LteChannel,
    /// The system frame number. After lost samples it is unknown until the MIB has been read again.
    pub sfn: Option<u16>,
    /// The subframe, 0 to 9.
    pub subframe: u8,
    /// The octets with their padding. `None`, and absent from JSON, for paging, which names subscribers.
    #[serde(rename = "hex", with = "optional_hex")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub octets: Option<Vec<u8>>,
    /// How well the cell's reference signals were received.
    #[serde(flatten)]
    pub quality: Quality,
}

/// The two channels of an LTE cell that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum LteChannel {
    /// System Information.
    Si,
    /// Paging. Only blocks that indicate a warning are listed.
    Paging,
}

impl TransportBlockEvent {
    /// The block as the payload of a GSMTAP datagram; `None` for paging.
    pub fn gsmtap(&self) -> Option<Vec<u8>> {
        let mut bcch = Bcch::default();
        (bcch.earfcn, bcch.pci) = (self.origin.earfcn, self.origin.pci);
        (bcch.level_db, bcch.snr_db) = (self.quality.level_dbfs, self.quality.snr_db);
        bcch.carrier_index = self.origin.cell_key.get() as u8;
        bcch.octets = self.octets.as_deref()?;
        Some(bcch.encode_lte(self.sfn.unwrap_or(0), self.subframe))
    }
}

/// Whether an LTE cell's paging told phones to read the warnings that its SIB1 has begun to schedule.
///
/// A phone that is idle looks for a warning only when paging tells it to (TS 36.331 5.2.1.4, 5.2.1.5).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PagingEvent {
    /// The cell.
    #[serde(flatten)]
    pub origin: Origin,
    /// `None` if no indication was heard, but one may have been missed. An event with `Some(true)`
    /// may follow either of the others.
    pub paged: Option<bool>,
    /// The seconds since SIB1 was first heard to schedule the warning.
    pub seconds: f64,
    /// The radio frames of that time whose paging was heard, or that surely had none.
    pub frames_heard: u32,
    /// Those whose paging was sought in vain.
    pub frames_lost: u32,
}
