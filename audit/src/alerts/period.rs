//! How long cells take to repeat an alert.

use cbrx_cbs::Rat;

use super::context::Context;
use super::group::Group;
use crate::survey::{Survey, Transmission};
use crate::time::Time;

/// The median time between a cell's repetitions. Intervals in which no slot was lost count first,
/// since the others may hide a repetition.
pub(super) fn of_cell(survey: &Survey, transmissions: &[&Transmission]) -> Option<f64> {
    let mut times: Vec<_> = transmissions
        .iter()
        .flat_map(|sent| sent.repetitions())
        .collect();
    times.sort_unstable();
    let unbroken = times
        .windows(2)
        .filter(|two| survey.listening.share(two[0], two[1]) == 1.0);
    lower_median(unbroken).or_else(|| median_interval(&times))
}

/// How long a GSM cell may be expected to take: as long as the slowest that repeated the alert.
pub(super) fn of_alert(group: &Group<'_>, context: &Context<'_>) -> Option<f64> {
    let senders = group
        .transmissions
        .iter()
        .map(|(&at, sent)| (&context.surveys[at], sent));
    let mut on_gsm = senders
        .filter(|(survey, _)| survey.cell.rat == Rat::Gsm)
        .peekable();
    if on_gsm.peek().is_none() {
        // LTE and NR repeat within seconds, which says nothing of GSM.
        return Some(context.settings.late_after.as_secs_f64().max(1.0));
    }
    on_gsm
        .filter_map(|(survey, sent)| of_cell(survey, sent))
        .reduce(f64::max)
}

/// Of `times` in order.
pub(super) fn median_interval(times: &[Time]) -> Option<f64> {
    lower_median(times.windows(2))
}

/// The lower one, since a repetition that is lost only ever lengthens an interval.
fn lower_median<'a>(pairs: impl Iterator<Item = &'a [Time]>) -> Option<f64> {
    let mut intervals: Vec<_> = pairs.map(|pair| pair[1] - pair[0]).collect();
    let middle = intervals.len().checked_sub(1)? / 2;
    Some(*intervals.select_nth_unstable_by(middle, f64::total_cmp).1)
}
