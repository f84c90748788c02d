//! What the page takes from the record. It is read on a thread of its own, and only while someone
//! looks, since a large record takes seconds.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use cbrx_record::{Error, Filter, OperatorCoverage, Record, StoredMessage};
use crossbeam_channel::{Receiver, Sender};
use jiff::{SignedDuration, Timestamp};

/// The day's coverage is shown in so many parts of this length.
pub(crate) const BINS: usize = 96;
pub(crate) const BIN: SignedDuration = SignedDuration::from_mins(15);
/// How far back the history goes, and how many of its alerts and of its other messages are shown.
pub(crate) const HISTORY_DAYS: i64 = 30;
const MAX_ROWS: usize = 25;
/// The least pause between readings, and the least as a multiple of the time that one took.
const MIN_PAUSE: Duration = Duration::from_secs(3);
const PAUSE_FACTOR: u32 = 10;
/// The first visitor after so long waits a little for a new reading.
const OUT_OF_DATE: Duration = Duration::from_secs(300);
const POLLS: usize = 20;
const POLL: Duration = Duration::from_millis(25);

#[derive(Debug)]
pub(crate) struct Past {
    /// The start of the first bin.
    pub(crate) since: Timestamp,
    pub(crate) coverage: Vec<OperatorCoverage>,
    /// Newest first.
    pub(crate) messages: Vec<StoredMessage>,
}

/// The past, or words that say why there is none.
pub(crate) type Reading = Result<Past, String>;

type Latest = Mutex<Option<(Instant, Arc<Reading>)>>;

pub(crate) struct PastReader {
    wanted: Sender<()>,
    latest: Arc<Latest>,
}

impl PastReader {
    pub(crate) fn spawn(path: PathBuf) -> io::Result<Self> {
        let (wanted, requests) = crossbeam_channel::bounded(1);
        let latest = Arc::new(Latest::default());
        let written = Arc::clone(&latest);
        let thread = thread::Builder::new().name("history".into());
        thread.spawn(move || serve(&path, &requests, &written))?;
        Ok(Self { wanted, latest })
    }

    /// The last reading. It also asks for the next.
    pub(crate) async fn latest(&self) -> Arc<Reading> {
        let _ = self.wanted.try_send(());
        for _ in 0..POLLS {
            let latest = (self.latest.lock().unwrap_or_else(PoisonError::into_inner)).clone();
            match latest {
                Some((read, reading)) if read.elapsed() < OUT_OF_DATE => return reading,
                _ => tokio::time::sleep(POLL).await,
            }
        }
        Arc::new(Err("Reading the record…".into()))
    }
}

fn serve(path: &Path, requests: &Receiver<()>, latest: &Latest) {
    for () in requests {
        let began = Instant::now();
        let reading = read(path, Timestamp::now());
        let reading = reading.map_err(|error| format!("The record cannot be read: {error}."));
        *latest.lock().unwrap_or_else(PoisonError::into_inner) =
            Some((Instant::now(), Arc::new(reading)));
        thread::sleep(MIN_PAUSE.max(PAUSE_FACTOR * began.elapsed()));
    }
}

/// It opens the file each time, and so follows a rotation.
fn read(path: &Path, now: Timestamp) -> Result<Past, Error> {
    let record = Record::open(path)?;
    let into_bin = SignedDuration::from_secs(now.as_second().rem_euclid(BIN.as_secs()));
    let since = now - into_bin - BIN * (BINS as i32 - 1);
    let since = Timestamp::constant(since.as_second(), 0);

    let mut filter = Filter::default();
    filter.period.since = Some(now - SignedDuration::from_hours(24 * HISTORY_DAYS));
    // Kept apart, so that a talkative cell does not push the alerts out.
    let mut kinds = [VecDeque::new(), VecDeque::new()];
    for message in record.history(&filter)? {
        let message = message?;
        let kind = &mut kinds[usize::from(message.event.message.alert.is_some())];
        kind.truncate(MAX_ROWS - 1);
        kind.push_front(message);
    }
    let mut messages = Vec::from_iter(kinds.into_iter().flatten());
    messages.sort_by_key(|message| std::cmp::Reverse(message.first_heard));
    Ok(Past {
        since,
        coverage: record.coverage_by_operator(since, now, BIN.unsigned_abs())?,
        messages,
    })
}
