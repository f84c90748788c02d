//! The turbo code's rate matching (TS 36.212 5.1.4.1).

use super::interleaver::{COLUMNS, order};

/// Where each bit that is sent lies in the three streams of a codeword, one after the other.
pub(crate) struct CircularBuffer {
    places: Vec<u16>,
    /// Where each redundancy version begins among `places`.
    starts: [usize; 4],
}

impl CircularBuffer {
    /// For streams of `length` bits.
    pub(crate) fn new(length: usize) -> Self {
        let stream = |n: usize| {
            order(length, 0, n / 2).map(move |bit| bit.map(|bit| (n * length + bit) as u16))
        };
        let parities = stream(1).zip(stream(2)).flat_map(<[_; 2]>::from);
        let buffer: Vec<_> = stream(0).chain(parities).collect();
        let rows = length.div_ceil(COLUMNS);
        let k0 = |rv: usize| rows * (2 * buffer.len().div_ceil(8 * rows) * rv + 2);
        Self {
            starts: std::array::from_fn(|rv| buffer[..k0(rv)].iter().flatten().count()),
            places: buffer.into_iter().flatten().collect(),
        }
    }

    /// The places of the bits that a redundancy version sends, without end.
    pub(crate) fn places(&self, rv: u8) -> impl Iterator<Item = usize> {
        let first = &self.places[self.starts[usize::from(rv)]..];
        (first.iter().chain(self.places.iter().cycle())).map(|&place| place.into())
    }

    /// The LLRs of the whole codeword, from those that one redundancy version sent.
    pub(crate) fn combine(&self, llrs: &[f32], rv: u8) -> Vec<f32> {
        let mut sums = vec![0.0; self.places.len()];
        (llrs.iter().zip(self.places(rv))).for_each(|(llr, place)| sums[place] += llr);
        sums
    }
}
