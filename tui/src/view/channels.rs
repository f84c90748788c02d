//! Channels: the band, its cells, and on a tall screen the latest messages.

use ratatui::layout::Rect;

use super::canvas::{Canvas, split_rows};
use super::{cells, messages, spectrum, stage};
use crate::controls::Controls;
use cbrx_state::State;

/// The least rows of each panel, with its frame.
const SPECTRUM_ROWS: u16 = 7;
const CELLS_ROWS: u16 = 5;
const STAGE_ROWS: u16 = 4;
/// Below this height the latest messages are left to their own view.
const TALL: u16 = 26;

pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State, controls: &Controls) {
    let selected = controls.selected_cell(state);
    let radio = state.radios.hearing(selected);
    let waterfall = radio.and_then(|radio| radio.waterfall_of(selected));
    let waterfall = waterfall.filter(|_| area.height >= SPECTRUM_ROWS + CELLS_ROWS);

    let waiting = state.messages.all().is_empty() && selected.is_some();
    let mut latest_rows = match area.height {
        TALL.. => area.height / 4 + 1,
        18.. if waiting => STAGE_ROWS,
        _ => 0,
    };
    let room = area.height - latest_rows;
    let wanted = match selected {
        Some(_) => state.cells.all().len().min(200) as u16 + 3,
        None => 7,
    };
    let cells_rows = match waterfall {
        Some(_) => wanted
            .max(CELLS_ROWS)
            .min(room - SPECTRUM_ROWS.max(room / 3)),
        None if latest_rows > 0 => wanted.min(room),
        None => room,
    };
    if waterfall.is_none() {
        latest_rows = area.height - cells_rows;
    }

    let (top, rest) = split_rows(area, area.height - cells_rows - latest_rows);
    let (middle, bottom) = split_rows(rest, cells_rows);
    match waterfall {
        // A spectrum that stands still would pass for reception.
        Some(_) if state.radios.are_all_lost() => {
            let inside = canvas.panel(top, "Spectrum");
            stage::draw(canvas, inside, state);
        }
        Some(waterfall) => spectrum::draw(canvas, top, waterfall, state, selected),
        None => {}
    }
    cells::draw(canvas, middle, state, controls);
    if !bottom.is_empty() {
        let inside = canvas.panel(bottom, "Latest messages");
        match waiting {
            true => stage::draw(canvas, inside, state),
            false => messages::latest(canvas, inside, state),
        }
    }
}
