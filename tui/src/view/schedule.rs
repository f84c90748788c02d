//! Schedule: the slots of the current period, announced against received.

use cbrx_l1::Channel;
use cbrx_l2::cbch::{Description, DescriptionKind, Deviation, SLOT_SECONDS};
use cbrx_receiver::event::{Outcome, SlotEvent};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, Ink, first_shown, split_rows};
use super::table::{Column, Window};
use super::{stage, words};
use crate::controls::{Controls, Scheduled, schedules};
use crate::theme::Tone;
use cbrx_state::State;
use cbrx_state::messages::Entry;
use cbrx_state::slots::{Mark, Period};

#[derive(Clone, Copy)]
enum Field {
    Slot,
    New,
    Announced,
    Received,
    Verdict,
    Drx,
    Text,
}

const COLUMNS: [Column<Field>; 7] = [
    Column::number(Field::Slot, "Slot", 4),
    Column::text(Field::New, "", 3).needs(60),
    Column::text(Field::Announced, "Announced", 22),
    Column::text(Field::Received, "Received", 18),
    Column::text(Field::Verdict, "", 16),
    Column::text(Field::Drx, "DRX", 5).needs(74),
    Column::rest(Field::Text, "Text").needs(100),
];

pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State, controls: &mut Controls) {
    let ink = canvas.ink;
    let all = schedules(state);
    let index = controls.schedule.index(all.iter().map(Scheduled::key));
    let Some((shown, period)) = all
        .get(index)
        .and_then(|s| Some((s, s.slots.period.as_ref()?)))
    else {
        let inside = canvas.panel(area, "Schedule");
        let words = "No cell has sent a Schedule Message. They are optional: one announces the next \
                     slots, so that phones can sleep through the rest.";
        return match state
            .cells
            .all()
            .iter()
            .any(|cell| !cell.basic.marks.is_empty())
        {
            true => canvas.remark(inside, words),
            false => stage::draw(canvas, inside, state),
        };
    };
    let channel = if shown.channel == Channel::Extended {
        ", extended CBCH"
    } else {
        ""
    };
    let title = format!("Schedule of {}{channel}", words::cell(shown.cell));
    let inside = canvas.panel(area, &title);
    canvas.note(
        area,
        &title,
        ink.span(Tone::Faint, format!(" {} of {} ", index + 1, all.len()))
            .into(),
    );
    canvas.hints(area, &[("←→", "other schedules"), ("↑↓", "scroll")]);
    let (top, inside) = split_rows(inside, if inside.height > 8 { 2 } else { 0 });
    canvas.line(top, 0, overview(ink, period, shown.slots.deviations));

    let slots = &period.schedule.slots;
    let next = slots.iter().position(|slot| slot.slot == period.next());
    let height = inside.height.saturating_sub(1);
    let natural = first_shown(next.unwrap_or(slots.len()), slots.len(), height);
    let first = controls
        .scroll
        .settle(natural, slots.len().saturating_sub(height.into()));
    let window = Window {
        rows: slots.len(),
        first,
        selected: next,
    };
    canvas.table(inside, &COLUMNS, window, |row, field, width| {
        let announced = &slots[row];
        match (field, period.received(announced.slot)) {
            (Field::Slot, _) => ink.span(Tone::Faint, announced.slot.to_string()).into(),
            (Field::New, _) if announced.new => ink.span(Tone::Accent, "new").into(),
            (Field::Announced, _) => announcement(ink, announced).into(),
            (Field::Received, Some(slot)) => reception(ink, slot),
            (Field::Received, None) if next == Some(row) => {
                ink.span(Tone::Accent, "  next…").into()
            }
            (Field::Received, None) if announced.slot < period.next() => {
                ink.span(Tone::Faint, "  not heard").into()
            }
            (Field::Verdict, Some(slot)) => verdict(ink, slot).into(),
            (Field::Drx, Some(slot)) if slot.drx.blocks > 0 => "reads".into(),
            (Field::Drx, Some(_)) => ink.span(Tone::Faint, "skips").into(),
            (Field::Text, Some(slot)) => {
                Line::from_iter(text(slot, shown, state).map(|t| ink.fit(Tone::Faint, t, width)))
            }
            _ => Line::default(),
        }
    });
}

/// The period as a strip, and its figures.
fn overview(ink: Ink, period: &Period, deviations: u64) -> Line<'static> {
    let slots = &period.schedule.slots;
    let mut line = Line::from(words::mark(ink, Mark::Schedule));
    line.extend(slots.iter().map(|slot| match period.received(slot.slot) {
        Some(slot) => words::mark(ink, Mark::of(slot)),
        None => ink.span(Tone::Faint, "□"),
    }));
    let length = words::period((slots.len() + 1) as f64 * SLOT_SECONDS);
    line.push_span(ink.span(Tone::Faint, format!("  {length}, ")));
    let tone = if deviations > 0 {
        Tone::Caution
    } else {
        Tone::Faint
    };
    line.push_span(ink.span(
        tone,
        format!("{} so far", words::count(deviations, "deviation")),
    ));
    line
}

fn announcement(ink: Ink, slot: &Description) -> Span<'static> {
    let id = slot.message_id.map_or("?".to_owned(), |id| id.to_string());
    match (slot.kind, slot.repeats) {
        (DescriptionKind::Optional, _) => ink.span(Tone::Faint, "free"),
        (DescriptionKind::Advised, _) => ink.span(Tone::Faint, "free, reading advised"),
        (_, Some(repeated)) => ink.span(Tone::Plain, format!("{id}, as in slot {repeated}")),
        (_, None) => ink.span(Tone::Plain, id),
    }
}

fn reception(ink: Ink, slot: &SlotEvent) -> Line<'static> {
    let words = match slot.outcome {
        Outcome::Page {
            message_id,
            pages: 1,
            ..
        } => message_id.to_string(),
        Outcome::Page {
            message_id,
            page,
            pages,
            ..
        } => format!("{message_id} page {page}/{pages}"),
        Outcome::Schedule => "schedule".to_owned(),
        Outcome::Null => "null".to_owned(),
        Outcome::Lost => "lost".to_owned(),
        _ => "invalid".to_owned(),
    };
    Line::from_iter([words::mark(ink, Mark::of(slot)), format!(" {words}").into()])
}

fn verdict(ink: Ink, slot: &SlotEvent) -> Span<'static> {
    match slot.deviation {
        Some(Deviation::NoPage) => ink.span(Tone::Caution, "≠ no page"),
        Some(Deviation::OtherIdentifier) => ink.span(Tone::Caution, "≠ other message"),
        Some(_) => ink.span(Tone::Caution, "≠ other page"),
        None if slot.outcome == Outcome::Lost => ink.span(Tone::Faint, "? unknown"),
        None => ink.span(Tone::Good, "✓ as announced"),
    }
}

/// The text of the message whose page the slot held.
fn text<'a>(slot: &SlotEvent, shown: &Scheduled, state: &'a State) -> Option<&'a str> {
    let Outcome::Page {
        message_id, serial, ..
    } = slot.outcome
    else {
        return None;
    };
    let held = |entry: &&Entry| {
        let same = (entry.message.message_id, entry.message.serial) == (message_id, serial);
        same && entry.carrier(shown.cell.id).is_some()
    };
    state
        .messages
        .all()
        .iter()
        .rfind(held)?
        .message
        .text
        .as_deref()
}
