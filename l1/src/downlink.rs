//! The whole physical layer, advancing in steps of a fixed count of samples.

use std::{num::NonZeroUsize, ops::Range};

use cbrx_dsp::{Health, Periodogram};

use crate::{
    Block, CellId, FRAME_SYMBOLS, Impairments, Indication, Listening, News, Tuning,
    acquisition::{Search, Spacing},
    air::{Air, Workspace},
    cells::Cells,
};

/// The frames in a step (55 ms), so that each holds an FCCH of every cell.
const STEP_FRAMES: f64 = 12.0;
/// The steps of samples that are held: enough for a lock to prove itself and then read its past.
const HELD_STEPS: u64 = 5;
/// The search stays so many frames behind, for the SCH after an FCCH to have come.
const SEARCH_LAG_FRAMES: f64 = 1.3;
/// Below this rate, waking threads costs more than sharing the work saves.
const THREADED_RATE: f64 = 4e6;
/// The FFTs that are averaged for [`Downlink::spectrum`].
const SPECTRUM_WINDOWS: i64 = 24;
/// The steps, about a minute, after which a fruitless look at the rate is made again.
const SECOND_LOOK: u64 = 1024;
/// A sample rate that is off by less is a crystal's fault, not the user's.
const RATE_TOLERANCE: f64 = 5e-4;

/// How a [`Downlink`] works.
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

/// Finds and follows every cell in one stream of samples.
pub struct Downlink {
    air: Air,
    search: Search,
    searches: u64,
    /// While no cell has been found, the rate is under suspicion.
    spacing: Option<Spacing>,
    cells: Cells,
    workspaces: Vec<Workspace>,
    step: u64,
    /// The sample at which the last step ended.
    done: u64,
    health: Health,
    display: Option<Periodogram>,
}

impl Downlink {
    /// Holds 0.28 s of samples, and about 2 MB besides for each 10 MS/s.
    pub fn new(tuning: Tuning, options: Options) -> Self {
        let step = tuning.samples(STEP_FRAMES * FRAME_SYMBOLS).ceil() as u64;
        let threads = if tuning.rate() < THREADED_RATE {
            1
        } else {
            options.threads.get()
        };
        Self {
            air: Air::new(tuning, (HELD_STEPS * step) as usize),
            search: Search::new(tuning.rate()),
            searches: 0,
            spacing: None,
            cells: Cells::new(&options),
            workspaces: Workspace::for_threads(threads),
            step,
            done: 0,
            health: Health::default(),
            display: None,
        }
    }

    /// Takes samples off the front of `bytes`, which need not end with a whole one. If they complete
    /// a step, adds its indications to `out`, and gives the sample at which it ended.
    ///
    /// Steps end at the same samples however the bytes are cut up. Call [`listen`](Self::listen)
    /// between them.
    pub fn step(&mut self, bytes: &mut &[u8], out: &mut Vec<Indication>) -> Option<u64> {
        let room = self.air.ring.bytes_until(self.done + self.step);
        let (now, later) = bytes.split_at(room.min(bytes.len()));
        self.air.ring.write(now);
        *bytes = later;
        (now.len() == room).then(|| self.process(false, out))
    }

    /// As [`step`](Self::step), for `lost` samples that never came. Locks outlast a gap whose length
    /// is exact, and are sought again after any other.
    pub fn step_over(&mut self, lost: &mut u64, out: &mut Vec<Indication>) -> Option<u64> {
        let (from, end) = (self.position(), self.done + self.step);
        let to = from.saturating_add(*lost).min(u64::MAX >> 8);
        // Steps of nothing but silence need not be taken one by one, once no cell waits in them.
        let end = if self.cells.is_empty() && from == self.done {
            end.max(to / self.step * self.step)
        } else {
            end
        };
        self.air.ring.skip_to(to.min(end));
        *lost = to.saturating_sub(end);
        if self.cells.is_empty() {
            self.search.renew();
        }
        (to >= end).then(|| self.process(false, out))
    }

    /// No more samples will come: makes the most of those that have.
    pub fn close(&mut self, out: &mut Vec<Indication>) {
        self.process(true, out);
    }

    fn process(&mut self, last: bool, out: &mut Vec<Indication>) -> u64 {
        let end = self.position();
        let new = self.done.max(end.saturating_sub(self.step))..end;
        self.done = end;
        self.health = self.air.calibrate(new);
        if self.search.is_due(self.cells.wants_search()) {
            self.search_step();
        }
        self.cells
            .advance(&self.air, last, &mut self.workspaces, out);
        self.check_rate();
        end
    }

    fn search_step(&mut self) {
        // A look sees one FCCH on each carrier. In short ones, a weaker cell's gets its turn.
        self.searches += 1;
        let looks = if self.searches.is_multiple_of(2) && self.cells.has_room_beneath() {
            3
        } else {
            1
        };
        let lag = self.air.tuning.samples(SEARCH_LAG_FRAMES * FRAME_SYMBOLS) as u64;
        let boundary = |look: u64| {
            self.done
                .saturating_sub(lag + self.step * (looks - look) / looks)
        };
        for look in 0..looks {
            let (swapped, known) = (self.cells.swapped(), |tone: &_| self.cells.explains(tone));
            let samples = boundary(look)..boundary(look + 1);
            self.search
                .look(&self.air, samples, swapped, known, &mut self.workspaces);
            for acquired in self.search.acquisitions(&self.air, &mut self.workspaces[0]) {
                self.cells.add_tentative(&self.air, acquired);
            }
        }
    }

    fn check_rate(&mut self) {
        let steps = self.done / self.step;
        if self.ppm().is_some() || steps.is_multiple_of(SECOND_LOOK) && self.likely_rate().is_none()
        {
            self.spacing = None;
        } else if steps >= HELD_STEPS - 1 && (self.cells.is_empty() || self.spacing.is_some()) {
            let (rate, ring) = (self.air.tuning.rate(), &self.air.ring);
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
    pub fn holds_cbch(&self, cell: CellId) -> bool {
        self.cells.holds_cbch(&self.air, cell)
    }

    /// The samples so far, lost ones too.
    pub fn position(&self) -> u64 {
        self.air.ring.held().end
    }

    /// The state of the samples in the last step.
    pub fn health(&self) -> Health {
        self.health
    }

    /// The spurs and the I/Q imbalance that are being taken out of the samples.
    pub fn impairments(&self) -> Impairments {
        Impairments::of(&self.air, self.cells.swapped())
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
    pub fn ppm_of(&self, cell: CellId) -> Option<f64> {
        self.cells.ppm_of(&self.air, cell)
    }

    /// The true sample rate, if no cell was found and the spacing of FCCHs shows why.
    pub fn likely_rate(&self) -> Option<f64> {
        let rate = self.spacing.as_ref()?.rate()?;
        let unit = 10f64.powf(rate.log10().floor() - 3.0);
        ((rate / self.air.tuning.rate() - 1.0).abs() > RATE_TOLERANCE)
            .then(|| (rate / unit).round() * unit)
    }

    /// The power of the latest samples in equal bins from the band's low edge to its high edge, in
    /// dB relative to a full-scale tone.
    pub fn spectrum(&mut self) -> Vec<f32> {
        let display = self
            .display
            .get_or_insert_with(|| Periodogram::new(self.air.tuning.rate()));
        let last = (self.air.ring.held().end / display.hop() as u64) as i64;
        display.measure(&self.air.ring, last - SPECTRUM_WINDOWS..last);
        let mut powers: Vec<_> = display
            .spectrum()
            .map(|power| self.air.dbfs(power))
            .collect();
        if self.cells.swapped() == Some(true) {
            powers.reverse();
        }
        powers
    }

    /// For a block of the last step: the samples of its bursts, and of the FCCHs and SCHs around it.
    pub fn bursts_behind(&self, indication: &Indication) -> Vec<Range<u64>> {
        match indication.news {
            News::Block { channel, .. } => {
                self.cells
                    .spans(&self.air, indication.cell, indication.sample, channel)
            }
            _ => Vec::new(),
        }
    }

    /// The bytes of `samples` as they came, if all are still held.
    pub fn raw(&self, samples: Range<u64>) -> Option<Vec<u8>> {
        let held = self.air.ring.held();
        (held.start <= samples.start && samples.end <= held.end)
            .then(|| self.air.ring.raw(samples).concat())
    }
}
