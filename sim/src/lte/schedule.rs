//! Which block a cell sends when and where (TS 36.331 5.2, TS 36.304 7, TS 36.321 5.3.1).
//!
//! A `count` is 10 × SFN + subframe, but neither wraps nor stops at zero.

use std::ops::Range;

use super::cell::{Carousel, Cell, Placing, Settings, WARNING_SIBS, millisecond_of};
use super::control::cces;
use super::grant::{Format, Grant, P_RNTI, SI_RNTI, Size};
use super::rrc;
use super::transmitter::Plan;
use crate::Random;

/// Subframes for which SIB1 stays the same.
const SIB1_PERIOD: i64 = 80;
const SIB2_PERIOD_FRAMES: usize = 16;
/// The redundancy versions in their order: ceil(3k / 2) mod 4.
const VERSIONS: [usize; 4] = [0, 2, 3, 1];
const COMMON_SEARCH_SPACE: usize = 16;
/// The subscriber's. It differs from the SI-RNTI and the P-RNTI in many bits.
const C_RNTI: u16 = 0x4601;
/// A block that shares a subframe is put off, if it would need a higher code rate.
const HIGHEST_RATE: f64 = 0.7;

/// What a transport block holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// The MIB.
    Mib,
    /// A SIB of this number: 1, 2, 10, 11 or 12.
    Sib(u8),
    /// A Paging message.
    Paging,
    /// One subscriber's traffic, which no receiver may show.
    Dedicated,
}

/// A transport block, as a perfect receiver would decode it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sent {
    /// When its subframe begins.
    pub time: f64,
    /// Its frame.
    pub sfn: u16,
    /// Its subframe.
    pub subframe: u8,
    /// What it holds.
    pub content: Content,
    /// Its octets, with their padding.
    pub block: Vec<u8>,
    /// Its redundancy version.
    pub rv: u8,
    /// Its physical resource blocks in each slot. The MIB has none.
    pub resource_blocks: [Vec<usize>; 2],
}

/// A message that is due.
struct Due {
    content: Content,
    octets: Vec<u8>,
    /// Counts the messages of its kind.
    turn: i64,
    /// The place of its redundancy version in their order.
    k: usize,
}

/// One subframe of a cell.
pub(super) struct Subframe<'a> {
    pub cell: &'a Cell,
    pub time: f64,
    /// The settings of the moment.
    pub now: &'a Settings,
    /// Those of the start of SIB1's period.
    settings: &'a Settings,
    count: i64,
}

impl Cell {
    /// The blocks whose subframes lie within `seconds`, in order.
    pub fn sent(&self, seconds: Range<f64>) -> impl Iterator<Item = Sent> + '_ {
        let milliseconds = (seconds.start * 1e3) as i64 - 1..(seconds.end * 1e3) as i64;
        milliseconds
            .map(|millisecond| self.subframe(millisecond))
            .filter(move |it| {
                it.now.on_air && it.time >= seconds.start && it.time + 1e-3 <= seconds.end
            })
            .flat_map(|subframe| subframe.sent())
    }

    /// The subframe that begins in a millisecond of the scene.
    pub(super) fn subframe(&self, millisecond: i64) -> Subframe<'_> {
        let now = self.settings(millisecond);
        let origin = self.origin(now);
        let elapsed = millisecond - millisecond_of(origin);
        let (time, count) = (
            origin + elapsed as f64 / 1e3,
            10 * i64::from(now.first_sfn) + elapsed,
        );
        let period_start = millisecond - count.rem_euclid(SIB1_PERIOD);
        let settings = self.settings(period_start.max(millisecond_of(now.restarted)));
        Subframe {
            cell: self,
            time,
            now,
            settings,
            count,
        }
    }
}

impl Subframe<'_> {
    fn number(&self) -> usize {
        self.count.rem_euclid(10) as usize
    }

    fn sfn(&self) -> usize {
        self.count.div_euclid(10).rem_euclid(1024) as usize
    }

    fn sent(&self) -> Vec<Sent> {
        let sent = |content, block, rv: usize, resource_blocks| Sent {
            time: self.time,
            sfn: self.sfn() as u16,
            subframe: self.number() as u8,
            content,
            block,
            rv: rv as u8,
            resource_blocks,
        };
        let carrier = &self.cell.carrier;
        let mib = || {
            sent(
                Content::Mib,
                rrc::mib(carrier, self.sfn()).pack(),
                0,
                Default::default(),
            )
        };
        let shared = self.assign().1.into_iter().map(|(content, grant, block)| {
            sent(content, block, grant.rv, grant.physical_blocks(carrier.prb))
        });
        (self.number() == 0)
            .then(mib)
            .into_iter()
            .chain(shared)
            .collect()
    }

    pub(super) fn plan(&self) -> Plan {
        let (control_symbols, blocks) = self.assign();
        Plan {
            sfn: self.sfn(),
            subframe: self.number(),
            control_symbols,
            blocks: blocks
                .into_iter()
                .map(|(_, grant, block)| (grant, block))
                .collect(),
            load: self.settings.load,
        }
    }

    /// The SIBs that have windows, each with its period in frames.
    fn schedule(&self) -> Vec<(u8, usize)> {
        let windows = self.settings.windows;
        let carousels = WARNING_SIBS.into_iter().zip(&self.settings.carousels);
        let warnings = carousels.filter(|(_, carousel)| !carousel.messages.is_empty());
        let mut schedule = vec![(2, SIB2_PERIOD_FRAMES)];
        schedule.extend(warnings.map(|(sib, _)| (sib, windows.period_frames)));
        assert!(
            schedule.len() * windows.length_ms <= 10 * windows.period_frames,
            "the windows do not fit their period"
        );
        schedule
    }

    fn sib1(&self) -> Option<Due> {
        let (settings, turn) = (self.settings, self.count.div_euclid(20));
        has_sib1(self.count).then(|| {
            let sib1 = rrc::Sib1 {
                plmn: &settings.plmn,
                tac: settings.tac,
                ci: settings.ci,
                band: self.cell.band,
                schedule: &self.schedule(),
                window_ms: settings.windows.length_ms,
                value_tag: settings.value_tag,
            };
            Due {
                content: Content::Sib(1),
                octets: rrc::sib1(&self.cell.carrier, &sib1),
                turn,
                k: turn.rem_euclid(4) as usize,
            }
        })
    }

    fn system_information(&self) -> Option<Due> {
        let length = self.settings.windows.length_ms as i64;
        let (sib, period, within) =
            self.schedule()
                .into_iter()
                .zip(0..)
                .find_map(|((sib, frames), n)| {
                    let period = 10 * frames as i64;
                    let within = (self.count - n * length).rem_euclid(period);
                    (within < length).then_some((sib, period, within))
                })?;
        let start = self.count - within;
        let copy = self
            .copies(start..start + length)
            .position(|count| count == self.count)?;
        let octets = match sib {
            2 => rrc::sib2(&self.cell.carrier),
            _ => self.segment(
                &self.settings.carousels[usize::from(sib) - 10],
                start,
                period,
            ),
        };
        // Format 1C names no redundancy version, so the place in the window does.
        let implied = matches!(self.settings.format, Format::Distributed1C(_));
        Some(Due {
            content: Content::Sib(sib),
            octets,
            turn: start.div_euclid(period) + copy as i64,
            k: if implied { within as usize } else { copy },
        })
    }

    /// The subframes of a window that carry its message.
    fn copies(&self, window: Range<i64>) -> impl Iterator<Item = i64> {
        let (carrier, windows) = (&self.cell.carrier, self.settings.windows);
        let number = |count: &i64| count.rem_euclid(10) as usize;
        let mut usable: Vec<i64> = window
            .filter(|count| carrier.has_pdsch(number(count)) && !has_sib1(*count))
            .collect();
        // On the narrowest carrier, the synchronisation signals and the PBCH leave little room.
        let roomy = |count: &i64| carrier.sync_symbols(number(count)) == [None; 2];
        if carrier.prb == 6 && usable.iter().any(roomy) {
            usable.retain(roomy);
        }
        usable.drain(..windows.skipped.min(usable.len().saturating_sub(1)));
        let stride = (usable.len() / windows.copies).max(1);
        usable.into_iter().step_by(stride).take(windows.copies)
    }

    /// The message for the window that begins at the count `start`.
    fn segment(&self, carousel: &Carousel, start: i64, period: i64) -> Vec<u8> {
        let changed = self.count - millisecond_of(self.time) + millisecond_of(carousel.since);
        let announced = changed + (-changed).rem_euclid(SIB1_PERIOD);
        let turn = (start - announced).div_euclid(period);
        carousel.messages[turn.rem_euclid(carousel.messages.len() as i64) as usize].clone()
    }

    /// With nB = T, every frame has one paging occasion.
    fn paging(&self) -> Option<Due> {
        let occasion = if self.cell.carrier.tdd.is_some() {
            0
        } else {
            9
        };
        let Settings {
            subscriber,
            paged,
            carousels,
            ..
        } = self.settings;
        let [primary, secondary, cmas] = carousels
            .each_ref()
            .map(|it| *paged && !it.messages.is_empty());
        let etws = primary || secondary;
        (self.number() == occasion && (etws || cmas || subscriber.is_some())).then(|| Due {
            content: Content::Paging,
            octets: rrc::paging(*subscriber, etws, cmas),
            turn: self.count.div_euclid(10),
            k: 0,
        })
    }

    fn dedicated(&self) -> Option<Due> {
        let subscriber = self
            .settings
            .subscriber
            .filter(|_| self.number().is_multiple_of(5))?;
        Some(Due {
            content: Content::Dedicated,
            octets: [subscriber.imsi.as_bytes(), &subscriber.tmsi.to_be_bytes()].concat(),
            turn: self.count.div_euclid(10),
            k: 0,
        })
    }

    /// The control region's length, and each block for which there is room.
    fn assign(&self) -> (usize, Vec<(Content, Grant, Vec<u8>)>) {
        let (carrier, settings, number) = (&self.cell.carrier, self.settings, self.number());
        let broadcasts = [self.sib1(), self.system_information(), self.paging()];
        let mut due: Vec<Due> = broadcasts.into_iter().flatten().collect();
        if due.is_empty() {
            due.extend(self.dedicated());
        }

        let mut random = Random::new(&[self.cell.key(), self.count as u64]);
        let cfi = settings.cfi.unwrap_or(1 + random.below(3) as usize);
        let lengths = carrier.control_lengths(number);
        let (wanted, longest) = (cfi + usize::from(carrier.prb <= 10), lengths.end - 1);
        let fits = |length| cces(carrier, number, length) >= due.len() * settings.aggregation;
        let symbols = lengths
            .into_iter()
            .find(|&length| length >= wanted && fits(length));
        let symbols = symbols.unwrap_or(longest);

        let cces = cces(carrier, number, symbols).min(COMMON_SEARCH_SPACE);
        let mut blocks: Vec<(Content, Grant, Vec<u8>)> = Vec::new();
        for mut message in due {
            let earlier: Vec<&Grant> = blocks.iter().map(|(_, grant, _)| grant).collect();
            if let Some(grant) = self.grant(&message, cces, &earlier, &mut random) {
                message.octets.resize(grant.size.bits / 8, 0);
                blocks.push((message.content, grant, message.octets));
            }
        }
        (symbols, blocks)
    }

    /// Room for a message beside the `earlier` ones, with its grant among the first `cces`.
    fn grant(
        &self,
        message: &Due,
        cces: usize,
        earlier: &[&Grant],
        random: &mut Random,
    ) -> Option<Grant> {
        let (carrier, settings) = (&self.cell.carrier, self.settings);
        let (rnti, format) = match message.content {
            Content::Dedicated => (C_RNTI, Format::Localised1A),
            Content::Paging => (P_RNTI, settings.format),
            _ => (SI_RNTI, settings.format),
        };
        // Elements in a resource block, less a usual share for control and reference signals.
        let elements = 12 * carrier.downlink_symbols(self.number()) - 48;
        let (all, step) = (format.virtual_blocks(carrier.prb), format.step(carrier.prb));
        let (size, lengths) = if rnti == C_RNTI {
            // A subscriber's block takes its size from its true number of resource blocks.
            (Size::in_column(3, message.octets.len())?, 3..=3)
        } else {
            let size = format.size_for(message.octets.len());
            let at_rate = |rate: f64| {
                ((size.bits + 24) as f64 / (2 * elements) as f64 / rate).ceil() as usize
            };
            let wanted = at_rate(settings.code_rate).next_multiple_of(step);
            let fewest = if earlier.is_empty() {
                1
            } else {
                at_rate(HIGHEST_RATE)
            };
            (size, fewest..=wanted)
        };
        let free = |all, step, length, taken: fn(&Grant) -> &Range<usize>| {
            let spans = (0..all).step_by(step).map(|start| start..start + length);
            let clear = |span: &Range<usize>| {
                let apart =
                    |other: &Range<usize>| other.end <= span.start || span.end <= other.start;
                span.end <= all && earlier.iter().all(|grant| apart(taken(grant)))
            };
            Some(spans.filter(clear).collect::<Vec<_>>()).filter(|spans| !spans.is_empty())
        };
        let mut lengths = lengths.rev().filter(|length| length % step == 0);
        let spans = lengths.find_map(|length| free(all, step, length, |grant| &grant.blocks))?;
        let mut levels = [settings.aggregation, 4].into_iter();
        let candidates = levels.find_map(|level| free(cces, level, level, |grant| &grant.cces))?;

        let last = spans.len() - 1;
        let mut any = |count: usize| random.below(count as u64) as usize;
        let (span, candidate) = match settings.placing {
            Placing::Low => (0, 0),
            Placing::High => (last, 0),
            Placing::EitherEdge => (message.turn.rem_euclid(2) as usize * last, 0),
            Placing::From(block) => (
                spans.partition_point(|span| span.start < block).min(last),
                0,
            ),
            Placing::Anywhere => (any(spans.len()), any(candidates.len())),
        };
        let cycles = settings.rv_cycles || matches!(format, Format::Distributed1C(_));
        Some(Grant {
            rnti,
            format,
            blocks: spans[span].clone(),
            size,
            rv: if cycles { VERSIONS[message.k % 4] } else { 0 },
            cces: candidates[candidate].clone(),
        })
    }
}

/// Subframe 5 of every even frame.
fn has_sib1(count: i64) -> bool {
    count.rem_euclid(20) == 5
}
