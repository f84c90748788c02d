//! The summary.

use cbrx_l1::Channel;
use cbrx_receiver::{Carrier, Measurements, Monitor, Settings};
use cbrx_sim::Cell;
use jiff::{SignedDuration, Timestamp};

use super::{Bench, Stream, at, talking};

#[track_caller]
fn assert_ends(stream: Stream, diagnosis: &str, advice: &str) {
    let summary = stream.summary();
    assert_eq!(summary["diagnosis"], diagnosis);
    let given = summary["advice"].as_str().unwrap_or("none");
    assert!(given.contains(advice), "{given}");
}

fn out_of_band(carrier: Carrier, others: impl IntoIterator<Item = Cell>) -> Stream {
    let mut bench = Bench::new(others).listen(4.0);
    let key = bench.find(Cell::new(80).off_carrier(1, 84), carrier);
    let mut bench = bench.listen_to(8.0, |sent| sent.frame.t3() != 8);
    bench
        .monitor
        .set_cbch_in_band(key, false, at(8.0), &mut bench.events);
    bench.finish()
}

#[test]
fn each_stage_has_its_diagnosis_and_advice() {
    let one = |cell| Bench::new([cell]);
    let bcch_only = |sent: &cbrx_sim::Sent| sent.channel == Channel::Bcch;
    assert_ends(Bench::new([]).finish(), "no-signal", "cbrx scan");
    assert_ends(
        one(talking(20)).listen(0.1).finish(),
        "no-system-information",
        "lasts 0.1 s",
    );
    assert_ends(
        one(talking(20)).listen_to(9.0, |_| false).finish(),
        "no-system-information",
        "weak",
    );
    assert_ends(
        one(Cell::new(20).no_cbch()).listen(9.0).finish(),
        "no-cbch",
        "other cells",
    );
    assert_ends(
        out_of_band(Carrier::at(951e6), []),
        "cbch-out-of-band",
        "--freq 951.5M --rate 2M",
    );
    assert_ends(
        out_of_band(Carrier::offset(0.0), []),
        "cbch-out-of-band",
        "--arfcn",
    );
    assert_ends(
        one(talking(20)).weak().listen_to(9.0, bcch_only).finish(),
        "cbch-unreadable",
        "weak",
    );
    assert_ends(
        one(talking(20)).listen_to(9.0, bcch_only).finish(),
        "cbch-unreadable",
        "sends nothing",
    );
    assert_ends(
        one(Cell::new(20)).listen(9.0).finish(),
        "cbch-idle",
        "listen for longer",
    );
    assert_ends(one(talking(20)).listen(9.0).finish(), "ok", "none");
}

#[test]
fn pages_that_are_never_whole_are_not_idleness() {
    let bench = Bench::new([talking(20)])
        .weak()
        .listen_to(9.0, |s| !s.channel.is_cbch() || s.frame.tc() != 2);
    assert_ends(bench.finish(), "cbch-unreadable", "weak");
}

#[test]
fn the_furthest_cell_counts_and_the_others_still_get_advice() {
    assert_ends(
        out_of_band(Carrier::at(951e6), [talking(78)]),
        "ok",
        "--freq 951.5M",
    );
    assert_ends(
        Bench::new([talking(20).at(5.0).no_cbch()])
            .listen(9.0)
            .finish(),
        "ok",
        "none",
    );
    let lossy = Bench::new([talking(20)])
        .listen(5.0)
        .listen_to(10.0, |_| false);
    assert_ends(lossy.finish(), "ok", "of the CBCH blocks were not decoded");
}

#[test]
fn a_likely_rate_explains_only_a_failure() {
    let mut measured = Measurements::default();
    (measured.likely_rate, measured.ppm) = (Some(2e6 + 0.3), Some(f64::NAN));
    assert_ends(
        Bench::new([]).finish_with(measured),
        "wrong-rate",
        "--rate 2000000.",
    );
    assert_ends(
        Bench::new([talking(20)]).listen(4.0).finish_with(measured),
        "ok",
        "none",
    );
}

#[test]
fn the_lengths_of_several_inputs_add_up() {
    let (mut monitor, mut events) = (Monitor::new(Settings::default()), Vec::new());
    let relative = |seconds| Timestamp::UNIX_EPOCH + SignedDuration::from_secs(seconds);
    for (start, end) in [
        (at(0.0), at(3.0)),
        (at(900.0), at(902.0)),
        (relative(0), relative(4)),
    ] {
        monitor.advance(start, &mut events);
        monitor.end_input(end, &mut events);
    }
    monitor.finish(relative(4), Measurements::default(), &mut events);
    let found = Stream(events).pick("summary", "seconds relative_time time");
    assert_eq!(
        found,
        serde_json::json!([[9.0, true, "1970-01-01T00:00:04.000000Z"]])
    );
}

#[test]
fn a_cbch_that_is_partly_out_of_band_is_ok_only_with_a_page() {
    let losing = |cell: Cell, lost_tc| {
        let mut bench = Bench::new([cell.hopping(1, &[80, 84], 0, 0)]).listen_to(9.0, |sent| {
            !sent.channel.is_cbch() || sent.frame.tc() != lost_tc
        });
        (bench.monitor).set_cbch_in_band(bench.cells[0].1, false, at(9.0), &mut bench.events);
        bench.finish()
    };
    assert_ends(losing(talking(80), 2), "cbch-out-of-band", "--freq 951.5M");
    assert_ends(
        losing(Cell::new(80), 2),
        "cbch-out-of-band",
        "--freq 951.5M",
    );
    assert_ends(losing(talking(80), 6), "ok", "--freq 951.5M");
}

#[test]
fn a_cbch_that_loses_its_blocks_is_never_called_idle() {
    let mostly_lost = Bench::new([Cell::new(20)])
        .listen(5.0)
        .listen_to(20.0, |sent| !sent.channel.is_cbch());
    assert_ends(mostly_lost.finish(), "cbch-unreadable", "sends nothing");

    let cells = [Cell::new(20), Cell::new(22).sdcch8(1)];
    let one_deaf = Bench::new(cells).listen_to(20.0, |sent| sent.frame.t3() != 8);
    assert_ends(
        one_deaf.finish(),
        "cbch-idle",
        "1 of 2 CBCHs lost many slots",
    );
}

#[test]
fn the_status_of_a_cell_shows_when_it_has_gone_deaf() {
    let bench = Bench::new([talking(20)])
        .listen(5.0)
        .listen_to(20.0, |sent| !sent.channel.is_cbch());
    let stream = bench.finish();
    let diagnoses = Vec::from_iter(stream.of("status").iter().map(|s| s["diagnosis"].clone()));
    assert!(diagnoses.contains(&"ok".into()));
    assert_eq!(diagnoses.last().unwrap(), "cbch-unreadable");
}
