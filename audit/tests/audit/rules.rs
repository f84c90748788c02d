//! Each rule, where it must speak and where it must not.

use std::time::Duration;

use cbrx_audit::{Audit, Facts, Findings, Rule, Settings, Severity, json};
use cbrx_sim::blocks::{self, Description};
use cbrx_sim::pages::{self, Page, Scope};
use cbrx_sim::{Carousel, Planned};
use jiff::{SignedDuration, Timestamp};

use crate::scene::*;

fn idle() -> Carousel {
    Carousel::default()
}

fn news(scope: Scope, update: u8, text: &str) -> Vec<Page> {
    pages::text(900, pages::serial(scope, 1, update), text)
}

/// Cells of one network.
fn network(carousels: impl IntoIterator<Item = Carousel>) -> Scene {
    Scene::new(
        operators(carousels)
            .into_iter()
            .map(|cell| cell.plmn("001", "01"))
            .collect(),
    )
}

#[test]
fn a_clean_broadcast_raises_nothing() {
    let plan = alert(7, LONG)
        .into_iter()
        .map(Planned::Page)
        .chain([Planned::Optional]);
    let mut cells = operators([
        promptly(&alert(5, LONG)),
        sending(&alert(6, LONG), 20..80, 2),
        Carousel::scheduled(plan),
        idle(),
    ]);
    cells[3] = cells[3].clone().plmn("002", "01");
    assert_eq!(Scene::new(cells).findings(), []);
}

#[test]
fn silent_late_and_unequipped_cells_are_told_apart() {
    let pages = alert(5, SHORT);
    let late = sending(&pages, 50..80, 2);
    let mut cells = operators([promptly(&pages), promptly(&pages), idle(), late, idle()]);
    cells[4] = cells[4].clone().no_cbch();
    let record = Scene::new(cells).record();
    let wanted = [("late-start", 4), ("no-cbch", 5), ("not-broadcast", 3)];
    assert_eq!(findings(&record, Settings::default()), wanted);

    let mut patient = Settings::default();
    patient.late_after = Duration::from_secs(90);
    assert_eq!(findings(&record, patient), wanted[1..]);

    // The cell said so before the period, and has not been lost since.
    let mut later = Settings::default();
    later.period.since = Some(after_slots(60.0));
    assert_eq!(findings(&record, later.clone()), wanted[1..]);
    later.period.since = Some(after_slots(600.0));
    assert_eq!(findings(&record, later), []);
}

#[test]
fn a_lone_source_takes_two_witnesses() {
    let sender = || promptly(&alert(5, SHORT));
    let three = || Scene::new(operators([sender(), idle(), idle()]));
    assert_eq!(three().findings(), [("lone-source", 1)]);
    let one_deaf = three().deaf(|arfcn, slot| arfcn == 3 && slot > 10);
    assert_eq!(one_deaf.findings(), [("not-broadcast", 2)]);
}

#[test]
fn heard_well_means_four_slots_in_five() {
    let sender = || sending(&alert(5, SHORT), 10..60, 7);
    let scene = || Scene::new(operators([sender(), sender(), idle()]));
    // The alert spans slots 10 to 59.
    let ten_lost = scene().deaf(|arfcn, slot| arfcn == 3 && slot % 5 == 0);
    assert_eq!(ten_lost.findings(), [("not-broadcast", 3)]);
    let eleven_lost = scene().deaf(|arfcn, slot| arfcn == 3 && (slot % 5 == 0 || slot == 21));
    assert_eq!(eleven_lost.findings(), []);
}

#[test]
fn a_start_or_a_page_that_we_missed_is_no_fault() {
    let cells = operators([(); 3].map(|()| promptly(&alert(5, LONG))));
    let deaf = |arfcn, slot| (arfcn == 2 && (1..59).contains(&slot)) || (arfcn == 3 && slot >= 5);
    assert_eq!(Scene::new(cells).deaf(deaf).findings(), []);
}

#[test]
fn a_slow_repetition_is_no_late_start_if_we_came_in_between() {
    let pages = alert(5, SHORT);
    let cells = operators([sending(&pages, 5..200, 60), sending(&pages, 50..200, 60)]);
    assert_eq!(
        Scene {
            slots: 200.0,
            ..Scene::new(cells)
        }
        .findings(),
        []
    );
}

#[test]
fn a_cell_that_sends_half_an_alert_is_incomplete_and_not_silent() {
    let pages = alert(5, LONG);
    let half = promptly(&alert(6, LONG)[..1]);
    let other_half = promptly(&alert(7, &LONG.replace("test", "trial"))[..1]);
    let scene = Scene::new(operators([
        promptly(&pages),
        promptly(&pages),
        half,
        other_half,
    ]));
    assert_eq!(
        scene.findings(),
        [("incomplete", 3), ("incomplete", 4), ("not-broadcast", 4)]
    );
}

#[test]
fn a_page_whose_slot_is_always_lost_is_not_missing() {
    let pages = news(Scope::Plmn, 0, LONG);
    let scene = Scene::new(operators([sending(&pages, 0..80, 5)]));
    assert_eq!(scene.deaf(|_, slot| slot % 10 == 5).findings(), []);
}

#[test]
fn a_conflict_needs_one_scope() {
    let texts = ["TEST other", "TEST one", "TEST one"];
    let in_scope = |scope| texts.map(|text| promptly(&news(scope, 0, text)));
    assert_eq!(
        network(in_scope(Scope::Plmn)).findings(),
        [("content-conflict", 1)]
    );
    assert_eq!(network(in_scope(Scope::Cell)).findings(), []);
    assert_eq!(Scene::new(operators(in_scope(Scope::Plmn))).findings(), []);

    let both = [
        news(Scope::Cell, 0, "TEST one"),
        news(Scope::Cell, 0, "TEST other"),
    ]
    .concat();
    assert_eq!(
        network([promptly(&both)]).findings(),
        [("content-conflict", 1)]
    );
}

#[test]
fn update_numbers_may_wrap_but_not_go_back() {
    let counting = Carousel::from_fn(|slot| {
        let update = (slot.max(0) / 2 % 16) as u8;
        blocks::page(&news(Scope::Plmn, update, &format!("TEST {}", slot.max(0) / 2))[0])
    });
    assert_eq!(network([counting.clone(), counting]).findings(), []);

    let back = [
        news(Scope::Plmn, 0, "TEST new"),
        news(Scope::Plmn, 15, "TEST old"),
    ]
    .concat();
    assert_eq!(network([promptly(&back)]).findings(), [("stale-update", 1)]);
}

#[test]
fn a_broken_schedule_and_a_malformed_page_are_found() {
    let page = news(Scope::Cell, 0, SHORT).remove(0);
    let schedule = blocks::schedule(1, &[(Description::First(901), true)]);
    let mut malformed = page.clone();
    malformed[5] = 0x32;
    let cells = operators([
        Carousel::slots([schedule, blocks::page(&page)]),
        promptly(&[malformed]),
    ]);
    assert_eq!(
        Scene::new(cells).findings(),
        [("malformed-page", 2), ("schedule-deviation", 1)]
    );
}

#[test]
fn last_weeks_test_does_not_excuse_this_weeks_silence() {
    let sender = || promptly(&alert(5, SHORT));
    let last_week = Scene::new(operators([sender(), sender(), sender()])).record();
    let this_week = Scene {
        start: NOON + SignedDuration::from_hours(7 * 24),
        ..Scene::new(operators([sender(), sender(), idle()]))
    };
    let record = this_week.add_to(last_week, run("south"));
    assert_eq!(
        findings(&record, Settings::default()),
        [("not-broadcast", 3)]
    );
}

#[test]
fn recordings_with_no_start_time_are_not_compared() {
    let cells = operators([promptly(&alert(5, SHORT)), idle()]);
    let found = |start| {
        let scene = |at: usize| Scene {
            start,
            ..Scene::new(vec![cells[at].clone()])
        };
        findings(
            &scene(1).add_to(scene(0).record(), run("south")),
            Settings::default(),
        )
    };
    assert_eq!(found(NOON), [("not-broadcast", 2)]);
    assert_eq!(found(Timestamp::UNIX_EPOCH), []);
}

#[test]
fn two_stations_that_each_hear_half_of_a_cell_hear_it_well() {
    let scene = || Scene::new(operators([promptly(&alert(5, SHORT)), idle()]));
    let north = scene()
        .deaf(|arfcn, slot| arfcn == 2 && slot % 4 == 1)
        .record();
    assert_eq!(findings(&north, Settings::default()), []);
    let both = scene()
        .deaf(|arfcn, slot| arfcn == 2 && slot % 4 == 3)
        .add_to(north, run("south"));
    assert_eq!(findings(&both, Settings::default()), [("not-broadcast", 2)]);
}

#[test]
fn a_rule_of_ones_own_sees_every_message_and_is_reported() {
    static RULE: Rule = Rule::new("news", Severity::Low, "It sends news.", check).with_version(3);
    fn check(facts: &Facts, findings: &mut Findings) {
        for sent in facts.messages().filter(|sent| sent.message.alert.is_none()) {
            assert!(facts.is_heard_well(sent.cell, sent.first_heard, sent.last_heard));
            let text = sent.message.text.unwrap();
            findings.raise(sent.cell, sent.first_heard, text, json!(1));
        }
    }
    let scene = Scene::new(operators([
        idle(),
        promptly(&news(Scope::Cell, 0, "TEST\n<b>")),
    ]));
    let mut settings = Settings::default();
    settings.rules.push(&RULE);
    let audit = Audit::new(&scene.record(), settings).unwrap();
    let finding = json!(audit.findings)[0].take();
    let fields = ["rule", "rule_version", "arfcn", "summary"].map(|name| &finding[name]);
    assert_eq!(json!(fields), json!(["news", 3, 2, "TEST\\n<b>"]));
    assert!(audit.html().contains("TEST\\n&lt;b&gt;"));
}
