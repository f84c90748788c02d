//! Many carriers, and CBCHs that are not on their cell's.

use cbrx_l1::Band;
use cbrx_receiver::event::{Diagnosis, LostReason};
use cbrx_sim::{Fading, blocks};

use super::*;

#[test]
fn cells_30_db_apart_are_all_heard_once_off_the_grid() {
    let cells =
        [(46, 30.0), (48, 0.0), (51, 10.0), (55, 5.0)].map(|(arfcn, db)| cell(arfcn).power_db(db));
    let mut radio = Radio {
        snr_db: 14.0,
        ppm: -44.0,
        ..radio(2.4e6, 50)
    };
    radio.centre += 63e3;
    let heard = listen(&radio, &cells, 4.5);
    assert_eq!(heard.syncs(), [46, 48, 51, 55]);
    assert_eq!(
        heard.texts(),
        ["TEST 46", "TEST 48", "TEST 51", "TEST 55"].into()
    );
}

#[test]
fn the_slowest_and_the_fastest_rate_work() {
    assert_eq!(
        listen(&radio(270_833.0, 20), &[cell(20)], 3.0).missed(&cell(20), 1.5..3.0),
        0
    );
    assert_eq!(
        listen(&radio(61.44e6, 690), &[cell(540), cell(840)], 0.3).syncs(),
        [540, 840]
    );
}

#[test]
fn a_carrier_on_the_edge_of_the_band_is_not_named_after_its_alias() {
    for swap_iq in [false, true] {
        let mut radio = Radio {
            ppm: 31.0,
            swap_iq,
            ..radio(1e6, 20)
        };
        radio.centre -= 500e3;
        let syncs = listen(&radio, &[cell(20)], 1.5).syncs();
        assert!(syncs.iter().all(|&arfcn| arfcn == 20), "{syncs:?}");
    }
}

#[test]
fn a_wide_band_yields_a_weak_cell_that_comes_after_it_was_empty() {
    let radio = Radio {
        snr_db: -6.0,
        ppm: 3.0,
        ..radio(8.2e6, 50)
    };
    let cells = [cell(60).on_air(false).at(1.5).on_air(true)];
    assert_eq!(listen(&radio, &cells, 5.0).syncs(), [60]);
}

#[test]
fn hopping_is_followed_on_every_timeslot_with_either_timing() {
    for (timeslot, hsn) in [(4, 0), (1, 51), (2, 7), (3, 63)] {
        let mut cell = cell(62)
            .hopping(timeslot, &[60, 62, 63], hsn, 1)
            .tsc(timeslot + 3);
        cell = if timeslot % 2 == 1 {
            cell.whole_symbols()
        } else {
            cell
        };
        let radio = Radio {
            snr_db: 4.0,
            ppm: 70.0,
            ..radio(1.2e6, 61)
        };
        let heard = listen(&radio, std::slice::from_ref(&cell), 4.5);
        assert_eq!(heard.missed(&cell, 2.5..4.5), 0, "timeslot {timeslot}");
    }
}

#[test]
fn pcs_1900_keeps_its_own_numbers() {
    let cell = cell(600).band(Band::Pcs1900).off_carrier(1, 602);
    let radio = Radio {
        ppm: 60.0,
        ..Radio::new(SampleFormat::Cs8, 1.2e6, cell.carrier_hz() + 200e3)
    };
    let heard = listen(&radio, std::slice::from_ref(&cell), 3.0);
    assert_eq!(
        (heard.syncs(), heard.missed(&cell, 1.6..3.0)),
        (vec![600], 0)
    );
}

#[test]
fn a_hopping_cbch_is_found_with_no_centre_frequency() {
    let (radio, cell) = (radio(1.2e6, 61), cell(62).hopping(1, &[60, 62, 63], 9, 0));
    let unknown = Tuning::new(radio.format, radio.rate, None).unwrap();
    assert_eq!(
        replay(unknown, &record(&radio, &[cell], 6.0)).texts(),
        ["TEST 62"].into()
    );
}

#[test]
fn a_cbch_outside_the_band_is_named_as_such() {
    let heard = listen(&radio(5e5, 80), &[cell(80).off_carrier(1, 84)], 2.5);
    assert_eq!(heard.summary().diagnosis, Diagnosis::CbchOutOfBand);
}

#[test]
fn a_cbch_that_moves_is_followed() {
    let cell = cell(30).sdcch8(1).at(3.0).off_carrier(2, 31);
    let heard = listen(&radio(8e5, 30), std::slice::from_ref(&cell), 6.0);
    assert_eq!(
        (heard.missed(&cell, 1.5..2.8), heard.missed(&cell, 4.5..6.0)),
        (0, 0)
    );
}

#[test]
fn cells_that_come_are_found_and_those_that_go_are_dropped() {
    let cells = [
        cell(20),
        cell(19).at(1.0).on_air(false),
        cell(21).on_air(false).at(8.0).on_air(true),
    ];
    let heard = listen(&radio(8e5, 20), &cells, 13.0);
    let lost = heard.0.iter().filter_map(|event| match event {
        Event::Lost(lost) if lost.reason != LostReason::Ended => {
            Some((event.arfcn()?.get(), lost.reason))
        }
        _ => None,
    });
    assert_eq!(
        lost.collect::<Vec<_>>(),
        [(19, LostReason::Lock), (19, LostReason::Vanished)]
    );
    assert_eq!(heard.missed(&cells[2], 11.0..13.0), 0);
}

#[test]
fn the_stronger_cell_on_a_carrier_takes_over() {
    let weaker = cell(20).bsic(1).power_db(-8.0).fading(Fading::TU50);
    let stronger = never_repeating(cell(20).bsic(10).first_frame(777))
        .on_air(false)
        .at(1.0)
        .on_air(true);
    let heard = listen(&radio(5e5, 20), &[weaker, stronger.clone()], 7.0);
    assert!(heard.missed(&stronger, 4.5..7.0) <= 1);
}

#[test]
fn the_image_of_an_unbalanced_mixer_is_no_cell() {
    let radio = Radio {
        format: SampleFormat::Cf32,
        snr_db: 40.0,
        ..radio(1.2e6, 50)
    };
    let bytes = record(&radio, &[cell(52)], 4.0);
    let samples: Vec<_> = radio
        .format
        .decode(&bytes)
        .map(|sample| sample + sample.conj() * 0.1)
        .collect();
    let mut unbalanced = Vec::new();
    radio.format.encode(&samples, &mut unbalanced);
    assert_eq!(replay(tuning(&radio), &unbalanced).syncs(), [52]);
}

#[test]
fn sectors_that_share_bsic_and_timing_are_both_cells() {
    let cells = [49, 52].map(|arfcn| cell(arfcn).bsic(9).first_frame(1000));
    assert_eq!(
        listen(&radio(1.2e6, 50), &cells, 6.0).texts(),
        ["TEST 49", "TEST 52"].into()
    );
}

#[test]
fn a_cell_is_found_beneath_a_stronger_one_that_has_no_cbch() {
    let stronger = cell(20).bsic(10).first_frame(777).power_db(4.0).no_cbch();
    assert_eq!(
        listen(&radio(5e5, 20), &[stronger, cell(20)], 14.0).texts(),
        ["TEST 20"].into()
    );
}

#[test]
fn with_no_centre_frequency_a_cbch_on_another_carrier_is_left_alone() {
    let radio = radio(8e5, 20);
    let unknown = Tuning::new(radio.format, radio.rate, None).unwrap();
    let heard = replay(
        unknown,
        &record(&radio, &[cell(20).off_carrier(1, 21)], 5.0),
    );
    assert_eq!(heard.summary().diagnosis, Diagnosis::CbchOutOfBand);
    assert!(heard.summary().counters.cbch_blocks_lost <= 3);
}

#[test]
fn a_crowd_skips_the_rest_of_null_messages_but_misses_no_page() {
    let late = |arfcn: u16| {
        let page = pages::text(
            4380,
            pages::serial(Scope::Cell, 1, 0),
            &format!("TEST {arfcn}"),
        );
        let once = move |slot| match slot {
            0 => blocks::page(&page[0]),
            _ => blocks::IDLE,
        };
        let cell = if arfcn.is_multiple_of(4) {
            cell(arfcn).sdcch8(1)
        } else {
            cell(arfcn)
        };
        cell.basic(Carousel::default())
            .at(2.5)
            .basic(Carousel::from_fn(once))
    };
    let cells = Vec::from_iter((38..64).step_by(2).map(late));
    let heard = listen(&radio(5.2e6, 50), &cells, 5.6);
    let counters = &heard.summary().counters;
    assert_eq!((heard.texts().len(), counters.cbch_blocks_lost), (13, 0));
    assert_eq!(counters.pages, 13);
    // Each cell has its page, and up to three blocks of the slot in which listening began.
    let most = counters.null_slots + (4 + 3) * 13;
    assert!(
        counters.cbch_blocks <= most && most < 4 * (counters.null_slots + 13),
        "{counters:?}"
    );
}
