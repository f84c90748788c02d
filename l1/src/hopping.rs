//! Hopping sequence generation (TS 45.002 6.2.3).

use crate::{Arfcn, FrameNumber};

const RNTABLE: [u8; 114] = [
    48, 98, 63, 1, 36, 95, 78, 102, 94, 73, 0, 64, 25, 81, 76, 59, 124, 23, 104, 100, 101, 47, 118,
    85, 18, 56, 96, 86, 54, 2, 80, 34, 127, 13, 6, 89, 57, 103, 12, 74, 55, 111, 75, 38, 109, 71,
    112, 29, 11, 88, 87, 19, 3, 68, 110, 26, 33, 31, 8, 45, 82, 58, 40, 107, 32, 5, 106, 92, 62,
    67, 77, 108, 122, 37, 60, 66, 121, 42, 51, 126, 117, 114, 4, 90, 43, 52, 53, 113, 120, 72, 16,
    49, 7, 79, 119, 61, 22, 84, 9, 97, 91, 15, 21, 24, 46, 39, 93, 105, 65, 70, 125, 99, 17, 123,
];

/// The parameters of a hopping sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hopping {
    /// The hopping sequence number, of six bits; 0 is cyclic hopping.
    pub hsn: u8,
    /// The mobile allocation index offset.
    pub maio: u8,
}

impl Hopping {
    /// The carrier in `frame`, of a mobile allocation in any order. `None` if that is empty.
    ///
    /// Index 0 is the lowest ARFCN. So ARFCN 0 comes first here, although it comes last in the bit
    /// map by which System Information names the allocation (TS 44.018 10.5.2.21).
    pub fn arfcn(self, frame: FrameNumber, allocation: &[Arfcn]) -> Option<Arfcn> {
        let mut carriers = allocation.to_vec();
        let index = self.index(frame, carriers.len());
        (!carriers.is_empty()).then(|| *carriers.select_nth_unstable(index).1)
    }

    /// The mobile allocation index (MAI) in `frame`, for an allocation of `carriers` carriers.
    pub fn index(self, frame: FrameNumber, carriers: usize) -> usize {
        let n = carriers.max(1);
        let s = match u32::from(self.hsn % 64) {
            0 => frame.get() as usize,
            hsn => {
                let mask = (2 << n.ilog2()) - 1;
                let random = RNTABLE[((hsn ^ (frame.t1() % 64)) + frame.t3()) as usize];
                let m = (frame.t2() as usize + usize::from(random)) & mask;
                if m < n {
                    m
                } else {
                    m + (frame.t3() as usize & mask)
                }
            }
        };
        (s + usize::from(self.maio)) % n
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arfcn_0_is_the_lowest_carrier_of_the_sequence() {
        let allocation = [2, 1022, 0].map(Arfcn::wrapping);
        let cyclic = Hopping { hsn: 0, maio: 0 };
        let carrier = |frame| cyclic.arfcn(FrameNumber::wrapping(frame), &allocation);
        assert_eq!([0, 1, 2].map(|n| carrier(n).unwrap().get()), [0, 2, 1022]);
        assert_eq!(cyclic.arfcn(FrameNumber::default(), &[]), None);
    }
}
