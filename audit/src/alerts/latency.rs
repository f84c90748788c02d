//! How long an alert took from its issue to the air.

use serde::Serialize;

use super::context::CLOCK_ERROR;
use crate::survey::Survey;
use crate::time::Time;
use crate::words::duration;

/// The time from the moment of issue, in seconds. All is `None` without an official alert.
///
/// A figure is only an upper bound if a slot before it was not heard, since the cell may have been
/// earlier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Latency {
    /// To the first page.
    pub latency_s: Option<f64>,
    /// Whether `latency_s` is only an upper bound.
    pub latency_is_upper_bound: Option<bool>,
    /// The least that it can have been: to the earliest moment at which the cell can have begun.
    pub least_latency_s: Option<f64>,
    /// To the end of the slot that made the message whole.
    pub whole_latency_s: Option<f64>,
    /// Whether `whole_latency_s` is only an upper bound.
    pub whole_latency_is_upper_bound: Option<bool>,
    /// How long before its issue the alert was on the air, if that is more than clocks differ by.
    /// There is then no latency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub before_issue_s: Option<f64>,
}

impl Latency {
    /// The cell began between `earliest` and its `first` page that was heard.
    pub(super) fn new(
        survey: &Survey,
        sent: Time,
        (earliest, first): (Time, Time),
        whole: Option<Time>,
    ) -> Self {
        if !sent.is_within(CLOCK_ERROR, first) {
            return Self::early(sent - first);
        }
        let all_heard = |until: Time| {
            let (from, last) = (sent.plus_slots(0.5), until.plus_slots(-1.0));
            last < sent || survey.evidence().share(from, last) == 1.0
        };
        let earliest = if all_heard(first) { first } else { earliest };
        Self {
            latency_s: Some(first - sent),
            latency_is_upper_bound: Some(!all_heard(first)),
            least_latency_s: Some(earliest - sent),
            whole_latency_s: whole.map(|whole| whole - sent),
            whole_latency_is_upper_bound: whole.map(|whole| !all_heard(whole)),
            before_issue_s: None,
        }
    }

    fn early(seconds: f64) -> Self {
        Self {
            before_issue_s: Some(seconds),
            ..Self::default()
        }
    }

    /// The least of each figure. It is an upper bound if any cell's is, as that one may have led.
    pub(crate) fn earliest(all: impl Iterator<Item = Self>) -> Self {
        let least = |one: Option<f64>, other| one.into_iter().chain(other).min_by(f64::total_cmp);
        let all = all.fold(Self::default(), |one, other| Self {
            latency_s: least(one.latency_s, other.latency_s),
            latency_is_upper_bound: one.latency_is_upper_bound.max(other.latency_is_upper_bound),
            least_latency_s: least(one.least_latency_s, other.least_latency_s),
            whole_latency_s: least(one.whole_latency_s, other.whole_latency_s),
            whole_latency_is_upper_bound: (one.whole_latency_is_upper_bound)
                .max(other.whole_latency_is_upper_bound),
            before_issue_s: (one.before_issue_s.into_iter().chain(other.before_issue_s))
                .max_by(f64::total_cmp),
        });
        all.before_issue_s.map_or(all, Self::early)
    }

    /// As in `6 min before it was issued`, if it was on the air then.
    pub fn before_issue(&self) -> Option<String> {
        let time = duration(self.before_issue_s?);
        Some(format!("{time} before it was issued"))
    }

    /// For a table: the latency to the first page, or that it came before the issue.
    pub fn label(&self) -> Option<String> {
        let early = || self.before_issue_s.map(|_| "before issue".into());
        self.to_first_page().or_else(early)
    }

    /// The latency to the first page in words: a figure, an interval, or an upper bound after `≤`.
    pub fn to_first_page(&self) -> Option<String> {
        Some(Self::interval(self.least_latency_s?, self.latency_s?))
    }

    pub(crate) fn interval(least_s: f64, most_s: f64) -> String {
        let (least, most) = (duration(least_s), duration(most_s));
        match least.split_once(' ') {
            _ if least == most => most,
            _ if least_s < 0.05 => format!("≤ {most}"),
            Some((number, unit)) if most.ends_with(unit) => format!("{number}–{most}"),
            _ => format!("{least}–{most}"),
        }
    }

    /// The latency to the whole message in words, after `≤` if it is only an upper bound.
    pub fn to_whole(&self) -> Option<String> {
        let (seconds, is_bound) = (self.whole_latency_s?, self.whole_latency_is_upper_bound?);
        Some(in_words(seconds, is_bound))
    }
}

fn in_words(seconds: f64, is_upper_bound: bool) -> String {
    let sign = if is_upper_bound { "≤ " } else { "" };
    format!("{sign}{}", duration(seconds))
}
