//! Reads a cell's blocks, once a later SCH has shown that the clock was right for them.
//!
//! Samples can be lost without notice. A block read by a clock that has slipped could be another
//! timeslot's, and so somebody's dedicated channel.

use std::ops::Range;

use cbrx_dsp::BurstPosition;

use super::{
    listening::{CCCH_STARTS, Listening, ReadMode},
    paging::Paging,
    placement::{Placement, Slots},
};
use crate::{
    Block, Channel, MULTIFRAME, Signal, Tsc,
    cochannel::CoChannel,
    ddc::{Ddc, Workspace, decibels},
    indication::IndicationKind,
    reading::{
        ALL, Allowance, Attribution, Budget, Bursts, History, Outcome, Place, Reading, Refusal,
        Repeats, Vacancy, first_pass,
    },
    tracking::Lock,
};

/// CBCH blocks lost in a row that make it worth reading every BCCH block.
const SUSPICIOUS: u32 = 2;

/// What a cell's blocks are read from in one step.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub(super) ddc: &'a Ddc<'a>,
    pub(super) cochannel: CoChannel<'a>,
    /// Whether a paging block has a segment of an ETWS primary notification.
    pub(super) has_segment: fn(&Block) -> bool,
}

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
    history: History,
    attribution: Attribution,
    paging: Paging,
    /// Whether so many cells are followed that each must economise.
    pub(super) is_crowded: bool,
    /// The frame until which the CBCH is known to be sending a null message.
    null_until: i64,
    /// Whether the cell has begun a message in the middle of a slot, against TS 45.002 6.5.4.
    is_misaligned: bool,
    /// The last paging block whose first burst has been looked at.
    glanced: Option<i64>,
    /// The first frame in which an unread block may start.
    cursor: i64,
    losses: u32,
}

impl Reader {
    pub(super) fn new(nominal_hz: Option<f64>, all_blocks: bool) -> Self {
        Self {
            all_blocks,
            listening: Listening::default(),
            placement: Placement::new(nominal_hz, &Listening::default()),
            nominal_hz,
            budget: Budget::FULL,
            allowance: Allowance::default(),
            repeats: Default::default(),
            history: History::default(),
            attribution: Attribution::default(),
            paging: Paging::default(),
            is_crowded: false,
            null_until: 0,
            is_misaligned: false,
            glanced: None,
            cursor: 0,
            losses: 0,
        }
    }

    pub(super) fn listening(&self) -> &Listening {
        &self.listening
    }

    pub(super) fn listen(&mut self, listening: Listening) {
        if (&listening.cbch, listening.alias_of) != (&self.listening.cbch, self.listening.alias_of)
        {
            self.placement = Placement::new(self.nominal_hz, &listening);
        }
        self.listening = listening;
    }

    /// The cell has turned out to be on another carrier.
    pub(super) fn move_to(&mut self, nominal_hz: f64) {
        *self = Self::new(Some(nominal_hz), self.all_blocks);
    }

    /// How many of the CBCH's carriers lie inside the band, and how many it has.
    pub(super) fn cbch_carriers(&self, ddc: &Ddc, lock: &Lock) -> (usize, usize) {
        self.listening.cbch.as_ref().map_or((0, 0), |cbch| {
            (
                self.placement.carriers_in_band(&ddc.tuning, lock, cbch),
                cbch.arfcns.len(),
            )
        })
    }

    /// Goes on from `frame`, leaving what lies before it unread.
    pub(super) fn start_at(&mut self, frame: i64) {
        (self.cursor, self.glanced, self.null_until) = (frame, None, 0);
        self.paging.restart();
    }

    /// The first frame and the channel of the next block to be read.
    pub(super) fn next_block(
        &self,
        lock: &Lock,
        allowed: fn(Channel) -> bool,
    ) -> Option<(i64, Channel)> {
        let mode = match (self.all_blocks, self.losses >= SUSPICIOUS) {
            (true, _) => ReadMode::All,
            (false, true) => ReadMode::AllBcch,
            (false, false) if self.is_crowded => ReadMode::Sparse,
            (false, false) => ReadMode::Sample,
        };
        (self.cursor..self.cursor + 8 * i64::from(MULTIFRAME)).find_map(|frame| {
            let channel = self.listening.wants(
                lock.frame_number(frame),
                mode,
                !self.samples_paging(lock) || self.paging.is_alert(frame),
            )?;
            let is_null = channel.is_cbch() && frame < self.null_until;
            (allowed(channel) && !is_null).then_some((frame, channel))
        })
    }

    /// Whether a block only checks for changes, so that it can wait for an SCH that another needs.
    pub(super) fn can_wait(&self, channel: Channel) -> bool {
        channel == Channel::Bcch && self.is_crowded && self.listening.settled
    }

    /// Whether to look at only every third paging block.
    fn samples_paging(&self, lock: &Lock) -> bool {
        self.is_crowded || lock.is_weak()
    }

    /// Takes the first block of a message slot. A phone reads no more of a null message, and in a
    /// crowd neither does this reader (TS 44.012 3.3.1).
    fn note_slot(&mut self, frame: i64, block: &Block) {
        match block[0] & 0x6f {
            0x21..=0x23 => self.is_misaligned = true,
            0x2f if self.is_crowded && !self.all_blocks && !self.is_misaligned => {
                self.null_until = frame + 4 * i64::from(MULTIFRAME);
            }
            _ => {}
        }
    }

    /// Whether no paging block is expected to matter.
    fn is_paging_quiet(&self, frame: i64) -> bool {
        !(self.all_blocks || self.listening.etws_under_way || self.paging.is_alert(frame))
    }

    /// Passes over a paging block if its first burst shows it to be the cell's filler. That decodes
    /// nothing, so it need not wait for an SCH.
    pub(super) fn skip_filler(
        &mut self,
        ddc: &Ddc,
        lock: &Lock,
        (frame, channel): (i64, Channel),
        work: &mut Workspace,
    ) -> bool {
        let worth_a_glance =
            channel == Channel::Ccch && self.is_paging_quiet(frame) && self.paging.knows_filler();
        if !worth_a_glance || self.glanced.replace(frame) == Some(frame) {
            return false;
        }
        let samples = ddc.extract(lock.position(frame), work);
        let burst = first_pass(&samples, &lock.profile, lock.bsic.tsc());
        let skipped = self.paging.is_filler(burst.soft());
        if skipped {
            self.cursor = frame + 1;
        }
        skipped
    }

    /// Reads the block that [`next_block`](Self::next_block) gave, or gives it up if it has gone.
    /// Adds what there is to tell to `out`, each with its frame.
    pub(super) fn read(
        &mut self,
        scene: Scene<'_>,
        lock: &Lock,
        (frame, channel): (i64, Channel),
        work: &mut Workspace,
        out: &mut Vec<(i64, IndicationKind)>,
    ) {
        self.cursor = frame + 1;
        if channel.is_cbch() && self.cbch_carriers(scene.ddc, lock).0 == 0 {
            return self.placement.note_outcome(None, false, lock);
        }
        let mut outcome = self.decode(scene, lock, frame, channel, work);
        let block = outcome
            .decoded
            .as_ref()
            .map(|decoded| decoded.codeword.block);
        match (channel, block) {
            (Channel::Bcch, _) | (Channel::Ccch, None) => {}
            (Channel::Ccch, Some(block)) if (scene.has_segment)(&block) => {
                if self.samples_paging(lock) && self.is_paging_quiet(frame) {
                    self.read_unsampled(scene, lock, frame, work, out);
                }
                self.paging.note_segment(frame);
            }
            (Channel::Ccch, Some(block)) => self.paging.note_quiet(&block),
            (Channel::Basic | Channel::Extended, _) => {
                self.losses = block.map_or(self.losses.saturating_add(1), |_| 0);
                (self.placement).note_outcome(block.as_ref(), outcome.vacancy.is_some(), lock);
                if (self.listening.cbch.as_ref()).is_some_and(|cbch| self.placement.is_guess(cbch))
                {
                    outcome.vacancy = None;
                }
                if let Some(block) =
                    block.filter(|_| lock.frame_number(frame).tc().is_multiple_of(4))
                {
                    self.note_slot(frame, &block);
                }
                if !self.fits_its_page(lock, frame, &outcome) {
                    out.push((frame, IndicationKind::Unconfirmed));
                    outcome = Outcome::default();
                }
            }
        }
        tell(scene.ddc, (frame, channel), outcome, out);
    }

    /// Reads the two paging blocks before the one in `frame`, which were passed over.
    fn read_unsampled(
        &mut self,
        scene: Scene<'_>,
        lock: &Lock,
        frame: i64,
        work: &mut Workspace,
        out: &mut Vec<(i64, IndicationKind)>,
    ) {
        let t3 = lock.frame_number(frame).t3();
        for run in CCCH_STARTS.iter().filter(|run| run[2] == t3) {
            let earlier = run[..2].iter().map(|start| frame - i64::from(t3 - start));
            // Before frame 0 no SCH vouches for the clock.
            for frame in earlier.filter(|&frame| frame >= 0) {
                if !self.paging.is_alert(frame) {
                    let outcome = self.decode(scene, lock, frame, Channel::Ccch, work);
                    tell(scene.ddc, (frame, Channel::Ccch), outcome, out);
                }
            }
        }
    }

    /// Notes a block of the CBCH. Gives false if it may be of another version than its slot's others.
    fn fits_its_page(&mut self, lock: &Lock, frame: i64, outcome: &Outcome) -> bool {
        let frame = lock.frame_number(frame);
        match (&outcome.decoded, &outcome.unaided) {
            (None, _) if outcome.refusal.is_some() => {}
            (_, Some(soft)) => self.history.note_weak(frame, soft),
            (Some(decoded), None) => self.history.note_decoded(frame, decoded.codeword.block),
            (None, None) => {}
        }
        let decoded = outcome.decoded.as_ref();
        decoded.is_none_or(|decoded| self.history.admit(frame, decoded.codeword.block))
    }

    fn decode(
        &mut self,
        Scene { ddc, cochannel, .. }: Scene<'_>,
        lock: &Lock,
        frame: i64,
        channel: Channel,
        work: &mut Workspace,
    ) -> Outcome {
        if ddc.has_gone(lock.sample(frame)) {
            return Outcome::default();
        }
        let cbch = self.listening.cbch.as_ref().filter(|_| channel.is_cbch());
        let tsc = cbch.map_or(lock.bsic.tsc(), |cbch| Placement::tsc(lock, cbch));
        let positions = self.locate(ddc, lock, (frame, channel), tsc, work);
        let cbch = self.listening.cbch.as_ref().filter(|_| channel.is_cbch());
        let is_own = |position: &BurstPosition| lock.shares_carrier(position.carrier_hz);
        let on_own_carrier = positions
            .iter()
            .all(|position| position.as_ref().is_some_and(is_own));
        let on_another_cells = (positions.iter().flatten()).any(|position| {
            !is_own(position) && cochannel.on(position.carrier_hz).next().is_some()
        });

        // The SCH shows only the paths of its own carrier. But beside another cell, a path that it
        // has not shown may be that cell's.
        let (mut bursts, mut profile) = (Bursts::new(tsc), lock.profile.clone());
        if !on_own_carrier && !on_another_cells {
            bursts.demodulate(ALL, &profile, |n| Some(ddc.extract(positions[n]?, work)));
            bursts.add_missed_paths(&mut profile);
        }
        let expected = (&profile, tsc);
        let arfcn = |n| cbch?.arfcn(lock.frame_number(frame + n));
        let placed = Vec::from_iter(
            (0..)
                .zip(positions)
                .filter_map(|(n, position)| position.zip(arfcn(n))),
        );
        let peers = (positions.iter().flatten())
            .flat_map(|&position| cochannel.peers(ddc, position, expected))
            .chain(cochannel.cbch_peers(ddc, &placed, expected));
        let place = lock.frame_number(frame).tc() as usize % 4;
        let repeats = &mut self.repeats[usize::from(channel.is_cbch())][place];
        let mut unsaved = Allowance::default();
        let reading = Reading {
            place: Place {
                lock,
                profile: &profile,
                on_own_carrier,
                may_be_vacant: channel.is_cbch() && !on_another_cells,
                neighbours: cochannel.on(lock.carrier_hz()).count(),
                peers: &peers.collect::<Vec<_>>(),
            },
            attribution: &mut self.attribution,
            // Paging is never kept, not even as soft bits.
            repeats: (channel != Channel::Ccch).then_some(repeats),
            allowance: if channel.is_cbch() {
                &mut self.allowance
            } else {
                &mut unsaved
            },
            outcome: Outcome::default(),
        };
        let separate = |n: usize, budget: &mut Budget, work: &mut Workspace| {
            cochannel.normal_burst(ddc, positions[n]?, expected, budget, work)
        };
        let extract = |n: usize, work: &mut Workspace| Some(ddc.extract(positions[n]?, work));
        let decode = |budget: &mut Budget| reading.decode(bursts, extract, separate, budget, work);
        let urgent = match channel {
            Channel::Bcch => !self.listening.settled,
            Channel::Ccch => self.listening.etws_under_way || self.paging.is_alert(frame),
            Channel::Basic | Channel::Extended => true,
        };
        if urgent {
            decode(&mut self.budget)
        } else {
            self.budget.with_surplus(decode)
        }
    }

    /// The bursts of the block that starts in `frame`. Where their timing is in doubt, the training
    /// sequence decides.
    fn locate(
        &mut self,
        ddc: &Ddc,
        lock: &Lock,
        (frame, channel): (i64, Channel),
        tsc: Tsc,
        work: &mut Workspace,
    ) -> [Option<BurstPosition>; 4] {
        let mut fit = |position: BurstPosition| {
            first_pass(&ddc.extract(position, work), &lock.profile, tsc).training_fit()
        };
        let frames = [0, 1, 2, 3].map(|n| frame + n);
        let cbch = self.listening.cbch.as_ref().filter(|_| channel.is_cbch());
        if cbch.is_some_and(|cbch| self.placement.is_undecided(cbch)) {
            let [equal, whole] = [Slots::Equal, Slots::Whole].map(|slots| {
                let positions = frames.map(|frame| self.position(ddc, lock, frame, channel, slots));
                positions.into_iter().flatten().map(&mut fit).sum()
            });
            self.placement.weigh(equal, whole);
        }
        frames.map(|frame| {
            let position = self.position(ddc, lock, frame, channel, self.placement.slots())?;
            let before_slip = lock.slip_around(frame).map(|samples| BurstPosition {
                sample: position.sample + samples,
                ..position
            });
            before_slip
                .filter(|&before| fit(before) > fit(position))
                .or(Some(position))
        })
    }

    fn position(
        &self,
        ddc: &Ddc,
        lock: &Lock,
        frame: i64,
        channel: Channel,
        slots: Slots,
    ) -> Option<BurstPosition> {
        match &self.listening.cbch {
            Some(cbch) if channel.is_cbch() => {
                self.placement
                    .position(&ddc.tuning, lock, cbch, frame, slots)
            }
            _ => Some(lock.position(frame)),
        }
    }

    /// The samples of the bursts of the block that starts in `frame`.
    pub(super) fn spans(
        &self,
        ddc: &Ddc,
        lock: &Lock,
        frame: i64,
        channel: Channel,
    ) -> impl Iterator<Item = Range<u64>> {
        let position =
            move |frame| self.position(ddc, lock, frame, channel, self.placement.slots());
        (frame..frame + 4)
            .filter_map(position)
            .map(|position| ddc.span(position.sample))
    }
}

fn tell(
    ddc: &Ddc,
    (frame, channel): (i64, Channel),
    outcome: Outcome,
    out: &mut Vec<(i64, IndicationKind)>,
) {
    let Some(decoded) = outcome.decoded else {
        let shared = outcome.refusal == Some(Refusal::SharedTraining);
        let news = [
            outcome.refusal.map(|_| IndicationKind::Unattributed),
            shared.then_some(IndicationKind::SharedTrainingSequence),
            channel.is_cbch().then_some(match outcome.vacancy {
                Some(Vacancy::DummyBursts) => IndicationKind::CbchIdle,
                _ => IndicationKind::CbchBlockLost,
            }),
        ];
        return out.extend(news.into_iter().flatten().map(|news| (frame, news)));
    };
    let sender = decoded.sender;
    let block = IndicationKind::Block {
        channel,
        block: decoded.codeword.block,
        signal: Signal {
            level_dbfs: ddc.dbfs(sender.power),
            snr_db: decibels(sender.power / sender.noise.max(1e-30)),
            combined: decoded.combined,
        },
        doubtful: decoded.doubtful,
    };
    out.push((frame, block));
}
