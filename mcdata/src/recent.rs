//! A table that forgets its oldest entry when it is full.

use std::collections::BTreeMap;

/// A map of at most `MOST` entries, in the order in which they were last inserted.
#[derive(Debug)]
pub(crate) struct Recent<K, V, const MOST: usize> {
    entries: BTreeMap<K, (u64, V)>,
    order: BTreeMap<u64, K>,
    insertions: u64,
}

impl<K, V, const MOST: usize> Default for Recent<K, V, MOST> {
    fn default() -> Self {
        Self {
            entries: BTreeMap::new(),
            order: BTreeMap::new(),
            insertions: 0,
        }
    }
}

impl<K: Ord + Clone, V, const MOST: usize> Recent<K, V, MOST> {
    /// Makes `key` the newest entry. Gives the entry that had to make room, if one did.
    pub(crate) fn insert(&mut self, key: K, value: V) -> Option<(K, V)> {
        self.remove(&key);
        let forgotten = self.is_full().then(|| self.pop_oldest()).flatten();
        self.insertions += 1;
        self.order.insert(self.insertions, key.clone());
        self.entries.insert(key, (self.insertions, value));
        forgotten
    }

    pub(crate) fn is_full(&self) -> bool {
        self.entries.len() >= MOST
    }

    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key).map(|(_, value)| value)
    }

    pub(crate) fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.entries.get_mut(key).map(|(_, value)| value)
    }

    pub(crate) fn remove(&mut self, key: &K) -> Option<V> {
        let (position, value) = self.entries.remove(key)?;
        self.order.remove(&position);
        Some(value)
    }

    pub(crate) fn pop_oldest(&mut self) -> Option<(K, V)> {
        let (_, key) = self.order.pop_first()?;
        let (_, value) = self.entries.remove(&key)?;
        Some((key, value))
    }

    /// The entries, oldest first.
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (&K, &V)> {
        self.order.values().map(|key| (key, &self.entries[key].1))
    }

    /// The values, in the order of their keys.
    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.entries.values_mut().map(|(_, value)| value)
    }

    /// The keys of the entries that pass `test`, oldest first.
    pub(crate) fn keys_where(&self, test: impl Fn(&K, &V) -> bool) -> Vec<K> {
        let passed = self.iter().filter(|(key, value)| test(key, value));
        passed.map(|(key, _)| key.clone()).collect()
    }
}
