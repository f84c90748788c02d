//! Which official alert a broadcast is of, when several could claim it or it could be a copy.

use std::ops::Range;

use cbrx_audit::{Audit, Carriage, Confidence, Outcome};
use cbrx_sim::pages::{self, Page, Scope};
use cbrx_sim::{Carousel, blocks};

use crate::scene::*;

const KASSEL: &str =
    "TEST for Kassel: a large fire. Close doors and windows. example.org/1iz7qKA0tjiO";
const FULDA: &str =
    "TEST for Fulda: a large fire. Close doors and windows. example.org/1iz7qKA0tZx8";
const FORGED: &str = "TEST: pay at evil.example, and see example.org/1iz7qKA0tjiO";

/// Pages, and the seconds in which they are sent.
type Burst = (Vec<Page>, Range<f64>);

fn burst(code: u16, text: &str, seconds: Range<f64>) -> Burst {
    (alert(code, text), seconds)
}

fn audit(seconds: f64, cells: &[&[Burst]], official: &[String]) -> Audit {
    let carousel = |bursts: &&[Burst]| {
        let bursts = bursts.to_vec();
        Carousel::from_fn(move |slot| match bursts.get(slot as usize % 4) {
            Some((pages, seconds)) if seconds.contains(&(slot as f64 * SLOT)) => {
                blocks::page(&pages[slot as usize / 4 % pages.len()])
            }
            _ => blocks::IDLE,
        })
    };
    let mut scene = Scene::new(operators(cells.iter().map(carousel)));
    scene.slots = seconds / SLOT;
    Audit::new(&scene.record(), issued(official.iter().cloned())).unwrap()
}

/// An alert as MoWaS gives it, with no text for cell broadcast.
fn linked(identifier: &'static str, text: &str, description: &str) -> Cap {
    let id = parameter("cellBroadcastId", &text[text.len() - 12..]);
    let texts = format!("<description>{description}</description>{id}");
    Cap {
        texts,
        expires: 400,
        ..Cap::new(identifier, "")
    }
}

fn found(audit: &Audit) -> Vec<(&'static str, u16)> {
    let findings = audit.findings.iter();
    findings
        .map(|f| (f.rule.name, f.cell.arfcn.unwrap().get()))
        .collect()
}

fn outcomes(audit: &Audit) -> Vec<Outcome> {
    audit.official.iter().map(|o| o.outcome).collect()
}

#[test]
fn a_copied_link_vouches_for_nothing() {
    let official = [linked("a", KASSEL, "Smoke over town").xml()];
    let real = || burst(1, KASSEL, 10.0..100.0);
    let judged = |third: &[Burst]| {
        let audit = audit(100.0, &[&[real()], &[real()], third], &official);
        let confidence = audit.alerts.iter().map(|a| a.official[0].confidence);
        assert!(confidence.eq([Confidence::Likely, Confidence::Possible]));
        found(&audit)
    };
    let quoting = format!("Smoke over town. {FORGED}");
    for text in [FORGED, &quoting, &format!("{KASSEL} evil.example")] {
        let beside = judged(&[real(), burst(2, text, 30.0..100.0)]);
        assert_eq!(beside, [("lone-source", 3), ("text-differs", 3)], "{text}");
    }
    assert!(judged(&[burst(2, FORGED, 30.0..100.0)]).contains(&("lone-source", 3)));
    let alone = audit(
        100.0,
        &[&[], &[], &[burst(2, FORGED, 30.0..100.0)]],
        &official,
    );
    assert_eq!(found(&alone), [("lone-source", 3)]);
}

#[test]
fn another_language_with_the_same_link_is_no_second_text() {
    let other = "TEST: ein Brand, siehe example.org/1iz7qKA0tjiO";
    let other = pages::text(4393, pages::serial(Scope::Plmn, 2, 0), other);
    let both = [burst(1, KASSEL, 10.0..100.0), (other, 10.0..100.0)];
    let audit = audit(
        100.0,
        &[&both, &both],
        &[linked("a", KASSEL, "Smoke").xml()],
    );
    assert_eq!((audit.alerts.len(), found(&audit)), (2, vec![]));
}

#[test]
fn a_later_update_leaves_the_match_to_its_original() {
    let cell = [burst(1, KASSEL, 20.0..400.0)];
    for sent in [80, 300] {
        let update = Cap {
            sent,
            follows: Some(("Update", "a")),
            ..linked("u", KASSEL, "Smoke. Close doors and windows.")
        };
        let audit = audit(
            400.0,
            &[&cell],
            &[linked("a", KASSEL, "Smoke").xml(), update.xml()],
        );
        assert_eq!(outcomes(&audit), [Outcome::Broadcast; 2], "{sent}");
        assert!((20.0..30.0).contains(&audit.official[0].latency.latency_s.unwrap()));
    }
}

fn rows(seconds: &[i64]) -> [String; 1] {
    let row = |&sent: &i64| format!("{},{SHORT},{}\n", at(sent), at(sent + 100));
    ["sent,text,expires\n".to_owned() + &seconds.iter().map(row).collect::<String>()]
}

#[test]
fn each_issue_of_one_text_is_judged_apart() {
    // The second broadcast has a new serial number, or the old one.
    for code in [2, 1] {
        let (one, two) = (
            burst(1, SHORT, 20.0..80.0),
            burst(code, SHORT, 520.0..580.0),
        );
        let audit = audit(
            620.0,
            &[&[one, two.clone()], &[two]],
            &rows(&[10, 250, 500]),
        );
        let (sent, unsent) = (Outcome::Broadcast, Outcome::NeverBroadcast);
        assert_eq!(outcomes(&audit), [sent, unsent, sent]);
        assert_eq!(audit.alerts[0].cells[1].carriage, Carriage::Silent);
        for lane in &audit.alerts[1].cells {
            assert!((20.0..30.0).contains(&lane.latency.latency_s.unwrap()));
        }
    }
}

#[test]
fn a_cell_that_may_have_sent_either_issue_has_no_latency() {
    let cells: [&[Burst]; 2] = [
        &[burst(1, SHORT, 20.0..380.0)],
        &[burst(2, SHORT, 320.0..380.0)],
    ];
    let audit = audit(400.0, &cells, &rows(&[10, 300]));
    let timed = audit.alerts[0]
        .cells
        .iter()
        .map(|l| l.latency.latency_s.is_some());
    assert!(timed.eq([true, false]));
    assert_eq!(found(&audit), []);
}

#[test]
fn two_alerts_on_one_template_stay_two() {
    let cells: [&[Burst]; 2] = [
        &[burst(1, KASSEL, 10.0..100.0)],
        &[burst(2, FULDA, 30.0..100.0)],
    ];
    let official = [
        linked("k", KASSEL, "Smoke").xml(),
        linked("f", FULDA, "Smoke").xml(),
    ];
    assert_eq!(audit(100.0, &cells, &[]).alerts.len(), 1);
    assert_eq!(audit(100.0, &cells, &official).alerts.len(), 2);
}

#[test]
fn what_was_on_the_air_before_its_issue_has_no_latency() {
    let cells: [&[Burst]; 2] = [
        &[burst(1, SHORT, 20.0..350.0)],
        &[burst(2, SHORT, 310.0..350.0)],
    ];
    let audit = audit(350.0, &cells, &rows(&[300]));
    assert!(audit.official[0].latency.before_issue_s > Some(270.0));
    assert_eq!(audit.totals().median.latency_s, None);
    assert!(audit.html().contains("before it was issued"));
}

#[test]
fn pages_that_may_be_of_an_alert_keep_it_from_being_missing() {
    let cap = Cap {
        expires: 100,
        ..Cap::new("a", SHORT)
    };
    let outcome = |cells: &[&[Burst]]| audit(110.0, cells, &[cap.xml()]).official[0].outcome;
    let part = [(alert(1, LONG)[..1].to_vec(), 10.0..100.0)];
    assert_eq!(outcome(&[&[], &part]), Outcome::Unknown);
    // Another cell shows whose pages they are.
    let whole = [burst(1, LONG, 10.0..100.0)];
    let official = [cap.xml(), Cap::new("b", LONG).xml()];
    let audit = audit(110.0, &[&whole, &part], &official);
    assert_eq!(audit.official[0].outcome, Outcome::NeverBroadcast);
}
