//! `cbrx demo`.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::common::{Home, of};

fn distinct<'a>(events: &[&'a Value], field: &str) -> BTreeSet<&'a str> {
    events
        .iter()
        .filter_map(|event| event[field].as_str())
        .collect()
}

#[test]
fn the_short_run_shows_every_kind_of_broadcast() {
    let events = Home::new().events("demo");
    let cells = of("cell", &events);
    assert_eq!(distinct(&cells, "mcc"), ["001"].into());
    assert_eq!(distinct(&cells, "operator").len(), 4);
    assert_eq!(distinct(&cells, "rat"), ["gsm", "lte"].into());
    let hopping = cells
        .iter()
        .find(|cell| cell["cbch"]["hsn"].is_number())
        .unwrap();

    let messages = of("message", &events);
    let on = |id: u16| {
        messages
            .iter()
            .copied()
            .filter(|message| message["message_id"] == id)
            .collect::<Vec<_>>()
    };
    assert!(
        messages.iter().all(|message| message["complete"] == true),
        "{messages:#?}"
    );
    assert_eq!(distinct(&on(4380), "rat"), ["gsm", "lte"].into());
    assert_eq!(distinct(&on(50), "text").len(), 5);
    assert!(on(50).iter().any(|name| name["arfcn"] == hopping["arfcn"]));
    assert_eq!(
        distinct(&[on(4380), on(4393)].concat(), "language"),
        ["en", "es"].into()
    );
    for text in distinct(&messages, "text") {
        assert!(
            ["TEST", "(test)", "PRUEBA"]
                .iter()
                .any(|mark| text.contains(mark)),
            "{text}"
        );
    }

    assert!(!of("schedule", &events).is_empty());
    assert_eq!(
        distinct(&of("content", &events), "service"),
        ["dcd", "push"].into()
    );
    assert_eq!(events.last().unwrap()["diagnosis"], "ok");
}

#[test]
fn a_packet_in_a_text_alphabet_is_shown_only_as_its_content() {
    let home = Home::new();
    let shown = home
        .run("demo --duration 4 --db demo.db")
        .succeeded()
        .stdout;
    assert_eq!(shown.matches("TEST: gate changes").count(), 1, "{shown}");
    let listed = home.run("history --db demo.db").succeeded().stdout;
    assert!(listed.contains("(a packet of Push)"), "{listed}");
}

#[test]
fn it_says_that_it_is_simulated() {
    assert!(
        Home::new()
            .run("demo --duration 1")
            .succeeded()
            .stderr
            .contains("simulated")
    );
}

#[test]
fn three_minutes_give_an_audit_something_to_find() {
    let home = Home::new();
    home.events("demo --duration 3m --db demo.db --official drill.xml");
    let lines = home.events("audit --db demo.db --official drill.xml");
    let outcomes = of("official", &lines).into_iter().map(|o| &o["outcome"]);
    assert!(outcomes.eq(["broadcast", "elsewhere", "broadcast", "never-broadcast"].iter()));

    // Each rule with the ARFCN or the PCI of its cell: the one at fault, or the first witness.
    let cell = |finding: &Value| finding["arfcn"].as_u64().or(finding["pci"].as_u64());
    let found: BTreeSet<_> = of("finding", &lines)
        .into_iter()
        .map(|finding| {
            (
                finding["rule"].as_str().unwrap(),
                cell(finding).unwrap_or(0),
            )
        })
        .collect();
    let staged = [
        ("never-broadcast", 55),
        ("schedule-deviation", 55),
        ("stopped-early", 56),
        ("outside-area", 56),
        ("late-start", 57),
        ("lone-source", 61),
        ("no-official-source", 61),
        ("not-paged", 61),
        ("wrong-identifier", 62),
        ("not-broadcast", 63),
        ("stale-update", 63),
        ("duplicate-alert", 64),
        ("no-cbch", 65),
        ("slow-delivery", 121),
    ];
    assert_eq!(found, staged.into());
}

#[test]
fn a_run_names_the_build_that_made_it() {
    let home = Home::new();
    let told = home.run("--version").succeeded().stdout;
    let version = told.trim().strip_prefix("cbrx ").unwrap();
    let (release, build) = version.split_once('+').unwrap();
    assert_eq!(release, env!("CARGO_PKG_VERSION"));
    let digest = build.rsplit('.').next().unwrap();
    assert!(digest.len() == 8 && u32::from_str_radix(digest, 16).is_ok());

    home.events("demo --duration 1 --db demo.db");
    let record = std::fs::read(home.path("demo.db")).unwrap();
    assert!(String::from_utf8_lossy(&record).contains(version));
}
