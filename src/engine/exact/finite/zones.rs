//! One step of a chart with runs rules.
//!
//! Where a rule compares points, a state also holds how the last one is distributed within its class, as a polynomial in
//! u, its rank there from 0 to 1. Weight k stands for the density (k + 1)·uᵏ. The next point of that class is above the
//! last with the density ∫₀ᵘ of that, so each step raises the degree by one, with terms that fall like 1/k!.

use super::automaton::{Automaton, Order};
use super::chain::Chain;
use crate::model::rules::Zones;

pub struct ZoneChain<'a> {
    automaton: &'a Automaton,
    terms: usize,
    /// Of a point in each class that no limit stops, and of one that a limit does.
    chances: Vec<f64>,
    exit: f64,
}

impl<'a> ZoneChain<'a> {
    /// Points outside `allowed` are an alarm. `mass` gives the chance of an interval.
    pub fn new(
        automaton: &'a Automaton,
        terms: usize,
        zones: Zones,
        (lower, upper): (f64, f64),
        mass: &dyn Fn(f64, f64) -> f64,
    ) -> Self {
        let upper = upper.max(lower);
        let lines = automaton.lines.iter().map(|&(sign, zone)| zones.line(sign, zone).clamp(lower, upper));
        let ends: Vec<f64> = [lower].into_iter().chain(lines).chain([upper]).collect();
        let chances = ends.windows(2).map(|pair| mass(pair[0], pair[1])).collect();
        Self { automaton, terms, chances, exit: mass(f64::NEG_INFINITY, lower) + mass(upper, f64::INFINITY) }
    }
}

impl Chain for ZoneChain<'_> {
    fn step(&mut self, weights: &[f64], next: &mut [f64]) -> f64 {
        let (terms, mut alarms) = (self.terms, self.exit);
        let shares: Vec<f64> = (2..).take(terms).map(|power| 1.0 / f64::from(power)).collect();
        for (own, edges) in weights.chunks_exact(terms).zip(&self.automaton.edges) {
            let total: f64 = own.iter().sum();
            for edge in edges {
                let chance = self.chances[edge.class as usize];
                let (uniform, sign) = match edge.order {
                    Order::Settled => (chance * total, 0.0),
                    Order::Above => (0.0, chance),
                    Order::Below => (chance * total, -chance),
                };
                let raised = own.iter().zip(&shares).map(|(weight, share)| sign * weight * share);
                match edge.to.map(|to| to as usize * terms) {
                    None if sign == 0.0 => alarms += uniform,
                    None => alarms += uniform + raised.sum::<f64>(),
                    Some(first) if sign == 0.0 => next[first] += uniform,
                    Some(first) => {
                        next[first] += uniform;
                        // The highest degree keeps what would go beyond it.
                        raised.enumerate().for_each(|(k, weight)| next[first + (k + 1).min(terms - 1)] += weight);
                    }
                }
            }
        }
        alarms
    }

    fn work(&self) -> f64 {
        (self.automaton.edges.len() * (2 * self.chances.len() + 3 * self.terms)) as f64
    }
}
