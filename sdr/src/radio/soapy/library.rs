//! The parts of libSoapySDR that the `soapysdr` crate does not offer.
#![allow(unsafe_code)] // A C boundary.

use std::ffi::{CStr, c_char};
use std::sync::Once;

use soapysdr_sys as sys;

/// Sends the drivers' log through `tracing`. Left alone, they write to standard error.
pub(super) fn take_over_log() {
    static ONCE: Once = Once::new();
    // SAFETY: `log` has the handler's signature, and lives as long as the program.
    ONCE.call_once(|| unsafe { sys::SoapySDR_registerLogHandler(Some(log)) });
}

unsafe extern "C" fn log(level: sys::SoapySDRLogLevel, message: *const c_char) {
    // SAFETY: SoapySDR passes a string that ends in NUL and outlives this call.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    match level {
        // A letter for each overflow, which reads report as well.
        sys::SOAPY_SDR_SSI => {}
        ..=sys::SOAPY_SDR_WARNING => tracing::warn!("SoapySDR: {}", message.trim()),
        _ => tracing::debug!("SoapySDR: {}", message.trim()),
    }
}

/// The drivers of the modules that loaded, in order. An enumeration must have loaded them.
pub(super) fn drivers() -> Vec<String> {
    let (mut drivers, mut count) = (Vec::new(), 0);
    // SAFETY: the list holds `count` strings, and is ours to clear. So is each loader result,
    // which `Args` clears when dropped.
    unsafe {
        let mut paths = sys::SoapySDR_listModules(&mut count);
        for index in 0..count {
            let result = soapysdr::Args::from_raw(sys::SoapySDR_getLoaderResult(*paths.add(index)));
            let loaded = result.iter().filter(|(_, failure)| failure.is_empty());
            drivers.extend(loaded.map(|(driver, _)| driver.to_owned()));
        }
        sys::SoapySDRStrings_clear(&mut paths, count);
    }
    drivers.sort();
    drivers.dedup();
    drivers
}
