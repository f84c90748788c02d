//! What passes between the planner and a radio with its receiver.

use crate::radios::target::CellId;

/// How a radio and its receiver stand.
#[derive(Clone, Debug, Default)]
pub(in crate::radios) struct View {
    /// Seconds of signal from the centres that were asked for, since the run began.
    pub(in crate::radios) listened: f64,
    /// Whether it will not take the last centre, even when freshly opened.
    pub(in crate::radios) is_refusing: bool,
    /// Whether the receiver has a GSM cell, or something that may turn out to be one.
    pub(in crate::radios) has_gsm_signal: bool,
    /// Whether it has something that may turn out to be an LTE cell.
    pub(in crate::radios) has_lte_candidate: bool,
    /// The LTE cells that it keeps, in the sampled band or not.
    pub(in crate::radios) lte: Vec<LteCell>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::radios) struct LteCell {
    pub(in crate::radios) id: CellId,
    pub(in crate::radios) width_hz: f64,
    /// Where the radio should be for it now.
    pub(in crate::radios) wanted_centre_hz: f64,
    /// How many SIB1s have been read.
    pub(in crate::radios) sib1s: u64,
    pub(in crate::radios) is_warning_scheduled: bool,
    /// Whether a warning is on the air that has not yet come whole.
    pub(in crate::radios) is_warning_unread: bool,
}

/// What a radio is to do.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::radios) enum Command {
    Tune {
        centre_hz: f64,
        purpose: Purpose,
        /// Whether the stay is too short for any GSM cell to be read, so that none is to be sought.
        is_lte_only: bool,
    },
    Rest,
}

/// Why a radio is tuned, which decides what the user is told of it.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::radios) enum Purpose {
    /// A step of a scan, with its band and progress.
    Scan(String),
    Listen,
    /// A move among LTE carriers. There are several a second, so nothing is told.
    Hop,
}
