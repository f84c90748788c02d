//! `/metrics`, in Prometheus's text format.
//!
//! Labels hold only numbers and stations' names, so none needs escaping.

use std::collections::BTreeMap;
use std::fmt::Write;

use cbrx_cbs::Plmn;
use cbrx_state::cells::Cell;
use cbrx_state::health::Hearing;
use cbrx_state::radios::Gauges;
use cbrx_state::{Health, State};

use crate::feed::Feed;

pub(crate) const CONTENT_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

struct Metrics(String);

impl Metrics {
    /// Adds the samples that have a value. A name that ends in `_total` is a counter's.
    fn add<L: Into<String>>(
        &mut self,
        name: &str,
        help: &str,
        samples: impl IntoIterator<Item = (L, Option<f64>)>,
    ) {
        let known = |(labels, value): (L, Option<f64>)| Some((labels.into(), value?));
        // A series may not come twice.
        let samples = BTreeMap::from_iter(samples.into_iter().filter_map(known));
        if samples.is_empty() {
            return;
        }
        let kind = match name.ends_with("_total") {
            true => "counter",
            false => "gauge",
        };
        let _ = writeln!(self.0, "# HELP cbrx_{name} {help}");
        let _ = writeln!(self.0, "# TYPE cbrx_{name} {kind}");
        for (labels, value) in samples {
            let _ = match labels.is_empty() {
                true => writeln!(self.0, "cbrx_{name} {value}"),
                false => writeln!(self.0, "cbrx_{name}{{{labels}}} {value}"),
            };
        }
    }

    fn add_one(&mut self, name: &str, help: &str, value: Option<f64>) {
        self.add(name, help, [("", value)]);
    }
}

pub(crate) fn render(feed: &Feed) -> String {
    let mut metrics = Metrics(String::new());
    let (station, version) = (feed.station(), env!("CARGO_PKG_VERSION"));
    let build = format!(r#"station="{station}",version="{version}""#);
    metrics.add("build_info", "Always 1.", [(build, Some(1.0))]);
    health(&mut metrics, &feed.health());

    let stations = feed.stations();
    let state = feed.state();
    let uptime = Some(state.uptime().as_secs() as f64);
    metrics.add_one("uptime_seconds", "Time since the start.", uptime);
    let alerts = Some(state.alerts.raised() as f64);
    let help = "Public warnings since the start. One that comes in part counts again when whole.";
    metrics.add_one("alerts_total", help, alerts);
    match stations {
        Some(stations) => {
            let samples = (stations.iter())
                .map(|(name, health)| (format!(r#"station="{name}""#), flag(health.healthy)));
            let help = "Whether a collector's station could hear a warning now.";
            metrics.add("station_healthy", help, samples);
        }
        None => {
            cells(&mut metrics, &state);
            radios(&mut metrics, &state);
        }
    }
    metrics.0
}

fn health(metrics: &mut Metrics, health: &Health) {
    let help = "Whether a warning could be heard now.";
    metrics.add_one("healthy", help, flag(health.healthy));
    let age = health.last_heard_s.map(|seconds| seconds as f64);
    metrics.add_one("last_heard_seconds", "Time since a cell was read.", age);
    let could_warn = (health.operators.iter()).filter(|it| it.hearing != Hearing::NoCbch);
    metrics.add(
        "operator_heard",
        "Whether a warning from this operator would be heard.",
        could_warn.map(|it| (network(it.plmn), flag(it.hearing.is_heard()))),
    );
}

fn cells(metrics: &mut Metrics, state: &State) {
    let mut add = |name, help, value: fn(&Cell) -> Option<f64>| {
        let heard = state.cells.all().iter().filter(|cell| cell.lost.is_none());
        let samples = heard.filter_map(|cell| {
            let identity = cell.origin.cell_identity()?;
            let (plmn, rat) = (network(identity.plmn), identity.rat.name());
            let (area, ci) = (identity.area_code.unwrap_or(0), identity.ci);
            let labels = format!(r#"{plmn},rat="{rat}",area="{area}",ci="{ci}""#);
            Some((labels, value(cell)))
        });
        metrics.add(name, help, samples);
    };
    add("cell_level_dbfs", "A cell's power.", |cell| {
        Some(rounded(cell.signal?.level_dbfs))
    });
    add("cell_snr_db", "A cell's signal to noise.", |cell| {
        Some(rounded(cell.signal?.snr_db))
    });
    let help = "The share of a cell's CBCH blocks or SIB1s that was lost in the last minute.";
    add("cell_loss_ratio", help, |cell| cell.loss().map(rounded));
}

fn radios(metrics: &mut Metrics, state: &State) {
    let mut add = |name, help, value: fn(&Gauges) -> Option<f64>| {
        let radios = state.radios.all().iter().enumerate();
        let samples = radios.map(|(n, radio)| (format!(r#"radio="{n}""#), value(&radio.gauges)));
        metrics.add(name, help, samples);
    };
    add("radio_gain_db", "A radio's gain.", |gauges| gauges.gain_db);
    let help = "The time spent receiving, as a share of the signal's own time.";
    add("radio_load_ratio", help, |gauges| gauges.load.map(rounded));
    add("radio_overflows_total", "Losses of samples.", |gauges| {
        gauges.load.map(|_| gauges.overflows as f64)
    });
}

fn network(Plmn { mcc, mnc }: Plmn) -> String {
    format!(r#"mcc="{mcc}",mnc="{mnc}""#)
}

fn flag(is_set: bool) -> Option<f64> {
    Some(u8::from(is_set).into())
}

fn rounded(value: f32) -> f64 {
    (f64::from(value) * 1e3).round() / 1e3
}
