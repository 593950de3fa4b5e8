//! Scales and their ticks.

use crate::problem::show_digits;

pub struct Axis {
    /// In logarithms, on a logarithmic axis.
    range: (f64, f64),
    is_logarithmic: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Covers the values with a little room, in about `count` round ticks. With `whole`, they are integers.
    pub fn linear(values: impl Iterator<Item = f64>, room: f64, count: f64, whole: bool) -> Self {
        let (low, high) = extent(values);
        let pad = if high - low > 1e-13 * high.abs() { room * (high - low) } else { (0.01 * high.abs()).max(0.5) };
        let (low, high) = (low - pad, high + pad);
        let rough = ((high - low) / count).max(if whole { 1.0 } else { 1e-300 });
        let power = 10_f64.powf(rough.log10().floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power * 1.3 >= rough).unwrap_or(10.0);
        let digits = ((low.abs().max(high.abs()) / step).log10().ceil() as usize + 1).clamp(2, 16);
        let ticks =
            (0..40).map(|index| ((low / step).ceil() + f64::from(index)) * step).take_while(|tick| *tick <= high);
        let ticks = ticks.map(|tick| (tick, show_digits(tick, digits))).collect();
        Self { range: (low, high), is_logarithmic: false, ticks }
    }

    /// For positive values.
    pub fn logarithmic(values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = extent(values.map(f64::log10));
        // Room for a tick above the highest value, and none wasted below a run length of 1.
        let decade = high.floor();
        let top = decade
            + [1.0, 2.0, 5.0, 10.0].map(f64::log10).into_iter().find(|step| decade + step >= high).unwrap_or(1.0);
        let (low, high) = (low - 0.03 * (top - low).max(0.3), top.max(low + 0.3) + 0.01);
        let factors: &[f64] = if high - low < 1.0 {
            &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0]
        } else if high - low < 3.6 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let decades = (low.floor() as i32..=high as i32 + 1).step_by(1 + (high - low) as usize / 9);
        let ticks = decades.flat_map(|decade| factors.iter().map(move |factor| factor * 10_f64.powi(decade)));
        let label = |tick: f64| {
            if tick < 1e6 {
                show_digits(tick, 3)
            } else {
                format!("{:e}", show_digits(tick, 3).parse().unwrap_or(tick))
            }
        };
        let ticks = ticks.filter(|tick| (low..=high).contains(&tick.log10())).map(|tick| (tick, label(tick)));
        Self { range: (low, high), is_logarithmic: true, ticks: ticks.collect() }
    }

    /// From 0 at the low end to 1 at the high end, and never beyond.
    pub fn share(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { value.max(1e-300).log10() } else { value };
        ((value - self.range.0) / (self.range.1 - self.range.0)).clamp(0.0, 1.0)
    }
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values
        .filter(|value| value.is_finite())
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((0.0, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis) -> Vec<String> {
        axis.ticks.into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_and_tell_apart_close_values() {
        assert_eq!(labels(Axis::linear([0.0, 0.31].into_iter(), 0.0, 3.0, false)), ["0", "0.1", "0.2", "0.3"]);
        assert_eq!(
            labels(Axis::linear([1e6 - 0.0021, 1e6 + 0.0021].into_iter(), 0.0, 2.0, false)),
            ["999999.998", "1000000", "1000000.002"]
        );
        assert_eq!(labels(Axis::logarithmic([1.0, 60.0].into_iter())), ["1", "2", "5", "10", "20", "50", "100"]);
    }
}
