//! What `live`, `scan` and `record` share: opening radios, sweeping bands and choosing tunings.

mod feed;
mod flags;
mod follow;
mod plan;
mod session;
mod survey;
mod sweep;
mod unit;

pub(crate) use flags::{Goal, RadioFlags, TuningFlags};
pub(crate) use follow::{Assignment, follow};
pub(crate) use session::Session;
pub(crate) use survey::Survey;
pub(crate) use sweep::{Sweep, bands_to_sweep};
pub(crate) use unit::Unit;

/// The longest that a loop waits for a radio before it looks at the clock and for a request to stop.
pub(crate) const POLL: std::time::Duration = std::time::Duration::from_millis(100);

/// Hertz in millions, without digits that only rounding made.
fn megahertz(hertz: f64) -> f64 {
    hertz.round() / 1e6
}
