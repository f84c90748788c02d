//! The parts of libSoapySDR that the `soapysdr` crate does not offer.
#![allow(unsafe_code)] // A C boundary.

use std::collections::BTreeMap;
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

pub(super) fn version() -> String {
    // SAFETY: it returns a static string that ends in NUL.
    let version = unsafe { CStr::from_ptr(sys::SoapySDR_getLibVersion()) };
    version.to_string_lossy().into()
}

/// The drivers of the modules that loaded, in order. An enumeration must have loaded them.
pub(super) fn drivers() -> Vec<String> {
    versions_of_drivers().into_keys().collect()
}

/// The same, each with the version of its module.
pub(super) fn versions_of_drivers() -> BTreeMap<String, String> {
    let (mut drivers, mut count) = (BTreeMap::new(), 0);
    // SAFETY: the list holds `count` strings, and is ours to clear. So is each version, which ends
    // in NUL, and each loader result, which `Args` clears when dropped.
    unsafe {
        let mut paths = sys::SoapySDR_listModules(&mut count);
        for path in (0..count).map(|index| *paths.add(index)) {
            let text = sys::SoapySDR_getModuleVersion(path);
            let version = (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy());
            let version = version.unwrap_or_default().into_owned();
            sys::SoapySDR_free(text.cast());
            let result = soapysdr::Args::from_raw(sys::SoapySDR_getLoaderResult(path));
            let loaded = result.iter().filter(|(_, failure)| failure.is_empty());
            drivers.extend(loaded.map(|(driver, _)| (driver.to_owned(), version.clone())));
        }
        sys::SoapySDRStrings_clear(&mut paths, count);
    }
    drivers
}
