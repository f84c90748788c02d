//! Reading packet captures.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use jiff::Timestamp;
use pcap_file::DataLink;
use pcap_file::pcap::{PcapReadError, PcapReader, PcapTsResolution};
use pcap_file::pcapng::{Block, PcapNgReadError, PcapNgReader};
use tracing::warn;

use super::framing::{self, Other};
use crate::file::Error;
use crate::file::bursts::BurstFile;
use crate::file::stream::Stream;

/// The largest record that is read: four times the usual limit of capturing programs.
const RECORD_LIMIT: usize = 1 << 20;
/// Reads are short enough for the stream's progress to be that of the packets, and long enough for
/// system calls to cost little.
const READ_AHEAD: usize = 32 << 10;
/// The most interfaces in one section of pcapng.
const MAX_INTERFACES: usize = 256;

const PCAP_MAGICS: [u32; 2] = [0xa1b2_c3d4, 0xa1b2_3c4d];
const PCAPNG_MAGIC: [u8; 4] = *b"\n\r\r\n";

pub(in crate::file) fn is_capture(head: &[u8]) -> bool {
    head.first_chunk().is_some_and(|&magic| {
        let orders = [u32::from_le_bytes(magic), u32::from_be_bytes(magic)];
        magic == PCAPNG_MAGIC || orders.iter().any(|magic| PCAP_MAGICS.contains(magic))
    })
}

/// A message of the air interface, in the form in which its tools send it over UDP.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet<'a> {
    /// When it was captured.
    pub time: Timestamp,
    /// The GSMTAP header and what follows it. From srsRAN and its kin, `mac-lte` or `mac-nr` with
    /// its context takes the header's place.
    pub gsmtap: &'a [u8],
}

enum Reader {
    Pcap(PcapReader<Shared>),
    PcapNg(Box<PcapNgReader<Shared>>),
    Bursts(BurstFile<Shared>),
}

/// The packets of a capture.
pub struct Packets {
    name: String,
    reader: Reader,
    stream: Shared,
    /// The latest record. A pcapng record may name an interface that does not exist, and then has
    /// no link type.
    time: Duration,
    link: Option<DataLink>,
    frame: Vec<u8>,
    /// The radio message in that record.
    datagram: Vec<u8>,
    count: u64,
    passed_over: BTreeMap<Other, u64>,
}

impl Packets {
    pub(in crate::file) fn new(name: &str, mut stream: Stream) -> Result<Self, Error> {
        let is_pcapng = stream.peek(4)? == PCAPNG_MAGIC;
        let stream = Shared(Arc::new(Mutex::new(stream)));
        let reader = match is_pcapng {
            true => PcapNgReader::with_capacity(stream.clone(), RECORD_LIMIT)
                .map(|reader| Reader::PcapNg(Box::new(reader)))
                .map_err(pcapng_error),
            false => PcapReader::with_capacity(stream.clone(), RECORD_LIMIT)
                .map(Reader::Pcap)
                .map_err(pcap_error),
        };
        let reader = reader.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => "the capture is truncated inside its header".into(),
            _ => format!("the capture's header is damaged: {error}"),
        });
        Ok(Self::of(name, reader.map_err(Error::Malformed)?, stream))
    }

    /// The packets of gr-gsm's burst file, whose first was heard at `start`.
    pub(in crate::file) fn of_bursts(name: &str, stream: Stream, start: Option<Timestamp>) -> Self {
        let stream = Shared(Arc::new(Mutex::new(stream)));
        let reader = Reader::Bursts(BurstFile::new(stream.clone(), start));
        Self::of(name, reader, stream)
    }

    fn of(name: &str, reader: Reader, stream: Shared) -> Self {
        Self {
            name: name.into(),
            reader,
            stream,
            time: Duration::ZERO,
            link: None,
            frame: Vec::new(),
            datagram: Vec::new(),
            count: 0,
            passed_over: BTreeMap::new(),
        }
    }

    /// The path as it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many packets of any kind have been read.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// How much has been read, from 0 to 1. `None` for a pipe.
    pub fn progress(&self) -> Option<f32> {
        self.stream.lock().progress()
    }

    pub(in crate::file) fn sha256(&self) -> Result<Option<[u8; 32]>, Error> {
        self.stream.lock().sha256()
    }

    /// The packets that reading has passed over so far: a count for each kind, such as `TCP` or
    /// `unknown link type`.
    pub fn passed_over(&self) -> impl Iterator<Item = (&'static str, u64)> + '_ {
        (self.passed_over.iter()).map(|(kind, &count)| (kind.name(), count))
    }

    /// The next message of the air interface, or `None` at the end. Other packets are passed over.
    pub fn read(&mut self) -> Result<Option<Packet<'_>>, Error> {
        while self.next_frame()? {
            let link = self.link.ok_or(Other::LinkType);
            match link.and_then(|link| framing::datagram(link, &self.frame)) {
                Ok((header, rest)) => {
                    self.datagram.clear();
                    self.datagram.extend_from_slice(&header);
                    self.datagram.extend_from_slice(rest);
                    let (time, gsmtap) = (self.timestamp(), &self.datagram);
                    return Ok(Some(Packet { time, gsmtap }));
                }
                Err(other) => *self.passed_over.entry(other).or_default() += 1,
            }
        }
        Ok(None)
    }

    /// The next IPv4 or IPv6 packet with its time, or `None` at the end. Other frames are passed
    /// over. The capture may have cut the packet short, and the link may have padded it.
    pub fn read_ip(&mut self) -> Result<Option<(Timestamp, &[u8])>, Error> {
        while self.next_frame()? {
            let link = self.link.ok_or(Other::LinkType);
            match link.and_then(|link| framing::ip_packet(link, &self.frame).map(<[u8]>::len)) {
                Ok(length) => {
                    let (time, bytes) =
                        (self.timestamp(), &self.frame[self.frame.len() - length..]);
                    return Ok(Some((time, bytes)));
                }
                Err(other) => *self.passed_over.entry(other).or_default() += 1,
            }
        }
        Ok(None)
    }

    fn timestamp(&self) -> Timestamp {
        let seconds = self.time.as_secs().try_into().unwrap_or(i64::MAX);
        Timestamp::new(seconds, self.time.subsec_nanos().cast_signed()).unwrap_or_default()
    }

    /// Reads up to the next frame. `false` at the end.
    fn next_frame(&mut self) -> Result<bool, Error> {
        let count = self.count;
        while self.count == count {
            let is_cut_short = match self.read_record() {
                Ok(true) => continue,
                Ok(false) => self.stream.lock().is_cut_short(),
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof && self.is_at_end() => {
                    true
                }
                Err(error) => {
                    let fault = format!("the capture is damaged after packet {count}: {error}");
                    return Err(Error::Malformed(fault));
                }
            };
            if is_cut_short {
                warn!(
                    "{} is truncated: it ends inside a packet. All before that was read",
                    self.name
                );
            }
            return Ok(false);
        }
        Ok(true)
    }

    fn is_at_end(&self) -> bool {
        self.stream.lock().peek(1).is_ok_and(<[u8]>::is_empty)
    }

    /// Reads a record, and keeps its frame if it has one. `false` at the end.
    fn read_record(&mut self) -> io::Result<bool> {
        let mut keep = |link: Option<DataLink>, time: Option<Duration>, frame: &[u8]| {
            self.count += 1;
            self.time = time.unwrap_or(self.time);
            self.link = link;
            self.frame.clear();
            self.frame.extend_from_slice(frame);
        };
        match &mut self.reader {
            Reader::Pcap(reader) => {
                let header = reader.header();
                let Some(packet) = reader.next_raw_packet().transpose().map_err(pcap_error)? else {
                    return Ok(false);
                };
                let fraction = match header.ts_resolution {
                    PcapTsResolution::MicroSecond => Duration::from_micros(packet.ts_frac.into()),
                    PcapTsResolution::NanoSecond => Duration::from_nanos(packet.ts_frac.into()),
                };
                let time = Duration::from_secs(packet.ts_sec.into()) + fraction;
                keep(Some(header.datalink), Some(time), &packet.data);
            }
            Reader::Bursts(file) => match file.read()? {
                Some((time, packet)) => keep(Some(DataLink::GSMTAP_UM), Some(time), packet),
                None => return Ok(false),
            },
            Reader::PcapNg(reader) => {
                let Some((block, state)) = reader.next_block().transpose().map_err(pcapng_error)?
                else {
                    return Ok(false);
                };
                if state.interfaces().len() > MAX_INTERFACES {
                    return Err(io::Error::other(format!(
                        "over {MAX_INTERFACES} interfaces"
                    )));
                }
                let link = |id: u32| Some(state.interfaces().get(id as usize)?.linktype);
                match block {
                    Block::EnhancedPacket(p) => {
                        keep(link(p.interface_id), Some(p.timestamp), &p.data)
                    }
                    Block::Packet(p) => {
                        keep(link(p.interface_id.into()), Some(p.timestamp), &p.data)
                    }
                    Block::SimplePacket(p) => keep(link(0), None, &p.data),
                    _ => {}
                }
            }
        }
        Ok(true)
    }
}

fn pcap_error(error: PcapReadError) -> io::Error {
    match error {
        PcapReadError::Io(error) => error,
        error => io::Error::other(error),
    }
}

fn pcapng_error(error: PcapNgReadError) -> io::Error {
    match error {
        PcapNgReadError::Io(error) => error,
        error => io::Error::other(error),
    }
}

/// The stream, which `pcap_file`'s readers own and do not lend.
#[derive(Clone)]
struct Shared(Arc<Mutex<Stream>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Stream> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Shared {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = buffer.len().min(READ_AHEAD);
        self.lock().read(&mut buffer[..count])
    }
}
