mod forms;
mod lost_rows;
mod other_hex;
mod runs;
mod subscribers;
mod text_ends;

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, RngSeed, TestRng};

use super::*;
use crate::alphabet;

/// A page whose content is different at every place.
fn page(serial: u8, length: usize) -> Vec<u8> {
    let content = (0..).map(|n: u32| (n * 37 + 160) as u8 ^ serial);
    [0xc0, serial, 0x00, 0x32, 0x01, 0x11]
        .into_iter()
        .chain(content)
        .take(length)
        .collect()
}

fn umts(pages: u8, areas: &[u8]) -> Vec<u8> {
    let mut pdu = vec![0x01, 0x11, 0x12, 0x40, 0x10, 0x01, pages];
    pdu.extend((0..pages).flat_map(|n| [&page(n, PAGE)[6..], &[82]].concat()));
    if !areas.is_empty() {
        pdu.extend([&[areas.len() as u8, 0], areas].concat());
    }
    pdu
}

fn spelt(octets: &[u8], prefix: &str, separator: &str) -> String {
    let each: Vec<_> = octets.iter().map(|o| format!("{prefix}{o:02x}")).collect();
    each.join(separator)
}

fn hex(octets: &[u8]) -> String {
    spelt(octets, "", "")
}

fn folded(text: &str, columns: usize) -> String {
    let lines = text.as_bytes().chunks(columns);
    lines
        .map(|line| format!("{}\n", str::from_utf8(line).unwrap()))
        .collect()
}

fn read(bytes: &[u8], chunk: usize) -> (Vec<Entry>, PassedOver) {
    let (mut log, mut entries) = (HexLog::new(), Vec::new());
    bytes
        .chunks(chunk)
        .for_each(|piece| log.push(piece, &mut entries));
    let passed_over = log.finish(&mut entries);
    (entries, passed_over)
}

fn entries(bytes: &[u8], chunk: usize) -> Vec<Entry> {
    read(bytes, chunk).0
}

/// A full page of 4380 with this text, padded with CR.
fn text_page(text: &str) -> Vec<u8> {
    let mut septets: Vec<u8> = text
        .chars()
        .flat_map(|c| alphabet::encode(c).unwrap())
        .collect();
    septets.resize(93, b'\r');
    [
        &[0x42, 0x10, 0x11, 0x1c, 0x01, 0x11],
        &alphabet::pack(&septets)[..],
    ]
    .concat()
}

/// The same, as a page of 4380 in UCS-2.
fn ucs2_page(text: &str) -> Vec<u8> {
    let units = text.encode_utf16().chain([0x0d; 41]).take(41);
    let header = [0x42, 0x20, 0x11, 0x1c, 0x48, 0x11].into_iter();
    header.chain(units.flat_map(u16::to_be_bytes)).collect()
}

/// Gives so many seeded random octets at each call.
fn noise() -> impl FnMut(usize) -> Vec<u8> {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    move |count| (0..count).map(|_| random.random()).collect()
}

/// The PDUs and the problems of a log, which must hold no blocks.
fn outcome(text: &str) -> (Vec<Vec<u8>>, Vec<Problem>) {
    let (mut pdus, mut problems) = (Vec::new(), Vec::new());
    for entry in entries(text.as_bytes(), 61) {
        match entry.unit {
            Ok(Unit::Pdu(pdu)) => pdus.push(pdu),
            Ok(Unit::Block(_)) => panic!("a block in {text}"),
            Err(problem) => problems.push(problem),
        }
    }
    (pdus, problems)
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

#[track_caller]
fn assert_reads(text: impl AsRef<[u8]>, expected: &[&[u8]]) {
    let units: Vec<_> = entries(text.as_ref(), 7)
        .into_iter()
        .map(|e| e.unit)
        .collect();
    let expected: Vec<_> = expected
        .iter()
        .map(|pdu| Ok(Unit::Pdu(pdu.to_vec())))
        .collect();
    assert_eq!(
        units,
        expected,
        "{}",
        String::from_utf8_lossy(text.as_ref())
    );
}

fn problems(text: &str) -> Vec<(u64, Option<Problem>)> {
    let entries = entries(text.as_bytes(), 4096).into_iter();
    entries
        .map(|entry| (entry.line, entry.unit.err()))
        .collect()
}

#[test]
fn hex_is_read_however_it_is_spelt() {
    let page = page(1, PAGE);
    let plain = hex(&page);
    for text in [
        plain.to_uppercase(),
        spelt(&page, "", " "),
        spelt(&page, "", ":"),
        spelt(&page, "", "-"),
        spelt(&page, "", "\u{a0}"),
        spelt(&page, "\\x", ""),
        format!("{{ {} }};", spelt(&page, "0x", ", ").replace("0x0", "0x")),
        format!("[{}]", spelt(&page, "0x", ",")),
        format!("0x{plain}"),
        format!("  “{plain}”\t# the harbour"),
        format!("c001 0032 01 11 {}", &plain[12..]),
        format!("PDU: {}", spelt(&page, "", " ")),
        format!("2026-03-01 10:15:00.123 {plain}"),
        format!("[10:15:00] < {plain}"),
        format!("2026-03-01T10:15:00Z,{plain}"),
        format!(r#"{{"cell": 12, "page": "{plain}"}}"#),
        format!("+CBM: 88,{plain}"),
        format!("<debug> [ttyUSB2] <-- '<CR><LF>+CBM: 88<CR><LF>{plain}<CR><LF>'"),
    ] {
        assert_reads(text, &[&page]);
    }
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let (one, two) = (page(1, PAGE), page(2, 31));
    for end in ["\n", "\r\n", "\r", "\r\r\n"] {
        let text = format!("\u{feff}{}{end}Привет{end}{}", hex(&one), hex(&two));
        let wide = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        let encoded: [Vec<u8>; 3] = [
            text.clone().into(),
            wide(u16::to_le_bytes),
            wide(u16::to_be_bytes),
        ];
        encoded
            .iter()
            .for_each(|bytes| assert_reads(bytes, &[&one, &two]));
    }
}

#[test]
fn wrapped_pages_are_joined_at_any_width() {
    let pdus = [
        page(1, PAGE),
        umts(2, &[]),
        page(2, PAGE),
        umts(1, &[7; 20]),
        page(3, PAGE),
    ];
    let expected: Vec<&[u8]> = pdus.iter().map(Vec::as_slice).collect();
    for separator in ["", " "] {
        for columns in 24..=132 {
            let wrap = |pdu: &Vec<u8>| folded(&spelt(pdu, "", separator), columns);
            assert_reads(pdus.iter().map(wrap).collect::<String>(), &expected);
        }
    }
}

#[test]
fn short_pages_stay_apart() {
    for lengths in [
        [31, 31, 31],
        [44, 44, 22],
        [66, 22, 88],
        [65, 87, 31],
        [31, 57, 88],
    ] {
        let pages = lengths.map(|length| page(length as u8, length));
        let text: String = pages.iter().map(|page| hex(page) + "\n").collect();
        assert_reads(text, &[&pages[0], &pages[1], &pages[2]]);
    }
}

#[test]
fn a_short_page_may_be_wrapped_or_stand_before_a_wrapped_one() {
    let (short, whole) = (page(1, 40), page(2, PAGE));
    assert_reads(
        hex(&short) + "\n" + &folded(&hex(&whole), 64),
        &[&short, &whole],
    );
    let short = page(1, 65);
    assert_reads(folded(&hex(&short), 64) + &hex(&whole), &[&short, &whole]);
}

#[test]
fn wrapped_short_pages_follow_the_width_of_the_log() {
    let pages = [
        page(1, PAGE),
        page(2, 65),
        page(3, 87),
        page(4, 31),
        page(5, PAGE),
    ];
    for columns in [32, 64, 70, 80, 100, 120] {
        let text: String = pages
            .iter()
            .map(|page| folded(&hex(page), columns))
            .collect();
        assert_reads(text, &pages.each_ref().map(Vec::as_slice));
    }
    let (full, next) = (page(1, 32), page(2, 86));
    assert_reads(folded(&(hex(&full) + &hex(&next)), 64), &[&full, &next]);
}

#[test]
fn chatter_identities_and_short_messages_are_skipped() {
    let (page, sms) = (page(1, PAGE), hex(&page(9, 40)));
    let log = format!(
        "ATI\nModem EC21\nOK\nAT+CIMI\n001010123456789\n\nOK\nAT+CCID\n8900101234567890123F\nOK\n\
         +CREG: 1,\"00C3\",\"0000A1B2\"\n+CUSD: 0,\"{sms}\",72\n+CMT: ,33\n{sms}\n\nRING\n\
         +CBM: 88\n{}OK\n",
        folded(&hex(&page), 50)
    );
    assert_reads(log, &[&page]);
    assert_reads("4010003248110054", &[b"\x40\x10\x00\x32\x48\x11\x00\x54"]);
}

#[test]
fn blocks_are_told_from_pages() {
    let block = |kind: u8| [&[kind], &page(1, 22)[..]].concat();
    let blocks = [0x20, 0x21, 0x22, 0x33, 0x2f].map(block);
    let text: String = blocks
        .iter()
        .map(|block| spelt(block, "", " ") + "\n")
        .collect();
    let units: Vec<_> = entries(text.as_bytes(), 9)
        .into_iter()
        .map(|e| e.unit)
        .collect();
    assert_eq!(
        units,
        blocks.map(|block| Ok(Unit::Block(block.try_into().unwrap())))
    );
    assert_reads(hex(&page(1, BLOCK)), &[&page(1, BLOCK)]);
}

#[test]
fn dumps_lose_their_offsets_and_characters() {
    let mut page = page(1, 16);
    page.extend([0x00, 0x0d].repeat(36));
    let first = spelt(&page[..16], "", " ");
    let (full, half) = ("00 0d ".repeat(8), "00 0d ".repeat(4));
    let hexdump = format!(
        "00000000  {first}  |...2...ab|\n00000010  {full} |....|\n*\n\
         00000050  {half}                |........|\n00000058\n"
    );
    assert_reads(hexdump.repeat(2), &[&page, &page]);
    let od = format!("000000 {first}\n000010 {full}\n*\n000050 {half}\n000058\n");
    assert_reads(od, &[&page]);
    let row = |(n, row)| {
        format!(
            "{:08x}: {:<39}  cafe\n",
            16 * n,
            folded(&hex(row), 4).replace('\n', " ").trim()
        )
    };
    assert_reads(
        page.chunks(16).enumerate().map(row).collect::<String>(),
        &[&page],
    );
    assert_eq!(
        problems(&hexdump.replace("*\n", "")),
        [(1, Some(Problem::MissingRows))]
    );
}

#[test]
fn a_bad_line_is_numbered_and_the_rest_is_read() {
    let good = hex(&page(1, PAGE));
    let lines = [
        good.replace("32", "3Z"),
        good.clone(),
        good[1..].to_owned(),
        good.clone(),
        "c001".to_owned(),
        "+CBM: 4660,50,68,1,1".to_owned(),
        "Harbour".to_owned(),
        "a".repeat(MAX_LINE + 1),
        "+CBM: 88".to_owned(),
        good[..60].to_owned(),
    ];
    let cut_short = Problem::CutShort {
        announced: 88,
        found: 30,
    };
    let expected = [
        (1, Some(Problem::NotHex('Z'))),
        (2, None),
        (3, Some(Problem::OddDigits(175))),
        (4, None),
        (5, Some(Problem::TooShort(2))),
        (6, Some(Problem::TextMode)),
        (8, Some(Problem::TooLong)),
        (10, Some(cut_short)),
        (10, None),
    ];
    assert_eq!(problems(&lines.join("\r\n")), expected);
}

#[test]
fn a_whole_page_comes_out_before_the_next_line_is_typed() {
    let whole = hex(&page(1, PAGE));
    for text in [
        folded(&whole, 176),
        folded(&whole, 80),
        folded(&hex(&umts(1, &[])), 180),
    ] {
        let mut entries = Vec::new();
        HexLog::new().push(text.as_bytes(), &mut entries);
        assert_eq!(entries.len(), 1, "{text}");
    }
}

#[test]
fn an_argument_is_hex_or_a_name() {
    assert!(is_meant_as_hex("c0 01 00 32") && is_meant_as_hex("c00100320111a0c5eZ0f34"));
    assert!(!is_meant_as_hex("pages.txt") && !is_meant_as_hex("20260301-101500-0001.log"));
}

proptest! {
    #![proptest_config(config(256))]

    #[test]
    fn any_whole_pages_survive_any_spelling(
        pages in prop::collection::vec(prop::collection::vec(any::<u8>(), PAGE), 1..5),
        separator in prop::sample::select(vec!["", " ", ":"]),
        columns in prop::sample::select(vec![64, 72, 80, 120, 1000]),
    ) {
        let text = pages.iter().map(|page| folded(&spelt(page, "", separator), columns));
        assert_reads(text.collect::<String>(), &pages.iter().map(Vec::as_slice).collect::<Vec<_>>());
    }

    #[test]
    fn the_size_of_the_pieces_makes_no_difference(text in "[0-9a-fx:*é \r\n]{0,400}", chunk in 1..9usize) {
        prop_assert_eq!(entries(text.as_bytes(), chunk), entries(text.as_bytes(), 4096));
    }
}
