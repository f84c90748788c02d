//! What a collector takes from a broker: stored, then listed, audited and reported.
#![no_main]

use cbrx_audit::mqtt::{Batch, Stations};
use cbrx_audit::{Audit, Filter, Record, Settings};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let stations = Stations::default();
    stations.set_connected(true);
    stations.take("roof".parse().unwrap(), "health", data);
    let reported = stations.list().iter().any(|(_, health)| health.healthy);
    assert_eq!(stations.overall().healthy, reported);

    let Ok(batch) = Batch::parse(data) else {
        return;
    };
    // An error from here on would stop the collector, or spoil the record for every station.
    let mut record = Record::in_memory().unwrap();
    batch.clone().store(&mut record).unwrap();
    let rows = record.rows().unwrap();
    batch.store(&mut record).unwrap();
    assert_eq!(record.rows().unwrap(), rows, "a repetition was stored");

    assert!(record.verify(None).unwrap().faults.is_empty());
    for message in record.history(&Filter::default()).unwrap() {
        message.unwrap();
    }
    let report = Audit::new(&record, Settings::default()).unwrap().html();
    assert!(!report.contains("<script>TEST"));
});
