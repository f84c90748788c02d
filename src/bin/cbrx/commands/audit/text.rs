//! An audit for a terminal.

use std::collections::BTreeMap;
use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use cbrx_audit::words::{count, duration, excerpt, moment, percent};
use cbrx_audit::{AlertReport, Audit, CAVEAT, Finding, Outcome, Rule, Severity};
use cbrx_cbs::escape;

use crate::table::Table;

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();
/// The characters of an official text that are shown.
const EXCERPT: usize = 40;

pub(super) fn write(audit: &Audit, out: &mut impl Write) -> io::Result<()> {
    if audit.cells.is_empty() && audit.scorecards.is_empty() {
        return writeln!(
            out,
            "No cell was listened to in this time, so nothing can be said of it."
        );
    }
    scorecard(audit, out)?;
    if !audit.official.is_empty() {
        official(audit, out)?;
    }
    coverage(audit, out)?;
    clocks(audit, out)?;
    audit
        .alerts
        .iter()
        .try_for_each(|report| alert(report, out))?;
    let (alerts, findings) = (audit.alerts.len(), audit.findings.len());
    writeln!(
        out,
        "\n{BOLD}{}, {}{BOLD:#}",
        count(alerts, "alert"),
        count(findings, "finding")
    )?;
    if findings > 0 {
        writeln!(out, "{CAVEAT}")?;
    }
    let mut by_rule = audit.findings_by_rule();
    by_rule.try_for_each(|(rule, found)| self::findings(rule, &found, out))
}

fn scorecard(audit: &Audit, out: &mut impl Write) -> io::Result<()> {
    let mut table = Table::new([
        "Operator",
        "On",
        ">Heard",
        ">Cells carried",
        ">Missed",
        ">Median",
        ">90%",
        ">Worst",
        ">On air",
        ">Findings",
    ]);
    for card in &audit.scorecards {
        let [median, p90, worst] = card.latency.labels().map(Option::unwrap_or_default);
        table.push([
            escape::line(&format!(
                "{} {}",
                card.operator.unwrap_or("Network"),
                card.plmn()
            )),
            card.rat.to_string(),
            percent(card.heard_share),
            format!("{} of {}", card.cells_carried, card.cells_heard),
            card.cells_missed.to_string(),
            median,
            p90,
            worst,
            card.median_on_air_s.map(duration).unwrap_or_default(),
            card.findings.to_string(),
        ]);
    }
    if table.is_empty() {
        return Ok(());
    }
    writeln!(out, "{BOLD}Scorecard{BOLD:#}")?;
    table.write(out, "  ")?;
    writeln!(
        out,
        "  {DIM}Heard is a share of the time. Latencies and the median time on the air are over all \
         its cells and alerts.{DIM:#}\n"
    )
}

fn clocks(audit: &Audit, out: &mut impl Write) -> io::Result<()> {
    audit.clocks.iter().try_for_each(|clock| {
        let corrected = if clock.is_corrected {
            ", corrected"
        } else {
            ""
        };
        let (station, offset_s, against) = (&clock.station, clock.offset_s, &clock.against);
        writeln!(
            out,
            "  Clock of {station}: {offset_s:+.1} s from that of {against}{corrected}"
        )
    })
}

/// Lists the official alerts that concern the stations, and counts the others.
fn official(audit: &Audit, out: &mut impl Write) -> io::Result<()> {
    let totals = audit.totals();
    write!(
        out,
        "{BOLD}{} issued, {} broadcast",
        totals.issued, totals.broadcast
    )?;
    writeln!(out, "{BOLD:#}")?;
    let latencies = audit.latencies();
    if let [Some(median), Some(p90), Some(worst)] = latencies.labels() {
        writeln!(
            out,
            "  Latency over {} of an alert and a cell: median {median}, 90% within {p90}, worst {worst}",
            count(latencies.timed, "pair"),
        )?;
    }
    let mut table = Table::new([
        ">Official",
        "Sent (UTC)",
        "Outcome",
        "Alerts",
        "Match",
        ">First cell",
        "Text",
    ]);
    let mut others = BTreeMap::<String, usize>::new();
    for official in &audit.official {
        if !matches!(
            official.outcome,
            Outcome::Broadcast | Outcome::NeverBroadcast | Outcome::Unknown
        ) {
            *others.entry(official.outcome.to_string()).or_default() += 1;
            continue;
        }
        let alerts: Vec<_> = official.alerts.iter().map(usize::to_string).collect();
        table.push([
            official.number.to_string(),
            moment(official.sent),
            official.outcome.to_string(),
            alerts.join(" "),
            official
                .confidence
                .map(|c| c.to_string())
                .unwrap_or_default(),
            official.latency.label().unwrap_or_default(),
            escape::line(&excerpt(&official.text, EXCERPT)),
        ]);
    }
    if !table.is_empty() {
        table.write(out, "  ")?;
    }
    for (outcome, alerts) in others {
        writeln!(out, "  {DIM}{alerts} more: {outcome}{DIM:#}")?;
    }
    writeln!(
        out,
        "  {DIM}Signatures are not checked. A latency is an interval, or follows ≤, if slots were not heard.{DIM:#}\n"
    )
}

fn coverage(audit: &Audit, out: &mut impl Write) -> io::Result<()> {
    let mut table = Table::new([
        "Cell",
        "Operator",
        "From (UTC)",
        ">Listened",
        ">Decoded",
        ">Messages",
    ]);
    for report in &audit.cells {
        table.push([
            report.cell.to_string(),
            report.cell.operator().unwrap_or_default().into(),
            report.first_heard.map(moment).unwrap_or_default(),
            duration(report.listened_s()),
            report.share().map(percent).unwrap_or_default(),
            report.messages.to_string(),
        ]);
    }
    writeln!(out, "{BOLD}Coverage{BOLD:#}")?;
    table.write(out, "  ")
}

fn alert(report: &AlertReport, out: &mut impl Write) -> io::Result<()> {
    let test = if report.alert.test { " [test]" } else { "" };
    let incomplete = if report.complete { "" } else { " [incomplete]" };
    writeln!(
        out,
        "\n{BOLD}Alert {}: {}{test}{incomplete}{BOLD:#}{DIM} · {} · {} to {}{DIM:#}",
        report.number,
        escape::line(&report.alert.to_string()),
        report.message_id,
        moment(report.first_heard),
        moment(report.last_heard),
    )?;
    for line in report
        .text
        .split(['\r', '\n'])
        .filter(|line| !line.is_empty())
    {
        writeln!(out, "  ┃ {}", escape::line(line))?;
    }
    writeln!(
        out,
        "  On a phone: {}",
        escape::line(&report.handset.to_string())
    )?;
    if let Some(found) = report.official.first() {
        let (number, sent, confidence) = (found.number, moment(found.sent), found.confidence);
        writeln!(
            out,
            "  Official alert {number}, issued {sent}; the match is {confidence}"
        )?;
    }
    if let Some(early) = report.latency().before_issue() {
        writeln!(out, "  It was on the air {early}, so it has no latency")?;
    }
    for operator in report.operators.iter().filter(|o| o.carried > 0) {
        let name = operator.operator.unwrap_or("Network");
        write!(
            out,
            "  {name} {}: on {}",
            operator.plmn(),
            operator.technologies()
        )?;
        let latency = &operator.latency;
        if let Some((first, whole)) = latency.to_first_page().zip(latency.to_whole()) {
            write!(out, ", first page after {first}, whole after {whole}")?;
        }
        writeln!(out)?;
    }

    let mut table = Table::new([
        "Cell",
        "Alert",
        ">Decoded",
        ">Latency",
        ">Delay",
        ">Period",
        ">Times",
        ">Whole in",
        ">With DRX",
        "Languages",
    ]);
    for lane in &report.cells {
        let seconds = |seconds: Option<f64>| seconds.map(duration).unwrap_or_default();
        table.push([
            lane.cell.to_string(),
            match (&lane.text_differs, lane.in_area) {
                (Some(differs), _) => format!("{}, {}", lane.carriage, differs.how),
                (None, Some(false)) => format!("{}, outside the area", lane.carriage),
                (None, _) => lane.carriage.to_string(),
            },
            percent(lane.coverage),
            lane.latency.label().unwrap_or_default(),
            seconds(lane.delay_s),
            seconds(lane.period_s),
            lane.first_heard
                .map(|_| lane.broadcasts.to_string())
                .unwrap_or_default(),
            seconds(lane.whole_after_s),
            seconds(lane.drx_after_s),
            escape::line(&lane.languages.join(" ")),
        ]);
    }
    table.write(out, "  ")
}

fn findings(rule: &Rule, found: &[&Finding], out: &mut impl Write) -> io::Result<()> {
    let style = match rule.severity {
        Severity::High => AnsiColor::Red.on_default().bold(),
        Severity::Medium => AnsiColor::Yellow.on_default().bold(),
        Severity::Low => BOLD,
    };
    writeln!(out, "\n{style}{}{style:#} ({})", rule.name, rule.severity)?;
    for finding in found {
        writeln!(
            out,
            "  {}{DIM} · {}{DIM:#}",
            finding.cell,
            moment(finding.time)
        )?;
        writeln!(out, "    {}", finding.summary)?;
        if let Some(sentence) = finding.recurs() {
            writeln!(out, "    {sentence}")?;
        }
    }
    writeln!(out, "  {DIM}Possible innocent causes:{DIM:#}")?;
    rule.false_positives
        .iter()
        .try_for_each(|cause| writeln!(out, "    {DIM}{cause}{DIM:#}"))
}
