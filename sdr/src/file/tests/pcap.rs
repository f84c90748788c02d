use jiff::Timestamp;

use super::*;

const GSMTAP: &[u8] = b"\x02\x04\x01 and the rest";

fn time() -> Timestamp {
    "2026-03-01T10:15:00.25Z".parse().unwrap()
}

pub(super) fn example() -> Vec<u8> {
    let mut file = Vec::new();
    let mut writer = PacketWriter::new(&mut file).unwrap();
    for _ in 0..3 {
        writer.write(time(), GSMTAP).unwrap();
    }
    file
}

/// Big-endian, with times in milliseconds and the link type GSMTAP_UM.
pub(super) fn example_ng() -> Vec<u8> {
    let block = |kind: u32, words: &[u32], data: &[u8]| {
        let length = (12 + 4 * words.len() + data.len()) as u32;
        let head = [&[kind, length], words]
            .concat()
            .into_iter()
            .flat_map(u32::to_be_bytes);
        head.chain(data.iter().copied())
            .chain(length.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let milliseconds = time().as_millisecond() as u64;
    let packet = block(
        6,
        &[0, (milliseconds >> 32) as u32, milliseconds as u32, 16, 16],
        GSMTAP,
    );
    let section = block(
        0x0a0d_0d0a,
        &[0x1a2b_3c4d, 1 << 16, u32::MAX, u32::MAX],
        &[],
    );
    let interface = block(1, &[217 << 16, 0, 9 << 16 | 1, 3 << 24, 0], &[]);
    [section, interface, packet.repeat(3)].concat()
}

fn count(file: &[u8]) -> Result<usize, Error> {
    let Recording::Packets(mut packets) = piped("a", file)? else {
        panic!("packets were taken for samples");
    };
    let mut count = 0;
    while let Some(packet) = packets.read()? {
        assert_eq!(
            packet,
            Packet {
                time: time(),
                gsmtap: GSMTAP
            }
        );
        count += 1;
    }
    Ok(count)
}

#[test]
fn captures_are_read_up_to_where_they_were_cut() {
    for file in [example(), example_ng()] {
        assert_eq!(count(&file).unwrap(), 3);
        assert_eq!(count(&gzip(&file)).unwrap(), 3);
        assert_eq!(count(&file[..file.len() - 5]).unwrap(), 2);
        assert!(
            count(&file[..10])
                .unwrap_err()
                .to_string()
                .contains("truncated")
        );
    }
}

#[test]
fn damage_is_placed() {
    let mut file = example_ng();
    *file.last_mut().unwrap() ^= 4;
    assert!(
        count(&file)
            .unwrap_err()
            .to_string()
            .contains("after packet 2")
    );
}

#[test]
fn other_packets_are_counted_by_kind_and_can_be_read_as_ip() {
    let mut file = example();
    let protocol_of_first = 24 + 16 + 14 + 9;
    file[protocol_of_first] = 6;
    let open = || match piped("a", &file).unwrap() {
        Recording::Packets(packets) => packets,
        _ => panic!("packets were taken for samples"),
    };
    let mut packets = open();
    while packets.read().unwrap().is_some() {}
    assert_eq!(packets.passed_over().collect::<Vec<_>>(), [("TCP", 1)]);

    let mut packets = open();
    let (when, ip) = packets.read_ip().unwrap().unwrap();
    assert_eq!((when, ip[9], &ip[28..]), (time(), 6, GSMTAP));
}
