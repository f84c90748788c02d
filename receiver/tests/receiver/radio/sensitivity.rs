//! Guards for each gain in sensitivity. Each scene has about 100 blocks, none of them a repeat.

use cbrx_sim::Fading;

use super::*;

const SECONDS: f64 = 27.0;
const SETTLE: f64 = 3.5;

#[track_caller]
fn assert_loses_at_most(most: usize, snr_db: f64, wanted: Cell, other: Option<Cell>) {
    let wanted = never_repeating(wanted);
    let cells: Vec<_> = [wanted.clone()].into_iter().chain(other).collect();
    let heard = listen(
        &Radio {
            snr_db,
            ppm: 3.0,
            ..radio(8e5, 20)
        },
        &cells,
        SECONDS,
    );
    let missed = heard.missed(&wanted, SETTLE..SECONDS);
    assert!(missed <= most, "{missed} blocks were missed");
}

fn interferer(arfcn: u16, power_db: f64) -> Option<Cell> {
    Some(
        cell(arfcn)
            .bsic(2)
            .first_frame(31_415)
            .power_db(power_db)
            .fading(Fading::TU50)
            .no_cbch(),
    )
}

#[test]
fn list_decoding_in_white_noise() {
    assert_loses_at_most(10, -1.4, cell(20), None);
}

#[test]
fn a_learnt_delay_profile_in_town() {
    assert_loses_at_most(12, 4.0, cell(20).fading(Fading::TU50), None);
}

#[test]
fn the_long_trellis_in_hills() {
    assert_loses_at_most(10, 4.0, cell(20).fading(Fading::HT100), None);
}

#[test]
fn a_fast_train() {
    assert_loses_at_most(12, 4.0, cell(20).fading(Fading::RA250), None);
}

#[test]
fn hopping_loses_nothing_to_a_fixed_carrier() {
    assert_loses_at_most(
        10,
        -1.2,
        cell(20).hopping(1, &[19, 20, 21], 17, 0).whole_symbols(),
        None,
    );
}

#[test]
fn cancelling_a_cell_on_the_same_carrier() {
    assert_loses_at_most(12, 30.0, cell(20).fading(Fading::TU50), interferer(20, 0.0));
}

#[test]
fn whitening_a_cell_on_the_next_carrier() {
    assert_loses_at_most(
        12,
        30.0,
        cell(20).fading(Fading::TU50),
        interferer(21, 18.0),
    );
}

#[test]
fn repeats_give_an_alert_and_then_its_update_from_deep_in_the_noise() {
    let texts = ["TEST only. No action.", "TEST only. No action!"];
    let alert = |update: u8| {
        let serial = pages::serial(Scope::Plmn, 1, update);
        Carousel::pages(pages::text(4380, serial, texts[usize::from(update)]))
    };
    let cell = cell(20).basic(alert(0)).at(28.0).basic(alert(1));
    let heard = listen(
        &Radio {
            snr_db: -6.5,
            ppm: 12.0,
            ..radio(4e5, 20)
        },
        std::slice::from_ref(&cell),
        50.0,
    );
    assert_eq!(heard.texts(), texts.into());
    let counters = &heard.summary().counters;
    assert!(counters.combined_blocks >= counters.cbch_blocks);
    assert!(heard.missed(&cell, 42.0..50.0) < 8);
}
