//! The forms in which official alerts come.

use cbrx_audit::{Audit, OfficialAlerts, OfficialReport, Record, Settings};
use jiff::tz::{TimeZone, offset};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::scene::*;

const TEXT: &str = "TEST: Köln & Zürich, 5 € <ok>";
const ESCAPED: &str = "TEST: Köln &amp; Z&#252;rich, 5 € <![CDATA[<ok>]]>";
const JSON: &str = r#"{"identifier": "a", "sent": "2026-01-01T13:00:00+01:00", "info": [{
    "parameter": [{"valueName": "CMAMtext", "value": "TEST: Köln & Zürich, 5 € <ok>"}],
    "area": [{"areaDesc": "Here", "polygon": ["50,8 51,8 51,9 50,9 50,8"]}]}]}"#;

/// The alerts of a file as an audit reports them, and its problems.
fn read(content: impl AsRef<[u8]>, zone: Option<&TimeZone>) -> (Vec<OfficialReport>, Vec<String>) {
    thread_local! {
        static RECORD: Record = Scene::new(operators([Default::default()])).record();
    }
    let mut official = OfficialAlerts::default();
    official.add("file", content.as_ref(), zone);
    let problems = official.problems().iter().map(|p| p.to_string()).collect();
    let mut settings = Settings::default();
    settings.official = official.into();
    settings.position = HERE.parse().ok();
    let audit = RECORD.with(|record| Audit::new(record, settings).unwrap());
    (audit.official, problems)
}

#[track_caller]
fn is_the_alert(content: impl AsRef<[u8]>) {
    let (alerts, problems) = read(&content, Some(&TimeZone::fixed(offset(1))));
    let found: Vec<_> = alerts
        .iter()
        .map(|a| (&*a.text, a.sent, a.expected))
        .collect();
    assert_eq!(
        (found, problems),
        (vec![(TEXT, NOON, Some(true))], vec![]),
        "{}",
        String::from_utf8_lossy(content.as_ref())
    );
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn cap_is_read_in_every_version_wrapper_and_encoding() {
    let cap = Cap::new("a", ESCAPED).xml();
    let escaped = cap.replace('&', "&amp;").replace('<', "&lt;");
    let signature = "<ds:Signature xmlns:ds='x'><ds:sent>never</ds:sent></ds:Signature></alert>";
    for xml in [
        format!("\u{feff}\n{cap}"),
        cap.replace("</alert>", signature),
        format!("<ns1:alerts xmlns:ns1='x'>{cap}{cap}</ns1:alerts>"),
        format!("<feed><entry><content type='text/xml'>{cap}</content></entry></feed>"),
        format!("<feed><entry><content type='html'>{escaped}</content></entry></feed>"),
        format!(
            "<cap:alert xmlns:cap='http://www.incident.com/cap/1.0'><cap:sent>{NOON}</cap:sent>
             <cap:info><cap:parameter>CMAMtext={ESCAPED}</cap:parameter>
             <cap:area><cap:circle>50.4,8.5 12</cap:circle></cap:area></cap:info></cap:alert>"
        ),
    ] {
        is_the_alert(xml);
    }
    is_the_alert(utf16(&format!("\u{feff}{cap}")));
    let declared = format!("<?xml version='1.0' encoding='ISO-8859-15'?>{cap}");
    is_the_alert(encoding_rs::ISO_8859_15.encode(&declared).0);
    for json in [
        JSON.into(),
        format!("[{JSON}]"),
        format!(r#"{{"alerts": [{JSON}]}}"#),
    ] {
        is_the_alert(json);
    }
}

#[test]
fn no_entity_is_expanded() {
    let entities = "<!DOCTYPE alert [<!ENTITY a 'inner'><!ENTITY b SYSTEM 'beside.txt'>]>";
    let (alerts, _) = read(entities.to_owned() + &Cap::new("a", "&a; &b;").xml(), None);
    assert_eq!(alerts[0].text, "&a; &b;");
}

#[test]
fn a_polygon_of_megabytes_is_read() {
    let corner = |n: i32| {
        let (sin, cos) = (f64::from(n) / 150_000.0 * std::f64::consts::TAU).sin_cos();
        format!("{:.6},{:.6} ", 50.0 + sin, 8.0 + cos)
    };
    let polygon: String = (0..150_000).map(corner).collect();
    let cap = Cap::new("a", SHORT).xml();
    let (alerts, _) = read(cap.replace("50,8 51,8 51,9 50,9 50,8", &polygon), None);
    assert_eq!(alerts[0].expected, Some(true));
}

#[test]
fn what_cannot_be_read_is_named_and_the_rest_is_used() {
    let cap = Cap::new("a", SHORT).xml();
    let undated = Cap::new("b", SHORT).xml().replace("sent>", "x>");
    for (content, alerts, cause) in [
        (
            format!("<alerts>{undated}{cap}</alerts>"),
            1,
            "in \"b\", `sent` is missing",
        ),
        (format!("<alerts>{cap}{}", &cap[..99]), 1, "XML"),
        (cap.replace("51,9 ", "51,x "), 1, "\"x\" is no coordinate"),
        ("<a>".repeat(100), 0, "nested over"),
        (
            "[{\"a\":".repeat(40) + "0" + &"}]".repeat(40),
            0,
            "nested over",
        ),
        (
            "<feed><entry><link/></entry></feed>".into(),
            0,
            "links are not followed",
        ),
        ("PK\x03\x04".into(), 0, "save the table as CSV"),
        ("Dear colleague,".into(), 0, "`sent` and `text`"),
    ] {
        let (found, problems) = read(&content, None);
        assert_eq!((found.len(), problems.len()), (alerts, 1), "{problems:?}");
        assert!(problems[0].contains(cause), "{problems:?}");
    }
}

#[test]
fn a_table_is_read_as_people_save_it() {
    let polygon = "50,8 51,8 51,9 50,9 50,8";
    let semicolons =
        format!("\"Drills; 2026\r\n;\r\n SENT ;Text;Note\r\n;;\r\n1.1.26 13:00;{TEXT};x\r\n");
    is_the_alert(encoding_rs::WINDOWS_1252.encode(&semicolons).0);
    is_the_alert(utf16(&semicolons.replace(';', "\t")));
    for table in [
        format!("sep=|\ntext|sent\r{TEXT}|Jan 1, 2026 1:00 PM"),
        format!("[draft]\nSent,Text,Message ID,Area\n{NOON},\"{TEXT}\",4371.0,\"{polygon}\"\n"),
        format!("sent;text;area\n{NOON};{TEXT};POLYGON ((8 50, 8 51, 9 51, 9 50, 8 50))"),
        format!("sent;text;lat;lon;radius_km;expires\n{NOON};{TEXT};50,4;8,5;12;n/a"),
    ] {
        is_the_alert(table);
    }
    let expected = |area| read(format!("sent;text;area\n{NOON};TEST;{area}"), None).0[0].expected;
    assert_eq!(["Hesse", "40.5,8.5 10"].map(expected), [None, Some(false)]);
}

#[test]
fn a_doubtful_row_is_named_as_the_spreadsheet_numbers_it() {
    let table = "Drills\n\nsent,text\n2026-03-01 10:00Z,\"two\nlines\"\n\n\
                 01/03/2026 10:00 UTC,TEST\n2026-03-01 10:00,TEST\n2026-03-01 10:00Z,a,b\n";
    let (alerts, problems) = read(table, None);
    assert_eq!(
        (alerts.len(), alerts[0].row, problems.len()),
        (1, Some(4), 3)
    );
    let causes = [(6, "ambiguous"), (7, "no time zone"), (8, "more cells")];
    for (problem, (row, cause)) in problems.iter().zip(causes) {
        assert!(
            problem.contains(&format!("row {row}: ")) && problem.contains(cause),
            "{problem}"
        );
    }
    // Another row shows that the month comes first.
    let (alerts, _) = read(table.to_owned() + "01/13/2026 10:00 UTC,TEST", None);
    assert_eq!(alerts[0].sent.to_string(), "2026-01-03T10:00:00Z");

    let unclosed = format!("sent,text\n{NOON},\"TEST\n{NOON},TEST\n");
    assert!(read(unclosed, None).1[0].contains("closing quote"));
}

#[test]
fn a_year_that_could_come_first_is_named_with_the_reading_taken() {
    for date in ["26/09/21", "26.09.21", "26-Sep-21"] {
        let table = format!("sent,text\n{date} 14:13Z,TEST\n");
        let (alerts, problems) = read(&table, None);
        assert_eq!((alerts.len(), problems.len()), (1, 1), "{date}");
        assert!(problems[0].contains("row 2") && problems[0].contains("read as 2021-09-26"));
        assert_eq!(read(table + "14.09.21 14:13Z,TEST", None).1, [""; 0]);
    }
}

#[test]
fn a_column_of_zones_outranks_the_given_zone() {
    for (time, zone) in [
        ("12:00", "UTC"),
        ("07:00", "-5"),
        ("21:00", "Asia/Tokyo"),
        ("12:00Z", "+03:00"),
        ("13:00", ""),
    ] {
        is_the_alert(format!(
            "Sent;Text;Time zone\n2026-01-01 {time};{TEXT};{zone}"
        ));
    }
    let (alerts, problems) = read(
        "sent;text;tz\n2026-01-01 12:00;TEST;at home",
        Some(&TimeZone::UTC),
    );
    assert!(alerts.is_empty() && problems[0].contains("\"at home\" names an unknown zone"));
}

#[test]
fn a_stray_quote_or_separator_is_told_in_any_column() {
    for (table, kept, cause) in [
        (
            format!("sent,text,notes\n{NOON},a,\"open\n{NOON},b\n"),
            0,
            "closing quote",
        ),
        (format!("sent,text,,\n{NOON},Go,now,\n"), 0, "more cells"),
        (
            format!("sent,text,notes\n{NOON},Go, now\n"),
            1,
            "end before \"now\"",
        ),
    ] {
        let (alerts, problems) = read(table, None);
        assert_eq!(alerts.len(), kept, "{cause}");
        assert!(problems[0].contains(cause), "{problems:?}");
    }
    is_the_alert(format!(";sent;text;;\n0;{NOON};{TEXT};;"));
}

#[test]
fn an_area_that_draws_nothing_sure_is_unknown_and_keeps_its_row() {
    for (area, warnings) in [
        ("1st District, Vienna", 0),
        ("60311, 60313", 0),
        ("50,0 8,0 51,0 8,0 51,0 9,0 50,0 9,0", 1),
        ("50,5 8,5 10", 1),
    ] {
        let (alerts, problems) = read(format!("sent;text;area\n{NOON};TEST;{area}"), None);
        assert_eq!(
            (alerts[0].expected, problems.len()),
            (None, warnings),
            "{area}"
        );
    }
}

#[test]
fn a_cancellation_is_followed_or_told_of_and_a_rehearsal_is_none() {
    let alert = Cap::new("a", SHORT).xml().replace("Exercise", "Actual");
    let cancel = Cap {
        sent: 9,
        follows: Some(("Cancel", "a")),
        ..Cap::new("c", "")
    };
    let both = format!(
        "<all>{alert}{}</all>",
        cancel.xml().replace("Exercise", "actual")
    );
    for (from, to, is_cancelled, warnings) in [
        (",a,", ", a, ", true, 0),
        ("a@example.org", "Civil Protection", true, 0),
        (",a,", ",,", false, 1),
        ("references>", "note>", false, 1),
        ("actual", "Draft", false, 0),
        ("actual", "Test", false, 0),
    ] {
        let (alerts, problems) = read(both.replace(from, to), None);
        let found = (alerts[0].cancelled.is_some(), problems.len());
        assert_eq!(found, (is_cancelled, warnings), "{to}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::with_cases(100) })]

    #[test]
    fn any_text_and_time_come_back_from_a_table(
        text in "TEST\\PC{0,40}\\.",
        seconds in 0..100_000_000i64,
        separator in prop::sample::select(&b",;\t|"[..]),
        format in prop::sample::select(&["%F %T", "%d.%m.%Y %T", "%b %-d, %Y %-I:%M:%S %p"][..]),
    ) {
        let mut table = csv::WriterBuilder::new().delimiter(separator).from_writer(Vec::new());
        table.write_record(["Text", "Sent"]).unwrap();
        table.write_record([&text, &at(seconds).strftime(format).to_string()]).unwrap();
        let (alerts, _) = read(table.into_inner().unwrap(), Some(&TimeZone::UTC));
        prop_assert_eq!((&alerts[0].text, alerts[0].sent), (&text, at(seconds)));
    }

    #[test]
    fn a_damaged_file_gives_an_alert_or_a_problem(
        form in 0..3usize,
        damage in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..5),
    ) {
        let table = format!("sent,text\n{NOON},TEST\n14 Mar 2026 2:05 pm +01,TEST\n1.2.26 3:04,TEST");
        let mut content = [&Cap::new("a", ESCAPED).xml(), JSON, &table][form].as_bytes().to_vec();
        for (place, octet) in damage {
            *place.get_mut(&mut content) = octet;
        }
        let (alerts, problems) = read(content, None);
        prop_assert!(alerts.len() + problems.len() > 0);
    }
}

#[test]
fn headings_are_taken_as_people_type_them() {
    for table in [
        format!("Sent (UTC);Message text\n2026-01-01 12:00;{TEXT}"),
        format!("Sent（UTC）;Text\n2026-01-01 12:00;{TEXT}"),
        format!("sent_utc;Text (DE);Sent (local)\n2026-01-01 12:00;{TEXT};soon"),
        format!("Date (dd/mm/yyyy);Time CET;Message\n01/01/2026;13:00;{TEXT}"),
        format!("Issued;Text;Zone\n2026-01-01 07:00;{TEXT};America/New_York"),
        format!("Issued;sent;Message;text\nyes;{NOON};no;{TEXT}"),
        format!("sent;text;Lat;Long;Radius (m)\n{NOON};{TEXT};50.4;8.5;12000"),
    ] {
        is_the_alert(table);
    }
    let table = "Sent (UTC),Text,Expiry\n2026-01-01 12:00,TEST,2026-01-01 12:01";
    let (alerts, _) = read(table, Some(&TimeZone::fixed(offset(-5))));
    assert_eq!(alerts[0].expires, Some(at(60)));
    let (alerts, _) = read(format!("sent,text,zone\n{NOON},TEST,North"), None);
    assert_eq!(alerts[0].expected, None);
}

#[test]
fn a_radius_in_doubt_makes_the_area_unknown() {
    for (heading, radius, expected) in [
        ("Radius (m)", "11000", Some(false)),
        ("radius_km", "11.125", Some(true)),
        ("Radius", "7.5 mi", Some(true)),
        ("Radius", "12", None),
        ("radius_km", "1,000", None),
        ("Radius (m)", "12.000", None),
    ] {
        let table = format!("sent;text;lat;lon;{heading}\n{NOON};TEST;50.4;8.5;{radius}");
        let (alerts, problems) = read(table, None);
        let found = (alerts[0].expected, problems.len());
        assert_eq!(found, (expected, expected.is_none().into()), "{radius}");
    }
}

#[test]
fn guessed_encodings_and_unused_columns_are_named() {
    let row = format!("{NOON};{TEXT};x\n");
    let legacy = encoding_rs::WINDOWS_1252.encode(&row).0;
    let table = [b"sent;text;Ablauf bis\n", row.as_bytes(), &legacy].concat();
    let (alerts, _) = read(&table, None);
    assert_eq!([&alerts[0].text, &alerts[1].text], [TEXT; 2]);
    let mut official = OfficialAlerts::default();
    official.add("file", &table, None);
    let [columns, encoding] = official.notes() else {
        panic!("{official:?}")
    };
    assert!(columns.reason.contains("Ablauf bis") && encoding.reason.contains("windows-1252"));
}

#[test]
fn a_row_has_no_more_cells_than_a_spreadsheet() {
    let commas = ",".repeat(20_000);
    let (_, problems) = read(format!("sent,text\n{NOON},a \"b{commas}"), None);
    assert!(problems[0].contains("over 16384 cells"));
    let (alerts, _) = read(format!("sent,text,x\n{NOON},a,\"b\"\"{commas}\""), None);
    assert_eq!(alerts.len(), 1);
}
