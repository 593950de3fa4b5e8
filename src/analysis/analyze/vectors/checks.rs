//! The options and the values that suit an analysis of several variables.

use serde_json::{Value, json};

use super::moments::{Row, is_complete};
use crate::analysis::analyze::labels::Labels;
use crate::analysis::analyze::options::AnalyzeOptions;
use crate::analysis::analyze::points::Nature;
use crate::model::ShiftType;
use crate::problem::{Error, Result, Warning, quote};

const OPTIONS: &str =
    "variables baseline baseline_from baseline_to exclude screen arl0 shift confidence estimated reset";

/// Checks the options, and fills in their defaults.
pub fn resolve(options: &mut AnalyzeOptions) -> Result<()> {
    let harmless = json!({
        "chart": ["auto", "hotelling", "multivariate_ewma"], "sides": ["two"], "shift_type": ["level"],
        "noise": ["auto", "normal"], "p": [0], "d": [0.0], "q": [0], "period": [0], "trend": [false],
    });
    let applies = |name: &str, value: &Value| {
        let is_harmless = harmless[name].as_array().is_some_and(|values| values.contains(value));
        value.is_null() || is_harmless || OPTIONS.split(' ').any(|option| option == name)
    };
    let given = json!(options);
    if let Some((name, value)) = given.as_object().into_iter().flatten().find(|(name, value)| !applies(name, value)) {
        let expected = match name.as_str() {
            "chart" => "`auto`, `hotelling` or `multivariate_ewma` beside `variables`",
            _ => "none beside `variables`, which are charted as independent normal rows, in every direction",
        };
        return Err(Error::invalid(&format!("/{name}"), expected, value.as_str().map_or(value.to_string(), quote)));
    }
    options.shift_type = Some(ShiftType::Level);
    options.resolve(Nature::Values)
}

/// The monitor's error, for a caller who sent a file.
pub fn overflow(error: Error) -> Error {
    match error.pointer.starts_with("/data/vectors") {
        true => Error::invalid("/variables", "values whose squared distance from the mean is finite", "an overflow"),
        false => error,
    }
}

pub fn incomplete(rows: &[Row], labels: Labels) -> Option<Warning> {
    let mut gaps = (0..rows.len()).filter(|row| !is_complete(&rows[*row]));
    let first = gaps.next()?;
    let message = format!(
        "Values are missing in {} of the rows, first {}. Such a row is left out of the estimates, and the chart judges it by \
         the variables that it has.",
        1 + gaps.count(),
        labels.at(first + 1)
    );
    Some(Warning::new("missing_values", message))
}
