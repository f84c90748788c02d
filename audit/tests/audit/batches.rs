//! What a collector takes, and what it refuses.

use cbrx_audit::mqtt::{Batch, Refusal};
use cbrx_audit::{Audit, Record, Settings};
use serde_json::{Value, json};

/// Version 1, which every later version must take.
pub(crate) fn batch(after: i64) -> Value {
    let cell = json!({ "mcc": "001", "mnc": "01", "lac": 1, "ci": 7, "arfcn": 10 });
    let (page, time) = ("c000111c0111d4e2940a", 1_767_268_800_000 + 60_000 * after);
    let warning = json!({ "type": "warning", "time": null, "kind": "clipping", "text": "TEST" });
    json!({
        "version": 1, "record": "0".repeat(32), "after": after, "through": after + 5,
        "extracts": [{
            "run": {
                "uid": "1".repeat(32), "started": 0, "station": "north", "source": "a radio",
                "settings": "{}", "version": "0.1.0", "sha256": null,
            },
            "entries": [
                { "broadcast": {
                    "cell": cell, "time": time, "fn": 32, "channel": "basic", "drx": true,
                    "blocks": format!("30{page:0<44}"), "page": page, "signal": [[0, -30.0, 20.0, 0]],
                } },
                { "coverage": { "cell": cell, "time": time, "slots": 4, "mask": 0b1011 } },
                { "event": { "cell": null, "time": time, "type": "warning", "json": warning } },
            ],
        }],
    })
}

fn parse(batch: &Value) -> Result<Batch, Refusal> {
    Batch::parse(batch.to_string().as_bytes())
}

#[test]
fn duplicates_add_nothing_and_coverage_waits_for_a_gap_to_close() {
    let mut record = Record::in_memory().unwrap();
    let mut store = |after| {
        let (added, gap) = parse(&batch(after)).unwrap().store(&mut record).unwrap();
        let audit = Audit::new(&record, Settings::default()).unwrap();
        (added, gap, audit.cells[0].decoded)
    };
    assert_eq!(store(0), (6, None, 3));
    assert_eq!(store(0), (0, None, 3));
    assert_eq!(store(10), (2, Some(5), 3));
    assert_eq!(store(5), (3, None, 6));
    assert_eq!(store(10), (1, None, 9));
}

#[test]
fn what_no_station_would_send_is_refused() {
    for (field, value) in [
        ("/record", json!("../x")),
        ("/after", json!(i64::MIN)),
        ("/through", json!(1_000_000)),
        ("/extracts/0/run/station", json!("a/b")),
        ("/extracts/0/run/settings", json!("{")),
        ("/extracts/0/run/source", json!("x".repeat(10_000))),
        ("/extracts/0/entries/0/broadcast/channel", json!("ccch")),
        ("/extracts/0/entries/0/broadcast/blocks", json!("30")),
        ("/extracts/0/entries/0/broadcast/time", json!(i64::MAX)),
        ("/extracts/0/entries/0/broadcast/signal/0/1", json!(1e300)),
        ("/extracts/0/entries/0/broadcast/cell/arfcn", json!(1024)),
        ("/extracts/0/entries/1/coverage/slots", json!(3)),
        ("/extracts/0/entries/1/coverage/slots", json!(64)),
        ("/extracts/0/entries/2/event/type", json!("message")),
        (
            "/extracts/0/entries/2/event/json",
            json!({ "type": "warning" }),
        ),
    ] {
        let mut batch = batch(0);
        *batch.pointer_mut(field).unwrap() = value;
        assert!(
            matches!(parse(&batch), Err(Refusal::Malformed(_))),
            "{field}"
        );
    }
    assert!(matches!(
        parse(&json!({ "version": 3 })),
        Err(Refusal::Version(3))
    ));
    assert!(matches!(
        Batch::parse(&vec![b' '; 1 << 21]),
        Err(Refusal::Oversized(_))
    ));
}

#[test]
fn a_batch_has_version_2_only_if_an_older_collector_could_misread_it() {
    let version_after = |list: &str, entry: Value| {
        let mut batch = batch(0);
        batch["extracts"][0][list] = json!([entry]);
        let mut record = Record::in_memory().unwrap();
        let (rows, _) = parse(&batch).unwrap().store(&mut record).unwrap();
        let sent = json!(Batch::of(&record, 0, rows).unwrap());

        let mut collected = Record::in_memory().unwrap();
        parse(&sent).unwrap().store(&mut collected).unwrap();
        let head = |record: &Record| record.verify(None).map(|v| (v.head, v.faults)).unwrap();
        assert_eq!(head(&collected), (head(&record).0, vec![]));
        (rows, sent["version"].as_u64().unwrap())
    };
    let gsm = json!({ "mcc": "001", "mnc": "01", "lac": 1, "ci": 7 });
    let lte = json!({ "rat": "lte", "mcc": "001", "mnc": "01", "ci": 77 });
    let coverage = |cell: &Value, scheduled: Value| json!({ "coverage": { "cell": cell, "time": 0, "slots": 3, "mask": 1, "scheduled": scheduled } });
    let note = json!({ "type": "evidence", "file": "a.sigmf-data", "sha256": "00", "reason": "" });
    let note = json!({ "note": { "cell": null, "time": 0, "type": "evidence", "json": note } });
    assert_eq!(
        version_after("entries", coverage(&gsm, Value::Null)),
        (3, 1)
    );
    assert_eq!(version_after("entries", coverage(&lte, json!(4))), (3, 2));
    assert_eq!(version_after("entries", note), (2, 2));
    // The second release sent its LTE entries in a list of their own.
    assert_eq!(
        version_after("later_entries", coverage(&lte, Value::Null)),
        (8, 2)
    );
}
