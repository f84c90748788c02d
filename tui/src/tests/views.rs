use cbrx_receiver::Event;
use cbrx_receiver::event::{LostReason, RadioEvent, RadioState, Warning, WarningKind};
use insta::assert_snapshot;
use ratatui::crossterm::event::KeyCode;
use ratatui::style::Color;

use super::rig::{Rig, time};
use super::scenes::{area_name, cell, sending, town};
use crate::Level;
use crate::controls::Request;
use crate::theme::Colours;

const VIEWS: [(&str, &str); 9] = [
    ("channels", "1"),
    ("messages", "a2/drill\n\x1b"),
    ("detail", "/drill\n\n"),
    ("push", "2\x1b/gates\n\n"),
    ("alerts", "3"),
    ("schedule", "4"),
    ("phone", "5jj "),
    ("log", "6"),
    ("help", "?"),
];

#[test]
fn every_view_on_a_small_and_a_large_terminal() {
    let mut rig = town(Colours::None);
    for (name, keys) in VIEWS {
        rig.keys(keys);
        assert_snapshot!(format!("{name}_80x24"), rig.sized(80, 24));
        if ["channels", "messages", "schedule", "phone"].contains(&name) {
            assert_snapshot!(format!("{name}_200x60"), rig.sized(200, 60));
        }
    }
}

#[test]
fn colour_says_nothing_that_the_text_does_not() {
    let (mut plain, mut coloured) = (town(Colours::None), town(Colours::True));
    for (name, keys) in VIEWS {
        let buffer = plain.keys(keys).buffer(120, 40);
        let uncoloured =
            |cell: &ratatui::buffer::Cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset);
        assert!(buffer.content.iter().all(uncoloured), "{name}");
        // Only the waterfall is drawn in another way.
        let words = |rig: &Rig| rig.sized(120, 40).replace(['▀', '░', '▒', '▓', '█'], " ");
        assert_eq!(words(&plain), words(coloured.keys(keys)), "{name}");
    }
}

#[test]
fn an_empty_screen_names_the_stage() {
    let radio = |state, detail: &str| {
        let mut event = RadioEvent::new(time(0.0), "rtlsdr", state);
        event.detail = Some(detail.into());
        Event::Radio(event)
    };
    let mut rig = Rig::new([cell(59)]);
    rig.shows("Waiting for the first samples");
    rig.event(radio(RadioState::Scanning, "gsm900, 4 of 18"))
        .shows("Scanning gsm900, 4 of 18");
    rig.event(radio(RadioState::Lost, "unplugged"))
        .shows("RADIO LOST")
        .shows("rtlsdr: unplugged");
    rig.event(radio(RadioState::Opened, ""))
        .radio()
        .lacks("RADIO LOST");
    assert_snapshot!("searching_80x24", rig.screen());
    rig.until(0.3).shows("Reading System Information");
    rig.until(8.0).shows("no message has come yet");
    rig.finish().shows("ENDED").shows("it was idle");
    Rig::new([cell(59).no_cbch()])
        .until(5.0)
        .shows("No cell in this band announces a CBCH");
}

#[test]
fn a_lost_radio_takes_its_spectrum_away() {
    let lost = Event::Radio(RadioEvent::new(time(27.0), "rtlsdr", RadioState::Lost));
    town(Colours::None)
        .shows("946.0")
        .event(lost)
        .lacks("946.0")
        .shows("Reopening rtlsdr");
}

#[test]
fn a_cell_that_comes_back_keeps_its_row() {
    let mut rig = Rig::new([sending(59, area_name("Quay (test)"))]);
    rig.until(10.0)
        .drop_cells(LostReason::Retuned)
        .shows("tuned away");
    rig.until(20.0).lacks("tuned away").shows("■■■■■■■■");
    assert_eq!(rig.feed.lock().state.cells.all().len(), 1);
}

#[test]
fn the_log_folds_repeats_and_holds_still_when_scrolled() {
    let mut rig = Rig::new([]);
    let clipping = Event::Warning(Warning::new(
        time(1.0),
        WarningKind::Clipping,
        "lower the gain",
    ));
    rig.event(clipping.clone()).event(clipping).shows("Log•");
    rig.keys("6")
        .shows("lower the gain (2 times)")
        .keys("1")
        .lacks("Log•")
        .keys("6");
    let log = |rig: &Rig, lines: std::ops::Range<u32>| {
        lines.for_each(|n| rig.feed.log(Level::Note, &format!("line {n}.")))
    };
    log(&rig, 0..1000);
    rig.shows("line 999.").keys("k").lacks("line 999.");
    log(&rig, 1000..1500);
    rig.shows("line 998.").press(KeyCode::End);
    rig.shows("line 1499.").press(KeyCode::Home);
    rig.shows("line 500.");
}

#[test]
fn q_quits_unless_it_is_typed_or_closes_the_help() {
    let mut rig = Rig::new([]);
    assert_eq!(rig.keys("/").press(KeyCode::Char('q')), None);
    assert_eq!(rig.keys("\x1b?").press(KeyCode::Char('q')), None);
    assert_eq!(rig.press(KeyCode::Char('q')), Some(Request::Quit));
}

#[test]
fn silence_shows_as_deafness_until_a_slot_is_read_again() {
    let mut rig = Rig::new([cbrx_sim::Cell::new(25)]);
    rig.until(6.0).lacks("DEAF");
    rig.feed.advance(std::time::Duration::from_secs(30));
    rig.shows("DEAF").until(10.0).lacks("DEAF");
}
