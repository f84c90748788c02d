//! Every way in which a cell can be set up.

use cbrx_lte::{CellInfo, Duplex};
use cbrx_sim::lte::PhichResource::{Half, One, OneSixth, Two};
use cbrx_sim::lte::{Cell, Fading, Format, Gap, PhichDuration, Placing, Windows};

use crate::listener::{Listener, warning, wide_radio};

const FDD: u32 = 6300;
const TDD: u32 = 38_950;

/// Reads a warning from a cell of `prb`, and gives what was learnt of the cell.
fn read(prb: u8, cell: Cell) -> CellInfo {
    let cell = cell.prb(prb).warnings([warning(1, 0)]);
    println!("{cell:?}");
    let (pci, hz) = (cell.physical_identity(), cell.carrier_hz());
    let mut listener = Listener::new(wide_radio(&cell, prb), [cell]);
    listener.expect(pci, &warning(1, 0), 3.0);
    let found: Vec<_> = listener.found.into_values().collect();
    assert_eq!(found.len(), 1);
    assert_eq!((found[0].prb, found[0].frequency_hz), (prb, Some(hz)));
    found[0]
}

#[test]
fn every_width_and_number_of_ports() {
    for (prb, ports, pci) in [
        (6, 1, 0),
        (6, 2, 503),
        (6, 4, 7),
        (15, 4, 250),
        (25, 1, 92),
        (50, 4, 333),
        (75, 2, 19),
        (100, 2, 467),
    ] {
        let info = read(prb, Cell::new(FDD).ports(ports).pci(pci));
        assert_eq!(
            (info.ports, info.duplex, info.extended_cp),
            (ports, Duplex::Fdd, false)
        );
    }
}

#[test]
fn the_extended_prefix() {
    for (prb, ports, earfcn) in [(6, 4, FDD), (15, 1, FDD), (15, 2, TDD)] {
        assert!(read(prb, Cell::new(earfcn).ports(ports).extended_prefix()).extended_cp);
    }
}

#[test]
fn every_tdd_configuration() {
    for configuration in 0..7 {
        let cell = Cell::new(TDD)
            .pci(70 * u16::from(configuration))
            .placing(Placing::Anywhere);
        assert_eq!(
            read(15, cell.tdd(configuration, configuration + 2)).duplex,
            Duplex::Tdd
        );
    }
}

#[test]
fn system_information_in_a_special_subframe() {
    let windows = Windows {
        skipped: 1,
        ..Windows::default()
    };
    for (special_subframe, duration) in [(1, PhichDuration::Normal), (7, PhichDuration::Extended)] {
        read(
            15,
            Cell::new(TDD)
                .tdd(1, special_subframe)
                .phich(duration, One)
                .windows(windows),
        );
    }
}

#[test]
fn every_phich_setting() {
    for duration in [PhichDuration::Normal, PhichDuration::Extended] {
        for (resource, pci) in [OneSixth, Half, One, Two]
            .into_iter()
            .zip((40..).step_by(111))
        {
            read(15, Cell::new(FDD).pci(pci).phich(duration, resource));
        }
    }
}

#[test]
fn distributed_blocks_with_the_first_gap() {
    for prb in [6, 15, 25, 50] {
        for format in [
            Format::Distributed1A(Gap::First),
            Format::Distributed1C(Gap::First),
        ] {
            read(
                prb,
                Cell::new(FDD).format(format).placing(Placing::Anywhere),
            );
        }
    }
}

#[test]
fn distributed_blocks_with_the_second_gap() {
    let (long, compact) = (
        Format::Distributed1A(Gap::Second),
        Format::Distributed1C(Gap::Second),
    );
    for (prb, format) in [(50, long), (50, compact), (75, compact), (100, long)] {
        read(
            prb,
            Cell::new(FDD)
                .format(format)
                .placing(Placing::Anywhere)
                .load(0.1),
        );
    }
}

#[test]
fn every_window_and_redundancy_version() {
    let format_1c = Format::Distributed1C(Gap::First);
    for (length_ms, skipped, copies, format) in [
        (1, 0, 1, Format::Localised1A),
        (5, 2, 1, format_1c),
        (15, 3, 2, format_1c),
        (40, 30, 4, Format::Localised1A),
    ] {
        let windows = Windows {
            length_ms,
            skipped,
            copies,
            period_frames: 8,
        };
        read(
            15,
            Cell::new(FDD)
                .windows(windows)
                .format(format)
                .aggregation(8),
        );
    }
    read(15, Cell::new(FDD).first_rv_only().load(1.0));
}

#[test]
fn mbsfn_subframes_are_passed_over() {
    let windows = Windows {
        skipped: 2,
        ..Windows::default()
    };
    read(15, Cell::new(FDD).mbsfn(0b11_1111).windows(windows));
    read(
        15,
        Cell::new(TDD)
            .tdd(2, 6)
            .ports(4)
            .mbsfn(0b11_0110)
            .windows(windows),
    );
}

#[test]
fn every_fading_profile() {
    for fading in [Fading::EPA5, Fading::EVA70, Fading::ETU300] {
        read(25, Cell::new(FDD).fading(fading));
    }
}
