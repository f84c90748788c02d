//! Scenes, and the records of them.

use cbrx_audit::{Audit, Filter, OfficialAlerts, Record, Recorder, Run, Settings, StoredMessage};
use cbrx_l1::Channel;
use cbrx_receiver::{Event, Monitor};
use cbrx_sim::pages::{self, Page, Scope};
use cbrx_sim::{Carousel, Cell, blocks};
use jiff::{SignedDuration, Timestamp};

pub(crate) const SLOT: f64 = 408.0 * 0.06 / 13.0;
pub(crate) const NOON: Timestamp = Timestamp::constant(1_767_268_800, 0);
pub(crate) const SHORT: &str = "TEST: no action is needed.";
/// Two pages.
pub(crate) const LONG: &str = "TEST: this is a test of the public warning system. In a real \
                               emergency, you would be told here what to do. No action is needed.";

/// A network-wide test alert.
pub(crate) fn alert(code: u16, text: &str) -> Vec<Page> {
    pages::text(4380, pages::serial(Scope::Plmn, code, 0), text)
}

/// The pages in turn, one in every `step`th of the given slots.
pub(crate) fn sending(pages: &[Page], slots: std::ops::Range<i64>, step: i64) -> Carousel {
    let pages = pages.to_vec();
    Carousel::from_fn(move |slot| match slot - slots.start {
        n if slots.contains(&slot) && n % step == 0 => {
            blocks::page(&pages[(n / step) as usize % pages.len()])
        }
        _ => blocks::IDLE,
    })
}

/// The pages from slot 3 on, in every other slot.
pub(crate) fn promptly(pages: &[Page]) -> Carousel {
    sending(pages, 3..i64::MAX, 2)
}

/// A cell for each carousel, each of its own network, on ARFCNs 1, 2, 3...
pub(crate) fn operators(carousels: impl IntoIterator<Item = Carousel>) -> Vec<Cell> {
    let cell = |(n, carousel): (u16, _)| {
        let cell = Cell::new(n).plmn("001", &format!("{n:02}")).ci(n);
        cell.first_frame(408 * 900 * u32::from(n)).basic(carousel)
    };
    (1..).zip(carousels).map(cell).collect()
}

/// What one station hears.
pub(crate) struct Scene {
    pub(crate) cells: Vec<Cell>,
    pub(crate) slots: f64,
    pub(crate) start: Timestamp,
    /// Whether nothing is heard of an ARFCN in a slot.
    pub(crate) deaf: fn(u16, i64) -> bool,
}

impl Scene {
    pub(crate) fn new(cells: Vec<Cell>) -> Self {
        Self {
            cells,
            slots: 80.0,
            start: NOON,
            deaf: |_, _| false,
        }
    }

    pub(crate) fn deaf(self, deaf: fn(u16, i64) -> bool) -> Self {
        Self { deaf, ..self }
    }

    pub(crate) fn events(&self) -> Vec<Event> {
        let (mut pcap, seconds) = (Vec::new(), self.slots * SLOT);
        cbrx_sim::write_pcap(&mut pcap, &self.cells, 0.0..seconds, |c| c != Channel::Ccch).unwrap();
        let at = |seconds| self.start + SignedDuration::from_secs_f64(seconds);
        let (mut monitor, mut events) = (Monitor::new(Default::default()), Vec::new());
        // After the file's header, each packet has 16 octets of its own, and 28 of IP and UDP.
        for packet in pcap[24..].chunks(16 + 28 + 16 + 23) {
            let word =
                |at: usize| f64::from(u32::from_le_bytes(*packet[at..].first_chunk().unwrap()));
            let time = word(0) - NOON.as_second() as f64 + word(4) / 1e6;
            let gsmtap = &packet[16 + 28..];
            if !(self.deaf)(
                u16::from_be_bytes([gsmtap[4], gsmtap[5]]),
                (time / SLOT) as i64,
            ) {
                monitor.gsmtap(at(time), gsmtap, &mut events);
            }
        }
        monitor.finish(at(seconds), Default::default(), &mut events);
        events
    }

    pub(crate) fn add_to(&self, record: Record, run: Run) -> Record {
        let mut recorder = Recorder::new(record);
        recorder.begin(run);
        recorder.push(&self.events());
        recorder.finish().unwrap()
    }

    pub(crate) fn record(&self) -> Record {
        self.add_to(Record::in_memory().unwrap(), run("north"))
    }

    pub(crate) fn findings(&self) -> Vec<(&'static str, u16)> {
        findings(&self.record(), Settings::default())
    }
}

pub(crate) fn run(station: &str) -> Run {
    Run::new(
        station.parse().unwrap(),
        "a simulation",
        &serde_json::json!({}),
        NOON,
    )
}

/// Each as its rule and ARFCN, sorted.
pub(crate) fn findings(record: &Record, settings: Settings) -> Vec<(&'static str, u16)> {
    let findings = Audit::new(record, settings).unwrap().findings;
    let mut found: Vec<_> = findings
        .iter()
        .map(|f| (f.rule.name, f.cell.arfcn.unwrap().get()))
        .collect();
    found.sort_unstable();
    found
}

pub(crate) fn history(record: &Record, change: impl FnOnce(&mut Filter)) -> Vec<StoredMessage> {
    let mut filter = Filter::default();
    change(&mut filter);
    record
        .history(&filter)
        .unwrap()
        .map(Result::unwrap)
        .collect()
}

pub(crate) fn after_slots(slots: f64) -> Timestamp {
    NOON + SignedDuration::from_secs_f64(slots * SLOT)
}

pub(crate) const HERE: &str = "50.5,8.5";
pub(crate) const FAR_AWAY: &str = "40.5,8.5";
pub(crate) const AROUND_HERE: &str = "<area><polygon>50,8 51,8 51,9 50,9 50,8</polygon></area>";

pub(crate) fn at(seconds: i64) -> Timestamp {
    NOON + SignedDuration::from_secs(seconds)
}

pub(crate) fn parameter(name: &str, value: &str) -> String {
    format!("<parameter><valueName>{name}</valueName><value>{value}</value></parameter>")
}

/// An official alert in CAP 1.2, with times in seconds after noon.
#[derive(Clone)]
pub(crate) struct Cap {
    pub(crate) identifier: &'static str,
    pub(crate) sent: i64,
    pub(crate) expires: i64,
    /// `Update` or `Cancel`, and the identifier of what it refers to.
    pub(crate) follows: Option<(&'static str, &'static str)>,
    pub(crate) texts: String,
    pub(crate) area: &'static str,
}

impl Cap {
    pub(crate) fn new(identifier: &'static str, text: &str) -> Self {
        Self {
            identifier,
            sent: 0,
            expires: 150,
            follows: None,
            texts: parameter("CMAMlongtext", text),
            area: AROUND_HERE,
        }
    }

    pub(crate) fn xml(&self) -> String {
        let Self {
            identifier,
            texts,
            area,
            ..
        } = self;
        let (sent, expires) = (at(self.sent), at(self.expires));
        let (msg_type, earlier) = self.follows.unwrap_or(("Alert", "nothing"));
        format!(
            "<alert xmlns='urn:oasis:names:tc:emergency:cap:1.2'>
             <identifier>{identifier}</identifier><sender>a@example.org</sender><sent>{sent}</sent>
             <status>Exercise</status><msgType>{msg_type}</msgType>
             <references>a@example.org,{earlier},{NOON}</references>
             <info><expires>{expires}</expires>{texts}{area}</info></alert>"
        )
    }
}

/// Settings with these files of official alerts, for stations that are here unless they say.
pub(crate) fn issued(files: impl IntoIterator<Item = String>) -> Settings {
    let mut official = OfficialAlerts::default();
    for file in files {
        official.add("official", file.as_bytes(), None);
    }
    assert_eq!(official.problems(), []);
    let mut settings = Settings::default();
    settings.official = official.into();
    settings.position = HERE.parse().ok();
    settings
}
