//! The stations' clocks, measured against the frame numbers of the GSM cells that they share.
//!
//! Two stations that heard one frame should give it one time. LTE's frame number comes round every
//! 10.24 s, so it is no use for this.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use cbrx_l2::cbch::{SLOT_FRAMES, SLOT_SECONDS};
use cbrx_record::internal::{Reception, RunId, Snapshot, StoredCell};
use jiff::Timestamp;
use serde::Serialize;

use crate::time::Time;
use crate::{Cell, Error, Run, Settings, Station};

/// Clocks agree within this. A radio's buffers and a network's delay stay well below it.
const TOLERANCE_S: f64 = 5.0;
const FRAME_S: f64 = SLOT_SECONDS / SLOT_FRAMES as f64;
/// Frame numbers come round after this (TS 45.002 4.3.3).
const HYPERFRAME_S: f64 = 2_715_648.0 * FRAME_S;
/// The largest offset that is sought: a clock that is set to the wrong time zone.
const LARGEST_OFFSET_S: f64 = 15.0 * 3600.0;
/// Within this time a cell is unlikely to have restarted its frame numbers.
const NEAR_S: f64 = 600.0;
/// The most later receptions of a frame that each is compared with, and the most offsets kept.
const MAX_NEIGHBOURS: usize = 8;
const MAX_SAMPLES: usize = 1001;

/// A station's clock, against that of another station which heard the same cell.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename = "clock")]
#[non_exhaustive]
pub struct ClockReport {
    /// The station.
    pub station: Station,
    /// The seconds by which it is ahead, after any [correction](Settings::clock_errors).
    pub offset_s: f64,
    /// The station whose clock is taken to be right.
    pub against: Station,
    /// Whether most stations, or the auditor, vouch for that clock. If not, it is the slowest one,
    /// which gives the operators the benefit of the doubt.
    pub is_reference_sure: bool,
    /// Whether the offset is too large to pass, so that the audit has taken it off its times.
    pub is_corrected: bool,
    /// A cell by which it was measured.
    #[serde(flatten)]
    pub cell: Cell,
    /// When that began, by the clock that is taken to be right.
    pub time: Timestamp,
}

#[derive(Debug, Default)]
pub(crate) struct Clocks {
    pub(crate) reports: Vec<ClockReport>,
    /// By how much the corrected times of a run may still be too early.
    pub(super) doubts_s: BTreeMap<RunId, f64>,
}

/// How far one run's clock is ahead of another's.
#[derive(Clone, Copy)]
struct Offset<'a> {
    seconds: f64,
    cell: &'a Cell,
    /// By the clock of the run that is ahead by `seconds`.
    time: Time,
}

type Stations<'a> = BTreeMap<RunId, &'a Station>;

impl Clocks {
    /// Measures the clocks, and has `record` correct them.
    pub(crate) fn align(
        record: &mut Snapshot<'_>,
        cells: &[StoredCell],
        runs: &[(RunId, Run)],
        settings: &Settings,
    ) -> Result<Self, Error> {
        let stations: Stations<'_> = runs.iter().map(|(id, run)| (*id, run.station())).collect();
        let given =
            |(&run, station): (_, &&Station)| Some((run, *settings.clock_errors.get(station)?));
        let mut errors_s: BTreeMap<_, _> = stations.iter().filter_map(given).collect();
        record.correct_clocks(&errors_s);

        let mut clocks = Self::default();
        if stations.values().collect::<BTreeSet<_>>().len() < 2 {
            return Ok(clocks);
        }
        let mut links = BTreeMap::<RunId, BTreeMap<RunId, Offset<'_>>>::new();
        for stored in cells {
            let frames = record.shared_frames(stored, settings.period)?;
            for ((one, other), offset) in offsets(frames, &stored.cell, &stations) {
                let back = Offset {
                    seconds: -offset.seconds,
                    time: offset.time.plus_seconds(-offset.seconds),
                    ..offset
                };
                links.entry(one).or_default().entry(other).or_insert(offset);
                links.entry(other).or_default().entry(one).or_insert(back);
            }
        }
        while let Some(group) = take_group(&mut links) {
            clocks.settle(&group, &stations, settings, &mut errors_s);
        }
        // Of a station's runs, the one that is furthest out speaks for it.
        let reports = &mut clocks.reports;
        reports.sort_by(|one, other| other.offset_s.abs().total_cmp(&one.offset_s.abs()));
        reports.sort_by(|one, other| one.station.cmp(&other.station));
        reports.dedup_by(|one, other| one.station == other.station);
        record.correct_clocks(&errors_s);
        Ok(clocks)
    }

    /// Chooses the clock of `group` that is right, and sets the others by it.
    fn settle(
        &mut self,
        group: &BTreeMap<RunId, Offset<'_>>,
        stations: &Stations<'_>,
        settings: &Settings,
        errors_s: &mut BTreeMap<RunId, f64>,
    ) {
        let agree = |one: f64, other: f64| (one - other).abs() <= TOLERANCE_S;
        let support = |(&run, own): (&RunId, &Offset<'_>)| {
            let agreeing = group
                .iter()
                .filter(|(_, other)| agree(own.seconds, other.seconds));
            let agreeing: BTreeSet<_> = agreeing.map(|(run, _)| stations[run]).collect();
            let is_vouched_for = settings.clock_errors.contains_key(stations[&run]);
            ((is_vouched_for, agreeing.len()), own.seconds, run)
        };
        let mut ranked: Vec<_> = group.iter().map(support).collect();
        ranked.sort_by(|one, other| other.0.cmp(&one.0).then(one.1.total_cmp(&other.1)));
        let (best, zero, reference) = ranked[0];
        let rivals = ranked
            .iter()
            .filter(|other| other.0 == best && !agree(other.1, zero));
        let doubt_s = rivals.map(|other| other.1 - zero).fold(0.0, f64::max);

        for (run, offset) in group {
            let offset_s = offset.seconds - zero;
            let is_corrected = !agree(offset.seconds, zero);
            if is_corrected {
                *errors_s.entry(*run).or_default() += offset_s;
            }
            self.doubts_s.insert(*run, doubt_s);
            if is_corrected || stations[run] != stations[&reference] {
                self.reports.push(ClockReport {
                    station: stations[run].clone(),
                    offset_s: (1e3 * offset_s).round() / 1e3,
                    against: stations[&reference].clone(),
                    is_reference_sure: doubt_s == 0.0,
                    is_corrected,
                    cell: offset.cell.clone(),
                    time: offset.time.plus_seconds(-offset_s).into(),
                });
            }
        }
    }
}

/// Removes some runs that shared cells join, and gives each one's offset from the first.
fn take_group<'a>(
    links: &mut BTreeMap<RunId, BTreeMap<RunId, Offset<'a>>>,
) -> Option<BTreeMap<RunId, Offset<'a>>> {
    let (&first, neighbours) = links.first_key_value()?;
    let any = *neighbours.values().next()?;
    let own = Offset {
        seconds: 0.0,
        time: any.time.plus_seconds(-any.seconds),
        ..any
    };
    let (mut group, mut waiting) = (BTreeMap::from([(first, own)]), vec![first]);
    while let Some(run) = waiting.pop() {
        for (other, mut offset) in links.remove(&run).unwrap_or_default() {
            offset.seconds += group[&run].seconds;
            if let Entry::Vacant(entry) = group.entry(other) {
                entry.insert(offset);
                waiting.push(other);
            }
        }
    }
    Some(group)
}

/// For each pair of runs of different stations, how far the second is ahead.
fn offsets<'a>(
    mut frames: Vec<Reception>,
    cell: &'a Cell,
    stations: &Stations<'_>,
) -> BTreeMap<(RunId, RunId), Offset<'a>> {
    let pair = |one: &Reception, other: &Reception| {
        let (one, other) = if one.run < other.run {
            (*one, *other)
        } else {
            (*other, *one)
        };
        (stations.get(&one.run)? != stations.get(&other.run)?).then_some((one, other))
    };
    let offset = |seconds, time| Offset {
        seconds,
        cell,
        time,
    };

    // A steady cell sends the same again under the same number, a hyperframe later. So the
    // samples are counted by how many hyperframes they span, and the commonest count wins.
    let mut samples = BTreeMap::<_, BTreeMap<i64, (usize, Time, Vec<f64>)>>::new();
    frames.sort_unstable_by_key(|heard| (heard.payload, heard.frame, heard.time));
    for same in frames.chunk_by(|one, next| (one.payload, one.frame) == (next.payload, next.frame))
    {
        for (at, one) in same.iter().enumerate() {
            let later = same[at + 1..].iter().take(MAX_NEIGHBOURS);
            let later = later.filter(|other| other.time - one.time <= LARGEST_OFFSET_S);
            for (one, other) in later.filter_map(|other| pair(one, other)) {
                let seconds = other.time - one.time;
                let (count, first, kept) = (samples.entry((one.run, other.run)).or_default())
                    .entry((seconds / HYPERFRAME_S).round() as i64)
                    .or_insert((0, other.time, Vec::new()));
                (*count, *first) = (*count + 1, other.time.min(*first));
                kept.extend((kept.len() < MAX_SAMPLES).then_some(seconds));
            }
        }
    }
    let mut offsets = BTreeMap::new();
    for (runs, by_span) in samples {
        let commonest = by_span
            .into_iter()
            .max_by_key(|(span, (count, ..))| (*count, -span.abs()));
        if let Some((_, (_, first, mut kept))) = commonest {
            kept.sort_by(f64::total_cmp);
            let median = kept[kept.len() / 2];
            // Stations that listened a hyperframe apart are likelier than a clock that far out.
            let seconds = Some(wrapped(median)).filter(|seconds| seconds.abs() < NEAR_S);
            offsets.insert(runs, offset(seconds.unwrap_or(median), first));
        }
    }

    // Of an idle cell each run stores only its first System Information, at frames of its own.
    frames.sort_unstable_by_key(|heard| heard.time);
    let near = frames
        .windows(2)
        .filter(|two| two[1].time - two[0].time < NEAR_S);
    for (one, other) in near.filter_map(|two| pair(&two[0], &two[1])) {
        let by_frames = (f64::from(other.frame) - f64::from(one.frame)) * FRAME_S;
        let seconds = wrapped(other.time - one.time - by_frames);
        if seconds.abs() < NEAR_S {
            (offsets.entry((one.run, other.run))).or_insert(offset(seconds, other.time));
        }
    }
    offsets
}

/// Less the nearest whole number of hyperframes.
fn wrapped(seconds: f64) -> f64 {
    seconds - HYPERFRAME_S * (seconds / HYPERFRAME_S).round()
}
