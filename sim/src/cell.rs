//! A base station, and how it changes with time.

use std::sync::Arc;

use cbrx_l1::{Arfcn, Band, Block, Bsic, Cbch, CbchKind, FrameNumber, Hopping, Timeslot, Tsc};

use crate::system_information::in_order;
use crate::{BurstLog, Carousel, Etws, Fading, Subscriber};

/// A base station and its path to the radio. Every method but the last few sets something; those
/// listed after [`at`](Self::at) can change during the scene.
#[derive(Clone, Debug)]
pub struct Cell {
    pub(crate) arfcn: Arfcn,
    pub(crate) band: Band,
    pub(crate) bsic: Bsic,
    pub(crate) first_frame: FrameNumber,
    /// When the first frame begins, in frames, if another cell has set that.
    pub(crate) lag: Option<f64>,
    pub(crate) fading: Option<Fading>,
    pub(crate) whole_symbols: bool,
    pub(crate) other_trx: Delayed,
    pub(crate) repeater: Option<Delayed>,
    pub(crate) idle: Idle,
    /// What it sends in place of its own blocks.
    pub(crate) log: Option<Arc<BurstLog>>,
    /// Never empty, and in order of time.
    pub(crate) history: Vec<Settings>,
}

/// What a CBCH sends in a slot with no message. Null messages are optional (TS 44.012 3.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Idle {
    /// The null message.
    #[default]
    NullMessage,
    /// Dummy bursts.
    DummyBursts,
    /// Nothing, but for dummy bursts on the BCCH carrier, which is never silent.
    Nothing,
}

/// A signal's delay and gain against those of the BCCH's direct path.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Delayed {
    pub seconds: f64,
    pub db: f64,
}

impl Delayed {
    fn new(microseconds: f64, db: f64) -> Self {
        assert!(
            (0.0..=200.0).contains(&microseconds),
            "a delay is 0 to 200 µs"
        );
        let seconds = microseconds * 1e-6;
        Self { seconds, db }
    }
}

/// What holds from one time until the next change.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub since: f64,
    pub on_air: bool,
    pub power_db: f64,
    /// The digits of MCC and MNC, with 15 for a missing last one.
    pub plmn: [u8; 6],
    pub lac: u16,
    pub ci: u16,
    pub cbch: Option<Cbch>,
    /// The basic and the extended CBCH's carousels, and when each took effect.
    pub carousels: [(Carousel, f64); 2],
    pub etws: Option<Etws>,
    pub subscriber: Option<Subscriber>,
    pub paging: Vec<Block>,
}

impl Settings {
    /// Whether timeslot 0 has an SDCCH/4 beside the CCCH.
    pub(crate) fn combined(&self) -> bool {
        self.cbch
            .as_ref()
            .is_some_and(|cbch| cbch.kind == CbchKind::Sdcch4)
    }
}

impl Cell {
    /// A cell of network 001-01 with BSIC 21, LAC 100 and its ARFCN for an identity. It has an idle
    /// CBCH on SDCCH/4, whose first whole basic slot begins 0.7 s into the scene.
    pub fn new(arfcn: u16) -> Self {
        let arfcn = carrier(arfcn);
        let settings = Settings {
            since: 0.0,
            on_air: true,
            power_db: 0.0,
            plmn: [0, 0, 1, 0, 1, 15],
            lac: 100,
            ci: arfcn.get(),
            cbch: None,
            carousels: Default::default(),
            etws: None,
            subscriber: None,
            paging: Vec::new(),
        };
        let cell = Self {
            arfcn,
            band: arfcn.band().expect("the ARFCN lies in a band"),
            bsic: Bsic::wrapping(21),
            first_frame: FrameNumber::wrapping(408_000 - 150),
            lag: None,
            fading: None,
            whole_symbols: false,
            other_trx: Delayed::default(),
            repeater: None,
            idle: Idle::default(),
            log: None,
            history: vec![settings],
        };
        cell.sdcch4()
    }

    /// A cell that sends just the bursts of `log`, from the start of the scene. Its band, power,
    /// timing and fading can be set. What it broadcasts cannot, and [`sent`](Self::sent) is empty.
    pub fn logged(log: BurstLog) -> Self {
        let cell = Self::new(log.bcch.get()).first_frame(log.first_frame.get());
        Self {
            log: Some(Arc::new(log)),
            ..cell
        }
    }

    /// The band, for the ARFCNs that PCS 1900 shares with DCS 1800.
    pub fn band(self, band: Band) -> Self {
        Self { band, ..self }
    }

    /// The identity code. The CBCH's training sequence becomes its BCC.
    pub fn bsic(self, bsic: u8) -> Self {
        let bsic = Bsic::new(bsic).expect("a BSIC has six bits");
        Self { bsic, ..self }.tsc(bsic.tsc().get())
    }

    /// The number of the frame that begins first in the scene.
    pub fn first_frame(self, number: u32) -> Self {
        Self {
            first_frame: FrameNumber::wrapping(number),
            ..self
        }
    }

    /// Takes the frame timing and numbers of `other`, as in a synchronised network, and arrives
    /// `delay_symbols` after it. A later [`first_frame`](Self::first_frame) changes only the numbers.
    pub fn in_step_with(self, other: &Cell, delay_symbols: f64) -> Self {
        Self {
            first_frame: other.first_frame,
            lag: Some(other.lag() + delay_symbols / cbrx_l1::FRAME_SYMBOLS),
            ..self
        }
    }

    /// Multipath between the cell and the radio. Without it the channel is static.
    pub fn fading(self, fading: impl Into<Option<Fading>>) -> Self {
        Self {
            fading: fading.into(),
            ..self
        }
    }

    /// Timeslots of 157, 156, 156 and 156 symbols, in place of 156.25 (TS 45.010 5.7).
    pub fn whole_symbols(self) -> Self {
        Self {
            whole_symbols: true,
            ..self
        }
    }

    /// Sends on carriers other than the BCCH's so much later, and `db` stronger.
    pub fn second_trx(self, microseconds: f64, db: f64) -> Self {
        Self {
            other_trx: Delayed::new(microseconds, db),
            ..self
        }
    }

    /// Adds a copy of all its carriers that comes so much later, and `db` stronger.
    pub fn repeater(self, microseconds: f64, db: f64) -> Self {
        Self {
            repeater: Some(Delayed::new(microseconds, db)),
            ..self
        }
    }

    /// What its CBCH sends in place of a slot of null blocks.
    pub fn idle(self, idle: Idle) -> Self {
        Self { idle, ..self }
    }

    /// Makes the settings that follow apply from `seconds` on. Power changes with the next frame,
    /// a carousel with its next slot, and the rest with the next multiframe.
    pub fn at(mut self, seconds: f64) -> Self {
        let latest = self.settings(f64::INFINITY).clone();
        assert!(seconds >= latest.since, "changes come in order of time");
        self.history.push(Settings {
            since: seconds,
            ..latest
        });
        self
    }

    /// Switches the cell on or off.
    pub fn on_air(self, on_air: bool) -> Self {
        self.set(|settings| settings.on_air = on_air)
    }

    /// The received power, where 0 dB has the radio's [`snr_db`](crate::Radio::snr_db).
    pub fn power_db(self, db: f64) -> Self {
        self.set(|settings| settings.power_db = db)
    }

    /// The network: three digits of MCC, and two or three of MNC.
    pub fn plmn(self, mcc: &str, mnc: &str) -> Self {
        assert!(
            mcc.len() == 3 && matches!(mnc.len(), 2 | 3),
            "{mcc}-{mnc} is no network"
        );
        let mut digits = mcc
            .chars()
            .chain(mnc.chars())
            .map(|c| c.to_digit(10).expect("a digit"));
        let plmn = std::array::from_fn(|_| digits.next().unwrap_or(15) as u8);
        self.set(|settings| settings.plmn = plmn)
    }

    /// The location area code.
    pub fn lac(self, lac: u16) -> Self {
        self.set(|settings| settings.lac = lac)
    }

    /// The cell identity.
    pub fn ci(self, ci: u16) -> Self {
        self.set(|settings| settings.ci = ci)
    }

    /// Puts the CBCH beside the BCCH, on a combined timeslot 0.
    pub fn sdcch4(self) -> Self {
        let own = [self.arfcn.get()];
        self.place(CbchKind::Sdcch4, 0, &own, None)
    }

    /// Puts the CBCH on an SDCCH/8 of the BCCH carrier.
    pub fn sdcch8(self, timeslot: u8) -> Self {
        let own = self.arfcn.get();
        self.off_carrier(timeslot, own)
    }

    /// Puts the CBCH on an SDCCH/8 of any one carrier.
    pub fn off_carrier(self, timeslot: u8, arfcn: u16) -> Self {
        self.place(CbchKind::Sdcch8, timeslot, &[arfcn], None)
    }

    /// Puts the CBCH on an SDCCH/8 that hops over `arfcns`.
    pub fn hopping(self, timeslot: u8, arfcns: &[u16], hsn: u8, maio: u8) -> Self {
        assert!(
            hsn < 64 && usize::from(maio) < arfcns.len(),
            "HSN or MAIO is out of range"
        );
        self.place(
            CbchKind::Sdcch8,
            timeslot,
            arfcns,
            Some(Hopping { hsn, maio }),
        )
    }

    /// Gives the SDCCH/8 that was just placed a training sequence of its own.
    pub fn tsc(self, tsc: u8) -> Self {
        let tsc = Tsc::new(tsc).expect("a training sequence code has three bits");
        self.set(|settings| settings.cbch.iter_mut().for_each(|cbch| cbch.tsc = tsc))
    }

    /// Takes the CBCH away.
    pub fn no_cbch(self) -> Self {
        self.set(|settings| settings.cbch = None)
    }

    /// What the basic CBCH sends.
    pub fn basic(self, carousel: Carousel) -> Self {
        self.set(|settings| settings.carousels[0] = (carousel, settings.since))
    }

    /// What the extended CBCH sends.
    pub fn extended(self, carousel: Carousel) -> Self {
        self.set(|settings| settings.carousels[1] = (carousel, settings.since))
    }

    /// Starts an ETWS primary notification in every paging block, or with `None` ends it.
    pub fn etws(self, etws: impl Into<Option<Etws>>) -> Self {
        self.set(|settings| settings.etws = etws.into())
    }

    /// Plants a subscriber's identities in every block of the paging and dedicated channels.
    pub fn subscriber(self, subscriber: Subscriber) -> Self {
        self.set(|settings| settings.subscriber = Some(subscriber))
    }

    /// Fills the paging channel with these blocks, round and round, and with nothing else.
    pub fn paging(self, blocks: impl IntoIterator<Item = Block>) -> Self {
        self.set(|settings| settings.paging = blocks.into_iter().collect())
    }

    /// The BCCH carrier's number.
    pub fn arfcn(&self) -> Arfcn {
        self.arfcn
    }

    /// The BCCH carrier's frequency.
    pub fn carrier_hz(&self) -> f64 {
        self.downlink_hz(self.arfcn)
    }

    /// Where the CBCH is at a time.
    pub fn cbch(&self, seconds: f64) -> Option<&Cbch> {
        self.settings(seconds).cbch.as_ref()
    }

    pub(crate) fn downlink_hz(&self, arfcn: Arfcn) -> f64 {
        let hz = self.band.downlink_hz(arfcn).or(arfcn.downlink_hz());
        hz.expect("the ARFCN lies in a band")
    }

    /// The settings in force at a time. Those of the start also hold before it.
    pub(crate) fn settings(&self, seconds: f64) -> &Settings {
        let begun = self
            .history
            .partition_point(|settings| settings.since <= seconds.max(0.0));
        &self.history[begun - 1]
    }

    fn set(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(self.history.last_mut().expect("a cell has settings"));
        self
    }

    fn place(self, kind: CbchKind, timeslot: u8, arfcns: &[u16], hopping: Option<Hopping>) -> Self {
        let cbch = Cbch {
            kind,
            timeslot: Timeslot::new(timeslot).expect("a frame has eight timeslots"),
            tsc: self.bsic.tsc(),
            arfcns: in_order(arfcns.iter().copied().map(carrier).collect()),
            hopping,
        };
        let on_bcch = timeslot == 0 && cbch.arfcns.contains(&self.arfcn);
        assert!(
            kind == CbchKind::Sdcch4 || !on_bcch,
            "the BCCH has that timeslot"
        );
        self.set(|settings| settings.cbch = Some(cbch))
    }
}

fn carrier(number: u16) -> Arfcn {
    Arfcn::new(number).expect("an ARFCN has ten bits")
}
