//! The logs of gr-gsm, Android, oFono, ModemManager and a modem in text mode.

use super::*;

pub(super) const PAGING: &str =
    "31 06 21 00 08 09 10 10 10 32 54 76 98 2b 2b 2b 2b 2b 2b 2b 2b 2b 2b";
const SI4: &str = "31 06 1c 00 f1 10 00 64 65 00 e5 04 00 2b 2b 2b 2b 2b 2b 2b 2b 2b 2b";
const ASSIGNMENT: &str = "31 06 3f 00 41 b0 05 93 4c 21 02 01 07 2b 2b 2b 2b 2b 2b 2b 2b 2b 2b";
const PAGING_RESPONSE: &str =
    "01 73 35 06 27 07 03 33 19 a2 05 f4 12 34 56 78 2b 2b 2b 2b 2b 2b 2b";
/// The first frame of a CBCH slot beside the BCCH.
const SLOT: u32 = 408_032;

fn blocks(page: &[u8]) -> Vec<[u8; BLOCK]> {
    let parts = [0x20, 0x21, 0x22, 0x33].into_iter().zip(page.chunks(22));
    let block = |(kind, part): (u8, &[u8])| [&[kind], part].concat().try_into().unwrap();
    parts.map(block).collect()
}

fn units(text: &str) -> Vec<Unit> {
    let entries = entries(text.as_bytes(), 11).into_iter();
    entries.map(|entry| entry.unit.unwrap()).collect()
}

fn numbered(frame: u32, octets: &str) -> String {
    let count = frame / 1326 * 2048 + frame % 51 * 32 + frame % 26;
    format!("{frame} {count}:  {octets}\n")
}

#[test]
fn only_the_cbch_is_taken_from_each_of_grgsms_layouts() {
    let layouts: [fn(u32, &str) -> String; 12] = [
        numbered,
        |frame, octets| format!("{frame}: {octets}\n"),
        |frame, octets| format!("Mar 01 10:15:00 pi grgsm[77]: {frame}: {octets}\n"),
        |frame, octets| format!("{frame}   {octets}\n"),
        |frame, octets| format!("{frame}\t{}\n", octets.replace(' ', "")),
        |frame, octets| {
            format!(
                "02040100001ec400{frame:08x}02000000{}\n",
                octets.replace(' ', "")
            )
        },
        |frame, octets| {
            let packet = format!(
                "02 04 01 00 00 1e c4 00 {} 02 00 00 00 {octets}",
                spelt(&frame.to_be_bytes(), "", " ")
            );
            format!("17\t{}\n", packet.replace(' ', ":"))
        },
        |frame, octets| format!("{frame}:  {octets}\n"),
        |_, octets| format!(" {octets}\n"),
        |_, octets| format!("{octets}\n"),
        |_, octets| octets.replace(' ', "") + "\n",
        |frame, octets| {
            let frame = spelt(&frame.to_be_bytes(), "", " ");
            format!(" 02 04 01 00 00 1e c4 00 {frame} 02 00 00 00 {octets}\n")
        },
    ];
    // Arabic in UCS-2 makes the second block begin as a paging message does.
    let arabic = [
        &[0x42, 0x10, 0x11, 0x1c, 0x48, 0x11],
        &[0x06, 0x21].repeat(41)[..],
    ]
    .concat();
    for (layout, page) in layouts
        .iter()
        .flat_map(|l| [page(1, PAGE), text_page("TEST"), arabic.clone()].map(|page| (l, page)))
    {
        let mut text = String::new();
        for (block, frame) in blocks(&page).iter().zip((SLOT..).step_by(51)) {
            let others = [
                (30, SI4),
                (26, PAGING),
                (20, ASSIGNMENT),
                (10, PAGING_RESPONSE),
            ];
            text.extend(others.map(|(earlier, octets)| layout(frame - earlier, octets)));
            text += &layout(frame, &spelt(block, "", " "));
        }
        let wanted: Vec<_> = blocks(&page).into_iter().map(Unit::Block).collect();
        assert_eq!(units(&text), wanted, "{text}");
        assert_eq!(read(text.as_bytes(), 99).1.lines(Reason::OtherChannel), 16);
    }
}

#[test]
fn frame_numbers_keep_two_pages_apart() {
    let (one, two) = (blocks(&page(1, PAGE)), blocks(&page(2, PAGE)));
    let heard = [(0, one[0]), (1, one[1]), (10, two[2]), (11, two[3])];
    let line = |(n, block): (u32, [u8; BLOCK])| numbered(SLOT + 51 * n, &spelt(&block, "", " "));
    let text = heard.map(line).concat();
    assert_eq!(units(&text), [one[0], one[1]].map(Unit::Block));
    assert_eq!(read(text.as_bytes(), 99).1.lines(Reason::OutOfSequence), 2);
}

#[test]
fn no_part_of_a_paging_line_or_a_burst_is_a_page() {
    for whole in [
        numbered(SLOT, PAGING),
        format!(" {PAGING}"),
        PAGING.replace(' ', ""),
    ] {
        for end in whole.find("08").unwrap().max(16)..=whole.len() {
            let entries = entries(&whole.as_bytes()[..end], 99);
            assert!(
                entries.iter().all(|entry| entry.unit.is_err()),
                "{}",
                &whole[..end]
            );
        }
    }
    let bits = "0001".repeat(37);
    let (entries, passed_over) = read(format!("407859 629143: {bits}\n{bits}").as_bytes(), 99);
    assert_eq!((entries.len(), passed_over.lines(Reason::Burst)), (0, 2));
}

pub(super) fn logcat(second: u32, pdu: &[u8]) -> String {
    let row = |row| {
        let prefix = format!("03-01 10:15:{second:02}.123  2101  2188 D GsmCellBroadcastHandler");
        format!("{prefix}: SMS CB pdu data: {} \n", spelt(row, "", " "))
    };
    pdu.chunks(8).map(row).collect()
}

#[test]
fn logcats_rows_are_joined_around_other_lines() {
    let pdus = [
        page(1, PAGE),
        umts(3, &[]),
        umts(1, &[7; 20]),
        page(2, 31),
        page(3, PAGE),
    ];
    let text: String = pdus.iter().map(|pdu| logcat(0, pdu)).collect();
    let other = "\n03-01 10:15:00.123  812  840 I WifiHAL: scan 00:11:22:33:44:55:66:77\n";
    for text in [text.replace('\n', other), text] {
        assert_reads(text, &pdus.each_ref().map(Vec::as_slice));
    }
}

#[test]
fn colours_and_no_break_spaces_make_no_difference() {
    let page = text_page("TEST in colour");
    for log in [
        logcat(0, &page),
        "+CBM: 16912,4380,1,1,1\nTEST in colour".into(),
    ] {
        let coloured = log
            .lines()
            .map(|line| format!("\x1b[38;5;75m{line}\x1b[0m\n"));
        assert_reads(coloured.collect::<String>(), &[&page]);
        assert_reads(log.replace(' ', "\u{a0}"), &[&page]);
    }
}

#[test]
fn logcats_dropped_repeats_are_put_back() {
    let page = [
        &[0x42, 0x10, 0x11, 0x1c, 0x48, 0x11, 0, b'T'],
        &[0, 0x0d].repeat(40)[..],
    ]
    .concat();
    let text = logcat(0, &page);
    let mut lines: Vec<&str> = text.lines().collect();
    let chatty = "03-01 10:15:00.123  2101  2188 I chatty  : uid=1001(radio) identical 8 lines";
    lines.splice(2..10, [chatty]);
    assert_reads(lines.join("\n"), &[&page]);
}

#[test]
fn logcats_broken_pdus_are_not_joined_with_the_next() {
    let whole = text_page("TEST of a log that begins late");
    assert_reads(logcat(0, &whole[16..]) + &logcat(0, &whole), &[&whole]);

    let cut = logcat(0, &page(1, 40)) + &logcat(5, &whole);
    assert_eq!(problems(&cut), [(1, Some(Problem::MissingRows)), (6, None)]);

    let primary = [&[0x30, 0x00, 0x11, 0x03, 0x07, 0x80], &[0x5a; 50][..]].concat();
    let text = logcat(0, &primary) + &logcat(5, &whole);
    assert_reads(&text, &[&whole]);
    assert_eq!(read(text.as_bytes(), 99).1.lines(Reason::EtwsPrimary), 7);
}

fn counted(data: &[u8]) -> Vec<u8> {
    [&(data.len() as u16).to_le_bytes()[..], data].concat()
}

/// The value of a Transfer Route MT Message, and the whole indication with a TLV after that one.
fn qmi(format: u8, pdu: &[u8]) -> [Vec<u8>; 2] {
    let value = [&[1, 0xff, 0xff, 0xff, 0xff, format], &counted(pdu)[..]].concat();
    let tlvs = [&[0x11], &counted(&value)[..], &[0x16, 1, 0, 0]].concat();
    let header = [1, 0x71, 0, 0x80, 5, 1, 4, 0, 0, 1, 0];
    [value, [&header[..], &counted(&tlvs)].concat()]
}

fn qmi_logs(format: u8, pdu: &[u8]) -> [String; 4] {
    let [value, message] = qmi(format, pdu);
    let journal = "Mar 01 10:15:00 phone ModemManager[612]: <<<<<<";
    let row = |(n, row): (usize, &[u8])| {
        let (direction, octets) = (if n == 0 { '<' } else { ' ' }, spelt(row, "", " "));
        format!("ofonod[801]: QMI: {direction} {octets:<47}  ..ab 12.........\n")
    };
    let rows = pdu
        .chunks(16)
        .map(|row| format!("      {}\n", spelt(row, "", " ")));
    [
        format!("{journal}   value      = {}\n", spelt(&value, "", ":")),
        format!(
            "<<<<<<   data   = {}\n",
            spelt(&message, "", ":").to_uppercase()
        ),
        message.chunks(16).enumerate().map(row).collect(),
        format!("    Raw Data (88 bytes):\n{}", rows.collect::<String>()),
    ]
}

#[test]
fn qmi_gives_broadcasts_and_no_short_messages() {
    for pdu in [page(1, PAGE), umts(2, &[])] {
        qmi_logs(7, &pdu)
            .iter()
            .for_each(|log| assert_reads(log, &[&pdu]));
    }
    let sms = [&[0x07, 0x91, 0x02, 0x10, 0x01, 0x11], &page(1, PAGE)[6..]].concat();
    qmi_logs(6, &sms)
        .iter()
        .for_each(|log| assert_reads(log, &[]));

    let truncated = spelt(&qmi(7, &text_page("TEST"))[1][..64], "", ":");
    assert_reads(format!("<<<<<<   data   = {truncated}...\n"), &[]);
}

#[test]
fn a_page_may_span_two_reads_of_a_daemon() {
    let page = page(1, PAGE);
    let (text, sms) = (hex(&page), hex(&super::page(2, 40)));
    let (start, end) = text.split_at(61);
    for (before, after, line_end) in [
        (
            "ModemManager[612]: <dbg> [ttyUSB2/at] <-- '",
            "'",
            "<CR><LF>",
        ),
        ("Mar 01 10:15:00 phone ofonod[801]: Aux: < ", "", "\\r\\n"),
    ] {
        let reads = [
            format!("{line_end}+CMT: ,33{line_end}"),
            format!("{sms}{line_end}{line_end}+CBM: 88{line_end}{start}"),
            format!("{end}{line_end}"),
        ];
        let log = reads.map(|read| format!("{before}{read}{after}\nsignal quality is 60\n"));
        assert_reads(log.concat(), &[&page]);
    }
    let label = "ofonod[801]: drivers/atmodem/cbs.c:at_cbm_notify() Got new Cell Broadcast via CBM";
    assert_reads(format!("{label}: {text}, 88"), &[&page]);
}

#[test]
fn text_mode_gives_the_page_that_was_sent() {
    let header = "+CBM: 16912,4380,1,1,1\r\n";
    for text in [
        "TEST #1 // 5€ à 10:15:00 ",
        "ATTENTION\nTEST",
        "347745555103",
        "OK",
    ] {
        let page = text_page(text);
        let wide: String = text
            .encode_utf16()
            .map(|unit| format!("{unit:04X}"))
            .collect();
        let septets = hex(&alphabet::unpack(&page[6..]));
        for data in [text, &wide, &septets] {
            assert_reads(format!("{header}{data}\r\n\r\nRING\r\n"), &[&page]);
        }
    }
    let page = text_page("TEST");
    assert_reads(
        format!("[10:15:00] {header}[10:15:00] TEST\n[10:15:01] OK\n"),
        &[&page],
    );
    assert_reads(
        format!("{header}TEST\n+CMT: \"+15550100\"\nprivate\n"),
        &[&page],
    );
    assert_reads(
        "+CBM: 16912,4380,72,1,1\r\n04220415\r\n",
        &[&[0x42, 0x10, 0x11, 0x1c, 0x48, 0x11, 0x04, 0x22, 0x04, 0x15]],
    );
    for wrong in ["Тест", &"x".repeat(94), ""] {
        assert_eq!(
            problems(&format!("{header}{wrong}")),
            [(1, Some(Problem::TextMode))]
        );
    }
}

proptest! {
    #![proptest_config(config(64))]

    #[test]
    fn any_text_survives_every_log(text in "[A-Za-z][ -Z_a-zé€]{0,44}") {
        let page = text_page(&text);
        assert_reads(logcat(0, &page).repeat(2), &[&page, &page]);
        qmi_logs(7, &page).iter().for_each(|log| assert_reads(log, &[&page]));
        assert_reads(format!("+CBM: 16912,4380,1,1,1\nTEST {text}"), &[&text_page(&format!("TEST {text}"))]);
    }

    #[test]
    fn no_block_outside_the_cbchs_frames_comes_out(
        blocks in prop::collection::vec((0..2_715_648u32, any::<[u8; BLOCK]>()), 50),
    ) {
        let outside = blocks.iter().filter(|(frame, _)| ![8, 32].contains(&(frame % 51)));
        let text: String = outside.map(|(frame, block)| numbered(*frame, &spelt(block, "", " "))).collect();
        prop_assert_eq!(units(&text), []);
    }

    #[test]
    fn damaged_logs_cause_no_panic(
        cuts in prop::collection::vec((any::<prop::sample::Index>(), 0..40usize, "[ -~é\n]{0,3}"), 1..12),
    ) {
        let page = text_page("TEST");
        let mut log = [
            logcat(0, &umts(1, &[7; 20])),
            qmi_logs(7, &page).concat(),
            numbered(SLOT, PAGING),
            "<-- '<CR><LF>+CBM: 1,50,1,1,2<CR><LF>TEST<CR><LF>'\n".into(),
        ].concat().into_bytes();
        for (at, length, other) in cuts {
            let at = at.index(log.len());
            log.splice(at..log.len().min(at + length), other.bytes());
        }
        prop_assert_eq!(read(&log, 5), read(&log, 4096));
    }
}
