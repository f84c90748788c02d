//! Messages: the list, beside or above the selected one.

use cbrx_cbs::Status;
use cbrx_cbs::content::Entity;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::canvas::{Canvas, Ink, split_columns, split_rows};
use super::table::{Column, Window};
use super::{detail, stage, words};
use crate::controls::{Controls, Cursor, Focus, Listing, Scroll};
use crate::theme::Tone;
use cbrx_state::State;
use cbrx_state::alerts::Gravity;
use cbrx_state::messages::Entry;

/// From this width the detail is beside the list.
const WIDE: u16 = 140;

#[derive(Clone, Copy)]
enum Field {
    Time,
    Identifier,
    Kind,
    Language,
    Receptions,
    Cells,
    Text,
}

const COLUMNS: [Column<Field>; 7] = [
    Column::text(Field::Time, "First", 8).needs(50),
    Column::number(Field::Identifier, "ID", 5),
    Column::text(Field::Kind, "Kind", 19).needs(70),
    Column::text(Field::Language, "", 2).needs(100),
    Column::number(Field::Receptions, "Heard", 5).needs(60),
    Column::number(Field::Cells, "Cells", 5).needs(100),
    Column::rest(Field::Text, "Text"),
];

pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State, controls: &mut Controls) {
    let entries = controls.listing.entries(&state.messages);
    let index = controls.entry.index(entries.iter().map(|entry| entry.id));
    let Some(&selected) = entries.get(index) else {
        let inside = frame(canvas, area, state, controls, 0);
        return match state.messages.all().is_empty() {
            true => stage::draw(canvas, inside, state),
            false => canvas.remark(inside, "No message matches. Esc shows them all."),
        };
    };
    // A message that is being read must not give way to the next one.
    controls.entry = Cursor::at(selected.id);
    if controls.focus == Focus::Detail {
        detail::draw(canvas, area, selected, state, &mut controls.scroll);
        return canvas.hints(area, &[("↑↓", "scroll"), ("Esc", "back")]);
    }

    let (list_area, detail_area) = match (area.width, area.height) {
        (WIDE.., _) => split_columns(area, area.width - (area.width * 2 / 5).max(64)),
        (_, ..14) => split_rows(area, area.height),
        (_, rows) => split_rows(
            area,
            (entries.len().min(99) as u16 + 3).clamp(rows / 4, rows * 9 / 20),
        ),
    };
    let inside = frame(canvas, list_area, state, controls, entries.len());
    let window = Window::around(index, entries.len(), inside);
    list(
        canvas,
        inside,
        &entries,
        window,
        state,
        controls.listing.grouped,
    );
    if !detail_area.is_empty() {
        detail::draw(canvas, detail_area, selected, state, &mut Scroll::default());
        canvas.hints(detail_area, &[("Enter", "open")]);
    }
}

/// The list alone, for another view.
pub(super) fn latest(canvas: &mut Canvas, inside: Rect, state: &State) {
    let mut entries = Listing::default().entries(&state.messages);
    entries.truncate(inside.height.saturating_sub(1).into());
    let window = Window {
        rows: entries.len(),
        first: 0,
        selected: None,
    };
    list(canvas, inside, &entries, window, state, false);
}

/// The list's panel, which says how it is narrowed.
fn frame(
    canvas: &mut Canvas,
    area: Rect,
    state: &State,
    controls: &Controls,
    listed: usize,
) -> Rect {
    let (ink, listing) = (canvas.ink, &controls.listing);
    let mut title = "Messages".to_owned();
    title.extend(listing.identifier.map(|id| format!(" on {id}")));
    let cell = listing.cell.and_then(|id| state.cells.get(id));
    title.extend(cell.map(|cell| format!(" from {}", cell.origin)));
    title.extend(listing.grouped.then_some(", by identifier"));
    let inside = canvas.panel(area, &title);
    let total = match listing.is_filtered() {
        true => format!(" {listed} of {} ", state.messages.all().len()),
        false => format!(" {listed} "),
    };
    canvas.note(area, &title, ink.span(Tone::Faint, total).into());

    let typing = controls.focus == Focus::Search;
    let mut search = Line::default();
    if typing || !listing.search.is_empty() {
        let typed = ink.fit(Tone::Strong, &listing.search, inside.width / 2);
        search.extend([ink.span(Tone::Accent, " /"), typed]);
        search.push_span(ink.span(Tone::Accent, if typing { "▏" } else { " " }));
    }
    let hints: &[_] = match (typing, listing.is_filtered()) {
        (true, _) => &[("Enter", "done"), ("Esc", "cancel")],
        (_, true) => &[("Esc", "show all"), ("/", "search"), ("g", "group")],
        _ => &[("/", "search"), ("f", "this identifier"), ("g", "group")],
    };
    let room = inside.width.saturating_sub(search.width() as u16);
    canvas.footer(area, ink.hints(hints, room).right_aligned());
    canvas.footer(area, search);
    inside
}

fn list(
    canvas: &mut Canvas,
    inside: Rect,
    entries: &[&Entry],
    window: Window,
    state: &State,
    grouped: bool,
) {
    let (ink, first) = (canvas.ink, window.first);
    canvas.table(inside, &COLUMNS, window, |row, field, width| {
        let (entry, message) = (entries[row], &entries[row].message);
        let ditto =
            grouped && row > first && entries[row - 1].message.message_id == message.message_id;
        let (tone, text) = match field {
            Field::Time => (Tone::Faint, words::when(entry.first_heard, state.now)),
            Field::Identifier if ditto => (Tone::Faint, "│".to_owned()),
            Field::Kind if ditto => return Line::default(),
            Field::Identifier => (tone(entry), message.message_id.to_string()),
            Field::Kind => (tone(entry), entry.kind()),
            Field::Language => (Tone::Faint, message.language.clone().unwrap_or_default()),
            Field::Receptions => (
                Tone::Faint,
                format!("{}×", words::compact(entry.receptions)),
            ),
            Field::Cells => (Tone::Faint, entry.carriers.len().to_string()),
            Field::Text => return preview(ink, entry, width),
        };
        ink.fit(tone, &text, width).into()
    });
}

fn tone(entry: &Entry) -> Tone {
    match &entry.message.alert {
        Some(alert) => words::gravity(Gravity::of(alert)).0,
        None if entry.content.is_some() => Tone::Data,
        None => Tone::Plain,
    }
}

/// Its flags, and the start of what it says.
fn preview(ink: Ink, entry: &Entry, width: u16) -> Line<'static> {
    let message = &entry.message;
    let mut line = Line::default();
    let mut flag = |span| line.extend([span, " ".into()]);
    if let Some(alert) = &message.alert {
        let (tone, word) = words::gravity(Gravity::of(alert));
        flag(ink.span(tone, format!("[{word}]")));
    }
    if !message.complete {
        flag(ink.span(
            Tone::Caution,
            format!("[{}/{}]", message.pages.len(), words::total_pages(message)),
        ));
    }
    if matches!(message.status, Status::Stale | Status::Conflict) {
        flag(ink.span(Tone::Bad, format!("[{}]", message.status)));
    }
    let room = usize::from(width).saturating_sub(line.width());
    line.push_span(match (&entry.content, &message.text) {
        (Some(content), _) => match gist(&content.entity) {
            gist if gist.is_empty() => ink.fit(Tone::Faint, &content.entity.content_type, room),
            gist => ink.fit(Tone::Plain, &gist, room),
        },
        (None, Some(text)) => ink.fit(Tone::Plain, text, room),
        (None, None) => ink.fit(Tone::Faint, &message.dcs.to_string(), room),
    });
    line
}

/// A payload's text, or what its XML has between the tags.
fn gist(entity: &Entity) -> String {
    let Some(xml) = &entity.xml else {
        return entity.text.clone().unwrap_or_default();
    };
    let between = xml
        .split('<')
        .filter_map(|tag| Some(tag.split_once('>')?.1));
    Vec::from_iter(between.flat_map(str::split_whitespace)).join(" ")
}
