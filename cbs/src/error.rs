//! What can be wrong with a PDU or a settings file.

use serde::{Deserialize, Serialize};

/// Why nothing could be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A page has a header of 6 octets and at most 82 of content.
    #[error("{0} octets are not a page, which has 6 to 88")]
    PageLength(usize),
    /// A PDU too long for a GSM page does not start as a UMTS one does.
    #[error(
        "{length} octets are too many for a GSM page (88), and a UMTS message starts with 01, \
         not {message_type:02x}; are two pages joined?"
    )]
    UmtsMessageType {
        /// The length of the PDU.
        length: usize,
        /// Its first octet.
        message_type: u8,
    },
    /// A UMTS message has 1 to 15 pages of 83 octets.
    #[error(
        "{length} octets are too many for a GSM page (88), and do not hold the {pages} pages \
         that they announce as a UMTS message (1 to 15, of 83 octets each); is it cut short?"
    )]
    UmtsPageCount {
        /// The length of the PDU.
        length: usize,
        /// Its Number-of-Pages field.
        pages: u8,
    },
    /// The pages given as one message are none, or differ in their headers.
    #[error("the pages are not those of one message")]
    NotOneMessage,
    /// A value typed by the user is out of range or misspelt.
    #[error("{0}")]
    Setting(String),
}

/// A breach of the standard in something that could be read all the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fault {
    /// The page number is above the total. Read as page 1 of 1.
    PageParameter,
    /// The Data Coding Scheme is reserved. Read as the default alphabet.
    ReservedCoding,
    /// The User Data Header overruns the page, or its elements overrun it. It is ignored.
    UserDataHeader,
    /// A UMTS page claims more than 82 octets. Read as 82.
    InformationLength,
    /// The warning area is cut short or holds an impossible shape. The shapes before it are kept.
    WarningArea,
}

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::PageParameter => "the page number is above the total",
            Self::ReservedCoding => "the data coding scheme is reserved",
            Self::UserDataHeader => "the user data header is malformed",
            Self::InformationLength => "a page claims more than 82 octets",
            Self::WarningArea => "the warning area is malformed",
        })
    }
}
