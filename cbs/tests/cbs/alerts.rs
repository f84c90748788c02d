//! Meanings of identifiers, and names of networks.

use cbrx_cbs::{
    Alert, AlertSystem, AlertTable, Category, IdSet, Mcc, MessageId, Plmn, WarningType,
};

use crate::build::*;

fn meaning(table: &AlertTable, id: u16, mcc: &str) -> Option<Alert> {
    table.classify(MessageId(id), mcc.parse().ok())
}

fn built_in(id: u16, mcc: &str) -> Alert {
    meaning(&AlertTable::default(), id, mcc).unwrap()
}

#[test]
fn on_a_test_network_the_alerts_are_4352_to_6399() {
    let table = AlertTable::default();
    let alerts = (0..=u16::MAX).filter(|&id| meaning(&table, id, "001").is_some());
    assert!(alerts.eq((4352..=6399).filter(|&id| id != 4400)));
}

#[test]
fn cmas_identifiers_tell_severity_urgency_and_certainty() {
    let expected = [
        "extreme: extreme immediate observed",
        "extreme: extreme immediate likely",
        "severe: extreme expected observed",
        "severe: extreme expected likely",
        "severe: severe immediate observed",
        "severe: severe immediate likely",
        "severe: severe expected observed",
        "severe: severe expected likely",
    ];
    for (first, additional) in [(4371, false), (4384, true)] {
        for (id, expected) in (first..).zip(expected) {
            let a = built_in(id, "");
            let found = format!(
                "{}: {} {} {}",
                a.category, a.severity, a.urgency, a.certainty
            );
            assert_eq!(
                (&*found, a.additional_language),
                (expected, additional),
                "{id}"
            );
        }
    }
}

#[test]
fn tests_are_told_from_real_warnings() {
    let tests: Vec<_> = (4352..=6399)
        .filter(|&id| id != 4400 && built_in(id, "").test)
        .collect();
    assert_eq!(
        tests,
        [4355, 4380, 4381, 4393, 4394, 4398, 4399, 4411, 4422]
    );
}

/// The identifiers that Android's CellBroadcastReceiver (March 2025) treats as real alerts and as
/// tests, in every country for which it has settings, beyond those that all of them share.
const ANDROID: [(&str, &str, &str); 16] = [
    (
        "202, 204, 214, 216, 222, 226, 230-231, 234, 242, 250, 255, 260, 294, 297, 311, 364, 400, \
         404, 420, 422, 441, 450, 454, 530, 655, 704, 722, 734",
        "",
        "",
    ),
    ("208, 270", "4396-4397", ""),
    ("219", "4396-4397, 6400", "4398-4399"),
    ("232", "919, 4396-4397", "4398-4399"),
    ("238, 286, 724", "", "4382, 4395"),
    ("262, 310, 424, 427", "4396-4397", "4398-4399"),
    ("284", "", "4398-4399"),
    ("302", "4396-4399", ""),
    ("334", "919, 4396-4399, 6400", "519"),
    ("425", "919-922", ""),
    ("440", "40961-40962, 40964-41983", "41984-42239"),
    ("466", "911, 919", ""),
    ("716", "4382, 4396-4399", ""),
    ("730", "919, 921", "519"),
    ("732", "919", ""),
    ("740", "6400", ""),
];

#[test]
fn every_countrys_test_flags_are_androids() {
    let set = |text: &str| text.parse::<IdSet>().unwrap();
    for (countries, real, tests) in ANDROID {
        let real = set(&format!("4352-4354, 4356, 4370-4379, 4383-4392, {real}"));
        let tests = set(&format!("4355, 4380-4381, 4393-4394, {tests}"));
        for mcc in set(countries).iter().map(|code| code.0.to_string()) {
            for (ids, is_test) in [(&real, false), (&tests, true)] {
                for id in ids.iter() {
                    assert_eq!(built_in(id.0, &mcc).test, is_test, "{id} in {mcc}");
                }
            }
        }
    }
}

#[test]
fn warning_types_have_their_identifiers() {
    for code in 0..5 {
        let kind = WarningType::from_code(code);
        let alert = built_in(kind.message_id().0, "440");
        assert_eq!(alert.category.to_string(), kind.to_string());
        assert_eq!(alert.system, AlertSystem::Etws);
    }
    assert_eq!(WarningType::from_code(127), WarningType::Other);
}

#[test]
fn meanings_follow_the_country() {
    assert_eq!(
        built_in(4371, "204").to_string(),
        "NL-Alert: Emergency alert"
    );
    assert_eq!(built_in(4370, "260").to_string(), "Level 1 alert");
    assert_eq!(built_in(4370, "311").to_string(), "WEA: National alert");
    assert_eq!(built_in(4370, "208").system, AlertSystem::EuAlert);
    assert_eq!(built_in(4372, "450").system, AlertSystem::Kpas);
    assert_eq!(built_in(4372, "450").category, Category::PublicSafety);
    assert_eq!(built_in(4379, "310").category, Category::Amber);
    for mcc in ["226", "424", "420"] {
        assert_ne!(built_in(4379, mcc).category, Category::Amber, "{mcc}");
    }
    for mcc in ["262", "204", "730", "466", "425"] {
        assert!(!built_in(919, mcc).test, "{mcc}");
    }
    assert_eq!(meaning(&AlertTable::default(), 919, "310"), None);
}

#[test]
fn identifier_50_is_a_warning_in_ukraine_unless_it_names_the_cell() {
    for (scope, is_alert) in [(PLMN, true), (IMMEDIATE, false)] {
        let mut message = unicode(50, serial(scope, 1, 0), "TEST");
        message.classify(&AlertTable::default(), Mcc::new(255));
        assert_eq!(message.alert.is_some(), is_alert);
    }
}

#[test]
fn the_table_has_at_least_20_countries_and_each_has_a_name() {
    let codes = AlertTable::default().countries();
    let mut names: Vec<_> = codes
        .iter()
        .map(|mcc| mcc.country().ok_or(mcc).unwrap())
        .collect();
    names.sort();
    names.dedup();
    assert!(names.len() >= 20);
}

#[test]
fn a_users_table_adds_changes_and_removes() {
    let mut table = AlertTable::default();
    let text = "\u{feff}version = 1\r\n[[country]]\r\nmcc = 262\r\nalerts = [\r\n\
        { ids = [700, '0x2bd-702'], category = 'severe' }, { ids = 4370, name = 'Stufe 1' },\r\n\
        { ids = 919, alert = false }]\r\n\
        [[country]]\r\nalerts = [{ ids = 5, test = true }]";
    table.extend(text).unwrap();
    assert_eq!(
        meaning(&table, 701, "262").unwrap().category,
        Category::Severe
    );
    assert_eq!(meaning(&table, 701, "204"), None);
    assert_eq!(meaning(&table, 919, "262"), None);
    assert!(meaning(&table, 5, "").unwrap().test);
    let top = meaning(&table, 4370, "262").unwrap();
    assert_eq!((&*top.name, top.opt_out), ("Stufe 1", false));
}

#[test]
fn a_bad_table_is_refused_with_its_line() {
    for (text, complaint) in [
        ("version = 2\nnew = 1", "version 2"),
        ("[[country]]\nmcc = 2620", "line 2: expected country codes"),
        ("[[country]]\n\nalert = []", "line 3: unknown field `alert`"),
        (
            "[[country]]\nalerts = [{ ids = '9-1' }]",
            "line 2: \"9-1\" is neither",
        ),
        (
            "[[country]]\nalerts = [{ ids = 1, category = 'x' }]",
            "expected one of `earthquake`",
        ),
        ("country = [", "line 1"),
    ] {
        let mut table = AlertTable::default();
        let error = table.extend(text).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
        assert_eq!(table, AlertTable::default());
    }
}

#[test]
fn identifier_sets_read_back_as_they_print() {
    let set: IdSet = " 050, 4370 - 4399,0XA001,".parse().unwrap();
    assert_eq!(set.to_string(), "50, 4370-4399, 40961");
    assert_eq!(set.to_string().parse(), Ok(set));
    assert!("65536".parse::<IdSet>().is_err());
}

#[test]
fn an_identifier_set_has_each_member_once() {
    let set = |text: &str| text.parse::<IdSet>().unwrap();
    let jumbled = set("9, 3-5, 65535, 4, 1, 6, 9");
    assert_eq!(jumbled, set("1, 3-6, 9, 65535"));
    let members = [1, 3, 4, 5, 6, 9, 65535].map(MessageId);
    assert!(jumbled.iter().eq(members));
    let all = (0..=u16::MAX).map(MessageId);
    assert!(all.filter(|&id| jumbled.contains(id)).eq(members));
    assert_eq!(set(&"0-65535,".repeat(1000)).iter().count(), 65_536);
}

#[test]
fn networks_have_names_and_keep_their_digits() {
    let plmn = |text: &str| text.parse::<Plmn>().unwrap();
    assert_eq!(plmn("234-15").operator(), Some("Vodafone"));
    assert_eq!(plmn("310-410").operator(), Some("AT&T"));
    assert_eq!(plmn("001-01").operator(), Some("Test network"));
    assert_eq!(plmn("234-015").operator(), None);
    assert_eq!(plmn("262-01").mcc.country(), Some("Germany"));
    let json = serde_json::to_string(&cell("001-001", 2, 3)).unwrap();
    assert_eq!(json, r#"{"mcc":"001","mnc":"001","lac":2,"ci":3}"#);
}

#[test]
fn a_geofencing_trigger_is_a_list_of_alerts_whatever_its_coding_says() {
    let read = |content: &[u8]| {
        let page = [b"\x40\x90\x11\x30\x01\x11", content].concat();
        cbrx_cbs::Message::from_pdus(&[page]).unwrap()
    };
    let trigger = read(b"\x11\x40\x11\x13\x40\x50\x11\x14\x40\x61\0\0\0\0");
    let listed = trigger.geofenced.iter();
    let listed: Vec<_> = listed.map(|a| (a.message_id.0, a.serial.0)).collect();
    assert_eq!(listed, [(4371, 0x4050), (4372, 0x4061)]);
    assert_eq!(trigger.title(), "Geo-fencing trigger");
    assert_eq!((trigger.alert, trigger.text), (None, None));
    for damaged in [&b"\x1f\xe0\x11\x13\x40\x50"[..], b"\x10\x20", b"\x10"] {
        assert_eq!(read(damaged).geofenced, []);
    }
}

#[test]
fn an_operator_may_warn_on_other_technologies_than_its_country() {
    use cbrx_cbs::Rat::{Gsm, Lte, Nr};

    let mut table = AlertTable::default();
    let own = "[[country]]\nmcc = 235\noperators = [{ mnc = '07', technologies = ['gsm'] }]";
    table.extend(own).unwrap();
    let of = |network: &str| table.technologies(network.parse().unwrap());
    assert_eq!(of("235-07"), Some(&[Gsm][..]));
    assert_eq!(of("235-08"), Some(&[Lte, Nr][..]));
    assert_eq!(of("262-01"), None);
}

#[test]
fn names_are_current_and_can_be_replaced() {
    let network = |code: &str| code.parse::<cbrx_cbs::Plmn>().unwrap();
    assert_eq!(network("262-03").operator(), Some("O2"));
    assert_eq!(network("204-16").operator(), Some("Odido"));
    network("001-77").set_operator("North");
    assert_eq!(network("001-77").operator(), Some("North"));
    assert_eq!(network("001-78").operator(), Some("Test network"));
}
