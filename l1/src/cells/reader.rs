//! Reads a cell's blocks, once a later SCH has shown that the clock was right for them.
//!
//! Samples can be lost without notice. A block read by a clock that has slipped could be another
//! timeslot's, and so somebody's dedicated channel.

use std::ops::Range;

use cbrx_dsp::Spot;

use super::{
    Listening,
    listening::Thoroughness,
    placement::{Placement, Slots},
};
use crate::{
    Channel, MULTIFRAME, Signal,
    air::{Air, Workspace, decibels},
    indication::News,
    reading::{Allowance, Budget, Bursts, Decoded, Repeats},
    tracking::Lock,
};

/// CBCH blocks lost in a row that make it worth reading every BCCH block.
const SUSPICIOUS: u32 = 2;

pub(super) struct Reader {
    listening: Listening,
    all_blocks: bool,
    placement: Placement,
    nominal_hz: Option<f64>,
    pub(super) budget: Budget,
    /// The CBCH's. Other blocks save nothing up.
    allowance: Allowance,
    /// For the BCCH and for the CBCH, by the multiframe's place in a cycle of four.
    repeats: [[Repeats; 4]; 2],
    /// The first frame in which an unread block may start.
    cursor: i64,
    losses: u32,
}

impl Reader {
    pub(super) fn new(nominal_hz: Option<f64>, all_blocks: bool) -> Self {
        Self {
            all_blocks,
            listening: Listening::default(),
            placement: Placement::new(nominal_hz),
            nominal_hz,
            budget: Budget::FULL,
            allowance: Allowance::default(),
            repeats: Default::default(),
            cursor: 0,
            losses: 0,
        }
    }

    pub(super) fn listening(&self) -> &Listening {
        &self.listening
    }

    pub(super) fn listen(&mut self, listening: Listening) {
        if listening.cbch != self.listening.cbch {
            self.placement = Placement::new(self.nominal_hz);
        }
        self.listening = listening;
    }

    /// How many of the CBCH's carriers lie inside the band, and how many it has.
    pub(super) fn cbch_carriers(&self, air: &Air, lock: &Lock) -> (usize, usize) {
        self.listening.cbch.as_ref().map_or((0, 0), |cbch| {
            (
                self.placement.carriers_in_band(&air.tuning, lock, cbch),
                cbch.arfcns.len(),
            )
        })
    }

    /// Goes on from `frame`, leaving what lies before it unread.
    pub(super) fn start_at(&mut self, frame: i64) {
        self.cursor = frame;
    }

    /// The first frame and the channel of the next block to be read.
    pub(super) fn next_block(
        &self,
        lock: &Lock,
        allowed: fn(Channel) -> bool,
    ) -> Option<(i64, Channel)> {
        let thoroughness = match (self.all_blocks, self.losses >= SUSPICIOUS) {
            (true, _) => Thoroughness::All,
            (false, true) => Thoroughness::AllBcch,
            (false, false) => Thoroughness::Sample,
        };
        (self.cursor..self.cursor + 8 * i64::from(MULTIFRAME)).find_map(|frame| {
            let channel = self
                .listening
                .wants(lock.frame_number(frame), thoroughness)?;
            allowed(channel).then_some((frame, channel))
        })
    }

    /// Reads the block that [`next_block`](Self::next_block) gave, or gives it up if it has gone.
    pub(super) fn read(
        &mut self,
        air: &Air,
        lock: &Lock,
        (frame, channel): (i64, Channel),
        work: &mut Workspace,
    ) -> Option<News> {
        self.cursor = frame + 1;
        if channel.is_cbch() && self.cbch_carriers(air, lock).0 == 0 {
            self.placement.note_outcome(None, lock);
            return None;
        }
        let decoded = match air.has_gone(lock.sample(frame)) {
            true => None,
            false => self.decode(air, lock, frame, channel, work),
        };
        if channel.is_cbch() {
            self.losses = if decoded.is_some() {
                0
            } else {
                self.losses.saturating_add(1)
            };
            self.placement
                .note_outcome(decoded.as_ref().map(|decoded| &decoded.block), lock);
        }
        let news = decoded.map(|decoded| News::Block {
            channel,
            block: decoded.block,
            signal: Signal {
                level_dbfs: air.dbfs(decoded.power),
                snr_db: decibels(decoded.power / decoded.noise.max(1e-30)),
                combined: decoded.combined,
            },
        });
        news.or(channel.is_cbch().then_some(News::CbchBlockLost))
    }

    fn decode(
        &mut self,
        air: &Air,
        lock: &Lock,
        frame: i64,
        channel: Channel,
        work: &mut Workspace,
    ) -> Option<Decoded> {
        let cbch = self.listening.cbch.as_ref().filter(|_| channel.is_cbch());
        let tsc = cbch.map_or(lock.bsic.tsc(), |cbch| Placement::tsc(lock, cbch));
        let mut first_pass = |slots| {
            Bursts::new(tsc, &lock.profile, |n| {
                Some(air.extract(
                    self.spot(air, lock, frame + n as i64, channel, slots)?,
                    work,
                ))
            })
        };
        let mut bursts = if cbch.is_some_and(|cbch| self.placement.is_undecided(cbch)) {
            let [equal, whole] = [Slots::Equal, Slots::Whole].map(first_pass);
            self.placement
                .weigh(equal.training_fit(), whole.training_fit());
            if self.placement.slots() == Slots::Whole {
                whole
            } else {
                equal
            }
        } else {
            first_pass(self.placement.slots())
        };

        let (budget, decoder) = (&mut self.budget, &mut work.decoder);
        let place = lock.frame_number(frame).tc() as usize % 4;
        let repeats = &mut self.repeats[usize::from(channel.is_cbch())][place];
        // Paging is never kept, not even as soft bits.
        let repeats = (channel != Channel::Ccch).then_some(repeats);
        if channel.is_cbch() {
            return bursts.decode(repeats, &mut self.allowance, budget, decoder);
        }
        let decode =
            |budget: &mut _| bursts.decode(repeats, &mut Allowance::default(), budget, decoder);
        match channel == Channel::Bcch && !self.listening.settled {
            true => decode(budget),
            false => budget.with_surplus(decode),
        }
    }

    fn spot(
        &self,
        air: &Air,
        lock: &Lock,
        frame: i64,
        channel: Channel,
        slots: Slots,
    ) -> Option<Spot> {
        match &self.listening.cbch {
            Some(cbch) if channel.is_cbch() => {
                self.placement.spot(&air.tuning, lock, cbch, frame, slots)
            }
            _ => Some(lock.spot(frame)),
        }
    }

    /// The samples of the bursts of the block that starts in `frame`.
    pub(super) fn spans(
        &self,
        air: &Air,
        lock: &Lock,
        frame: i64,
        channel: Channel,
    ) -> impl Iterator<Item = Range<u64>> {
        let spot = move |frame| self.spot(air, lock, frame, channel, self.placement.slots());
        (frame..frame + 4)
            .filter_map(spot)
            .map(|spot| air.span(spot.sample))
    }
}
