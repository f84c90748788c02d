//! A modem's serial traffic inside the debug logs of ModemManager and oFono.
//!
//! Each log line holds what one read gave, with its line ends spelt out. A read may end anywhere,
//! even inside a page, and the daemon's other lines come between.

use std::mem;

use super::modem::Modem;
use super::sink::Sink;
use super::{MAX_LINE, line};

#[derive(Default)]
pub(super) struct Traffic {
    /// The start of a line that the modem has not ended yet.
    unfinished: String,
    modem: Modem,
}

impl Traffic {
    /// Whether the line holds traffic.
    pub(super) fn take(&mut self, text: &str, sink: &mut Sink) -> bool {
        let Some(traffic) = traffic(text) else {
            return false;
        };
        sink.has_text = true;
        self.unfinished.push_str(&line::unescape_breaks(traffic));
        let text = mem::take(&mut self.unfinished);
        let mut lines = text.split('\n');
        self.unfinished = lines.next_back().unwrap_or_default().into();
        lines.for_each(|line| self.modem.take(line, sink));
        if self.unfinished.len() > MAX_LINE {
            self.flush(sink);
        }
        true
    }

    pub(super) fn flush(&mut self, sink: &mut Sink) {
        self.modem.take(&mem::take(&mut self.unfinished), sink);
        self.modem.flush(sink);
    }
}

/// What follows ModemManager's `<-- '` or `--> '`, or oFono's `ofonod[801]: Modem: < `.
fn traffic(text: &str) -> Option<&str> {
    let quoted = text.split_once("<-- '").or(text.split_once("--> '"));
    if let Some((_, quoted)) = quoted {
        return quoted.trim_end().strip_suffix('\'');
    }
    let (_, message) = text.split_once("ofonod")?.1.split_once(": ")?;
    let (port, rest) = message.split_at(message.find(['<', '>'])?);
    (port.is_empty() || port.ends_with(": ")).then_some(rest[1..].strip_prefix(' ')?)
}
