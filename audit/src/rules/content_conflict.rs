use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use serde_json::json;

use super::{Facts, Findings, Rule, Severity};
use crate::survey::Airing;
use crate::time::Time;
use crate::words::{content, count};
use crate::{Cell, Settings};

pub(super) const RULE: Rule = Rule {
    name: "content-conflict",
    version: 1,
    severity: Severity::High,
    finds: "One identifier and serial number carried two contents within one scope.",
    false_positives: &[
        "A sender changes a text and forgets its update number; phones then keep the old text.",
        "An area name is marked as network-wide, though each cell has its own.",
        "A data service sends its packets under one serial number.",
    ],
    check,
};

type Sent<'a> = (&'a Cell, &'a Airing);

fn check(facts: &Facts<'_>, findings: &mut Findings) {
    let mut by_header = BTreeMap::<_, Vec<Sent<'_>>>::new();
    for survey in facts.surveys {
        for airing in &survey.airings {
            let (cell, serial) = (&survey.cell, airing.serial());
            let key = (
                &cell.recording,
                cell.area(serial.scope()),
                airing.message_id(),
                serial,
            );
            by_header.entry(key).or_default().push((cell, airing));
        }
    }
    for mut sent in by_header.into_values() {
        sent.sort_by_key(|(_, airing)| airing.first);
        let mut end = Time::MIN;
        let together = |(_, one): &Sent<'_>, (_, next): &Sent<'_>| {
            end = end.max(released(one, facts.settings));
            next.first <= end
        };
        sent.chunk_by_mut(together)
            .for_each(|sent| judge(sent, findings));
    }
}

/// When its serial number is free for another message.
fn released(airing: &Airing, settings: &Settings) -> Time {
    let paused = airing.last.plus_seconds(settings.pause.as_secs_f64());
    airing
        .superseded
        .map_or(paused, |time| time.clamp(airing.last, paused))
}

/// Raises a finding for each cell that departs from the content that most cells sent first.
fn judge(sent: &mut [Sent<'_>], findings: &mut Findings) {
    let first = sent[0].1;
    if first.whole.is_some() && sent.iter().all(|(_, airing)| first.agrees_with(airing)) {
        return;
    }
    let mut support = HashMap::<_, usize>::new();
    for &(_, airing) in &*sent {
        *support.entry(&airing.pages).or_default() += 1;
    }
    sent.sort_by_key(|(_, airing)| (airing.whole.is_none(), Reverse(support[&airing.pages])));

    let mut departures = BTreeMap::<&Cell, (&Airing, Sent<'_>, usize)>::new();
    for (rank, &(cell, airing)) in sent.iter().enumerate() {
        // Only whole messages are matched across cells.
        let comparable = |(other_cell, other): &&Sent<'_>| {
            *other_cell == cell || (airing.whole.is_some() && other.whole.is_some())
        };
        if let Some(&rival) = sent[..rank].iter().find(comparable)
            && !airing.agrees_with(rival.1)
        {
            departures.entry(cell).or_insert((airing, rival, 0)).2 += 1;
        }
    }
    for (cell, (airing, (rival_cell, rival), contents)) in departures {
        let (id, serial) = (airing.message_id(), airing.serial());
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
            "text": content(&airing.message()),
            "first_heard": airing.first.timestamp(),
            "other_cell": rival_cell.to_string(),
            "other_text": content(&rival.message()),
            "other_first_heard": rival.first.timestamp(),
        });
        findings.raise(cell, airing.first.max(rival.first), summary, evidence);
    }
}
