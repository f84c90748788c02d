//! What is learnt of a cell, and what the radio is told to do.

use cbrx_l1::{Band, Channel};
use cbrx_receiver::{Carrier, event::LostReason};
use cbrx_sim::{Cell, Sent};
use serde_json::json;

use super::{Bench, at, heard, talking};

fn is_si(sent: &Sent, message_type: u8) -> bool {
    sent.channel == Channel::Bcch && sent.block[2] == message_type
}

#[test]
fn a_cell_is_announced_once() {
    let cell = Cell::new(20)
        .plmn("001", "001")
        .lac(7)
        .ci(9)
        .sdcch8(2)
        .tsc(3);
    let stream = Bench::new([cell]).listen(10.0).finish();
    let cbch = json!({
        "kind": "sdcch8", "timeslot": 2, "tsc": 3, "arfcns": [20], "hsn": null, "maio": null
    });
    assert_eq!(
        stream.pick(
            "cell",
            "arfcn frequency_hz bsic mcc mnc lac ci cbch level_dbfs"
        ),
        json!([[20, 939e6, 21, "001", "001", 7, 9, cbch, -30.0]])
    );
    assert_eq!(stream.pick("sync", "arfcn mcc"), json!([[20, null]]));
}

#[test]
fn a_hopping_cbch_waits_for_si1() {
    let cell = Cell::new(600).hopping(1, &[598, 600, 640], 7, 2);
    let bench = Bench::new([cell]).listen_to(3.0, |sent| !is_si(sent, 0x19));
    let plan = bench.monitor.plan(bench.key()).unwrap();
    assert!(plan.cbch.is_none() && plan.wants_si1 && !plan.wants_si3 && !plan.wants_si4);
    assert_eq!(plan.combined_ccch, Some(false));

    let bench = bench.listen(6.0);
    let plan = bench.monitor.plan(bench.key()).unwrap();
    assert!(plan.cbch == bench.cells[0].0.cbch(6.0) && !plan.wants_si1);
    let found = bench
        .finish()
        .pick("cell", "cbch/arfcns cbch/hsn cbch/maio");
    assert_eq!(found, json!([[[598, 600, 640], 7, 2]]));
}

#[test]
fn a_cell_whose_si1_never_comes_is_still_announced() {
    let deaf_until = |seconds| {
        let cell = Cell::new(20).hopping(1, &[20, 22], 0, 0);
        Bench::new([cell]).listen_to(seconds, |sent| !is_si(sent, 0x19))
    };
    assert_eq!(
        deaf_until(3.0).finish().pick("cell", "cbch/arfcns"),
        json!([[]])
    );
    let late = deaf_until(9.0).listen(12.0).finish();
    assert_eq!(late.pick("cell", "cbch/arfcns"), json!([[], [20, 22]]));
}

#[test]
fn a_cbch_that_moves_is_followed() {
    let cell = talking(20)
        .at(5.0)
        .off_carrier(3, 24)
        .at(10.0)
        .no_cbch()
        .at(15.0)
        .sdcch4();
    let mut bench = Bench::new([cell]);
    for seconds in [4.9, 9.9, 14.9, 19.9] {
        bench = bench.listen(seconds);
        let plan = bench.monitor.plan(bench.key()).unwrap();
        assert_eq!(plan.cbch, bench.cells[0].0.cbch(seconds));
    }
    let stream = bench.finish();
    assert_eq!(stream.pick("cell", "cbch/timeslot"), json!([0, 3, null, 0]));
    assert_eq!(
        (stream.counter("cells"), stream.counter("messages")),
        (1, 1)
    );
}

/// SI 4 and SI 1 change together but come apart, and the one read with the other's old form is wrong.
#[test]
fn a_changed_hopping_set_is_announced_once() {
    for change in [5.0, 5.5, 6.0, 6.5] {
        let cell = Cell::new(20).hopping(1, &[22, 24], 5, 0);
        let cell = cell.at(change).hopping(1, &[10, 12, 20], 5, 0);
        let found = Bench::new([cell])
            .listen(12.0)
            .finish()
            .pick("cell", "cbch/arfcns");
        assert_eq!(found, json!([[22, 24], [10, 12, 20]]), "at {change} s");
    }
}

#[test]
fn a_new_identity_is_announced() {
    let cell = Cell::new(20).at(5.0).lac(8).at(10.0).ci(9);
    let found = Bench::new([cell])
        .listen(15.0)
        .finish()
        .pick("cell", "lac ci");
    assert_eq!(found, json!([[100, 20], [8, 20], [8, 9]]));
}

#[test]
fn a_lost_lock_keeps_the_cell_and_has_its_system_information_read_again() {
    let mut bench = Bench::new([talking(20)]).listen(5.0);
    let key = bench.key();
    for _ in 0..2 {
        bench.monitor.lock_lost(key, at(5.0), &mut bench.events);
    }
    let plan = bench.monitor.plan(key).unwrap();
    assert!(plan.cbch.is_some() && plan.wants_si3 && plan.wants_si4);

    bench.now = 8.0;
    let next = bench.cells[0].0.sent(8.0..9.0).next().unwrap();
    bench.monitor.sync(key, heard(&next), &mut bench.events);
    let stream = bench.listen(14.0).finish();
    assert_eq!(stream.pick("lost", "reason"), json!(["lock", "ended"]));
    assert_eq!(
        [stream.of("cell").len(), stream.of("message").len()],
        [1, 1]
    );
}

#[test]
fn a_dropped_cell_is_not_heard_and_its_messages_stay_known() {
    let mut bench = Bench::new([talking(20)]).listen(5.0);
    let key = bench.key();
    (bench.monitor).drop_cell(key, at(5.0), LostReason::Retuned, &mut bench.events);
    let count = bench.events.len();
    let mut bench = bench.listen(8.0);
    assert!(bench.monitor.plan(key).is_none() && bench.events.len() == count);

    assert_ne!(bench.find(talking(20), Carrier::at(939e6)), key);
    let stream = bench.listen(16.0).finish();
    assert_eq!(
        (stream.counter("cells"), stream.counter("messages")),
        (1, 1)
    );
}

#[test]
fn status_comes_every_two_seconds_with_the_loss_so_far() {
    let mut bench = Bench::new([talking(20)]);
    bench.monitor.set_ppm(bench.key(), 12.3456);
    let stream = bench.listen_to(9.0, |sent| sent.frame.tc() != 5).finish();
    let status = stream.of("status");
    assert_eq!(status.len(), 4);
    let last = &status[3];
    assert_eq!(
        (&last["diagnosis"], &last["ppm"]),
        (&json!("ok"), &json!(12.35))
    );
    assert_eq!(
        (&last["cbch_blocks"], &last["cbch_blocks_lost"]),
        (&json!(26), &json!(3))
    );
}

#[test]
fn an_offset_stands_in_for_an_unknown_arfcn() {
    let mut bench = Bench::new([]);
    bench.find(talking(20), Carrier::offset(-400e3));
    let stream = bench.listen(5.0).finish();
    assert_eq!(
        stream.pick("message", "arfcn offset_hz"),
        json!([[null, -400e3]])
    );
    assert!(stream.0[0].to_string().starts_with("-400 kHz: "));
}

#[test]
fn a_cbch_out_of_band_comes_with_a_tuning_that_holds_it() {
    let pcs = Cell::new(600).band(Band::Pcs1900);
    for (cell, centre_hz, rate) in [
        (Cell::new(80).off_carrier(1, 84), 951.5e6, 2e6),
        (Cell::new(80).off_carrier(1, 79), 950.9e6, 1e6),
        (
            Cell::new(3).hopping(1, &[3, 1020, 1000], 1, 0),
            932.9e6,
            8e6,
        ),
        (pcs.off_carrier(1, 607), 1948.5e6, 2e6),
    ] {
        let mut bench = Bench::new([cell]).listen_to(3.0, |sent| !sent.channel.is_cbch());
        for _ in 0..2 {
            (bench.monitor).set_cbch_in_band(bench.cells[0].1, false, at(3.0), &mut bench.events);
        }
        let (stream, tuning) = (
            bench.finish(),
            json!({"centre_hz": centre_hz, "rate": rate}),
        );
        assert_eq!(stream.pick("out-of-band", "tuning"), json!([tuning]));
        assert_eq!(stream.summary()["tuning"], tuning);
    }
}

#[test]
fn faulty_system_information_is_warned_of_once() {
    let mut bench = Bench::new([Cell::new(20)]);
    let mut si4 = bench.cells[0]
        .0
        .sent(0.0..2.0)
        .find(|s| is_si(s, 0x1C))
        .unwrap();
    si4.block[14] = 0x08;
    for _ in 0..3 {
        let (key, events) = (bench.cells[0].1, &mut bench.events);
        bench
            .monitor
            .block(key, Channel::Bcch, heard(&si4), &si4.block, events);
    }
    let stream = bench.finish();
    assert_eq!(
        stream.pick("warning", "arfcn kind"),
        json!([[20, "system-information"]])
    );
    assert_eq!(stream.counter("bad_system_information"), 3);
}
