//! Radios as input: opening them, sweeping bands, choosing tunings and recording.

mod advice;
mod band;
mod cache;
mod feed;
mod filter;
mod goal;
mod live;
mod occupancy;
mod open_radio;
mod planner;
mod record;
mod scan;
mod scope;
mod session;
mod survey;
mod target;

use std::time::Duration;

use cbrx_l1::Band;
use cbrx_sdr::radio::{Address, Description, Radio, Settings};

pub use self::band::{AnyBand, UnknownBand};
pub use self::goal::{Goal, Selection};
pub use self::live::Live;
use self::open_radio::OpenRadio;
use self::planner::Scope;
pub use self::record::Recorder;
pub use self::scan::Scan;
pub use self::survey::{Survey, SurveyedCell};
use crate::{Error, Result, Wording, megahertz};

/// The most radios that run together.
const MAX_RADIOS: usize = 16;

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
pub struct Radios(Vec<OpenRadio>);

impl Radios {
    /// Opens up to 16 radios; with no address, the first that is found.
    pub fn open(addresses: &[Address], settings: &Settings, wording: Wording) -> Result<Self> {
        if addresses.len() > MAX_RADIOS {
            return Err(Error::TooManyRadios { most: MAX_RADIOS });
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
            feed::checked_tuning(label, *format, *rate, None)?;
            let is_other = |asked: f64| (asked - rate).abs() >= 1.0;
            if settings.rate.is_some_and(is_other) && notices.is_empty() {
                let rate = megahertz(*rate);
                tracing::warn!("{label} set the nearest rate it has, {rate} MS/s");
            }
            Ok(OpenRadio::new(radio, wording))
        };
        let radios: Result<_> = addresses.iter().chain(&any).map(open).collect();
        radios.map(Self)
    }

    /// Prepares to follow cells, or fails if these radios cannot reach the goal.
    ///
    /// What does not fit one tuning is taken in turns. With a `dwell` time each turn lasts that
    /// long, and every CBCH gets one, where one for each operator would do.
    pub fn follow(self, goal: Goal, dwell: Option<Duration>) -> Result<Live> {
        let scope = self.scope(goal, dwell.is_some())?;
        Ok(Live::new(self.0, scope, dwell))
    }

    /// As [`scan_for`](Self::scan_for), for these GSM bands, or with none for all the usual bands.
    pub fn scan(self, bands: &[Band], dwell: Duration) -> Result<Scan> {
        self.scan_for(Selection::of_bands(bands), dwell)
    }

    /// Prepares to list the selected cells, staying at least `dwell` at each tuning. A scan is of
    /// whole bands, whichever carriers are named.
    pub fn scan_for(self, mut selection: Selection, dwell: Duration) -> Result<Scan> {
        (selection.arfcns, selection.earfcns) = Default::default();
        let scope = self.scope(Goal::Select(selection), false)?;
        Ok(Scan::new(self.0, scope, dwell))
    }

    /// Prepares to record the one radio. The goal must name a centre or carriers, and GSM carriers
    /// must fit one tuning. On LTE the radio follows the System Information.
    pub fn record(self, goal: Goal) -> Result<Recorder> {
        let scope = self.scope(goal, false);
        let [radio] = <[OpenRadio; 1]>::try_from(self.0).map_err(|_| Error::NotRecordable)?;
        Recorder::new(radio, scope?)
    }

    fn scope(&self, goal: Goal, has_dwell: bool) -> Result<Scope> {
        let radios = Vec::from_iter(self.0.iter().map(OpenRadio::description));
        scope::resolve(goal, &radios, has_dwell)
    }
}
