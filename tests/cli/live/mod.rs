//! The commands that use a radio, against radios that the tests serve on loopback.

mod dongle;
mod exec;
mod link;
mod lte;
#[cfg(feature = "soapy")]
mod models;
mod planning;
mod rtl_tcp;
mod server;
#[cfg(feature = "soapy")]
mod soapy;
mod stand_in;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell};
use crossbeam_channel::Receiver;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::common::{Home, Run};

/// Only a test that is failing waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

/// A cell that sends another test alert in each slot.
fn talkative(arfcn: u16) -> Cell {
    let alert = |n| pages::text(4380, pages::serial(Scope::Cell, n, 0), &format!("TEST {n}"));
    Cell::new(arfcn).basic(Carousel::pages((0..100).flat_map(alert)))
}

/// Runs a command that must succeed, and returns its output.
#[track_caller]
fn output_of(command: &mut Command) -> String {
    Run::from(command.output().unwrap()).succeeded().stdout
}

/// Runs a command that must fail with this status and say these words.
#[track_caller]
fn refuses(status: i32, command: &mut Command, words: &str) {
    Run::from(command.output().unwrap()).failed(status, words);
}

/// Whether an event has every field of the pattern.
fn matches(event: &Value, pattern: &Value) -> bool {
    let mut fields = pattern.as_object().unwrap().iter();
    fields.all(|(key, value)| event[key] == *value)
}

/// A program that runs until it is stopped, and whose events are read as they come.
struct Running {
    child: Child,
    events: Receiver<Value>,
    seen: Vec<Value>,
}

impl Running {
    fn start(command: &mut Command) -> Self {
        let mut child = command
            .arg("--json")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let (sender, events) = crossbeam_channel::unbounded();
        let mut parsed = lines.map(|line| serde_json::from_str(&line.unwrap()).unwrap());
        std::thread::spawn(move || parsed.try_for_each(|event| sender.send(event)));
        let seen = Vec::new();
        Self {
            child,
            events,
            seen,
        }
    }

    /// The next event that matches.
    fn next(&mut self, pattern: Value) -> Value {
        let deadline = Instant::now() + PATIENCE;
        while let Ok(event) = self.events.recv_deadline(deadline) {
            self.seen.push(event.clone());
            if matches(&event, &pattern) {
                return event;
            }
        }
        panic!(
            "no {pattern} in {:#?}",
            Vec::from_iter(self.seen.iter().map(Value::to_string))
        );
    }

    /// The first event that matches, whether it has come yet or not.
    fn any(&mut self, pattern: Value) -> Value {
        let earlier = self.seen.iter().find(|event| matches(event, &pattern));
        earlier.cloned().unwrap_or_else(|| self.next(pattern))
    }

    /// Sends the signal, and returns all events, which must end with a summary.
    fn stop(mut self, signal: Signal) -> Vec<Value> {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
        self.next(serde_json::json!({"type": "summary"}));
        assert!(self.child.wait().unwrap().success());
        assert_eq!(self.events.iter().next(), None);
        std::mem::take(&mut self.seen)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The text of a field.
fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
