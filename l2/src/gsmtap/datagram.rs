//! What a datagram from a receiver or a phone holds, whatever its framing.
//!
//! Only what may be a broadcast is handed on. Of anything else, no more than the header is read.

use cbrx_l1::{Arfcn, Block, FrameNumber, Timeslot};

/// The payload of a UDP datagram: GSMTAP 2 or 3, or a MAC PDU of LTE or NR with its context.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Datagram<'a> {
    /// A downlink block of a GSM control channel.
    Gsm(GsmBlock),
    /// System Information of LTE.
    Lte(Bcch<'a>),
    /// System Information of NR.
    Nr(Bcch<'a>),
    /// Something that is not read.
    Other(Other),
}

/// A downlink block of a GSM control channel. Its label may be wrong, so it may be a dedicated
/// channel's until its place and content have been checked.
#[derive(Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GsmBlock {
    /// The carrier as labelled. Tools that do not know it write 0, which is also a true ARFCN.
    pub arfcn: Arfcn,
    /// Whether the packet says that `arfcn` is of PCS 1900. Many tools never do.
    pub pcs: bool,
    /// The timeslot.
    pub timeslot: Timeslot,
    /// The frame of the first burst. Phones do not log it.
    pub frame: Option<FrameNumber>,
    /// The channel that the tool took it for.
    pub label: Label,
    /// The level in dB, or 0.
    pub level_db: f32,
    /// The signal-to-noise ratio in dB, or 0.
    pub snr_db: f32,
    /// The octets, with the L2 pseudo length restored if the tool left it out.
    pub block: Block,
}

/// The channel that a tool took a block for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Label {
    /// The BCCH.
    Bcch,
    /// The CCCH, PCH or AGCH.
    Ccch,
    /// The CBCH.
    Cbch,
    /// An SDCCH, whose place the CBCH takes, or no channel at all.
    Sdcch,
}

/// An RRC message of the BCCH on the DL-SCH.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bcch<'a> {
    /// The EARFCN or NR-ARFCN.
    pub earfcn: Option<u32>,
    /// The physical cell identity.
    pub pci: Option<u16>,
    /// The writer's own number for the carrier, where it follows several.
    pub carrier_index: u8,
    /// The level in dB, or 0.
    pub level_db: f32,
    /// The signal-to-noise ratio in dB, or 0.
    pub snr_db: f32,
    /// The number of the SIB, if `octets` are that SIB alone and not a whole message.
    pub bare_sib: Option<u8>,
    /// The message, in unaligned PER.
    pub octets: &'a [u8],
}

/// A kind of datagram that is not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Other {
    /// It is cut short, of an unknown version, or has a field out of range.
    Malformed,
    /// It goes from a GSM phone to the network.
    GsmUplink,
    /// It is from a dedicated, traffic or packet channel of GSM.
    GsmDedicated,
    /// It is a raw GSM burst.
    GsmBurst,
    /// It is of UMTS.
    Umts,
    /// It is an LTE or NR cell's MIB.
    Mib,
    /// It is from the paging channel of LTE or NR.
    Paging,
    /// It is other signalling or traffic of LTE or NR.
    Signalling,
    /// It is of NB-IoT.
    NbIot,
    /// It is LTE System Information that failed its CRC.
    FailedCrc,
    /// It is GSMTAP of another type, such as a SIM's traffic or a log line.
    Gsmtap,
}

impl Other {
    /// A few words for a table of what a capture holds.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Malformed => "malformed",
            Self::GsmUplink => "GSM uplink",
            Self::GsmDedicated => "GSM dedicated channel",
            Self::GsmBurst => "GSM burst",
            Self::Umts => "UMTS",
            Self::Mib => "LTE or NR MIB",
            Self::Paging => "LTE or NR paging",
            Self::Signalling => "LTE or NR signalling",
            Self::NbIot => "NB-IoT",
            Self::FailedCrc => "failed CRC",
            Self::Gsmtap => "other GSMTAP",
        }
    }
}

/// Leaves out the octets, so that no log can come to hold a paging block.
impl std::fmt::Debug for GsmBlock {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("GsmBlock")
            .field("arfcn", &self.arfcn)
            .field("frame", &self.frame)
            .field("label", &self.label)
            .finish_non_exhaustive()
    }
}
