//! An analysis in plain sentences.

pub mod baseline;
pub mod findings;
pub mod phrases;
pub mod promise;
pub mod signals;
pub mod textbook;
