//! Every approximation that the solver makes, as a function of one level.
//!
//! All of them tighten together, so the difference between two levels shows the error of each.
//!
//! The factors in these formulas are empirical. They decide at which level two solutions first agree, and so the
//! cost. What the error estimate needs of them is that each one tightens with the level.

use crate::numeric::lobatto::Basis;

/// For one dimension and conditions that settle, where the error falls fast with the degree.
pub const FINE_TOLERANCE: f64 = 1e-8;
/// Where each further digit costs graded panels at an unbounded density, more kinks from a Shewhart limit, or
/// shorter strides in time.
pub const MEDIUM_TOLERANCE: f64 = 1e-6;
/// For two dimensions, for HWMA, whose stages never end, and for a search's trials.
pub const COARSE_TOLERANCE: f64 = 1e-4;
/// For counts off a lattice, where the run length jumps at a dense set of states.
pub const JAGGED_TOLERANCE: f64 = 1e-3;

/// Times the root of the digits wanted: on a normal kernel, a Gauss rule's error falls like exp(−c·(nodes per
/// width)²).
const NYSTROM_NODES_PER_WIDTH: f64 = 0.45;
/// Likewise, the nodes that even a short interval needs.
const NYSTROM_BASE_NODES: f64 = 2.3;
/// Times the root of the tolerance: taking the middle step's conditions errs by the square of the stride.
const STRIDE_FACTOR: f64 = 2.5;
/// Of the tolerance, at the first level. Many such terms are dropped, and their sum must stay below it.
const NEGLIGIBLE_SHARE: f64 = 1e-3;

/// From coarse to fine, the nodes of a panel and the factor on its length: first p-refinement, then h-refinement.
const PANEL_SEQUENCE: [(usize, f64); 10] =
    [(6, 1.0), (8, 0.95), (10, 0.9), (12, 0.85), (15, 0.8), (16, 0.58), (16, 0.42), (16, 0.3), (16, 0.21), (16, 0.15)];

#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// The relative error aimed at.
    pub tolerance: f64,
    /// From 0.
    pub level: usize,
}

impl Resolution {
    pub const LEVELS: usize = 7;

    fn panel(self) -> (usize, f64) {
        let first = if self.tolerance < 1e-7 {
            3
        } else if self.tolerance < 1e-5 {
            2
        } else {
            1
        };
        PANEL_SEQUENCE[first + self.level]
    }

    fn level(self) -> f64 {
        self.level as f64
    }

    pub fn basis(self) -> &'static Basis {
        Basis::with_nodes(self.panel().0)
    }

    /// The factor on the length of panels and of the noise's quadrature cells.
    pub fn stretch(self) -> f64 {
        self.panel().1
    }

    /// A two-dimensional state's basis along the noise, where the integral averages errors out.
    pub fn plane_basis(self) -> &'static Basis {
        Basis::with_nodes(8 + self.level)
    }

    pub fn plane_stretch_along(self) -> f64 {
        0.95 * 0.88_f64.powf(self.level())
    }

    /// Across the noise, its panels keep their degree.
    pub fn plane_stretch_across(self) -> f64 {
        0.75 * 0.72_f64.powf(self.level())
    }

    /// For an EWMA of counts: the cells in one standard deviation of a step.
    pub fn cells_per_step(self) -> f64 {
        64.0 * 2_f64.powf(self.level())
    }

    /// A first path of counts that is likelier than this keeps its exact state.
    pub fn lightest_atom(self) -> f64 {
        2e-3 / 3_f64.powf(self.level())
    }

    /// For a CUSUM whose reference is no simple fraction: the least points of its lattice in one standard deviation.
    pub fn points_per_step(self) -> f64 {
        80.0 * 3_f64.powf(self.level())
    }

    /// Of the polynomial that says where the last point lies in its zone.
    pub fn terms_per_zone(self) -> usize {
        12 + 4 * self.level
    }

    /// Gauss–Legendre nodes for an interval that is so many kernel widths long.
    pub fn nystrom_nodes(self, widths: f64) -> usize {
        let digits = (-self.tolerance.log10() + 2.0 + 2.5 * self.level()).sqrt();
        (NYSTROM_NODES_PER_WIDTH * digits * widths + NYSTROM_BASE_NODES * digits).ceil() as usize
    }

    /// States and noise less likely than e^(−depth) are left out.
    pub fn depth(self) -> f64 {
        -self.tolerance.ln() + 3.0 + 2.0 * self.level()
    }

    /// Kinks in a derivative higher than this are not worth a break in the mesh.
    pub fn highest_kink(self) -> f64 {
        -0.75 * self.tolerance.log10() + self.level()
    }

    /// Steps are taken together while their number is at most this share of the time so far…
    pub fn stride_share(self) -> f64 {
        STRIDE_FACTOR * self.tolerance.sqrt() / 2_f64.powf(self.level())
    }

    /// …and while input and limits move by at most this many standard deviations.
    pub fn stride_movement(self) -> f64 {
        0.4 * self.stride_share()
    }

    /// What is smaller than this share of a figure is left out of it.
    pub fn negligible(self) -> f64 {
        NEGLIGIBLE_SHARE * self.tolerance / 4_f64.powf(self.level())
    }
}
