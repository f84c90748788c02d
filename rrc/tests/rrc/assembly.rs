//! Segments to warnings.

use std::time::Duration;

use cbrx_cbs::{Message, Shape};
use cbrx_rrc::{Assembler, Fault, Incomplete, Joined, Rat, Segment};
use proptest::prelude::*;

use crate::support::{Sent, seeded, text};

fn segments(serial: u16, version: char) -> Vec<Segment> {
    Sent::new(serial, &text(version, 3)).segments(Rat::Lte, 4)
}

/// All that comes of the segments, one a second, and of the end after them.
pub(crate) fn join<'a>(segments: impl IntoIterator<Item = &'a Segment>) -> Vec<Joined> {
    let mut assembler = Assembler::default();
    let push =
        |(n, segment): (u64, &Segment)| assembler.push(Duration::from_secs(n), segment.clone());
    let mut joined: Vec<_> = (0..).zip(segments).flat_map(push).collect();
    joined.extend(assembler.finish());
    joined
}

fn messages(joined: &[Joined]) -> Vec<Message> {
    let whole = joined.iter().filter_map(|joined| match joined {
        Joined::Whole(warning) => Some(Message::from_pdus(&[&warning.pdu]).unwrap()),
        _ => None,
    });
    whole.collect()
}

pub(crate) fn texts(joined: &[Joined]) -> Vec<String> {
    messages(joined)
        .into_iter()
        .flat_map(|message| message.text)
        .collect()
}

fn incomplete(joined: &[Joined]) -> Vec<&Incomplete> {
    let lacking = joined.iter().filter_map(|joined| match joined {
        Joined::Incomplete(warning) => Some(warning),
        _ => None,
    });
    lacking.collect()
}

#[test]
fn each_full_round_gives_the_warning_once() {
    let joined = join(segments(0x4010, 'a').iter().cycle().skip(2).take(11));
    assert_eq!((texts(&joined), joined.len()), (vec![text('a', 3); 2], 2));
}

#[test]
fn the_area_is_joined_like_the_text_and_padding_is_not_taken_for_it() {
    let mut sent = Sent::new(1, &text('a', 2));
    sent.data.extend([0x2B; 9]);
    // A circle of 2 km around latitude 0, longitude 0.
    sent.area = vec![0x30, 0x28, 0x80, 0x00, 0x02, 0x00, 0x00, 0x00, 0x00, 0x80];
    for rat in [Rat::Lte, Rat::Nr] {
        let found = messages(&join(sent.segments(rat, 3).iter().rev()));
        let Some([Shape::Circle { centre, radius_km }]) = found[0].areas.as_deref() else {
            panic!("{found:?}")
        };
        assert_eq!(
            (centre.latitude, centre.longitude, *radius_km),
            (0.0, 0.0, 2.0)
        );
    }
}

#[test]
fn an_update_never_fills_a_gap() {
    let (old, new) = (segments(0x4010, 'a'), segments(0x4011, 'b'));
    let joined = join(old[..2].iter().chain(&new[2..]));
    let [old, new] = incomplete(&joined)[..] else {
        panic!("{joined:?}")
    };
    assert_eq!(
        (&old.heard[..], old.segments, old.total_pages),
        (&[0, 1][..], None, Some(3))
    );
    let page = Message::from_pdus(&old.pages).unwrap();
    assert_eq!(
        (page.text.as_deref(), page.complete),
        (Some(&text('a', 3)[..93]), false)
    );
    assert_eq!((new.dcs, new.pages.len()), (None, 0));
    assert_eq!(
        new.to_string(),
        "warning 4380 (serial 0x4011) in SIB12 is incomplete: heard 2 of its 4 segments"
    );
}

#[test]
fn a_serial_number_that_comes_round_finds_no_old_segments() {
    let (old, between, new) = (
        segments(0x4010, 'a'),
        segments(0x4011, 'b'),
        segments(0x4010, 'c'),
    );
    let joined = join(old[..2].iter().chain(&between).chain(&new[2..]));
    assert_eq!(texts(&joined), [text('b', 3)]);

    let mut assembler = Assembler::default();
    let timed = [(0, &old[0]), (0, &old[1]), (700, &new[2]), (700, &new[3])];
    let joined = timed.map(|(s, segment)| assembler.push(Duration::from_secs(s), segment.clone()));
    assert_eq!(
        joined.each_ref().map(|joined| incomplete(joined).len()),
        [0, 0, 1, 0]
    );
    assert_eq!(texts(&joined.concat()), [""; 0]);
}

#[test]
fn other_words_under_the_same_serial_number_need_two_rounds() {
    let (a, b) = (segments(7, 'a'), segments(7, 'b'));
    let joined = join(
        a.iter()
            .chain(&a[..1])
            .chain(b.iter().cycle().skip(1).take(8)),
    );
    assert_eq!(texts(&joined), [text('a', 3), text('b', 3)]);
    // Two senders by turns, as when a capture misses a change of cell.
    let joined = join(a.iter().chain([&b[1], &a[2], &b[3], &a[0]]));
    assert_eq!(texts(&joined), [text('a', 3)]);
    assert_eq!(incomplete(&joined)[0].pages.len(), 0);
}

#[test]
fn an_overdue_warning_is_reported_once_and_may_still_become_whole() {
    let (sent, mut assembler, at) = (segments(7, 'a'), Assembler::default(), Duration::from_secs);
    for segment in &sent[..3] {
        assembler.push(at(10), segment.clone());
    }
    let reports = [69, 70, 71].map(|now| assembler.overdue(at(now), at(60)).len());
    assert_eq!(reports, [0, 1, 0]);
    assert_eq!(
        texts(&assembler.push(at(72), sent[3].clone())),
        [text('a', 3)]
    );
    assert_eq!(assembler.finish(), []);
}

#[test]
fn what_makes_no_message_is_named_once() {
    let fault = |segments: Vec<Segment>| match join(segments.iter().chain(&segments))[..] {
        [Joined::Malformed(malformed)] => malformed.fault,
        ref other => panic!("{other:?}"),
    };
    let with = |data: Vec<u8>, count| {
        Sent {
            data,
            ..Sent::new(7, "")
        }
        .segments(Rat::Nr, count)
    };
    for (pages, length) in [(0, 84), (1, 83), (2, 84), (16, 1329)] {
        assert_eq!(
            fault(with(vec![pages; length], 2)),
            Fault::PageCount { pages, length }
        );
    }
    assert_eq!(fault(with(vec![1; 12_000], 64)), Fault::TooLong);
    let mut uncoded = segments(7, 'a');
    uncoded[0].dcs = None;
    assert_eq!(fault(uncoded), Fault::NoDcs);
}

#[test]
fn a_flood_of_warnings_pushes_out_the_oldest_and_says_so() {
    let mut assembler = Assembler::default();
    let first = |code: u16| segments(code << 4, 'a').remove(0);
    let pushed: Vec<_> = (0..40)
        .flat_map(|n| assembler.push(Duration::ZERO, first(n)))
        .collect();
    let codes: Vec<_> = incomplete(&pushed).iter().map(|w| w.serial >> 4).collect();
    assert_eq!(
        (codes, assembler.finish().len()),
        (Vec::from_iter(0..8), 32)
    );
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn warnings_are_joined_in_any_order_and_interleaved(
        cuts in [1..=64_usize, 1..=64, 1..=64],
        pages in 1..=15_usize,
        order in Just(Vec::from_iter(0..192_usize)).prop_shuffle(),
    ) {
        let sent = [(0x4010, 'a'), (0x4020, 'b'), (0x4030, 'c')];
        let cut = |((serial, version), count)| Sent::new(serial, &text(version, pages)).segments(Rat::Nr, count);
        let all: Vec<_> = sent.into_iter().zip(cuts).flat_map(cut).collect();
        let mut found = texts(&join(order.iter().filter_map(|&n| all.get(n))));
        found.sort();
        prop_assert_eq!(found, sent.map(|(_, version)| text(version, pages)));
    }
}
