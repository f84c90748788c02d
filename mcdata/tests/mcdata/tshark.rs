//! Wireshark's reading of the test traffic, and of a report that the crate writes.
//!
//! The Wireshark of Debian 12 has no dissector for the FD messages.

use std::process::Command;

use crate::reports::reports;
use crate::run::map;
use crate::wire::{self, ACK, CLIENT, Capture, SERVER};

/// The fields of each packet that passes the filter. No packet may be malformed.
fn dissect(capture: Capture, filter: &str, fields: &str) -> Vec<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    wire::write_pcap(file.as_file(), capture).unwrap();
    let mut tshark = Command::new("tshark");
    tshark.arg("-nr").arg(file.path());
    tshark.args([
        "-d",
        "udp.port==40085,alc",
        "-Tfields",
        "-Eseparator=|",
        "-e_ws.malformed",
    ]);
    tshark.args(["-Y", &format!("{filter} || _ws.malformed")]);
    tshark.args(fields.split_whitespace().map(|field| format!("-e{field}")));
    let output = tshark.output().expect("tshark is not installed");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let sound = |line: &str| line.strip_prefix('|').expect(line).to_owned();
    String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(sound)
        .collect()
}

#[test]
#[ignore = "needs tshark"]
fn wireshark_reads_the_test_traffic_as_it_is_meant() {
    let mut packets = wire::fragments(SERVER, CLIENT, &wire::announce(), 600);
    let request = reports()[0]
        .to_request("sip:a@example.org", "sip:b@example.org")
        .unwrap();
    let fields = request
        .headers
        .iter()
        .map(|(name, value)| format!("{name}: {value}\r\n"));
    let report = format!(
        "MESSAGE {} SIP/2.0\r\nCall-ID: 9\r\nCSeq: 1 MESSAGE\r\n{}Content-Length: {}\r\n\r\n{}",
        request.uri,
        String::from_iter(fields),
        request.body.len(),
        request.body
    );
    for (at, half) in (1..).step_by(500).zip(report.as_bytes().chunks(500)) {
        packets.push(wire::tcp(CLIENT, SERVER, ACK, [at, 1], half));
    }
    let mut capture: Capture = packets.into_iter().map(|packet| (0.0, packet)).collect();
    capture.extend(map(1.0, &[b'x'; 2500], &[1]));
    let ours = crate::run::run(std::slice::from_ref(&capture));
    assert_eq!(
        ["announcement", "file"].map(|kind| ours.count(kind)),
        [1, 1]
    );
    assert!(
        ours.events
            .iter()
            .any(|e| e["type"] == "report" && e["status"] == "listening")
    );

    let fields = "sip.r-uri.user sdp.media.port xml.cdata rmt-lct.tsi rmt-lct.toi rmt-fec.esi";
    let lines = dissect(capture, "sip || alc", fields);
    assert_eq!(lines.len(), 5, "{lines:#?}");
    assert!(
        lines[0].starts_with("test-user|40085|") && lines[0].contains("00001000F110"),
        "{lines:#?}"
    );
    assert_eq!(
        lines[1],
        "mbms||listening,00001000f110,1,sip:a@example.org|||"
    );
    assert_eq!(
        lines[2..],
        [
            "|||9|0|0x00000000",
            "|||9|1|0x00000000",
            "|||9|1|0x00000002"
        ]
    );
}
