#[path = "../../../tests/cli/lte/sibs.rs"]
mod sibs;

use cbrx_receiver::Event;
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell};

use self::sibs::{lte_sib1, lte_sib10, lte_sib12};
use super::rig::Rig;

fn test_pages(id: u16, text: &str) -> Vec<pages::Page> {
    pages::text(id, pages::serial(Scope::Plmn, 1, 0), text)
}

#[test]
fn a_cell_has_its_own_names_and_no_made_up_figures() {
    let mut rig = Rig::new([]);
    rig.lte(6300, [lte_sib1(0xFFF_FFFF, false)]);
    rig.shows("LTE 6300").shows("no warning").lacks("CBCH");
    rig.shows("TAC 7 CI 268435455 · also 001-099");
    let screen = rig.screen();
    let row = screen.lines().find(|row| row.contains("LTE 6300")).unwrap();
    assert!(!row.contains(" 0 "), "{row}");
    rig.lte(6300, [lte_sib1(0xFFF_FFFF, true)])
        .shows("warning scheduled");
}

#[test]
fn cells_on_one_carrier_stay_apart_and_share_an_alert_with_gsm() {
    let pages = test_pages(4380, "TEST on all");
    let mut rig = Rig::new([Cell::new(20).basic(Carousel::pages(pages.clone()))]);
    rig.until(6.0);
    for ci in [1, 2, 1] {
        rig.lte(6300, [lte_sib1(ci, true)])
            .lte(6300, lte_sib12(&pages, 90));
    }
    let ui = rig.feed.lock();
    assert_eq!(ui.state.cells.all().len(), 3);
    assert_eq!(ui.state.messages.all().len(), 1);
    assert_eq!(ui.state.alerts.all()[0].cells.len(), 3);
}

#[test]
fn a_warning_without_its_first_segment_is_no_other_message() {
    let (whole, broken) = (
        test_pages(4381, "TEST whole"),
        test_pages(4380, "TEST broken"),
    );
    let mut rig = Rig::new([]);
    rig.lte(6300, [lte_sib1(1, true), lte_sib10(4355, 1)])
        .shows("may follow in another SIB");
    rig.lte(6300, lte_sib12(&whole, 90));
    rig.lte(6300, lte_sib12(&broken, 60).split_off(1)).finish();
    rig.shows("Too little of it was heard").keys("a2");
    assert_eq!(rig.feed.lock().state.messages.all().len(), 2);
    assert!(
        rig.sized(120, 40).contains("[0/?]"),
        "{}",
        rig.sized(120, 40)
    );
}

/// An event of a 10 MHz cell at 806 MHz, from its JSON.
fn off_the_air(fields: &str) -> Event {
    let origin = r#""time": "2026-01-01T12:00:00Z", "cell_key": 7, "rat": "lte", "earfcn": 6300,
        "frequency_hz": 806e6, "pci": 101, "prb": 50, "ports": 2, "duplex": "fdd",
        "level_dbfs": -50, "snr_db": 17"#;
    serde_json::from_str(&format!("{{{origin}, {fields}}}")).unwrap()
}

#[test]
fn a_cell_off_the_air_shows_its_carrier_its_losses_and_its_paging() {
    let mut rig = Rig::new([]);
    rig.event(off_the_air(r#""type": "sync", "fn": null"#));
    rig.shows("10 MHz, PCI 101").shows("SIB1 not");
    rig.event(off_the_air(
        r#""type": "status", "locked": true, "diagnosis": "no-warning", "cbch_blocks": 0,
        "cbch_blocks_lost": 0, "sib1s": 30, "sib1s_lost": 10"#,
    ));
    rig.shows("25%").shows("10 MHz FDD, 2 ports");
    rig.event(off_the_air(r#""type": "sib1", "warning_scheduled": true"#));
    rig.event(off_the_air(
        r#""type": "paging", "paged": false, "seconds": 5.1, "frames_heard": 512, "frames_lost": 0"#,
    ));
    assert!(rig.sized(120, 24).contains("warning not paged"));
}

#[test]
fn the_spectrum_stays_with_the_selected_cell_while_the_radio_takes_turns() {
    let mut rig = Rig::new([]);
    rig.event(off_the_air(r#""type": "sync", "fn": null"#));
    let visit = |rig: &Rig, hz| rig.feed.spectrum(0, Some(hz), 2.4e6, &[-60.0; 64]);
    for hz in [802.5e6, 816e6, 802.5e6, 796e6] {
        visit(&rig, hz);
        rig.shows("Spectrum at 802.5 MHz").shows("── LTE 6300 ▸ ──");
    }
    // One that is no longer visited would pass for reception.
    (0..30).for_each(|_| visit(&rig, 796e6));
    rig.shows("Spectrum at 796 MHz");
}
