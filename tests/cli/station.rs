//! `live` from a tool that sends GSMTAP, left to itself, and outputs that must not wait for each other.

mod browser;
pub(crate) mod http;
mod keeping;
mod queries;
pub(crate) mod telling;

use std::io::{BufRead, BufReader, Write};
use std::net::UdpSocket;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use crossbeam_channel::Receiver;
use rustix::process::{Pid, Signal, kill_process};

use crate::common::{Home, Run, of};
use crate::library::datagrams;

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

/// `live` on a port that the system chose. Its standard output and error are read as one.
pub(crate) struct Station {
    child: Child,
    lines: Receiver<String>,
    said: String,
    address: String,
}

impl Station {
    pub(crate) fn start(home: &Home, flags: &str) -> Self {
        Self::spawn(Self::command(home, flags))
    }

    fn command(home: &Home, flags: &str) -> Command {
        home.cbrx(&format!("live --device gsmtap://:0 --json {flags}"))
    }

    fn spawn(mut live: Command) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        live.stdout(writer.try_clone().unwrap()).stderr(writer);
        let (sender, lines) = crossbeam_channel::unbounded();
        let mut read = BufReader::new(reader).lines();
        thread::spawn(move || read.try_for_each(|line| sender.send(line.unwrap())));
        let mut station = Self {
            child: live.spawn().unwrap(),
            lines,
            said: String::new(),
            address: String::new(),
        };
        let note = station.says("listening for GSMTAP on 127.0.0.1:");
        station.address = note.rsplit(' ').next().unwrap().into();
        station.says("keeping the record in");
        station
    }

    /// The next line that holds `words`.
    pub(crate) fn says(&mut self, words: &str) -> String {
        while let Ok(line) = self.lines.recv_timeout(PATIENCE) {
            self.said += &line;
            if line.contains(words) {
                return line;
            }
        }
        panic!("{words:?} is not in {}", self.said);
    }

    /// Where `--http` listens.
    fn page(&self) -> String {
        let (_, rest) = self.said.split_once("the page is at http://").unwrap();
        rest.split('/').next().unwrap().into()
    }

    /// Plays a cell that repeats an alert.
    pub(crate) fn send(&mut self, home: &Home, text: &str) {
        let tool = UdpSocket::bind("127.0.0.1:0").unwrap();
        for datagram in datagrams(home, text) {
            tool.send_to(&datagram, &self.address).unwrap();
        }
    }

    pub(crate) fn hears(&mut self, home: &Home, text: &str) {
        self.send(home, text);
        self.says(text.split(['"', '<']).next().unwrap());
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    pub(crate) fn stop(mut self) {
        self.signal(Signal::TERM);
        assert!(self.child.wait().unwrap().success(), "{}", self.said);
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[track_caller]
pub(crate) fn eventually(mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < PATIENCE);
        thread::sleep(Duration::from_millis(50));
    }
}

fn is_stored(home: &Home, text: &str) -> bool {
    home.run("history --db a.db").stdout.contains(text)
}

fn write_hook(home: &Home) {
    write_script(home, "cat >>alerts");
}

fn write_script(home: &Home, script: &str) {
    // Another process writes it: a file that this one has open cannot be run.
    home.write("draft", format!("#!/bin/sh\n{script}\n"));
    let install = Command::new("install")
        .args([home.path("draft"), home.path("hook")])
        .output();
    Run::from(install.unwrap()).succeeded();
}

fn is_passed_on(home: &Home, text: &str) -> bool {
    fs::read_to_string(home.path("alerts")).is_ok_and(|alerts| alerts.contains(text))
}

#[test]
fn gsmtap_reaches_the_screen_the_program_and_the_record() {
    let home = Home::new();
    write_hook(&home);
    let mut station = Station::start(&home, "--db a.db --exec ./hook");
    station.hears(&home, "TEST tapped");
    eventually(|| is_passed_on(&home, "TEST tapped") && is_stored(&home, "TEST tapped"));
}

#[test]
#[ignore = "needs sqlite3"]
fn a_locked_record_holds_back_no_alert_and_gets_it_later() {
    let home = Home::new();
    write_hook(&home);
    let mut station = Station::start(&home, "--db a.db --exec ./hook");
    let mut other = home.command("sqlite3");
    other
        .arg("a.db")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut other = other.spawn().unwrap();
    let lock = b".timeout 60000\nBEGIN IMMEDIATE;\nSELECT 'locked';\n";
    other.stdin.as_mut().unwrap().write_all(lock).unwrap();
    let mut answer = BufReader::new(other.stdout.take().unwrap()).lines();
    assert_eq!(answer.next().unwrap().unwrap(), "locked");

    station.hears(&home, "TEST urgent");
    eventually(|| is_passed_on(&home, "TEST urgent"));
    // The record says this when it stops waiting for the lock, so the alert did not wait with it.
    assert!(
        !station.said.contains("cannot be written"),
        "{}",
        station.said
    );
    assert!(!is_stored(&home, "TEST urgent"));

    drop(other.stdin.take());
    other.wait().unwrap();
    eventually(|| is_stored(&home, "TEST urgent"));
}

#[test]
fn silence_and_misuse_are_explained() {
    let home = Home::new();
    let events = home.events("live --device gsmtap://:0 --duration 0.2 --no-db");
    let advice = of("summary", &events)[0]["advice"].as_str().unwrap();
    assert!(advice.contains("send GSMTAP to 127.0.0.1:"), "{advice}");

    let taken = UdpSocket::bind("127.0.0.1:0").unwrap();
    let line = format!("live --device gsmtap://{}", taken.local_addr().unwrap());
    home.run(&line).failed(1, "no other program has the port");
    home.run("scan --device gsmtap://:0")
        .failed(2, "is no radio");
}

#[test]
fn a_stalled_standard_error_holds_back_no_alert() {
    let (home, (_unread, mut stalled)) = (Home::new(), std::io::pipe().unwrap());
    let port = UdpSocket::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let mut live = home.cbrx(&format!("live --device gsmtap://{port} --json --no-db"));
    live.stdout(Stdio::piped())
        .stderr(stalled.try_clone().unwrap());
    // A pipe of Linux holds this much.
    stalled.write_all(&[b'x'; 1 << 16]).unwrap();
    let mut child = live.spawn().unwrap();
    let (sender, lines) = crossbeam_channel::unbounded();
    let mut read = BufReader::new(child.stdout.take().unwrap()).lines();
    thread::spawn(move || read.try_for_each(|line| sender.send(line.unwrap())));
    let (said, address) = (String::new(), port.to_string());
    let station = Station {
        child,
        lines,
        said,
        address,
    };

    let (tool, datagrams) = (
        UdpSocket::bind("127.0.0.1:0").unwrap(),
        datagrams(&home, "TEST stalled"),
    );
    eventually(|| {
        for datagram in &datagrams {
            tool.send_to(datagram, &station.address).unwrap();
        }
        station
            .lines
            .try_iter()
            .any(|line| line.contains("TEST stalled"))
    });
}

#[test]
fn the_wait_for_a_pipe_s_reader_is_named_and_can_be_ended() {
    let home = Home::new();
    let made = Command::new("mkfifo").arg(home.path("pipe")).status();
    assert!(made.unwrap().success());
    let mut live = home.cbrx("live --device gsmtap://:0 --no-db --pcap pipe");
    let mut child = live.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().contains("waiting for a program to read")));
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert!(lines.any(|line| line.unwrap().contains("nothing came to read the pipe")));
    assert!(!child.wait().unwrap().success());
}
