//! One alert is one alert, and one cell is one cell.

use cbrx_audit::{Audit, Difference, Record, Recorder, Settings};
use cbrx_receiver::Event;
use cbrx_sim::pages::{self, Page, Scope};
use serde_json::{Value, json};

use crate::scene::*;

fn audit(broadcasts: &[Vec<Page>]) -> Audit {
    let scene = Scene::new(operators(broadcasts.iter().map(|pages| promptly(pages))));
    Audit::new(&scene.record(), Settings::default()).unwrap()
}

fn on(id: u16, text: &str) -> Vec<Page> {
    pages::text(id, pages::serial(Scope::Plmn, id % 100, 0), text)
}

fn rules(audit: &Audit) -> Vec<(&str, u16)> {
    let found = audit.findings.iter();
    let found = found.map(|f| (f.rule.name, f.cell.arfcn.unwrap().get()));
    found.collect()
}

#[test]
fn spacing_alphabet_and_a_neighbouring_identifier_are_no_difference() {
    let text = "TEST: “Łódź” is safe. No action is needed.";
    let audit = audit(&[
        on(4371, text),
        on(4371, &format!("{}\r\n", text.replace(". ", ".  "))),
        on(4372, "TEST: \"Lodz\" is safe. No action is needed."),
    ]);
    assert_eq!((audit.alerts.len(), rules(&audit)), (1, vec![]));
    let ids = audit.alerts[0]
        .cells
        .iter()
        .map(|l| l.message_id.unwrap().0);
    assert_eq!(ids.collect::<Vec<_>>(), [4371, 4371, 4372]);
}

#[test]
fn a_test_and_a_real_warning_are_two_alerts_whatever_they_say() {
    assert_eq!(audit(&[on(4371, SHORT), on(4380, SHORT)]).alerts.len(), 2);
}

#[test]
fn real_differences_are_measured_against_most_cells_and_marked() {
    let texts = [
        &LONG[..60],
        LONG,
        &LONG.replace("public", "pub?ic"),
        LONG,
        &LONG.replace("No action", "Quick action"),
    ];
    let audit = audit(&texts.map(|text| alert(5, text)));
    let [alert] = &audit.alerts[..] else {
        panic!("{:#?}", audit.alerts)
    };
    assert_eq!(alert.text, LONG);
    let how = alert
        .cells
        .iter()
        .map(|l| Some(l.text_differs.as_ref()?.how));
    let (cut, garbled) = (Some(Difference::CutShort), Some(Difference::Garbled));
    assert!(how.eq([cut, None, garbled, None, Some(Difference::Changed)]));
    assert_eq!(
        rules(&audit),
        [1, 3, 5].map(|arfcn| ("text-differs", arfcn))
    );
    assert!(audit.html().contains("<del>No </del><ins>Quick </ins>"));
}

#[test]
fn alerts_that_a_cell_sends_side_by_side_stay_two() {
    let north = "TEST: the north bank of the river is closed until noon.";
    let south = north.replace("north", "south");
    let both = [alert(1, north), alert(2, &south)].concat();
    let audit = audit(&[both.clone(), both, alert(3, &format!("{south} "))]);
    let alerts = audit.alerts.iter();
    let carriers = alerts.map(|alert| (alert.text.as_str(), alert.operators[2].carried));
    let carriers = std::collections::BTreeSet::from_iter(carriers);
    assert_eq!(carriers, [(north, 0), (&south, 1)].into());
    assert_eq!(rules(&audit), [("not-broadcast", 3)]);
}

#[test]
fn a_space_is_no_conflict_within_one_network() {
    let cells = operators([SHORT, &format!(" {SHORT}")].map(|text| promptly(&alert(5, text))));
    let cells = cells.into_iter().map(|cell| cell.plmn("001", "01"));
    assert_eq!(Scene::new(cells.collect()).findings(), []);
}

/// Adds the scene as a source would give it that knows these `fields` of each cell.
fn add_as(scene: &Scene, fields: &Value, record: Record) -> Record {
    let change = |event: Event| -> Event {
        let mut json = json!(event);
        if event.origin().is_some() {
            let fields = fields.as_object().unwrap().clone();
            json.as_object_mut().unwrap().extend(fields);
        }
        serde_json::from_value(json).unwrap()
    };
    let mut recorder = Recorder::new(record);
    recorder.begin(run("north").with_file("source", fields.to_string().as_bytes()));
    recorder.push(&Vec::from_iter(scene.events().into_iter().map(change)));
    recorder.finish().unwrap()
}

#[test]
fn a_cell_is_one_whatever_a_source_left_unknown() {
    let quiet = || cbrx_sim::Carousel::default();
    let scene = Scene::new(operators([promptly(&alert(5, SHORT)), quiet(), quiet()]));
    let once = history(&scene.record(), |_| {})[0].broadcasts;
    for fields in [
        json!({ "bsic": 9 }),
        json!({ "bsic": 9, "arfcn": null }),
        json!({ "mcc": null, "mnc": null, "lac": null, "ci": null }),
        json!({ "fn": null, "arfcn": null, "phone_log": true }),
    ] {
        let record = add_as(&scene, &fields, scene.record());
        let audit = Audit::new(&record, Settings::default()).unwrap();
        assert_eq!(audit.cells.len(), 3, "{fields}");
        assert_eq!(rules(&audit), [("lone-source", 1)], "{fields}");
        let stored = history(&record, |_| {});
        let counts: Vec<_> = stored.iter().map(|message| message.broadcasts).collect();
        assert_eq!(counts, [once], "{fields}");
    }
}

#[test]
fn one_identity_with_two_bsics_is_two_cells() {
    let scene = Scene::new(operators([promptly(&alert(5, SHORT))]));
    let record = add_as(&scene, &json!({ "bsic": 9 }), Record::in_memory().unwrap());
    let record = add_as(&scene, &json!({ "bsic": 10 }), record);
    assert_eq!(
        Audit::new(&record, Settings::default())
            .unwrap()
            .cells
            .len(),
        2
    );
}

#[test]
fn a_phones_log_is_no_evidence_of_silence() {
    let mut cells = operators([promptly(&alert(5, SHORT)), cbrx_sim::Carousel::default()]);
    let (quiet, sender) = (Scene::new(cells.split_off(1)), Scene::new(cells));
    let found = |phone_log: bool| {
        let record = add_as(&quiet, &json!({ "phone_log": phone_log }), sender.record());
        findings(&record, Settings::default())
    };
    assert_eq!(
        (found(false), found(true)),
        (vec![("not-broadcast", 2)], vec![])
    );
}

#[test]
fn a_replay_with_another_table_is_another_run() {
    let replay = || run("north").of_file([7; 32]);
    let with = |table: &[u8]| replay().with_file("alert_tables", table);
    let scene = Scene::new(operators([promptly(&alert(5, SHORT))]));
    let mut record = Record::in_memory().unwrap();
    let mut grew = Vec::new();
    for run in [replay(), with(b"a"), with(b"b"), with(b"a"), replay()] {
        let before = record.rows().unwrap();
        record = scene.add_to(record, run);
        grew.push(record.rows().unwrap() > before);
    }
    assert_eq!(grew, [true, true, true, false, false]);
    assert_eq!(history(&record, |_| {})[0].broadcasts, 39);
}
