//! Times each kernel, and the chain from samples to blocks: `cargo bench --bench kernels -p cbrx-l1`.
//! `CBRX_PORTABLE=1` times them without vector dispatch.

use std::{
    array,
    hint::black_box,
    time::{Duration, Instant},
};

use cbrx_dsp::{
    BurstPosition, ChannelFilter, DelayProfile, Demodulator, FrontEnd, KNOWN, Periodogram, Ring,
    SampleFormat, Samples, Scratch, Soft, Sounding,
};
use cbrx_l1::{Downlink, Options, Tuning, coding::xcch};
use cbrx_sim::{Cell, Radio, Random, Simulator};

const CENTRE_HZ: f64 = 939e6;

/// Prints the best of many short rounds, since a busy machine only ever adds time.
fn time<T>(name: &str, mut work: impl FnMut() -> T) {
    let (start, mut best, mut calls) = (Instant::now(), f64::INFINITY, 1);
    while start.elapsed() < Duration::from_millis(300) {
        let round = Instant::now();
        (0..calls).for_each(|_| drop(black_box(work())));
        best = best.min(round.elapsed().as_secs_f64() / f64::from(calls));
        calls = ((2e-4 / best) as u32).max(1);
    }
    println!("| {name} | {:.1} |", best * 1e6);
}

fn recording(format: SampleFormat, rate: f64, seconds: f64) -> Vec<u8> {
    Simulator::new(Radio::new(format, rate, CENTRE_HZ), [Cell::new(20)]).record(seconds)
}

fn wideband_kernels(format: SampleFormat, rate: f64) -> Samples {
    let (name, count) = (
        format!("{} MS/s {format}", rate / 1e6),
        (rate / 50.0) as usize,
    );
    let (bytes, mut ring) = (recording(format, rate, 0.02), Ring::new(format, count));
    time(&format!("Store 20 ms, {name}"), || ring.write(&bytes));
    let (first, mut converted) = (ring.held().start, vec![[0.0; 2]; count / 20]);
    time(&format!("Convert 1 ms, {name}"), || {
        ring.read(first as i64, &mut converted)
    });

    let mut periodogram = Periodogram::new(rate);
    let windows = ring.held().start as i64 / periodogram.hop() as i64
        ..ring.held().end as i64 / periodogram.hop() as i64;
    time(&format!("Search 20 ms, {name}"), || {
        periodogram.measure(&ring, windows.clone())
    });

    let (mut front_end, mut end) = (FrontEnd::new(rate), ring.held().end);
    time(&format!("Look for spurs and images, {name}"), || {
        // A second later, it is due again.
        end += rate as u64;
        front_end.update(&mut ring, first..end)
    });

    let (filter, mut scratch) = (ChannelFilter::new(rate), Scratch::default());
    let position = BurstPosition {
        sample: first as f64 + rate / 200.0,
        carrier_hz: 0.0,
        swapped: false,
    };
    let mut extract = || -> Samples { filter.extract(&ring, position, &mut scratch) };
    time(&format!("Extract a burst, {name}"), &mut extract);
    extract()
}

fn burst_kernels(samples: &Samples, random: &mut Random) {
    let symbols: Soft = array::from_fn(|_| (random.fraction() as f32 - 0.5).signum());
    time("Sound a burst", || Sounding::new(samples, &symbols, 1.5));
    let known = array::from_fn(|k| KNOWN * symbols[k] * f32::from((61..87).contains(&k)));
    let profile = DelayProfile::compact(samples);
    let first_pass = || Demodulator::new(samples, &profile, &known, 61..87);
    time("Equalise a burst, first pass", first_pass);
    let burst = first_pass();
    time("Equalise a burst again, cancelling an interferer", || {
        let mut burst = burst.clone();
        burst.refine(&known);
        assert!(burst.interfered());
    });
}

fn decoder_kernels(random: &mut Random) {
    let clean = xcch::encode(&[0x2B; 23]).map(|burst| burst.map(|bit| 4.0 - 8.0 * f32::from(bit)));
    time("Decode a clean block", || {
        xcch::decode(&clean).expect("it is clean")
    });
    let noise = array::from_fn(|_| array::from_fn(|_| 8.0 * random.fraction() as f32 - 4.0));
    time("Try 1,000 paths of a block", || xcch::decode(&noise));
}

fn chain() {
    let (format, rate) = (SampleFormat::Cf32, 1e6);
    let (bytes, tuning) = (
        recording(format, rate, 4.0),
        Tuning::new(format, rate, Some(CENTRE_HZ)),
    );
    time(
        "The chain: find a cell and read its BCCH for 4 s, 1 MS/s cf32",
        || {
            let mut downlink =
                Downlink::new(tuning.expect("the rate is valid"), Options::default());
            let (mut bytes, mut indications) = (&bytes[..], Vec::new());
            while downlink.step(&mut bytes, &mut indications).is_some() {}
            assert!(indications.len() > 10);
        },
    );
}

fn main() {
    println!(
        "| Kernel | µs, {} |\n|---|--:|",
        cbrx_dsp::instruction_set()
    );
    let samples = wideband_kernels(SampleFormat::Cf32, 1e6);
    wideband_kernels(SampleFormat::Cs8, 20e6);
    wideband_kernels(SampleFormat::Cs8, 40e6);
    let mut random = Random::new(&[1]);
    burst_kernels(&samples, &mut random);
    decoder_kernels(&mut random);
    chain();
}
