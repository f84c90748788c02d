//! An RTL-SDR on this computer, through an `rtl_tcp` that we start.

use std::thread;
use std::time::{Duration, Instant};

use super::process::{POLL, Process};
use super::{RtlTcp, connect};
use crate::radio::address::{Address, Kind};
use crate::radio::{Error, Found, Settings, rtl};

/// Ample for rtl_tcp to set up a dongle, which takes it a few hundred USB transfers.
const STARTING: Duration = Duration::from_secs(10);

/// A line of the list that rtl_tcp prints as it starts.
#[derive(Debug, PartialEq)]
struct Dongle {
    index: usize,
    model: String,
    serial: String,
}

impl Dongle {
    /// Reads `  0:  Realtek, RTL2838UHIDIR, SN: 00000001`.
    fn parse(line: &str) -> Option<Self> {
        let (index, rest) = line.split_once(':')?;
        let (model, serial) = rest.rsplit_once(", SN:")?;
        Some(Self {
            index: index.trim().parse().ok()?,
            model: model.replace(',', "").trim().into(),
            serial: serial.trim().into(),
        })
    }

    /// The name that SoapySDR would give it, so that it serves in every build.
    fn address(dongle: Option<&Self>) -> Address {
        let is_plain = |serial: &String| !serial.is_empty() && !serial.contains([',', '=']);
        let serial = dongle.map(|it| it.serial.clone()).filter(is_plain);
        let pairs = [("driver", Some("rtlsdr".into())), ("serial", serial)];
        let named = pairs.map(|(key, value)| Some((key.to_owned(), value?)));
        Address(Kind::Soapy(named.into_iter().flatten().collect()))
    }
}

fn dongles(log: &str) -> Vec<Dongle> {
    log.lines().filter_map(Dongle::parse).collect()
}

/// Lists the dongles with this serial number, or all, and at least one. It opens none.
fn list(serial: Option<&str>) -> Result<Vec<Dongle>, Error> {
    // Asked for a dongle that is not there, rtl_tcp prints its list and ends.
    let mut process = Process::start(&["-d", "no such serial number"])?;
    let began = Instant::now();
    while !process.has_ended() && began.elapsed() < STARTING {
        thread::sleep(POLL);
    }
    let log = process.log();
    let mut dongles = dongles(&log);
    if dongles.is_empty() {
        return Err(failure(&log));
    }
    // librtlsdr cannot read the serial number of a dongle that we may not open.
    let is_barred = dongles.iter().any(|dongle| dongle.model.is_empty());
    dongles.retain(|dongle| serial.is_none_or(|serial| dongle.serial == serial));
    match dongles[..] {
        [] if is_barred => Err(busy("its serial number cannot be read")),
        [] => Err(Error::NoRtlSdr {
            serial: serial.map(String::from),
        }),
        _ => Ok(dongles),
    }
}

pub(in crate::radio) fn find(serial: Option<&str>) -> Result<Vec<Found>, Error> {
    let found = list(serial)?.into_iter().map(|dongle| Found {
        address: Dongle::address(Some(&dongle)),
        available: !dongle.model.is_empty(),
        label: format!("RTL-SDR {}", dongle.model).trim_end().into(),
    });
    Ok(found.collect())
}

/// Opens the first dongle that has this serial number, or any, and is free.
pub(in crate::radio) fn open(serial: Option<&str>, settings: &Settings) -> Result<RtlTcp, Error> {
    // rtl_tcp would read the usual serial number, 00000001, as the index of the second dongle.
    let first = match serial {
        Some(_) => list(serial)?[0].index,
        None => 0,
    };
    let mut outcome = open_index(first, settings);
    if matches!(outcome, Err(Error::Busy { .. })) {
        for dongle in list(serial)?.iter().filter(|dongle| dongle.index > first) {
            if matches!(outcome, Err(Error::Busy { .. })) {
                outcome = open_index(dongle.index, settings);
            }
        }
    }
    outcome
}

fn open_index(index: usize, settings: &Settings) -> Result<RtlTcp, Error> {
    let rate = settings.rate.unwrap_or(rtl::RATE).round().to_string();
    let mut process = Process::start(&["-d", &index.to_string(), "-s", &rate])?;
    let began = Instant::now();
    let connection = loop {
        if process.has_ended() {
            return Err(failure(&process.log()));
        }
        match connect(&process.server) {
            Ok(connection) => break connection,
            Err(_) if began.elapsed() < STARTING => thread::sleep(POLL),
            Err(_) => return Err(hung()),
        }
    };
    let opened = RtlTcp::over(connection, &process.server, settings);
    let mut radio = opened.map_err(|error| match error {
        Error::NoGreeting { .. } => hung(),
        other => other,
    })?;
    // A late greeting from this server was its start, and no way over a network.
    radio.round_trip = Duration::ZERO;
    let dongles = dongles(&process.log());
    radio.description.address = Dongle::address(dongles.iter().find(|it| it.index == index));
    radio.process = Some(process);
    Ok(radio)
}

/// Why rtl_tcp ended, by what it wrote.
fn failure(log: &str) -> Error {
    let mut lines = log.lines().map(str::trim).filter(|line| !line.is_empty());
    if log.contains("No supported devices found") {
        Error::NoRtlSdr { serial: None }
    } else if log.contains("Failed to open rtlsdr device") {
        let reason = lines.find(|line| line.starts_with("usb_"));
        busy(reason.unwrap_or("rtl_tcp cannot open it"))
    } else {
        let last = lines.next_back().unwrap_or("it gave no reason");
        Error::Closed(format!("rtl_tcp failed to start: {last}"))
    }
}

fn busy(reason: &str) -> Error {
    Error::Busy {
        radio: "the RTL-SDR".into(),
        reason: reason.into(),
    }
}

fn hung() -> Error {
    Error::Closed("rtl_tcp started, but does not answer. Plug the dongle in again".into())
}
