//! Hex of no known form among other text.

use super::*;

#[test]
fn digests_and_dumps_are_passed_over_and_counted() {
    let mut octets = noise();
    let mut log = String::new();
    for _ in 0..200 {
        let rows = octets(32);
        log += &[
            format!("commit {}", hex(&octets(20))),
            format!("sha256: {}", hex(&octets(32))),
            format!("{}  image.bin", hex(&octets(16))),
            format!("rx: {}", spelt(&octets(48), "", " ")),
            format!("2026-03-01 10:15:00 {}", hex(&octets(64))),
            format!(r#"{{"key": "{}", "id": 7}}"#, hex(&octets(128))),
            format!(
                "00000000  {}  |................|",
                spelt(&rows[..16], "", " ")
            ),
            format!(
                "00000010  {}  |................|",
                spelt(&rows[16..], "", " ")
            ),
            format!("Modulus:\n    {}\n", spelt(&octets(15), "", ":")),
        ]
        .join("\n");
    }
    let (entries, passed_over) = read(log.as_bytes(), 4096);
    assert_eq!(entries, []);
    assert_eq!(
        passed_over.to_string(),
        "2000 lines were passed over: 200 without hex; \
         1800 with hex that shows no sign of being a page"
    );
}

#[test]
fn one_random_header_in_a_hundred_is_valid() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let valid = (0..100_000).filter(|_| evidence::has_valid_header(&random.random::<[u8; 6]>()));
    assert!((900..1200).contains(&valid.count()));
}

#[test]
fn each_kind_of_evidence_admits_a_page() {
    let full_with_valid_header = page(1, PAGE);
    let mut padded_with_reserved_identifier = text_page("TEST of padding");
    padded_with_reserved_identifier[2] = 0x77;
    let short_and_readable = text_page("TEST of a short page")[..22].to_vec();
    for page in [
        full_with_valid_header,
        padded_with_reserved_identifier,
        short_and_readable,
    ] {
        for line in ["rx: {}", "got {} from the modem", "7,{},ok"] {
            for spelling in [hex(&page), spelt(&page, "", " ")] {
                let digest = "sha1: da39a3ee5e6b4b0d3255bfef95601890afd80709";
                assert_reads(
                    [digest, &line.replace("{}", &spelling), digest].join("\n"),
                    &[&page],
                );
            }
        }
    }
    let short = page(1, 31);
    assert_reads(format!("rx: {}", hex(&short)), &[]);
    assert_reads(format!("CB PDU: {}", hex(&short)), &[&short]);
    assert_reads(format!("Pages from Monday\n{}", hex(&short)), &[&short]);
}

#[test]
fn other_hex_under_the_same_label_is_not_joined_to_a_short_page() {
    let short = &text_page("TEST")[..40];
    for length in [16, 40, 48] {
        let other = hex(&page(7, PAGE)[9..][..length]);
        assert_reads(format!("rx: {}\nrx: {other}", hex(short)), &[short]);
    }
}

#[test]
fn a_page_that_is_damaged_or_cut_among_text_is_not_shortened_in_silence() {
    let spaced = spelt(&text_page("TEST of a damaged page"), "", " ");
    let damaged = format!("rx: {}Z{}", &spaced[..60], &spaced[61..]);
    assert_eq!(problems(&damaged), [(1, Some(Problem::NotHex('Z')))]);
    assert_reads(format!("rx: {}...", &spaced[..60]), &[]);
}

#[test]
fn a_short_message_or_a_card_number_is_no_page() {
    let sms = "07911326040000F0040B911346610089F60000208062917314080CC8F71D14969741F977FD07";
    assert_reads(format!("PDU: {sms}"), &[]);
    let submitted = "0011000B916407281553F80000AA0AE8329BFD4697D9EC37";
    assert_reads(format!("PDU: {submitted}"), &[]);
    assert_reads(format!("AT+CMGS=23\r\r\n> {submitted}\x1a\r\n"), &[]);
    assert_reads(format!("+CMT: ,30\r\r\n{sms}\r\r\n"), &[]);
    assert_reads("8900101234567890123F", &[]);
}

#[test]
fn a_modems_trailer_is_left_out_and_told_of() {
    let page = text_page("TEST");
    let wanted = (vec![page.clone()], vec![Problem::Trailer(4)]);
    assert_eq!(outcome(&(hex(&page) + "16010000")), wanted);
}

#[test]
fn the_contents_of_a_sib_are_read_without_an_identifier() {
    for (page, count) in [
        (text_page("TEST"), 1),
        (text_page("TEST"), 3),
        (ucs2_page("TEST"), 2),
    ] {
        let contents = [
            vec![count],
            [&page[6..], &[82]].concat().repeat(count.into()),
        ]
        .concat();
        for columns in [43, 64, 4000] {
            let (pdus, problems) = outcome(&folded(&hex(&contents), columns));
            let message = crate::Message::from_pdus(&pdus).unwrap();
            assert_eq!(message.text, Some("TEST".repeat(count.into())));
            assert_eq!(
                (message.message_id.0, problems),
                (65535, vec![Problem::NoHeader])
            );
        }
    }
    let data = [&[1], &page(1, PAGE)[6..], &[82]].concat();
    assert_eq!(outcome(&hex(&data)), (vec![], vec![Problem::NoCoding]));
}
