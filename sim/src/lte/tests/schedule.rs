//! What is sent when and where.

use std::collections::HashSet;

use super::cmas;
use crate::lte::carrier::WIDTHS;
use crate::lte::control::{Region, cces};
use crate::lte::{
    Cell, Content, Format, Gap, PhichDuration, PhichResource, Placing, Sent, Windows,
};
use crate::{Radio, Random, SampleFormat, Simulator, Subscriber};

fn of(cell: &Cell, content: Content, seconds: f64) -> Vec<Sent> {
    cell.sent(0.0..seconds)
        .filter(|sent| sent.content == content)
        .collect()
}

#[test]
fn a_warning_starts_changes_and_ends_with_sib1() {
    let cell = Cell::new(6300).restart(0).at(0.3).warnings([cmas(0)]);
    let cell = cell.at(0.9).warnings([cmas(1)]).at(1.4).warnings([]);
    let (old, new) = (cmas(0).messages(), cmas(1).messages());
    let expected = [
        &old[0], &old[1], &old[2], &old[0], &new[0], &new[1], &new[2],
    ];
    let sent = of(&cell, Content::Sib(12), 3.0);
    assert_eq!(sent.len(), expected.len());
    for ((sent, message), sfn) in sent.iter().zip(expected).zip((34..).step_by(16)) {
        assert!(sent.block.starts_with(message) && (sent.sfn, sent.subframe) == (sfn, 0));
    }
    let sib1 = of(&cell, Content::Sib(1), 3.0);
    let changes = sib1
        .windows(2)
        .filter(|pair| pair[0].block != pair[1].block);
    assert_eq!(
        changes.map(|pair| pair[1].sfn).collect::<Vec<_>>(),
        [32, 144]
    );
    let paging = of(&cell, Content::Paging, 3.0);
    assert!(paging.iter().map(|sent| sent.sfn).eq(32..144));
}

#[test]
fn a_restart_moves_the_frames() {
    let cell = Cell::new(6300)
        .at(0.1)
        .on_air(false)
        .at(0.2037)
        .restart(500);
    let mibs = of(&cell, Content::Mib, 0.22);
    let after: Vec<_> = mibs.iter().filter(|sent| sent.time > 0.1).collect();
    assert_eq!((after[0].sfn, after[0].time, after.len()), (500, 0.2037, 2));
}

#[test]
fn distributed_blocks_never_meet() {
    for prb in WIDTHS {
        for gap in [Gap::First, Gap::Second]
            .into_iter()
            .take(if prb < 50 { 1 } else { 2 })
        {
            let format = Format::Distributed1A(gap);
            let cell = Cell::new(6300)
                .prb(prb as u8)
                .format(format)
                .code_rate(1e-3);
            for slot in &of(&cell, Content::Sib(1), 0.03)[0].resource_blocks {
                assert_eq!(slot.len(), format.virtual_blocks(prb));
                assert!(slot.is_sorted_by(|a, b| a < b) && slot[slot.len() - 1] < prb);
            }
        }
    }
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len() as u64) as usize]
}

#[test]
fn every_set_up_sends_its_warning_and_no_two_channels_meet() {
    use PhichResource::*;
    for seed in 0..200 {
        let random = &mut Random::new(&[seed]);
        let prb = pick(random, &WIDTHS);
        let gap = if prb < 50 {
            Gap::First
        } else {
            pick(random, &[Gap::First, Gap::Second])
        };
        let formats = [
            Format::Localised1A,
            Format::Distributed1A(gap),
            Format::Distributed1C(gap),
        ];
        let durations = [PhichDuration::Normal, PhichDuration::Extended];
        let mut cell = Cell::new(6300)
            .prb(prb as u8)
            .pci(random.below(504) as u16)
            .ports(pick(random, &[1, 2, 4]))
            .phich(
                pick(random, &durations),
                pick(random, &[OneSixth, Half, One, Two]),
            )
            .format(pick(random, &formats))
            .placing(pick(
                random,
                &[Placing::High, Placing::EitherEdge, Placing::Anywhere],
            ))
            .aggregation(pick(random, &[4, 8]))
            .windows(Windows {
                copies: pick(random, &[1, 3]),
                ..Windows::default()
            })
            .subscriber(Subscriber::TEST)
            .warnings([cmas(0)]);
        cell = match random.below(4) {
            0 => cell.extended_prefix(),
            1 => cell.mbsfn(random.below(64) as u8),
            2 => cell.tdd(random.below(7) as u8, random.below(9) as u8),
            _ => cell,
        };
        let carrier = &cell.carrier;
        let sent: Vec<Sent> = cell.sent(0.0..0.17).collect();
        for content in [Content::Sib(1), Content::Sib(12), Content::Paging] {
            assert!(
                sent.iter().any(|sent| sent.content == content),
                "no {content:?}: {cell:?}"
            );
        }
        let mut taken = HashSet::new();
        for sent in &sent {
            let mut blocks = sent.resource_blocks[0].iter();
            assert!(blocks.all(|block| taken.insert((sent.sfn, sent.subframe, block))));
        }
        for subframe in (0..10).filter(|&subframe| carrier.downlink_symbols(subframe) > 0) {
            let symbols = carrier.control_lengths(subframe).start;
            let Region {
                pcfich,
                phich,
                pdcch,
            } = Region::new(carrier, subframe, symbols);
            assert_eq!(
                pdcch.len() / 9,
                cces(carrier, subframe, symbols),
                "{carrier:?}"
            );
            let groups = pcfich.iter().chain(&phich).chain(&pdcch);
            let mut taken = HashSet::new();
            assert!(
                groups
                    .flat_map(|group| group.elements())
                    .all(|element| taken.insert(element))
            );
        }
        let radio = Radio::new(SampleFormat::Cu8, 1e6, cell.carrier_hz() + 3e5);
        Simulator::new(radio, []).with_lte([cell]).record(0.01);
    }
}
