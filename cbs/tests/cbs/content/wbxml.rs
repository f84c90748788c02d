use cbrx_cbs::content::TokenTables;
use cbrx_cbs::content::wbxml::{Error, MAX_DEPTH, decode};
use proptest::prelude::*;

use super::*;

const DCDC: &str = "application/vnd.oma.dcdc";

fn xml(octets: &[u8]) -> Result<String, Error> {
    decode(octets, DCDC, &TokenTables::default()).map(|document| document.xml)
}

/// A document in UTF-8 with no public identifier.
pub(super) fn document(strings: &[u8], body: &[u8]) -> Vec<u8> {
    let length = [
        0x80 | (strings.len() >> 7) as u8,
        strings.len() as u8 & 0x7f,
    ];
    [b"\x03\x01\x6a", &length[..], strings, body].concat()
}

#[test]
fn the_table_is_chosen_by_public_identifier_or_else_by_media_type() {
    assert_eq!(xml(SI).unwrap(), SI_XML);
    let spelt = [
        b"\x03\x00\x00\x6a\x1c-//WAPFORUM//DTD SI 1.0//EN\0",
        &SI[4..],
    ]
    .concat();
    assert_eq!(xml(&spelt).unwrap(), SI_XML);
    let unnamed = decode(
        &document(b"", &SI[4..]),
        "application/vnd.wap.sic",
        &TokenTables::default(),
    );
    assert_eq!(unnamed.unwrap().xml, SI_XML);
}

#[test]
fn version_1_0_has_no_charset_field() {
    assert_eq!(xml(&[b"\x00\x05", &SI[3..]].concat()).unwrap(), SI_XML);
}

#[test]
fn literals_and_strings_come_from_the_string_table() {
    let body =
        b"\x43\x04\x05\x03on\0\x01\xc4\x00\x04\x05\x83\x02\x01\x83\x00\x02\x81\x20\x04\x05\x01";
    let expected = "<?id on?><root id=\"ot\">root\u{a0}<id/></root>";
    assert_eq!(xml(&document(b"root\0id\0", body)).unwrap(), expected);
}

#[test]
fn unknown_tokens_are_shown_by_number_in_their_own_code_pages() {
    let body = b"\xc5\x06\x85\x00\x02\x47\xc5\x01\x06\x00\x01\x86\x06\x01\xc0\x81\x07\x42v\0\x01";
    let expected = concat!(
        r#"<tag-0x05 attribute-0x06="[value-0x85]" attribute-2-0x47="[value-2-0xc5]"><tag-0x06/>"#,
        r#"<tag-1-0x06 attribute-2-0x06=""/>[ext-0][ext-t-1 7][ext-i-2 v]</tag-0x05>"#
    );
    assert_eq!(xml(&document(b"", body)).unwrap(), expected);
}

#[test]
fn opaque_data_are_text_dates_or_hex() {
    let body = b"\x44\x00\xc3\x03a<b\xc3\x02\x00\xff\x01";
    assert_eq!(
        xml(&document(b"a\0", body)).unwrap(),
        "<a>a&lt;b[opaque 00ff]</a>"
    );
    let dated = b"\x02\x05\x6a\x00\x86\x10\xc3\x04\x20\x26\x03\x01\x0a\xc3\x04\x20\x26\xff\x01\x01";
    let expected = r#"<indication si-expires="2026-03-01T00:00:00Z" created="[opaque 2026ff01]"/>"#;
    assert_eq!(xml(dated).unwrap(), expected);
}

#[test]
fn strings_are_read_in_the_documents_character_set() {
    for (charset, string, text) in [
        (&b"\x04"[..], &b"\xe9\0"[..], "é"),
        (b"\x11", b"\x8e\x8e\x8c\xb1\0", "試験"),
        (b"\x87\x68", b"\x04\x00\x00a\0\0", "Ѐa"),
        (b"\x87\x77", b"\xff\xfea\x00\0\0", "a"),
    ] {
        let octets = [b"\x03\x05", charset, b"\x00\x45\x03", string, b"\x01"].concat();
        assert_eq!(xml(&octets).unwrap(), format!("<si>{text}</si>"));
    }
    assert_eq!(xml(b"\x03\x05\x25\x00\x05"), Err(Error::Charset(37)));
}

#[test]
fn names_and_text_cannot_become_markup() {
    let body = b"\xc4\x00\x04\x00\x03\"><x\0\x01\x03</a>&\x1b\0\x01";
    let expected = "<_1__b_ _1__b_=\"&quot;&gt;&lt;x\">&lt;/a&gt;&amp;\u{fffd}</_1__b_>";
    assert_eq!(xml(&document(b"1><b \0", body)).unwrap(), expected);
}

#[test]
fn faults_are_named() {
    for length in 0..SI.len() {
        assert_eq!(xml(&SI[..length]), Err(Error::Truncated));
    }
    assert_eq!(
        xml(&document(b"a\0", b"\x04\x02")),
        Err(Error::StringTable(2))
    );
    assert_eq!(
        xml(&document(b"", b"\x01")),
        Err(Error::Misplaced {
            token: 1,
            offset: 5
        })
    );
    assert_eq!(
        xml(&document(b"", b"\x85\x05\x05\x01")),
        Err(Error::DuplicateAttribute)
    );
}

#[test]
fn depth_and_size_are_bounded() {
    let nested = |depth| document(b"", &[vec![0x45; depth], vec![0x01; depth]].concat());
    assert!(xml(&nested(MAX_DEPTH)).is_ok());
    assert_eq!(xml(&nested(MAX_DEPTH + 1)), Err(Error::TooDeep));
    let strings = [&[b'x'; 1000][..], &[0]].concat();
    let references = |count| {
        document(
            &strings,
            &[b"\x45", &b"\x83\x00".repeat(count)[..], b"\x01"].concat(),
        )
    };
    assert!(xml(&references(262)).is_ok());
    assert_eq!(xml(&references(263)), Err(Error::TooLarge));
}

#[test]
fn a_users_table_names_dcd_tokens() {
    let mut tables = TokenTables::default();
    let table = format!(
        "\u{feff}version = 1\r\ncontent-type = '{DCDC}'\r\npage.0.tags.0x05 = 'ContentUpdate'\r\n\
         [page.1]\r\nattributes.0x4A = 'broadcast-service-id=a='\r\nvalues.0x85 = 'test'"
    );
    tables.add(&table).unwrap();
    let data = [b"\x00\x00", &document(b"", b"\x85\x00\x01\x4a\x85\x01")[..]].concat();
    let content = Reassembler::new(tables).push(&message(1, DCD, &data), region(1), Duration::ZERO);
    let content = content.unwrap().unwrap();
    assert_eq!(content.transaction.unwrap(), "ContentUpdate");
    assert_eq!(
        (content.broadcast_service_id.unwrap(), content.flags),
        ("a=test".into(), vec![])
    );
}

#[test]
fn a_wrong_table_is_refused_with_the_entry_at_fault() {
    let add = |text: &str| TokenTables::default().add(text).unwrap_err().to_string();
    assert!(add("version = 2\nlater = true").contains("version 2"));
    assert!(add("version = 1\n[page]").contains("set content-type"));
    for (entry, words) in [
        (
            "page.0.tags.10 = 'a'",
            "page.0.tags.10: write a token in hex",
        ),
        ("page.0.tags.0x45 = 'a'", "top two bits"),
        ("page.0.attributes.0x43 = 'a'", "0x45-0x7f"),
        ("page.0.values.0x05 = 'a'", "0x85-0xbf"),
        ("page.256.tags.0x05 = 'a'", "0 to 255"),
        ("page.0.tags.0x05 = 'a b'", "not an XML name"),
        ("page.0.tags = { 0x05 = 'a', 0x5 = 'b' }", "already defined"),
        ("page.0.tag.0x05 = 'a'", "unknown field `tag`"),
    ] {
        let error = add(&format!("version = 1\npublic-id = 'x'\n{entry}"));
        assert!(error.contains(words), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn what_follows_a_document_does_not_change_it(tail in prop::collection::vec(0..0x40u8, 0..20)) {
        let document = decode(&[SI, &tail].concat(), DCDC, &TokenTables::default()).unwrap();
        prop_assert_eq!((document.length, &document.xml[..]), (SI.len(), SI_XML));
    }
}
