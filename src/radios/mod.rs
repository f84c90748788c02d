//! Radios as input: opening them, sweeping bands, choosing tunings and recording.

mod feed;
mod follow;
mod live;
mod plan;
mod record;
mod session;
mod survey;
mod sweep;
mod unit;

use std::time::Duration;

use cbrx_l1::{Arfcn, Band, Tuning};
use cbrx_sdr::radio::{Address, Description, Radio, Settings};

use self::follow::Assignment;
pub use self::live::{Live, Scan};
pub use self::record::Recorder;
use self::session::Session;
pub use self::survey::{Survey, SurveyedCell};
use self::unit::Unit;
use crate::{Error, Result, Wording, megahertz};

/// The most radios that run together.
const MOST_RADIOS: usize = 16;

/// Where radios are to listen.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// Wherever a scan of these bands finds most. With none, of the usual ones.
    Scan(Vec<Band>),
    /// At these centre frequencies, in hertz, whatever is there.
    Centres(Vec<f64>),
    /// To the cells on these carriers, in hertz, away from the DC spike.
    Carriers(Vec<f64>),
}

impl Default for Goal {
    fn default() -> Self {
        Self::Scan(Vec::new())
    }
}

impl Goal {
    /// The cells on these ARFCNs; `None` if one is in no band. `bands` settles shared numbers.
    pub fn arfcns(arfcns: &[Arfcn], bands: &[Band]) -> Option<Self> {
        let frequency = |&arfcn: &Arfcn| {
            let named = bands.iter().find_map(|band| band.downlink_hz(arfcn));
            named.or(arfcn.downlink_hz())
        };
        let carriers: Option<_> = arfcns.iter().map(frequency).collect();
        carriers.map(Self::Carriers)
    }
}

/// Open radios that have yet to be given work.
///
/// ```no_run
/// use cbrx::{Goal, Options, Radios};
///
/// let server = "rtl_tcp://localhost:1234".parse()?;
/// let radios = Radios::open(&[server], &Default::default(), Default::default())?;
/// let live = radios.follow(Goal::Carriers(vec![940e6]), None)?;
/// for event in live.events(Options::default())? {
///     println!("{}", event?);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Radios(Vec<Unit>);

impl Radios {
    /// Opens up to 16 radios; with no address, the first that is found.
    pub fn open(addresses: &[Address], settings: &Settings, wording: Wording) -> Result<Self> {
        if addresses.len() > MOST_RADIOS {
            return Err(Error::TooManyRadios { most: MOST_RADIOS });
        }
        let any = addresses.is_empty().then(Address::default);
        let open = |address: &Address| {
            let radio = Radio::open(address, settings).map_err(|error| match addresses.len() {
                0 | 1 => Error::Radio(error),
                _ => Error::OneRadio {
                    address: address.clone(),
                    error,
                },
            })?;
            let Description {
                label,
                format,
                rate,
                notices,
                ..
            } = radio.description();
            tuning(label, *format, *rate, None)?;
            let is_other = |asked: f64| (asked - rate).abs() >= 1.0;
            if settings.rate.is_some_and(is_other) && notices.is_empty() {
                let rate = megahertz(*rate);
                tracing::warn!("{label} set the nearest rate it has, {rate} MS/s");
            }
            Ok(Unit::new(radio, wording))
        };
        let units: Result<_> = addresses.iter().chain(&any).map(open).collect();
        units.map(Self)
    }

    /// Prepares to follow cells, or fails if these radios cannot reach the goal.
    ///
    /// With a `dwell` time, cells that do not fit one tuning are taken in turn for that long.
    pub fn follow(self, goal: Goal, dwell: Option<Duration>) -> Result<Live> {
        Live::new(self.0, goal, dwell)
    }

    /// Prepares to list the cells of `bands`, or with none of the usual ones, staying at least
    /// `dwell` at each tuning.
    pub fn scan(self, bands: &[Band], dwell: Duration) -> Result<Scan> {
        Scan::new(self.0, bands, dwell)
    }

    /// Tunes the one radio in order to record it. The goal must fit one tuning.
    pub fn record(self, goal: Goal) -> Result<Recorder> {
        match (<[Unit; 1]>::try_from(self.0), Assignment::of(goal)) {
            (Ok([mut unit]), Ok(assignment)) => {
                unit.keep_rate();
                unit.tune(assignment.only_centre(&unit)?)?;
                Ok(Recorder::new(unit))
            }
            _ => Err(Error::NotRecordable),
        }
    }
}

/// Fails if GSM cannot be received at the rate that the radio has set.
fn tuning(
    radio: &str,
    format: cbrx_dsp::SampleFormat,
    rate: f64,
    centre_hz: Option<f64>,
) -> Result<Tuning> {
    Tuning::new(format, rate, centre_hz).map_err(|error| Error::Rate {
        name: radio.into(),
        rate,
        origin: None,
        error,
    })
}
