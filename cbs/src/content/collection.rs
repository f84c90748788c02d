//! Gathers the packets of segmented payloads, without joining those of two payloads.
//!
//! Nothing but a 6-bit Packet Identifier ties packets together, and it comes round again. So a
//! collection is given up at any sign that its identifier has passed to another payload.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use super::packet::Packet;

/// How long a collection waits for its next packet. The largest payload takes seven minutes.
const PATIENCE: Duration = Duration::from_secs(15 * 60);
/// With at most 15 packets of 1,275 septets each, they hold under 5 MB.
const MAX_COLLECTIONS: usize = 256;
/// After half the identifiers have gone by, the next use of one is more likely new than late.
const MAX_OVERTAKEN: u32 = 32;
const MAX_REMEMBERED: usize = 4096;

pub(super) fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Digests, each kept for a time after it was last heard.
#[derive(Clone, Debug)]
pub(super) struct Memory {
    lifetime: Duration,
    last_heard: BTreeMap<u64, Duration>,
}

impl Memory {
    pub(super) fn new(lifetime: Duration) -> Self {
        Self {
            lifetime,
            last_heard: BTreeMap::new(),
        }
    }

    /// Whether `digest` is remembered; if so, it has now been heard again.
    pub(super) fn recall(&mut self, digest: u64, now: Duration) -> bool {
        let heard = self.last_heard.get_mut(&digest);
        let fresh = heard.filter(|heard| now.saturating_sub(**heard) <= self.lifetime);
        fresh.map(|heard| *heard = now).is_some()
    }

    pub(super) fn insert(&mut self, digest: u64, now: Duration) {
        self.last_heard.insert(digest, now);
        if self.last_heard.len() > MAX_REMEMBERED {
            let others = self.last_heard.iter().filter(|(key, _)| **key != digest);
            if let Some((&oldest, _)) = others.min_by_key(|(_, heard)| **heard) {
                self.last_heard.remove(&oldest);
            }
        }
    }
}

#[derive(Clone, Debug)]
struct Collection {
    stream: u64,
    identifier: u8,
    packets: BTreeMap<u8, Packet>,
    last_heard: Duration,
    /// A bit for each other identifier that its stream has used since then.
    overtaken_by: u64,
}

impl Collection {
    fn is_contradicted_by(&self, packet: &Packet) -> bool {
        self.packets.values().any(|held| {
            held.format != packet.format
                || (held.number == packet.number && held.data != packet.data)
        })
    }
}

#[derive(Clone, Debug)]
pub(super) struct Collector {
    /// The one heard longest ago comes first.
    open: Vec<Collection>,
    /// Packets of payloads that are whole or superseded. Their repetitions start nothing.
    spent: Memory,
}

impl Default for Collector {
    fn default() -> Self {
        Self {
            open: Vec::new(),
            spent: Memory::new(PATIENCE),
        }
    }
}

impl Collector {
    /// Takes a packet, and gives all of its payload's in order if it was the last one missing.
    /// Packets are joined only within one `stream`.
    pub(super) fn push(
        &mut self,
        stream: u64,
        packet: Packet,
        now: Duration,
    ) -> Option<Vec<Packet>> {
        if packet.identifier == 0 {
            return Some(vec![packet]);
        }
        if self.spent.recall(digest((stream, &packet)), now) {
            return None;
        }
        self.open
            .retain(|open| now.saturating_sub(open.last_heard) <= PATIENCE);
        let is_own =
            |open: &Collection| (open.stream, open.identifier) == (stream, packet.identifier);
        let own = self
            .open
            .iter()
            .position(is_own)
            .map(|at| self.open.remove(at));
        self.overtake(stream, packet.identifier);

        let mut packets = match own {
            Some(own) if own.is_contradicted_by(&packet) => {
                self.spend(stream, own.packets.values(), now);
                BTreeMap::new()
            }
            Some(own) => own.packets,
            None => BTreeMap::new(),
        };
        let (identifier, total) = (packet.identifier, packet.format.total);
        packets.insert(packet.number, packet);
        if packets.len() == usize::from(total) {
            self.spend(stream, packets.values(), now);
            return Some(packets.into_values().collect());
        }
        if self.open.len() == MAX_COLLECTIONS {
            self.open.remove(0);
        }
        self.open.push(Collection {
            stream,
            identifier,
            packets,
            last_heard: now,
            overtaken_by: 0,
        });
        None
    }

    fn overtake(&mut self, stream: u64, identifier: u8) {
        for open in self.open.iter_mut().filter(|open| open.stream == stream) {
            open.overtaken_by |= 1 << identifier;
        }
        self.open
            .retain(|open| open.overtaken_by.count_ones() < MAX_OVERTAKEN);
    }

    fn spend<'a>(&mut self, stream: u64, packets: impl Iterator<Item = &'a Packet>, now: Duration) {
        packets.for_each(|packet| self.spent.insert(digest((stream, packet)), now));
    }
}
