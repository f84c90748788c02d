//! Signalling, broadcast and the client together.

use serde_json::json;

use crate::run::{URL, map, run, tick};
use crate::wire::{self, MANDATORY, announced_and_offered, location, noise, unicast};

fn data() -> Vec<u8> {
    noise(1, 20_500)
}

#[test]
fn an_offered_file_is_received_from_its_announced_session() {
    let run = run(&[
        announced_and_offered(URL),
        map(2.0, &data(), &[]),
        tick(999.0),
    ]);
    assert_eq!(
        run.actions(),
        "report thread present notify activate receive deliver notify"
    );
    let fields = run.fields("file", &["url", "location"]);
    assert_eq!(fields, json!([[URL, location("map.bin")]]));
    assert!(run.files == [data()]);
}

#[test]
fn the_same_location_on_another_session_is_another_file() {
    let mut elsewhere = map(2.0, &data(), &[]);
    let last_octet_of_group = 19;
    elsewhere
        .iter_mut()
        .for_each(|(_, packet)| packet[last_octet_of_group] += 1);
    let run = run(&[announced_and_offered(URL), elsewhere, tick(99.0)]);
    assert!(run.actions().ends_with("activate expire fetch"));
    assert_eq!(
        run.fields("file", &["url", "fault", "missing"]),
        json!([
            [location("map.bin"), null, []],
            [URL, "not-broadcast", [[0, null]]]
        ])
    );
}

#[test]
fn without_an_announcement_the_file_arrives_but_a_client_would_miss_it() {
    let offer = vec![(1.0, unicast(&wire::offer(1, URL, MANDATORY)))];
    let cancelled = vec![
        (0.0, unicast(&wire::announce())),
        (0.5, unicast(&wire::cancel())),
    ];
    for before in [vec![], cancelled] {
        let run = run(&[before, offer.clone(), map(2.0, &data(), &[]), tick(99.0)]);
        assert_eq!(
            run.fields("file", &["url", "complete"]),
            json!([[URL, true]])
        );
        assert_eq!(run.fields("activate", &["announced"]), json!([[false]]));
        assert_eq!(
            run.fields("expire", &["time"]),
            json!([["2026-03-01T10:16:01Z"]])
        );
    }
}

#[test]
fn a_delivery_ends_when_it_is_closed_or_falls_silent() {
    let flags = |flags| wire::broadcast(3.0, [wire::alc(1, flags, &[], [0, 0], &data()[..1000])]);
    for (last, time) in [
        (flags(1), "10:15:05"),
        (flags(2), "10:15:05"),
        (flags(0), "10:16:03"),
    ] {
        let sent = map(2.0, &data(), &[3, 4, 20]);
        let run = run(&[announced_and_offered(URL), sent, last, tick(9999.0)]);
        let ranges = json!([[3000, 4999], [20_000, 20_499]]);
        let fetch = json!([[format!("2026-03-01T{time}Z"), URL, ranges]]);
        assert_eq!(run.fields("fetch", &["time", "url", "ranges"]), fetch);
        let file = json!([["2026-03-01T11:15:03Z", ranges]]);
        assert_eq!(run.fields("file", &["time", "missing"]), file);
        assert_eq!(run.count("repair"), 0);
    }
}

#[test]
fn a_cancellation_ends_the_delivery() {
    let cancel = vec![(3.0, unicast(&wire::cancel()))];
    let run = run(&[
        announced_and_offered(URL),
        map(2.0, &data(), &[3]),
        cancel,
        map(4.0, &data(), &[]),
    ]);
    assert!(run.actions().ends_with("receive report fetch"));
    let fetch = json!([["2026-03-01T10:15:03Z", [[3000, 3999]]]]);
    assert_eq!(run.fields("fetch", &["time", "ranges"]), fetch);
    assert!(run.files == [data()]);
}

#[test]
fn no_timer_is_said_to_expire_after_the_input_ends() {
    let size = wire::element(0x79, &[], "file-selector:size:70");
    let offer = wire::offer(1, URL, &[MANDATORY, &size].concat());
    let run = run(&[vec![(0.0, unicast(&offer))]]);
    assert_eq!(run.count("expire"), 0);
    assert_eq!(run.fields("fetch", &["cause"]), json!([["end-of-input"]]));
    assert_eq!(run.fields("file", &["missing"]), json!([[[[0, 69]]]]));
}

#[test]
fn an_offer_may_come_during_or_between_the_turns_of_a_carousel() {
    let (announce, offer) = (
        unicast(&wire::announce()),
        unicast(&wire::offer(1, URL, MANDATORY)),
    );
    for (lost, url) in [(&[7][..], URL.into()), (&[], location("map.bin"))] {
        let (announce, offer) = (vec![(0.0, announce.clone())], vec![(5.0, offer.clone())]);
        let run = run(&[
            announce,
            map(1.0, &data(), lost),
            offer,
            map(9.0, &data(), &[]),
        ]);
        assert!(run.actions().ends_with("activate receive deliver notify"));
        assert_eq!(
            run.fields("file", &["url", "complete"]),
            json!([[url, true]])
        );
    }
}

#[test]
fn the_modelled_user_answers_as_the_real_one_did() {
    let offered = vec![
        (0.0, unicast(&wire::announce())),
        (1.0, unicast(&wire::offer(1, URL, &[]))),
    ];
    let answer = |kind| {
        vec![(
            1.5,
            unicast(&wire::fd_request(7, &wire::fd(&[6, kind], 1, &[]))),
        )]
    };
    for (answer, actions) in [
        (answer(1), "present notify thread activate receive deliver"),
        (answer(2), "present notify"),
        (vec![], "present expire"),
    ] {
        let run = run(&[offered.clone(), answer, map(2.0, &data(), &[]), tick(99.0)]);
        assert_eq!(run.actions(), format!("report {actions}"));
        assert_eq!(
            run.fields("file", &["url", "complete"]),
            json!([[URL, true]])
        );
    }
}
