//! Input that no cell would send.

use cbrx_receiver::{Event, Measurements, Monitor, Settings};
use cbrx_sim::{Carousel, Etws, Planned, pages::Scope};
use jiff::Timestamp;
use proptest::{prelude::*, sample::Index, test_runner::RngSeed};

use super::{
    gsmtap::{capture, replay},
    lte, phones, talking, text,
};

#[test]
fn the_ends_of_time_do_no_harm() {
    let (mut monitor, mut events) = (Monitor::new(Settings::default()), Vec::new());
    let times = [
        Timestamp::MIN,
        Timestamp::MAX,
        Timestamp::MAX,
        Timestamp::MIN,
    ];
    let packets = [
        capture(&[talking(20)], 4.0),
        phones::log(&talking(30), 0.0..4.0),
        lte::example(),
    ];
    for (time, (_, datagram)) in times.iter().cycle().zip(packets.concat()) {
        monitor.gsmtap(*time, &datagram, &mut events);
    }
    monitor.finish(Timestamp::MAX, Measurements::default(), &mut events);
    assert!(serde_json::to_string(&events).unwrap().contains("9999-"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(23_041),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_capture_gives_events_that_survive_json(
        changes in prop::collection::vec((any::<Index>(), 0..39_usize, any::<u8>()), 0..200),
        swaps in prop::collection::vec(any::<(Index, Index)>(), 0..20),
    ) {
        let pages = text(4380, Scope::Plmn, &"TEST ".repeat(30)).into_iter().map(Planned::Page);
        let cell = talking(20).hopping(1, &[20, 22], 3, 0).extended(Carousel::scheduled(pages));
        let mut packets = capture(&[cell.etws(Etws::test(1))], 8.0);
        packets.extend(phones::log(&talking(30), 8.0..12.0));
        packets.extend(lte::example());
        let count = packets.len();
        for (packet, place, octet) in changes {
            let datagram = &mut packets[packet.index(count)].1;
            let place = place % datagram.len();
            datagram[place] = octet;
        }
        for (one, other) in swaps {
            packets.swap(one.index(count), other.index(count));
        }
        for event in replay(&packets).0 {
            prop_assert!(!event.to_string().contains(char::is_control));
            let json = serde_json::to_string(&event).unwrap();
            prop_assert_eq!(serde_json::from_str::<Event>(&json).unwrap(), event);
        }
    }
}
