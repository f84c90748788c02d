use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, blocks};

use super::rig::Rig;
use super::scenes::{DRILL, area_name, cell, message, sending, town};
use crate::Options;
use crate::theme::Colours;

#[test]
fn pages_show_as_they_come_and_repeats_give_the_period() {
    let mut rig = Rig::new([sending(59, message(40, 1, &DRILL.repeat(2)))]);
    rig.keys("2").until(4.0).shows("■■□□ 2 of 4, arriving");
    rig.until(31.0)
        .shows("■■■■ 4 of 4")
        .shows("4 times on 1 cell, every 7.5 s");
    assert_eq!(rig.feed.lock().state.messages.all().len(), 1);
}

#[test]
fn a_filtered_feed_shows_no_loose_pages() {
    let options = Options {
        filtered: true,
        ..Options::default()
    };
    let mut rig = Rig::with(
        [sending(59, message(40, 1, DRILL)[..1].to_vec())],
        options,
        Colours::None,
    );
    rig.keys("2").until(6.0).lacks("TEST");
}

#[test]
fn cells_share_an_entry_only_if_they_say_the_same() {
    let names = [
        (55, "North (test)"),
        (57, "South (test)"),
        (59, "North (test)"),
    ];
    let mut rig = Rig::new(names.map(|(arfcn, name)| sending(arfcn, area_name(name))));
    rig.until(10.0)
        .keys("/north\n")
        .shows("on 2 cells")
        .keys("\x1b/south\n")
        .shows("on 1 cell");
}

#[test]
fn cell_wide_pages_of_two_cells_are_not_joined() {
    let pages = pages::text(40, pages::serial(Scope::Cell, 1, 0), DRILL);
    let mut rig = Rig::new([
        sending(55, pages[..1].to_vec()),
        sending(57, pages[1..].to_vec()),
    ]);
    assert_eq!(
        rig.until(10.0).keys("2").screen().matches("[1/2]").count(),
        2
    );
}

#[test]
fn stale_and_conflicting_messages_are_flagged() {
    let version = |update, text| pages::text(40, pages::serial(Scope::Plmn, 1, update), text);
    let pages = [
        version(2, "TEST new"),
        version(1, "TEST old"),
        version(2, "TEST other"),
    ];
    let mut rig = Rig::new([sending(59, pages.concat())]);
    rig.until(20.0)
        .keys("2")
        .shows("[stale] TEST old")
        .shows("[conflict] TEST other");
}

#[test]
fn the_list_narrows_by_search_identifier_and_cell() {
    let mut rig = town(Colours::None);
    rig.keys("a/HIGH 40\n").shows("1 of 7").shows("high tide");
    rig.keys("\x1b/nowhere\n").shows("No message matches");
    rig.keys("\x1b/harbour\n")
        .shows("Harbour")
        .keys("\x1bf")
        .shows("Messages on 50")
        .shows("2 of 7");
    rig.keys("1j\n").shows("from ARFCN 57").lacks("Harbour");
    rig.keys("\x1bg").shows("by identifier").shows("    │   ");
}

#[test]
fn the_selection_stays_on_its_message_while_others_come() {
    let news = Carousel::from_fn(|slot| {
        blocks::page(&message(40, slot as u16, &format!("TEST {slot}."))[0])
    });
    let mut rig = Rig::new([cell(59).basic(news)]);
    rig.until(4.0)
        .keys("2\n")
        .shows("TEST 1.")
        .until(20.0)
        .shows("TEST 1.")
        .lacks("TEST 9.");
}

#[test]
fn old_messages_make_room_and_alerts_stay() {
    let news = |arfcn: u16| {
        let id = move |slot| {
            if (arfcn, slot) == (1, 1) {
                4380
            } else {
                100 + arfcn
            }
        };
        let page = move |slot| blocks::page(&message(id(slot), slot as u16, "TEST")[0]);
        cell(arfcn)
            .basic(Carousel::from_fn(page))
            .extended(Carousel::from_fn(move |slot| page(slot + 500)))
    };
    let mut rig = Rig::new((1..=4).map(news));
    let ui = rig.until(500.0).feed.lock();
    let entries = ui.state.messages.all();
    assert_eq!(
        (entries.len(), entries[0].message.message_id.0),
        (2000, 4380)
    );
}
