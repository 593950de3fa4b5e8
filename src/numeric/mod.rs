//! Numerical tools that know nothing of control charts.

pub mod polynomial;
pub mod quadrature;
pub mod roots;
pub mod simd;
pub mod single;
