//! National feeds. Each file in `feeds/` holds one drill in its country's layout.

use std::path::Path;
use std::sync::Arc;

use cbrx_audit::{Audit, Confidence, OfficialAlerts, Outcome, Record, Settings};
use cbrx_sim::Carousel;
use jiff::Timestamp;

use crate::scene::*;

const DRILL: &str = "TEST County drill: smoke is drifting over the harbour. \
                     Close your windows and stay indoors until 11:00.";
const SENT: Timestamp = Timestamp::constant(1_772_360_100, 0);

fn record(carousel: Carousel) -> Record {
    let scene = Scene {
        start: SENT,
        slots: 330.0,
        ..Scene::new(operators([carousel]))
    };
    scene.record()
}

fn file(name: &str) -> OfficialAlerts {
    let mut official = OfficialAlerts::default();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/audit/feeds");
    official.read(&folder.join(name), None);
    official
}

fn text(content: &str) -> OfficialAlerts {
    let mut official = OfficialAlerts::default();
    official.add("feed", content.as_bytes(), None);
    official
}

fn audit(record: &Record, official: OfficialAlerts) -> Audit {
    let mut settings = Settings::default();
    (settings.official, settings.position) = (Arc::new(official), HERE.parse().ok());
    Audit::new(record, settings).unwrap()
}

#[test]
fn each_feed_gives_its_text_time_and_area() {
    let air = record(sending(&alert(5, DRILL), 3..300, 2));
    let silence = record(Carousel::default());
    let cap = include_str!("feeds/nwws-header.txt");
    let cap = &cap[cap.find('<').unwrap()..];
    let times = r#""sent": "2026-03-01T10:15:00Z", "expires": "2026-03-01T10:25:00Z""#;
    let other_layouts = [
        serde_json::json!({ "originalMessage": cap }).to_string(),
        format!(
            r#"{{"@graph": [{{"id": "a", "messageType": "Alert", {times},
            "geometry": "POLYGON((8 50,8 51,9 51,9 50,8 50))", "parameters": {{"CMAMtext": ["{DRILL}"]}}}}]}}"#
        ),
        format!(
            r#"[{{"consolidation_identifier": "a", {times}, "info_description": "{DRILL}",
            "polygons": [[[50, 8], [51, 8], [51, 9], [50, 9]]]}}]"#
        ),
        format!(
            "<feed><entry><id>https://example.org/a</id><cap:sent>{SENT}</cap:sent>
            <cap:msgType>Alert</cap:msgType><cap:areaDesc>Here</cap:areaDesc>
            <cap:polygon>50,8 51,8 51,9 50,9 50,8</cap:polygon>{}</entry></feed>",
            parameter("CMAMtext", DRILL)
        ),
    ];
    let files = "nws-geojson.json openfema.json canada-wireless.xml uk-alert.xml nl-alert.json \
                 at-alert.json nwws-header.txt";
    let files = files.split(' ').map(file);
    for official in files.chain(other_layouts.iter().map(|content| text(content))) {
        assert_eq!(official.problems(), []);
        let heard = &audit(&air, official.clone()).official[0];
        let found = (heard.sent, heard.confidence);
        assert_eq!(found, (SENT, Some(Confidence::Exact)), "{heard:?}");
        let missed = &audit(&silence, official).official[0];
        assert_eq!(missed.outcome, Outcome::NeverBroadcast, "{missed:?}");
    }

    // These name their areas, and draw none.
    let uk = format!(
        "<feed><entry><id>https://www.gov.uk/alerts/1-mar-2026</id><author><name>A</name></author>
        <content><div><p><strong>Stopped sending</strong></p><p>{DRILL}</p></div></content>
        <published>{SENT}</published>
        <summary>Sent: today. Stopped: 10:25am (GMT) [2026-03-01 10:25 GMT]</summary></entry></feed>"
    );
    for official in [file("taiwan-atom.xml"), text(&uk)] {
        let heard = &audit(&air, official).official[0];
        let found = (&heard.text[..], heard.outcome, heard.expected);
        assert_eq!(found, (DRILL, Outcome::Broadcast, None));
        assert_eq!(heard.expires.unwrap().duration_since(SENT).as_mins(), 10);
    }
}

#[test]
fn a_british_cancellation_has_its_time_in_its_name() {
    let official = audit(&record(Carousel::default()), file("uk-cancel")).official;
    assert_eq!(official[0].cancelled, "2026-03-01T10:35:00Z".parse().ok());
    let renamed = text(include_str!(
        "feeds/uk-cancel/1-mar-2026-20260301103500.cap.xml"
    ));
    assert!(renamed.is_empty() && renamed.problems()[0].reason.contains("keep the name"));
}

#[test]
fn only_what_is_marked_is_owed_unless_the_user_says_so() {
    let silence = record(Carousel::default());
    let mut official = text(&include_str!("feeds/canada-wireless.xml").replace(">Yes<", ">No<"));
    let outcome = |official: &OfficialAlerts| audit(&silence, official.clone()).official[0].outcome;
    assert_eq!(outcome(&official), Outcome::NotForCellBroadcast);
    official.assume_cell_broadcast();
    assert_eq!(outcome(&official), Outcome::NeverBroadcast);
}

#[test]
fn what_is_not_understood_is_set_aside_and_named() {
    let entry = r#"{"id": "a", "message": "TEST", "start_at": "2026-03-01T10:15:00Z", "area": []}"#;
    for (official, kept, cause) in [
        (file("alertswiss.json"), 0, "neither CAP nor a feed"),
        (file("thai-year.xml"), 0, "Buddhist"),
        (text(&Cap::new("a", "").xml()), 0, "has no text"),
        (text(&format!(r#"[{entry}, {{"id": 2}}]"#)), 1, "not known"),
    ] {
        assert_eq!(official.len(), kept, "{cause}");
        assert!(
            official.problems()[0].reason.contains(cause),
            "{official:?}"
        );
    }
    for empty in [r#"{"features": [ ]}"#, "<feed><id>a</id></feed>"] {
        assert_eq!(text(empty).problems(), []);
    }
}
