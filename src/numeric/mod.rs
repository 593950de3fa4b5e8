//! Numerical tools that know nothing of control charts.

pub mod arnoldi;
pub mod chi;
pub mod double;
pub mod fourier;
pub mod fraction;
pub mod lobatto;
pub mod minimum;
pub mod order;
pub mod polygon;
pub mod polynomial;
pub mod quadrature;
pub mod quasi_newton;
pub mod range;
pub mod regression;
pub mod roots;
pub mod simd;
pub mod single;
