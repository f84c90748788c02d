//! When to tell of a change in health.

use std::time::{Duration, Instant};

use cbrx_state::Health;
use cbrx_state::health::Status;

/// Has a station's deafness told once it has lasted, and then its recovery.
#[derive(Clone, Debug)]
pub struct DeafTimer {
    delay: Duration,
    deaf_since: Option<Instant>,
    told_deaf: bool,
}

impl DeafTimer {
    /// `told_deaf` is whether an earlier run left its readers believing that the station is deaf.
    pub fn new(delay: Duration, told_deaf: bool) -> Self {
        Self {
            delay,
            deaf_since: None,
            told_deaf,
        }
    }

    /// Whether `health` is to be told.
    pub fn is_news(&mut self, health: &Health, now: Instant) -> bool {
        let is_deaf = health.status == Status::Deaf;
        self.deaf_since = is_deaf.then(|| self.deaf_since.unwrap_or(now));
        let is_news = match self.told_deaf {
            true => health.healthy,
            false => (self.deaf_since).is_some_and(|since| now - since >= self.delay),
        };
        self.told_deaf ^= is_news;
        is_news
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes a letter a second: starting, hearing or deaf. Gives those that are told, in capitals.
    fn told(told_deaf: bool, states: &str) -> String {
        let (mut timer, start) = (
            DeafTimer::new(Duration::from_secs(2), told_deaf),
            Instant::now(),
        );
        let tell = |(second, state): (u64, char)| {
            let mut health = Health::deaf("");
            (health.healthy, health.status) = match state {
                's' => (false, Status::Starting),
                'h' => (true, Status::Hearing),
                _ => (false, Status::Deaf),
            };
            match timer.is_news(&health, start + Duration::from_secs(second)) {
                true => state.to_ascii_uppercase(),
                false => state,
            }
        };
        (0..).zip(states.chars()).map(tell).collect()
    }

    #[test]
    fn only_deafness_that_lasts_is_told_and_once() {
        assert_eq!(told(false, "sssshddhddddhh"), "sssshddhddDdHh");
    }

    #[test]
    fn a_restart_tells_of_recovery_but_not_of_the_same_deafness() {
        assert_eq!(told(true, "ssddddhddd"), "ssddddHddD");
    }
}
