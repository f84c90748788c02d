//! Notifications that wait until they have been taken.

use std::collections::VecDeque;
use std::io;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TrySendError};

use super::notification::Notification;

/// The most that wait to be tried again; one more drops the oldest. As many may wait for their
/// first attempt.
const MAX_WAITING: usize = 1024;
/// The pause after a round with a failure. It doubles from round to round.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const MAX_PAUSE: Duration = Duration::from_secs(30);
/// How long the end of a run goes on trying while nothing is taken.
const LAST_CHANCE: Duration = Duration::from_secs(3);

/// Why a notification was not taken.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// No other would be taken now either.
    #[error("{0}")]
    Unreachable(String),
    /// The cause may lie in this notification, so it must not hold up the others.
    #[error("{0}")]
    Refused(String),
}

/// For how long a notification is tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Retries {
    attempts: u32,
    time: Duration,
    /// Whether the first attempt has been made, and has just failed.
    begin_with_pause: bool,
}

impl Retries {
    /// At once, and then for a day.
    pub const A_DAY: Self = Self {
        attempts: u32::MAX,
        time: Duration::from_secs(86_400),
        begin_with_pause: false,
    };
    /// Five times more, in about half a minute: for what has failed once, and may have had an
    /// effect all the same.
    pub const FIVE_MORE: Self = Self {
        attempts: 5,
        begin_with_pause: true,
        ..Self::A_DAY
    };
}

/// Delivers notifications in their order, on a thread of its own, and tries again what fails.
#[derive(Debug)]
pub struct RetryQueue {
    name: String,
    sender: Sender<Notification>,
    thread: JoinHandle<usize>,
    dropped: std::cell::Cell<usize>,
}

impl RetryQueue {
    /// `name` is what the log calls the recipient.
    pub fn spawn(
        name: String,
        retries: Retries,
        deliver: impl FnMut(&Notification) -> Result<(), Failure> + Send + 'static,
    ) -> io::Result<Self> {
        let (sender, arrivals) = crossbeam_channel::bounded(MAX_WAITING);
        let worker = Worker::new(name.clone(), retries, deliver);
        let thread = thread::Builder::new().name("notify".into());
        Ok(Self {
            name,
            sender,
            thread: thread.spawn(move || worker.run(&arrivals))?,
            dropped: 0.into(),
        })
    }

    /// Queues a notification. It never waits.
    pub fn send(&self, notification: Notification) {
        if let Err(TrySendError::Full(_)) = self.sender.try_send(notification)
            && self.dropped.replace(self.dropped.get() + 1) == 0
        {
            tracing::error!("{} is so slow that it loses notifications", self.name);
        }
    }

    /// Delivers the rest, unless none is taken for 3 s. Returns how many were never taken.
    pub fn finish(self) -> usize {
        drop(self.sender);
        self.dropped.get() + self.thread.join().unwrap_or(1)
    }
}

struct Waiting {
    notification: Notification,
    since: Instant,
    attempts: u32,
}

struct Worker<D> {
    name: String,
    retries: Retries,
    deliver: D,
    waiting: VecDeque<Waiting>,
    lost: usize,
    /// The last failure that was logged.
    complaint: Option<String>,
}

impl<D: FnMut(&Notification) -> Result<(), Failure>> Worker<D> {
    fn new(name: String, retries: Retries, deliver: D) -> Self {
        Self {
            name,
            retries,
            deliver,
            waiting: VecDeque::new(),
            lost: 0,
            complaint: None,
        }
    }

    fn run(mut self, arrivals: &Receiver<Notification>) -> usize {
        let (mut pause, mut due) = (FIRST_PAUSE, None);
        loop {
            let arrival = match due {
                Some(due) => arrivals.recv_deadline(due),
                None => arrivals.recv().map_err(Into::into),
            };
            match arrival {
                Ok(first) => {
                    let more = arrivals.try_iter().take(MAX_WAITING - 1);
                    [first]
                        .into_iter()
                        .chain(more)
                        .for_each(|new| self.admit(new));
                    pause = FIRST_PAUSE;
                    if !self.retries.begin_with_pause {
                        self.round(None);
                    }
                }
                Err(RecvTimeoutError::Timeout) => {
                    self.round(None);
                    pause = MAX_PAUSE.min(2 * pause);
                }
                Err(RecvTimeoutError::Disconnected) => return self.wind_up(),
            }
            due = (!self.waiting.is_empty()).then(|| Instant::now() + pause);
        }
    }

    fn wind_up(mut self) -> usize {
        let mut deadline = Instant::now() + LAST_CHANCE;
        while !self.waiting.is_empty() && Instant::now() + FIRST_PAUSE < deadline {
            thread::sleep(FIRST_PAUSE);
            self.round(Some(&mut deadline));
        }
        self.lost + self.waiting.len()
    }

    fn admit(&mut self, notification: Notification) {
        if self.waiting.len() == MAX_WAITING {
            self.give_up(0);
        }
        self.waiting.push_back(Waiting {
            notification,
            since: Instant::now(),
            attempts: 0,
        });
    }

    /// Tries each in turn, as far as the `deadline`, which each success puts off.
    fn round(&mut self, mut deadline: Option<&mut Instant>) {
        let mut at = 0;
        while let Some(next) = self.waiting.get_mut(at)
            && deadline.as_ref().is_none_or(|end| Instant::now() < **end)
        {
            next.attempts += 1;
            let Err(failure) = (self.deliver)(&next.notification) else {
                self.waiting.remove(at);
                if let Some(deadline) = &mut deadline {
                    **deadline = Instant::now() + LAST_CHANCE;
                }
                continue;
            };
            let is_hopeless =
                next.attempts >= self.retries.attempts || next.since.elapsed() > self.retries.time;
            let words = failure.to_string();
            if self.complaint.as_ref() != Some(&words) {
                tracing::warn!("cannot notify {}: {words}; trying again", self.name);
                self.complaint = Some(words);
            }
            match is_hopeless {
                true => self.give_up(at),
                false => at += 1,
            }
            if matches!(failure, Failure::Unreachable(_)) {
                return;
            }
        }
        if self.waiting.is_empty() {
            self.complaint = None;
        }
    }

    fn give_up(&mut self, at: usize) {
        if let Some(Waiting { notification, .. }) = self.waiting.remove(at) {
            tracing::error!("{} was never told of: {}", self.name, notification.title);
            self.lost += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Outcome = Result<(), Failure>;

    /// Plays so many rounds of the notifications `a`, `b` and `c`. `answer` is given the count of
    /// attempts so far. Returns the attempts, and how many were lost.
    fn play(
        retries: Retries,
        rounds: usize,
        answer: fn(&str, usize) -> Outcome,
    ) -> (String, usize) {
        let mut attempts = String::new();
        let mut worker = Worker::new("it".into(), retries, |it: &Notification| {
            attempts += &it.text;
            answer(&it.text, attempts.len())
        });
        ["a", "b", "c"]
            .into_iter()
            .for_each(|text| worker.admit(saying(text)));
        (0..rounds).for_each(|_| worker.round(None));
        let lost = worker.lost;
        (attempts, lost)
    }

    fn saying(text: &str) -> Notification {
        let mut notification = Notification::test(&"roof".parse().unwrap());
        notification.text = text.into();
        notification
    }

    #[test]
    fn an_outage_keeps_the_order_and_repeats_nothing() {
        let answer = |_: &str, attempt| match attempt {
            ..4 => Err(Failure::Unreachable("down".into())),
            _ => Ok(()),
        };
        assert_eq!(play(Retries::A_DAY, 9, answer), ("aaaabc".into(), 0));
    }

    #[test]
    fn one_that_is_refused_holds_up_no_other_and_is_given_up() {
        let answer = |text: &str, _| match text {
            "a" => Err(Failure::Refused("no".into())),
            _ => Ok(()),
        };
        assert_eq!(play(Retries::FIVE_MORE, 9, answer), ("abcaaaa".into(), 1));
    }

    #[test]
    fn a_full_queue_drops_the_oldest() {
        let mut worker = Worker::new("it".into(), Retries::A_DAY, |_: &Notification| Ok(()));
        let later = saying("later");
        worker.admit(saying("first"));
        (0..MAX_WAITING).for_each(|_| worker.admit(later.clone()));
        assert_eq!((worker.lost, worker.waiting.len()), (1, MAX_WAITING));
        assert_eq!(worker.waiting[0].notification.text, "later");
    }
}
