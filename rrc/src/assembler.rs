//! Joins the segments of one cell's warnings (TS 36.331 5.2.2.18 and 5.2.2.19).

use std::{collections::BTreeMap, time::Duration};

use crate::joined::{Header, page_count};
use crate::{Fault, Incomplete, Joined, Malformed, Segment, Warning};

/// When one more comes, the warning heard longest ago is forgotten.
const MOST_WARNINGS: usize = 32;
/// The most that an MME can order: 9,600 octets of message and 1,024 of area (TS 36.413).
const MOST_OCTETS: usize = 9600 + 1024;
/// A warning unheard for this long is forgotten, lest its serial number come round again. The
/// slowest round, of 64 segments every 5.12 s, takes five and a half minutes.
const TIMEOUT: Duration = Duration::from_secs(600);
/// The low bits of a serial number count updates (TS 23.041 9.4.1.2.1).
const UPDATE_BITS: u32 = 4;

/// Joins segments by SIB, identifier and serial number, in any order and interleaved.
///
/// Cells cut a warning in different places, so each needs an assembler of its own. One holds at
/// most 32 warnings of 11 kB. Times may be counted from any start.
#[derive(Clone, Debug, Default)]
pub struct Assembler {
    /// By the time at which each was last heard.
    warnings: Vec<Buffer>,
}

impl Assembler {
    /// Takes a segment. Gives its warning if that is now whole, and any that had to be given up.
    pub fn push(&mut self, now: Duration, segment: Segment) -> Vec<Joined> {
        let mut joined = self.give_up(|held| now.abs_diff(held.last_heard) > TIMEOUT);
        let key = Key::of(&segment);
        let place = self.warnings.iter().position(|held| held.key == key);
        let mut buffer = match place.map(|place| self.warnings.remove(place)) {
            Some(mut held) if held.is_contradicted_by(&segment) => {
                joined.extend(held.report_incomplete());
                Buffer {
                    contested: true,
                    ..Buffer::new(key, now)
                }
            }
            Some(held) => held,
            None => Buffer::new(key, now),
        };
        if self.warnings.len() == MOST_WARNINGS {
            joined.extend(self.warnings.remove(0).report_incomplete());
        }

        let outcome = buffer.push(now, segment);
        if let Some(Joined::Whole(_)) = outcome {
            // An older version that has not been heard since this one began is over.
            joined.extend(self.give_up(|held| {
                held.key.without_update() == key.without_update()
                    && held.last_heard < buffer.first_heard
            }));
        }
        joined.extend(outcome);
        self.warnings.push(buffer);
        joined
    }

    /// Reports, once each, the warnings that are not whole `patience` after their first segment.
    /// Their segments are kept, so they may still become whole.
    pub fn overdue(&mut self, now: Duration, patience: Duration) -> Vec<Joined> {
        let late = |held: &&mut Buffer| now.saturating_sub(held.first_heard) >= patience;
        let late = self.warnings.iter_mut().filter(late);
        late.filter_map(Buffer::report_incomplete).collect()
    }

    /// Reports the warnings that never became whole, and forgets everything. This is for the end
    /// of the input, and for a change of cell.
    pub fn finish(&mut self) -> Vec<Joined> {
        self.give_up(|_| true)
    }

    /// About how many bytes of memory its segments take.
    pub fn size(&self) -> usize {
        let size = |held: &Segment| size_of::<Segment>() + held.octets.len() + held.area.len();
        let segments = self.warnings.iter().flat_map(|held| held.segments.values());
        segments.map(size).sum()
    }

    fn give_up(&mut self, is_over: impl Fn(&Buffer) -> bool) -> Vec<Joined> {
        let over = self.warnings.extract_if(.., |held| is_over(held));
        over.filter_map(|mut held| held.report_incomplete())
            .collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Key {
    sib: u8,
    message_id: u16,
    serial: u16,
}

impl Key {
    fn of(segment: &Segment) -> Self {
        Self {
            sib: segment.sib,
            message_id: segment.message_id,
            serial: segment.serial,
        }
    }

    fn without_update(self) -> (u8, u16, u16) {
        (self.sib, self.message_id, self.serial >> UPDATE_BITS)
    }
}

/// The segments of one version of a warning.
#[derive(Clone, Debug)]
struct Buffer {
    key: Key,
    first_heard: Duration,
    last_heard: Duration,
    /// By number. They stay once the warning is whole, so that a change is noticed.
    segments: BTreeMap<u8, Segment>,
    /// Bit `n` is set if segment `n` has come since the warning was last whole.
    round: u64,
    /// The cell has sent other content under this serial number, and may still be mixing the two.
    /// So the first whole round is held back, and a second must agree with it.
    contested: bool,
    /// How many whole rounds have been heard.
    rounds: u64,
    /// Whether it has been reported as whole, incomplete or malformed.
    reported: bool,
    /// Whether it has been reported as malformed, which may follow a report as incomplete.
    malformed: bool,
}

impl Buffer {
    fn new(key: Key, now: Duration) -> Self {
        Self {
            key,
            first_heard: now,
            last_heard: now,
            segments: BTreeMap::new(),
            round: 0,
            contested: false,
            rounds: 0,
            reported: false,
            malformed: false,
        }
    }

    fn is_contradicted_by(&self, new: &Segment) -> bool {
        let beyond = |last: &Segment, other: &Segment| last.last && other.number > last.number;
        self.segments.values().any(|held| {
            let other_content =
                (held.last, &held.octets, &held.area) != (new.last, &new.octets, &new.area);
            let other_dcs = held.dcs.zip(new.dcs).is_some_and(|(a, b)| a != b);
            held.number == new.number && (other_content || other_dcs)
                || beyond(held, new)
                || beyond(new, held)
        })
    }

    fn push(&mut self, now: Duration, segment: Segment) -> Option<Joined> {
        self.last_heard = now;
        let size = |segment: &Segment| segment.octets.len() + segment.area.len();
        let others = (self.segments.values()).filter(|held| held.number != segment.number);
        if others.map(size).sum::<usize>() + size(&segment) > MOST_OCTETS {
            return self.report_malformed(Fault::TooLong);
        }
        self.round |= 1_u64.checked_shl(segment.number.into())?;
        self.segments.insert(segment.number, segment);

        if self.round.count_ones() < u32::from(self.total()?) {
            return None;
        }
        self.round = 0;
        self.rounds += 1;
        if self.contested && self.rounds == 1 {
            return None;
        }
        let (data, area) = self.unbroken_start();
        let header = self.header().ok_or(Fault::NoDcs);
        match header.and_then(|header| header.pdu(&data, &area)) {
            Ok(pdu) => {
                self.reported = true;
                Some(Joined::Whole(Warning {
                    sib: self.key.sib,
                    message_id: self.key.message_id,
                    serial: self.key.serial,
                    first_heard: self.first_heard,
                    pdu,
                }))
            }
            Err(fault) => self.report_malformed(fault),
        }
    }

    fn total(&self) -> Option<u8> {
        let (number, highest) = self.segments.last_key_value()?;
        highest.last.then_some(number + 1)
    }

    fn header(&self) -> Option<Header> {
        Some(Header {
            message_id: self.key.message_id,
            serial: self.key.serial,
            dcs: self.segments.values().find_map(|segment| segment.dcs)?,
        })
    }

    /// The message and the area, as far as the first missing segment.
    fn unbroken_start(&self) -> (Vec<u8>, Vec<u8>) {
        let (mut data, mut area) = (Vec::new(), Vec::new());
        for segment in (0..=u8::MAX).map_while(|number| self.segments.get(&number)) {
            data.extend(&segment.octets);
            area.extend(&segment.area);
        }
        (data, area)
    }

    fn report_malformed(&mut self, fault: Fault) -> Option<Joined> {
        self.reported = true;
        let is_news = !std::mem::replace(&mut self.malformed, true);
        is_news.then_some(Joined::Malformed(Malformed {
            sib: self.key.sib,
            message_id: self.key.message_id,
            serial: self.key.serial,
            fault,
        }))
    }

    fn report_incomplete(&mut self) -> Option<Joined> {
        if std::mem::replace(&mut self.reported, true) {
            return None;
        }
        let ((data, _), header) = (self.unbroken_start(), self.header());
        let trusted = header.filter(|_| !self.contested);
        Some(Joined::Incomplete(Incomplete {
            sib: self.key.sib,
            message_id: self.key.message_id,
            serial: self.key.serial,
            first_heard: self.first_heard,
            dcs: header.map(|header| header.dcs),
            heard: self.segments.keys().copied().collect(),
            segments: self.total(),
            total_pages: page_count(&data),
            pages: trusted.map_or(Vec::new(), |header| header.leading_pages(&data)),
        }))
    }
}
