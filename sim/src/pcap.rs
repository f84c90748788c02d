//! A scene's blocks as GSMTAP in a pcap file: hours of many cells, without the cost of samples.

use std::io::{self, Write};
use std::ops::Range;

use cbrx_l1::{Arfcn, Channel};

use crate::{Cell, Sent};

/// The start of every scene: noon, UTC, on 1 January 2026.
const EPOCH: u32 = 1_767_268_800;
const RAW_IP: u32 = 101;
const GSMTAP_PORT: u16 = 4729;
/// The headers of IPv4, UDP and GSMTAP, and a block.
const PACKET: u8 = 20 + 8 + 16 + 23;

/// Writes the blocks of the `wanted` channels that the cells send within `seconds`, in order.
pub fn write_pcap(
    mut file: impl Write,
    cells: &[Cell],
    seconds: Range<f64>,
    wanted: impl Fn(Channel) -> bool,
) -> io::Result<()> {
    let header = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 0xffff, RAW_IP];
    file.write_all(header.map(u32::to_le_bytes).as_flattened())?;

    let queues = cells.iter().map(|cell| {
        let blocks = cell
            .sent(seconds.clone())
            .filter(|sent| wanted(sent.channel));
        (cell.arfcn, blocks.peekable())
    });
    let mut queues: Vec<_> = queues.collect();
    loop {
        let heads = queues
            .iter_mut()
            .filter_map(|(arfcn, queue)| Some((*queue.peek()?, *arfcn, queue)));
        let Some((sent, arfcn, queue)) = heads.min_by(|a, b| a.0.time.total_cmp(&b.0.time)) else {
            return file.flush();
        };
        file.write_all(&record(arfcn, &sent))?;
        queue.next();
    }
}

fn record(arfcn: Arfcn, sent: &Sent) -> Vec<u8> {
    let (seconds, microseconds) = (EPOCH + sent.time as u32, (sent.time.fract() * 1e6) as u32);
    let head = [seconds, microseconds, PACKET.into(), PACKET.into()].map(u32::to_le_bytes);
    let ip = [
        0x45, 0, 0, PACKET, 0, 0, 0, 0, 64, 17, 0x7c, 0xa8, 127, 0, 0, 1, 127, 0, 0, 1,
    ];
    let udp = [GSMTAP_PORT, GSMTAP_PORT, u16::from(PACKET) - 20, 0].map(u16::to_be_bytes);
    let channel = match sent.channel {
        Channel::Bcch => 1,
        Channel::Ccch => 2,
        Channel::Basic | Channel::Extended => 15,
    };
    let [high, low] = arfcn.get().to_be_bytes();
    let gsmtap = [
        [2, 4, 1, 0],
        [high, low, 0, 0],
        sent.frame.get().to_be_bytes(),
        [channel, 0, 0, 0],
    ];
    [
        head.as_flattened(),
        &ip,
        udp.as_flattened(),
        gsmtap.as_flattened(),
        &sent.block,
    ]
    .concat()
}
