//! Phone: the handset model's display, and its identifiers.

use cbrx_cbs::Message;
use cbrx_cbs::handset::{Handset, Screen};
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::canvas::{Canvas, Ink, split_columns, split_rows};
use super::table::{Column, Window};
use super::{stage, words};
use crate::controls::Controls;
use crate::controls::phone::Topic;
use crate::theme::Tone;
use cbrx_state::State;
use cbrx_state::alerts::Gravity;
use cbrx_state::cells::Cell;

#[derive(Clone, Copy)]
enum Field {
    Switch,
    Identifier,
    Name,
    Verdict,
}

const COLUMNS: [Column<Field>; 4] = [
    Column::text(Field::Switch, "", 8),
    Column::number(Field::Identifier, "ID", 5),
    Column::text(Field::Name, "Name", 24),
    Column::rest(Field::Verdict, "Its last message was").needs(64),
];

pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State, controls: &Controls) {
    let Some(cell) = controls.selected_cell(state) else {
        let inside = canvas.panel(area, "Phone");
        return stage::draw(canvas, inside, state);
    };
    let camped = controls.phone.camp(cell, &state.messages);
    let (left, right) = split_columns(area, (area.width * 2 / 5).min(40));
    handset(canvas, split_rows(left, 32).0, &camped.handset, cell, state);
    topics(canvas, right, &camped.topics, cell, controls);
}

fn handset(canvas: &mut Canvas, area: Rect, handset: &Handset, cell: &Cell, state: &State) {
    let ink = canvas.ink;
    let body = canvas.panel(area, "");
    let roomy = body.height > 12;
    let (earpiece, rest) = split_rows(body, roomy.into());
    let (glass, keypad) = split_rows(rest, rest.height.saturating_sub(1));
    canvas.centred(earpiece, vec![ink.span(Tone::Faint, "━━━━━━").into()]);
    let display = if roomy {
        canvas.panel(glass, "")
    } else {
        glass
    };

    let (bar, display) = split_rows(display, if roomy { 2 } else { 0 });
    let stored = ink.span(Tone::Faint, format!("{} stored", handset.stored().len()));
    canvas.line(bar, 0, super::cells::meter(ink, cell));
    canvas.line(bar, 0, Line::from(stored).right_aligned());

    let columns = display.width;
    let key = match handset.screen() {
        Screen::Idle => {
            let operator = cell
                .operator_name()
                .unwrap_or_else(|| "Searching…".to_owned());
            let mut lines = vec![ink.fit(Tone::Strong, &operator, columns).into()];
            let area_name = handset
                .idle_display()
                .and_then(|message| message.text.as_ref());
            lines.extend(
                area_name
                    .into_iter()
                    .flat_map(|text| ink.wrap(Tone::Accent, text, columns)),
            );
            lines.extend([
                Line::default(),
                ink.span(Tone::Faint, words::clock(state.now)).into(),
            ]);
            canvas.centred(display, lines);
            None
        }
        Screen::Prompt(message) => {
            let mut lines = vec![heading(ink, message, columns), Line::default()];
            lines.extend(ink.wrap(Tone::Plain, "Message received. Show?", columns));
            canvas.centred(display, lines);
            Some("Show")
        }
        Screen::Message(message) => {
            let mut lines = vec![heading(ink, message, columns).centered(), Line::default()];
            lines.extend(ink.wrap(
                Tone::Plain,
                message.text.as_deref().unwrap_or_default(),
                columns,
            ));
            if lines.len() > display.height.into() {
                lines.truncate(display.height.saturating_sub(1).into());
                lines.push(Line::from(ink.span(Tone::Faint, "…")).centered());
            }
            canvas.lines(display, lines);
            Some("OK")
        }
    };
    let key = key.map(|key| ink.hints(&[("Enter", key)], keypad.width));
    canvas.centred(keypad, key.into_iter().collect());
}

fn heading(ink: Ink, message: &Message, columns: u16) -> Line<'static> {
    let (tone, title) = match message.alert.as_ref().map(Gravity::of) {
        Some(Gravity::Test) => (Tone::Accent, format!("TEST: {}", message.title())),
        Some(gravity) => (words::gravity(gravity).0, format!("▲ {}", message.title())),
        None => (Tone::Plain, format!("Channel {}", message.message_id)),
    };
    ink.badge(
        tone,
        &ink.fit(tone, &title, columns.saturating_sub(2)).content,
    )
    .into()
}

fn topics(canvas: &mut Canvas, area: Rect, topics: &[Topic], cell: &Cell, controls: &Controls) {
    let ink = canvas.ink;
    let inside = canvas.panel(area, &format!("A phone on {}", words::cell(cell)));
    canvas.hints(
        area,
        &[("Space", "switch"), ("←→", "cell"), ("↑↓", "select")],
    );
    let index = controls.topic.index(topics.iter().map(|topic| topic.id));
    let Some(selected) = topics.get(index) else {
        return canvas.remark(
            inside,
            "The phone lists no identifier, and this cell has sent none.",
        );
    };
    let rows = inside.height.saturating_sub(4).max(inside.height.min(3));
    let (list, rest) = split_rows(inside, rows.min(topics.len().min(999) as u16 + 1));
    canvas.table(
        list,
        &COLUMNS,
        Window::around(index, topics.len(), list),
        |row, field, width| {
            let topic = &topics[row];
            let tone = if topic.active {
                Tone::Plain
            } else {
                Tone::Faint
            };
            Line::from(match (field, &topic.verdict) {
                (Field::Switch, _) if topic.is_mandatory() => ink.span(Tone::Caution, "● always"),
                (Field::Switch, _) if topic.active => ink.span(Tone::Good, "● on"),
                (Field::Switch, _) => ink.span(Tone::Faint, "○ off"),
                (Field::Identifier, _) => ink.span(tone, topic.id.to_string()),
                (Field::Name, _) => ink.fit(tone, &topic.name, width),
                (Field::Verdict, Some(verdict)) => {
                    ink.fit(tone, &verdict.action.to_string(), width)
                }
                (Field::Verdict, None) => ink.span(Tone::Faint, "–"),
            })
        },
    );
    let verdict = match &selected.verdict {
        Some(verdict) => format!("The last message on {} was {verdict}.", selected.id),
        None => format!("This cell has sent nothing on {}.", selected.id),
    };
    canvas.lines(
        split_rows(rest, 1).1,
        ink.wrap(Tone::Plain, &verdict, rest.width),
    );
}
