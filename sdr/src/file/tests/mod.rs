//! Whole files in, settings and samples out.

mod archives;
mod bursts;
mod gnuradio;
mod name;
mod pcap;
mod recorders;
mod sigmf;
mod wav;

use std::io::{Cursor, Read, Write};

use cbrx_dsp::SampleFormat;
use flate2::{Compression, write::GzEncoder};
use num_complex::Complex32;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// Everything in a recording of samples.
#[derive(Debug, PartialEq)]
struct Contents {
    description: Description,
    bytes: Vec<u8>,
    /// Each with the count of bytes before it.
    seams: Vec<(usize, Seam)>,
}

fn contents(recording: Result<Recording, Error>) -> Result<Contents, Error> {
    let Recording::Samples(mut samples) = recording? else {
        panic!("samples were taken for packets");
    };
    let (description, size) = (*samples.description(), samples.format().sample_size());
    let (mut bytes, mut seams) = (Vec::new(), Vec::new());
    while let Some(piece) = samples.read()? {
        match piece {
            Piece::Samples(piece) if piece.len() % size == 0 => bytes.extend(piece),
            Piece::Samples(_) => panic!("a piece ends inside a sample"),
            Piece::Seam(seam) => seams.push((bytes.len(), seam)),
        }
    }
    Ok(Contents {
        description,
        bytes,
        seams,
    })
}

fn piped(name: &str, bytes: &[u8]) -> Result<Recording, Error> {
    Recording::from_reader(name, Cursor::new(bytes.to_vec()), &Given::default())
}

/// A sweep, which has no two samples alike.
fn sweep(format: SampleFormat, count: usize) -> Vec<u8> {
    let sample = |n: usize| 0.3 * Complex32::cis(((n * n) as f64 * 1e-5 + n as f64 * 0.3) as f32);
    let mut bytes = Vec::new();
    format.encode(&(0..count).map(sample).collect::<Vec<_>>(), &mut bytes);
    bytes
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Writes the files into a new folder, and reads all recordings in the first.
fn opened(files: &[(&str, &[u8])]) -> Vec<Result<Contents, Error>> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let recordings = open(&folder.path().join(files[0].0), &Given::default());
    recordings.map(contents).collect()
}

fn setting<T>(value: T, origin: Origin) -> Setting<T> {
    Setting { value, origin }
}

/// A pipe that hands over a few bytes at a time.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = buffer.len().min(1 + self.0.position() as usize % 37);
        self.0.read(&mut buffer[..count])
    }
}

#[test]
fn a_pipe_gives_whole_samples_however_it_is_cut() {
    let bytes = sweep(SampleFormat::Cf32, 40_000);
    let pipe = Trickle(Cursor::new([&bytes[..], &[1, 2, 3]].concat()));
    let read = contents(Recording::from_reader("a_1M.bin", pipe, &Given::default())).unwrap();
    assert_eq!(
        read.description.encoding,
        setting(Encoding::CF32, Origin::Data)
    );
    assert!(read.bytes == bytes);
}

#[test]
fn compression_is_told_from_the_content() {
    let bytes = sweep(SampleFormat::Cu8, 100_000);
    let (first, second) = bytes.split_at(70_001);
    let zstd = |bytes| zstd::encode_all(bytes, 1).unwrap();
    for packed in [[gzip(first), gzip(second)], [zstd(first), zstd(second)]] {
        let packed = packed.concat();
        assert!(contents(piped("a_1M.cu8", &packed)).unwrap().bytes == bytes);
        let cut = contents(piped("a_1M.cu8", &packed[..packed.len() - 99])).unwrap();
        assert!(cut.bytes.len() >= 70_000 && bytes.starts_with(&cut.bytes));
    }
}

#[test]
fn a_wrong_format_is_obeyed_and_the_right_one_named() {
    let read = contents(piped("a_1M.cfile", &sweep(SampleFormat::Cu8, 9000))).unwrap();
    assert_eq!(
        read.description.encoding,
        setting(Encoding::CF32, Origin::Name)
    );
    assert_eq!(read.description.likely_encoding, Some(Encoding::CU8));
}

#[test]
fn what_cannot_be_read_is_named() {
    let samples = sweep(SampleFormat::Cs8, 9000);
    for (name, bytes, cause) in [
        ("a_1M.cu8", &[][..], "empty"),
        ("a_1M.cu8.gz", &gzip(&[]), "empty"),
        ("a.cs8", &samples, "sample rate"),
        ("a_1M.bin", &[0; 9000], "sample format"),
        ("a.log", b"+CBM: 88\r\n0123\r\n", "text"),
        ("a.cu8.bz2", b"BZh91AY&SY", "bzip2"),
        ("a.zip", b"PK\x03\x04", "save it as a file"),
    ] {
        let error = contents(piped(name, bytes)).unwrap_err().to_string();
        assert!(error.contains(cause), "{name}: {error}");
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn damaged_headers_yield_no_more_than_the_file_holds(
        kind in 0..3usize,
        damage in prop::collection::vec((0..140usize, any::<u8>()), 0..5),
        length in 0..400usize,
    ) {
        let mut file = [wav::example, pcap::example, pcap::example_ng][kind]();
        for (at, byte) in damage {
            file[at] = byte;
        }
        file.truncate(length);
        let mut total = 0;
        match piped("a", &file) {
            Ok(Recording::Packets(mut packets)) => {
                while let Ok(Some(packet)) = packets.read() {
                    total += packet.gsmtap.len();
                }
            }
            other => total = contents(other).map_or(0, |read| read.bytes.len()),
        }
        // Conversion to floats doubles 16-bit samples at the most.
        prop_assert!(total <= 2 * file.len());
    }
}

#[test]
fn what_is_no_recording_is_named() {
    let wide = "a\r\nlog".encode_utf16().flat_map(u16::to_le_bytes);
    for (name, content, named) in [
        ("a_1M.cu8", &b"SQLite format 3\0\x10\0"[..], "database"),
        ("a.SDM", b"\x7f\x01\x02\x03", "scat -t sec"),
        ("a", b"{\"on\": \"one line\"}", "text"),
        ("a", "Köln\n".as_bytes(), "text"),
        ("a", &Vec::from_iter(wide), "text"),
    ] {
        let error = piped(name, content).err().unwrap().to_string();
        assert!(error.contains(named), "{error}");
    }
}
