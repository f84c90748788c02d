//! Slots, schedules, messages and content.

use cbrx_cbs::handset;
use cbrx_l1::Channel;
use cbrx_receiver::{Carrier, Event, Settings};
use cbrx_sim::{
    Carousel, Cell, Planned,
    blocks::{self, Description},
    pages::{self, Scope},
};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::{Bench, SLOT_SECONDS, at, talking, text};

fn page(id: u16) -> Vec<u8> {
    text(id, Scope::Plmn, "TEST").remove(0)
}

fn on(channel: &str, slots: Vec<Value>) -> Vec<Value> {
    slots
        .into_iter()
        .filter(|s| s["channel"] == channel)
        .collect()
}

#[test]
fn a_message_is_news_once_and_then_a_repeat() {
    let cell = talking(20).extended(Carousel::pages(text(50, Scope::Cell, "TEST two")));
    let stream = Bench::new([cell]).listen(7.0).finish();
    let mut found = stream.pick("message", "text channel status repeats ci");
    found.as_array_mut().unwrap().sort_by_key(Value::to_string);
    let wanted = json!([
        ["TEST two", "extended", "new", 0, 20],
        ["TEST", "basic", "new", 0, 20]
    ]);
    assert_eq!(found, wanted);
    let repeats = on("basic", stream.of("repeat"));
    assert_eq!(
        repeats.iter().map(|r| &r["repeats"]).collect::<Vec<_>>(),
        [1, 2]
    );
    assert!((stream.0.iter()).all(|e| !matches!(e, Event::Repeat(_)) || e.is_routine()));
}

#[test]
fn a_slot_precedes_its_message_and_holds_its_blocks() {
    let stream = Bench::new([talking(20)]).listen(2.0).finish();
    let place = stream.0.iter().position(|e| matches!(e, Event::Message(_)));
    let Event::Slot(slot) = &stream.0[place.unwrap() - 1] else {
        panic!()
    };
    let sent: Vec<_> = talking(20)
        .sent(0.7..1.7)
        .filter(|s| s.channel == Channel::Basic)
        .collect();
    assert!(
        slot.blocks
            .iter()
            .map(|b| (b.frame, b.octets))
            .eq(sent.iter().map(|s| (s.frame, s.block)))
    );
    assert_eq!((slot.blocks.len(), slot.frame), (4, sent[0].frame));
    assert!(
        slot.origin
            .time
            .duration_since(at(sent[0].time))
            .as_micros()
            .abs()
            <= 1
    );
}

#[test]
fn scope_is_judged_by_identity_even_when_pages_come_first() {
    let scopes = [
        (Scope::Plmn, "plmn"),
        (Scope::LocationArea, "area"),
        (Scope::Cell, "cell"),
    ];
    let carousel = Carousel::pages(
        scopes
            .iter()
            .flat_map(|&(scope, name)| text(900, scope, name)),
    );
    let cells = [
        Cell::new(10),
        Cell::new(20),
        Cell::new(30).lac(2),
        Cell::new(40).plmn("001", "02"),
    ];
    let bench = Bench::new(cells.map(|cell| cell.basic(carousel.clone())));
    let stream = bench
        .listen_to(4.0, |sent| sent.channel.is_cbch())
        .listen(12.0)
        .finish();
    let count = |name| {
        stream
            .of("message")
            .iter()
            .filter(|m| m["text"] == name)
            .count()
    };
    assert_eq!(["plmn", "area", "cell"].map(count), [2, 3, 4]);
    assert!(stream.of("message").iter().all(|m| m["mcc"] == "001"));
}

#[test]
fn a_message_with_a_page_missing_comes_at_the_end() {
    let pages = text(900, Scope::Plmn, &"TEST ".repeat(30));
    let cell = Cell::new(20).basic(Carousel::pages([pages[0].clone()]));
    let stream = Bench::new([cell]).listen(8.0).finish();
    assert_eq!(
        stream.pick("message", "complete arfcn"),
        json!([[false, 20]])
    );
    assert_eq!(stream.counter("incomplete_messages"), 1);
}

#[test]
fn the_fill_of_a_short_page_is_no_text() {
    for length in [22, 31, 65, 87] {
        let cell = Cell::new(20).basic(Carousel::pages([page(50)[..length].to_vec()]));
        let found = Bench::new([cell])
            .listen(3.0)
            .finish()
            .pick("message", "text");
        assert_eq!(found, json!(["TEST"]), "{length} octets");
    }
}

#[test]
fn content_is_delivered_once() {
    let push = pages::push_indication(
        0xA002,
        pages::serial(Scope::Plmn, 1, 0),
        "http://a.example",
        "TEST",
    );
    let cells = [20, 30].map(|arfcn| Cell::new(arfcn).basic(Carousel::pages(push.clone())));
    let stream = Bench::new(cells).listen(10.0).finish();
    let found = stream.pick("content", "service content_type arfcn");
    assert_eq!(found, json!([["push", "application/vnd.wap.sic", 20]]));
}

#[test]
fn the_basic_and_extended_cbch_keep_their_own_schedules() {
    let basic = Carousel::scheduled([
        Planned::Page(page(50)),
        Planned::Page(page(50)),
        Planned::Advised,
    ]);
    let plan = blocks::schedule(1, &[(Description::First(60), true)]);
    let extended = Carousel::slots([plan, blocks::page(&page(61))]);
    let stream = Bench::new([Cell::new(20).basic(basic).extended(extended)])
        .listen(8.5)
        .finish();

    let row = |s: &Value| {
        json!([
            s["outcome"],
            s["announced"]["slot"],
            s["deviation"],
            s["drx"]["blocks"]
        ])
    };
    let rows = |channel| {
        on(channel, stream.of("slot"))
            .iter()
            .map(row)
            .collect::<Value>()
    };
    let wanted = json!([
        ["schedule", null, null, 4],
        ["page", 1, null, 4],
        ["page", 2, null, 0],
        ["null", 3, null, 1]
    ]);
    assert_eq!(rows("basic"), wanted);
    let extended = rows("extended");
    assert!((extended.as_array().unwrap()).contains(&json!(["page", 1, "other-identifier", 4])));

    let deviation = (stream.0.iter()).find(|e| matches!(e, Event::Slot(_)) && !e.is_routine());
    assert_eq!(
        deviation.unwrap().to_string(),
        "ARFCN 20: slot 1 held page 1 of 1 of message 61, but the schedule announced message 60"
    );
}

#[test]
fn the_receiver_reads_what_a_drx_phone_sleeps_through() {
    let plan = blocks::schedule(1, &[(Description::Optional, false)]);
    let cell = Cell::new(20).basic(Carousel::slots([plan, blocks::page(&page(4380))]));
    let stream = Bench::new([cell]).listen(4.0).finish();
    let drx = json!({"mode": "first", "blocks": 0, "has_page": false});
    assert_eq!(on("basic", stream.of("slot"))[1]["drx"], drx);
    assert_eq!(stream.pick("message", "message_id"), json!([4380]));
}

#[test]
fn a_modelled_handset_judges_messages_and_steers_the_drx_phone() {
    let run = |handset| {
        let mut settings = Settings::default();
        settings.handset = handset;
        let cell = Cell::new(20).basic(Carousel::pages([page(777)]));
        let stream = Bench::with(settings, [cell]).listen(2.0).finish();
        let drx = on("basic", stream.of("slot"))[0]["drx"]["blocks"].clone();
        (stream.of("message")[0]["handset"].is_null(), drx)
    };
    assert_eq!(run(None), (true, json!(4)));
    assert_eq!(run(Some(handset::Settings::default())), (false, json!(1)));
}

#[test]
fn a_silent_extended_cbch_is_no_loss() {
    let stream = Bench::new([talking(20)])
        .listen_to(10.0, |s| s.channel != Channel::Extended)
        .finish();
    assert_eq!(
        (
            stream.counter("cbch_blocks_lost"),
            stream.counter("lost_slots")
        ),
        (0, 0)
    );
    assert_eq!(stream.summary()["advice"], Value::Null);
}

#[test]
fn a_slot_cut_short_by_a_gap_keeps_its_own_time() {
    let mut bench = Bench::new([talking(20)]).listen(1.2);
    bench.now = 60.0;
    let slots = on("basic", bench.listen(62.0).finish().of("slot"));
    let time: Timestamp = slots[0]["time"].as_str().unwrap().parse().unwrap();
    assert_eq!(
        (
            &slots[0]["outcome"],
            slots[0]["blocks"].as_array().unwrap().len()
        ),
        (&json!("lost"), 2)
    );
    assert!((at(0.7)..at(1.0)).contains(&time));
}

#[test]
fn ignored_messages_are_counted_by_their_reason() {
    let typed = |first: u8| {
        let mut slot = blocks::page(&page(50));
        slot[0][0] = first;
        slot
    };
    let cell = Cell::new(20).basic(Carousel::slots([0x00, 0x24, 0x21, 0x28].map(typed)));
    let stream = Bench::new([cell]).listen(0.7 + 8.0 * SLOT_SECONDS).finish();
    let names = [
        "foreign_slots",
        "reserved_slots",
        "out_of_sequence_slots",
        "bad_schedules",
    ];
    assert_eq!(names.map(|name| stream.counter(name)), [2; 4]);
    assert_eq!(
        (stream.counter("messages"), stream.of("warning").len()),
        (0, 3)
    );
}

#[test]
fn time_outs_run_on_between_inputs() {
    let pages = text(900, Scope::Plmn, &"TEST ".repeat(30));
    let sending = |page: usize| Cell::new(20).basic(Carousel::pages([pages[page].clone()]));
    let first_is_whole = |pause: f64| {
        let mut bench = Bench::new([sending(0)]).listen(4.0);
        bench.monitor.end_input(at(4.0), &mut bench.events);
        bench.now += pause;
        bench.find(sending(1), Carrier::at(939e6));
        let stream = bench.listen(8.0 + pause).finish();
        assert!(stream.summary()["seconds"] == 8.0);
        stream.of("message")[0]["complete"] == true
    };
    assert_eq!((first_is_whole(1.0), first_is_whole(600.0)), (true, false));
}
