//! Drawing. Each view and each bar has a file.

mod alerts;
mod banner;
mod canvas;
mod cells;
mod channels;
mod detail;
mod help;
mod log;
mod messages;
mod phone;
mod schedule;
mod spectrum;
mod stage;
mod status;
mod table;
mod tabs;
mod words;

use ratatui::buffer::Buffer;

use self::canvas::{Canvas, Ink, split_rows};
use crate::controls::{Controls, Focus, View};
use crate::theme::{Theme, Tone};
use cbrx_state::State;

const MIN_COLUMNS: u16 = 40;
const MIN_ROWS: u16 = 10;

/// Draws a frame. `controls` is changed only to keep its places within what is shown.
pub(crate) fn draw(
    buffer: &mut Buffer,
    theme: Theme,
    simulated: bool,
    state: &State,
    controls: &mut Controls,
) {
    let area = buffer.area;
    let canvas = &mut Canvas {
        buffer,
        ink: Ink {
            theme,
            bidi: controls.bidi,
        },
    };
    if area.width < MIN_COLUMNS || area.height < MIN_ROWS {
        let rest = banner::draw(canvas, area, state);
        let advice = format!("Enlarge to {MIN_COLUMNS}x{MIN_ROWS}, or press q");
        return canvas.centred(rest, canvas.ink.wrap(Tone::Plain, &advice, rest.width));
    }
    let (top, rest) = split_rows(area, 1);
    let (rest, bottom) = split_rows(rest, rest.height - 1);
    tabs::draw(canvas, top, simulated, state, controls.view);
    status::draw(canvas, bottom, state, controls);
    let body = banner::draw(canvas, rest, state);
    controls.page = body.height / 2;
    match controls.view {
        _ if controls.focus == Focus::Help => help::draw(canvas, body, controls),
        View::Channels => channels::draw(canvas, body, state, controls),
        View::Messages => messages::draw(canvas, body, state, controls),
        View::Alerts => alerts::draw(canvas, body, state, controls),
        View::Schedule => schedule::draw(canvas, body, state, controls),
        View::Phone => phone::draw(canvas, body, state, controls),
        View::Log => log::draw(canvas, body, state, controls),
    }
}
