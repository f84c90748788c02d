//! What a client does.

use serde::Serialize;

use crate::ByteRange;
use crate::signalling::{Availability, MessageKey, Notification, Report, Uuid};

/// Something that a client sends, tells its user, or decides.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "action", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Action {
    /// It adds a message to a conversation's thread.
    #[non_exhaustive]
    Thread {
        /// The offer.
        #[serde(flatten)]
        key: MessageKey,
        /// Whether the message begins the conversation.
        new: bool,
        /// The message in the thread that it answers.
        in_reply_to: Option<Uuid>,
    },
    /// It tells the user or an application of an offer.
    #[non_exhaustive]
    Present {
        /// The offer.
        #[serde(flatten)]
        key: MessageKey,
        /// Who is told.
        to: Recipient,
        /// Whether the file will be downloaded without asking.
        automatic: bool,
        /// The offer's metadata.
        metadata: Option<String>,
    },
    /// It discards an offer for an application that it does not know.
    #[non_exhaustive]
    Discard {
        /// The offer.
        #[serde(flatten)]
        key: MessageKey,
        /// The application.
        to: Recipient,
    },
    /// It sends an FD NOTIFICATION.
    Notify(Notification),
    /// It sends a listening or suspension status report.
    Report(Report),
    /// It activates reception of a service, and starts TMU1.
    #[non_exhaustive]
    Activate {
        /// The offer.
        #[serde(flatten)]
        key: MessageKey,
        /// The service.
        service_id: String,
        /// Whether an announcement has said where the service is. If not, nothing is received.
        announced: bool,
    },
    /// The file begins to arrive over MBMS, which stops TMU1.
    #[non_exhaustive]
    Receive {
        /// The offer.
        #[serde(flatten)]
        key: MessageKey,
    },
    /// A timer expires.
    #[non_exhaustive]
    Expire {
        /// The offer.
        #[serde(flatten)]
        key: MessageKey,
        /// The timer.
        timer: Timer,
    },
    /// It sends an HTTP GET request (10.2.3.1).
    #[non_exhaustive]
    Fetch {
        /// The offer.
        #[serde(flatten)]
        key: MessageKey,
        /// The FILEURL.
        url: String,
        /// The Range. It is empty if the whole file is wanted.
        ranges: Vec<ByteRange>,
        /// Why.
        cause: Cause,
    },
    /// It tells the user or the application that the file has been downloaded.
    #[non_exhaustive]
    Deliver {
        /// The offer.
        #[serde(flatten)]
        key: MessageKey,
        /// Who is told.
        to: Recipient,
    },
    /// It gives up an offer whose file the server no longer has.
    #[non_exhaustive]
    Abandon {
        /// The offer.
        #[serde(flatten)]
        key: MessageKey,
        /// What became of the file.
        availability: Availability,
    },
}

/// Whom a file is for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Recipient {
    /// The user.
    User,
    /// The application with this Application ID.
    Application(u8),
    /// The application with this Extended application ID.
    ExtendedApplication(String),
}

/// A timer of the client (F.2.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum Timer {
    /// The FD non-mandatory download timer.
    Tdu2,
    /// The FD over MBMS timer.
    Tmu1,
}

/// Why a client turns to HTTP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// The offer names no MBMS service.
    HttpOnly,
    /// TMU1 expired.
    Tmu1,
    /// The delivery ended with parts missing.
    Incomplete,
    /// The input ended while the client was waiting for the broadcast.
    EndOfInput,
}
