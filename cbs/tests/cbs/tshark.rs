//! Wireshark's dissector as an outside judge. It keeps language prefixes and reads no User Data
//! Header, so it judges the other codings.

use std::io::Write;
use std::process::{Command, Stdio};

use cbrx_cbs::{Alphabet, Dcs, Message};
use serde_json::Value;

use crate::build::*;

/// The `gsm_cbs` fields of each page.
fn dissect(pages: &[Vec<u8>], fields: &[&str]) -> Vec<Vec<String>> {
    const USER_0: u32 = 147;
    let words = |words: &[u32]| {
        words
            .iter()
            .flat_map(|w| w.to_le_bytes())
            .collect::<Vec<_>>()
    };
    let mut pcap = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 65_535, USER_0]);
    for page in pages {
        pcap.extend(words(&[0, 0, page.len() as u32, page.len() as u32]));
        pcap.extend(page);
    }
    let mut tshark = Command::new("tshark")
        .args(["-r", "-", "-T", "json", "-o"])
        .arg(r#"uat:user_dlts:"User 0 (DLT=147)","gsm_cbs","0","","0","""#)
        .args(fields.iter().map(|field| format!("-egsm_cbs.{field}")))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .expect("tshark is installed");
    tshark.stdin.take().unwrap().write_all(&pcap).unwrap();
    let packets: Vec<Value> =
        serde_json::from_slice(&tshark.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(packets.len(), pages.len());
    let read = |packet: &Value, field| {
        let value = &packet["_source"]["layers"][format!("gsm_cbs.{field}")][0];
        value.as_str().unwrap_or_default().to_owned()
    };
    packets
        .iter()
        .map(|p| fields.iter().map(|f| read(p, f)).collect())
        .collect()
}

#[test]
#[ignore = "needs tshark"]
fn tshark_agrees_on_headers_codings_and_every_character() {
    let main: Vec<u8> = (0..128).filter(|&septet| septet != 0x1b).collect();
    let extension: Vec<u8> = b"\n\x14()/<=>@e".iter().flat_map(|&s| [0x1b, s]).collect();
    let mut contents = vec![
        (1, pack(&main[..64])),
        (1, pack(&main[64..])),
        (1, pack(extension)),
    ];
    for dcs in (0..=255).map(Dcs) {
        // Wireshark 4.0 predates the move of 0x21 to 0x23 to UCS-2.
        let unjudged =
            dcs.has_header() || dcs.has_language_prefix() || (0x21..=0x23).contains(&dcs.0);
        match dcs.alphabet() {
            _ if unjudged || dcs.is_compressed() || dcs.is_reserved() => {}
            Alphabet::Gsm7 => contents.push((dcs.0, pack("TEST 1"))),
            Alphabet::Ucs2 => contents.push((dcs.0, utf16(&format!("{:\r<41}", "тест 試験")))),
            Alphabet::Data => {}
        }
    }
    let page = |(n, (dcs, content)): (u16, (u8, Vec<u8>))| {
        paginate(n * 701, n * 997, dcs, &[content]).remove(0)
    };
    let pages: Vec<_> = (0..).zip(contents).map(page).collect();

    let fields = [
        "message-identifier",
        "geographic_scope",
        "message_code",
        "update_number",
        "page_content",
    ];
    for (page, theirs) in pages.iter().zip(dissect(&pages, &fields)) {
        let m = Message::from_pdus(&[page]).unwrap();
        let header = [
            m.message_id.0,
            m.scope as u16,
            m.serial.message_code(),
            m.serial.update_number().into(),
        ];
        assert_eq!(header.map(|n| n.to_string()), theirs[..4]);
        assert_eq!(
            m.text.unwrap(),
            theirs[4].trim_end_matches('\r'),
            "{:x?}",
            m.dcs
        );
    }
}
