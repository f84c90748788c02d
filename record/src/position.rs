//! Where a station is.

use std::{fmt, str::FromStr};

use cbrx_cbs::Point;
use serde::{Deserialize, Serialize};

const FORM: &str = "write latitude and longitude in degrees, such as 50.11,8.68 or 33.9S,151.2E";

/// A place on earth, in degrees of WGS 84.
///
/// ```
/// let sydney: cbrx_record::Position = "33.9S, 151.2E".parse()?;
/// assert_eq!(sydney.to_string(), "-33.9,151.2");
/// # Ok::<(), &str>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Point")]
pub struct Position(Point);

impl Position {
    /// North and east are positive. It fails if there is no such place.
    pub fn new(latitude: f64, longitude: f64) -> Result<Self, &'static str> {
        if !(-90.0..=90.0).contains(&latitude) {
            return Err("the latitude comes first, and lies between -90 and 90");
        }
        if !(-180.0..=180.0).contains(&longitude) {
            return Err("a longitude lies between -180 and 180");
        }
        Ok(Self(Point {
            latitude,
            longitude,
        }))
    }

    /// Its latitude and longitude.
    pub fn point(self) -> Point {
        self.0
    }
}

impl TryFrom<Point> for Position {
    type Error = &'static str;

    fn try_from(point: Point) -> Result<Self, Self::Error> {
        Self::new(point.latitude, point.longitude)
    }
}

impl FromStr for Position {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim().trim_start_matches("geo:");
        let parts = [';', ',', ' '].iter().find_map(|&c| text.split_once(c));
        let (latitude, longitude) = parts.ok_or(FORM)?;
        // Only beside a semicolon can a comma be a decimal mark.
        if !text.contains(';') && longitude.contains(',') {
            return Err(FORM);
        }
        Self::new(
            degrees(latitude, ['N', 'S']).ok_or(FORM)?,
            degrees(longitude, ['E', 'W']).ok_or(FORM)?,
        )
    }
}

/// A number of degrees with a sign, or with the letter of its hemisphere.
fn degrees(text: &str, [positive, negative]: [char; 2]) -> Option<f64> {
    let text = text.to_uppercase().replace(',', ".").replace('−', "-");
    let number = text.trim_matches([positive, negative, '°', ' ']);
    let number: f64 = number.parse().ok()?;
    match (text.contains(positive), text.contains(negative)) {
        (false, false) => Some(number),
        (true, false) if number >= 0.0 => Some(number),
        (false, true) if number >= 0.0 => Some(-number),
        _ => None,
    }
}

/// As in `50.11,8.68`.
impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.0.latitude, self.0.longitude)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_are_read_as_typed() {
        for text in [
            "-33.9,151.2",
            " -33.9, 151.2 ",
            "-33.9 151.2",
            "33.9°S, 151.2°E",
            "s33.9,e151.2",
            "-33,9;151,2",
        ] {
            assert_eq!(text.parse(), Position::new(-33.9, 151.2), "{text}");
        }
        for text in [
            "",
            "50",
            "151.2,-33.9",
            "50,5,8,5",
            "8E,50N",
            "-1S,2",
            "nan,0",
        ] {
            assert!(text.parse::<Position>().is_err(), "{text}");
        }
    }
}
