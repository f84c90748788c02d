//! The failures that test days have had, and the figures that sum a day up.

use cbrx_audit::{Audit, Carriage, OfficialAlerts, Outcome, Record, Settings};
use cbrx_sim::pages::{self, Page, Scope};
use cbrx_sim::{Carousel, blocks};
use jiff::SignedDuration;
use serde_json::json;

use crate::scene::*;

const FLOOD: &str = "TEST Flooding along the river. Go upstairs.";

fn on(id: u16, code: u16) -> Vec<Page> {
    pages::text(id, pages::serial(Scope::Plmn, code, 0), SHORT)
}

fn beside_two_good_ones(third: Carousel) -> Scene {
    Scene::new(operators([
        promptly(&on(4371, 1)),
        promptly(&on(4371, 2)),
        third,
    ]))
}

fn lasting(slots: f64, carousels: impl IntoIterator<Item = Carousel>) -> Scene {
    Scene {
        slots,
        ..Scene::new(operators(carousels))
    }
}

fn table(rows: &str) -> Settings {
    let mut official = OfficialAlerts::default();
    official.add("issued.csv", rows.as_bytes(), None);
    let mut settings = Settings::default();
    settings.official = official.into();
    settings
}

fn csv(audit: &Audit, columns: &[&str]) -> Vec<Vec<String>> {
    let mut out = Vec::new();
    audit.write_csv(&mut out).unwrap();
    let mut reader = csv::Reader::from_reader(&out[..]);
    let header = reader.headers().unwrap().clone();
    let at = |name: &&str| header.iter().position(|own| own == *name).unwrap();
    let rows = reader.records().map(Result::unwrap);
    rows.map(|row| columns.iter().map(|name| row[at(name)].into()).collect())
        .collect()
}

#[test]
fn listening_that_begins_and_ends_between_repetitions_accuses_nobody() {
    let every_181_s = |phase| sending(&alert(5, LONG), phase..i64::MAX, 48);
    let in_pairs = |phase: i64| {
        let pages = alert(5, LONG);
        Carousel::from_fn(
            move |slot| match pages.get((slot - phase).rem_euclid(96) as usize) {
                Some(page) => blocks::page(page),
                None => blocks::IDLE,
            },
        )
    };
    for slots in [20.0, 60.0, 90.0, 128.0, 200.0] {
        assert_eq!(
            lasting(slots, [5, 45, 85].map(in_pairs)).findings(),
            [],
            "{slots}"
        );
    }
    let third_is_idle = lasting(128.0, [in_pairs(5), every_181_s(9), Carousel::default()]);
    assert_eq!(third_is_idle.findings(), [("not-broadcast", 3)]);
}

#[test]
fn under_turns_silence_takes_a_whole_repetition_and_latency_is_an_interval() {
    let sender = || sending(&alert(5, SHORT), 20..i64::MAX, 6);
    let audit = |deaf| {
        let scene = lasting(160.0, [sender(), sender(), Carousel::default()]).deaf(deaf);
        Audit::new(
            &scene.record(),
            issued([Cap {
                expires: 900,
                ..Cap::new("a", SHORT)
            }
            .xml()]),
        )
        .unwrap()
    };
    let long_turns = audit(|arfcn, slot| slot / 16 % 3 + 1 != i64::from(arfcn));
    let lanes = &long_turns.alerts[0].cells;
    assert_eq!(lanes[2].carriage, Carriage::Silent);
    // The first cell was heard without it until slot 16, and with it in slot 50.
    assert_eq!(lanes[0].latency.to_first_page().unwrap(), "30.3–94.3 s");
    assert!(
        long_turns
            .findings
            .iter()
            .all(|finding| finding.rule.name == "not-broadcast")
    );
    let shares: Vec<_> = long_turns
        .scorecards
        .iter()
        .map(|c| (c.heard_share * 10.0).round())
        .collect();
    assert_eq!(shares, [4.0, 3.0, 3.0]);

    let short_turns = audit(|arfcn, slot| arfcn == 3 && slot % 12 >= 5);
    assert_eq!(short_turns.alerts[0].cells[2].carriage, Carriage::Unknown);
}

#[test]
fn a_cell_that_sends_it_once_stopped_early_unless_we_stopped_listening() {
    let once = || beside_two_good_ones(sending(&on(4371, 3), 3..4, 1));
    assert_eq!(once().findings(), [("stopped-early", 3)]);
    assert_eq!(
        once().deaf(|arfcn, slot| arfcn == 3 && slot > 6).findings(),
        []
    );
    // It expired, so the fault is that of the two that went on.
    let expired = issued([Cap {
        expires: 20,
        ..Cap::new("a", SHORT)
    }
    .xml()]);
    assert_eq!(
        findings(&once().record(), expired),
        [("after-expiry", 1), ("after-expiry", 2)]
    );
    // It may have been sending for hours before we came.
    let ending = beside_two_good_ones(sending(&on(4371, 3), -100..5, 2));
    assert_eq!(ending.findings(), []);
}

#[test]
fn new_serial_numbers_ring_again_unless_the_authority_issued_it_again() {
    let renumbered = |every: i64| {
        Carousel::from_fn(move |slot| blocks::page(&on(4371, (slot.max(0) / every) as u16)[0]))
    };
    assert_eq!(
        beside_two_good_ones(renumbered(8)).findings(),
        [("duplicate-alert", 3)]
    );
    assert_eq!(
        lasting(80.0, [renumbered(40), renumbered(40)]).findings(),
        []
    );

    let record = lasting(80.0, [renumbered(40)]).record();
    let prolonged = Cap {
        sent: 70,
        follows: Some(("Update", "a")),
        ..Cap::new("b", SHORT)
    };
    let first = || Cap::new("a", SHORT).xml();
    assert_eq!(
        findings(&record, issued([first()])),
        [("duplicate-alert", 1)]
    );
    assert_eq!(findings(&record, issued([first(), prolonged.xml()])), []);
}

#[test]
fn an_identifier_is_wrong_if_it_means_something_else() {
    let with = |id| beside_two_good_ones(promptly(&on(id, 3)));
    assert_eq!(with(4378).findings(), [("wrong-identifier", 3)]);
    assert_eq!(with(4372).findings(), []);
    let tie = lasting(80.0, [4371, 4378].map(|id| promptly(&on(id, 1))));
    assert_eq!(tie.findings(), []);

    let official = table(&format!("sent,text,message_id\n{NOON},{SHORT},4378\n"));
    let wanted = [("wrong-identifier", 1), ("wrong-identifier", 2)];
    assert_eq!(findings(&with(4378).record(), official), wanted);
    // A phone hides a test.
    let official = issued([Cap::new("a", SHORT).xml()]);
    assert_eq!(
        findings(&with(4380).record(), official),
        [("wrong-identifier", 3)]
    );
}

#[test]
fn a_slow_operator_gets_one_finding_for_all_its_cells() {
    let from = |slot| sending(&alert(5, SHORT), slot..i64::MAX, 2);
    let mut cells = operators([from(3), from(50), from(52)]);
    cells[2] = cells[2].clone().plmn("001", "02");
    let official = || issued([Cap::new("a", SHORT).xml()]);
    let scene = Scene::new(cells);
    assert_eq!(
        findings(&scene.record(), official()),
        [("slow-delivery", 2)]
    );
    assert_eq!(scene.findings(), [("late-start", 2), ("late-start", 3)]);
    let unheard = scene.deaf(|arfcn, slot| arfcn == 3 && (10..51).contains(&slot));
    assert_eq!(findings(&unheard.record(), official()), [("late-start", 2)]);
}

#[test]
fn only_a_station_far_outside_the_area_tells_of_overshoot() {
    let record = lasting(80.0, [promptly(&alert(5, SHORT))]).record();
    let found = |position: &str| {
        let mut settings = issued([Cap::new("a", SHORT).xml()]);
        settings.position = position.parse().ok();
        findings(&record, settings)
    };
    assert_eq!(found(FAR_AWAY), [("outside-area", 1)]);
    assert_eq!([found("49.5,8.5"), found("unknown")], [[], []]);
}

#[test]
fn an_old_text_that_outlasts_its_update_is_one_finding() {
    let programme = |old_until: i64| {
        let (old, new) = (alert(5, SHORT), alert(6, FLOOD));
        Carousel::from_fn(move |slot| match slot % 2 {
            0 if (3..old_until).contains(&slot) => blocks::page(&old[0]),
            1 if slot > 20 => blocks::page(&new[0]),
            _ => blocks::IDLE,
        })
    };
    let original = Cap {
        expires: 50,
        ..Cap::new("a", SHORT)
    };
    let update = Cap {
        sent: 35,
        expires: 900,
        follows: Some(("Update", "a")),
        ..Cap::new("b", FLOOD)
    };
    let record = lasting(80.0, [20, 30, 80].map(programme)).record();
    assert_eq!(
        findings(&record, issued([original.xml(), update.xml()])),
        [("superseded-text", 3)]
    );
}

/// Each station hears the same two cells, by a clock that is ahead by so many seconds.
fn stations(clocks: &[(&str, i64)], carousel: impl Fn() -> Carousel) -> Record {
    let add = |record, &(station, ahead): &(&str, i64)| {
        let start = NOON + SignedDuration::from_secs(ahead);
        Scene {
            start,
            ..Scene::new(operators([carousel(), carousel()]))
        }
        .add_to(record, run(station))
    };
    clocks.iter().fold(Record::in_memory().unwrap(), add)
}

#[test]
fn a_wrong_clock_is_found_and_corrected_and_nothing_else_rests_on_it() {
    let audit = |clocks: &[(&str, i64)], given: Option<(&str, f64)>| {
        let mut settings = issued([Cap::new("a", SHORT).xml()]);
        settings
            .clock_errors
            .extend(given.map(|(name, error)| (name.parse().unwrap(), error)));
        let audit = Audit::new(&stations(clocks, || promptly(&alert(5, SHORT))), settings).unwrap();
        let wrong = audit.findings.iter().map(|f| {
            let evidence =
                ["station", "offset_s", "is_reference_sure"].map(|name| &f.evidence[name]);
            json!([f.rule.name, evidence])
        });
        let lane = &audit.alerts[0].cells[0];
        (
            json!(wrong.collect::<Vec<_>>()),
            lane.broadcasts,
            lane.latency.latency_s.map(f64::round),
        )
    };
    let found =
        |station, offset_s: f64, is_sure| json!([["clock-offset", [station, offset_s, is_sure]]]);
    assert_eq!(
        audit(&[("a", 0), ("b", 2)], None),
        (json!([]), 39, Some(6.0))
    );
    assert_eq!(
        audit(&[("a", 75), ("b", 0)], None),
        (found("a", 75.0, false), 39, Some(6.0))
    );
    assert_eq!(
        audit(&[("a", 0), ("b", 7200)], None),
        (found("b", 7200.0, false), 39, Some(6.0))
    );
    assert_eq!(
        audit(&[("a", 0), ("b", -900)], None),
        (found("a", 900.0, false), 39, None)
    );
    assert_eq!(
        audit(&[("a", 0), ("b", -900)], Some(("a", 0.0))),
        (found("b", -900.0, true), 39, Some(6.0))
    );
    assert_eq!(
        audit(&[("a", 0), ("b", -75), ("c", 0)], None),
        (found("b", -75.0, true), 39, Some(6.0))
    );
    assert_eq!(
        audit(&[("a", 0), ("b", 75)], Some(("b", 75.0))),
        (json!([]), 39, Some(6.0))
    );

    let idle = stations(&[("a", 0), ("b", 75)], Carousel::default);
    assert_eq!(findings(&idle, Settings::default()), [("clock-offset", 1)]);
    // The same frames come round again after 3 h 28 min 53.76 s.
    let later = stations(&[("a", 0), ("b", 12_534)], || promptly(&alert(5, SHORT)));
    assert_eq!(findings(&later, Settings::default()), []);
}

#[test]
fn a_dead_cell_gives_one_finding_and_the_table_names_it_in_each_row() {
    let both = [alert(5, SHORT), alert(6, FLOOD)].concat();
    let scene = lasting(
        80.0,
        [promptly(&both), promptly(&both), Carousel::default()],
    );
    let audit = Audit::new(
        &scene.add_to(scene.record(), run("east")),
        Settings::default(),
    )
    .unwrap();
    let [finding] = &audit.findings[..] else {
        panic!("{:#?}", audit.findings)
    };
    assert_eq!(finding.alerts().collect::<Vec<_>>(), [1, 2]);
    let rows = csv(&audit, &["stations", "serials", "findings"]);
    assert_eq!(rows[0], ["east north", "16464", ""]);
    assert_eq!(
        [&rows[2], &rows[5]],
        [&["east north", "", "not-broadcast"]; 2]
    );
}

#[test]
fn the_scorecard_is_taken_over_every_cell() {
    let from = |slot| sending(&alert(5, SHORT), slot..60, 2);
    let cells = operators([from(3), from(13), from(28), Carousel::default()]);
    let scene = Scene::new(
        cells
            .into_iter()
            .map(|cell| cell.plmn("001", "01"))
            .collect(),
    );
    let audit = Audit::new(&scene.record(), issued([Cap::new("a", SHORT).xml()])).unwrap();
    let [card] = &audit.scorecards[..] else {
        panic!("{:#?}", audit.scorecards)
    };
    assert_eq!(
        (
            card.cells_heard,
            card.cells_carried,
            card.cells_missed,
            card.findings
        ),
        (4, 3, 1, 1)
    );
    let in_slots = |seconds: Option<f64>| (seconds.unwrap() / SLOT).round();
    let latency = &card.latency;
    let figures = [
        latency.median_latency_s,
        latency.p90_latency_s,
        card.median_on_air_s,
    ];
    assert_eq!(figures.map(in_slots), [13.0, 28.0, 46.0]);
    assert_eq!(audit.latencies(), card.latency);
}

#[test]
fn an_alert_typed_loosely_accuses_nobody_and_one_never_sent_has_rows() {
    let audit = |carousel: fn() -> Carousel| {
        let record = lasting(80.0, [carousel(), carousel()]).record();
        Audit::new(&record, issued([Cap::new("a", FLOOD).xml()])).unwrap()
    };
    let loose = audit(|| promptly(&alert(5, SHORT)));
    let rules: Vec<_> = loose
        .findings
        .iter()
        .map(|f| (f.rule.name, f.alert, f.official))
        .collect();
    assert_eq!(rules, [("probable-match", Some(1), Some(1))]);
    assert_eq!(loose.official[0].outcome, Outcome::Unknown);

    let rows = csv(
        &audit(Carousel::default),
        &["alert", "official", "arfcn", "carriage", "findings"],
    );
    assert_eq!(
        rows,
        [1, 2].map(|n| ["", "1", &n.to_string(), "silent", "never-broadcast"].map(String::from))
    );
}
