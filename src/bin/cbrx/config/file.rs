//! Reads a configuration file, and checks each setting against the flag of its name.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, Command, ValueHint};
use toml::{Spanned, Value};

use crate::settings_file;

/// The version of the format. A file that states none is taken to be version 1.
const VERSION: i64 = 1;
/// Flags that make no sense in the file.
const NOT_SETTINGS: &[&str] = &["config", "no-config", "help"];

pub(super) struct Setting {
    /// The flag's long name.
    pub(super) key: String,
    /// The words of a command line that say the same.
    pub(super) flags: Vec<OsString>,
}

/// The settings of the file, in its order. Keys are the long flags of `command`.
pub(super) fn read(path: &Path, command: &Command) -> Result<Vec<Setting>> {
    let text = settings_file::read(path)?;
    let folder = path.parent().unwrap_or(Path::new(""));
    parse(&text, folder, command).with_context(|| path.display().to_string())
}

fn parse(text: &str, folder: &Path, command: &Command) -> Result<Vec<Setting>> {
    let fault = |at: usize, message: String| {
        let line = 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count();
        anyhow!("line {line}: {message}")
    };
    let table: BTreeMap<Spanned<String>, Value> = toml::from_str(text).map_err(|error| {
        let cure =
            "write each key once, as key = value, with text in straight quotes: rate = \"2.4M\"";
        let message = format!("{}; {cure}", error.message());
        fault(error.span().map_or(0, |span| span.start), message)
    })?;
    let mut entries: Vec<_> = (table.into_iter())
        .map(|(key, value)| (key.span().start, key.into_inner(), value))
        .collect();
    // The version comes first: in a newer file, it explains all else that seems wrong.
    entries.sort_by_key(|(at, key, _)| (key != "version", *at));

    let mut settings = Vec::new();
    for (at, key, value) in entries {
        let key = key.to_lowercase().replace('_', "-");
        if key == "version" {
            check_version(&value).map_err(|message| fault(at, message))?;
            continue;
        }
        let flags = find_flag(&key, &value, command, &settings)
            .and_then(|arg| to_flags(arg, &key, &value, folder))
            .and_then(|flags| check_values(flags, &key, command))
            .map_err(|message| fault(at, message))?;
        settings.push(Setting { key, flags });
    }
    Ok(settings)
}

fn check_version(version: &Value) -> Result<(), String> {
    match version
        .as_integer()
        .or_else(|| version.as_str()?.parse().ok())
    {
        Some(VERSION) => Ok(()),
        Some(newer) if newer > VERSION => Err(format!(
            "version {newer} is for a newer cbrx; this one reads version {VERSION}"
        )),
        _ => Err(format!("write `version = {VERSION}`")),
    }
}

fn find_flag<'a>(
    key: &str,
    value: &Value,
    command: &'a Command,
    earlier: &[Setting],
) -> Result<&'a Arg, String> {
    if value.is_table() {
        return Err(format!(
            "the file has no sections; remove [{key}] and keep its lines"
        ));
    }
    let named = |key| {
        command
            .get_arguments()
            .find(|arg| arg.get_long() == Some(key))
    };
    let arg = named(key).filter(|_| !NOT_SETTINGS.contains(&key));
    let arg = arg.ok_or_else(|| unknown(key, command))?;
    let rules_out = |a, b| command.get_arg_conflicts_with(a).contains(&b);
    for setting in earlier {
        let both_apply = !setting.flags.is_empty() && value.as_bool() != Some(false);
        match named(&setting.key) {
            Some(other) if other == arg => return Err(format!("`{key}` is set twice")),
            Some(other) if both_apply && (rules_out(arg, other) || rules_out(other, arg)) => {
                return Err(format!(
                    "`{key}` cannot go with `{}`; keep one",
                    setting.key
                ));
            }
            _ => {}
        }
    }
    Ok(arg)
}

fn unknown(key: &str, command: &Command) -> String {
    let refusal = try_flags([format!("--{key}")], command).err();
    let similar = refusal.and_then(|error| Some(error.get(ContextKind::SuggestedArg)?.to_string()));
    let cure = match similar {
        Some(flag) => format!("did you mean `{}`?", flag.trim_start_matches('-')),
        None => "the keys are the long flags of `cbrx live --help`".into(),
    };
    format!("`{key}` is not a setting; {cure}")
}

fn to_flags(arg: &Arg, key: &str, value: &Value, folder: &Path) -> Result<Vec<OsString>, String> {
    let may_stand_alone = arg.get_num_args().is_some_and(|n| n.min_values() == 0);
    let values = match value {
        Value::Boolean(on) if may_stand_alone => {
            return Ok(Vec::from_iter(on.then(|| format!("--{key}").into())));
        }
        _ if !arg.get_action().takes_values() => {
            return Err(format!("`{key}` is true or false, with no quotes"));
        }
        Value::Array(values) if matches!(arg.get_action(), ArgAction::Append) => &values[..],
        Value::Array(_) => return Err(format!("`{key}` takes one value, not a list")),
        one => std::slice::from_ref(one),
    };
    let to_flag = |value: &Value| {
        let mut flag = OsString::from(format!("--{key}="));
        match value {
            Value::String(text) if is_path(arg, text) => flag.push(resolve(text, folder)),
            Value::String(text) => flag.push(text),
            Value::Integer(number) => flag.push(number.to_string()),
            Value::Float(number) => flag.push(number.to_string()),
            _ => {
                return Err(format!(
                    "`{key}` needs a value: a number, or text in quotes"
                ));
            }
        }
        Ok(flag)
    };
    values.iter().map(to_flag).collect()
}

fn is_path(arg: &Arg, text: &str) -> bool {
    match arg.get_value_hint() {
        ValueHint::AnyPath | ValueHint::DirPath | ValueHint::FilePath => !matches!(text, "" | "-"),
        // A bare name is looked up in PATH.
        ValueHint::CommandName => text.contains(std::path::is_separator),
        _ => false,
    }
}

/// No shell has seen the path, and the file must mean the same from any working directory.
fn resolve(path: &str, folder: &Path) -> PathBuf {
    match (path.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => folder.join(path),
    }
}

/// Passes `flags` on if the command line's own parser takes their values.
fn check_values(
    flags: Vec<OsString>,
    key: &str,
    command: &Command,
) -> Result<Vec<OsString>, String> {
    let error = match try_flags(&flags, command) {
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::InvalidValue | ErrorKind::ValueValidation
            ) =>
        {
            error
        }
        // A flag may need another, which is checked once they are all together.
        _ => return Ok(flags),
    };
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let cure = match (
        std::error::Error::source(&error),
        context(ContextKind::ValidValue),
    ) {
        (Some(cause), _) => cause.to_string(),
        (None, choices) if choices.is_empty() => "give it a value".into(),
        (None, choices) => format!("choose from {choices}"),
    };
    Err(format!(
        "`{key}` cannot be {:?}: {cure}",
        context(ContextKind::InvalidValue)
    ))
}

fn try_flags(
    flags: impl IntoIterator<Item = impl Into<OsString> + Clone>,
    command: &Command,
) -> Result<clap::ArgMatches, clap::Error> {
    command
        .clone()
        .no_binary_name(true)
        .try_get_matches_from(flags)
}
