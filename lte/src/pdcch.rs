//! The common search space of the PDCCH (TS 36.211 6.8 and TS 36.213 9.1.1).
//!
//! Grants are found by their likelihood. A wrong one costs only time, since the transport block
//! that it points to must still prove itself.

use std::collections::{BTreeMap, VecDeque};

use num_complex::Complex32;

use crate::{
    channel::Estimate,
    control::{CCE, REG, Region},
    dci::{Fields, Format, Grant},
    fec::{
        convolutional::{Code, MAX_BITS},
        osd::{Decoded, Payloads, Received},
    },
    frame::{Layout, Re},
    ofdm::Grid,
    pcfich::Pcfich,
    rnti::Rnti,
    scrambling::Gold,
};

/// The smaller of the two aggregation levels.
pub(crate) const LEVEL: usize = 4;
/// A grant is tried from these odds up.
const MIN_LOG_ODDS: f32 = -0.5;
/// The PCFICH can count so much against a size of the control region. At that it is not tried.
const MAX_PENALTY: f32 = 8.0;
/// A grant of these odds leaves no doubt, and ends the search for its RNTI.
const SURE: f32 = 25.0;
/// With so many nats in a candidate, nothing needs to be assumed of its grant.
const AMPLE: f32 = 40.0;
/// With so many nats in every candidate, a grant would have been found.
const SUFFICIENT: f32 = 24.0;
/// The grants that are remembered: those that came once, and those that came again.
const MAX_ONCE: usize = 128;
const MAX_HABITS: usize = 8;
/// A habit is kept up by a grant of these odds. Noise gives lesser ones in every window.
const HABITUAL: f32 = 4.0;
/// A grant is dropped if it fits the other RNTI better by so many nats.
const RNTI_DOUBT: f32 = 2.0;
/// What counts against the format that a cell has not been seen to use.
const OTHER_FORMAT_PENALTY: f32 = 3.0;

/// A grant that was probably sent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dci {
    pub(crate) rnti: Rnti,
    pub(crate) grant: Grant,
    pub(crate) region: Region,
    pub(crate) log_odds: f32,
    /// Its odds without the help of the cell's habits, which a few bits in view can mimic.
    pub(crate) unaided: f32,
    format: usize,
    payload: u32,
    first_cce: usize,
}

/// What a subframe's control region holds.
pub(crate) struct Search {
    /// The likeliest first.
    pub(crate) found: Vec<Dci>,
    /// The likeliest region by the PCFICH.
    pub(crate) region: Option<Region>,
    /// Whether it was heard well enough for the lack of a grant to mean that none was sent.
    pub(crate) conclusive: bool,
}

/// One cell's PDCCH, and what has been learnt of its habits.
pub(crate) struct Pdcch {
    formats: [(Fields, Code); 2],
    /// At most one for each region that is possible.
    spaces: BTreeMap<Region, Vec<Re>>,
    /// Format and payload of the latest grants, without their redundancy versions.
    once: VecDeque<(usize, u32)>,
    habits: VecDeque<(usize, u32)>,
    /// The format of the last grant that proved right.
    format: Option<usize>,
    /// The reserved bits of the last grant that proved right.
    reserved: Option<u32>,
}

impl Pdcch {
    pub(crate) fn new(layout: &Layout) -> Self {
        let formats = [Format::OneA, Format::OneC].map(|format| {
            let fields = Fields::new(format, layout);
            (fields, Code::new(fields.size))
        });
        Self {
            formats,
            spaces: BTreeMap::new(),
            once: VecDeque::new(),
            habits: VecDeque::new(),
            format: None,
            reserved: None,
        }
    }

    /// Seeks the grants of `rntis`.
    pub(crate) fn search(
        &mut self,
        layout: &Layout,
        subframe: usize,
        grid: &Grid,
        channel: &Estimate,
        rntis: &[Rnti],
    ) -> Search {
        let pcfich = Pcfich::new(layout, subframe, grid, channel);
        let weigh = |region: Region| (pcfich.log_likelihood(layout, region.symbols), region);
        let mut regions: Vec<_> = Region::possible(layout, subframe).map(weigh).collect();
        regions.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut search = Search {
            found: Vec::new(),
            region: regions.first().map(|best| best.1),
            conclusive: true,
        };

        for &(weight, region) in regions
            .iter()
            .filter(|region| regions[0].0 - region.0 < MAX_PENALTY)
        {
            self.spaces
                .entry(region)
                .or_insert_with(|| region.common_search_space(layout));
            let res = &self.spaces[&region];
            let mut llrs = channel.demodulate(grid, layout.ports, res, REG);
            scrambling(layout, subframe, 0).descramble(&mut llrs);
            if rntis.contains(&Rnti::Paging) {
                search.conclusive &= res
                    .chunks_exact(LEVEL * CCE)
                    .all(|res| channel.assured_evidence(res) > SUFFICIENT);
            }
            for level in [LEVEL, 2 * LEVEL] {
                for (n, llrs) in llrs.chunks_exact(2 * level * CCE).enumerate() {
                    for &rnti in rntis {
                        if !search
                            .found
                            .iter()
                            .any(|dci| dci.rnti == rnti && dci.log_odds > SURE)
                        {
                            search.found.extend(self.decode(
                                llrs,
                                rnti,
                                regions[0].0 - weight,
                                (region, n * level),
                            ));
                        }
                    }
                }
            }
        }
        search
            .found
            .sort_by(|a, b| b.log_odds.total_cmp(&a.log_odds));
        let mut seen = Vec::new();
        search.found.retain(|dci| {
            let key = (dci.rnti, dci.grant, dci.region.symbols);
            let is_new = !seen.contains(&key);
            seen.push(key);
            is_new
        });
        search
    }

    /// The likeliest grant of each format in one candidate.
    fn decode(
        &self,
        llrs: &[f32],
        rnti: Rnti,
        penalty: f32,
        (region, first_cce): (Region, usize),
    ) -> impl Iterator<Item = Dci> {
        self.formats
            .iter()
            .enumerate()
            .filter_map(move |(format, (fields, code))| {
                let mut sums = [0.0; MAX_BITS];
                code.combine(llrs, 0, &mut sums);
                let received = Received::new(code, sums);
                let is_other = self.format.is_some_and(|usual| usual != format);
                let penalty = penalty + if is_other { OTHER_FORMAT_PENALTY } else { 0.0 };
                let is_ample = received.ceiling > AMPLE;
                let among = |fixed: u32, free: u32, more_penalty: f32| {
                    let payloads = Payloads {
                        fixed: fixed | fields.constant(),
                        free,
                        crc_mask: rnti.value(),
                    };
                    let mut decoded =
                        received.decode(payloads, MIN_LOG_ODDS + penalty + more_penalty)?;
                    decoded.log_odds -= penalty + more_penalty;
                    Some(decoded)
                };
                let is_unknown = self.reserved.is_none() || rnti == Rnti::Paging;
                let any_reserved = is_ample || is_unknown && fields.reserved != 0;
                let mut found: Vec<Decoded> = Vec::new();
                found.extend(
                    any_reserved
                        .then(|| among(0, fields.meaningful() | fields.reserved, 0.0))
                        .flatten(),
                );
                if !is_ample {
                    found.extend(among(
                        self.reserved.unwrap_or(0) & fields.reserved,
                        fields.meaningful(),
                        0.0,
                    ));
                }
                let unaided = found.clone();
                if !is_ample {
                    // A cell's grants hardly change, so those that have come twice need far less evidence.
                    let habits = self.habits.iter().filter(|habit| habit.0 == format);
                    let choice = (habits.clone().count() as f32).ln();
                    found.extend(
                        habits.filter_map(|habit| among(habit.1, fields.rv_bits(), choice)),
                    );
                }
                let valid = found
                    .into_iter()
                    .filter_map(|Decoded { payload, log_odds }| {
                        Some(Dci {
                            rnti,
                            grant: fields.grant(payload)?,
                            region,
                            log_odds,
                            unaided: unaided
                                .iter()
                                .filter(|found| found.payload == payload)
                                .map(|found| found.log_odds)
                                .fold(0.0, f32::max),
                            format,
                            payload,
                            first_cce,
                        })
                    });
                let best = valid.max_by(|a, b| a.log_odds.total_cmp(&b.log_odds))?;
                // The two RNTIs differ in one bit, so a grant for one fits the other almost as well.
                let [own, rivals] = [&[rnti][..], &Rnti::ALL].map(|rntis| {
                    let exactly = |rnti: &Rnti| Payloads {
                        fixed: best.payload,
                        free: 0,
                        crc_mask: rnti.value(),
                    };
                    let fits = rntis
                        .iter()
                        .filter_map(|rnti| received.decode(exactly(rnti), 0.0));
                    fits.map(|fit| fit.log_odds).fold(0.0, f32::max)
                });
                (own + RNTI_DOUBT > rivals).then_some(best)
            })
    }

    /// Remembers a grant. It is `proven` if its block was decoded.
    pub(crate) fn learn(&mut self, dci: &Dci, proven: bool) {
        let fields = &self.formats[dci.format].0;
        let key = (dci.format, dci.payload & !fields.rv_bits());
        let take = |list: &mut VecDeque<_>| {
            list.iter()
                .position(|known| *known == key)
                .and_then(|n| list.remove(n))
        };
        let is_habit = self.habits.contains(&key);
        if is_habit && !proven && dci.log_odds < HABITUAL {
            return;
        }
        let is_repeat = take(&mut self.habits).or(take(&mut self.once)).is_some();
        let (list, most) = if is_repeat || proven {
            (&mut self.habits, MAX_HABITS)
        } else {
            (&mut self.once, MAX_ONCE)
        };
        list.truncate(most - 1);
        list.push_front(key);
        self.format = proven.then_some(dci.format).or(self.format);
        if proven && fields.reserved != 0 {
            self.reserved = Some(dci.payload & fields.reserved);
        }
    }

    /// The places and symbols of a grant, four CCEs at a time, as if it had been sent on eight.
    pub(crate) fn symbols(
        &self,
        layout: &Layout,
        subframe: usize,
        dci: &Dci,
    ) -> Vec<(&[Re], Vec<Complex32>)> {
        let code = &self.formats[dci.format].1;
        let (word, bits) = (code.encode(dci.payload, dci.rnti.value()), 2 * LEVEL * CCE);
        let halves = self.spaces[&dci.region][dci.first_cce * CCE..].chunks_exact(LEVEL * CCE);
        let modulate = |(n, res)| {
            let scrambling = scrambling(layout, subframe, dci.first_cce + n * LEVEL);
            (
                res,
                scrambling.modulate(code.repeat(word).skip(n * bits).take(bits)),
            )
        };
        halves
            .take(2 - dci.first_cce / LEVEL % 2)
            .enumerate()
            .map(modulate)
            .collect()
    }
}

fn scrambling(layout: &Layout, subframe: usize, first_cce: usize) -> Gold {
    Gold::new((subframe << 9 | layout.pci) as u32, 2 * CCE * first_cce)
}
