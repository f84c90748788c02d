//! Events about a cell itself.

use cbrx_cbs::{Plmn, Rat};
use cbrx_l1::{Arfcn, Cbch, CbchKind, FrameNumber, Signal, Timeslot, Tsc};
use serde::{Deserialize, Serialize};

use super::{
    block::Quality,
    forms,
    lte::LteConfig,
    origin::Origin,
    summary::{Diagnosis, Tuning},
};

/// A GSM cell's SCH or an LTE cell's MIB is decoded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SyncEvent {
    /// The cell.
    #[serde(flatten)]
    pub origin: Origin,
    /// The frame of the SCH burst. On LTE it is 0, and `null` in JSON.
    #[serde(rename = "fn", with = "forms::frame")]
    pub frame: FrameNumber,
    /// The carrier's power, or on LTE that of one reference signal (RSRP), in dB relative to full scale.
    pub level_dbfs: f32,
    /// Es/N0, in dB.
    pub snr_db: f32,
    /// An LTE cell's system frame number, if it is known.
    pub sfn: Option<u16>,
    /// An LTE cell's carrier.
    #[serde(flatten)]
    pub lte: Option<LteConfig>,
}

/// What a cell's System Information says.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct CellEvent {
    /// The cell, with its identity.
    #[serde(flatten)]
    pub origin: Origin,
    /// The name that goes with its MCC and MNC.
    pub operator: Option<String>,
    /// The name that goes with its MCC.
    pub country: Option<String>,
    /// Every network that it serves. LTE and NR cells may be shared by several.
    #[serde(default)]
    pub networks: Vec<Plmn>,
    /// `None` if it [announces no CBCH](Self::lacks_cbch), has a `fault`, or is not a GSM cell.
    pub cbch: Option<CbchPlace>,
    /// Why its System Information does not tell whether it has a CBCH, or where.
    pub fault: Option<String>,
    /// As in [`Sib1Event`](super::Sib1Event); `None` for a GSM cell.
    pub warning_scheduled: Option<bool>,
    /// As in [`StatusEvent`].
    #[serde(deserialize_with = "forms::zero_if_null")]
    pub level_dbfs: f32,
    /// As in [`StatusEvent`].
    #[serde(deserialize_with = "forms::zero_if_null")]
    pub snr_db: f32,
    /// As in [`StatusEvent`].
    pub ppm: Option<f64>,
    /// The carrier of an LTE cell that a radio follows.
    #[serde(flatten)]
    pub lte: Option<LteConfig>,
}

impl CellEvent {
    /// Whether it is a GSM cell whose System Information says that it has no CBCH.
    pub fn lacks_cbch(&self) -> bool {
        self.origin.rat == Rat::Gsm && self.cbch.is_none() && self.fault.is_none()
    }

    /// The level and the SNR, unless the capture gives neither.
    pub fn signal(&self) -> Option<Quality> {
        measured(&self.origin, self.level_dbfs, self.snr_db)
    }
}

fn measured(origin: &Origin, level_dbfs: f32, snr_db: f32) -> Option<Quality> {
    let signal = Signal {
        level_dbfs,
        snr_db,
        combined: false,
    };
    Some(Quality::of(origin, signal)).filter(|quality| !quality.unmeasured)
}

/// Where a CBCH is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CbchPlace {
    /// The channel that it is part of.
    pub kind: CbchKind,
    /// Its timeslot.
    pub timeslot: Timeslot,
    /// Its training sequence.
    pub tsc: Tsc,
    /// Its carrier, or those that it hops over: empty if System Information 1 has not named them.
    pub arfcns: Vec<Arfcn>,
    /// The hopping sequence number, if it hops.
    pub hsn: Option<u8>,
    /// The mobile allocation index offset, if it hops.
    pub maio: Option<u8>,
}

impl From<&Cbch> for CbchPlace {
    fn from(cbch: &Cbch) -> Self {
        Self {
            kind: cbch.kind,
            timeslot: cbch.timeslot,
            tsc: cbch.tsc,
            arfcns: cbch.arfcns.clone(),
            hsn: cbch.hopping.map(|hopping| hopping.hsn),
            maio: cbch.hopping.map(|hopping| hopping.maio),
        }
    }
}

/// How a cell is being received.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct StatusEvent {
    /// The cell.
    #[serde(flatten)]
    pub origin: Origin,
    /// Whether the receiver is synchronised to it.
    pub locked: bool,
    /// How far its reception has got.
    pub diagnosis: Diagnosis,
    /// The carrier's power in dB relative to full scale, smoothed over some blocks.
    #[serde(deserialize_with = "forms::zero_if_null")]
    pub level_dbfs: f32,
    /// Es/N0 in dB, smoothed likewise.
    #[serde(deserialize_with = "forms::zero_if_null")]
    pub snr_db: f32,
    /// The radio's crystal error against this cell; positive when the crystal is fast.
    pub ppm: Option<f64>,
    /// CBCH blocks decoded since the cell was found.
    pub cbch_blocks: u64,
    /// CBCH blocks listened for in vain since the cell was found.
    pub cbch_blocks_lost: u64,
    /// SIB1s read since the cell was found.
    #[serde(default)]
    pub sib1s: u64,
    /// SIB1s that a radio sought in vain since then.
    #[serde(default)]
    pub sib1s_lost: u64,
}

impl StatusEvent {
    /// The level and the SNR, unless the capture gives neither.
    pub fn signal(&self) -> Option<Quality> {
        measured(&self.origin, self.level_dbfs, self.snr_db)
    }
}

/// A cell is no longer heard.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LostEvent {
    /// The cell.
    #[serde(flatten)]
    pub origin: Origin,
    /// Why. After any reason but [`LostReason::Lock`] the cell is dropped.
    pub reason: LostReason,
}

/// Why a cell is no longer heard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LostReason {
    /// Synchronisation is lost, and is being sought again.
    Lock,
    /// The cell has not come back.
    Vanished,
    /// Another cell has taken its place.
    Replaced,
    /// The radio was tuned away.
    Retuned,
    /// The input has ended.
    Ended,
    /// What a capture showed as a cell of its own has turned out to be another cell's CBCH.
    Merged,
}

/// A cell's CBCH cannot be heard at this tuning.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutOfBandEvent {
    /// The cell.
    #[serde(flatten)]
    pub origin: Origin,
    /// The CBCH's carriers.
    pub arfcns: Vec<Arfcn>,
    /// What would hold them and the BCCH. `None` if the centre frequency is not known, or if they
    /// lie too far apart for one radio.
    pub tuning: Option<Tuning>,
}
