//! Seeded property tests.

use std::collections::BTreeSet;
use std::time::Duration;

use cbrx_cbs::handset::{Handset, Settings};
use cbrx_cbs::{Assembler, CellKey, Delivery, Message, Origin, Page, Status};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::build::*;

fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(23_041),
        cases: 128,
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A cell, a pause in seconds and a page, from so few values that they collide.
fn traffic() -> impl Strategy<Value = Vec<(u64, u64, Vec<u8>)>> {
    let mut pool = Vec::new();
    for serial in [0, 4, 8, 12]
        .map(|update| [PLMN, CELL].map(|scope| serial(scope, 1, update)))
        .as_flattened()
    {
        for text in ["a|b|c", "a|Y|c", "X|Y|Z"] {
            pool.extend(
                pages(900, *serial, text)
                    .iter()
                    .map(|page| page[..8].to_vec()),
            );
        }
    }
    let page = proptest::sample::select(pool);
    vec(
        (0..3u64, prop_oneof![9 => 0..6u64, 1 => 0..100u64], page),
        0..60,
    )
}

fn run(traffic: &[(u64, u64, Vec<u8>)], ticks: bool) -> Vec<Delivery> {
    let mut assembler = Assembler::default();
    for key in 0..3 {
        assembler.identify(CellKey(key), cell("001-01", 1, key as u16));
    }
    let (mut heard, mut time) = (Vec::new(), Duration::ZERO);
    for (cell, pause, page) in traffic {
        for _ in 0..*pause {
            time += Duration::from_secs(1);
            heard.extend(if ticks {
                assembler.advance(time)
            } else {
                Vec::new()
            });
        }
        let origin = Origin {
            cell: CellKey(*cell),
            time,
            tag: (),
        };
        heard.extend(assembler.push(origin, page).unwrap());
    }
    heard.extend(assembler.finish());
    assert_eq!(assembler.pages_held(), 0);
    heard
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_page_is_read_and_survives_json(dcs: u8, start in 0..12u8, mut page in vec(any::<u8>(), 7..=88)) {
        // A short first octet of content makes a User Data Header likely to fit.
        (page[4], page[6]) = (dcs, start);
        prop_assert_eq!(&Page::parse(&page)?.to_octets(), &page);
        let message = Message::from_pdus(&[page])?;
        let verdict = Handset::new(Settings::default()).receive(&message, None);
        let json = serde_json::to_string(&(&message, &verdict))?;
        prop_assert_eq!((message, verdict), serde_json::from_str(&json)?);
    }

    #[test]
    fn any_warning_area_leaves_the_text(kind in 0..4u8, value in vec(any::<u8>(), 0..60), tail in vec(any::<u8>(), 0..9)) {
        let length = value.len() as u8 + 2;
        let area = [&[4, length + tail.len() as u8, 0, kind << 4, length << 2][..], &value, &tail];
        let pdu = [&[1, 0x11, 0x13, 0, 0, 1, 1][..], &pack("TEST"), &area.concat()].concat();
        let message = Message::from_pdus(&[pdu])?;
        prop_assert_eq!(message.text.as_deref(), Some("TEST"));
        prop_assert_eq!(&message, &serde_json::from_str(&serde_json::to_string(&message)?)?);
    }

    #[test]
    fn any_text_survives_ucs2_pages(text in "[^\r\u{0}\u{2b2b}]{1,300}") {
        prop_assert_eq!(unicode(900, 0, &text).text, Some(text));
    }

    #[test]
    fn links_are_printable_pieces_of_the_text(text in "([0-9]{1,4}|[-+ .,:/()*#@\n地é]|www|http|tel|ab){1,40}") {
        let mut rest = &text[..];
        for link in unicode(0, 0, &text).links {
            prop_assert!(link.text.len() > 2 && link.text.bytes().all(|b| (32..127).contains(&b)));
            rest = rest.split_once(&link.text).expect("in order").1;
        }
    }

    #[test]
    fn no_page_is_swallowed_or_invented(traffic in traffic()) {
        let sent: BTreeSet<_> = traffic.iter().map(|(_, _, page)| page.clone()).collect();
        let news = run(&traffic, false).into_iter().filter(|d| d.message.is_news());
        let shown: BTreeSet<_> = news.flat_map(|d| d.message.pages).map(|p| p.to_octets()).collect();
        prop_assert_eq!(shown, sent);
    }

    #[test]
    fn an_honest_network_with_losses_gives_each_version_once(losses in vec(any::<bool>(), 480), lag in 0..6u64) {
        // Two cells, one behind the other, send 20 versions of three pages, four times each.
        let mut sent = Vec::new();
        for version in 0..20u8 {
            let contents = [0, 1, 2].map(|page| vec![version, page]);
            let all = paginate(900, serial(PLMN, 1, u16::from(version % 16)), 0x44, &contents);
            for (slot, page) in (u64::from(version) * 12..).zip(all.iter().cycle().take(12)) {
                // The first cell's second round is never lost.
                let safe = (3..6).contains(&(slot % 12));
                sent.extend([(slot, 0, page.clone(), safe), (slot + lag, 1, page.clone(), false)]);
            }
        }
        sent.sort();
        let mut last = 0;
        let kept = sent.into_iter().zip(losses).filter(|(sent, lost)| sent.3 || !lost);
        let traffic: Vec<_> = kept
            .map(|((slot, cell, page, _), _)| (cell, 2 * (slot - std::mem::replace(&mut last, slot)), page))
            .collect();

        let news = run(&traffic, false).into_iter().map(|d| d.message).filter(Message::is_news);
        let shown: Vec<_> = news.map(|m| (m.payload(), m.status)).collect();
        let status = |version| if version == 0 { Status::New } else { Status::Update };
        let expected: Vec<_> = (0..20).map(|v| (vec![v, 0, v, 1, v, 2], status(v))).collect();
        prop_assert_eq!(shown, expected);
    }

    #[test]
    fn the_size_of_time_steps_changes_nothing(traffic in traffic()) {
        prop_assert_eq!(run(&traffic, false), run(&traffic, true));
    }
}
