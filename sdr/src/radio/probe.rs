//! The first opening of a radio, which measures what its driver only claims.

use super::device::{Device, Read};
use super::gain::{Gain, Level};
use super::rate::{self, RateMeter};
use super::watchdog::Watchdog;
use super::{Address, Description, Error, Notice, Settings};

/// Where a radio is tuned while it is measured: the middle of GSM 900.
pub(super) const CENTRE_HZ: f64 = 942.5e6;
/// The most rates that are tried.
const ATTEMPTS: usize = 3;
/// The seconds that the first samples are waited for.
const FIRST_SAMPLES: f64 = 1.0;
/// The seconds after a change of gain that are passed over, for the driver's buffers to empty.
const GAIN_SETTLING: f64 = 0.1;
/// The seconds over which a level is measured: eleven TDMA frames.
const LEVEL_SECONDS: f64 = 0.05;
/// A change of level that fading and traffic are unlikely to make, twice, within a second.
const CLEAR_CHANGE_DB: f32 = 2.0;

/// Opens the radio at a rate that really arrives, if it has one, and checks its gain.
pub(super) fn open(
    address: &Address,
    settings: &Settings,
    watchdog: &Watchdog,
) -> Result<(Device, Description), Error> {
    let (mut asked, mut notice, mut attempts) = (settings.clone(), None, 0);
    loop {
        attempts += 1;
        let mut device = Device::open(address, &asked, CENTRE_HZ, watchdog)?;
        let mut description = device.description().clone();
        let (claimed, offers) = (description.rate, &description.rates);
        // A radio that fails here fails again when it is read, and is then reopened.
        let mut has_overflowed = false;
        let measured = measure_rate(&mut device, &mut has_overflowed).unwrap_or(None);
        if let Some(measured) = measured.filter(|&measured| !rate::agree(measured, claimed)) {
            // A driver that overflows has said itself why samples are missing.
            let evident = rate::evident(measured, claimed, offers)
                .filter(|_| !has_overflowed || measured > claimed);
            let may_lower = settings.rate.is_none() && measured < claimed;
            let lower = rate::lower(measured, claimed, offers).filter(|_| may_lower);
            let carried = measured;
            let better = (evident.map(|rate| (rate, Notice::RateCorrected { claimed, rate })))
                .or(lower.map(|rate| (rate, Notice::RateLowered { carried, rate })));
            if let Some((rate, why)) = better.filter(|_| attempts < ATTEMPTS) {
                (asked.rate, notice) = (Some(rate), Some(why));
                continue;
            }
            let rate = claimed;
            description
                .notices
                .push(Notice::RateMissed { measured, rate });
        }
        description.notices.splice(..0, notice);
        if measured.is_some() && device.description().gains.is_unproven() {
            let finding = check_gain(&mut device, settings.gain).unwrap_or(None);
            device.is_gain_reversed = finding == Some(Notice::GainReversed);
            description.notices.extend(finding);
        }
        return Ok((device, description));
    }
}

/// Reads until the rate is plainly right, or for long enough to say that it is wrong.
fn measure_rate(device: &mut Device, has_overflowed: &mut bool) -> Result<Option<f64>, Error> {
    let (mut meter, claimed) = (RateMeter::default(), device.description().rate);
    let mut next_look = rate::SHORTEST;
    // Until then the samples have the rate that the server had before.
    let start = device.round_trip();
    while device.now() < start + FIRST_SAMPLES + rate::LONGEST && meter.span() < rate::LONGEST {
        match device.read()? {
            Read::Samples(..) if device.now() < start => {}
            Read::Samples(count, _) => meter.arrived(count, device.now()),
            Read::Overflow => *has_overflowed = true,
            Read::Nothing => {}
        }
        device.discard();
        if meter.span() >= next_look {
            next_look += rate::SHORTEST / 2.0;
            if meter.rate().is_some_and(|rate| rate::agree(rate, claimed)) {
                return Ok(meter.rate());
            }
        }
    }
    // A stream that came and then stopped has no rate.
    Ok(meter.rate().filter(|_| meter.span() >= rate::LONGEST))
}

/// Checks that less gain gives less signal. It goes no higher than the radio would have started.
fn check_gain(device: &mut Device, gain: Gain) -> Result<Option<Notice>, Error> {
    let Some((lowers, high)) = device.description().gains.trial(gain) else {
        return Ok(None);
    };
    // The first may leave both levels clipped, or both below the converter's noise.
    for low in lowers {
        let mut levels = [0.0; 3];
        for (level, db) in levels.iter_mut().zip([low, high, low]) {
            *level = level_at(device, db)?.dbfs();
        }
        let rises = [levels[1] - levels[0], levels[1] - levels[2]];
        if rises.iter().all(|&rise| rise > CLEAR_CHANGE_DB) {
            return Ok(None);
        } else if rises.iter().all(|&rise| rise < -CLEAR_CHANGE_DB) {
            return Ok(Some(Notice::GainReversed));
        }
    }
    Ok(Some(Notice::GainIneffective))
}

fn level_at(device: &mut Device, db: f64) -> Result<Level, Error> {
    device.set_gain(db)?;
    let settled = device.now() + device.settling() + GAIN_SETTLING;
    while device.seconds() < LEVEL_SECONDS {
        device.read()?;
        if device.now() < settled {
            device.discard();
        } else if device.now() > settled + FIRST_SAMPLES {
            return Err(Error::Stalled);
        }
    }
    Ok(Level::of(&device.take(), device.description().format))
}
