//! What the way from a cell to the radio does to its signal.
//!
//! A [`Sounding`] looks at one subframe's reference signals in the delay domain. A [`Profile`]
//! averages soundings into the channel's delay and Doppler spread. With that as its prior, an
//! [`Estimate`] gives each port's channel at every resource element, and turns them into LLRs.

mod equaliser;
mod estimate;
mod matrix;
mod profile;
mod sounding;

pub(crate) use self::{
    estimate::Estimate,
    profile::{Measurement, Profile},
    sounding::Sounding,
};
