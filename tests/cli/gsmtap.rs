//! GSM captures as other tools write them. Those in `gsmtap/` are of simulated cells on MCC 001.

use serde_json::{Value, json};

use crate::common::{Home, checkout, of, texts};

fn replay(name: &str) -> Vec<Value> {
    let capture = std::fs::read(checkout("tests/cli/gsmtap").join(name)).unwrap();
    Home::new().pipe("replay - --json", &capture).events()
}

fn cells(name: &str, paths: &str) -> Value {
    let row = |cell: &Value| {
        let value = |path| cell.pointer(&format!("/{path}")).cloned();
        paths.split(' ').map(value).collect::<Value>()
    };
    of("cell", &replay(name)).into_iter().map(row).collect()
}

#[test]
fn grgsm_livemon_labels_the_cbch_as_the_ccch() {
    assert_eq!(texts(&replay("livemon-cbch-as-ccch.pcap")), ["TEST radio"]);
}

#[test]
fn a_phone_logs_no_frame_numbers() {
    let events = replay("frame-number-zero.pcap");
    let [text] = texts(&events)[..] else {
        panic!("{events:?}");
    };
    assert!(text.starts_with("TEST Flood drill.") && text.ends_with("needed. End."));
}

#[test]
fn qcsuper_writes_type_abis_with_no_length_octet() {
    assert_eq!(
        cells("qcsuper-abis.pcap", "ci frequency_hz cbch/kind"),
        json!([[1, null, "sdcch4"]])
    );
}

#[test]
fn a_phone_s_next_cell_does_not_hop_over_the_last_one_s_carriers() {
    assert_eq!(
        cells("phone-stale-si1.pcap", "mnc cbch/arfcns"),
        json!([["01", null], ["02", []]])
    );
}

#[test]
fn a_faulty_si4_is_named() {
    let fault = "System Information 4 has a hopping CBCH but no mobile allocation for it";
    assert_eq!(
        cells("si4-hopping-no-allocation.pcap", "ci fault"),
        json!([[1, fault]])
    );
}
