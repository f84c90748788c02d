//! An audit for a terminal.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use cbrx_audit::words::{count, duration, moment, percent};
use cbrx_audit::{AlertReport, Audit, CAVEAT, Finding, Rule, Severity};

use crate::output::text::escape;
use crate::table::Table;

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

pub(super) fn write(audit: &Audit, out: &mut impl Write) -> io::Result<()> {
    if audit.cells.is_empty() {
        return writeln!(
            out,
            "No cell was listened to in this time, so nothing can be said of it."
        );
    }
    coverage(audit, out)?;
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
    for rule in Rule::ALL {
        let found: Vec<_> = audit
            .findings
            .iter()
            .filter(|f| f.rule.name == rule.name)
            .collect();
        if !found.is_empty() {
            self::findings(rule, &found, out)?;
        }
    }
    Ok(())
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
        escape(&report.alert.to_string()),
        report.message_id,
        moment(report.first_heard),
        moment(report.last_heard),
    )?;
    for line in report
        .text
        .split(['\r', '\n'])
        .filter(|line| !line.is_empty())
    {
        writeln!(out, "  ┃ {}", escape(line))?;
    }
    writeln!(out, "  On a phone: {}", escape(&report.handset.to_string()))?;

    let mut table = Table::new([
        "Cell",
        "Alert",
        ">Decoded",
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
            lane.carriage.to_string(),
            percent(lane.coverage),
            seconds(lane.delay_s),
            seconds(lane.period_s),
            lane.first_heard
                .map(|_| lane.broadcasts.to_string())
                .unwrap_or_default(),
            seconds(lane.whole_after_s),
            seconds(lane.drx_after_s),
            escape(&lane.languages.join(" ")),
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
    }
    writeln!(out, "  {DIM}Possible innocent causes:{DIM:#}")?;
    rule.false_positives
        .iter()
        .try_for_each(|cause| writeln!(out, "    {DIM}{cause}{DIM:#}"))
}
