//! What was heard, beside what the authority issued.

use cbrx_audit::{Audit, Confidence, Outcome, Record, Settings};
use cbrx_sim::Carousel;

use crate::scene::*;

const OTHER: &str = "TEST: roads are icy tonight, so drive with care.";

fn sending_all(texts: &[&str]) -> Scene {
    let carousel = |text: &&str| match *text {
        "" => Carousel::default(),
        text => promptly(&alert(5, text)),
    };
    Scene::new(operators(texts.iter().map(carousel)))
}

fn audit(record: &Record, official: &[Cap]) -> Audit {
    Audit::new(record, issued(official.iter().map(Cap::xml))).unwrap()
}

fn rules(audit: &Audit) -> Vec<&'static str> {
    let mut rules: Vec<_> = audit.findings.iter().map(|f| f.rule.name).collect();
    rules.sort_unstable();
    rules.dedup();
    rules
}

fn outcomes(audit: &Audit) -> Vec<Outcome> {
    audit.official.iter().map(|o| o.outcome).collect()
}

#[test]
fn latency_counts_from_issue_and_a_gap_makes_it_a_bound() {
    let late = |code| sending(&alert(code, LONG), 20..80, 2);
    let scene = Scene::new(operators([late(5), late(6)]));
    let record = scene.deaf(|arfcn, slot| arfcn == 2 && slot == 12).record();
    let audit = audit(
        &record,
        &[Cap {
            sent: 10,
            ..Cap::new("a", LONG)
        }],
    );
    assert_eq!(rules(&audit), [""; 0]);
    let alert = &audit.alerts[0];
    for (lane, is_bound) in alert.cells.iter().zip([false, true]) {
        let latency = lane.latency;
        let first = lane.first_heard.unwrap().duration_since(at(10));
        assert_eq!(latency.latency_s, Some(first.as_secs_f64()));
        assert!((first.as_secs_f64() - (20.0 * SLOT - 10.0)).abs() < SLOT);
        let rest = latency.whole_latency_s.unwrap() - first.as_secs_f64();
        assert!((rest - 3.0 * SLOT).abs() < 0.01);
        assert_eq!(latency.latency_is_upper_bound, Some(is_bound));
    }
    assert_eq!(alert.operators[1].latency, alert.cells[1].latency);
    assert_eq!(audit.official[0].confidence, Some(Confidence::Exact));
}

#[test]
fn never_broadcast_takes_an_area_a_purpose_and_good_coverage() {
    let record = sending_all(&["", ""]).record();
    let cap = Cap::new("a", SHORT);
    let judged = |cap: Cap| {
        let audit = audit(&record, &[cap]);
        let official = &audit.official[0];
        let is_raised = rules(&audit) == ["never-broadcast"];
        assert_eq!(is_raised, official.outcome == Outcome::NeverBroadcast);
        (official.outcome, official.expected)
    };
    let within = |area| {
        judged(Cap {
            area,
            ..cap.clone()
        })
    };
    assert_eq!(within(AROUND_HERE), (Outcome::NeverBroadcast, Some(true)));
    let far = "<area><circle>40.5,8.5 100</circle></area>";
    assert_eq!(within(far), (Outcome::Elsewhere, Some(false)));
    for unknown in [
        "<area><polygon/><geocode><valueName>SAME</valueName><value>1</value></geocode></area>",
        "<area><circle>40.5,8.5 100</circle></area><area><areaDesc>Hills</areaDesc></area>",
        "<area><circle>40.5,8.5 0</circle></area>",
    ] {
        assert_eq!(within(unknown), (Outcome::Unknown, None), "{unknown}");
    }

    let saying = |texts| {
        judged(Cap {
            texts,
            ..cap.clone()
        })
        .0
    };
    let blocked = cap.texts.clone() + &parameter("BLOCKCHANNEL", "CMAS");
    assert_eq!(saying(blocked), Outcome::NotForCellBroadcast);
    let headline = format!("<headline>{SHORT}</headline>");
    assert_eq!(saying(headline), Outcome::NotForCellBroadcast);

    let during = |sent, expires| {
        judged(Cap {
            sent,
            expires,
            ..cap.clone()
        })
        .0
    };
    assert_eq!(during(2000, 2600), Outcome::NotListening);
    assert_eq!(during(0, 3600), Outcome::Unknown);
    assert_eq!(during(-100, 150), Outcome::Unknown);
    assert_eq!(during(10, 40), Outcome::Unknown);
}

#[test]
fn of_two_like_alerts_only_the_one_that_was_sent_is_matched() {
    let (north, south) = ("TEST: leave the north bank.", "TEST: leave the south bank.");
    let official = [Cap::new("north", north), Cap::new("south", south)];
    let one = audit(&sending_all(&[south, south]).record(), &official);
    assert_eq!(
        outcomes(&one),
        [Outcome::NeverBroadcast, Outcome::Broadcast]
    );
    // Each was issued on its own, so neither is a garbling of the other.
    let each = audit(&sending_all(&[north, south]).record(), &official);
    assert_eq!(
        (each.alerts.len(), rules(&each)),
        (2, vec!["not-broadcast"])
    );
}

#[test]
fn yesterdays_text_vouches_for_nothing_today() {
    let record = sending_all(&[SHORT, SHORT]).record();
    let (sent, expires) = (-86_400, -86_000);
    let yesterday = Cap {
        sent,
        expires,
        ..Cap::new("old", SHORT)
    };
    let audit = |official: &[Cap]| audit(&record, official);
    assert_eq!(
        rules(&audit(std::slice::from_ref(&yesterday))),
        ["no-official-source"]
    );
    assert_eq!(rules(&audit(&[yesterday, Cap::new("new", SHORT)])), [""; 0]);

    let table = format!("sent,text\n{},{SHORT}\n{},{SHORT}", at(-86_400), at(30));
    let rows = Audit::new(&record, issued([table])).unwrap();
    assert_eq!(outcomes(&rows), [Outcome::NotListening, Outcome::Broadcast]);
}

#[test]
fn the_official_text_is_the_measure_and_either_length_is_right() {
    let changed = LONG.replace("No action", "Some action");
    let found =
        |texts: &[&str], cap: Cap| findings(&sending_all(texts).record(), issued([cap.xml()]));
    let wanted = [("text-differs", 1), ("text-differs", 2)];
    assert_eq!(
        found(&[&changed, &changed, LONG], Cap::new("a", LONG)),
        wanted
    );

    let mut both = Cap::new("a", LONG);
    both.texts += &parameter("CMAMtext", OTHER);
    assert_eq!(found(&[LONG, OTHER], both), []);
    // The one cell that did send it is no lone source.
    let wanted = [("not-broadcast", 2), ("not-broadcast", 3)];
    assert_eq!(found(&[LONG, "", ""], Cap::new("a", LONG)), wanted);
}

#[test]
fn a_broadcast_may_only_quote_the_official_text() {
    let texts = "<headline>Drill at the harbour</headline>
        <description>Sirens will sound at noon.&lt;br/&gt;Ferries keep running.</description>
        <instruction>No action is needed.</instruction>";
    let cap = Cap {
        texts: texts.to_owned() + &parameter("cellBroadcastId", "1iz7qKA0tjiO"),
        ..Cap::new("a", "")
    };
    for (text, confidence) in [
        (
            "Sirens will sound at noon. Ferries keep running.",
            Some(Confidence::Exact),
        ),
        (
            "TEST Drill at the harbour - No action is needed!",
            Some(Confidence::Likely),
        ),
        (
            "TEST, see https://example.org/m/1iz7qKA0tjiO",
            Some(Confidence::Likely),
        ),
        (
            "TEST of Thursday, by the city: drill at the harbour",
            Some(Confidence::Possible),
        ),
        (
            "TEST: the dam has broken, says the mayor. No action is needed.",
            None,
        ),
    ] {
        let audit = audit(&sending_all(&[text]).record(), std::slice::from_ref(&cap));
        assert_eq!(audit.official[0].confidence, confidence, "{text}");
    }
}

#[test]
fn updates_prolong_an_alert_and_cancellations_end_it() {
    let record = sending_all(&[SHORT, SHORT]).record();
    let first = Cap {
        expires: 30,
        ..Cap::new("first", SHORT)
    };
    let following = |identifier, sent, follows| Cap {
        sent,
        expires: 600,
        follows: Some(follows),
        ..Cap::new(identifier, SHORT)
    };
    let update = following("second", 20, ("Update", "first"));
    let cancel = following("third", 40, ("Cancel", "second"));
    assert_eq!(
        rules(&audit(&record, std::slice::from_ref(&first))),
        ["after-expiry"]
    );

    let prolonged = audit(&record, &[update.clone(), first.clone()]);
    assert_eq!(rules(&prolonged), [""; 0]);
    assert_eq!(outcomes(&prolonged), [Outcome::Broadcast; 2]);
    assert_eq!(prolonged.alerts[0].official[0].sent, at(0));

    let texts = parameter("CMAMtext", OTHER);
    let reworded = audit(
        &record,
        &[
            first.clone(),
            Cap {
                texts,
                ..update.clone()
            },
        ],
    );
    assert_eq!(rules(&reworded), ["after-expiry"]);

    let cancelled = audit(&record, &[cancel, first, update]);
    assert_eq!(rules(&cancelled), ["after-expiry"]);
    assert_eq!(cancelled.official[0].cancelled, Some(at(40)));
    assert!(cancelled.findings[0].summary.contains("cancelled"));
}

#[test]
fn a_recording_with_no_start_time_is_not_called_forged() {
    let start = jiff::Timestamp::UNIX_EPOCH;
    let record = Scene {
        start,
        ..sending_all(&[OTHER])
    }
    .record();
    assert_eq!(rules(&audit(&record, &[Cap::new("a", SHORT)])), [""; 0]);
}

#[test]
fn a_cell_heard_only_outside_the_area_owes_nothing() {
    let mut cells = sending_all(&[SHORT, SHORT, ""]).cells;
    let (south, north) = (Scene::new(cells.split_off(2)), Scene::new(cells));
    let merged = |run| {
        let mut all = north.record();
        let south = south.add_to(Record::in_memory().unwrap(), run);
        all.merge(&south, |_| {}).unwrap();
        all
    };
    let official = || issued([Cap::new("a", SHORT).xml()]);
    let unplaced = merged(run("south"));
    assert_eq!(findings(&unplaced, official()), [("not-broadcast", 3)]);
    let mut settings: Settings = official();
    (settings.positions).insert("south".parse().unwrap(), FAR_AWAY.parse().unwrap());
    assert_eq!(findings(&unplaced, settings), []);

    let placed = merged(run("south").at(FAR_AWAY.parse().unwrap()));
    let audit = Audit::new(&placed, official()).unwrap();
    assert_eq!(rules(&audit), [""; 0]);
    let stations = audit.alerts[0].stations.iter();
    let stations = stations.map(|s| (s.station.as_str(), s.in_area.unwrap(), s.heard.unwrap()));
    assert!(stations.eq([("north", true, true), ("south", false, false)]));
    let page = audit.html();
    for part in ["<svg", "north: heard it", "south: did not hear it", " km<"] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn the_table_has_a_row_for_each_alert_and_cell() {
    let text = "=TEST(); \"no\" action, as ever";
    let audit = audit(
        &sending_all(&[text, ""]).record(),
        &[Cap {
            sent: 30,
            ..Cap::new("a", text)
        }],
    );
    let mut table = Vec::new();
    audit.write_csv(&mut table).unwrap();
    let mut reader = csv::Reader::from_reader(&table[..]);
    let rows: Vec<std::collections::HashMap<String, String>> =
        reader.deserialize().map(Result::unwrap).collect();
    let carriage: Vec<_> = rows.iter().map(|row| &row["carriage"]).collect();
    assert_eq!(carriage, ["carried", "silent"]);
    assert_eq!(rows[0]["text"], format!("'{text}"));
    let latency_s = audit.alerts[0].cells[0].latency.latency_s;
    assert!(latency_s < Some(0.0));
    assert_eq!(rows[0]["latency_s"].parse().ok(), latency_s);
    assert_eq!(rows[1]["latency_s"], "");
}
