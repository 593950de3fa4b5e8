//! Made-up files in which it is known what happened. The tests and a benchmark share them.

use rand::SeedableRng;
use rand_distr::{Distribution, StudentT};
use serde_json::Value;

use super::study::{Rng, analyze, arma, downtime, exponential, independent, normal, percent_yield};

/// Something that began at point `at`, counted from 1, and may be reported `slack` points away.
pub struct Event {
    pub kinds: &'static str,
    pub is_up: bool,
    pub at: usize,
    pub slack: usize,
}

pub struct Story<F = Vec<f64>> {
    pub name: &'static str,
    pub make: fn(&mut Rng) -> F,
    /// None for a stable file.
    pub events: &'static [Event],
}

pub const fn shift(is_up: bool, at: usize, slack: usize) -> Event {
    Event { kinds: "level drift", is_up, at, slack }
}

pub fn noise(rng: &mut Rng, length: usize) -> Vec<f64> {
    independent(rng, length, normal)
}

/// With `change` applied to each point, counted from 1, and its value.
pub fn with(values: Vec<f64>, change: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    values.into_iter().zip(1..).map(|(value, point)| change(point, value)).collect()
}

fn step(values: Vec<f64>, at: usize, size: f64) -> Vec<f64> {
    with(values, |point, value| if point < at { value } else { value + size })
}

fn monthly(rng: &mut Rng, length: usize) -> Vec<f64> {
    with(noise(rng, length), |point, value| value + 4.0 * (point as f64 * std::f64::consts::TAU / 12.0).sin())
}

pub const STORIES: &[Story] = &[
    Story { name: "stable, 20 values", make: |rng| noise(rng, 20), events: &[] },
    Story { name: "stable, 80 values", make: |rng| noise(rng, 80), events: &[] },
    Story { name: "stable, 1,000 values", make: |rng| noise(rng, 1000), events: &[] },
    Story { name: "stable AR(1), φ 0.4, 100 values", make: |rng| arma(rng, 100, (0.4, 0.0), normal), events: &[] },
    Story { name: "stable AR(1), φ 0.85, 250 values", make: |rng| arma(rng, 250, (0.85, 0.0), normal), events: &[] },
    Story { name: "stable ARMA(1,1), 200 values", make: |rng| arma(rng, 200, (0.87, 0.48), normal), events: &[] },
    Story { name: "stable exponential, 100 values", make: |rng| independent(rng, 100, exponential), events: &[] },
    Story {
        name: "stable t with 3 df, 1,000 values",
        make: |rng| independent(rng, 1000, |rng| StudentT::new(3.0).unwrap().sample(rng)),
        events: &[],
    },
    Story { name: "stable yield, 150 values", make: |rng| independent(rng, 150, percent_yield), events: &[] },
    Story { name: "stable, 40 % zeros, 200 values", make: |rng| independent(rng, 200, downtime), events: &[] },
    Story { name: "stable season of 12, 96 values", make: |rng| monthly(rng, 96), events: &[] },
    Story {
        name: "stable coarse gauge, 80 values",
        make: |rng| with(noise(rng, 80), |_, value| (0.6 * value).round()),
        events: &[],
    },
    Story { name: "random walk, 200 values", make: |rng| arma(rng, 200, (1.0, 0.0), normal), events: &[] },
    Story {
        name: "step of −3 at 21 of 30",
        make: |rng| step(noise(rng, 30), 21, -3.0),
        events: &[shift(false, 21, 2)],
    },
    Story {
        name: "step of 1.5 at 41 of 120",
        make: |rng| step(noise(rng, 120), 41, 1.5),
        events: &[shift(true, 41, 6)],
    },
    Story {
        name: "step of 0.6 at 601 of 1,000",
        make: |rng| step(noise(rng, 1000), 601, 0.6),
        events: &[shift(true, 601, 40)],
    },
    Story {
        name: "step of −3.5 at 161 of 250, φ 0.6",
        make: |rng| step(arma(rng, 250, (0.6, 0.0), normal), 161, -3.5),
        events: &[shift(false, 161, 6)],
    },
    Story {
        name: "step of 2 at 85 of 120, season of 12",
        make: |rng| step(monthly(rng, 120), 85, 2.0),
        events: &[shift(true, 85, 5)],
    },
    Story {
        name: "lognormal, doubled from 81 of 140",
        make: |rng| with(step(noise(rng, 140), 81, 2.0_f64.ln() / 0.4), |_, value| (0.4 * value).exp()),
        events: &[shift(true, 81, 6)],
    },
    Story {
        name: "steps of 2 at 61 and −2.5 at 131 of 200",
        make: |rng| step(step(noise(rng, 200), 61, 2.0), 131, -2.5),
        events: &[shift(true, 61, 4), shift(false, 131, 4)],
    },
    Story {
        name: "outlier of −5.5 at 12 of 50",
        make: |rng| with(noise(rng, 50), |point, value| if point == 12 { -5.5 } else { value }),
        events: &[Event { kinds: "outlier", is_up: false, at: 12, slack: 0 }],
    },
    Story {
        name: "burst of 6 at 31 to 34 of 90",
        make: |rng| step(step(noise(rng, 90), 31, 6.0), 35, -6.0),
        events: &[Event { kinds: "outlier level", is_up: true, at: 31, slack: 1 }],
    },
    Story {
        name: "drift of −0.06 a value from 91 of 160",
        make: |rng| with(noise(rng, 160), |point, value| value - 0.06 * point.saturating_sub(90) as f64),
        events: &[shift(false, 105, 30)],
    },
    Story {
        name: "spread × 2.5 from 101 of 160",
        make: |rng| with(noise(rng, 160), |point, value| if point < 101 { value } else { 2.5 * value }),
        events: &[Event { kinds: "spread", is_up: true, at: 101, slack: 10 }],
    },
    Story {
        name: "40 % zeros, others × 10 from 121 of 200",
        make: |rng| {
            with(independent(rng, 200, downtime), |point, value| if point < 121 { value } else { 10.0 * value })
        },
        events: &[shift(true, 121, 8)],
    },
    Story {
        name: "random walk, jump of 8 at 121 of 200",
        make: |rng| step(arma(rng, 200, (1.0, 0.0), normal), 121, 8.0),
        events: &[shift(true, 121, 1)],
    },
];

/// So few values seldom show that their tails are long, and the farthest are then called outliers.
pub const FEW_LONG_TAILED: Story = Story {
    name: "stable t with 5 df, 150 values",
    make: |rng| independent(rng, 150, |rng| StudentT::new(5.0).unwrap().sample(rng)),
    events: &[],
};

/// What a story makes.
pub trait File {
    /// The findings do not depend on the chart, so the quickest will do.
    fn analyze_quickly(&self) -> Value;
    /// A value, a rate or a mean for each point.
    fn points(&self) -> Vec<f64>;
}

impl File for Vec<f64> {
    fn analyze_quickly(&self) -> Value {
        analyze("estimated=false&noise=normal&p=0&q=0&shift=1", self)
    }

    fn points(&self) -> Vec<f64> {
        self.clone()
    }
}

/// Whether each event is among the changes, given as kind, direction and point, with at most two others. A stable
/// file must have none.
pub fn is_right(changes: &[(&str, bool, usize)], events: &[Event]) -> bool {
    let is_found = |event: &Event| {
        changes.iter().any(|(kind, is_up, at)| {
            event.kinds.contains(kind) && *is_up == event.is_up && at.abs_diff(event.at) <= event.slack
        })
    };
    changes.len() <= if events.is_empty() { 0 } else { events.len() + 2 } && events.iter().all(is_found)
}

pub fn changes(reply: &Value) -> Vec<(&str, bool, usize)> {
    let findings = reply["findings"].as_array().unwrap().iter();
    findings
        .map(|one| (one["kind"].as_str().unwrap(), one["direction"] == "up", one["from"].as_u64().unwrap() as usize))
        .collect()
}

impl<F: File> Story<F> {
    pub fn files(&self, count: u64) -> impl Iterator<Item = F> {
        (0..count).map(|seed| (self.make)(&mut Rng::seed_from_u64(seed)))
    }

    pub fn is_told_rightly(&self, file: &F) -> bool {
        is_right(&changes(&file.analyze_quickly()), self.events)
    }
}
