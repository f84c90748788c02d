//! Wireshark's dissectors as a judge. These need `tshark`.

use std::{io::Write, process::Command};

use cbrx_rrc::{Message, Rat, decode};

use crate::assembly::{join, texts};
use crate::support::{Sent, text, to_hex, vectors};

fn protocol(rat: Rat) -> &'static str {
    if rat == Rat::Lte { "lte-rrc" } else { "nr-rrc" }
}

/// For each message, the values of each field. The last says whether tshark found it malformed.
fn dissect(rat: Rat, messages: &[Vec<u8>], fields: &[&str]) -> Vec<Vec<Vec<String>>> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let head = [0xA1B2_C3D4_u32, 0x0004_0002, 0, 0, 65535, 147];
    file.write_all(head.map(u32::to_le_bytes).as_flattened())
        .unwrap();
    for message in messages {
        let head = [0, 0, message.len() as u32, message.len() as u32].map(u32::to_le_bytes);
        file.write_all(&[head.as_flattened(), message].concat())
            .unwrap();
    }
    let protocol = protocol(rat);
    let link =
        format!(r#"uat:user_dlts:"User 0 (DLT=147)","{protocol}.bcch.dl.sch","0","","0","""#);
    let mut tshark = Command::new("tshark");
    tshark
        .args(["-n", "-Tfields", "-Eaggregator=|", "-o", &link, "-r"])
        .arg(file.path());
    tshark.args(fields.iter().map(|field| format!("-e{protocol}.{field}")));
    let output = tshark.arg("-e_ws.malformed").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let values = |field: &str| field.split_terminator('|').map(String::from).collect();
    let lines = String::from_utf8(output.stdout).unwrap();
    lines
        .lines()
        .map(|line| line.split('\t').map(values).collect())
        .collect()
}

/// Compares our reading of pycrate's messages with tshark's, wherever tshark can read them.
fn compare(rat: Rat, fields: &[&str], ours: impl Fn(Message) -> Option<Vec<Vec<String>>>) {
    let vectors = vectors().into_iter().filter(|vector| vector.rat == rat);
    let read = vectors.filter_map(|v| Some((ours(decode(rat, &v.octets).unwrap())?, v.octets)));
    let (ours, messages): (Vec<_>, Vec<_>) = read.unzip();
    let mut compared = 0;
    for ((ours, mut theirs), message) in ours
        .iter()
        .zip(dissect(rat, &messages, fields))
        .zip(&messages)
    {
        if theirs.pop().unwrap().is_empty() {
            assert_eq!(*ours, theirs, "{}", to_hex(message));
            compared += 1;
        }
    }
    println!("{rat:?}: tshark read {compared} of {}", ours.len());
    assert!(compared >= ours.len() / 2 && compared > 0);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_agrees_on_the_warnings_among_random_sibs() {
    for (rat, sib, suffix) in [(Rat::Lte, 12, "_r9"), (Rat::Lte, 11, ""), (Rat::Nr, 0, "")] {
        let fields = [
            "warningMessageSegmentNumber",
            "warningMessageSegmentType",
            "warningMessageSegment",
        ];
        let fields = fields.map(|field| format!("{field}{suffix}"));
        compare(rat, &fields.each_ref().map(String::as_str), |message| {
            let Message::SystemInformation(found) = message else {
                return None;
            };
            let segments = found
                .segments
                .iter()
                .filter(|s| rat == Rat::Nr || s.sib == sib);
            let octets = |octets: &[u8]| {
                if octets.is_empty() {
                    "<MISSING>".into()
                } else {
                    to_hex(octets)
                }
            };
            Some(vec![
                segments.clone().map(|s| s.number.to_string()).collect(),
                segments
                    .clone()
                    .map(|s| u8::from(s.last).to_string())
                    .collect(),
                segments.map(|s| octets(&s.octets)).collect(),
            ])
        });
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_agrees_on_the_identity_in_a_random_sib1() {
    for (rat, bits) in [(Rat::Lte, 28), (Rat::Nr, 36)] {
        let vectors = vectors().into_iter().filter(|vector| vector.rat == rat);
        let sib1s = vectors.filter_map(|vector| match decode(rat, &vector.octets) {
            Ok(Message::Sib1(sib1)) => Some((sib1.networks[0], vector.octets)),
            _ => None,
        });
        let (networks, messages): (Vec<_>, Vec<_>) = sib1s.unzip();
        let theirs = dissect(rat, &messages, &["MCC_MNC_Digit", "cellIdentity"]);
        assert!(theirs.len() == networks.len() && !theirs.is_empty());
        for (ours, theirs) in networks.iter().zip(theirs) {
            let digits = format!("{:03}{:02$}", ours.mcc, ours.mnc, ours.mnc_digits.into());
            assert!(
                theirs[0].concat().starts_with(&digits),
                "{ours:?} {theirs:?}"
            );
            // tshark fills a bit string up to whole octets.
            assert_eq!(theirs[1][0], format!("{:01$x}", ours.ci << 4, bits / 4 + 1));
        }
    }
}

#[test]
#[ignore = "needs tshark"]
fn tshark_joins_the_same_text() {
    let sent = Sent::new(0x4010, &text('a', 5));
    for rat in [Rat::Lte, Rat::Nr] {
        let theirs = dissect(
            rat,
            &sent.messages(rat, 7),
            &["warningMessageSegment.decoded_page"],
        );
        assert_eq!(
            texts(&join(&sent.segments(rat, 7))),
            [theirs[6][0].concat()]
        );
    }
}
