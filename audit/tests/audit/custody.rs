//! A site's published head, against the records that its rows were merged into.

use cbrx_audit::{Audit, Fault, Hash, Record, Run, Settings};
use rusqlite::Connection;

use crate::scene::*;

fn scene(code: u16) -> Scene {
    Scene {
        slots: 40.0,
        ..Scene::new(operators([
            promptly(&alert(5, SHORT)),
            promptly(&alert(code, LONG)),
        ]))
    }
}

fn site(station: &str, code: u16) -> Record {
    scene(code).add_to(Record::in_memory().unwrap(), run(station))
}

fn head(record: &Record) -> Hash {
    record.verify(None).unwrap().head
}

fn merged<'a>(mut record: Record, sources: impl IntoIterator<Item = &'a Record>) -> Record {
    for source in sources {
        record.merge(source, |_| {}).unwrap();
    }
    record
}

/// The stations of the source that has `head`, and how many of its rows had other details.
fn found(record: &Record, head: Hash) -> Option<(String, i64)> {
    let verified = record.verify(Some(head)).unwrap();
    assert_eq!(
        verified.faults.is_empty(),
        verified.published_source.is_some()
    );
    verified
        .published_source
        .map(|found| (found.source.stations, found.rows_with_other_details))
}

#[test]
fn every_head_of_a_growing_site_verifies_through_two_merges() {
    let north = site("north", 6);
    let early = head(&north);
    let north = scene(7).add_to(north, run("mast"));
    let region = merged(site("south", 8), [&north]);
    let north = scene(9).add_to(north, run("north"));
    let region = merged(region, [&north]);
    let country = merged(site("west", 6), [&region]);
    for record in [&region, &country] {
        for head in [early, head(&north)] {
            assert_eq!(found(record, head), Some(("mast north".into(), 0)));
        }
        assert_eq!(found(record, head(&site("east", 6))), None);
    }
    let audit = Audit::new(&country, Settings::default()).unwrap();
    let heads: Vec<_> = audit.sources.iter().map(|source| source.head).collect();
    assert_eq!(heads, [head(&north), head(&region)]);
    assert!(audit.html().contains(&head(&north).to_string()));
}

#[test]
fn older_records_and_a_file_that_was_replayed_twice_keep_their_heads() {
    let replay = |station: &str, started| {
        let run = Run::new(station.parse().unwrap(), "a file", &().into(), at(started));
        scene(6).add_to(Record::in_memory().unwrap(), run.of_file([1; 32]))
    };
    let (_folder, path) = crate::fixture::copy(2);
    let (old, again, south) = (
        Record::open(&path).unwrap(),
        replay("north", 9),
        replay("south", 0),
    );
    let all = merged(replay("north", 0), [&again, &south, &old]);
    assert_eq!(found(&all, head(&again)), Some(("north".into(), 1)));
    assert_eq!(found(&all, head(&south)), Some(("south".into(), 0)));
    for head in [crate::fixture::HEAD.parse().unwrap(), head(&old)] {
        assert_eq!(found(&all, head), Some(("demo phone".into(), 0)));
    }
}

#[test]
fn a_merger_cannot_alter_a_sites_rows_and_keep_its_head() {
    let folder = tempfile::tempdir().unwrap();
    let (north, path) = (site("north", 6), folder.path().join("all.db"));
    let all = merged(Record::create(&path).unwrap(), [&site("south", 6), &north]);
    let sql = "UPDATE broadcast SET time = time + 60000 WHERE id = (SELECT max(id) FROM broadcast)";
    Connection::open(&path).unwrap().execute_batch(sql).unwrap();
    // Merging gives the altered rows a sound chain.
    let laundered = merged(Record::in_memory().unwrap(), [&all]);
    assert_eq!(laundered.verify(None).unwrap().faults, []);
    let hash = head(&north);
    assert_eq!(
        laundered.verify(Some(hash)).unwrap().faults,
        [Fault::NotPublished { hash }]
    );
}

#[test]
fn a_merge_that_adds_nothing_reads_nothing() {
    let north = site("north", 6);
    let mut all = merged(site("south", 6), [&north]);
    let before = head(&all);
    assert_eq!(all.has_merged(&north).unwrap(), Some(head(&north)));
    assert_eq!(all.merge(&north, |_| panic!("it read rows")).unwrap(), 0);
    assert_eq!(head(&all), before);
    assert_eq!(
        all.has_merged(&scene(7).add_to(north, run("north")))
            .unwrap(),
        None
    );
}
