//! Subframes that srsRAN 4G (1fab3df) sent, against ours for the same grants and blocks.
//!
//! `srsran.cs8` has their samples end to end, with the ports added up at different gains. Each line of
//! `srsran.jsonl` has what srsRAN logged for one. The recordings' names tell their settings.

use std::f32::consts::SQRT_2;

use num_complex::Complex32;
use serde_json::Value;

use super::demodulate;
use crate::SampleFormat;
use crate::lte::carrier::Carrier;
use crate::lte::control::cces;
use crate::lte::grant::{Grant, P_RNTI, SI_RNTI, Size};
use crate::lte::grid::Grid;
use crate::lte::transmitter::{Plan, Transmitter};
use crate::lte::{Cell, Format, Gap, PhichResource};

fn number(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

fn octets(hex: &str) -> Vec<u8> {
    let octet = |n| u8::from_str_radix(&hex[n..n + 2], 16).unwrap();
    (0..hex.len()).step_by(2).map(octet).collect()
}

fn carrier(line: &Value) -> Carrier {
    let name = line["recording"].as_str().unwrap();
    let parts = || name.split('-');
    let prb = parts().find_map(|part| part.strip_prefix("prb")).unwrap();
    let ports = parts().find_map(|part| part.strip_suffix("port")).unwrap();
    let cell = Cell::new(3350)
        .pci(number(&line["pci"]) as u16)
        .prb(prb.parse().unwrap())
        .ports(ports.parse().unwrap());
    Carrier {
        extended_prefix: name.ends_with("extcp"),
        ..cell.carrier
    }
}

fn block(carrier: &Carrier, logged: &Value) -> (Grant, Vec<u8>) {
    let block = octets(logged["hex"].as_str().unwrap());
    let format = match (logged["dci"].as_str(), logged["vrb"].as_str()) {
        (Some("1C"), _) => Format::Distributed1C(Gap::First),
        (_, Some("distributed")) => Format::Distributed1A(Gap::First),
        _ => Format::Localised1A,
    };
    let sizes = [
        Some(format.size_for(block.len())),
        Size::in_column(2, block.len()),
    ];
    let named = |size: &Size| (size.index, size.bits) == (number(&logged["mcs"]), 8 * block.len());
    let prbs: [Vec<usize>; 2] = serde_json::from_value(logged["prbs"].clone()).unwrap();
    let (cce, length) = (number(&logged["cce"]), prbs[0].len());
    let from = |start| Grant {
        rnti: if logged["rnti"] == "P" {
            P_RNTI
        } else {
            SI_RNTI
        },
        format,
        blocks: start..start + length,
        size: sizes.into_iter().flatten().find(named).unwrap(),
        rv: number(&logged["rv"]),
        cces: cce..cce + number(&logged["aggregation"]),
    };
    let mut grants = (0..=format.virtual_blocks(carrier.prb) - length).map(from);
    let grant = grants.find(|grant| grant.physical_blocks(carrier.prb) == prbs);
    (
        grant.expect("some allocation has srsRAN's resource blocks"),
        block,
    )
}

/// How many of `theirs`, by symbol and bin, are not what we would send.
fn differences(carrier: Carrier, plan: &Plan, theirs: &[Vec<Complex32>]) -> usize {
    let mut grid = Grid::new(&carrier, 0..carrier.subcarriers() + 1);
    Transmitter::new(carrier).fill(plan, 0, &mut grid);
    let ports = |symbol| grid.symbol(symbol).into_iter().flatten();
    let gain = |port: usize| {
        let bin = carrier.reference_offset(port, port / 2).unwrap();
        theirs[port / 2][bin] / ports(port / 2).nth(port).unwrap()[bin]
    };
    let gains: Vec<Complex32> = (0..carrier.ports).map(gain).collect();
    let differs = |symbol: usize, bin: usize| {
        let mut ours: Complex32 = ports(symbol)
            .zip(&gains)
            .map(|(port, gain)| port[bin] * gain)
            .sum();
        // srsRAN sends the synchronisation signals from every port.
        let centre = carrier.centre();
        if carrier.sync_symbols(plan.subframe).contains(&Some(symbol))
            && (centre.start..=centre.end).contains(&bin)
        {
            ours *= gains.iter().sum::<Complex32>() / gains[0];
        }
        // It gives some channels 3 dB more.
        let error = |boost: f32| (theirs[symbol][bin] - ours * boost).norm() / gains[0].norm();
        error(1.0).min(error(SQRT_2)) > 0.25
    };
    let in_symbol = |symbol| {
        (0..=carrier.subcarriers())
            .filter(|&bin| differs(symbol, bin))
            .count()
    };
    (0..theirs.len()).map(in_symbol).sum()
}

#[test]
fn every_element_is_what_srsran_sent() {
    use PhichResource::*;
    let mut samples = SampleFormat::Cs8.decode(include_bytes!("srsran.cs8"));
    for line in include_str!("srsran.jsonl").lines() {
        let line: Value = serde_json::from_str(line).unwrap();
        let carrier = carrier(&line);
        let grants = line["grants"].as_array().unwrap().iter();
        let plan = Plan {
            sfn: number(&line["sfn"]),
            subframe: number(&line["subframe"]),
            control_symbols: number(&line["cfi"]) + usize::from(carrier.prb <= 10),
            blocks: grants.map(|logged| block(&carrier, logged)).collect(),
            load: 0.0,
        };
        let length = 15 * carrier.subcarriers().next_power_of_two();
        let subframe: Vec<Complex32> = samples.by_ref().take(length).collect();
        let symbols = (0..2 * carrier.slot_symbols()).map(|n| demodulate(&carrier, &subframe, n));
        let theirs: Vec<Vec<Complex32>> = symbols.collect();
        // The log does not tell Ng.
        let carriers = [OneSixth, Half, One, Two].map(|phich_resource| Carrier {
            phich_resource,
            ..carrier
        });
        let fit = |carrier: &Carrier| {
            let room = cces(carrier, plan.subframe, plan.control_symbols);
            plan.blocks.iter().all(|(grant, _)| grant.cces.end <= room)
        };
        let counts = carriers
            .into_iter()
            .filter(fit)
            .map(|carrier| differences(carrier, &plan, &theirs));
        assert_eq!(counts.min(), Some(0), "{line}");
    }
    assert!(samples.next().is_none());
}
