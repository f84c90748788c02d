//! Everything that the receiver reports. The JSON form is described in `docs/events.md`.

mod block;
mod broadcast;
mod cell;
mod display;
mod forms;
mod json;
mod lte;
mod operators;
mod origin;
mod radio;
mod sib;
mod summary;

use cbrx_l1::Arfcn;
use jiff::Timestamp;
use serde::Serialize;

pub use self::{
    block::{BlockEvent, Outcome, Quality, ScheduleEvent, SlotBlock, SlotEvent},
    broadcast::{ContentEvent, EtwsEvent, MessageEvent},
    cell::{CbchPlace, CellEvent, LostEvent, LostReason, OutOfBandEvent, StatusEvent, SyncEvent},
    lte::{Duplex, LteChannel, LteConfig, PagingEvent, TransportBlockEvent},
    operators::OperatorShare,
    origin::{CellKey, Origin, is_relative},
    radio::{RadioEvent, RadioState, Warning, WarningKind},
    sib::{Sib1Event, SibEvent},
    summary::{Counters, Diagnosis, Summary, Tuning},
};

/// Something that was heard, or that befell the receiver.
///
/// `Display` gives one line without the time, which never holds broadcast text.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Event {
    /// A cell's SCH or MIB is decoded, first and after each loss.
    Sync(SyncEvent),
    /// A cell is known, or has changed.
    Cell(CellEvent),
    /// How a cell is being received, every two seconds.
    Status(StatusEvent),
    /// A cell is no longer heard.
    Lost(LostEvent),
    /// A cell's CBCH lies wholly or partly outside the sampled band.
    OutOfBand(OutOfBandEvent),
    /// A GSM block that passed its check.
    Block(BlockEvent),
    /// A message slot of a CBCH that was listened to. It precedes the events of what it held.
    Slot(Box<SlotEvent>),
    /// A valid Schedule Message.
    Schedule(ScheduleEvent),
    /// A message, once within its geographical scope.
    Message(Box<MessageEvent>),
    /// Each further whole reception of a message, on any cell.
    Repeat(Box<MessageEvent>),
    /// A whole DCD or Push payload, once.
    Content(Box<ContentEvent>),
    /// An ETWS primary notification.
    Etws(Box<EtwsEvent>),
    /// A radio was opened, set or lost.
    Radio(RadioEvent),
    /// Something that the user may want to mend.
    Warning(Warning),
    /// How far reception got. The last event.
    Summary(Box<Summary>),
    /// An LTE or NR cell's SIB1, which tells whether a warning is scheduled.
    Sib1(Sib1Event),
    /// A reception of a warning on LTE or NR. It precedes the events of its message.
    Sib(Box<SibEvent>),
    /// An LTE transport block that passed its check.
    #[serde(rename = "block")]
    TransportBlock(Box<TransportBlockEvent>),
    /// Whether an LTE cell paged for a warning that it has begun to schedule.
    Paging(PagingEvent),
}

impl Event {
    /// The cell that it comes from.
    pub fn origin(&self) -> Option<&Origin> {
        match self {
            Self::Sync(event) => Some(&event.origin),
            Self::Cell(event) => Some(&event.origin),
            Self::Status(event) => Some(&event.origin),
            Self::Lost(event) => Some(&event.origin),
            Self::OutOfBand(event) => Some(&event.origin),
            Self::Block(event) => Some(&event.origin),
            Self::Slot(event) => Some(&event.origin),
            Self::Schedule(event) => Some(&event.origin),
            Self::Message(event) | Self::Repeat(event) => Some(&event.origin),
            Self::Content(event) => Some(&event.origin),
            Self::Etws(event) => Some(&event.origin),
            Self::Sib1(event) => Some(&event.origin),
            Self::Sib(event) => Some(&event.origin),
            Self::TransportBlock(event) => Some(&event.origin),
            Self::Paging(event) => Some(&event.origin),
            Self::Radio(_) | Self::Warning(_) | Self::Summary(_) => None,
        }
    }

    /// When it happened, in the sense of [`Origin::time`].
    pub fn time(&self) -> Timestamp {
        match self {
            Self::Radio(event) => event.time,
            Self::Warning(event) => event.time,
            Self::Summary(event) => event.time,
            _ => self.origin().map_or(Timestamp::UNIX_EPOCH, |o| o.time),
        }
    }

    /// The BCCH carrier of the cell that it concerns.
    pub fn arfcn(&self) -> Option<Arfcn> {
        match self {
            Self::Warning(warning) => warning.arfcn,
            _ => self.origin()?.arfcn,
        }
    }

    /// Whether it is routine: wanted by a record or a display, but not printed by default.
    pub fn is_routine(&self) -> bool {
        match self {
            Self::Status(_) | Self::Block(_) | Self::Repeat(_) => true,
            Self::Sib1(_) | Self::Sib(_) | Self::TransportBlock(_) => true,
            Self::Paging(paging) => paging.paged != Some(false),
            Self::Slot(slot) => slot.deviation.is_none(),
            // A phone passes through cells that it never names.
            Self::Lost(lost) if lost.reason == LostReason::Replaced => {
                lost.origin.phone_log && lost.origin.cell_identity().is_none()
            }
            Self::Lost(lost) => matches!(
                lost.reason,
                LostReason::Retuned | LostReason::Ended | LostReason::Merged
            ),
            Self::Etws(etws) => etws.repeat,
            _ => false,
        }
    }
}
