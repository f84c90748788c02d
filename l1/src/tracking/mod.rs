//! Holds on to a cell's timing and frequency, by sounding the SCHs that it is predicted to send.

mod kalman;
mod lock;
mod quality;
mod slip;
pub(crate) mod synchronisation;
mod tentative;

use cbrx_dsp::SYMBOL_RATE;

pub(crate) use self::{
    lock::{Crystal, Extract, Lock},
    tentative::{TentativeLock, Verdict},
};

/// The FCCH's tone lies this far above its carrier.
pub(crate) const TONE_HZ: f64 = SYMBOL_RATE / 4.0;

/// The true distance above the centre of the carrier whose tone is seen at `tone_hz`.
pub(crate) fn carrier_hz(tone_hz: f64, swapped: bool) -> f64 {
    (if swapped { -tone_hz } else { tone_hz }) - TONE_HZ
}
