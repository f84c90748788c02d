//! Follows a cell across a few samples that the radio has dropped without notice.
//!
//! Every later burst then comes early by the same amount. So an SCH that is not in its place is
//! sought up to half a timeslot before it. Whichever side of the slip a burst lies on, it is then in
//! its own timeslot, and no other channel can be read by mistake. A longer gap takes a new lock.

use std::ops::Range;

use cbrx_dsp::{BURST_SYMBOLS, BurstPosition, Planar, Soft, locate};

use crate::ddc::{Ddc, Workspace};

/// The longest slip that is followed, in symbols: 670 samples at 2.4 MS/s.
const LONGEST: usize = 76;
/// A shorter slip than this lies within the reach of the timing loop.
const SHORTEST: usize = 2;
/// The significance that an SCH has from about -6 dB up. Noise gets there once in 1e9 searches.
const SEEN: f32 = 25.0;

/// Samples that were lost between two SCHs.
#[derive(Clone, Debug)]
pub(super) struct Slip {
    /// From the SCH before it to the one that showed it.
    pub(super) frames: Range<i64>,
    pub(super) symbols: f64,
}

/// The symbols by which the burst of these `symbols` lies before `position`, if it does.
pub(super) fn search(
    ddc: &Ddc,
    position: BurstPosition,
    symbols: &Soft,
    work: &mut Workspace,
) -> Option<f64> {
    let earliest = BurstPosition {
        sample: position.sample - ddc.tuning.samples(LONGEST as f64),
        ..position
    };
    let around: Planar<240> = ddc.extract(earliest, work);
    let (lag, significance) = locate::<_, 80>(&around, &symbols[..BURST_SYMBOLS], 0);
    (significance > SEEN && lag + SHORTEST <= LONGEST).then(|| (LONGEST - lag) as f64)
}
