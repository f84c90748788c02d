//! The cell-specific reference signals (TS 36.211 6.10.1).

use std::ops::Range;

use num_complex::Complex32;

use crate::{
    frame::{Cp, Layout, RB},
    ofdm::Grid,
    scrambling::{Gold, qpsk},
};

/// The subcarriers from one of a port's reference signals to the next.
pub(crate) const SPACING: usize = 6;
/// The sequence is made for the widest carrier, and each takes its middle.
const MAX_PRB: usize = 110;

/// One port's reference signals in one symbol, for some resource blocks.
pub(crate) struct Comb {
    pub(crate) port: usize,
    pub(crate) symbol: usize,
    /// The subcarrier of the first value.
    pub(crate) first: usize,
    pub(crate) values: Vec<Complex32>,
}

impl Comb {
    pub(crate) fn subcarriers(&self) -> impl Iterator<Item = usize> + use<> {
        (self.first..).step_by(SPACING).take(self.values.len())
    }
}

/// A port's first subcarrier in a symbol, if it has reference signals there.
pub(crate) fn shift(layout: &Layout, port: usize, symbol: usize) -> Option<usize> {
    let (slot, within) = (symbol / layout.cp.slot(), symbol % layout.cp.slot());
    let threes = match port {
        0 | 1 if within == 0 => port,
        0 | 1 if within == layout.cp.slot() - 3 => port + 1,
        2 | 3 if within == 1 => port + slot,
        _ => return None,
    };
    Some((3 * threes + layout.pci) % SPACING)
}

/// Which of each six subcarriers of a symbol are taken by the first `ports` ports.
pub(crate) fn taken(layout: &Layout, ports: usize, symbol: usize) -> [bool; SPACING] {
    std::array::from_fn(|k| (0..ports).any(|port| shift(layout, port, symbol) == Some(k)))
}

/// The symbols of a subframe that hold reference signals.
pub(crate) fn symbols(layout: &Layout, subframe: usize) -> impl Iterator<Item = usize> {
    (0..layout.downlink_symbols(subframe))
        .filter(|&symbol| taken(layout, layout.ports, symbol).contains(&true))
}

/// What a cell sends in a subframe, in order of time.
pub(crate) fn sent(layout: &Layout, subframe: usize, prbs: &Range<usize>) -> Vec<Comb> {
    let mut combs = Vec::new();
    for symbol in symbols(layout, subframe) {
        let (slot, within) = (
            2 * subframe + symbol / layout.cp.slot(),
            symbol % layout.cp.slot(),
        );
        let c_init = 1024 * (7 * (slot + 1) + within + 1) * (2 * layout.pci + 1)
            + 2 * layout.pci
            + usize::from(layout.cp == Cp::Normal);
        let mut gold = Gold::new(c_init as u32, 2 * (MAX_PRB - layout.prb + 2 * prbs.start));
        let values: Vec<_> = (0..2 * prbs.len())
            .map(|_| qpsk(gold.bit(), gold.bit()))
            .collect();
        combs.extend((0..layout.ports).filter_map(|port| {
            let first = RB * prbs.start + shift(layout, port, symbol)?;
            Some(Comb {
                port,
                symbol,
                first,
                values: values.clone(),
            })
        }));
    }
    combs
}

/// The channel at each reference signal, with its noise.
pub(crate) fn received(
    layout: &Layout,
    subframe: usize,
    prbs: &Range<usize>,
    grid: &Grid,
) -> Vec<Comb> {
    let mut combs = sent(layout, subframe, prbs);
    for comb in &mut combs {
        for (k, value) in comb.subcarriers().zip(&mut comb.values) {
            *value = grid.get(comb.symbol, layout.bin(k)) * value.conj();
        }
    }
    combs
}
