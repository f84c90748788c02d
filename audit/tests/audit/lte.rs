//! LTE and NR cells in the record, beside GSM's.

use cbrx_audit::{Audit, Carriage, Fault, Outcome, Record, Recorder, Settings};
use cbrx_cbs::{Rat, hex};
use cbrx_receiver::Event;
use cbrx_sim::Carousel;
use jiff::SignedDuration;
use rusqlite::Connection;
use serde_json::{Value, json};

use crate::scene::*;

const NCI: u64 = 0x9_1234_5678;

/// The warning in the UMTS format (TS 23.041 9.4.2.2).
fn pdu(text: &str, area: &[u8]) -> String {
    let pages = alert(9, text);
    let (serial, id, dcs) = (&pages[0][..2], &pages[0][2..4], pages[0][4]);
    let mut pdu = [&[1], id, serial, &[dcs, pages.len() as u8]].concat();
    for page in &pages {
        pdu.extend(&page[6..]);
        pdu.push(82);
    }
    hex::encode(&[&pdu, area].concat())
}

/// A cell of network 001-`mnc` that sends SIB1 for 150 s. From 10 s on it schedules a warning if
/// `scheduled`, and sends `warning` if there is one.
fn cell(rat: &str, mnc: &str, scheduled: bool, warning: Option<&str>) -> Vec<Event> {
    let event = |tick: i64, fields: Value| -> Event {
        let mut event = json!({
            "time": NOON + SignedDuration::from_millis(1280 * tick), "cell_key": 1, "rat": rat,
            "mcc": "001", "mnc": mnc, "tac": 7, "ci": if rat == "nr" { NCI } else { 77 },
        });
        (event.as_object_mut().unwrap()).extend(fields.as_object().unwrap().clone());
        serde_json::from_value(event).unwrap()
    };
    let networks =
        [format!("001-{mnc}"), "001-99".into()].map(|n| n.parse::<cbrx_cbs::Plmn>().unwrap());
    let described =
        json!({ "type": "cell", "networks": networks, "level_dbfs": null, "snr_db": null });
    let mut events = vec![event(0, described)];
    for tick in 0..120 {
        let scheduled = scheduled && tick >= 8;
        events.push(event(
            tick,
            json!({ "type": "sib1", "warning_scheduled": scheduled }),
        ));
        if scheduled && tick % 2 == 1 {
            let sib = json!({ "type": "sib", "sib": 12, "message_id": 4380, "serial": 0, "hex": warning });
            events.push(event(tick, sib));
        }
    }
    events
}

fn add(record: Record, station: &str, events: &[Event]) -> Record {
    let mut recorder = Recorder::new(record);
    recorder.begin(run(station));
    recorder.push(events);
    recorder.finish().unwrap()
}

fn gsm() -> Scene {
    let mut cells = operators([
        promptly(&alert(5, LONG)),
        promptly(&alert(6, LONG)),
        Carousel::default(),
    ]);
    cells[2] = cells[2].clone().no_cbch();
    Scene::new(cells)
}

#[test]
fn one_alert_is_compared_across_technologies() {
    let warning = pdu(LONG, &[]);
    let record = add(
        gsm().record(),
        "a",
        &cell("lte", "01", true, Some(&warning)),
    );
    let record = add(record, "b", &cell("nr", "03", true, Some(&warning)));
    // A second capture of the same cell adds no broadcast.
    let record = add(record, "c", &cell("nr", "03", true, Some(&warning)));
    let audit = Audit::new(&record, Settings::default()).unwrap();
    let [alert] = &audit.alerts[..] else {
        panic!("{:#?}", audit.alerts)
    };
    let heard_on: Vec<_> = alert.operators.iter().map(|o| o.technologies()).collect();
    assert_eq!(heard_on, ["GSM and LTE", "GSM", "NR", "LTE and NR"]);
    let nr = alert.cells.iter().find(|l| l.cell.rat == Rat::Nr).unwrap();
    assert_eq!((nr.broadcasts, &json!(nr)["ci"]), (56, &json!(NCI)));

    // The operator whose GSM cell has no CBCH warns on NR alone.
    assert!(audit.findings.is_empty(), "{:#?}", audit.findings);
}

#[test]
fn gsm_is_excused_where_its_operator_or_country_was_seen_to_warn_on_lte_alone() {
    let carriages = |first: Carousel| {
        let gsm = Scene::new(operators([first, Carousel::default(), Carousel::default()]));
        let lte = cell("lte", "02", true, Some(&pdu(LONG, &[])));
        let audit = Audit::new(&add(gsm.record(), "a", &lte), Settings::default()).unwrap();
        let gsm = audit.alerts[0]
            .cells
            .iter()
            .filter(|l| l.cell.rat == Rat::Gsm);
        gsm.map(|lane| lane.carriage).collect::<Vec<_>>()
    };
    assert_eq!(carriages(Carousel::default()), [Carriage::NotExpected; 3]);
    let wanted = [Carriage::Carried, Carriage::NotExpected, Carriage::Silent];
    assert_eq!(carriages(promptly(&alert(5, LONG))), wanted);
}

#[test]
fn a_cell_is_silent_only_while_its_sib1s_schedule_no_warning() {
    let carriage = |events: &[Event]| {
        let audit = Audit::new(&add(gsm().record(), "a", events), Settings::default()).unwrap();
        let mut lanes = audit.alerts[0].cells.iter();
        lanes.find(|l| l.cell.rat == Rat::Lte).unwrap().carriage
    };
    let (quiet, unread) = (
        cell("lte", "04", false, None),
        cell("lte", "04", true, None),
    );
    assert_eq!(carriage(&quiet), Carriage::Silent);
    assert_eq!(carriage(&quiet[..30]), Carriage::Unknown);
    assert_eq!(carriage(&unread), Carriage::Unknown);
    let briefly = [&quiet[..115], &unread[unread.len() - 9..]].concat();
    assert_eq!(carriage(&briefly), Carriage::Unknown);
}

#[test]
fn a_scheduled_warning_may_be_the_alert_that_seems_missing() {
    let outcome = |scheduled| {
        let silent = Scene::new(operators([Carousel::default()])).record();
        let record = add(silent, "a", &cell("lte", "02", scheduled, None));
        let audit = Audit::new(&record, issued([Cap::new("a", SHORT).xml()])).unwrap();
        audit.official[0].outcome
    };
    assert_eq!(
        [false, true].map(outcome),
        [Outcome::NeverBroadcast, Outcome::Unknown]
    );
}

#[test]
fn a_warning_that_was_read_whole_is_not_the_alert_that_seems_missing() {
    let quiet = add(
        Record::in_memory().unwrap(),
        "b",
        &cell("lte", "01", false, None),
    );
    let other = pdu("TEST of quite another matter", &[]);
    let record = add(quiet, "a", &cell("lte", "02", true, Some(&other)));
    let official = [
        Cap::new("a", SHORT),
        Cap::new("b", "TEST of quite another matter"),
    ];
    let audit = Audit::new(&record, issued(official.iter().map(Cap::xml))).unwrap();
    assert_eq!(audit.official[0].outcome, Outcome::NeverBroadcast);
}

#[test]
fn a_broadcast_area_is_drawn_and_excuses_the_cells_outside_it() {
    // One circle of 10 km around 45 N, 0 E: 22 bits for each coordinate, and 20 for the radius.
    let circle = (3u64 << 62 | 1 << 41 | 640).to_be_bytes();
    let warning = pdu(LONG, &[&[10, 0, 0x30, 10 << 2], &circle[..]].concat());
    let silent = add(
        Record::in_memory().unwrap(),
        "b",
        &cell("lte", "01", false, None),
    );
    let record = add(silent, "a", &cell("lte", "02", true, Some(&warning)));
    let found = |position: &str| {
        let mut settings = Settings::default();
        settings.position = position.parse().ok();
        let audit = Audit::new(&record, settings).unwrap();
        assert!(audit.html().contains("The area as broadcast"));
        audit.findings.len()
    };
    assert_eq!(["45.05,0", "45.1,0", "unknown"].map(found), [1, 0, 1]);
}

#[test]
fn such_a_cell_joins_the_chain_of_a_version_1_record() {
    let (_folder, path) = crate::fixture::copy(1);
    let reader = Record::open(&path).unwrap();
    let record = gsm().add_to(Record::create(&path).unwrap(), run("north"));
    let before = history(&reader, |_| {}).len();

    let record = add(record, "a", &cell("nr", "01", true, Some(&pdu(SHORT, &[]))));
    let rows = record.rows().unwrap();
    assert_eq!(gsm().add_to(record, run("north")).rows().unwrap(), rows);
    assert_eq!(history(&reader, |_| {}).len(), before);
    let verified = reader.verify(crate::fixture::HEAD.parse().ok()).unwrap();
    assert_eq!(
        (verified.faults, verified.published_row.is_some()),
        (vec![], true)
    );

    let mut copy = Record::in_memory().unwrap();
    copy.merge(&reader, |_| {}).unwrap();
    let cells = |record| json!(Audit::new(record, Settings::default()).unwrap().cells);
    assert_eq!(cells(&copy), cells(&reader));

    let db = Connection::open(&path).unwrap();
    let edit = "UPDATE cell SET tac = 8 WHERE rat = 'nr' OR id = (SELECT min(id) FROM cell)";
    db.execute_batch(edit).unwrap();
    let faults = reader.verify(None).unwrap().faults;
    assert!(matches!(
        faults[..],
        [Fault::Edited { .. }, Fault::Edited { .. }]
    ));
}
