//! A message slot: four blocks, which carry one CB message (TS 44.012 2.1, 3.1).

use cbrx_l1::{Channel, FRAME_SECONDS, FrameNumber, MULTIFRAME};
use serde::{Deserialize, Serialize};

use super::{Schedule, ScheduleError};

/// Frames from one message slot to the next on the same channel (TS 45.002 6.5.4).
pub const SLOT_FRAMES: u32 = 8 * MULTIFRAME;

/// The same in seconds: 1.883.
pub const SLOT_SECONDS: f64 = SLOT_FRAMES as f64 * FRAME_SECONDS;

/// The octets of a block that follow its block type.
pub(super) const BLOCK_OCTETS: usize = 22;

/// One message slot of the basic or the extended CBCH.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slot {
    /// The frame in which its first block starts.
    pub frame: FrameNumber,
    /// What it held.
    pub payload: Payload,
}

impl Slot {
    /// [`Channel::Basic`] or [`Channel::Extended`].
    pub const fn channel(&self) -> Channel {
        Channel::cbch_at(self.frame)
    }
}

/// What a message slot held.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Payload {
    /// A page of an SMSCB message: 22, 44, 66 or 88 octets, the last of which may be fill.
    Page(Vec<u8>),
    /// A valid Schedule Message.
    Schedule(Schedule),
    /// The null message, or dummy bursts.
    Null,
    /// Something that was received, and that a receiver must ignore.
    Ignored(Fault),
    /// Not known, since a block that mattered was not received.
    Lost,
}

impl Payload {
    /// Which page this is, if it is one.
    pub(super) fn page_id(&self) -> Option<PageId> {
        let Self::Page(octets) = self else {
            return None;
        };
        let &[serial_high, serial_low, id_high, id_low, _, page_parameter] =
            octets.first_chunk()?;
        Some(PageId {
            serial: u16::from_be_bytes([serial_high, serial_low]),
            message_id: u16::from_be_bytes([id_high, id_low]),
            page_parameter,
        })
    }
}

/// The fields of a page's header that tell it from other pages (TS 23.041 9.4.1.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PageId {
    serial: u16,
    pub(super) message_id: u16,
    /// The page's number and the count of pages, four bits each.
    page_parameter: u8,
}

/// Why a message is ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fault {
    /// 3.3.1.
    #[error("a block belongs to another link protocol")]
    ForeignProtocol,
    /// 3.3.1.
    #[error("a block has a reserved sequence number")]
    ReservedBlockType,
    /// 3.4, 3.5.
    #[error("the blocks are out of sequence")]
    OutOfSequence,
    /// 3.5.1.
    #[error(transparent)]
    #[serde(untagged)]
    Schedule(ScheduleError),
}
