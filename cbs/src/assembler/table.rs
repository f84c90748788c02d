//! The histories, bounded in size and age.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::history::{History, Outcome};
use super::{MAX_PAGES, MEMORY};
use crate::{CellIdentity, CellKey, MessageId, Page, ScopeArea, SerialNumber};

/// What all versions of one message share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key {
    region: ScopeArea,
    message_id: MessageId,
    serial: SerialNumber,
}

impl Key {
    pub(super) fn new(region: ScopeArea, page: &Page) -> Self {
        Self {
            region,
            message_id: page.message_id,
            serial: page.serial.without_update(),
        }
    }
}

/// When a history last got a page; the count orders pages of equal time.
type Stamp = (Duration, u64);

#[derive(Debug)]
pub(super) struct Table<T> {
    timeout: Duration,
    histories: BTreeMap<Key, (Stamp, History<T>)>,
    by_age: BTreeMap<Stamp, Key>,
    by_deadline: BTreeSet<(Duration, Stamp)>,
    weight: usize,
    count: u64,
    /// What has come out and is still to be delivered.
    pub(super) outcomes: Vec<(ScopeArea, Outcome<T>)>,
}

impl<T: Clone> Table<T> {
    pub(super) fn new(timeout: Duration) -> Self {
        Self {
            timeout,
            histories: BTreeMap::new(),
            by_age: BTreeMap::new(),
            by_deadline: BTreeSet::new(),
            weight: 0,
            count: 0,
            outcomes: Vec::new(),
        }
    }

    pub(super) fn weight(&self) -> usize {
        self.weight
    }

    /// Changes a history, which is new if need be, and marks it as heard at `now`.
    pub(super) fn touch(
        &mut self,
        key: Key,
        now: Duration,
        change: impl FnOnce(&mut History<T>, &mut Vec<Outcome<T>>),
    ) {
        let mut history = self.take(key).map_or_else(History::new, |(_, h)| h);
        self.collect(key, |out| change(&mut history, out));
        self.count += 1;
        self.put(key, (now, self.count), history);
        while self.weight > MAX_PAGES {
            self.drop_oldest();
        }
    }

    pub(super) fn advance(&mut self, now: Duration) {
        let timeout = self.timeout;
        while let Some(&(deadline, stamp)) = self.by_deadline.first().filter(|due| due.0 <= now) {
            let key = self.by_age[&stamp];
            if let Some((stamp, mut history)) = self.take(key) {
                self.collect(key, |out| history.advance(deadline, timeout, out));
                self.put(key, stamp, history);
            }
        }
        while let Some((&(heard, _), _)) = self.by_age.first_key_value()
            && now.saturating_sub(heard) > MEMORY
        {
            self.drop_oldest();
        }
    }

    /// Moves what an unidentified cell sent into the regions that it turns out to be in.
    pub(super) fn relocate(&mut self, cell: CellKey, identity: CellIdentity, now: Duration) {
        let keys = self.histories.keys().copied();
        let strays: Vec<_> = keys
            .filter(|key| key.region == ScopeArea::Unidentified(cell))
            .collect();
        for key in strays {
            if let Some((_, stray)) = self.take(key) {
                let region = identity.scope_area(key.serial.scope());
                self.touch(Key { region, ..key }, now, |known, _| known.merge(stray));
            }
        }
    }

    /// What was unfinished comes out as incomplete.
    fn drop_oldest(&mut self) {
        let timeout = self.timeout;
        if let Some((_, key)) = self.by_age.pop_first()
            && let Some((_, mut history)) = self.take(key)
        {
            self.collect(key, |out| history.advance(Duration::MAX, timeout, out));
        }
    }

    fn collect(&mut self, key: Key, work: impl FnOnce(&mut Vec<Outcome<T>>)) {
        let mut out = Vec::new();
        work(&mut out);
        self.outcomes
            .extend(out.into_iter().map(|outcome| (key.region, outcome)));
    }

    fn take(&mut self, key: Key) -> Option<(Stamp, History<T>)> {
        let (stamp, history) = self.histories.remove(&key)?;
        self.weight -= history.weight();
        self.by_age.remove(&stamp);
        if let Some(deadline) = history.deadline(self.timeout) {
            self.by_deadline.remove(&(deadline, stamp));
        }
        Some((stamp, history))
    }

    fn put(&mut self, key: Key, stamp: Stamp, history: History<T>) {
        self.weight += history.weight();
        self.by_age.insert(stamp, key);
        if let Some(deadline) = history.deadline(self.timeout) {
            self.by_deadline.insert((deadline, stamp));
        }
        self.histories.insert(key, (stamp, history));
    }
}
