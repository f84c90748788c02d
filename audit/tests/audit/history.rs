//! Looking messages up.

use std::process::Command;

use cbrx_audit::{CsvWriter, Filter, Record};
use cbrx_sim::pages::{self, Scope};

use crate::scene::*;

/// Two cells of one network send an alert in slots 10 to 29; a third, of another, its name.
fn record() -> Record {
    let sender = || sending(&alert(5, LONG), 10..30, 2);
    let name = pages::text(50, pages::serial(Scope::Cell, 0, 0), "=Köln TEST");
    let mut cells = operators([sender(), sender(), sending(&name, 20..80, 10)]);
    cells[1] = cells[1].clone().plmn("001", "01");
    Scene::new(cells).record()
}

#[test]
fn filters_choose_messages_and_the_broadcasts_that_count() {
    let record = record();
    let found = |change: fn(&mut Filter)| -> Vec<_> {
        let stored = history(&record, change).into_iter();
        stored
            .map(|s| (s.event.message.message_id.0, s.broadcasts, s.cells.len()))
            .collect()
    };
    let (alert, name) = ((4380, 10, 2), (50, 6, 1));
    assert_eq!(found(|_| {}), [alert, name]);
    assert_eq!(found(|f| f.alerts_only = true), [alert]);
    assert_eq!(found(|f| f.ids = vec!["0-999".parse().unwrap()]), [name]);
    assert_eq!(found(|f| f.text = Some("KÖLN".into())), [name]);
    assert_eq!(found(|f| f.text = Some("%".into())), []);
    assert_eq!(found(|f| f.operators = vec!["001-03".into()]), [name]);
    assert_eq!(found(|f| f.operators = vec!["001".into()]), [alert, name]);
    assert_eq!(found(|f| f.operators = vec!["262".into()]), []);
    // The event came from cell 1 alone.
    assert_eq!(
        found(|f| f.cells = vec!["2".parse().unwrap()]),
        [(4380, 5, 1)]
    );
    assert_eq!(found(|f| f.arfcns = vec!["3".parse().unwrap()]), [name]);
    assert_eq!(
        found(|f| f.period.since = Some(after_slots(45.0))),
        [(50, 3, 1)]
    );
    assert_eq!(
        found(|f| f.period.until = Some(after_slots(15.0))),
        [(4380, 4, 2)]
    );
}

#[test]
fn what_two_stations_heard_counts_once() {
    let scene = || Scene::new(operators([sending(&alert(5, SHORT), 10..30, 2)]));
    let north = scene().deaf(|_, slot| slot == 12).record();
    let fast_clock = Scene {
        start: after_slots(3.3),
        ..scene().deaf(|_, slot| slot == 20)
    };
    let stored = history(&fast_clock.add_to(north, run("south")), |_| {});
    assert_eq!(
        stored.iter().map(|s| s.broadcasts).collect::<Vec<_>>(),
        [10]
    );
}

#[test]
fn a_part_gives_way_to_the_whole() {
    let scene = || Scene::new(operators([promptly(&alert(5, LONG))]));
    let completeness = |record: &Record| -> Vec<_> {
        history(record, |_| {})
            .iter()
            .map(|s| s.event.message.complete)
            .collect()
    };
    let part = Scene {
        slots: 5.0,
        ..scene()
    }
    .record();
    assert_eq!(completeness(&part), [false]);
    assert_eq!(completeness(&scene().add_to(part, run("south"))), [true]);
}

#[test]
fn csv_has_a_row_for_each_message_and_no_formula() {
    let mut bytes = Vec::new();
    let mut writer = CsvWriter::new(&mut bytes).unwrap();
    history(&record(), |_| {})
        .iter()
        .for_each(|stored| writer.write(stored).unwrap());
    writer.finish().unwrap();

    let mut reader = csv::Reader::from_reader(&bytes[..]);
    let text = reader
        .headers()
        .unwrap()
        .iter()
        .position(|name| name == "text")
        .unwrap();
    let texts: Vec<_> = reader
        .records()
        .map(|row| row.unwrap()[text].to_owned())
        .collect();
    assert_eq!(texts, [LONG, "'=Köln TEST"]);
}

#[test]
#[ignore = "needs xmllint, from libxml2-utils"]
fn every_kind_of_alert_is_valid_cap() {
    let text = "TEST <&> ]]> \u{1}\u{ffff} 地震";
    let ids = (4352..=4356).chain(4370..=4399).chain([4401, 6399]);
    let alerts = ids
        .clone()
        .flat_map(|id| pages::ucs2(id, pages::serial(Scope::Plmn, 1, 0), None, text));
    let odd_language = pages::ucs2(4370, pages::serial(Scope::Plmn, 2, 0), Some("1 "), SHORT);
    let pages: Vec<_> = alerts.chain(odd_language).collect();
    let record = Scene::new(operators([sending(&pages, 3..80, 1)])).record();

    let folder = tempfile::tempdir().unwrap();
    let is_valid = |xml: &str| {
        let path = folder.path().join("alert.xml");
        std::fs::write(&path, xml).unwrap();
        let schema = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/audit/cap.rng");
        let lint = Command::new("xmllint")
            .args(["--noout", "--nonet", "--relaxng", schema])
            .arg(path)
            .output();
        lint.unwrap().status.success()
    };
    let stored = history(&record, |_| {});
    assert_eq!(stored.len(), ids.count() + 1);
    for stored in stored {
        let mut xml = Vec::new();
        stored.cap().unwrap().write(&mut xml).unwrap();
        let xml = String::from_utf8(xml).unwrap();
        assert!(is_valid(&xml), "{xml}");
        if stored.event.message.message_id.0 == 4380 {
            assert!(xml.contains("<status>Test</status>"), "{xml}");
            assert!(!is_valid(&xml.replace("-00:00", "Z")));
        }
    }
}
