//! Faults of the radio, and cells that come and go.

use cbrx_lte::IndicationKind;
use cbrx_sim::lte::Cell;
use cbrx_sim::{Gap, Radio, SampleFormat};

use crate::listener::{Listener, warning, wide_radio};

const PCI: u16 = 217;

fn cell() -> Cell {
    Cell::new(6300).pci(PCI).prb(15).warnings([warning(1, 0)])
}

fn radio() -> Radio {
    wide_radio(&cell(), 15)
}

fn read(radio: Radio) -> Listener {
    let mut listener = Listener::new(radio, [cell()]);
    listener.expect(PCI, &warning(1, 0), 3.0);
    listener
}

#[test]
fn a_crystal_may_be_120_ppm_off() {
    for ppm in [-120.0, 120.0] {
        let listener = read(Radio { ppm, ..radio() });
        let status = &listener.downlink.cells()[0];
        assert!((status.ppm - ppm).abs() < 2.0, "{status:?}");
        assert_eq!(status.info.frequency_hz, Some(806e6));
    }
}

#[test]
fn i_and_q_may_be_swapped() {
    let listener = read(Radio {
        swap_iq: true,
        ..radio()
    });
    let info = listener.downlink.cells()[0].info;
    assert_eq!((info.swapped, info.frequency_hz), (true, Some(806e6)));
}

#[test]
fn samples_may_clip_and_have_a_dc_spike() {
    read(Radio {
        level: 1.6,
        format: SampleFormat::Cu8,
        ..radio()
    });
    read(Radio {
        dc: 0.3.into(),
        centre: 806e6,
        ..radio()
    });
}

#[test]
fn lost_samples_are_recovered_from() {
    for samples in [3, 200, 16_384, 1_234_567] {
        let gaps = vec![Gap { at: 1.0, samples }];
        let cell = cell().at(1.4).warnings([warning(2, 0)]);
        let mut listener = Listener::new(Radio { gaps, ..radio() }, [cell]);
        listener.expect(PCI, &warning(1, 0), 1.0);
        listener.expect(PCI, &warning(2, 0), 4.0);
    }
}

#[test]
fn a_cell_that_restarts_is_heard_again() {
    for (silent_s, sfn) in [(0.0, 5), (0.4037, 600)] {
        let cell = cell().at(1.0).on_air(false).at(1.0 + silent_s).restart(sfn);
        let mut listener = Listener::new(radio(), [cell.warnings([warning(2, 0)])]);
        listener.expect(PCI, &warning(1, 0), 1.0);
        listener.expect(PCI, &warning(2, 0), 6.0);
    }
}

#[test]
fn a_cell_that_falls_silent_is_not_said_to_be_heard() {
    let mut listener = Listener::new(radio(), [cell().at(1.0).on_air(false)]);
    listener.run_to(2.6);
    let kinds = || {
        listener
            .heard
            .iter()
            .map(|(_, indication)| &indication.kind)
    };
    assert!(
        kinds().any(|kind| *kind == IndicationKind::LockLost),
        "{}",
        listener.account()
    );
    assert!(
        listener
            .downlink
            .cells()
            .iter()
            .all(|status| !status.locked)
    );
}

#[test]
fn noise_holds_no_cell() {
    let mut listener = Listener::new(radio(), []);
    listener.run_to(3.0);
    assert!(listener.heard.is_empty());
}
