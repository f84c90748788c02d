//! The JSON form of events, its schema and its manual.

use std::{
    fs,
    io::{Seek, Write},
    process::Command,
};

use cbrx_cbs::handset;
use cbrx_receiver::{
    Event, Pasted, Settings,
    event::{Counters, RadioEvent, RadioState},
};
use cbrx_sim::{
    Carousel, Cell, Etws, blocks,
    pages::{self, Scope},
};
use serde_json::{Value, json};

use super::{Bench, at, checkout, gsmtap::replay, lte, phones, talking, text};

/// At least one event of each type, and each kind of object within them.
fn everything() -> Vec<Event> {
    let serial = pages::serial(Scope::Plmn, 1, 0);
    let styled = [5, 0x0A, 3, 0, 1, 0x10, 0, b'T'];
    let all_pages = [
        text(4380, Scope::Plmn, "TEST: call +44 20 7946 0000"),
        text(0, Scope::Cell, "INDEX\r\n50 Area\r\n"),
        pages::paginate(900, serial, 0x99, &[styled]),
        pages::push_indication(0xA002, serial, "http://a.example", "TEST"),
    ];
    let plan = blocks::schedule(1, &[(blocks::Description::First(60), true)]);
    let odd = Carousel::slots([plan, blocks::IDLE, [[0x24; 23]; 4]]);
    let busy = Cell::new(20)
        .basic(Carousel::pages(all_pages.concat()))
        .extended(odd);

    let mut settings = Settings::default();
    settings.handset = Some(handset::Settings::default());
    let far = Cell::new(80).hopping(1, &[84, 90], 1, 0);
    let bench = Bench::with(settings, [far, busy.etws(Etws::test(1))]);
    let mut bench = bench.listen_to(10.0, |sent| sent.frame.t3() != 8);
    (bench.monitor).set_cbch_in_band(bench.cells[0].1, false, at(10.0), &mut bench.events);
    let mut events = bench.finish().0;

    events.extend(replay(&lte::example()).0);
    events.extend(replay(&phones::log(&talking(20), 0.0..4.0)).0);

    // A UMTS page, and a warning area of one circle.
    let mut pdu = [
        &[1, 0x11, 0x1C, 0x40, 0x20, 1, 1][..],
        &all_pages[0][0][6..],
        &[82],
    ]
    .concat();
    pdu.extend([10, 0, 0x30, 10 << 2, 0x80, 0, 2, 0, 0, 0, 0, 0x40]);
    Pasted::new(Settings::default())
        .pdu(&pdu, &mut events)
        .unwrap();
    events.push(Event::Radio(RadioEvent::new(
        at(0.0),
        "a radio",
        RadioState::Opened,
    )));
    events
}

/// The types that were seen, or the complaint.
fn validate(lines: impl IntoIterator<Item = Value>) -> Result<String, String> {
    let mut input = tempfile::tempfile().unwrap();
    lines
        .into_iter()
        .for_each(|line| writeln!(input, "{line}").unwrap());
    input.rewind().unwrap();
    let mut judge = Command::new("/usr/bin/python3");
    let done = judge
        .arg(checkout("tests/judges/schema.py"))
        .stdin(input)
        .output()
        .unwrap();
    match done.status.success() {
        true => Ok(String::from_utf8(done.stdout).unwrap()),
        false => Err(String::from_utf8(done.stderr).unwrap()),
    }
}

#[test]
fn every_event_survives_json() {
    for event in everything() {
        let line = serde_json::to_string(&event).unwrap();
        assert_eq!(serde_json::from_str::<Event>(&line).unwrap(), event);
        // Two flattened structures must not both write one field.
        let distinct = serde_json::from_str::<Value>(&line).unwrap().to_string();
        assert_eq!(distinct.len(), line.len(), "{line}");
    }
}

#[test]
fn an_event_stored_before_lte_was_read_is_of_gsm() {
    let stored = r#"{"type":"cell","time":"2026-03-01T10:15:00.466000Z","cell_key":0,"arfcn":30,
        "frequency_hz":941000000.0,"offset_hz":null,"bsic":21,"mcc":"001","mnc":"01","lac":100,
        "ci":1,"operator":null,"country":null,"cbch":null,"level_dbfs":-3.0,"snr_db":9.0,"ppm":null}"#;
    let Event::Cell(cell) = serde_json::from_str(stored).unwrap() else {
        panic!("not a cell");
    };
    assert!(cell.lacks_cbch() && !cell.origin.phone_log);
    assert_eq!(cell.origin.identity.unwrap().to_string(), "001-01-100-1");
    assert_eq!(
        cell.origin.cell_identity(),
        cell.origin.identity.map(Into::into)
    );
}

#[test]
fn a_message_shows_as_one_safe_line() {
    let page = pages::ucs2(4380, 0x4010, None, "TEST\r\n\x1b[2J").remove(0);
    let cell = Cell::new(20).lac(7).basic(Carousel::pages([page]));
    let events = Bench::new([cell]).listen(4.0).finish().0;
    let Some(Event::Message(heard)) = events.iter().find(|e| matches!(e, Event::Message(_))) else {
        panic!("no message");
    };
    let (time, title) = (heard.origin.time, heard.message.title());
    let wanted = format!(r"{time:.0} GSM 001-01-7-20 [TEST] {title} (4380): TEST\r\n\u{{1b}}[2J");
    assert_eq!(heard.to_string(), wanted);
    assert!(!events.iter().any(|event| event.to_string().contains("2J")));
}

#[test]
#[ignore = "needs python3-jsonschema"]
fn the_schema_admits_every_event_and_no_stray_field() {
    let read =
        |event: &Event| serde_json::from_str(&serde_json::to_string(event).unwrap()).unwrap();
    let events: Vec<Value> = everything().iter().map(read).collect();
    let types = "block cell content etws lost message out-of-band radio repeat schedule sib \
        sib1 slot status summary sync warning\n";
    assert_eq!(validate(events.clone()), Ok(types.into()));

    let paging = events
        .iter()
        .find(|event| event["channel"] == "ccch")
        .unwrap();
    for (field, value) in [("hex", json!("00".repeat(23))), ("stray", json!(1))] {
        let mut changed = paging.clone();
        changed[field] = value;
        assert!(validate([changed]).unwrap_err().contains(", at "));
    }
}

#[test]
fn the_schema_describes_every_field_of_the_receivers_events_and_every_counter() {
    let read = |path| fs::read_to_string(checkout(path)).unwrap();
    let schema: Value = serde_json::from_str(&read("docs/events.schema.json")).unwrap();
    let fields = |name: &str| schema["$defs"][name]["properties"].as_object().unwrap();
    let manual = read("docs/events.md");
    let rows = manual.split("## ").next().unwrap().lines();
    let types = rows.filter_map(|row| Some(row.strip_prefix("| `")?.split_once('`')?.0));
    let types = Vec::from_iter(types.skip(1));
    assert!(types.len() > 15, "{types:?}");
    for name in types
        .into_iter()
        .chain(["origin", "reception", "lte-carrier", "counters"])
    {
        for (field, form) in fields(name).iter().filter(|(field, _)| *field != "type") {
            assert!(form["description"].is_string(), "{field} of {name}");
        }
    }
    let counters = serde_json::to_value(Counters::default()).unwrap();
    for counter in counters.as_object().unwrap().keys() {
        assert!(fields("counters").contains_key(counter), "{counter}");
    }
}
