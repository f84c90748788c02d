//! Pages and blocks from a clipboard.

use cbrx_l1::Block;
use cbrx_l2::cbch::Fault;
use cbrx_receiver::{Pasted, Settings};
use cbrx_sim::{
    blocks::{self, Description},
    pages::Scope,
};
use serde_json::json;

use super::{Stream, text};

/// The events, and the faults with the places of their blocks.
fn paste(blocks: &[Block]) -> (Stream, Vec<(usize, Fault)>) {
    let (mut pasted, mut events) = (Pasted::new(Settings::default()), Vec::new());
    let mut results: Vec<_> = blocks
        .iter()
        .map(|b| pasted.block(b, &mut events))
        .collect();
    results.push(pasted.finish(&mut events));
    let faults = results
        .iter()
        .enumerate()
        .filter_map(|(n, r)| Some((n, r.err()?)));
    (Stream(events), faults.collect())
}

fn slot(id: u16) -> [Block; 4] {
    blocks::page(&text(id, Scope::Cell, "TEST")[0])
}

#[test]
fn pages_come_at_once_with_no_cell_and_no_time() {
    let (mut pasted, mut events) = (Pasted::new(Settings::default()), Vec::new());
    assert!(pasted.pdu(&[1, 2, 3], &mut events).is_err());
    pasted
        .pdu(&text(50, Scope::Cell, "TEST")[0], &mut events)
        .unwrap();
    assert_eq!(events.len(), 1);
    pasted
        .pdu(&text(51, Scope::Cell, &"TEST ".repeat(30))[1], &mut events)
        .unwrap();
    pasted.finish(&mut events).unwrap();
    let found = Stream(events).pick("message", "complete time arfcn channel");
    assert_eq!(
        found,
        json!([[true, null, null, null], [false, null, null, null]])
    );
}

#[test]
fn blocks_make_pages_and_schedules() {
    let short = blocks::page(&text(52, Scope::Cell, "TEST")[0][..44]);
    let plan = blocks::schedule(1, &[(Description::First(50), true)]);
    let all = [
        &[blocks::NULL][..],
        &plan,
        &slot(50),
        &short[..2],
        &slot(51),
        &[blocks::NULL],
    ];
    let (stream, faults) = paste(&all.concat());
    assert_eq!(stream.pick("message", "message_id"), json!([50, 52, 51]));
    assert_eq!(
        (stream.pick("schedule", "slots/0/message_id"), faults),
        (json!([50]), vec![])
    );
}

#[test]
fn a_missing_block_is_reported_and_costs_only_its_page() {
    let (stream, faults) = paste(
        &[
            &slot(50)[..3],
            &slot(51),
            &slot(52)[1..],
            &slot(53),
            &slot(54)[..1],
        ]
        .concat(),
    );
    assert_eq!(stream.pick("message", "message_id"), json!([51, 53]));
    assert_eq!(
        faults,
        [3, 7, 15].map(|place| (place, Fault::OutOfSequence))
    );
}

#[test]
fn an_assumed_country_gives_national_meanings_and_no_identity() {
    let read = |country| {
        let mut settings = Settings::default();
        settings.country = country;
        let (page, mut events) = (text(4371, Scope::Plmn, "TEST").remove(0), Vec::new());
        Pasted::new(settings).pdu(&page, &mut events).unwrap();
        Stream(events).pick("message", "alert/service mcc")
    };
    assert_eq!(read(None), json!([[null, null]]));
    assert_eq!(read(cbrx_cbs::Mcc::new(204)), json!([["NL-Alert", null]]));
}
