//! Wireshark judges the simulator's messages, and the pcap files that the program writes.

use std::fs;
use std::path::Path;
use std::process::Command;

use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, Planned, Radio, SampleFormat, Simulator, Subscriber};

use crate::output;

const TEXT: &str = "TEST: this text costs 5 € and runs over the end of its first page, \
                    so Wireshark has to join two of them.";

/// A cell with a hopping CBCH, a schedule and a text of two pages.
fn cell(arfcn: u16, hopping: &[u16]) -> Cell {
    let pages = pages::text(4380, pages::serial(Scope::Plmn, 7, 2), TEXT);
    let period = pages
        .into_iter()
        .map(Planned::Page)
        .chain([Planned::Advised]);
    let cell = Cell::new(arfcn).plmn("001", "012").lac(0x1234).ci(0x5678);
    cell.hopping(2, hopping, 9, 1)
        .tsc(6)
        .basic(Carousel::scheduled(period))
}

/// Checks that the dissection of a file has each of `lines`, and no error.
fn shows(pcap: &Path, lines: &[&str]) {
    let shown = output(
        Command::new("tshark")
            .args(["-n", "-V", "-oip.check_checksum:TRUE", "-r"])
            .arg(pcap),
    );
    assert!(
        !shown.contains("Expert Info (Error"),
        "tshark found an error"
    );
    for line in lines {
        assert!(shown.contains(line), "tshark does not show {line:?}");
    }
}

fn dissects(cell: Cell, lines: &[&str]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    cbrx_sim::write_pcap(&file, &[cell], 0.5..6.0, |_| true).unwrap();
    shows(file.path(), lines);
}

const CELL_AND_TEXT: &[&str] = &[
    "Mobile Network Code (MNC): Unknown (012)",
    "Location Area Code (LAC): 0x1234",
    "Cell CI: 0x5678",
    "Timeslot: 2",
    "Training Sequence: 6",
    "MAIO: 1",
    "HSN: 9",
    "Slot: 3 Free Message Slot, reading advised",
    TEXT,
];

#[test]
#[ignore = "needs tshark"]
fn it_reads_the_simulators_broadcasts() {
    let cell = cell(20, &[19, 22]).subscriber(Subscriber::TEST);
    let own = [
        "List of ARFCNs = 22 20 19",
        "Mobile Allocation: 10100000",
        Subscriber::TEST.imsi,
    ];
    dissects(cell, &[CELL_AND_TEXT, &own].concat());
}

#[test]
#[ignore = "needs tshark"]
fn it_reads_a_variable_bit_map_that_wraps() {
    let cell = cell(1023, &[1020, 0, 3]);
    dissects(
        cell,
        &[
            "List of ARFCNs = 1020 1023 0 3",
            "Mobile Allocation: 11010000",
        ],
    );
}

#[test]
#[ignore = "needs tshark"]
fn it_reads_the_pcap_of_a_replay() {
    let folder = tempfile::tempdir().unwrap();
    let cell = cell(20, &[19, 21]);
    let radio = Radio::new(SampleFormat::Cs8, 1e6, cell.carrier_hz());
    fs::write(
        folder.path().join("cell.cs8"),
        Simulator::new(radio, [cell]).record(13.0),
    )
    .unwrap();
    let replay = "replay cell.cs8 --rate 1M --arfcn 20 --pcap cell.pcap".split(' ');
    output(
        Command::new(env!("CARGO_BIN_EXE_cbrx"))
            .args(replay)
            .current_dir(&folder),
    );
    shows(
        &folder.path().join("cell.pcap"),
        &[CELL_AND_TEXT, &["ARFCN: 20"]].concat(),
    );
}
