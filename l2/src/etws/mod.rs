//! ETWS primary notifications, from the paging channel (TS 44.018 10.5.2.23, TS 23.041 9.4.1.3).
//!
//! Paging blocks name subscribers. Nothing of a block but its ETWS segment is kept or returned.

mod rest_octets;

use std::collections::BTreeMap;

use cbrx_l1::{Block, FrameNumber};

use self::rest_octets::Segment;

/// Segments are dropped when none has come for this many frames: 5 s.
const TIMEOUT_FRAMES: u32 = 1083;
/// The serial number, the message identifier and the warning type have two octets each.
const REPORTED_BITS: usize = 48;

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

/// Whether a block of the CCCH holds a segment of a primary notification.
pub fn has_segment(block: &Block) -> bool {
    Segment::find(block).is_some()
}

/// Joins the segments of one cell's primary notifications, in any order. It holds at most 15.
#[derive(Clone, Debug, Default)]
pub struct Assembler {
    /// By their numbers, counted from 1.
    segments: BTreeMap<usize, Segment>,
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
        if self.is_of_another_notification(&segment) {
            self.segments.clear();
        }
        self.segments.insert(segment.place.number(), segment);

        let total = self.segments.get(&1)?.place.total()?;
        if self.segments.len() < total {
            return None;
        }
        let segments = std::mem::take(&mut self.segments).into_values();
        PrimaryNotification::parse(&segments.flat_map(|s| s.bits).collect::<Vec<_>>())
    }

    /// osmo-bts never changes the PNI, so any disagreement with the held segments counts too.
    fn is_of_another_notification(&self, new: &Segment) -> bool {
        let number = new.place.number();
        if let Some(held) = self.segments.get(&number) {
            return held != new;
        }
        // Segments heard before the first may be left from an earlier notification. They are
        // kept only if nothing that is reported would be read from them.
        let splits_the_fields = number == 1 && new.bits.len() < REPORTED_BITS;
        let beyond = |first: &Segment, other: &Segment| {
            (first.place.total()).is_some_and(|total| other.place.number() > total)
        };
        let disagrees =
            |held: &Segment| held.pni != new.pni || beyond(held, new) || beyond(new, held);
        splits_the_fields || self.segments.values().any(disagrees)
    }

    /// Whether a segment came in the 5 s before `frame`, so that every paging block is worth reading.
    pub fn is_under_way(&self, frame: FrameNumber) -> bool {
        self.latest
            .is_some_and(|latest| frame.since(latest) <= TIMEOUT_FRAMES)
    }
}

impl PrimaryNotification {
    /// From the three fields, which LTE and NR send too. `warning_type` is both of its octets.
    pub const fn new(message_id: u16, serial: u16, warning_type: u16) -> Self {
        Self {
            serial,
            message_id,
            warning_type: (warning_type >> 9) as u8,
            emergency_user_alert: warning_type & 0x0100 != 0,
            popup: warning_type & 0x0080 != 0,
        }
    }

    fn parse(data: &[bool]) -> Option<Self> {
        let pack = |bits: &[bool]| bits.iter().fold(0, |n, &bit| n << 1 | u16::from(bit));
        let mut fields = data.chunks_exact(16).map(pack);
        let (serial, message_id) = (fields.next()?, fields.next()?);
        Some(Self::new(message_id, serial, fields.next()?))
    }
}
