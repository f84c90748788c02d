//! What a cell's SCHs show of its fading, its noise and its interferers.

use cbrx_dsp::Replica;

/// A replica is fitted to each of the first soundings, and then to one in so many.
const FIRST_REPLICAS: u32 = 8;
const SOUNDINGS_A_REPLICA: u32 = 8;
/// The replicas that are averaged.
const MEMORY: f32 = 4.0;
/// Noise has a mean impropriety of 1, with a deviation of 0.27 after averaging. A cell as strong
/// as the noise has about 2.5.
const IMPROPER: f32 = 2.2;
/// The weight of each sounding in the variance of the power. It takes 26 to show a static channel.
const FADING_WEIGHT: f32 = 0.125;
/// The variance of a static channel's power, as a share of its square. Rayleigh fading has 1, and
/// noise at 0 dB gives 0.015.
const STATIC: f32 = 0.03;

#[derive(Clone, Debug)]
pub(super) struct Quality {
    pub(super) latest_power: f32,
    fading: f32,
    replicas: f32,
    /// Unlike a sounding's, this noise is free of the error of the equaliser's linear model.
    pub(super) noise: f32,
    impropriety: f32,
}

impl Default for Quality {
    fn default() -> Self {
        Self {
            latest_power: 0.0,
            fading: 1.0,
            replicas: 0.0,
            noise: 0.0,
            impropriety: 1.0,
        }
    }
}

impl Quality {
    /// Whether the sounding of this number is to be followed by [`note_replica`](Self::note_replica).
    pub(super) fn wants_replica(sounding: u32) -> bool {
        sounding <= FIRST_REPLICAS || sounding.is_multiple_of(SOUNDINGS_A_REPLICA)
    }

    pub(super) fn note_power(&mut self, power: f32, mean: f32) {
        self.latest_power = power;
        let deviation = power / mean.max(1e-30) - 1.0;
        self.fading += FADING_WEIGHT * (deviation.powi(2) - self.fading);
    }

    pub(super) fn note_replica(&mut self, replica: &Replica) {
        self.replicas = MEMORY.min(self.replicas + 1.0);
        self.noise += (replica.noise() - self.noise) / self.replicas;
        self.impropriety += (replica.impropriety() - self.impropriety) / MEMORY;
    }

    pub(super) fn is_static(&self) -> bool {
        self.fading < STATIC
    }

    pub(super) fn shows_interferer(&self) -> bool {
        self.impropriety > IMPROPER
    }
}
