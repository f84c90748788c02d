//! What a record holds, apart from how it is stored or sent.

use cbrx_l1::{Block, Channel, FrameNumber};
use cbrx_receiver::Event;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::time::Time;
use crate::{Cell, Note, Run};

/// Successive entries of one run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "SplitExtract")]
pub(crate) struct Extract {
    pub(crate) run: Run,
    pub(crate) entries: Vec<Entry>,
}

/// An extract in a batch of version 1, which may keep its LTE and NR entries apart.
#[derive(Deserialize)]
struct SplitExtract {
    run: Run,
    entries: Vec<Entry>,
    #[serde(default)]
    later_entries: Vec<Entry>,
}

impl From<SplitExtract> for Extract {
    fn from(mut split: SplitExtract) -> Self {
        split.entries.append(&mut split.later_entries);
        Self {
            run: split.run,
            entries: split.entries,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Entry {
    Broadcast(Broadcast),
    Coverage(Coverage),
    Event(StoredEvent),
    /// Its JSON is a [`Note`].
    Note(StoredEvent),
}

impl Entry {
    pub(crate) fn cell(&self) -> Option<&Cell> {
        match self {
            Self::Broadcast(broadcast) => Some(&broadcast.cell),
            Self::Coverage(coverage) => Some(&coverage.cell),
            Self::Event(event) | Self::Note(event) => event.cell.as_ref(),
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
    /// Bit `n`: slot `n` was decoded; on LTE and NR, its SIB1s scheduled no warning.
    pub(crate) mask: u32,
    /// Bit `n`: a SIB1 scheduled a warning in slot `n`. A slot in neither mask was lost.
    ///
    /// `None` on GSM, and before version 3, when every slot outside `mask` had one scheduled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) scheduled: Option<u32>,
}

impl Coverage {
    /// About a minute, which is the most that a kill can lose.
    pub(crate) const MOST_SLOTS: u32 = u32::BITS;
}

/// An event or a note in the very JSON that was printed, whichever version of the program printed it.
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
        Self::tagged(cell, event.time().into(), event)
    }

    pub(crate) fn note(cell: Option<Cell>, time: Time, note: &Note) -> Self {
        Self::tagged(cell, time, note)
    }

    fn tagged(cell: Option<Cell>, time: Time, value: &impl Serialize) -> Self {
        let json = serde_json::value::to_raw_value(value).expect("events have string keys");
        Self {
            cell,
            time,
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
