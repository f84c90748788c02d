//! What the TOML files of this crate share.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::Error;

/// The version of both formats. A file that names none has this one.
const VERSION: u32 = 1;
const MAX_LEN: usize = 1 << 20;

/// Reads a file, whose `version` is checked first and then hidden from `T`.
pub(crate) fn parse<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Option<u32>,
    }

    if text.len() > MAX_LEN {
        return Err(Error::Setting(
            "it is larger than 1 MiB, so it is not a settings file".into(),
        ));
    }
    let explain = |error: toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start));
        let line = before.map(|before| format!("line {}: ", before.matches('\n').count() + 1));
        Error::Setting(line.unwrap_or_default() + error.message().trim_end())
    };
    match toml::from_str::<Versioned>(text).map_err(explain)?.version {
        None | Some(VERSION) => {}
        Some(other) => {
            return Err(Error::Setting(format!(
                "it has version {other}, and this release reads version {VERSION}"
            )));
        }
    }
    let mut table = toml::de::DeTable::parse(text).map_err(explain)?;
    table.get_mut().remove("version");
    T::deserialize(toml::de::Deserializer::from(table)).map_err(explain)
}
