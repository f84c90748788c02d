//! Small symmetric positive definite systems.

/// The lower triangular factor of the first `size` rows and columns of a matrix.
pub(crate) struct Cholesky<const N: usize> {
    /// Column by column, so that the work runs along memory.
    columns: [[f32; N]; N],
    size: usize,
}

impl<const N: usize> Cholesky<N> {
    /// Reads `matrix[i][j]` for `j >= i`. Pivots are kept positive, so rounding gives no NaN.
    pub(crate) fn new(mut matrix: [[f32; N]; N], size: usize) -> Self {
        for i in 0..size {
            let mut column = matrix[i];
            let least = (column[i] * 1e-6).max(1e-30);
            for earlier in &matrix[..i] {
                for j in 0..N {
                    column[j] -= earlier[i] * earlier[j];
                }
            }
            column[i] = column[i].max(least);
            let scale = column[i].sqrt().recip();
            matrix[i] = std::array::from_fn(|j| if j < i { 0.0 } else { column[j] * scale });
        }
        Self {
            columns: matrix,
            size,
        }
    }

    /// For a covariance matrix: the deviation of variable `i`, given those before it.
    pub(crate) fn pivot(&self, i: usize) -> f32 {
        self.columns[i][i]
    }

    /// The `x` for which the matrix times `x` is `vector`.
    pub(crate) fn solve(&self, mut vector: [f32; N]) -> [f32; N] {
        for (i, column) in self.columns[..self.size].iter().enumerate() {
            vector[i] /= column[i];
            for j in i + 1..self.size {
                vector[j] -= column[j] * vector[i];
            }
        }
        self.solve_transposed(vector)
    }

    /// The `x` for which the factor's transpose times `x` is `vector`.
    pub(crate) fn solve_transposed(&self, mut vector: [f32; N]) -> [f32; N] {
        for (i, column) in self.columns[..self.size].iter().enumerate().rev() {
            let later: f32 = (i + 1..self.size).map(|j| column[j] * vector[j]).sum();
            vector[i] = (vector[i] - later) / column[i];
        }
        vector
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn a_system_is_solved() {
        let matrix = [[4.0, 2.0, -2.0], [2.0, 10.0, 2.0], [-2.0, 2.0, 6.0]];
        let factor = Cholesky::new(matrix, 3);
        assert_close(&factor.solve([-6.0, -12.0, 12.0]), &[1.0, -2.0, 3.0]);
        assert_close(&[0, 1, 2].map(|i| factor.pivot(i)), &[2.0, 3.0, 2.0]);
    }
}
