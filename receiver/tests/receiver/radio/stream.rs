//! How samples are handed over must not change what is heard.

use std::num::NonZeroUsize;

use cbrx_receiver::event::LostReason;

use super::*;

#[test]
fn events_do_not_depend_on_chunks_or_threads() {
    let cells = [41, 44, 50, 53, 59].map(|arfcn| cell(arfcn).power_db(f64::from(arfcn % 7) * 2.0));
    let radio = Radio {
        snr_db: -1.0,
        ..radio(5e6, 50)
    };
    let bytes = record(&radio, &cells, 2.5);
    let whole = replay(tuning(&radio), &bytes);
    assert_eq!(whole.syncs().len(), cells.len());
    for (threads, chunk) in [(2, 4099), (7, 1_000_001)] {
        let mut options = Options::default();
        options.threads = NonZeroUsize::new(threads);
        let mut run = Run::new(tuning(&radio), options);
        for chunk in bytes.chunks(chunk) {
            run.push(chunk);
        }
        assert!(run.finish() == whole, "{threads} threads");
    }
}

#[test]
fn a_lock_outlasts_a_gap_that_is_announced() {
    let radio = radio(5e5, 20);
    let bytes = record(&radio, &[cell(20)], 4.0);
    let mut run = Run::new(tuning(&radio), Options::default());
    run.push(&bytes[..2_000_001])
        .gap(250_000)
        .push(&bytes[2_500_000..]);
    let heard = run.finish();
    assert_eq!(
        (heard.syncs(), heard.missed(&cell(20), 2.6..4.0)),
        (vec![20], 0)
    );
}

#[test]
fn a_gap_of_years_passes_at_once() {
    let radio = radio(5e5, 20);
    let bytes = record(&radio, &[cell(20)], 1.0);
    let mut run = Run::new(tuning(&radio), Options::default());
    run.push(&bytes)
        .gap(1 << 46)
        .push(&bytes)
        .gap(u64::MAX)
        .push(&bytes);
    assert!(run.finish().syncs().starts_with(&[20, 20]));
}

#[test]
fn retuning_drops_the_old_cells_and_finds_the_new() {
    let [first, second] = [20, 90].map(|arfcn| radio(5e5, arfcn));
    let mut run = Run::new(tuning(&first), Options::default());
    run.push(&record(&first, &[cell(20)], 0.5));
    run.receiver.retune(
        Source::new(tuning(&second), None),
        &mut run.monitor,
        &mut run.events,
    );
    assert!(
        matches!(run.events.last(), Some(Event::Lost(lost)) if lost.reason == LostReason::Retuned)
    );
    run.push(&record(&second, &[cell(90)], 0.5));
    assert_eq!(run.finish().syncs(), [20, 90]);
}

#[test]
fn the_evidence_for_an_alert_gives_the_alert_again() {
    let text = "TEST alert. ".repeat(12) + "No action.";
    let alert = pages::text(4380, pages::serial(Scope::Plmn, 5, 0), &text);
    let cell = cell(62)
        .hopping(1, &[61, 62, 63], 5, 0)
        .at(4.0)
        .basic(Carousel::pages(alert));
    let radio = Radio {
        snr_db: 15.0,
        ppm: 40.0,
        ..radio(1e6, 62)
    };
    let (bytes, mut options) = (record(&radio, &[cell], 10.0), Options::default());
    options.evidence = true;
    let [evidence] = &Run::new(tuning(&radio), options)
        .push(&bytes)
        .receiver
        .take_evidence()[..]
    else {
        panic!("not one alert");
    };

    let (mut run, mut position) = (
        Run::new(evidence.tuning, Options::default()),
        evidence.spans[0].first_sample,
    );
    for span in &evidence.spans {
        run.gap(span.first_sample - position).push(&span.bytes);
        position = span.first_sample + span.bytes.len() as u64 / 2;
    }
    assert_eq!(run.finish().texts(), [text.as_str()].into());
    assert!(
        evidence
            .spans
            .iter()
            .map(|span| span.bytes.len())
            .sum::<usize>()
            < bytes.len() / 20
    );
}

#[test]
fn the_spectrum_shows_a_carrier_where_it_is_even_with_i_and_q_swapped() {
    for swap_iq in [false, true] {
        let radio = Radio {
            swap_iq,
            ..radio(1.6e6, 50)
        };
        let mut run = Run::new(tuning(&radio), Options::default());
        let spectrum = run
            .push(&record(&radio, &[cell(52)], 0.5))
            .receiver
            .spectrum();
        let at = |quarters: usize| spectrum[spectrum.len() * quarters / 4];
        assert!(at(3) > at(1) + 20.0, "{} and {}", at(3), at(1));
    }
}
