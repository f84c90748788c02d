//! Public warnings in LTE and NR System Information (TS 36.331 and TS 38.331).
//!
//! [`decode`] reads one BCCH-DL-SCH message. SIB1 names the cell and says whether a warning is
//! scheduled. The other messages may hold ETWS primary notifications and segments of warnings,
//! which one [`Assembler`] for each cell joins. Of LTE's paging, [`decode_paging`] gives the
//! two warning indications alone. No other channel's messages can be read here.
//!
//! | | LTE | NR |
//! |---|---|---|
//! | ETWS primary notification | SIB10 | SIB6 |
//! | ETWS secondary notification | SIB11 | SIB7 |
//! | CMAS: WEA, EU-Alert and their kin | SIB12 | SIB8 |
//!
//! ```
//! use std::time::Duration;
//! use cbrx_rrc::{Assembler, Joined, Message, Rat};
//!
//! // SIB12 with identifier 4380 and serial number 0x4010, and the first of its segments.
//! let octets = b"\x00\x40\x04\xa1\x11\xc4\x01\x00\x00\x20\x20\x20\x00";
//! let Message::SystemInformation(message) = cbrx_rrc::decode(Rat::Lte, octets)? else {
//!     panic!("not System Information");
//! };
//! let mut assembler = Assembler::default();
//! for segment in message.segments {
//!     assert!(assembler.push(Duration::ZERO, segment).is_empty());
//! }
//! let [Joined::Incomplete(warning)] = &assembler.finish()[..] else {
//!     panic!("not incomplete");
//! };
//! assert_eq!((warning.message_id, warning.serial), (4380, 0x4010));
//! # Ok::<(), cbrx_rrc::Error>(())
//! ```

#![forbid(unsafe_code)]

mod asn1;
mod assembler;
mod joined;
mod lte;
mod message;
mod nr;
mod per;
mod plmn;
mod warning;

pub use assembler::Assembler;
pub use joined::{Fault, Incomplete, Joined, Malformed, Warning};
pub use lte::paging::{WarningIndications, decode_paging};
pub use message::{
    Error, Message, Network, Rat, Schedule, Scheduled, ScheduledMessage, Sib1, SystemInformation,
    Unread,
};
pub use warning::{PrimaryNotification, Segment};

use per::Reader;

/// Reads a BCCH-DL-SCH-Message, or LTE's BCCH-DL-SCH-Message-BR. Padding after it is ignored.
pub fn decode(rat: Rat, octets: &[u8]) -> Result<Message, Error> {
    let reader = &mut Reader::new(octets);
    let message_class_extension = reader.bit()?;
    if message_class_extension {
        return Ok(Message::Other);
    }
    let is_sib1 = reader.bit()?;
    if is_sib1 {
        return Ok(Message::Sib1(match rat {
            Rat::Lte => lte::sib1(reader)?,
            Rat::Nr => nr::sib1(reader)?,
        }));
    }
    // So far, the only critical extension is assistance data for positioning.
    let critical_extension = reader.bit()?;
    if critical_extension {
        return Ok(Message::Other);
    }
    Ok(Message::SystemInformation(match rat {
        Rat::Lte => lte::system_information(reader)?,
        Rat::Nr => nr::system_information(reader)?,
    }))
}

/// Reads an NR SIB with no message around it, as some modems log them.
///
/// Any `number` but 1, 6, 7 and 8 gives [`Message::Other`].
pub fn decode_nr_sib(number: u8, octets: &[u8]) -> Result<Message, Error> {
    let reader = &mut Reader::new(octets);
    match number {
        1 => nr::sib1(reader).map(Message::Sib1),
        6..=8 => {
            let mut found = SystemInformation::default();
            nr::sib(number, reader, &mut found)?;
            Ok(Message::SystemInformation(found))
        }
        _ => Ok(Message::Other),
    }
}
