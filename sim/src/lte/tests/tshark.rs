//! Wireshark's dissector as the judge of the messages.

use std::io::Write;
use std::process::{Command, Stdio};

use super::{TEXT, cmas};
use crate::lte::{Cell, Content, PhichDuration, PhichResource, Warning};
use crate::{Etws, Subscriber, pages};

/// Checks that tshark finds no fault in the cell's messages on a channel, and tells all of `lines`.
fn assert_tells(cell: &Cell, channel: &str, lines: &[&str]) {
    let on_channel = |content| match content {
        Content::Mib => channel == "bcch.bch",
        Content::Sib(_) => channel == "bcch.dl.sch",
        Content::Paging => channel == "pcch",
        Content::Dedicated => false,
    };
    let mut pcap = [0xa1b2_c3d4_u32, 0x0004_0002, 0, 0, 65535, 147]
        .map(u32::to_le_bytes)
        .concat();
    for sent in cell.sent(0.0..1.0).filter(|sent| on_channel(sent.content)) {
        let length = sent.block.len() as u32;
        pcap.extend([0, 0, length, length].map(u32::to_le_bytes).concat());
        pcap.extend(sent.block);
    }
    let link = format!(r#"uat:user_dlts:"User 0 (DLT=147)","lte-rrc.{channel}","0","","0","""#);
    let mut tshark = Command::new("tshark")
        .args(["-n", "-V", "-o", &link, "-r", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    tshark.stdin.take().unwrap().write_all(&pcap).unwrap();
    let told = String::from_utf8(tshark.wait_with_output().unwrap().stdout).unwrap();
    assert!(
        !told.contains("Malformed") && !told.contains("Expert Info (Error"),
        "{told}"
    );
    for line in lines {
        assert!(told.contains(line), "no {line:?}");
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_every_message_as_it_was_meant() {
    let quake = pages::text(4355, 0x3001, "TEST: an earthquake exercise.");
    let cell = Cell::new(66_786)
        .prb(75)
        .tdd(4, 7)
        .phich(PhichDuration::Extended, PhichResource::Half)
        .mbsfn(0b001010)
        .plmn("001", "987")
        .tac(0xbeef)
        .ci(0x123_4567)
        .value_tag(19)
        .subscriber(Subscriber::TEST)
        .warnings([
            cmas(3),
            Warning::etws(&quake),
            Warning::primary(Etws::test(0x3001)),
        ]);
    let mib = [
        "dl-Bandwidth: n75",
        "phich-Duration: extended",
        "phich-Resource: half",
    ];
    assert_tells(&cell, "bcch.bch", &mib);
    let paging = [
        "m-TMSI: d3c9a7e5",
        "imsi: 15 items",
        "etws-Indication: true",
        "cmas-Indication-r9: true",
    ];
    assert_tells(&cell, "pcch", &paging);
    let sibs = [
        "MCC-MNC-Digit: 7",
        "trackingAreaCode: beef",
        "decimal value 19088743",
        "freqBandIndicator-v9e0: 66",
        "SIB-Type: sibType10",
        "SIB-Type: sibType12",
        "si-Periodicity: rf16",
        "subframeAssignment: sa4",
        "specialSubframePatterns: ssp7",
        "si-WindowLength: ms20",
        "systemInfoValueTag: 19",
        "defaultPagingCycle: rf32",
        "nB: oneT",
        "oneFrame: 28",
        "timeAlignmentTimerCommon: infinity",
        "Warning Type Value: Test",
        "Popup: Yes",
        "Update Number: 3",
        "TEST: an earthquake exercise.",
        &TEXT[..90],
        &TEXT[95..],
    ];
    assert_tells(&cell, "bcch.dl.sch", &sibs);
}
