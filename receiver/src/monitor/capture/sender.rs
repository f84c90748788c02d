//! What tells the packets of one GSM cell from those of others.

use cbrx_l1::{FRAME_SECONDS, FrameNumber};
use jiff::Timestamp;

use super::reselection::Reselection;
use crate::monitor::gsm::CarrierLabel;

/// How far a packet's frame may be from the one that is expected of its cell: 10 s.
const FRAME_TOLERANCE: u32 = 2167;

/// The packets of one cell.
#[derive(Debug)]
pub(in crate::monitor) struct Sender {
    pub(super) label: CarrierLabel,
    /// Those of the latest packet.
    pub(super) time: Timestamp,
    pub(super) frame: Option<FrameNumber>,
    pub(super) reselection: Reselection,
}

impl Sender {
    /// Whether the packet keeps this cell's frame clock, or has none as the cell has none. A capture
    /// that was made faster than real time keeps it by its frames alone.
    pub(super) fn is_in_step(&self, time: Timestamp, frame: Option<FrameNumber>) -> bool {
        let Some((own, frame)) = self.frame.zip(frame) else {
            return self.frame == frame;
        };
        let frames = time.duration_since(self.time).as_secs_f64() / FRAME_SECONDS;
        let near = |other| frame.since(other).min(other.since(frame)) <= FRAME_TOLERANCE;
        near(own) || near(own.offset(frames as i64))
    }
}
