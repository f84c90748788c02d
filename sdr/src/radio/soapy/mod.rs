//! Radios through SoapySDR. Only the receive direction is ever used.

mod library;
mod search;
mod stream;

use std::time::Duration;

use cbrx_dsp::SYMBOL_RATE;
use soapysdr::Direction::Rx;
use soapysdr::{Device, Range};

use super::driver::{Driver, Flow};
use super::gain::Steps;
use super::ranges::Mega;
use super::rtl::{self, Tuner};
use super::{Description, Error, Gain, Ranges, Settings};
pub(super) use search::find;

const CHANNEL: usize = 0;
/// Ample for a synthesiser to lock, once the call that tunes it has returned.
const SETTLING: Duration = Duration::from_millis(30);
/// How far a tuner may land from where it was sent. Any further, and it has hit its limit.
const TUNING_TOLERANCE_HZ: f64 = 50e3;
/// The most steps that a range of gain is cut into.
const GAIN_STEPS: usize = 200;

/// The rate that is taken if none is asked for: the most that the radio's slowest link carries.
fn usual_rate(driver: &str) -> f64 {
    match driver {
        "rtlsdr" | "rtltcp" => rtl::RATE,
        // It fits USB 2, and divides the 100 and 200 MHz clocks of the networked USRPs.
        "uhd" => 6.25e6,
        // Its filter is poor below this.
        "hackrf" => 8e6,
        "airspy" | "bladerf" | "lime" | "sdrplay" => 6e6,
        _ => 4e6,
    }
}

pub(super) struct Soapy {
    // Fields drop in this order: the stream, the device, and only then the claim on it.
    stream: Box<dyn stream::Stream>,
    front_end: FrontEnd,
    description: Description,
    _claim: search::Claim,
}

impl Soapy {
    pub(super) fn open(arguments: &[(String, String)], settings: &Settings) -> Result<Self, Error> {
        let (device, found, claim) = search::open(arguments)?;
        let driver = found.address.driver().unwrap_or_default();
        let mut front_end = FrontEnd {
            tuner: (driver == "rtlsdr")
                .then(|| Tuner::named(&device.hardware_key().unwrap_or_default())),
            label: found.label,
            bias_tee: None,
            device,
        };
        let rate = front_end.set_rate(settings.rate, driver)?;
        front_end.set_filter(rate);
        front_end.set_agc(settings.gain == Gain::Agc)?;
        if let Some(antenna) = &settings.antenna {
            front_end.set_antenna(antenna)?;
        }
        if settings.bias_tee {
            front_end.set_bias_tee()?;
        }
        let (stream, format) = stream::start(&front_end.device)
            .map_err(|e| front_end.refused("to stream", e.message))?;
        Ok(Self {
            stream,
            description: Description {
                address: found.address,
                label: front_end.label.clone(),
                format,
                rate,
                frequencies: front_end.frequencies(),
            },
            front_end,
            _claim: claim,
        })
    }
}

impl Driver for Soapy {
    fn description(&self) -> &Description {
        &self.description
    }

    fn gain_steps(&self) -> Steps {
        self.front_end.gain_steps()
    }

    fn tune(&mut self, centre_hz: f64) -> Result<f64, Error> {
        self.front_end.tune(centre_hz)
    }

    fn set_gain(&mut self, db: f64) -> Result<f64, Error> {
        self.front_end.set_gain(db)
    }

    fn settling(&self) -> Duration {
        SETTLING
    }

    fn read(&mut self, bytes: &mut Vec<u8>) -> Result<Flow, Error> {
        self.stream.read(bytes)
    }
}

/// A device's settings. Each is read back, since drivers round and clamp in silence.
struct FrontEnd {
    device: Device,
    label: String,
    /// The tuner, if this is an RTL-SDR.
    tuner: Option<&'static Tuner>,
    /// The setting by which the bias tee was switched on.
    bias_tee: Option<&'static str>,
}

/// librtlsdr leaves the bias tee on when it closes.
impl Drop for FrontEnd {
    fn drop(&mut self) {
        if let Some(key) = self.bias_tee {
            // This fails only if the radio has gone.
            let _ = self.device.write_setting(key, "false");
        }
    }
}

impl FrontEnd {
    fn refused(&self, setting: impl Into<String>, reason: impl Into<String>) -> Error {
        Error::Refused {
            radio: self.label.clone(),
            setting: setting.into(),
            reason: reason.into(),
        }
    }

    fn set_rate(&self, asked: Option<f64>, driver: &str) -> Result<f64, Error> {
        let rates = ranges(self.device.get_sample_rate_range(Rx, CHANNEL));
        let rate = asked.unwrap_or_else(|| rates.nearest(usual_rate(driver)));
        // The stated rates are not the last word: a B200 changes its clock to suit.
        let set = (self.device.set_sample_rate(Rx, CHANNEL, rate))
            .and_then(|()| self.device.sample_rate(Rx, CHANNEL));
        let reason = match set {
            Ok(set) if set.is_finite() && set >= SYMBOL_RATE.floor() => return Ok(set),
            Ok(set) => format!("it set {}, too low for GSM", Mega(set)),
            Err(error) => error.message,
        };
        Err(if rates.contains(rate) {
            let reason = format!("{reason}. Choose another `--rate`");
            self.refused(format!("a sample rate of {}", Mega(rate)), reason)
        } else {
            let radio = self.label.clone();
            Error::Rate { radio, rate, rates }
        })
    }

    /// Opens the analogue filter to the sampled band. librtlsdr does so by itself.
    fn set_filter(&self, rate: f64) {
        let widths = ranges(self.device.bandwidth_range(Rx, CHANNEL));
        if self.tuner.is_none()
            && widths != Ranges::default()
            && let Err(error) = (self.device).set_bandwidth(Rx, CHANNEL, widths.at_least(rate))
        {
            tracing::warn!(
                "{} keeps its filter as it was: {}",
                self.label,
                error.message
            );
        }
    }

    fn set_agc(&self, on: bool) -> Result<(), Error> {
        let refused = |reason| self.refused("the mode of gain", reason);
        match self.device.has_gain_mode(Rx, CHANNEL) {
            Ok(true) => {
                (self.device.set_gain_mode(Rx, CHANNEL, on)).map_err(|e| refused(e.message))
            }
            _ if on => Err(refused("it has no AGC. Use `--gain auto`".into())),
            _ => Ok(()),
        }
    }

    fn set_antenna(&self, name: &str) -> Result<(), Error> {
        let refused = |reason| self.refused(format!("the antenna port {name:?}"), reason);
        let ports = self.device.antennas(Rx, CHANNEL).unwrap_or_default();
        let port = (ports.iter().find(|port| port.eq_ignore_ascii_case(name)))
            .ok_or_else(|| refused(format!("its ports are {ports:?}")))?;
        (self.device.set_antenna(Rx, CHANNEL, port.as_str())).map_err(|e| refused(e.message))
    }

    /// Drivers name the setting as they please, and ignore names that they do not know.
    fn set_bias_tee(&mut self) -> Result<(), Error> {
        let switch_on = |&key: &&str| {
            self.device.write_setting(key, "true").is_ok()
                && self.device.read_setting(key).is_ok_and(|on| on == "true")
        };
        let keys = ["biastee", "biasT_ctrl", "biastee_rx", "bias_tx"];
        self.bias_tee = keys.into_iter().find(switch_on);
        if self.bias_tee.is_some() {
            return Ok(());
        }
        Err(self.refused(
            "the bias tee",
            "its driver has none. Leave out `--bias-tee`",
        ))
    }

    fn frequencies(&self) -> Ranges {
        match self.tuner {
            Some(tuner) => tuner.frequencies(),
            None => ranges(self.device.frequency_range(Rx, CHANNEL)),
        }
    }

    fn tune(&self, centre_hz: f64) -> Result<f64, Error> {
        // An RTL-SDR's other component is its ppm correction, which is no part of a frequency.
        let set = match self.tuner {
            Some(_) => (self
                .device
                .set_component_frequency(Rx, CHANNEL, "RF", centre_hz, ()))
            .and_then(|()| self.device.component_frequency(Rx, CHANNEL, "RF")),
            None => (self.device.set_frequency(Rx, CHANNEL, centre_hz, ()))
                .and_then(|()| self.device.frequency(Rx, CHANNEL)),
        };
        let reason = match set {
            Ok(set) if (set - centre_hz).abs() <= TUNING_TOLERANCE_HZ => return Ok(set),
            Ok(set) => format!("it went to {}", Mega(set)),
            Err(error) => error.message,
        };
        let reason = format!("{reason}. The band may be beyond its tuner");
        Err(self.refused(format!("to tune to {}", Mega(centre_hz)), reason))
    }

    fn gain_steps(&self) -> Steps {
        match (self.tuner, self.device.gain_range(Rx, CHANNEL)) {
            (Some(tuner), _) => tuner.gain_steps(),
            (None, Ok(range)) if range.minimum < range.maximum => {
                let steps = (0..GAIN_STEPS).map(|n| range.minimum + n as f64 * range.step.max(1.0));
                Steps::new(steps.take_while(|&db| db <= range.maximum))
            }
            (None, _) => Steps::new([]),
        }
    }

    fn set_gain(&self, db: f64) -> Result<f64, Error> {
        // On an E4000, an overall gain would go to the IF stages before any reached the tuner.
        let set = match self.tuner {
            // Its gain cannot be read back: the module only echoes what it was asked for.
            Some(tuner) => (self.device)
                .set_gain_element(Rx, CHANNEL, "TUNER", tuner.whole_gain(db))
                .map(|()| db),
            None => {
                (self.device.set_gain(Rx, CHANNEL, db)).and_then(|()| self.device.gain(Rx, CHANNEL))
            }
        };
        set.map_err(|error| self.refused(format!("a gain of {db} dB"), error.message))
    }
}

fn ranges(stated: Result<Vec<Range>, soapysdr::Error>) -> Ranges {
    let stated = stated.unwrap_or_default();
    Ranges::new(stated.iter().map(|range| (range.minimum, range.maximum)))
}
