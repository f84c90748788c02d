//! Chooses the driver for an address.

use super::address::{Address, Kind};
use super::driver::Driver;
use super::rtl_tcp::{RtlTcp, local};
use super::{Error, Found, Settings};

/// Opens a radio. One that must be tuned before it streams is tuned to `centre_hz`.
pub(super) fn open(
    address: &Address,
    settings: &Settings,
    #[cfg_attr(not(feature = "soapy"), allow(unused_variables))] centre_hz: f64,
) -> Result<Box<dyn Driver>, Error> {
    match &address.0 {
        Kind::RtlTcp(server) => Ok(Box::new(RtlTcp::open(server, settings)?)),
        Kind::Soapy(_arguments) => {
            #[cfg(feature = "soapy")]
            let by_soapy = super::soapy::Soapy::open(_arguments, settings, centre_hz)
                .map(|radio| Box::new(radio) as Box<dyn Driver>);
            #[cfg(not(feature = "soapy"))]
            let by_soapy = Err(Error::NoSoapy);
            or_by_rtl_tcp(by_soapy, address, || {
                Ok(Box::new(local::open(address.value("serial"), settings)?))
            })
        }
    }
}

pub(super) fn find(filter: &Address) -> Result<Vec<Found>, Error> {
    match &filter.0 {
        Kind::RtlTcp(server) => Ok(vec![Found {
            address: filter.clone(),
            label: RtlTcp::probe(server)?,
            available: true,
        }]),
        Kind::Soapy(_arguments) => {
            #[cfg(feature = "soapy")]
            let by_soapy = super::soapy::find(_arguments);
            #[cfg(not(feature = "soapy"))]
            let by_soapy = Err(Error::NoSoapy);
            or_by_rtl_tcp(by_soapy, filter, || local::find(filter.value("serial")))
        }
    }
}

/// Turns to an `rtl_tcp` of our own if the address may mean an RTL-SDR, and SoapySDR has no driver
/// for one.
fn or_by_rtl_tcp<T>(
    by_soapy: Result<T, Error>,
    address: &Address,
    by_rtl_tcp: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    let lacks_driver = match &by_soapy {
        Err(Error::NoSoapy | Error::NoDriver { .. }) => true,
        Err(Error::NotFound { installed, .. }) => !installed.iter().any(|name| name == "rtlsdr"),
        _ => false,
    };
    if !lacks_driver || !address.may_be_local_rtl_sdr() {
        return by_soapy;
    }
    match by_rtl_tcp() {
        // SoapySDR's own error also speaks of other radios.
        Err(Error::NoRtlTcp) if cfg!(feature = "soapy") => by_soapy,
        Err(Error::NoRtlSdr { .. }) if cfg!(feature = "soapy") && address.driver().is_none() => {
            by_soapy
        }
        outcome => outcome,
    }
}
