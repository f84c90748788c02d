//! The fine spectrum in which spurs and I/Q imbalance are sought.

/// The windows of one measurement.
pub(crate) const WINDOWS: usize = 4;
/// Bins are pooled in blocks this wide: narrow beside a channel, and wide beside the 1.7 kHz
/// between the lines of a burst that is repeated in every timeslot.
pub(crate) const BLOCK_HZ: f64 = 8e3;

/// The power in each bin over one measurement's windows. A tone has its own power.
pub(crate) struct Spectrum {
    pub(crate) mean: Vec<f32>,
    pub(crate) least: Vec<f32>,
    pub(crate) bin_hz: f64,
    pub(crate) block_bins: usize,
    /// The window's equivalent noise bandwidth.
    pub(crate) noise_bins: f32,
    /// How many bins it takes to make one independent value.
    pub(crate) correlated_bins: f32,
    /// Whether gaps have kept the windows short.
    pub(crate) single_bursts: bool,
}

impl Spectrum {
    /// A bin's distance above the centre frequency.
    pub(crate) fn hz(&self, bin: f64) -> f64 {
        let size = self.mean.len() as f64;
        (bin - size * (bin / size).round()) * self.bin_hz
    }
}
