//! FLUTE without signalling, from the `flute` crate's sender and from packets built here.

use std::io::Write;

use fastrand::Rng;
use flate2::{Compression, write::GzEncoder};
use flute::core::alc::{parse_alc_pkt, parse_payload_id};
use flute::core::{Oti, lct::Cenc};
use flute::sender::Profile;
use serde_json::json;

use crate::run::{Run, map, md5, run};
use crate::sender::{is_table, send, send_as};
use crate::wire::{self, alc, broadcast, entry, fti, location, noise, symbols, table};

fn receive(packets: Vec<Vec<u8>>) -> Run {
    run(&[broadcast(0.0, packets)])
}

fn raptor(repair_symbols: u16, sub_blocks: u8) -> Oti {
    Oti::new_raptor(200, 50, repair_symbols, sub_blocks, 4).unwrap()
}

fn one_file(oti: &Oti, data: &[u8]) -> Vec<Vec<u8>> {
    send(oti, Cenc::Null, vec![("a", data.into())]).collect()
}

/// Drops the file's packets for which `is_lost` holds, given their block and symbol.
fn lose(oti: &Oti, packets: &mut Vec<Vec<u8>>, mut is_lost: impl FnMut(u32, u32) -> bool) {
    packets.retain(|packet| {
        let id = parse_payload_id(&parse_alc_pkt(packet).unwrap(), oti).unwrap();
        is_table(packet) || !is_lost(id.sbn, id.esi)
    });
}

#[test]
fn files_of_several_blocks_come_in_any_order_and_encoding() {
    let mut random = Rng::with_seed(1);
    let mut out_of_band = [Oti::new_no_code(333, 16), raptor(3, 1)];
    out_of_band
        .iter_mut()
        .for_each(|oti| oti.inband_fti = false);
    for oti in [Oti::new_no_code(200, 50), raptor(3, 3)]
        .iter()
        .chain(&out_of_band)
    {
        for encoding in [Cenc::Null, Cenc::Zlib, Cenc::Deflate, Cenc::Gzip] {
            let mut files = [900, 10_000, random.usize(33_000..50_000)].map(|n| noise(n as u64, n));
            let named = ["a", "b", "c"].into_iter().zip(files.clone());
            let mut packets: Vec<_> = send(oti, encoding, named.collect()).collect();
            random.shuffle(&mut packets);
            let mut run = receive(packets);
            files.sort();
            run.files.sort();
            assert!(run.files == files, "{oti:?} {encoding:?}");
            assert_eq!(
                run.fields("file", &["md5_checked"]),
                json!([[true], [true], [true]])
            );
        }
    }
}

#[test]
fn version_2_of_flute_is_read_too() {
    let data = noise(1, 5000);
    let sent = send_as(
        Profile::RFC6726,
        &raptor(3, 1),
        Cenc::Null,
        vec![("a", data.clone())],
    );
    assert!(receive(sent.collect()).files == [data]);
}

#[test]
fn raptor_symbols_are_not_laid_out_by_a_table_that_names_no_scheme() {
    let (table, mut symbol) = (
        table(1, &entry(1, "a", 4, "")),
        alc(1, 0, &[], [0, 0], b"TEST"),
    );
    let codepoint = 3;
    symbol[codepoint] = 1;
    for packets in [[&table, &symbol], [&symbol, &table]] {
        let run = receive(packets.map(Vec::clone).into());
        assert_eq!(run.fields("file", &["missing"]), json!([[[[0, 3]]]]));
    }
}

#[test]
fn the_table_may_come_last() {
    let (mut oti, data) = (raptor(12, 1), noise(1, 25_001));
    oti.inband_fti = false;
    let mut packets = one_file(&oti, &data);
    lose(&oti, &mut packets, |_, symbol| symbol == 3);
    packets.sort_by_key(|packet| is_table(packet));
    let tables = packets.split_off(packets.iter().position(|p| is_table(p)).unwrap());
    assert!(run(&[broadcast(0.0, packets), broadcast(900.0, tables)]).files == [data]);
}

#[test]
fn raptor_makes_up_for_random_loss() {
    let mut random = Rng::with_seed(2);
    for sub_blocks in [1, 1, 2, 7] {
        let (oti, data) = (
            raptor(40, sub_blocks),
            noise(2, random.usize(20_000..40_000)),
        );
        let mut packets = one_file(&oti, &data);
        lose(&oti, &mut packets, |_, _| random.f64() < 0.2);
        assert!(receive(packets).files == [data]);
    }
}

#[test]
fn raptor_needs_no_source_symbol() {
    let (oti, data) = (raptor(70, 1), noise(3, 10_000));
    let mut packets = one_file(&oti, &data);
    lose(&oti, &mut packets, |_, symbol| symbol < 50);
    assert!(receive(packets).files == [data]);
}

#[test]
fn missing_ranges_are_exactly_what_was_lost() {
    let mut random = Rng::with_seed(3);
    for _ in 0..30 {
        let (length, size) = (random.usize(1..30_000), random.usize(300..1400));
        let (oti, data) = (
            Oti::new_no_code(size as u16, random.u16(1..20)),
            noise(4, length),
        );
        let mut packets = one_file(&oti, &data);
        packets.retain(|packet| is_table(packet) || random.f64() > 0.3);

        // Noise does not repeat, so a stretch of the file that ends a packet is the one it carries.
        let mut missing: Vec<[usize; 2]> = Vec::new();
        for (at, symbol) in (0..).step_by(size).zip(data.chunks(size)) {
            let carries =
                |p: &Vec<u8>| &p[parse_alc_pkt(p).unwrap().data_payload_offset..] == symbol;
            match missing.last_mut() {
                _ if packets.iter().any(carries) => {}
                Some([_, last]) if *last + 1 == at => *last += symbol.len(),
                _ => missing.push([at, at + symbol.len() - 1]),
            }
        }
        let fields = receive(packets).fields("file", &["url", "complete", "missing"]);
        assert_eq!(
            fields,
            json!([[location("a"), missing.is_empty(), missing]])
        );
    }
}

#[test]
fn only_the_block_that_raptor_cannot_decode_has_missing_ranges() {
    // Two blocks of 50 symbols. With two sub-blocks, each symbol has a half in either.
    for (sub_blocks, missing) in [
        (1, json!([[10_200, 14_199]])),
        (2, json!([[10_100, 12_099], [15_100, 17_099]])),
    ] {
        let oti = raptor(15, sub_blocks);
        let mut packets = one_file(&oti, &noise(5, 20_000));
        lose(&oti, &mut packets, |block, symbol| {
            symbol == 1 || (block == 1 && (1..=20).contains(&symbol))
        });
        let fields = receive(packets).fields("file", &["fault", "missing"]);
        assert_eq!(fields, json!([["loss", missing]]));
    }
}

#[test]
fn a_carousel_fills_the_gaps_and_its_file_is_reported_once() {
    let (oti, data) = (Oti::new_no_code(200, 50), noise(6, 20_000));
    let turn = |start, lost| {
        let mut packets = one_file(&oti, &data);
        lose(&oti, &mut packets, |_, symbol| symbol % 7 == lost);
        broadcast(start, packets)
    };
    let run = run(&[
        turn(0.0, 1),
        turn(600.0, 2),
        turn(1200.0, 9),
        turn(1800.0, 3),
    ]);
    assert_eq!(run.count("file"), 1);
    assert!(run.files == [data]);
}

#[test]
fn a_file_that_is_sent_again_under_another_toi_is_reported_once() {
    let data = noise(7, 3000);
    let turn = |toi: u16, lost| {
        let table = table(toi as u8, &entry(toi, "a", 3000, &md5(&data)));
        [vec![table], symbols(toi, &data, lost)].concat()
    };
    let run = receive([turn(1, &[0]), turn(2, &[]), turn(3, &[]), turn(4, &[1])].concat());
    assert_eq!(run.fields("file", &["complete"]), json!([[true]]));
}

#[test]
fn a_wrong_md5_leaves_the_file_missing_until_a_good_turn() {
    let data = noise(8, 5000);
    let mut damaged = map(0.0, &data, &[]);
    *damaged[2].1.last_mut().unwrap() ^= 1;
    let fields = run(&[damaged.clone()]).fields("file", &["fault", "missing"]);
    assert_eq!(fields, json!([["wrong-md5", [[0, 4999]]]]));
    assert!(run(&[damaged, map(9.0, &data, &[])]).files == [data]);
}

#[test]
fn the_md5_may_be_that_of_the_encoded_file() {
    let data = b"TEST ".repeat(999);
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&data).unwrap();
    let packed = encoder.finish().unwrap();
    let outcome = |length, encoding: &str, hashed: &[u8], sent: &[u8]| {
        let more = format!(
            "Content-Encoding='{encoding}' Transfer-Length='{}' {}",
            sent.len(),
            md5(hashed)
        );
        let packets = [
            vec![table(1, &entry(1, "a", length, &more))],
            symbols(1, sent, &[]),
        ];
        receive(packets.concat()).fields("file", &["fault"])[0][0].clone()
    };
    assert_eq!(outcome(4995, "gzip", &packed, &packed), json!(null));
    assert_eq!(outcome(4995, "gzip", b"other", &packed), "wrong-md5");
    assert_eq!(outcome(4994, "gzip", &data, &packed), "wrong-length");
    assert_eq!(outcome(4995, "gzip", &data, &packed[..40]), "bad-encoding");
    assert_eq!(outcome(4995, "br", &data, &packed), "unsupported-encoding");
}

#[test]
fn a_toi_that_is_used_again_does_not_mix_two_files() {
    let (old, new) = (noise(9, 3000), noise(10, 3000));
    let described = run(&[map(0.0, &old, &[1]), map(5.0, &new, &[])]);
    let outcomes = described.fields("file", &["complete", "missing"]);
    assert_eq!(outcomes, json!([[false, [[1000, 1999]]], [true, []]]));

    // Here no table tells of the change, and there is no MD5.
    let table = vec![table(1, &entry(1, "a", 3000, ""))];
    let run = receive([table, symbols(1, &old, &[2]), symbols(1, &new, &[1])].concat());
    assert_eq!(run.fields("file", &["missing"]), json!([[[[1000, 1999]]]]));
}

/// A table without an MD5 and the packets of its file, from `start` on.
fn unchecked(start: f64, instance: u8, data: &[u8], lost: &[u16]) -> wire::Capture {
    let table = table(instance, &entry(1, "a", data.len(), ""));
    broadcast(start, [vec![table], symbols(1, data, lost)].concat())
}

#[test]
fn a_later_delivery_completes_a_file_without_an_md5_only_if_it_agrees() {
    let (old, new) = (noise(9, 3000), noise(10, 3000));
    let files = |data, lost| {
        run(&[
            unchecked(0.0, 1, &old, &[0]),
            unchecked(600.0, 2, data, lost),
        ])
        .files
    };
    assert!(files(&old, &[2]) == [old.clone()]);
    assert!(files(&new, &[]) == [new.clone()]);
    assert!(files(&new, &[2]).is_empty());
}

#[test]
fn another_file_under_the_toi_of_a_whole_one_is_received_after_a_silence() {
    let (old, new) = (noise(9, 3000), noise(10, 3000));
    let both = [old.clone(), new.clone()];
    assert!(run(&[unchecked(0.0, 1, &old, &[]), unchecked(600.0, 2, &new, &[])]).files == both);

    let late_table = broadcast(601.0, [table(2, &entry(1, "map.bin", 3000, &md5(&new)))]);
    let packets = broadcast(600.0, symbols(1, &new, &[]));
    assert!(run(&[map(0.0, &old, &[]), packets, late_table]).files == both);

    let again = run(&[
        map(0.0, &old, &[]),
        map(600.0, &old, &[]),
        map(1200.0, &old, &[1]),
    ]);
    assert_eq!(again.fields("file", &["complete"]), json!([[true]]));
}

#[test]
fn a_packet_may_hold_several_symbols_or_padding_but_no_short_symbol() {
    let data = noise(11, 3500);
    let run = receive(vec![
        table(1, &entry(1, "a", 3500, "")),
        alc(1, 0, &[], [0, 0], &[0; 999]),
        alc(1, 0, &[], [0, 4], &[0; 1000]),
        alc(1, 0, &[], [1, 0], &[0; 1000]),
        alc(1, 0, &[], [0, 0], &data[..3000]),
        alc(1, 0, &[], [0, 3], &[&data[3000..], &[0; 500]].concat()),
    ]);
    assert_eq!(run.summary()["refused_flute_packets"], 3);
    assert!(run.files == [data]);
}

#[test]
fn an_empty_file_needs_no_packet() {
    let run = receive(vec![
        table(1, &entry(1, "a", 0, &md5(b""))),
        table(2, &entry(1, "a", 0, "")),
    ]);
    assert_eq!(
        run.fields("file", &["length", "md5_checked"]),
        json!([[0, true]])
    );
}

#[test]
fn a_stale_table_is_reported_and_used() {
    // It has Unix seconds where NTP's belong.
    let mut stale = table(1, &entry(1, "a", 4, ""));
    let at = stale.windows(9).position(|w| w == b"Expires=\"").unwrap() + 9;
    stale[at..at + 10].copy_from_slice(wire::EPOCH.to_string().as_bytes());
    let run = receive(vec![stale, table(2, ""), alc(1, 0, &[], [0, 0], b"TEST")]);
    assert_eq!(run.fields("table", &["stale"]), json!([[true], [false]]));
    assert_eq!(run.files, [b"TEST"]);
}

#[test]
fn what_cannot_be_received_is_named() {
    let run = receive(vec![
        table(
            1,
            &[
                entry(1, "a", 5, ""),
                entry(2, "b", 5, "FEC-OTI-FEC-Encoding-ID='6'"),
            ]
            .concat(),
        ),
        alc(3, 0, &fti(8, 4, 2), [0, 1], b"TEST"),
        alc(4, 0, &[], [0, 0], b"TEST"),
    ]);
    let expected = json!([
        ["1", "not-broadcast", [[0, 4]]],
        ["2", "unsupported-fec", [[0, 4]]],
        ["3", "no-table", [[0, 3]]],
        ["4", "no-table", [[0, null]]],
    ]);
    assert_eq!(run.fields("file", &["toi", "fault", "missing"]), expected);

    let raptor_q = Oti::new_raptorq(200, 50, 2, 1, 4).unwrap();
    assert_eq!(
        receive(one_file(&raptor_q, &noise(1, 3000))).count("ignored"),
        1
    );
}

#[test]
fn other_traffic_is_not_taken_for_flute() {
    let begins_like_lct = |seed| [vec![0x10, 0x10, 3], noise(seed, 60)].concat();
    let run = receive((1..2000).map(begins_like_lct).collect());
    assert_eq!(
        (run.events.len(), &run.summary()["flute_packets"]),
        (1, &json!(0))
    );
}
