//! Statistics that several stages share.

/// The value that `share` of `values` lie below. It is 0 if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<_> = values.into_iter().collect();
    if values.is_empty() {
        return 0.0;
    }
    let index = ((values.len() as f32 * share) as usize).min(values.len() - 1);
    *values.select_nth_unstable_by(index, f32::total_cmp).1
}

/// The place and the value of the greatest of `values`.
pub(crate) fn peak(values: impl IntoIterator<Item = f32>) -> (usize, f32) {
    let first_greatest = |best: (usize, f32), next: (usize, f32)| match next.1 > best.1 {
        true => next,
        false => best,
    };
    (values.into_iter().enumerate()).fold((0, f32::NEG_INFINITY), first_greatest)
}

/// How far the top of a parabola through three values lies from the middle one.
pub(crate) fn vertex(before: f32, middle: f32, after: f32) -> f64 {
    let curvature = before - 2.0 * middle + after;
    match curvature < 0.0 {
        true => f64::from(0.5 * (before - after) / curvature).clamp(-0.5, 0.5),
        false => 0.0,
    }
}

/// How unlikely it is that the mean of `looks` powers of noise is `ratio` times its expectation:
/// Chernoff's bound on the negative logarithm of that chance.
pub(crate) fn surprise(ratio: f32, looks: usize) -> f32 {
    match ratio > 1.0 {
        true => looks as f32 * (ratio - 1.0 - ratio.ln()),
        false => 0.0,
    }
}

pub(crate) fn decibels(ratio: f32) -> f32 {
    10.0 * ratio.clamp(1e-30, 1e30).log10()
}
