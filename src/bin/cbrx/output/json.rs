//! JSON Lines on standard output.

use std::io::{self, Write};

use anyhow::Result;
use cbrx_cbs::escape;
use serde::Serialize;

use crate::progress;

/// Prints `value` as one line.
pub(crate) fn print(value: &impl Serialize) -> Result<()> {
    let line = line(value)?;
    Ok(progress::suspend(|| {
        io::stdout().write_all(line.as_bytes())
    })?)
}

/// JSON leaves C1 controls and Unicode's line separators bare. They are escaped too, since the
/// line may reach a terminal, or a reader that splits lines at them.
fn line(value: &impl Serialize) -> Result<String> {
    let mut line = serde_json::to_string(value)?;
    if line.contains(escape::is_needed) {
        let escaped = |c: char| match escape::is_needed(c) {
            true => format!("\\u{:04x}", u32::from(c)),
            false => c.into(),
        };
        line = line.chars().map(escaped).collect();
    }
    Ok(line + "\n")
}

#[cfg(test)]
mod tests {
    #[test]
    fn controls_are_escaped_without_changing_the_value() {
        let text = "a\u{1b}\u{9b}\u{2028}é";
        let line = super::line(&text).unwrap();
        assert_eq!(line, "\"a\\u001b\\u009b\\u2028é\"\n");
        assert_eq!(serde_json::from_str::<String>(&line).unwrap(), text);
    }
}
