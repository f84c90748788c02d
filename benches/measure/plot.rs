//! Draws curves of loss against level as SVG, a small panel for each channel.

use crate::curve::Curve;

pub(crate) struct Panel {
    pub(crate) title: &'static str,
    /// What the level is a ratio of, and what is lost.
    pub(crate) ratio: &'static str,
    pub(crate) lost: &'static str,
    /// cbrx's and the peer's.
    pub(crate) curves: [Curve; 2],
}

/// Each receiver has a colour and a line of its own, so that the plot reads in grey too.
const STYLES: [&str; 2] = [
    r##"stroke="#0b62a4" fill="#0b62a4""##,
    r##"stroke="#c4560c" fill="#fff" stroke-dasharray="5 3""##,
];
const COLUMNS: usize = 3;
/// A panel's size with its labels, and that of the area within its axes.
const PANEL: (usize, usize) = (300, 220);
const AREA: (f64, f64) = (225.0, 140.0);
/// Decades of loss on the vertical axis. Smaller losses are drawn on its floor.
const DECADES: f64 = 3.0;

/// `quoted` is the loss that gets a darker line.
pub(crate) fn svg(panels: &[Panel], quoted: f64, peer: &str) -> String {
    let cells: Vec<String> = panels
        .iter()
        .map(|one| panel(one, quoted))
        .chain([legend(panels, ["cbrx", peer])])
        .collect();
    let (width, height) = (
        PANEL.0 * cells.len().min(COLUMNS),
        PANEL.1 * cells.len().div_ceil(COLUMNS),
    );
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11" fill="#333">
<title>Loss against signal level, on simulated channels</title>
<rect width="100%" height="100%" fill="#fff"/>
"##
    );
    for (n, cell) in cells.iter().enumerate() {
        let (x, y) = (n % COLUMNS * PANEL.0 + 60, n / COLUMNS * PANEL.1 + 34);
        svg += &format!("<g transform=\"translate({x} {y})\">\n{cell}</g>\n");
    }
    svg + "</svg>\n"
}

fn panel(panel: &Panel, quoted: f64) -> String {
    let levels = || panel.curves.iter().flatten().map(|&(db, _)| db);
    let (low, high) = (
        levels().min().unwrap_or(0) - 1,
        levels().max().unwrap_or(0) + 1,
    );
    let x = |db: i32| AREA.0 * f64::from(db - low) / f64::from(high - low);
    let y = |loss: f64| AREA.1 * (-loss.log10() / DECADES).clamp(0.0, 1.0);

    let mut svg = text(
        (0.0, -12.0),
        r#"font-size="13" font-weight="bold""#,
        panel.title,
    );
    svg += &text(
        (AREA.0 / 2.0, AREA.1 + 31.0),
        MIDDLE,
        &format!("{}, dB", panel.ratio),
    );
    svg += &text(
        (-AREA.1 / 2.0, -42.0),
        &format!(r#"{MIDDLE} transform="rotate(-90)""#),
        panel.lost,
    );
    let tick = if high - low > 14 { 5 } else { 2 };
    for db in (low..=high).filter(|db| db % tick == 0) {
        svg += &rule((x(db), 0.0), (x(db), AREA.1), "#e4e4e4");
        svg += &text((x(db), AREA.1 + 15.0), MIDDLE, &db.to_string());
    }
    for (loss, label) in [(1.0, "100%"), (0.1, "10%"), (0.01, "1%"), (0.0, "0")] {
        svg += &rule(
            (0.0, y(loss)),
            (AREA.0, y(loss)),
            if loss == quoted { "#777" } else { "#e4e4e4" },
        );
        svg += &text((-5.0, y(loss) + 4.0), r#"text-anchor="end""#, label);
    }
    for (curve, style) in panel.curves.iter().zip(STYLES) {
        let points: Vec<_> = curve.iter().map(|&(db, loss)| (x(db), y(loss))).collect();
        svg += &line(&points, style);
    }
    svg
}

fn legend(panels: &[Panel], names: [&str; 2]) -> String {
    let drawn =
        (0..names.len()).filter(|&n| panels.iter().any(|panel| !panel.curves[n].is_empty()));
    let entry = |n: usize| {
        let (name, style, y) = (names[n], STYLES[n], 50.0 + 24.0 * n as f64);
        line(&[(0.0, y), (40.0, y)], style) + &text((52.0, y + 4.0), r#"font-size="13""#, name)
    };
    drawn.map(entry).collect::<String>()
        + &text(
            (0.0, 110.0),
            "",
            "Simulated signals. Further left is better.",
        )
}

const MIDDLE: &str = r#"text-anchor="middle""#;

fn text((x, y): (f64, f64), style: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {style}>{content}</text>\n")
}

fn rule((x1, y1): (f64, f64), (x2, y2): (f64, f64), colour: &str) -> String {
    format!("<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" stroke=\"{colour}\"/>\n")
}

fn line(points: &[(f64, f64)], style: &str) -> String {
    let path: String = points
        .iter()
        .map(|(x, y)| format!("{x:.1},{y:.1} "))
        .collect();
    let dot = |(x, y): &(f64, f64)| {
        format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.5" stroke-dasharray="none"/>"#)
    };
    let dots: String = points.iter().map(dot).collect();
    format!(
        "<g {style} stroke-width=\"1.5\"><polyline points=\"{path}\" fill=\"none\"/>{dots}</g>\n"
    )
}
