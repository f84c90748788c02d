//! Keeps false blocks under one in 1e9, by counting the paths that are tried against the Fire code.
//!
//! A wrong path passes once in 2^40 times. Each block adds [`MAX_PATHS`] to the allowance, and most
//! use one. The rest is spent on the few hard blocks, so that in any run, the false blocks to be
//! expected stay under 1e-9 times the blocks that were read.

use crate::coding::xcch::MAX_PATHS;

/// The most that is saved up. One block may try half of it, which costs about twenty passes.
const SAVINGS: u64 = 60 * MAX_PATHS;

/// The paths that one channel may still try.
#[derive(Default)]
pub(crate) struct Allowance(u64);

impl Allowance {
    /// Another block is read. Gives the most paths that it may try.
    pub(super) fn grant(&mut self) -> u64 {
        // Half is left for the next hard block.
        let granted = MAX_PATHS + self.0 / 2;
        self.0 = self.0.min(SAVINGS) + MAX_PATHS;
        granted
    }

    pub(super) fn spend(&mut self, paths: u64) {
        self.0 = self.0.saturating_sub(paths);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn no_run_tries_more_paths_than_its_blocks_have_earned() {
        let (mut allowance, mut random) = (Allowance::default(), Random::new(10));
        let (mut tried, mut deepest) = (0, 0);
        for blocks in 1..=2000 {
            let granted = allowance.grant();
            let spent = if random.uniform() < blocks as f32 / 2000.0 {
                granted
            } else {
                1
            };
            allowance.spend(spent);
            (tried, deepest) = (tried + spent, deepest.max(spent));
            assert!(tried <= blocks * MAX_PATHS);
        }
        assert!(deepest > 20 * MAX_PATHS);
    }
}
