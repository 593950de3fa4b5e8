//! One step of a chart with runs rules.
//!
//! Where a rule compares points, a state also holds how the last one is distributed within its class, as a polynomial in
//! u, its rank there from 0 to 1. Weight k stands for the density (k + 1)·uᵏ. The next point of that class is above the
//! last with the density ∫₀ᵘ of that, so each step raises the degree by one, with terms that fall like 1/k!.

use super::automaton::{Automaton, Edges, Order};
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
        let (terms, mut alarms, edges) = (self.terms, self.exit, &self.automaton.edges);
        let (settled, ordered) = edges.split_at(edges.partition_point(|edges| edges.order == Order::Settled));
        let summed: Vec<f64> =
            if terms > 1 { weights.chunks_exact(terms).map(|own| own.iter().sum()).collect() } else { Vec::new() };
        let totals = if terms > 1 { &summed } else { weights };
        for Edges { class, to, from, .. } in settled {
            let moved = self.chances[*class] * from.iter().map(|from| totals[*from as usize]).sum::<f64>();
            match to {
                Some(to) => next[*to as usize * terms] += moved,
                None => alarms += moved,
            }
        }
        if ordered.is_empty() {
            return alarms;
        }
        let (shares, mut own) =
            (Vec::from_iter((2..).take(terms).map(|power| 1.0 / f64::from(power))), vec![0.0; terms]);
        for Edges { class, order, to, from } in ordered {
            own.fill(0.0);
            for from in from {
                own.iter_mut().zip(&weights[*from as usize * terms..]).for_each(|(sum, weight)| *sum += weight);
            }
            // Below the last point is anywhere in the class, less above it.
            let chance = self.chances[*class];
            let (uniform, sign) =
                if *order == Order::Above { (0.0, chance) } else { (chance * own.iter().sum::<f64>(), -chance) };
            let raised = own.iter().zip(&shares).map(|(weight, share)| sign * weight * share);
            let Some(to) = to else {
                alarms += uniform + raised.sum::<f64>();
                continue;
            };
            let next = &mut next[*to as usize * terms..][..terms];
            next[0] += uniform;
            next[1..].iter_mut().zip(raised).for_each(|(next, weight)| *next += weight);
            // The highest degree keeps what would go beyond it.
            next[terms - 1] += sign * own[terms - 1] * shares[terms - 1];
        }
        alarms
    }

    fn work(&self) -> f64 {
        (self.automaton.states * (self.chances.len() + 2 * self.terms)) as f64
    }
}
