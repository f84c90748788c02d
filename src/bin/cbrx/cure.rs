//! The flags and commands that mend what the libraries report. They know none themselves.

use anyhow::anyhow;
use cbrx::radio::{self, Setting};
use cbrx::{Error, Hint, Wording, file};

use crate::exit;
use crate::flags::value;

/// Advice in the program's own flags and commands.
pub(crate) const WORDING: Wording = Wording::new(|hint| match hint {
    Hint::Rate => "`--rate`".into(),
    Hint::RateOf(rate) => format!("`--rate {}M`", rate.round() / 1e6),
    Hint::Gain => "`--gain`".into(),
    Hint::Centre => "--freq".into(),
    Hint::Start => "--start".into(),
    Hint::Format(format) => format!("--format {format}"),
    Hint::Dwell => "`--dwell 30`".into(),
    Hint::Radio => "`--device`".into(),
    Hint::Scan => "`cbrx scan`".into(),
    Hint::Live => "`cbrx live`".into(),
    other => other.to_string(),
});

/// Adds the cure to an error, where that is a flag or another command.
pub(crate) fn add(error: anyhow::Error) -> anyhow::Error {
    if let Some(cbrx::audit::Error::TooLarge { .. }) = error.downcast_ref() {
        return anyhow!("{error:#}, with --since and --until");
    }
    if let Some(cure) = error.downcast_ref().and_then(radio_cure) {
        return anyhow!("{error}. {cure}");
    }
    error.downcast_ref().and_then(cured).unwrap_or(error)
}

fn radio_cure(error: &radio::Error) -> Option<&'static str> {
    Some(match (error, error.setting()) {
        (radio::Error::NoSoapy, _) => "That is `cargo install --features soapy`",
        (_, Some(Setting::Rate)) => "Choose another `--rate`",
        (_, Some(Setting::Antenna)) => "Leave out `--antenna`, or name a port that it has",
        (_, Some(Setting::Agc)) => "Use `--gain auto`",
        (_, Some(Setting::BiasTee)) => "Leave out `--bias-tee`",
        _ => return None,
    })
}

fn cured(error: &Error) -> Option<anyhow::Error> {
    let usage = |cure: &str| exit::usage(format_args!("{error}; {cure}"));
    Some(match error {
        Error::File { error: cause, .. } => match cause {
            file::Error::UnknownRate => usage("give --rate, as in --rate 2.4M"),
            file::Error::UnknownEncoding => usage("give --format cu8, cs8, cs16 or cf32"),
            file::Error::Text => anyhow!("{error}; for pages in hex, use `cbrx decode`"),
            _ => return None,
        },
        Error::Rate {
            name,
            rate,
            origin: Some(origin),
            ..
        } => {
            let fault = value::check_rate(*rate).err()?;
            anyhow!("{name}: {fault}. It was taken {origin}; if it is wrong, give --rate")
        }
        Error::Radio(cause) => anyhow!("{error}. {}", radio_cure(cause)?),
        Error::OneRadio { error: cause, .. } => match radio_cure(cause) {
            Some(cure) => anyhow!("--device {error}. {cure}"),
            None => anyhow!("--device {error}"),
        },
        Error::TooManyRadios { .. } => exit::usage(error),
        Error::CentresForRadios => exit::usage(
            "give one --freq for each --device; `live --dwell` can take more of them in turn",
        ),
        Error::TooFarApart { rate, .. } => exit::usage(format_args!(
            "those ARFCNs need `--rate {}M` or more",
            rate.round() / 1e6
        )),
        Error::TooSlowForLte { .. } => usage("raise `--rate`"),
        Error::NothingSelected => usage("a radio hears gsm and lte, so change `--rat`"),
        Error::NoSamples { .. } => anyhow!("{error} (`--rate`)"),
        _ => return None,
    })
}
