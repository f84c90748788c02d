//! The terminal UI, in a real terminal.

use std::time::Duration;

use crate::common::{Home, PROGRAM, alerting};

const TEXT: &str = "TEST seen on a terminal";

/// A shell that runs the program once, in a tmux server of its own.
pub(crate) struct Terminal(Home);

impl Terminal {
    fn run(arguments: &str) -> Self {
        let home = Home::new();
        home.write_pcap("a.pcap", &[alerting(20, TEXT)], 8.0);
        Self::run_in(home, arguments, [80, 24])
    }

    pub(crate) fn run_in(home: Home, arguments: &str, size: [u16; 2]) -> Self {
        let (terminal, [columns, rows]) = (Self(home), size.map(|n| n.to_string()));
        let script = format!(
            "stty -g >before; sh -c 'echo $$ >pid; exec \"$0\" {arguments}' \"$0\"; status=$?; \
             stty -g >after; echo exit $status; exec cat"
        );
        let size = ["new-session", "-d", "-x", &columns, "-y", &rows];
        terminal.tmux(&[&size[..], &["sh", "-c", &script, PROGRAM]].concat());
        terminal
    }

    fn tmux(&self, arguments: &[&str]) -> String {
        let mut command = self.0.command("tmux");
        command.args(["-u", "-f", "/dev/null", "-S", "socket"]);
        let output = command.args(arguments).output().expect("tmux runs");
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    pub(crate) fn press(&self, key: &str) -> &Self {
        self.tmux(&["send-keys", key]);
        self
    }

    fn pid(&self) -> String {
        String::from_utf8_lossy(&self.0.read("pid")).trim().into()
    }

    /// Whether the program was there to be signalled.
    fn signal(&self, name: &str) -> bool {
        let script = format!("kill -s {name} {}", self.pid());
        let output = self.0.command("sh").args(["-c", &script]).output();
        output.unwrap().status.success()
    }

    #[track_caller]
    pub(crate) fn comes_to_show(&self, text: &str) -> &Self {
        self.screen_once(|screen| screen.contains(text));
        self
    }

    /// The screen, as soon as it meets a condition.
    #[track_caller]
    pub(crate) fn screen_once(&self, condition: impl Fn(&str) -> bool) -> String {
        let screen = || self.tmux(&["capture-pane", "-p"]);
        assert!(
            eventually(|| condition(&screen())),
            "the screen stayed as:\n{}",
            screen()
        );
        screen()
    }

    #[track_caller]
    fn is_restored(&self) {
        self.comes_to_show("exit ");
        let modes = self.tmux(&["display-message", "-p", "#{alternate_on} #{cursor_flag}"]);
        assert_eq!(modes, "0 1\n");
        assert_eq!(self.0.read("before"), self.0.read("after"));
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

fn eventually(condition: impl Fn() -> bool) -> bool {
    let pause = |_: &u32| std::thread::sleep(Duration::from_millis(50));
    (0..1200).inspect(pause).any(|_| condition())
}

#[test]
fn the_ui_is_refused_off_a_terminal() {
    let home = Home::new();
    home.write_pcap("a.pcap", &[alerting(20, TEXT)], 1.0);
    home.run("replay a.pcap --tui")
        .failed(2, "needs a terminal");
    home.run("replay a.pcap --tui --json").failed(2, "--json");
}

#[test]
#[ignore = "needs tmux"]
fn a_replay_rings_resizes_and_stays_until_it_is_left() {
    let terminal = Terminal::run("replay a.pcap --tui");
    terminal.comes_to_show("ENDED").comes_to_show(TEXT);
    let rang = || terminal.tmux(&["display-message", "-p", "#{window_bell_flag}"]) == "1\n";
    assert!(eventually(rang));
    terminal.tmux(&["resize-window", "-x", "200", "-y", "60"]);
    terminal
        .comes_to_show("LAC/CI")
        .press("3")
        .press("a")
        .comes_to_show("✓ acknowledged");
    terminal
        .press("q")
        .comes_to_show("Cell broadcasts were received");
    terminal.comes_to_show("exit 0").is_restored();
}

#[test]
#[ignore = "needs tmux"]
fn every_way_out_restores_the_terminal() {
    for signal in ["TERM", "INT", "HUP"] {
        let terminal = Terminal::run("replay a.pcap --tui");
        assert!(terminal.comes_to_show("ENDED").signal(signal));
        terminal.is_restored();
    }
    Terminal::run("replay a.pcap --tui")
        .comes_to_show("ENDED")
        .press("C-c")
        .is_restored();
    let failed = Terminal::run("replay absent.pcap --tui");
    failed
        .comes_to_show("absent.pcap")
        .comes_to_show("exit 1")
        .is_restored();
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs tmux"]
fn the_program_ends_with_its_terminal() {
    let terminal = Terminal::run("replay a.pcap --tui");
    // Unlike its process number, this goes even if nobody reaps the program.
    let program = format!("/proc/{}/exe", terminal.comes_to_show("ENDED").pid());
    let has_ended = || std::fs::read_link(&program).is_err();
    assert!(!has_ended());
    terminal.tmux(&["kill-server"]);
    assert!(eventually(has_ended));
}
