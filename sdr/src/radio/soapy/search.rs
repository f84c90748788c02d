//! Finding SoapySDR devices, and opening each at most once.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use soapysdr::{Args, Device};

use super::library;
use crate::radio::address::{Address, Kind};
use crate::radio::{Error, Found};

/// A B200's 16 USB buffers of 8176 bytes last 5 ms at 6.25 MS/s, less than a busy computer may keep
/// a thread waiting. These last 84 ms.
const B200_BUFFERS: (&str, &str) = ("num_recv_frames", "256");

/// The devices that are open. SoapySDR would hand out the same one again, and the second stream
/// would wreck the first.
static CLAIMED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

fn claimed() -> MutexGuard<'static, BTreeSet<String>> {
    CLAIMED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The sole use of a device, until dropped.
pub(super) struct Claim(String);

impl Claim {
    fn new(address: &Address) -> Option<Self> {
        let name = address.to_string();
        let is_free = claimed().insert(name.clone());
        is_free.then(|| Self(name))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        claimed().remove(&self.0);
    }
}

/// Lists the radios that match, and at least one.
pub(in crate::radio) fn find(filter: &[(String, String)]) -> Result<Vec<Found>, Error> {
    Ok(enumerate(filter)?.iter().map(describe).collect())
}

fn enumerate(filter: &[(String, String)]) -> Result<Vec<Args>, Error> {
    library::take_over_log();
    let listed = soapysdr::enumerate(to_args(filter)).map_err(|e| Error::Closed(e.message))?;
    let driver = filter.iter().find(|(key, _)| key == "driver");
    // The module for sound cards lists each as a radio.
    let wanted = |device: &Args| driver.is_some() || device.get("driver") != Some("audio");
    let found: Vec<_> = listed.into_iter().filter(wanted).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let installed = library::drivers();
    Err(match driver {
        Some((_, driver)) if !installed.contains(driver) => Error::NoDriver {
            driver: driver.clone(),
            installed,
        },
        _ => Error::NotFound {
            address: Address(Kind::Soapy(filter.into())).to_string(),
            installed,
        },
    })
}

fn describe(device: &Args) -> Found {
    let pair = |key: &str| {
        let value = device.get(key).filter(|value| !value.is_empty())?;
        Some((key.to_owned(), value.replace(char::is_control, " ")))
    };
    let place = ["driver", "remote", "remote:driver"].map(pair);
    let name = ["serial", "addr", "uri", "label"]
        .into_iter()
        .find_map(pair);
    let label = pair("label").or_else(|| pair("driver"));
    Found {
        address: Address(Kind::Soapy(
            place.into_iter().flatten().chain(name).collect(),
        )),
        label: label.unwrap_or_default().1,
        available: device.get("tuner") != Some("unavailable"),
    }
}

/// Opens the first radio that matches and is free.
pub(super) fn open(arguments: &[(String, String)]) -> Result<(Device, Found, Claim), Error> {
    let mut candidates = enumerate(arguments)?;
    candidates.sort_by_key(|device| !describe(device).available);
    let mut failure = Error::Taken {
        radio: describe(&candidates[0]).label,
    };
    for listed in &candidates {
        let found = describe(listed);
        let (Some(claim), Kind::Soapy(name)) = (Claim::new(&found.address), &found.address.0)
        else {
            continue;
        };
        let mut all = to_args(&[&name[..], arguments].concat());
        let (key, buffers) = B200_BUFFERS;
        if listed.get("type") == Some("b200") && all.get(key).is_none() {
            all.set(key, buffers);
        }
        match Device::new(all) {
            Ok(device) => return Ok((device, found, claim)),
            Err(error) => {
                failure = Error::Busy {
                    radio: found.label,
                    reason: error.message,
                }
            }
        }
    }
    Err(failure)
}

/// An [`Address`] holds no NUL, at which this would panic.
fn to_args(pairs: &[(String, String)]) -> Args {
    pairs.iter().cloned().collect()
}
