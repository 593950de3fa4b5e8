//! What a caller can say about a file.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{DataKind, SizeKind};
use crate::model::check;
use crate::model::vectors::MOST_VARIABLES;
use crate::problem::{Error, Result, quote};

/// How to read a file. Whatever is left out is detected.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct SeriesOptions {
    /// The column of values: its name in any case, or its position from 1
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
    /// The column of times, or `none` to keep the file's order and give no times
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    /// Columns of explanatory variables, separated by commas
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exogenous: Option<String>,
    /// What to make of the values
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transform: Option<Transform>,
    /// What the file holds
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<DataKind>,
    /// The column that names each row's subgroup, or the number of rows in a subgroup, or `none`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subgroup: Option<String>,
    /// The columns of one subgroup in a row, separated by commas, or `none`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub columns: Option<String>,
    /// The column of numbers inspected or of exposures, or several to add up, or one size for all rows, or `none`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<String>,
    /// Whether the sizes are numbers inspected, which give proportions, or exposures, which give rates
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size_kind: Option<SizeKind>,
    /// Which of two outcomes is counted, such as `fail`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
    /// The column that tells the file's streams apart, such as its machines or wards
    #[serde(skip_serializing_if = "Option::is_none")]
    pub by: Option<String>,
    /// The one stream to read, by its name in the column `by`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    /// The sheet of a workbook: its name, or its position from 1
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// The encoding of a text file, such as `utf-8`, `utf-16le` or `windows-1252`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<String>,
    /// What separates the columns of a text file
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delimiter: Option<Delimiter>,
    /// The decimal mark
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    /// The order of day, month and year in dates such as 01/02/03
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_order: Option<DateOrder>,
    /// The row with the columns' names, from 1; 0 if there is none
    #[serde(skip_serializing_if = "Option::is_none")]
    pub header_row: Option<u64>,
    /// Whether `columns` are several variables, and not the readings of a subgroup.
    #[serde(skip)]
    pub are_variables: bool,
    /// Whether several streams were found, and read as one.
    #[serde(skip)]
    pub has_mixed_streams: bool,
    /// The events and the exposure of a whole file of groups, whose rates are told in one unit.
    #[serde(skip)]
    pub totals: Option<[f64; 2]>,
}

impl SeriesOptions {
    /// The same for several `variables`, which are read as the readings of a subgroup in a row are.
    pub fn for_variables(&self, variables: &str) -> Result<Self> {
        let count = variables.split(',').filter(|name| !name.trim().is_empty()).count();
        if count < 2 {
            return Err(Error::invalid("/variables", "at least two columns (for one, set `column`)", quote(variables)));
        }
        check::at_most("/variables", count as u64, MOST_VARIABLES, "columns")?;
        let is_stated = |option| stated(option).is_some_and(|text| !text.trim().is_empty());
        let misplaced = [
            ("/column", self.column.is_some()),
            ("/columns", is_stated(&self.columns)),
            ("/exogenous", is_stated(&self.exogenous)),
            ("/transform", self.transform.is_some_and(|transform| transform != Transform::None)),
            ("/kind", self.kind.is_some_and(|kind| kind != DataKind::Values)),
            ("/subgroup", is_stated(&self.subgroup)),
            ("/size", is_stated(&self.size)),
            ("/size_kind", self.size_kind.is_some()),
            ("/event", self.event.is_some()),
        ];
        check::none_given(misplaced, "none beside `variables`, which are read as they are, a row at a time")?;
        let columns = Some(variables.to_owned());
        Ok(Self { columns, exogenous: None, kind: None, are_variables: true, ..self.clone() })
    }

    /// The option by which the caller gave `columns`.
    pub(super) fn columns_pointer(&self) -> &'static str {
        if self.are_variables { "/variables" } else { "/columns" }
    }

    /// Whether they ask for what only single values can have.
    pub fn are_for_values(&self) -> bool {
        self.transform.is_some_and(|transform| transform != Transform::None)
            || self.exogenous.as_deref().is_some_and(|names| !names.trim().is_empty())
    }
}

/// An option's text, unless it is absent or `none`.
pub fn stated(option: &Option<String>) -> Option<&str> {
    option.as_deref().filter(|text| *text != "none")
}

/// What the caller takes a file to be, where the options do not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    /// Nothing is recognised: it is the first column of numbers.
    AsStated,
    /// Whatever its headers and values show.
    Anything,
    Values,
    Subgroups,
    /// Counts out of numbers inspected, or outcomes.
    Proportions,
    /// Counts in exposures, or else without sizes.
    Rates,
    /// Counts without sizes.
    Counts,
}

/// `gaps` gives the times between events: in days for dates, otherwise in the column's unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Transform {
    None,
    Log,
    Difference,
    LogDifference,
    Gaps,
}

impl Transform {
    /// What the values of a column are called afterwards, as a title.
    pub fn describe(self, column: &str) -> String {
        let Some(name) = self.subject().and_then(|subject| subject.strip_prefix("The ")) else {
            return column.to_owned();
        };
        format!("{}{} {column}", name[..1].to_uppercase(), &name[1..])
    }

    /// The same as the start of a sentence, before the column's name.
    pub fn subject(self) -> Option<&'static str> {
        match self {
            Self::None => None,
            Self::Log => Some("The logarithm of"),
            Self::Difference => Some("The change in"),
            Self::LogDifference => Some("The change in the logarithm of"),
            Self::Gaps => Some("The gap between events in"),
        }
    }
}

/// `space` is any run of blanks, and `none` is a file of one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Delimiter {
    Comma,
    Semicolon,
    Tab,
    Pipe,
    Space,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}
