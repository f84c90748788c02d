//! Scenes in which two cells or two versions could be mistaken for each other, or one cell for two.
//!
//! They are short and at a low rate, and run in this process, so that a thousand take minutes.

use cbrx_l1::{HYPERFRAME, Tuning};
use cbrx_receiver::event::{MessageEvent, WarningKind};
use cbrx_receiver::{Event, Monitor, Options, Receiver, Settings, Source};
use cbrx_sim::pages::{self, Scope};
use cbrx_sim::{Carousel, Cell, Fading, Radio, Random, SampleFormat, Simulator, Terrain};

const RATE: f64 = 3e5;
/// A lone cell has three carriers.
const LONE_RATE: f64 = 6.5e5;
const PAIR_SECONDS: f64 = 6.5;
const UPDATE_SECONDS: f64 = 30.0;
/// A cell that sends updates is strong for so long, so that the first version is known. That is the
/// worst case, and saves the wait for a cold start.
const STRONG_SECONDS: f64 = 4.0;
/// The slots of 1.9 s for which each version is repeated.
const REPEATS: usize = 6;
/// The characters of one page.
const PAGE: usize = 93;
/// The identifiers on the basic and on the extended CBCH.
const IDENTIFIERS: [u16; 2] = [4380, 4381];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Lockstep,
    SharedTraining,
    SharedBsic,
    FreeRunning,
    Updates,
    StillEchoes,
    SlowFading,
    LateTrx,
    Repeater,
}

impl Kind {
    pub(crate) const ALL: [Self; 9] = [
        Self::Lockstep,
        Self::SharedTraining,
        Self::SharedBsic,
        Self::FreeRunning,
        Self::Updates,
        Self::StillEchoes,
        Self::SlowFading,
        Self::LateTrx,
        Self::Repeater,
    ];

    pub(crate) fn of(seed: u64) -> Self {
        Self::ALL[[0, 0, 0, 1, 2, 3, 3, 4, 4, 4, 5, 6, 7, 8][seed as usize % 14]]
    }

    pub(crate) fn is_lone(self) -> bool {
        matches!(
            self,
            Self::StillEchoes | Self::SlowFading | Self::LateTrx | Self::Repeater
        )
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lockstep => "Lockstep",
            Self::SharedTraining => "Lockstep, one training sequence",
            Self::SharedBsic => "Lockstep, one BSIC",
            Self::FreeRunning => "Free-running",
            Self::Updates => "Updates at -5 to -8 dB",
            Self::StillEchoes => "One cell, still echoes",
            Self::SlowFading => "One cell, slow fading",
            Self::LateTrx => "One cell, a late second TRX",
            Self::Repeater => "One cell and its repeater",
        }
    }
}

/// A cell, and what a message from it must say.
struct Truth {
    cell: Cell,
    ci: u16,
    bsic: u8,
    /// The identifier, serial number and text of each of its messages.
    sent: Vec<(u16, u16, String)>,
}

impl Truth {
    /// `versions` gives the serial numbers and texts for one channel, each sent `repeats` times.
    fn new(
        (ci, bsic): (u16, u8),
        repeats: usize,
        mut versions: impl FnMut() -> Vec<(u16, String)>,
    ) -> Self {
        let mut sent = Vec::new();
        let [basic, extended] = IDENTIFIERS.map(|id| {
            let mut slots = Vec::new();
            for (serial, text) in versions() {
                slots.extend(vec![pages::text(id, serial, &text); repeats].concat());
                sent.push((id, serial, text));
            }
            Carousel::pages(slots)
        });
        let cell = Cell::new(20)
            .ci(ci)
            .bsic(bsic)
            .basic(basic)
            .extended(extended);
        Self {
            cell,
            ci,
            bsic,
            sent,
        }
    }

    fn with(self, change: impl FnOnce(Cell) -> Cell) -> Self {
        Self {
            cell: change(self.cell),
            ..self
        }
    }

    fn sent(&self, heard: &MessageEvent) -> bool {
        let message = &heard.message;
        let got = message.text.as_deref().unwrap_or_default();
        self.sent.iter().any(|(id, serial, text)| {
            (*id, *serial) == (message.message_id.0, message.serial.0)
                && (text == got || !message.complete && text.contains(got))
        })
    }

    fn is_credited(&self, heard: &MessageEvent) -> bool {
        heard.origin.bsic.map(u8::from) == Some(self.bsic)
            && heard
                .origin
                .identity
                .is_none_or(|identity| identity.ci == self.ci)
    }
}

fn text(length: usize, random: &mut Random) -> String {
    let letters = std::iter::repeat_with(|| char::from(b'a' + random.below(26) as u8));
    "TEST ".chars().chain(letters).take(length).collect()
}

/// Two fading cells up to 10 dB apart, which use the same headers for different texts.
fn pair(kind: Kind, random: &mut Random) -> (f64, Vec<Truth>) {
    let bsic = random.below(64) as u8;
    let (ncc, bcc) = (8 * (1 + random.below(7) as u8), 1 + random.below(7) as u8);
    let other_bsic = bsic
        ^ match kind {
            Kind::SharedTraining => ncc,
            Kind::SharedBsic => 0,
            Kind::FreeRunning => [0, ncc, bcc, ncc | bcc][random.below(4) as usize],
            _ => [bcc, ncc | bcc][random.below(2) as usize],
        };
    let fading = Fading::new(
        Terrain::Urban,
        [1.0, 3.0, 3.0, 10.0, 50.0][random.below(5) as usize],
    );
    let (length, timeslot) = ((1 + random.below(2) as usize) * PAGE, random.below(2) as u8);
    let [first, second] = [(1, bsic), (2, other_bsic)].map(|identity| {
        let mut fresh = |code| (pages::serial(Scope::Cell, code, 0), text(length, random));
        let truth = Truth::new(identity, 1, || (0..5).map(&mut fresh).collect());
        truth.with(|cell| {
            if timeslot == 0 {
                cell
            } else {
                cell.sdcch8(timeslot)
            }
            .fading(fading)
        })
    });
    let mut frame = || random.below(HYPERFRAME.into()) as u32;
    let (first, other_frame) = (first.with(|cell| cell.first_frame(frame())), frame());
    let second = second.with(|cell| {
        let cell = cell.power_db(-10.0 * random.fraction());
        match kind {
            Kind::FreeRunning => {
                (cell.in_step_with(&first.cell, 625.0 * random.fraction())).first_frame(other_frame)
            }
            _ => cell.in_step_with(&first.cell, 1.5 * random.fraction()),
        }
    });
    (8.0 + 22.0 * random.fraction(), vec![first, second])
}

/// One weak cell, each version of whose pages differs from the last in one character.
fn updates(random: &mut Random) -> (f64, Vec<Truth>) {
    let (bsic, frame) = (
        random.below(64) as u8,
        random.below(HYPERFRAME.into()) as u32,
    );
    let truth = Truth::new((1, bsic), REPEATS, || {
        let mut text = text(PAGE, random).into_bytes();
        let version = |update| {
            text[5 + random.below(PAGE as u64 - 5) as usize] ^= b'a' ^ b'A';
            (
                pages::serial(Scope::Plmn, 1, update),
                String::from_utf8_lossy(&text).into_owned(),
            )
        };
        (0..4).map(version).collect()
    });
    let truth = truth.with(|cell| {
        cell.first_frame(frame)
            .power_db(7.0)
            .at(STRONG_SECONDS)
            .power_db(0.0)
    });
    (-5.0 - 3.0 * random.fraction(), vec![truth])
}

/// One cell at a fixed antenna. Its CBCH is on another carrier, hops, or now and then is on its own.
fn lone(kind: Kind, random: &mut Random) -> (f64, Vec<Truth>) {
    let truth = Truth::new((1, random.below(64) as u8), 1, || {
        let fresh = |code| (pages::serial(Scope::Cell, code, 0), text(PAGE, random));
        (0..5).map(fresh).collect()
    });
    let truth = truth.with(|cell| {
        let cell = cell.first_frame(random.below(HYPERFRAME.into()) as u32);
        let cell = match random.below(5) {
            0 if kind != Kind::LateTrx => cell,
            0..=2 => cell.off_carrier(1, 21),
            _ => cell.hopping(1, &[19, 20, 21], random.below(64) as u8, 0),
        };
        let terrain = [Terrain::Urban, Terrain::Urban, Terrain::Hilly][random.below(3) as usize];
        let town = |speed| Fading::new(Terrain::Urban, speed);
        match kind {
            Kind::StillEchoes => cell.fading(Fading::new(terrain, 0.0)),
            Kind::SlowFading => cell.fading(Fading::new(terrain, 0.3 + random.fraction())),
            Kind::LateTrx => cell
                .second_trx(1.0 + 5.0 * random.fraction(), 6.0 * random.fraction() - 3.0)
                .fading([None, Some(Fading::TU0)][random.below(2) as usize]),
            _ => cell
                .repeater(20.0, 20.0 * random.fraction() - 15.0)
                .fading([None, Some(town(0.0)), Some(town(1.0))][random.below(3) as usize]),
        }
    });
    (18.0 + 20.0 * random.fraction(), vec![truth])
}

/// What came of one scene.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) right: u64,
    pub(crate) never_sent: u64,
    pub(crate) wrong_cell: u64,
    /// Whether there was a warning of a shared training sequence.
    pub(crate) warned: bool,
    /// The CBCH blocks that were decoded, and those that were lost or withheld.
    pub(crate) blocks: u64,
    pub(crate) blocks_lost: u64,
}

impl Tally {
    pub(crate) fn of(seed: u64) -> Self {
        let (kind, mut random) = (Kind::of(seed), Random::new(&[seed]));
        let (seconds, (snr_db, cells)) = match kind {
            Kind::Updates => (UPDATE_SECONDS, updates(&mut random)),
            _ if kind.is_lone() => (PAIR_SECONDS, lone(kind, &mut random)),
            _ => (PAIR_SECONDS, pair(kind, &mut random)),
        };
        let rate = if kind.is_lone() { LONE_RATE } else { RATE };
        let radio = Radio {
            snr_db,
            ppm: 3.0,
            seed,
            ..Radio::new(SampleFormat::Cs8, rate, cells[0].cell.carrier_hz())
        };
        let mut tally = Self::default();
        for event in receive(radio, &cells, seconds) {
            match event {
                Event::Message(heard) | Event::Repeat(heard) => {
                    let sender = cells.iter().find(|cell| cell.sent(&heard));
                    if sender.is_some_and(|cell| cell.is_credited(&heard)) {
                        tally.right += 1;
                        continue;
                    }
                    tally.never_sent += u64::from(sender.is_none());
                    tally.wrong_cell += u64::from(sender.is_some());
                    eprintln!("seed {seed}, {kind:?}: {heard:?}");
                }
                Event::Warning(warning) => tally.warned |= warning.kind == WarningKind::CoChannel,
                Event::Summary(summary) => {
                    let counters = summary.counters;
                    (tally.blocks, tally.blocks_lost) =
                        (counters.cbch_blocks, counters.cbch_blocks_lost);
                    let is_poor = tally.warned || tally.blocks <= 9 * tally.blocks_lost;
                    if kind.is_lone() && (is_poor || counters.gaps > 0) {
                        eprintln!(
                            "seed {seed}, {kind:?}: {} blocks, {} lost, {} withheld, {} gaps, {} locks lost",
                            tally.blocks,
                            tally.blocks_lost,
                            counters.unattributed_blocks,
                            counters.gaps,
                            counters.locks_lost
                        );
                    }
                }
                _ => {}
            }
        }
        tally
    }
}

fn receive(radio: Radio, cells: &[Truth], seconds: f64) -> Vec<Event> {
    let tuning = Tuning::new(radio.format, radio.rate, Some(radio.centre)).expect("a valid rate");
    let samples =
        Simulator::new(radio, cells.iter().map(|truth| truth.cell.clone())).record(seconds);
    let mut receiver = Receiver::new(Source::new(tuning, None), Options::default());
    let (mut monitor, mut events) = (Monitor::new(Settings::default()), Vec::new());
    receiver.push(&samples, &mut monitor, &mut events);
    let (end, measured) = receiver.close(&mut monitor, &mut events);
    monitor.finish(end, measured, &mut events);
    events
}
