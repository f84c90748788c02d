//! What has happened, in words.

use std::collections::VecDeque;

use cbrx_receiver::Event;
use cbrx_receiver::event::RadioState;
use jiff::Timestamp;

const MAX_LINES: usize = 1000;
const MAX_CHARACTERS: usize = 500;

/// How much a line of the log matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Level {
    /// All is well.
    Note,
    /// The user may want to mend something.
    Warning,
    /// Something has failed.
    Error,
}

/// One line of the log.
#[derive(Debug)]
#[non_exhaustive]
pub struct LogLine {
    /// When it last came.
    pub time: Timestamp,
    /// How much it matters.
    pub level: Level,
    /// What it says.
    pub text: String,
    /// How often it came in a row.
    pub count: u64,
}

/// The latest lines.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Log {
    /// Oldest first.
    pub lines: VecDeque<LogLine>,
    /// How many lines have been dropped from the front.
    pub dropped: usize,
    /// Warnings and errors since the log was last looked at.
    pub unread: usize,
}

impl Log {
    /// Adds a line, or counts it if it repeats the last.
    pub fn push(&mut self, time: Timestamp, level: Level, text: &str) {
        let text: String = text.chars().take(MAX_CHARACTERS).collect();
        if let Some(last) = self.lines.back_mut().filter(|last| last.text == text) {
            (last.time, last.count) = (time, last.count + 1);
            return;
        }
        if self.lines.len() == MAX_LINES {
            self.lines.pop_front();
            self.dropped += 1;
        }
        self.unread += usize::from(level > Level::Note);
        self.lines.push_back(LogLine {
            time,
            level,
            text,
            count: 1,
        });
    }

    pub(crate) fn note(&mut self, event: &Event) {
        let level = match event {
            _ if event.is_routine() => return,
            // These have views of their own, and would drown the rest.
            Event::Schedule(_) => return,
            Event::Radio(radio) => match radio.state {
                RadioState::Scanning => return,
                RadioState::Lost => Level::Error,
                RadioState::Overflow => Level::Warning,
                _ => Level::Note,
            },
            Event::Warning(_) | Event::OutOfBand(_) | Event::Slot(_) | Event::Paging(_) => {
                Level::Warning
            }
            _ => Level::Note,
        };
        self.push(event.time(), level, &event.to_string());
    }
}
