//! The spectrum of one radio, and its recent past.

use std::collections::VecDeque;

/// Bins kept of a spectrum; more than any terminal has columns.
const BINS: usize = 512;
/// Rows of history: two for each line of a very tall terminal.
const ROWS: usize = 160;
/// Spectra averaged into one row. Each new row makes the terminal repaint the whole waterfall.
const SPECTRA_PER_ROW: u32 = 2;
/// The least range of the scale, so that bare noise looks like noise.
const MIN_RANGE_DB: f32 = 25.0;
/// What a bin with no power, or no number, reads as.
const SILENCE_DB: f32 = -160.0;

/// The colours of the levels: night blue through violet and orange to pale yellow, rising in
/// lightness all the way.
pub const HEAT_RGB: [u32; 16] = [
    0x0b0e1f, 0x11143a, 0x1d1a58, 0x311c70, 0x481e7e, 0x602284, 0x792884, 0x932e80, 0xad3578,
    0xc6406c, 0xdc515f, 0xed6a56, 0xf78956, 0xfcaa62, 0xfdcb7c, 0xfceda4,
];

/// The part of the band that a radio covers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tuning {
    /// `None` for a recording that does not say; frequencies are then offsets.
    pub centre_hz: Option<f64>,
    /// The width of the band.
    pub rate_hz: f64,
}

impl Tuning {
    pub(crate) fn is_valid(self) -> bool {
        self.rate_hz >= 1.0 && self.low_hz().abs() < 1e12
    }

    /// Its low edge.
    pub fn low_hz(self) -> f64 {
        self.centre_hz.unwrap_or(0.0) - self.rate_hz / 2.0
    }

    /// The column, of `columns`, in which a frequency falls.
    pub fn column(self, hz: f64, columns: u16) -> Option<u16> {
        let place = (hz - self.low_hz()) / self.rate_hz;
        (0.0..1.0)
            .contains(&place)
            .then(|| (place * f64::from(columns)) as u16)
    }
}

/// Levels run from 0 at the noise floor to 1 at the strongest carrier.
#[derive(Debug)]
pub struct Waterfall {
    /// The band.
    pub tuning: Tuning,
    /// The power at level 0, in dBFS.
    pub floor_db: f32,
    /// The power at level 1.
    pub top_db: f32,
    /// The smoothed spectrum, in levels.
    pub trace: Vec<f32>,
    /// Newest first, in levels.
    pub rows: VecDeque<Vec<f32>>,
    unfinished_row: Vec<f32>,
    spectra_in_row: u32,
}

impl Waterfall {
    /// Starts from a first spectrum, which must not be empty.
    pub(crate) fn new(tuning: Tuning, power_db: &[f32]) -> Self {
        let power_db = to_bins(power_db);
        let (floor_db, top_db) = scale(&power_db);
        let mut waterfall = Self {
            tuning,
            floor_db,
            top_db,
            trace: Vec::new(),
            rows: VecDeque::new(),
            unfinished_row: vec![0.0; BINS],
            spectra_in_row: 0,
        };
        waterfall.trace = waterfall.levels(&power_db);
        waterfall.rows.push_front(waterfall.trace.clone());
        waterfall
    }

    pub(crate) fn push(&mut self, power_db: &[f32]) {
        let power_db = to_bins(power_db);
        let (floor_db, top_db) = scale(&power_db);
        self.floor_db += 0.1 * (floor_db - self.floor_db);
        self.top_db += 0.1 * (top_db - self.top_db);
        for (bin, level) in self.levels(&power_db).into_iter().enumerate() {
            self.trace[bin] += 0.3 * (level - self.trace[bin]);
            self.unfinished_row[bin] += level / SPECTRA_PER_ROW as f32;
        }
        self.spectra_in_row += 1;
        if self.spectra_in_row == SPECTRA_PER_ROW {
            self.spectra_in_row = 0;
            self.rows.truncate(ROWS - 1);
            let row = std::mem::replace(&mut self.unfinished_row, vec![0.0; BINS]);
            self.rows.push_front(row);
        }
    }

    fn levels(&self, power_db: &[f32]) -> Vec<f32> {
        let level = |db: &f32| (db - self.floor_db) / (self.top_db - self.floor_db);
        power_db.iter().map(level).collect()
    }
}

/// `values`, which must not be empty, stretched or squeezed to `count`.
///
/// Each result lies midway between the mean and the peak of what it covers: the mean alone
/// would hide a narrow carrier, and the peak alone would make the noise sparkle.
pub fn resample(values: &[f32], count: usize) -> impl Iterator<Item = f32> {
    (0..count).map(move |index| {
        let start = index * values.len() / count;
        let end = ((index + 1) * values.len() / count).max(start + 1);
        let (mut sum, mut peak) = (0.0, f32::MIN);
        for &value in &values[start..end] {
            sum += value;
            peak = peak.max(value);
        }
        (sum / (end - start) as f32 + peak) / 2.0
    })
}

fn to_bins(power_db: &[f32]) -> Vec<f32> {
    let finite = |&db: &f32| {
        if db.is_nan() {
            SILENCE_DB
        } else {
            db.clamp(SILENCE_DB, -SILENCE_DB)
        }
    };
    resample(&power_db.iter().map(finite).collect::<Vec<_>>(), BINS).collect()
}

/// The noise floor and the top of the scale. Percentiles ignore the band's edges and a DC spike.
fn scale(power_db: &[f32]) -> (f32, f32) {
    let mut ranked = power_db.to_vec();
    let floor = *ranked.select_nth_unstable_by(BINS / 5, f32::total_cmp).1;
    let top = *ranked.select_nth_unstable_by(BINS - 3, f32::total_cmp).1;
    (floor, (top + 2.0).max(floor + MIN_RANGE_DB))
}

#[cfg(test)]
mod tests {
    use super::*;

    const TUNING: Tuning = Tuning {
        centre_hz: Some(941e6),
        rate_hz: 2e6,
    };

    #[test]
    fn history_is_bounded_and_survives_bad_numbers() {
        let mut waterfall = Waterfall::new(TUNING, &[f32::NAN]);
        for _ in 0..3 * ROWS {
            waterfall.push(&[f32::INFINITY, f32::NAN, f32::NEG_INFINITY, -60.0]);
        }
        assert_eq!(waterfall.rows.len(), ROWS);
        assert!(
            waterfall
                .rows
                .iter()
                .flatten()
                .all(|level| level.is_finite())
        );
    }

    #[test]
    fn a_narrow_carrier_shows_on_a_narrow_screen() {
        let mut power_db = vec![-90.0; 2048];
        power_db[1540..1560].fill(-50.0);
        let waterfall = Waterfall::new(TUNING, &power_db);
        let columns: Vec<f32> = resample(&waterfall.trace, 40).collect();
        assert_eq!(TUNING.column(941.514e6, 40), Some(30));
        assert!(columns[30] > 0.5 && columns[28] == 0.0, "{columns:?}");
    }
}
