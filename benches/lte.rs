//! Measures the reading of a large LTE capture, beside tshark's. The table is printed as Markdown.

#[allow(dead_code)]
#[path = "measure/process.rs"]
mod process;

use std::io::{BufWriter, Write};
use std::process::Command;

use anyhow::{Result, ensure};
use cbrx_sim::pages::{self, Scope};
use clap::Parser;
use tempfile::NamedTempFile;

use crate::process::Cost;

/// SIB1 comes every 80 ms, and a segment of the warning with every eighth.
const SIB1_PERIOD_MS: u64 = 80;
const SIB1S_FOR_EACH_SEGMENT: u64 = 8;
/// A new warning every ten minutes keeps the receiver's tables full.
const SIB1S_FOR_EACH_WARNING: u64 = 600_000 / SIB1_PERIOD_MS;
const SEGMENT_OCTETS: usize = 100;
/// GSMTAP's subtypes of LTE RRC.
const BCCH_DL_SCH: u8 = 5;
const PCCH: u8 = 6;

/// Replay a capture of one LTE cell that warns without pause, and have tshark read it too
#[derive(Debug, Parser)]
#[command(bin_name = "cargo bench --bench lte --")]
struct Cli {
    /// The size of the capture
    #[arg(long, default_value_t = 1000)]
    megabytes: u64,

    /// How much of its start tshark reads, as the whole would take it very long
    #[arg(long, default_value_t = 50)]
    tshark_megabytes: u64,

    /// Cargo passes this, but not when it only builds every target for testing.
    #[arg(long, hide = true)]
    bench: bool,
}

/// Unaligned PER, from values and their widths.
fn pack(fields: impl IntoIterator<Item = (u64, u32)>) -> Vec<u8> {
    let bits = |(value, width): (u64, u32)| (0..width).rev().map(move |n| (value >> n & 1) as u8);
    let bits: Vec<u8> = fields.into_iter().flat_map(bits).collect();
    let octet = |bits: &[u8]| bits.iter().zip((0..8).rev()).map(|(bit, n)| bit << n).sum();
    bits.chunks(8).map(octet).collect()
}

/// Fewer than 128 octets, behind their count.
fn string(octets: &[u8]) -> Vec<(u64, u32)> {
    let count = [octets.len() as u8];
    count
        .iter()
        .chain(octets)
        .map(|&octet| (octet.into(), 8))
        .collect()
}

/// A cell of network 001-01 that schedules SIB3 and SIB12 (TS 36.331 6.2.2).
fn sib1() -> Vec<u8> {
    let head = [(1, 2), (0, 3), (0, 1), (0, 3)];
    let network = [(1, 1), (0x001, 12), (0, 1), (0x01, 8), (1, 1)];
    let cell = [(7, 16), (0x123_4567, 28), (0b100, 3), (10, 7), (19, 6)];
    let schedule = [
        (1, 5),
        (1, 3),
        (1, 5),
        (0, 5),
        (3, 3),
        (1, 5),
        (9, 5),
        (5, 3),
        (0, 5),
    ];
    pack([&head[..], &network, &cell, &schedule].concat())
}

/// Pages one made-up S-TMSI.
fn paging() -> Vec<u8> {
    pack([
        (0, 1),
        (0b1000, 4),
        (0, 4),
        (0, 3),
        (1, 8),
        (0xC000_0001, 32),
        (0, 1),
    ])
}

/// The SystemInformation messages of a warning of three pages.
fn segments(number: u64) -> Vec<Vec<u8>> {
    let serial = pages::serial(Scope::Plmn, (number % 1024) as u16, 0);
    let text = format!("TEST {number}. {}", "No action is needed. ".repeat(11));
    let pages = pages::text(4380, serial, &text);
    let mut data = vec![pages.len() as u8];
    for page in &pages {
        data.extend(page[6..].iter().chain(&[82]));
    }
    let count = data.len().div_ceil(SEGMENT_OCTETS) as u64;
    let message = |(n, piece): (u64, &[u8])| {
        let ids = [
            (0b010, 3),
            (4380, 16),
            (serial.into(), 16),
            ((n + 1 == count).into(), 1),
            (n, 6),
        ];
        let sib12 = pack([&ids[..], &string(piece), &[(pages[0][4].into(), 8)]].concat());
        pack([&[(0, 9), (1, 1), (0, 7)][..], &string(&sib12)].concat())
    };
    (0..)
        .zip(data.chunks(SEGMENT_OCTETS))
        .map(message)
        .collect()
}

/// A pcap record of GSMTAP in UDP in IPv4, on loopback.
fn record(ms: u64, subtype: u8, message: &[u8]) -> Vec<u8> {
    let size = 44 + message.len() as u16;
    let times = [
        1_767_225_600 + (ms / 1000) as u32,
        (ms % 1000) as u32 * 1000,
    ];
    let head = [times[0], times[1], size.into(), size.into()].map(u32::to_le_bytes);
    let ip = [0x4500, size, 0, 0, 0x4011, 0, 0x7F00, 1, 0x7F00, 1];
    let udp = [4729, 4729, size - 20, 0];
    let gsmtap = [
        0x0204,
        0x0D00,
        6300,
        0,
        0,
        (ms / 10 % 1024) as u16,
        u16::from(subtype) << 8,
        0,
    ];
    let words = ip
        .into_iter()
        .chain(udp)
        .chain(gsmtap)
        .flat_map(u16::to_be_bytes);
    head.into_iter()
        .flatten()
        .chain(words)
        .chain(message.iter().copied())
        .collect()
}

/// A temporary file, and what it holds.
struct Capture {
    file: NamedTempFile,
    megabytes: f64,
    packets: u64,
    warnings: u64,
}

fn capture(megabytes: u64) -> Result<Capture> {
    let mut file = BufWriter::new(NamedTempFile::with_suffix(".pcap")?);
    file.write_all(
        [0xA1B2_C3D4_u32, 0x0004_0002, 0, 0, 65535, 228]
            .map(u32::to_le_bytes)
            .as_flattened(),
    )?;
    let (sib1, paging) = (sib1(), paging());
    let (mut written, mut packets, mut warnings) = (0, 0, 0);
    while written < megabytes * 1_000_000 {
        let segments = segments(warnings);
        for n in (warnings * SIB1S_FOR_EACH_WARNING..).take(SIB1S_FOR_EACH_WARNING as usize) {
            let segment = &segments[(n / SIB1S_FOR_EACH_SEGMENT) as usize % segments.len()];
            let segment = (n % SIB1S_FOR_EACH_SEGMENT == 0).then_some((BCCH_DL_SCH, segment));
            for (subtype, message) in [(BCCH_DL_SCH, &sib1), (PCCH, &paging)]
                .into_iter()
                .chain(segment)
            {
                let record = record(n * SIB1_PERIOD_MS, subtype, message);
                file.write_all(&record)?;
                written += record.len() as u64;
                packets += 1;
            }
        }
        warnings += 1;
    }
    Ok(Capture {
        file: file.into_inner()?,
        megabytes: written as f64 / 1e6,
        packets,
        warnings,
    })
}

fn cbrx(capture: &Capture) -> Result<Cost> {
    let (mut replay, mut whole) = (process::cbrx("replay"), 0);
    let cost = process::events(
        replay.arg(capture.file.path()),
        process::nothing(),
        |event| {
            whole += u64::from(event["type"] == "message" && event["complete"] == true);
        },
    )?;
    ensure!(
        whole == capture.warnings,
        "cbrx read {whole} of {} warnings",
        capture.warnings
    );
    Ok(cost)
}

fn tshark(capture: &Capture) -> Result<Cost> {
    let (mut tshark, mut dissected) = (Command::new("tshark"), 0);
    tshark
        .args(["-n", "-Y", "lte_rrc", "-r"])
        .arg(capture.file.path());
    let cost = process::lines(&mut tshark, process::nothing(), |line| {
        dissected += u64::from(!line.contains("Malformed"));
        Ok(())
    })?;
    ensure!(
        dissected == capture.packets,
        "tshark read {dissected} of {} packets",
        capture.packets
    );
    Ok(cost)
}

/// Prints a row of the table, and gives the MB read in a processor second.
fn measure(name: &str, megabytes: u64, read: fn(&Capture) -> Result<Cost>) -> Result<f64> {
    let capture = capture(megabytes)?;
    let Cost {
        processor_s,
        peak_mb,
        ..
    } = read(&capture)?;
    let Capture {
        megabytes, packets, ..
    } = capture;
    let speed = megabytes / processor_s;
    println!(
        "| `{name}` | {megabytes:.0} | {packets} | {processor_s:.1} | {speed:.1} | {peak_mb:.0} |"
    );
    Ok(speed)
}

fn main() -> Result<()> {
    let cli = Cli::parse();
    if !cli.bench {
        return Ok(());
    }
    println!("| Reader | MB | Packets | Processor seconds | MB a second | Peak memory, MB |");
    println!("|---|--:|--:|--:|--:|--:|");
    let ours = measure("cbrx replay --json", cli.megabytes, cbrx)?;
    let theirs = measure(
        "tshark -n -Y lte_rrc",
        cli.tshark_megabytes.min(cli.megabytes),
        tshark,
    )?;
    println!("\ncbrx is {:.0} times as fast.", ours / theirs);
    Ok(())
}
