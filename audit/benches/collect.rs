//! A collector under load: `cargo bench -p cbrx-audit --bench collect [-- STATIONS [SPEED]]`.
//!
//! Stations of 24 cells publish to a mosquitto that this starts on the loopback, for 20 s, at
//! several times real time. The collector keeps up if it has everything soon after they stop.

mod network;

use std::error::Error;
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use cbrx_audit::mqtt::{Broker, Collector, Publisher};
use cbrx_audit::{Record, Recorder};
use cbrx_l2::cbch::SLOT_SECONDS;

use self::network::Network;

const CELLS: u16 = 24;
const LENGTH: Duration = Duration::from_secs(20);
/// The collector is done once it has stored nothing for so long.
const QUIET: Duration = Duration::from_secs(3);

fn main() -> Result<(), Box<dyn Error>> {
    let mut numbers = std::env::args().filter_map(|word| word.parse::<u16>().ok());
    let (stations, speed) = (numbers.next().unwrap_or(200), numbers.next().unwrap_or(10));
    let folder = tempfile::tempdir()?;
    let port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
    let path = std::env::var("PATH")? + ":/usr/sbin";
    let mut mosquitto = Command::new("mosquitto");
    let mosquitto = mosquitto.env("PATH", path).args(["-p", &port.to_string()]);
    let mut mosquitto = mosquitto.stderr(Stdio::null()).spawn()?;
    while TcpStream::connect(("127.0.0.1", port)).is_err() && mosquitto.try_wait()?.is_none() {
        thread::sleep(Duration::from_millis(20));
    }
    let broker = Broker::new(format!("mqtt://127.0.0.1:{port}").parse()?, None)?;
    let result = measure(folder.path(), &broker, stations, speed.into());
    mosquitto.kill()?;
    mosquitto.wait()?;
    result
}

fn measure(
    folder: &Path,
    broker: &Broker,
    stations: u16,
    speed: f64,
) -> Result<(), Box<dyn Error>> {
    static STOPPED: AtomicBool = AtomicBool::new(false);
    let all = folder.join("all.db");
    let collector = Collector::new(Record::create(&all)?, broker.clone())?;
    let collecting = thread::spawn(|| {
        let (mut rows, mut grew) = (0, Instant::now());
        let collected = collector.run(|so_far| {
            if std::mem::replace(&mut rows, so_far.rows) != so_far.rows {
                grew = Instant::now();
            }
            STOPPED.load(Ordering::Relaxed) && grew.elapsed() > QUIET
        });
        (collected, grew)
    });

    let (mut networks, mut publishers) = (Vec::new(), Vec::new());
    for number in 0..stations {
        let name = format!("station-{number}");
        let (path, first) = (folder.join(&name), number * CELLS);
        let recorder = Recorder::create(&path)?;
        publishers.push(Publisher::spawn(&path, broker.clone(), name.parse()?)?);
        networks.push(Network::new(recorder, &name, first..first + CELLS));
    }
    let (began, mut slots) = (Instant::now(), 0.0);
    while began.elapsed() < LENGTH {
        networks.iter_mut().for_each(Network::slot);
        slots += 1.0;
        let due = Duration::from_secs_f64(slots * SLOT_SECONDS / speed);
        thread::sleep(due.saturating_sub(began.elapsed()));
    }
    let reached = slots * SLOT_SECONDS / began.elapsed().as_secs_f64();
    let records: Vec<_> = networks
        .into_iter()
        .map(Network::finish)
        .collect::<Result<_, _>>()?;
    let stopped = Instant::now();
    thread::scope(|scope| {
        publishers
            .into_iter()
            .for_each(|publisher| drop(scope.spawn(|| publisher.finish())));
    });
    STOPPED.store(true, Ordering::Relaxed);
    let (collected, grew) = collecting.join().expect("the collector does not panic");

    let (mut all, mut missing) = (Record::create(&all)?, 0);
    for record in &records {
        missing += all.merge(record, |_| {})?;
    }
    println!("{stations} stations of {CELLS} cells at {reached:.1} times real time");
    println!(
        "{} rows in {} batches, {} resends",
        collected.rows, collected.batches, collected.resends
    );
    let lag = grew.saturating_duration_since(stopped).as_secs_f64();
    println!("the last was stored {lag:.1} s after the stations stopped; {missing} are missing");
    Ok(())
}
