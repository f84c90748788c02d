//! How many of a CBCH's message slots were lost.

/// Silence shows that a CBCH is idle only if no more than this share of its slots was lost.
const TOLERATED: f64 = 0.2;

/// Slots that were listened for, and those of them whose content is not known.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::monitor) struct Share {
    slots: u64,
    lost: u64,
}

impl Share {
    /// Whether a message could well have passed unnoticed.
    pub(super) fn is_lossy(self) -> bool {
        self.lost as f64 > TOLERATED * self.slots as f64
    }

    /// The same, and not by the chance of a short visit.
    pub(in crate::monitor) fn is_poor(self) -> bool {
        self.is_lossy() && self.lost >= 3
    }

    pub(super) fn is_mostly_lost(self) -> bool {
        self.is_poor() && 2 * self.lost > self.slots
    }
}

#[derive(Debug, Default)]
pub(super) struct Losses {
    pub(super) overall: Share,
    /// A bit for each of the latest slots, which is set if it was lost: a minute of the basic CBCH.
    latest: u32,
}

impl Losses {
    pub(super) fn note(&mut self, lost: bool) {
        self.overall.slots += 1;
        self.overall.lost += u64::from(lost);
        self.latest = self.latest << 1 | u32::from(lost);
    }

    pub(super) fn lately(&self) -> Share {
        Share {
            slots: self.overall.slots.min(u32::BITS.into()),
            lost: self.latest.count_ones().into(),
        }
    }
}
