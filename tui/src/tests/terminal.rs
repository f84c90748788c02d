use std::process::Command;
use std::time::Duration;

use crate::{Host, Options, Screen};

/// Set for the copy of the test that runs under tmux.
const INSIDE: &str = "CBRX_TUI_TEST_INSIDE";

struct Idle;

impl Host for Idle {
    fn is_stopping(&self) -> bool {
        false
    }

    fn closed(&mut self) {}
}

fn wait_until(condition: impl Fn() -> bool) {
    let pause = |_: &u32| std::thread::sleep(Duration::from_millis(50));
    assert!((0..1200).inspect(pause).any(|_| condition()));
}

#[test]
#[ignore = "needs tmux"]
fn stray_output_is_logged_and_a_panic_is_seen() {
    if std::env::var_os(INSIDE).is_some() {
        let screen = Screen::open(Options::default(), |_| Idle).unwrap();
        eprintln!("a driver speaks");
        let is_logged = |text| {
            screen
                .feed()
                .lock()
                .state
                .log
                .lines
                .iter()
                .any(|line| line.text == text)
        };
        wait_until(|| is_logged("a driver speaks"));
        panic!("on purpose");
    }
    let folder = tempfile::tempdir().unwrap();
    let tmux = |arguments: &[&str]| {
        let mut command = Command::new("tmux");
        command
            .args(["-f", "/dev/null", "-S", "socket"])
            .args(arguments);
        command
            .current_dir(&folder)
            .env(INSIDE, "1")
            .env("RUST_BACKTRACE", "0");
        String::from_utf8_lossy(&command.output().unwrap().stdout).into_owned()
    };
    let script = "\"$0\" --ignored --nocapture a_panic_is_seen; echo ended; exec sleep 90";
    let program = std::env::current_exe().unwrap();
    tmux(&[
        "new-session",
        "-d",
        "-y",
        "50",
        "sh",
        "-c",
        script,
        program.to_str().unwrap(),
    ]);
    wait_until(|| tmux(&["capture-pane", "-p"]).contains("ended"));
    let screen = tmux(&["capture-pane", "-p"]);
    let alternate = tmux(&["display-message", "-p", "#{alternate_on}"]);
    tmux(&["kill-server"]);
    // At the margin, as raw mode would not put it.
    assert!(
        screen.contains("\non purpose\n") && !screen.contains("a driver"),
        "{screen}"
    );
    assert_eq!(alternate, "0\n");
}
