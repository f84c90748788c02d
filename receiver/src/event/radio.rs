//! Events about the receiving end.

use cbrx_l1::Arfcn;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::origin::time;

/// Something has befallen a radio.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RadioEvent {
    /// When.
    #[serde(with = "time")]
    pub time: Timestamp,
    /// The radio, as the user named it.
    pub device: String,
    /// What.
    pub state: RadioState,
    /// The centre frequency that the radio reports.
    pub centre_hz: Option<f64>,
    /// The sample rate that it reports.
    pub rate: Option<f64>,
    /// The gain that it reports; `None` if that is automatic or unknown.
    pub gain_db: Option<f64>,
    /// Its overflows since the start of the run.
    pub overflows: u64,
    /// Words for people: the model, a scan's progress, or why the radio was lost.
    pub detail: Option<String>,
}

impl RadioEvent {
    /// An event with no settings and no detail.
    pub fn new(time: Timestamp, device: impl Into<String>, state: RadioState) -> Self {
        Self {
            time,
            device: device.into(),
            state,
            centre_hz: None,
            rate: None,
            gain_db: None,
            overflows: 0,
            detail: None,
        }
    }
}

/// What has befallen a radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RadioState {
    /// It was opened, first or after a loss.
    Opened,
    /// It has taken a step of a scan.
    Scanning,
    /// It was tuned in order to listen.
    Tuned,
    /// Its gain was changed.
    Gain,
    /// It has dropped samples.
    Overflow,
    /// It has closed or fallen silent, and will be opened again.
    Lost,
}

/// Something that the user may want to mend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// When.
    #[serde(with = "time")]
    pub time: Timestamp,
    /// The BCCH carrier of the cell that it concerns, if it concerns one.
    pub arfcn: Option<Arfcn>,
    /// What, for scripts.
    pub kind: WarningKind,
    /// What, for people: the cause, and the cure if there is one.
    pub text: String,
}

impl Warning {
    /// A warning that concerns no cell in particular.
    pub fn new(time: Timestamp, kind: WarningKind, text: impl Into<String>) -> Self {
        Self {
            time,
            arfcn: None,
            kind,
            text: text.into(),
        }
    }
}

/// The subject of a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WarningKind {
    /// Samples reach full scale.
    Clipping,
    /// Samples are not finite numbers.
    BadSamples,
    /// I and Q are swapped.
    SwappedIq,
    /// Samples are missing.
    Gap,
    /// A cell's System Information is faulty.
    SystemInformation,
    /// A cell sends CBCH messages that must be ignored.
    Cbch,
    /// A DCD or Push message was discarded.
    Content,
    /// Anything else.
    Other,
    /// A steady tone lies inside a cell's channel, and is being removed.
    Spur,
    /// I and Q differ in gain or phase, which mirrors each carrier. It is being corrected.
    IqImbalance,
    /// Two cells share a carrier and cannot be told apart.
    CoChannel,
    /// What is said of a capture disagrees with what it holds.
    Capture,
    /// An LTE cell was heard outside the band that it names, so the centre frequency is suspect.
    UnknownEarfcn,
    /// A cell outside the sampled band is heard as an alias, and is credited to its true carrier.
    Alias,
}
