//! Samples through the LTE physical layer: a true cell's, which the input cuts, retunes and
//! overwrites. Random samples alone would never get past the search.
#![no_main]

use std::sync::LazyLock;

use cbrx_dsp::Ring;
use cbrx_lte::{Downlink, IndicationKind, Options};
use cbrx_sim::lte::{Cell, Warning};
use cbrx_sim::{Radio, SampleFormat, Simulator, pages};

const RATE: f64 = 1.92e6;
const CENTRE_HZ: f64 = 806e6;
const FORMAT: SampleFormat = SampleFormat::Cf32;
/// Samples in 50 ms.
const STEP: usize = 96_000;
const STEPS: usize = 8;

static SIGNAL: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let warning = Warning::cmas(&pages::text(4380, 0, "TEST"));
    let cell = Cell::new(6300).prb(6).warnings([warning]);
    let mut simulator = Simulator::new(Radio::new(FORMAT, RATE, CENTRE_HZ), []).with_lte([cell]);
    simulator.record((STEPS * STEP) as f64 / RATE)
});

// Each step takes four octets: what to do, where and how much. The rest are the samples to put in.
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (orders, foreign) = data.split_at(data.len().min(4 * STEPS));
    let new_ring = || Ring::new(FORMAT, 5 * STEP);
    let (mut ring, mut indications) = (new_ring(), Vec::new());
    let mut downlink = Downlink::new(RATE, Some(CENTRE_HZ), Options::default());
    let steps = SIGNAL.chunks(STEP * FORMAT.sample_size());
    for (&[what, high, low, size], samples) in orders.as_chunks().0.iter().zip(steps) {
        let place = usize::from(u16::from_be_bytes([high, low]));
        let (from, length) = (place * FORMAT.sample_size(), usize::from(size).pow(2));
        let mut samples = samples.to_vec();
        match what % 8 {
            0 => {
                let span = samples[from..]
                    .iter_mut()
                    .take(length * FORMAT.sample_size());
                span.zip(foreign.iter().cycle())
                    .for_each(|(old, new)| *old = *new);
            }
            1 => samples.truncate(from),
            2 => ring.skip_to(ring.held().end + (place * length) as u64),
            3 => {
                downlink.advance(&ring, true, &mut indications);
                let centre_hz = (what < 128).then_some(CENTRE_HZ + 100.0 * f64::from(place as i16));
                let rate = if size < 128 {
                    RATE
                } else {
                    2e4 * f64::from(size)
                };
                downlink.retune(rate, centre_hz, 1e-3 * f64::from(size % 4));
                ring = new_ring();
            }
            _ => {}
        }
        ring.write(&samples);
        downlink.advance(&ring, false, &mut indications);
        for cell in downlink.cells() {
            assert!(cell.wanted_centre_hz.is_none_or(f64::is_finite) && cell.ppm.is_finite());
        }
    }
    downlink.advance(&ring, true, &mut indications);
    for indication in indications {
        assert!(indication.subframe < 10 && indication.sfn < Some(1024));
        assert!(indication.signal.snr_db.is_finite() && indication.signal.rsrp_dbfs.is_finite());
        if let IndicationKind::Found(info) = indication.kind {
            assert!(info.pci < 504);
        }
    }
});
