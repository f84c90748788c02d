//! Finding out what a file is.

use std::collections::BTreeSet;
use std::io::Read;
use std::iter;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::tz::TimeZone;
use tracing::warn;

use super::description::Sources;
use super::folder::Folder;
use super::samples::End;
use super::sigmf::{self, Metadata};
use super::stream::Stream;
use super::{
    Error, Given, Origin, Packets, Samples, bursts, foreign, gnuradio, name, pcap, portapack,
    sdrangel, wav, zip,
};

/// Enough of a file to tell its kind.
const HEAD: usize = 512;

/// A recording that is ready to be read.
pub enum Recording {
    /// IQ samples.
    Samples(Box<Samples>),
    /// Packets in pcap or pcapng, or the GSMTAP bursts of gr-gsm's burst file.
    Packets(Box<Packets>),
}

type Recordings = Box<dyn Iterator<Item = Result<Recording, Error>>>;

/// Opens the recordings in a file: one, or for a zip file or a SigMF archive each in turn.
///
/// The kind is told from the content. A recording that has its metadata in a second file is named
/// by either, and a SigMF pair also by its stem.
pub fn open(path: &Path, given: &Given) -> impl Iterator<Item = Result<Recording, Error>> + use<> {
    if path.is_dir() {
        let error = Error::Unsupported("this is a folder; name the files in it".into());
        return one(Err(error));
    }
    open_in(&Folder::Disk, path, *given).unwrap_or_else(|error| one(Err(error)))
}

/// Every file that [`open`] would read for `path`, itself included. They need not all exist.
pub fn companions(path: &Path) -> Vec<PathBuf> {
    let folder = Folder::Disk;
    let mut all = vec![path.to_owned()];
    // Looking into a pipe would use it up.
    if path.is_file() || !path.exists() {
        all.extend(sigmf::Pair::paths(&folder, path));
    }
    all.extend(
        sidecar(&folder, path)
            .into_iter()
            .flat_map(|s| [s.data, s.metadata]),
    );
    all.sort();
    all.dedup();
    all
}

fn one(recording: Result<Recording, Error>) -> Recordings {
    Box::new(iter::once(recording))
}

/// Bare samples with their metadata in a file beside them.
struct Sidecar {
    origin: Origin,
    data: PathBuf,
    metadata: PathBuf,
}

fn sidecar(folder: &Folder, path: &Path) -> Option<Sidecar> {
    let of = |origin| {
        move |[data, metadata]: [PathBuf; 2]| Sidecar {
            origin,
            data,
            metadata,
        }
    };
    let portapack = portapack::pair(folder, path).map(of(Origin::Portapack));
    portapack.or_else(|| gnuradio::pair(folder, path).map(of(Origin::GnuRadio)))
}

fn open_in(folder: &Folder, path: &Path, given: Given) -> Result<Recordings, Error> {
    let name = folder.name(path);
    match sigmf::Pair::find(folder, path)? {
        Some(pair) => {
            let data = folder.open_for(path, &pair.data)?;
            return Ok(one(described(&name, data, &pair.metadata, given)));
        }
        None if sigmf::is_data(&name) && folder.has(path) => {
            warn!("{name} has no .sigmf-meta beside it, so it is read as bare samples");
        }
        None => {}
    }
    if let Some(sidecar) = sidecar(folder, path) {
        let (name, data) = (
            folder.name(&sidecar.data),
            folder.open_for(path, &sidecar.data)?,
        );
        let metadata = folder.open_for(path, &sidecar.metadata)?;
        return Ok(one(match sidecar.origin {
            Origin::GnuRadio => in_segments(&name, data, Some(metadata), given),
            origin => {
                let said = Some((origin, portapack::read(metadata)?));
                samples(&name, data, given, said, End::OfStream).map(Recording::Samples)
            }
        }));
    }

    let mut stream = folder.open(path)?;
    if stream.is_seekable() && zip::is_zip(stream.peek(HEAD)?) {
        return in_zip(path, given);
    }
    if !sigmf::is_archive(stream.peek(HEAD)?) || stream.path().is_none() {
        return Ok(one(Recording::from_stream(&name, stream, given)));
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

/// The recordings in a zip file, in the order of their names. A pair of files counts once.
fn in_zip(path: &Path, given: Given) -> Result<Recordings, Error> {
    let archive = Arc::new(zip::Archive::open(path)?);
    let folder = Folder::Zip(archive.clone());
    let described = archive
        .paths()
        .filter(|path| sigmf::is_metadata(&path.to_string_lossy()));
    let pairs = described.filter_map(|meta| sigmf::Pair::find(&folder, meta).ok()?);
    let sidecars = archive.paths().filter_map(|path| sidecar(&folder, path));
    let seconds: BTreeSet<PathBuf> = (pairs
        .map(|pair| pair.data)
        .chain(sidecars.map(|s| s.metadata)))
    .collect();
    let is_recording = |path: &&Path| !seconds.contains(*path) && !zip::is_document(path);
    let members: Vec<PathBuf> = archive
        .paths()
        .filter(is_recording)
        .map(Into::into)
        .collect();
    if members.is_empty() {
        return Err(Error::Unsupported("the zip file holds no recording".into()));
    }
    Ok(Box::new(members.into_iter().flat_map(move |member| {
        open_in(&folder, &member, given).unwrap_or_else(|error| one(Err(error)))
    })))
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
        if bursts::is_burst_file(head) {
            let packets = Packets::of_bursts(name, stream, given.start);
            return Ok(Self::Packets(Box::new(packets)));
        }
        if sigmf::is_archive(head) || zip::is_zip(head) {
            return Err(Error::Unsupported(
                "an archive cannot be read from a pipe or from another archive; save it as a file"
                    .into(),
            ));
        }
        if gnuradio::is_header(head) {
            return in_segments(name, stream, None, given);
        }
        foreign::refuse(name, head)?;
        let (header, end) = if wav::is_wav(head) {
            let header = wav::read_header(&mut stream)?;
            let end = header
                .length
                .map(|length| stream.position().saturating_add(length));
            (Some((Origin::Wav, header.said)), end.map(End::Announced))
        } else if let Some(said) = sdrangel::read_header(name, &mut stream)? {
            (Some((Origin::Sdrangel, said)), None)
        } else {
            (None, None)
        };
        samples(name, stream, given, header, end.unwrap_or_default()).map(Self::Samples)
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
    let said = Some((Origin::Sigmf, said));
    let mut samples = samples(name, data, given, said, end.unwrap_or_default())?;
    samples.divide(metadata.segments(samples.description()));
    Ok(Recording::Samples(samples))
}

/// Samples that GNU Radio's headers describe, among them or in a `detached` file.
fn in_segments(
    name: &str,
    mut data: Stream,
    detached: Option<Stream>,
    given: Given,
) -> Result<Recording, Error> {
    let headers = gnuradio::Headers::new(&mut data, detached)?;
    let said = Some((Origin::GnuRadio, headers.said(&given)?));
    let mut samples = samples(name, data, given, said, End::OfStream)?;
    samples.follow(headers);
    Ok(Recording::Samples(samples))
}

/// Settles each setting from what is given, then the metadata, then the name.
fn samples(
    name: &str,
    stream: Stream,
    given: Given,
    metadata: Option<(Origin, Given)>,
    end: End,
) -> Result<Box<Samples>, Error> {
    let mut parts = name.rsplit(std::path::is_separator);
    let own = parts.next();
    let zip_file = parts.find_map(|part| name::without_ending(part, ".zip"));
    let names = own.into_iter().chain(zip_file);
    let named: Vec<_> = names
        .map(|name| name::read(name, TimeZone::system))
        .collect();

    let trusted = iter::once((Origin::Given, given)).chain(metadata);
    let sources = Sources(
        trusted
            .chain(named.iter().flat_map(|named| named.sources))
            .collect(),
    );
    let samples = Samples::new(name, stream, sources, end)?;
    let description = samples.description();
    let settings = [Some(description.rate_hz), description.centre_hz];
    for named in named {
        for (setting, doubt) in settings.iter().zip([named.rate_doubt, named.centre_doubt]) {
            if let (Some(Origin::Name), Some(doubt)) = (setting.map(|s| s.origin), doubt) {
                warn!("{name}: {doubt}");
            }
        }
    }
    Ok(Box::new(samples))
}
