//! What a [`Receiver`](crate::Receiver) reports.

use jiff::Timestamp;
use serde::Serialize;

use crate::client::{Action, Change};
use crate::signalling::{Announcement, NetworkNotification, Notification, Offer, Report, Session};
use crate::{ByteRange, Content, Fault, Malformed};

/// Something that arrived, or that a client would have done.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Event {
    /// What it was.
    #[serde(flatten)]
    pub kind: Kind,
    /// When, by the capture's clock.
    pub time: Timestamp,
}

/// The kinds of [`Event`].
#[derive(Debug, Serialize)]
#[serde(tag = "type", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// A user service was announced, changed or cancelled.
    #[non_exhaustive]
    Announcement {
        /// Which of those.
        change: Change,
        /// The announcement.
        #[serde(flatten)]
        announcement: Announcement,
    },
    /// A file was offered.
    Offer(Offer),
    /// A real client answered an offer.
    Notification(Notification),
    /// The server withdrew a file.
    NetworkNotification(NetworkNotification),
    /// A real client reported on its bearers.
    Report(Report),
    /// Something was enciphered, and was left alone.
    #[non_exhaustive]
    Enciphered {
        /// Its name.
        name: &'static str,
    },
    /// Something was meant for a client, which could not use it.
    #[non_exhaustive]
    Ignored {
        /// Why not.
        reason: Malformed,
    },
    /// A new instance of a file delivery table was read.
    #[non_exhaustive]
    Table {
        /// Its session.
        session: Session,
        /// The FDT Instance ID.
        instance: u32,
        /// How many files it lists.
        files: usize,
        /// When it says that it expires.
        expires: Option<Timestamp>,
        /// Whether that had passed when it came. It is used all the same.
        stale: bool,
    },
    /// The modelled client did something. Nothing was really sent.
    Client(Action),
    /// Repair over HTTP was tried, or was refused.
    #[non_exhaustive]
    Repair {
        /// The file's URL.
        url: String,
        /// How many octets were downloaded.
        downloaded: u64,
        /// Why it failed, if it did.
        error: Option<String>,
    },
    /// A file is whole, or has been given up.
    File(Box<File>),
    /// The input has ended.
    Summary(Summary),
}

/// The outcome of a file's delivery.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct File {
    /// The offer's FILEURL, or with no offer the Content-Location. `None` if no table lists it.
    pub url: Option<String>,
    /// Whether it is whole, and has passed every check that could be made.
    pub complete: bool,
    /// The octets that are missing, of the file as it is sent.
    pub missing: Vec<ByteRange>,
    /// Why it is not complete.
    pub fault: Option<Fault>,
    /// Its length, with any content encoding undone.
    pub length: Option<u64>,
    /// Its Content-Location.
    pub location: Option<String>,
    /// Its Content-Type.
    pub content_type: Option<String>,
    /// Whether it is sent with a content encoding.
    pub encoded: bool,
    /// The session that carried it.
    pub session: Option<Session>,
    /// Its Transport Object Identifier in decimal, which may be longer than 64 bits.
    pub toi: Option<String>,
    /// Whether it matches an MD5 that its table gave.
    pub md5_checked: bool,
    /// Whether any of it came over HTTP.
    pub repaired: bool,
    /// Its SHA-256 in hex, if it is complete.
    pub sha256: Option<String>,
    /// Its octets, if it is complete.
    #[serde(skip)]
    pub content: Option<Content>,
}

/// What became of the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// IP packets.
    pub packets: u64,
    /// Those of which the capture holds only the start.
    pub truncated_packets: u64,
    /// Fragmented datagrams that never became whole.
    pub incomplete_datagrams: u64,
    /// Gaps in TCP streams of SIP, and messages there that were too large or never ended.
    pub tcp_losses: u64,
    /// SIP MESSAGE requests, without their retransmissions.
    pub sip_messages: u64,
    /// Those that were not about file distribution, such as short data, and were not read.
    pub other_sip_messages: u64,
    /// Packets of FLUTE sessions, from the first that could only be FLUTE.
    pub flute_packets: u64,
    /// Those that did not fit their object.
    pub refused_flute_packets: u64,
    /// Files that are whole.
    pub complete_files: u64,
    /// Files that are not.
    pub incomplete_files: u64,
}
