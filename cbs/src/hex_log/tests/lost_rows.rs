//! Logcat with rows that are lost or doubled.

use super::forms::logcat;
use super::*;

fn pdus() -> [Vec<u8>; 5] {
    [
        text_page("TEST Do not leave the building until the police tell you to go."),
        text_page(&"TEST of a page with no room for padding, ".repeat(3)[..93]),
        ucs2_page("TEST Leave the valley at once"),
        [&[0x40, 0x30, 0xa0, 1, 0x44, 0x11], &page(7, PAGE)[6..]].concat(),
        umts(2, &[]),
    ]
}

fn rows(pdu: &[u8]) -> Vec<String> {
    logcat(0, pdu)
        .split_inclusive('\n')
        .map(String::from)
        .collect()
}

#[test]
fn lost_rows_are_reported_and_the_next_page_is_read() {
    for (pdu, next) in pdus().iter().flat_map(|a| pdus().map(|b| (a, b))) {
        for (at, count) in (1..11).flat_map(|at| (1..=11 - at).map(move |count| (at, count))) {
            let mut rows = rows(pdu);
            rows.drain(at..at + count);
            let log = rows.concat() + &logcat(0, &next);
            let (pdus, problems) = outcome(&log);
            assert_eq!(pdus, [&next[..]], "{log}");
            assert!(problems.contains(&Problem::MissingRows), "{log}");
            assert_eq!(outcome(&rows.concat()).0, [[]; 0], "{log}");
        }
    }
}

#[test]
fn doubled_rows_give_no_garbled_page() {
    let next = text_page("TEST second");
    for pdu in pdus() {
        let rows = rows(&pdu);
        let once = |at: usize| [&rows[..=at], &rows[at..]].concat().concat();
        let all = rows.iter().map(|row| row.repeat(2)).collect();
        for log in (0..11).map(once).chain([all]) {
            let (mut pdus, problems) = outcome(&(log.clone() + &logcat(0, &next)));
            pdus.retain(|found| *found != pdu);
            assert_eq!(pdus, [&next[..]], "{log}");
            assert!(problems.contains(&Problem::MissingRows), "{log}");
        }
    }
}

#[test]
fn intact_pages_survive_rows_that_look_like_headers() {
    let mut octets = noise();
    let page = |n| [&[0x40, n, 0xa0, 1, 0x44, 0x11], &octets(82)[..]].concat();
    let pages: Vec<_> = (0..=255).map(page).collect();
    let log: String = pages.iter().map(|page| logcat(0, page)).collect();
    assert_eq!(outcome(&log), (pages, vec![]));
}

#[test]
fn a_page_of_text_comes_out_with_its_last_row() {
    for page in &pdus()[..3] {
        let mut entries = Vec::new();
        HexLog::new().push(logcat(0, page).as_bytes(), &mut entries);
        assert_eq!(entries.len(), 1);
    }
}
