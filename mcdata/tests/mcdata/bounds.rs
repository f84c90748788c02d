//! Input that claims too much, or is damaged.

use std::io::Write;

use cbrx_mcdata::signalling::UsageInfo;
use fastrand::Rng;
use flate2::{Compression, write::GzEncoder};
use flute::core::{Oti, lct::Cenc};
use serde_json::json;

use crate::run::{URL, map, run};
use crate::sender::send;
use crate::wire::{self, ICSI, alc, broadcast, entry, fti, noise, table};

#[test]
fn a_claim_of_a_huge_file_costs_only_what_was_sent() {
    // Taken at their word, these would fill a terabyte.
    let length = 2_000_000_000;
    let claim = |toi| alc(toi, 0, &fti(length, 1000, 50), [39_999, 49], &[1; 1000]);
    let run = run(&[broadcast(0.0, (1..=500).map(claim))]);
    assert_eq!(run.count("file"), 500);
    assert_eq!(
        run.fields("file", &["missing"])[0],
        json!([[[0, length - 1001]]])
    );
}

#[test]
fn a_file_over_the_bound_is_named_and_harms_no_other() {
    let data = noise(1, 3000);
    let mut sent = map(0.0, &data, &[]);
    let claims = [
        table(2, &entry(2, "huge", 1 << 40, "")),
        alc(2, 0, &[], [0, 0], &[1; 1000]),
        alc(1, 0, &fti((1 << 48) - 1, 1000, 64), [0, 2], &[1; 1000]),
        alc(1, 0, &fti(1 << 30, 1000, 64), [0, 2], &[1; 1000]),
    ];
    sent.splice(2..2, broadcast(0.0, claims));
    let run = run(&[sent]);
    let outcomes = json!([[null, []], ["too-large", [[0, (1_u64 << 40) - 1]]]]);
    assert_eq!(run.fields("file", &["fault", "missing"]), outcomes);
    assert!(run.files == [data]);
}

#[test]
fn with_too_many_objects_the_longest_silent_is_given_up() {
    let data = noise(1, 3000);
    let others =
        |tois: std::ops::Range<u16>| tois.map(|toi| alc(toi, 0, &fti(8, 4, 2), [0, 0], b"TEST"));
    for (count, is_whole) in [(511, true), (512, false)] {
        let (start, rest) = (map(0.0, &data, &[1, 2]), map(9.0, &data, &[0]));
        let run = run(&[start, broadcast(1.0, others(2..2 + count)), rest]);
        assert_eq!(run.files.len(), usize::from(is_whole));
        let faults = run.fields("file", &["toi", "fault"]);
        let mut own = faults.as_array().unwrap().iter().filter(|f| f[0] == "1");
        assert!(own.all(|file| file[1] == json!((!is_whole).then_some("no-room"))));
    }
}

#[test]
fn a_table_that_inflates_without_end_is_refused() {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&[b' '; 1 << 16]).unwrap();
    let bomb = encoder.finish().unwrap().repeat(65);
    let extensions = [
        vec![192, 0x10, 0, 1, 193, 3, 0, 0],
        fti(bomb.len() as u64, 1000, 64),
    ];
    let run = run(&[broadcast(
        0.0,
        [alc(0, 0, &extensions.concat(), [0, 0], &bomb)],
    )]);
    let reason = "a file delivery table is over 4 MiB";
    assert_eq!(run.fields("ignored", &["reason"]), json!([[reason]]));
}

#[test]
fn deep_nesting_and_entities_are_refused() {
    assert!(UsageInfo::parse("<a>".repeat(100_000).as_bytes()).is_err());
    let with_entity = wire::usage_info("&e;").replace("?>", "?><!DOCTYPE x [<!ENTITY e 'x'>]>");
    assert!(UsageInfo::parse(with_entity.as_bytes()).is_err());

    let level = |n| {
        format!(
            "--b{n}\r\nContent-Type: multipart/mixed;boundary=b{}\r\n\r\n",
            n + 1
        )
    };
    let body: String = (0..500).map(level).collect();
    let request = wire::sip(1, ICSI, &[("multipart/mixed;boundary=b0", body.as_bytes())]);
    let reasons = run(&[vec![(0.0, wire::unicast(&request))]]).fields("ignored", &["reason"]);
    assert_eq!(
        reasons,
        json!([["the body has too many parts, or is too deep"]])
    );
}

#[test]
fn damage_anywhere_never_gives_a_wrong_file() {
    let (mut random, data) = (Rng::with_seed(1), noise(1, 2500));
    let oti = Oti::new_raptor(200, 8, 6, 2, 4).unwrap();
    let sent = send(&oti, Cenc::Null, vec![("map.bin", data.clone())]);
    let capture = [wire::announced_and_offered(URL), broadcast(2.0, sent)].concat();
    let mut whole = 0;
    for _ in 0..400 {
        let mut capture = capture.clone();
        for _ in 0..3 {
            let number = random.usize(..capture.len());
            let packet = &mut capture[number].1;
            let reach = if random.bool() { 80 } else { packet.len() };
            packet[random.usize(..reach)] = random.u8(..);
        }
        let mut receiver = cbrx_mcdata::Receiver::new(Default::default());
        let mut push =
            |(time, packet): &(f64, Vec<u8>)| receiver.push(crate::run::at(*time), packet);
        let mut events: Vec<_> = capture
            .iter()
            .flat_map(|packet| push(packet).unwrap())
            .collect();
        events.extend(receiver.finish().unwrap());
        for event in events {
            if let cbrx_mcdata::Kind::File(file) = event.kind
                && let (Some(mut content), true) = (file.content, file.md5_checked)
            {
                let mut octets = Vec::new();
                std::io::copy(&mut content.reader(), &mut octets).unwrap();
                assert!(octets == data);
                whole += 1;
            }
        }
    }
    assert!((40..400).contains(&whole), "{whole}");
}
