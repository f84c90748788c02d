//! The table of cells.

use cbrx_cbs::Rat;
use cbrx_l1::CbchKind;
use cbrx_receiver::event::{CbchPlace, LostReason, OperatorShare};
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, Ink};
use super::table::{Column, Window};
use super::{stage, words};
use crate::controls::Controls;
use crate::theme::Tone;
use cbrx_state::State;
use cbrx_state::cells::Cell;
use cbrx_state::log::Level;
use cbrx_state::slots::Slots;

#[derive(Clone, Copy)]
enum Field {
    Arfcn,
    Frequency,
    Operator,
    Network,
    Identity,
    Area,
    Level,
    Snr,
    Meter,
    Loss,
    Heard,
    Cbch,
    Basic,
    Extended,
}

const COLUMNS: [Column<Field>; 11] = [
    Column::number(Field::Arfcn, "ARFCN", 5),
    Column::number(Field::Frequency, "MHz", 6).needs(130),
    Column::text(Field::Operator, "Operator", 15),
    Column::text(Field::Network, "PLMN", 7).needs(145),
    Column::text(Field::Identity, "LAC/CI", 11).needs(160),
    Column::text(Field::Area, "Area", 17).needs(114),
    Column::number(Field::Level, "dBFS", 4).needs(66),
    Column::number(Field::Snr, "SNR", 3),
    Column::text(Field::Meter, "", 4).needs(90),
    Column::number(Field::Loss, "Loss", 4).needs(48),
    Column::text(Field::Cbch, "CBCH", 19).needs(72),
];

/// The last columns, which say nothing of LTE and NR in a capture.
const RADIO_COLUMNS: usize = 2;

/// An audit counts a cell as heard well up to this loss.
const HIGH_LOSS: f32 = 0.2;

pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State, controls: &Controls) {
    let ink = canvas.ink;
    let inside = canvas.panel(area, "Cells");
    let Some(selected) = controls.selected_cell(state) else {
        return stage::draw(canvas, inside, state);
    };
    canvas.note(area, "Cells", words::legend(ink).into());
    let description = ink.fit(
        Tone::Faint,
        &describe(selected),
        inside.width.saturating_sub(2),
    );
    canvas.footer(area, Line::from_iter([" ".into(), description, " ".into()]));

    let cells = state.cells.all();
    let mut columns = COLUMNS.to_vec();
    let gsm_cells = cells
        .iter()
        .filter(|cell| cell.origin.rat == Rat::Gsm)
        .count();
    if gsm_cells < cells.len() {
        columns[0] = Column::number(Field::Arfcn, "Carrier", 11);
        columns[4] = Column::text(Field::Identity, "Area code/CI", 20).needs(160);
    }
    let has_lte = cells.iter().any(|cell| cell.lte.is_some());
    if has_lte {
        columns[10] = Column::text(Field::Cbch, "Channel", 19).needs(72);
    }
    if gsm_cells == 0 {
        columns.truncate(COLUMNS.len() - if has_lte { 0 } else { RADIO_COLUMNS });
        columns.push(Column::rest(Field::Basic, "SIB1"));
    } else if inside.width >= 72 && cells.iter().any(|cell| cell.extended.used) {
        columns.push(Column::rest(Field::Basic, "Basic slots").shares(3));
        columns.push(Column::rest(Field::Extended, "Extended").shares(2));
    } else {
        columns.push(Column::rest(Field::Basic, "Recent slots"));
    }
    let shares = state.operator_shares();
    if shares.len() > 1 {
        columns.insert(3, Column::number(Field::Heard, "Heard", 5).needs(56));
    }
    let window = Window::around(controls.cell_index(state), cells.len(), inside);
    canvas.table(inside, &columns, window, |row, field, width| match field {
        Field::Heard => heard(ink, &cells[row], &shares),
        _ => value(ink, &cells[row], field, width),
    });
}

/// The share of the time for which the cell's operator was heard, on any of its cells.
fn heard(ink: Ink, cell: &Cell, shares: &[OperatorShare]) -> Line<'static> {
    let operator = shares.iter().find(|it| Some(it.plmn) == cell.origin.plmn());
    let text = |it: &OperatorShare| {
        let is_low = it.heard_share < f64::from(1.0 - HIGH_LOSS);
        let tone = if is_low { Tone::Caution } else { Tone::Plain };
        ink.span(tone, format!("{}%", (100.0 * it.heard_share).floor()))
    };
    Line::from_iter(operator.map(text))
}

fn value(ink: Ink, cell: &Cell, field: Field, width: u16) -> Line<'static> {
    let identity = cell.origin.cell_identity();
    let heard = cell.lost.is_none_or(|reason| reason == LostReason::Ended);
    let mut tone = if heard { Tone::Plain } else { Tone::Faint };
    let text = match field {
        Field::Arfcn => Some(words::carrier(&cell.origin)),
        Field::Frequency => cell
            .origin
            .frequency_hz
            .map(|hz| format!("{:.1}", hz / 1e6)),
        Field::Operator => cell.operator_name(),
        Field::Network => identity.map(|id| id.plmn.to_string()),
        Field::Identity => identity.map(|id| match id.area_code {
            Some(code) => format!("{code}/{}", id.ci),
            None => id.ci.to_string(),
        }),
        Field::Heard => None,
        Field::Area => cell.area_name.clone(),
        Field::Level => cell
            .signal
            .map(|signal| format!("{:.0}", signal.level_dbfs)),
        Field::Snr => cell.signal.map(|signal| format!("{:.0}", signal.snr_db)),
        Field::Meter if heard => return meter(ink, cell),
        Field::Loss => cell.loss().map(|loss| {
            if heard && loss > 0.0 {
                tone = if loss > HIGH_LOSS {
                    Tone::Bad
                } else {
                    Tone::Caution
                };
            }
            format!("{:.0}%", 100.0 * loss)
        }),
        Field::Cbch => match cell.lte.zip(cell.origin.pci) {
            Some((config, pci)) => Some(format!("{} MHz, PCI {pci}", config.bandwidth_hz() / 1e6)),
            None => cell.cbch.as_ref().map(|cbch| place(cbch, cell)),
        },
        Field::Basic => return slots(ink, cell, width),
        Field::Extended if heard && cell.extended.used => return strip(ink, &cell.extended, width),
        Field::Meter | Field::Extended => None,
    };
    Line::from_iter(text.map(|text| ink.fit(tone, &text, width)))
}

/// Bars as on a phone.
pub(super) fn meter(ink: Ink, cell: &Cell) -> Line<'static> {
    let Some(snr_db) = cell.signal.map(|signal| signal.snr_db) else {
        return Line::default();
    };
    let tone = match snr_db {
        ..5.0 => Tone::Bad,
        ..10.0 => Tone::Caution,
        _ => Tone::Good,
    };
    let bars = [("▁", f32::MIN), ("▃", 5.0), ("▅", 10.0), ("▇", 20.0)];
    let lit = bars.into_iter().filter(|bar| snr_db >= bar.1);
    ink.span(tone, lit.map(|bar| bar.0).collect::<String>())
        .into()
}

/// As in `SDCCH/8 TS1 hop 4`, or `SDCCH/8 TS1 on 22` for another carrier than the BCCH's.
fn place(cbch: &CbchPlace, cell: &Cell) -> String {
    let kind = match cbch.kind {
        CbchKind::Sdcch4 => "SDCCH/4",
        CbchKind::Sdcch8 => "SDCCH/8",
    };
    let carriers = match cbch.arfcns[..] {
        [] if cbch.hsn.is_some() => " hop".to_owned(),
        [arfcn] if cell.origin.arfcn.is_some_and(|own| own != arfcn) => format!(" on {arfcn}"),
        [] | [_] => String::new(),
        _ => format!(" hop {}", cbch.arfcns.len()),
    };
    format!("{kind} TS{}{carriers}", cbch.timeslot)
}

/// The strip of its basic CBCH, or why there is none. For LTE and NR, what its SIB1 says.
fn slots(ink: Ink, cell: &Cell, width: u16) -> Line<'static> {
    let Some((level, why)) = cell.condition() else {
        return strip(ink, &cell.basic, width);
    };
    let tone = match level {
        Level::Error => Tone::Bad,
        Level::Warning => Tone::Caution,
        _ => Tone::Faint,
    };
    ink.fit(tone, why, width).into()
}

/// The latest slot is at the right.
fn strip(ink: Ink, slots: &Slots, width: u16) -> Line<'static> {
    let marks = slots
        .marks
        .iter()
        .skip(slots.marks.len().saturating_sub(width.into()));
    marks
        .map(|&mark| words::mark(ink, mark))
        .collect::<Vec<Span>>()
        .into()
}

/// What the columns have no room for.
fn describe(cell: &Cell) -> String {
    let origin = &cell.origin;
    let identity = origin.cell_identity().map(|id| {
        let name = if origin.rat == Rat::Gsm { "LAC" } else { "TAC" };
        let area = id.area_code.map(|code| format!(" {name} {code}"));
        format!("{}{} CI {}", id.plmn, area.unwrap_or_default(), id.ci)
    });
    let others = Vec::from_iter(cell.networks.iter().skip(1).map(ToString::to_string));
    let parts = [
        identity,
        (!others.is_empty()).then(|| format!("also {}", others.join(", "))),
        origin.pci.map(|pci| format!("PCI {pci}")),
        cell.lte.map(|config| config.to_string()),
        cell.fault.clone(),
        origin.bsic.map(|bsic| format!("BSIC {bsic}")),
        cell.cbch.as_ref().map(ToString::to_string),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(" · ")
}
