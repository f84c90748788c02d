//! Events about blocks and message slots.

use cbrx_cbs::{MessageId, Rat, SerialNumber};
use cbrx_l1::{Arfcn, Band, Block, CHANNEL_SPACING_HZ, Channel, FrameNumber, Signal, Timeslot};
use cbrx_l2::{
    cbch::{Description, Deviation, DrxReading, Fault, Schedule},
    gsmtap,
};
use serde::{Deserialize, Serialize};

use super::{forms, origin::Origin};

/// How well a block was received.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "NullableQuality", from = "NullableQuality")]
#[non_exhaustive]
pub struct Quality {
    /// The carrier's power, in dB relative to full scale; from GSMTAP, as the packet states it.
    pub level_dbfs: f32,
    /// Es/N0, in dB.
    pub snr_db: f32,
    /// Whether it took the soft bits of earlier repeats to decode the block.
    pub combined: bool,
    /// Whether the capture gives neither figure. They are then 0, and `null` in JSON.
    pub unmeasured: bool,
}

impl Quality {
    /// Figures that came from `origin`. Phones and the tools for LTE and NR write 0 for both when
    /// they have none.
    pub(crate) fn of(origin: &Origin, signal: Signal) -> Self {
        let may_lack = origin.phone_log || origin.rat != Rat::Gsm;
        Self {
            unmeasured: may_lack && signal.level_dbfs == 0.0 && signal.snr_db == 0.0,
            ..signal.into()
        }
    }
}

impl From<Signal> for Quality {
    /// Rounds to tenths of a dB, and makes the figures finite, as JSON needs them.
    fn from(signal: Signal) -> Self {
        let tidy = |db: f32| match db {
            _ if db.is_nan() => 0.0,
            _ => (db.clamp(-200.0, 200.0) * 10.0).round() / 10.0,
        };
        Self {
            level_dbfs: tidy(signal.level_dbfs),
            snr_db: tidy(signal.snr_db),
            combined: signal.combined,
            unmeasured: false,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct NullableQuality {
    level_dbfs: Option<f32>,
    snr_db: Option<f32>,
    combined: bool,
}

impl From<Quality> for NullableQuality {
    fn from(quality: Quality) -> Self {
        Self {
            level_dbfs: (!quality.unmeasured).then_some(quality.level_dbfs),
            snr_db: (!quality.unmeasured).then_some(quality.snr_db),
            combined: quality.combined,
        }
    }
}

impl From<NullableQuality> for Quality {
    fn from(json: NullableQuality) -> Self {
        Self {
            level_dbfs: json.level_dbfs.unwrap_or_default(),
            snr_db: json.snr_db.unwrap_or_default(),
            combined: json.combined,
            unmeasured: json.level_dbfs.is_none(),
        }
    }
}

/// A block that passed its check.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BlockEvent {
    /// The cell, and the time of the first burst.
    #[serde(flatten)]
    pub origin: Origin,
    /// The frame of the first burst; 0, and `null` in JSON, if it is not known.
    #[serde(rename = "fn", with = "forms::frame")]
    pub frame: FrameNumber,
    /// The channel.
    pub channel: Channel,
    /// The timeslot.
    pub timeslot: Timeslot,
    /// The octets. `None`, and absent from JSON, for the CCCH, which names subscribers.
    #[serde(rename = "hex", with = "optional_block_hex")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub octets: Option<Block>,
    /// How well it was received.
    #[serde(flatten)]
    pub quality: Quality,
}

impl BlockEvent {
    /// The block as the payload of a GSMTAP datagram; `None` for the CCCH.
    ///
    /// It bears the ARFCN of the cell's BCCH. If that is unknown, the carrier's offset in channels,
    /// modulo 1024, keeps the cells apart.
    pub fn gsmtap(&self) -> Option<Vec<u8>> {
        let channels = (self.origin.offset_hz.unwrap_or(0.0) / CHANNEL_SPACING_HZ).round();
        let stand_in = Arfcn::wrapping(channels.rem_euclid(1024.0) as u16);
        let packet = gsmtap::Packet {
            arfcn: self.origin.arfcn.unwrap_or(stand_in),
            pcs: self.origin.frequency_hz.and_then(Band::at) == Some(Band::Pcs1900),
            timeslot: self.timeslot,
            frame: self.frame,
            channel: self.channel,
            level_db: self.quality.level_dbfs.round() as i8,
            snr_db: self.quality.snr_db.round() as i8,
            block: self.octets?,
        };
        packet.encode()
    }
}

/// A message slot that was listened to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlotEvent {
    /// The cell, and the time at which the slot began.
    #[serde(flatten)]
    pub origin: Origin,
    /// The frame in which its first block starts; 0, and `null` in JSON, if it is not known.
    #[serde(rename = "fn", with = "forms::frame")]
    pub frame: FrameNumber,
    /// Basic or extended.
    pub channel: Channel,
    /// What it held.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// Its good blocks, up to the one that settled the outcome.
    pub blocks: Vec<SlotBlock>,
    /// What the schedule in force said of it, with its number in the period.
    pub announced: Option<Description>,
    /// How it differed from that.
    pub deviation: Option<Deviation>,
    /// What a phone that uses DRX would have read of it.
    pub drx: DrxReading,
}

/// What a message slot held.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "outcome", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// A page.
    #[non_exhaustive]
    Page {
        /// Its message identifier.
        message_id: MessageId,
        /// Its serial number.
        serial: SerialNumber,
        /// Its number, from 1.
        page: u8,
        /// The count of pages in its message.
        pages: u8,
        /// The page, header and all.
        #[serde(rename = "hex", with = "cbrx_cbs::hex")]
        octets: Vec<u8>,
    },
    /// A valid Schedule Message.
    Schedule,
    /// The null message.
    Null,
    /// Something that was decoded, and that a receiver must ignore.
    Ignored {
        /// Why.
        fault: Fault,
    },
    /// Not known, since a block that mattered was lost.
    Lost,
}

/// A block of a message slot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlotBlock {
    /// The frame of its first burst; 0, and `null` in JSON, if it is not known.
    #[serde(rename = "fn", with = "forms::frame")]
    pub frame: FrameNumber,
    /// The octets.
    #[serde(rename = "hex", with = "block_hex")]
    pub octets: Block,
    /// How well it was received.
    #[serde(flatten)]
    pub quality: Quality,
}

/// A valid Schedule Message.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScheduleEvent {
    /// The cell.
    #[serde(flatten)]
    pub origin: Origin,
    /// The CBCH that it came on, and describes.
    pub channel: Channel,
    /// What it announces.
    #[serde(flatten)]
    pub schedule: Schedule,
}

mod block_hex {
    use cbrx_l1::Block;
    use serde::{Deserializer, Serializer, de::Error};

    pub(super) fn serialize<S: Serializer>(block: &Block, s: S) -> Result<S::Ok, S::Error> {
        s.serialize_str(&cbrx_cbs::hex::encode(block))
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(d: D) -> Result<Block, D::Error> {
        let octets: Vec<u8> = cbrx_cbs::hex::deserialize(d)?;
        Block::try_from(octets).map_err(|wrong| Error::invalid_length(wrong.len(), &"23 octets"))
    }
}

mod optional_block_hex {
    use cbrx_l1::Block;
    use serde::{Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(block: &Option<Block>, s: S) -> Result<S::Ok, S::Error> {
        match block {
            Some(block) => super::block_hex::serialize(block, s),
            None => s.serialize_none(),
        }
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(d: D) -> Result<Option<Block>, D::Error> {
        super::block_hex::deserialize(d).map(Some)
    }
}
