//! What other programs write. `tests/cases/README.md` says where each file is from.

use cbrx_sim::SampleFormat;
use serde_json::{Value, json};

use crate::common::{Home, Run, alerting, checkout, of, samples, texts};

fn on_case(command: &str, name: &str) -> Run {
    let path = checkout("tests/cases").join(name);
    let output = Home::new().cbrx(command).arg(path).arg("--json").output();
    Run::from(output.unwrap())
}

#[test]
fn each_log_gives_its_one_message() {
    for (name, start) in [
        ("grgsm-decode-v.txt", "TEST radio"),
        ("android-logcat.log", "TEST Flood drill"),
        ("ofono-debug.log", "TEST Flood drill"),
        ("qmi-debug.log", "TEST Flood drill"),
        ("modem-text-mode.log", "TEST Flood drill"),
    ] {
        let run = on_case("decode", name);
        let events = run.events();
        assert_eq!(of("message", &events).len(), 1, "{name}");
        assert!(texts(&events)[0].starts_with(start), "{name}");
        assert!(!run.stderr.contains(", line "), "{}", run.stderr);
    }
}

#[test]
fn what_is_passed_over_is_counted_and_not_echoed() {
    let run = on_case("decode", "grgsm-paging-imsi.txt");
    assert_eq!(run.events(), [Value::Null; 0]);
    let count = "1 line was passed over: 1 with blocks of other channels than the CBCH";
    assert!(
        run.stderr.contains(count) && run.stderr.contains("no page was found"),
        "{}",
        run.stderr
    );
    assert!(!run.stderr.replace(' ', "").contains("32547698"));
}

#[test]
fn grgsms_burst_file_is_decoded() {
    let events = on_case("replay --start 2026-03-01T10:15:00Z", "grgsm.bursts.gz").events();
    assert_eq!(texts(&events), ["TEST radio"]);
    let cell = of("cell", &events)[0];
    assert_eq!(
        json!([cell["bsic"], cell["arfcn"], cell["ci"]]),
        json!([21, null, 1])
    );
    assert!(
        cell["time"]
            .as_str()
            .unwrap()
            .starts_with("2026-03-01T10:15:0")
    );
    let summary = of("summary", &events)[0];
    assert_eq!(summary["packets"], json!({"GSM burst": 8597}));
    assert_eq!(summary["counters"]["cbch_blocks_lost"], 0);
}

fn arfcns(events: &[Value]) -> Vec<&Value> {
    of("sync", events)
        .into_iter()
        .map(|sync| &sync["arfcn"])
        .collect()
}

#[test]
fn a_name_with_two_readings_says_which_was_taken() {
    let home = Home::new();
    let signal = samples(alerting(20, "TEST"), SampleFormat::Cu8, 1.024e6, 0.4);
    for (name, has_doubt) in [
        (
            "RTL-SDR-20260301_101500-939MHz-1_024MSps-1MHz.complex16u",
            false,
        ),
        ("roof_939MHz_1_024Msps.cu8", true),
    ] {
        home.write(name, &signal);
        let run = home.run(&format!("replay {name} --json"));
        assert_eq!(arfcns(&run.events()), [20]);
        let doubt = "read as a rate of 1.024 MS/s, but could mean a rate of 24 MS/s";
        assert_eq!(run.stderr.contains(doubt), has_doubt, "{}", run.stderr);
        assert!(
            !home
                .run(&format!("replay {name} --rate 1.024M"))
                .stderr
                .contains(doubt)
        );
    }
}

/// GNU Radio's own sink writes the files, and drops 3,000 samples on the way as an overflow would.
#[test]
#[ignore = "needs gr-gsm"]
fn a_file_from_gnu_radio_is_followed_across_an_overflow() {
    const SCRIPT: &str = "
import numpy, pmt
from gnuradio import blocks, gr
def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))
def time(fraction):
    return pmt.make_tuple(pmt.from_uint64(1772360100), pmt.from_double(fraction))
signal = numpy.delete(numpy.fromfile('a.cf32', numpy.complex64), slice(150000, 153000))
tags = [tag(0, 'rx_time', time(0)), tag(0, 'rx_freq', pmt.from_double(939e6)), tag(150000, 'rx_time', time(0.51))]
graph = gr.top_block()
sink = blocks.file_meta_sink(8, 'a.dat', 300e3, 1, blocks.GR_FILE_FLOAT, True, 100000)
graph.connect(blocks.vector_source_c(signal, False, 1, tags), sink)
graph.run()
sink.close()";
    let home = Home::new();
    home.write(
        "a.cf32",
        samples(alerting(20, "TEST"), SampleFormat::Cf32, 300e3, 4.5),
    );
    let mut python = home.command("/usr/bin/python3");
    Run::from(python.args(["-c", SCRIPT]).output().unwrap()).succeeded();
    let events = home.events("replay a.dat");
    assert_eq!(
        (texts(&events), arfcns(&events)),
        (vec!["TEST"], vec![&json!(20)])
    );
    let counters = &of("summary", &events)[0]["counters"];
    assert_eq!([&counters["gaps"], &counters["locks_lost"]], [1, 0]);
}
