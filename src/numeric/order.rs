//! Order statistics.

/// The value that this share of the values does not pass. Leaves them in another order.
pub fn quantile(values: &mut [f64], probability: f64) -> f64 {
    let rank = ((probability * values.len() as f64).ceil() as usize).clamp(1, values.len());
    *values.select_nth_unstable_by(rank - 1, f64::total_cmp).1
}

/// Halfway between the two middle values, so that negation only changes its sign. Leaves them in another order.
pub fn median(values: &mut [f64]) -> f64 {
    let upper = *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    0.5 * (quantile(values, 0.5) + upper)
}

/// The smallest step between the values, or infinity if they are all equal. Leaves them sorted.
pub fn resolution(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    // Steps that only rounding in the last digits tells apart are none.
    let steps = values.windows(2).map(|pair| (pair[1] - pair[0], 1e-12 * pair[1].abs()));
    steps.filter(|(step, rounding)| step > rounding).map(|(step, _)| step).fold(f64::INFINITY, f64::min)
}
