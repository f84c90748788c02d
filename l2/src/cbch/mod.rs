//! The cell broadcast channel (TS 44.012).
//!
//! An [`Assembler`] turns a cell's blocks into message [`Slot`]s. For each of the basic and the
//! extended CBCH, a [`Follower`] holds the slots to their [`Schedule`], and a [`DrxPhone`] tells
//! which of their blocks a phone that saves its battery would have read.

mod assembler;
mod block_type;
mod drx;
mod follower;
mod schedule;
mod slot;

pub use assembler::Assembler;
pub use block_type::{BlockType, is_broadcast};
pub use drx::{DrxMode, DrxPhone, DrxReading};
pub use follower::{Deviation, Follower, Placement};
pub use schedule::{Description, DescriptionKind, Schedule, ScheduleError};
pub use slot::{Fault, Payload, SLOT_FRAMES, SLOT_SECONDS, Slot};
