//! gr-gsm judges the simulator's signal: modulation, bursts, timing and multiplexing.

use std::fs;
use std::process::Command;

use cbrx_l1::Channel;
use cbrx_sim::{
    Carousel, Cell, Fading, Radio, Random, SampleFormat, Simulator, Subscriber, blocks,
};

use crate::{beside, hex, output};

const SECONDS: f64 = 3.0;
/// gr-gsm needs this long to lock, and holds back the end of its input.
const JUDGED: std::ops::Range<f64> = 0.6..SECONDS - 0.1;

/// Checks that gr-gsm reads every block of the `wanted` channels as it was sent.
fn decodes(cell: Cell, timeslot: u8, wanted: fn(Channel) -> bool) {
    let noise = |key| {
        Carousel::from_fn(move |n| blocks::page(&Random::new(&[key, n as u64]).octets::<88>()))
    };
    let cell = cell
        .basic(noise(0))
        .extended(noise(1))
        .subscriber(Subscriber::TEST);
    let radio = Radio {
        ppm: 2.0,
        snr_db: 40.0,
        ..Radio::new(SampleFormat::Cf32, 1e6, cell.carrier_hz())
    };
    let arguments = [radio.rate, radio.centre, timeslot.into()].map(|number| number.to_string());
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, Simulator::new(radio, [cell.clone()]).record(SECONDS)).unwrap();

    let heard = output(
        Command::new(beside("grgsm.py"))
            .arg(file.path())
            .args(arguments),
    );
    let sent: Vec<_> = cell
        .sent(JUDGED)
        .filter(|sent| wanted(sent.channel))
        .collect();
    assert!(sent.len() >= 10);
    for sent in sent {
        let line = format!("{} {}", sent.frame, hex(&sent.block));
        assert!(
            heard.lines().any(|heard| heard == line),
            "gr-gsm missed {sent:?}"
        );
    }
}

#[test]
#[ignore = "needs gr-gsm"]
fn it_decodes_a_combined_timeslot_zero() {
    decodes(Cell::new(20).bsic(0o42), 0, |_| true);
}

#[test]
#[ignore = "needs gr-gsm"]
fn it_decodes_an_sdcch8_through_multipath() {
    let cell = Cell::new(990)
        .bsic(0o17)
        .sdcch8(3)
        .whole_symbols()
        .fading(Fading::TU50);
    decodes(cell, 3, Channel::is_cbch);
}
