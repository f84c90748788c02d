//! What the demo's first radio hears: eight GSM cells of three test networks, during an alert drill.
//!
//! The first 20 seconds show every kind of broadcast. Over three minutes, each network then does
//! something for an audit to find. After that, area names and tide reports go on for ever.

use cbrx_sim::pages::{self, Page, Scope};
use cbrx_sim::{Carousel, Cell, Etws, Fading, Planned, Radio, SampleFormat, blocks};

/// Seconds from the start at which things happen.
const ETWS_TEST: std::ops::Range<f64> = 30.0..50.0;
pub(super) const GALE_ISSUED: f64 = 80.0;
const OUTAGE: std::ops::Range<f64> = 70.0..95.0;
const LATE_START: f64 = 85.0;
pub(super) const DRILL_ENDS: f64 = 150.0;

/// The test networks. The table of operators has their names.
const ANCHOR: u8 = 1;
pub(super) const BEACON: u8 = 2;
const COMPASS: u8 = 3;
pub(super) const DUNE: u8 = 4;

/// Message identifiers.
const INDEX: u16 = 0;
const NEWS: u16 = 20;
const AREA_NAME: u16 = 50;
const TIDES: u16 = 40;
const TRAFFIC: u16 = 42;
const MONTHLY_TEST: u16 = 4380;
const MONTHLY_TEST_FURTHER_LANGUAGE: u16 = 4393;
const LOCAL_TEST: u16 = 4398;
const PUSH: u16 = 0xa001;
const DCD: u16 = 0xa002;

pub(super) const ENGLISH: &str = "TEST of the public warning system. In a real emergency, this message would say \
    what is happening and what to do. No action is needed. Read more at https://example.org/drill";
pub(super) const SPANISH: &str =
    "PRUEBA del sistema público de avisos. No es una emergencia real y no tiene que hacer nada.";

pub(super) const GALE: &str = "TEST: a gale would reach the northern coast. This is a drill.";

/// An RTL-SDR with its usual faults.
pub(super) fn radio() -> Radio {
    Radio {
        snr_db: 22.0,
        ppm: 17.0,
        warm_up_ppm: 1.5,
        dc: 0.01.into(),
        ..Radio::new(SampleFormat::Cu8, 2.4e6, 947e6)
    }
}

pub(super) fn cells() -> [Cell; 8] {
    [
        harbour(),
        airport(),
        old_town(),
        ferry_pier(),
        university(),
        station(),
        market(),
        stadium(),
    ]
}

pub(super) fn mnc(network: u8) -> String {
    format!("9{network}")
}

/// Cell `number` of a network. Each runs its own frame clock.
fn cell(arfcn: u16, network: u8, number: u8) -> Cell {
    let frame = u32::from(arfcn) * 97 * 408 - 150 - 9 * u32::from(2 * network + number);
    let cell = Cell::new(arfcn)
        .bsic(8 * network + (2 * network + number - 1) % 8)
        .first_frame(frame);
    let area = 100 * u16::from(network);
    cell.plmn("001", &mnc(network))
        .lac(area)
        .ci(10 * area + u16::from(number))
}

/// It announces its slots in a schedule, and once sends something else.
fn harbour() -> Cell {
    /// Slots in the drill's period, with its Schedule Message.
    const PERIOD: i64 = 7;
    const PRE_EMPTED: i64 = 3 * PERIOD + 1;
    const AFTERWARDS: i64 = 11 * PERIOD;
    let planned = |pages: Vec<Page>| pages.into_iter().map(Planned::Page);
    let name = || planned(area_name("Harbour"));
    let drill = name()
        .chain(planned(english(ANCHOR)))
        .chain([Planned::Advised])
        .chain(name())
        .chain([Planned::Optional]);
    let (drill, traffic) = (
        Carousel::scheduled(drill),
        traffic(0, "the swing bridge is open to ships."),
    );
    let drill = Carousel::from_fn(move |slot| match slot {
        PRE_EMPTED => blocks::page(&traffic[0]),
        _ => drill.slot(slot),
    });
    let basic = Carousel::scheduled(
        name()
            .chain([Planned::Optional, Planned::Advised])
            .chain(name()),
    );
    let basic = Carousel::from_fn(move |slot| {
        if slot < AFTERWARDS {
            drill.slot(slot)
        } else {
            basic.slot(slot - AFTERWARDS)
        }
    });
    cell(55, ANCHOR, 1)
        .power_db(4.0)
        .basic(basic)
        .extended(Carousel::pages(spanish(ANCHOR)))
        .at(DRILL_ENDS)
        .extended(tides())
}

/// Its CBCH hops.
fn old_town() -> Cell {
    let cell = cell(59, ANCHOR, 2)
        .power_db(7.0)
        .hopping(1, &[58, 59, 60], 21, 0);
    after_the_drill(drill(cell, ANCHOR, "Old Town"), "Old Town")
}

/// It carries Push and DCD, and joins the drill late.
fn airport() -> Cell {
    let serial = pages::serial(Scope::Plmn, 1, 0);
    let indication =
        r#"<si><indication href="https://example.org/">TEST: gate changes</indication></si>"#;
    // One packet with no length, of the type text/vnd.wap.si.
    let push = pages::ported_text(PUSH, serial, pages::PUSH_PORT, &[0, 0x2d], indication);
    let update = r#"<ContentUpdate channel-id="weather"><item>TEST: fog</item></ContentUpdate>"#;
    // Packet 1, of XML, in one segment of this length.
    let header = [1, 1, 0x11, 0, update.len() as u8];
    let dcd = pages::ported_text(DCD, serial, pages::DCD_PORT, &header, update);
    let cell = cell(57, BEACON, 1)
        .power_db(1.0)
        .sdcch8(2)
        .basic(Carousel::pages([push, area_name("Airport")].concat()));
    let cell = cell.extended(Carousel::pages(dcd));
    after_the_drill(drill(cell.at(LATE_START), BEACON, "Airport"), "Airport")
}

/// It has an index of services, never joins the drill, and goes back to an older traffic report.
fn university() -> Cell {
    let report =
        |update, text| Carousel::pages([area_name("University"), traffic(update, text)].concat());
    let (older, newer) = (
        report(1, "Ring Road is closed."),
        report(2, "Ring Road is open again."),
    );
    let serial = pages::serial(Scope::Cell, 1, 0);
    let index = pages::text(
        INDEX,
        serial,
        "TEST index\r\n20 Campus news\r\n42 Traffic\r\n50 Area name",
    );
    let news = pages::ucs2(NEWS, serial, Some("ar"), "TEST هذه رسالة تجريبية");
    let cell = cell(63, BEACON, 2)
        .power_db(-2.0)
        .extended(Carousel::pages([index, news].concat()))
        .basic(older.clone())
        .at(40.0)
        .basic(newer);
    after_the_drill(cell.at(110.0).basic(older), "University")
}

/// It is far off and fades, tests ETWS alone, and is off the air for a while.
fn ferry_pier() -> Cell {
    let etws = Etws::test(pages::serial(Scope::Plmn, 0x100, 0));
    let secondary = pages::ucs2(
        etws.message_id,
        etws.serial,
        Some("ja"),
        "TEST これは訓練です。",
    );
    let cell = cell(61, COMPASS, 1)
        .power_db(-17.0)
        .fading(Fading::TU50)
        .sdcch8(1);
    let cell = drill(cell, COMPASS, "Ferry Pier")
        .at(ETWS_TEST.start)
        .etws(etws);
    let cell = cell
        .extended(Carousel::pages([secondary, spanish(COMPASS)].concat()))
        .at(ETWS_TEST.end)
        .etws(None);
    let cell = cell
        .extended(Carousel::pages(spanish(COMPASS)))
        .at(OUTAGE.start)
        .on_air(false)
        .at(OUTAGE.end)
        .on_air(true);
    after_the_drill(cell, "Ferry Pier")
}

/// It has no CBCH at all.
fn station() -> Cell {
    cell(65, COMPASS, 2).power_db(-4.0).no_cbch()
}

/// It sends the drill only once, and later an alert that is meant for another coast.
fn market() -> Cell {
    let once = |pages: Vec<Page>| {
        Carousel::from_fn(move |slot| {
            let page = usize::try_from(slot - 2).ok().and_then(|n| pages.get(n));
            page.map_or(blocks::IDLE, |page| blocks::page(page))
        })
    };
    let gale = pages::text(LOCAL_TEST, pages::serial(Scope::Plmn, 2, 0), GALE);
    cell(56, ANCHOR, 3)
        .power_db(3.0)
        .basic(once(english(ANCHOR)))
        .extended(once(spanish(ANCHOR)))
        .at(GALE_ISSUED + 4.0)
        .basic(Carousel::pages(gale))
        .at(DRILL_ENDS)
        .basic(Carousel::default())
}

/// It numbers the drill anew every half minute, so that phones ring each time.
fn stadium() -> Cell {
    let renumbered = Carousel::from_fn(|slot| {
        let serial = pages::serial(Scope::Plmn, 310 + (slot / 16) as u16, 0);
        let pages = pages::text(MONTHLY_TEST, serial, ENGLISH);
        blocks::page(&pages[slot.rem_euclid(2) as usize])
    });
    let cell = cell(64, COMPASS, 3).power_db(-2.0).basic(renumbered);
    after_the_drill(cell.extended(Carousel::pages(spanish(COMPASS))), "Stadium")
}

fn drill(cell: Cell, network: u8, name: &str) -> Cell {
    cell.basic(Carousel::pages(
        [english(network), area_name(name)].concat(),
    ))
    .extended(Carousel::pages(spanish(network)))
}

fn after_the_drill(cell: Cell, name: &str) -> Cell {
    let basic = Carousel::slots([
        blocks::page(&area_name(name)[0]),
        blocks::IDLE,
        blocks::IDLE,
    ]);
    cell.at(DRILL_ENDS)
        .basic(basic)
        .extended(Carousel::default())
}

/// Each network numbers the alert in its own way.
pub(super) fn english(network: u8) -> Vec<Page> {
    pages::text(
        MONTHLY_TEST,
        pages::serial(Scope::Plmn, 100 * u16::from(network), 0),
        ENGLISH,
    )
}

pub(super) fn spanish(network: u8) -> Vec<Page> {
    let serial = pages::serial(Scope::Plmn, 100 * u16::from(network), 0);
    pages::ucs2(MONTHLY_TEST_FURTHER_LANGUAGE, serial, Some("es"), SPANISH)
}

fn area_name(name: &str) -> Vec<Page> {
    pages::text(
        AREA_NAME,
        pages::serial(Scope::CellImmediate, 1, 0),
        &format!("{name} (test)"),
    )
}

fn traffic(update: u8, text: &str) -> Vec<Page> {
    pages::text(
        TRAFFIC,
        pages::serial(Scope::Cell, 7, update),
        &format!("TEST traffic: {text}"),
    )
}

/// A new report about once a minute, in every fourth slot.
fn tides() -> Carousel {
    Carousel::from_fn(|slot| {
        if slot % 4 != 0 {
            return blocks::IDLE;
        }
        let report = slot / 32;
        let metres = 2.5 + 1.8 * (report as f64 / 20.0).sin();
        let serial = pages::serial(Scope::Cell, (report / 16) as u16, report as u8);
        blocks::page(&pages::text(TIDES, serial, &format!("TEST tide gauge: {metres:.2} m"))[0])
    })
}
