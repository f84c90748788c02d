//! The figures for each alert and cell, and the report.

use cbrx_audit::{Audit, Carriage, Settings};
use cbrx_sim::Carousel;
use cbrx_sim::blocks::{self, Description};
use cbrx_sim::pages::{self, Scope};

use crate::scene::*;

fn audit(scene: &Scene) -> Audit {
    Audit::new(&scene.record(), Settings::default()).unwrap()
}

fn slots(seconds: Option<f64>) -> Option<i64> {
    seconds.map(|seconds| (seconds / SLOT).round() as i64)
}

#[test]
fn each_cell_has_its_delay_period_and_time_to_the_whole() {
    let cells = operators([
        promptly(&alert(5, LONG)),
        sending(&alert(6, LONG), 13..43, 5),
    ]);
    let audit = audit(&Scene::new(cells));
    let [alert] = &audit.alerts[..] else {
        panic!("{:?}", audit.alerts)
    };
    assert_eq!(alert.text, LONG);
    let figures = alert.cells.iter().map(|lane| {
        let times = [
            lane.delay_s,
            lane.period_s,
            lane.whole_after_s,
            lane.drx_after_s,
        ];
        (times.map(|time| slots(time).unwrap()), lane.broadcasts)
    });
    assert_eq!(
        figures.collect::<Vec<_>>(),
        [([0, 4, 3, 3], 20), ([10, 10, 6, 6], 3)]
    );
}

#[test]
fn a_drx_phone_sleeps_through_an_alert_in_a_free_slot() {
    let page = blocks::page(&alert(5, SHORT)[0]);
    let free = blocks::schedule(1, &[(Description::Optional, false); 9]);
    let announced = blocks::schedule(1, &[(Description::First(4380), true)]);
    let carousel = Carousel::from_fn(move |slot| match slot {
        10 => free,
        20 => announced,
        12 | 21 => page,
        _ => blocks::IDLE,
    });
    let audit = audit(&Scene::new(operators([carousel])));
    let lane = &audit.alerts[0].cells[0];
    assert_eq!(
        (slots(lane.whole_after_s), slots(lane.drx_after_s)),
        (Some(1), Some(10))
    );
}

#[test]
fn each_cell_has_its_languages() {
    let english = pages::gsm7(4380, pages::serial(Scope::Plmn, 1, 0), 0x01, SHORT);
    let german = pages::gsm7(
        4393,
        pages::serial(Scope::Plmn, 2, 0),
        0x00,
        "TEST: nichts zu tun.",
    );
    let cells = operators([
        promptly(&[english.clone(), german].concat()),
        promptly(&english),
    ]);
    let audit = audit(&Scene::new(cells));
    let languages: Vec<_> = audit.alerts[0]
        .cells
        .iter()
        .map(|l| l.languages.join(" "))
        .collect();
    assert_eq!(languages, ["de en", "en"]);
}

#[test]
fn the_report_draws_gaps_apart_from_silence() {
    let cells = operators([
        promptly(&alert(5, SHORT)),
        Carousel::default(),
        Carousel::default(),
    ]);
    let audit =
        audit(&Scene::new(cells).deaf(|arfcn, slot| arfcn == 3 && (12..77).contains(&slot)));
    let carriage: Vec<_> = audit.alerts[0]
        .cells
        .iter()
        .map(|lane| lane.carriage)
        .collect();
    assert_eq!(
        carriage,
        [Carriage::Carried, Carriage::Silent, Carriage::Unknown]
    );

    let page = audit.html();
    let marks = page.split(r#"role="img""#).skip(1).map(|rest| {
        let lane = rest.split("</div>").next().unwrap();
        ["sent", "gap"].map(|class| lane.matches(&format!(r#"class="{class}""#)).count())
    });
    // Each lane ends in a gap, since listening stopped while the alert went on.
    assert_eq!(marks.collect::<Vec<_>>(), [[39, 1], [0, 1], [0, 2]]);
}

#[test]
fn broadcast_text_stays_text_in_the_report() {
    let text = "TEST <script>x</script> \"><img src=x> \u{202e}\u{1b}";
    let hostile = pages::ucs2(4380, pages::serial(Scope::Plmn, 1, 0), None, text);
    let cells = operators([promptly(&hostile), Carousel::default(), Carousel::default()]);
    let page = audit(&Scene::new(cells)).html();
    assert!(page.contains("&lt;script&gt;x&lt;/script&gt; &quot;&gt;&lt;img src=x&gt; \\u{202e}"));
    for forbidden in ["<script", "<img", "<link", "url(", "\u{202e}", "\u{1b}"] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
}
