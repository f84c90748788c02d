//! Each kind of radio gets the settings that suit it. The HackRF and the Airspy go through Debian's
//! modules; the others through the tests' own, under their drivers' names.

use serde_json::json;

use super::server::{self, STAGES, Server};
use super::soapy::with_test_module;
use super::stand_in::Computer;
use super::*;

/// The last value of each stage of gain.
fn stages(antenna: &Server) -> [u32; 3] {
    STAGES.map(|stage| antenna.told(stage).pop().unwrap_or_default())
}

#[test]
#[ignore = "needs soapysdr-module-hackrf and a C++ compiler"]
fn a_hackrf_starts_as_its_makers_say_and_rises_without_its_amplifier() {
    let computer = Computer::with_stand_in("libhackrf.cpp");
    computer.install_module("libHackRFSupport.so");
    let faint = Server::with_best_gain(80.0, [talkative(25)]);
    let mut live = Running::start(&mut computer.hearing(&faint, "live -d hackrf -a 25 --rate 1M"));
    live.next(json!({"state": "tuned", "gain_db": 32.0}));
    // SoapySDR's overall gain switches the amplifier on above 51 dB.
    live.next(json!({"state": "gain", "gain_db": 56.0}));
    live.any(json!({"type": "cell", "arfcn": 25}));
    live.stop(Signal::TERM);
    let [amp, lna, vga] = STAGES.map(|stage| faint.told(stage));
    assert!(!amp.is_empty() && !amp.contains(&1), "{amp:?}");
    assert_eq!((lna[0], vga[0]), (16, 16));
    assert!(lna.contains(&32) && vga.contains(&24), "{lna:?} {vga:?}");
}

#[test]
#[ignore = "needs soapysdr-module-airspy and a C++ compiler"]
fn an_airspy_gets_a_preset_and_the_rate_that_it_really_runs_at() {
    let computer = Computer::with_stand_in("libairspy.cpp");
    computer.install_module("libairspySupport.so");
    let antenna = Server::with_best_gain(26.0, [talkative(25)]);
    let line = "live -d airspy -a 25 --rate 2M";
    let mut live = Running::start(&mut computer.hearing(&antenna, line));
    let warning = live.next(json!({"type": "warning"}));
    let correction = "claimed 2 MS/s but ran at 1 MS/s";
    assert!(text(&warning["text"]).contains(correction), "{warning}");
    live.next(json!({"state": "tuned", "rate": 1e6}));
    live.next(json!({"type": "cell", "arfcn": 25}));
    live.stop(Signal::TERM);
    assert_eq!(stages(&antenna), [10, 7, 11]);
}

#[test]
#[ignore = "needs libsoapysdr-dev and a C++ compiler"]
fn other_radios_get_what_their_drivers_need() {
    let computer = with_test_module();
    let posing_as = |driver: &str, antenna: &Server, rest: &str| {
        let device = format!("driver={driver},port={},full_scale=32768", antenna.port);
        let mut command = computer.cbrx(&format!("live -a 25 -d {device}{rest}"));
        command.env("STAND_IN_DRIVER", driver);
        command
    };
    // This takes 15 s of waiting, so it goes on beside the others.
    let silent = Server::new([]);
    let mut hung = posing_as("cbrxtest", &silent, ",fault=hang --rate 1M --no-db --json");
    let hung = std::thread::spawn(move || Run::from(hung.output().unwrap()));

    let run = |driver, rest, until| {
        let antenna = Server::new([talkative(25)]);
        let mut live = Running::start(&mut posing_as(driver, &antenna, rest));
        live.next(until);
        (live.stop(Signal::TERM), antenna)
    };
    let tuned = || json!({"state": "tuned"});

    let (_, lime) = run("lime", " --rate 1M", json!({"type": "sync"}));
    assert_eq!(lime.told(server::STARTED_AT).pop(), Some(939_680_000));
    assert!(!lime.told(server::STARTED_AT).contains(&0));

    let (_, b200) = run("uhd", "", tuned());
    assert_eq!(b200.told(server::RATE_ASKED)[0], 6_250_000);
    assert_eq!(b200.told(server::BUFFERS)[0], 256);
    let (_, b200) = run("uhd", ",num_recv_frames=32 --rate 1M", tuned());
    assert_eq!(b200.told(server::BUFFERS), [32]);

    let (_, sdrplay) = run("sdrplay", " --rate 1M --gain 10", tuned());
    assert_eq!(stages(&sdrplay), [2, 49, 0]);

    let (_, bladerf) = run("bladerf", " --rate 1M --bias-tee", tuned());
    // On a busy computer a radio may be opened twice.
    let is_off_again = |antenna: &Server| antenna.told(server::BIAS_TEE).ends_with(&[1, 0]);
    crate::station::eventually(|| is_off_again(&bladerf));
    let antenna = Server::new([]);
    let refused = posing_as("cbrxtest", &antenna, " --rate 1M --bias-tee").output();
    Run::from(refused.unwrap()).failed(1, "its driver has none");
    crate::station::eventually(|| is_off_again(&antenna));

    let (events, unknown) = run("cbrxtest", ",fault=backwards --rate 1M", tuned());
    let says = |event: &Value| text(&event["text"]).contains("counted from the other end");
    assert!(events.iter().any(says), "{events:#?}");
    assert_eq!(unknown.told(server::GAIN).pop(), Some(330));

    let hung = hung.join().unwrap();
    hung.failed(1, "driver has hung");
    assert!(hung.stdout.contains(r#""type":"summary""#));
}
