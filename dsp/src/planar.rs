//! Complex sequences laid out for vector instructions.

use std::{array, ops::Range};

use num_complex::Complex32;

use crate::simd::dot;

/// `N` complex numbers, with the real parts apart from the imaginary ones.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Planar<const N: usize> {
    pub(crate) parts: [[f32; N]; 2],
}

impl<const N: usize> Planar<N> {
    /// All zeros.
    pub const ZERO: Self = Self {
        parts: [[0.0; N]; 2],
    };

    /// The numbers that a function gives for `0..N`.
    pub fn from_fn(mut number: impl FnMut(usize) -> Complex32) -> Self {
        let mut planar = Self::ZERO;
        for n in 0..N {
            planar.set(n, number(n));
        }
        planar
    }

    /// The number at `n`.
    pub fn get(&self, n: usize) -> Complex32 {
        Complex32::new(self.parts[0][n], self.parts[1][n])
    }

    pub(crate) fn set(&mut self, n: usize, number: Complex32) {
        (self.parts[0][n], self.parts[1][n]) = (number.re, number.im);
    }

    /// The `M` numbers from `first` on.
    pub fn window<const M: usize>(&self, first: usize) -> Planar<M> {
        Planar {
            parts: self
                .parts
                .each_ref()
                .map(|part| array::from_fn(|n| part[first + n])),
        }
    }

    /// The mean of the squared magnitudes in `range`.
    pub(crate) fn power(&self, range: Range<usize>) -> f32 {
        let [re, im] = self.parts.each_ref().map(|part| &part[range.clone()]);
        (dot(re, re) + dot(im, im)) / range.len() as f32
    }

    /// The inner product, taking both as `2 N` real numbers.
    #[inline]
    pub(crate) fn dot(&self, other: &Self) -> f32 {
        dot(self.parts.as_flattened(), other.parts.as_flattened())
    }

    /// The sum of `other` times the conjugate of `self`.
    pub(crate) fn project(&self, other: &Self) -> Complex32 {
        let ([a, b], [c, d]) = (&self.parts, &other.parts);
        Complex32::new(self.dot(other), dot(a, d) - dot(b, c))
    }

    #[inline(always)]
    pub(crate) fn add_scaled(&mut self, other: &Self, factor: f32) {
        let values = self.parts.as_flattened_mut().iter_mut();
        for (value, other) in values.zip(other.parts.as_flattened()) {
            *value += factor * other;
        }
    }

    /// Takes away `other` times `factor`.
    pub(crate) fn subtract(&mut self, other: &Self, factor: Complex32) {
        self.add_scaled(other, -factor.re);
        self.add_scaled(&other.times_j(), -factor.im);
    }

    pub(crate) fn scale(&mut self, factor: f32) {
        for value in self.parts.as_flattened_mut() {
            *value *= factor;
        }
    }

    pub(crate) fn times_j(&self) -> Self {
        let [re, im] = self.parts;
        Self {
            parts: [im.map(|v| -v), re],
        }
    }

    /// Turns number `n` back by `n` quarter turns. That makes GMSK's symbols real.
    pub(crate) fn derotate(&mut self) {
        let [re, im] = &mut self.parts;
        for (re, im) in re.as_chunks_mut().0.iter_mut().zip(im.as_chunks_mut().0) {
            let ([a, b, c, d], [e, f, g, h]) = (*re, *im);
            (*re, *im) = ([a, f, -c, -h], [e, -b, -g, d]);
        }
    }
}
