//! Holds on to a cell's timing and frequency, by sounding the SCHs that it is predicted to send.
//!
//! Once the frame number is known, so are all 148 symbols of each SCH. It then measures the channel
//! with a gain of 21 dB over the noise. Two Kalman filters follow the timing and the carrier apart.
//! The SCHs also give the mean power of each path, and with that delay profile the 26 training
//! symbols of any other burst are enough to estimate its channel.

mod kalman;
mod lock;
mod quality;
mod slip;
pub(crate) mod synchronisation;
mod tentative;
mod tone;

pub(crate) use self::{
    lock::{Crystal, Extract, Lock},
    tentative::{TentativeLock, Verdict},
    tone::{TONE_HZ, carrier_hz},
};
