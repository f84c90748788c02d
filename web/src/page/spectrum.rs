//! Each radio's spectrum with its cells marked, and its waterfall.

use base64::prelude::{BASE64_STANDARD, Engine};
use cbrx_cbs::escape;
use cbrx_state::State;
use cbrx_state::radios::Gauges;
use cbrx_state::waterfall::{HEAT_RGB, Waterfall, resample};
use maud::{Markup, html};

/// The points of a trace, and the size of a waterfall in pixels.
const COLUMNS: usize = 384;
const ROWS: usize = 48;
/// The least room between the labels of two cells, in hundredths of the width.
const LABEL_ROOM: f64 = 7.0;

pub(super) fn all(state: &State) -> Markup {
    // A radio that takes turns on LTE retunes several times a second, so one cell is kept in view.
    let mut cells = state.cells.all().iter();
    let lte_cell = cells.find(|cell| cell.lte.is_some() && cell.lost.is_none());
    html! {
        @for radio in state.radios.all() {
            @if let Some(waterfall) = radio.waterfall_of(lte_cell) {
                h2 { "Spectrum" span.legend { (readings(&radio.gauges, waterfall)) } }
                figure.spectrum { (markers(state, waterfall)) (plot(waterfall)) }
            }
        }
    }
}

fn readings(gauges: &Gauges, waterfall: &Waterfall) -> String {
    let (floor, top) = (waterfall.floor_db, waterfall.top_db);
    let readings = [
        Some(escape::line(&gauges.name)),
        Some(format!("{floor:.0} to {top:.0} dBFS")),
        gauges.gain_db.map(|db| format!("gain {db:.1} dB")),
        gauges.load.map(|load| format!("load {:.0}%", 100.0 * load)),
        (gauges.overflows > 0).then(|| format!("overflows {}", gauges.overflows)),
    ];
    Vec::from_iter(readings.into_iter().flatten()).join(" · ")
}

fn markers(state: &State, waterfall: &Waterfall) -> Markup {
    let tuning = waterfall.tuning;
    let heard = state.cells.all().iter().filter(|cell| cell.lost.is_none());
    let mut placed: Vec<(f64, String)> = Vec::new();
    for cell in heard {
        let percent = |hz| 100.0 * (hz - tuning.low_hz()) / tuning.rate_hz;
        let reach = 50.0 + 100.0 * cell.half_width_hz().unwrap_or(0.0) / tuning.rate_hz;
        let in_view = cell.hz().map(percent).filter(|x| (x - 50.0).abs() < reach);
        if let Some(x) = in_view.map(|x| x.clamp(3.0, 97.0))
            && placed.iter().all(|other| (other.0 - x).abs() >= LABEL_ROOM)
        {
            placed.push((x, cell.origin.to_string().replace("ARFCN ", "")));
        }
    }
    html! {
        svg.labels {
            @for (x, name) in placed {
                text x={ (format_args!("{x:.1}%")) } y="14" text-anchor="middle" { "▾" (name) }
            }
        }
    }
}

fn plot(waterfall: &Waterfall) -> Markup {
    let point =
        |(x, level): (usize, f32)| format!(" {x},{:.0}", 92.0 - 90.0 * level.clamp(-0.08, 1.0));
    let points = String::from_iter(resample(&waterfall.trace, COLUMNS).enumerate().map(point));
    let (tuning, last) = (waterfall.tuning, COLUMNS - 1);
    html! {
        svg.trace viewBox={ "0 0 " (last) " 100" } preserveAspectRatio="none" {
            polygon points={ "0,100" (points) " " (last) ",100" } {}
            polyline points=(points) {}
        }
        img alt="The spectrum of the last 20 seconds"
            src={ "data:image/bmp;base64," (BASE64_STANDARD.encode(bitmap(waterfall))) };
        figcaption.axis {
            @for quarter in 0..=4 {
                @let hz = tuning.low_hz() + tuning.rate_hz * f64::from(quarter) / 4.0;
                span { (format_args!("{:.1}", hz / 1e6)) @if quarter == 2 { " MHz" } }
            }
        }
    }
}

/// The waterfall as a BMP file with a palette and four bits to a pixel, the newest row on top.
fn bitmap(waterfall: &Waterfall) -> Vec<u8> {
    const HEADERS: u32 = 14 + 40;
    const PIXELS_AT: u32 = HEADERS + 4 * HEAT_RGB.len() as u32;
    // A row must fill whole words of four octets.
    const _: () = assert!(COLUMNS.is_multiple_of(8) && HEAT_RGB.len() == 16);
    let (width, height) = (COLUMNS as u32, ROWS as u32);
    let file_header = [PIXELS_AT + width * height / 2, 0, PIXELS_AT];
    let one_plane_of_four_bits = 4 << 16 | 1;
    let info_header = [40, width, height, one_plane_of_four_bits, 0, 0, 0, 0, 0, 0];

    let mut file = b"BM".to_vec();
    let words = file_header.into_iter().chain(info_header).chain(HEAT_RGB);
    file.extend(words.flat_map(u32::to_le_bytes));
    // Rows are stored from the bottom up.
    for row in (0..ROWS).rev() {
        let levels = waterfall.rows.get(row).map_or(&[0.0][..], Vec::as_slice);
        let colour = |level: f32| (16.0 * level).clamp(0.0, 15.0) as u8;
        let colours = Vec::from_iter(resample(levels, COLUMNS).map(colour));
        file.extend(colours.chunks(2).map(|pair| pair[0] << 4 | pair[1]));
    }
    file
}
