//! SoapySDR for real: libSoapySDR with a module that injects faults, and Debian's SoapyRTLSDR
//! module over a stand-in for librtlsdr.

use serde_json::json;

use super::server::{self, Fault, Server};
use super::stand_in::{self, Computer};
use super::*;

pub(super) fn with_test_module() -> Computer {
    let computer = Computer::bare();
    stand_in::build(
        &computer.home.path("modules"),
        "module.cpp",
        &["-lSoapySDR"],
    );
    computer
}

#[test]
#[ignore = "needs libsoapysdr-dev and a C++ compiler"]
fn a_module_that_rounds_and_fails_is_ridden_through() {
    let computer = with_test_module();
    let cbrx = |line: &str| computer.cbrx(line);

    let server = Server::new([talkative(25)]);
    let device = format!("driver=cbrxtest,port={}", server.port);
    let line =
        format!("live -a 25 --rate 1.1M --antenna rx2 -d {device},full_scale=32768,fault=stream");
    let mut live = Running::start(&mut cbrx(&line));
    let tuned = live.next(json!({"state": "tuned"}));
    assert_eq!(
        (&tuned["centre_hz"], &tuned["gain_db"]),
        (&json!(939_680_000.0), &json!(33.0))
    );
    assert_eq!(tuned["rate"].as_f64().unwrap().round(), 1_142_857.0);
    assert_eq!(live.next(json!({"state": "lost"}))["overflows"], 2);
    live.next(json!({"type": "message", "arfcn": 25}));
    live.stop(Signal::TERM);

    // Twelve bits in sixteen would never seem to clip.
    let loud = Server::with_best_gain(5.0, [talkative(25)]);
    let line = format!(
        "live -a 25 -d driver=cbrxtest,port={},full_scale=2048",
        loud.port
    );
    let mut live = Running::start(&mut cbrx(&line));
    assert_eq!(live.next(json!({"state": "gain"}))["rate"], 2e6);
    live.stop(Signal::TERM);

    let device = format!("{device},full_scale=32768");
    for (line, cure) in [
        (
            format!("live -d {device},fault=busy"),
            "Close the program that uses it",
        ),
        (
            format!("live -d {device} --rate 5M"),
            "it offers 0.5M to 2M",
        ),
        (format!("live -d {device} --antenna LNAW"), "RX2"),
        (format!("live -d {device} --gain agc"), "no AGC"),
        (
            format!("live -d {device} --bias-tee"),
            "Leave out `--bias-tee`",
        ),
        (format!("live -d {device} -d {device}"), "already open"),
        ("live -d driver=cbrxtest".into(), "no radio was found"),
        (
            "live -d driver=uhd".into(),
            "(installed: cbrxtest). On Debian and Ubuntu, install soapysdr-module-uhd",
        ),
    ] {
        refuses(1, &mut cbrx(&line), cure);
    }
}

/// A computer with one RTL-SDR plugged in.
fn with_dongle() -> Computer {
    let computer = Computer::with_stand_in("librtlsdr.cpp");
    computer.install_module("librtlsdrSupport.so");
    computer
}

#[test]
#[ignore = "needs libsoapysdr-dev, soapysdr-module-rtlsdr and a C++ compiler"]
fn with_no_flags_it_finds_the_dongle_and_the_cell_and_keeps_a_record() {
    let (computer, server) = (with_dongle(), Server::new([talkative(77)]));
    let mut live = Running::start(&mut computer.hearing(&server, "live"));
    live.next(json!({"state": "tuned"}));
    live.any(json!({"type": "message", "arfcn": 77}));
    live.stop(Signal::TERM);
    assert_eq!(computer.home.events("history")[0]["arfcn"], 77);
}

#[test]
#[ignore = "needs libsoapysdr-dev, soapysdr-module-rtlsdr and a C++ compiler"]
fn soapy_rtlsdr_receives_and_comes_back_after_unplugging() {
    let (computer, server) = (with_dongle(), Server::new([talkative(25)]));
    let cbrx = |line| computer.hearing(&server, line);

    let mut live = Running::start(&mut cbrx(
        "live --device driver=rtlsdr --arfcn 25 --bias-tee",
    ));
    live.next(json!({"state": "tuned", "rate": 2.4e6, "centre_hz": 939.7e6, "gain_db": 32.8}));
    live.next(json!({"type": "sync", "arfcn": 25}));
    server.inject(Fault::Close);
    live.next(json!({"state": "lost", "device": "driver=rtlsdr,serial=00000001"}));
    live.next(json!({"type": "message", "arfcn": 25}));
    live.stop(Signal::TERM);
    assert_eq!(server.told(server::MANUAL_GAIN), [1, 1]);
    // The first dongle was unplugged before it could be told to switch off.
    server.wait_until_told(server::BIAS_TEE, &[1, 0]);
    assert_eq!(server.told(server::BIAS_TEE), [1, 1, 0]);
    // The module drops the tenths, and the tuner takes the next step up, which is 32.8 dB.
    assert_eq!(server.values(server::GAIN), [320]);

    let list = output_of(&mut cbrx("devices driver=rtlsdr"));
    assert_eq!(
        list,
        "driver=rtlsdr,serial=00000001  Generic RTL2832U OEM :: 00000001\n"
    );
    let list = output_of(cbrx("devices driver=rtlsdr --json").env("STAND_IN_BUSY", "1"));
    assert!(list.contains(r#""available":false"#), "{list}");
    refuses(
        1,
        cbrx("live -d driver=rtlsdr").env("STAND_IN_BUSY", "1"),
        "rmmod",
    );
    refuses(
        1,
        &mut cbrx("live -d driver=rtlsdr --rate 500k"),
        "0.900001M to 3.2M",
    );
    refuses(
        1,
        &mut cbrx("scan -d driver=rtlsdr --band dcs1800"),
        "24M to 1764M",
    );
    refuses(
        1,
        &mut cbrx("live -d driver=rtlsdr,serial=2"),
        "no radio was found",
    );
}
