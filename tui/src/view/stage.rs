//! What fills a panel that has nothing to show: how far reception has got.

use std::cmp::Ordering;

use cbrx_cbs::Rat;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::canvas::Canvas;
use crate::theme::Tone;
use cbrx_state::State;
use cbrx_state::stage::Stage;

pub(super) fn draw(canvas: &mut Canvas, area: Rect, state: &State) {
    let ink = canvas.ink;
    let (waiting, words) = Stage::of(state);
    let step = |(stage, name): (Stage, &str)| match stage.cmp(&waiting) {
        Ordering::Less => ink.span(Tone::Good, format!(" ✓ {name} ")),
        Ordering::Equal if state.summary.is_some() => {
            ink.badge(Tone::Caution, &format!("× {name}"))
        }
        Ordering::Equal => ink.badge(Tone::Accent, &format!("{name}…")),
        Ordering::Greater => ink.span(Tone::Faint, format!(" ○ {name} ")),
    };
    let cells = state.cells.all();
    let has_cbch = cells.is_empty() || cells.iter().any(|cell| cell.origin.rat == Rat::Gsm);
    let stages = Stage::ALL
        .into_iter()
        .filter(|stage| has_cbch || stage.0 != Stage::Cbch);
    let mut steps = Line::from_iter(stages.flat_map(|stage| [step(stage), " ".into()]));
    if steps.width() > area.width.into() {
        steps = Line::from_iter(
            Stage::ALL
                .into_iter()
                .filter(|stage| stage.0 == waiting)
                .map(step),
        );
    }
    let words = ink.wrap(Tone::Plain, words.trim_end(), area.width.min(100));
    let spare = usize::from(area.height).saturating_sub(words.len());
    let lines = [steps, Line::default()]
        .into_iter()
        .take(spare)
        .chain(words);
    canvas.centred(area, lines.collect());
}
