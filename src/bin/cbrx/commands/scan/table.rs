//! The table that a scan prints.

use cbrx::Survey;
use cbrx_l1::CbchKind;
use cbrx_receiver::event::{CbchPlace, Origin};

const HEADS: [&str; 11] = [
    "ARFCN", "MHz", "Network", "LAC", "CI", "dBFS", "Gain", "SNR", "ppm", "Operator", "CBCH",
];
/// The columns before this one hold numbers, and are set to the right.
const FIRST_TEXT: usize = 9;

/// The cells by frequency, and what to do next.
pub(super) fn draw(survey: &Survey) -> String {
    let rows = survey.cells().map(|seen| {
        let (cell, identity) = (&seen.cell, seen.cell.origin.identity);
        [
            or_dash(cell.origin.arfcn),
            or_dash(
                cell.origin
                    .frequency_hz
                    .map(|hz| format!("{:.1}", hz / 1e6)),
            ),
            or_dash(identity.map(|id| format!("{}-{}", id.plmn.mcc, id.plmn.mnc))),
            or_dash(identity.map(|id| id.lac)),
            or_dash(identity.map(|id| id.ci)),
            format!("{:.0}", cell.level_dbfs),
            or_dash(seen.gain_db.map(|db| format!("{db:.0}"))),
            format!("{:.0}", cell.snr_db),
            or_dash(cell.ppm.map(|ppm| format!("{ppm:+.1}"))),
            or_dash(cell.operator.as_ref()),
            cell.cbch
                .as_ref()
                .map_or("none".into(), |cbch| place(cbch, &cell.origin)),
        ]
    });
    let rows: Vec<_> = rows.collect();
    let with_cbch = survey
        .cells()
        .filter(|seen| seen.cell.cbch.is_some())
        .count();
    let mut text = match rows.len() {
        0 => "No cell was found. Check the antenna, or try a higher --gain or another --band.\n"
            .into(),
        1 => format!("{}\n1 cell, {with_cbch} with a CBCH.\n", align(&rows)),
        cells => format!(
            "{}\n{cells} cells, {with_cbch} with a CBCH.\n",
            align(&rows)
        ),
    };
    let unread: Vec<_> = survey
        .unread()
        .map(|sync| or_dash(sync.origin.arfcn))
        .collect();
    if !unread.is_empty() {
        let arfcns = unread.join(", ");
        text +=
            &format!("Heard, but not wholly read in the time: ARFCN {arfcns}. Try --dwell 5.\n");
    }
    text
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

fn align(rows: &[[String; HEADS.len()]]) -> String {
    let heads = HEADS.map(String::from);
    let lines = || std::iter::once(&heads).chain(rows);
    let widths: [usize; HEADS.len()] = std::array::from_fn(|column| {
        lines()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    });
    let set = |(column, (field, &width)): (usize, (&String, &usize))| match column {
        ..FIRST_TEXT => format!("{field:>width$}"),
        _ => format!("{field:width$}"),
    };
    let line = |row: &[String; HEADS.len()]| {
        let fields: Vec<_> = row.iter().zip(&widths).enumerate().map(set).collect();
        format!("{}\n", fields.join("  ").trim_end())
    };
    lines().map(line).collect()
}
