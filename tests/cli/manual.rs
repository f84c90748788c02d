//! `--help`, man pages and completions.

use crate::common::Home;

/// The commands that `--help` lists.
pub(crate) fn commands(home: &Home) -> Vec<String> {
    let help = home.run("--help").succeeded().stdout;
    let (_, list) = help.split_once("Commands:\n").unwrap();
    let rows = list.lines().take_while(|line| !line.is_empty());
    let names = rows.filter_map(|row| row.strip_prefix("  ")?.split(' ').next());
    names
        .filter(|&name| !["", "help"].contains(&name))
        .map(Into::into)
        .collect()
}

#[test]
fn every_command_has_a_page_and_is_completed() {
    let home = Home::new();
    home.run("manual share").succeeded();
    let read = |name: &str| String::from_utf8(home.read(&format!("share/{name}"))).unwrap();
    let completions = read("bash-completion/completions/cbrx");
    let commands = commands(&home);
    assert!(commands.contains(&"replay".into()), "{commands:?}");
    for command in commands {
        assert!(read(&format!("man/man1/cbrx-{command}.1")).contains(".SH SYNOPSIS"));
        assert!(
            completions.contains(&format!("cbrx,{command})")),
            "{command}"
        );
    }
    assert!(read("man/man1/cbrx.1").contains(".SH EXAMPLES"));
}

#[test]
fn wrong_usage_ends_with_status_2() {
    let home = Home::new();
    home.run("").failed(2, "Usage");
    home.run("reply").failed(2, "replay");
}
