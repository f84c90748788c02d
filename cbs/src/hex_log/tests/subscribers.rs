//! Paging and identities, in the places where they could pass for a page or a part of one.

use super::forms::PAGING;
use super::*;

#[test]
fn paging_is_no_page_in_any_layout() {
    let paging = PAGING.replace(' ', "");
    let fill = "2b".repeat(13);
    let forms = [
        paging[2..].to_owned(),
        paging[2..26].to_owned(),
        // These three have the valid header of a page.
        format!("06210005f4123456782b{}", &fill[2..]),
        "06220011011233445566778817080910101032547698".into(),
        "0624001101123344556677889900112233445566778b".into(),
        format!("02040100001e00000006393302000000{paging}"),
        format!("02040100001e00000006393302000000{}", &paging[..26]),
        format!("02040200000000000000000000000000{}", &paging[2..]),
        format!("02040d00000000000000000006000000{}", "40001010123456789000"),
        format!("0300000400010002{paging}"),
        format!("407859: {PAGING}"),
        format!("1407859{paging}"),
        format!("f00d1234017335062707033319a205f412345678{fill}"),
    ];
    let short = page(1, 40);
    for form in forms {
        for times in [1, 2, 4] {
            assert_reads(format!("{form}\n").repeat(times), &[]);
        }
        assert_reads(format!("PDU: {form}"), &[]);
    }
    assert_reads(format!("{}\n{}", hex(&short), &paging[2..]), &[&short]);
}

#[test]
fn a_page_may_resemble_signalling() {
    let filled = [
        &[0xc0, 1, 0x77, 1, 0x44, 0x11],
        &[0x9c; 20][..],
        &[0x2b; 18],
    ]
    .concat();
    let mut pages = vec![filled];
    for (serial, length) in [([2, 4], 39), ([6, 0x22], 22)] {
        let mut page = ucs2_page("TEST of a serial")[..length].to_vec();
        page[..4].copy_from_slice(&[serial[0], serial[1], 0x11, 0x03]);
        pages.push(page);
    }
    for page in pages {
        assert_reads(hex(&page), &[&page]);
    }
}

#[test]
fn a_cut_page_is_not_filled_with_the_next_answer() {
    let page = text_page("TEST of a page that is cut short");
    let answers = [
        "8900101012345678901F",
        "001010123456789",
        "ICCID: 89001010123456789012",
        "89001012012341234012345678901224",
    ];
    let after_a_gap = ["3534560123456701", "d41d8cd98f00b204e9800998ecf8427e"];
    let gaps = answers
        .iter()
        .chain(&after_a_gap)
        .map(|a| format!("\r\n{a}"));
    for answer in gaps.chain(answers.map(String::from)) {
        // After 78 octets, an ICCID would make the length exact.
        for found in [30, 78] {
            let log = format!(
                "\r\n+CBM: 88\r\n{}\r\n{answer}\r\n\r\nOK\r\n",
                hex(&page[..found])
            );
            let cut = Problem::CutShort {
                announced: 88,
                found,
            };
            assert_eq!(
                outcome(&log),
                (vec![page[..found].to_vec()], vec![cut]),
                "{log}"
            );
        }
    }
    let lost = Problem::CutShort {
        announced: 88,
        found: 0,
    };
    assert_eq!(
        problems("+CBM: 88\r\n\r\n001010123456789\r\n"),
        [(1, Some(lost))]
    );
}

#[test]
fn bare_identities_are_no_pages_and_decimal_rows_of_a_page_are_no_identities() {
    for identity in ["001010123456789", "3534560123456701", "00101012345678"] {
        assert_reads(format!("{identity}\n{identity}\n"), &[]);
    }
    let page = ucs2_page(&"ТЕСТ".repeat(11));
    for (lead, end) in [("", "\n"), ("+CBM: 88\n", "\n"), ("+CBM: 88\n", "\r\r\n")] {
        let log = lead.to_owned() + &folded(&hex(&page), 80);
        assert_reads(log.replace('\n', end), &[&page]);
    }
}
