//! A record of version 1, which every later version must open. Never write it anew.
//!
//! It was made by `cbrx demo --duration 180 --station demo --db version-1.db`.

use std::path::PathBuf;

use cbrx_audit::{Record, Settings};
use cbrx_receiver::Event;
use rusqlite::Connection;
use tempfile::TempDir;

use crate::scene::*;

pub(crate) const HEAD: &str = "db2b812128f2756743d38575ff6d2fb75c8fa2b1aa88b8b506ccad8265dd7399";

pub(crate) fn copy() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("version-1.db");
    std::fs::write(&path, include_bytes!("version-1.db")).unwrap();
    (folder, path)
}

#[test]
fn version_1_is_read_verified_and_added_to() {
    let (_folder, path) = copy();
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
    let (_folder, path) = copy();
    let db = Connection::open(path).unwrap();
    let mut select = db.prepare("SELECT json FROM event").unwrap();
    let events = select.query_map([], |row| row.get::<_, String>(0)).unwrap();
    let parse = |json: String| serde_json::from_str::<Event>(&json).expect(&json);
    let events: Vec<_> = events.map(Result::unwrap).map(parse).collect();
    assert!(events.len() > 40);
}

#[test]
fn the_manuals_queries_give_rows() {
    let (_folder, path) = copy();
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
