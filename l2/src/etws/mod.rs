//! ETWS primary notifications, from the paging channel (TS 44.018 10.5.2.23, TS 23.041 9.4.1.3).
//!
//! Paging blocks name subscribers. Nothing of a block but its ETWS segment is kept or returned.

mod rest_octets;

use cbrx_l1::{Block, FrameNumber};

use self::rest_octets::{Place, Segment};
use crate::bits::Bits;

/// Segments are dropped when none has come for this many frames: 5 s.
const PATIENCE_FRAMES: u32 = 1083;

/// The warning that precedes an ETWS message. Its security information, which has no use, is dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrimaryNotification {
    /// The serial number, which the secondary notification shares.
    pub serial: u16,
    /// The message identifier, which it shares too.
    pub message_id: u16,
    /// The warning type value, of seven bits (TS 23.041 9.3.24).
    pub warning_type: u8,
    /// Whether the phone is to sound and vibrate.
    pub emergency_user_alert: bool,
    /// Whether the phone is to show the warning at once.
    pub popup: bool,
}

/// Joins the segments of one cell's primary notifications. It holds at most 15.
#[derive(Clone, Debug, Default)]
pub struct Assembler {
    /// A place for each segment of the notification whose first segment came last.
    segments: Vec<Option<Segment>>,
    latest: Option<FrameNumber>,
}

impl Assembler {
    /// Takes a block of the CCCH. Gives a notification each time that all its segments have come.
    pub fn push(&mut self, frame: FrameNumber, block: &Block) -> Option<PrimaryNotification> {
        if !self.is_under_way(frame) {
            *self = Self::default();
        }
        let segment = Segment::find(block)?;
        self.latest = Some(frame);

        // Some base stations never change the PNI, so a segment that contradicts the one in its
        // place also shows that another notification has begun.
        match segment.place {
            Place::First { total } => {
                if self.segments.first().and_then(Option::as_ref) != Some(&segment) {
                    self.segments = vec![None; total];
                    self.segments[0] = Some(segment);
                }
            }
            Place::Later { number } => {
                let pni = self.segments.first()?.as_ref()?.pni;
                match self.segments.get_mut(number - 1) {
                    Some(Some(known)) if *known == segment => {}
                    Some(place @ None) if segment.pni == pni => *place = Some(segment),
                    _ => self.segments.clear(),
                }
            }
        }
        if self.segments.contains(&None) {
            return None;
        }
        let segments = self.segments.drain(..).flatten();
        PrimaryNotification::parse(&segments.flat_map(|s| s.bits).collect::<Vec<_>>())
    }

    /// Whether a segment came in the 5 s before `frame`, so that every paging block is worth reading.
    pub fn is_under_way(&self, frame: FrameNumber) -> bool {
        self.latest
            .is_some_and(|latest| frame.since(latest) <= PATIENCE_FRAMES)
    }
}

impl PrimaryNotification {
    fn parse(data: &[bool]) -> Option<Self> {
        let pack = |bits: &[bool]| bits.iter().fold(0, |n, &bit| n << 1 | u8::from(bit));
        let octets: Vec<u8> = data.chunks_exact(8).map(pack).collect();
        let mut bits = Bits::new(&octets);
        Some(Self {
            serial: bits.field(16)?,
            message_id: bits.field(16)?,
            warning_type: bits.field(7)? as u8,
            emergency_user_alert: bits.bit()?,
            popup: bits.bit()?,
        })
    }
}
