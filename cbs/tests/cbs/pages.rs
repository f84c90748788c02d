//! Headers, codings and alphabets.

use cbrx_cbs::{
    Alignment, Alphabet, Colour, Dcs, Error, Fault, FontSize, GeographicalScope, Message, Page,
    SerialNumber, hex,
};

use crate::build::*;

#[test]
fn header_fields() {
    let page = Page::parse(&hex::decode("8a5711135923").unwrap()).unwrap();
    assert_eq!(page.serial.scope(), GeographicalScope::LocationArea);
    assert_eq!(
        (page.serial.message_code(), page.serial.update_number()),
        (0xa5, 7)
    );
    assert_eq!(
        page.serial,
        SerialNumber::new(GeographicalScope::LocationArea, 0xa5, 7)
    );
    assert_eq!((page.message_id.0, page.dcs.0), (4371, 0x59));
    assert_eq!((page.number(), page.total()), (2, 3));
}

#[test]
fn a_page_has_6_to_88_octets() {
    assert_eq!(Page::parse(&[0; 5]), Err(Error::PageLength(5)));
    assert_eq!(Page::parse(&[0; 89]), Err(Error::PageLength(89)));
}

#[test]
fn odd_page_parameters_read_as_one_of_one() {
    for (parameter, faults) in [(0x00, 0), (0x03, 0), (0x30, 0), (0x32, 1)] {
        let page = Page::parse(&[0, 0, 0, 0, 1, parameter]).unwrap();
        assert_eq!((page.number(), page.total()), (1, 1));
        assert_eq!(page.faults(), vec![Fault::PageParameter; faults]);
    }
}

#[test]
fn every_coding_group() {
    for (dcs, language, words) in [
        (0x00, Some("de"), "GSM 7-bit"),
        (0x0e, Some("pl"), "GSM 7-bit"),
        (0x0f, None, "GSM 7-bit"),
        (0x10, None, "GSM 7-bit"),
        (0x11, None, "UCS-2"),
        (0x1f, None, "GSM 7-bit, reserved value"),
        (0x20, Some("cs"), "GSM 7-bit"),
        (0x22, Some("ar"), "UCS-2"),
        (0x24, Some("is"), "GSM 7-bit"),
        (0x30, None, "GSM 7-bit, reserved value"),
        (0x43, None, "GSM 7-bit"),
        (0x44, None, "8-bit data"),
        (0x4c, None, "GSM 7-bit, reserved value"),
        (0x58, None, "UCS-2, class 0"),
        (0x72, None, "GSM 7-bit, class 2, compressed"),
        (0x88, None, "GSM 7-bit, reserved value"),
        (0x90, None, "GSM 7-bit, class 0, with header"),
        (0x95, None, "8-bit data, class 1, with header"),
        (0x9b, None, "UCS-2, class 3, with header"),
        (0xb4, None, "GSM 7-bit, reserved value"),
        (0xd0, None, "I1 protocol data"),
        (0xe4, None, "WAP data"),
        (0xf0, None, "GSM 7-bit"),
        (0xf3, None, "GSM 7-bit, class 3"),
        (0xf6, None, "8-bit data, class 2"),
    ] {
        let dcs = Dcs(dcs);
        assert_eq!(
            (dcs.language(), &*dcs.to_string()),
            (language, words),
            "{dcs:x?}"
        );
    }
}

#[test]
fn reserved_codings_read_as_the_default_alphabet() {
    let message = read(0xa7, &[pack("TEST")]);
    assert_eq!(message.text.unwrap(), "TEST");
    assert_eq!(message.faults, [Fault::ReservedCoding]);
}

#[test]
fn escapes() {
    assert_eq!(text_of(1, &[pack(b"\x1be\x1b(\x1b)\x1b\n")]), "€{}\x0c");
    assert_eq!(text_of(1, &[pack(b"\x1bA\x1b\x1bB\x1b")]), "A B");
    assert_eq!(text_of(1, &[pack(b"5\x1b"), pack("e")]), "5€");
}

#[test]
fn septet_padding() {
    let ending = |tail: &[u8]| pack([&vec![b'x'; 93 - tail.len()], tail].concat());
    assert_eq!(text_of(1, &[pack("a\r\nb"), pack("\rc")]), "a\r\nb\rc");
    assert_eq!(text_of(1, &[pack(b"a\0\0")]), "a@@");
    assert!(text_of(1, &[ending(b"\0")]).ends_with("x@"));
    assert!(text_of(1, &[ending(b"\0\0")]).ends_with('x'));
    assert!(text_of(1, &[ending(b"\r\r\0\0\0")]).ends_with('x'));
}

#[test]
fn ucs2_padding_and_odd_lengths() {
    for tail in [&b""[..], b"\0", b"\0\r\0\r", b"\0\0\0\0", b"\0\r\0\0\0"] {
        let page = [&utf16("Ā\r\n地")[..], tail].concat();
        assert_eq!(text_of(0x48, &[page.clone(), page]), "Ā\r\n地Ā\r\n地");
    }
}

#[test]
fn the_fill_of_a_last_block_is_not_text() {
    let filled = |mut content: Vec<u8>, len: usize| {
        content.truncate(len);
        content.resize((len + 6).next_multiple_of(22) - 6, 0x2b);
        content
    };
    for len in [4, 25, 59, 81] {
        assert_eq!(text_of(1, &[filled(pack("TEST"), len)]), "TEST", "{len}");
    }
    for len in [8, 25, 59, 81] {
        let content = utf16(&format!("{:\r<41}", "тест"));
        assert_eq!(text_of(0x48, &[filled(content, len)]), "тест", "{len}");
    }
    assert_eq!(text_of(0x48, &[filled(utf16("18+"), 6)]), "18+");
    assert_eq!(read(0x44, &[vec![0x2b; 16]]).payload(), [0x2b; 16]);
}

#[test]
fn a_surrogate_pair_may_straddle_pages_but_not_a_gap() {
    let wave = utf16("a🌊b");
    let (high, low) = (wave[..4].to_vec(), wave[4..].to_vec());
    assert_eq!(text_of(0x48, &[high.clone(), low.clone()]), "a🌊b");

    let mut pages = paginate(900, 0, 0x48, &[high, utf16("lost"), low]);
    pages.remove(1);
    let message = Message::from_pdus(&pages).unwrap();
    assert_eq!(
        (message.complete, message.missing_pages()),
        (false, vec![2])
    );
    assert_eq!(message.text.unwrap(), "a\u{fffd}\u{fffd}b");
}

#[test]
fn language_prefixes_are_taken_off_every_page() {
    let message = read(0x10, &[pack("SV\rett "), pack("SV\rtva")]);
    assert_eq!(message.language.unwrap(), "sv");
    assert_eq!(message.text.unwrap(), "ett tva");

    let page = |text| [vec![0xea, 0x30], utf16(text)].concat();
    let message = read(0x11, &[page("試"), page("験")]);
    assert_eq!(message.language.unwrap(), "ja");
    assert_eq!(message.text.unwrap(), "試験");

    assert_eq!(read(0x10, &[pack("\n1\rTEST")]).language, None);
}

#[test]
fn russian_is_ucs2_unless_its_padding_shows_septets() {
    assert_eq!(text_of(0x23, &[utf16("тест")]), "тест");
    let full = "x".repeat(93);
    assert_eq!(text_of(0x23, &[pack(&full), pack("test")]), full + "test");
}

#[test]
fn data_and_compressed_text_are_kept_as_octets() {
    for (dcs, compressed) in [(0x44, false), (0xf5, false), (0x60, true), (0x68, true)] {
        let message = read(dcs, &[vec![1, 2], vec![13, 0, 0]]);
        assert_eq!(message.payload(), [1, 2, 13, 0, 0]);
        assert_eq!(message.hex.unwrap(), "01020d0000");
        assert_eq!((message.text, message.compressed), (None, compressed));
    }
}

#[test]
fn a_header_on_each_page_with_each_alphabet() {
    let header = b"\x06\x05\x04\x0b\x84\x23\xf0";
    let after = |data: &[u8]| [header, data].concat();
    let septets = read(
        0x91,
        &[pack_after(header, b"one "), pack_after(header, b"two")],
    );
    let octets = read(0x95, &[after(&[1, 2]), after(&[3])]);
    let ucs2 = read(0x99, &[after(&utf16("один ")), after(&utf16("два"))]);
    for (message, alphabet, text) in [
        (&septets, Alphabet::Gsm7, Some("one two")),
        (&octets, Alphabet::Data, None),
        (&ucs2, Alphabet::Ucs2, Some("один два")),
    ] {
        assert_eq!(
            (message.dcs.alphabet(), message.text.as_deref()),
            (alphabet, text)
        );
        let ports = message.ports().unwrap();
        assert_eq!((ports.destination, ports.source), (2948, 9200));
    }
    assert_eq!(octets.payload(), [1, 2, 3]);
}

#[test]
fn fill_bits_follow_a_header_of_any_length() {
    for len in 0..16 {
        let header = [vec![len + 2, 0x80, len], vec![0xff; len.into()]].concat();
        assert_eq!(text_of(0x91, &[pack_after(&header, b"TEST")]), "TEST");
    }
}

#[test]
fn a_malformed_header_is_ignored_and_flagged() {
    let message = read(0x91, &[pack_after(b"\x03\x05\x04\x0b", b"TEST")]);
    assert_eq!(
        (message.ports(), message.faults),
        (None, vec![Fault::UserDataHeader])
    );
    assert_eq!(message.text.unwrap(), "TEST");
    assert_eq!(read(0x95, &[vec![200, 1]]).faults, [Fault::UserDataHeader]);
}

#[test]
fn national_shift_tables() {
    let shifted = |locking, single, septets: &[u8]| {
        let header = [6, 0x25, 1, locking, 0x24, 1, single];
        text_of(0x91, &[pack_after(&header, septets)])
    };
    assert_eq!(shifted(1, 0, b"\x40stanbul\x07\x1be"), "İstanbulı€");
    assert_eq!(shifted(0, 1, b"\x1bS\x1bg"), "Şğ");
    assert_eq!(shifted(0, 2, b"d\x1bia"), "día");
    assert_eq!(shifted(3, 3, b"aten\x09\x7bo"), "atenção");
    assert_eq!(shifted(6, 6, b"\x2f\x42\x4c\x5f\x27\x59\x1b\x1d"), "नमस्ते१");
    assert_eq!(shifted(200, 200, b"\x40\x1be"), "¡€");
}

#[test]
fn ems_formatting_counts_from_each_page_and_other_elements_are_kept() {
    let first = pack_after(b"\x09\x0a\x03\x00\x04\x15\x0b\x02\x00\x03", b"TEST ");
    let second = pack_after(b"\x06\x0a\x04\x01\x09\xe3\x9a", b"only");
    let message = read(0x91, &[first, second]);
    let [bold, red] = &message.formatting[..] else {
        panic!("{message:?}");
    };
    assert_eq!((bold.start, bold.length, bold.bold), (0, 4, true));
    assert_eq!(
        (bold.alignment, bold.size),
        (Some(Alignment::Centre), FontSize::Large)
    );
    assert_eq!((red.start, red.length, red.alignment), (6, 3, None));
    assert!(red.italic && red.underlined && red.strikethrough && !red.bold);
    assert_eq!(
        (red.foreground, red.background),
        (Some(Colour::BrightRed), Some(Colour::White))
    );
    let sound = &message.header[1];
    assert_eq!(
        (&*sound.name, &sound.data[..]),
        ("predefined sound", &[0, 3][..])
    );
}

#[test]
fn pages_of_two_messages_are_refused() {
    let mixed = [pages(1, 0, "a|b").remove(0), pages(2, 0, "a|b").remove(1)];
    assert_eq!(Message::from_pdus(&mixed), Err(Error::NotOneMessage));
    assert_eq!(
        Message::from_pdus(&[] as &[Vec<u8>]),
        Err(Error::NotOneMessage)
    );
}
