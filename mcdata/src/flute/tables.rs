//! Receiving the instances of file delivery tables.

use std::io;

use jiff::Timestamp;
use sha2::{Digest, Sha256};

use super::alc::{Packet, TABLE_TOI};
use super::fdt::Table;
use super::{Channel, Flute, Key, Notice, Object};
use crate::content::Fault;
use crate::error::Malformed;
use crate::recent::Recent;

/// The largest table, before and after its content encoding is undone.
const LARGEST_TABLE: u64 = 4 << 20;
/// The most symbols of a table: the largest table in symbols of 256 octets.
const MAX_SYMBOLS: usize = 1 << 14;
/// The most instances that are in reception at once.
const MAX_PARTIAL: usize = 64;
/// The most instances that are known again when they are repeated.
const MAX_READ: usize = 1024;

#[derive(Debug, Default)]
pub(super) struct Tables {
    partial: Recent<(Channel, u32), Object, MAX_PARTIAL>,
    /// The digest of each instance that was read. A sender that restarts uses its IDs again.
    read: Recent<(Channel, u32), Result<[u8; 32], Fault>, MAX_READ>,
}

impl Flute {
    pub(super) fn push_table(
        &mut self,
        now: Timestamp,
        channel: Channel,
        instance: u32,
        packet: &Packet,
    ) -> io::Result<()> {
        let (id, toi) = ((channel, instance), TABLE_TOI);
        let partial = self.tables.partial.remove(&id);
        let mut object = partial.unwrap_or_else(|| Object::new(Key { channel, toi }));
        self.refused += u64::from(!object.push(packet)?);
        let Some(xml) = object.table(LARGEST_TABLE)? else {
            let (symbols, octets) = object.cost();
            if symbols <= MAX_SYMBOLS && octets <= 2 * LARGEST_TABLE {
                self.tables.partial.insert(id, object);
            }
            return Ok(());
        };

        // A session that still sends tables is not the one to be forgotten.
        let first = self.first_channel(channel);
        self.sessions.insert(first, ());
        let digest = xml.as_ref().map(|xml| Sha256::digest(xml).into());
        let digest = digest.map_err(|&fault| fault);
        let is_repeat = self.tables.read.get(&id) == Some(&digest);
        self.tables.read.insert(id, digest);
        if is_repeat {
            return Ok(());
        }
        let table = match xml.map_err(reason).and_then(|xml| Table::parse(now, &xml)) {
            Ok(table) => table,
            Err(reason) => {
                self.notices.push_back(Notice::Unreadable(reason));
                return Ok(());
            }
        };
        // Some senders give separate sessions one TSI. Their tables then contradict each other.
        let is_separate = table.files.iter().flatten().any(|(toi, description)| {
            let listed = self.files.get(&Key {
                channel: first,
                toi: *toi,
            });
            listed.is_some_and(|file| !description.agrees_with(&file.description))
        });
        let own_channel = channel;
        let channel = if is_separate { own_channel } else { first };
        self.first_channels.insert(own_channel, channel);
        self.notices.push_back(Notice::Table {
            session: channel.session,
            instance,
            files: table.files.len(),
            expires: table.expires,
        });
        for file in table.files {
            match file {
                Ok((toi, description)) => self.list(now, Key { channel, toi }, description)?,
                Err(reason) => self.notices.push_back(Notice::Unreadable(reason)),
            }
        }
        Ok(())
    }
}

fn reason(fault: Fault) -> Malformed {
    Malformed(match fault {
        Fault::TooLarge => "a file delivery table is over 4 MiB",
        Fault::UnsupportedFec => "a file delivery table uses neither Compact No-Code nor Raptor",
        Fault::BadFecParameters => "a file delivery table has impossible FEC parameters",
        _ => "a file delivery table's content encoding cannot be undone",
    })
}
