//! Run lengths and limits: three ways to get them behind one interface, and the choice among them.

mod combined;
pub mod estimated;
pub mod exact;
mod guess;
mod interface;
mod method;
pub mod published;
pub mod simulation;
mod tail;
mod trials;
mod unbiased;
mod vector_method;
mod vector_question;

pub use interface::{Calibration, Detail, Engine, Point, Question};
pub use method::{Basis, Method, Solver, SolverSpec};
pub use vector_method::VectorSolver;
pub use vector_question::{Axes, VectorQuestion};
