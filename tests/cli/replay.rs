//! Recordings of every kind, good and bad.

use std::io::Write;
use std::process::Stdio;
use std::time::{Duration, Instant};

use cbrx_sdr::file::{Capture, SigmfWriter};
use cbrx_sim::SampleFormat::{Cf32, Cs8, Cs16, Cu8};
use serde_json::{Value, json};

use crate::common::{Home, Run, alerting, of, samples, texts};

const TEXT: &str = "TEST of replay";
const RATE: f64 = 400e3;
/// Long enough for System Information and a whole slot.
const SECONDS: f64 = 4.0;

/// ARFCN 20, which is 939 MHz.
fn recording(format: cbrx_sim::SampleFormat) -> Vec<u8> {
    samples(alerting(20, TEXT), format, RATE, SECONDS)
}

fn summary(events: &[Value]) -> &Value {
    assert_eq!(of("summary", events), [events.last().unwrap()]);
    events.last().unwrap()
}

#[test]
fn the_name_and_the_data_stand_in_for_flags() {
    let home = Home::new();
    for (name, format, note) in [
        (
            "g1_939M_400k.cu8",
            Cu8,
            "cu8, 0.4 MS/s, centre 939 MHz (from the name)",
        ),
        (
            "939MHz_400ksps.bin",
            Cs16,
            "cs16 (by the look of the data); 0.4 MS/s",
        ),
        (
            "gqrx_20260301_101500_939000000_400000_fc.raw",
            Cf32,
            "start 2026-03-01T10:15:00Z",
        ),
    ] {
        home.write(name, recording(format));
        let run = home.run(&format!("replay {name} --json"));
        let events = run.events();
        assert_eq!(texts(&events), [TEXT], "{name}");
        assert_eq!(of("message", &events)[0]["arfcn"], 20, "{name}");
        assert!(
            run.stderr.contains(note) && !run.stderr.contains("warning"),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn flags_beat_the_name() {
    let home = Home::new();
    home.write("a_941M_1M.cu8", recording(Cs8));
    let flags = "--format cs8 --rate 400k --arfcn 600 --band pcs1900 --start 2026-03-01T10:15";
    let events = home.events(&format!("replay a_941M_1M.cu8 {flags}"));
    let message = of("message", &events)[0];
    assert_eq!(
        [&message["arfcn"], &message["frequency_hz"]],
        [&json!(600), &json!(1947.8e6)]
    );
    assert!(
        message["time"]
            .as_str()
            .unwrap()
            .starts_with("2026-03-01T10:15:0")
    );
}

#[test]
fn with_no_centre_and_no_time_it_says_so_and_decodes() {
    let mut samples = recording(Cu8);
    samples.pop();
    let run = Home::new().pipe("replay - --rate 400k --json", &samples);
    let events = run.events();
    let message = of("message", &events)[0];
    assert_eq!(
        [&message["text"], &message["arfcn"]],
        [&json!(TEXT), &Value::Null]
    );
    assert!(message["offset_hz"].as_f64().unwrap().abs() < 1e3);
    assert_eq!(summary(&events)["relative_time"], true);
    for said in ["offsets", "times are relative", "truncated"] {
        assert!(run.stderr.contains(said), "{}", run.stderr);
    }
}

#[test]
fn a_wrong_format_is_named() {
    let home = Home::new();
    home.write("a_939M_400k.cfile", recording(Cu8));
    let run = home.run("replay a_939M_400k.cfile --json");
    assert!(run.stderr.contains("try --format cu8"), "{}", run.stderr);
    assert_eq!(summary(&run.events())["likely_format"], "cu8");
}

#[test]
fn captures_are_followed_over_a_pause_and_a_retuning() {
    let home = Home::new();
    let mut writer = SigmfWriter::create(&home.path("a"), Cs8, RATE, "", None).unwrap();
    for (arfcn, text, time) in [(20, "TEST one", "10:15"), (70, "TEST two", "10:45")] {
        let cell = alerting(arfcn, text);
        let time = format!("2026-03-01T{time}Z").parse().ok();
        writer.begin_capture(Capture {
            centre_hz: Some(cell.carrier_hz()),
            time,
            index: None,
        });
        writer.write(&samples(cell, Cs8, RATE, SECONDS)).unwrap();
    }
    writer.finish().unwrap();

    let events = home.events("replay a.sigmf-data");
    assert_eq!(texts(&events), ["TEST one", "TEST two"]);
    let second = of("message", &events)[1];
    assert_eq!(second["arfcn"], 70);
    assert!(
        second["time"]
            .as_str()
            .unwrap()
            .starts_with("2026-03-01T10:45:0"),
        "{second}"
    );
}

#[test]
fn several_files_make_one_run_and_a_bad_one_costs_no_other() {
    let home = Home::new();
    home.write("a.cs8", recording(Cs8));
    home.write("quiet.cs8", [0; 8000]);
    home.write_pcap(
        "b.pcap",
        &[alerting(20, TEXT), alerting(30, "TEST two")],
        SECONDS,
    );
    let flags = "--rate 400k --arfcn 20 --start 2026-01-01T12:00Z --json";
    let mut run = home.run(&format!(
        "replay a.cs8 absent.cs8 b.pcap quiet.cs8 a.cs8 {flags}"
    ));
    run.failed(1, "absent.cs8");
    assert!(run.stderr.contains("quiet.cs8: no cell"), "{}", run.stderr);

    run.status = Some(0);
    let events = run.events();
    assert_eq!(texts(&events), [TEXT, "TEST two"]);
    assert_eq!(summary(&events)["diagnosis"], "ok");
}

#[test]
fn bad_input_gets_its_cause_and_cure() {
    let home = Home::new();
    home.write("empty.cu8", "");
    home.write("a.cs8", [1; 100]);
    home.write("slow_48k.cs8", [1; 100]);
    home.write("modem.log", "+CBM: 88\r\n");
    for (arguments, status, cause) in [
        ("absent.cu8 --rate 1M", 1, "absent.cu8"),
        ("empty.cu8", 1, "empty"),
        ("- --rate 1M", 1, "standard input: the recording is empty"),
        (".", 1, "folder"),
        ("modem.log", 1, "cbrx decode"),
        ("slow_48k.cs8", 1, "from the name"),
        ("a.cs8", 2, "give --rate"),
        ("a.cs8 --rate 48k", 2, "270833"),
        ("a.cs8 --rate 1M --freq 941", 2, "941M"),
        ("a.cs8 --rate 1M --arfcn 300", 2, "GSM 900"),
        (
            "a.cs8 --rate 1M --arfcn 20 --band pcs1900",
            2,
            "no ARFCN 20",
        ),
        ("a.cs8 --rate 1M --pcap absent/a.pcap", 1, "absent/a.pcap"),
    ] {
        let run = home.run(&format!("replay {arguments}"));
        run.failed(status, cause);
        assert_eq!(run.stdout, "", "{arguments}");
    }
}

#[test]
fn samples_that_are_no_numbers_are_named_and_ridden_through() {
    let mut samples = recording(Cf32);
    samples[80_000..88_000].fill(0xff);
    let run = Home::new().pipe("replay - --format cf32 --rate 400k --json", &samples);
    assert_eq!(texts(&run.events()), [TEXT]);
    assert!(run.stderr.contains("NaN"), "{}", run.stderr);
}

#[test]
fn speed_holds_a_replay_back() {
    let home = Home::new();
    home.write("a_400k.cs8", [0; 400_000]);
    home.write_pcap("b.pcap", &[alerting(20, TEXT)], 0.6);
    for name in ["a_400k.cs8", "b.pcap"] {
        let began = Instant::now();
        home.run(&format!("replay {name} --speed 0.5")).succeeded();
        assert!(began.elapsed() > Duration::from_millis(800), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_ends_a_silent_pipe_with_a_summary() {
    use rustix::process::{Pid, Signal, kill_process};

    let home = Home::new();
    let mut command = home.cbrx("replay - --format cs8 --rate 400k");
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    // More than a pipe holds, so the program is receiving by the time this returns.
    stdin.write_all(&recording(Cs8)).unwrap();
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();

    let run = Run::from(child.wait_with_output().unwrap());
    run.failed(143, "interrupted");
    assert!(run.stdout.contains("1 cell"), "{}", run.stdout);
}
