//! What the user is told of a search that falls short.

use std::collections::BTreeSet;
use std::fmt::Display;

use cbrx_cbs::Rat;
use cbrx_l1::Arfcn;
use cbrx_receiver::Passband;

use super::band::AnyBand;
use super::planner::{Places, Tuner};
use super::session::Session;
use super::target::Target;
use crate::Hint;

/// The most samples per second that the receiver takes.
const HIGHEST_RATE: f64 = 61.44e6;
/// The most things that one list names.
const MAX_NAMED: usize = 24;

pub(super) fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut names = Vec::from_iter(items.into_iter().map(|item| item.to_string()));
    if names.len() > MAX_NAMED {
        let more = format!("and {} more", names.len() - MAX_NAMED);
        names.splice(MAX_NAMED.., [more]);
    }
    names.join(", ")
}

/// A warning for each band that was named, and that the radios reach only in part.
pub(super) fn partial_bands(session: &Session) -> Vec<String> {
    let Places::Bands {
        bands,
        are_named: true,
        ..
    } = &session.planner.scope().places
    else {
        return Vec::new();
    };
    let tuners = Vec::from_iter(session.descriptions().map(Tuner::of));
    let warning = |band: &AnyBand| {
        let is_reached = |&hz: &f64| tuners.iter().any(|it| it.reaches(band.rat(), hz));
        let reached = band.channels().filter(is_reached).count();
        (reached < band.channels().count())
            .then(|| format!("the tuner reaches only {reached} carriers of {band}"))
    };
    bands.iter().filter_map(warning).collect()
}

/// For when no wanted cell is heard: what was tried, what could not be, what else is there, and
/// what to do. `swept` has the bands that have been searched to their end.
pub(super) fn nothing_found(session: &Session, swept: &[AnyBand]) -> String {
    let (planner, mut sentences) = (&session.planner, Vec::new());
    let mut say = |start: &str, items: String, end: &str| {
        sentences.extend((!items.is_empty()).then(|| format!("{start} {items}{end}")));
    };
    if let Places::Bands { bands, beyond, .. } = &planner.scope().places {
        let (done, left): (Vec<&AnyBand>, _) = bands.iter().partition(|it| swept.contains(it));
        say("Bands searched:", list(done), ".");
        say("Not yet searched to their end:", list(left), ".");
        let has_lte = session
            .descriptions()
            .any(|it| Tuner::of(it).has_room_for_lte());
        let (slow, far): (Vec<&AnyBand>, _) =
            (beyond.iter()).partition(|it| it.rat() == Rat::Lte && !has_lte);
        say("The tuner cannot reach", list(far), ".");
        let rate = session.words(Hint::RateOf(cbrx_lte::LOWEST_RATE));
        say(
            "LTE was not sought, since it takes",
            if slow.is_empty() { String::new() } else { rate },
            " or more.",
        );
    }
    let networks = planner
        .survey()
        .cells()
        .flat_map(|seen| &seen.cell.networks);
    let others = networks.filter(|&&network| !planner.scope().has_network(network));
    say(
        "Other operators were found:",
        list(BTreeSet::from_iter(others)),
        ".",
    );
    let unread = planner
        .survey()
        .unread()
        .map(|sync| sync.origin.to_string());
    say(
        "Heard, but not read:",
        list(BTreeSet::from_iter(unread)),
        ".",
    );
    let signals = session.occupancy.signals().into_iter();
    let signals = signals.map(|hz| {
        format!(
            "{:.0}-{:.0}",
            (hz.start / 1e6).floor(),
            (hz.end / 1e6).ceil()
        )
    });
    say(
        "Strong signals at",
        list(signals),
        " MHz gave no cell; they may be UMTS, NR or television.",
    );

    let gain = session.words(Hint::Gain);
    sentences.push(format!("Check the antenna, and try another {gain}."));
    let known = session.descriptions().find_map(|it| it.advice_if_silent);
    sentences.extend(known.map(Into::into));
    sentences.join(" ")
}

/// Says which CBCHs are not heard though nothing better stands in for them, and what would help.
pub(super) fn left_out(session: &Session) -> Option<String> {
    let (planner, mut targets) = (&session.planner, session.planner.targets());
    let on_lte = |it: &&Target| it.is_lte() && planner.watches(it.id);
    let on_lte = BTreeSet::from_iter(
        targets
            .iter()
            .filter(on_lte)
            .flat_map(|it| it.networks.clone()),
    );
    let is_named = matches!(planner.scope().places, Places::Carriers(_));
    targets.retain(|it| {
        let is_covered = !is_named && it.networks.iter().all(|network| on_lte.contains(network));
        !(it.is_absent || it.cbch_hz.is_empty() || is_covered)
    });
    let missed = Vec::from_iter(targets.iter().filter(|it| !planner.watches(it.id)));
    let widest = missed.iter().map(|it| Passband::rate_for(it.carriers()));
    let widest = widest.reduce(f64::max)?;
    let rate = Passband::rate_for(targets.iter().flat_map(Target::carriers));
    let (dwell, radio) = (session.words(Hint::Dwell), session.words(Hint::Radio));
    let cure = if !missed.iter().any(|it| planner.fits(it)) {
        let rate = session.words(Hint::RateOf(widest));
        format!("Its carriers lie too far apart: that takes a radio with {rate}")
    } else if rate <= HIGHEST_RATE {
        let rate = session.words(Hint::RateOf(rate));
        format!("Add {dwell} to give each a turn, another {radio}, or a radio with {rate}")
    } else {
        format!("Add {dwell} to give each a turn, or another {radio}")
    };
    let arfcns = list(missed.iter().filter_map(|it| Arfcn::at(it.id.hz())));
    Some(format!(
        "the tuning leaves out the CBCH of ARFCN {arfcns}. {cure}"
    ))
}
