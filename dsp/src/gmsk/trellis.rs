//! Steps through a binary trellis of `16 V` states, for the equaliser and the Viterbi decoder.
//!
//! A state holds the last inputs, the newest in its top bit. Leaving state `s` gains `gain[s]`
//! with input 0, and loses as much with input 1. Metrics are log-likelihoods, merged by their
//! maximum.

use fearless_simd::{f32x16, prelude::*};

pub(crate) type Metrics<S, const V: usize> = [f32x16<S>; V];

/// The metrics of the two ways into each state: from the even state and from the odd one.
#[inline(always)]
pub(crate) fn arrivals<S: Simd, const V: usize>(
    before: &Metrics<S, V>,
    gain: &Metrics<S, V>,
) -> [Metrics<S, V>; 2] {
    let mut branches = [*before; 2];
    for v in 0..V {
        branches[0][v] += gain[v];
        branches[1][v] -= gain[v];
    }
    let branches = branches.as_flattened();
    let [mut even, mut odd] = [*before; 2];
    for v in 0..V {
        (even[v], odd[v]) = branches[2 * v].deinterleave(branches[2 * v + 1]);
    }
    [even, odd]
}

/// The metrics of the two ways out of each state to the end: with input 0 and with input 1.
#[inline(always)]
pub(crate) fn departures<S: Simd, const V: usize>(
    after: &Metrics<S, V>,
    gain: &Metrics<S, V>,
) -> [Metrics<S, V>; 2] {
    let mut branches = [*after; 2];
    let flat = branches.as_flattened_mut();
    for v in 0..V {
        (flat[2 * v], flat[2 * v + 1]) = after[v].interleave(after[v]);
    }
    for v in 0..V {
        branches[0][v] += gain[v];
        branches[1][v] -= gain[v];
    }
    branches
}

/// The better of two ways, state by state.
#[inline(always)]
pub(crate) fn survivors<S: Simd, const V: usize>([mut a, b]: [Metrics<S, V>; 2]) -> Metrics<S, V> {
    for v in 0..V {
        a[v] = a[v].max(b[v]);
    }
    a
}

/// The lead of the best state whose newest input is 0 over the best whose newest input is 1.
#[inline(always)]
pub(crate) fn margin<S: Simd, const V: usize>(states: &Metrics<S, V>) -> f32 {
    let mut best = [states[0].split().0, states[V - 1].split().1];
    for half in 0..V {
        for (input, best) in best.iter_mut().enumerate() {
            let (low, high) = states[(input * V + half) / 2].split();
            *best = best.max([low, high][(input * V + half) % 2]);
        }
    }
    let (zero, one) = (best[0].split(), best[1].split());
    let (low, high) = zero.0.max(zero.1).interleave(one.0.max(one.1));
    let pairs = low.max(high);
    let both = pairs.max(pairs.rotate_elements_left::<2>());
    both[0] - both[1]
}
