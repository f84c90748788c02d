//! What only a radio knows of an LTE cell: the SIB1s that it lost, and its paging.

use cbrx_audit::{Audit, Cell, Record, Recorder, Settings};
use cbrx_cbs::Rat;
use cbrx_receiver::Event;
use jiff::SignedDuration;
use serde_json::{Value, json};

use crate::scene::*;

fn event(seconds: f64, fields: Value) -> Event {
    let mut event = json!({
        "time": NOON + SignedDuration::from_secs_f64(seconds), "cell_key": 1, "rat": "lte",
        "mcc": "001", "mnc": "04", "tac": 7, "ci": 77,
    });
    (event.as_object_mut().unwrap()).extend(fields.as_object().unwrap().clone());
    serde_json::from_value(event).unwrap()
}

/// A visit every 1.7 s for 150 s, as by a dongle that takes turns.
fn sib1s(scheduled: impl Fn(f64) -> Option<bool>) -> Vec<Event> {
    let sib1 = |at| {
        event(
            at,
            json!({ "type": "sib1", "warning_scheduled": scheduled(at) }),
        )
    };
    (0..88).map(|visit| sib1(1.7 * f64::from(visit))).collect()
}

fn audit(mut record: Record, stations: &[(&str, Vec<Event>)]) -> Audit {
    for (station, events) in stations {
        let mut recorder = Recorder::new(record);
        recorder.begin(run(station));
        recorder.push(events);
        record = recorder.finish().unwrap();
    }
    Audit::new(&record, Settings::default()).unwrap()
}

fn is_lte(cell: &Cell) -> bool {
    cell.rat == Rat::Lte
}

fn rules(audit: &Audit) -> Vec<&'static str> {
    let own = audit.findings.iter().filter(|it| is_lte(&it.cell));
    own.map(|finding| finding.rule.name).collect()
}

#[test]
fn a_warning_is_not_paged_only_if_no_station_ever_heard_it_paged() {
    // For each of two stations: the seconds since the warning began, and what was heard by then.
    let judge = |heard: [&[(f64, Option<bool>)]; 2]| {
        let [a, b] = heard.map(|heard| {
            let paging = heard.iter().map(|&(seconds, paged)| {
                let fields = json!({
                    "type": "paging", "paged": paged, "seconds": seconds,
                    "frames_heard": 512, "frames_lost": 0,
                });
                event(10.0 + seconds, fields)
            });
            Vec::from_iter(sib1s(|at| Some(at >= 10.0)).into_iter().chain(paging))
        });
        rules(&audit(Record::in_memory().unwrap(), &[("a", a), ("b", b)]))
    };
    let (unpaged, unknown) = ((5.12, Some(false)), (5.12, None));
    assert_eq!(judge([&[unpaged], &[unpaged]]), ["not-paged"]);
    assert_eq!(judge([&[unpaged], &[unknown]]), ["not-paged"]);
    assert_eq!(judge([&[unpaged, (40.0, Some(true))], &[]]), [""; 0]);
    assert_eq!(judge([&[unpaged], &[(0.3, Some(true))]]), [""; 0]);
    assert_eq!(judge([&[unknown], &[]]), [""; 0]);
}

#[test]
fn a_cell_heard_in_turns_is_silent_and_one_whose_sib1_was_lost_is_not() {
    let judge = |lost_from: f64| {
        let others = Scene::new(operators(
            [5, 6, 7].map(|code| promptly(&alert(code, LONG))),
        ));
        let heard = sib1s(|at| (at < lost_from).then_some(false));
        let audit = audit(others.record(), &[("a", heard)]);
        let report = audit.cells.iter().find(|it| is_lte(&it.cell)).unwrap();
        (report.slots > 75, report.decoded > 75, rules(&audit))
    };
    assert_eq!(judge(f64::MAX), (true, true, vec!["not-broadcast"]));
    assert_eq!(judge(5.0), (true, false, vec![]));
}
