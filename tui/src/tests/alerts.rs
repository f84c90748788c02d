use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Etws};
use insta::assert_snapshot;

use super::rig::Rig;
use super::scenes::{DRILL, cell, message, sending};
use cbrx_state::alerts::Gravity;

fn rings(rig: &mut Rig) -> Option<Gravity> {
    rig.feed.lock().state.alerts.take_unrung()
}

#[test]
fn the_gravest_alert_stays_until_it_is_acknowledged() {
    let pages = [
        message(4373, 1, "TEST severe"),
        message(4370, 1, "TEST extreme"),
        message(4380, 1, "TEST monthly"),
    ];
    let mut rig = Rig::new([sending(59, pages.concat()).at(8.0).on_air(false)]);
    rig.until(600.0).keys("3");
    assert_snapshot!("banner_80x24", rig.screen());
    assert_eq!(rings(&mut rig), Some(Gravity::Extreme));
    rig.keys("4").shows("▲ EXTREME").keys("a").shows("▲ SEVERE");
    rig.keys("a")
        .shows("TEST, not a real warning")
        .keys("a")
        .lacks("acknowledge");
}

#[test]
fn one_warning_rings_once_however_many_repeat_it() {
    let late = cell(61)
        .plmn("001", "02")
        .at(20.0)
        .basic(Carousel::pages(message(4370, 77, DRILL)));
    let mut rig = Rig::new([sending(59, message(4370, 1, DRILL)), late]);
    assert!(rings(rig.until(10.0)).is_some());
    assert_eq!(rings(rig.keys("a").until(60.0)), None);
    rig.lacks("▲")
        .keys("3")
        .shows("2 cells: 59 61")
        .shows("1 of 1");
}

#[test]
fn neither_its_own_number_nor_a_missing_page_makes_another_cell_ring() {
    let alert = |code| pages::text(4370, pages::serial(Scope::Cell, code, 0), DRILL);
    let late = |arfcn, pages| cell(arfcn).at(12.0).basic(Carousel::pages(pages));
    let mut rig = Rig::new([
        sending(55, alert(1)),
        late(57, alert(2)),
        late(59, alert(1)[..1].to_vec()),
    ]);
    assert!(rings(rig.until(10.0)).is_some());
    assert_eq!(rings(rig.until(20.0).finish()), None);
    rig.keys("3").shows("3 cells: 55 57 59");
}

#[test]
fn the_same_words_under_a_new_number_are_a_new_warning() {
    let again = Carousel::pages(message(4370, 2, "TEST raid"));
    let mut rig = Rig::new([sending(59, message(4370, 1, "TEST raid"))
        .at(20.0)
        .basic(again)]);
    rig.until(15.0)
        .keys("a")
        .lacks("▲")
        .until(30.0)
        .shows("▲ EXTREME");
}

#[test]
fn a_primary_notification_is_raised_again_with_its_text() {
    let etws = Etws::test(0x5000);
    let secondary = Carousel::pages(pages::text(
        etws.message_id,
        etws.serial,
        "TEST quake drill",
    ));
    let mut rig = Rig::new([cell(59).etws(etws).at(10.0).basic(secondary)]);
    rig.until(8.0)
        .shows("TEST, not a real warning: ETWS primary")
        .keys("a");
    rig.until(16.0)
        .shows("▌ TEST quake drill")
        .keys("3")
        .shows("1 of 1");
}

#[test]
fn an_alert_with_a_page_missing_is_raised_and_says_so() {
    let mut rig = Rig::new([sending(59, message(4370, 1, DRILL)[..1].to_vec())]);
    rig.until(8.0)
        .finish()
        .shows("▲ EXTREME")
        .keys("3")
        .shows("pages missing");
}

#[test]
fn a_flood_of_tests_does_not_push_out_a_real_alert() {
    let flood = Carousel::from_fn(|slot| {
        let id = if slot == 1 { 4370 } else { 4380 };
        cbrx_sim::blocks::page(&message(id, slot as u16, &format!("TEST {slot}"))[0])
    });
    let mut rig = Rig::new([cell(59).basic(flood)]);
    rig.until(450.0).shows("▲ EXTREME").shows("199 more");
}
