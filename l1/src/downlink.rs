//! The physical layer with a stream of its own, for programs that hear GSM alone.

use std::ops::Range;

use cbrx_dsp::{Health, Stream, Tuning};

use crate::{Block, CellId, Impairments, Indication, Listening, Options, Phy};

/// Finds and follows every cell in one stream of samples.
pub struct Downlink {
    stream: Stream,
    phy: Phy,
}

impl Downlink {
    /// Holds 0.28 s of samples, and about 2 MB besides for each 10 MS/s.
    pub fn new(tuning: Tuning, options: Options) -> Self {
        Self {
            stream: Stream::new(tuning, Phy::step(tuning)),
            phy: Phy::new(tuning, options),
        }
    }

    /// Takes samples off the front of `bytes`, which need not end with a whole one. If they complete
    /// a step, adds its indications to `out`, and gives the sample at which it ended.
    ///
    /// Steps end at the same samples however the bytes are cut up. Call [`listen`](Self::listen)
    /// between them.
    pub fn step(&mut self, bytes: &mut &[u8], out: &mut Vec<Indication>) -> Option<u64> {
        self.stream.fill(bytes).then(|| self.advance(false, out))
    }

    /// As [`step`](Self::step), for `lost` samples that never came. Locks outlast a gap whose length
    /// is exact, and are sought again after any other.
    pub fn step_over(&mut self, lost: &mut u64, out: &mut Vec<Indication>) -> Option<u64> {
        self.phy.note_gap();
        self.stream
            .skip(lost, !self.is_busy())
            .then(|| self.advance(false, out))
    }

    /// No more samples will come: makes the most of those that have.
    pub fn close(&mut self, out: &mut Vec<Indication>) {
        self.stream.end_step();
        self.advance(true, out);
    }

    fn advance(&mut self, last: bool, out: &mut Vec<Indication>) -> u64 {
        self.phy.advance(&self.stream, last, out);
        self.position()
    }

    fn is_swapped(&self) -> bool {
        self.phy.swapped() == Some(true)
    }

    /// Says what is known of a cell's channels.
    pub fn listen(&mut self, cell: CellId, listening: Listening) {
        self.phy.listen(cell, listening);
    }

    /// Says how to tell a paging block that has a segment of an ETWS primary notification. The blocks
    /// around one are then read at once, so that a notification which is sent only once is whole.
    pub fn watch_paging(&mut self, has_segment: fn(&Block) -> bool) {
        self.phy.watch_paging(has_segment);
    }

    /// Whether all the carriers of a cell's CBCH lie inside the band.
    pub fn holds_cbch(&self, cell: CellId) -> bool {
        self.phy.holds_cbch(&self.stream, cell)
    }

    /// The samples so far, lost ones too.
    pub fn position(&self) -> u64 {
        self.stream.position()
    }

    /// The state of the samples in the last step.
    pub fn health(&self) -> Health {
        self.stream.health()
    }

    /// The spurs and the I/Q imbalance that are being taken out of the samples.
    pub fn impairments(&self) -> Impairments {
        Impairments::of(&self.stream, self.is_swapped())
    }

    /// Whether any cell is followed, or may be about to be.
    pub fn is_busy(&self) -> bool {
        self.phy.is_busy()
    }

    /// The crystal's error against the clearest cell, when one was last heard. Positive is fast.
    pub fn ppm(&self) -> Option<f64> {
        self.phy.ppm()
    }

    /// The crystal's error against one cell.
    pub fn ppm_of(&self, cell: CellId) -> Option<f64> {
        self.phy.ppm_of(&self.stream, cell)
    }

    /// The true sample rate, if no cell was found and the spacing of FCCHs shows why.
    pub fn likely_rate(&self) -> Option<f64> {
        self.phy.likely_rate()
    }

    /// The power of the latest samples in equal bins from the band's low edge to its high edge, in
    /// dB relative to a full-scale tone.
    pub fn spectrum(&mut self) -> Vec<f32> {
        self.stream.spectrum(self.is_swapped())
    }

    /// For a block of the last step: the samples of its bursts, and of the FCCHs and SCHs around it.
    pub fn bursts_behind(&self, indication: &Indication) -> Vec<Range<u64>> {
        self.phy.bursts_behind(&self.stream, indication)
    }

    /// The bytes of `samples` as they came, if all are still held.
    pub fn raw(&self, samples: Range<u64>) -> Option<Vec<u8>> {
        self.stream.raw(samples)
    }
}
