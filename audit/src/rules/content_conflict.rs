use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::survey::Transmission;
use crate::text::Normalised;
use crate::time::Time;
use crate::words::{content, count};
use crate::{Cell, Settings};

pub(super) const RULE: Rule = Rule {
    name: "content-conflict",
    version: 2,
    severity: Severity::High,
    finds: "One identifier and serial number carried two contents within one scope.",
    false_positives: &[
        "A sender changes a text and forgets its update number; phones then keep the old text.",
        "An area name is marked as network-wide, though each cell has its own.",
        "A data service sends its packets under one serial number.",
    ],
    check,
};

type Sent<'a> = (&'a Cell, &'a Transmission);

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    let mut by_header = BTreeMap::<_, Vec<Sent<'_>>>::new();
    for survey in facts.surveys {
        for transmission in &survey.transmissions {
            let (cell, serial) = (&survey.cell, transmission.serial());
            let key = (
                &cell.recording,
                // Each technology has its own limit on the length of a text.
                cell.rat,
                cell.area(serial.scope()),
                transmission.message_id(),
                serial,
            );
            by_header.entry(key).or_default().push((cell, transmission));
        }
    }
    for mut sent in by_header.into_values() {
        sent.sort_by_key(|(_, transmission)| transmission.first);
        let mut end = Time::MIN;
        let together = |(_, one): &Sent<'_>, (_, next): &Sent<'_>| {
            end = end.max(released(one, facts.settings));
            next.first <= end
        };
        sent.chunk_by_mut(together)
            .for_each(|sent| judge(sent, facts.settings, findings));
    }
}

/// When its serial number is free for another message.
fn released(transmission: &Transmission, settings: &Settings) -> Time {
    let paused = transmission.last.plus_seconds(settings.pause.as_secs_f64());
    transmission
        .superseded
        .map_or(paused, |time| time.clamp(transmission.last, paused))
}

/// Whether both have the same words, or are one alert in two cells, which `text-differs` reports.
fn is_one_message(one: Sent<'_>, other: Sent<'_>, settings: &Settings) -> bool {
    let text = |(_, sent): Sent<'_>| {
        let text = sent.whole.and(sent.message().text);
        text.map(|text| Normalised::new(&text))
    };
    let is_alert = settings
        .alerts
        .classify(one.1.message_id(), one.0.mcc)
        .is_some();
    text(one).zip(text(other)).is_some_and(|(own, others)| {
        own == others || (is_alert && one.0 != other.0 && own.distance(&others).is_some())
    })
}

/// Raises a finding for each cell that departs from the content that most cells sent first.
fn judge(sent: &mut [Sent<'_>], settings: &Settings, findings: &mut Findings) {
    let first = sent[0].1;
    if first.whole.is_some()
        && sent
            .iter()
            .all(|(_, transmission)| first.agrees_with(transmission))
    {
        return;
    }
    let mut support = HashMap::<_, usize>::new();
    for &(_, transmission) in &*sent {
        *support.entry(&transmission.pages).or_default() += 1;
    }
    sent.sort_by_key(|(_, transmission)| {
        (
            transmission.whole.is_none(),
            Reverse(support[&transmission.pages]),
        )
    });

    let mut departures = BTreeMap::<&Cell, (&Transmission, Sent<'_>, usize)>::new();
    for (rank, &(cell, transmission)) in sent.iter().enumerate() {
        // Only whole messages are matched across cells.
        let comparable = |(other_cell, other): &&Sent<'_>| {
            *other_cell == cell || (transmission.whole.is_some() && other.whole.is_some())
        };
        if let Some(&rival) = sent[..rank].iter().find(comparable)
            && !transmission.agrees_with(rival.1)
            && !is_one_message((cell, transmission), rival, settings)
        {
            departures.entry(cell).or_insert((transmission, rival, 0)).2 += 1;
        }
    }
    for (cell, (transmission, (rival_cell, rival), contents)) in departures {
        let (id, serial) = (transmission.message_id(), transmission.serial());
        let whose = match rival_cell == cell {
            true => "the one that it sent first".into(),
            false => format!("that of {rival_cell}"),
        };
        let summary = format!(
            "Under identifier {id} and serial number {serial} it sent {} other than {whose}.",
            count(contents, "content"),
        );
        let evidence = json!({
            "message_id": id,
            "serial": serial,
            "scope": serial.scope(),
            "contents": contents,
            "text": content(&transmission.message()),
            "first_heard": transmission.first.timestamp(),
            "other_cell": rival_cell.to_string(),
            "other_text": content(&rival.message()),
            "other_first_heard": rival.first.timestamp(),
        });
        findings.raise(cell, transmission.first.max(rival.first), summary, evidence);
    }
}
