//! The configuration file. Its keys are the long flags of `live`, and a few of `audit`.
//!
//! The file is turned into flags, and added to the command line where that is silent. So a
//! setting has one name, one parser and one help text, and a new flag needs no work here.

mod file;

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, Parser};

/// The keys that describe the radio, whatever it is used for.
const RADIO_KEYS: &[&str] = &[
    "device",
    "rate",
    "gain",
    "fixed-gain",
    "antenna",
    "bias-tee",
    "band",
];

/// The keys that only `audit` has.
const AUDIT_KEYS: &[&str] = &["official", "time-zone"];

/// Which configuration file is read.
#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Configuration")]
pub(crate) struct Flags {
    /// Read settings from this TOML file [default: ~/.config/cbrx/config.toml]
    #[arg(long, value_name = "PATH")]
    config: Option<PathBuf>,

    /// Read no configuration file
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
}

impl Flags {
    /// Says which file was read, if one was.
    pub(crate) fn announce(&self) {
        if let Some(path) = &self.config {
            tracing::info!("settings from {}", path.display());
        }
    }
}

/// Whether a command takes a key from the file.
fn takes(command: &str, key: &str) -> bool {
    match command {
        "live" => true,
        _ if key == "operator-name" => true,
        "notify" => ["notify", "ntfy", "exec", "station"].contains(&key),
        "scan" => {
            RADIO_KEYS.contains(&key) || ["ppm", "rat", "operator", "no-cache"].contains(&key)
        }
        "record" => {
            RADIO_KEYS.contains(&key) || ["freq", "arfcn", "earfcn", "position"].contains(&key)
        }
        "audit" => key == "db" || key == "position" || AUDIT_KEYS.contains(&key),
        _ => key == "db",
    }
}

/// Parses the command line together with the configuration file, or exits with status 2.
pub(crate) fn parse<Cli: Parser>() -> Cli {
    let mut words: Vec<_> = std::env::args_os().collect();
    match flags_from_file(Cli::command(), &words) {
        Ok(flags) => {
            let end = words.iter().position(|word| word == "--");
            let end = end.unwrap_or(words.len());
            words.splice(end..end, flags);
            Cli::parse_from(words)
        }
        Err(error) => {
            // The log is not set up yet, and the file's text must not reach a terminal raw.
            let message = cbrx_cbs::escape::line(&format!("{error:#}"));
            clap::Error::raw(ErrorKind::InvalidValue, message + "\n").exit()
        }
    }
}

/// The flags that the file adds to the command line `words`.
fn flags_from_file(mut cli: Command, words: &[OsString]) -> Result<Vec<OsString>> {
    // The file may hold what the command line lacks. Other errors come up again later.
    let typed = cli.clone().ignore_errors(true).try_get_matches_from(words);
    let Some((name, typed)) = typed.as_ref().ok().and_then(ArgMatches::subcommand) else {
        return Ok(Vec::new());
    };
    let Ok(named) = typed.try_get_one::<PathBuf>("config") else {
        return Ok(Vec::new());
    };
    let usual = || usual_path().filter(|path| path.exists());
    let path = named.cloned().or_else(usual);
    let Some(path) = path.filter(|_| !is_typed(typed, "no_config")) else {
        return Ok(Vec::new());
    };

    cli.build();
    let command = |name| cli.find_subcommand(name).context("no such command");
    let (live, audit, command) = (command("live")?, command("audit")?, command(name)?);
    let is_a_key = |arg: &&Arg| arg.get_long().is_some_and(|key| AUDIT_KEYS.contains(&key));
    let of_audit = audit.get_arguments().filter(is_a_key).cloned();
    let keys = live.clone().args(of_audit);
    let mut flags = Vec::new();
    for setting in file::read(&path, &keys)? {
        let arg = command
            .get_arguments()
            .find(|arg| arg.get_long() == Some(&setting.key));
        if takes(name, &setting.key) && arg.is_some_and(|arg| !is_overridden(arg, command, typed)) {
            flags.extend(setting.flags);
        }
    }
    if named.is_none() {
        flags.extend(["--config".into(), path.into()]);
    }
    Ok(flags)
}

fn is_typed(typed: &ArgMatches, id: &str) -> bool {
    matches!(
        typed.value_source(id),
        Some(ValueSource::CommandLine | ValueSource::EnvVariable)
    )
}

/// Whether the command line has this flag, or one that rules it out.
fn is_overridden(arg: &Arg, command: &Command, typed: &ArgMatches) -> bool {
    let rules_out = |a, b| command.get_arg_conflicts_with(a).contains(&b);
    command
        .get_arguments()
        .filter(|&other| other == arg || rules_out(arg, other) || rules_out(other, arg))
        .any(|other| is_typed(typed, other.get_id().as_str()))
}

/// As the XDG Base Directory Specification has it, which ignores a relative path.
fn usual_path() -> Option<PathBuf> {
    let folder = std::env::var_os("XDG_CONFIG_HOME").map(PathBuf::from);
    let folder = folder.filter(|folder| folder.is_absolute());
    let folder = folder.or_else(|| Some(std::env::home_dir()?.join(".config")))?;
    Some(folder.join("cbrx/config.toml"))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::commands::Cli;

    /// The flags that a file of this text adds to a command line.
    fn added(line: &str, text: impl AsRef<[u8]>) -> Result<String, String> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("site.toml");
        std::fs::write(&path, text).unwrap();
        let mut words: Vec<OsString> = line.split(' ').map(Into::into).collect();
        words.extend(["--config".into(), path.into()]);
        let tidy = |text: &str| text.replace(folder.path().to_str().unwrap(), "DIR");
        match flags_from_file(Cli::command(), &words) {
            Ok(flags) => Ok(tidy(flags.join(" ".as_ref()).to_str().unwrap())),
            Err(error) => Err(tidy(&format!("{error:#}"))),
        }
    }

    const SITE: &str = "version = 1\ndevice = ['driver=a', 'driver=b']\narfcn = [25, 31]\n\
                        gain = -1.5\nbias_tee = true\njson = false\nexec = 'bin/ring'\n";

    #[test]
    fn keys_become_flags() {
        assert_eq!(
            added("cbrx live", SITE).unwrap(),
            "--device=driver=a --device=driver=b --arfcn=25 --arfcn=31 --gain=-1.5 --bias-tee \
             --exec=DIR/bin/ring"
        );
        assert_eq!(added("cbrx live", "exec = 'wall'").unwrap(), "--exec=wall");
        let names = added("cbrx audit", "operator-name = ['001-01=North']");
        assert_eq!(names.unwrap(), "--operator-name=001-01=North");
    }

    #[test]
    fn the_command_line_wins() {
        let line = "cbrx live --device driver=c --freq 941M --exec x --gain 3";
        assert_eq!(added(line, SITE).unwrap(), "--bias-tee");
    }

    #[test]
    fn other_commands_take_only_their_keys() {
        let text = "rate = '1M'\narfcn = 25\nduration = 60\ndwell = 30\njson = true";
        assert_eq!(added("cbrx scan", text).unwrap(), "--rate=1M");
        assert_eq!(
            added("cbrx record x", text).unwrap(),
            "--rate=1M --arfcn=25"
        );
    }

    #[test]
    fn errors_name_the_line_and_the_cure() {
        for (second_line, cure) in [
            (&b"gian = 30"[..], "did you mean `gain`"),
            (b"freq = 941.2M", "in straight quotes"),
            (b"rate = 2.4", "write 2.4M"),
            (b"rate = [1e6, 2e6]", "one value"),
            (b"bias-tee = 'yes'", "true or false"),
            (b"device = true", "needs a value"),
            (b"[live]", "no sections"),
            (b"version = 2\nnew = 1", "newer"),
            (b"config = 'other.toml'", "not a setting"),
            (b"Arfcn = 2", "set twice"),
            (b"freq = '941M'", "`arfcn`"),
            (b"antenna = 'K\xf6ln'", "UTF-8"),
        ] {
            let error = added("cbrx live", [b"arfcn = 1\n", second_line].concat()).unwrap_err();
            assert!(error.starts_with("DIR/site.toml: line 2: "), "{error}");
            assert!(error.contains(cure), "{error}");
        }
    }
}
