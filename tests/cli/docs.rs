//! The commands in the manual and in `--help` work as written.
//!
//! A page's `sh` blocks are run in order, in a folder that has only `captures/`. Those that need a
//! radio, a network or the checkout cannot be; there, as in `console` blocks, the flags are checked.

use std::path::{Path, PathBuf};
use std::{env, fs, thread};

use crate::common::{Home, PROGRAM, Run, checkout};
use crate::manual::commands;

/// What keeps a block from being run.
const OUT_OF_REACH: &[&str] = &[
    "cbrx live",
    "cbrx scan",
    "cbrx record",
    "cbrx devices",
    "cbrx collect",
    "--mqtt",
    "--gsmtap",
    "--tui",
    "cargo ",
    "scripts/",
    "packaging/",
    "sudo ",
    "git ",
    "systemctl ",
];
/// Programs that a bare system lacks.
const PACKAGED: &[&str] = &[
    "jq ", "sqlite3 ", "tshark ", "xmllint ", "zstd ", "python3 ",
];

struct Page {
    path: PathBuf,
    /// The blocks that can be run, joined.
    script: String,
    /// The command lines of all blocks.
    lines: Vec<String>,
}

fn pages() -> Vec<Page> {
    let docs = fs::read_dir(checkout("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let folders = fs::read_dir(checkout(""))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let readmes = folders
        .chain([checkout("")])
        .map(|folder| folder.join("README.md"));
    let is_page = |path: &PathBuf| path.is_file() && path.extension().is_some_and(|e| e == "md");
    docs.chain(readmes).filter(is_page).map(page).collect()
}

fn page(path: PathBuf) -> Page {
    let text = fs::read_to_string(&path)
        .unwrap()
        .replace("cargo run --release -- ", "cbrx ");
    let mut page = Page {
        path,
        script: String::new(),
        lines: Vec::new(),
    };
    for block in text.split("```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap_or_default();
        let joined = body.replace("\\\n", "");
        let lines = joined.lines().filter_map(|line| match language {
            "sh" => Some(line),
            "console" => line.trim_start().strip_prefix("$ "),
            _ => None,
        });
        page.lines.extend(lines.map(String::from));
        if language == "sh" && !OUT_OF_REACH.iter().any(|words| body.contains(words)) {
            page.script += body;
        }
    }
    page
}

/// The arguments of each `cbrx` in a line of shell.
fn invocations(line: &str) -> Vec<Vec<String>> {
    let words = shlex::split(line).unwrap_or_default();
    let ends = |word: &String| {
        word.trim_start_matches('2')
            .starts_with(['|', '&', ';', '<', '>'])
    };
    let arguments = |command: &[String]| {
        let start = command
            .iter()
            .position(|word| !word.contains('=') && word != "sudo")?;
        // What the shell would substitute is unknown, so the check ends before its flag.
        let end = command.iter().position(|word| word.contains('$'));
        let end = end.map_or(command.len(), |end| end.saturating_sub(1));
        let arguments = command.get(start + 1..end).unwrap_or_default();
        (command[start] == "cbrx").then(|| arguments.to_vec())
    };
    words.split(ends).filter_map(arguments).collect()
}

/// Flags are read from left to right, so a wrong one fails before a last `--help` is reached.
fn check_flags(home: &Home, line: &str, source: &str) -> usize {
    let invocations = invocations(line);
    for arguments in invocations
        .iter()
        .filter(|a| a.first().is_none_or(|word| word != "help"))
    {
        let run = Run::from(
            home.cbrx("")
                .args(arguments)
                .arg("--help")
                .output()
                .unwrap(),
        );
        assert_eq!(run.status, Some(0), "{source}: {line}\n{}", run.stderr);
    }
    invocations.len()
}

fn run_pages(with_packages: bool) {
    let wanted = |page: &Page| {
        let needs_packages = PACKAGED.iter().any(|program| page.script.contains(program));
        !page.script.is_empty() && needs_packages == with_packages
    };
    let pages: Vec<Page> = pages().into_iter().filter(wanted).collect();
    assert!(!pages.is_empty());
    thread::scope(|scope| {
        for page in &pages {
            scope.spawn(|| run_page(page));
        }
    });
}

fn run_page(page: &Page) {
    let home = Home::new();
    fs::create_dir(home.path("captures")).unwrap();
    for capture in fs::read_dir(checkout("captures"))
        .unwrap()
        .map(Result::unwrap)
    {
        fs::copy(
            capture.path(),
            home.path("captures").join(capture.file_name()),
        )
        .unwrap();
    }
    let folder = Path::new(PROGRAM).parent().unwrap().to_owned();
    let path = env::var_os("PATH").unwrap();
    let path = env::join_paths([folder].into_iter().chain(env::split_paths(&path))).unwrap();
    let mut shell = home.command("bash");
    shell
        .env("PATH", path)
        .args(["-euxo", "pipefail", "-c", &page.script]);
    let run = Run::from(shell.output().unwrap());
    assert_eq!(
        run.status,
        Some(0),
        "{}:\n{}",
        page.path.display(),
        run.stderr
    );
}

#[test]
fn the_manuals_commands_run() {
    run_pages(false);
}

#[test]
#[ignore = "needs jq, sqlite3, tshark and xmllint"]
fn the_manuals_commands_that_use_other_programs_run() {
    run_pages(true);
}

#[test]
fn the_manuals_flags_exist() {
    let home = Home::new();
    let mut checked = 0;
    for Page { path, lines, .. } in pages() {
        let source = path.display().to_string();
        checked += lines
            .iter()
            .map(|line| check_flags(&home, line, &source))
            .sum::<usize>();
    }
    assert!(checked > 20, "only {checked} commands were found");
}

#[test]
#[should_panic(expected = "--rate")]
fn a_wrong_value_does_not_pass_the_check() {
    check_flags(&Home::new(), "cat a | cbrx replay - --rate 48k > b", "");
}

#[test]
fn every_command_has_examples_whose_flags_exist() {
    let home = Home::new();
    for command in commands(&home) {
        let help = home.run(&format!("{command} --help")).succeeded().stdout;
        let (_, examples) = help.split_once("Examples:").unwrap_or_default();
        // Two spaces set off an example's description.
        let lines = examples
            .lines()
            .filter_map(|line| line.trim().split("  ").next());
        let checked: usize = lines.map(|line| check_flags(&home, line, &command)).sum();
        assert!(checked > 0, "cbrx {command} --help has no example");
    }
}
