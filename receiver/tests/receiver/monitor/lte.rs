//! LTE cells and their warnings. The program's tests hold the framings and the bits to tshark.

#[path = "../../../../tests/cli/lte/sibs.rs"]
mod sibs;

use std::collections::BTreeSet;

use cbrx_cbs::handset;
use cbrx_receiver::Settings;
use cbrx_sim::pages::{self, Scope};
use serde_json::json;

use self::sibs::{lte_sib1, lte_sib10, lte_sib12, uper};
use super::{
    gsmtap::{Capture, capture, replay, replay_with},
    talking, text,
};

/// GSMTAP 2, a message every half second.
fn on(earfcn: u16, messages: impl IntoIterator<Item = Vec<u8>>) -> Capture {
    let [high, low] = earfcn.to_be_bytes();
    let header = [2, 4, 13, 0, high, low, 0, 0, 0, 0, 0, 0, 5, 0, 0, 0];
    let timed = (0..).zip(messages);
    timed
        .map(|(n, message)| (f64::from(n) / 2.0, [&header[..], &message].concat()))
        .collect()
}

fn words(letter: &str) -> String {
    format!("TEST {}", letter.repeat(120))
}

/// Two pages in three segments.
fn warning(scope: Scope, update: u8, letter: &str) -> [Vec<u8>; 3] {
    let pages = pages::text(4380, pages::serial(scope, 1, update), &words(letter));
    lte_sib12(&pages, 60).try_into().unwrap()
}

/// A cell that starts to warn, with one whole warning and one that lacks its first segment.
pub(super) fn example() -> Capture {
    let [_, part, _] = warning(Scope::Cell, 0, "b");
    let first = [
        lte_sib1(1, false),
        lte_sib1(1, true),
        lte_sib10(4355, 1),
        part,
    ];
    on(6300, first.into_iter().chain(warning(Scope::Plmn, 0, "a")))
}

#[test]
fn a_cell_has_lte_s_names_and_all_its_networks() {
    let stream = replay(&on(6300, [lte_sib1(0xFFF_FFFF, false)]));
    assert_eq!(
        stream.pick(
            "cell",
            "rat earfcn tac ci lac arfcn bsic level_dbfs networks/1/mnc"
        ),
        json!([["lte", 6300, 7, 0xFFF_FFFF, null, null, null, null, "099"]])
    );
    assert_eq!(stream.summary()["diagnosis"], "no-warning");
}

#[test]
fn sib1_is_reported_each_second_and_on_each_change() {
    let scheduled = [false, false, false, true, true, true];
    let stream = replay(&on(0, scheduled.map(|warns| lte_sib1(1, warns))));
    assert_eq!(
        stream.pick("sib1", "warning_scheduled"),
        json!([false, false, true, true])
    );
    assert_eq!(
        stream.pick("cell", "warning_scheduled earfcn"),
        json!([[false, null], [true, null]])
    );
    assert_eq!(stream.summary()["diagnosis"], "warning-unreadable");
}

#[test]
fn a_warning_takes_the_way_of_a_page() {
    let mut settings = Settings::default();
    settings.handset = Some(handset::Settings::default());
    let presidential = |update, words| {
        lte_sib12(
            &pages::text(4370, pages::serial(Scope::Plmn, 1, update), words),
            50,
        )
    };
    let (old, new) = (presidential(0, "TEST old"), presidential(1, "TEST new"));
    let messages = [vec![lte_sib1(1, true)], old.clone(), old, new].concat();
    let stream = replay_with(settings, &on(6300, messages));
    assert_eq!(
        stream.pick("message", "text status alert/category handset/action"),
        json!([
            ["TEST old", "new", "presidential", "shown"],
            ["TEST new", "update", "presidential", "shown"]
        ])
    );
    assert_eq!(
        stream.pick("repeat", "handset/reason"),
        json!(["duplicate"])
    );
    assert_eq!(stream.of("sib").len(), 3);
}

#[test]
fn scope_spans_cells_and_a_network_s_technologies() {
    let count = |scope| {
        let page = text(4380, scope, "TEST");
        let cell = |ci| [vec![lte_sib1(ci, true)], lte_sib12(&page, 90)].concat();
        let gsm = talking(20)
            .lac(7)
            .basic(cbrx_sim::Carousel::pages(page.clone()));
        let packets = [on(0, [cell(20), cell(21)].concat()), capture(&[gsm], 4.0)];
        replay(&packets.concat()).counter("messages")
    };
    assert_eq!(
        [Scope::Plmn, Scope::LocationArea, Scope::Cell].map(count),
        [1, 2, 3]
    );
}

#[test]
fn segments_are_joined_by_cell_and_never_across_cells() {
    let ([a0, a1, a2], [b0, b1, b2]) = (warning(Scope::Cell, 0, "a"), warning(Scope::Cell, 0, "b"));
    let (one, two) = (|| lte_sib1(1, true), || lte_sib1(2, true));
    let moved = [one(), a0.clone(), a1.clone(), two(), b2.clone()];
    assert_eq!(
        replay(&on(0, moved)).pick("message", "ci complete"),
        json!([[1, false], [2, false]])
    );
    let interleaved = [one(), a2, two(), b0, b1, one(), a1, a0, two(), b2];
    assert_eq!(
        replay(&on(0, interleaved)).pick("message", "ci text"),
        json!([[1, words("a")], [2, words("b")]])
    );
}

#[test]
fn a_sib1_that_cannot_be_read_ends_the_cell() {
    let [first, second, last] = warning(Scope::Cell, 0, "a");
    let cut = lte_sib1(2, true)[..6].to_vec();
    let stream = replay(&on(0, [lte_sib1(1, true), first, second, cut, last]));
    assert_eq!(
        stream.pick("message", "ci complete"),
        json!([[1, false], [null, false]])
    );
    assert_eq!(stream.counter("unread_system_information"), 1);
    assert_eq!(
        stream.pick("warning", "kind"),
        json!(["system-information"])
    );
}

#[test]
fn a_warning_that_lacks_segments_shows_the_pages_that_are_sure() {
    let [first, second, last] = warning(Scope::Plmn, 0, "a");
    let shown = |segments: Vec<_>| {
        let stream = replay(&on(0, [vec![lte_sib1(1, true)], segments].concat()));
        stream.pick("message", "complete total_pages text alert/test")
    };
    assert_eq!(
        shown(vec![first, second.clone()]),
        json!([[false, 2, words("a")[..93], true]])
    );
    assert_eq!(shown(vec![second, last]), json!([[false, 0, null, true]]));
}

#[test]
fn cells_that_hold_too_much_give_up_their_segments_oldest_first() {
    let long = |octets: &[u8]| {
        let length = (0x8000 | octets.len() as u64, 16);
        let octets = octets.iter().map(|&octet| (octet.into(), 8));
        Vec::from_iter([length].into_iter().chain(octets))
    };
    let first_of_many = |code: u64| {
        let head = [(0, 3), (4380, 16), (code << 4, 16), (0, 7)];
        let sib12 = uper(&[&head, &long(&[0; 10_000])]);
        uper(&[&[(0, 9), (1, 1), (0, 7)], &long(&sib12)])
    };
    let warnings = Vec::from_iter((0..32).map(first_of_many));
    // The first 64 cells hold 20 MB.
    let cell = |n: u16| {
        let messages = on(n, [&[lte_sib1(n.into(), true)], &warnings[..]].concat());
        (messages.into_iter()).map(move |(_, message)| (f64::from(n) / 100.0, message))
    };
    let stream = replay(&(1..=65).flat_map(cell).collect());
    let events = stream.0.iter().map(|event| json!(event));
    let before_the_last_cell = events.take_while(|event| event["ci"] != 65);
    let given_up = before_the_last_cell.filter(|event| event["type"] == "sib");
    let cells = BTreeSet::from_iter(given_up.filter_map(|event| event["ci"].as_u64()));
    assert_eq!(cells, (1..=15).collect());
}

#[test]
fn segments_are_not_joined_across_the_end_of_a_warning() {
    let ([first, ..], [_, second, last]) =
        (warning(Scope::Plmn, 0, "a"), warning(Scope::Plmn, 0, "b"));
    let [warns, silent] = [true, false].map(|warns| lte_sib1(1, warns));
    let stream = replay(&on(0, [warns.clone(), first, silent, warns, second, last]));
    assert!(!stream.of("message").is_empty());
    assert!(
        stream
            .of("message")
            .iter()
            .all(|message| message["complete"] == false)
    );
}

#[test]
fn a_warning_is_not_credited_to_a_cell_whose_sib1_speaks_against_it() {
    let sib12 = lte_sib12(&pages::text(4380, 0x4010, "TEST"), 90).remove(0);
    let cell_of = |sib1s: &[Vec<u8>], pause: f64| {
        let mut capture = on(0, [sib1s, std::slice::from_ref(&sib12)].concat());
        capture.last_mut().unwrap().0 += pause;
        let stream = replay(&capture);
        (stream.pick("message", "ci"), stream.of("warning").len())
    };
    let silent = [lte_sib1(1, false)];
    assert_eq!(cell_of(&silent, 0.0), (json!([1]), 0));
    assert_eq!(cell_of(&silent, 30.0), (json!([null]), 1));
    let two_cells = [lte_sib1(2, true), lte_sib1(1, false)];
    assert_eq!(cell_of(&two_cells, 0.0), (json!([null]), 1));
}

#[test]
fn a_capture_that_starts_inside_a_warning_gives_it_once() {
    let segments = warning(Scope::Plmn, 0, "a");
    let messages = [&segments[1..], &[lte_sib1(1, true)], &segments].concat();
    assert_eq!(
        replay(&on(0, messages)).pick("message", "ci complete"),
        json!([[1, true]])
    );
}

#[test]
fn a_primary_notification_is_an_etws_event() {
    let secondary = lte_sib12(&pages::text(4355, 0x3120, "TEST"), 90);
    let primary = || lte_sib10(4355, 0x3120);
    let messages = [vec![lte_sib1(1, true), primary(), primary()], secondary].concat();
    let stream = replay(&on(6300, messages));
    assert_eq!(
        stream.pick("etws", "rat ci serial warning_type popup"),
        json!([["lte", 1, 0x3120, "test", true]])
    );
    assert_eq!(stream.pick("message", "etws_primary"), json!([true]));
}
