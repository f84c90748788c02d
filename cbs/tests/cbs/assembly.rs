//! Pages to messages: order, scope, updates, time-outs and bounds.

use std::time::Duration;

use cbrx_cbs::{Assembler, CellKey, Delivery, MessageId, Origin, SerialNumber, Status};

use crate::build::*;

/// Cells 0 and 1 share a location area, 2 is in another, and 3 is in another network.
struct Network {
    assembler: Assembler,
    now: Duration,
    heard: Vec<Delivery>,
}

impl Network {
    fn new() -> Self {
        let mut network = Self {
            assembler: Assembler::default(),
            now: Duration::ZERO,
            heard: vec![],
        };
        let places = [
            ("001-01", 1, 1),
            ("001-01", 1, 2),
            ("001-01", 2, 3),
            ("001-02", 1, 1),
        ];
        for (key, (plmn, lac, ci)) in (0..).zip(places) {
            network.identify(key, plmn, lac, ci);
        }
        network
    }

    fn identify(&mut self, key: u64, plmn: &str, lac: u16, ci: u16) {
        self.heard
            .extend(self.assembler.identify(CellKey(key), cell(plmn, lac, ci)));
    }

    /// One page every two seconds.
    fn send(&mut self, cell: u64, pages: &[Vec<u8>]) {
        for page in pages {
            self.now += Duration::from_secs(2);
            let origin = Origin {
                cell: CellKey(cell),
                time: self.now,
                tag: (),
            };
            self.heard
                .extend(self.assembler.push(origin, page).unwrap());
        }
    }

    fn wait(&mut self, seconds: u64) {
        self.now += Duration::from_secs(seconds);
        self.heard.extend(self.assembler.advance(self.now));
    }

    /// What has been news since the last call, as `status text`, with dots if incomplete.
    fn news(&mut self) -> Vec<String> {
        let news = self
            .heard
            .drain(..)
            .map(|d| d.message)
            .filter(|m| m.is_news());
        let dots = |complete| if complete { "" } else { "..." };
        news.map(|m| format!("{} {}{}", m.status, m.text.unwrap(), dots(m.complete)))
            .collect()
    }

    fn finish(mut self) -> Vec<String> {
        self.heard.extend(self.assembler.finish());
        self.news()
    }
}

fn version(update: u16, text: &str) -> Vec<Vec<u8>> {
    pages(900, serial(PLMN, 7, update), text)
}

fn story(versions: &[(u16, &str)]) -> Vec<String> {
    let mut network = Network::new();
    for &(update, text) in versions {
        network.send(0, &version(update, text));
    }
    network.finish()
}

#[test]
fn fifteen_pages_in_any_order_make_one_message() {
    let mut all = version(0, "a|b|c|d|e|f|g|h|i|j|k|l|m|n|o");
    all.reverse();
    all.rotate_left(4);
    let mut network = Network::new();
    network.send(0, &all);
    assert_eq!(network.finish(), ["new abcdefghijklmno"]);
}

#[test]
fn a_page_of_an_earlier_turn_is_used_only_if_it_does_not_come_again() {
    let (old, new) = (version(0, "a|b"), version(0, "x|y"));
    for pause in [10, 3600] {
        let after_the_old_page = |pages: &[Vec<u8>]| {
            let mut network = Network::new();
            network.send(0, &old[1..]);
            network.wait(pause);
            network.send(0, pages);
            network.wait(5);
            Vec::from_iter(
                network
                    .news()
                    .into_iter()
                    .filter(|news| !news.ends_with("...")),
            )
        };
        assert_eq!(
            after_the_old_page(&[&new[..], &new].concat()),
            ["conflict xy"]
        );
        assert_eq!(after_the_old_page(&old), ["new ab"]);
        assert_eq!(after_the_old_page(&old[..1]), ["new ab"]);
    }
}

#[test]
fn a_message_may_be_interrupted_by_another() {
    let (one, two) = (version(0, "a|b|c"), pages(900, serial(PLMN, 8, 0), "x|y"));
    let mut network = Network::new();
    network.send(0, &[&one[..2], &two, &one[2..]].concat());
    assert_eq!(network.finish(), ["new xy", "new abc"]);
}

#[test]
fn repeats_are_counted_over_the_scope_however_they_are_padded() {
    let mut network = Network::new();
    let full = version(0, "a|b");
    network.send(0, &full);
    network.send(1, &full);
    network.send(0, &[full[0].clone(), full[1][..22].to_vec()]);
    network.send(0, &full[..1]);
    let counts: Vec<_> = network
        .heard
        .iter()
        .map(|d| (d.origin.cell.0, d.repeats))
        .collect();
    assert_eq!(counts, [(0, 0), (1, 1), (0, 2)]);
    assert_eq!(network.finish(), ["new ab"]);
}

#[test]
fn a_message_is_new_once_in_each_scope() {
    for (scope, expected) in [(PLMN, 2), (AREA, 3), (CELL, 4), (IMMEDIATE, 4)] {
        let mut network = Network::new();
        for cell in (0..4).chain(0..4) {
            network.send(cell, &pages(900, serial(scope, 1, 0), "a"));
        }
        assert_eq!(network.finish(), vec!["new a"; expected]);
    }
}

#[test]
fn pages_are_joined_across_cells_only_within_the_scope() {
    for (scope, joined_with) in [(PLMN, 1..3), (AREA, 1..2), (CELL, 0..0), (IMMEDIATE, 0..0)] {
        for other in 1..4 {
            let mut network = Network::new();
            let both = pages(900, serial(scope, 1, 0), "a|b");
            network.send(0, &both[..1]);
            network.send(other, &both[1..]);
            network.wait(5);
            match joined_with.contains(&other) {
                true => assert_eq!(network.news(), ["new ab"]),
                false => assert_eq!(network.finish(), ["new a...", "new b..."]),
            }
        }
    }
}

#[test]
fn cells_that_disagree_are_not_spliced() {
    let (real, forged) = (version(0, "a|b"), version(0, "X|Y"));
    let mut network = Network::new();
    network.send(1, &forged[1..]);
    network.send(0, &real);
    network.send(0, &real[..1]);
    network.wait(10);
    network.send(1, &forged[..1]);
    assert_eq!(network.finish(), ["new ab", "conflict XY"]);
}

#[test]
fn a_change_of_content_is_not_spliced_with_the_last_round() {
    let (old, changed) = (version(0, "a|b"), version(0, "X|Y"));
    let mut network = Network::new();
    network.send(0, &[&old, &old[1..], &changed].concat());
    assert_eq!(network.finish(), ["new ab", "conflict XY"]);
    let second_page_changes = [(0, "a|b"), (0, "a|Y"), (0, "a|Y"), (0, "a|Y")];
    assert_eq!(story(&second_page_changes), ["new ab", "conflict aY"]);
    assert_eq!(story(&[(0, "a|b"), (0, "X|b")]), ["new ab", "conflict Xb"]);
}

#[test]
fn a_change_of_content_in_mid_round_mixes_no_versions() {
    let (old, new) = (version(0, "a|b|c"), version(0, "X|Y|Z"));
    for (change, back) in (3..6).flat_map(|change| (12..15).map(move |back| (change, back))) {
        let mut network = Network::new();
        for slot in 0..21 {
            let on_air = [&old, &new][usize::from((change..back).contains(&slot))];
            network.send(0, &on_air[slot % 3..][..1]);
        }
        assert_eq!(network.finish(), ["new abc", "conflict XYZ"]);
    }
}

#[test]
fn a_page_that_contradicts_an_incomplete_message_starts_it_afresh() {
    let (old, new) = (version(0, "a|b|c"), version(0, "X|Y|Z"));
    let mut network = Network::new();
    network.send(1, &old[1..2]);
    network.wait(60);
    network.send(0, &[&old[..1], &new[1..], &new[..1]].concat());
    assert_eq!(network.finish(), ["new b...", "new a...", "conflict XYZ"]);
}

#[test]
fn a_lone_conflicting_page_is_shown() {
    let mut network = Network::new();
    network.send(0, &version(0, "a|b"));
    network.send(
        0,
        &[version(0, "X|b").remove(0), version(0, "a|b").remove(0)],
    );
    assert_eq!(network.finish(), ["new ab", "conflict X..."]);
}

#[test]
fn updates_stale_versions_and_conflicts_are_each_shown_once() {
    let twice = [(14, "a"), (15, "b"), (2, "c"), (0, "old"), (2, "forged")].map(|v| [v; 2]);
    let expected = [
        "new a",
        "update b",
        "update c",
        "stale old",
        "conflict forged",
    ];
    assert_eq!(story(twice.as_flattened()), expected);
    let back_and_forth = [(1, "a"), (2, "b"), (1, "a"), (2, "b"), (1, "a")];
    assert_eq!(story(&back_and_forth), ["new a", "update b", "stale a"]);
}

#[test]
fn other_cells_get_a_minute_to_take_up_an_update() {
    let mut network = Network::new();
    for (cell, update, text) in [(0, 1, "a"), (0, 2, "b"), (1, 1, "a")] {
        network.send(cell, &version(update, text));
    }
    assert_eq!(network.news(), ["new a", "update b"]);
    network.wait(60);
    network.send(1, &version(1, "a"));
    assert_eq!(network.finish(), ["stale a"]);
}

#[test]
fn update_numbers_compare_modulo_16() {
    let is_update = |b, a| SerialNumber(b).is_update_of(SerialNumber(a));
    let updates_of = |a| (0..16).filter(|&b| is_update(b, a)).collect::<Vec<_>>();
    assert_eq!(updates_of(3), [4, 5, 6, 7, 8, 9, 10]);
    assert_eq!(updates_of(11), [0, 1, 2, 3, 12, 13, 14, 15]);
    assert!(!is_update(0x11, 0));
}

#[test]
fn update_numbers_come_round_again() {
    let versions: Vec<_> = (0..50)
        .map(|n| (n % 16, ["a|b", "c|d", "e|f"][n as usize % 3]))
        .collect();
    let news = story(&versions);
    assert_eq!(news.len(), 50);
    assert!(
        news[1..].iter().all(|line| line.starts_with("update")),
        "{news:?}"
    );
}

#[test]
fn an_unfinished_version_comes_out_before_its_update() {
    let mut network = Network::new();
    network.send(0, &version(0, "a|b")[..1]);
    network.send(0, &version(1, "c"));
    assert_eq!(network.finish(), ["new a...", "update c"]);
}

#[test]
fn class_3_is_passed_on_every_time() {
    let mut network = Network::new();
    let page = coded_pages(900, serial(PLMN, 1, 0), 0xf3, "a");
    network.send(0, &[page.clone(), page].concat());
    assert_eq!(network.finish(), ["new a", "repeat a"]);
}

#[test]
fn an_incomplete_message_times_out_once_and_comes_again_whole() {
    let all = version(0, "a|b|c");
    let mut network = Network::new();
    network.send(0, &[all[0].clone(), all[2].clone()]);
    network.wait(59);
    assert!(network.news().is_empty());
    network.wait(1);
    assert_eq!(network.news(), ["new ac..."]);
    network.send(0, &all[..1]);
    network.send(1, &all[2..]);
    network.wait(3600);
    assert!(network.news().is_empty());
    network.send(0, &all[1..2]);
    network.wait(4);
    assert_eq!(network.news(), ["new abc"]);
    assert!(network.finish().is_empty());
}

#[test]
fn pages_wait_for_their_cells_identity() {
    let mut network = Network::new();
    network.send(0, &version(0, "a"));
    network.send(8, &version(0, "a"));
    network.identify(8, "001-01", 5, 5);
    assert_eq!(network.news(), ["new a"]);

    network.send(9, &pages(919, serial(PLMN, 1, 0), "b"));
    network.identify(9, "262-01", 5, 5);
    assert!(network.heard[0].message.alert.is_some());
}

#[test]
fn a_cell_that_is_identified_late_takes_its_messages_along() {
    let mut network = Network::new();
    network.send(8, &version(3, "a"));
    network.send(8, &pages(901, serial(PLMN, 1, 0), "x|y")[..1]);
    network.wait(5);
    assert_eq!(network.news(), ["new a"]);
    network.identify(8, "001-01", 5, 5);
    network.send(0, &version(3, "a"));
    network.send(0, &version(2, "b"));
    network.send(8, &pages(901, serial(PLMN, 1, 0), "x|y")[1..]);
    assert_eq!(network.finish(), ["stale b", "new xy"]);
}

#[test]
fn a_cell_that_comes_back_under_another_key_is_the_same_cell() {
    let name = pages(50, serial(CELL, 1, 0), "Quay");
    let mut network = Network::new();
    network.send(0, &name);
    network.assembler.forget(CellKey(0));
    network.identify(8, "001-01", 1, 1);
    network.send(8, &name);
    assert_eq!(network.finish(), ["new Quay"]);
}

#[test]
fn a_secondary_message_is_linked_to_its_primary_notification() {
    let number = serial(PLMN, 9, 0);
    let mut network = Network::new();
    let (id, announced) = (MessageId(4355), SerialNumber(number));
    network
        .assembler
        .primary_notification(CellKey(0), network.now, id, announced);
    for (cell, serial) in [(1, number), (3, number), (0, number + 1)] {
        network.send(cell, &pages(4355, serial, "TEST"));
    }
    let linked: Vec<_> = network
        .heard
        .iter()
        .map(|d| d.message.etws_primary)
        .collect();
    assert_eq!(linked, [true, false, false]);
}

#[test]
fn a_message_is_forgotten_a_day_after_it_was_last_heard() {
    let mut network = Network::new();
    for hours in [23, 23, 25, 25] {
        network.send(0, &version(0, "a"));
        network.wait(hours * 3600);
    }
    assert_eq!(network.assembler.pages_held(), 0);
    assert_eq!(network.news(), ["new a", "new a"]);
}

#[test]
fn a_flood_is_bounded_and_loses_nothing() {
    let mut assembler = Assembler::default();
    assembler.identify(CellKey(0), cell("001-01", 1, 1));
    let steady = version(0, "a").remove(0);
    let (mut incomplete, mut new) = (0, 0);
    for n in 0..10_000u16 {
        let unfinished = [&[0, 0][..], &n.to_be_bytes(), &[0x44, 0x12]].concat();
        let page = if n % 1000 == 0 { &steady } else { &unfinished };
        for delivery in assembler.push(Origin::<()>::default(), page).unwrap() {
            incomplete += usize::from(!delivery.message.complete);
            new += usize::from(delivery.message.complete && delivery.message.status == Status::New);
        }
        assert!(assembler.pages_held() <= 16_384);
    }
    assert!(incomplete > 0);
    assert_eq!((incomplete + assembler.finish().len(), new), (9990, 1));
}
