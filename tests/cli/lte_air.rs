//! LTE off the air, through the program: srsRAN's base station, and every output.

use std::fs;

use cbrx_sim::lte::{Cell, Warning};
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Radio, SampleFormat, Simulator};
use serde_json::Value;

use crate::common::{Home, Run, checkout, of, texts};

/// How [`record`]'s samples are read.
pub(crate) const SETTINGS: &str = "--rate 1.92M --freq 806M";

/// A cell of 1.4 MHz that sends a warning from `start` on.
pub(crate) fn warning(pci: u16, start: f64, text: &str) -> Cell {
    let pages = pages::text(4380, pages::serial(Scope::Cell, 1, 0), text);
    let cell = Cell::new(6300).prb(6).pci(pci).ci(pci.into());
    cell.at(start).warnings([Warning::cmas(&pages)])
}

pub(crate) fn record(cells: impl IntoIterator<Item = Cell>, seconds: f64) -> Vec<u8> {
    let radio = Radio::new(SampleFormat::Cs8, 1.92e6, 806e6);
    Simulator::new(radio, []).with_lte(cells).record(seconds)
}

fn by_cell(events: &[Value]) -> Vec<String> {
    let line = |it: &Value| format!("{} {} {} {}", it["earfcn"], it["pci"], it["ci"], it["text"]);
    let mut lines = Vec::from_iter(of("message", events).into_iter().map(line));
    lines.sort();
    lines
}

#[test]
fn srsrans_warnings_are_read_and_no_block_is_invented() {
    let read = |name: &str| -> Value {
        let path = checkout(&format!("lte/tests/srsran/{name}"));
        serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
    };
    for truth in read("truth.json").as_array().unwrap() {
        let name = truth["name"].as_str().unwrap();
        let home = Home::new();
        let mut command = home.cbrx(&format!(
            "replay --json --blocks --freq 2680M --rate {}",
            truth["rate"]
        ));
        command.arg(checkout(&format!("lte/tests/srsran/{name}")));
        let events = Run::from(command.output().unwrap()).events();

        let wanted = truth["texts"].as_array().unwrap().iter();
        assert_eq!(
            texts(&events),
            Vec::from_iter(wanted.filter_map(Value::as_str)),
            "{name}"
        );
        let cell = of("cell", &events)[0];
        assert_eq!([&cell["pci"], &cell["ci"]], [&truth["pci"], &truth["ci"]]);
        assert_eq!(cell["earfcn"], 3350);
        assert_eq!(of("etws", &events)[0]["message_id"], truth["sib10"]);
        let sent = read(&name.replace(".cs8.xz", ".blocks.json")).to_string();
        let blocks = of("block", &events);
        let hex = Vec::from_iter(blocks.iter().filter_map(|block| block["hex"].as_str()));
        assert!(
            hex.len() > 10 && hex.iter().all(|hex| sent.contains(hex)),
            "{name}"
        );
    }
}

#[test]
fn a_capture_and_the_evidence_give_each_sector_its_own_warning_again() {
    let (home, north) = (Home::new(), warning(30, 0.0, "TEST north"));
    let south = warning(31, 0.0, "TEST south").in_step_with(&north, 3.4e-3);
    home.write("air.cs8", record([north, south], 1.5));
    let heard = home.events(&format!(
        "replay air.cs8 {SETTINGS} --pcap out.pcap --evidence kept"
    ));
    let wanted = [r#"6300 30 30 "TEST north""#, r#"6300 31 31 "TEST south""#];
    assert_eq!(by_cell(&heard), wanted);
    assert_eq!(by_cell(&home.events("replay out.pcap")), wanted);

    let kept = fs::read_dir(home.path("kept")).unwrap();
    let names = kept.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names = Vec::from_iter(names.filter(|name| name.ends_with("meta")));
    let again = home.events(&format!("replay kept/{}", names.join(" kept/")));
    assert_eq!(by_cell(&again), wanted);
}

#[test]
#[ignore = "needs tshark"]
fn wireshark_reads_the_cell_and_its_warning_and_finds_no_paging() {
    let home = Home::new();
    home.write(
        "air.cs8",
        record([warning(30, 0.0, "TEST for Wireshark")], 1.0),
    );
    home.events(&format!("replay air.cs8 {SETTINGS} --pcap out.pcap"));
    let tshark = home
        .command("tshark")
        .args(["-n", "-V", "-r", "out.pcap"])
        .output();
    let shown = Run::from(tshark.unwrap()).succeeded().stdout;
    for wanted in [
        "systemInformationBlockType1",
        "ARFCN: 6300",
        "TEST for Wireshark",
    ] {
        assert!(shown.contains(wanted), "{wanted} is not in {shown}");
    }
    assert!(
        !shown.contains("Malformed") && !shown.contains("PCCH"),
        "{shown}"
    );
}

#[test]
fn only_the_technologies_that_are_named_are_sought() {
    let home = Home::new();
    home.write("air.cs8", record([warning(30, 0.0, "TEST")], 0.8));
    let heard = home.events(&format!(
        "replay air.cs8 {SETTINGS} --rat lte --pcap out.pcap"
    ));
    assert_eq!(texts(&heard), ["TEST"]);
    for input in [&format!("air.cs8 {SETTINGS}"), "out.pcap"] {
        let events = home.events(&format!("replay {input} --rat gsm"));
        assert_eq!(events.len(), 1, "{events:?}");
        assert!(
            events[0]["advice"]
                .as_str()
                .unwrap()
                .contains("was not sought")
        );
    }
    home.run("replay air.cs8 --rat umts")
        .failed(2, "gsm, lte or nr");
}

#[test]
#[cfg(unix)]
fn a_warning_runs_a_program_and_is_shown_as_text() {
    let home = Home::new();
    home.write("air.cs8", record([warning(30, 0.0, "TEST to run")], 0.8));
    let run = home
        .run(&format!("replay air.cs8 {SETTINGS} -q --exec cat"))
        .succeeded();
    let alert: Value = serde_json::from_str(&run.stderr).unwrap();
    assert_eq!([&alert["rat"], &alert["text"]], ["lte", "TEST to run"]);
    assert!(
        run.stdout.contains("PCI 30, 1.4 MHz FDD, 2 ports"),
        "{}",
        run.stdout
    );
}
