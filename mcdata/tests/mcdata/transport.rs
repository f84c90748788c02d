//! IP fragments and TCP streams.

use fastrand::Rng;
use serde_json::json;

use crate::run::{Run, URL, run, tick};
use crate::wire::{self, ACK, CLIENT, Capture, SERVER, SYN};

fn at_once(packets: Vec<Vec<u8>>) -> Capture {
    packets.into_iter().map(|packet| (0.0, packet)).collect()
}

/// The first octet of each offer's Message ID.
fn offers(run: &Run) -> String {
    let offers = run.events.iter().filter(|event| event["type"] == "offer");
    Vec::from_iter(offers.map(|offer| &offer["message"].as_str().unwrap()[..2])).join(" ")
}

#[test]
fn fragments_are_joined_in_any_order() {
    let mut random = Rng::with_seed(1);
    for (from, to) in [
        (SERVER, CLIENT),
        ("[2001:db8::1]:5060", "[2001:db8::2]:6000"),
    ] {
        for size in [8, 104, 1232] {
            let mut packets = wire::fragments(from, to, &wire::announce(), size);
            // Fragments of another size overlap these.
            packets.push(wire::fragments(from, to, &wire::announce(), 200).remove(1));
            random.shuffle(&mut packets);
            assert_eq!(run(&[at_once(packets)]).count("announcement"), 1);
        }
    }
}

#[test]
fn fragments_of_two_datagrams_are_not_mixed() {
    let of = |message| wire::fragments(SERVER, CLIENT, &wire::offer(message, URL, &[]), 400);
    let (first, second) = (of(1), of(2));
    let start = at_once(first[..1].into());
    let differing = run(&[start.clone(), at_once(second.clone())]);
    assert_eq!(offers(&differing), "02");
    assert_eq!(differing.summary()["incomplete_datagrams"], 1);
    let too_late = second[1..].iter().map(|p| (31.0, p.clone())).collect();
    assert_eq!(offers(&run(&[start, too_late])), "");
}

#[test]
fn a_packet_that_the_capture_cut_short_is_counted() {
    let run = run(&[at_once(vec![wire::unicast(&wire::announce())[..96].into()])]);
    assert_eq!(
        (run.events.len(), &run.summary()["truncated_packets"]),
        (1, &json!(1))
    );
}

/// Three offers, among other SIP traffic.
fn stream() -> Vec<u8> {
    let decoy = wire::offer(9, URL, &[]);
    let head = format!(
        "NOTIFY sip:a SIP/2.0\r\nContent-Length: {}\r\n\r\n",
        decoy.len()
    );
    let offer = |message| wire::offer(message, URL, &[]);
    let response = b"\r\n\r\nSIP/2.0 200 OK\r\nl: 0\r\n\r\n";
    [
        &offer(1)[..],
        response,
        &offer(2),
        head.as_bytes(),
        &decoy,
        &offer(3),
    ]
    .concat()
}

/// The sequence numbers wrap within the stream.
const FIRST: u32 = u32::MAX - 1000;

fn segments(stream: &[u8], size: usize) -> Vec<Vec<u8>> {
    let segment = |(at, data)| wire::tcp(SERVER, CLIENT, ACK, [FIRST.wrapping_add(at), 1], data);
    (0..)
        .step_by(size)
        .zip(stream.chunks(size))
        .map(segment)
        .collect()
}

#[test]
fn a_stream_is_read_however_it_is_cut_ordered_and_repeated() {
    let mut random = Rng::with_seed(2);
    let syn = wire::tcp(SERVER, CLIENT, SYN, [FIRST - 1, 0], &[]);
    for size in [1, 30, 333, 1460, 9000] {
        let mut packets = segments(&stream(), size);
        assert_eq!(offers(&run(&[at_once(packets.clone())])), "01 02 03");
        packets.extend(segments(&stream(), 700));
        packets
            .chunks_mut(100)
            .for_each(|some| random.shuffle(some));
        let run = run(&[at_once(vec![syn.clone()]), at_once(packets)]);
        assert_eq!(offers(&run), "01 02 03", "{size}");
        assert_eq!(run.summary()["tcp_losses"], 0);
    }
}

#[test]
fn without_the_handshake_the_first_segment_may_come_late() {
    let mut packets = segments(&stream(), 200);
    packets[..3].reverse();
    assert_eq!(offers(&run(&[at_once(packets)])), "01 02 03");
}

#[test]
fn a_capture_may_begin_in_the_middle_of_a_message() {
    for start in [3, 100, 600] {
        let run = run(&[at_once(segments(&stream()[start..], 500))]);
        assert_eq!(offers(&run), "02 03");
    }
}

#[test]
fn a_lost_segment_costs_only_its_message() {
    let mut packets = segments(&stream(), 200);
    packets.remove(3);
    let acknowledgement = wire::tcp(CLIENT, SERVER, ACK, [1, FIRST.wrapping_add(2000)], &[]);
    for (after, time) in [
        (vec![], "2026-03-01T10:15:00Z"),
        (tick(99.0), "2026-03-01T10:15:10Z"),
        (
            [vec![(1.0, acknowledgement)], tick(99.0)].concat(),
            "2026-03-01T10:15:01Z",
        ),
    ] {
        let run = run(&[at_once(packets.clone()), after]);
        assert_eq!(offers(&run), "02 03");
        assert_eq!(run.fields("offer", &["time"])[0][0], time);
        assert_eq!(run.summary()["tcp_losses"], 1);
    }
}
