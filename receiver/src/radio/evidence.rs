//! Keeps the samples behind an alert: its own bursts, and those that it takes to find them again.

mod silence;

use std::{
    collections::{BTreeMap, VecDeque},
    ops::Range,
};

use cbrx_dsp::{Stream, Tuning};
use cbrx_l1::{Block, Channel, Indication, News};
use cbrx_l2::cbch::BlockType;
use jiff::{SignedDuration, Timestamp};

use self::silence::{Accused, SilenceWatch};
use super::timebase::Timebase;
use crate::event::Origin;
use crate::{CellKey, Event};

/// The most bytes of samples that are held for all cells together; the oldest go first.
const MOST_BYTES: usize = 96 << 20;
/// The most seconds for which they are held.
const OLDEST: f64 = 300.0;
/// The seconds that the longest message takes, with the System Information before it.
const NEEDED: f64 = 35.0;
/// The most alerts that wait to be taken.
const MOST_READY: usize = 64;
/// The BCCH blocks before each page that are added: two rounds of SI 1, 3 and 4.
const BCCH_BLOCKS: usize = 8;
/// The time that those take.
const LOCKING: SignedDuration = SignedDuration::from_secs(4);

/// The samples behind one alert. Received again with their gaps, they give the same alert, unless
/// it took combining or the subtraction of another cell, or a warning has said that the band is too wide and busy to keep them all.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// The `message` event.
    pub event: Event,
    /// What the last of the samples hold.
    pub tuning: Tuning,
    /// In order, and apart from each other.
    pub spans: Vec<Span>,
    /// If set, the samples hold no alert: they are of this other GSM cell, heard without it since.
    pub silent_cell: Option<Origin>,
    /// If set, they are of this other GSM cell, which began it over a minute later.
    pub late_cell: Option<Origin>,
}

/// An unbroken run of samples.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// Its first sample, counted from the start of the stream.
    pub first_sample: u64,
    /// That sample's time.
    pub time: Timestamp,
    /// The samples as they came.
    pub bytes: Vec<u8>,
    /// Where the radio was tuned. That changes if it had to follow an LTE cell about its carrier.
    pub centre_hz: Option<f64>,
}

/// A [`Tuning`]'s centre is never NaN.
impl Eq for Span {}

/// One block, and its samples by their first.
struct Kept {
    cell: CellKey,
    sample: u64,
    /// For a block of the CBCH: the serial number and message identifier of its page.
    page: Option<[u8; 4]>,
    channel: Channel,
    bursts: Vec<(u64, Vec<u8>)>,
}

impl Kept {
    fn size(&self) -> usize {
        self.bursts.iter().map(|(_, bytes)| bytes.len()).sum()
    }
}

pub(super) struct Archive {
    tuning: Tuning,
    kept: VecDeque<Kept>,
    size: usize,
    /// Whether samples that an alert may need have had to go.
    pub(super) overflowed: bool,
    pub(super) ready: Vec<Evidence>,
    pub(super) silence: SilenceWatch,
}

impl Archive {
    pub(super) fn new(tuning: Tuning) -> Self {
        Self {
            tuning,
            kept: VecDeque::new(),
            size: 0,
            overflowed: false,
            ready: Vec::new(),
            silence: SilenceWatch::default(),
        }
    }

    /// Keeps the samples of a block of System Information or of a page. Paging is never kept.
    pub(super) fn keep(
        &mut self,
        cell: CellKey,
        indication: &Indication,
        bursts: impl FnOnce() -> Vec<Range<u64>>,
        stream: &Stream,
    ) {
        let News::Block { channel, block, .. } = indication.news else {
            return;
        };
        let page = self.page_of(cell, channel, &block);
        let describes_cell =
            channel == Channel::Bcch && matches!(indication.frame.tc(), 0 | 2 | 3 | 7);
        let shows_silence = channel == Channel::Basic
            && self.silence.is_active()
            && matches!(
                BlockType::of(&block),
                BlockType::Null | BlockType::Part { .. }
            );
        if page.is_none() && !describes_cell && !shows_silence {
            return;
        }
        let spans = bursts().into_iter();
        let kept = Kept {
            cell,
            sample: indication.sample,
            page,
            channel,
            bursts: spans
                .filter_map(|span| Some((span.start, stream.raw(span)?)))
                .collect(),
        };
        self.size += kept.size();
        self.kept.push_back(kept);
        let age =
            |kept: &Kept| indication.sample.saturating_sub(kept.sample) as f64 / self.tuning.rate();
        while let Some(first) = self.kept.front()
            && (self.size > MOST_BYTES || age(first) > OLDEST)
        {
            self.overflowed |= age(first) < NEEDED;
            self.size -= first.size();
            self.kept.pop_front();
        }
    }

    fn page_of(&self, cell: CellKey, channel: Channel, block: &Block) -> Option<[u8; 4]> {
        match BlockType::of(block) {
            _ if !channel.is_cbch() => None,
            BlockType::Part { schedule: true, .. } => None,
            BlockType::Part { index: 0, .. } => block[1..].first_chunk().copied(),
            BlockType::Part { .. } => {
                self.kept
                    .iter()
                    .rfind(|kept| (kept.cell, kept.channel) == (cell, channel))?
                    .page
            }
            _ => None,
        }
    }

    /// Makes the evidence for each alert among `events`.
    pub(super) fn gather(&mut self, events: &[Event], timebase: &Timebase) {
        let mut accused = Vec::new();
        for event in events {
            self.silence.hear(event, &mut accused);
            let (Event::Message(heard), Some(origin)) = (event, event.origin()) else {
                continue;
            };
            let [serial, id] =
                [heard.message.serial.0, heard.message.message_id.0].map(u16::to_be_bytes);
            let spans = match heard.message.alert {
                Some(_) => self.spans(
                    origin.cell_key,
                    [serial[0], serial[1], id[0], id[1]],
                    timebase,
                ),
                None => continue,
            };
            self.offer(event, spans);
        }
        self.accuse(accused, timebase);
    }

    /// Makes the evidence of the cells that have been silent so far, since listening to them ends.
    pub(super) fn close(&mut self, timebase: &Timebase) {
        let mut accused = Vec::new();
        self.silence.leave(&mut accused);
        self.accuse(accused, timebase);
    }

    fn accuse(&mut self, accused: Vec<Accused>, timebase: &Timebase) {
        for accused in accused {
            let (event, spans, silent_cell, late_cell) = match accused {
                Accused::Silent(event, cell) => {
                    let since = event.time() - LOCKING;
                    let own = self.kept.iter().filter(|kept| kept.cell == cell.cell_key);
                    let spans = self.join(
                        own.filter(|kept| timebase.time(kept.sample) >= since),
                        timebase,
                    );
                    (event, spans, Some(cell), None)
                }
                Accused::Late(event, cell, page) => (
                    event,
                    self.spans(cell.cell_key, page, timebase),
                    None,
                    Some(cell),
                ),
            };
            if let Some(evidence) = self.offer(&event, spans) {
                (evidence.silent_cell, evidence.late_cell) = (silent_cell, late_cell);
            }
        }
    }

    pub(super) fn offer(&mut self, event: &Event, spans: Vec<Span>) -> Option<&mut Evidence> {
        if spans.is_empty() || self.ready.len() >= MOST_READY {
            return None;
        }
        self.ready.push(Evidence {
            event: event.clone(),
            tuning: self.tuning,
            spans,
            silent_cell: None,
            late_cell: None,
        });
        self.ready.last_mut()
    }

    fn spans(&self, cell: CellKey, page: [u8; 4], timebase: &Timebase) -> Vec<Span> {
        let mut bcch_wanted = 0;
        let is_wanted = |kept: &&Kept| {
            let is_bcch_wanted = kept.channel == Channel::Bcch && bcch_wanted > 0;
            bcch_wanted -= usize::from(is_bcch_wanted);
            if kept.page == Some(page) {
                bcch_wanted = BCCH_BLOCKS;
            }
            is_bcch_wanted || kept.page == Some(page)
        };
        let own = self.kept.iter().rev().filter(|kept| kept.cell == cell);
        self.join(own.filter(is_wanted), timebase)
    }

    fn join<'a>(&self, blocks: impl Iterator<Item = &'a Kept>, timebase: &Timebase) -> Vec<Span> {
        let bursts = blocks.flat_map(|kept| &kept.bursts);
        let bursts: BTreeMap<_, _> = bursts.map(|(first, bytes)| (*first, bytes)).collect();
        let size = self.tuning.format().sample_size();
        let mut spans: Vec<Span> = Vec::new();
        for (first_sample, bytes) in bursts {
            match spans
                .last_mut()
                .map(|last| (last.first_sample + (last.bytes.len() / size) as u64, last))
            {
                Some((end, last)) if first_sample <= end => {
                    last.bytes
                        .extend(bytes.iter().skip((end - first_sample) as usize * size));
                }
                _ => spans.push(Span {
                    first_sample,
                    time: timebase.time(first_sample),
                    bytes: bytes.clone(),
                    centre_hz: self.tuning.centre_hz(),
                }),
            }
        }
        spans
    }
}
