//! Running a receiver over a capture.

use std::io::Read;
use std::time::Duration;

use cbrx_mcdata::client::Settings;
use cbrx_mcdata::{Kind, Receiver};
use jiff::Timestamp;
use md5::{Digest, Md5};
use serde_json::Value;

use crate::wire::{self, Capture, EPOCH, USER};

pub(crate) const URL: &str = "https://files.example.org/fd/map.bin";

pub(crate) fn at(seconds: f64) -> Timestamp {
    Timestamp::UNIX_EPOCH + Duration::from_secs(EPOCH) + Duration::from_secs_f64(seconds)
}

/// The attribute that gives a file's MD5.
pub(crate) fn md5(data: &[u8]) -> String {
    use base64::{Engine, engine::general_purpose::STANDARD};
    format!("Content-MD5=\"{}\"", STANDARD.encode(Md5::digest(data)))
}

/// The table and the symbols of `map.bin`, with its MD5.
pub(crate) fn map(start: f64, data: &[u8], lost: &[u16]) -> Capture {
    let table = wire::table(1, &wire::entry(1, "map.bin", data.len(), &md5(data)));
    wire::broadcast(start, [vec![table], wire::symbols(1, data, lost)].concat())
}

/// A packet of no interest, which moves the clock.
pub(crate) fn tick(time: f64) -> Capture {
    vec![(time, wire::unicast(b"\r\n\r\n"))]
}

/// The events of a run as JSON, and the octets of its whole files.
pub(crate) struct Run {
    pub(crate) events: Vec<Value>,
    pub(crate) files: Vec<Vec<u8>>,
}

pub(crate) fn run(capture: &[Capture]) -> Run {
    Run::new(Receiver::new(Settings::default()), capture)
}

impl Run {
    /// Also holds every run to this: no user is named, and only whole files have content.
    pub(crate) fn new(mut receiver: Receiver, capture: &[Capture]) -> Self {
        let mut events = Vec::new();
        for (time, packet) in capture.iter().flatten() {
            events.extend(receiver.push(at(*time), packet).unwrap());
        }
        events.extend(receiver.finish().unwrap());
        assert!(!format!("{events:?}").contains(USER));

        let mut files = Vec::new();
        for event in &mut events {
            if let Kind::File(file) = &mut event.kind {
                assert_eq!(file.content.is_some(), file.complete);
                assert_eq!(file.fault.is_none(), file.complete);
                if let Some(content) = &mut file.content {
                    let mut octets = Vec::new();
                    content.reader().read_to_end(&mut octets).unwrap();
                    files.push(octets);
                }
            }
        }
        let json = |event| serde_json::to_value(event).unwrap();
        let events = events.iter().map(json).collect();
        Self { events, files }
    }

    /// Some fields of each event of a type, or of each action of a kind.
    pub(crate) fn fields(&self, kind: &str, names: &[&str]) -> Value {
        let is_wanted = |event: &&Value| event["type"] == kind || event["action"] == kind;
        let pick = |event: &Value| Value::from_iter(names.iter().map(|&name| event[name].clone()));
        self.events.iter().filter(is_wanted).map(pick).collect()
    }

    pub(crate) fn count(&self, kind: &str) -> usize {
        self.fields(kind, &[]).as_array().unwrap().len()
    }

    pub(crate) fn summary(&self) -> &Value {
        self.events.last().unwrap()
    }

    /// The names of the client's actions.
    pub(crate) fn actions(&self) -> String {
        let actions = self
            .events
            .iter()
            .filter_map(|event| event["action"].as_str());
        Vec::from_iter(actions).join(" ")
    }
}
