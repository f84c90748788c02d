//! Radios through SoapySDR. Only the receive direction is ever used.

mod front_end;
mod library;
mod model;
mod search;
mod stream;

use std::time::Duration;

use self::front_end::FrontEnd;
use self::model::Model;
use super::driver::{Continuity, Driver};
use super::rtl::Tuner;
use super::{Description, Error, Gain, Settings};
pub(super) use search::find;

const CHANNEL: usize = 0;
/// Ample for a synthesiser to lock, once the call that tunes it has returned.
const SETTLING: Duration = Duration::from_millis(30);
/// As that, for a tuner that is told over the network.
const SETTLING_AFAR: Duration = Duration::from_millis(200);

pub(super) struct Soapy {
    // Fields drop in this order: the stream, the device, and only then the claim on it.
    stream: Box<dyn stream::Stream>,
    front_end: FrontEnd,
    description: Description,
    /// The centre at which the stream was last started.
    started_hz: f64,
    was_restarted: bool,
    _claim: search::Claim,
}

impl Soapy {
    pub(super) fn open(
        arguments: &[(String, String)],
        settings: &Settings,
        centre_hz: f64,
    ) -> Result<Self, Error> {
        let (device, found, claim) = search::open(arguments)?;
        let driver = found.address.driver().unwrap_or_default();
        let mut front_end = FrontEnd::new(device, driver, found.label);
        front_end.set_stages(front_end.model.first_stages())?;
        let rate = front_end.set_rate(settings.rate)?;
        let frequencies = front_end.frequencies();
        // A centre that is really wanted is tuned to again, and a refusal is reported then.
        let started_hz = frequencies.nearest(centre_hz);
        let _ = front_end.tune(started_hz);
        front_end.set_filter(rate);
        front_end.set_agc(settings.gain == Gain::Agc)?;
        if let Some(antenna) = &settings.antenna {
            front_end.set_antenna(antenna)?;
        }
        if settings.bias_tee {
            front_end.set_bias_tee()?;
        }
        let gains = front_end.gain_steps();
        if let Some(db) = gains.start_db(settings.gain) {
            front_end.set_gain(db)?;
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
                frequencies,
                rates: front_end.rates(),
                details: Vec::new(),
                notices: Vec::new(),
                advice_if_silent: front_end.model.tuner().and_then(Tuner::advice_if_silent),
                gains,
                reads_back: true,
            },
            front_end,
            started_hz,
            was_restarted: false,
            _claim: claim,
        })
    }

    /// A Lime calibrates its DC offset and I/Q balance as its stream starts, for the centre that it
    /// then has, and only if its filter has been set since the last time.
    fn tune_and_restart(&mut self, centre_hz: f64) -> Result<f64, Error> {
        let refused = |error: soapysdr::Error| self.front_end.refused("to stream", error.message);
        self.stream.set_active(false).map_err(refused)?;
        let set_hz = self.front_end.tune(centre_hz)?;
        self.front_end.set_filter(self.description.rate);
        self.stream.set_active(true).map_err(refused)?;
        (self.started_hz, self.was_restarted) = (centre_hz, true);
        Ok(set_hz)
    }
}

impl Driver for Soapy {
    fn description(&self) -> &Description {
        &self.description
    }

    fn queues(&self) -> bool {
        self.front_end.model == Model::RtlTcp
    }

    fn tune(&mut self, centre_hz: f64) -> Result<f64, Error> {
        match self.front_end.model {
            Model::Lime if centre_hz != self.started_hz => self.tune_and_restart(centre_hz),
            _ => self.front_end.tune(centre_hz),
        }
    }

    fn set_gain(&mut self, db: f64) -> Result<f64, Error> {
        self.front_end.set_gain(db)
    }

    fn settling(&self) -> Duration {
        if self.queues() {
            SETTLING_AFAR
        } else {
            SETTLING
        }
    }

    fn read(&mut self, bytes: &mut Vec<u8>) -> Result<Continuity, Error> {
        if std::mem::take(&mut self.was_restarted) {
            return Ok(Continuity::Overflow);
        }
        self.stream.read(bytes)
    }

    fn details(&self) -> Vec<(String, String)> {
        let mut details = vec![("SoapySDR".into(), library::version())];
        let driver = self.description.address.value("driver").unwrap_or_default();
        let module = library::versions_of_drivers().remove(driver);
        let module = module.filter(|version| !version.is_empty());
        details.extend(module.map(|version| (format!("module {driver}"), version)));
        details.extend(self.front_end.read_back());
        details
    }
}
