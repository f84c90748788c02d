//! Dumps and lists of digests on lines of their own, beside files of bare pages.

use super::*;

const LEADS: [&str; 5] = [
    "",
    "$ xxd -p a.bin\n",
    "# sums\n",
    "Here it is\n",
    "AT\nOK\n",
];

fn lines(pdus: &[Vec<u8>]) -> String {
    pdus.iter().map(|pdu| hex(pdu) + "\n").collect()
}

#[test]
fn a_list_of_digests_is_passed_over_and_counted() {
    let mut octets = noise();
    for lengths in [&[16][..], &[20], &[32], &[44], &[64], &[128], &[16, 20, 32]] {
        let digests: Vec<_> = (0..600)
            .map(|n| octets(lengths[n % lengths.len()]))
            .collect();
        for lead in LEADS {
            let (entries, passed_over) = read((lead.to_owned() + &lines(&digests)).as_bytes(), 999);
            assert_eq!(entries, [], "{lengths:?} after {lead:?}");
            assert!(passed_over.lines(Reason::OtherHex) > 590);
        }
    }
}

#[test]
fn a_dump_without_offsets_is_passed_over() {
    let mut octets = noise();
    // A program has code, tables of small numbers, and zeros.
    let table = (0..300u16).flat_map(|n| [n % 7, n, 0x1100, 0].map(u16::to_be_bytes));
    let file = [
        octets(3000),
        table.flatten().take(40).collect(),
        vec![0; 900],
        octets(999),
    ]
    .concat();
    for lead in LEADS {
        for (row, separator) in [(30, ""), (16, " "), (8, " "), (32, "")] {
            let rows = file.chunks(row).map(|row| spelt(row, "", separator) + "\n");
            assert_reads(lead.to_owned() + &rows.collect::<String>(), &[]);
        }
    }
    assert_reads(folded(&"00".repeat(300), 60), &[]);
}

#[test]
fn a_shells_prompt_is_text_and_a_result_code_is_not() {
    let digest = [0x77; 32];
    for prompt in ["$ sha256sum a", "% sha256sum a", "+ sha256sum a", "* a.bin"] {
        assert_reads(format!("{prompt}\n{}", hex(&digest)), &[]);
    }
    assert_reads(
        format!("^SYSSTART\n*EMRDY: 1\n{}", hex(&digest)),
        &[&digest],
    );
}

#[test]
fn files_of_short_binary_pages_are_read_whole() {
    let mut octets = noise();
    // Allocated, reserved, and with the page parameter that stands for 1 of 1.
    for (identifier, parameter) in [(0xa0, 0x11), (0x77, 0x11), (0xa0, 0x00)] {
        for count in [1, 2, 3, 15, 16, 17, 100] {
            let page = |n| [&[0xc0, n, identifier, 1, 0x44, parameter], &octets(44)[..]].concat();
            let pages: Vec<_> = (0..count).map(page).collect();
            assert_eq!(outcome(&lines(&pages)), (pages, vec![]));
        }
    }
}

#[test]
fn pages_are_found_among_and_after_digests() {
    let mut octets = noise();
    let digests = lines(&Vec::from_iter((0..40).map(|_| octets(64))));
    let proven = [
        text_page("TEST of a short page")[..22].to_vec(),
        octets(PAGE),
    ];
    let binary: Vec<_> = (1..9).map(|n| page(n, 50)).collect();
    for pages in [&proven[..], &binary] {
        let log = [&digests[..], &lines(pages), &digests].concat();
        assert_eq!(outcome(&log), (pages.to_vec(), vec![]));
    }
    assert_reads([&digests[..], &lines(&binary[..1]), &digests].concat(), &[]);
    assert_reads(format!("{digests}\n{}", lines(&binary[..1])), &[&binary[0]]);
}
