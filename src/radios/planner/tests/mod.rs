//! The planner against a simulated clock and radios.

mod air;

use proptest::prelude::*;

use self::air::{Air, Cell, FOR_EVER, scope};
use super::*;

/// The bands that an RTL-SDR scans when none is named.
const DONGLE: &str = "b20,gsm900,b28,b8,b12,b13,gsm850,b26,b71,b11,b21,b31,b72";
const WATCH: Job = Job::Watch {
    dwell: None,
    patience: None,
};

fn band_20() -> [Cell; 3] {
    [Cell::lte(1, 796), Cell::lte(2, 806), Cell::lte(3, 816)]
}

fn gsm_900() -> [Cell; 3] {
    [Cell::gsm(1, 1000), Cell::gsm(2, 20), Cell::gsm(3, 60)]
}

fn without_cbch(cell: Cell) -> Cell {
    let cbch_from = FOR_EVER;
    Cell { cbch_from, ..cell }
}

fn during(on_air: std::ops::Range<f64>, cell: Cell) -> Cell {
    Cell { on_air, ..cell }
}

fn listed(bands: &str, rate: f64, cells: impl Into<Vec<Cell>>) -> (Vec<(f64, u64)>, f64) {
    let mut air = Air::new(scope(bands), Job::List { dwell: 0.0 }, rate, 1, cells);
    air.run_until(1000.0);
    let place = |(id, _): (CellId, _)| (id.hz() / 1e6, id.identity.unwrap().ci);
    (air.planner.survey().entries().map(place).collect(), air.now)
}

#[test]
fn a_scan_lists_each_cell_of_both_technologies_and_of_one_carrier() {
    let second = Cell {
        code: 9,
        ci: 7,
        ..Cell::gsm(2, 20)
    };
    let cells = [
        Cell::lte(1, 796),
        Cell::gsm(1, 20),
        second,
        Cell::lte(3, 950),
    ];
    let wanted = [(796.0, 796), (939.0, 20), (939.0, 7), (950.0, 950)];
    let (found, seconds) = listed(DONGLE, 2.4e6, cells.clone());
    assert_eq!(found, wanted);
    assert!(seconds < 80.0, "{seconds}");
    assert_eq!(listed(DONGLE, 40e6, cells).0, wanted);
}

#[test]
fn a_scan_takes_an_alias_for_its_cell_and_a_copy_for_another() {
    let like = |arfcn| Cell {
        ci: 63,
        level_dbfs: -50.0,
        ..Cell::gsm(1, arfcn)
    };
    let cells = [like(51), Cell::gsm(1, 63), like(75), like(90)];
    assert_eq!(listed("gsm900", 2.4e6, cells).0, [(947.6, 63), (953.0, 63)]);
}

#[test]
fn lte_is_heard_within_seconds_and_well_while_the_other_bands_are_scanned() {
    let mut air = Air::watching(DONGLE, 1, band_20());
    air.run_until(600.0);
    for cell in 0..3 {
        assert!(air.heard[&cell][0] < 15.0, "{}", air.heard[&cell][0]);
        let shares = [15.0..150.0, 200.0..600.0].map(|time| air.share(cell, time));
        assert!(shares[0] > 0.9 && shares[1] > 0.99, "{shares:?}");
    }
    let swept = air.notes.iter().find(|note| note.1 == Note::SweepDone);
    assert!(swept.unwrap().0 < 180.0, "{swept:?}");
    assert!(air.reported_shares().iter().all(|&share| share > 0.95));
    let told = air.radios[0]
        .tunings
        .iter()
        .filter(|it| it.2 == Purpose::Listen);
    assert_eq!(told.count(), 3);
}

#[test]
fn a_warning_that_is_scheduled_and_never_sent_starves_nobody() {
    let [one, two, three] = band_20();
    let mut air = Air::watching("b20", 1, [one.alerting(30.0, 0), two, three]);
    assert!(air.run_until(120.0).share(1, 50.0..120.0) > 0.99);
}

#[test]
fn gsm_operators_take_equal_turns_and_more_radios_mean_fewer() {
    for (radios, least) in [(1, 0.24), (2, 0.38), (3, 0.93)] {
        let mut air = Air::watching("gsm900", radios, gsm_900());
        air.run_until(900.0);
        for cell in 0..3 {
            let share = air.share(cell, 30.0..900.0);
            assert!(share > least, "{radios} radios: {share}");
            assert!((air.reported_shares()[cell] - share).abs() < 0.04);
        }
    }
}

#[test]
fn a_lone_cbch_is_seldom_left() {
    let cells = [Cell::gsm(1, 20), Cell::gsm(1, 80)];
    let mut air = Air::watching(DONGLE, 1, cells);
    let share = air.run_until(3000.0).share(0, 300.0..3000.0);
    assert!(share > 0.94, "{share}");
}

#[test]
fn gsm_and_lte_share_one_radio_and_an_operator_on_both_is_heard_on_lte() {
    let cells = [
        Cell::lte(1, 796),
        Cell::gsm(1, 20),
        Cell::gsm(2, 60),
        Cell::lte(3, 816),
    ];
    let mut air = Air::watching("b20,gsm900", 1, cells);
    air.run_until(700.0);
    let shares = [0, 1, 2, 3].map(|cell| air.share(cell, 100.0..700.0));
    assert!(
        shares[1] < 0.02 && [0, 2, 3].iter().all(|&n| shares[n] > 0.4),
        "{shares:?}"
    );
}

#[test]
fn a_turn_lasts_to_the_end_of_a_long_message() {
    let cells = gsm_900().map(|cell| cell.alerting(0.0, 15));
    let mut air = Air::watching("gsm900", 1, cells);
    let last = air
        .run_until(200.0)
        .warned
        .values()
        .copied()
        .reduce(f64::max);
    assert!(
        air.warned.len() == 3 && last < Some(125.0),
        "{:?}",
        air.warned
    );
}

#[test]
fn an_alert_hastens_the_others_and_then_a_silent_cell_is_heard_unbroken() {
    let [one, two, three] = gsm_900();
    let cells = [
        one.alerting(100.0, 1),
        two.alerting(100.0, 1),
        three,
        Cell::gsm(4, 100).alerting(100.0, 1),
    ];
    let mut air = Air::watching("gsm900", 1, cells);
    air.run_until(600.0);
    let times = || air.warned.values().copied();
    let spread = times().fold(0.0, f64::max) - times().fold(f64::MAX, f64::min);
    assert!(air.warned.len() == 3 && spread < 25.0, "{:?}", air.warned);
    assert!(air.longest_run(2, 100.0) > 55.0);
}

#[test]
fn a_cbch_that_is_opened_elsewhere_is_found_and_sooner_during_an_alert() {
    for (alert, within) in [(FOR_EVER, 85.0), (200.0, 40.0)] {
        let late = Cell {
            cbch_from: 205.0,
            ..Cell::gsm(2, 60).alerting(205.0, 1)
        };
        let mut air = Air::watching("gsm900", 1, [Cell::gsm(1, 20).alerting(alert, 1), late]);
        let delay = air.run_until(400.0).warned[&1] - 205.0;
        assert!(delay < within, "{delay}");
        assert!(air.share(0, 30.0..200.0) > 0.88);
    }
}

#[test]
fn with_no_cbch_anywhere_each_operator_is_still_listened_to() {
    let [one, two, three] = gsm_900().map(without_cbch);
    let three = Cell {
        cbch_from: 100.0,
        ..three.alerting(100.0, 1)
    };
    let mut air = Air::watching("gsm900", 1, [one, two, three]);
    assert!(air.run_until(200.0).warned[&2] < 160.0);
}

#[test]
fn a_cell_that_leaves_the_air_is_replaced_by_a_known_one_or_by_a_new_one() {
    let strong = |cell| Cell {
        level_dbfs: -10.0,
        ..during(0.0..100.0, cell)
    };
    for (bands, first, next) in [
        ("gsm900", Cell::gsm(1, 20), Cell::gsm(1, 60)),
        ("b20", Cell::lte(1, 796), Cell::lte(1, 816)),
    ] {
        for (from, within) in [(0.0, 20.0), (100.0, 45.0)] {
            let next = during(from..FOR_EVER, next.clone().alerting(100.0, 1));
            let cells = [strong(first.clone()), next, without_cbch(Cell::gsm(1, 23))];
            let mut air = Air::watching(bands, 1, cells);
            let delay = air.run_until(200.0).warned[&1] - 100.0;
            assert!(delay < within, "{bands} from {from}: {delay}");
        }
    }
}

#[test]
fn an_operator_that_comes_back_or_comes_new_is_found() {
    let [one, two, three] = band_20();
    let back = during(400.0..FOR_EVER, two.clone());
    let cells = [
        one,
        during(0.0..100.0, two),
        back,
        during(200.0..FOR_EVER, three),
    ];
    let mut air = Air::watching("b20", 1, cells);
    air.run_until(900.0);
    let gone = Note::Gone(vec!["001-02".parse().unwrap()], 10.0);
    assert_eq!(air.notes.iter().filter(|note| note.1 == gone).count(), 1);
    assert!(
        air.share(0, 20.0..900.0) > 0.97,
        "{}",
        air.share(0, 20.0..900.0)
    );
    assert!(air.share(2, 470.0..900.0) > 0.97 && air.share(3, 700.0..900.0) > 0.97);
}

#[test]
fn the_work_of_a_lost_radio_goes_to_the_other_until_it_is_back() {
    let mut air = Air::watching("gsm900", 2, [Cell::gsm(1, 20), Cell::gsm(2, 60)]);
    air.run_until(100.0).radios[1].is_lost = true;
    air.run_until(300.0).radios[1].is_lost = false;
    air.run_until(500.0);
    for cell in 0..2 {
        assert!(air.share(cell, 100.0..300.0) > 0.3 && air.share(cell, 320.0..500.0) > 0.9);
    }
}

#[test]
fn only_the_named_operator_is_watched() {
    let mut scope = scope("b20");
    scope.operators = vec!["001-02".into()];
    let mut air = Air::new(scope, WATCH, 2.4e6, 1, band_20());
    air.run_until(100.0);
    let shares = [0, 1, 2].map(|cell| air.share(cell, 20.0..100.0));
    assert!(
        shares[0] + shares[2] == 0.0 && shares[1] > 0.99,
        "{shares:?}"
    );
}

#[test]
fn named_carriers_take_turns_and_an_empty_one_costs_little() {
    let [one, two, _] = band_20();
    let named = [796e6, 806e6, 816e6].map(|hz| CellId::any_on(Rat::Lte, hz));
    let scope = Scope {
        places: Places::Carriers(named.into()),
        operators: Vec::new(),
    };
    let late = during(200.0..FOR_EVER, Cell::lte(3, 816));
    let mut air = Air::new(scope, WATCH, 2.4e6, 1, [one, two, late]);
    air.run_until(400.0);
    assert!(air.share(0, 4.0..400.0) > 0.98 && air.share(2, 270.0..400.0) > 0.98);
}

#[test]
fn cells_of_an_earlier_run_are_heard_at_once_and_forgotten_in_another_town() {
    let mut first = Air::watching(DONGLE, 1, [Cell::lte(1, 627), Cell::gsm(2, 200)]);
    first.run_until(200.0);
    let cells = Vec::from_iter(first.planner.survey().cells().map(|it| it.cell.clone()));
    let again = |town: Vec<Cell>| {
        let mut air = Air::watching(DONGLE, 1, town);
        air.planner.recall(cells.clone(), scope(DONGLE).bands());
        air.run_until(150.0);
        air
    };
    let same = again(first.cells.clone());
    assert!(same.heard[&0][0] < 1.0 && same.heard[&1][0] < 20.0);
    let other = again(vec![Cell::lte(5, 806)]);
    assert!(other.heard[&0][0] < 70.0, "{}", other.heard[&0][0]);
    assert_eq!(other.planner.survey().cells().count(), 1);
}

#[test]
fn an_empty_sky_is_swept_again_and_again() {
    let mut air = Air::watching("b20", 1, [during(100.0..FOR_EVER, Cell::lte(1, 806))]);
    assert!(air.run_until(120.0).heard[&0][0] < 110.0);
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(16))]

    #[test]
    fn two_lte_warnings_are_out_within_8_s_and_all_three_stay_heard_well(start in 20.0..60.0, segments in 1..7u8) {
        let [one, two, three] = band_20();
        let cells = [one.alerting(start, segments), two.alerting(start, segments), three];
        let mut air = Air::watching("b20", 1, cells);
        air.run_until(start + 40.0);
        prop_assert!(air.warned[&0].max(air.warned[&1]) - start < 8.0, "{:?}", air.warned);
        for cell in 0..3 {
            prop_assert!(air.share(cell, start..start + 40.0) >= 0.85);
        }
    }

    #[test]
    fn in_any_town_every_operator_s_alert_is_heard(
        town in prop::collection::btree_map(0..12u16, (1..5u8, any::<bool>(), 1..4u8), 1..7),
        radios in 1..3usize,
    ) {
        let cell = |(&place, &(mnc, is_lte, parts)): (&u16, &(u8, bool, u8))| match is_lte {
            true => Cell::lte(mnc, 766 + 10 * (place % 6)).alerting(150.0, parts),
            false => Cell::gsm(mnc, 1 + 7 * place).alerting(150.0, parts),
        };
        let mut cells = Vec::from_iter(town.iter().map(cell));
        cells.sort_by(|a, b| a.hz.total_cmp(&b.hz));
        cells.dedup_by_key(|cell| cell.hz);
        let mut air = Air::watching("b20,gsm900,b28", radios, cells.clone());
        air.run_until(230.0);
        let warned = Vec::from_iter(air.warned.keys().map(|&index| cells[index].mnc));
        prop_assert!(cells.iter().all(|cell| warned.contains(&cell.mnc)), "{:?}", air.warned);
    }
}
