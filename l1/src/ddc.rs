//! What all cells share: the samples, and each thread's working memory.

use std::{
    ops::Range,
    sync::{Arc, Mutex},
};

use cbrx_dsp::{
    BURST_SYMBOLS, BurstPosition, ChannelFilter, LEAD, Planar, Ring, Scratch, Spur, SpurModel,
    Stream,
};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::{coding::ListDecoder, tuning::GsmTuning};

/// Symbols on each side of a burst that its echoes and the channel filter need. The filter reaches
/// 5, and 2 are for errors of timing.
const MARGIN: f64 = LEAD as f64 + 7.0;

/// The digital down-converter: the latest samples, and the means to cut bursts out of them.
pub(crate) struct Ddc<'a> {
    pub(crate) tuning: GsmTuning,
    pub(crate) ring: &'a Ring,
    stream: &'a Stream,
    filter: &'a ChannelFilter,
}

/// The memory that one thread works in, so that no burst allocates.
#[derive(Default)]
pub(crate) struct Workspace {
    scratch: Scratch,
    pub(crate) decoder: ListDecoder,
    /// The threads besides the caller's. They are kept, since a new one's stack takes page faults.
    pool: Option<Arc<ThreadPool>>,
}

impl Workspace {
    /// One for each of `threads`. If the system refuses them, the caller's thread does all the work.
    pub(crate) fn for_threads(threads: usize) -> Vec<Self> {
        let builder = ThreadPoolBuilder::new().num_threads(threads - 1);
        let pool = (threads > 1).then(|| builder.build());
        let pool = pool.and_then(Result::ok).map(Arc::new);
        let workspace = |_| Self {
            pool: pool.clone(),
            ..Self::default()
        };
        (0..threads).map(workspace).collect()
    }
}

impl<'a> Ddc<'a> {
    pub(crate) fn new(stream: &'a Stream, filter: &'a ChannelFilter) -> Self {
        Self {
            tuning: GsmTuning(stream.tuning()),
            ring: stream.ring(),
            stream,
            filter,
        }
    }

    pub(crate) fn spurs(&self) -> &[Spur] {
        self.stream.front_end().spurs()
    }

    /// The symbols from `position` on, without the radio's faults.
    pub(crate) fn extract<const N: usize>(
        &self,
        position: BurstPosition,
        work: &mut Workspace,
    ) -> Planar<N> {
        self.extract_with(SpurModel::Drifting, position, work)
    }

    pub(crate) fn extract_with<const N: usize>(
        &self,
        model: SpurModel,
        position: BurstPosition,
        work: &mut Workspace,
    ) -> Planar<N> {
        let mut samples = self.filter.extract(self.ring, position, &mut work.scratch);
        self.stream
            .front_end()
            .cancel_spurs(self.ring, position, model, &mut samples);
        samples
    }

    /// The samples of the burst that starts at `sample`.
    pub(crate) fn span(&self, sample: f64) -> Range<u64> {
        let [first, last] = [-MARGIN, BURST_SYMBOLS as f64 + MARGIN];
        (sample + self.tuning.samples(first)) as u64..(sample + self.tuning.samples(last)) as u64
    }

    /// Whether all of the burst that starts at `sample` has come.
    pub(crate) fn has_come(&self, sample: f64) -> bool {
        self.span(sample).end <= self.ring.held().end
    }

    /// Whether the burst that starts at `sample` has been overwritten.
    pub(crate) fn has_gone(&self, sample: f64) -> bool {
        self.span(sample).start < self.ring.held().start
    }

    /// A power of extracted samples, in dB relative to a full-scale tone.
    pub(crate) fn dbfs(&self, power: f32) -> f32 {
        self.stream.dbfs(power)
    }
}

pub(crate) fn decibels(ratio: f32) -> f32 {
    10.0 * ratio.clamp(1e-30, 1e30).log10()
}

/// Does `job` on each of `items`, on one thread for each workspace. No job sees another's work, so
/// the results do not depend on the count of threads.
pub(crate) fn share_out<T: Send>(
    items: &mut [T],
    workspaces: &mut [Workspace],
    job: impl Fn(&mut T, &mut Workspace) + Sync,
) {
    let helpers = items.len().saturating_sub(1);
    let queue = Mutex::new(items.iter_mut());
    let drain = |work: &mut Workspace| {
        while let Some(item) = queue.lock().ok().and_then(|mut items| items.next()) {
            job(item, work);
        }
    };
    let Some((own, others)) = workspaces.split_first_mut() else {
        return;
    };
    match own.pool.clone() {
        None => drain(own),
        Some(pool) => pool.in_place_scope(|scope| {
            for work in others.iter_mut().take(helpers) {
                scope.spawn(|_| drain(work));
            }
            drain(own);
        }),
    }
}
