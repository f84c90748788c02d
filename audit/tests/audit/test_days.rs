//! Seeded test days: an alert, its update and the all-clear, in two languages, from three operators
//! on GSM and LTE, heard with losses, in turns, and from or until any moment.
//!
//! `CBRX_TEST_DAYS` sets how many are tried. With `--nocapture`, the share of planted faults that
//! were found is printed.

use std::collections::BTreeMap;

use cbrx_audit::mqtt::Batch;
use cbrx_audit::{Audit, Finding, Record};
use cbrx_cbs::hex;
use cbrx_sim::pages::{self, Page, Scope};
use serde_json::{Value, json};

use crate::scene::*;

/// The two languages of the alert, of its update and of the all-clear.
const TEXTS: [[&str; 2]; 3] = [
    [
        "TEST Hochwasser am Fluss. Verlassen Sie sofort die Keller und suchen Sie ein oberes Stockwerk auf. Dies ist eine Probe.",
        "TEST Flooding along the river. Leave all cellars at once and go upstairs.",
    ],
    [
        "TEST Der Deich ist gebrochen. Gehen Sie zur Schule am Berg.",
        "TEST The dyke has broken. Walk to the school on the hill, and take your medicines and papers with you. This is a drill.",
    ],
    [
        "TEST Entwarnung: Es besteht keine Gefahr mehr.",
        "TEST All clear: there is no danger any longer.",
    ],
];
const IDENTIFIERS: [u16; 2] = [4371, 4384];
const SLOTS: i64 = 800;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: i64) -> i64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ z >> 31) % limit as u64) as i64
    }

    fn chance(&mut self, percent: i64) -> bool {
        self.below(100) < percent
    }
}

/// What the first operator's first cell does wrong, by the rule that should tell.
const FAULTS: [&str; 7] = [
    "not-broadcast",
    "stopped-early",
    "late-start",
    "slow-delivery",
    "duplicate-alert",
    "wrong-identifier",
    "superseded-text",
];

/// How a cell sends the day's alerts. Times are in slots.
#[derive(Clone)]
struct Programme {
    /// When each alert begins, and when the last ends.
    starts: [i64; 4],
    period: i64,
    /// Whether an update keeps the message code.
    keeps_code: bool,
    fault: &'static str,
}

impl Programme {
    /// All pages that are due in the cycle which begins in `slot`.
    fn cycle(&self, slot: i64) -> Vec<Page> {
        let Some(alert) = (0..3).find(|&n| (self.starts[n]..self.starts[n + 1]).contains(&slot))
        else {
            return Vec::new();
        };
        let age = slot - self.starts[alert];
        let pages = |alert: usize, language: usize| {
            let (code, update) = match (self.fault, self.keeps_code) {
                ("duplicate-alert", _) => (100 * alert as u16 + age as u16 / 32, 0),
                ("superseded-text", _) | (_, false) => (alert as u16, 0),
                (_, true) => (0, alert as u8),
            };
            let id = IDENTIFIERS[language]
                + if self.fault == "wrong-identifier" {
                    7
                } else {
                    0
                };
            pages::text(
                id,
                pages::serial(Scope::Plmn, code, update),
                TEXTS[alert][language],
            )
        };
        match self.fault {
            _ if age % self.period != 0 => Vec::new(),
            "not-broadcast" => Vec::new(),
            "stopped-early" if age > 0 => Vec::new(),
            "superseded-text" if alert == 1 => [pages(1, 0), pages(1, 1), pages(0, 1)].concat(),
            _ => [pages(alert, 0), pages(alert, 1)].concat(),
        }
    }

    fn is_scheduled(&self, slot: i64) -> bool {
        (self.starts[0]..self.starts[3]).contains(&slot)
    }
}

fn millis(slot: i64) -> i64 {
    after_slots(slot as f64).as_millisecond()
}

/// The entries of a station that listens to a cell in the slots for which `decoded` gives an answer.
fn hear(
    cell: &Value,
    programme: &Programme,
    mut decoded: impl FnMut(i64) -> Option<bool>,
) -> Vec<Value> {
    let (is_lte, mut entries, mut queue) = (cell["rat"] == "lte", Vec::<Value>::new(), Vec::new());
    let mut coverage = Vec::<(i64, u32, u32, u32)>::new();
    for slot in 0..SLOTS {
        queue.extend(programme.cycle(slot));
        let sent: Vec<_> = queue
            .drain(..queue.len().min(if is_lte { 99 } else { 1 }))
            .collect();
        let Some(decoded) = decoded(slot) else {
            continue;
        };
        if coverage
            .last()
            .is_none_or(|row| row.1 == 32 || row.0 + i64::from(row.1) != slot)
        {
            coverage.push((slot, 0, 0, 0));
        }
        let (_, slots, mask, scheduled) = coverage.last_mut().unwrap();
        *if is_lte && programme.is_scheduled(slot) {
            scheduled
        } else {
            mask
        } |= u32::from(decoded) << *slots;
        *slots += 1;
        entries.extend(sent.iter().filter(|_| decoded).map(|page| {
            json!({ "broadcast": {
                "cell": cell, "time": millis(slot), "fn": 0, "channel": "basic", "drx": true,
                "blocks": "", "page": hex::encode(page), "signal": [],
            } })
        }));
    }
    entries.extend(coverage.into_iter().map(|(slot, slots, mask, scheduled)| {
        let scheduled = is_lte.then_some(scheduled);
        json!({ "coverage": { "cell": cell, "time": millis(slot), "slots": slots, "mask": mask, "scheduled": scheduled } })
    }));
    entries
}

/// The audit of a day, and whether it was heard in turns.
fn day(seed: u64, fault: &'static str) -> (Audit, bool) {
    let mut random = Random(seed);
    let mut issues = [100 + random.below(60); 4];
    for n in 1..4 {
        issues[n] = issues[n - 1] + 130 + random.below(70);
    }
    let listening = match random.below(4) {
        0 => random.below(500)..SLOTS,
        1 => 0..200 + random.below(500),
        _ => 0..SLOTS,
    };
    let turn = random.chance(35).then(|| 8 << random.below(3));

    let mut record = Record::in_memory().unwrap();
    for operator in 0..3 {
        let (delay, period) = (1 + random.below(22), 6 + random.below(11));
        let (keeps_code, cells) = (random.chance(50), 1 + random.below(2));
        for n in 0..cells + random.below(2) {
            let (is_lte, ci, mnc) = (
                n == cells,
                10 * operator + n + 1,
                format!("0{}", operator + 1),
            );
            let cell = match is_lte {
                true => json!({ "rat": "lte", "mcc": "001", "mnc": mnc, "tac": 1, "ci": ci }),
                false => json!({ "mcc": "001", "mnc": mnc, "lac": 1, "ci": ci, "arfcn": ci }),
            };
            let is_at_fault = ci == 1 || (operator == 0 && fault == "slow-delivery");
            let mut programme = Programme {
                starts: issues.map(|issue| issue + delay + random.below(4)),
                period: if is_lte { 1 + random.below(5) } else { period },
                keeps_code,
                fault: if is_at_fault { fault } else { "" },
            };
            if ["late-start", "slow-delivery"].contains(&programme.fault) {
                programme.starts[0] += 70;
            }
            let loss = [0, 0, 2, 10, 25][random.below(5) as usize];
            let fade = random.below(3 * SLOTS);
            let fade = fade..fade + random.below(60);
            let entries = hear(&cell, &programme, |slot| {
                // After a retune it takes a slot to lock. LTE cells share every fourth turn.
                let own_turn = if is_lte { 3 } else { operator };
                let is_away =
                    turn.is_some_and(|turn| slot / turn % 4 != own_turn || slot % turn == 0);
                let decoded = !random.chance(loss) && !fade.contains(&slot);
                (listening.contains(&slot) && !is_away).then_some(decoded)
            });
            let mut batch = crate::batches::batch(0);
            batch["extracts"][0]["entries"] = entries.into();
            let batch = Batch::parse(batch.to_string().as_bytes()).unwrap();
            batch.store(&mut record).unwrap();
        }
    }

    let names = ["alert", "update", "all-clear"];
    let seconds = |slot: i64| (slot as f64 * SLOT) as i64;
    let official = (0..3).map(|n| {
        let text = |language| parameter("CMAMlongtext", TEXTS[n][language]);
        let expires = at(seconds(issues[3]));
        Cap {
            sent: seconds(issues[n]),
            expires: seconds(issues[3]),
            follows: (n > 0).then(|| ("Update", names[n - 1])),
            texts: format!(
                "<language>de</language>{}{AROUND_HERE}</info>\
                 <info><language>en</language><expires>{expires}</expires>{}",
                text(0),
                text(1),
            ),
            ..Cap::new(names[n], "")
        }
        .xml()
    });
    // Some auditors have no official alerts.
    let settings = match fault.is_empty() && random.chance(30) {
        true => Default::default(),
        false => issued(official),
    };
    (Audit::new(&record, settings).unwrap(), turn.is_some())
}

fn days(usually: u64) -> std::ops::Range<u64> {
    0..std::env::var("CBRX_TEST_DAYS").map_or(usually, |days| days.parse().unwrap())
}

fn tell(seed: u64, in_turns: bool, finding: &Finding) -> String {
    let (rule, cell, summary) = (finding.rule.name, &finding.cell, &finding.summary);
    format!("day {seed}, in turns {in_turns}: {rule} on {cell}: {summary}")
}

#[test]
fn honest_networks_raise_nothing() {
    let mut found = Vec::new();
    for seed in days(12) {
        let (audit, in_turns) = day(seed, "");
        assert!(!audit.alerts.is_empty(), "day {seed}");
        found.extend(
            audit
                .findings
                .iter()
                .map(|finding| tell(seed, in_turns, finding)),
        );
    }
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_planted_fault_is_found_and_no_other_operator_is_accused() {
    let (mut tally, mut accused) = (BTreeMap::<_, (u32, u32)>::new(), Vec::new());
    for seed in days(14) {
        let fault = FAULTS[seed as usize % FAULTS.len()];
        let (audit, in_turns) = day(1000 + seed, fault);
        let others = audit
            .findings
            .iter()
            .filter(|f| f.cell.mnc.unwrap().to_string() != "01");
        accused.extend(others.map(|finding| tell(seed, in_turns, finding)));
        // An operator with one cell cannot be late in that cell alone.
        let rules = [
            fault,
            if fault == "late-start" {
                "slow-delivery"
            } else {
                fault
            },
        ];
        let is_found = audit
            .findings
            .iter()
            .any(|finding| rules.contains(&finding.rule.name));
        let (found, planted) = tally.entry((in_turns, fault)).or_default();
        (*found, *planted) = (*found + u32::from(is_found), *planted + 1);
    }
    for ((in_turns, fault), (found, planted)) in &tally {
        println!("{fault}, in turns {in_turns}: {found} of {planted}");
    }
    let (found, planted) = tally
        .values()
        .fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    assert!(accused.is_empty(), "{accused:#?}");
    assert!(3 * found >= 2 * planted, "{found} of {planted}");
}
