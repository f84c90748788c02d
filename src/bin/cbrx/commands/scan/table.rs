//! The table that a scan prints.

use cbrx::{Survey, SurveyedCell};
use cbrx_cbs::Rat;
use cbrx_l1::CbchKind;
use cbrx_receiver::event::{CbchPlace, CellEvent, Origin};

const GSM_HEADS: Row<&str> = [
    "ARFCN", "MHz", "Network", "LAC", "CI", "dBFS", "Gain", "SNR", "ppm", "Operator", "CBCH",
];
const LTE_HEADS: Row<&str> = [
    "EARFCN", "MHz", "Network", "TAC", "CI", "dBFS", "Gain", "SNR", "ppm", "Operator", "Cell",
];
const COLUMNS: usize = 11;
/// The columns before this one hold numbers, and are set to the right.
const FIRST_TEXT: usize = 9;

type Row<T = String> = [T; COLUMNS];

/// The cells by technology and frequency, and what to do next.
pub(super) fn draw(survey: &Survey) -> String {
    let of = |rat| Vec::from_iter(survey.cells().filter(|seen| seen.cell.origin.rat == rat));
    let (gsm, lte) = (of(Rat::Gsm), of(Rat::Lte));
    let count = |n: usize, kind: &str| format!("{n} {kind}cell{}", if n == 1 { "" } else { "s" });
    let mut parts = Vec::new();
    if !gsm.is_empty() {
        let with_cbch = gsm.iter().filter(|seen| seen.cell.cbch.is_some()).count();
        let (table, cells) = (align(GSM_HEADS, &gsm), count(gsm.len(), ""));
        parts.push(format!("{table}\n{cells}, {with_cbch} with a CBCH.\n"));
    }
    if !lte.is_empty() {
        let (table, cells) = (align(LTE_HEADS, &lte), count(lte.len(), "LTE "));
        parts.push(format!("{table}\n{cells}.\n"));
    }
    let mut text = parts.join("\n");
    let unread = Vec::from_iter(survey.unread().map(|sync| sync.origin.to_string()));
    if let Some(advice) = survey.advice() {
        text += &format!("No cell was found. {advice}\n");
    } else if !unread.is_empty() {
        let cells = unread.join(", ");
        text += &format!("Heard, but not wholly read in the time: {cells}. Try --dwell 5.\n");
    }
    text
}

fn row(seen: &SurveyedCell) -> Row {
    let (cell, origin) = (&seen.cell, &seen.cell.origin);
    let identity = origin.cell_identity();
    let channel = origin.arfcn.map(|arfcn| arfcn.get().into());
    [
        or_dash(channel.or(origin.earfcn)),
        or_dash(origin.frequency_hz.map(|hz| format!("{:.1}", hz / 1e6))),
        or_dash(identity.map(|id| id.plmn)),
        or_dash(identity.and_then(|id| id.area_code)),
        or_dash(identity.map(|id| id.ci)),
        format!("{:.0}", cell.level_dbfs),
        or_dash(seen.gain_db.map(|db| format!("{db:.0}"))),
        format!("{:.0}", cell.snr_db),
        or_dash(cell.ppm.map(|ppm| format!("{ppm:+.1}"))),
        or_dash(cell.operator.as_ref()),
        match (&cell.cbch, origin.rat) {
            (Some(cbch), _) => place(cbch, origin),
            (None, Rat::Gsm) => "none".into(),
            (None, _) => describe_lte(cell),
        },
    ]
}

fn describe_lte(cell: &CellEvent) -> String {
    let others = (cell.networks.iter()).filter(|&&it| Some(it) != cell.origin.plmn());
    let facts = [
        cell.origin.pci.map(|pci| format!("PCI {pci}")),
        cell.lte
            .map(|it| format!("{} MHz", it.bandwidth_hz() / 1e6)),
        (cell.warning_scheduled == Some(true)).then(|| "warning".into()),
    ];
    let facts = facts.into_iter().flatten();
    Vec::from_iter(facts.chain(others.map(|it| format!("also {it}")))).join(", ")
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

/// Leaves out what goes without saying, so that most rows fit 80 columns.
fn place(cbch: &CbchPlace, cell: &Origin) -> String {
    let channel = match cbch.kind {
        CbchKind::Sdcch4 => "SDCCH/4".into(),
        CbchKind::Sdcch8 => format!("SDCCH/8 TS{}", cbch.timeslot),
    };
    let arfcns: Vec<_> = cbch.arfcns.iter().map(ToString::to_string).collect();
    match cbch.arfcns[..] {
        [] => format!("{channel}, hopping"),
        [only] if Some(only) == cell.arfcn => channel,
        [only] => format!("{channel} on {only}"),
        _ => format!("{channel}, hopping {}", arfcns.join(" ")),
    }
}

fn align(heads: Row<&str>, cells: &[&SurveyedCell]) -> String {
    let (heads, rows) = (
        heads.map(String::from),
        Vec::from_iter(cells.iter().copied().map(row)),
    );
    let lines = || std::iter::once(&heads).chain(&rows);
    let widths: Row<usize> = std::array::from_fn(|column| {
        lines()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    });
    let set = |(column, (field, &width)): (usize, (&String, &usize))| match column {
        ..FIRST_TEXT => format!("{field:>width$}"),
        _ => format!("{field:width$}"),
    };
    let line = |row: &Row| {
        let fields: Vec<_> = row.iter().zip(&widths).enumerate().map(set).collect();
        format!("{}\n", fields.join("  ").trim_end())
    };
    lines().map(line).collect()
}
