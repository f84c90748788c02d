//! Cells that share a carrier: takes the others' bursts out of the one that is wanted.
//!
//! Every cell that can be locked is followed. To read one, the overlapping bursts of the others are
//! demodulated, rebuilt and subtracted, the strongest first. Cells in lockstep often send the same
//! data, so their channels are then told apart by their training sequences.
//!
//! Those bits are demodulated only to be subtracted. They stay inside a [`cbrx_dsp::Canceller`], and
//! are never decoded, kept or output.

mod interferers;
mod search;

pub(crate) use self::{
    interferers::{CoChannel, Interferer},
    search::{Backoff, SEARCH_PASSES},
};
