//! What the physical layer tells the layer above.

use crate::{Block, Bsic, Channel, FrameNumber, Signal};

/// Tells one cell of a [`Downlink`](crate::Downlink) from the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub(crate) u64);

/// What has happened on one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Indication {
    /// Which cell.
    pub cell: CellId,
    /// When, in samples since the start. It never runs backwards for one cell's blocks.
    pub sample: u64,
    /// The frame at that time.
    pub frame: FrameNumber,
    /// What.
    pub news: IndicationKind,
}

/// What an [`Indication`] says.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias = "Primitive")]
pub enum IndicationKind {
    /// The cell is followed from now on. [`Sync`](Self::Sync) comes next.
    #[non_exhaustive]
    Found {
        /// Its identity code.
        bsic: Bsic,
        /// Its carrier's nominal frequency, if the centre frequency is known.
        frequency_hz: Option<f64>,
        /// Its carrier's distance above the centre, as measured.
        offset_hz: f64,
        /// Whether the samples have I and Q swapped.
        swapped: bool,
    },
    /// Its SCH is heard, first or after [`LockLost`](Self::LockLost).
    Sync(Signal),
    /// A block has passed its check.
    #[non_exhaustive]
    Block {
        /// Its channel.
        channel: Channel,
        /// Its octets.
        block: Block,
        /// How well it was received.
        signal: Signal,
        /// Whether the evidence is only just enough that this cell sent it at this time. It then
        /// takes a second hearing to overturn what the cell said before.
        doubtful: bool,
    },
    /// A block of the CBCH could not be decoded, or was withheld.
    CbchBlockLost,
    /// Its SCH is no longer heard where it was.
    LockLost,
    /// It has not come back, and is no longer followed.
    Vanished,
    /// It was the image of a stronger cell, or was put on the wrong carrier. The right one is
    /// followed in its place.
    Replaced,
    /// A block passed its check, but could not be shown to be this cell's.
    Unattributed,
    /// The cause of [`Unattributed`](Self::Unattributed) is another cell with the same timing and
    /// training sequence.
    SharedTrainingSequence,
    /// A block of the CBCH was withheld, since it may belong to another version of a page than
    /// the blocks before it.
    Unconfirmed,
    /// The cell sent dummy bursts in the place of a CBCH block, so it had nothing to broadcast.
    CbchIdle,
    /// The radio has dropped samples without notice. Only the clearest cell tells of it.
    #[non_exhaustive]
    Slip {
        /// About how many.
        samples: u64,
    },
}
