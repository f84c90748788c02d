//! Finding out what a file is.

use std::io::Read;
use std::iter;
use std::path::Path;

use jiff::tz::TimeZone;
use tracing::warn;

use super::description::Sources;
use super::samples::End;
use super::sigmf::{self, Metadata};
use super::stream::Stream;
use super::{Error, Given, Origin, Packets, Samples, name, pcap, wav};

/// Enough of a file to tell its kind.
const HEAD: usize = 512;

/// A recording that is ready to be read.
pub enum Recording {
    /// IQ samples.
    Samples(Box<Samples>),
    /// GSMTAP in pcap or pcapng.
    Packets(Box<Packets>),
}

type Recordings = Box<dyn Iterator<Item = Result<Recording, Error>>>;

/// Opens the recordings in a file: one, or for a SigMF archive each in turn.
///
/// The kind is told from the content. A SigMF pair is named by either file or by their stem.
pub fn open(path: &Path, given: &Given) -> impl Iterator<Item = Result<Recording, Error>> + use<> {
    open_any(path, *given).unwrap_or_else(|error| Box::new(iter::once(Err(error))))
}

fn open_any(path: &Path, given: Given) -> Result<Recordings, Error> {
    let name = path.display().to_string();
    let one = |recording| Ok(Box::new(iter::once(Ok(recording))) as Recordings);
    if path.is_dir() {
        return Err(Error::Unsupported(
            "this is a folder; name the files in it".into(),
        ));
    }
    match sigmf::Pair::find(path)? {
        Some(sigmf::Pair { metadata, data }) => {
            return one(described(&name, data, &metadata, given)?);
        }
        None if sigmf::is_data(&name) && path.exists() => {
            warn!("{name} has no .sigmf-meta beside it, so it is read as bare samples");
        }
        None => {}
    }

    let mut stream = Stream::open(path)?;
    if !sigmf::is_archive(stream.peek(HEAD)?) || stream.path().is_none() {
        return one(Recording::from_stream(&name, stream, given)?);
    }
    let path = path.to_owned();
    Ok(Box::new(sigmf::members(stream)?.into_iter().map(
        move |member| {
            let data = Stream::open(&path)?.member(member.start, member.length)?;
            described(
                &format!("{name}/{}", member.name),
                data,
                &member.metadata,
                given,
            )
        },
    )))
}

impl Recording {
    /// Reads from a pipe or from memory. `name` is heeded as a file's would be.
    pub fn from_reader(
        name: &str,
        reader: impl Read + Send + 'static,
        given: &Given,
    ) -> Result<Self, Error> {
        Self::from_stream(name, Stream::from_reader(reader)?, *given)
    }

    fn from_stream(name: &str, mut stream: Stream, given: Given) -> Result<Self, Error> {
        let head = stream.peek(HEAD)?;
        if pcap::is_capture(head) {
            return Ok(Self::Packets(Box::new(Packets::new(name, stream)?)));
        }
        if sigmf::is_archive(head) {
            return Err(Error::Unsupported(
                "a SigMF archive cannot be read from a pipe; save it as a file".into(),
            ));
        }
        if is_text(head) {
            return Err(Error::Text);
        }
        let (header, end) = if wav::is_wav(head) {
            let header = wav::read_header(&mut stream)?;
            let end = header
                .length
                .map(|length| stream.position().saturating_add(length));
            (Some((Origin::Wav, header.said)), end.map(End::Announced))
        } else {
            (None, None)
        };
        let sources = sources(name, given, header);
        let samples = Samples::new(name, stream, sources, end.unwrap_or_default())?;
        Ok(Self::Samples(Box::new(samples)))
    }

    /// The SHA-256 of the file of samples or packets, which is read for it. `None` for a pipe.
    pub fn sha256(&self) -> Result<Option<[u8; 32]>, Error> {
        match self {
            Self::Samples(samples) => samples.stream().sha256(),
            Self::Packets(packets) => packets.sha256(),
        }
    }
}

/// Samples that SigMF metadata describes.
fn described(
    name: &str,
    mut data: Stream,
    metadata: &Metadata,
    given: Given,
) -> Result<Recording, Error> {
    let said = metadata.said(&given)?;
    let length = data
        .remaining()
        .map(|all| all.saturating_sub(metadata.trailing_bytes()));
    let end = length.map(|length| End::At(data.position() + length));
    data.skip(metadata.header_bytes())?;
    let sources = sources(name, given, Some((Origin::Sigmf, said)));
    let mut samples = Samples::new(name, data, sources, end.unwrap_or_default())?;
    samples.divide(metadata.segments(samples.description()));
    Ok(Recording::Samples(Box::new(samples)))
}

fn sources(name: &str, given: Given, metadata: Option<(Origin, Given)>) -> Sources {
    let file_name = name.rsplit(std::path::is_separator).next().unwrap_or(name);
    let all = iter::once((Origin::Given, given)).chain(metadata);
    Sources(all.chain(name::read(file_name, TimeZone::system)).collect())
}

/// Lines of ASCII. Samples that stay within it for so long would have no negative values.
fn is_text(head: &[u8]) -> bool {
    let head = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head);
    let printable = |c: &u8| c.is_ascii_graphic() || c.is_ascii_whitespace();
    head.contains(&b'\n') && head.iter().all(printable)
}
