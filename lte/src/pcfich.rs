//! The control format indicator (TS 36.211 6.7 and TS 36.212 5.3.4).

use num_complex::Complex32;

use crate::{
    channel::Estimate,
    control::{REG, pcfich_res},
    frame::Layout,
    ofdm::Grid,
    scrambling::{Gold, flip},
};

const BITS: usize = 32;

/// A subframe's PCFICH. It may lie outside the band, so it is weighed and never simply believed.
pub(crate) struct Pcfich(Vec<f32>);

impl Pcfich {
    pub(crate) fn new(layout: &Layout, subframe: usize, grid: &Grid, channel: &Estimate) -> Self {
        let mut llrs = channel.demodulate(grid, layout.ports, &pcfich_res(layout), REG);
        scrambling(layout, subframe).descramble(&mut llrs);
        Self(llrs)
    }

    /// The logarithm of the likelihood that the control region has so many symbols, plus a constant.
    pub(crate) fn log_likelihood(&self, layout: &Layout, symbols: usize) -> f32 {
        (self.0.iter().zip(codeword(layout, symbols)))
            .map(|(&llr, bit)| flip(llr, bit) / 2.0)
            .sum()
    }
}

/// What is sent for a control region of so many symbols.
pub(crate) fn symbols(layout: &Layout, subframe: usize, symbols: usize) -> Vec<Complex32> {
    scrambling(layout, subframe).modulate(codeword(layout, symbols))
}

/// Table 5.3.4-1: every third bit is 0, from a place that tells the CFI.
fn codeword(layout: &Layout, symbols: usize) -> impl Iterator<Item = bool> + use<> {
    let cfi = symbols - usize::from(layout.prb <= 10);
    (0..BITS).map(move |n| n % 3 != cfi - 1)
}

fn scrambling(layout: &Layout, subframe: usize) -> Gold {
    Gold::new(
        (512 * (subframe + 1) * (2 * layout.pci + 1) + layout.pci) as u32,
        0,
    )
}
