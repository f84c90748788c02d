//! ETWS primary notifications on a paging channel of which only a part is read.

use cbrx_l1::{Channel, FRAME_SECONDS};
use cbrx_sim::Etws;

use super::*;

#[test]
fn one_round_of_a_notification_is_caught_wherever_it_falls() {
    for (cell, each_multiframe) in [(Cell::new(20), 3), (Cell::new(20).sdcch8(1), 9)] {
        let cell = cell.first_frame(0);
        let paging = |cell: Cell| {
            let sent = cell
                .sent(0.0..1.0)
                .filter(|sent| sent.channel == Channel::Ccch);
            Vec::from_iter(sent.map(|sent| sent.block).take(4))
        };
        // Each round has its own serial number, starts one block later in its multiframe, and comes
        // long enough after the last for the receiver to be sampling again.
        let (idle, apart) = (paging(cell.clone())[0], 26 * each_multiframe + 1);
        let mut blocks = vec![idle; 8 * each_multiframe];
        for serial in 0..3 {
            let end = blocks.len() + apart;
            blocks.extend(paging(cell.clone().etws(Etws::test(serial))));
            blocks.resize(end, idle);
        }
        let seconds = ((blocks.len() - apart) / each_multiframe + 4) as f64 * 51.0 * FRAME_SECONDS;
        let heard = listen(&radio(3e5, 20), &[cell.paging(blocks)], seconds);
        let serials = heard.0.iter().filter_map(|event| match event {
            Event::Etws(etws) => Some(etws.serial.0),
            _ => None,
        });
        assert_eq!(serials.collect::<Vec<_>>(), [0, 1, 2], "{each_multiframe}");
    }
}

#[test]
fn a_notification_of_one_segment_is_caught_wherever_it_falls() {
    let cell = Cell::new(20).sdcch8(1).first_frame(0);
    let first_block = |cell: Cell| {
        let mut sent = cell.sent(0.0..1.0);
        sent.find(|sent| sent.channel == Channel::Ccch)
            .unwrap()
            .block
    };
    let idle = first_block(cell.clone());
    let mut blocks = vec![idle; 8 * 9];
    for serial in 0..3 {
        let mut block = first_block(cell.clone().etws(Etws::test(serial)));
        // The first segment says how many there are (TS 44.018 10.5.2.23).
        block[7] = 0xa1;
        blocks.push(block);
        blocks.extend([idle; 26 * 9]);
    }
    let heard = listen(&radio(3e5, 20), &[cell.paging(blocks)], 15.0);
    assert_eq!(heard.summary().counters.etws, 3);
}
