//! Recordings: IQ files and GSMTAP packet captures.

mod units;

pub use units::parse_si;
