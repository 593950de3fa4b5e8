//! Made-up files of counts and of subgroups in which it is known what happened.

use rand::RngExt;
use rand_distr::{Beta, Binomial, Distribution, Gamma, Poisson};
use serde_json::Value;

use super::stories::{Event, File, Story, noise, shift, with};
use super::study::{Rng, arma, normal};

/// A file of counts or of subgroups.
#[derive(Clone)]
pub enum Table {
    Counts(Vec<f64>),
    /// Each count with its number inspected.
    Rejects(Vec<(f64, f64)>),
    /// Each count with its exposure.
    Rates(Vec<(f64, f64)>),
    Outcomes(Vec<bool>),
    Subgroups(Vec<Vec<f64>>),
}

pub fn poisson(rng: &mut Rng, mean: f64) -> f64 {
    Poisson::new(mean).map_or(0.0, |law| law.sample(rng))
}

pub fn negative_binomial(rng: &mut Rng, mean: f64, shape: f64) -> f64 {
    let own = Gamma::new(shape, mean / shape).unwrap().sample(rng);
    poisson(rng, own)
}

/// The count and its size, which is drawn from `sizes`.
pub fn rejects(rng: &mut Rng, sizes: std::ops::Range<u64>, probability: f64) -> (f64, f64) {
    let size = rng.random_range(sizes);
    (Binomial::new(size, probability).unwrap().sample(rng) as f64, size as f64)
}

/// About 4 % of several thousand, with six times the binomial variance, and `more` added to the probability.
pub fn overdispersed_rejects(rng: &mut Rng, more: f64) -> (f64, f64) {
    let probability = Beta::new(40.0, 960.0).unwrap().sample(rng);
    rejects(rng, 3000..9000, probability + more)
}

fn events(rng: &mut Rng, rate: f64) -> (f64, f64) {
    let exposure = rng.random_range(200.0..2000.0_f64).round();
    (poisson(rng, rate * exposure), exposure)
}

pub fn subgroup(rng: &mut Rng, size: usize, mean: f64, sd: f64) -> Vec<f64> {
    with(noise(rng, size), |_, value| mean + sd * value)
}

/// Five values about a mean that differs from lot to lot by as much as they do.
pub fn lot(rng: &mut Rng, mean: f64) -> Vec<f64> {
    let own = mean + normal(rng);
    subgroup(rng, 5, own, 1.0)
}

fn uneven(rng: &mut Rng, mean: f64) -> Vec<f64> {
    let size = rng.random_range(2..=10);
    subgroup(rng, size, mean, 1.0)
}

/// Of each point, counted from 1.
pub fn each<T>(length: usize, make: impl FnMut(usize) -> T) -> Vec<T> {
    (1..=length).map(make).collect()
}

/// `size` from point `at` on, and 0 before it.
fn from(point: usize, at: usize, size: f64) -> f64 {
    if point < at { 0.0 } else { size }
}

const fn only(kinds: &'static str, is_up: bool, at: usize, slack: usize) -> Event {
    Event { kinds, is_up, at, slack }
}

pub const TABLE_STORIES: &[Story<Table>] = &[
    Story {
        name: "stable counts, mean 0.2, 150 values",
        make: |rng| Table::Counts(each(150, |_| poisson(rng, 0.2))),
        events: &[],
    },
    Story {
        name: "stable counts, mean 18, 36 values",
        make: |rng| Table::Counts(each(36, |_| poisson(rng, 18.0))),
        events: &[],
    },
    Story {
        name: "stable counts, mean 5 and shape 2, 100 values",
        make: |rng| Table::Counts(each(100, |_| negative_binomial(rng, 5.0, 2.0))),
        events: &[],
    },
    Story {
        name: "stable rejects, 4 % of 40 to 400, 48 values",
        make: |rng| Table::Rejects(each(48, |_| rejects(rng, 40..400, 0.04))),
        events: &[],
    },
    Story {
        name: "stable rejects, overdispersed, 48 values",
        make: |rng| Table::Rejects(each(48, |_| overdispersed_rejects(rng, 0.0))),
        events: &[],
    },
    Story {
        name: "stable rate, exposures vary tenfold, 36 values",
        make: |rng| Table::Rates(each(36, |_| events(rng, 0.003))),
        events: &[],
    },
    Story {
        name: "stable outcomes, 10 % of 300",
        make: |rng| Table::Outcomes(each(300, |_| rng.random_bool(0.1))),
        events: &[],
    },
    Story {
        name: "counts, 0.2 to 1.2 at 81 of 120",
        make: |rng| Table::Counts(each(120, |point| poisson(rng, 0.2 + from(point, 81, 1.0)))),
        events: &[shift(true, 81, 8)],
    },
    Story {
        name: "counts, 18 to 8 at 25 of 36",
        make: |rng| Table::Counts(each(36, |point| poisson(rng, 18.0 - from(point, 25, 10.0)))),
        events: &[shift(false, 25, 2)],
    },
    Story {
        name: "counts, 2 to 9 at 41 to 44 of 100",
        make: |rng| Table::Counts(each(100, |point| poisson(rng, 2.0 + from(point, 41, 7.0) - from(point, 45, 7.0)))),
        events: &[only("outlier level", true, 41, 1)],
    },
    Story {
        name: "rejects, 4 % of 400 to 11 % of 110 at 37 of 48",
        make: |rng| {
            Table::Rejects(each(48, |point| {
                rejects(rng, if point < 37 { 350..450 } else { 60..160 }, 0.04 + from(point, 37, 0.07))
            }))
        },
        events: &[shift(true, 37, 2)],
    },
    Story {
        name: "overdispersed rejects, 4 % to 5.8 % at 33 of 48",
        make: |rng| Table::Rejects(each(48, |point| overdispersed_rejects(rng, from(point, 33, 0.018)))),
        events: &[shift(true, 33, 2)],
    },
    Story {
        name: "rate drifts to 2.6 times from 41 of 80",
        make: |rng| Table::Rates(each(80, |point| events(rng, 0.01 + 0.0004 * point.saturating_sub(40) as f64))),
        events: &[shift(true, 52, 18)],
    },
    Story {
        name: "outcomes, 5 % to 30 % at 201 of 300",
        make: |rng| Table::Outcomes(each(300, |point| rng.random_bool(0.05 + from(point, 201, 0.25)))),
        events: &[shift(true, 201, 25)],
    },
    Story {
        name: "stable subgroups, 30 of 5",
        make: |rng| Table::Subgroups(each(30, |_| subgroup(rng, 5, 0.0, 1.0))),
        events: &[],
    },
    Story {
        name: "stable subgroups, 40 of 2 to 10",
        make: |rng| Table::Subgroups(each(40, |_| uneven(rng, 0.0))),
        events: &[],
    },
    Story {
        name: "stable subgroups, 40 of 5, lots differ by 1",
        make: |rng| Table::Subgroups(each(40, |_| lot(rng, 0.0))),
        events: &[],
    },
    Story {
        name: "stable subgroups, 80 of 4, AR(1) lots with φ 0.6",
        make: |rng| {
            Table::Subgroups(
                arma(rng, 80, (0.6, 0.0), normal).into_iter().map(|mean| subgroup(rng, 4, mean, 1.0)).collect(),
            )
        },
        events: &[],
    },
    Story {
        name: "stable subgroups, 40 of 5, lognormal",
        make: |rng| Table::Subgroups(each(40, |_| with(noise(rng, 5), |_, value| (0.5 * value).exp()))),
        events: &[],
    },
    Story {
        name: "stable subgroups, 40 of 4, coarse gauge",
        make: |rng| Table::Subgroups(each(40, |_| with(noise(rng, 4), |_, value| (0.4 * value).round()))),
        events: &[],
    },
    Story {
        name: "subgroups of 5, step of 1.2 at 31 of 40",
        make: |rng| Table::Subgroups(each(40, |point| subgroup(rng, 5, from(point, 31, 1.2), 1.0))),
        events: &[shift(true, 31, 2)],
    },
    Story {
        name: "subgroups of 2 to 10, step of −1.2 at 25 of 40",
        make: |rng| Table::Subgroups(each(40, |point| uneven(rng, from(point, 25, -1.2)))),
        events: &[shift(false, 25, 2)],
    },
    Story {
        name: "subgroups of 5, lots differ by 1, step of 2.8 at 35 of 50",
        make: |rng| Table::Subgroups(each(50, |point| lot(rng, from(point, 35, 2.8)))),
        events: &[shift(true, 35, 2)],
    },
    Story {
        name: "subgroups of 5, spread × 2.2 from 25 of 36",
        make: |rng| Table::Subgroups(each(36, |point| subgroup(rng, 5, 0.0, 1.0 + from(point, 25, 1.2)))),
        events: &[only("spread", true, 25, 3)],
    },
    Story {
        name: "subgroups of 5, one off by 3 at 12 of 30",
        make: |rng| Table::Subgroups(each(30, |point| subgroup(rng, 5, 3.0 * f64::from(point == 12), 1.0))),
        events: &[only("outlier", true, 12, 0)],
    },
    Story {
        name: "subgroups of 5, one value off by −9 at 12 of 30",
        make: |rng| {
            Table::Subgroups(each(30, |point| {
                with(noise(rng, 5), |place, value| value - 9.0 * f64::from((point, place) == (12, 3)))
            }))
        },
        events: &[only("outlier", false, 12, 0)],
    },
];

impl Table {
    pub fn analyze(&self, query: &str) -> Value {
        let lines = |header: &str, rows: Vec<String>| format!("{header}\n{}\n", rows.join("\n"));
        let pairs = |pairs: &[(f64, f64)]| pairs.iter().map(|(count, size)| format!("{size},{count}")).collect();
        let file = match self {
            Self::Counts(counts) => lines("defects", counts.iter().map(f64::to_string).collect()),
            Self::Rejects(counts) => lines("inspected,rejected", pairs(counts)),
            Self::Rates(counts) => lines("patient days,falls", pairs(counts)),
            Self::Outcomes(outcomes) => {
                lines("late", outcomes.iter().map(|is_late| if *is_late { "yes" } else { "no" }.to_owned()).collect())
            }
            Self::Subgroups(subgroups) => {
                let lots = subgroups.iter().zip(1..);
                lines(
                    "lot,width",
                    lots.flat_map(|(values, lot)| values.iter().map(move |value| format!("{lot},{value:.4}")))
                        .collect(),
                )
            }
        };
        let reply = runlength::call(&format!("/v1/analyze?{query}"), &file)
            .unwrap_or_else(|problem| panic!("{problem}: {file}"));
        serde_json::from_str(&reply).unwrap()
    }
}

impl File for Table {
    fn analyze_quickly(&self) -> Value {
        // No single outcome is rare enough for a Shewhart chart.
        let chart = if matches!(self, Self::Outcomes(..)) { "cusum" } else { "shewhart" };
        self.analyze(&format!("estimated=false&shift=1&chart={chart}"))
    }

    fn points(&self) -> Vec<f64> {
        match self {
            Self::Counts(counts) => counts.clone(),
            Self::Rejects(counts) | Self::Rates(counts) => counts.iter().map(|(count, size)| count / size).collect(),
            Self::Outcomes(outcomes) => outcomes.iter().copied().map(f64::from).collect(),
            Self::Subgroups(subgroups) => {
                subgroups.iter().map(|values| values.iter().sum::<f64>() / values.len() as f64).collect()
            }
        }
    }
}
