//! Running the program in a home of its own.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs, thread};

use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, Radio, SampleFormat, Simulator};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_cbrx");

/// A file of the checkout.
pub(crate) fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// An empty folder that serves as the home and the working directory.
pub(crate) struct Home(TempDir);

impl Home {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Writes the cells' BCCH, CCCH and CBCH blocks as GSMTAP.
    pub(crate) fn write_pcap(&self, name: &str, cells: &[Cell], seconds: f64) {
        let mut pcap = Vec::new();
        cbrx_sim::write_pcap(&mut pcap, cells, 0.0..seconds, |_| true).unwrap();
        self.write(name, pcap);
    }

    /// A command that sees none of the user's own settings.
    pub(crate) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for (name, _) in env::vars_os() {
            let prefixes = ["XDG_", "CBRX_MQTT", "CLICOLOR"];
            if prefixes
                .iter()
                .any(|p| name.to_string_lossy().starts_with(p))
            {
                command.env_remove(name);
            }
        }
        command
            .current_dir(self.0.path())
            .env("HOME", self.0.path())
            .stdin(Stdio::null());
        command
    }

    /// The program with the words of `line` as its arguments.
    pub(crate) fn cbrx(&self, line: &str) -> Command {
        let mut command = self.command(PROGRAM);
        command.args(line.split_whitespace());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Run {
        self.cbrx(line).output().unwrap().into()
    }

    /// Runs with `input` on standard input.
    pub(crate) fn pipe(&self, line: &str, input: &[u8]) -> Run {
        let mut command = self.cbrx(line);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        thread::scope(|scope| {
            // The program may stop reading early.
            scope.spawn(move || drop(stdin.write_all(input)));
            child.wait_with_output().unwrap().into()
        })
    }

    /// The events of a run with `--json` that must succeed.
    #[track_caller]
    pub(crate) fn events(&self, line: &str) -> Vec<Value> {
        self.run(&format!("{line} --json")).events()
    }
}

/// How a run ended. Making one asserts that the program did not panic.
#[derive(Debug)]
pub(crate) struct Run {
    /// `None` if a signal ended it.
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let run = Self {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        };
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
        run
    }
}

impl Run {
    #[track_caller]
    pub(crate) fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn failed(&self, status: i32, cause: &str) {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        assert!(
            self.stderr.contains(cause),
            "{cause:?} is not in: {}",
            self.stderr
        );
    }

    /// The JSON lines of a run that must have succeeded.
    #[track_caller]
    pub(crate) fn events(&self) -> Vec<Value> {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}

/// The events of one type.
pub(crate) fn of<'a>(kind: &str, events: &'a [Value]) -> Vec<&'a Value> {
    events
        .iter()
        .filter(|event| event["type"] == kind)
        .collect()
}

/// The texts of the whole messages, sorted.
pub(crate) fn texts(events: &[Value]) -> Vec<&str> {
    let whole = of("message", events)
        .into_iter()
        .filter(|m| m["complete"] == true);
    let mut texts: Vec<_> = whole
        .filter_map(|message| message["text"].as_str())
        .collect();
    texts.sort_unstable();
    texts
}

/// A cell that repeats one cell-wide test alert.
pub(crate) fn alerting(arfcn: u16, text: &str) -> Cell {
    let pages = pages::text(4380, pages::serial(Scope::Cell, 1, 0), text);
    Cell::new(arfcn).ci(arfcn).basic(Carousel::pages(pages))
}

/// The samples of a good radio that is tuned to the cell.
pub(crate) fn samples(cell: Cell, format: SampleFormat, rate: f64, seconds: f64) -> Vec<u8> {
    Simulator::new(Radio::new(format, rate, cell.carrier_hz()), [cell]).record(seconds)
}
