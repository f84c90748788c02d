use cbrx_cbs::content::{Entity, Flag};

use super::*;

pub(super) fn pdu(head: &[u8], body: &[u8]) -> Vec<u8> {
    [&[0x07, 0x06, head.len() as u8], head, body].concat()
}

fn headers(entity: &Entity) -> Vec<String> {
    entity
        .headers
        .iter()
        .map(|h| format!("{}: {}", h.name, h.value))
        .collect()
}

#[test]
fn the_body_comes_bare_or_in_a_push_pdu() {
    let textual_type = pdu(b"Application/vnd.wap.sic\0", SI);
    for (token, data) in [
        (0x2e, SI),
        (0xae, SI),
        (0xae, &pdu(b"\xae", SI)),
        (0x00, &textual_type),
    ] {
        let Content { entity, flags, .. } = unsegmented(PUSH, token, data);
        assert_eq!(entity.content_type, "application/vnd.wap.sic");
        assert_eq!(
            (&entity.body[..], entity.xml.as_deref(), flags),
            (SI, Some(SI_XML), vec![])
        );
    }
}

#[test]
fn service_loading_is_not_taken_for_a_push_pdu() {
    // In US-ASCII, this reads as a PDU too: three octets of headers, and a type of number 0x78.
    let document = b"\x02\x06\x03\x02\x01x\x85\x09\x03example\x00\x01";
    let entity = unsegmented(PUSH, 0x30, document).entity;
    assert_eq!(
        entity.xml.as_deref(),
        Some(r#"<sl href="http://example"/>"#)
    );
}

#[test]
fn compact_headers_are_given_as_text() {
    let head = [
        &b"\x09\x83\x81\x84\x97\"a b\0"[..],
        b"\xaf\x82",
        b"\x92\x04\x69\xa4\x11\xa4",
        b"\xb4\x85",
        b"\xbd\x04\x82\x02\x0e\x10",
        b"\xc5\x08\x81\x98a.txt\0",
        b"\x8c\x99",
        b"\xc3\x93",
        b"X-Test\0yes\0",
        b"\x8f\x02\xab\xcd",
        b"\x7f\x20\x85\x81\x01\xb1cbrx\0",
    ];
    let content = unsegmented(PUSH, 0x03, &pdu(&head.concat(), b"TEST \xe9"));
    let expected = [
        "Content-Type: text/plain; charset=iso-8859-1; name=\"a b\"",
        "X-Wap-Application-Id: x-wap-application:wml.ua",
        "Date: Sun, 01 Mar 2026 10:15:00 GMT",
        "Push-Flag: authenticated, last",
        "Cache-Control: max-age=3600",
        "Content-Disposition: attachment; filename=a.txt",
        "Content-Language: en",
        "Encoding-Version: 1.3",
        "X-Test: yes",
        "Content-MD5: 0xabcd",
        "header-32-0x05: 0x81",
        "X-Wap-Initiator-URI: cbrx",
    ];
    assert_eq!(headers(&content.entity), expected);
    assert_eq!(content.application_id.unwrap(), "x-wap-application:wml.ua");
    assert_eq!(content.entity.text.unwrap(), "TEST é");
}

#[test]
fn textual_push_content_is_read_with_or_without_headers() {
    let head = "Content-Type: text/vnd.wap.si\r\nX-Wap-Application-Id: urn:a\r\nX-Long: one\r\n two\r\n\r\n";
    let content = unsegmented(PUSH, 0x01, format!("{head}{SI_XML}").as_bytes());
    assert_eq!(
        headers(&content.entity),
        ["X-Wap-Application-Id: urn:a", "X-Long: one two"]
    );
    assert_eq!(content.entity.xml.unwrap(), SI_XML);
    assert_eq!(
        unsegmented(PUSH, 0x2d, SI_XML.as_bytes())
            .entity
            .xml
            .unwrap(),
        SI_XML
    );

    let prose = "Warning: TEST\n\nC++";
    assert_eq!(
        unsegmented(PUSH, 0x03, prose.as_bytes())
            .entity
            .text
            .unwrap(),
        prose
    );
}

#[test]
fn xml_may_declare_its_encoding() {
    let document = b"<?xml version='1.0' encoding='KOI8-R'?><a>\xf4\xe5\xf3\xf4</a>\r\r++";
    let xml = unsegmented(PUSH, 0x28, document).entity.xml.unwrap();
    assert!(xml.ends_with("<a>ТЕСТ</a>"), "{xml}");
}

#[test]
fn a_multipart_body_gives_its_parts() {
    let entries = [b"\x01\x05\x83TEST\0\x01", &[SI.len() as u8, 0xae][..], SI].concat();
    for count in [2, 0] {
        let body = [&[count], &entries[..]].concat();
        let content = unsegmented(PUSH, 0x23, &body);
        assert_eq!(content.entity.body, body);
        assert_eq!(content.parts[0].body, b"TEST\0");
        assert_eq!(content.parts[1].xml.as_deref(), Some(SI_XML));
    }
    let crowded = unsegmented(
        PUSH,
        0x23,
        &[&[33], &b"\x01\x00\x83".repeat(33)[..]].concat(),
    );
    assert!(crowded.parts.is_empty() && crowded.entity.error.is_some());
}

#[test]
fn binary_data_lose_their_padding_only_when_their_end_is_known() {
    let jpeg = b"\xff\xd8\x00\xff\xd9";
    let stated = pdu(b"\x90\x8d\x85", jpeg);
    for content in [
        unsegmented(PUSH, 0x1e, jpeg),
        unsegmented(PUSH, 0x10, &stated),
    ] {
        assert_eq!(
            (&content.entity.body[..], content.flags),
            (&jpeg[..], vec![])
        );
    }
    let unknown = unsegmented(PUSH, 0x7e, jpeg);
    assert_eq!(unknown.entity.content_type, "application/x-wsp-0x7e");
    assert_eq!(
        (unknown.entity.body.len(), unknown.flags),
        (73, vec![Flag::MayBePadded])
    );
}

#[test]
fn a_body_that_cannot_be_read_is_kept_as_octets() {
    let entity = unsegmented(PUSH, 0x2e, b"\x09TEST").entity;
    assert!(entity.body.starts_with(b"\x09TEST") && entity.xml.is_none());
    assert!(entity.error.unwrap().contains("version"));
    assert_eq!(
        unsegmented(PUSH, 0x03, &pdu(b"\x83\x8b\x80", b"\x1f\x8b"))
            .entity
            .text,
        None
    );
}
