//! An alert's timeline: a lane for each cell, in which gaps in coverage differ from silence.

use maud::{Markup, html};

use super::page::cell;
use crate::survey::Listening;
use crate::time::Time;
use crate::words::{count, duration, percent};
use crate::{AlertReport, Audit, Carriage, Lane};

/// The most columns in a lane. Each is a whole number of slots.
const MOST_COLUMNS: i64 = 240;
/// The steps between the labels of the axis, in seconds.
const STEPS: [f64; 15] = [
    5.0,
    10.0,
    30.0,
    60.0,
    300.0,
    600.0,
    1800.0,
    3600.0,
    10_800.0,
    21_600.0,
    43_200.0,
    86_400.0,
    172_800.0,
    604_800.0,
    2_592_000.0,
];
const MOST_LABELS: f64 = 6.0;
/// With more cells than this, only the first to begin and those with findings are printed.
const MOST_PRINTED: usize = 6;

/// What a column of a lane shows.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Broadcast,
    /// Heard well, without the alert. It is the lane's background.
    Silence,
    Gap,
}

/// The columns of an alert's lanes, with a margin on each side.
struct Axis {
    /// The slot in the first column.
    start: Time,
    slots_each: f64,
    columns: usize,
}

impl Axis {
    fn new(alert: &AlertReport) -> Self {
        let first = Time::from(alert.first_heard);
        let slots = Time::from(alert.last_heard).slots_since(first) + 1;
        let margin = (slots / 25).max(3);
        let slots_each = (slots + 2 * margin - 1) / MOST_COLUMNS + 1;
        Self {
            start: first.plus_slots(-margin as f64),
            slots_each: slots_each as f64,
            columns: ((slots + 2 * margin - 1) / slots_each + 1) as usize,
        }
    }

    fn column(&self, column: usize) -> Time {
        self.start.plus_slots(column as f64 * self.slots_each)
    }

    /// From 0 to 100.
    fn place(&self, time: Time) -> f64 {
        100.0 * (time - self.start) / (self.column(self.columns) - self.start)
    }

    fn marks(&self, lane: &Lane, listening: &Listening, audit: &Audit) -> Vec<Mark> {
        let pages_before = |time: Time| lane.heard.partition_point(|&t| t < time.plus_slots(-0.5));
        let mark = |column| {
            let (start, next) = (self.column(column), self.column(column + 1));
            if pages_before(next) > pages_before(start) {
                Mark::Broadcast
            } else if audit
                .settings
                .is_heard_well(listening.share(start, next.plus_slots(-1.0)))
            {
                Mark::Silence
            } else {
                Mark::Gap
            }
        };
        (0..self.columns).map(mark).collect()
    }

    /// Labels that count from `zero`, each with its place.
    fn labels(&self, zero: Time) -> Vec<(f64, String)> {
        let length = self.column(self.columns) - zero;
        let step = STEPS.into_iter().find(|step| length / step <= MOST_LABELS);
        let step = step.unwrap_or(length / MOST_LABELS);
        let (unit, name) = match step {
            ..60.0 => (1.0, "s"),
            ..3600.0 => (60.0, "min"),
            ..86_400.0 => (3600.0, "h"),
            _ => (86_400.0, "d"),
        };
        let label = |n: u8| {
            let seconds = f64::from(n) * step;
            (
                self.place(zero.plus_seconds(seconds)),
                format!("{:.0}\u{a0}{name}", seconds / unit),
            )
        };
        (0..=MOST_LABELS as u8)
            .map(label)
            .filter(|(place, _)| *place < 91.0)
            .collect()
    }
}

pub(super) fn legend() -> Markup {
    html! {
        p.legend {
            span { span.lane { i.sent {} } " a page of the alert" }
            span { span.lane {} " heard, without it" }
            span { span.lane { i.gap {} } " not heard: no evidence either way" }
            span { span.key.partial { "≠" } " with other words" }
            span { span.key.partial { "!" } " with a finding" }
        }
    }
}

pub(super) fn timeline(audit: &Audit, alert: &AlertReport, lanes: &[&Lane]) -> Markup {
    let axis = Axis::new(alert);
    let leader = lanes
        .iter()
        .filter_map(|lane| Some((lane.first_heard?, lane.place)))
        .min();
    let is_left_out = |lane: &Lane| {
        lanes.len() > MOST_PRINTED
            && lane.findings.is_empty()
            && leader.is_none_or(|(_, at)| at != lane.place)
    };
    let left_out = lanes.iter().filter(|lane| is_left_out(lane)).count();
    html! {
        div.timeline {
            @for lane in lanes {
                @let marks = axis.marks(lane, audit.surveys[lane.place].evidence(), audit);
                div.row.screen[is_left_out(lane)] {
                    (cell(&lane.cell))
                    (outcome(lane))
                    div.lane role="img" aria-label={ (lane.carriage) ", " (percent(lane.coverage)) " of slots decoded" } {
                        (stretches(&marks))
                    }
                }
            }
            div.axis {
                @for (place, label) in axis.labels(alert.first_heard.into()) {
                    span style=(format!("left:{place:.2}%")) { (label) }
                }
            }
        }
        @if left_out > 0 { p.aside.print { "Not printed: " (count(left_out, "other cell")) " with no finding." } }
    }
}

fn outcome(lane: &Lane) -> Markup {
    let (class, sign) = match lane.carriage {
        Carriage::Carried if lane.text_differs.is_some() => ("partial", "≠"),
        Carriage::Carried if !lane.findings.is_empty() => ("partial", "!"),
        Carriage::Carried => ("carried", "✓"),
        Carriage::Partial => ("partial", "◐"),
        Carriage::Silent if !lane.is_missing() => {
            return html! { span.outcome.unknown { "– outside area" } };
        }
        Carriage::Silent => ("silent", "✗"),
        Carriage::Unknown => ("unknown", "?"),
        Carriage::NoCbch | Carriage::NotExpected => ("unknown", "–"),
    };
    html! {
        span.outcome.(class) {
            (sign) " "
            @match lane.delay_s {
                Some(delay) => { "+" (duration(delay)) },
                None => (lane.carriage),
            }
        }
    }
}

/// An element for each run of equal marks.
fn stretches(marks: &[Mark]) -> Markup {
    let share = |columns: usize| 100.0 * columns as f64 / marks.len() as f64;
    let runs = marks.chunk_by(Mark::eq).scan(0, |next, run| {
        let start = std::mem::replace(next, *next + run.len());
        Some((
            run[0],
            format!("left:{:.2}%;width:{:.2}%", share(start), share(run.len())),
        ))
    });
    html! {
        @for (mark, style) in runs {
            @match mark {
                Mark::Broadcast => i.sent style=(style) {},
                Mark::Gap => i.gap style=(style) {},
                Mark::Silence => {},
            }
        }
    }
}
