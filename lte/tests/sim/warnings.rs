//! Warnings that begin, change and are paged, on one cell and on several.

use cbrx_lte::IndicationKind;
use cbrx_sim::lte::{Cell, Content, Fading, Warning};
use cbrx_sim::{Etws, Radio, Subscriber, pages};

use crate::listener::{Listener, warning, wide_radio};

const PCI: u16 = 30;

fn cell() -> Cell {
    Cell::new(6300)
        .pci(PCI)
        .prb(15)
        .subscriber(Subscriber::TEST)
}

fn listen(cell: Cell) -> Listener {
    Listener::new(wide_radio(&cell, 15), [cell])
}

/// The indications of each paging occasion that was heard: ETWS and CMAS.
fn paging(listener: &Listener) -> Vec<(bool, bool)> {
    let told = listener
        .heard
        .iter()
        .filter_map(|(_, indication)| match indication.kind {
            IndicationKind::Paging(told) => Some((told.etws, told.cmas)),
            _ => None,
        });
    told.collect()
}

#[test]
fn a_new_warning_is_noticed_within_100_ms() {
    let cell = cell()
        .at(1.0)
        .warnings([warning(1, 0)])
        .at(1.7)
        .warnings([warning(1, 1)]);
    let mut sib1 = cell
        .sent(0.9..1.2)
        .filter(|sent| sent.content == Content::Sib(1));
    let before = sib1.next().unwrap().block;
    let changed = sib1.find(|sent| sent.block != before).unwrap();

    let mut listener = listen(cell.clone());
    listener.expect(PCI, &warning(1, 0), 1.6);
    let kind = IndicationKind::SystemInformation(changed.block);
    let noticed = listener
        .heard
        .iter()
        .find(|(_, it)| it.kind == kind)
        .unwrap()
        .0;
    assert!(noticed - changed.time < 0.1, "at {noticed} s");
    listener.expect(PCI, &warning(1, 1), 2.3);
}

#[test]
fn all_three_sibs_are_read_and_paged() {
    let etws = Etws::test(0x3000);
    let secondary = pages::text(
        etws.message_id,
        etws.serial,
        "TEST: an earthquake exercise.",
    );
    let warnings = [
        Warning::primary(etws),
        Warning::etws(&secondary),
        warning(1, 0),
    ];
    let mut listener = listen(cell().warnings(warnings.clone()));
    for warning in &warnings {
        listener.expect(PCI, warning, 2.0);
    }
    assert_eq!(paging(&listener).last(), Some(&(true, true)));
}

#[test]
fn a_warning_that_is_not_paged_gives_no_indication() {
    let mut listener = listen(cell().warnings([warning(1, 0)]).paged(false));
    listener.run_to(1.5);
    let told = paging(&listener);
    assert!(
        told.len() > 32 && told.iter().all(|&told| told == (false, false)),
        "{told:?}"
    );
}

#[test]
fn sectors_keep_their_own_warnings() {
    let first = cell()
        .fading(Fading::EPA5)
        .load(0.2)
        .warnings([warning(1, 0)]);
    let sector = |n: u16, db| {
        let sector = first.clone().pci(PCI + n).ci(n.into()).power_db(db);
        sector.in_step_with(&first, 0.0)
    };
    let cells = [
        sector(1, -3.0).warnings([]),
        sector(2, -6.0).warnings([warning(2, 0)]),
        first.clone(),
    ];
    let mut listener = Listener::new(
        Radio {
            snr_db: 25.0,
            ..wide_radio(&first, 15)
        },
        cells,
    );
    listener.expect(PCI, &warning(1, 0), 6.0);
    listener.expect(PCI + 2, &warning(2, 0), 6.0);
    assert_eq!(listener.pcis(), [PCI, PCI + 1, PCI + 2].into());
}

#[test]
fn repeats_add_up_and_an_update_is_not_mixed_with_them() {
    let cell = cell()
        .prb(6)
        .warnings([warning(1, 0)])
        .at(8.0)
        .warnings([warning(1, 1)]);
    let mut listener = Listener::new(
        Radio {
            snr_db: -4.0,
            ..wide_radio(&cell, 6)
        },
        [cell],
    );
    listener.expect(PCI, &warning(1, 0), 8.0);
    listener.expect(PCI, &warning(1, 1), 16.0);
}
