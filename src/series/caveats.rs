//! Warns where a workbook's rows are not what the spreadsheet shows.

use super::layout::Layout;
use super::message::{list_names, list_rows};
use super::table::{Origin, ROWS_PER_CHECKPOINT};
use crate::problem::{Code, Error, Result, Warning};

const REMEDY: &str = "Open the workbook in a spreadsheet program, recalculate it and save it again.";

/// Formulas count only in the columns that are relevant: those that are read, or could have been.
pub fn check(layout: &Layout, is_relevant: impl Fn(usize) -> bool, warnings: &mut Vec<Warning>) -> Result<()> {
    let hidden: Vec<u64> = layout.rows.iter().filter(|row| row.is_hidden()).map(|row| row.number).collect();
    if !hidden.is_empty() {
        let message = format!("Hidden or filtered rows were read with the rest: {}.", list_rows(&hidden));
        warnings.push(Warning::new("hidden_rows", message));
    }
    for (wanted, fate) in [
        (Origin::Uncalculated, "were never calculated, and are missing"),
        (Origin::DoubtfulZero, "hold 0 and may never have been calculated. They were read as 0"),
    ] {
        let (mut rows, mut is_affected) = (Vec::new(), vec![false; layout.names.len()]);
        for (index, row) in layout.rows.iter().enumerate() {
            if index % ROWS_PER_CHECKPOINT == 0 {
                layout.control.checkpoint()?;
            }
            for (column, _) in row.origins().enumerate().filter(|(at, origin)| *origin == wanted && is_relevant(*at)) {
                is_affected[column] = true;
                rows.extend((rows.last() != Some(&row.number)).then_some(row.number));
            }
        }
        let names: Vec<&String> =
            layout.names.iter().zip(is_affected).filter(|(_, is)| *is).map(|(name, _)| name).collect();
        if !names.is_empty() {
            let message = format!("Formulas under {} in {} {fate}. {REMEDY}", list_names(&names), list_rows(&rows));
            warnings.push(Warning::new("uncalculated_formulas", message));
        }
    }
    Ok(())
}

/// Adds the likely cause to an error about a sheet with uncalculated formulas.
pub fn mention_formulas(mut error: Error) -> Error {
    if error.code == Code::UnreadableFile {
        error.reason += &format!(" The sheet has formulas that were never calculated. {REMEDY}");
    }
    error
}
