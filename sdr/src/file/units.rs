//! Frequencies and rates as people write them.

/// Reads a number with an optional SI prefix and unit: `941e6`, `941M`, `941.0MHz`, `2.4 MS/s`.
///
/// Case is ignored, since nobody means millihertz. The result is finite.
pub fn parse_si(text: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase();
    let units = ["hz", "s/s", "sps"];
    let bare = units.iter().find_map(|unit| text.strip_suffix(unit));
    let bare = bare.unwrap_or(&text);
    let scaled = [('k', 3), ('m', 6), ('g', 9)]
        .iter()
        .find_map(|&(prefix, exponent)| Some((bare.strip_suffix(prefix)?, exponent)));
    let value: f64 = match scaled {
        // Scaling the digits, not the number, keeps 941.2M exact.
        Some((digits, exponent)) => format!("{}e{exponent}", digits.trim_end()).parse().ok()?,
        None => bare.trim_end().parse().ok()?,
    };
    value.is_finite().then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prefixes_and_units_are_optional() {
        for text in ["2048000", "2.048e6", "2048k", "2.048 MS/s", " 2.048Msps"] {
            assert_eq!(parse_si(text), Some(2_048_000.0), "{text}");
        }
        for text in ["", "k", "nan", "1e999", "1MM", "2,4M"] {
            assert_eq!(parse_si(text), None, "{text}");
        }
    }
}
