//! Numerical tools that know nothing of control charts.

pub mod arnoldi;
pub mod chi;
pub mod double;
pub mod fourier;
pub mod fraction;
pub mod lobatto;
pub mod minimum;
mod order;
pub mod polygon;
pub mod polynomial;
pub mod quadrature;
pub mod quasi_newton;
pub mod range;
mod regression;
pub mod roots;
pub mod simd;
pub mod single;

pub use order::{RisingQuantile, median, normal_score, quantile, resolution};
pub use regression::{Regression, dot, mean_and_sd, skewness, weighted_mean};
