use cbrx_sim::Random;
use ratatui::crossterm::event::KeyCode;

use super::rig::Rig;
use super::scenes::{message, sending, town};
use crate::theme::Colours;
use crate::{Gauges, Level};

#[test]
fn any_keys_at_any_size_draw_a_frame() {
    use KeyCode::{
        BackTab, Backspace, Char, Down, End, Enter, Esc, Home, Left, PageDown, PageUp, Right, Tab,
    };
    let named = [
        BackTab, Backspace, Down, End, Enter, Esc, Esc, Home, Left, PageDown, PageUp, Right, Tab,
    ];
    let keys: Vec<KeyCode> = "123456112255/?fgjkbm 地"
        .chars()
        .map(Char)
        .chain(named)
        .collect();
    let mut random = Random::new(&[1]);
    let mut below = |limit: usize| random.below(limit as u64) as usize;
    for mut rig in [town(Colours::True), town(Colours::None), Rig::new([])] {
        for _ in 0..500 {
            rig.press(keys[below(keys.len())]);
            let (columns, rows) = (below(170) as u16, below(45) as u16);
            let screen = rig.sized(columns, rows);
            let framed = screen.ends_with("? keys") && screen.contains('╭');
            assert_eq!(framed, columns >= 40 && rows >= 10, "{screen}");
        }
    }
}

#[test]
fn text_from_outside_stays_text_in_every_view() {
    const HOSTILE: &str = "TEST\x1b[2J\x07\u{9b}\u{202e}";
    let mut rig = Rig::new([sending(
        59,
        [message(50, 1, HOSTILE), message(4370, 1, HOSTILE)].concat(),
    )]);
    rig.until(8.0);
    rig.feed.gauges(0, Gauges::new(HOSTILE));
    rig.feed.log(Level::Error, HOSTILE);
    for keys in ["1", "2", "\n", "3", "4", "5", "6"] {
        let screen = rig.keys(keys).sized(200, 60);
        assert!(
            screen.contains(r"TEST\u{1b}[2J\u{7}\u{9b}\u{202e}"),
            "{screen}"
        );
        assert!(
            !screen.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']),
            "{screen}"
        );
    }
}

#[test]
fn a_senseless_spectrum_is_left_out() {
    let mut rig = Rig::new([]);
    rig.feed.spectrum(0, Some(947e6), 2e6, &[]);
    rig.feed.spectrum(0, Some(f64::NAN), 2e6, &[-60.0]);
    rig.feed.spectrum(0, None, 0.0, &[-60.0]);
    rig.feed.spectrum(usize::MAX, None, 2e6, &[-60.0]);
    rig.lacks("Spectrum");
    rig.feed.spectrum(0, None, 2e6, &[f32::NAN]);
    rig.shows("from the centre").shows("+0.0");
}
