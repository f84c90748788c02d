//! Alerts as countries send them: codes, technologies, languages and primary notifications.

use std::ops::Range;

use cbrx_audit::{Audit, Confidence, OfficialAlerts, Outcome, Record, Recorder, Settings};
use cbrx_sim::pages::{self, Page, Scope};
use cbrx_sim::{Carousel, blocks};
use serde_json::json;

use crate::scene::*;

const LINK: &str = "example.org/m/1iz7qKA0tjiO";
const FRENCH: &str = "ESSAI: aucune action ne vous est demandee.";

fn on(id: u16, code: u16, text: &str) -> Vec<Page> {
    pages::text(id, pages::serial(Scope::Plmn, code, 0), text)
}

/// Messages of one page, each with the seconds in which it is sent.
fn carousel(messages: Vec<(Vec<Page>, Range<f64>)>) -> Carousel {
    Carousel::from_fn(move |slot| {
        let due = messages
            .iter()
            .filter(|m| m.1.contains(&(slot as f64 * SLOT)));
        let mut pages = due.flat_map(|message| &message.0);
        pages
            .nth(slot as usize % 3)
            .map_or(blocks::IDLE, |page| blocks::page(page))
    })
}

fn with_table(mut settings: Settings, facts: &str) -> Settings {
    let table = format!("[[country]]\nmcc = '001'\n{facts}");
    settings.alerts.extend(&table).unwrap();
    settings
}

#[test]
fn a_country_with_several_codes_is_one() {
    let mut cells = operators([promptly(&alert(5, SHORT)), Carousel::default()]).into_iter();
    let mut scene = |mccs: [&str; 2]| {
        let cells = cells
            .by_ref()
            .zip(mccs)
            .map(|(cell, mcc)| cell.plmn(mcc, "999"));
        Scene::new(cells.collect())
    };
    assert_eq!(scene(["310", "311"]).findings(), [("not-broadcast", 2)]);
}

#[test]
fn gsm_is_not_accused_where_it_is_known_to_carry_no_warnings() {
    let mut cells = operators([Carousel::default(), Carousel::default()]);
    cells[1] = cells[1].clone().no_cbch();
    let record = Scene::new(cells).record();
    let official = || issued([Cap::new("a", SHORT).xml()]);
    assert_eq!(findings(&record, official()).len(), 2);
    assert_eq!(
        findings(&record, with_table(official(), "technologies = ['lte']")),
        []
    );
}

#[test]
fn two_languages_may_come_in_one_message_or_in_two() {
    let french = format!(
        "<language>fr</language>{}",
        parameter("CMAMlongtext", FRENCH)
    );
    let cap = Cap::new("a", SHORT).xml();
    let cap = cap.replace("</info>", &format!("</info><info>{french}</info>"));
    let scene = Scene::new(operators([
        promptly(&alert(1, &format!("{SHORT}\n///\n{FRENCH}"))),
        promptly(&alert(2, &format!("{FRENCH} {SHORT}"))),
        promptly(&[alert(3, SHORT), on(4393, 3, FRENCH)].concat()),
        promptly(&alert(4, SHORT)),
    ]));
    assert_eq!(
        findings(&scene.record(), issued([cap])),
        [("not-broadcast", 4)]
    );
}

/// An alert, an update and an all-clear as MoWaS gives them, whose English has German prose.
fn german_day(english: [fn(usize) -> bool; 2]) -> Audit {
    let texts = [
        (
            "Rauch zieht ueber den Hafen der Stadt",
            "smoke over the harbour",
        ),
        (
            "Auch die Altstadt ist nun betroffen",
            "the old town is affected too",
        ),
        (
            "Die Warnung ist wieder aufgehoben",
            "all clear, the danger has passed",
        ),
    ];
    let follows = [None, Some(("Update", "a")), Some(("Cancel", "u"))];
    let official = (0..3).map(|n| {
        let prose = format!("<description>{}</description>", texts[n].0);
        let link = parameter("cellBroadcastId", "1iz7qKA0tjiO");
        let cap = Cap {
            sent: 200 * n as i64,
            expires: 600,
            follows: follows[n],
            texts: format!("<language>DE</language>{prose}{link}"),
            ..Cap::new(["a", "u", "c"][n], "")
        };
        let info = format!(
            "<info><language>EN</language><expires>{}</expires>{prose}</info>",
            at(600)
        );
        cap.xml().replace("</info>", &format!("</info>{info}"))
    });
    let cell = |sends_english: fn(usize) -> bool| {
        let messages = (0..3).flat_map(|n| {
            let seconds = 200.0 * n as f64 + 10.0..200.0 * n as f64 + 205.0;
            let message = |id, text| {
                (
                    on(id, n as u16, &format!("TEST {text} {LINK}")),
                    seconds.clone(),
                )
            };
            [
                Some(message(4380, texts[n].0)),
                sends_english(n).then(|| message(4393, texts[n].1)),
            ]
        });
        carousel(messages.flatten().collect())
    };
    let mut scene = Scene::new(operators(english.map(cell)));
    scene.slots = 600.0 / SLOT;
    let settings = with_table(issued(official), "languages = ['de', 'en']");
    Audit::new(&scene.record(), settings).unwrap()
}

#[test]
fn each_language_is_matched_and_timed_by_itself() {
    let audit = german_day([|_| true; 2]);
    assert!(audit.findings.is_empty(), "{:#?}", audit.findings);
    assert_eq!(audit.alerts.len(), 6);
    for (n, alert) in audit.alerts.iter().enumerate() {
        let [source] = &alert.official[..] else {
            panic!("{alert:#?}")
        };
        let language = ["DE", "EN"][usize::from(alert.alert.additional_language)];
        assert_eq!(
            (source.number, source.language.as_deref()),
            (1 + n / 2, Some(language))
        );
        assert!((10.0..20.0).contains(&alert.latency().latency_s.unwrap()));
    }
}

#[test]
fn each_language_is_missed_by_itself() {
    let found = |audit: &Audit| -> Vec<_> {
        audit
            .findings
            .iter()
            .map(|f| (f.rule.name, f.official))
            .collect()
    };
    for sends_english in [|n| n != 1, |n| n == 0] {
        let audit = german_day([|_| true, sends_english]);
        assert_eq!(found(&audit), [("not-broadcast", Some(2))]);
    }
    let audit = german_day([|n| n < 2; 2]);
    assert_eq!(found(&audit), [("never-broadcast", Some(3))]);
    assert_eq!(audit.official[2].missing_languages, ["en"]);
}

#[test]
fn a_primary_notification_is_an_alert() {
    let mut events = Scene::new(operators([Carousel::default(), Carousel::default()])).events();
    let mut primary = json!(events.iter().rev().find_map(|event| event.origin()));
    let fields = json!({
        "type": "etws", "time": at(20), "message_id": 4355, "serial": 16400, "warning_type": "test",
        "emergency_user_alert": false, "popup": true, "test": true, "alert": null, "repeat": false,
    });
    (primary.as_object_mut().unwrap()).extend(fields.as_object().unwrap().clone());
    events.push(serde_json::from_value(primary).unwrap());
    let mut recorder = Recorder::new(Record::in_memory().unwrap());
    recorder.begin(run("north"));
    recorder.push(&events);
    let record = recorder.finish().unwrap();
    assert!(history(&record, |_| {})[0].event.message.is_primary_only());

    for (id, outcome, confidence) in [
        ("4355", Outcome::Broadcast, Some(Confidence::Likely)),
        ("", Outcome::Broadcast, Some(Confidence::Possible)),
        ("4371", Outcome::Unknown, None),
    ] {
        let table = format!(
            "sent,text,message_id,expires\n{},TEST,{id},{}",
            at(10),
            at(140)
        );
        let audit = Audit::new(&record, issued([table])).unwrap();
        assert!(audit.alerts[0].primary_only && audit.findings.is_empty());
        let official = &audit.official[0];
        assert_eq!(
            (official.outcome, official.confidence),
            (outcome, confidence)
        );
    }
}

#[test]
fn what_was_set_aside_may_be_the_source_that_seems_missing() {
    let record = Scene::new(operators([promptly(&alert(5, SHORT))])).record();
    let is_accused = |unreadable: &str| {
        let mut official = OfficialAlerts::default();
        official.add(
            "a",
            format!("sent,text\n{},TEST of old", at(-900_000)).as_bytes(),
            None,
        );
        official.add("b", unreadable.as_bytes(), None);
        let mut settings = Settings::default();
        settings.official = official.into();
        findings(&record, settings) == [("no-official-source", 1)]
    };
    assert!(!is_accused("{\"of\": \"an unknown layout\"}"));
    assert!(!is_accused(&format!("sent,text\nsoon,{SHORT}")));
    assert!(!is_accused(&format!("sent,text\n{NOON},")));
    assert!(is_accused("sent,text\nsoon,TEST of quite another matter"));
    assert!(is_accused(&format!("sent,text\n{},", at(-900_000))));
}

#[test]
fn the_user_can_pair_an_alert_that_was_typed_loosely() {
    let record = Scene::new(operators([promptly(&alert(5, SHORT))])).record();
    let table = |words| format!("sent,text,heard as\n{NOON},the monthly drill,{words}");
    let mut flagged = OfficialAlerts::default();
    flagged.add("a", table("").as_bytes(), None);
    assert!(flagged.pair("1", "No action") && !flagged.pair("2", "No action"));
    let mut settings = Settings::default();
    settings.official = flagged.into();
    for settings in [settings, issued([table("no action")])] {
        let audit = Audit::new(&record, settings).unwrap();
        assert_eq!(audit.official[0].confidence, Some(Confidence::Likely));
        assert!(audit.findings.is_empty());
    }
}
