//! What the commands print is what `docs/events.schema.json` promises.

use std::fs::File;

use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, Etws, SampleFormat};

use crate::common::{Home, Run, checkout, samples};
use crate::lte_air;

#[test]
#[ignore = "needs python3-jsonschema"]
fn every_line_of_json_fits_the_schema() {
    let home = Home::new();
    let alert = pages::text(4380, pages::serial(Scope::Plmn, 1, 0), "TEST");
    let carrier = |arfcn| Cell::new(arfcn).basic(Carousel::pages(alert.clone()));
    let cells = [
        carrier(10).etws(Etws::test(1)),
        carrier(20),
        Cell::new(30).no_cbch(),
    ];
    home.write_pcap("cells.pcap", &cells, 20.0);
    home.write(
        "cell.cu8",
        samples(carrier(10), SampleFormat::Cu8, 1e6, 2.0),
    );

    home.write("table.csv", "sent,text\n2026-01-01 12:00Z,TEST\n");
    home.write("lte.pcap", crate::lte::example());

    home.write(
        "lte.cs8",
        lte_air::record([lte_air::warning(1, 0.0, "TEST")], 0.6),
    );

    let decode = format!("decode {} --handset", cbrx_cbs::hex::encode(&alert[0]));
    let commands = [
        "replay cell.cu8 --rate 1M --blocks --verbose",
        "replay cells.pcap --db a.db",
        "replay lte.pcap --db a.db --verbose",
        "replay lte.cs8 --rate 1.92M --freq 806M --blocks --verbose",
        &decode,
        "history --db a.db",
        "audit --db a.db --official table.csv",
        "verify --db a.db",
        "merge a.db --db b.db",
    ];
    let printed = commands.map(|line| home.run(&format!("{line} --json")).succeeded().stdout);
    home.write("all.jsonl", printed.concat());

    let mut judge = home.command("/usr/bin/python3");
    judge.arg(checkout("tests/judges/schema.py"));
    judge.stdin(File::open(home.path("all.jsonl")).unwrap());
    let types = Run::from(judge.output().unwrap()).succeeded().stdout;
    let wanted = "alert block cell coverage etws finding lost merged message official paging repeat \
        scorecard sib sib1 slot status summary sync verification\n";
    assert_eq!(types, wanted);
}
