//! SIP requests, their bodies, and announcements.

use std::io::Write;

use base64::{Engine, engine::general_purpose::STANDARD};
use cbrx_mcdata::signalling::UserService;
use cbrx_mcdata::{Kind, Receiver, client::Action};
use flate2::{Compression, write::GzEncoder};
use serde_json::json;

use crate::run::{Run, URL, at, run};
use crate::wire::{self, GROUP, ICSI, RELATED, SERVICE, SIGNALLING, TMGI, USAGE_INFO};

fn requests(requests: &[Vec<u8>]) -> Run {
    let timed = |(n, request): (u8, &Vec<u8>)| (n.into(), wire::unicast(request));
    run(&[(0..).zip(requests).map(timed).collect()])
}

fn announce(call: u32, elements: &str, file: Option<&str>) -> Vec<u8> {
    let usage = wire::usage_info(elements);
    let mut parts = vec![(USAGE_INFO, usage.as_bytes())];
    parts.extend(file.map(|file| (RELATED, file.as_bytes())));
    wire::sip(call, ICSI, &parts)
}

fn sessions(run: &Run) -> Vec<String> {
    let announcements = run.events.iter().filter(|e| e["type"] == "announcement");
    let port = |event: &serde_json::Value| event["service"]["sessions"][0]["port"].to_string();
    announcements.map(port).collect()
}

#[test]
fn an_announcement_brings_its_service_announcement_file() {
    let service = json!({
        "name": "TEST drill & exercise",
        "sessions": [{"group": "233.252.0.7", "port": 40085, "tsi": 9}],
        "version": 3,
        "valid_from": null,
        "valid_until": "2026-03-02T00:00:00Z",
    });
    let fields = ["change", "service_id", "tmgi", "service"];
    assert_eq!(
        requests(&[wire::announce()]).fields("announcement", &fields),
        json!([["new", SERVICE, TMGI, service]])
    );
}

#[test]
fn announcements_are_stored_replaced_and_cancelled() {
    let one = |tmgi, more| wire::announcement(SERVICE, tmgi, more);
    let moved = wire::announcement_file("233.252.0.8:5000");
    let mixed = [
        one(TMGI, "<cancel>1</cancel>"),
        wire::announcement("urn:example:bad", "xyz", ""),
        wire::announcement("urn:example:other", "000012", "<cancel>false</cancel>"),
    ];
    let run = requests(&[
        wire::announce(),
        announce(1, &one(TMGI, ""), Some(&wire::announcement_file(GROUP))),
        announce(2, &one("00001100f110", ""), None),
        announce(3, &one("00001100f110", ""), Some(&moved)),
        announce(4, &mixed.concat(), None),
        announce(5, &one(TMGI, ""), None),
    ]);
    assert_eq!(
        run.fields("announcement", &["change", "tmgi"]),
        json!([
            ["new", TMGI],
            ["updated", "00001100f110"],
            ["updated", "00001100f110"],
            ["cancelled", TMGI],
            ["new", "000012"],
            ["new", TMGI],
        ])
    );
    // An update keeps the stored file, and a cancellation removes it.
    assert_eq!(
        sessions(&run),
        ["40085", "40085", "5000", "null", "null", "null"]
    );
    assert_eq!(run.count("ignored"), 1);
}

#[test]
fn the_asserted_identity_is_where_reports_go() {
    let mut receiver = Receiver::new(Default::default());
    let mut push = |request: &[u8]| receiver.push(at(0.0), &wire::unicast(request)).unwrap();
    push(&wire::announce());
    let Kind::Client(Action::Report(report)) = &push(&wire::cancel())[1].kind else {
        panic!("no report");
    };
    assert_eq!(report.server.as_deref(), Some("sip:mbms@example.org"));
}

#[test]
fn an_announcement_needs_the_asserted_service() {
    let usage = wire::usage_info(&wire::announcement(SERVICE, TMGI, ""));
    let run = requests(&[wire::sip(
        1,
        "urn:example:other",
        &[(USAGE_INFO, usage.as_bytes())],
    )]);
    assert_eq!((run.count("announcement"), run.count("ignored")), (0, 1));
}

#[test]
fn unknown_elements_and_attributes_are_ignored() {
    let usage = format!(
        "\u{feff}<m:mcdata-mbms-usage-info xmlns:m='urn:3gpp:ns:mcdataMbmsUsage:1.0' xmlns:x='urn:x'>\
         <m:announcement x:a='1'><!-- note --><m:service-id> <![CDATA[urn:]]>a&#x26;b </m:service-id>\
         <m:TMGI>{TMGI}</m:TMGI><x:cancel>true</x:cancel><m:anyExt><m:cancel>true</m:cancel></m:anyExt>\
         </m:announcement></m:mcdata-mbms-usage-info>"
    );
    let utf16: Vec<u8> = usage.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for document in [usage.as_bytes(), &utf16] {
        let run = requests(&[wire::sip(1, ICSI, &[(USAGE_INFO, document)])]);
        let fields = run.fields("announcement", &["change", "service_id"]);
        assert_eq!(fields, json!([["new", "urn:a&b"]]));
    }
}

/// A file with the habits of real broadcast centres.
fn untidy_file() -> String {
    let sdp = "v=0\na=flute-tsi:0\nc=IN IP4 233.252.0.1/127\nm=video 5004 RTP/AVP 96\n\
               m=application 40101/1 FLUTE/UDP 0\nc=IN IP6 ff3e::db8:1/1\n";
    format!(
        "MIME-Version: 1.0\nContent-Type: multipart/related; type=\"a;b\";\n boundary=\"x.--A&B--\"\n\n\
         --x.--A&B--\nContent-Type: r9:mediaPresentationDescription\n\n<MPD/>\n\
         --x.--A&B--\nContent-Type: application/sdp\nContent-Transfer-Encoding: BASE64\n\
         Content-Location: file:///a/s.sdp\n\n{}\n\n\
         --x.--A&B--\nContent-Type: application/xml\n\n\
         <bundleDescription><userServiceDescription serviceId=\"{SERVICE}\">\
         <deliveryMethod sessionDescriptionURI=\"s.sdp\"/></userServiceDescription></bundleDescription>\n\
         --x.--A&B--",
        STANDARD.encode(sdp)
    )
}

#[test]
fn an_untidy_service_announcement_file_is_read() {
    let services = UserService::from_announcement_file(untidy_file().as_bytes()).unwrap();
    assert_eq!(
        serde_json::to_value(&services[0].sessions).unwrap(),
        json!([{"group": "ff3e::db8:1", "port": 40101, "tsi": 0}])
    );
    // Here it keeps its own header fields inside the request's part.
    let element = wire::announcement(SERVICE, TMGI, "");
    let run = requests(&[announce(1, &element, Some(&untidy_file()))]);
    assert_eq!(sessions(&run), ["40101"]);
}

#[test]
fn a_service_announcement_file_may_be_compressed_and_embed_its_fragments() {
    let file = wire::announcement_file(GROUP);
    let (rest, sdp) = file.rsplit_once("--sa\r\n").unwrap();
    let sdp = &sdp[sdp.find("v=0").unwrap()..sdp.find("--sa").unwrap()];
    let item =
        format!("version=\"1\"><metadataFragment><![CDATA[{sdp}]]></metadataFragment></item>");
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder
        .write_all(rest.replace("version=\"1\"/>", &item).as_bytes())
        .unwrap();

    let usage = wire::usage_info(&wire::announcement(SERVICE, TMGI, ""));
    let fields = format!("{RELATED}\r\nContent-Encoding: gzip");
    let parts = [
        (USAGE_INFO, usage.as_bytes()),
        (&fields, &encoder.finish().unwrap()),
    ];
    assert_eq!(
        sessions(&requests(&[wire::sip(1, ICSI, &parts)])),
        ["40085"]
    );
}

#[test]
fn a_body_may_be_bare_or_nested_and_fields_compact() {
    // The message's last octet is a CR, which is not part of the line end after it.
    let message = |id| {
        wire::fd(
            &[2],
            id,
            &[wire::element(0x78, &[4], URL), vec![0x22, 13]].concat(),
        )
    };
    let head = format!(
        "MESSAGE tel:1 SIP/2.0\r\nc:\r\n {SIGNALLING}\r\nL : {}\r\n\r\n",
        message(1).len()
    );
    let bare = [head.as_bytes(), &message(1), b"padding"].concat();
    let head = format!("--si\nContent-Type: {}\n\n", SIGNALLING.to_uppercase());
    let inner = [head.as_bytes(), &message(2), b"\n--si--"].concat();
    let nested = wire::sip(2, ICSI, &[("multipart/mixed; boundary=si", &inner)]);
    let offers = requests(&[bare, nested]).fields("offer", &["url", "application_id"]);
    assert_eq!(offers, json!([[URL, 13], [URL, 13]]));
}

#[test]
fn enciphered_messages_are_named_and_left_alone() {
    let usage = wire::usage_info("<EncryptedData xmlns='http://www.w3.org/2001/04/xmlenc#'/>");
    let run = requests(&[
        wire::fd_request(1, &wire::fd(&[0x42], 1, &wire::element(0x78, &[4], URL))),
        wire::sip(2, ICSI, &[(USAGE_INFO, usage.as_bytes())]),
    ]);
    let names = json!([["FD SIGNALLING PAYLOAD"], ["MBMS usage information"]]);
    assert_eq!(run.fields("enciphered", &["name"]), names);
    assert_eq!(run.events.len(), 3);
}

#[test]
fn short_data_and_other_sip_traffic_are_not_read() {
    let secret = wire::element(0x78, &[1], "secret");
    let offer = wire::offer(3, URL, &[]);
    let run = requests(&[
        wire::fd_request(1, &wire::fd(&[1], 1, &secret)),
        wire::sip(2, "urn:example:chat", &[("multipart/mixed", b"secret")]),
        [b"INVITE", &offer[7..]].concat(),
        [b"SIP/2.0 200 OK\r\nX: ", &offer[..]].concat(),
    ]);
    assert_eq!(run.events.len(), 1);
    assert_eq!(run.summary()["other_sip_messages"], 2);
}

#[test]
fn a_retransmission_does_not_undo_a_later_request() {
    let run = requests(&[wire::announce(), wire::cancel(), wire::announce()]);
    let changes = run.fields("announcement", &["change"]);
    assert_eq!(changes, json!([["new"], ["cancelled"]]));
}
