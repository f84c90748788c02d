//! What the 23-octet blocks of a GSM cell's broadcast channels mean.
//!
//! - [`sysinfo`]: which cell this is, and where its CBCH lies (TS 44.018).
//! - [`cbch`]: blocks to pages and Schedule Messages, and what a DRX phone reads (TS 44.012).
//! - [`etws`]: ETWS primary notifications, the one thing that is taken from the paging channel.
//! - [`gsmtap`]: blocks to and from Wireshark and other receivers.
//!
//! ```
//! use cbrx_l1::FrameNumber;
//! use cbrx_l2::cbch::{Assembler, Payload};
//!
//! // A first block that is also the last: a page of 22 octets.
//! let mut block = [0x0D; 23];
//! block[0] = 0x30;
//!
//! let mut slots = Vec::new();
//! Assembler::default().push(FrameNumber::wrapping(32), Some(&block), &mut slots);
//! assert_eq!(slots[0].payload, Payload::Page(vec![0x0D; 22]));
//! ```

mod bits;
pub mod cbch;
pub mod etws;
pub mod gsmtap;
mod radio_resource;
pub mod sysinfo;
