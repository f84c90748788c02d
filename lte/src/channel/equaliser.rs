//! Between QPSK symbols and resource elements, through the channel: one port, or transmit diversity
//! on two or four (TS 36.211 6.3.4).

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, SQRT_2};

use num_complex::Complex32;

use super::Estimate;
use crate::{fec::likelihood::MAX_LLR, frame::Re, ofdm::Grid, scrambling::qpsk};

/// The channels of two resource elements from the two ports that serve them.
type Pair = [[Complex32; 2]; 2];

impl Estimate {
    /// The channels of the `n`th pair of a transmission, if it lies in the band.
    #[inline(always)]
    fn pair(&self, ports: usize, n: usize, res: [Re; 2]) -> Option<Pair> {
        let from = |port| res.map(|re| self.at(port, re.symbol(), re.subcarrier()));
        let scaled = |port| from(port).map(|channel| channel * FRAC_1_SQRT_2);
        let in_band = res
            .iter()
            .all(|re| self.subcarriers.contains(&re.subcarrier()));
        in_band.then(|| match ports {
            1 => [from(0), [Complex32::ZERO; 2]],
            2 => [scaled(0), scaled(1)],
            _ => [scaled(n % 2), scaled(n % 2 + 2)],
        })
    }

    /// The LLRs of the QPSK symbols at `res`. Other cells' signals come in units of `unit` resource
    /// elements, and a unit that lies far from the constellation is trusted less.
    pub(crate) fn demodulate(
        &self,
        grid: &Grid,
        ports: usize,
        res: &[Re],
        unit: usize,
    ) -> Vec<f32> {
        let mut llrs = vec![0.0; 2 * res.len()];
        let outlier = 1.0 + 3.0 / (unit as f32).sqrt();
        for (group, (res, llrs)) in res.chunks(unit).zip(llrs.chunks_mut(2 * unit)).enumerate() {
            let (mut distance, mut noise, mut count) = (0.0, 0.0, 0.0);
            for (n, (&res, llrs)) in res
                .as_chunks()
                .0
                .iter()
                .zip(llrs.as_chunks_mut::<4>().0)
                .enumerate()
            {
                let Some([a, b]) = self.pair(ports, group * unit / 2 + n, res) else {
                    continue;
                };
                let y = res.map(|re| grid.get(re.symbol(), self.layout.bin(re.subcarrier())));
                let matched = [
                    a[0].conj() * y[0] + b[1] * y[1].conj(),
                    a[1].conj() * y[1] - b[0] * y[0].conj(),
                ];
                let gains = [
                    a[0].norm_sqr() + b[1].norm_sqr(),
                    a[1].norm_sqr() + b[0].norm_sqr(),
                ];
                for (z, gain) in matched.into_iter().zip(gains) {
                    distance +=
                        (z - qpsk(z.re < 0.0, z.im < 0.0) * gain).norm_sqr() / gain.max(1e-30);
                }
                *llrs = [matched[0].re, matched[0].im, matched[1].re, matched[1].im];
                (noise, count) = (
                    noise + 2.0 * self.noise_at(res[0].subcarrier()),
                    count + 2.0,
                );
            }
            let noise = if distance > outlier * noise {
                distance
            } else {
                noise
            };
            let scale = 2.0 * SQRT_2 * count / f32::max(noise, 1e-30);
            llrs.iter_mut()
                .for_each(|llr| *llr = (*llr * scale).clamp(-MAX_LLR, MAX_LLR));
        }
        llrs
    }

    /// The evidence that a codeword at `res` would almost surely have had, had it been sent: the
    /// nats that QPSK can carry there, less three standard deviations.
    pub(crate) fn assured_evidence(&self, res: &[Re]) -> f32 {
        let (mut mean, mut variance) = (0.0, 0.0);
        for (n, &res) in res.as_chunks().0.iter().enumerate() {
            let Some([a, b]) = self.pair(self.layout.ports, n, res) else {
                continue;
            };
            let snr = (a[0].norm_sqr() + b[0].norm_sqr()) / self.noise_at(res[0].subcarrier());
            mean += 4.0 * LN_2 * snr / (snr + 2.0 * LN_2);
            variance += 4.0 * snr / (1.0 + snr).powi(2);
        }
        mean - 3.0 * f32::sqrt(variance)
    }

    /// Adds to `replica` what `symbols` at `res` have put into `grid`. Their power is the cell's own
    /// choice, so it is fitted, and symbols that were not sent at all add next to nothing.
    pub(crate) fn reconstruct(
        &self,
        grid: &Grid,
        res: &[Re],
        symbols: &[Complex32],
        replica: &mut Grid,
    ) {
        let mut expected = Vec::with_capacity(res.len());
        for (n, (&res, &[x0, x1])) in res
            .as_chunks()
            .0
            .iter()
            .zip(symbols.as_chunks().0)
            .enumerate()
        {
            if let Some([a, b]) = self.pair(self.layout.ports, n, res) {
                expected.extend(
                    res.into_iter()
                        .zip([a[0] * x0 - b[0] * x1.conj(), a[1] * x1 + b[1] * x0.conj()]),
                );
            }
        }
        let (mut matched, mut power) = (0.0, 1e-30);
        for &(re, value) in &expected {
            matched += (grid.get(re.symbol(), self.layout.bin(re.subcarrier())) * value.conj()).re;
            power += value.norm_sqr();
        }
        for (re, value) in expected {
            *replica.get_mut(re.symbol(), self.layout.bin(re.subcarrier())) +=
                value * (matched / power);
        }
    }
}
