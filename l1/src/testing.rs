//! What the crate's tests share.

use std::{array, f32::consts::TAU};

use crate::{Block, burst::symbol};

pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub(crate) fn uniform(&mut self) -> f32 {
        self.0 = self.0.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(1);
        ((self.0 >> 41) as f32 + 0.5) / (1 << 23) as f32
    }

    pub(crate) fn normal(&mut self) -> f32 {
        (-2.0 * self.uniform().ln()).sqrt() * (TAU * self.uniform()).cos()
    }

    pub(crate) fn block(&mut self) -> Block {
        array::from_fn(|_| (self.uniform() * 256.0) as u8)
    }

    /// What an ideal receiver makes of `bits` in white noise.
    pub(crate) fn soft_bits<const N: usize>(&mut self, bits: &[u8; N], snr_db: f32) -> [f32; N] {
        let mean = 4.0 * 10f32.powf(snr_db / 10.0);
        bits.map(|bit| mean * symbol(bit) + (2.0 * mean).sqrt() * self.normal())
    }
}
