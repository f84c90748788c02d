//! Ordered-statistics decoding (Fossorier and Lin, 1995).
//!
//! A grant has only about 20 unknown bits, since its CRC follows from the rest. A Viterbi decoder
//! would treat all 47 as unknown and check afterwards. This decoder searches only valid codewords,
//! and so still works when seven eighths of a grant lie outside the band: it solves for the unknown
//! bits from the most reliable LLRs that fix them, and then tries flipping a few of those.

use std::cell::OnceCell;

use super::{
    convolutional::{Code, Codeword, MAX_BITS},
    likelihood,
};

/// The bits that three flips at once are drawn from: the least reliable of those solved from.
const THIRD_ORDER_BITS: usize = 12;

/// The payloads that are searched: those that equal `fixed` outside the `free` bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Payloads {
    pub(crate) fixed: u32,
    pub(crate) free: u32,
    pub(crate) crc_mask: u16,
}

/// The likeliest payload that was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Decoded {
    pub(crate) payload: u32,
    /// Its [evidence](likelihood), less the logarithm of the count of payloads.
    pub(crate) log_odds: f32,
}

/// A payload's free bits, and what they add to the codeword.
type Row = (u32, Codeword);

/// A codeword's LLRs, made ready for any number of searches.
pub(crate) struct Received<'a> {
    code: &'a Code,
    llrs: [f32; MAX_BITS],
    /// The evidence for the hard decisions, which no codeword can beat.
    pub(crate) ceiling: f32,
    tables: OnceCell<Tables>,
}

struct Tables {
    decisions: Codeword,
    /// The places of the bits, the least reliable first.
    order: Vec<u32>,
    costs: Costs,
}

impl<'a> Received<'a> {
    pub(crate) fn new(code: &'a Code, llrs: [f32; MAX_BITS]) -> Self {
        Self {
            code,
            llrs,
            ceiling: likelihood::ceiling(&llrs),
            tables: OnceCell::new(),
        }
    }

    /// Finds the likeliest of `payloads`, unless none can have `min_log_odds`.
    pub(crate) fn decode(&self, payloads: Payloads, min_log_odds: f32) -> Option<Decoded> {
        let unknown = payloads.free.count_ones() as f32 * std::f32::consts::LN_2;
        let allowed = self.ceiling - unknown - min_log_odds;
        if allowed <= 0.0 {
            return None;
        }
        let tables = self
            .tables
            .get_or_init(|| Tables::new(self.code, &self.llrs));
        let fixed = payloads.fixed & !payloads.free;
        // From here on, a codeword is held as the decisions that it contradicts.
        let mut start = (
            fixed,
            self.code.encode(fixed, payloads.crc_mask) ^ tables.decisions,
        );
        let rows = self.eliminate(&tables.order, payloads.free, &mut start)?;
        let (cost, payload) = reprocess(start, &rows, &tables.costs, allowed);
        payload.map(|payload| Decoded {
            payload,
            log_odds: self.ceiling - unknown - cost,
        })
    }

    /// Gaussian elimination on the most reliable bits. `start` then agrees with all of those, and
    /// each row flips one of them, at the cost beside it.
    fn eliminate(&self, order: &[u32], free: u32, start: &mut Row) -> Option<Vec<(f32, Row)>> {
        let free_bits = (0..32).filter(|n| free >> n & 1 == 1);
        let mut rows: Vec<_> = free_bits
            .map(|n| (0.0, (1 << n, self.code.generator_row(n))))
            .collect();
        let (mut unsolved, mut places) = (rows.len(), order.iter().rev());
        while unsolved > 0 {
            let place = *places.next()? as usize;
            let Some(found) = rows[..unsolved]
                .iter()
                .position(|(_, row)| row.1.bit(place))
            else {
                continue;
            };
            unsolved -= 1;
            rows.swap(found, unsolved);
            let pivot = rows[unsolved].1;
            let clear = |row: &mut Row| {
                let is_set = row.1.bit(place);
                *row = add(*row, (pivot.0 * u32::from(is_set), pivot.1.times(is_set)));
            };
            rows.iter_mut().for_each(|(_, row)| clear(row));
            clear(start);
            rows[unsolved] = (self.llrs[place].abs(), pivot);
        }
        Some(rows)
    }
}

impl Tables {
    fn new(code: &Code, llrs: &[f32; MAX_BITS]) -> Self {
        // Sizes sort as their bits do, so the lowest eight can carry the place.
        let key = |place: usize| llrs[place].abs().to_bits() & !0xFF | place as u32;
        let mut order: Vec<_> = (0..code.length()).map(key).collect();
        order.sort_unstable();
        order.iter_mut().for_each(|key| *key &= 0xFF);
        Self {
            decisions: Codeword::from_bits(llrs.iter().map(|&llr| llr < 0.0)),
            order,
            costs: Costs::new(llrs),
        }
    }
}

/// The cheapest of `start` with up to three `rows` added, if that costs less than `allowed`.
fn reprocess(start: Row, rows: &[(f32, Row)], costs: &Costs, allowed: f32) -> (f32, Option<u32>) {
    let mut best = (allowed, None);
    let mut consider = |(payload, errors): Row| {
        let cost = costs.of(errors, best.0);
        if cost < best.0 {
            best = (cost, Some(payload));
        }
        best.0
    };
    // Rows come least reliable first, so each loop ends once its flips alone cost too much.
    let mut bound = consider(start);
    for (i, &(first_cost, first)) in rows.iter().enumerate() {
        if first_cost >= bound {
            break;
        }
        let once = add(start, first);
        bound = consider(once);
        for (j, &(second_cost, second)) in rows[..i].iter().enumerate() {
            if first_cost + second_cost >= bound {
                break;
            }
            let twice = add(once, second);
            bound = consider(twice);
            for &(third_cost, third) in &rows[..if i < THIRD_ORDER_BITS { j } else { 0 }] {
                if first_cost + second_cost + third_cost >= bound {
                    break;
                }
                bound = consider(add(twice, third));
            }
        }
    }
    best
}

#[inline(always)]
fn add(a: Row, b: Row) -> Row {
    (a.0 ^ b.0, a.1 ^ b.1)
}

/// The cost of contradicting each set of four neighbouring decisions.
struct Costs([[f32; 16]; MAX_BITS / 4]);

impl Costs {
    fn new(llrs: &[f32; MAX_BITS]) -> Self {
        const SETS: [[f32; 16]; 4] = {
            let (mut sets, mut n) = ([[0.0; 16]; 4], 0);
            while n < 64 {
                sets[n / 16][n % 16] = ((n % 16) >> (n / 16) & 1) as f32;
                n += 1;
            }
            sets
        };
        let mut tables = [[0.0; 16]; MAX_BITS / 4];
        for (table, llrs) in tables.iter_mut().zip(llrs.as_chunks::<4>().0) {
            for (llr, sets) in llrs.iter().zip(&SETS) {
                table
                    .iter_mut()
                    .zip(sets)
                    .for_each(|(cost, set)| *cost += llr.abs() * set);
            }
        }
        Self(tables)
    }

    /// The cost of `errors`, or at least `bound`.
    #[inline(always)]
    fn of(&self, errors: Codeword, bound: f32) -> f32 {
        let mut cost = 0.0;
        for (third, tables) in self.0.as_chunks::<12>().0.iter().enumerate() {
            let octet = |n: usize| {
                let set = usize::from(errors.octet(6 * third + n));
                tables[2 * n][set & 15] + tables[2 * n + 1][set >> 4]
            };
            cost += (octet(0) + octet(1)) + (octet(2) + octet(3)) + (octet(4) + octet(5));
            if cost >= bound {
                break;
            }
        }
        cost
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    const PAYLOADS: Payloads = Payloads {
        fixed: 1 << 26,
        free: 0x3FF_F03C,
        crc_mask: 0xFFFF,
    };

    fn received(code: &Code, random: &mut Random, snr: f32) -> (u32, [f32; MAX_BITS]) {
        let payload = PAYLOADS.fixed | random.next() as u32 & PAYLOADS.free;
        let word = code.encode(payload, PAYLOADS.crc_mask);
        let mut llrs = [0.0; MAX_BITS];
        (0..code.length()).for_each(|n| llrs[n] = random.llr(word.bit(n), snr));
        (payload, llrs)
    }

    #[test]
    fn it_finds_the_payload_or_a_likelier_one() {
        let (code, mut random) = (Code::new(27), Random::new(1));
        let mut right = 0;
        for _ in 0..300 {
            let (sent, llrs) = received(&code, &mut random, 0.45);
            let found = Received::new(&code, llrs).decode(PAYLOADS, -20.0).unwrap();
            right += usize::from(found.payload == sent);
        }
        assert!(right >= 280, "{right}");
    }

    #[test]
    fn a_quarter_of_the_bits_is_enough() {
        let (code, mut random) = (Code::new(27), Random::new(2));
        for _ in 0..100 {
            let (sent, mut llrs) = received(&code, &mut random, 10.0);
            llrs.iter_mut()
                .enumerate()
                .filter(|(n, _)| n / 8 % 4 != 0)
                .for_each(|(_, llr)| *llr = 0.0);
            assert_eq!(
                Received::new(&code, llrs)
                    .decode(PAYLOADS, 0.0)
                    .map(|found| found.payload),
                Some(sent)
            );
        }
    }

    #[test]
    fn noise_beats_the_odds_no_more_often_than_they_say() {
        let (code, mut random) = (Code::new(27), Random::new(3));
        let passed = (0..4000).filter(|_| {
            let llrs =
                std::array::from_fn(|n| 1.5 * random.normal() * f32::from(n < code.length()));
            Received::new(&code, llrs).decode(PAYLOADS, 3.0).is_some()
        });
        assert!((passed.count() as f32) < 4000.0 * (-3.0_f32).exp());
    }
}
