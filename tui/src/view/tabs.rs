//! The top line: the views, and whether the signal is simulated.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::canvas::Canvas;
use crate::controls::View;
use crate::theme::Tone;
use cbrx_state::State;

pub(super) fn draw(canvas: &mut Canvas, area: Rect, simulated: bool, state: &State, shown: View) {
    let ink = canvas.ink;
    let label = Line::from_iter(simulated.then(|| ink.badge(Tone::Caution, "SIMULATED")));
    let tabs = |all_named: bool| {
        let mut line = Line::default();
        for (number, (view, name)) in (1..).zip(View::ALL) {
            let unseen = match view {
                View::Alerts => state.alerts.pending().next().is_some(),
                View::Log => state.log.unread > 0,
                _ => false,
            };
            let end = ink.span(Tone::Caution, if unseen { "•" } else { " " });
            if view == shown {
                line.push_span(ink.badge(Tone::Strong, &format!("{number} {name}")));
            } else {
                line.push_span(ink.span(Tone::Faint, format!(" {number}")));
                line.extend(
                    all_named
                        .then(|| format!(" {name}").into())
                        .into_iter()
                        .chain([end]),
                );
            }
        }
        line
    };
    let fits = |line: &Line| line.width() + label.width() <= area.width.into();
    let mut line = Some(tabs(true)).filter(fits).unwrap_or_else(|| tabs(false));
    line.spans.insert(0, ink.span(Tone::Strong, " cbrx "));
    if !fits(&line) {
        line.spans.remove(0);
    }
    canvas.line(area, 0, line);
    canvas.line(area, 0, label.right_aligned());
}
