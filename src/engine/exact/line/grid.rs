//! The nodes that stand for a one-dimensional state, and one step onto them.
//!
//! Nyström's method has Kᵢⱼ = ωⱼ·k(uᵢ, uⱼ), for the transition density k and quadrature weights ω. Collocation has
//! Kᵢⱼ = ∫ k(uᵢ, v) ℓⱼ(v) dv, for the Lagrange polynomials ℓ. Knoth (2005), Statistics and Computing 15, shows why
//! a density with an edge needs piecewise collocation.

use super::motion::Motion;
use crate::engine::exact::integrator::{Integrator, Panels, conserve, exit_probability};
use crate::engine::exact::resolution::Resolution;
use crate::numeric::double::exp;
use crate::numeric::lobatto::Basis;
use crate::numeric::quadrature::{MOST_KEPT_NODES, Rule};
use crate::numeric::simd::{WIDTH, tabulate, vectorized};

/// Beyond this many kernel widths, graded panels need fewer nodes than one Gauss rule.
const MOST_NYSTROM_WIDTHS: f64 = 70.0;

#[derive(Clone, Debug)]
pub struct LineGrid {
    /// The first is the lowest state, wherever the state can be held up there.
    pub nodes: Vec<f64>,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    /// Collocation, for any law and motion.
    Collocation { breaks: Vec<f64>, basis: &'static Basis, extended: [bool; 2] },
    /// Nyström's method, for normal noise and a memoryless motion: the kernel at the nodes of one
    /// Gauss rule. An end of the span that is not a limit gets a node for all that lies beyond it.
    Nystrom { padded: Vec<[[f64; WIDTH]; 2]>, span: (f64, f64), open_ends: [bool; 2] },
}

impl LineGrid {
    pub fn collocation(breaks: Vec<f64>, basis: &'static Basis, extended: [bool; 2]) -> Self {
        Self { nodes: Panels::new(&breaks, basis).nodes(), kind: Kind::Collocation { breaks, basis, extended } }
    }

    /// For a normal kernel of standard deviation at least `narrowest`, if Nyström's method suits.
    pub fn nystrom(motion: &Motion, span: (f64, f64), narrowest: f64, resolution: Resolution) -> Option<Self> {
        let widths = (span.1 - span.0) / narrowest;
        if !(motion.is_memoryless() && widths <= MOST_NYSTROM_WIDTHS) {
            return None;
        }
        let is_open = |end: f64| {
            let is_limit = |limit: &f64| (motion.next_at_limit(0.0, *limit) - end).abs() < 1e-11 * narrowest;
            ![motion.limits.0, motion.limits.1].iter().any(is_limit)
        };
        let open_ends = [is_open(span.0), is_open(span.1)];
        let rule = Rule::kept_gauss_legendre(resolution.nystrom_nodes(widths).min(MOST_KEPT_NODES));
        let end = |side: usize, state: f64| open_ends[side].then_some((state, 0.0));
        let pairs: Vec<(f64, f64)> =
            end(0, span.0).into_iter().chain(rule.on(span.0, span.1)).chain(end(1, span.1)).collect();
        let pad = |part: &[(f64, f64)]| {
            [tabulate(|i| part.get(i).map_or(0.0, |pair| pair.0)), tabulate(|i| part.get(i).map_or(0.0, |pair| pair.1))]
        };
        let kind = Kind::Nystrom { padded: pairs.chunks(WIDTH).map(pad).collect(), span, open_ends };
        Some(Self { nodes: pairs.iter().map(|pair| pair.0).collect(), kind })
    }

    /// Fills `row`, zeros padded to whole vectors, with one step from `state`. Gives the chance of
    /// an alarm and the work done.
    pub fn step_from(&self, state: f64, motion: &Motion, integrator: &Integrator, row: &mut [f64]) -> (f64, f64) {
        let (path, law) = (motion.path(state), &integrator.law);
        let exit = exit_probability(law, path.noise);
        let work = match &self.kind {
            Kind::Collocation { breaks, basis, extended } => {
                integrator.add(path, Panels { breaks, basis, extended: *extended }, row)
            }
            Kind::Nystrom { padded, span, open_ends } => {
                let inverse = (path.slope * law.sd).abs().recip();
                let factor = inverse / (2.0 * std::f64::consts::PI).sqrt();
                vectorized(
                    #[inline(always)]
                    || {
                        for (entries, [nodes, weights]) in row.as_chunks_mut::<WIDTH>().0.iter_mut().zip(padded) {
                            let z: [f64; WIDTH] = tabulate(|i| (nodes[i] - path.base) * inverse);
                            *entries = tabulate(
                                #[inline(always)]
                                |i| factor * weights[i] * exp(-0.5 * z[i] * z[i]),
                            );
                            // Left alone, the compiler vectorises across the outer loop too, with gathers.
                            std::hint::black_box(());
                        }
                    },
                );
                let beyond = |end: f64, direction: f64| {
                    let noise = ((end - path.base) / path.slope).clamp(path.noise.0, path.noise.1);
                    if direction * path.slope < 0.0 {
                        law.mass(path.noise.0, noise)
                    } else {
                        law.mass(noise, path.noise.1)
                    }
                };
                if open_ends[0] {
                    row[0] = beyond(span.0, -1.0);
                }
                if open_ends[1] {
                    row[self.nodes.len() - 1] = beyond(span.1, 1.0);
                }
                60.0 + 2.0 * self.nodes.len() as f64
            }
        };
        conserve(&mut row[..self.nodes.len()], exit);
        (exit, work + self.nodes.len() as f64)
    }
}
