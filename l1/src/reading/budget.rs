//! Bounds the expensive passes by counting them. A clock would make replays differ.

/// The passes, over one block each, that all cells together may make in a step of 55 ms. They take
/// under a fifth of a core (`cargo bench --bench kernels -p cbrx-l1`).
const PASSES_A_STEP: f32 = 160.0;
/// What one cell may save up: enough for its hardest blocks in a row.
const SAVINGS: f32 = 192.0;
/// Demodulating and rebuilding one burst costs about this many passes.
const REPLICA: f32 = 0.5;

/// The passes that one cell may still make.
#[derive(Clone, Debug)]
pub(crate) struct Budget(f32);

impl Budget {
    pub(crate) const FULL: Self = Self(SAVINGS);

    /// Adds one step's share for one of so many cells.
    pub(crate) fn earn(&mut self, cells: usize) {
        self.0 = (self.0 + PASSES_A_STEP / cells as f32).min(SAVINGS);
    }

    pub(crate) fn is_full(&self) -> bool {
        self.0 >= SAVINGS
    }

    /// Takes so many passes, if they are there.
    pub(crate) fn spend(&mut self, passes: f32) -> bool {
        let possible = self.0 >= passes;
        self.0 -= passes * f32::from(possible);
        possible
    }

    /// Takes what it costs to subtract so many bursts, if it is there.
    pub(crate) fn spend_on_replicas(&mut self, bursts: usize) -> bool {
        self.spend(REPLICA * bursts as f32)
    }

    /// Runs `work` on only what is saved above half, so that the CBCH is never short of the rest.
    pub(crate) fn with_surplus<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.0 -= SAVINGS / 2.0;
        let result = work(self);
        self.0 += SAVINGS / 2.0;
        result
    }
}
