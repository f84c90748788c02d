//! A dongle, which holds only a part of the carrier and goes where the receiver wants it.

use cbrx_lte::IndicationKind;
use cbrx_sim::lte::{Cell, Placing};
use cbrx_sim::{Radio, SampleFormat};

use crate::listener::{Listener, warning};

const PCI: u16 = 411;

fn dongle(prb: u8, placing: Placing) -> Listener {
    let cell = Cell::new(6300).pci(PCI).prb(prb).placing(placing);
    let radio = Radio {
        snr_db: 18.0,
        ppm: 25.0,
        dc: 0.01.into(),
        ..Radio::new(SampleFormat::Cu8, 2.4e6, cell.carrier_hz())
    };
    Listener::new(radio, [cell.warnings([warning(1, 0)])])
}

/// Each retune loses `lost_s` of samples.
fn follow(prb: u8, placing: Placing, lost_s: f64) {
    let mut listener = dongle(prb, placing);
    while !listener.has(PCI, &warning(1, 0)) {
        assert!(
            listener.time() < 12.0,
            "{prb}, {placing:?}: {}",
            listener.account()
        );
        listener.step();
        let wanted = listener
            .downlink
            .cells()
            .first()
            .and_then(|cell| cell.wanted_centre_hz);
        if let Some(centre) = wanted.filter(|&centre| centre != listener.centre()) {
            listener.retune(centre, lost_s);
        }
    }
}

#[test]
fn either_edge_of_each_width_is_reached() {
    for prb in [25, 50, 100] {
        for placing in [Placing::Low, Placing::High, Placing::EitherEdge] {
            follow(prb, placing, 0.0);
        }
    }
}

#[test]
fn five_megahertz_are_read_wherever_the_blocks_lie() {
    follow(25, Placing::Anywhere, 0.0);
}

#[test]
fn a_retune_may_lose_samples() {
    for lost_s in [0.000_02, 0.003_41, 0.027] {
        follow(50, Placing::Low, lost_s);
    }
}

#[test]
fn the_centre_alone_tells_where_system_information_lies() {
    let mut listener = dongle(50, Placing::Low);
    listener.run_to(1.5);
    let status = &listener.downlink.cells()[0];
    let span = status.system_information_hz.clone().unwrap();
    assert!(
        status.out_of_band && span.start < -4.4e6 && span.end < -2e6,
        "{status:?}"
    );
    let is_told = |kind: &IndicationKind| {
        matches!(
            kind,
            IndicationKind::Sib1Lost {
                out_of_band: true,
                ..
            }
        )
    };
    assert!(
        listener
            .heard
            .iter()
            .any(|(_, indication)| is_told(&indication.kind))
    );
}

#[test]
fn whole_frames_lost_at_the_edge_do_not_hide_the_warning() {
    follow(50, Placing::Low, 0.04);
}

#[test]
fn a_cell_that_is_visited_in_turns_is_lost_and_read_again() {
    for seed in 0..4 {
        let cell = Cell::new(6300).pci(PCI + seed).prb(50);
        let radio = Radio {
            snr_db: 18.0,
            ppm: 31.0,
            seed: seed.into(),
            ..Radio::new(SampleFormat::Cu8, 2.4e6, cell.carrier_hz())
        };
        let cell = cell
            .at(1.5)
            .on_air(false)
            .at(7.0)
            .on_air(true)
            .warnings([warning(1, 0)]);
        let mut listener = Listener::new(radio, [cell]);
        while !listener.has(PCI + seed, &warning(1, 0)) {
            assert!(listener.time() < 11.0, "{seed}: {}", listener.account());
            listener.run_to(listener.time() + 0.55);
            listener.retune(900e6, 0.0);
            listener.step();
            let wanted = listener
                .downlink
                .cells()
                .first()
                .and_then(|cell| cell.wanted_centre_hz);
            listener.retune(wanted.unwrap_or(806e6), 0.0037 * f64::from(seed));
        }
        let told_while_off = |kind| {
            let off = listener
                .heard
                .iter()
                .filter(|(time, _)| (1.7..7.0).contains(time));
            off.map(|(_, indication)| &indication.kind)
                .any(|told| *told == kind)
        };
        assert!(
            told_while_off(IndicationKind::LockLost) && !told_while_off(IndicationKind::Resumed),
            "{seed}"
        );
    }
}
