//! From whole messages to content, each payload once.

use std::time::Duration;

use super::charset::Charset;
use super::collection::{Collector, Memory, digest};
use super::entity::{self, Context, Kind};
use super::packet::{Discard, MISPRINTED_PUSH_PORT, Packet};
use super::wsp::{self, Envelope};
use super::{Content, Flag, Service, TokenTables, dcd};
use crate::alphabet::decode_septets;
use crate::{Alphabet, Message, Region};

/// A payload that has not been heard for this long is delivered again.
const REMEMBERED_FOR: Duration = Duration::from_secs(24 * 60 * 60);

/// Joins DCD and Push packets, and decodes what they carry.
///
/// It holds at most 256 unfinished payloads, each for 15 minutes after its latest packet, and
/// remembers the last 4,096 payloads that it delivered.
#[derive(Clone, Debug)]
pub struct Reassembler {
    tables: TokenTables,
    collector: Collector,
    delivered: Memory,
}

impl Default for Reassembler {
    fn default() -> Self {
        Self::new(TokenTables::default())
    }
}

impl Reassembler {
    /// A reassembler that decodes WBXML with `tables`.
    pub fn new(tables: TokenTables) -> Self {
        Self {
            tables,
            collector: Collector::default(),
            delivered: Memory::new(REMEMBERED_FOR),
        }
    }

    /// Takes a message heard in `region`, and gives the payload that it completes.
    ///
    /// Pass every reception, repeats too. Incomplete messages, those for other ports and
    /// payloads that were already delivered in that region give `None`.
    pub fn push(
        &mut self,
        message: &Message,
        region: Region,
        now: Duration,
    ) -> Result<Option<Content>, Discard> {
        if !message.complete {
            return Ok(None);
        }
        let Some(packet) = Packet::read(message)? else {
            return Ok(None);
        };
        let stream = digest((region, packet.service, message.message_id.0));
        let Some(packets) = self.collector.push(stream, packet, now) else {
            return Ok(None);
        };
        let content = decode(message.message_id.0, &packets, &self.tables);
        // Taken after decoding, so that padding and a PDU's transaction identifier do not count.
        let entity = &content.entity;
        let payload = digest((stream, &entity.content_type, &entity.headers, &entity.body));
        if self.delivered.recall(payload, now) {
            return Ok(None);
        }
        self.delivered.insert(payload, now);
        Ok(Some(content))
    }
}

/// `packets` are all those of one payload, in order.
fn decode(message_id: u16, packets: &[Packet], tables: &TokenTables) -> Content {
    let Packet {
        service,
        serial,
        identifier,
        format,
        ..
    } = packets[0];
    let content_type = match service {
        Service::Dcd => dcd::content_type(format.content_type),
        // Senders write the number bare, or as the short integer of WSP.
        Service::Push => wsp::content_type((format.content_type & 0x7f).into()),
    };
    let mut data: Vec<u8> = packets
        .iter()
        .flat_map(|packet| &packet.data)
        .copied()
        .collect();
    let is_text = matches!(Kind::of(&content_type), Kind::Xml | Kind::Text);
    let charset = match format.alphabet {
        Alphabet::Gsm7 if is_text => {
            data = text_of_septets(&data, identifier == 0).into_bytes();
            Some(Charset::UTF_8)
        }
        Alphabet::Ucs2 => Some(Charset::UCS_2),
        _ => None,
    };
    let context = Context {
        tables,
        charset,
        padded: identifier == 0,
    };
    let mut reading = match service {
        Service::Dcd => entity::read(Envelope::bare(&content_type, &data), context),
        Service::Push => entity::read_push(&content_type, &data, context),
    };
    if format.port == MISPRINTED_PUSH_PORT {
        reading.flags.push(Flag::MisprintedPort);
    }
    let addressing = match service {
        Service::Dcd => dcd::Addressing::read(reading.entity.xml.as_deref().unwrap_or_default()),
        Service::Push => dcd::Addressing {
            application_id: reading
                .entity
                .header("x-wap-application-id")
                .map(str::to_owned),
            ..Default::default()
        },
    };
    Content {
        service,
        message_id,
        serial,
        port: format.port,
        packets: format.total,
        entity: reading.entity,
        parts: reading.parts,
        transaction: addressing.transaction,
        broadcast_service_id: addressing.broadcast_service_id,
        application_id: addressing.application_id,
        flags: reading.flags,
    }
}

/// A zero septet is `@`; only a run of them at the end is padding.
fn text_of_septets(septets: &[u8], padded: bool) -> String {
    let zeros = septets
        .iter()
        .rev()
        .take_while(|&&septet| septet == 0)
        .count();
    let padding = if padded && zeros >= 2 { zeros } else { 0 };
    decode_septets(&septets[..septets.len() - padding])
}
