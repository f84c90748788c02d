//! The frequencies or rates that a radio offers.

use std::fmt;

/// Closed ranges of frequency or sample rate. A radio that states none is taken to allow all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ranges(Vec<(f64, f64)>);

impl Ranges {
    /// Keeps those pairs of least and most that make sense: drivers state all sorts.
    pub(super) fn new(ranges: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let sound = |&(least, most): &(f64, f64)| least <= most && most > 0.0;
        Self(ranges.into_iter().filter(sound).collect())
    }

    /// Whether `value` is on offer, to within one.
    pub fn contains(&self, value: f64) -> bool {
        (self.nearest(value) - value).abs() < 1.0
    }

    /// The value on offer that lies nearest to `value`.
    pub(super) fn nearest(&self, value: f64) -> f64 {
        self.clamped(value)
            .min_by(|a, b| (a - value).abs().total_cmp(&(b - value).abs()))
            .unwrap_or(value)
    }

    /// The least value on offer from `value` up, or else the greatest.
    #[cfg(feature = "soapy")]
    pub(super) fn at_least(&self, value: f64) -> f64 {
        let above = self.clamped(value).filter(|&offer| offer >= value);
        above.reduce(f64::min).unwrap_or(self.nearest(value))
    }

    /// The greatest value on offer up to `value`, or else the least.
    pub(super) fn at_most(&self, value: f64) -> f64 {
        let below = self.clamped(value).filter(|&offer| offer <= value);
        below.reduce(f64::max).unwrap_or(self.nearest(value))
    }

    /// The values that are on offer by themselves, and not as part of a range.
    pub(super) fn single_values(&self) -> impl Iterator<Item = f64> {
        let single = self.0.iter().filter(|(least, most)| least == most);
        single.map(|range| range.0)
    }

    fn clamped(&self, value: f64) -> impl Iterator<Item = f64> {
        (self.0.iter()).map(move |&(least, most)| value.clamp(least, most))
    }
}

/// In millions: `1M to 3M, 10M`. A long list loses its middle.
impl fmt::Display for Ranges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |&(least, most): &(f64, f64)| {
            if least == most {
                Mega(least).to_string()
            } else {
                format!("{} to {}", Mega(least), Mega(most))
            }
        };
        let mut texts: Vec<_> = self.0.iter().map(text).collect();
        if texts.len() > 12 {
            texts.splice(2..texts.len() - 9, ["...".into()]);
        }
        f.write_str(&texts.join(", "))
    }
}

/// A frequency or rate in millions, to the nearest whole: `941.1M`.
pub(super) struct Mega(pub(super) f64);

impl fmt::Display for Mega {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}M", self.0.round() / 1e6)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_offer_is_found() {
        let rates = Ranges::new([(1e6, 3e6), (10e6, 10e6), (5.0, 1.0), (f64::NAN, 4e6)]);
        assert_eq!(rates.nearest(2e6), 2e6);
        assert_eq!(rates.nearest(4e6), 3e6);
        assert_eq!(rates.nearest(8e6), 10e6);
        assert!(!rates.contains(4e6) && !rates.contains(f64::NAN));
        assert_eq!(rates.to_string(), "1M to 3M, 10M");
        assert!(Ranges::new([(0.0, 0.0)]).contains(941e6));
    }
}
