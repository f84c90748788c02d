//! Writes the recordings of `captures/`, and the events that their scenes call for.

use std::path::Path;
use std::process::Command;
use std::{env, fs, io};

use cbrx_l1::Hopping;
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{BurstLog, Carousel, Cell, Etws, Fading, Radio, SampleFormat, Simulator};
use serde_json::{Value, json};

struct Capture {
    name: &'static str,
    description: &'static str,
    seconds: f64,
    radio: Radio,
    cells: Vec<Cell>,
    /// Beside a `cell` event for each cell.
    events: Vec<Value>,
}

/// A carousel of one text, and the event that it should cause.
fn message(arfcn: u16, channel: &str, id: u16, scope: Scope, text: &str) -> (Carousel, Value) {
    let serial = pages::serial(scope, arfcn, 0);
    let event = json!({
        "type": "message", "arfcn": arfcn, "channel": channel, "message_id": id, "serial": serial,
        "text": text, "complete": true, "status": "new",
    });
    (Carousel::pages(pages::text(id, serial, text)), event)
}

fn alert() -> Capture {
    let text = "TEST of the public warning system. In a real emergency this message would \
                tell you what to do. No action is needed.";
    let (basic, alert) = message(20, "basic", 4380, Scope::Plmn, text);
    let (extended, area) = message(20, "extended", 50, Scope::Cell, "Harbour (test)");
    let cell = Cell::new(20).basic(basic).extended(extended);
    let radio = Radio::new(SampleFormat::Cu8, 300e3, cell.carrier_hz());
    Capture {
        name: "alert",
        description: "Simulated: one cell with a two-page test alert and an area name",
        seconds: 3.6,
        radio: Radio {
            snr_db: 18.0,
            ppm: 4.0,
            ..radio
        },
        cells: vec![cell],
        events: vec![alert, area],
    }
}

fn two_cells() -> Capture {
    let (ucs2, japanese) = message(61, "basic", 4355, Scope::Plmn, "TEST これは訓練です。");
    let (gsm7, area) = message(59, "basic", 50, Scope::Cell, "Old Town (test)");
    let etws = Etws::test(pages::serial(Scope::Plmn, 61, 0));
    let hopping = Cell::new(59)
        .bsic(0o13)
        .hopping(1, &[59, 60], 17, 1)
        .basic(gsm7);
    let warning = Cell::new(61)
        .bsic(0o46)
        .plmn("001", "02")
        .etws(etws)
        .basic(ucs2);
    let radio = Radio::new(SampleFormat::Cs8, 720e3, 947e6);
    let primary = json!({
        "type": "etws", "arfcn": 61, "message_id": 4355, "serial": etws.serial,
        "warning_type": "test", "popup": true,
    });
    Capture {
        name: "two-cells",
        description: "Simulated: a cell whose CBCH hops, and a fading one with an ETWS test",
        seconds: 3.5,
        radio: Radio {
            snr_db: 22.0,
            ppm: -12.0,
            dc: 0.01.into(),
            ..radio
        },
        cells: vec![hopping, warning.fading(Fading::TU50).power_db(-3.0)],
        events: vec![area, primary, japanese],
    }
}

/// The bursts are osmo-bts's own. Its cell has the BSIC and the CBCH that `Cell` starts with.
fn osmo() -> io::Result<Capture> {
    let stem = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/basestation/place-gprs");
    let mut xz = Command::new("xz");
    let text = xz
        .arg("-dc")
        .arg(stem.with_extension("bursts.xz"))
        .output()?
        .stdout;
    let logs = BurstLog::parse(&String::from_utf8_lossy(&text)).map_err(io::Error::other)?;
    let log = logs.into_iter().next().ok_or(io::ErrorKind::NotFound)?;
    let cell = Cell::logged(log).whole_symbols();

    let stages: Value = serde_json::from_slice(&fs::read(stem.with_extension("json"))?)?;
    let order = &stages[0]["orders"][0];
    let alert = json!({
        "type": "message", "arfcn": cell.arfcn(), "message_id": order["message_id"],
        "serial": order["serial"], "text": order["text"], "complete": true, "status": "new",
    });
    Ok(Capture {
        name: "osmo",
        description: "The bursts of osmo-bts 1.5 with a test alert, through a simulated radio",
        seconds: 2.4,
        radio: Radio {
            snr_db: 20.0,
            ppm: 7.0,
            ..Radio::new(SampleFormat::Cu8, 300e3, cell.carrier_hz())
        },
        cells: vec![cell],
        events: vec![alert],
    })
}

fn cell_event(cell: &Cell) -> Value {
    let cbch = cell.cbch(0.0).map(|cbch| {
        let mut place = json!({"kind": cbch.kind, "timeslot": cbch.timeslot, "tsc": cbch.tsc});
        if let Some(Hopping { hsn, maio }) = cbch.hopping {
            (place["arfcns"], place["hsn"], place["maio"]) =
                (json!(cbch.arfcns), hsn.into(), maio.into());
        }
        place
    });
    json!({"type": "cell", "arfcn": cell.arfcn(), "mcc": "001", "cbch": cbch})
}

fn write(capture: Capture, folder: &Path) -> io::Result<()> {
    let path = |ending| folder.join(capture.name).with_extension(ending);
    let meta = json!({
        "global": {
            "core:version": "1.2.0",
            "core:datatype": if capture.radio.format == SampleFormat::Cu8 { "cu8" } else { "ci8" },
            "core:sample_rate": capture.radio.rate,
            "core:description": capture.description,
            "core:recorder": "cbrx-sim",
        },
        "captures": [{
            "core:sample_start": 0,
            "core:frequency": capture.radio.centre,
            "core:datetime": "2026-01-01T12:00:00Z",
        }],
        "annotations": [],
    });
    fs::write(path("sigmf-meta"), format!("{meta:#}\n"))?;

    let events = capture.cells.iter().map(cell_event).chain(capture.events);
    fs::write(
        path("expected.jsonl"),
        events.map(|event| format!("{event}\n")).collect::<String>(),
    )?;
    let samples = Simulator::new(capture.radio, capture.cells).record(capture.seconds);
    fs::write(path("sigmf-data"), samples)
}

fn main() -> io::Result<()> {
    let usage = || io::Error::other("name the folder to write to");
    let folder = env::args_os().nth(1).ok_or_else(usage)?;
    fs::create_dir_all(&folder)?;
    [alert(), two_cells(), osmo()?]
        .into_iter()
        .try_for_each(|capture| write(capture, folder.as_ref()))
}
