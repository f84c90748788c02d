//! The whole physical layer, on a stream of samples that is lent to it.

use std::{num::NonZeroUsize, ops::Range};

use cbrx_dsp::{ChannelFilter, Stream, Tuning};

use crate::{
    Block, CellId, FRAME_SYMBOLS, Indication, IndicationKind, Listening,
    acquisition::{Search, Spacing},
    cells::Cells,
    ddc::{Ddc, Workspace},
    tuning::GsmTuning,
};

/// The frames in a step (55 ms), so that each holds an FCCH of every cell.
const STEP_FRAMES: f64 = 12.0;
/// The search stays so many frames behind, for the SCH after an FCCH to have come.
const SEARCH_LAG_FRAMES: f64 = 1.3;
/// Below this rate, waking threads costs more than sharing the work saves.
const THREADED_RATE: f64 = 4e6;
/// The steps, about a minute, after which a fruitless look at the rate is made again.
const SECOND_LOOK: u64 = 1024;
/// A sample rate that is off by less is a crystal's fault, not the user's.
const RATE_TOLERANCE: f64 = 5e-4;

/// How a [`Phy`] or a [`Downlink`](crate::Downlink) works.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The most threads to use. The indications are the same for any number.
    pub threads: NonZeroUsize,
    /// A guess at the crystal's error, positive if it is fast.
    pub ppm_hint: Option<f64>,
    /// Whether to read every BCCH and CCCH block, where some would do.
    pub all_blocks: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            threads: NonZeroUsize::MIN,
            ppm_hint: None,
            all_blocks: false,
        }
    }
}

/// Finds and follows every cell in a [`Stream`] that others may read too.
///
/// Every call must be given the same stream, whose step is [`Phy::step`].
pub struct Phy {
    tuning: GsmTuning,
    filter: ChannelFilter,
    search: Search,
    searches: u64,
    /// While no cell has been found, the rate is under suspicion.
    spacing: Option<Spacing>,
    cells: Cells,
    workspaces: Vec<Workspace>,
}

impl Phy {
    /// The samples in each step of the stream.
    pub fn step(tuning: Tuning) -> u64 {
        GsmTuning(tuning)
            .samples(STEP_FRAMES * FRAME_SYMBOLS)
            .ceil() as u64
    }

    /// For a stream of `tuning` that has had no samples.
    pub fn new(tuning: Tuning, options: Options) -> Self {
        let threads = if tuning.rate() < THREADED_RATE {
            1
        } else {
            options.threads.get()
        };
        Self {
            tuning: GsmTuning(tuning),
            filter: ChannelFilter::new(tuning.rate()),
            search: Search::new(tuning.rate()),
            searches: 0,
            spacing: None,
            cells: Cells::new(&options),
            workspaces: Workspace::for_threads(threads),
        }
    }

    /// Reads the step that has just ended, which may be the `last`, and adds its indications to `out`.
    pub fn advance(&mut self, stream: &Stream, last: bool, out: &mut Vec<Indication>) {
        if self.search.is_due(self.cells.wants_search()) {
            self.search_step(stream);
        }
        let ddc = Ddc::new(stream, &self.filter);
        self.cells.advance(&ddc, last, &mut self.workspaces, out);
        self.check_rate(stream);
    }

    /// Samples are being lost. Locks outlast a gap whose length is exact, and are sought again after
    /// any other.
    pub fn note_gap(&mut self) {
        if self.cells.is_empty() {
            self.search.renew();
        }
    }

    fn search_step(&mut self, stream: &Stream) {
        let ddc = Ddc::new(stream, &self.filter);
        // A look sees one FCCH on each carrier. In short ones, a weaker cell's gets its turn.
        self.searches += 1;
        let looks = if self.searches.is_multiple_of(2) && self.cells.has_room_beneath() {
            3
        } else {
            1
        };
        let lag = self.tuning.samples(SEARCH_LAG_FRAMES * FRAME_SYMBOLS) as u64;
        let boundary = |look: u64| {
            stream
                .position()
                .saturating_sub(lag + stream.step() * (looks - look) / looks)
        };
        for look in 0..looks {
            let (swapped, known) = (self.cells.swapped(), |tone: &_| self.cells.explains(tone));
            let samples = boundary(look)..boundary(look + 1);
            self.search
                .look(&ddc, samples, swapped, known, &mut self.workspaces);
            for acquired in self.search.acquisitions(&ddc, &mut self.workspaces[0]) {
                self.cells.add_tentative(&ddc, acquired);
            }
        }
    }

    fn check_rate(&mut self, stream: &Stream) {
        let steps = stream.position() / stream.step();
        if self.ppm().is_some() || steps.is_multiple_of(SECOND_LOOK) && self.likely_rate().is_none()
        {
            self.spacing = None;
        } else if steps >= Stream::HELD_STEPS - 1
            && (self.cells.is_empty() || self.spacing.is_some())
        {
            let (rate, ring) = (self.tuning.rate(), stream.ring());
            self.spacing
                .get_or_insert_with(|| Spacing::new(rate, ring))
                .advance(ring);
        }
    }

    /// Says what is known of a cell's channels.
    pub fn listen(&mut self, cell: CellId, listening: Listening) {
        self.cells.listen(cell, listening);
    }

    /// Says how to tell a paging block that has a segment of an ETWS primary notification. The blocks
    /// around one are then read at once, so that a notification which is sent only once is whole.
    pub fn watch_paging(&mut self, has_segment: fn(&Block) -> bool) {
        self.cells.has_segment = has_segment;
    }

    /// Whether all the carriers of a cell's CBCH lie inside the band.
    pub fn holds_cbch(&self, stream: &Stream, cell: CellId) -> bool {
        self.cells.holds_cbch(&Ddc::new(stream, &self.filter), cell)
    }

    /// Whether the samples have I and Q swapped, if a cell has shown it.
    pub fn swapped(&self) -> Option<bool> {
        self.cells.swapped()
    }

    /// Whether any cell is followed, or may be about to be.
    pub fn is_busy(&self) -> bool {
        !self.cells.is_empty()
    }

    /// The crystal's error against the clearest cell, when one was last heard. Positive is fast.
    pub fn ppm(&self) -> Option<f64> {
        self.cells.ppm()
    }

    /// The crystal's error against one cell.
    pub fn ppm_of(&self, stream: &Stream, cell: CellId) -> Option<f64> {
        self.cells.ppm_of(&Ddc::new(stream, &self.filter), cell)
    }

    /// The true sample rate, if no cell was found and the spacing of FCCHs shows why.
    pub fn likely_rate(&self) -> Option<f64> {
        let rate = self.spacing.as_ref()?.rate()?;
        let unit = 10f64.powf(rate.log10().floor() - 3.0);
        ((rate / self.tuning.rate() - 1.0).abs() > RATE_TOLERANCE)
            .then(|| (rate / unit).round() * unit)
    }

    /// For a block of the last step: the samples of its bursts, and of the FCCHs and SCHs around it.
    pub fn bursts_behind(&self, stream: &Stream, indication: &Indication) -> Vec<Range<u64>> {
        match indication.news {
            IndicationKind::Block { channel, .. } => self.cells.spans(
                &Ddc::new(stream, &self.filter),
                indication.cell,
                indication.sample,
                channel,
            ),
            _ => Vec::new(),
        }
    }
}
