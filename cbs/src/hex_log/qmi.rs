//! Broadcasts in the messages of Qualcomm's modems, as ModemManager, qmicli and oFono log them.
//!
//! The same messages carry short messages, so the format octet must say that this is a broadcast.

use std::mem;

use super::evidence::{Context, Signs};
use super::sink::{Sink, Span};
use super::{MAX_PDU, Reason};
use crate::hex;

/// The types of two TLVs in the Event Report of the messaging service.
const TRANSFER_ROUTE_MT_MESSAGE: u8 = 0x11;
const ETWS_MESSAGE: u8 = 0x13;
/// The message format `gsm-wcdma-broadcast`.
const BROADCAST: u8 = 7;
/// The octets in a row of oFono's hex dump.
const ROW: usize = 16;

/// The PDUs in the value of one TLV, or in whole messages with any header and any further TLVs.
pub(super) fn broadcasts(octets: &[u8]) -> Vec<&[u8]> {
    let in_tlv = |at: usize| match octets[at..] {
        [TRANSFER_ROUTE_MT_MESSAGE, ref rest @ ..] => transferred(counted(rest)?.0),
        [ETWS_MESSAGE, ref rest @ ..] => etws(counted(rest)?.0),
        _ => None,
    };
    match transferred(octets).or(stored(octets)).or(etws(octets)) {
        Some(pdu) => vec![pdu],
        None => (0..octets.len()).filter_map(in_tlv).collect(),
    }
}

/// An acknowledgement indicator, a transaction identifier, the format and the data.
fn transferred(value: &[u8]) -> Option<&[u8]> {
    match value {
        [0 | 1, _, _, _, _, BROADCAST, rest @ ..] => data(rest),
        _ => None,
    }
}

/// The answer to Raw Read: a tag, the format and the data.
fn stored(value: &[u8]) -> Option<&[u8]> {
    match value {
        [0..=3, BROADCAST, rest @ ..] => data(rest).filter(|pdu| is_evident(pdu)),
        _ => None,
    }
}

/// A notification type, which is 1 or 2 for a secondary notification, and the data.
fn etws(value: &[u8]) -> Option<&[u8]> {
    match value {
        [1 | 2, rest @ ..] => data(rest).filter(|pdu| is_evident(pdu)),
        _ => None,
    }
}

fn is_evident(pdu: &[u8]) -> bool {
    Signs::of(pdu).suffice_in(Context::Labelled)
}

/// Counted octets that end the value.
fn data(octets: &[u8]) -> Option<&[u8]> {
    let (data, rest) = counted(octets)?;
    (rest.is_empty() && !data.is_empty()).then_some(data)
}

/// The octets after a little-endian length, and the rest.
fn counted(octets: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = octets.split_first_chunk()?;
    rest.split_at_checked(u16::from_le_bytes(*length).into())
}

/// What oFono logs with `OFONO_QMI_DEBUG`: `QMI: < 01 6d 00 ...`, and further rows with a space in
/// place of the direction. Each row ends in a column of characters.
#[derive(Default)]
pub(super) struct HexDump {
    span: Span,
    octets: Vec<u8>,
}

impl HexDump {
    /// Whether the line is a row.
    pub(super) fn take(&mut self, text: &str, sink: &mut Sink) -> bool {
        let Some((_, row)) = text.split_once("QMI: ") else {
            return false;
        };
        let columns = row.trim_start_matches(['<', '>', ' ']).split("  ").next();
        let octet = |word| hex::decode(word).filter(|o| o.len() == 1).map(|o| o[0]);
        let words = columns.unwrap_or_default().split(' ').take(ROW + 1);
        let octets = words.map(octet).collect::<Option<Vec<u8>>>();
        let octets = octets.filter(|octets| octets.len() <= ROW);
        if octets.is_none() || row.starts_with(['<', '>']) {
            self.flush(sink);
        }
        let Some(octets) = octets else {
            return false;
        };
        sink.has_text = true;
        if self.octets.is_empty() {
            self.span.first = sink.line;
        }
        self.span.lines += 1;
        self.octets.extend(&octets);
        if octets.len() < ROW || self.octets.len() > 2 * MAX_PDU {
            self.flush(sink);
        }
        true
    }

    pub(super) fn flush(&mut self, sink: &mut Sink) {
        let Self { span, octets } = mem::take(self);
        if !octets.is_empty() && !sink.qmi(span.first, &octets) {
            sink.pass_over(Reason::OtherHex, span);
        }
    }
}
