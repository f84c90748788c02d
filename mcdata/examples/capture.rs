//! Writes the made-up capture that the manual's example reads, to the path that is given.

#[path = "../tests/mcdata/sender.rs"]
mod sender;
#[path = "../tests/mcdata/wire.rs"]
mod wire;

use std::{env, fs, io};

use flute::core::{Oti, lct::Cenc};
use wire::{ACK, CLIENT, MANDATORY, SERVER, SYN};

fn main() -> io::Result<()> {
    let path = env::args()
        .nth(1)
        .ok_or(io::Error::other("name the capture"))?;
    let text = |what: &str, lines| -> Vec<u8> {
        let line = |n| format!("TEST ONLY. Line {n:03} of the drill's {what}.\n").into_bytes();
        (1..=lines).flat_map(line).collect()
    };
    let offer = |message, name: &str, elements| {
        wire::offer(
            message,
            &format!("https://files.example.org/fd/{name}"),
            elements,
        )
    };

    // The announcement is too long for one Ethernet frame.
    let fragments = wire::fragments(SERVER, CLIENT, &wire::announce(), 1480);
    let mut capture: wire::Capture = fragments.into_iter().map(|packet| (0.0, packet)).collect();

    // Two offers come over TCP.
    let (plan, roster) = (
        offer(0x11, "plan.txt", MANDATORY),
        offer(0x22, "roster.txt", MANDATORY),
    );
    let segment = |flags, at: usize, data| wire::tcp(SERVER, CLIENT, flags, [at as u32, 1], data);
    capture.push((0.9, segment(SYN, 0, &[])));
    capture.push((1.0, segment(ACK, 1, &plan)));
    capture.push((10.0, segment(ACK, 1 + plan.len(), &roster)));

    // Raptor makes up for the loss of every sixth packet of the first file.
    let raptor = Oti::new_raptor(512, 64, 12, 1, 4).unwrap();
    let packets = sender::send(&raptor, Cenc::Null, vec![("plan.txt", text("plan", 200))]);
    let kept = (0..)
        .zip(packets)
        .filter(|(n, p)| n % 6 != 5 || sender::is_table(p));
    capture.extend(wire::broadcast(2.0, kept.map(|(_, packet)| packet)));

    // The second has no repair symbols, and loses two packets.
    let roster = text("roster", 150);
    let mut packets = vec![wire::table(
        2,
        &wire::entry(2, "roster.txt", roster.len(), ""),
    )];
    packets.extend(wire::symbols(2, &roster, &[2, 3]));
    // The last packet closes the object.
    packets.last_mut().unwrap()[1] |= 1;
    capture.extend(wire::broadcast(11.0, packets));

    capture.push((30.0, wire::unicast(&wire::cancel())));
    capture.sort_by(|a, b| a.0.total_cmp(&b.0));
    wire::write_pcap(fs::File::create(path)?, capture)
}
