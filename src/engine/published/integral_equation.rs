//! The papers' numerical integral equation (NIE), as a Nyström system.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::closed_form::Formula;
use crate::model::check;
use crate::numeric::quadrature::Rule;
use crate::problem::{Code, Error, Result};

const MOST_NODES: u64 = 1501;
/// Shifts × nodes³: some ten seconds.
const MOST_WORK: f64 = 1e11;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum QuadratureRule {
    #[default]
    GaussLegendre,
    Midpoint,
    Trapezoid,
    Simpson,
}

/// Options of the method `nie`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct NieOptions {
    #[serde(default)]
    pub rule: QuadratureRule,
    /// By default 32 for Gauss–Legendre and 501 for the others. Simpson's rule needs an odd number.
    pub nodes: Option<u64>,
}

impl NieOptions {
    pub fn resolve(self) -> Result<Self> {
        let nodes = self.node_count();
        check::require(nodes >= 2, "/nie/nodes", "at least 2 nodes", nodes as f64)?;
        check::at_most("/nie/nodes", nodes, MOST_NODES, "nodes")?;
        let suits_rule = self.rule != QuadratureRule::Simpson || nodes % 2 == 1;
        check::require(suits_rule, "/nie/nodes", "an odd number for Simpson's rule", nodes as f64)?;
        Ok(Self { nodes: Some(nodes), ..self })
    }

    fn node_count(self) -> u64 {
        self.nodes.unwrap_or(if self.rule == QuadratureRule::GaussLegendre { 32 } else { 501 })
    }

    pub fn matrix_bytes(self) -> usize {
        (self.node_count() as usize + 1).pow(2) * size_of::<f64>()
    }

    pub fn check_work(self, systems: usize) -> Result<()> {
        let most = (MOST_WORK / (self.node_count() as f64).powi(3)) as usize;
        if systems <= most {
            return Ok(());
        }
        let expected = format!("at most {most} points with {} nodes", self.node_count());
        Err(Error::expected(Code::LimitExceeded, "/shifts", &expected, systems))
    }

    fn quadrature(self) -> Rule {
        let count = self.node_count() as usize;
        match self.rule {
            QuadratureRule::GaussLegendre => Rule::gauss_legendre(count),
            QuadratureRule::Midpoint => Rule::midpoint(count),
            QuadratureRule::Trapezoid => Rule::trapezoid(count),
            QuadratureRule::Simpson => Rule::simpson(count),
        }
    }

    /// L(start), or NaN for a singular system. Like the papers, it does not cut the density off at 0.
    pub(super) fn solve(self, formula: &Formula, (lower, upper): (f64, f64), shift: f64) -> f64 {
        let s = formula.spread_at(shift);
        let mut states: Vec<(f64, f64)> = self.quadrature().on(lower, upper).collect();
        let restart = formula.is_cusum.then_some(states.len());
        states.extend(restart.map(|_| (0.0, 0.0)));
        let transition = |from: f64, to: usize| {
            let (node, weight) = states[to];
            let exponent = (formula.decay * from + formula.offset - node) / s;
            if Some(to) == restart { -exponent.exp_m1() } else { weight * exponent.exp() / s }
        };
        let size = states.len();
        let system = DMatrix::from_fn(size, size, |i, j| f64::from(i == j) - transition(states[i].0, j));
        let Some(at_nodes) = system.lu().solve(&DVector::repeat(size, 1.0)) else { return f64::NAN };
        1.0 + (0..size).map(|j| transition(formula.start, j) * at_nodes[j]).sum::<f64>()
    }
}
