//! A user's table of official alerts, with its dates, areas and encodings.
#![no_main]

use cbrx_audit::OfficialAlerts;
use jiff::tz::TimeZone;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
    let (mut with, mut without) = (OfficialAlerts::default(), OfficialAlerts::default());
    with.add("table", data, Some(&zone));
    without.add("table", data, None);
    assert!(with.len() >= without.len(), "a time zone cost a row");
    for problem in with.problems() {
        assert!(!problem.needs_time_zone);
        assert!(!problem.to_string().contains(char::is_control));
    }
});
