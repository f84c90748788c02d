//! Files as other tools write them.

use crate::common::{Home, checkout, of, texts};

fn with(name: &str) -> Home {
    let home = Home::new();
    let content = std::fs::read(checkout("tests/cli/tools").join(name)).unwrap();
    home.write("file", content);
    home
}

#[test]
fn a_qualcomm_log_is_named_with_its_cure_whatever_it_is_called() {
    with("phone.qmdl")
        .run("replay file")
        .failed(1, "scat -t qc");
}

#[test]
fn a_page_may_have_a_trailer_and_a_warning_no_header() {
    for (name, text) in [
        ("page-with-trailer.txt", "TEST Flood drill."),
        ("sib12-contents.txt", "TEST drill"),
    ] {
        assert_eq!(texts(&with(name).events("decode file")), [text]);
    }
}

#[test]
fn an_earfcn_that_rayhunter_cut_is_unknown() {
    let events = with("rayhunter-band-66.pcap").events("replay file");
    assert_eq!(texts(&events), ["Tornado warning"]);
    assert!(events.iter().all(|event| event["earfcn"].is_null()));
}

#[test]
fn qcsupers_nr_packets_are_read() {
    let events = with("qcsuper-nr.pcap").events("replay file --operator-name 310-260=Pink");
    assert_eq!(texts(&events), ["Tornado"]);
    let message = of("message", &events)[0];
    assert_eq!(
        (&message["rat"], &message["pci"]),
        (&"nr".into(), &7.into())
    );
    assert_eq!(message["earfcn"], 630_000);
    assert_eq!(message["operator"], "Pink");
}

#[test]
fn flute_may_use_two_ports_or_give_no_transfer_length() {
    for (name, length) in [
        ("flute-two-ports.pcap", 9000),
        ("flute-gzip-no-length.pcap", 11_095),
    ] {
        let events = with(name).events("mcdata file");
        let [file] = of("file", &events)[..] else {
            panic!("{events:?}")
        };
        assert_eq!(file["length"], length);
        assert_eq!(file["md5_checked"], true);
    }
}
