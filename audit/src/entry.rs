//! What a record holds, apart from how it is stored or sent.

use cbrx_l1::{Block, Channel, FrameNumber};
use cbrx_receiver::Event;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::compatibility::Sent;
use crate::time::Time;
use crate::{Cell, Run};

/// Successive entries of one run.
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "Sent<Run, Entry>")]
pub(crate) struct Extract {
    pub(crate) run: Run,
    pub(crate) entries: Vec<Entry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Entry {
    Broadcast(Broadcast),
    Coverage(Coverage),
    Event(StoredEvent),
}

impl Entry {
    pub(crate) fn cell(&self) -> Option<&Cell> {
        match self {
            Self::Broadcast(broadcast) => Some(&broadcast.cell),
            Self::Coverage(coverage) => Some(&coverage.cell),
            Self::Event(event) => event.cell.as_ref(),
        }
    }
}

/// The blocks of one slot, one block of the BCCH, or one page of an LTE or NR warning.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Broadcast {
    pub(crate) cell: Cell,
    pub(crate) time: Time,
    #[serde(rename = "fn")]
    pub(crate) frame: FrameNumber,
    pub(crate) channel: Channel,
    #[serde(with = "cbrx_cbs::hex")]
    pub(crate) blocks: Vec<u8>,
    /// Empty if the blocks make none.
    #[serde(with = "cbrx_cbs::hex")]
    pub(crate) page: Vec<u8>,
    /// Whether a phone that uses DRX would have the page by now.
    pub(crate) drx: bool,
    pub(crate) signal: Vec<BlockSignal>,
}

impl Broadcast {
    pub(crate) const BLOCK_OCTETS: usize = size_of::<Block>();
}

/// A block's place in its slot, its level in dBFS, its SNR in dB, and 1 if it took combining.
pub(crate) type BlockSignal = (u8, f32, f32, u8);

/// Successive slots of a basic CBCH that were listened to, or in which a SIB1 was heard.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Coverage {
    pub(crate) cell: Cell,
    /// Of the first slot.
    pub(crate) time: Time,
    pub(crate) slots: u32,
    /// Bit `n`: slot `n` was decoded; on LTE and NR, no warning was scheduled in it.
    pub(crate) mask: u32,
}

impl Coverage {
    /// About a minute, which is the most that a kill can lose.
    pub(crate) const MOST_SLOTS: u32 = u32::BITS;
}

/// An event in the very JSON that was printed, whichever version of the program printed it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct StoredEvent {
    pub(crate) cell: Option<Cell>,
    pub(crate) time: Time,
    #[serde(rename = "type")]
    pub(crate) kind: String,
    pub(crate) json: Box<RawValue>,
}

impl StoredEvent {
    pub(crate) fn new(cell: Option<Cell>, event: &Event) -> Self {
        let json = serde_json::value::to_raw_value(event).expect("events have string keys");
        Self {
            cell,
            time: event.time().into(),
            kind: kind_of(&json).expect("events are tagged"),
            json,
        }
    }
}

/// The `type` of an event.
pub(crate) fn kind_of(json: &RawValue) -> serde_json::Result<String> {
    #[derive(Deserialize)]
    struct Tagged {
        r#type: String,
    }
    Ok(serde_json::from_str::<Tagged>(json.get())?.r#type)
}
