//! The file: what it holds, what it refuses, and what shows when it is tampered with.

use std::fs;
use std::path::{Path, PathBuf};

use cbrx_audit::{Error, Fault, Record, Recorder, Settings};
use cbrx_receiver::Event;
use cbrx_sim::{Carousel, blocks};
use rusqlite::Connection;
use rusqlite::types::FromSql;
use tempfile::TempDir;

use crate::scene::*;

fn scene() -> Scene {
    Scene::new(operators([promptly(&alert(5, LONG)), Carousel::default()]))
}

fn stored(scene: &Scene) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("record.db");
    scene.add_to(Record::create(&path).unwrap(), run("north"));
    (folder, path)
}

fn ask<T: FromSql>(path: &Path, sql: &str) -> T {
    Connection::open(path)
        .unwrap()
        .query_row(sql, [], |row| row.get(0))
        .unwrap()
}

fn tamper(path: &Path, sql: &str) {
    let sql = format!("PRAGMA foreign_keys = off; {sql}");
    Connection::open(path).unwrap().execute_batch(&sql).unwrap();
}

#[test]
fn the_blocks_that_were_sent_come_back_with_their_frames() {
    let scene = scene();
    let (_folder, path) = stored(&scene);
    let sent = scene.cells[0].sent(0.0..80.0 * SLOT);
    let sent = sent.filter(|sent| sent.channel.is_cbch() && sent.block != blocks::NULL);
    let sent: Vec<_> = sent.map(|sent| (sent.frame.get(), sent.block)).collect();
    assert_eq!(sent.len(), 39 * 4);

    let db = Connection::open(&path).unwrap();
    let mut select = db
        .prepare("SELECT fn, octets FROM block WHERE channel = 'basic' ORDER BY time")
        .unwrap();
    let kept = select.query_map([], |row| row.try_into()).unwrap();
    assert_eq!(
        kept.map(Result::unwrap).collect::<Vec<(u32, [u8; 23])>>(),
        sent
    );
    assert_eq!(
        ask::<i64>(&path, "SELECT sum(decoded) FROM coverage"),
        2 * 80
    );
}

#[test]
fn any_edit_or_removal_is_found() {
    let (folder, path) = stored(&scene());
    let faults = |sql: &str| {
        let copy = folder.path().join("copy.db");
        fs::copy(&path, &copy).unwrap();
        tamper(&copy, sql);
        Record::open(&copy).unwrap().verify(None).unwrap().faults
    };
    assert_eq!(faults(""), []);
    for (table, change) in [
        ("run", "station = 'south'"),
        ("cell", "mnc = '09'"),
        ("payload", "page = x'00'"),
        ("broadcast", "time = time + 1"),
        ("coverage", "mask = 0"),
        ("event", "json = json || ' '"),
    ] {
        for end in ["min", "max"] {
            let id = ask(&path, &format!("SELECT {end}(id) FROM {table}"));
            let edited = faults(&format!("UPDATE {table} SET {change} WHERE id = {id}"));
            assert_eq!(edited, [Fault::Edited { table, id }]);
            let removed = faults(&format!("DELETE FROM {table} WHERE id = {id}"));
            assert_eq!(
                removed,
                [Fault::Removed {
                    first: id,
                    last: id
                }]
            );
        }
    }
    assert_eq!(
        faults("UPDATE chain SET length = length - 1"),
        [Fault::WrongEnd]
    );
    assert!(matches!(
        faults("DROP TABLE coverage")[..],
        [Fault::Unsound { .. }]
    ));
    assert!(matches!(
        faults("DELETE FROM chain")[..],
        [Fault::Unsound { .. }]
    ));
}

#[test]
fn a_published_head_holds_as_the_record_grows_and_betrays_a_new_chain() {
    let record = scene().record();
    let published = record.verify(None).unwrap();
    let grown = scene()
        .add_to(record, run("south"))
        .verify(Some(published.head))
        .unwrap();
    assert_eq!(
        (grown.published_row, grown.faults),
        (Some(published.rows), vec![])
    );

    let rewritten = scene()
        .deaf(|_, slot| slot == 7)
        .record()
        .verify(Some(published.head));
    assert_eq!(
        rewritten.unwrap().faults,
        [Fault::NotPublished {
            hash: published.head
        }]
    );
}

#[test]
fn one_file_is_stored_once_even_if_its_first_replay_was_cut_short() {
    let replay = |scene: &Scene, record| scene.add_to(record, run("north").of_file([7; 32]));
    let cut_short = replay(
        &Scene {
            slots: 40.0,
            ..scene()
        },
        Record::in_memory().unwrap(),
    );
    let once = replay(&scene(), cut_short);
    let rows = once.rows().unwrap();
    let twice = replay(&scene(), once);
    assert_eq!(twice.rows().unwrap(), rows);
    assert_eq!(history(&twice, |_| {})[0].broadcasts, 20);
}

#[test]
fn a_merge_adds_what_is_missing_and_nothing_twice() {
    let cells = scene().cells;
    let north = Scene::new(vec![cells[0].clone()]).record();
    let south =
        Scene::new(vec![cells[1].clone()]).add_to(Record::in_memory().unwrap(), run("south"));
    let mut all = Record::in_memory().unwrap();
    assert_eq!(all.merge(&north, |_| {}).unwrap(), north.rows().unwrap());

    assert!(all.merge(&south, |_| {}).unwrap() > 0);
    assert_eq!(all.merge(&north, |_| {}).unwrap(), 0);
    assert_eq!(all.verify(None).unwrap().faults, []);
    assert_eq!(findings(&all, Settings::default()), [("not-broadcast", 2)]);
}

#[test]
fn a_message_can_be_read_as_soon_as_it_is_pushed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new folder/record.db");
    let mut recorder = Recorder::create(&path).unwrap();
    recorder.begin(run("north"));
    let reader = Record::open(&path).unwrap();
    let mut messages = 0;
    for event in scene().events() {
        messages += usize::from(matches!(event, Event::Message(_)));
        recorder.push(&[event]);
        assert_eq!(history(&reader, |_| {}).len(), messages);
    }
    assert_eq!(messages, 1);
}

#[test]
fn what_is_not_ours_or_is_newer_is_refused_untouched() {
    let (folder, newer) = stored(&scene());
    tamper(&newer, "PRAGMA user_version = 4");
    let [foreign, text] = ["foreign.db", "notes.txt"].map(|name| folder.path().join(name));
    tamper(
        &foreign,
        "PRAGMA journal_mode = wal; CREATE TABLE run (id); PRAGMA user_version = 1",
    );
    fs::write(&text, "x").unwrap();

    let state = || {
        let files = fs::read_dir(&folder)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        files
            .map(|path| (fs::read(&path).unwrap(), path))
            .collect::<std::collections::BTreeSet<_>>()
    };
    let before = state();
    for open in [Record::open, Record::create] {
        assert!(matches!(open(&newer), Err(Error::Newer(4))));
        for path in [&foreign, &text, folder.path()] {
            assert!(matches!(open(path), Err(Error::Foreign)), "{path:?}");
        }
    }
    assert!(matches!(
        Record::open(&folder.path().join("none.db")),
        Err(Error::Missing)
    ));
    assert!(state() == before);
}

#[test]
fn sqlite_is_one_that_two_writers_cannot_corrupt() {
    assert!(rusqlite::version_number() >= 3_051_003);
}

#[test]
fn nothing_is_lost_to_a_lock_that_comes_free() {
    let (_folder, path) = stored(&Scene::new(Vec::new()));
    let mut recorder = Recorder::create(&path).unwrap();
    let holder = Connection::open(&path).unwrap();
    holder.execute_batch("BEGIN IMMEDIATE").unwrap();
    recorder.begin(run("south"));
    recorder.push(&scene().events());
    let reader = Record::open(&path).unwrap();
    assert_eq!(history(&reader, |_| {}).len(), 0);

    drop(holder);
    std::thread::sleep(std::time::Duration::from_millis(250));
    recorder.push(&[]);
    assert_eq!(history(&reader, |_| {}).len(), 1);
}
