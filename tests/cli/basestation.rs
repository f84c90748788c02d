//! What osmo-bsc and osmo-bts really sent comes out as they were told to send it.
//!
//! scripts/basestation/README.md tells how the logs in `tests/basestation/` are made.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use cbrx_l1::{Arfcn, Band, Block};
use cbrx_l2::sysinfo::SystemInformation;
use cbrx_sim::{BurstLog, Cell, Fading, Radio, SampleFormat, Simulator};
use serde_json::{Value, json};

use crate::common::{Home, Run, checkout, of};

/// The test suite's logs, unless `CBRX_BASESTATION` names a folder of others.
fn folder() -> PathBuf {
    env::var_os("CBRX_BASESTATION").map_or(checkout("tests/basestation"), PathBuf::from)
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn numbers(value: &Value) -> BTreeSet<u64> {
    list(value).iter().map(|n| n.as_u64().unwrap()).collect()
}

fn band(cell: &Value) -> Band {
    cell["band"].as_str().unwrap().parse().unwrap()
}

/// The fields of an event or an order, as a row that can be sorted.
fn row(cell: &Value, value: &Value, fields: &[&str]) -> String {
    let fields: Value = fields.iter().map(|&field| value[field].clone()).collect();
    format!("cell {cell}: {fields}")
}

struct Scenario {
    name: String,
    /// Each with its `cells` and the `orders` that it was given.
    stages: Vec<Value>,
    fading: Option<Fading>,
}

impl Scenario {
    fn open(name: &str) -> Self {
        let stages = fs::read(folder().join(format!("{name}.json"))).unwrap();
        Self {
            name: name.into(),
            stages: serde_json::from_slice(&stages).unwrap(),
            fading: None,
        }
    }

    fn all(prefix: &str) -> Vec<Self> {
        let files = fs::read_dir(folder()).unwrap();
        let files = files.map(|file| file.unwrap().file_name().into_string().unwrap());
        let files: BTreeSet<_> = files.filter(|file| file.starts_with(prefix)).collect();
        let names = files.iter().filter_map(|file| file.strip_suffix(".json"));
        names.map(Self::open).collect()
    }

    /// Modulates the bursts, and hears them through a radio that is off centre and 17 ppm fast.
    fn over_the_air(&self) -> Vec<Value> {
        let path = folder().join(format!("{}.bursts.xz", self.name));
        let xz = Command::new("xz").arg("-dc").arg(path).output();
        let text = Run::from(xz.expect("xz is installed")).succeeded().stdout;
        let logs = BurstLog::parse(&text).unwrap();

        let (band, seconds) = (band(&self.stages[0]["cells"][0]), logs[0].seconds());
        let carriers = logs.iter().flat_map(BurstLog::carriers);
        let hz: BTreeSet<_> = carriers
            .map(|n| band.downlink_hz(n).unwrap() as u64)
            .collect();
        let (low, high) = (hz.first().unwrap(), hz.last().unwrap());
        let (rate, centre) = (high - low + 400_000, (high + low) / 2 + 30_000);
        let radio = Radio {
            snr_db: 20.0,
            ppm: 17.0,
            ..Radio::new(SampleFormat::Cs8, rate as f64, centre as f64)
        };
        let cell = |log| {
            Cell::logged(log)
                .band(band)
                .whole_symbols()
                .fading(self.fading)
        };
        let samples = Simulator::new(radio, logs.into_iter().map(cell)).record(seconds);
        let line =
            format!("replay - --format cs8 --rate {rate} --freq {centre} --json -v --blocks");
        Home::new().pipe(&line, &samples).events()
    }

    /// Reads the base stations' own GSMTAP.
    fn tapped(&self) -> Vec<Value> {
        let home = Home::new();
        let mut replay = home.cbrx("replay --json -v");
        replay.arg(folder().join(format!("{}.pcap.gz", self.name)));
        Run::from(replay.output().unwrap()).events()
    }

    /// Holds both ways of hearing it to the orders. Gives the events off the air.
    fn check(&self) -> Vec<Value> {
        let (air, tapped) = (self.over_the_air(), self.tapped());
        for (events, way) in [(&air, "air"), (&tapped, "GSMTAP")] {
            let context = format!("{}, from the {way}", self.name);
            self.check_cells(events, &context);
            let whole = events.iter().filter(|event| event["complete"] == true);
            self.check_orders(whole, &["message_id", "serial", "text"], &context);
            let fields = ["message_id", "serial", "emergency_user_alert", "popup"];
            self.check_orders(of("etws", events), &fields, &context);
        }
        if self.stages.len() == 1 {
            let lost = of("status", &air)
                .into_iter()
                .find(|s| s["cbch_blocks_lost"] != 0);
            assert_eq!(lost, None, "{}", self.name);
        }
        air
    }

    /// Each cell is announced once for each stage, as it was configured, and in no other way.
    fn check_cells(&self, events: &[Value], context: &str) {
        let configured = |stage: &Value, n: usize| {
            let cell = &stage["cells"][n];
            let bcch = Arfcn::wrapping(cell["arfcns"][0].as_u64().unwrap() as u16);
            let place = json!([
                bcch,
                band(cell).downlink_hz(bcch),
                stage["mnc"],
                cell["lac"]
            ]);
            (place, configured_cbch(cell))
        };
        let announced = |event: &&Value| {
            let mut cbch = event["cbch"].clone();
            if let Some(arfcns) = cbch.get_mut("arfcns") {
                *arfcns = json!(numbers(arfcns));
            }
            let hz = event["frequency_hz"].as_f64();
            (
                json!([event["arfcn"], hz, event["mnc"], event["lac"]]),
                cbch,
            )
        };
        for (n, cell) in list(&self.stages[0]["cells"]).iter().enumerate() {
            let wanted: Vec<_> = self
                .stages
                .iter()
                .map(|stage| configured(stage, n))
                .collect();
            let events = of("cell", events);
            let own = events.iter().filter(|event| event["ci"] == cell["ci"]);
            assert_eq!(own.map(announced).collect::<Vec<_>>(), wanted, "{context}");
        }
    }

    /// The events are just those of the orders that have these fields, on just their cells.
    fn check_orders<'a>(
        &self,
        events: impl IntoIterator<Item = &'a Value>,
        fields: &[&str],
        context: &str,
    ) {
        let mut wanted = BTreeSet::new();
        for stage in &self.stages {
            let orders = list(&stage["orders"]).iter();
            for order in orders.filter(|order| fields.iter().all(|&f| !order[f].is_null())) {
                let named = order["cells"].as_array().filter(|cells| !cells.is_empty());
                let cells = list(&stage["cells"]).iter();
                let cells = cells.filter(|cell| named.is_none_or(|cis| cis.contains(&cell["ci"])));
                wanted.extend(cells.map(|cell| row(&cell["arfcns"][0], order, fields)));
            }
        }
        let heard = events
            .into_iter()
            .map(|event| row(&event["arfcn"], event, fields));
        assert_eq!(heard.collect::<BTreeSet<_>>(), wanted, "{context}");
    }
}

/// The `cbch` that a cell's event should have, with its carriers in numerical order.
fn configured_cbch(cell: &Value) -> Value {
    let Ok([trx, timeslot]) = serde_json::from_value::<[usize; 2]>(cell["cbch"].clone()) else {
        return Value::Null;
    };
    let hops = !cell["hsn"].is_null();
    json!({
        "kind": if (trx, timeslot) == (0, 0) { "sdcch4" } else { "sdcch8" },
        "timeslot": timeslot,
        "tsc": cell["tsc"].as_u64().unwrap_or(cell["bsic"].as_u64().unwrap() % 8),
        "arfcns": if hops { json!(numbers(&cell["arfcns"])) } else { json!([cell["arfcns"][trx]]) },
        "hsn": cell["hsn"],
        "maio": hops.then_some(&cell["maio"]),
    })
}

fn block(hex: &str) -> Block {
    let octets = cbrx_cbs::hex::decode(hex).unwrap();
    std::array::from_fn(|n| octets.get(n).copied().unwrap_or(0x2B))
}

/// Holds the whole cell allocation to the configuration, and names its format (TS 44.018 10.5.2.1b).
fn frequency_list_format(cell: &Value, events: &[Value]) -> &'static str {
    let blocks = of("block", events)
        .into_iter()
        .filter(|b| b["channel"] == "bcch");
    let mut blocks = blocks.map(|event| block(event["hex"].as_str().unwrap()));
    let si1 = blocks.find_map(|block| match SystemInformation::parse(&block) {
        Ok(SystemInformation::Si1(si1)) => Some((block[3], si1.cell_allocation)),
        _ => None,
    });
    let (head, allocation) = si1.unwrap();
    let (format, range) = match (head >> 7, head >> 1 & 0b111) {
        (0, _) => ("bit map 0", None),
        (_, 0b100) => ("range 512", Some(512)),
        (_, 0b101) => ("range 256", Some(256)),
        (_, 0b110) => ("range 128", Some(128)),
        (_, 0b111) => ("variable bit map", None),
        _ => ("range 1024", None),
    };
    let mut wanted = &numbers(&cell["arfcns"]) | &numbers(&cell["listed"]);
    // In these ranges osmo-bsc 1.9 encodes its highest carrier a second time, without taking the
    // origin off it. libosmogsm reads that as one more carrier too.
    let (origin, highest) = (*wanted.first().unwrap(), *wanted.last().unwrap());
    wanted.extend(range.map(|range: u64| origin + 1 + highest % (range - 1)));
    assert_eq!(numbers(&json!(allocation)), wanted, "{format}");
    format
}

#[test]
fn messages_are_replaced_and_killed_across_the_wrap_of_the_frame_number() {
    let events = Scenario::open("sdcch4").check();
    let statuses = of("message", &events)
        .into_iter()
        .filter(|m| m["message_id"] == 4370);
    assert_eq!(
        statuses.map(|m| &m["status"]).collect::<Vec<_>>(),
        ["new", "update"]
    );
}

#[test]
fn fifteen_pages_come_on_an_sdcch8_whose_power_is_turned_down() {
    Scenario::open("sdcch8").check();
}

#[test]
fn short_pages_end_in_any_block() {
    Scenario::open("padding").check();
}

#[test]
fn a_schedule_message_is_followed() {
    let events = Scenario::open("schedule").check();
    let slots = of("slot", &events)
        .into_iter()
        .filter(|slot| !slot["announced"].is_null());
    let slots = slots.map(|slot| {
        json!([
            slot["announced"]["kind"],
            slot["message_id"],
            slot["deviation"]
        ])
    });
    assert_eq!(
        slots.collect::<Value>(),
        json!([
            ["first", 100, null],
            ["first", 101, null],
            ["repeat", 100, null]
        ])
    );
}

#[test]
fn each_of_three_cells_has_its_own_area_name() {
    Scenario::open("network").check();
}

#[test]
fn etws_notifications_of_one_second_are_caught_on_both_kinds_of_ccch() {
    let events = Scenario::open("etws").check();
    assert_eq!(of("message", &events)[0]["etws_primary"], true);
}

#[test]
fn a_cbch_is_followed_when_it_is_switched_on_and_each_time_that_it_moves() {
    Scenario::open("moves").check();
}

#[test]
fn a_cbch_is_found_wherever_it_is_put_and_in_every_frequency_list_format() {
    let format = |scenario: &Scenario| {
        frequency_list_format(&scenario.stages[0]["cells"][0], &scenario.check())
    };
    let formats: BTreeSet<_> = Scenario::all("place-").iter().map(format).collect();
    assert_eq!(formats.len(), 6, "{formats:?}");
}

/// The test suite has two of these logs. scripts/basestation/README.md tells how to try all 64.
#[test]
fn a_cbch_hops_by_any_sequence() {
    let scenarios = Scenario::all("hsn-");
    assert!(!scenarios.is_empty());
    for scenario in &scenarios {
        frequency_list_format(&scenario.stages[0]["cells"][0], &scenario.check());
    }
}

/// The centre cannot order less than a second, so this is simulated, with osmo-bts's four blocks.
#[test]
fn one_round_of_an_etws_notification_is_caught_wherever_it_falls() {
    let paging = |rest: &str| block(&format!("1506210001f0{rest}"));
    let round =
        ["a470603011030680", "b270", "b370", "b470"].map(|head| paging(&format!("2b{head:0<32}")));
    for (cell, each_multiframe) in [(Cell::new(20), 3), (Cell::new(20).sdcch8(1), 9)] {
        for start in (6 * each_multiframe..).take(each_multiframe) {
            let mut blocks = vec![paging(""); 200];
            blocks[start..][..4].copy_from_slice(&round);
            let cell = cell.clone().first_frame(0).paging(blocks);
            let samples = crate::common::samples(cell, SampleFormat::Cs8, 300e3, 2.3);
            let events = Home::new().pipe("replay - --format cs8 --rate 300k --json", &samples);
            assert_eq!(
                of("etws", &events.events()).len(),
                1,
                "block {start} of {each_multiframe}"
            );
        }
    }
}

#[test]
fn still_echoes_that_differ_on_each_carrier_cost_no_block() {
    for name in ["place-second-trx", "hsn-31"] {
        let scenario = Scenario {
            fading: Some(Fading::TU0),
            ..Scenario::open(name)
        };
        assert_eq!(of("warning", &scenario.check()), [&Value::Null; 0]);
    }
}
