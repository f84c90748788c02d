//! One subframe's resource elements, as far as the radio hears them.

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use num_complex::Complex32;

use super::carrier::Carrier;

/// A resource element: its symbol in the subframe, and its subcarrier.
pub(super) type Element = (usize, usize);

/// What each port sends. A bin is a subcarrier's place in a row that also counts the unused one
/// at the carrier's centre.
#[derive(Debug)]
pub(super) struct Grid {
    ports: usize,
    centre: usize,
    bins: Range<usize>,
    /// By symbol, port and bin.
    values: Vec<Complex32>,
    /// Whether a symbol holds anything.
    used: [bool; 14],
}

impl Grid {
    /// A grid that keeps only `bins`.
    pub(super) fn new(carrier: &Carrier, bins: Range<usize>) -> Self {
        Self {
            ports: carrier.ports,
            centre: carrier.subcarriers() / 2,
            values: vec![Complex32::ZERO; 14 * carrier.ports * bins.len()],
            bins,
            used: [false; 14],
        }
    }

    pub(super) fn clear(&mut self) {
        self.values.fill(Complex32::ZERO);
        self.used = [false; 14];
    }

    /// The resource blocks that may have a bin in the grid.
    pub(super) fn blocks(&self) -> Range<usize> {
        self.bins.start.saturating_sub(1) / 12..self.bins.end.div_ceil(12).min(self.centre / 6)
    }

    /// Each port's bins in a symbol, unless all are empty.
    pub(super) fn symbol(&self, symbol: usize) -> Option<impl Iterator<Item = &[Complex32]>> {
        let rows = || self.values.chunks(self.bins.len());
        self.used[symbol].then(|| rows().skip(symbol * self.ports).take(self.ports))
    }

    pub(super) fn put(&mut self, port: usize, (symbol, k): Element, value: Complex32) {
        let bin = k + usize::from(k >= self.centre);
        if self.bins.contains(&bin) {
            let row = symbol * self.ports + port;
            self.values[row * self.bins.len() + bin - self.bins.start] = value;
            self.used[symbol] = true;
        }
    }

    /// Maps a channel's symbols, with transmit diversity if there are several ports
    /// (TS 36.211 6.3.4.3). Every channel has an even number.
    pub(super) fn map(
        &mut self,
        elements: impl IntoIterator<Item = Element>,
        symbols: impl IntoIterator<Item = Complex32>,
    ) {
        let mut placed = elements.into_iter().zip(symbols);
        if self.ports == 1 {
            return placed.for_each(|(element, x)| self.put(0, element, x));
        }
        // Of four ports, 0 and 2 take turns with 1 and 3.
        let (mut port, apart) = (0, self.ports / 2);
        while let (Some((first, x0)), Some((second, x1))) = (placed.next(), placed.next()) {
            let (x0, x1) = (x0 * FRAC_1_SQRT_2, x1 * FRAC_1_SQRT_2);
            self.put(port, first, x0);
            self.put(port, second, x1);
            self.put(port + apart, first, -x1.conj());
            self.put(port + apart, second, x0.conj());
            port ^= apart - 1;
        }
    }
}

/// TS 36.211 7.1.2.
pub(super) fn qpsk(bits: &[u8]) -> impl Iterator<Item = Complex32> {
    let level = |bit: u8| (1.0 - 2.0 * f32::from(bit)) * FRAC_1_SQRT_2;
    let pairs = bits.as_chunks().0.iter();
    pairs.map(move |&[i, q]| Complex32::new(level(i), level(q)))
}
