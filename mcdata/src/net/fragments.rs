//! Joining IP fragments (RFC 791 3.2, RFC 8200 4.5).

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use jiff::Timestamp;

use super::ip::Packet;
use crate::recent::Recent;
use crate::time::after;

const MAX_DATAGRAMS: usize = 256;
const LARGEST_DATAGRAM: usize = 65_535;
/// How long fragments wait for the rest, as in Linux. Later, their identifier may be in use again.
const LIFETIME: Duration = Duration::from_secs(30);

/// The datagrams of which some fragments have come.
#[derive(Debug, Default)]
pub(crate) struct Fragments {
    datagrams: Recent<(IpAddr, IpAddr, u8, u32), Datagram, MAX_DATAGRAMS>,
    given_up: u64,
}

#[derive(Debug)]
struct Datagram {
    expires: Timestamp,
    data: Vec<u8>,
    /// The end of each stretch that has come, by its start. No two touch.
    stretches: BTreeMap<usize, usize>,
    length: Option<usize>,
}

impl Fragments {
    /// Takes a fragment, and gives the payload that it completes.
    pub(crate) fn push(&mut self, now: Timestamp, packet: &Packet) -> Option<Vec<u8>> {
        let fragment = packet.fragment?;
        let end = fragment.offset + packet.payload.len();
        if end > LARGEST_DATAGRAM {
            return None;
        }
        let (source, destination) = (packet.source, packet.destination);
        let key = (source, destination, packet.protocol, fragment.id);
        let mut datagram = match self.datagrams.remove(&key) {
            Some(old) if now <= old.expires && old.agrees(fragment.offset, packet.payload) => old,
            old => {
                self.given_up += u64::from(old.is_some());
                Datagram {
                    expires: after(now, LIFETIME),
                    data: Vec::new(),
                    stretches: BTreeMap::new(),
                    length: None,
                }
            }
        };
        datagram.add(fragment.offset, packet.payload);
        datagram.length = datagram.length.or(fragment.is_last.then_some(end));
        if datagram.length.is_some() && datagram.stretches.get(&0) == datagram.length.as_ref() {
            return Some(datagram.data);
        }
        self.given_up += u64::from(self.datagrams.insert(key, datagram).is_some());
        None
    }

    /// How many datagrams have not been completed.
    pub(crate) fn incomplete(&self) -> u64 {
        self.given_up + self.datagrams.iter().count() as u64
    }
}

impl Datagram {
    /// Whether a fragment is the same as what has come, wherever they overlap.
    fn agrees(&self, start: usize, data: &[u8]) -> bool {
        let end = start + data.len();
        let earlier = self.stretches.range(..end).rev();
        let mut overlapping = earlier.take_while(|&(_, &to)| to > start);
        overlapping.all(|(&from, &to)| {
            let (from, to) = (from.max(start), to.min(end));
            self.data[from..to] == data[from - start..to - start]
        })
    }

    fn add(&mut self, mut start: usize, data: &[u8]) {
        let mut end = start + data.len();
        self.data.resize(self.data.len().max(end), 0);
        self.data[start..end].copy_from_slice(data);
        while let Some((&from, &to)) = self.stretches.range(..=end).next_back()
            && to >= start
        {
            self.stretches.remove(&from);
            (start, end) = (start.min(from), end.max(to));
        }
        self.stretches.insert(start, end);
    }
}
