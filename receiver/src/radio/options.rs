//! What the caller can set about reception.

use std::num::NonZeroUsize;

/// How a [`Receiver`](crate::Receiver) works.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The most threads to use; one if `None`. The events are the same for any number.
    pub threads: Option<NonZeroUsize>,
    /// A guess at the crystal's error, positive if it is fast.
    pub ppm_hint: Option<f64>,
    /// Whether to read every block of System Information and of the CCCH, where some would do.
    pub all_blocks: bool,
    /// Whether to keep the samples behind alerts, for [`take_evidence`](crate::Receiver::take_evidence).
    pub evidence: bool,
}
