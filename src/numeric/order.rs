//! Order statistics.

/// The value that this share of the values does not pass. Leaves them in another order.
pub fn quantile(values: &mut [f64], probability: f64) -> f64 {
    *values.select_nth_unstable_by(rank(probability, values.len()) - 1, f64::total_cmp).1
}

/// Counted from 1, for the lowest.
fn rank(probability: f64, count: usize) -> usize {
    ((probability * count as f64).ceil() as usize).clamp(1, count)
}

/// The [`quantile`] of values that come one at a time. It only rises, so a value below it need not be known exactly.
pub struct RisingQuantile {
    /// In order.
    highest: Vec<f64>,
}

impl RisingQuantile {
    pub fn new(probability: f64, count: usize) -> Self {
        Self { highest: vec![f64::NEG_INFINITY; count + 1 - rank(probability, count)] }
    }

    pub fn add(&mut self, value: f64) {
        let below = self.highest.partition_point(|kept| kept.total_cmp(&value).is_lt());
        if below > 0 {
            self.highest[0] = value;
            self.highest[..below].rotate_left(1);
        }
    }

    /// With −∞ for the values that are still to come.
    pub fn so_far(&self) -> f64 {
        self.highest[0]
    }
}

/// Halfway between the two middle values, so that negation only changes its sign. Leaves them in another order.
pub fn median(values: &mut [f64]) -> f64 {
    let upper = *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    0.5 * (quantile(values, 0.5) + upper)
}

/// The standard normal value with these chances below and above it, by the smaller of the two.
pub fn normal_score((below, above): (f64, f64)) -> f64 {
    let size = std::f64::consts::SQRT_2 * statrs::function::erf::erfc_inv(2.0 * below.min(above).clamp(1e-300, 0.5));
    if below < above { -size } else { size }
}

/// The smallest step between the values, or infinity if they are all equal. Leaves them sorted.
pub fn resolution(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    // Steps that only rounding in the last digits tells apart are none.
    let steps = values.windows(2).map(|pair| (pair[1] - pair[0], 1e-12 * pair[1].abs()));
    steps.filter(|(step, rounding)| step > rounding).map(|(step, _)| step).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rising_quantile_needs_no_value_below_it() {
        let values: Vec<f64> = (0..53).map(|index| f64::from(index * 37 % 23)).collect();
        for probability in [0.0, 0.4, 0.9, 0.95, 1.0] {
            let mut rising = RisingQuantile::new(probability, values.len());
            for value in &values {
                rising.add(if *value <= rising.so_far() { f64::NEG_INFINITY } else { *value });
            }
            assert_eq!(rising.so_far(), quantile(&mut values.clone(), probability));
        }
    }
}
