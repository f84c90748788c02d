//! The sub-block interleaver (TS 36.212 5.1.4.1.1 and 5.1.4.2.1).

pub(super) const COLUMNS: usize = 32;

/// For each place in the interleaver's output, the input that it holds, or `None` for a dummy bit.
/// Columns are read in bit-reversed order from `first_column` on, and `shift` is for the turbo
/// code's third stream.
pub(super) fn order(
    length: usize,
    first_column: usize,
    shift: usize,
) -> impl Iterator<Item = Option<usize>> {
    let rows = length.div_ceil(COLUMNS);
    let size = rows * COLUMNS;
    (0..COLUMNS).flat_map(move |n| {
        let column = usize::from(((n + first_column) as u8).reverse_bits() >> 3);
        (0..rows)
            .map(move |row| ((column + COLUMNS * row + shift) % size).checked_sub(size - length))
    })
}

/// The order for the convolutional code's bits, and for the PDCCH's quadruplets.
pub(crate) fn convolutional_order(length: usize) -> impl Iterator<Item = usize> {
    order(length, COLUMNS / 2, 0).flatten()
}
