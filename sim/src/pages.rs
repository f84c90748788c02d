//! Builds pages (TS 23.041 9.4.1.2). It shares no code with the decoders that it tests.

/// A header of six octets, then up to 82 of content.
pub type Page = Vec<u8>;

const CONTENT_OCTETS: usize = 82;
const CONTENT_SEPTETS: usize = 93;
const MOST_PAGES: usize = 15;
const CR: u8 = b'\r';
const ESCAPE: u8 = 0x1b;

/// The default alphabet and its extension table (TS 23.038 6.2.1).
const ALPHABET: &str = "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?\
                        ¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà";
#[rustfmt::skip]
const EXTENSION: [(char, u8); 9] = [
    ('^', 0x14), ('{', 0x28), ('}', 0x29), ('\\', 0x2f), ('[', 0x3c),
    ('~', 0x3d), (']', 0x3e), ('|', 0x40), ('€', 0x65),
];

/// Data coding schemes (TS 23.038 5).
const ENGLISH: u8 = 0x01;
const UCS2_WITH_LANGUAGE: u8 = 0x11;
const UCS2: u8 = 0x48;
const TEXT_WITH_HEADER: u8 = 0x91;
const DATA_WITH_HEADER: u8 = 0x95;

/// The application port of OMA Push.
pub const PUSH_PORT: u16 = 2948;
/// The application port of OMA DCD.
pub const DCD_PORT: u16 = 7278;

/// The area within which a serial number names one message (9.4.1.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// One cell; shown at once.
    CellImmediate,
    /// One network.
    Plmn,
    /// One location area.
    LocationArea,
    /// One cell.
    Cell,
}

/// A serial number. The message code counts modulo 1024, and the update number modulo 16.
pub const fn serial(scope: Scope, code: u16, update: u8) -> u16 {
    (scope as u16) << 14 | (code % 1024) << 4 | (update % 16) as u16
}

/// A page for each content. Content shorter than 82 octets makes a page that ends early.
pub fn paginate(id: u16, serial: u16, dcs: u8, contents: &[impl AsRef<[u8]>]) -> Vec<Page> {
    assert!(
        contents.len() <= MOST_PAGES,
        "a message has at most 15 pages"
    );
    let page = |(content, number): (&[u8], u8)| {
        assert!(
            content.len() <= CONTENT_OCTETS,
            "a page holds at most 82 octets"
        );
        let parameter = number << 4 | contents.len() as u8;
        [
            &serial.to_be_bytes(),
            &id.to_be_bytes(),
            &[dcs, parameter],
            content,
        ]
        .concat()
    };
    contents
        .iter()
        .map(AsRef::as_ref)
        .zip(1..)
        .map(page)
        .collect()
}

/// Text as 7-bit English if the default alphabet can spell it, and as UCS-2 otherwise.
pub fn text(id: u16, serial: u16, text: &str) -> Vec<Page> {
    if text.chars().all(|c| septets(c).is_some()) {
        gsm7(id, serial, ENGLISH, text)
    } else {
        ucs2(id, serial, None, text)
    }
}

/// Text in the default alphabet, under a data coding scheme that names its language.
pub fn gsm7(id: u16, serial: u16, dcs: u8, text: &str) -> Vec<Page> {
    let mut pages = vec![Vec::new()];
    for c in text.chars() {
        let septets = septets(c).unwrap_or_else(|| panic!("{c:?} is not in the default alphabet"));
        match pages.last_mut() {
            Some(page) if page.len() + septets.len() <= CONTENT_SEPTETS => page.extend(septets),
            _ => pages.push(septets),
        }
    }
    let contents = pages.into_iter().map(|mut page| {
        page.resize(CONTENT_SEPTETS, CR);
        pack(&page)
    });
    paginate(id, serial, dcs, &contents.collect::<Vec<_>>())
}

/// Text as UCS-2. With a language, its two letters begin every page.
pub fn ucs2(id: u16, serial: u16, language: Option<&str>, text: &str) -> Vec<Page> {
    let prefix = language.map_or(Vec::new(), |letters| pack(letters.as_bytes()));
    let octets: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let dcs = language.map_or(UCS2, |_| UCS2_WITH_LANGUAGE);
    paginate(id, serial, dcs, &fill(&prefix, &octets, [0, CR]))
}

/// 8-bit data for an application port, which a header on every page names (TS 23.040 9.2.3.24.4).
fn ported(id: u16, serial: u16, port: u16, data: &[u8]) -> Vec<Page> {
    paginate(
        id,
        serial,
        DATA_WITH_HEADER,
        &fill(&port_header(port), data, [0, 0]),
    )
}

/// One page to a port in the default alphabet: the octets of `header`, then `text` from the next
/// whole septet.
pub fn ported_text(id: u16, serial: u16, port: u16, header: &[u8], text: &str) -> Vec<Page> {
    let octets = [&port_header(port), header].concat();
    let room = "@".repeat((8 * octets.len()).div_ceil(7));
    let mut pages = gsm7(id, serial, TEXT_WITH_HEADER, &(room + text));
    assert_eq!(pages.len(), 1, "the text must fit one page");
    pages[0][6..][..octets.len()].copy_from_slice(&octets);
    pages
}

fn port_header(port: u16) -> [u8; 7] {
    let [high, low] = port.to_be_bytes();
    [6, 0x05, 4, high, low, 0, 0]
}

/// A Push of a Service Indication, in WBXML: a link and a line of text.
pub fn push_indication(id: u16, serial: u16, href: &str, text: &str) -> Vec<Page> {
    const UNSEGMENTED_SI: [u8; 2] = [0, 0x2e];
    // WBXML 1.2, SI 1.0, UTF-8, no string table; `<si><indication href=`.
    const OPENING: [u8; 7] = [0x02, 0x05, 0x6a, 0, 0x45, 0xc6, 0x0b];
    const END: u8 = 0x01;
    let string = |text: &str| [&[0x03], text.as_bytes(), &[0]].concat();
    let data: [&[u8]; 6] = [
        &UNSEGMENTED_SI,
        &OPENING,
        &string(href),
        &[END],
        &string(text),
        &[END; 2],
    ];
    ported(id, serial, PUSH_PORT, &data.concat())
}

/// Whole contents that each begin with `prefix`.
fn fill(prefix: &[u8], data: &[u8], padding: [u8; 2]) -> Vec<Vec<u8>> {
    let content = |part| {
        let octets = prefix.iter().chain(part).chain(padding.iter().cycle());
        octets.copied().take(CONTENT_OCTETS).collect()
    };
    data.chunks(CONTENT_OCTETS - prefix.len())
        .map(content)
        .collect()
}

fn septets(c: char) -> Option<Vec<u8>> {
    let extended = EXTENSION.iter().find(|(known, _)| *known == c);
    let plain = || ALPHABET.chars().position(|known| known == c);
    extended
        .map(|&(_, code)| vec![ESCAPE, code])
        .or_else(|| plain().map(|code| vec![code as u8]))
}

/// TS 23.038 6.1.2.2.
fn pack(septets: &[u8]) -> Vec<u8> {
    let mut octets = vec![0; (7 * septets.len()).div_ceil(8)];
    for bit in 0..7 * septets.len() {
        octets[bit / 8] |= (septets[bit / 7] >> (bit % 7) & 1) << (bit % 8);
    }
    octets
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn septets_pack_from_the_lowest_bit() {
        assert_eq!(
            pack(b"hellohello"),
            [0xe8, 0x32, 0x9b, 0xfd, 0x46, 0x97, 0xd9, 0xec, 0x37]
        );
    }

    #[test]
    fn an_escape_stays_on_the_page_of_its_character() {
        let pages = text(50, serial(Scope::Cell, 2, 1), &("a".repeat(92) + "€"));
        assert_eq!(
            pages[1][..8],
            [0xc0, 0x21, 0, 50, ENGLISH, 0x22, 0x9b, 0x72]
        );
        assert!(pages.iter().all(|page| page.len() == 88));
    }

    #[test]
    fn other_scripts_go_as_ucs2() {
        assert_eq!(text(1, 0, "Я")[0][4..10], [UCS2, 0x11, 0x04, 0x2f, 0, CR]);
    }
}
