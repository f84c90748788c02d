//! An LTE base station's cell, and how it changes with time.

use std::sync::Arc;

use super::band;
use super::carrier::{Carrier, PhichDuration, PhichResource, Tdd, WIDTHS};
use super::fading::Fading;
use super::grant::Format;
use super::warning::Warning;
use crate::{Random, Subscriber};

/// The SIBs that carry warnings.
pub(super) const WARNING_SIBS: [u8; 3] = [10, 11, 12];

/// Where a cell puts its broadcasts, among its virtual resource blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placing {
    /// On the lowest, as most FDD cells do.
    Low,
    /// On the highest.
    High,
    /// On the lowest and the highest in turn.
    EitherEdge,
    /// From this one up, or as near to it as there is room.
    From(usize),
    /// Somewhere else each time, and so is the grant.
    Anywhere,
}

/// When System Information is sent (TS 36.331 5.2.3). Each SIB has a message of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Windows {
    /// A window's length: 1, 2, 5, 10, 15, 20 or 40.
    pub length_ms: usize,
    /// From one of a warning SIB's windows to its next: a power of two from 8 to 512. Each
    /// carries the next segment. SIB2's come every 16 frames.
    pub period_frames: usize,
    /// How often a message is sent in its window.
    pub copies: usize,
    /// How many of the window's usable subframes pass before the first copy.
    pub skipped: usize,
}

impl Default for Windows {
    /// One copy at the start of 20 ms, every 160 ms.
    fn default() -> Self {
        Self {
            length_ms: 20,
            period_frames: 16,
            copies: 1,
            skipped: 0,
        }
    }
}

/// A cell and its path to the radio. Every method but the last few sets something; those listed
/// after [`at`](Self::at) can change during the scene.
#[derive(Clone, Debug)]
pub struct Cell {
    earfcn: u32,
    pub(super) band: u16,
    hz: f64,
    pub(super) carrier: Carrier,
    pub(super) fading: Option<Fading>,
    /// Never empty, and in order of time.
    pub(super) history: Vec<Settings>,
}

/// What holds from one time until the next change.
#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub since: f64,
    pub on_air: bool,
    pub power_db: f64,
    /// When the cell last restarted.
    pub restarted: f64,
    /// When frame `first_sfn` begins, if that has been set.
    origin: Option<f64>,
    pub first_sfn: u16,
    /// The digits of MCC and MNC.
    pub plmn: Vec<u8>,
    pub tac: u16,
    pub ci: u32,
    pub value_tag: u8,
    pub windows: Windows,
    /// For each of [`WARNING_SIBS`].
    pub carousels: [Carousel; 3],
    pub paged: bool,
    pub subscriber: Option<Subscriber>,
    pub format: Format,
    pub placing: Placing,
    pub code_rate: f64,
    pub aggregation: usize,
    pub cfi: Option<usize>,
    pub rv_cycles: bool,
    pub load: f64,
}

/// The messages that one SIB's windows carry in turn, and when they took effect.
#[derive(Clone, Debug, Default)]
pub(super) struct Carousel {
    pub messages: Arc<[Vec<u8>]>,
    pub since: f64,
}

impl Cell {
    /// A 5 MHz cell of network 001-01 with two ports, PCI 101, TAC 100 and its EARFCN for an
    /// identity. It is half loaded and sends no warning. In a TDD band it has configuration 2.
    pub fn new(earfcn: u32) -> Self {
        let (band, hz) = band::locate(earfcn).expect("the EARFCN lies in a simulated band");
        let carrier = Carrier {
            pci: 101,
            prb: 25,
            ports: 2,
            extended_prefix: false,
            tdd: band::is_tdd(band).then_some(Tdd {
                configuration: 2,
                special_subframe: 6,
            }),
            phich_duration: PhichDuration::Normal,
            phich_resource: PhichResource::One,
            mbsfn: 0,
        };
        let settings = Settings {
            since: 0.0,
            on_air: true,
            power_db: 0.0,
            restarted: 0.0,
            origin: None,
            // The frame number wraps a second into the scene.
            first_sfn: 928,
            plmn: vec![0, 0, 1, 0, 1],
            tac: 100,
            ci: earfcn,
            value_tag: 0,
            windows: Windows::default(),
            carousels: Default::default(),
            paged: true,
            subscriber: None,
            format: Format::Localised1A,
            placing: Placing::Low,
            code_rate: 0.2,
            aggregation: 4,
            cfi: None,
            rv_cycles: true,
            load: 0.5,
        };
        Self {
            earfcn,
            band,
            hz,
            carrier,
            fading: None,
            history: vec![settings],
        }
    }

    /// The physical cell identity.
    pub fn pci(mut self, pci: u16) -> Self {
        assert!(pci < 504, "there are 504 physical cell identities");
        self.carrier.pci = pci.into();
        self
    }

    /// The width in resource blocks: 6, 15, 25, 50, 75 or 100.
    pub fn prb(mut self, prb: u8) -> Self {
        assert!(
            WIDTHS.contains(&prb.into()),
            "no carrier has {prb} resource blocks"
        );
        self.carrier.prb = prb.into();
        self
    }

    /// The antenna ports: 1, 2 or 4.
    pub fn ports(mut self, ports: u8) -> Self {
        assert!(matches!(ports, 1 | 2 | 4), "no cell has {ports} ports");
        self.carrier.ports = ports.into();
        self
    }

    /// The extended cyclic prefix.
    pub fn extended_prefix(mut self) -> Self {
        self.carrier.extended_prefix = true;
        self
    }

    /// TDD, with an uplink-downlink configuration up to 6, and a special subframe's up to 8, or to
    /// 6 with the extended prefix. Nobody sends in the uplink.
    pub fn tdd(mut self, configuration: u8, special_subframe: u8) -> Self {
        assert!(
            configuration <= 6 && special_subframe <= 8,
            "no such TDD configuration"
        );
        self.carrier.tdd = Some(Tdd {
            configuration: configuration.into(),
            special_subframe: special_subframe.into(),
        });
        self
    }

    /// The PHICH's setting, in place of a normal duration and an Ng of 1.
    pub fn phich(mut self, duration: PhichDuration, resource: PhichResource) -> Self {
        (self.carrier.phich_duration, self.carrier.phich_resource) = (duration, resource);
        self
    }

    /// The MBSFN subframes of every frame, as six bits. From the highest they stand for subframes
    /// 1, 2, 3, 6, 7 and 8, or in TDD for 3, 4, 7, 8 and 9.
    pub fn mbsfn(mut self, bitmap: u8) -> Self {
        assert!(bitmap < 64, "the bitmap has six bits");
        self.carrier.mbsfn = bitmap;
        self
    }

    /// Multipath between the cell and the radio. Without it the channel is static.
    pub fn fading(self, fading: impl Into<Option<Fading>>) -> Self {
        Self {
            fading: fading.into(),
            ..self
        }
    }

    /// The number of the frame that begins first in the scene.
    pub fn first_frame(self, sfn: u16) -> Self {
        self.set(|settings| settings.first_sfn = sfn % 1024)
    }

    /// Takes the frame timing and numbers of `other`, as a site's sectors do, and arrives
    /// `delay_seconds` after it. A later [`first_frame`](Self::first_frame) changes only the numbers.
    pub fn in_step_with(self, other: &Cell, delay_seconds: f64) -> Self {
        let first = &other.history[0];
        self.set(|settings| {
            settings.origin = Some(other.origin(first) + delay_seconds);
            settings.first_sfn = first.first_sfn;
        })
    }

    /// Makes the settings that follow apply from `seconds` on. Power and restarts come within
    /// a subframe, and the rest with SIB1's next period of 80 ms.
    pub fn at(mut self, seconds: f64) -> Self {
        let latest = self.settings(i64::MAX).clone();
        assert!(seconds >= latest.since, "changes come in order of time");
        self.history.push(Settings {
            since: seconds,
            ..latest
        });
        self
    }

    /// Switches the cell on or off. Its frames run on meanwhile.
    pub fn on_air(self, on_air: bool) -> Self {
        self.set(|settings| settings.on_air = on_air)
    }

    /// Puts the cell on the air with a new timing: frame `sfn` begins at once.
    pub fn restart(self, sfn: u16) -> Self {
        self.on_air(true).first_frame(sfn).set(|settings| {
            settings.origin = Some(settings.since);
            settings.restarted = settings.since;
        })
    }

    /// The received power of a reference-signal element, where 0 dB has the radio's
    /// [`snr_db`](crate::Radio::snr_db).
    pub fn power_db(self, db: f64) -> Self {
        self.set(|settings| settings.power_db = db)
    }

    /// The network: three digits of MCC, and two or three of MNC.
    pub fn plmn(self, mcc: &str, mnc: &str) -> Self {
        assert!(
            mcc.len() == 3 && matches!(mnc.len(), 2 | 3),
            "{mcc}-{mnc} is no network"
        );
        let digit = |c: char| c.to_digit(10).expect("a digit") as u8;
        self.set(|settings| settings.plmn = mcc.chars().chain(mnc.chars()).map(digit).collect())
    }

    /// The tracking area code.
    pub fn tac(self, tac: u16) -> Self {
        self.set(|settings| settings.tac = tac)
    }

    /// The cell identity, of 28 bits.
    pub fn ci(self, ci: u32) -> Self {
        self.set(|settings| settings.ci = ci)
    }

    /// SIB1's value tag. Warnings do not change it (TS 36.331 5.2.1.3).
    pub fn value_tag(self, tag: u8) -> Self {
        self.set(|settings| settings.value_tag = tag % 32)
    }

    /// The warnings to send, round and round, in place of those before. A SIB whose warnings
    /// change begins again with its first segment.
    pub fn warnings(self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        let warnings: Vec<Warning> = warnings.into_iter().collect();
        self.set(|settings| {
            for (carousel, sib) in settings.carousels.iter_mut().zip(WARNING_SIBS) {
                let carried = warnings.iter().filter(|warning| warning.sib() == sib);
                let messages: Arc<[_]> = carried.flat_map(Warning::messages).collect();
                if messages != carousel.messages {
                    *carousel = Carousel {
                        messages,
                        since: settings.since,
                    };
                }
            }
        })
    }

    /// Whether every paging occasion tells of the warnings on the air, as it does at first.
    pub fn paged(self, paged: bool) -> Self {
        self.set(|settings| settings.paged = paged)
    }

    /// Pages a subscriber in every frame, and sends its identities in dedicated blocks too.
    pub fn subscriber(self, subscriber: Subscriber) -> Self {
        self.set(|settings| settings.subscriber = Some(subscriber))
    }

    /// When System Information is sent.
    pub fn windows(self, windows: Windows) -> Self {
        self.set(|settings| settings.windows = windows)
    }

    /// The grants' format, in place of a localised 1A.
    pub fn format(self, format: Format) -> Self {
        self.set(|settings| settings.format = format)
    }

    /// Where broadcasts lie, in place of the lowest resource blocks.
    pub fn placing(self, placing: Placing) -> Self {
        self.set(|settings| settings.placing = placing)
    }

    /// The code rate by which a broadcast gets its resource blocks, in place of 0.2.
    pub fn code_rate(self, rate: f64) -> Self {
        self.set(|settings| settings.code_rate = rate)
    }

    /// The control channel elements of a grant: 4, or 8 where there is room.
    pub fn aggregation(self, level: u8) -> Self {
        assert!(
            matches!(level, 4 | 8),
            "the common search space has levels 4 and 8"
        );
        self.set(|settings| settings.aggregation = level.into())
    }

    /// Holds the CFI, as far as the subframe and its grants allow. Otherwise it varies.
    pub fn cfi(self, cfi: u8) -> Self {
        assert!((1..=3).contains(&cfi), "a CFI is 1, 2 or 3");
        self.set(|settings| settings.cfi = Some(cfi.into()))
    }

    /// Makes format 1A use redundancy version 0 throughout, as some real cells do.
    pub fn first_rv_only(self) -> Self {
        self.set(|settings| settings.rv_cycles = false)
    }

    /// The share of the free resource blocks and control channels that others' traffic takes.
    pub fn load(self, share: f64) -> Self {
        self.set(|settings| settings.load = share)
    }

    /// The carrier's number.
    pub fn earfcn(&self) -> u32 {
        self.earfcn
    }

    /// What [`pci`](Self::pci) set.
    pub fn physical_identity(&self) -> u16 {
        self.carrier.pci as u16
    }

    /// The carrier's centre frequency.
    pub fn carrier_hz(&self) -> f64 {
        self.hz
    }

    /// What tells its random choices from other cells'.
    pub(super) fn key(&self) -> u64 {
        u64::from(self.history[0].ci) << 32 | u64::from(self.earfcn) << 9 | self.carrier.pci as u64
    }

    /// When frame `first_sfn` begins. Unless it was set, each cell has a time of its own.
    pub(super) fn origin(&self, settings: &Settings) -> f64 {
        let own = || 0.01 * Random::new(&[self.key()]).fraction();
        settings.origin.unwrap_or_else(own)
    }

    /// The settings in force in a millisecond. Those of the start also hold before it.
    pub(super) fn settings(&self, millisecond: i64) -> &Settings {
        let begun = self
            .history
            .partition_point(|settings| millisecond_of(settings.since) <= millisecond.max(0));
        &self.history[begun - 1]
    }

    fn set(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(self.history.last_mut().expect("a cell has settings"));
        self
    }
}

/// The millisecond of the scene in which a time lies, even if it was rounded down a little.
pub(super) fn millisecond_of(seconds: f64) -> i64 {
    (seconds * 1e3 + 1e-6).floor() as i64
}
