//! Events about the System Information Blocks of LTE and NR.

use cbrx_cbs::{MessageId, SerialNumber};
use serde::{Deserialize, Serialize};

use super::{forms, origin::Origin};

/// A cell's SIB1 was heard, or sought in vain. There is at most one such event a second, unless the
/// SIB1 changes or the radio comes back to the cell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sib1Event {
    /// The cell.
    #[serde(flatten)]
    pub origin: Origin,
    /// Whether it schedules SIB10, 11 or 12 (LTE), or SIB6, 7 or 8 (NR); `None` if that could not
    /// be read. `Some(false)` is the only evidence that such a cell was silent.
    pub warning_scheduled: Option<bool>,
}

/// One reception of a warning from an LTE or NR cell: what a page's slot is on GSM.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SibEvent {
    /// The cell, and the time of the segment that came last.
    #[serde(flatten)]
    pub origin: Origin,
    /// The number of the SIB: 11 or 12 on LTE, 7 or 8 on NR.
    pub sib: u8,
    /// The message identifier.
    pub message_id: MessageId,
    /// The serial number.
    pub serial: SerialNumber,
    /// The whole warning as a PDU in the UMTS format (TS 23.041 9.4.2), with its area. `None` if
    /// it was given up for want of segments.
    #[serde(rename = "hex", with = "forms::optional_hex")]
    pub octets: Option<Vec<u8>>,
}
