use cbrx_sim::pages::{self, Page, Scope};
use cbrx_sim::{Carousel, Cell, Planned, blocks};

use super::rig::{Rig, WEAK};
use crate::Options;
use crate::theme::Colours;

pub(super) const DRILL: &str = "TEST of the public warning system. In a real emergency, this message \
    would say what is happening and what to do. See https://example.org/drill";

/// A cell of network 001-01 whose first slot begins after its System Information has come.
pub(super) fn cell(arfcn: u16) -> Cell {
    Cell::new(arfcn).ci(arfcn).first_frame(408 - 150)
}

pub(super) fn sending(arfcn: u16, pages: Vec<Page>) -> Cell {
    cell(arfcn).basic(Carousel::pages(pages))
}

/// A network-wide message.
pub(super) fn message(id: u16, code: u16, text: &str) -> Vec<Page> {
    let serial = pages::serial(Scope::Plmn, code, 0);
    match text.is_ascii() && !text.contains('\x1b') {
        true => pages::text(id, serial, text),
        false => pages::ucs2(id, serial, None, text),
    }
}

pub(super) fn area_name(name: &str) -> Vec<Page> {
    pages::text(50, pages::serial(Scope::CellImmediate, 1, 0), name)
}

/// Five cells after 27 seconds, with something for every view.
pub(super) fn town(colours: Colours) -> Rig {
    let planned = [
        area_name("Harbour (test)"),
        message(4380, 1, DRILL),
        area_name("Harbour (test)"),
    ];
    let planned = planned.concat().into_iter().map(Planned::Page);
    let period = Carousel::scheduled(planned.chain([
        Planned::Advised,
        Planned::Optional,
        Planned::Optional,
    ]));
    let tides = message(40, 1, "TEST: high tide at 14:20");
    let pre_empted = Carousel::from_fn(move |slot| match slot {
        12 => blocks::page(&tides[0]),
        _ => period.slot(slot),
    });
    let push = pages::push_indication(
        0xa001,
        0x4010,
        "https://example.org/gates",
        "TEST: gate changes",
    );
    let scripts = [
        message(100, 1, "TEST これは訓練です。高台に避難してください。🌊"),
        message(101, 1, "هذا اختبار (TEST) لنظام الإنذار"),
    ];
    let cells = [
        cell(55).basic(pre_empted),
        sending(57, [area_name("Airport (test)"), push].concat())
            .plmn("001", "02")
            .sdcch8(2),
        sending(59, message(4380, 1, DRILL))
            .hopping(1, &[59, 60], 21, 0)
            .extended(Carousel::pages(scripts.concat())),
        cell(WEAK).off_carrier(1, 63),
        cell(65).plmn("001", "03").no_cbch(),
    ];
    let mut rig = Rig::with(
        cells,
        Options {
            simulated: true,
            ..Options::default()
        },
        colours,
    );
    rig.radio().until(27.0);
    rig
}
