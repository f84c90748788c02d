//! LTE cells through the whole receiver.

use cbrx_cbs::Rat;
use cbrx_receiver::Evidence;
use cbrx_receiver::event::{Diagnosis, LostReason};
use cbrx_sim::lte::{self, Warning};
use jiff::SignedDuration;

use super::*;

/// What a dongle loses at a retune.
const RETUNE_S: f64 = 0.013;

fn warning(update: u8, text: &str) -> Warning {
    Warning::cmas(&pages::text(
        4380,
        pages::serial(Scope::Cell, 1, update),
        text,
    ))
}

fn narrow(earfcn: u32) -> lte::Cell {
    lte::Cell::new(earfcn).prb(6)
}

fn dongle(hz: f64) -> Radio {
    Radio::new(SampleFormat::Cu8, 2.4e6, hz)
}

/// A simulated dongle and its receiver.
struct Station {
    air: Simulator,
    run: Run,
}

impl Station {
    fn new(cells: &[lte::Cell], evidence: bool) -> Self {
        let (radio, mut options) = (dongle(cells[0].carrier_hz()), Options::default());
        options.evidence = evidence;
        Self {
            run: Run::new(tuning(&radio), options),
            air: Simulator::new(radio, []).with_lte(cells.to_vec()),
        }
    }

    fn listen(&mut self, seconds: f64) -> &mut Self {
        self.run.push(&self.air.record(seconds));
        self
    }

    fn tune(&mut self, hz: f64, rat: Rat) -> &mut Self {
        self.air.set_radio(dongle(hz));
        self.air.record(RETUNE_S);
        let start = self.run.receiver.time() + SignedDuration::from_secs_f64(RETUNE_S);
        let mut source = Source::new(tuning(&dongle(hz)), Some(start));
        source.rats = rat.into();
        let Run {
            receiver,
            monitor,
            events,
        } = &mut self.run;
        receiver.retune(source, monitor, events);
        self
    }

    /// Goes where the first cell wants the radio, ten times a second.
    fn follow(&mut self, seconds: f64) -> &mut Self {
        for _ in 0..(10.0 * seconds) as usize {
            let cells = self.run.receiver.lte_cells(&self.run.monitor);
            let wanted = cells.first().and_then(|cell| cell.wanted_centre_hz);
            if let Some(hz) = wanted.filter(|&hz| hz != self.air.radio().centre) {
                self.tune(hz, Rat::Lte);
            }
            self.listen(0.1);
        }
        self
    }
}

fn replay_evidence(evidence: &Evidence) -> Heard {
    let (format, rate) = (evidence.tuning.format(), evidence.tuning.rate());
    let tuning = |hz| Tuning::new(format, rate, hz).unwrap();
    let (mut centre_hz, mut next) = (evidence.spans[0].centre_hz, evidence.spans[0].first_sample);
    let mut run = Run::new(tuning(centre_hz), Options::default());
    for span in &evidence.spans {
        let lost = span.first_sample - next;
        if std::mem::replace(&mut centre_hz, span.centre_hz) != span.centre_hz {
            let start = run.receiver.time() + SignedDuration::from_secs_f64(lost as f64 / rate);
            let source = Source::new(tuning(centre_hz), Some(start));
            run.receiver
                .retune(source, &mut run.monitor, &mut run.events);
        } else if lost > 0 {
            run.gap(lost);
        }
        run.push(&span.bytes);
        next = span.first_sample + (span.bytes.len() / format.sample_size()) as u64;
    }
    run.finish()
}

#[test]
fn a_dongle_takes_turns_and_each_cell_keeps_its_key_and_its_segments() {
    let texts = ["TEST one ".repeat(15), "TEST two ".repeat(15)];
    let cells = [(6200, &texts[0]), (6300, &texts[1])]
        .map(|(earfcn, text)| narrow(earfcn).warnings([warning(0, text.trim())]));
    let mut station = Station::new(&cells, false);
    for _ in 0..6 {
        for cell in &cells {
            station.tune(cell.carrier_hz(), Rat::Lte).listen(0.25);
        }
        station.tune(939e6, Rat::Gsm).listen(0.1);
    }
    let heard = station.run.finish();
    assert_eq!(
        heard.texts(),
        BTreeSet::from([texts[0].trim(), texts[1].trim()])
    );
    let counters = &heard.summary().counters;
    assert_eq!(
        [counters.syncs, counters.locks_lost, counters.gaps],
        [2, 0, 0]
    );
    let count = |is: fn(&Event) -> bool| heard.0.iter().filter(|event| is(event)).count();
    assert_eq!(count(|event| matches!(event, Event::Cell(_))), 2);
    assert_eq!(
        count(|event| matches!(event, Event::Lost(it) if it.reason != LostReason::Ended)),
        0
    );
    let read = count(|event| matches!(event, Event::Sib1(it) if it.warning_scheduled.is_some()));
    assert_eq!(read, 12, "one for each visit");
}

#[test]
fn the_centre_of_a_wide_carrier_names_the_tuning_that_reads_it() {
    let cell = lte::Cell::new(6300).prb(50);
    let listen = |radio: Radio| {
        let samples = Simulator::new(radio.clone(), [])
            .with_lte([cell.clone()])
            .record(0.6);
        replay(tuning(&radio), &samples).summary().clone()
    };
    let summary = listen(dongle(806e6));
    assert_eq!(summary.diagnosis, Diagnosis::SiOutOfBand);
    let advised = summary.tuning.unwrap();
    assert!(advised.rate < 7e6, "{advised}");
    let wider = Radio::new(SampleFormat::Cs8, advised.rate, advised.centre_hz);
    assert_eq!(listen(wider).diagnosis, Diagnosis::NoWarning);
}

#[test]
fn paging_is_told_from_its_absence_and_from_a_late_start() {
    let verdicts = |paged: bool, onset: f64| {
        let cell = narrow(6300)
            .paged(paged)
            .at(onset)
            .warnings([warning(0, "TEST")]);
        let mut station = Station::new(&[cell], false);
        station.listen(if paged { 1.5 } else { 6.0 });
        let verdict = |event| match event {
            Event::Paging(paging) => Some(paging.paged),
            _ => None,
        };
        Vec::from_iter(station.run.finish().0.into_iter().filter_map(verdict))
    };
    assert_eq!(verdicts(true, 0.6), [Some(true)]);
    assert_eq!(verdicts(false, 0.6), [Some(false)]);
    assert_eq!(verdicts(false, 0.0), [None]);
}

#[test]
fn lost_samples_mix_no_update_with_its_older_version() {
    let [old, new] = ["north", "south"].map(|word| format!("TEST {word} ").repeat(12) + "END");
    let cell = narrow(6300)
        .warnings([warning(0, &old)])
        .at(1.2)
        .warnings([warning(1, &new)]);
    let mut station = Station::new(&[cell], false);
    // They go unreported, and one straddles the update.
    for (heard_s, lost_s) in [(1.1, 0.2173), (0.4, 0.0311)] {
        station.listen(heard_s).air.record(lost_s);
    }
    station.listen(1.5);
    assert_eq!(station.run.finish().texts(), BTreeSet::from([&*old, &*new]));
}

#[test]
fn a_cell_that_leaves_the_air_is_lost_and_not_quiet() {
    let mut station = Station::new(&[narrow(6300).at(0.5).on_air(false)], false);
    station.listen(3.0);
    let heard = station.run.finish();
    let after = |event: &&Event| event.time().as_duration().as_secs_f64() > 0.6;
    let late = Vec::from_iter(heard.0.iter().filter(after));
    assert!(
        late.iter()
            .any(|event| matches!(event, Event::Lost(it) if it.reason == LostReason::Lock))
    );
    assert!(
        !late
            .iter()
            .any(|event| matches!(event, Event::Sib1(it) if it.warning_scheduled.is_some()))
    );
}

#[test]
fn evidence_gives_the_warning_again_from_less_than_all() {
    let text = "TEST evidence ".repeat(10) + "END";
    let windows = lte::Windows {
        period_frames: 64,
        ..Default::default()
    };
    for prb in [6, 50] {
        let cell = lte::Cell::new(6300).prb(prb).windows(windows);
        let mut station = Station::new(&[cell.at(3.0).warnings([warning(0, &text)])], true);
        let evidence = station.follow(5.5).run.receiver.take_evidence();
        let [evidence] = &evidence[..] else {
            panic!(
                "{} pieces of evidence at {prb} resource blocks",
                evidence.len()
            );
        };
        let bytes: usize = evidence.spans.iter().map(|span| span.bytes.len()).sum();
        assert!((bytes as f64) < 2.5 * 2.0 * 2.4e6, "{bytes} bytes");
        assert_eq!(
            replay_evidence(evidence).texts(),
            BTreeSet::from([&*text]),
            "{prb}"
        );
    }
}

#[test]
fn a_rate_too_low_for_lte_is_named_where_no_gsm_can_be() {
    let diagnosis = |hz| {
        let tuning = Tuning::new(SampleFormat::Cs8, 1e6, Some(hz)).unwrap();
        let summary = replay(tuning, &[0; 1000]).summary().clone();
        assert!(summary.advice.unwrap().contains("LTE needs a rate"));
        summary.diagnosis
    };
    assert_eq!(
        [806e6, 939e6].map(diagnosis),
        [Diagnosis::RateTooLow, Diagnosis::NoSignal]
    );
}
