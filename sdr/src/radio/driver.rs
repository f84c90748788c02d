//! What the two ways to a radio have in common.

use std::time::Duration;

use super::address::{Address, Kind};
use super::gain::Steps;
use super::rtl_tcp::RtlTcp;
use super::{Description, Error, Found, Settings};

/// The longest that a read waits, so that commands are seen in good time.
pub(super) const READ_WAIT: Duration = Duration::from_millis(50);

/// An open device that is streaming.
pub(super) trait Driver: Send {
    fn description(&self) -> &Description;

    /// The gains that it can be set to.
    fn gain_steps(&self) -> Steps;

    /// Sets the centre frequency, and returns the one that was really set.
    fn tune(&mut self, centre_hz: f64) -> Result<f64, Error>;

    /// Sets the gain to one of its steps, and returns the one that was really set.
    fn set_gain(&mut self, db: f64) -> Result<f64, Error>;

    /// How long after a command the samples can be trusted to follow it.
    fn settling(&self) -> Duration;

    /// Appends what arrives within [`READ_WAIT`], which may be nothing, or end within a sample.
    fn read(&mut self, bytes: &mut Vec<u8>) -> Result<Flow, Error>;
}

/// Whether a read follows on from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flow {
    Unbroken,
    #[cfg_attr(not(feature = "soapy"), allow(dead_code))] // rtl_tcp never says.
    Overflow,
}

pub(super) fn open(address: &Address, settings: &Settings) -> Result<Box<dyn Driver>, Error> {
    match &address.0 {
        Kind::RtlTcp(server) => Ok(Box::new(RtlTcp::open(server, settings)?)),
        #[cfg(feature = "soapy")]
        Kind::Soapy(arguments) => Ok(Box::new(super::soapy::Soapy::open(arguments, settings)?)),
        #[cfg(not(feature = "soapy"))]
        Kind::Soapy(_) => Err(Error::NoSoapy),
    }
}

pub(super) fn find(filter: &Address) -> Result<Vec<Found>, Error> {
    match &filter.0 {
        Kind::RtlTcp(server) => Ok(vec![Found {
            address: filter.clone(),
            label: RtlTcp::probe(server)?,
            available: true,
        }]),
        #[cfg(feature = "soapy")]
        Kind::Soapy(arguments) => super::soapy::find(arguments),
        #[cfg(not(feature = "soapy"))]
        Kind::Soapy(_) => Err(Error::NoSoapy),
    }
}
