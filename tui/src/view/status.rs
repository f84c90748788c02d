//! The bottom line: the radio's health, and the time.

use cbrx_receiver::event::{RadioState, is_relative};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, Ink};
use super::words;
use crate::controls::Controls;
use crate::theme::Tone;
use cbrx_state::health::Status;
use cbrx_state::radios::Gauges;
use cbrx_state::{Health, State};

/// A receiver that is busier than this will soon drop samples.
const HIGH_LOAD: f32 = 0.8;
const MIN_NAME_COLUMNS: usize = 8;

pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State, controls: &Controls) {
    let ink = canvas.ink;
    let radio = state.radios.hearing(controls.selected_cell(state));
    let none = Gauges::default();
    let gauges = radio.map_or(&none, |radio| &radio.gauges);

    let mut left = Line::from_iter(condition(ink, state));
    let mut right = ink.hints(&[("?", "keys")], area.width);
    if controls.muted {
        right.spans.insert(0, ink.span(Tone::Caution, "muted "));
    }
    let mut room = usize::from(area.width).saturating_sub(left.width() + right.width() + 2);
    let mut readings = Vec::new();
    for reading in self::readings(ink, state, gauges) {
        if reading.width() + MIN_NAME_COLUMNS <= room {
            room -= reading.width();
            readings.extend(reading);
        }
    }
    let name = ink.fit(Tone::Plain, &gauges.name, room);
    let zone = if is_relative(state.now) { "" } else { " UTC" };
    let clock = ink.span(Tone::Faint, format!(" {}{zone} ", words::clock(state.now)));
    if name.width() + clock.width() <= room && state.now != jiff::Timestamp::UNIX_EPOCH {
        right.spans.insert(0, clock);
    }
    left.extend([" ".into(), name].into_iter().chain(readings));
    canvas.line(area, 0, left);
    canvas.line(area, 0, right.right_aligned());
}

/// A badge for any condition but that of receiving.
fn condition(ink: Ink, state: &State) -> Option<Span<'static>> {
    if state.summary.is_some() {
        Some(ink.badge(Tone::Plain, "ENDED"))
    } else if state.radios.in_state(RadioState::Lost).is_some() {
        Some(ink.badge(Tone::Bad, "RADIO LOST"))
    } else {
        let status = Health::of(state).status;
        let badge = |tone| Some(ink.badge(tone, &status.label().to_uppercase()));
        match (status, state.radios.in_state(RadioState::Scanning)) {
            (Status::Deaf, _) => badge(Tone::Bad),
            (_, Some(_)) => Some(ink.badge(Tone::Data, "SCANNING")),
            (Status::Partial, _) => badge(Tone::Caution),
            _ => None,
        }
    }
}

fn readings(ink: Ink, state: &State, gauges: &Gauges) -> impl Iterator<Item = Line<'static>> {
    let reading = |label: &str, value: String, worrying: bool| {
        let tone = if worrying { Tone::Caution } else { Tone::Plain };
        Line::from_iter([
            ink.span(Tone::Faint, format!("  {label} ")),
            ink.span(tone, value),
        ])
    };
    let percent = |share: f32| format!("{:.0}%", 100.0 * share);
    let is_file = gauges.progress.is_some();
    let overflows = gauges.load.filter(|_| !is_file).map(|_| gauges.overflows);
    [
        gauges
            .progress
            .map(|share| reading("read", percent(share), false)),
        gauges
            .gain_db
            .map(|db| reading("gain", format!("{db:.1} dB"), false)),
        ppm(state).map(|ppm| reading("ppm", format!("{ppm:+.1}"), false)),
        overflows.map(|count| reading("overflows", count.to_string(), count > 0)),
        gauges
            .load
            .map(|load| reading("load", percent(load), load > HIGH_LOAD && !is_file)),
        Some(state.radios.all().len())
            .filter(|&n| n > 1)
            .map(|n| reading("radios", n.to_string(), false)),
    ]
    .into_iter()
    .flatten()
}

/// The median over the cells that are heard.
fn ppm(state: &State) -> Option<f64> {
    let heard = state.cells.all().iter().filter(|cell| cell.lost.is_none());
    let mut errors: Vec<f64> = heard.filter_map(|cell| cell.ppm).collect();
    errors.sort_by(f64::total_cmp);
    errors.get(errors.len() / 2).copied()
}
