//! Records that the releases wrote, which every later version must open. Never write them anew.
//!
//! The first was made by `cbrx demo --duration 180 --station demo --db version-1.db`. The second is
//! a copy of it, to which the second release added a capture of LTE cells.

use std::path::PathBuf;

use cbrx_audit::{Audit, Note, Record, Recorder, Settings};
use cbrx_receiver::Event;
use rusqlite::Connection;
use serde_json::json;
use tempfile::TempDir;

use crate::scene::*;

pub(crate) const HEAD: &str = "db2b812128f2756743d38575ff6d2fb75c8fa2b1aa88b8b506ccad8265dd7399";
const HEAD_2: &str = "2011f8072d734734c8ccf1f7fbaa5daecec1ff3f94d8722b0415bc682ebcd90d";

pub(crate) fn copy(version: usize) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("record.db");
    let files: [&[u8]; 2] = [
        include_bytes!("version-1.db"),
        include_bytes!("version-2.db"),
    ];
    std::fs::write(&path, files[version - 1]).unwrap();
    (folder, path)
}

#[test]
fn the_first_write_migrates_a_record_and_changes_nothing_that_it_held() {
    for (version, head) in [(1, HEAD), (2, HEAD_2)] {
        let (_folder, path) = copy(version);
        let stored_version = || -> usize {
            let db = Connection::open(&path).unwrap();
            db.query_row("PRAGMA user_version", [], |row| row.get(0))
                .unwrap()
        };
        let content = || {
            let record = Record::open(&path).unwrap();
            let verified = record.verify(head.parse().ok()).unwrap();
            assert!(verified.faults.is_empty() && verified.published_row.is_some());
            let audit = Audit::new(&record, Settings::default()).unwrap();
            json!([
                history(&record, |_| {}),
                audit.cells,
                audit.alerts,
                audit.findings
            ])
        };
        let before = content();
        assert_eq!(stored_version(), version);

        let mut recorder = Recorder::create(&path).unwrap();
        recorder.begin(run("north"));
        let note = Note::Evidence {
            file: "a.sigmf-data".into(),
            sha256: "0".repeat(64),
            reason: "a test".into(),
        };
        recorder.note(NOON, None, &note);
        let record = recorder.finish().unwrap();
        assert_eq!((stored_version(), content()), (3, before));
        let notes = record.snapshot().unwrap().notes(Default::default());
        assert_eq!(notes.unwrap()[0].2, note);
    }
}

#[test]
fn version_1_is_read_verified_and_added_to() {
    let (_folder, path) = copy(1);
    let record = Record::open(&path).unwrap();
    let stored = history(&record, |_| {});
    assert_eq!(stored.len(), 20);
    assert_eq!(
        (stored[0].event.message.message_id.0, stored[0].broadcasts),
        (4380, 38)
    );
    let mut found = findings(&record, Settings::default());
    found.dedup();
    let wanted = [
        ("late-start", 57),
        ("lone-source", 61),
        ("no-cbch", 65),
        ("not-broadcast", 63),
        ("schedule-deviation", 55),
        ("stale-update", 63),
    ];
    assert_eq!(found, wanted);

    let scene = Scene::new(operators([promptly(&alert(5, SHORT))]));
    let grown = scene.add_to(Record::create(&path).unwrap(), run("north"));
    let verified = grown.verify(Some(HEAD.parse().unwrap())).unwrap();
    assert_eq!(verified.faults, []);
    assert!(verified.published_row < Some(verified.rows));
}

#[test]
fn every_event_of_version_1_still_parses() {
    let (_folder, path) = copy(1);
    let db = Connection::open(path).unwrap();
    let mut select = db.prepare("SELECT json FROM event").unwrap();
    let events = select.query_map([], |row| row.get::<_, String>(0)).unwrap();
    let parse = |json: String| serde_json::from_str::<Event>(&json).expect(&json);
    let events: Vec<_> = events.map(Result::unwrap).map(parse).collect();
    assert!(events.len() > 40);
}

#[test]
fn the_manuals_queries_give_rows() {
    let (_folder, path) = copy(1);
    let db = Connection::open(path).unwrap();
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/record.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    let queries: Vec<_> = manual
        .split("```")
        .filter_map(|block| block.strip_prefix("sql"))
        .collect();
    assert!(!queries.is_empty());
    for query in queries {
        assert!(db.prepare(query).unwrap().exists([]).unwrap(), "{query}");
    }
}
