//! The linear algebra of the channel estimate.

use num_complex::Complex32;

use crate::{
    simd::{add_scaled, correlate},
    stats::peak,
};

/// Columns `L` such that `L L^H` is within `tolerance` of the Toeplitz matrix whose first column is
/// `covariance`, by Cholesky's method with pivoting. There are from one to `max_rank` of them.
pub(super) fn low_rank_factor(
    covariance: &[Complex32],
    tolerance: f32,
    max_rank: usize,
) -> Vec<Vec<Complex32>> {
    let size = covariance.len();
    let both_ways: Vec<_> = (covariance[1..].iter().rev().map(Complex32::conj))
        .chain(covariance.iter().copied())
        .collect();
    let (mut columns, mut left) = (Vec::<Vec<Complex32>>::new(), vec![covariance[0].re; size]);
    let (mut pivot, mut variance) = (size / 2, covariance[0].re);
    while columns.is_empty() || columns.len() < max_rank && variance > tolerance {
        let mut column = both_ways[size - 1 - pivot..][..size].to_vec();
        let scale = variance.max(f32::MIN_POSITIVE).sqrt().recip();
        vectorised!(_ => {
            columns.iter().for_each(|earlier| add_scaled(&mut column, -earlier[pivot].conj(), earlier));
            for (value, left) in column.iter_mut().zip(&mut left) {
                *value *= scale;
                *left -= value.norm_sqr();
            }
        });
        columns.push(column);
        (pivot, variance) = peak(left.iter().copied());
    }
    columns
}

/// Solves `(I + G) x = b` in place of `b`. `gram` holds the rows of `G`, of which only the lower
/// triangle is read, and is overwritten.
pub(super) fn solve(gram: &mut [Complex32], b: &mut [Complex32]) {
    let size = b.len();
    vectorised!(simd => {
        for i in 0..size {
            let (earlier, row) = gram.split_at_mut(i * size);
            for (j, earlier) in earlier.chunks(size).enumerate() {
                row[j] = (row[j] - correlate(simd, &row[..j], earlier)) * earlier[j].re;
            }
            // No pivot of I + G is below 1. The diagonal keeps the reciprocals.
            let pivot = 1.0 + (row[i].re - correlate(simd, &row[..i], row).re).max(0.0);
            row[i] = pivot.sqrt().recip().into();
            let known: Complex32 = row[..i].iter().zip(&*b).map(|(l, y)| l * y).sum();
            b[i] = (b[i] - known) * row[i].re;
        }
        for (i, row) in gram.chunks(size).enumerate().rev() {
            b[i] *= row[i].re;
            let x = b[i];
            b[..i].iter_mut().zip(row).for_each(|(b, l)| *b -= l.conj() * x);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{simd::inner_product, testing::Random};

    #[test]
    fn two_paths_need_two_columns() {
        let covariance: Vec<_> = (0..40)
            .map(|n| Complex32::cis(0.1 * n as f32) + Complex32::cis(-0.3 * n as f32))
            .collect();
        let columns = low_rank_factor(&covariance, 1e-3, 10);
        assert_eq!(columns.len(), 2);
        let product: Complex32 = columns
            .iter()
            .map(|column| column[30] * column[7].conj())
            .sum();
        assert!((product - covariance[23]).norm() < 1e-4);
    }

    #[test]
    fn a_solution_satisfies_its_equations() {
        let mut random = Random::new(1);
        let rows: Vec<Vec<_>> = (0..11)
            .map(|_| (0..20).map(|_| random.noise()).collect())
            .collect();
        let gram: Vec<_> = (0..121)
            .map(|n| inner_product(&rows[n / 11], &rows[n % 11]))
            .collect();
        let b: Vec<_> = (0..11).map(|_| random.noise()).collect();
        let mut x = b.clone();
        solve(&mut gram.clone(), &mut x);
        for (i, row) in gram.chunks(11).enumerate() {
            let product: Complex32 = row.iter().zip(&x).map(|(g, x)| g * x).sum();
            assert!((product + x[i] - b[i]).norm() < 1e-4);
        }
    }
}
