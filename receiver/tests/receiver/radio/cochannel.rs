//! Several cells on one carrier: each is heard, and none in another's name.

use cbrx_sim::{Fading, Terrain};

use super::*;

const WALKING: Fading = Fading::new(Terrain::Urban, 3.0);

/// Cell number `n` on the carrier, whose pages never repeat and are its own.
fn numbered(n: u16, bsic: u8, power_db: f64, fading: Option<Fading>) -> Cell {
    let carousel = |id: u16| {
        Carousel::pages((0..8).flat_map(|code| {
            let content = Random::new(&[n.into(), id.into(), code.into()]).octets::<82>();
            pages::paginate(id, pages::serial(Scope::Cell, code, 0), 0x44, &[content])
        }))
    };
    let cell = Cell::new(20)
        .ci(n)
        .bsic(bsic)
        .first_frame(7919 * u32::from(n));
    (cell.power_db(power_db).fading(fading))
        .basic(carousel(900))
        .extended(carousel(901))
}

fn hear(snr_db: f64, cells: &[Cell], seconds: f64) -> Heard {
    let radio = Radio {
        snr_db,
        ppm: 3.0,
        ..radio(4e5, 20)
    };
    listen(&radio, cells, seconds)
}

impl Heard {
    fn of_bsic(&self, bsic: u8) -> Self {
        let own = |event: &&Event| event.origin().and_then(|o| o.bsic).map(u8::from) == Some(bsic);
        Self(self.0.iter().filter(own).cloned().collect())
    }

    /// The CBCH blocks that were missed from 3 s on. None may be wrong, even before that.
    fn missed_by(&self, bsic: u8, cell: &Cell, seconds: f64) -> usize {
        let own = self.of_bsic(bsic);
        own.missed(cell, 0.0..3.0);
        own.missed(cell, 3.0..seconds)
    }

    fn warns_of_a_shared_training_sequence(&self) -> bool {
        self.warnings().contains(&WarningKind::CoChannel)
    }
}

/// Each scene has 21 blocks of each cell.
#[track_caller]
fn assert_all_heard(snr_db: f64, fading: Option<Fading>, cells: &[(u8, f64)]) {
    let made = (1..)
        .zip(cells)
        .map(|(n, &(bsic, db))| numbered(n, bsic, db, fading));
    let made: Vec<_> = made.collect();
    let heard = hear(snr_db, &made, 8.0);
    for (cell, &(bsic, _)) in made.iter().zip(cells) {
        let missed = heard.missed_by(bsic, cell, 8.0);
        assert!(missed <= 2, "BSIC {bsic} missed {missed}");
    }
    assert_eq!(heard.summary().counters.cells, cells.len() as u64);
}

#[test]
fn both_cells_are_heard_12_db_apart_in_town() {
    assert_all_heard(30.0, Some(Fading::TU50), &[(0o12, 0.0), (0o35, -12.0)]);
}

#[test]
fn both_cells_are_heard_20_db_apart_on_a_static_channel() {
    assert_all_heard(35.0, None, &[(0o12, 0.0), (0o35, -20.0)]);
}

#[test]
fn three_cells_are_heard() {
    assert_all_heard(
        30.0,
        Some(Fading::TU50),
        &[(0o12, 0.0), (0o35, -4.0), (0o47, -8.0)],
    );
}

#[test]
fn three_interferers_are_subtracted() {
    let town = Some(Fading::TU50);
    let others =
        [(2, 0o35), (3, 0o47), (4, 0o50)].map(|(n, bsic)| numbered(n, bsic, -6.8, town).no_cbch());
    let cells = [&[numbered(1, 0o12, 0.0, town)][..], &others].concat();
    let missed = hear(30.0, &cells, 8.0).missed_by(0o12, &cells[0], 8.0);
    assert!(missed <= 2, "{missed}");
}

#[test]
fn cells_in_lockstep_each_keep_their_own_blocks() {
    let first = numbered(1, 0o12, 0.0, Some(WALKING));
    let second = numbered(2, 0o35, -6.0, Some(WALKING)).in_step_with(&first, 0.3);
    let heard = hear(30.0, &[first.clone(), second.clone()], 10.0);
    assert!(heard.missed_by(0o12, &first, 10.0) <= 3 && heard.missed_by(0o35, &second, 10.0) <= 6);
    for event in heard
        .0
        .iter()
        .filter(|event| matches!(event, Event::Cell(_)))
    {
        let origin = event.origin().unwrap();
        let ci = if origin.bsic.map(u8::from) == Some(0o12) {
            1
        } else {
            2
        };
        assert_eq!(origin.identity.unwrap().ci, ci);
    }
    assert!(!heard.warns_of_a_shared_training_sequence());
}

#[test]
fn a_block_with_another_training_sequence_is_counted_and_withheld() {
    // Two cells put their CBCHs in one place on a third carrier, where no SCH tells of either.
    let own = numbered(1, 0o12, 0.0, None).off_carrier(1, 21);
    let other = Cell::new(22).bsic(0o33).power_db(10.0).off_carrier(1, 21);
    let other = never_repeating(other.in_step_with(&own, 0.0));
    let heard = listen(&radio(8e5, 21), &[own.clone(), other], 6.0);
    heard.missed_by(0o12, &own, 6.0);
    assert!(heard.summary().counters.unattributed_blocks > 0);
}

#[test]
fn a_stronger_cell_s_cbch_in_the_same_place_is_not_taken_for_the_cell_s_own() {
    // With its BCCH on 22 the other cell is known. On 40 it lies outside the band.
    for (arfcn, power_db) in [(22, 12.0), (22, 20.0), (40, 10.0), (40, 16.0), (40, 30.0)] {
        let own = numbered(1, 0o12, 0.0, None).off_carrier(1, 21);
        let other = Cell::new(arfcn)
            .bsic(0o32)
            .power_db(power_db)
            .off_carrier(1, 21);
        let other = never_repeating(other.in_step_with(&own, 0.0));
        let heard = listen(&radio(8e5, 21), &[own.clone(), other], 5.0);
        heard.missed_by(0o12, &own, 5.0);
        assert!(heard.summary().counters.unattributed_blocks > 0);
    }
}

#[test]
fn cells_that_send_the_same_blocks_in_lockstep_are_both_heard() {
    for power_db in [-4.0, -15.0] {
        let first = numbered(1, 0o12, 0.0, None);
        let second = numbered(1, 0o35, power_db, None).in_step_with(&first, 0.0);
        let heard = hear(35.0, &[first, second.clone()], 8.0);
        let missed = heard.missed_by(0o35, &second, 8.0);
        assert!(missed <= 2, "{missed} at {power_db} dB");
    }
}

#[test]
fn cells_that_share_a_training_sequence_are_warned_of_and_never_confused() {
    for bsic in [0o22, 0o12] {
        let first = numbered(1, 0o12, 0.0, Some(WALKING));
        let second = numbered(2, bsic, -6.0, Some(WALKING)).in_step_with(&first, 0.3);
        let heard = hear(30.0, &[first.clone(), second], 8.0);
        heard.missed_by(0o12, &first, 8.0);
        assert!(heard.warns_of_a_shared_training_sequence(), "{bsic}");
        assert!(heard.summary().counters.unattributed_blocks > 10, "{bsic}");
    }
}

#[test]
fn static_cells_that_share_a_training_sequence_are_told_apart_by_their_power() {
    let first = numbered(1, 0o12, 0.0, None);
    let second = numbered(2, 0o22, -8.0, None).in_step_with(&first, 0.3);
    let heard = hear(30.0, &[first.clone(), second.clone()], 8.0);
    heard.missed_by(0o22, &second, 8.0);
    assert!(heard.missed_by(0o12, &first, 8.0) <= 4);
}

#[test]
fn a_strong_cell_reads_as_strong_even_on_the_centre() {
    for (ppm, snr_db) in [(3.0, 35.0), (0.0, 35.0), (0.0, 20.0), (3.0, 8.0)] {
        let radio = Radio {
            format: SampleFormat::Cs16,
            snr_db,
            ppm,
            ..radio(1e6, 20)
        };
        let heard = listen(&radio, &[cell(20)], 4.5);
        let read = heard.0.iter().rev().find_map(|event| match event {
            Event::Status(status) => Some(f64::from(status.snr_db)),
            _ => None,
        });
        assert!(
            (read.unwrap() - snr_db).abs() < 2.5,
            "{snr_db} dB at {ppm} ppm: {read:?}"
        );
    }
}
