//! Order statistics.

/// The value that this share of the values does not pass. Leaves them in another order.
pub fn quantile(values: &mut [f64], probability: f64) -> f64 {
    let rank = ((probability * values.len() as f64).ceil() as usize).clamp(1, values.len());
    *values.select_nth_unstable_by(rank - 1, f64::total_cmp).1
}
