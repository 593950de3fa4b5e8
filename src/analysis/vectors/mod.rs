//! Charts of vectors: their limits and run lengths, their comparison and design, and their run over observed rows.

mod compare;
mod contributions;
mod design;
mod monitor;
mod state;
mod study;

pub use compare::{VectorEntry, compare};
pub use design::{VECTOR_FAMILIES, VectorGoal};
pub use monitor::{VectorMonitor, rows_of};
pub use state::refuse_vector_state;
pub use study::{Settled, Study, truth};
