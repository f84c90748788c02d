//! One cell's state machine: locked, lost, locked again or gone.

use std::ops::Range;

use super::{Listening, carrier, reader::Reader};
use crate::{
    CellId, Channel, FRAME_SECONDS, Indication, News,
    air::{Air, Workspace},
    tracking::Lock,
};

/// Frames without an SCH after which the lock is lost, and after which the cell is gone.
const LOST: i64 = (1.0 / FRAME_SECONDS) as i64;
const GONE: i64 = (10.0 / FRAME_SECONDS) as i64;
/// An SCH is sounded after so many frames, even if no block is waiting for it.
const PATIENCE: i64 = 51;

/// Whether a cell is told of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Followed,
    /// It may share its carrier with a stronger cell.
    Shadowed,
    /// It sends the SCH of another cell at the same time. Until its System Information differs, it
    /// is taken for an image or a mixing product of that one.
    Twin(CellId),
}

pub(super) struct Cell {
    pub(super) id: CellId,
    pub(super) lock: Lock,
    pub(super) reader: Reader,
    pub(super) role: Role,
    nominal_hz: Option<f64>,
    /// The cell identity and location area in its SI 3 (TS 44.018 9.1.35).
    pub(super) identity: Option<[u8; 7]>,
    /// Whether a new lock may be this cell's, so that it must show whether its own still holds.
    pub(super) challenged: bool,
    pub(super) lost: bool,
    pub(super) outbox: Vec<Indication>,
}

impl Cell {
    pub(super) fn new(id: CellId, air: &Air, lock: Lock, role: Role, all_blocks: bool) -> Self {
        let apparent_hz = air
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
            identity: None,
            challenged: false,
            lost: false,
            outbox: Vec::new(),
        }
    }

    /// Starts to tell of the cell.
    pub(super) fn follow(&mut self, air: &Air) {
        self.role = Role::Followed;
        let found = News::Found {
            bsic: self.lock.bsic,
            frequency_hz: self.nominal_hz,
            offset_hz: self.lock.carrier_hz(),
            swapped: self.lock.swapped,
        };
        // The blocks since the lock began are still to be read, unless it is old.
        let frame = if air.has_gone(self.lock.sample(0)) {
            self.confirmed()
        } else {
            0
        };
        self.reader.start_at(frame);
        self.tell(frame, found);
        self.tell(frame, News::Sync(self.lock.signal(air)));
    }

    /// Stops telling of it.
    pub(super) fn unfollow(&mut self, air: &Air, why: News) {
        self.tell(self.present(air), why);
        self.role = Role::Shadowed;
        self.reader.listen(Listening::default());
    }

    /// Goes on with a new lock, as after a gap in the samples.
    pub(super) fn relock(&mut self, air: &Air, lock: Lock) {
        if !self.lost {
            self.tell(self.confirmed(), News::LockLost);
        }
        (self.lock, self.lost) = (lock, false);
        self.reader.start_at(0);
        self.tell(0, News::Sync(self.lock.signal(air)));
    }

    /// Sounds and reads what has come.
    pub(super) fn advance(&mut self, air: &Air, work: &mut Workspace) {
        self.read_before(air, self.confirmed(), work);
        while let Some(frame) = self.lock.next_sch(air) {
            let awaited = self
                .next_block()
                .is_some_and(|(first, _)| first + 4 <= frame);
            let overdue = frame - self.confirmed() >= PATIENCE;
            if awaited || overdue || self.challenged || self.lock.is_unsteady() {
                self.lock.sound(air, frame, work);
            }
            if self.lost && self.confirmed() == frame {
                self.lost = false;
                self.reader.start_at(frame);
                self.tell(frame, News::Sync(self.lock.signal(air)));
            } else if !self.lost && frame - self.confirmed() > LOST {
                self.lost = true;
                self.tell(frame, News::LockLost);
            }
            self.read_before(air, self.confirmed(), work);
        }
    }

    /// No more samples will come: reads what is left, if the last SCH was as predicted.
    pub(super) fn close(&mut self, air: &Air, work: &mut Workspace) {
        if self.lock.setbacks() == 0 {
            self.read_before(air, self.present(air) + 1, work);
        }
    }

    pub(super) fn is_gone(&self, air: &Air) -> bool {
        self.present(air) - self.confirmed() > GONE
    }

    /// The last frame up to which its clock is known to have been right.
    pub(super) fn confirmed(&self) -> i64 {
        self.lock.confirmed().unwrap_or(0)
    }

    fn present(&self, air: &Air) -> i64 {
        self.lock.frame_at(air.ring.held().end as f64) - 1
    }

    fn next_block(&self) -> Option<(i64, Channel)> {
        match self.role {
            _ if self.lost => None,
            Role::Followed => self.reader.next_block(&self.lock, |_| true),
            Role::Twin(_) => self
                .reader
                .next_block(&self.lock, |channel| channel == Channel::Bcch),
            Role::Shadowed => None,
        }
    }

    /// Reads the blocks that end before frame `end`, and gives up those that can wait no longer.
    fn read_before(&mut self, air: &Air, end: i64, work: &mut Workspace) {
        while let Some(next @ (first, _)) = self.next_block()
            && (first + 4 <= end || air.has_gone(self.lock.sample(first)))
        {
            let Some(news) = self.reader.read(air, &self.lock, next, work) else {
                continue;
            };
            if let News::Block {
                channel: Channel::Bcch,
                block,
                ..
            } = news
                && block[1..3] == [0x06, 0x1B]
            {
                self.identity = block[3..].first_chunk().copied();
            }
            self.tell(first, news);
        }
    }

    fn tell(&mut self, frame: i64, news: News) {
        if self.role == Role::Followed {
            self.outbox.push(Indication {
                cell: self.id,
                sample: self.lock.sample(frame) as u64,
                frame: self.lock.frame_number(frame),
                news,
            });
        }
    }

    /// The radio's crystal error against this cell.
    pub(super) fn ppm(&self, air: &Air) -> f64 {
        let clock = self.lock.crystal();
        let error = air
            .tuning
            .centre_hz()
            .zip(self.nominal_hz)
            .map(|(centre, nominal)| {
                carrier::crystal_error(centre + self.lock.carrier_hz(), nominal, clock)
            });
        error.unwrap_or(clock.error) * 1e6
    }

    /// The samples of a block's bursts, and of the FCCHs and SCHs around it.
    pub(super) fn spans(&self, air: &Air, sample: u64, channel: Channel) -> Vec<Range<u64>> {
        let held = air.ring.held();
        let [first, oldest, newest] =
            [sample, held.start, held.end].map(|n| self.lock.frame_at(n as f64));
        let beacons = (oldest + 1..newest - 1).filter(|&frame| {
            let t3 = self.lock.frame_number(frame).t3();
            t3 < 50 && t3 % 10 < 2
        });
        let beacons = beacons.map(|frame| air.span(self.lock.sample(frame)));
        beacons
            .chain(self.reader.spans(air, &self.lock, first, channel))
            .collect()
    }
}
