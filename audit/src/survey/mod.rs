//! What a record says of each cell, gathered once for the rules and the report.

mod clocks;
mod listeners;
mod listening;
mod paging;
mod silence;
mod sites;
mod transmission;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use cbrx_cbs::{Fault, Message, MessageId, Page, Plmn, Rat, SerialNumber, Shape};
use cbrx_receiver::Event;
use cbrx_receiver::event::{LostReason, PagingEvent, SlotEvent};
use cbrx_record::internal::{CoverageRow, Reception, RunId, Snapshot, StoredCell};
use serde::Deserialize;

pub use self::clocks::ClockReport;
pub(crate) use self::clocks::Clocks;
pub use self::listeners::Listener;
pub(crate) use self::listening::Listening;
pub(crate) use self::silence::LONGEST_USUAL_PERIOD_S;
pub(crate) use self::sites::{Site, Sites, any_inside};
use self::transmission::Sorter;
pub(crate) use self::transmission::{Transmission, read};
use crate::time::{Intervals, Time};
use crate::{Cell, Error, Period, Settings};

/// The most rows of coverage: a month of 370 cells.
const MOST_COVERAGE: usize = 16_000_000;
/// The most transmissions, of all cells together.
const MOST_TRANSMISSIONS: usize = 1_000_000;
/// The most networks of one cell: twice what a SIB1 can list (TS 38.331, `maxPLMN`).
const MOST_NETWORKS: usize = 24;
/// The most deviations from a cell's schedule that are kept as examples.
const MOST_EXAMPLES: usize = 5;

/// One cell over the period of an audit.
#[derive(Debug)]
pub(crate) struct Survey {
    pub(crate) cell: Cell,
    /// Its own network, and any that share it.
    pub(crate) networks: Vec<Plmn>,
    /// The slots that were decoded, or in which a SIB1 was heard.
    pub(crate) listening: Listening,
    /// On LTE and NR, those in which no warning was scheduled.
    unscheduled: Option<Listening>,
    /// When each site heard it, by the site's place.
    presence: BTreeMap<usize, Intervals>,
    /// When each run first and last heard it.
    pub(crate) runs: Vec<(RunId, (Time, Time))>,
    /// By the index of the site.
    listeners: BTreeMap<usize, Listener>,
    /// Whether its identity was read in the period.
    is_found: bool,
    /// By how much its times may be too early, if its stations' clocks disagree.
    pub(crate) clock_doubt_s: f64,
    /// The WEA 3.0 areas of its warnings.
    pub(crate) areas: BTreeMap<(MessageId, SerialNumber), Vec<WarningArea>>,
    /// In order. Only alerts and messages that lack pages keep the times of every page.
    pub(crate) transmissions: Vec<Transmission>,
    /// The ETWS primary notifications whose text it did not send.
    pub(crate) primaries: Vec<Transmission>,
    /// When it announced that it has no CBCH.
    pub(crate) no_cbch: Option<Time>,
    /// When it scheduled a warning for which it did not page.
    pub(crate) unpaged: Vec<(Time, PagingEvent)>,
    pub(crate) deviations: Deviations,
    pub(crate) malformed: BTreeMap<(MessageId, Fault), Malformed>,
}

/// When a warning first came with these shapes.
type WarningArea = (Time, Vec<Shape>);

/// Slots that did not hold what was announced.
#[derive(Debug, Default)]
pub(crate) struct Deviations {
    pub(crate) count: usize,
    pub(crate) examples: Vec<SlotEvent>,
    pub(crate) last: Time,
}

/// Pages with one fault.
#[derive(Debug)]
pub(crate) struct Malformed {
    pub(crate) example: Arc<Page>,
    pub(crate) first: Time,
    pub(crate) count: usize,
}

/// Surveys the cells that were listened to in the period, and those that were only found.
pub(crate) fn survey(
    record: &Snapshot<'_>,
    cells: &[StoredCell],
    sites: &Sites,
    clocks: &Clocks,
    settings: &Settings,
) -> Result<(Vec<Survey>, Vec<Survey>), Error> {
    let mut rows = 0;
    for stored in cells {
        rows += record.coverage_rows(stored, settings.period)?;
        Error::unless_within(rows, MOST_COVERAGE, "minutes of listening to single cells")?;
    }
    let (mut surveys, mut only_found, mut transmissions) = (Vec::new(), Vec::new(), 0);
    for stored in cells {
        let mut survey = Survey::new(record, stored, sites, settings)?;
        let doubts_s = survey
            .runs
            .iter()
            .filter_map(|(run, _)| clocks.doubts_s.get(run));
        survey.clock_doubt_s = doubts_s.copied().fold(0.0, f64::max);
        transmissions += survey.transmissions.len();
        Error::unless_within(
            transmissions,
            MOST_TRANSMISSIONS,
            "messages of single cells",
        )?;
        if !survey.presence.is_empty() || survey.no_cbch.is_some() || !survey.primaries.is_empty() {
            surveys.push(survey);
        } else if survey.is_found {
            only_found.push(survey);
        }
    }
    Ok((surveys, only_found))
}

impl Survey {
    fn new(
        record: &Snapshot<'_>,
        stored: &StoredCell,
        sites: &Sites,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let (cell, period) = (stored.cell.clone(), settings.period);
        let (listeners, is_found) = listeners::listeners(record, stored, sites, period)?;
        let mut survey = Self {
            networks: Vec::from_iter(cell.plmn()),
            listening: Listening::default(),
            unscheduled: (cell.rat != Rat::Gsm).then(Listening::default),
            presence: BTreeMap::new(),
            runs: Vec::new(),
            listeners,
            is_found,
            clock_doubt_s: 0.0,
            areas: BTreeMap::new(),
            transmissions: Vec::new(),
            primaries: Vec::new(),
            no_cbch: no_cbch(record, stored, period)?,
            unpaged: paging::unpaged(record, stored, period)?,
            deviations: deviations(record, stored, period)?,
            malformed: BTreeMap::new(),
            cell,
        };
        let mut runs = BTreeMap::<RunId, (Time, Time)>::new();
        let mut note = |run, first: Time, last: Time| {
            let span = runs.entry(run).or_insert((first, last));
            *span = (span.0.min(first), span.1.max(last));
        };
        record.coverage(stored, period, |row| {
            note(row.run, row.time, row.time.plus_slots(row.slots.into()));
            survey.cover(row);
        })?;
        let receptions = record.receptions(stored, None, period)?;
        for heard in survey.read_pages(record, receptions, sites, settings)? {
            note(heard.run, heard.time, heard.time);
        }
        survey.read_primaries(record, stored, period)?;
        let mut runs = Vec::from_iter(runs);
        runs.sort_by_key(|&(_, span)| span);
        for (run, (first, last)) in runs {
            survey.runs.push((run, (first, last)));
            if let Some(site) = sites.of(run) {
                (survey.listeners.entry(site)).or_insert_with(|| Listener::at(&sites.all[site]));
                survey.presence.entry(site).or_default().push(first, last);
            }
        }
        if survey.cell.rat != Rat::Gsm {
            survey.read_system_information(record, stored, period)?;
        }
        Ok(survey)
    }

    /// The slots in which an alert would have been noticed, had the cell sent one.
    pub(crate) fn evidence(&self) -> &Listening {
        self.unscheduled.as_ref().unwrap_or(&self.listening)
    }

    /// Whether it was heard so well that an alert in this time would have been noticed. An LTE or
    /// NR cell must not have scheduled any warning, since that may have been the alert.
    pub(crate) fn is_witness(&self, first: Time, last: Time, settings: &Settings) -> bool {
        settings.is_heard_well(self.evidence().share(first, last))
            && !self.scheduled_a_warning(first, last)
    }

    /// Whether an LTE or NR cell's SIB1 scheduled one in this time.
    pub(crate) fn scheduled_a_warning(&self, first: Time, last: Time) -> bool {
        self.evidence().share(first, last) < self.listening.share(first, last)
    }

    /// The places of the sites that were listening to it at some moment of this time.
    pub(crate) fn sites(&self, first: Time, last: Time) -> impl Iterator<Item = usize> {
        let present = self.presence.iter();
        present.filter_map(move |(&site, times)| times.overlaps(first, last).then_some(site))
    }

    /// The stations that were listening to it at some moment of this time. For a cell with nothing to
    /// listen to, they are those that identified it.
    pub(crate) fn listeners(&self, first: Time, last: Time) -> Vec<Listener> {
        match self.presence.is_empty() {
            true => listeners::by_name(self.listeners.values()),
            false => listeners::by_name(self.sites(first, last).map(|site| &self.listeners[&site])),
        }
    }

    /// The message of `transmission`, if it is an alert in this cell's country.
    pub(crate) fn alert(
        &self,
        transmission: &Transmission,
        settings: &Settings,
    ) -> Option<Message> {
        // It is cheap, and spares reading the text of every other message.
        settings
            .alerts
            .classify(transmission.message_id(), self.cell.mcc)?;
        let mut message = transmission.message();
        message.classify(&settings.alerts, self.cell.mcc);
        message.alert.is_some().then_some(message)
    }

    fn cover(&mut self, row: CoverageRow) {
        if let Some(unscheduled) = &mut self.unscheduled {
            unscheduled.add(row.time, row.slots, row.decoded);
        }
        (self.listening).add(row.time, row.slots, row.decoded | row.scheduled);
    }

    fn read_primaries(
        &mut self,
        record: &Snapshot<'_>,
        stored: &StoredCell,
        period: Period,
    ) -> Result<(), Error> {
        let header = |sent: &Transmission| (sent.message_id(), sent.serial());
        let mut known: BTreeSet<_> = self.transmissions.iter().map(header).collect();
        record.events("etws", stored, period, |row| {
            if let Event::Etws(etws) = row.event()?
                && known.insert((etws.message_id, etws.serial))
            {
                (self.primaries).push(Transmission::primary(
                    etws.message_id,
                    etws.serial,
                    row.time,
                ));
            }
            Error::unless_within(known.len(), MOST_TRANSMISSIONS, "messages of one cell")
        })
    }

    /// Reads the networks and the warning areas of an LTE or NR cell.
    fn read_system_information(
        &mut self,
        record: &Snapshot<'_>,
        stored: &StoredCell,
        period: Period,
    ) -> Result<(), Error> {
        #[derive(Deserialize)]
        struct Listed {
            #[serde(default)]
            networks: Vec<Plmn>,
        }
        // Each is stored when it is new, which may be before the period.
        let so_far = Period {
            since: None,
            ..period
        };
        record.events("cell", stored, so_far, |row| {
            for network in row.fields::<Listed>()?.networks {
                if !self.networks.contains(&network) && self.networks.len() < MOST_NETWORKS {
                    self.networks.push(network);
                }
            }
            Ok(())
        })?;
        record.events("sib", stored, so_far, |row| {
            if let Event::Sib(sib) = row.event()?
                && let Some(Ok(message)) = sib.octets.map(|pdu| Message::from_pdus(&[pdu]))
            {
                let areas = self.areas.entry((message.message_id, message.serial));
                let areas = areas.or_default();
                let shapes = message.areas.unwrap_or_default();
                if areas.last().is_none_or(|(_, last)| *last != shapes) {
                    areas.push((row.time, shapes));
                }
            }
            Ok(())
        })
    }

    /// Returns those of `receptions` that held a page.
    fn read_pages(
        &mut self,
        record: &Snapshot<'_>,
        receptions: Vec<Reception>,
        sites: &Sites,
        settings: &Settings,
    ) -> Result<impl Iterator<Item = Reception> + use<>, Error> {
        let (mut pages, mut heard) = (Vec::new(), Vec::new());
        for receptions in receptions.chunk_by(|one, next| one.payload == next.payload) {
            let Some(page) = record.page_in(receptions[0].payload)?.map(Arc::new) else {
                continue;
            };
            for fault in page.faults() {
                let first = receptions[0].time;
                let found = self.malformed.entry((page.message_id, fault));
                let found = found.or_insert(Malformed {
                    example: Arc::clone(&page),
                    first,
                    count: 0,
                });
                found.first = found.first.min(first);
                found.count += receptions.iter().filter(|r| !r.is_duplicate).count();
            }
            heard.extend(receptions.iter().map(|&reception| (reception, pages.len())));
            pages.push(page);
            Error::unless_within(
                pages.len(),
                MOST_TRANSMISSIONS,
                "different pages of one cell",
            )?;
        }
        drop(receptions);
        heard.sort_unstable_by_key(|&(heard, page)| (heard.time, page, heard.is_duplicate));

        let mut sorter = Sorter::new(settings.pause);
        for &(reception, page) in &heard {
            if !reception.is_duplicate {
                sorter.push(&pages[page], reception.time, reception.drx);
            }
            if let Some(site) = sites.of(reception.run) {
                sorter.credit(&pages[page], site);
            }
        }
        let mut transmissions = sorter.finish();
        for transmission in &mut transmissions {
            if transmission.whole.is_some() && self.alert(transmission, settings).is_none() {
                transmission.heard = Vec::new();
            }
        }
        self.transmissions = transmissions;
        Ok(heard.into_iter().map(|(reception, _)| reception))
    }
}

/// When the cell said that it has no CBCH: in the period, or before it if that still held.
fn no_cbch(
    record: &Snapshot<'_>,
    cell: &StoredCell,
    period: Period,
) -> Result<Option<Time>, Error> {
    let mut said = None;
    record.events(
        "cell",
        cell,
        Period {
            since: None,
            ..period
        },
        |row| {
            if let Event::Cell(event) = row.event()?
                && said.is_none_or(|time| !period.contains(time))
            {
                said = event.lacks_cbch().then_some(row.time);
            }
            Ok(())
        },
    )?;
    if let Some(time) = said.filter(|&time| !period.contains(time)) {
        let before = Period {
            since: Some(time.timestamp()),
            until: period.since,
        };
        record.events("lost", cell, before, |row| {
            if matches!(row.event()?, Event::Lost(lost) if lost.reason != LostReason::Lock) {
                said = None;
            }
            Ok(())
        })?;
    }
    Ok(said)
}

fn deviations(
    record: &Snapshot<'_>,
    cell: &StoredCell,
    period: Period,
) -> Result<Deviations, Error> {
    let mut found = Deviations::default();
    // Only slots that deviate are stored as events.
    record.events("slot", cell, period, |row| {
        // Another run's word for the same slot.
        if found.count > 0 && row.time - found.last < 0.5 {
            return Ok(());
        }
        found.count += 1;
        found.last = row.time;
        if found.examples.len() < MOST_EXAMPLES
            && let Event::Slot(slot) = row.event()?
        {
            found.examples.push(*slot);
        }
        Ok(())
    })?;
    Ok(found)
}
