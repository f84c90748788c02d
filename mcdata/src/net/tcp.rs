//! The SIP messages in TCP streams, on any port and with or without the handshake.

use std::collections::BTreeMap;
use std::time::Duration;

use jiff::Timestamp;

use super::ip::{Flow, Segment};
use crate::recent::Recent;
use crate::sip::{self, Frame, LARGEST_MESSAGE};
use crate::time::{after, earlier};

/// The most streams; each direction of a connection is one.
const MAX_STREAMS: usize = 1024;
/// The most octets that wait in all streams together.
const MAX_OCTETS: usize = 16 << 20;
/// The most segments that wait behind a gap.
const MAX_AHEAD: usize = 256;
/// How much of a stream without a handshake is kept, in case an earlier segment comes late.
const OPENING: usize = 16 << 10;
/// How long a gap may wait to be filled: three retransmissions take 7 s (RFC 6298 2.1, 5.5).
const GAP_WAIT: Duration = Duration::from_secs(10);

#[derive(Debug, Default)]
pub(crate) struct Streams {
    streams: Recent<Flow, Stream, MAX_STREAMS>,
    octets: usize,
    /// No gap is given up before this.
    due: Option<Timestamp>,
    output: Output,
}

#[derive(Debug, Default)]
struct Output {
    messages: Vec<Vec<u8>>,
    /// Gaps in streams of SIP, and messages that were too large or never ended.
    losses: u64,
}

#[derive(Debug, Default)]
struct Stream {
    /// The sequence number of the SYN, if it was seen.
    syn: Option<u32>,
    /// The sequence number of the next octet, counted on past 32 bits.
    next: i64,
    /// Octets in order that are not yet a whole message.
    buffer: Vec<u8>,
    /// The length of the message at the front of the buffer, or 0 if that is unknown.
    wanted: usize,
    ahead: BTreeMap<i64, Vec<u8>>,
    gap_expires: Option<Timestamp>,
    /// Every octet so far, while it is still unsure where the stream begins.
    opening: Option<Vec<u8>>,
    is_sip: bool,
}

impl Streams {
    pub(crate) fn push(&mut self, now: Timestamp, flow: Flow, segment: &Segment) {
        // What the other end acknowledges will not be sent again: the capture missed it.
        if let Some(acknowledged) = segment.acknowledged {
            self.skip_gaps((flow.1, flow.0), |stream, resumes| {
                resumes <= stream.unwrapped(acknowledged)
            });
        }
        if segment.data.is_empty() && !segment.is_syn {
            return;
        }
        let sequence = segment.sequence.wrapping_add(segment.is_syn.into());
        let syn = segment.is_syn.then_some(segment.sequence);
        let mut stream = match self.take(flow) {
            Some(stream) if syn.is_none() || syn == stream.syn => stream,
            old => {
                if let Some(old) = old {
                    old.close(&mut self.output);
                }
                Stream {
                    syn,
                    next: sequence.into(),
                    opening: syn.is_none().then(Vec::new),
                    ..Stream::default()
                }
            }
        };
        stream.push(sequence, segment.data, &mut self.output);
        if !stream.ahead.is_empty() {
            stream.gap_expires.get_or_insert(after(now, GAP_WAIT));
            self.due = earlier(self.due, stream.gap_expires);
        }
        self.put(flow, stream);
    }

    fn take(&mut self, flow: Flow) -> Option<Stream> {
        let stream = self.streams.remove(&flow)?;
        self.octets -= stream.octets();
        Some(stream)
    }

    fn put(&mut self, flow: Flow, stream: Stream) {
        self.octets += stream.octets();
        while (self.streams.is_full() || self.octets > MAX_OCTETS) && self.close_oldest() {}
        self.streams.insert(flow, stream);
    }

    fn close_oldest(&mut self) -> bool {
        let Some((_, stream)) = self.streams.pop_front() else {
            return false;
        };
        self.octets -= stream.octets();
        stream.close(&mut self.output);
        true
    }

    /// Gives up each gap for which `is_lost` holds, given where the stream resumes after it.
    fn skip_gaps(&mut self, flow: Flow, is_lost: impl Fn(&Stream, i64) -> bool) {
        let Some(stream) = self.streams.get_mut(&flow) else {
            return;
        };
        while (stream.ahead.keys().next()).is_some_and(|&resumes| is_lost(stream, resumes)) {
            self.octets -= stream.octets();
            stream.skip_gap(&mut self.output);
            self.octets += stream.octets();
        }
    }

    /// When [`Self::advance`] may next have work.
    pub(crate) fn due(&self) -> Option<Timestamp> {
        self.due
    }

    pub(crate) fn advance(&mut self, now: Timestamp) {
        let has_expired = |stream: &Stream| stream.gap_expires.is_some_and(|time| time <= now);
        for flow in self.streams.keys_where(|_, stream| has_expired(stream)) {
            self.skip_gaps(flow, |_, _| true);
        }
        self.due = self.streams.iter().filter_map(|(_, s)| s.gap_expires).min();
    }

    pub(crate) fn finish(&mut self) {
        while self.close_oldest() {}
    }

    /// The messages that have become whole since the last call.
    pub(crate) fn messages(&mut self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.output.messages)
    }

    pub(crate) fn losses(&self) -> u64 {
        self.output.losses
    }
}

impl Stream {
    fn octets(&self) -> usize {
        let waiting = self.ahead.values().chain(&self.opening);
        waiting.map(Vec::len).sum::<usize>() + self.buffer.len()
    }

    fn unwrapped(&self, sequence: u32) -> i64 {
        self.next + i64::from(sequence.wrapping_sub(self.next as u32).cast_signed())
    }

    fn push(&mut self, sequence: u32, data: &[u8], output: &mut Output) {
        let (at, next) = (self.unwrapped(sequence), self.next);
        if let Some(opening) = self.opening.take_if(|o| at < next - o.len() as i64) {
            self.ahead.insert(next - opening.len() as i64, opening);
            (self.next, self.wanted) = (at, 0);
            (self.buffer, self.opening) = (Vec::new(), Some(Vec::new()));
        }
        let held = self.ahead.entry(at).or_default();
        if data.len() > held.len() {
            *held = data.into();
        }
        self.read_on(output);
        while self.ahead.len() > MAX_AHEAD || (self.octets() > 2 * LARGEST_MESSAGE) {
            self.skip_gap(output);
        }
    }

    /// Takes in the segments that are next in order, and cuts messages from them.
    fn read_on(&mut self, output: &mut Output) {
        while let Some(first) = self.ahead.first_entry().filter(|e| *e.key() <= self.next) {
            let (at, data) = first.remove_entry();
            let new = data.get((self.next - at) as usize..).unwrap_or_default();
            self.next += new.len() as i64;
            self.buffer.extend(new);
            self.opening.iter_mut().for_each(|kept| kept.extend(new));
            self.opening.take_if(|kept| kept.len() > OPENING);
        }
        if self.ahead.is_empty() {
            self.gap_expires = None;
        }
        let mut rest = &self.buffer[..];
        while rest.len() >= self.wanted.max(1) {
            self.wanted = 0;
            match sip::frame(rest) {
                Frame::Unknown => break,
                Frame::Other(length) => rest = &rest[length..],
                Frame::Message(length) if length > LARGEST_MESSAGE => {
                    output.losses += 1;
                    rest = &rest[1..];
                }
                Frame::Message(length) if length > rest.len() => self.wanted = length,
                Frame::Message(length) => {
                    output.messages.push(rest[..length].into());
                    (rest, self.is_sip, self.opening) = (&rest[length..], true, None);
                }
            }
        }
        if rest.len() < self.buffer.len() {
            self.buffer = rest.into();
        }
    }

    /// Drops the message that the first gap falls in, and reads on behind the gap.
    fn skip_gap(&mut self, output: &mut Output) {
        let were_lost = self.is_sip || self.wanted > 0;
        self.next = self.ahead.keys().next().copied().unwrap_or(self.next);
        (self.buffer, self.wanted, self.opening) = (Vec::new(), 0, None);
        self.read_on(output);
        output.losses += u64::from(were_lost || self.is_sip);
    }

    fn close(mut self, output: &mut Output) {
        while !self.ahead.is_empty() {
            self.skip_gap(output);
        }
        output.losses += u64::from(self.wanted > 0);
    }
}
