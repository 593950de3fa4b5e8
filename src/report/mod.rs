//! Facts as sentences, figures (SVG), tables (CSV and plain text) and pages (HTML).

mod analysis;
mod axis;
pub mod charts;
pub mod curves;
mod faults;
mod figure;
pub mod findings;
mod labels;
pub mod measurements;
pub mod notes;
pub mod overview;
mod page;
pub mod pages;
mod svg;
mod table;
mod text;
mod variables;
pub mod words;

pub use analysis::{Report, Topic};
pub use faults::explain;
pub use figure::{Figure, Line, Mark, Style};
pub use labels::{Labels, Quantity};
pub use page::{Page, Section, Tone};
#[cfg(feature = "cli")]
pub use table::steers_terminal;
pub use table::{Cell, Table, of_part, printable};
pub use text::wrap;
