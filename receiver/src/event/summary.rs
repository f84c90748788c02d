//! The last event: how far reception got, and what to try next.

use std::{cmp::Ordering, collections::BTreeMap};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::operators::OperatorShare;
use super::origin::time;

/// How a run went.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// When the input ended.
    #[serde(with = "time")]
    pub time: Timestamp,
    /// From the input's start to its end.
    pub seconds: f64,
    /// Whether times count from the start of the input, for want of a start time.
    pub relative_time: bool,
    /// The furthest that reception got on any cell.
    pub diagnosis: Diagnosis,
    /// What to try next, if anything.
    pub advice: Option<String>,
    /// The radio's crystal error; positive when the crystal is fast.
    pub ppm: Option<f64>,
    /// The sample rate that the signal points to, if it is not the one that was given.
    pub likely_rate: Option<f64>,
    /// The sample format that the input looks like, if it is not the one that was given.
    pub likely_format: Option<String>,
    /// What would hold a CBCH, or an LTE cell's System Information, that lay out of band: the
    /// narrowest, if there were several.
    pub tuning: Option<Tuning>,
    /// What was taken and what was rejected.
    pub counters: Counters,
    /// What the packet captures held: a count for each kind of packet, such as `LTE paging`.
    #[serde(default)]
    pub packets: BTreeMap<String, u64>,
    /// Each operator that live reception found. Other inputs have none.
    #[serde(default)]
    pub operators: Vec<OperatorShare>,
}

/// A setting for a radio.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tuning {
    /// The centre frequency.
    pub centre_hz: f64,
    /// Samples a second.
    pub rate: f64,
}

/// How far reception got. Of two, the greater is the further.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Diagnosis {
    /// No cell was found.
    NoSignal,
    /// There is a carrier, but its timing does not fit the sample rate.
    WrongRate,
    /// A cell was found, but it did not tell where its CBCH is, or its SIB1 was not read.
    NoSystemInformation,
    /// The cell announces no CBCH.
    NoCbch,
    /// Its CBCH lies wholly or partly outside the sampled band.
    CbchOutOfBand,
    /// No whole message slot was decoded on its CBCH.
    CbchUnreadable,
    /// Its CBCH was decoded, and carried no page.
    CbchIdle,
    /// Pages were received.
    Ok,
    /// A capture holds no packet of a broadcast channel that can be read.
    NothingRead,
    /// An LTE or NR cell was heard, and was not seen to schedule a warning.
    NoWarning,
    /// An LTE or NR cell scheduled a warning, which was not received whole.
    WarningUnreadable,
    /// An LTE cell's System Information lies outside the sampled band.
    SiOutOfBand,
    /// Only LTE could be in the band, and the sample rate is too low for it.
    RateTooLow,
}

impl Diagnosis {
    const fn rank(self) -> u8 {
        match self {
            Self::NoSignal => 0,
            Self::NothingRead => 1,
            Self::RateTooLow => 2,
            Self::WrongRate => 3,
            Self::NoSystemInformation => 4,
            Self::NoCbch => 5,
            Self::SiOutOfBand => 6,
            Self::NoWarning => 7,
            Self::CbchOutOfBand => 8,
            Self::CbchUnreadable => 9,
            Self::CbchIdle => 10,
            Self::WarningUnreadable => 11,
            Self::Ok => 12,
        }
    }

    /// The name that JSON uses, such as `no-cbch`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::NoSignal => "no-signal",
            Self::WrongRate => "wrong-rate",
            Self::NoSystemInformation => "no-system-information",
            Self::NoCbch => "no-cbch",
            Self::CbchOutOfBand => "cbch-out-of-band",
            Self::CbchUnreadable => "cbch-unreadable",
            Self::CbchIdle => "cbch-idle",
            Self::Ok => "ok",
            Self::NothingRead => "nothing-read",
            Self::NoWarning => "no-warning",
            Self::WarningUnreadable => "warning-unreadable",
            Self::SiOutOfBand => "si-out-of-band",
            Self::RateTooLow => "rate-too-low",
        }
    }

    /// What it means for a whole run, in a sentence.
    pub const fn explanation(self) -> &'static str {
        match self {
            Self::NoSignal => "No cell was found.",
            Self::WrongRate => "There is a GSM signal, but it does not fit the sample rate.",
            Self::NoSystemInformation => {
                "A cell was found, but too little of its System Information was read."
            }
            Self::NoCbch => "No cell that was heard announces a cell broadcast channel.",
            Self::CbchOutOfBand => "The cell broadcast channel lies outside the sampled band.",
            Self::CbchUnreadable => "There is a cell broadcast channel, but no page was decoded.",
            Self::CbchIdle => "The cell broadcast channel was decoded, and it was idle.",
            Self::Ok => "Cell broadcasts were received.",
            Self::NothingRead => "The capture holds no broadcast that cbrx can read.",
            Self::NoWarning => "No LTE or NR cell that was heard was seen to schedule a warning.",
            Self::WarningUnreadable => "A warning was on the air, but it was not received whole.",
            Self::SiOutOfBand => {
                "An LTE cell was found, but its System Information lies outside the sampled band."
            }
            Self::RateTooLow => "The sample rate is too low for LTE.",
        }
    }
}

impl Ord for Diagnosis {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for Diagnosis {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Totals over all cells.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Counters {
    /// Times that a carrier was synchronised to.
    pub syncs: u64,
    /// Times that synchronisation was lost.
    pub locks_lost: u64,
    /// Distinct cells whose System Information was read.
    pub cells: u64,
    /// Those that announced a CBCH.
    pub cells_with_cbch: u64,
    /// Good blocks of the BCCH.
    pub bcch_blocks: u64,
    /// Good blocks of the CCCH.
    pub ccch_blocks: u64,
    /// Good blocks of a CBCH.
    pub cbch_blocks: u64,
    /// Blocks of a CBCH that were listened for in vain.
    pub cbch_blocks_lost: u64,
    /// Good blocks that took the soft bits of earlier repeats to decode.
    pub combined_blocks: u64,
    /// Blocks of a CBCH that came twice, as in a capture from two interfaces.
    pub duplicate_blocks: u64,
    /// Blocks in the place of a BCCH or CBCH that were not broadcasts, and were not shown.
    pub withheld_blocks: u64,
    /// Faulty System Information messages.
    pub bad_system_information: u64,
    /// Message slots that held a page.
    pub pages: u64,
    /// Those that held a valid Schedule Message.
    pub schedules: u64,
    /// Those that held the null message.
    pub null_slots: u64,
    /// Those that were lost.
    pub lost_slots: u64,
    /// Those ignored for another link protocol.
    pub foreign_slots: u64,
    /// Those ignored for a reserved block type.
    pub reserved_slots: u64,
    /// Those ignored for blocks out of sequence.
    pub out_of_sequence_slots: u64,
    /// Those ignored for an invalid Schedule Message.
    pub bad_schedules: u64,
    /// Those that differed from their schedule.
    pub schedule_deviations: u64,
    /// Whole messages that were not repeats.
    pub messages: u64,
    /// Messages that were given up with pages missing.
    pub incomplete_messages: u64,
    /// Further whole receptions of messages.
    pub repeats: u64,
    /// DCD and Push payloads.
    pub contents: u64,
    /// DCD and Push messages that were discarded.
    pub discarded_contents: u64,
    /// ETWS primary notifications that were not repeats.
    pub etws: u64,
    /// GSMTAP packets from a broadcast channel.
    pub gsmtap_packets: u64,
    /// GSMTAP packets from anywhere else.
    pub gsmtap_not_broadcast: u64,
    /// Datagrams that were not GSMTAP.
    pub gsmtap_malformed: u64,
    /// Times that samples were missing.
    pub gaps: u64,
    /// Events that an output was too slow to take.
    pub events_dropped: u64,
    /// Good blocks that were withheld because they could have been another cell's.
    pub unattributed_blocks: u64,
    /// CBCH blocks that were withheld until a repeat confirms them, because their page could mix
    /// two versions, or contradicts an earlier page with the same header.
    pub unconfirmed_blocks: u64,
    /// SIB1s of LTE and NR cells.
    pub sib1s: u64,
    /// Segments of warnings on LTE and NR.
    pub warning_segments: u64,
    /// LTE and NR System Information messages that could not be read to their end.
    pub unread_system_information: u64,
    /// SIB1s that a radio sought in vain.
    pub sib1s_lost: u64,
    /// Periods of a scheduled LTE warning in which its message was sought in vain.
    pub warning_blocks_lost: u64,
}
