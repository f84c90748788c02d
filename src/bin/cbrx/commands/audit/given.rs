//! The command that makes an audit again.

use cbrx_audit::{Bundle, Settings};
use jiff::tz::TimeZone;

/// The flags that a command need not repeat: they choose an output, or are written out anew.
const PASSED_OVER: &str =
    "json csv html bundle config no-config quiet verbose color db since until local-time";

/// Every flag that was given, also by a configuration file, with its value if it takes one.
///
/// It must be read first, since reading a flag into its own field takes it away.
#[derive(Clone, Debug, Default)]
pub(super) struct Given(pub(super) Vec<(String, Option<String>)>);

impl clap::FromArgMatches for Given {
    fn from_arg_matches(matches: &clap::ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for id in matches.ids().map(clap::Id::as_str) {
            let (name, is_group) = (
                id.replace('_', "-"),
                matches.try_get_many::<clap::Id>(id).is_ok(),
            );
            if is_group || PASSED_OVER.split(' ').any(|passed| passed == name) {
                continue;
            }
            if let Ok(Some(&is_set)) = matches.try_get_one::<bool>(id) {
                given.extend(is_set.then_some((name, None)));
                continue;
            }
            let values = matches.get_raw(id).into_iter().flatten();
            given.extend(values.map(|value| (name.clone(), Some(value.to_string_lossy().into()))));
        }
        given.sort_by(|one, other| one.0.cmp(&other.0));
        Ok(Self(given))
    }

    fn update_from_arg_matches(&mut self, matches: &clap::ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl clap::Args for Given {
    fn augment_args(command: clap::Command) -> clap::Command {
        command
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        command
    }
}

impl Given {
    pub(super) fn values(&self, flag: &str) -> impl Iterator<Item = &str> {
        let own = self.0.iter().filter(move |(name, _)| name == flag);
        own.filter_map(|(_, value)| value.as_deref())
    }

    /// The arguments of an audit of `db` that leaves nothing to the time or place where it is run.
    pub(super) fn arguments(&self, db: &str, settings: &Settings, zone: &TimeZone) -> Vec<String> {
        let offset = || {
            jiff::Timestamp::now()
                .to_zoned(zone.clone())
                .strftime("%:z")
                .to_string()
        };
        let fixed = [
            ("db", Some(db.into())),
            ("since", settings.period.since.map(|time| time.to_string())),
            ("until", settings.period.until.map(|time| time.to_string())),
            (
                "local-time",
                Some(zone.iana_name().map_or_else(offset, Into::into)),
            ),
            ("html", Some(Bundle::REPORT.into())),
        ];
        let given = self.0.iter().map(|flag| match flag {
            (name, Some(value)) if name == "time-zone" && value.eq_ignore_ascii_case("local") => {
                format!(
                    "--{name}={}",
                    TimeZone::system().iana_name().unwrap_or(value)
                )
            }
            (name, Some(value)) => format!("--{name}={value}"),
            (name, None) => format!("--{name}"),
        });
        let fixed = fixed
            .into_iter()
            .filter_map(|(name, value): (_, Option<String>)| Some(format!("--{name}={}", value?)));
        ["audit".into(), "--no-config".into()]
            .into_iter()
            .chain(given)
            .chain(fixed)
            .collect()
    }
}

/// As a POSIX shell takes it.
pub(super) fn command_line(arguments: &[String]) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "+,-./:=_".contains(c);
    let quote = |word: &String| match word.chars().all(is_plain) {
        true => format!(" {word}"),
        false => format!(" '{}'", word.replace('\'', r"'\''")),
    };
    arguments
        .iter()
        .map(quote)
        .fold("cbrx".into(), |line, word| line + &word)
}
