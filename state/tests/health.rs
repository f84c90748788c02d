//! Health, by events in their JSON form and a simulated clock.

use std::time::Duration;

use cbrx_state::health::{Hearing, Status};
use cbrx_state::{Health, State};
use serde_json::{Value, json};

/// The cell `n` belongs to the operator 001-0n.
#[derive(Default)]
struct Station(State);

impl Station {
    fn wait(&mut self, seconds: u64) -> &mut Self {
        (self.0).advance(self.0.uptime() + Duration::from_secs(seconds));
        self
    }

    fn event(&mut self, rat: &str, n: u8, mut fields: Value) -> &mut Self {
        let origin = json!({
            "time": null, "cell_key": n, "rat": rat, "mcc": "001", "mnc": format!("0{n}"),
            "lac": 1, "ci": n, "level_dbfs": -30.0, "snr_db": 20.0,
        });
        for (key, value) in origin.as_object().unwrap() {
            fields[key] = value.clone();
        }
        self.0.apply(&serde_json::from_value(fields).unwrap());
        self
    }

    fn slot(&mut self, n: u8, outcome: &str) -> &mut Self {
        let slot = json!({
            "type": "slot", "fn": 32, "channel": "basic", "outcome": outcome, "blocks": [],
            "drx": {"mode": "no-drx", "blocks": 0, "has_page": false},
        });
        self.event("gsm", n, slot)
    }

    fn sib1(&mut self, n: u8, scheduled: bool) -> &mut Self {
        let sib1 = json!({"type": "sib1", "warning_scheduled": scheduled});
        self.event("lte", n, sib1)
    }

    fn lost(&mut self, n: u8, reason: &str) -> &mut Self {
        self.event("gsm", n, json!({"type": "lost", "reason": reason}))
    }

    #[track_caller]
    fn is(&mut self, status: Status, operators: &[Hearing]) -> &mut Self {
        let health = Health::of(&self.0);
        let found = Vec::from_iter(health.operators.iter().map(|operator| operator.hearing));
        assert_eq!((health.status, &found[..]), (status, operators));
        let healthy = matches!(status, Status::Hearing | Status::Partial);
        assert_eq!(health.healthy, healthy);
        self
    }
}

#[test]
fn a_station_that_never_hears_is_deaf() {
    let mut station = Station::default();
    station.is(Status::Starting, &[]);
    station.wait(120).is(Status::Deaf, &[]);
}

#[test]
fn a_locked_cell_whose_slots_are_lost_is_not_heard() {
    let mut station = Station::default();
    station
        .slot(1, "null")
        .is(Status::Hearing, &[Hearing::Heard]);
    for _ in 0..13 {
        station.wait(2).slot(1, "lost");
    }
    station.is(Status::Deaf, &[Hearing::NotHeard]);
    station
        .slot(1, "null")
        .is(Status::Hearing, &[Hearing::Heard]);
}

#[test]
fn a_cell_with_no_cbch_neither_gives_health_nor_takes_it() {
    let mut station = Station::default();
    station.wait(200).event("gsm", 1, json!({"type": "cell"}));
    station.is(Status::Deaf, &[Hearing::NoCbch]);
    station.sib1(2, false);
    station.is(Status::Hearing, &[Hearing::NoCbch, Hearing::Heard]);
}

#[test]
fn a_lost_operator_is_named_for_a_day() {
    let mut station = Station::default();
    station.slot(1, "null").slot(2, "null").lost(2, "vanished");
    station.is(Status::Partial, &[Hearing::Heard, Hearing::NotHeard]);
    let reason = Health::of(&station.0).reason;
    assert_eq!(reason, "A warning from Test network 02 would be missed.");
    station.wait(86_400).slot(1, "null");
    station.is(Status::Hearing, &[Hearing::Heard]);
}

#[test]
fn an_operator_may_wait_for_its_turn_but_not_for_ever() {
    let mut station = Station::default();
    station.slot(1, "null").lost(1, "retuned").wait(60);
    station.slot(2, "null");
    station.is(Status::Hearing, &[Hearing::InTurns, Hearing::Heard]);
    station.wait(30).is(Status::Deaf, &[Hearing::NotHeard; 2]);
    station.wait(600).slot(2, "null");
    station.is(Status::Partial, &[Hearing::NotHeard, Hearing::Heard]);
}

#[test]
fn a_turn_in_which_nothing_is_read_does_not_count() {
    let mut station = Station::default();
    station.slot(1, "null").lost(1, "retuned").wait(60);
    station.slot(1, "lost").lost(1, "retuned").slot(2, "null");
    station.is(Status::Partial, &[Hearing::NotHeard, Hearing::Heard]);
}

#[test]
fn an_lte_cell_whose_warning_cannot_be_read_is_not_heard() {
    let mut station = Station::default();
    station
        .sib1(1, false)
        .is(Status::Hearing, &[Hearing::Heard]);
    station.wait(30).sib1(1, true);
    station.is(Status::Deaf, &[Hearing::NotHeard]);
    let sib = json!({"type": "sib", "sib": 12, "message_id": 4380, "serial": 1, "hex": "00"});
    station.event("lte", 1, sib);
    station.is(Status::Hearing, &[Hearing::Heard]);
}

#[test]
fn a_lost_radio_is_deaf_at_once_and_says_why() {
    let mut station = Station::default();
    let lost = json!({
        "type": "radio", "device": "rtl", "state": "lost", "overflows": 0, "detail": "unplugged",
    });
    station.slot(1, "null").event("gsm", 1, lost);
    station.is(Status::Deaf, &[Hearing::NotHeard]);
    assert_eq!(Health::of(&station.0).reason, "Reopening rtl: unplugged");
}

#[test]
fn an_lte_cell_that_falls_silent_is_not_taken_to_wait_for_its_turn() {
    let mut station = Station::default();
    let sync = json!({
        "type": "sync", "fn": 0, "sfn": 0, "prb": 50, "ports": 2, "duplex": "fdd",
    });
    station.event("lte", 1, sync).sib1(1, false);
    assert!(station.0.cells.all()[0].lte.is_some());
    station.wait(30).sib1(2, false);
    station.is(Status::Partial, &[Hearing::NotHeard, Hearing::Heard]);
}
