//! A fixed antenna and a cheap radio: still echoes, aliases, dropped samples and idle CBCHs.

use cbrx_receiver::event::Diagnosis;
use cbrx_sim::{Fading, Gap, Idle, Impairments, Terrain, blocks};

use super::*;

impl Heard {
    /// The ARFCNs of the `cell` and `message` events.
    fn carriers(&self) -> BTreeSet<u16> {
        let named = (self.0.iter()).filter(|e| matches!(e, Event::Cell(_) | Event::Message(_)));
        named.filter_map(Event::arfcn).map(Arfcn::get).collect()
    }
}

#[test]
fn a_cell_s_own_echoes_are_no_second_cell() {
    let hopping = || cell(20).hopping(1, &[19, 20, 21], 11, 0);
    let scenes = [
        cell(20).off_carrier(1, 21).fading(Fading::TU0),
        hopping().fading(Fading::TU0),
        cell(20).off_carrier(1, 21).second_trx(5.0, 0.0),
        hopping().second_trx(3.0, -3.0),
        hopping().repeater(20.0, -3.0).fading(Fading::TU0),
        (cell(20).repeater(20.0, 0.0)).fading(Fading::new(Terrain::Urban, 1.0)),
    ];
    for (seed, cell) in (0..).zip(scenes.iter().cycle().take(12)) {
        let cell = never_repeating(cell.clone());
        let radio = Radio {
            seed,
            ppm: 7.0,
            ..radio(6.5e5, 20)
        };
        let heard = listen(&radio, std::slice::from_ref(&cell), 5.0);
        let found = (heard.missed(&cell, 3.0..5.0), heard.warnings());
        assert_eq!(found, (0, vec![]), "scene {seed}");
    }
}

fn with_aliases(rate: f64, arfcn: u16, cell: &Cell) -> (Tuning, Vec<u8>) {
    let radio = Radio {
        snr_db: 50.0,
        ppm: 12.0,
        ..radio(rate, arfcn)
    };
    let mut simulator = Simulator::new(radio.clone(), [cell.clone()])
        .impaired(Impairments::default().aliases(30.0));
    (tuning(&radio), simulator.record(5.5))
}

#[test]
fn an_alias_is_credited_to_its_true_carrier() {
    for (rate, cell) in [
        (8e5, cell(23)),
        (8e5, cell(23).sdcch8(1)),
        (8e5, cell(23).off_carrier(1, 21).second_trx(0.0, -20.0)),
        (7.68e5, cell(17).sdcch8(1)),
    ] {
        let ((tuning, bytes), arfcn) = (with_aliases(rate, 20, &cell), cell.arfcn().get());
        let heard = replay(tuning, &bytes);
        assert_eq!(heard.carriers(), [arfcn].into(), "{:?}", cell.cbch(0.0));
        assert_eq!(heard.texts(), [&*format!("TEST {arfcn}")].into());
        assert_eq!(heard.warnings(), [WarningKind::Alias]);
    }
}

#[test]
fn samples_lost_while_locking_move_no_cell() {
    for step in 1..16 {
        let at = f64::from(step) / 100.0;
        // One slip, and two that look like a fast clock.
        for times in [&[at][..], &[at, at + 0.046]] {
            let radio = Radio {
                gaps: Vec::from_iter(times.iter().map(|&at| Gap { at, samples: 4 })),
                snr_db: 20.0,
                ppm: 25.0,
                ..radio(4e5, 128)
            };
            let heard = listen(&radio, &[cell(128)], 2.5);
            let last = heard.0.iter().rfind(|e| matches!(e, Event::Cell(_)));
            assert_eq!(last.and_then(Event::arfcn), Arfcn::new(128), "{times:?}");
            assert!(
                times.len() > 1 || heard.syncs().iter().all(|&n| n == 128),
                "{times:?}"
            );
        }
    }
}

#[test]
fn three_slips_a_second_are_followed_and_told_of() {
    for (seed, cell) in (0..).zip([cell(20), cell(20).sdcch8(2).fading(Fading::TU0)]) {
        let (cell, mut random) = (never_repeating(cell), Random::new(&[seed]));
        let gap = |_| Gap {
            at: 1.0 + 10.0 * random.fraction(),
            samples: 6 + random.below(12),
        };
        let radio = Radio {
            gaps: (0..30).map(gap).collect(),
            snr_db: 20.0,
            ppm: 25.0,
            ..radio(4e5, 20)
        };
        let heard = listen(&radio, std::slice::from_ref(&cell), 11.0);
        assert!(heard.missed(&cell, 2.0..11.0) <= 2);
        assert_eq!(heard.warnings(), [WarningKind::Gap]);
        assert!((24..=30).contains(&heard.summary().counters.gaps));
    }
}

#[test]
fn dummy_bursts_show_an_idle_cbch_but_nothing_at_all_does_not() {
    let idle = Cell::new(20).idle(Idle::DummyBursts);
    let silent = Cell::new(20).idle(Idle::Nothing);
    for (cell, snr_db, diagnosis) in [
        (idle.clone(), 30.0, Diagnosis::CbchIdle),
        (idle.clone(), 0.0, Diagnosis::CbchIdle),
        (
            idle.off_carrier(1, 21).fading(Fading::TU0),
            25.0,
            Diagnosis::CbchIdle,
        ),
        (
            silent.clone().hopping(1, &[20, 21], 0, 0),
            20.0,
            Diagnosis::CbchIdle,
        ),
        (silent.off_carrier(1, 21), 20.0, Diagnosis::CbchUnreadable),
    ] {
        let radio = Radio {
            snr_db,
            ..radio(6.5e5, 20)
        };
        let heard = listen(&radio, &[cell], 6.0);
        let summary = heard.summary();
        assert_eq!(summary.diagnosis, diagnosis, "{snr_db} dB");
        assert_eq!(
            summary.counters.null_slots > 0,
            diagnosis == Diagnosis::CbchIdle
        );
    }
}

#[test]
fn another_cell_s_dummy_bursts_are_no_evidence_of_silence() {
    // The CBCH lies on an idle timeslot of the other cell's BCCH carrier, far beneath it.
    let own = cell(20).off_carrier(6, 21).second_trx(0.0, -40.0);
    let other = Cell::new(21).bsic(0o35).no_cbch().in_step_with(&own, 0.0);
    let counters = &listen(&radio(6.5e5, 20), &[own, other], 6.0)
        .summary()
        .counters
        .clone();
    assert_eq!(counters.null_slots, 0);
    assert!(counters.lost_slots > 0);
}

#[test]
fn an_idle_cbch_is_not_given_up_when_the_centre_frequency_is_unknown() {
    let page = pages::text(4380, pages::serial(Scope::Plmn, 1, 0), "TEST at last");
    let late = move |slot| match slot {
        ..3 => blocks::IDLE,
        _ => blocks::page(&page[0]),
    };
    let cell = (Cell::new(20).sdcch8(1).idle(Idle::DummyBursts)).basic(Carousel::from_fn(late));
    let radio = radio(3e5, 20);
    let tuning = Tuning::new(radio.format, radio.rate, None).unwrap();
    let heard = replay(tuning, &record(&radio, &[cell], 8.0));
    assert_eq!(heard.texts(), ["TEST at last"].into());
}
