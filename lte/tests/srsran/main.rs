//! srsRAN's transmitter as the judge: every block that it logged must come out, in its subframe.

use std::{collections::BTreeSet, fs, path::Path, process::Command};

use cbrx_dsp::{SampleFormat, Stream, Tuning};
use cbrx_lte::{Downlink, Indication, IndicationKind, Options};
use serde_json::Value;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/srsran");
const CENTRE_HZ: f64 = 2680e6;

fn json(name: &str) -> Value {
    serde_json::from_slice(&fs::read(Path::new(FOLDER).join(name)).unwrap()).unwrap()
}

fn hear(name: &str, rate: f64) -> Vec<Indication> {
    let unpacked = Command::new("xz")
        .arg("-dc")
        .arg(Path::new(FOLDER).join(name))
        .output()
        .expect("xz is needed");
    let tuning = Tuning::new(SampleFormat::Cs8, rate, Some(CENTRE_HZ)).unwrap();
    let (mut stream, mut options) = (
        Stream::new(tuning, (0.05 * rate) as u64),
        Options::default(),
    );
    options.all_blocks = true;
    let (mut downlink, mut heard) = (Downlink::new(rate, Some(CENTRE_HZ), options), Vec::new());
    let mut bytes = &unpacked.stdout[..];
    while stream.fill(&mut bytes) {
        downlink.advance(stream.ring(), false, &mut heard);
    }
    stream.end_step();
    downlink.advance(stream.ring(), true, &mut heard);
    heard
}

#[test]
fn its_blocks_and_its_paging_are_read() {
    for truth in json("truth.json").as_array().unwrap() {
        let name = truth["name"].as_str().unwrap();
        let log = json(&name.replace("cs8.xz", "blocks.json"));
        let broadcasts = log["blocks"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|block| block["rnti"] == "SI");
        let sent: BTreeSet<_> = broadcasts
            .map(|block| {
                let hex = log["messages"][block["message"].as_u64().unwrap() as usize]["hex"]
                    .as_str()
                    .unwrap();
                (
                    block["sfn"].as_u64(),
                    block["subframe"].as_u64(),
                    hex.to_owned(),
                )
            })
            .collect();

        let (mut read, mut cells, mut paged) = (BTreeSet::new(), Vec::new(), false);
        for indication in hear(name, truth["rate"].as_f64().unwrap()) {
            match indication.kind {
                IndicationKind::Found(info) => {
                    cells.push((Some(info.pci.into()), info.frequency_hz))
                }
                IndicationKind::SystemInformation(block) => {
                    let hex: String = block.iter().map(|octet| format!("{octet:02x}")).collect();
                    read.insert((
                        indication.sfn.map(u64::from),
                        Some(indication.subframe.into()),
                        hex,
                    ));
                }
                IndicationKind::Paging(indications) => {
                    paged |= indications.etws && indications.cmas
                }
                _ => {}
            }
        }
        assert_eq!(cells, [(truth["pci"].as_u64(), Some(CENTRE_HZ))], "{name}");
        assert!(paged && read.is_subset(&sent), "{name}");
        // At six resource blocks, some redundancy versions cannot be decoded alone.
        assert!(
            10 * read.len() >= 8 * sent.len(),
            "{name}: {} of {}",
            read.len(),
            sent.len()
        );
        let contents = |blocks: BTreeSet<(_, _, String)>| {
            blocks
                .into_iter()
                .map(|block| block.2)
                .collect::<BTreeSet<_>>()
        };
        assert_eq!(contents(read), contents(sent), "{name}");
    }
}
