//! Resource allocation type 2 (TS 36.213 7.1.6.3), and its virtual resource blocks (TS 36.211 6.2.3).

use std::ops::Range;

/// A set of physical resource blocks in each slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Allocation([u128; 2]);

/// Which of the two gaps a distributed allocation has (table 6.2.3.2-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Gap {
    First,
    Second,
}

impl Gap {
    fn size(self, prb: usize) -> usize {
        match (self, prb) {
            (Self::Second, ..=63) => 9,
            (Self::Second, _) => 16,
            (_, ..=10) => prb.div_ceil(2),
            (_, ..=19) => 8,
            (_, ..=26) => 12,
            (_, ..=63) => 27,
            (_, ..=79) => 32,
            _ => 48,
        }
    }

    /// The distributed virtual resource blocks of a carrier.
    pub(crate) fn vrbs(self, prb: usize) -> usize {
        let gap = self.size(prb);
        match self {
            Self::First => 2 * gap.min(prb - gap),
            Self::Second => prb / (2 * gap) * 2 * gap,
        }
    }
}

/// The bits of a resource indication value among `count` blocks.
pub(crate) fn riv_bits(count: usize) -> u32 {
    (count * (count + 1) / 2).next_power_of_two().ilog2()
}

/// The blocks that a resource indication value names among `count`.
pub(crate) fn riv_range(riv: usize, count: usize) -> Option<Range<usize>> {
    let (length, start) = (riv / count + 1, riv % count);
    (riv < count * (count + 1) / 2).then(|| match start + length <= count {
        true => start..start + length,
        false => count - 1 - start..2 * count + 1 - start - length,
    })
}

impl Allocation {
    pub(crate) fn localised(vrbs: Range<usize>) -> Self {
        Self([mask(&vrbs); 2])
    }

    pub(crate) fn distributed(prb: usize, gap: Gap, vrbs: Range<usize>) -> Option<Self> {
        let unit = if gap == Gap::First {
            gap.vrbs(prb)
        } else {
            2 * gap.size(prb)
        };
        let group = 1 + [10, 26, 63].iter().filter(|&&most| prb > most).count();
        let rows = unit.div_ceil(4 * group) * group;
        let nulls = 4 * rows - unit;
        // The interleaver has four columns, and nulls in the last rows of the second and the fourth.
        let interleaved = |n: usize| match n.checked_sub(unit - nulls) {
            None => rows * (n % 4) + n / 4 - nulls / 2 * (n % 4 / 2),
            Some(beyond) => (2 * rows - nulls / 2) * (beyond % 2) + (unit - nulls) / 4 + beyond / 2,
        };
        let physical = |vrb: usize, slot: usize| {
            let place = (interleaved(vrb % unit) + slot * unit / 2) % unit;
            vrb / unit * unit
                + if place < unit / 2 {
                    place
                } else {
                    place + gap.size(prb) - unit / 2
                }
        };
        let slot = |slot| {
            vrbs.clone()
                .fold(0, |set, vrb| set | 1 << physical(vrb, slot))
        };
        (vrbs.end <= gap.vrbs(prb)).then(|| Self([slot(0), slot(1)]))
    }

    /// The blocks of a slot, from the lowest up.
    pub(crate) fn prbs(&self, slot: usize) -> impl Iterator<Item = usize> + use<> {
        let set = self.0[slot];
        (set.trailing_zeros()..128 - set.leading_zeros())
            .filter(move |n| set >> n & 1 == 1)
            .map(|n| n as usize)
    }

    /// How many of its blocks lie among `prbs`, as a mean over the two slots.
    pub(crate) fn count_among(&self, prbs: &Range<usize>) -> f32 {
        self.0
            .iter()
            .map(|set| (set & mask(prbs)).count_ones())
            .sum::<u32>() as f32
            / 2.0
    }

    /// From its lowest block to its highest.
    pub(crate) fn span(&self) -> Range<usize> {
        let either = self.0[0] | self.0[1];
        either.trailing_zeros() as usize..128 - either.leading_zeros() as usize
    }
}

fn mask(prbs: &Range<usize>) -> u128 {
    ((1 << prbs.len()) - 1) << prbs.start
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_riv_names_another_range() {
        for count in [3, 6, 25, 100] {
            let ranges: Vec<_> = (0..1 << riv_bits(count))
                .filter_map(|riv| riv_range(riv, count))
                .collect();
            let mut distinct: Vec<_> = ranges
                .iter()
                .map(|range| (range.start, range.end))
                .collect();
            distinct.sort_unstable();
            distinct.dedup();
            assert_eq!(distinct.len(), count * (count + 1) / 2);
            assert!(
                ranges
                    .iter()
                    .all(|range| !range.is_empty() && range.end <= count)
            );
        }
    }

    #[test]
    fn all_virtual_blocks_have_physical_ones_of_their_own() {
        let first = [6, 15, 25, 50, 75, 100].map(|prb| (prb, Gap::First));
        for (prb, gap) in first
            .into_iter()
            .chain([50, 75, 100].map(|prb| (prb, Gap::Second)))
        {
            let all = Allocation::distributed(prb, gap, 0..gap.vrbs(prb)).unwrap();
            assert_eq!(all.count_among(&(0..prb)), gap.vrbs(prb) as f32, "{prb}");
            assert_eq!(
                Allocation::distributed(prb, gap, 0..gap.vrbs(prb) + 1),
                None
            );
        }
    }
}
