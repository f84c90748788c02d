//! What every way to a radio has in common.

use std::time::Duration;

use super::{Description, Error};

/// The longest that a read waits, so that commands are seen in good time.
pub(super) const READ_WAIT: Duration = Duration::from_millis(50);

/// An open device that is streaming.
pub(super) trait Driver {
    fn description(&self) -> &Description;

    /// Whether samples that its link cannot carry wait in a long queue, and are later dropped
    /// without a word. Opening the device afresh must empty that queue.
    fn queues(&self) -> bool;

    /// Sets the centre frequency, and returns the one that was really set.
    fn tune(&mut self, centre_hz: f64) -> Result<f64, Error>;

    /// Sets the gain to one of its steps, and returns the one that was really set.
    fn set_gain(&mut self, db: f64) -> Result<f64, Error>;

    /// How long after a command the samples can be trusted to follow it.
    fn settling(&self) -> Duration;

    /// The part of that time which a command and its samples spend on a network.
    fn round_trip(&self) -> Duration {
        Duration::ZERO
    }

    /// Appends what arrives within [`READ_WAIT`], which may be nothing, or end within a sample.
    fn read(&mut self, bytes: &mut Vec<u8>) -> Result<Continuity, Error>;

    /// Versions, and settings as the device now gives them, by name.
    fn details(&self) -> Vec<(String, String)>;
}

/// Whether a read follows on from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Continuity {
    Unbroken,
    #[cfg_attr(not(feature = "soapy"), allow(dead_code))] // rtl_tcp never says.
    Overflow,
}
