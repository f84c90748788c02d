//! Other people's decoders, on the same octets.

use std::{collections::BTreeSet, fs, path::Path, process::Command};

use cbrx_l1::FrameNumber;
use cbrx_l2::{
    cbch::Schedule,
    gsmtap::{PORT, Packet},
    sysinfo::SystemInformation,
};

use crate::{
    gsmtap::datagram,
    support::{octets, schedule_octets},
    sysinfo::carriers,
};

fn run(command: &mut Command) -> String {
    let done = command.output().expect("the judge is installed");
    assert!(
        done.status.success(),
        "{}",
        String::from_utf8_lossy(&done.stderr)
    );
    String::from_utf8(done.stdout).unwrap()
}

fn hex(octets: &[u8]) -> String {
    octets.iter().map(|octet| format!("{octet:02x}")).collect()
}

/// What tshark makes of GSMTAP datagrams.
fn tshark(datagrams: &[Vec<u8>], arguments: &str) -> String {
    const LINKTYPE_RAW: u32 = 101;
    let header = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, LINKTYPE_RAW];
    let mut pcap = header.map(u32::to_le_bytes).concat();
    for datagram in datagrams {
        let (udp, ip) = (8 + datagram.len() as u32, 28 + datagram.len() as u32);
        pcap.extend([0, 0, ip, ip].map(u32::to_le_bytes).concat());
        pcap.extend(octets(&format!(
            "4500 {ip:04x} 00000000 4011 0000 7f000001 7f000001"
        )));
        pcap.extend(octets(&format!("{PORT:04x} {PORT:04x} {udp:04x} 0000")));
        pcap.extend(datagram);
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, pcap).unwrap();
    run(Command::new("tshark")
        .arg("-r")
        .arg(file.path())
        .args(arguments.split(' ')))
}

#[test]
#[ignore = "needs libosmocore-dev and a C compiler"]
fn libosmogsm_agrees_on_every_frequency_list_format() {
    let folder = tempfile::tempdir().unwrap();
    let judge = folder.path().join("judge");
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/l2/judges/frequency_lists.c");
    run(Command::new("cc")
        .arg(source)
        .arg("-o")
        .arg(&judge)
        .args(["-losmogsm", "-losmocore"]));

    let mut formats = BTreeSet::new();
    for line in run(&mut Command::new(judge)).lines() {
        let mut words = line.split(' ');
        let element = octets(words.next().unwrap());
        let theirs: Vec<u16> = words.map(|word| word.parse().unwrap()).collect();
        assert_eq!(carriers(&element), Some(theirs), "{line}");
        formats.insert(element[0] & if element[0] >= 0x88 { 0x8E } else { 0x80 });
    }
    assert_eq!(formats.len(), 6);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_agrees_on_a_hopping_cbch() {
    let sent = datagram(1, 2, "4d061c 001100 10d7 6500 e50400 64 52 d9b3 72 01 07");
    let packet = Packet::parse(&sent).unwrap();
    let Ok(SystemInformation::Si4(si4)) = SystemInformation::parse(&packet.block) else {
        panic!()
    };
    let cbch = si4.cbch.unwrap().resolve(&[]);
    let hopping = cbch.hopping.unwrap();
    let ours = format!(
        "{}\t{}\t{}\t{}\n",
        cbch.timeslot, cbch.tsc, hopping.maio, hopping.hsn
    );

    let fields = [
        "timeslot",
        "training_sequence",
        "hopping_channel_maio",
        "hsn",
    ];
    let fields = fields.map(|field| format!("-e gsm_a.rr.{field}")).join(" ");
    assert_eq!(
        tshark(&[packet.encode().unwrap()], &format!("-T fields {fields}")),
        ours
    );
}

#[test]
#[ignore = "needs tshark"]
fn tshark_agrees_on_a_schedule_message() {
    let message = schedule_octets(1, 5, &[2, 3, 5], "9112 02 41 8032 40");
    let blocks = [0x28, 0x21, 0x22, 0x33].iter().zip(message.chunks(22));
    let sent = (0..).zip(blocks).map(|(n, (first, part))| {
        let mut packet =
            Packet::parse(&datagram(0x0F, 0, &format!("{first:02x}{}", hex(part)))).unwrap();
        packet.frame = FrameNumber::wrapping(32 + 51 * n);
        packet.encode().unwrap()
    });
    let shown = tshark(&sent.collect::<Vec<_>>(), "-V");
    for announced in Schedule::parse(&message).unwrap().slots {
        let line = shown
            .lines()
            .find(|line| line.contains(&format!("  Slot: {}", announced.slot)));
        let line = line.unwrap_or_else(|| panic!("{shown}"));
        let wanted = match (announced.message_id, announced.repeats) {
            (Some(id), None) => format!("{id}, First transmission"),
            (Some(id), Some(slot)) => format!("{id}, Repeat of Slot {slot}"),
            (None, _) => format!("{:?}", announced.kind),
        };
        assert!(
            line.to_lowercase().contains(&wanted.to_lowercase()),
            "{line} lacks {wanted}"
        );
    }
}
