//! What MCData sends in SIP MESSAGE requests, read and written.
//!
//! Clause numbers are those of 3GPP TS 24.282 with its change request for MBMS. No type here
//! holds a user's identity.
//!
//! The source is a change request to TS 24.282, which adds clause X and leaves some things open.
//!
//! - Payload types 7 and 8 are the MBMS user service ID and the MBMS FILEURL. Release 18 gave them other meanings.
//! - It does not say where "Number of payloads" stands. The payloads are counted, and one octet of 1 to 3 is accepted after
//!   the Message ID. None is written. An offer has one payload or three.
//! - "Not set to false" in X.2.2 is read as "not true". Many `announcement` elements are accepted, as its prose says.
//! - It gives the client no procedure for an FD NETWORK NOTIFICATION. The model gives up a download that is not being
//!   received over MBMS.

mod elements;
mod fd;
mod ids;
mod report;
mod request;
mod sdp;
mod service;
mod usage;

pub use self::fd::{
    Availability, Disposition, FdMessage, MbmsDelivery, NetworkNotification, Notification, Offer,
};
pub use self::ids::{DateTime, MessageKey, Tmgi, Uuid};
pub use self::report::{Report, SipRequest, Status};
pub(crate) use self::request::{Signal, signals};
pub use self::sdp::Session;
pub use self::service::UserService;
pub use self::usage::{Announcement, UsageInfo};

/// The longest URL, identifier or name that is kept, in octets.
pub(crate) const LONGEST_TEXT: usize = 2048;

/// The IMS communication service identifier of MCData.
const ICSI: &str = "urn:urn-7:3gpp-service.ims.icsi.mcdata";
const USAGE_INFO: &str = "application/vnd.3gpp.mcdata-mbms-usage-info+xml";

/// As much of `text` as is kept.
pub(crate) fn shortened(text: &str) -> String {
    let fits = |&(at, c): &(usize, char)| at + c.len_utf8() <= LONGEST_TEXT;
    let kept = text.char_indices().take_while(fits);
    kept.map(|(_, c)| c).collect()
}
