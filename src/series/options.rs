//! What a caller can say about a file.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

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
    /// What the values of a column are called afterwards.
    pub fn describe(self, column: &str) -> String {
        match self {
            Self::None => column.to_owned(),
            Self::Log => format!("Logarithm of {column}"),
            Self::Difference => format!("Change in {column}"),
            Self::LogDifference => format!("Change in the logarithm of {column}"),
            Self::Gaps => format!("Gaps in {column}"),
        }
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
