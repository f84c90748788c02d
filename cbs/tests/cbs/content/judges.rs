//! Agreement with libwbxml, libxml2 and Wireshark.

use std::io::Write;
use std::process::{Command, Stdio};

use cbrx_cbs::content::TokenTables;
use cbrx_cbs::content::wbxml::decode;
use proptest::prelude::*;
use proptest::strategy::ValueTree;

use super::*;

fn filter(command: &[&str], input: &[u8]) -> Vec<u8> {
    let mut child = Command::new(command[0]);
    child
        .args(&command[1..])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = child.spawn().expect(command[0]);
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    output.stdout
}

/// Documents that use every token of the three tables, as the decoder writes XML.
fn documents() -> Vec<(&'static str, String)> {
    let schemes = [
        "ftp://",
        "http://",
        "http://www.",
        "https://",
        "https://www.",
    ];
    let urls = schemes
        .iter()
        .zip([".com/", ".edu/", ".net/", ".org/", ".example/"]);
    let signals = [
        "signal-none",
        "signal-low",
        "signal-medium",
        "signal-high",
        "delete",
    ];
    let loads = ["execute-low", "execute-high", "cache"].iter().cycle();
    let mut documents = Vec::new();
    for (((scheme, domain), signal), load) in urls.zip(signals).zip(loads) {
        let url = format!("{scheme}example{domain}a?b=1&amp;c=2");
        let si = format!(
            "<si><indication href=\"{url}\" si-id=\"{url}\" action=\"{signal}\" \
             created=\"2026-03-01T10:15:07Z\" si-expires=\"2030-10-20T00:00:00Z\">ТЕСТ &lt;1&gt;\
             </indication><info><item class=\"repeated\">repeated</item>\
             <item class=\"repeated\" extra=\"repeated\"><unlisted/></item></info></si>"
        );
        let sl = format!(r#"<sl href="{url}" action="{load}"/>"#);
        let co = format!(
            r#"<co><invalidate-object uri="{url}"/><invalidate-service uri="{url}"/></co>"#
        );
        documents.extend([("SI", si), ("SL", sl), ("CO", co)]);
    }
    documents
}

#[test]
#[ignore = "needs libwbxml2-utils"]
fn what_libwbxml_encodes_is_decoded() {
    for (language, source) in documents() {
        let root = language.to_lowercase();
        let doctype =
            format!(r#"<!DOCTYPE {root} PUBLIC "-//WAPFORUM//DTD {language} 1.0//EN" "x.dtd">"#);
        for version in ["1.1", "1.2", "1.3"] {
            let command = ["xml2wbxml", "-v", version, "-o", "-", "-"];
            let octets = filter(&command, format!("{doctype}{source}").as_bytes());
            let document = decode(&octets, "", &TokenTables::default()).unwrap();
            assert_eq!((&document.xml, document.length), (&source, octets.len()));
        }
    }
}

#[test]
#[ignore = "needs libxml2-utils"]
fn whatever_is_decoded_is_well_formed() {
    let tokens = b"\x01\x01\x01\x01\x02\x03\x04\x05\x00\x00\x43\x44\x45\x83\x85\xc3\xc4<>&\"?-]";
    let token = prop_oneof![9 => prop::sample::select(&tokens[..]), 1 => any::<u8>()];
    let bodies = prop::collection::vec(token, 40);
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let decoded = (0..20_000).filter_map(|n| {
        let body = bodies.new_tree(&mut runner).unwrap().current();
        let root: &[u8] = [&b"\x45"[..], b"\xc5\x05", b"\x45\x43\x04"][n % 3];
        let octets = wbxml::document(b"xml\0<?>\xff\0", &[root, &body].concat());
        decode(&octets, "", &TokenTables::default()).ok()
    });
    let decoded: Vec<_> = decoded.map(|document| document.xml).collect();
    assert!(decoded.len() > 2000, "{}", decoded.len());
    filter(
        &["xmllint", "--noout", "-"],
        format!("<all>{}</all>", decoded.concat()).as_bytes(),
    );
}

#[test]
#[ignore = "needs tshark"]
fn wsp_numbers_mean_what_wireshark_says() {
    let heads =
        (0..0x4e).map(|n: u8| [0x80 | n, 0xaf, 0x80 | (n % 11), 0x80 | n.min(0x4a), b'x', 0]);
    let pdus: Vec<_> = heads.map(|head| push::pdu(&head, b"")).collect();
    let row = |pdu: &Vec<u8>| {
        format!(
            "0000{}\n",
            pdu.iter().map(|o| format!(" {o:02x}")).collect::<String>()
        )
    };
    let dump: String = pdus.iter().map(row).collect();
    let capture = filter(
        &["text2pcap", "-q", "-u", "9200,2948", "-", "-"],
        dump.as_bytes(),
    );
    let report = filter(&["tshark", "-r-", "-Owsp"], &capture);
    let report = String::from_utf8(report).unwrap().to_lowercase();
    let frames: Vec<_> = report.split("wireless session protocol").skip(1).collect();
    assert_eq!(frames.len(), pdus.len());
    for (pdu, theirs) in pdus.iter().zip(frames) {
        let content = unsegmented(PUSH, pdu[3], pdu);
        for ours in [
            format!("content-type: {}\n", content.entity.content_type),
            format!("id: {}\n", content.application_id.unwrap()),
            format!("name: {} (", content.entity.headers[1].name.to_lowercase()),
        ] {
            assert!(theirs.contains(&ours), "{ours} is not in {theirs}");
        }
    }
}
