//! Events in words.

use std::fmt::{self, Display, Formatter};

use cbrx_cbs::{Rat, Status, escape};
use cbrx_l1::CbchKind;
use cbrx_l2::cbch::{DescriptionKind, Deviation};
use jiff::Timestamp;

use super::{
    CbchPlace, CellEvent, Diagnosis, Duplex, Event, LostReason, LteChannel, LteConfig,
    MessageEvent, Origin, OutOfBandEvent, Outcome, RadioEvent, RadioState, SlotEvent, Tuning,
    is_relative,
};

impl Display for Event {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if let Some(origin) = self.origin() {
            write!(f, "{origin}: ")?;
        }
        match self {
            Self::Sync(sync) => {
                match (sync.lte, sync.origin.pci) {
                    (Some(config), Some(pci)) => write!(f, "synchronised, PCI {pci}, {config}"),
                    _ => write!(
                        f,
                        "synchronised, BSIC {}",
                        sync.origin.bsic.unwrap_or_default()
                    ),
                }?;
                write!(f, ", SNR {:.0} dB", sync.snr_db)
            }
            Self::Cell(event) => cell(event, f),
            Self::Status(status) => {
                status.diagnosis.fmt(f)?;
                (status.signal().iter()).try_for_each(|signal| {
                    write!(
                        f,
                        ", {:.0} dBFS, SNR {:.0} dB",
                        signal.level_dbfs, signal.snr_db
                    )
                })
            }
            Self::Lost(lost) => {
                lost.reason.fmt(f)?;
                (lost.origin.pci.iter()).try_for_each(|pci| write!(f, " (PCI {pci})"))
            }
            Self::OutOfBand(event) => out_of_band(event, f),
            Self::Block(block) if block.frame.get() == 0 => write!(f, "{:?} block", block.channel),
            Self::Block(block) => write!(f, "{:?} block in frame {}", block.channel, block.frame),
            Self::Slot(event) => slot(event, f),
            Self::Schedule(event) => {
                let (begin, end) = (event.schedule.begin_slot, event.schedule.end_slot);
                write!(f, "schedule for slots {begin} to {end}")
            }
            Self::Message(event) => write!(f, "message {}", event.message.message_id.0),
            Self::Repeat(event) => write!(f, "message {} again", event.message.message_id.0),
            Self::Content(event) => write!(f, "{} content", event.content.service),
            Self::Etws(etws) => write!(f, "ETWS primary notification {}", etws.message_id.0),
            Self::Sib1(sib1) => write!(f, "SIB1, {}", scheduling(sib1.warning_scheduled)),
            Self::Sib(sib) => {
                let part = if sib.octets.is_some() { "" } else { "part of " };
                write!(f, "SIB{} held {part}message {}", sib.sib, sib.message_id.0)
            }
            Self::TransportBlock(block) => {
                write!(f, "{} block in subframe {}", block.channel, block.subframe)?;
                (block.sfn.iter()).try_for_each(|sfn| write!(f, " of frame {sfn}"))
            }
            Self::Paging(paging) => f.write_str(match paging.paged {
                Some(true) => "paging tells phones to read the warning",
                Some(false) => "a warning is scheduled, but paging has not told phones to read it",
                None => "no paging for the warning was heard, but it may have been missed",
            }),
            Self::Radio(event) => radio(event, f),
            Self::Warning(warning) => match warning.arfcn {
                Some(arfcn) => write!(f, "ARFCN {arfcn}: {}", warning.text),
                None => f.write_str(&warning.text),
            },
            Self::Summary(summary) => {
                f.write_str(summary.diagnosis.explanation())?;
                (summary.advice.iter()).try_for_each(|advice| write!(f, " {advice}"))
            }
        }
    }
}

/// The message on one line, with its time and its cell where they are known:
/// `2026-03-01T10:15:02Z GSM 001-01-1-7 [TEST] Required monthly test (4380): TEST`.
///
/// Unlike the line of an [`Event`] it holds broadcast text, which is [escaped](escape::line).
impl Display for MessageEvent {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (origin, message) = (&self.origin, &self.message);
        match origin.time {
            time if time == Timestamp::UNIX_EPOCH => {}
            time if is_relative(time) => write!(f, "+{:.0}s ", time.as_duration().as_secs_f64())?,
            time => write!(f, "{time:.0} ")?,
        }
        if let Some(identity) = origin.cell_identity() {
            write!(f, "{} {identity} ", identity.rat)?;
        }
        if message.alert.as_ref().is_some_and(|alert| alert.test) {
            f.write_str("[TEST] ")?;
        }
        write!(
            f,
            "{} ({}",
            escape::line(message.title()),
            message.message_id.0
        )?;
        if message.status != Status::New {
            write!(f, ", {}", message.status)?;
        }
        f.write_str(if message.complete {
            ")"
        } else {
            ", incomplete)"
        })?;
        match (&message.text, &message.hex) {
            (Some(text), _) => write!(f, ": {}", escape::line(text)),
            (None, Some(hex)) => write!(f, ": {} octets of data", hex.len() / 2),
            (None, None) => Ok(()),
        }
    }
}

fn cell(event: &CellEvent, f: &mut Formatter) -> fmt::Result {
    let is_gsm = event.origin.rat == Rat::Gsm;
    if let Some(id) = event.origin.cell_identity() {
        write!(f, "cell {}", id.plmn)?;
        if let Some(code) = id.area_code {
            write!(f, " {} {code}", if is_gsm { "LAC" } else { "TAC" })?;
        }
        write!(f, " CI {}", id.ci)?;
    }
    if let Some(operator) = &event.operator {
        write!(f, " ({})", escape::line(operator))?;
    }
    for network in event.networks.iter().skip(1) {
        write!(f, ", also {network}")?;
    }
    match (&event.cbch, &event.fault) {
        _ if !is_gsm => write!(f, ", {}", scheduling(event.warning_scheduled)),
        (Some(cbch), _) => write!(f, ", CBCH on {cbch}"),
        (None, Some(fault)) => write!(f, ", CBCH unknown: {fault}"),
        (None, None) => f.write_str(", no CBCH"),
    }
}

fn scheduling(warning_scheduled: Option<bool>) -> &'static str {
    match warning_scheduled {
        Some(true) => "a warning is scheduled",
        Some(false) => "no warning is scheduled",
        None => "scheduling unknown",
    }
}

fn out_of_band(event: &OutOfBandEvent, f: &mut Formatter) -> fmt::Result {
    f.write_str("the CBCH is out of band")?;
    match event.tuning {
        Some(tuning) => write!(f, "; {tuning} would hold it"),
        None if event.origin.arfcn.is_none() => write!(f, ", or the centre frequency is needed"),
        None => Ok(()),
    }
}

fn slot(event: &SlotEvent, f: &mut Formatter) -> fmt::Result {
    match event.announced {
        Some(announced) => write!(f, "slot {} held ", announced.slot)?,
        None => f.write_str("a slot held ")?,
    }
    match &event.outcome {
        Outcome::Page {
            message_id,
            page,
            pages,
            ..
        } => write!(f, "page {page} of {pages} of message {}", message_id.0)?,
        Outcome::Schedule => f.write_str("a Schedule Message")?,
        Outcome::Null => f.write_str("the null message")?,
        Outcome::Ignored { fault } => write!(f, "nothing valid ({fault})")?,
        Outcome::Lost => f.write_str("something that was lost")?,
    }
    let Some((deviation, announced)) = event.deviation.zip(event.announced) else {
        return Ok(());
    };
    f.write_str(", but the schedule announced ")?;
    match (announced.kind, announced.message_id, announced.repeats) {
        (DescriptionKind::First, Some(id), _) if deviation != Deviation::OtherPage => {
            write!(f, "message {id}")
        }
        (_, _, Some(repeated)) => write!(f, "a repeat of slot {repeated}"),
        _ => f.write_str("another page"),
    }
}

fn radio(event: &RadioEvent, f: &mut Formatter) -> fmt::Result {
    write!(f, "{}: ", event.device)?;
    match (event.state, event.centre_hz.zip(event.rate)) {
        (RadioState::Opened, _) => f.write_str("opened"),
        (RadioState::Scanning, _) => f.write_str("scanning"),
        (RadioState::Tuned, Some((hz, rate))) => {
            write!(f, "tuned to {:.3} MHz at {} MS/s", hz / 1e6, mega(rate))
        }
        (RadioState::Tuned, None) => f.write_str("tuned"),
        (RadioState::Gain, _) => match event.gain_db {
            Some(gain) => write!(f, "gain set to {gain:.1} dB"),
            None => f.write_str("gain changed"),
        },
        (RadioState::Overflow, _) => write!(f, "overflow, {} so far", event.overflows),
        (RadioState::Lost, _) => f.write_str("lost"),
    }?;
    (event.detail.iter()).try_for_each(|detail| write!(f, " ({detail})"))
}

/// Millions, without digits that only rounding made.
fn mega(value: f64) -> f64 {
    value.round() / 1e6
}

/// The carrier: `ARFCN 12`, or `+200 kHz` if only its offset is known. On LTE and NR it is
/// the technology with the EARFCN, as in `LTE 6300`, or else with the PCI.
impl Display for Origin {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.pad(&match (self.arfcn, self.offset_hz) {
            _ if self.rat != Rat::Gsm => match (self.earfcn, self.pci) {
                (Some(earfcn), _) => format!("{} {earfcn}", self.rat),
                (None, Some(pci)) => format!("{} PCI {pci}", self.rat),
                (None, None) => self.rat.to_string(),
            },
            (None, None) if self.phone_log => self.rat.to_string(),
            (Some(arfcn), _) => format!("ARFCN {arfcn}"),
            (None, Some(hz)) => format!("{:+} kHz", (hz / 1e3).round() as i64),
            (None, None) => "input".into(),
        })
    }
}

/// As in `10 MHz FDD, 2 ports`.
impl Display for LteConfig {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let duplex = match self.duplex {
            Duplex::Fdd => "FDD",
            Duplex::Tdd => "TDD",
        };
        let plural = if self.ports == 1 { "" } else { "s" };
        let width = mega(self.bandwidth_hz());
        write!(f, "{width} MHz {duplex}, {} port{plural}", self.ports)
    }
}

impl Display for LteChannel {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Si => "SI",
            Self::Paging => "paging",
        })
    }
}

impl Display for CbchPlace {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let kind = match self.kind {
            CbchKind::Sdcch4 => "SDCCH/4",
            CbchKind::Sdcch8 => "SDCCH/8",
        };
        let arfcns: Vec<String> = self.arfcns.iter().map(ToString::to_string).collect();
        let arfcns = match arfcns.len() {
            0 => "unknown carriers".into(),
            1 => format!("ARFCN {}", arfcns[0]),
            _ => format!("ARFCNs {}", arfcns.join(" ")),
        };
        write!(f, "{kind}, timeslot {}, ", self.timeslot)?;
        match self.hsn.zip(self.maio) {
            Some((hsn, maio)) => write!(f, "hopping over {arfcns} (HSN {hsn}, MAIO {maio})"),
            None => f.write_str(&arfcns),
        }
    }
}

/// The flags that ask for it: `--freq 951.5M --rate 2M`.
impl Display for Tuning {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (centre, rate) = (mega(self.centre_hz), mega(self.rate));
        write!(f, "--freq {centre}M --rate {rate}M")
    }
}

impl Display for LostReason {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Lock => "synchronisation lost",
            Self::Vanished => "the cell has vanished",
            Self::Replaced => "another cell has taken its place",
            Self::Retuned => "the radio was tuned away",
            Self::Ended => "the input has ended",
            Self::Merged => "a carrier has turned out to hold this cell's CBCH",
        })
    }
}

impl Display for Diagnosis {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.pad(self.name())
    }
}
