//! The spectrum with its cells marked, a frequency axis, and the waterfall.

use std::ops::Range;

use cbrx_l1::CHANNEL_SPACING_HZ;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, split_rows};
use super::words;
use crate::theme::{HEAT_STEPS, Tone};
use cbrx_state::State;
use cbrx_state::cells::Cell;
use cbrx_state::waterfall::{Tuning, Waterfall, resample};

const EIGHTHS: [&str; 9] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
/// The waterfall's scale on a terminal with few colours or none.
const SHADES: [&str; 5] = [" ", "░", "▒", "▓", "█"];
/// The least columns from one label of the axis to the next.
const LABEL_COLUMNS: f64 = 9.0;

pub(super) fn draw(
    canvas: &mut Canvas,
    area: Rect,
    waterfall: &Waterfall,
    state: &State,
    selected: Option<&Cell>,
) {
    let tuning = waterfall.tuning;
    let title = match tuning.centre_hz {
        Some(hz) => format!("Spectrum at {} MHz", (hz / 1e3).round() / 1e3),
        None => "Spectrum, in MHz from the centre".to_owned(),
    };
    let inside = canvas.panel(area, &title);
    let (rate, floor, top) = (
        (tuning.rate_hz / 1e3).round() / 1e3,
        waterfall.floor_db,
        waterfall.top_db,
    );
    let scale = format!(" {rate} MS/s · {floor:.0} to {top:.0} dBFS ");
    canvas.note(area, &title, canvas.ink.span(Tone::Faint, scale).into());

    let (labels, rest) = split_rows(inside, 1);
    let (trace_area, rest) = split_rows(rest, (rest.height * 9 / 20).max(2));
    let (axis_area, history) = split_rows(rest, 1);
    markers(canvas, labels, tuning, state, selected);
    trace(canvas, trace_area, &waterfall.trace);
    axis(canvas, axis_area, tuning);
    match canvas.ink.theme.heat(0) {
        Some(_) => coloured_history(canvas, history, waterfall),
        None => shaded_history(canvas, history, waterfall),
    }
}

/// Names each cell above its carrier, rules off the width of LTE carriers, and marks the other
/// carriers of the selected cell's CBCH.
fn markers(
    canvas: &mut Canvas,
    area: Rect,
    tuning: Tuning,
    state: &State,
    selected: Option<&Cell>,
) {
    let ink = canvas.ink;
    let mut row = Row::new(area, tuning);
    let others = state.cells.all().iter().filter(|cell| cell.lost.is_none());
    for cell in others.clone() {
        if let Some((hz, half)) = cell.hz().zip(cell.half_width_hz()) {
            row.rule(canvas, hz - half..hz + half);
        }
    }
    for cell in selected.into_iter().chain(others) {
        let name = words::carrier(&cell.origin);
        let label = match selected.is_some_and(|selected| selected.id == cell.id) {
            true => ink.badge(Tone::Accent, &format!("▾{name}")),
            false => ink.span(Tone::Plain, format!("▾{name}")),
        };
        let Some(hz) = cell.hz() else { continue };
        let half = cell.half_width_hz().unwrap_or(0.0);
        // A narrow radio may hold the edge of a carrier without its centre.
        let (low, high) = (tuning.low_hz(), tuning.low_hz() + tuning.rate_hz);
        if (low..high).contains(&hz) {
            row.put(canvas, hz, [label, ink.span(Tone::Faint, "▾")]);
        } else if hz - half < high && low < hz + half {
            let middle = ((hz - half).max(low) + (hz + half).min(high)) / 2.0;
            let words = if hz < low {
                format!(" ◂ {name} ")
            } else {
                format!(" {name} ▸ ")
            };
            row.put(canvas, middle, [ink.span(Tone::Plain, words)]);
        }
    }
    for hz in selected.into_iter().flat_map(cbch_carriers) {
        row.put(
            canvas,
            hz,
            [ink.span(Tone::Accent, "▿CBCH"), ink.span(Tone::Accent, "▿")],
        );
    }
}

fn cbch_carriers(cell: &Cell) -> impl Iterator<Item = f64> {
    let band = cell.origin.frequency_hz.and_then(cbrx_l1::Band::at);
    let arfcns = cell.cbch.iter().flat_map(|cbch| &cbch.arfcns);
    let others = arfcns.filter(|&&arfcn| Some(arfcn) != cell.origin.arfcn);
    others.filter_map(move |&arfcn| band?.downlink_hz(arfcn))
}

fn axis(canvas: &mut Canvas, area: Rect, tuning: Tuning) {
    let ink = canvas.ink;
    let least_step = tuning.rate_hz * LABEL_COLUMNS / f64::from(area.width.max(1));
    let steps =
        [1.0, 2.0, 5.0, 10.0, 25.0, 50.0, 100.0].map(|channels| channels * CHANNEL_SPACING_HZ);
    let step = steps
        .into_iter()
        .find(|&step| step >= least_step)
        .unwrap_or(least_step);
    let first = (tuning.low_hz() / step).ceil();
    let mut row = Row::new(area, tuning);
    for index in 0..area.width {
        // Adding zero turns a negative zero positive.
        let hz = (first + f64::from(index)) * step + 0.0;
        let label = match tuning.centre_hz {
            Some(_) => format!("{:.1}", hz / 1e6),
            None => format!("{:+.1}", hz / 1e6),
        };
        row.put(canvas, hz, [ink.span(Tone::Faint, label)]);
    }
}

fn trace(canvas: &mut Canvas, area: Rect, levels: &[f32]) {
    let theme = canvas.ink.theme;
    let rows = f32::from(area.height);
    for (x, level) in (area.x..).zip(resample(levels, area.width.into())) {
        // The floor stands a little above the axis, so that the noise shows.
        let height = 0.2 + level.clamp(0.0, 1.0) * (rows - 0.2);
        for (row, y) in (0u16..).zip((area.top()..area.bottom()).rev()) {
            let eighths = ((height - f32::from(row)) * 8.0).clamp(0.0, 8.0) as usize;
            let cell = &mut canvas.buffer[(x, y)];
            if eighths > 0 {
                let colour = theme.heat(step(
                    0.25 + 0.75 * (f32::from(row) + 0.5) / rows,
                    HEAT_STEPS,
                ));
                let style = colour.map_or(theme.style(Tone::Accent), Into::into);
                cell.set_symbol(EIGHTHS[eighths]).set_style(style);
            }
        }
    }
}

/// Two rows of history to each line, as the halves of a character.
fn coloured_history(canvas: &mut Canvas, area: Rect, waterfall: &Waterfall) {
    let theme = canvas.ink.theme;
    let colours = |row: usize| {
        let levels = waterfall.rows.get(row).map_or(&[0.0][..], Vec::as_slice);
        resample(levels, area.width.into())
            .filter_map(move |level| theme.heat(step(level, HEAT_STEPS)))
    };
    for (line, y) in (area.top()..area.bottom()).enumerate() {
        for (x, (upper, lower)) in (area.x..).zip(colours(2 * line).zip(colours(2 * line + 1))) {
            canvas.buffer[(x, y)]
                .set_symbol("▀")
                .set_fg(upper)
                .set_bg(lower);
        }
    }
}

fn shaded_history(canvas: &mut Canvas, area: Rect, waterfall: &Waterfall) {
    let ink = canvas.ink;
    let line = |levels: &Vec<f32>| {
        let shades =
            resample(levels, area.width.into()).map(|level| SHADES[step(level, SHADES.len())]);
        Line::from(ink.span(Tone::Accent, shades.collect::<String>()))
    };
    canvas.lines(area, waterfall.rows.iter().map(line));
}

fn step(level: f32, steps: usize) -> usize {
    ((level * steps as f32) as usize).min(steps - 1)
}

/// A line of labels that never touch one another.
struct Row {
    area: Rect,
    tuning: Tuning,
    taken: Vec<bool>,
}

impl Row {
    fn new(area: Rect, tuning: Tuning) -> Self {
        Self {
            area,
            tuning,
            taken: vec![false; area.width.into()],
        }
    }

    /// Draws a line over those of `hz` that are shown. Labels are written over it.
    fn rule(&self, canvas: &mut Canvas, hz: Range<f64>) {
        let step = self.tuning.rate_hz / f64::from(self.area.width);
        let mark = |column: u16| {
            let middle = self.tuning.low_hz() + (f64::from(column) + 0.5) * step;
            hz.contains(&middle).then_some(self.area.x + column)
        };
        let style = canvas.ink.theme.style(Tone::Faint);
        for x in (0..self.area.width)
            .filter_map(mark)
            .filter(|_| self.area.height > 0)
        {
            canvas.buffer[(x, self.area.y)]
                .set_symbol("─")
                .set_style(style);
        }
    }

    /// Centres on `hz` the first of `labels` that has room.
    fn put(
        &mut self,
        canvas: &mut Canvas,
        hz: f64,
        labels: impl IntoIterator<Item = Span<'static>>,
    ) {
        let Some(column) = self.tuning.column(hz, self.area.width).map(usize::from) else {
            return;
        };
        for label in labels {
            let Some(start) = column.checked_sub(label.width() / 2) else {
                continue;
            };
            let columns = start..start + label.width();
            if self
                .taken
                .get(columns.clone())
                .is_some_and(|taken| !taken.contains(&true))
            {
                let margin = start.saturating_sub(1)..(columns.end + 1).min(self.taken.len());
                self.taken[margin].fill(true);
                let area = Rect {
                    x: self.area.x + start as u16,
                    width: columns.len() as u16,
                    ..self.area
                };
                return canvas.line(area, 0, label);
            }
        }
    }
}
