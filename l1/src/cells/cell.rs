//! One cell's state machine: locked, lost, locked again or gone.

use std::ops::Range;

use super::{
    carrier,
    listening::Listening,
    reader::{Reader, Scene},
};
use crate::{
    Block, CellId, Channel, FRAME_SECONDS, FrameNumber, Indication, IndicationKind,
    cochannel::{Backoff, Interferer},
    ddc::{Ddc, Workspace},
    tracking::Lock,
};

/// Frames without an SCH after which the lock is lost, and after which the cell is gone.
const LOST: i64 = (1.0 / FRAME_SECONDS) as i64;
const GONE: i64 = (10.0 / FRAME_SECONDS) as i64;
/// An SCH is sounded after so many frames, even if no block is waiting for it; in a crowd, the second.
const PATIENCE: [i64; 2] = [51, 102];
/// A block that has waited so many frames would leave the ring before another SCH.
const LONGEST_WAIT: i64 = 30;
/// In a crowd, a young lock has every SCH sounded only until it has heard so many.
const FIRST_SOUNDINGS: u32 = 8;
/// A lock that has missed more SCHs in a row than a fade explains may have slipped.
const MAX_FAILURES: u32 = 4;
/// The soundings in line that it takes to move a cell to another channel.
const REVIEWED: u32 = 16;
/// The places in the BCCH's cycle that hold the cell identity (TS 45.002 6.3.1.3).
const IDENTITY_PLACES: [usize; 2] = [2, 6];

/// Whether a cell is told of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Followed,
    /// It is to be followed, but has not been told of yet.
    New,
    /// It sends the SCH of another cell at the same time. Until its BCCH differs, it is taken for an
    /// image, a mixing product or an echo of that one.
    Twin(CellId),
}

pub(super) struct TrackedCell {
    pub(super) id: CellId,
    pub(super) lock: Lock,
    pub(super) reader: Reader,
    pub(super) role: Role,
    nominal_hz: Option<f64>,
    /// Its latest BCCH block at each place of the cycle of eight.
    bcch: [Option<(FrameNumber, Block)>; 8],
    /// When to look for a cell beneath it.
    pub(super) beneath: Backoff,
    /// The time of its latest indication.
    told: u64,
    /// Whether a new lock may be this cell's, so that it must show whether its own still holds.
    pub(super) challenged: bool,
    pub(super) lost: bool,
    pub(super) outbox: Vec<Indication>,
}

impl TrackedCell {
    pub(super) fn new(id: CellId, ddc: &Ddc, lock: Lock, role: Role, all_blocks: bool) -> Self {
        let apparent_hz = ddc
            .tuning
            .centre_hz()
            .map(|centre| centre + lock.carrier_hz());
        let nominal_hz = apparent_hz.map(|hz| carrier::nominal_hz(hz, lock.crystal()));
        Self {
            id,
            lock,
            reader: Reader::new(nominal_hz, all_blocks),
            role,
            nominal_hz,
            bcch: [None; 8],
            beneath: Backoff::default(),
            told: 0,
            challenged: false,
            lost: false,
            outbox: Vec::new(),
        }
    }

    /// Starts to tell of the cell.
    pub(super) fn follow(&mut self, ddc: &Ddc) {
        self.role = Role::Followed;
        let found = IndicationKind::Found {
            bsic: self.lock.bsic,
            frequency_hz: self.nominal_hz,
            offset_hz: self.lock.carrier_hz(),
            swapped: self.lock.swapped,
        };
        // The blocks since the lock began are still to be read, unless it is old.
        let frame = if ddc.has_gone(self.lock.sample(0)) {
            self.confirmed()
        } else {
            0
        };
        self.reader.start_at(frame);
        self.tell(frame, found);
        self.tell(frame, IndicationKind::Sync(self.lock.signal(ddc)));
    }

    /// Stops telling of it.
    pub(super) fn unfollow(&mut self, ddc: &Ddc, why: IndicationKind) {
        self.tell(self.present(ddc), why);
        self.role = Role::New;
        self.reader.listen(Listening::default());
    }

    /// Goes on with a new lock, as after a gap in the samples.
    pub(super) fn relock(&mut self, ddc: &Ddc, lock: Lock) {
        if !self.lost {
            self.tell(self.confirmed(), IndicationKind::LockLost);
        }
        let lost = self.lock.samples_lost_before(&lock).filter(|_| !self.lost);
        (self.lock, self.lost) = (lock, false);
        self.reader.start_at(0);
        self.tell(0, IndicationKind::Sync(self.lock.signal(ddc)));
        self.tell_slip(0, lost);
    }

    /// Moves the cell to another channel, if lost samples misled the first measurement of the clock.
    pub(super) fn review_carrier(&mut self, ddc: &Ddc) {
        let Some((centre_hz, nominal_hz)) = ddc.tuning.centre_hz().zip(self.nominal_hz) else {
            return;
        };
        if let Some(hz) =
            carrier::certain_hz(centre_hz + self.lock.carrier_hz(), self.lock.crystal())
            && hz != nominal_hz
            && self.role == Role::Followed
            && self.lock.on_time() >= REVIEWED
        {
            self.unfollow(ddc, IndicationKind::Replaced);
            self.nominal_hz = Some(hz);
            self.reader.move_to(hz);
        }
    }

    /// Sounds and reads what has come.
    pub(super) fn advance(&mut self, scene: Scene<'_>, work: &mut Workspace) {
        let ddc = scene.ddc;
        self.read_before(scene, self.confirmed(), work);
        while let Some(frame) = self.lock.next_sch(ddc) {
            while let Some(next @ (first, _)) = self.next_block()
                && first < frame
                && self.reader.skip_filler(ddc, &self.lock, next, work)
            {}
            if self.needs_sounding(frame) {
                let mut extract = scene.cochannel.extractor(ddc, &mut self.reader.budget);
                self.lock.sound(ddc, frame, &mut extract, work);
                drop(extract);
                // A young lock can take an echo that it has not met for a slip.
                let slip = self.lock.slip_around(frame - 1);
                self.tell_slip(frame - 1, slip.filter(|_| !self.lock.is_young()));
            }
            if self.lost && self.confirmed() == frame {
                self.lost = false;
                self.reader.start_at(frame);
                self.tell(frame, IndicationKind::Sync(self.lock.signal(ddc)));
            } else if !self.lost && frame - self.confirmed() > LOST {
                self.lost = true;
                self.tell(frame, IndicationKind::LockLost);
            }
            self.read_before(scene, self.confirmed(), work);
        }
    }

    fn needs_sounding(&self, frame: i64) -> bool {
        let awaited = self.next_block().is_some_and(|(first, channel)| {
            let waits = self.reader.can_wait(channel) && frame - first < LONGEST_WAIT;
            first + 4 <= frame && !waits
        });
        let crowded = self.reader.is_crowded;
        let overdue = frame - self.confirmed() >= PATIENCE[usize::from(crowded)];
        let learning = self.lock.is_young() && !(crowded && self.lock.heard() >= FIRST_SOUNDINGS);
        awaited || overdue || learning || self.challenged || self.lock.is_unsteady()
    }

    /// No more samples will come: reads what is left, if the last SCH was as predicted.
    pub(super) fn close(&mut self, scene: Scene<'_>, work: &mut Workspace) {
        if self.lock.failures() == 0 {
            self.read_before(scene, self.present(scene.ddc) + 1, work);
        }
    }

    /// Whether its lock is good enough for other cells to subtract its bursts.
    pub(super) fn is_trusted(&self) -> bool {
        !self.lost && self.lock.failures() < MAX_FAILURES
    }

    pub(super) fn as_interferer(&self) -> Interferer {
        Interferer {
            id: self.id,
            lock: self.lock.clone(),
            cbch: self.reader.listening().cbch.clone(),
        }
    }

    /// Whether both sent the same BCCH blocks in the same frames, if that is known.
    pub(super) fn sends_the_same_as(&self, other: &Self) -> Option<bool> {
        let same_at = |place: usize| {
            let (own, theirs) = self.bcch[place].zip(other.bcch[place])?;
            (own.0 == theirs.0).then_some(own.1 == theirs.1)
        };
        if (0..8).any(|place| same_at(place) == Some(false)) {
            return Some(false);
        }
        IDENTITY_PLACES.into_iter().find_map(same_at)
    }

    pub(super) fn is_gone(&self, ddc: &Ddc) -> bool {
        self.present(ddc) - self.confirmed() > GONE
    }

    /// The last frame up to which its clock is known to have been right.
    pub(super) fn confirmed(&self) -> i64 {
        self.lock.confirmed().unwrap_or(0)
    }

    fn present(&self, ddc: &Ddc) -> i64 {
        self.lock.frame_at(ddc.ring.held().end as f64) - 1
    }

    fn next_block(&self) -> Option<(i64, Channel)> {
        match self.role {
            _ if self.lost => None,
            Role::Followed => self.reader.next_block(&self.lock, |_| true),
            Role::Twin(_) => self
                .reader
                .next_block(&self.lock, |channel| channel == Channel::Bcch),
            Role::New => None,
        }
    }

    /// Reads the blocks that end before frame `end`, and gives up those that can wait no longer.
    fn read_before(&mut self, scene: Scene<'_>, end: i64, work: &mut Workspace) {
        let mut read = Vec::new();
        while let Some(next @ (first, _)) = self.next_block()
            && (first + 4 <= end || scene.ddc.has_gone(self.lock.sample(first)))
        {
            if !self.reader.skip_filler(scene.ddc, &self.lock, next, work) {
                self.reader.read(scene, &self.lock, next, work, &mut read);
            }
        }
        for (frame, news) in read {
            if let IndicationKind::Block {
                channel: Channel::Bcch,
                block,
                ..
            } = news
            {
                let number = self.lock.frame_number(frame);
                self.bcch[number.tc() as usize] = Some((number, block));
            }
            self.tell(frame, news);
        }
    }

    fn tell(&mut self, frame: i64, news: IndicationKind) {
        if self.role == Role::Followed {
            // A new lock may begin before the old one's last indication, and paging may be read late.
            self.told = self.told.max(self.lock.sample(frame) as u64);
            self.outbox.push(Indication {
                cell: self.id,
                sample: self.told,
                frame: self.lock.frame_number(frame),
                news,
            });
        }
    }

    /// It leaves `told` alone, since the blocks before the slip are still to be read.
    fn tell_slip(&mut self, frame: i64, samples: Option<f64>) {
        if let Some(samples) = samples.map(|samples| samples.round() as u64) {
            let told = self.told;
            self.tell(frame, IndicationKind::Slip { samples });
            self.told = told;
        }
    }

    /// The radio's crystal error against this cell.
    pub(super) fn ppm(&self, ddc: &Ddc) -> f64 {
        let clock = self.lock.crystal();
        let error = ddc
            .tuning
            .centre_hz()
            .zip(self.nominal_hz)
            .map(|(centre, nominal)| {
                carrier::crystal_error(centre + self.lock.carrier_hz(), nominal, clock)
            });
        error.unwrap_or(clock.error) * 1e6
    }

    /// The samples of a block's bursts, and of the FCCHs and SCHs around it.
    pub(super) fn spans(&self, ddc: &Ddc, sample: u64, channel: Channel) -> Vec<Range<u64>> {
        let held = ddc.ring.held();
        let [first, oldest, newest] =
            [sample, held.start, held.end].map(|n| self.lock.frame_at(n as f64));
        let beacons = (oldest + 1..newest - 1).filter(|&frame| {
            let t3 = self.lock.frame_number(frame).t3();
            t3 < 50 && t3 % 10 < 2
        });
        let beacons = beacons.map(|frame| ddc.span(self.lock.sample(frame)));
        beacons
            .chain(self.reader.spans(ddc, &self.lock, first, channel))
            .collect()
    }
}
