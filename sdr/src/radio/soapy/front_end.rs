//! A SoapySDR device's settings. Each is read back, since drivers round and clamp in silence.

use cbrx_dsp::SYMBOL_RATE;
use soapysdr::Direction::Rx;
use soapysdr::{Device, Range};

use super::CHANNEL;
use super::model::{Model, Staging};
use crate::radio::gain::Steps;
use crate::radio::ranges::Mega;
use crate::radio::{Error, Ranges, Setting};

/// How far a tuner may land from where it was sent. Any further, and it has hit its limit.
const TUNING_TOLERANCE_HZ: f64 = 50e3;
/// The most steps that a range of gain is cut into.
const GAIN_STEPS: usize = 200;

pub(super) struct FrontEnd {
    pub(super) device: Device,
    pub(super) label: String,
    pub(super) model: Model,
    stagings: Vec<Staging>,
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
    pub(super) fn new(device: Device, driver: &str, label: String) -> Self {
        let model = Model::of(driver, &device.hardware_key().unwrap_or_default());
        Self {
            stagings: model.stagings(),
            bias_tee: None,
            device,
            label,
            model,
        }
    }

    pub(super) fn refused(&self, setting: impl Into<String>, reason: impl Into<String>) -> Error {
        Error::Refused {
            radio: self.label.clone(),
            setting: setting.into(),
            reason: reason.into(),
        }
    }

    pub(super) fn rates(&self) -> Ranges {
        ranges(self.device.get_sample_rate_range(Rx, CHANNEL))
    }

    pub(super) fn set_rate(&self, asked: Option<f64>) -> Result<f64, Error> {
        let rates = self.rates();
        let rate = asked.unwrap_or_else(|| self.model.usual_rate(&rates));
        // The stated rates are not the last word: a B200 changes its clock to suit.
        let set = (self.device.set_sample_rate(Rx, CHANNEL, rate))
            .and_then(|()| self.device.sample_rate(Rx, CHANNEL));
        let reason = match set {
            Ok(set) if set.is_finite() && set >= SYMBOL_RATE.floor() => return Ok(set),
            Ok(set) => format!("it set {}, too low for GSM", Mega(set)),
            Err(error) => error.message,
        };
        Err(if rates.contains(rate) {
            Setting::Rate.refused_by(&self.label, format!("at {}, {reason}", Mega(rate)))
        } else {
            let radio = self.label.clone();
            Error::Rate { radio, rate, rates }
        })
    }

    /// Opens the analogue filter to the sampled band. librtlsdr does so by itself.
    pub(super) fn set_filter(&self, rate: f64) {
        let widths = ranges(self.device.bandwidth_range(Rx, CHANNEL));
        if self.model.tuner().is_none()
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

    pub(super) fn set_agc(&self, on: bool) -> Result<(), Error> {
        let refused = |reason| Setting::Agc.refused_by(&self.label, reason);
        match self.device.has_gain_mode(Rx, CHANNEL) {
            Ok(true) => {
                (self.device.set_gain_mode(Rx, CHANNEL, on)).map_err(|e| refused(e.message))
            }
            _ if on => Err(refused("it has no AGC".into())),
            _ => Ok(()),
        }
    }

    pub(super) fn set_antenna(&self, name: &str) -> Result<(), Error> {
        let refused = |reason| Setting::Antenna.refused_by(&self.label, reason);
        let ports = self.device.antennas(Rx, CHANNEL).unwrap_or_default();
        let port = (ports.iter().find(|port| port.eq_ignore_ascii_case(name)))
            .ok_or_else(|| refused(format!("it has no {name:?}; its ports are {ports:?}")))?;
        (self.device.set_antenna(Rx, CHANNEL, port.as_str())).map_err(|e| refused(e.message))
    }

    /// Drivers name the setting as they please, and ignore names that they do not know.
    pub(super) fn set_bias_tee(&mut self) -> Result<(), Error> {
        let keys: &[_] = match self.model {
            Model::BladeRf => &["biastee_rx"],
            _ => &["biastee", "biasT_ctrl", "biastee_rx", "bias_tx"],
        };
        for &key in keys {
            if self.device.write_setting(key, "true").is_ok() && self.is_on(key) {
                self.bias_tee = Some(key);
                return Ok(());
            }
            // Power must not stay on the antenna if the driver took the setting and denies it.
            let _ = self.device.write_setting(key, "false");
        }
        Err(Setting::BiasTee.refused_by(&self.label, "its driver has none"))
    }

    fn is_on(&self, key: &str) -> bool {
        match self.model {
            // SoapyBladeRF 0.4.2 always reads back "false". The first bladeRF has no bias tee.
            Model::BladeRf => !self.device.hardware_key().is_ok_and(|it| it == "bladerf1"),
            _ => self.device.read_setting(key).is_ok_and(|on| on == "true"),
        }
    }

    pub(super) fn frequencies(&self) -> Ranges {
        match self.model.tuner() {
            Some(tuner) => tuner.frequencies(),
            None => ranges(self.device.frequency_range(Rx, CHANNEL)),
        }
    }

    pub(super) fn tune(&self, centre_hz: f64) -> Result<f64, Error> {
        // An RTL-SDR's other component is its ppm correction, which is no part of a frequency.
        let set = match self.model.tuner() {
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

    pub(super) fn gain_steps(&self) -> Steps {
        let steps = match (self.model.tuner(), self.device.gain_range(Rx, CHANNEL)) {
            (Some(tuner), _) => tuner.gain_steps(),
            _ if !self.stagings.is_empty() => Steps::new(self.stagings.iter().map(|it| it.db)),
            (None, Ok(range)) if range.minimum < range.maximum => {
                let steps = (0..GAIN_STEPS).map(|n| range.minimum + n as f64 * range.step.max(1.0));
                Steps::new(steps.take_while(|&db| db <= range.maximum))
            }
            (None, _) => Steps::new([]),
        };
        self.model.advise(steps)
    }

    pub(super) fn set_gain(&self, db: f64) -> Result<f64, Error> {
        if let Some(tuner) = self.model.tuner() {
            // On an E4000, an overall gain would go to the IF stages before any reached the tuner.
            // The gain cannot be read back: the module only echoes what it was asked for.
            return self
                .set_stages(&[("TUNER", tuner.whole_gain(db))])
                .map(|()| db);
        }
        if let Some(staging) = self.stagings.iter().find(|staging| staging.db == db) {
            return self.set_stages(&staging.stages).map(|()| db);
        }
        let set = self.device.set_gain(Rx, CHANNEL, db);
        let set = set.and_then(|()| self.device.gain(Rx, CHANNEL));
        set.map_err(|error| self.refused(format!("a gain of {db} dB"), error.message))
    }

    pub(super) fn set_stages(&self, stages: &[(&str, f64)]) -> Result<(), Error> {
        stages.iter().try_for_each(|&(name, value)| {
            let set = self.device.set_gain_element(Rx, CHANNEL, name, value);
            set.map_err(|error| self.refused(format!("a gain of {value} in {name}"), error.message))
        })
    }

    /// What the driver says of the hardware and of its settings.
    pub(super) fn read_back(&self) -> Vec<(String, String)> {
        let device = &self.device;
        let mega = |value: Result<f64, _>| value.map(|value| Mega(value).to_string());
        let stage = |name: &String| {
            let value = device.gain_element(Rx, CHANNEL, name.as_str());
            value.map(|value| format!("{name} {value}"))
        };
        let stages = device.list_gains(Rx, CHANNEL).and_then(|names| {
            let stages: Result<Vec<_>, _> = names.iter().map(stage).collect();
            stages.map(|stages| stages.join(", "))
        });
        let settings = [
            ("hardware", device.hardware_key()),
            (
                "hardware says",
                device.hardware_info().map(|it| it.to_string()),
            ),
            ("antenna", device.antenna(Rx, CHANNEL)),
            ("filter", mega(device.bandwidth(Rx, CHANNEL))),
            (
                "AGC",
                device.gain_mode(Rx, CHANNEL).map(|on| on.to_string()),
            ),
            ("first gains", stages),
        ];
        let told = settings.into_iter().filter_map(|(name, value)| {
            let value = value.ok().filter(|value| !value.is_empty())?;
            Some((name.into(), value.replace(char::is_control, " ")))
        });
        told.collect()
    }
}

fn ranges(stated: Result<Vec<Range>, soapysdr::Error>) -> Ranges {
    let stated = stated.unwrap_or_default();
    Ranges::new(stated.iter().map(|range| (range.minimum, range.maximum)))
}
