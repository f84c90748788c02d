//! A modem's serial traffic inside the debug logs of ModemManager and oFono.
//!
//! Each log line holds what one read gave, with its line ends spelt out. A read may end anywhere,
//! even inside a page, and the daemon's other lines come between.

use super::breaks::{self, Lines};
use super::modem::Modem;
use super::sink::Sink;
use super::{MAX_LINE, Problem};

#[derive(Default)]
pub(super) struct Traffic {
    lines: Lines,
    modem: Modem,
}

impl Traffic {
    /// Whether the line holds traffic.
    pub(super) fn take(&mut self, text: &str, sink: &mut Sink) -> bool {
        let Some(traffic) = traffic(text) else {
            return false;
        };
        sink.has_text = true;
        for c in breaks::unescape(traffic).chars() {
            match self.lines.push(c) {
                Some((_, text)) if text.len() > MAX_LINE => {
                    self.modem.flush(sink);
                    sink.problem(sink.line, Problem::TooLong);
                }
                Some((before, text)) => self.modem.take(before, &text, sink),
                None => {}
            }
        }
        true
    }

    pub(super) fn flush(&mut self, sink: &mut Sink) {
        let (before, rest) = self.lines.rest();
        self.modem.take(before, &rest, sink);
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
