//! TDMA frames and timeslots (TS 45.002 4.3).

use cbrx_dsp::SYMBOL_RATE;
use serde::{Deserialize, Serialize};

/// Symbols in a TDMA frame.
pub const FRAME_SYMBOLS: f64 = 1250.0;
/// The length of a TDMA frame: 4.615 ms.
pub const FRAME_SECONDS: f64 = FRAME_SYMBOLS / SYMBOL_RATE;
/// Frames in a multiframe of the control channels.
pub const MULTIFRAME: u32 = 51;
/// Frames in a superframe.
pub(crate) const SUPERFRAME: u32 = 26 * MULTIFRAME;
/// Frames in a hyperframe, after which frame numbers wrap.
pub const HYPERFRAME: u32 = 2048 * SUPERFRAME;

/// A TDMA frame number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct FrameNumber(u32);

const LAST_FRAME: u32 = HYPERFRAME - 1;

bounded_number!(FrameNumber, u32, LAST_FRAME, "a frame number");

impl FrameNumber {
    /// The frame so many frames later (or earlier), across the hyperframe's wrap.
    #[must_use]
    pub const fn offset(self, frames: i64) -> Self {
        let hyperframe = HYPERFRAME as i64;
        Self((self.0 as i64 + frames % hyperframe).rem_euclid(hyperframe) as u32)
    }

    /// Frames from `earlier` forward to this one, across the hyperframe's wrap.
    pub const fn since(self, earlier: Self) -> u32 {
        (self.0 + HYPERFRAME - earlier.0) % HYPERFRAME
    }

    /// The superframe's number.
    pub(crate) const fn t1(self) -> u32 {
        self.0 / SUPERFRAME
    }

    /// The place in the 26-frame multiframe.
    pub(crate) const fn t2(self) -> u32 {
        self.0 % 26
    }

    /// The place in the 51-frame multiframe.
    pub const fn t3(self) -> u32 {
        self.0 % MULTIFRAME
    }

    /// The multiframe's place in a cycle of eight: TC on the BCCH (6.3.1.3), TB on the CBCH (6.5.4).
    pub const fn tc(self) -> u32 {
        self.0 / MULTIFRAME % 8
    }
}

/// A timeslot number, 0 to 7.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(try_from = "u8", into = "u8")]
pub struct Timeslot(u8);

bounded_number!(Timeslot, u8, 7, "a timeslot");

impl Timeslot {
    /// The timeslot of the FCCH, SCH and BCCH.
    pub const ZERO: Self = Self(0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frame_numbers_wrap_with_the_hyperframe() {
        let last = FrameNumber::default().offset(-1);
        assert_eq!(
            (last.get(), last.t1(), last.t2(), last.t3(), last.tc()),
            (2_715_647, 2047, 25, 50, 7)
        );
        assert_eq!(last.offset(3).since(last), 3);
        assert_eq!(FrameNumber::new(HYPERFRAME), None);
    }
}
