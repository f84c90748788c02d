//! Events about what a cell tells its users.

use cbrx_cbs::{
    Alert, Message, MessageId, SerialNumber, WarningType, content::Content, handset::Verdict,
};
use cbrx_l1::Channel;
use serde::{Deserialize, Serialize};

use super::Origin;

/// A message.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MessageEvent {
    /// The cell that sent the page that came last, and that page's time.
    #[serde(flatten)]
    pub origin: Origin,
    /// The CBCH of that page; `None` for a pasted PDU, and on LTE and NR.
    pub channel: Option<Channel>,
    /// The name that goes with the cell's MCC and MNC.
    pub operator: Option<String>,
    /// The message.
    #[serde(flatten)]
    pub message: Message,
    /// How often it was heard whole before, within its geographical scope.
    pub repeats: u64,
    /// What a phone on this cell would do with it, if [one is modelled](crate::Settings::handset).
    pub handset: Option<Verdict>,
}

/// A whole DCD or Push payload.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ContentEvent {
    /// The cell that sent its last piece.
    #[serde(flatten)]
    pub origin: Origin,
    /// The payload.
    #[serde(flatten)]
    pub content: Content,
}

/// A primary notification by itself, as a message with no text.
impl From<EtwsEvent> for MessageEvent {
    fn from(etws: EtwsEvent) -> Self {
        let mut message = Message::of_primary_notification(etws.message_id, etws.serial);
        message.alert = etws.alert;
        (message.alert.iter_mut()).for_each(|alert| alert.test = etws.test);
        let operator = etws.origin.plmn().and_then(|plmn| plmn.operator());
        Self {
            origin: etws.origin,
            channel: None,
            operator: operator.map(Into::into),
            message,
            repeats: 0,
            handset: None,
        }
    }
}

/// An ETWS primary notification.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EtwsEvent {
    /// The cell.
    #[serde(flatten)]
    pub origin: Origin,
    /// The message identifier, which the secondary notification shares.
    pub message_id: MessageId,
    /// The serial number, which it shares too.
    pub serial: SerialNumber,
    /// What it warns of.
    pub warning_type: WarningType,
    /// Whether a phone is to sound and vibrate.
    pub emergency_user_alert: bool,
    /// Whether a phone is to show it at once.
    pub popup: bool,
    /// Whether its warning type or its identifier marks it as a test.
    pub test: bool,
    /// What its identifier means in the cell's country.
    pub alert: Option<Alert>,
    /// Whether another cell within its geographical scope has brought it already.
    pub repeat: bool,
}
