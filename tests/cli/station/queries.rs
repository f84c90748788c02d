//! What a station asks of its record and of its broker, at times of the test's choosing.

use std::time::Duration;

use cbrx::{Event, Timestamp};
use cbrx_record::mqtt::Stations;
use cbrx_record::{Record, Recorder, Run};
use cbrx_sim::Cell;
use jiff::SignedDuration;
use proptest::prelude::*;

use crate::common::{Home, alerting};

/// The events of a capture, and a record of them.
fn recorded(cells: &[Cell], seconds: f64) -> (Vec<Event>, Record) {
    let home = Home::new();
    home.write_pcap("a.pcap", cells, seconds);
    let events = cbrx::replay(home.path("a.pcap")).unwrap();
    let events = Vec::from_iter(events.map(Result::unwrap));
    let mut recorder = Recorder::new(Record::in_memory().unwrap());
    let station = "roof".parse().unwrap();
    recorder.begin(Run::new(station, "", &().into(), events[0].time()));
    recorder.push(&events);
    (events, recorder.finish().unwrap())
}

#[test]
fn an_operators_coverage_counts_its_cells_once_and_a_gap_as_nothing() {
    let (events, record) = recorded(&[Cell::new(10).ci(1), Cell::new(20).ci(2)], 300.0);
    let since = events[0].time() - SignedDuration::from_secs(200);
    let now = since + SignedDuration::from_secs(860);
    let rows = record.coverage_by_operator(since, now, Duration::from_secs(200));
    let [row] = &rows.unwrap()[..] else {
        panic!("there is one operator")
    };
    let tenths = Vec::from_iter(row.bins.iter().map(|share| (10.0 * share).round()));
    assert_eq!(tenths, [0.0, 10.0, 5.0, 0.0, 0.0]);
    // The last minute is left out.
    assert!((row.share - 300.0 / 800.0).abs() < 0.01, "{}", row.share);
}

#[test]
fn an_alert_is_known_in_its_own_area_for_a_day_after_its_last_broadcast() {
    let (events, record) = recorded(&[alerting(10, "TEST")], 300.0);
    let is_known = |cell: Cell, time: Timestamp| {
        let mut events = recorded(&[cell], 10.0).0.into_iter();
        let Some(Event::Message(mut heard)) = events.find(|it| matches!(it, Event::Message(_)))
        else {
            panic!("no message")
        };
        heard.origin.time = time;
        let mut known = record.known_alerts(time).unwrap();
        known.learn(&Event::Message(heard))
    };
    let next_day = |seconds: i64| events[0].time() + SignedDuration::from_secs(86_400 + seconds);
    assert!(is_known(alerting(10, "TEST"), next_day(200)));
    assert!(!is_known(alerting(10, "TEST"), next_day(400)));
    assert!(!is_known(alerting(10, "TEST changed"), next_day(200)));
    assert!(!is_known(alerting(20, "TEST"), next_day(200)));
}

const HEALTH: &str = include_str!("../../../fuzz/seeds/collected_events/health");

fn is_healthy(payload: &[u8]) -> bool {
    let stations = Stations::default();
    stations.set_connected(true);
    stations.take("roof".parse().unwrap(), "health", payload);
    stations.overall().healthy
}

#[test]
fn only_health_of_this_version_is_believed() {
    assert!(is_healthy(HEALTH.as_bytes()));
    let later = HEALTH.replace(r#""version":1"#, r#""version":2"#);
    assert!(!is_healthy(later.as_bytes()));
}

proptest! {
    #[test]
    fn health_that_is_cut_short_is_never_believed(length in 0..HEALTH.trim_end().len()) {
        prop_assert!(!is_healthy(&HEALTH.as_bytes()[..length]));
    }
}
