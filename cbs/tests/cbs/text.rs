//! What is found in a text: links and the index.

use cbrx_cbs::LinkKind::{self, Phone, Url, Ussd};

use crate::build::*;

#[track_caller]
fn assert_links(text: &str, expected: &[(LinkKind, &str)]) {
    let message = unicode(900, 0, text);
    let found: Vec<_> = message.links.iter().map(|l| (l.kind, &*l.text)).collect();
    assert_eq!(found, expected, "{text}");
}

#[test]
fn every_phone_number_is_found() {
    assert_links(
        "Ring +44 (0)20 7946 0000, (202) 555-0143 or 01.99.00.12.34.",
        &[
            (Phone, "+44 (0)20 7946 0000"),
            (Phone, "(202) 555-0143"),
            (Phone, "01.99.00.12.34"),
        ],
    );
    assert_links(
        "In danger: 112. Tel: 1890",
        &[(Phone, "112"), (Phone, "1890")],
    );
    assert_links("電話0120-000-000まで", &[(Phone, "0120-000-000")]);
    assert_links("Call 0800 1351 24h a day", &[(Phone, "0800 1351")]);
}

#[test]
fn dates_times_and_amounts_are_not_phone_numbers() {
    for text in [
        "04-12-2023 12:00",
        "Thu 2022/12/08 - 10:59 am",
        "2024-03-01 and 08.12.2022 11 Uhr",
        "1 000 000 people, 2.500.000 euros, 1,112 homes",
        "at 52.370216 in 2023-2024",
        "ref A1234567 or 8000506A",
        "Route 1120, 911km",
    ] {
        assert_links(text, &[]);
    }
}

#[test]
fn every_url_is_found() {
    assert_links(
        "See https://example.org/a?b=1, (WWW.EXAMPLE.ORG) or example.co.uk/alerts.",
        &[
            (Url, "https://example.org/a?b=1"),
            (Url, "WWW.EXAMPLE.ORG"),
            (Url, "example.co.uk/alerts"),
        ],
    );
    assert_links("詳細はexample.jpへ", &[(Url, "example.jp")]);
    assert_links(
        "http://example.org/\x1b[2J",
        &[(Url, "http://example.org/")],
    );
    assert_links("Stay in.Do not go, e.g. to 5.1.sl; me@example.org", &[]);
}

#[test]
fn ussd_strings_are_found() {
    assert_links(
        "Dial *100*2# or #21#. We are #1 ***",
        &[(Ussd, "*100*2#"), (Ussd, "#21#")],
    );
}

fn entries(id: u16, code: u16, text: &str) -> Vec<String> {
    let index = unicode(id, serial(PLMN, code, 0), text).index;
    let show = |e: &cbrx_cbs::IndexEntry| {
        format!("{} {} {:?} {}", e.message_id, e.name, e.section, e.subindex)
    };
    index.iter().map(show).collect()
}

#[test]
fn an_enhanced_index_has_sections_and_children() {
    let text = "EI1\r\n20 Hospitals\r\na News\r\na201 Local news\r\n300.Sport\r\n";
    let expected = [
        "20 Hospitals None false",
        "201 Local news Some(\"News\") false",
        "300 Sport None true",
    ];
    assert_eq!(entries(0, 0x2aa, text), expected);
    assert_eq!(entries(300, 0x2aa, text), expected);
    assert!(entries(300, 1, text).is_empty());
}

#[test]
fn a_plain_index_is_read_on_identifier_0() {
    let expected = ["40 Weather None false", "50 Area None false"];
    assert_eq!(
        entries(0, 1, "Our services:\n040 Weather\n050. Area"),
        expected
    );
}
