//! The rate at which samples really arrive, and what to ask for if it is not the one claimed.

use super::Ranges;

/// A measured rate within this share of another is that rate. Over [`LONGEST`] seconds it allows
/// for 40 ms of jitter; rates that radios offer are further apart.
const TOLERANCE: f64 = 0.03;
/// The seconds after which a rate that seems right is believed, and one that seems wrong.
pub(super) const SHORTEST: f64 = 0.4;
pub(super) const LONGEST: f64 = 2.0;
/// The share of a link's capacity that is used, so that a backlog can clear.
const LINK_SHARE: f64 = 0.85;
/// Lower rates are whole GSM channels.
const CHANNEL_HZ: f64 = 200e3;
/// The lowest rate that holds a carrier clear of the DC spike, and the lowest that holds one at all.
const LEAST_GOOD: f64 = 1e6;
const LEAST: f64 = 300e3;
/// What servers that ignore the rate asked of them are usually started with.
const CUSTOMARY: [f64; 7] = [1.024e6, 2.048e6, 2.4e6, 2.56e6, 2.88e6, 3.2e6, 10e6];
/// Arrivals less than this many seconds apart are noted as one, which bounds the list.
const RESOLUTION: f64 = 0.001;

/// Measures a rate from the times at which samples arrive.
#[derive(Debug, Default)]
pub(super) struct RateMeter {
    /// Seconds, and the samples that had come by then.
    arrivals: Vec<(f64, f64)>,
}

impl RateMeter {
    pub(super) fn arrived(&mut self, samples: usize, now: f64) {
        let count = self.arrivals.last().map_or(0.0, |last| last.1) + samples as f64;
        let tick = |seconds: f64| (seconds / RESOLUTION).floor();
        self.arrivals.pop_if(|last| tick(last.0) == tick(now));
        self.arrivals.push((now, count));
    }

    /// The seconds from the first arrival to the last.
    pub(super) fn span(&self) -> f64 {
        let ends = self.arrivals.first().zip(self.arrivals.last());
        ends.map_or(0.0, |(first, last)| last.0 - first.0)
    }

    /// Samples come in bursts and after varying delays, so this is the slope between the most
    /// punctual arrival of the first third and that of the last.
    pub(super) fn rate(&self) -> Option<f64> {
        let slope = |a: (f64, f64), b: (f64, f64)| (b.0 > a.0).then(|| (b.1 - a.1) / (b.0 - a.0));
        let (first, last) = (*self.arrivals.first()?, *self.arrivals.last()?);
        let rough = slope(first, last)?;
        let most_punctual = |from: f64, to: f64| {
            let within = self
                .arrivals
                .iter()
                .filter(|at| (from..=to).contains(&at.0));
            let lead = |at: &(f64, f64)| at.1 - rough * at.0;
            within.copied().max_by(|a, b| lead(a).total_cmp(&lead(b)))
        };
        let third = self.span() / 3.0;
        slope(
            most_punctual(first.0, first.0 + third)?,
            most_punctual(last.0 - third, last.0)?,
        )
    }
}

pub(super) fn agree(measured: f64, claimed: f64) -> bool {
    (measured / claimed - 1.0).abs() <= TOLERANCE
}

/// Whether a link that carried this much over some seconds is too slow, and did not merely drop
/// samples once. The margin is far beyond any crystal's error.
pub(super) fn falls_short(carried: f64, claimed: f64) -> bool {
    carried < 0.995 * claimed
}

/// The rate at which a radio evidently runs, if that is another than it claims.
pub(super) fn evident(measured: f64, claimed: f64, offers: &Ranges) -> Option<f64> {
    // A slow link gives any lower rate by chance, but never a higher one.
    let customary = CUSTOMARY.into_iter().filter(|_| measured > claimed);
    let mut rates = offers.single_values().chain(customary);
    rates.find(|&rate| agree(measured, rate) && offers.contains(rate))
}

/// A rate on offer below `claimed` for a link that carries `carried`, if there is one.
pub(super) fn lower(carried: f64, claimed: f64, offers: &Ranges) -> Option<f64> {
    // With more than half of the signal, runs of it are long enough to hold a page.
    let least = if carried > LEAST_GOOD / 2.0 {
        LEAST_GOOD
    } else {
        LEAST
    };
    let wanted = (LINK_SHARE * carried / CHANNEL_HZ).floor() * CHANNEL_HZ;
    let rate = offers.at_most(wanted.max(least));
    (LEAST..claimed).contains(&rate).then_some(rate)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::radio::rtl;

    #[test]
    fn bursts_and_jitter_do_not_move_the_rate() {
        for (rate, seconds) in [(2.4e6, SHORTEST), (1e6, 0.6), (300e3, LONGEST)] {
            let mut meter = RateMeter::default();
            for buffer in 0..=(seconds * rate / 131_072.0) as u32 {
                let jitter = f64::from(buffer % 2) * 0.03;
                for part in 0..4 {
                    let taken = f64::from(buffer) * 131_072.0 / rate;
                    meter.arrived(32_768, taken + jitter + f64::from(part) * 1e-4);
                }
            }
            let measured = meter.rate().unwrap();
            assert!((measured / rate - 1.0).abs() < 0.01, "{rate}: {measured}");
        }
        assert_eq!(RateMeter::default().rate(), None);
    }

    #[test]
    fn a_slow_link_gets_a_rate_with_room_to_spare() {
        let lowered = |carried| lower(carried, rtl::RATE, &rtl::rates());
        assert_eq!(lowered(1.92e6), Some(1.6e6));
        assert_eq!(lowered(1.1e6), Some(1e6));
        assert_eq!(lowered(0.7e6), Some(1e6));
        assert_eq!(lowered(0.4e6), Some(300e3));
        assert_eq!(lower(100e3, 300e3, &rtl::rates()), None);
    }

    #[test]
    fn only_a_rate_that_the_radio_has_is_evident() {
        let airspy = Ranges::new([(10e6, 10e6), (2.5e6, 2.5e6)]);
        assert_eq!(evident(9.9e6, 4e6, &airspy), Some(10e6));
        assert_eq!(evident(2.52e6, 4e6, &airspy), Some(2.5e6));
        assert_eq!(evident(7e6, 10e6, &airspy), None);
        assert_eq!(evident(2.05e6, 1e6, &rtl::rates()), Some(2.048e6));
        assert_eq!(evident(2.05e6, 2.4e6, &rtl::rates()), None);
    }
}
