//! A dongle with no SoapySDR driver: Debian's rtl_tcp, started by the program, over a stand-in for
//! librtlsdr.

use std::fs;

use serde_json::json;

use super::server::{self, Server};
use super::stand_in::Computer;
use super::*;

fn with_rtl_tcp() -> Computer {
    let computer = Computer::with_stand_in("librtlsdr.cpp");
    computer.install_rtl_tcp();
    computer
}

/// The process that last opened the dongle.
fn holder(computer: &Computer) -> Pid {
    let number = String::from_utf8(computer.home.read("dongle.pid")).unwrap();
    Pid::from_raw(number.parse().unwrap()).unwrap()
}

/// One that has ended has no command line, even before it is waited for.
fn command_line(process: Pid) -> String {
    let line = fs::read_to_string(format!("/proc/{}/cmdline", process.as_raw_nonzero()));
    line.unwrap_or_default().replace('\0', " ")
}

#[test]
#[ignore = "needs rtl-sdr and a C++ compiler"]
fn rtl_tcp_is_started_restarted_and_never_left_behind() {
    let (computer, antenna) = (with_rtl_tcp(), Server::new([talkative(25)]));
    let mut live = Running::start(&mut computer.hearing(&antenna, "live -a 25 --rate 1M"));
    live.next(json!({"state": "tuned", "device": "driver=rtlsdr,serial=00000001"}));
    live.next(json!({"type": "cell", "arfcn": 25}));
    for signal in [Signal::KILL, Signal::STOP] {
        let first = holder(&computer);
        assert!(command_line(first).starts_with("rtl_tcp -a 127.0.0.1 -p "));
        kill_process(first, signal).unwrap();
        live.next(json!({"state": "lost"}));
        live.next(json!({"type": "sync", "arfcn": 25}));
        assert_eq!(command_line(first), "");
    }

    let last = holder(&computer);
    assert_ne!(command_line(last), "");
    drop(live); // SIGKILL
    let began = Instant::now();
    while !command_line(last).is_empty() {
        assert!(began.elapsed() < PATIENCE, "rtl_tcp is left behind");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
#[ignore = "needs rtl-sdr and a C++ compiler"]
fn a_dongle_is_listed_tested_and_its_faults_are_named() {
    let (computer, antenna) = (with_rtl_tcp(), Server::new([talkative(37)]));
    let cbrx = |line| computer.hearing(&antenna, line);
    assert_eq!(
        output_of(&mut cbrx("devices")),
        "driver=rtlsdr,serial=00000001  RTL-SDR Realtek RTL2838UHIDIR\n"
    );
    refuses(1, cbrx("live").env("STAND_IN_BUSY", "1"), "rmmod");
    refuses(1, &mut cbrx("live -d rtlsdr --rate 500k"), "`--rate`");
    let absent = "no RTL-SDR was found";
    refuses(1, &mut cbrx("live -d driver=rtlsdr,serial=0"), absent);
    refuses(
        1,
        cbrx("live -d rtlsdr").env("STAND_IN_ABSENT", "1"),
        absent,
    );

    let line = "devices --test --json --rate 1M --bias-tee -d driver=rtlsdr,serial=00000001";
    let checks = Run::from(cbrx(line).output().unwrap()).events();
    for name in ["rate", "level", "level against gain", "losses"] {
        let passed = json!({"type": "check", "name": name, "verdict": "ok"});
        assert!(checks.iter().any(|it| matches(it, &passed)), "{checks:#?}");
    }
    assert_eq!(command_line(holder(&computer)), "");
    assert!(antenna.told(server::BIAS_TEE).ends_with(&[1, 0]));
}

#[test]
fn a_bare_computer_is_told_what_to_install() {
    let computer = Computer::bare();
    let (dongle, other) = match cfg!(feature = "soapy") {
        true => ("soapysdr-module-rtlsdr", "soapysdr-module-lms7"),
        false => ("`sudo apt install rtl-sdr`", "--features soapy"),
    };
    for line in ["devices rtlsdr", "live", "scan --device driver=rtlsdr"] {
        refuses(1, &mut computer.cbrx(line), dongle);
    }
    refuses(1, &mut computer.cbrx("live -d lime"), other);
}
