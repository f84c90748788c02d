//! How fast, and in how much memory, a large file comes out of a capture and into a folder.
//!
//! `cargo bench -p cbrx-mcdata -- [MEGABYTES] [FOLDER]`. With a folder, the captures are kept in
//! it. Each run is a process of its own, measured through Linux's /proc.

#[path = "../tests/mcdata/sender.rs"]
#[allow(dead_code, reason = "the tests need the rest")]
mod sender;
#[path = "../tests/mcdata/wire.rs"]
mod wire;

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::Path;
use std::process::Command;
use std::rc::Rc;
use std::time::Duration;

use cbrx_mcdata::{Event, Kind, Receiver, client::Settings};
use flute::core::{Oti, lct::Cenc};
use flute::receiver::{MultiReceiver, writer::ObjectWriterFSBuilder};
use jiff::Timestamp;
use pcap_file::pcap::PcapReader;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const NAME: &str = "large.bin";
const RUNS: usize = 3;
/// The IPv4 and UDP headers.
const HEADERS: usize = 28;

fn main() -> Result<()> {
    let args: Vec<_> = std::env::args()
        .skip(1)
        .filter(|a| a != "--bench")
        .collect();
    if let [receiver, capture, folder] = &args[..] {
        return receive(receiver, Path::new(capture), Path::new(folder));
    }
    let megabytes: usize = args.first().map_or(Ok(200), |text| text.parse())?;
    let scratch = tempfile::tempdir()?;
    let folder = args.get(1).map_or(scratch.path(), Path::new);
    let data = wire::noise(1, megabytes * 1_000_000);

    println!("| Scheme | Receiver | MB/s | Peak memory, MB |\n|---|---|--:|--:|");
    let raptor = Oti::new_raptor(1400, 1024, 128, 1, 4).map_err(|error| format!("{error:?}"))?;
    for (scheme, name, oti, loss) in [
        (
            "Compact No-Code",
            "no-code",
            Oti::new_no_code(1400, 1024),
            0.0,
        ),
        ("Raptor, 5% lost", "raptor", raptor, 0.05),
    ] {
        let capture = folder.join(format!("{name}.pcap"));
        let mut random = fastrand::Rng::with_seed(1);
        let packets = sender::send(&oti, Cenc::Null, vec![(NAME, data.clone())]);
        let kept = packets.filter(|packet| random.f64() >= loss || sender::is_table(packet));
        let timed = (0..)
            .zip(kept)
            .map(|(n, p)| (f64::from(n) / 1e3, wire::multicast(&p)));
        wire::write_pcap(BufWriter::new(File::create(&capture)?), timed)?;

        for receiver in ["cbrx", "flute"] {
            let runs = (0..RUNS).map(|_| measure(receiver, &capture, &data));
            let mut runs = runs.collect::<Result<Vec<_>>>()?;
            runs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let speed = megabytes as f64 / runs[RUNS / 2].0;
            let memory = runs.iter().map(|run| run.1).fold(0.0, f64::max);
            println!("| {scheme} | {receiver} | {speed:.0} | {memory:.0} |");
        }
    }
    Ok(())
}

/// The processor seconds and the peak megabytes of one run, which must give the right file.
fn measure(receiver: &str, capture: &Path, data: &[u8]) -> Result<(f64, f64)> {
    let folder = tempfile::tempdir()?;
    let mut run = Command::new(std::env::current_exe()?);
    let output = run.arg(receiver).arg(capture).arg(folder.path()).output()?;
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{errors}");
    assert!(fs::read(folder.path().join(NAME))? == data, "a wrong file");
    let printed = String::from_utf8(output.stdout)?;
    // The flute crate prints lines of its own first.
    let figures = printed.lines().last().unwrap_or_default();
    let (seconds, megabytes) = figures.split_once(' ').ok_or("no figures")?;
    Ok((seconds.parse()?, megabytes.parse()?))
}

fn receive(receiver: &str, capture: &Path, folder: &Path) -> Result<()> {
    if receiver == "cbrx" {
        let mut receiver = Receiver::new(Settings::default());
        each_packet(capture, |time, packet| {
            save(receiver.push(time, packet)?, folder)
        })?;
        save(receiver.finish()?, folder)?;
    } else {
        let writer = ObjectWriterFSBuilder::new(folder, true).map_err(|e| format!("{e:?}"))?;
        let mut receiver = MultiReceiver::new(Rc::new(writer), None, false);
        let endpoint = sender::endpoint();
        each_packet(capture, |time, packet| {
            let pushed = receiver.push(&endpoint, &packet[HEADERS..], time.into());
            Ok(pushed.map_err(|error| format!("{error:?}"))?)
        })?;
    }

    let first_number = |text: &str| -> Result<f64> {
        Ok(text.split_whitespace().next().ok_or("no number")?.parse()?)
    };
    let nanoseconds = first_number(&fs::read_to_string("/proc/self/schedstat")?)?;
    let status = fs::read_to_string("/proc/self/status")?;
    let kibibytes = first_number(status.split_once("VmHWM:").ok_or("no peak")?.1)?;
    println!("{} {}", nanoseconds / 1e9, kibibytes * 1024.0 / 1e6);
    Ok(())
}

fn each_packet(capture: &Path, mut take: impl FnMut(Timestamp, &[u8]) -> Result<()>) -> Result<()> {
    let mut reader = PcapReader::with_capacity(File::open(capture)?, 1 << 20)?;
    while let Some(packet) = reader.next_raw_packet().transpose()? {
        let time = Duration::new(packet.ts_sec.into(), packet.ts_frac * 1000);
        take(Timestamp::UNIX_EPOCH + time, &packet.data)?;
    }
    Ok(())
}

fn save(events: Vec<Event>, folder: &Path) -> Result<()> {
    for event in events {
        if let Kind::File(file) = event.kind {
            let mut content = file.content.ok_or("the file is incomplete")?;
            io::copy(&mut content.reader(), &mut File::create(folder.join(NAME))?)?;
        }
    }
    Ok(())
}
