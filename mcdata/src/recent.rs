//! A table that forgets its oldest entry when it is full.

use std::hash::Hash;
use std::ops::{Deref, DerefMut};

use hashlink::LinkedHashMap;

/// A map of at most `MAX` entries, in the order in which they were last inserted.
#[derive(Debug)]
pub(crate) struct Recent<K, V, const MAX: usize>(LinkedHashMap<K, V>);

impl<K, V, const MAX: usize> Default for Recent<K, V, MAX> {
    fn default() -> Self {
        Self(LinkedHashMap::new())
    }
}

impl<K: Eq + Hash + Clone, V, const MAX: usize> Recent<K, V, MAX> {
    /// Makes `key` the newest entry. Gives the entry that had to make room, if one did.
    pub(crate) fn insert(&mut self, key: K, value: V) -> Option<(K, V)> {
        self.0.insert(key, value);
        (self.len() > MAX).then(|| self.pop_front())?
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len() >= MAX
    }

    /// The keys of the entries that pass `test`, oldest first.
    pub(crate) fn keys_where(&self, test: impl Fn(&K, &V) -> bool) -> Vec<K> {
        let passed = self.iter().filter(|(key, value)| test(key, value));
        passed.map(|(key, _)| key.clone()).collect()
    }
}

impl<K, V, const MAX: usize> Deref for Recent<K, V, MAX> {
    type Target = LinkedHashMap<K, V>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<K, V, const MAX: usize> DerefMut for Recent<K, V, MAX> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}
