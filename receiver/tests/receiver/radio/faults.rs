//! What real radios do to samples.

use cbrx_l1::{FRAME_SECONDS, HYPERFRAME};
use cbrx_receiver::event::Diagnosis;
use cbrx_sim::{Fading, Gap, Impairments};

use super::*;

fn impaired(radio: &Radio, impairments: Impairments, cells: &[Cell], seconds: f64) -> Vec<u8> {
    Simulator::new(radio.clone(), cells.to_vec())
        .impaired(impairments)
        .record(seconds)
}

fn warning_text(heard: &Heard, kind: WarningKind) -> &str {
    let text = heard.0.iter().find_map(|event| match event {
        Event::Warning(warning) if warning.kind == kind => Some(warning.text.as_str()),
        _ => None,
    });
    text.unwrap()
}

#[test]
fn a_cell_is_heard_under_a_spur_35_db_stronger_and_the_spur_is_named() {
    // On the carrier, on its FCCH, at its edge, and drifting.
    for (hz, hz_per_second, swap_iq) in [
        (0.0, 0.0, false),
        (67_708.0, 0.0, false),
        (-95e3, 0.0, true),
        (31e3, 100.0, false),
    ] {
        let cell = never_repeating(cell(77));
        let mut radio = Radio {
            format: SampleFormat::Cs16,
            snr_db: 12.0,
            swap_iq,
            ..radio(6e5, 77)
        };
        radio.centre -= 100e3;
        let spur = Impairments::default().drifting_spur(100e3 + hz, hz_per_second, 35.0);
        let heard = replay(
            tuning(&radio),
            &impaired(&radio, spur, std::slice::from_ref(&cell), 4.0),
        );
        assert_eq!(
            (heard.syncs(), heard.missed(&cell, 2.0..4.0)),
            (vec![77], 0),
            "{hz} Hz"
        );
        assert_eq!(heard.warnings().len(), 1 + usize::from(swap_iq), "{hz} Hz");
        let (text, place) = (
            warning_text(&heard, WarningKind::Spur),
            format!("{:.3} MHz", 950.4 + hz / 1e6),
        );
        assert!(text.contains(&place), "{text}");
    }
}

#[test]
fn a_fading_cell_is_heard_under_three_spurs_in_any_chunks_and_on_any_threads() {
    let cell = never_repeating(cell(77)).fading(Fading::TU50);
    let radio = Radio {
        snr_db: 20.0,
        ppm: 3.0,
        ..radio(8.2e6, 70)
    };
    let spurs = [-40e3, -36e3, 62e3]
        .iter()
        .fold(Impairments::default().imbalance(0.5, 4.0), |all, hz| {
            all.spur(1.4e6 + hz, 20.0)
        });
    let bytes = impaired(&radio, spurs, std::slice::from_ref(&cell), 3.0);
    let whole = replay(tuning(&radio), &bytes);
    assert_eq!(whole.missed(&cell, 1.9..3.0), 0);
    assert_eq!(
        warning_text(&whole, WarningKind::Spur)
            .matches("MHz")
            .count(),
        3
    );

    let mut options = Options::default();
    options.threads = std::num::NonZeroUsize::new(3);
    let mut run = Run::new(tuning(&radio), options);
    for chunk in bytes.chunks(4099) {
        run.push(chunk);
    }
    assert!(run.finish() == whole);
}

#[test]
fn a_spur_that_comes_later_costs_a_second() {
    let (radio, cell) = (radio(6e5, 20), never_repeating(cell(20)));
    let mut simulator = Simulator::new(radio.clone(), [cell.clone()]);
    let mut bytes = simulator.record(2.0);
    bytes.extend(
        simulator
            .impaired(Impairments::default().spur(-20e3, 25.0))
            .record(3.0),
    );
    assert_eq!(replay(tuning(&radio), &bytes).missed(&cell, 3.2..5.0), 0);
}

#[test]
fn a_cell_is_heard_under_the_image_of_one_55_db_stronger() {
    let cells = [never_repeating(cell(17)), cell(23).power_db(55.0)];
    let radio = Radio {
        format: SampleFormat::Cs16,
        snr_db: 15.0,
        ppm: 0.5,
        ..radio(2e6, 20)
    };
    let bytes = impaired(
        &radio,
        Impairments::default().imbalance(0.5, 4.0),
        &cells,
        3.5,
    );
    let heard = replay(tuning(&radio), &bytes);
    assert_eq!(
        (heard.syncs(), heard.missed(&cells[0], 2.0..3.5)),
        (vec![17, 23], 0)
    );
    assert_eq!(heard.warnings(), [WarningKind::IqImbalance]);
    assert!(warning_text(&heard, WarningKind::IqImbalance).contains("27 dB"));
}

#[test]
fn the_evidence_for_an_alert_under_a_spur_and_an_image_gives_the_alert_again() {
    let alert = pages::text(4380, pages::serial(Scope::Plmn, 5, 0), "TEST alert");
    let cells = [
        cell(18).at(4.0).basic(Carousel::pages(alert)),
        cell(22).power_db(40.0),
    ];
    let radio = Radio {
        format: SampleFormat::Cs16,
        snr_db: 18.0,
        ppm: 1.0,
        ..radio(1.2e6, 20)
    };
    let impairments = Impairments::default()
        .imbalance(0.5, 4.0)
        .spur(-420e3, 20.0);
    let mut options = Options::default();
    options.evidence = true;
    let mut run = Run::new(tuning(&radio), options);
    let evidence = run
        .push(&impaired(&radio, impairments, &cells, 7.0))
        .receiver
        .take_evidence();

    let (mut run, spans) = (
        Run::new(tuning(&radio), Options::default()),
        &evidence[0].spans,
    );
    let mut position = spans[0].first_sample;
    for span in spans {
        run.gap(span.first_sample - position).push(&span.bytes);
        position = span.first_sample + span.bytes.len() as u64 / 4;
    }
    assert!(run.finish().texts().contains("TEST alert"));
}

#[test]
fn any_crystal_gives_the_right_arfcn_and_is_measured() {
    for ppm in [-150.0, -107.0, 3.0, 106.0, 150.0] {
        let heard = listen(
            &Radio {
                ppm,
                snr_db: 8.0,
                ..radio(6e5, 77)
            },
            &[cell(77)],
            2.5,
        );
        assert_eq!(
            (heard.syncs(), heard.missed(&cell(77), 1.6..2.5)),
            (vec![77], 0),
            "{ppm} ppm"
        );
        assert!(
            (heard.summary().ppm.unwrap() - ppm).abs() < 0.2,
            "{ppm} ppm"
        );
    }
}

#[test]
fn drift_and_a_tuner_with_its_own_crystal_are_tracked_across_the_hyperframe() {
    let cell = cell(600).first_frame(HYPERFRAME - 700);
    let radio = Radio {
        ppm: 20.0,
        warm_up_ppm: 30.0,
        tuner_offset_hz: -60e3,
        snr_db: 10.0,
        ..radio(6e5, 600)
    };
    let heard = listen(&radio, std::slice::from_ref(&cell), 10.0);
    assert_eq!(
        (heard.syncs(), heard.missed(&cell, 1.6..10.0)),
        (vec![600], 0)
    );
}

#[test]
fn swapped_i_and_q_leave_no_ghost() {
    for snr_db in [1.0, 30.0] {
        let heard = listen(
            &Radio {
                swap_iq: true,
                snr_db,
                ppm: 30.0,
                ..radio(1.2e6, 35)
            },
            &[cell(33)],
            4.5,
        );
        assert_eq!(
            (heard.syncs(), heard.warnings()),
            (vec![33], vec![WarningKind::SwappedIq])
        );
        assert_eq!(heard.texts(), ["TEST 33"].into());
    }
}

#[test]
fn a_dc_spike_on_the_carrier_or_on_its_tone_does_no_harm() {
    for offset_hz in [0.0, 67_708.0] {
        let mut radio = Radio {
            level: 0.05,
            snr_db: 10.0,
            ..radio(6e5, 33)
        };
        (radio.dc.re, radio.dc.im, radio.centre) = (0.4, -0.3, radio.centre + offset_hz);
        assert_eq!(
            listen(&radio, &[cell(33)], 3.0).missed(&cell(33), 1.6..3.0),
            0
        );
    }
}

#[test]
fn clipping_is_warned_of_once_and_makes_no_ghosts() {
    let heard = listen(
        &Radio {
            level: 2.0,
            ..radio(2e6, 50)
        },
        &[cell(51)],
        4.0,
    );
    assert_eq!(
        (heard.syncs(), heard.warnings()),
        (vec![51], vec![WarningKind::Clipping])
    );
}

#[test]
fn nans_and_wild_values_cost_only_their_own_bursts() {
    let radio = Radio {
        format: SampleFormat::Cf32,
        ..radio(5e5, 20)
    };
    let mut bytes = record(&radio, &[cell(20)], 4.0);
    let wild = [f32::NAN, f32::INFINITY, f32::MAX, -1e20]
        .into_iter()
        .cycle();
    for (float, value) in bytes.as_chunks_mut::<4>().0[..1_000_000]
        .iter_mut()
        .step_by(9001)
        .zip(wild)
    {
        *float = value.to_le_bytes();
    }
    let heard = replay(tuning(&radio), &bytes);
    assert_eq!(
        (heard.warnings(), heard.missed(&cell(20), 2.6..4.0)),
        (vec![WarningKind::BadSamples], 0)
    );
}

#[test]
fn a_gap_of_any_length_costs_at_most_two_blocks() {
    let (rate, frame) = (6.5e5, (6.5e5 * FRAME_SECONDS).round() as u64);
    // Whole timeslots, frames and multiframes leave bursts, even SCHs, just where they are expected.
    for samples in [
        1,
        2,
        4,
        11,
        frame / 8,
        frame,
        10 * frame,
        51 * frame,
        123_457,
    ] {
        let cell = never_repeating(cell(77));
        let radio = Radio {
            gaps: vec![Gap { at: 2.5, samples }],
            snr_db: 12.0,
            ..radio(rate, 77)
        };
        let heard = listen(&radio, std::slice::from_ref(&cell), 4.5);
        let after = 2.5 + samples as f64 / rate;
        assert!(
            heard.missed(&cell, 1.6..2.5) + heard.missed(&cell, after..4.5) <= 2,
            "{samples}"
        );
        assert_eq!(heard.summary().counters.cells, 1, "{samples}");
    }
}

#[test]
fn a_wrong_rate_is_found_out() {
    let radio = radio(2.048e6, 12);
    let bytes = record(&radio, &[cell(12)], 2.0);
    for claimed in [3e5, 1e6, 2e6, 2.4e6, 8e6] {
        let heard = replay(Tuning::new(radio.format, claimed, None).unwrap(), &bytes);
        let summary = heard.summary();
        assert_eq!(summary.diagnosis, Diagnosis::WrongRate, "{claimed}");
        assert!(
            (summary.likely_rate.unwrap() / radio.rate - 1.0).abs() < 0.003,
            "{summary:?}"
        );
    }
}

#[test]
fn noise_and_silence_hold_no_cell() {
    let radio = radio(2e6, 20);
    for bytes in [record(&radio, &[], 5.0), vec![0; 2_000_000], Vec::new()] {
        let heard = replay(tuning(&radio), &bytes);
        assert_eq!(
            (heard.0.len(), heard.summary().diagnosis),
            (1, Diagnosis::NoSignal)
        );
    }
}

#[test]
fn a_jump_of_the_tuner_is_ridden_through() {
    let (radio, cell) = (radio(5e5, 20), never_repeating(cell(20)));
    let mut simulator = Simulator::new(radio.clone(), [cell.clone()]);
    let mut bytes = simulator.record(2.0);
    simulator.set_radio(Radio {
        tuner_offset_hz: 30e3,
        ..radio.clone()
    });
    bytes.extend(simulator.record(4.0));
    assert_eq!(replay(tuning(&radio), &bytes).missed(&cell, 4.6..6.0), 0);
}
