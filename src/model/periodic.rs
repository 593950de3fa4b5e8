//! The periodic part of a chart's input, counted in steps from the chart's start.

use super::process::Process;
use crate::numeric::polynomial::lagged_terms;

/// A sum of tables, each of which repeats. Their first entries are for step 1.
#[derive(Clone, Debug, Default)]
pub struct Periodic(Vec<Vec<f64>>);

impl Periodic {
    /// The cycles of each process times its weight. Those that cancel are left out.
    pub fn of(terms: &[(&Process, f64)]) -> Self {
        let mut tables: Vec<Vec<f64>> = Vec::new();
        for (process, weight) in terms {
            for cycle in &process.spec.cycles {
                let values = (0..cycle.period).map(|step| weight * cycle.at(process.first_time + step as f64));
                match tables.iter_mut().find(|table| table.len() == cycle.profile.len()) {
                    Some(table) => table.iter_mut().zip(values).for_each(|(sum, value)| *sum += value),
                    None => tables.push(values.collect()),
                }
            }
        }
        Self(tables)
    }

    /// Without the tables that stay within `negligible` of 0.
    pub fn above(mut self, negligible: f64) -> Self {
        self.0.retain(|table| table.iter().any(|value| value.abs() > negligible));
        self
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Step 0 is the one before the first.
    pub fn at(&self, step: i64) -> f64 {
        self.0.iter().map(|table| table[(step - 1).rem_euclid(table.len() as i64) as usize]).sum()
    }

    /// With a polynomial in B, whose first coefficient is 1, applied to it.
    pub fn filtered(&self, polynomial: &[f64]) -> Self {
        let terms = lagged_terms(polynomial);
        let filter = |table: &Vec<f64>| {
            let mut filtered = table.clone();
            for (lag, coefficient) in &terms {
                let (start, end) = table.split_at(table.len() - lag % table.len());
                filtered.iter_mut().zip(end.iter().chain(start)).for_each(|(sum, value)| *sum += coefficient * value);
            }
            filtered
        };
        Self(self.0.iter().map(filter).collect())
    }
}
