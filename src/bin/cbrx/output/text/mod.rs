//! Events for people to read: a line for each, and a card for each broadcast.

mod broadcast;
mod card;
mod summary;

use std::collections::BTreeMap;
use std::fmt::Write;

use anstream::adapter::strip_str;
use anstyle::{AnsiColor, Style};
use cbrx_cbs::Rat;
use cbrx_l1::Channel;
use cbrx_l2::cbch::{Description, DescriptionKind};
use cbrx_receiver::event::{BlockEvent, ScheduleEvent, TransportBlockEvent, is_relative};
use cbrx_receiver::{CellKey, Event};
use jiff::{Timestamp, civil::Date, tz::TimeZone};

use self::card::Card;

const PLAIN: Style = Style::new();
const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();
const NOTICE: Style = AnsiColor::Yellow.on_default();

/// Lines longer than this are hard to read, however wide the terminal.
const WIDEST: usize = 100;
/// The CBCHs whose last schedule is remembered.
const MOST_SCHEDULES: usize = 1024;

/// Turns a run's events into styled text.
pub(super) struct Transcript {
    /// Whether a schedule is shown even if it is the same as the last.
    every_schedule: bool,
    schedules: BTreeMap<(CellKey, Channel), String>,
    date: Option<Date>,
    last: Option<Shape>,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Line,
    /// Several lines, set off by blank ones.
    Paragraph,
}

impl Transcript {
    pub(super) fn new(every_schedule: bool) -> Self {
        Self {
            every_schedule,
            schedules: BTreeMap::new(),
            date: None,
            last: None,
        }
    }

    /// The lines for an event, if any.
    pub(super) fn entry(&mut self, event: &Event) -> String {
        match event {
            Event::Message(heard) => self.card(event, &broadcast::message(heard)),
            Event::Content(heard) => self.card(event, &broadcast::content(&heard.content)),
            Event::Etws(etws) if !etws.repeat => self.card(event, &broadcast::etws(etws)),
            Event::Summary(summary) => {
                self.gap(Shape::Paragraph) + &summary::render(summary, columns())
            }
            Event::Schedule(schedule) => {
                let words = self.schedule(schedule);
                words.map_or(String::new(), |words| self.line(event, DIM, &words))
            }
            // It goes to standard error.
            Event::Warning(_) => String::new(),
            Event::Block(heard) => self.line(event, PLAIN, &block(heard)),
            Event::TransportBlock(heard) => self.line(event, PLAIN, &transport_block(heard)),
            Event::Cell(_) | Event::Radio(_) => self.line(event, PLAIN, &words(event)),
            Event::Sync(_) => self.line(event, DIM, &words(event)),
            _ if event.is_routine() => self.line(event, DIM, &words(event)),
            _ => self.line(event, NOTICE, &words(event)),
        }
    }

    fn card(&mut self, event: &Event, card: &Card) -> String {
        self.gap(Shape::Paragraph) + &self.margin(event) + &card.render(columns())
    }

    /// Words that wrap beside the margin, where the terminal leaves room for that.
    fn line(&mut self, event: &Event, style: Style, words: &str) -> String {
        let start = self.gap(Shape::Line) + &self.margin(event);
        let margin = strip_str(start.rsplit('\n').next().unwrap_or_default()).to_string();
        let room = columns().filter(|&columns| columns >= 2 * margin.len());
        let rows = card::rows(words, room.map(|columns| columns - margin.len()));
        let rows = rows.join(&format!("\n{}", " ".repeat(margin.len())));
        format!("{start}{style}{rows}{style:#}\n")
    }

    fn gap(&mut self, shape: Shape) -> String {
        let last = self.last.replace(shape);
        let apart = last.is_some_and(|last| last == Shape::Paragraph || shape == Shape::Paragraph);
        if apart { "\n" } else { "" }.into()
    }

    /// The time and the carrier, below the date if that has changed. Pasted pages have neither.
    fn margin(&mut self, event: &Event) -> String {
        let (time, origin) = (event.time(), event.origin());
        let mut margin = String::new();
        let carrier = origin.filter(|origin| {
            let is_placed = origin.arfcn.is_some() || origin.offset_hz.is_some();
            is_placed || origin.phone_log || origin.rat != Rat::Gsm
        });
        if is_relative(time) && (time != Timestamp::UNIX_EPOCH || carrier.is_some()) {
            let seconds = time.as_duration().as_secs_f64();
            let _ = write!(margin, "{DIM}{seconds:8.1} s{DIM:#}  ");
        } else if !is_relative(time) {
            let civil = TimeZone::UTC.to_datetime(time);
            if self.date.replace(civil.date()) != Some(civil.date()) {
                let _ = writeln!(margin, "{DIM}{} UTC{DIM:#}", civil.date());
            }
            let _ = write!(margin, "{DIM}{:.1}{DIM:#}  ", civil.time());
        }
        if let Some(carrier) = carrier {
            let _ = write!(margin, "{carrier:<10}  ");
        }
        margin
    }

    /// A schedule in words, unless it only says again what the last one did.
    fn schedule(&mut self, event: &ScheduleEvent) -> Option<String> {
        let slots: Vec<String> = event.schedule.slots.iter().map(slot).collect();
        let (begin, end) = (event.schedule.begin_slot, event.schedule.end_slot);
        let which = if event.channel == Channel::Extended {
            "extended "
        } else {
            ""
        };
        let words = format!(
            "{which}schedule for slots {begin} to {end}: {}",
            slots.join(", ")
        );
        if self.schedules.len() == MOST_SCHEDULES {
            self.schedules.pop_first();
        }
        let last = self
            .schedules
            .insert((event.origin.cell_key, event.channel), words.clone());
        (self.every_schedule || last.as_ref() != Some(&words)).then_some(words)
    }
}

/// The width to wrap at. In a pipe nothing is wrapped, so that a text can be searched for.
fn columns() -> Option<usize> {
    let (width, _) = terminal_size::terminal_size_of(std::io::stdout())?;
    Some(usize::from(width.0).clamp(20, WIDEST))
}

/// An event's own line, without the carrier that the margin shows.
fn words(event: &Event) -> String {
    let words = event.to_string();
    let carrier = event.origin().map(|origin| format!("{origin}: "));
    let bare = words.strip_prefix(&carrier.unwrap_or_default());
    bare.unwrap_or(&words).into()
}

fn block(block: &BlockEvent) -> String {
    let channel = match block.channel {
        Channel::Bcch => "BCCH",
        Channel::Ccch => "CCCH",
        Channel::Basic => "CBCH",
        Channel::Extended => "CBCH+",
    };
    let octets = block.octets.map(|octets| cbrx_cbs::hex::encode(&octets));
    let frame = Some(block.frame.get()).filter(|&frame| frame != 0);
    let snr = (!block.quality.unmeasured).then(|| format!("{:.0} dB", block.quality.snr_db));
    format!(
        "{channel:<5} {:>7} {:>6}  {}{}",
        frame.map_or("-".into(), |frame| frame.to_string()),
        snr.as_deref().unwrap_or("-"),
        octets.as_deref().unwrap_or("(withheld)"),
        if block.quality.combined {
            "  combined"
        } else {
            ""
        },
    )
}

fn transport_block(block: &TransportBlockEvent) -> String {
    let octets = block.octets.as_deref().map(cbrx_cbs::hex::encode);
    format!(
        "PCI {:<3} {:<6} {:>4}.{} {:>3.0} dB  {}",
        block.origin.pci.unwrap_or_default(),
        block.channel,
        block.sfn.map_or("-".into(), |sfn| sfn.to_string()),
        block.subframe,
        block.quality.snr_db,
        octets.as_deref().unwrap_or("(withheld)"),
    )
}

fn slot(slot: &Description) -> String {
    match (slot.kind, slot.message_id, slot.repeats) {
        (DescriptionKind::Optional, ..) => "free".into(),
        (DescriptionKind::Advised, ..) => "free (read it)".into(),
        (DescriptionKind::First, Some(id), _) => id.to_string(),
        (_, Some(id), _) => format!("{id} again"),
        (_, None, repeated) => format!("slot {} again", repeated.unwrap_or_default()),
    }
}
