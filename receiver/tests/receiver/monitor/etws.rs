//! ETWS primary notifications, and the privacy of the channel that they come on.

use cbrx_l1::Channel;
use cbrx_sim::{
    Carousel, Cell, Etws, Sent, Subscriber,
    pages::{self, Scope},
};
use serde_json::json;

use super::{Bench, heard, leaks, talking};

#[test]
fn a_notification_comes_once_and_marks_its_secondary_message() {
    let secondary = Carousel::pages(pages::text(4355, 0x3120, "TEST"));
    let cell = Cell::new(20)
        .at(2.0)
        .etws(Etws::test(0x3120))
        .at(5.0)
        .basic(secondary);
    let bench = Bench::new([cell]).listen(1.9);
    assert!(!bench.monitor.plan(bench.key()).unwrap().etws_under_way);
    let bench = bench.listen(10.0);
    assert!(bench.monitor.plan(bench.key()).unwrap().etws_under_way);

    let stream = bench.finish();
    let found = stream.pick("etws", "message_id serial warning_type popup test repeat");
    assert_eq!(found, json!([[4355, 0x3120, "test", true, true, false]]));
    assert_eq!(stream.pick("message", "etws_primary"), json!([true]));
}

#[test]
fn a_notification_is_reported_once_within_its_scope() {
    let repeats = |scope| {
        let etws = Etws::test(pages::serial(scope, 1, 0));
        let cells = [
            Cell::new(10),
            Cell::new(20),
            Cell::new(30).plmn("001", "02"),
        ];
        let bench = Bench::new(cells.map(|cell| cell.etws(etws)));
        let bench = bench.listen_to(2.0, |sent| sent.channel == Channel::Ccch);
        assert_eq!(
            bench.events.iter().filter(|e| !e.is_routine()).count(),
            3 + 1,
            "syncs, and no wait"
        );
        bench.listen(8.0).finish().counter("etws")
    };
    assert_eq!((repeats(Scope::Plmn), repeats(Scope::Cell)), (2, 3));
}

#[test]
fn a_copy_waits_for_the_identity_of_the_cell_that_brought_the_first() {
    let etws = Etws::test(pages::serial(Scope::Plmn, 1, 0));
    let cells = [Cell::new(10).first_frame(0), Cell::new(20).at(2.0)].map(|cell| cell.etws(etws));
    let is_bcch_of_first = |sent: &Sent| sent.channel == Channel::Bcch && sent.frame.get() < 5000;
    let bench = Bench::new(cells).listen_to(4.0, |sent| !is_bcch_of_first(sent));
    let found = bench.listen(8.0).finish().pick("etws", "arfcn repeat");
    assert_eq!(found, json!([[10, false], [20, true]]));
}

#[test]
fn a_copy_that_ends_before_its_cell_is_identified_is_still_reported() {
    let etws = Etws::test(pages::serial(Scope::Cell, 1, 0));
    let cells = [10, 20].map(|arfcn| Cell::new(arfcn).etws(etws).at(1.0).etws(None));
    let bench = Bench::new(cells).listen_to(2.0, |sent| sent.channel == Channel::Ccch);
    let found = bench.listen(4.0).finish().pick("etws", "arfcn repeat");
    assert_eq!(found, json!([[10, false], [20, false]]));
}

#[test]
fn a_new_notification_follows_an_old_one() {
    let cell = Cell::new(20)
        .etws(Etws::test(1))
        .at(3.0)
        .etws(Etws::test(2));
    assert_eq!(
        Bench::new([cell])
            .listen(6.0)
            .finish()
            .pick("etws", "serial"),
        json!([1, 2])
    );
}

/// Each block that names the subscriber is also passed off as a block of every other channel.
#[test]
fn no_event_holds_a_subscriber_s_identity() {
    let cell = talking(20)
        .subscriber(Subscriber::TEST)
        .at(3.0)
        .etws(Etws::test(1));
    let private: Vec<_> = cell.sent(0.0..6.0).filter(|s| leaks(&s.block)).collect();
    assert!(private.len() > 30);

    let mut bench = Bench::new([cell]).listen(6.0);
    for (n, mut sent) in (0..).zip(private) {
        // Each in a multiframe of its own, as a paging block or as a LAPDm frame.
        sent.frame = sent.frame.offset(102 * n);
        let mut cbch = sent.block;
        if n % 5 == 0 {
            cbch[0] = 0x01;
        }
        for (channel, block) in [(Channel::Bcch, sent.block), (Channel::Basic, cbch)] {
            let (key, events) = (bench.cells[0].1, &mut bench.events);
            bench
                .monitor
                .block(key, channel, heard(&sent), &block, events);
        }
    }
    let stream = bench.finish();
    assert!(stream.counter("withheld_blocks") > 30 && stream.counter("etws") == 1);
    assert!(!leaks(&serde_json::to_vec(&stream.0).unwrap()));
    let paging = stream
        .of("block")
        .into_iter()
        .filter(|b| b["channel"] == "ccch");
    assert_eq!(
        paging.map(|block| block.get("hex").is_some()).max(),
        Some(false)
    );
}
