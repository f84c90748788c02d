//! TS 44.018 10.5.2.23.

use cbrx_l1::{Block, FrameNumber};
use cbrx_l2::etws::{Assembler, PrimaryNotification, has_segment};
use proptest::prelude::*;

use crate::support::{block, octets, seeded};

const NOBODY: &str = "01f0";
/// Nothing but the additions of release 8, up to the ETWS structure.
const PLAIN: &str = "LLLL LL L L H01";

/// A Paging Request Type 1. `rest` is written in CSN.1's 0, 1, L and H.
fn paging(identities: &str, rest: &str) -> Block {
    let length = 3 + octets(identities).len();
    let mut block = block(&format!("{:02x} 06 21 00 {identities}", length << 2 | 1));
    for (n, symbol) in rest.chars().filter(|c| *c != ' ').enumerate() {
        let (octet, mask) = (&mut block[1 + length + n / 8], 0x80 >> (n % 8));
        match symbol {
            '0' => *octet &= !mask,
            '1' => *octet |= mask,
            'H' => *octet ^= mask,
            _ => {}
        }
    }
    block
}

/// The ETWS structures of a test warning with popup, cut into segments of `size` bits.
fn segments(serial: u16, pni: u8, length: usize, size: usize) -> Vec<String> {
    let mut data = format!("{serial:016b}{:016b}{:07b}01", 4355, 3);
    data.extend((data.len()..8 * length).map(|n| ['0', '1'][(n + usize::from(serial)) % 3 / 2]));
    let total = data.len().div_ceil(size);
    let segment = |n: usize| {
        let part = &data[n * size..data.len().min((n + 1) * size)];
        let (later, number) = if n == 0 { (0, total) } else { (1, n + 1) };
        format!("{later} {number:04b} {pni} {:07b} {part}", part.len())
    };
    (0..total).map(segment).collect()
}

fn plain(serial: u16, pni: u8) -> Vec<Block> {
    let block = |segment: &String| paging(NOBODY, &format!("{PLAIN} {segment}"));
    segments(serial, pni, 56, 112).iter().map(block).collect()
}

fn receive<'a>(blocks: impl IntoIterator<Item = &'a Block>) -> Vec<PrimaryNotification> {
    let mut assembler = Assembler::default();
    let frames = (-2..).map(|n| FrameNumber::default().offset(10 * n));
    frames
        .zip(blocks)
        .filter_map(|(frame, block)| assembler.push(frame, block))
        .collect()
}

fn serials<'a>(blocks: impl IntoIterator<Item = &'a Block>) -> Vec<u16> {
    receive(blocks).iter().map(|found| found.serial).collect()
}

#[test]
fn four_segments_make_a_notification() {
    let blocks = plain(0x3120, 0);
    assert_eq!(
        blocks[0][..14],
        octets("1506210001f0 2b a4 70 3120 1103 06")
    );
    let [found] = receive(&blocks)[..] else {
        panic!()
    };
    assert_eq!(
        (found.serial, found.message_id, found.warning_type),
        (0x3120, 4355, 3)
    );
    assert_eq!((found.emergency_user_alert, found.popup), (false, true));
}

#[test]
fn segment_lengths_are_in_bits() {
    let block = |segment: &String| paging(NOBODY, &format!("{PLAIN} {segment}"));
    for (length, size) in [(6, 48), (6, 5), (56, 37), (56, 101)] {
        let blocks: Vec<_> = segments(7, 1, length, size).iter().map(block).collect();
        assert_eq!(serials(&blocks), [7], "{length} octets by {size} bits");
    }
}

/// Rest octets in which other fields precede the segment.
fn crowded() -> Vec<Block> {
    let ones = |count| "1".repeat(count);
    let heads = [
        "H111 H111 H111 L HH L L H11".into(),
        "LLLL LL H 1 00 11 0 H 1 1111 H01".into(),
        format!("LLLL LL H 1 01 {} 0 H 0 H01", ones(38)),
        format!("LLL H {} 0 LL L L H01", ones(36)),
        format!(
            "LLL H {} 1 00001001 {} 0 LL L L H01",
            ones(36),
            "0".repeat(16)
        ),
    ];
    let segment = segments(7, 0, 6, 48).remove(0);
    heads
        .iter()
        .map(|head: &String| paging(NOBODY, &format!("{head} {segment}")))
        .collect()
}

#[test]
fn the_fields_before_the_segment_are_stepped_over() {
    assert_eq!(serials(&crowded()), [7; 5]);
}

#[test]
fn mobile_identities_are_stepped_over() {
    let rest = format!("{PLAIN} {}", segments(7, 0, 6, 48)[0]);
    let blocks = ["08 0910100000000010", "05 f4deadbeef 17 01 f0"].map(|ids| paging(ids, &rest));
    assert_eq!(serials(&blocks), [7, 7]);
}

#[test]
fn a_wrong_pseudo_length_cannot_pass_an_identity_off_as_a_segment() {
    let mut block = paging(NOBODY, &format!("{PLAIN} {}", segments(7, 0, 6, 48)[0]));
    block[4] = 8;
    assert_eq!(serials([&block]), []);
    assert!(!has_segment(&block) && plain(7, 0).iter().all(has_segment));
}

#[test]
fn a_lost_segment_is_taken_from_the_next_round() {
    let b = plain(1, 0);
    assert_eq!(serials([&b[0], &b[1], &b[3], &b[0], &b[1]]), []);
    assert_eq!(serials([&b[0], &b[1], &b[3], &b[0], &b[2]]), [1]);
}

#[test]
fn one_round_is_enough_wherever_it_is_joined() {
    let blocks = plain(1, 0);
    for start in 0..4 {
        assert_eq!(serials(blocks.iter().cycle().skip(start).take(4)), [1]);
    }
}

#[test]
fn fields_are_never_read_from_a_segment_that_came_before_the_first() {
    let block = |segment: &String| paging(NOBODY, &format!("{PLAIN} {segment}"));
    let [old, new] = [0x0101, 0x0202]
        .map(|serial| -> Vec<_> { segments(serial, 0, 6, 8).iter().map(block).collect() });
    assert_eq!(serials(old[1..].iter().chain(&new)), [0x0202]);
}

#[test]
fn notifications_are_told_apart_with_or_without_the_pni() {
    let (one, same_pni, other_pni) = (plain(1, 0), plain(2, 0), plain(3, 1));
    assert_eq!(serials(one.iter().chain(&same_pni)), [1, 2]);
    assert_eq!(serials(one[..3].iter().chain(&same_pni)), [2]);
    assert_eq!(serials(one[..2].iter().chain(&same_pni[1..])), []);
    assert_eq!(serials(one[..1].iter().chain(&other_pni[1..])), []);
}

#[test]
fn segments_are_dropped_after_five_seconds() {
    let (blocks, mut assembler) = (plain(1, 0), Assembler::default());
    let at = FrameNumber::wrapping;
    assert!(!assembler.is_under_way(at(0)));
    for block in &blocks[..3] {
        assembler.push(at(0), block);
    }
    assert!(assembler.is_under_way(at(1000)) && !assembler.is_under_way(at(1200)));
    assert_eq!(assembler.push(at(1200), &blocks[3]), None);
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn nothing_of_an_identity_is_kept(one: [u8; 8], other: [u8; 8], rest: [u8; 10]) {
        let state = |identity: [u8; 8]| {
            let block = [&octets("31 06 21 00 08")[..], &identity, &rest].concat();
            let mut assembler = Assembler::default();
            let found = assembler.push(FrameNumber::default(), &block.try_into().unwrap());
            format!("{assembler:?} {found:?}")
        };
        prop_assert_eq!(state(one), state(other));
    }
}
