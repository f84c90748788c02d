//! What comes of reading a log.

use std::collections::BTreeMap;
use std::fmt;

use super::{BLOCK, MIN_PAGE};

/// Something that a log holds.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The line on which it begins, counted from 1.
    pub line: u64,
    /// What it is, or what is wrong with it.
    pub unit: Result<Unit, Problem>,
}

/// The octets of a broadcast.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Unit {
    /// A GSM page, or a message in the UMTS format.
    Pdu(Vec<u8>),
    /// A block of the CBCH.
    Block([u8; BLOCK]),
}

/// What is wrong with something that was meant as a page.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// The line is hex, but for this character.
    #[error("{0:?} is not a hex digit")]
    NotHex(char),
    /// There are so many digits.
    #[error("{0} hex digits make no whole octets; one is missing")]
    OddDigits(usize),
    /// There are only so many octets.
    #[error("a page has at least {MIN_PAGE} octets, and this has {0}")]
    TooShort(usize),
    /// The line or the PDU is over its bound.
    #[error("this is too long for a message; put one page on a line")]
    TooLong,
    /// What follows `+CBM:` in text mode cannot be the content of that page.
    #[error("this page in text mode cannot be read exactly; AT+CMGF=0 makes the modem give hex")]
    TextMode,
    /// A modem announced more octets than followed.
    #[error("the modem announced {announced} octets, and {found} followed")]
    CutShort {
        /// The length after `+CBM:`.
        announced: usize,
        /// The octets that came.
        found: usize,
    },
    /// The rows of a hex dump do not follow one another, or end too soon.
    #[error("rows of this hex dump are missing or doubled")]
    MissingRows,
    /// A page in text mode was ended before a line that could be more of its text.
    #[error(
        "the text of this page may go on in the lines after it; AT+CMGF=0 makes the modem give hex"
    )]
    TextMayGoOn,
    /// So many octets follow a page. The page is the next entry.
    #[error("the {0} octets after this page are taken for a modem's framing, and left out")]
    Trailer(usize),
    /// It is the contents of a SIB11 or SIB12. The next entry has them under a made-up header.
    #[error(
        "this is a warning's contents without its header, so it has no identifier (shown as 65535) \
         or serial number, and its alphabet is a guess"
    )]
    NoHeader,
    /// The same, and no alphabet makes a text of them.
    #[error(
        "this seems to be a warning's contents, and cannot be read without its header; put 01, the \
         identifier, the serial number and the coding scheme before it"
    )]
    NoCoding,
}

/// Why a line gives no entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Reason {
    /// It has no hex that is long enough for a page.
    NoHex,
    /// Nothing shows that its hex is a page.
    OtherHex,
    /// It is a block of System Information, of paging or of a dedicated channel.
    OtherChannel,
    /// It is a block of the CBCH, and the block before it is missing.
    OutOfSequence,
    /// It holds the bits of a burst.
    Burst,
    /// It is a short message, or the identity of a subscriber or a card.
    Private,
    /// It is an ETWS primary notification, which has no text.
    EtwsPrimary,
}

/// It completes "12 lines ...".
impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoHex => "without hex",
            Self::OtherHex => "with hex that shows no sign of being a page",
            Self::OtherChannel => "with blocks of other channels than the CBCH",
            Self::OutOfSequence => "with CBCH blocks that follow a lost one",
            Self::Burst => "with bursts, which are read only from a burst file",
            Self::Private => "with short messages or identities",
            Self::EtwsPrimary => "with ETWS primary notifications, which have no text",
        })
    }
}

/// The lines that gave no entry, by reason. Blank lines and comments are not counted.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PassedOver(BTreeMap<Reason, u64>);

impl PassedOver {
    /// How many lines were passed over for `reason`.
    pub fn lines(&self, reason: Reason) -> u64 {
        self.0.get(&reason).copied().unwrap_or(0)
    }

    /// How many lines were passed over in all.
    pub fn total(&self) -> u64 {
        self.0.values().sum()
    }

    pub(super) fn add(&mut self, reason: Reason, lines: usize) {
        *self.0.entry(reason).or_default() += lines as u64;
    }
}

/// As in `3 lines were passed over: 2 without hex; 1 with short messages or identities`.
impl fmt::Display for PassedOver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.total() {
            1 => f.write_str("1 line was passed over")?,
            total => write!(f, "{total} lines were passed over")?,
        }
        for (n, (reason, lines)) in self.0.iter().enumerate() {
            write!(f, "{} {lines} {reason}", if n == 0 { ':' } else { ';' })?;
        }
        Ok(())
    }
}
