//! Whom to tell of alerts, and of going deaf: `--notify`, `--ntfy` and `--exec`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use cbrx_audit::{Record, Station};
use cbrx_record::KnownAlerts;
use cbrx_web::Feed;
use cbrx_web::notify::{DeafTimer, Notification, Retries, RetryQueue, Url, Webhook};
use jiff::Timestamp;

use super::exec::Exec;
use super::sink::{Output, is_alert};
use super::{Event, Update};
use crate::exit;
use crate::flags::value;

/// How often health is looked at.
const HEALTH_POLL: Duration = Duration::from_millis(250);

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    /// Post each new alert to this address as JSON; a bearer token comes from CBRX_NOTIFY_TOKEN
    #[arg(long, value_name = "URL")]
    notify: Option<Url>,

    /// Send each new alert to this topic of ntfy; a token comes from CBRX_NTFY_TOKEN
    #[arg(long, value_name = "URL", value_parser = ntfy_topic)]
    ntfy: Option<Url>,

    /// Run this program on each alert, with the event as JSON on its standard input and no shell
    #[arg(long, value_name = "PROGRAM", value_hint = clap::ValueHint::CommandName)]
    pub(crate) exec: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, clap::Args)]
#[group(skip)]
pub(crate) struct HealthFlags {
    /// Also tell them when the station has been deaf for this long, as in 2m, and when it recovers
    #[arg(long, value_name = "TIME", value_parser = value::seconds)]
    notify_deaf: Option<Duration>,
}

fn ntfy_topic(text: &str) -> Result<Url, &'static str> {
    let url = text.parse()?;
    Webhook::ntfy(&url).map(|_| url)
}

impl Flags {
    pub(crate) fn is_set(&self) -> bool {
        self.notify.is_some() || self.ntfy.is_some() || self.exec.is_some()
    }

    /// Each with what the log calls it.
    pub(crate) fn webhooks(&self) -> Result<Vec<(String, Webhook)>> {
        let named = |url: &Url, webhook: Webhook, variable| {
            let token = std::env::var(variable).ok().filter(|it| !it.is_empty());
            let webhook = token.iter().fold(webhook, |it, token| it.with_token(token));
            (url.host().to_owned(), webhook)
        };
        let mut webhooks = Vec::new();
        if let Some(url) = &self.notify {
            webhooks.push(named(url, Webhook::json(url.clone()), "CBRX_NOTIFY_TOKEN"));
        }
        if let Some(url) = &self.ntfy {
            let webhook = Webhook::ntfy(url).map_err(exit::usage)?;
            webhooks.push(named(url, webhook, "CBRX_NTFY_TOKEN"));
        }
        Ok(webhooks)
    }
}

/// Tells every recipient that the flags name.
pub(crate) struct Notifier {
    feed: Feed,
    webhooks: Vec<RetryQueue>,
    exec: Option<Exec>,
    /// `None` in a replay, which tells of all that it holds.
    known: Option<KnownAlerts>,
    record: Option<PathBuf>,
    deaf_after: Option<Duration>,
    /// By whether it is a collector's own, and by name. A collector's list of stations bounds them.
    timers: BTreeMap<(bool, Station), DeafTimer>,
    polled: Instant,
}

impl Notifier {
    /// `None` if there is nobody to tell. If it `is_live`, it leaves out what `record` holds now.
    pub(crate) fn open(
        (flags, health): (&Flags, &HealthFlags),
        feed: &Feed,
        record: Option<PathBuf>,
        is_live: bool,
    ) -> Result<Option<Self>> {
        if !flags.is_set() {
            let advice = "--notify-deaf needs someone to tell: add --notify, --ntfy or --exec";
            return (health.notify_deaf).map_or(Ok(None), |_| Err(exit::usage(advice)));
        }
        let queue = |(name, webhook): (String, Webhook)| {
            RetryQueue::spawn(name, Retries::A_DAY, move |it| webhook.post(it))
        };
        // A record that cannot be read is reported by whatever writes it.
        let known = || {
            Record::open(record.as_ref()?)
                .ok()?
                .known_alerts(Timestamp::now())
                .ok()
        };
        let exec = flags.exec.clone().map(|it| Exec::open(it, is_live));
        Ok(Some(Self {
            feed: feed.clone(),
            exec: exec.transpose()?,
            webhooks: (flags.webhooks()?.into_iter().map(queue)).collect::<Result<_, _>>()?,
            known: is_live.then(|| known().unwrap_or_default()),
            record,
            deaf_after: health.notify_deaf.filter(|_| is_live),
            timers: BTreeMap::new(),
            polled: Instant::now(),
        }))
    }

    /// Tells of an event that `station` heard, if it is a new alert.
    pub(crate) fn event(&mut self, station: &Station, event: &Event) {
        if is_alert(event)
            && !self.known.as_mut().is_some_and(|known| known.learn(event))
            && let Some(notification) = Notification::alert(station, event)
        {
            self.tell(notification);
        }
    }

    /// Does what waits on the clock. It may be called at any rate.
    pub(crate) fn tick(&mut self) {
        self.exec.iter_mut().for_each(Exec::retry_failed);
        // A run that is ended on purpose has not gone deaf.
        let is_due = self.polled.elapsed() >= HEALTH_POLL && !crate::stop::requested();
        let Some(delay) = self.deaf_after.filter(|_| is_due) else {
            return;
        };
        self.polled = Instant::now();
        let own = (self.feed.station().clone(), self.feed.health());
        let stations = self.feed.stations();
        let of_collector = stations.is_some();
        let others = stations.into_iter().flatten().map(|it| (false, it));
        for (is_collector, (station, health)) in others.chain([(of_collector, own)]) {
            let record = self.record.as_deref().filter(|path| path.exists());
            let timer = (self.timers.entry((is_collector, station.clone()))).or_insert_with(|| {
                let told =
                    record.and_then(|it| Record::open(it).ok()?.was_told_deaf(&station).ok());
                DeafTimer::new(delay, told == Some(true))
            });
            if timer.is_news(&health, self.polled) {
                let note = |path| Record::create(path)?.set_told_deaf(&station, !health.healthy);
                if let Some(Err(error)) = record.map(note) {
                    tracing::debug!("a restart will not know what was told of {station}: {error}");
                }
                self.tell(Notification::health(&station, &health));
            }
        }
    }

    fn tell(&mut self, notification: Notification) {
        (self.webhooks.iter()).for_each(|queue| queue.send(notification.clone()));
        if let Some(exec) = &mut self.exec {
            exec.run(notification);
        }
    }
}

impl Output for Notifier {
    fn name(&self) -> &'static str {
        "notification"
    }

    fn write(&mut self, update: &Update) -> Result<()> {
        let station = self.feed.station().clone();
        for event in update.events() {
            self.event(&station, event);
        }
        self.tick();
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.exec.take().into_iter().for_each(Exec::finish);
        let lost: usize = self.webhooks.drain(..).map(RetryQueue::finish).sum();
        ensure!(lost == 0, "notifications that no server took: {lost}");
        Ok(())
    }
}
