//! What the receiver asks of each physical layer.

use cbrx_cbs::Rat;
use cbrx_dsp::Stream;

use super::{evidence::Archive, faults::Faults, timebase::Timebase};
use crate::{Event, Monitor};

/// One technology's physical layer, with the part of the receiver that speaks for it to the monitor.
pub(super) trait Layer {
    fn rat(&self) -> Rat;

    /// Reads the step that has just ended, which may be the `last`.
    fn read(&mut self, stream: &Stream, last: bool);

    /// Hands up what was read.
    fn deliver(&mut self, step: &mut Step<'_>);

    /// Whether any cell is followed, or may be about to be.
    fn is_busy(&self) -> bool;

    /// The crystal's error, if a cell has shown it.
    fn ppm(&self) -> Option<f64>;

    /// Whether a cell has shown that I and Q are swapped.
    fn is_swapped(&self) -> bool;
}

/// What is lent to a layer while it delivers.
pub(super) struct Step<'a> {
    pub(super) stream: &'a Stream,
    pub(super) timebase: &'a Timebase,
    pub(super) faults: &'a mut Faults,
    /// `None` unless evidence is wanted.
    pub(super) archive: Option<&'a mut Archive>,
    pub(super) monitor: &'a mut Monitor,
    pub(super) events: &'a mut Vec<Event>,
}
