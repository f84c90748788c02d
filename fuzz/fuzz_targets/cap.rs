//! Official alerts as XML or JSON: read, then matched with a broadcast, judged and reported.
#![no_main]

use cbrx_audit::mqtt::Batch;
use cbrx_audit::{Audit, OfficialAlerts, Record, Settings};

/// A cell that was heard for two minutes from noon on 1 January 2026, and sent "TEST" as an alert.
const HEARD: &str = r#"{
    "version": 1, "record": "00000000000000000000000000000000", "after": 0, "through": 6,
    "extracts": [{
        "run": {
            "uid": "11111111111111111111111111111111", "started": 0, "station": "north",
            "source": "a radio", "settings": "{}", "version": "0.1.0", "sha256": null
        },
        "entries": [
            { "broadcast": {
                "cell": CELL, "time": 1767268900000, "fn": 32, "channel": "basic", "drx": true,
                "blocks": "30c000111c0111d4e2940a000000000000000000000000",
                "page": "c000111c0111d4e2940a", "signal": [[0, -30.0, 20.0, 0]]
            } },
            { "coverage": { "cell": CELL, "time": 1767268800000, "slots": 32, "mask": 4294967295 } },
            { "coverage": { "cell": CELL, "time": 1767268860258, "slots": 32, "mask": 4294967295 } }
        ]
    }]
}"#;

thread_local! {
    static RECORD: Record = {
        let batch = HEARD.replace("CELL", r#"{ "mcc": "001", "mnc": "01", "lac": 1, "ci": 7 }"#);
        let mut record = Record::in_memory().unwrap();
        Batch::parse(batch.as_bytes()).unwrap().store(&mut record).unwrap();
        record
    };
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut official = OfficialAlerts::default();
    official.add("file", data, None);
    let alerts = official.len();
    if alerts == 0 {
        return;
    }
    let mut settings = Settings::default();
    settings.official = official.into();
    settings.position = "50.5,8.5".parse().ok();
    let audit = RECORD.with(|record| Audit::new(record, settings).unwrap());
    assert_eq!(audit.official.len(), alerts);
    assert!(!audit.html().contains("<script"));
});
