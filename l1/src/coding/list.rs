//! List Viterbi decoding: the likeliest paths, tried against the block code until one passes.
//!
//! Every path is the best one with some detours, each into the loser of one of the trellis's
//! merges, at the cost of that merge's margin. The block code is linear, so a detour changes the
//! remainder by a known amount. A path is thus tried in a few steps, without tracing it back.

use std::hint::select_unpredictable as select;

use cbrx_dsp::Margins;

use super::{
    convolutional::{TAIL_BITS, VITERBI},
    cyclic::CyclicCode,
};

const STATES: usize = 16;
/// Steps in the longest trellis, the xCCH's.
const MAX_STEPS: usize = 228;

/// The bits of a path, with its tail.
pub(super) type Word = [u8; MAX_STEPS];

/// One state after one step, at `STATES * steps + state`, and the best path to it.
#[derive(Clone, Copy, Default)]
struct Node {
    parent: u16,
    /// The cost of coming from the parent's sibling.
    detour: f32,
    /// The cheapest detour on the path up to here, its node, and the cheapest one after it.
    cheapest: f32,
    cheapest_at: u16,
    cheapest_since: f32,
    /// What the path's bits leave when the whole word is divided by the generator.
    remainder: u64,
}

/// A decoder's working memory.
pub(crate) struct ListDecoder {
    margins: Vec<Margins>,
    nodes: Vec<Node>,
    /// The steps at which the path in hand takes a detour.
    detours: [bool; MAX_STEPS + 1],
    /// Paths tried since the start. Each may pass a block code by chance.
    pub(crate) tried: u64,
}

impl Default for ListDecoder {
    fn default() -> Self {
        Self {
            margins: vec![[0.0; STATES]; MAX_STEPS],
            nodes: vec![Node::default(); STATES * (MAX_STEPS + 1)],
            detours: [false; MAX_STEPS + 1],
            tried: 0,
        }
    }
}

/// One round of the search: the paths that cost at least `from`, and less than `to`.
struct Round {
    from: f32,
    to: f32,
    valid: u64,
    /// The count of tried paths at which to give up.
    last: u64,
}

impl ListDecoder {
    /// The likeliest path, whether it passes any check or not.
    pub(super) fn best(&mut self, soft: &[f32]) -> Word {
        VITERBI.margins(soft.as_chunks().0, &mut self.margins);
        self.detours.fill(false);
        self.trace(soft.len() / 2)
    }

    /// A word that passes `code`, among roughly the likeliest `paths` and never more.
    pub(super) fn search(&mut self, soft: &[f32], code: CyclicCode, paths: u64) -> Option<Word> {
        let (steps, first) = (soft.len() / 2, self.tried);
        let word = self.best(soft);
        self.tried += 1;
        let remainder = word[..steps - TAIL_BITS]
            .iter()
            .fold(0, |r, &bit| code.shift(r, bit));
        if remainder == code.valid_remainder() {
            return Some(word);
        }
        if paths < 2 {
            return None;
        }
        self.link(steps, code);
        let end = STATES * steps;
        let mut round = Round {
            from: 0.0,
            to: self.nodes[end].cheapest * 1.5 + 1e-3,
            valid: code.valid_remainder(),
            last: first + paths,
        };
        while self.tried < round.last && round.to < 1e8 {
            if self.explore(end, 0.0, remainder, &round) {
                return Some(self.trace(steps));
            }
            // The count of paths grows with about the fifth power of the cost allowed.
            let growth = if self.tried - first < 8 { 1.6 } else { 1.2 };
            (round.from, round.to) = (round.to, round.to * growth);
        }
        None
    }

    /// What the convolutional code adds to each of `soft`.
    pub(crate) fn extrinsic<const N: usize>(&mut self, soft: &[f32; N]) -> [f32; N] {
        let mut out = [0.0; N];
        VITERBI.extrinsic(
            soft.as_chunks().0,
            &mut self.margins[..N / 2],
            out.as_chunks_mut().0,
        );
        out
    }

    fn trace(&self, steps: usize) -> Word {
        let (mut word, mut state) = ([0; MAX_STEPS], 0);
        for step in (0..steps).rev() {
            word[step] = (state / 8) as u8;
            let odd = (self.margins[step][state] < 0.0) != self.detours[step + 1];
            state = 2 * state % STATES + usize::from(odd);
        }
        word
    }

    fn link(&mut self, steps: usize, code: CyclicCode) {
        // What a 1 at each step adds to the remainder.
        let (mut columns, mut column) = ([0; MAX_STEPS], 1);
        for slot in columns[..steps - TAIL_BITS].iter_mut().rev() {
            (*slot, column) = (column, code.shift(column, 0));
        }
        let rows = self.nodes.as_chunks_mut::<STATES>().0;
        rows[0]
            .iter_mut()
            .for_each(|node| node.cheapest = f32::INFINITY);
        for step in 0..steps {
            let (before, after) = rows.split_at_mut(step + 1);
            for (state, node) in after[0].iter_mut().enumerate() {
                let margin = self.margins[step][state];
                let from = 2 * state % STATES + usize::from(margin < 0.0);
                let (parent, detour) = (&before[step][from], margin.abs());
                let record = detour < parent.cheapest;
                let since = select(
                    detour < parent.cheapest_since,
                    detour,
                    parent.cheapest_since,
                );
                *node = Node {
                    parent: (STATES * step + from) as u16,
                    detour,
                    cheapest: select(record, detour, parent.cheapest),
                    cheapest_at: select(
                        record,
                        (STATES * (step + 1) + state) as u16,
                        parent.cheapest_at,
                    ),
                    cheapest_since: select(record, f32::INFINITY, since),
                    remainder: parent.remainder ^ if state < 8 { 0 } else { columns[step] },
                };
            }
        }
    }

    /// Tries the round's paths that add detours at or before node `at` to the path in hand.
    fn explore(&mut self, mut at: usize, cost: f32, remainder: u64, round: &Round) -> bool {
        while cost + self.nodes[at].cheapest < round.to && self.tried < round.last {
            if cost + self.nodes[at].cheapest_since >= round.to {
                at = self.nodes[at].cheapest_at.into();
            }
            let node = self.nodes[at];
            let (parent, cost) = (usize::from(node.parent), cost + node.detour);
            if cost < round.to {
                let change = self.nodes[parent].remainder ^ self.nodes[parent ^ 1].remainder;
                let new = cost >= round.from;
                self.tried += u64::from(new);
                self.detours[at / STATES] = true;
                if new && remainder ^ change == round.valid
                    || self.explore(parent ^ 1, cost, remainder ^ change, round)
                {
                    return true;
                }
                self.detours[at / STATES] = false;
            }
            at = parent;
        }
        false
    }
}
