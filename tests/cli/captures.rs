//! The recordings in `captures/` give their expected events.

use std::fs;

use serde_json::Value;

use crate::common::{Home, Run, checkout, of};

/// Whether `event` has every field of `expected`, at any depth.
fn has(event: &Value, expected: &Value) -> bool {
    match expected.as_object() {
        Some(fields) => fields.iter().all(|(name, value)| has(&event[name], value)),
        None => event == expected,
    }
}

fn gives_its_events(name: &str) {
    let path = |ending| checkout(&format!("captures/{name}.{ending}"));
    let home = Home::new();
    let events = Run::from(
        home.cbrx("replay --json")
            .arg(path("sigmf-meta"))
            .output()
            .unwrap(),
    )
    .events();
    let expected = fs::read_to_string(path("expected.jsonl")).unwrap();
    let expected: Vec<Value> = expected
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();

    for wanted in &expected {
        assert!(
            events.iter().any(|event| has(event, wanted)),
            "{wanted} is not in {events:#?}"
        );
    }
    for kind in ["message", "etws"] {
        assert_eq!(
            of(kind, &events).len(),
            of(kind, &expected).len(),
            "{events:#?}"
        );
    }
    assert_eq!(events.last().unwrap()["diagnosis"], "ok");
}

#[test]
fn alert() {
    gives_its_events("alert");
}

#[test]
fn two_cells() {
    gives_its_events("two-cells");
}

#[test]
fn osmo() {
    gives_its_events("osmo");
}
