//! Errors and warnings, shared by every layer.

use serde::Serialize;
use utoipa::ToSchema;

pub type Result<T> = std::result::Result<T, Error>;

/// The stable name of a kind of error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ErrorCode)]
pub enum Code {
    MalformedJson,
    InvalidParameter,
    UnknownField,
    MethodNotApplicable,
    FormulaOutOfRange,
    TargetUnreachable,
    LimitExceeded,
    UnreadableFile,
    Unauthorized,
    NotFound,
    MethodNotAllowed,
    RequestTimeout,
    BodyTooLarge,
    Overloaded,
    InternalError,
}

/// What about a chart stood in the way, where another chart might have had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Its parameters or limits.
    Parameters,
    /// No chart of its type suits the process or the change.
    ChartType,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{detail}")]
pub struct Error {
    pub code: Code,
    /// JSON pointer to the field at fault; empty for the request as a whole.
    pub pointer: String,
    pub detail: String,
    /// What is known of an ARL that was too long to compute.
    pub arl_at_least: Option<f64>,
    /// `None` if the request is at fault whatever the chart.
    pub obstacle: Option<Obstacle>,
}

impl Error {
    pub fn new(code: Code, pointer: impl Into<String>, detail: impl Into<String>) -> Self {
        Self { code, pointer: pointer.into(), detail: detail.into(), arl_at_least: None, obstacle: None }
    }

    /// An error in the usual form: the field, what was expected, what was found.
    pub fn expected(code: Code, pointer: &str, expected: &str, found: impl std::fmt::Display) -> Self {
        let field = if pointer.is_empty() { "request" } else { &pointer[1..] }.replace('/', ".");
        Self::new(code, pointer, format!("{field}: expected {expected}, found {found}"))
    }

    pub fn invalid(pointer: &str, expected: &str, found: impl std::fmt::Display) -> Self {
        Self::expected(Code::InvalidParameter, pointer, expected, found)
    }

    pub fn not_applicable(detail: impl Into<String>) -> Self {
        Self::new(Code::MethodNotApplicable, "/method", detail).because_of(Obstacle::Parameters)
    }

    pub fn unreachable(detail: impl Into<String>) -> Self {
        Self::new(Code::TargetUnreachable, "/target", detail).because_of(Obstacle::Parameters)
    }

    /// This chart's run lengths are more work than allowed.
    pub fn out_of_reach(pointer: &str, detail: impl Into<String>) -> Self {
        Self::new(Code::LimitExceeded, pointer, detail).because_of(Obstacle::Parameters)
    }

    pub fn because_of(self, obstacle: Obstacle) -> Self {
        Self { obstacle: Some(obstacle), ..self }
    }

    /// For an object that was checked as `from` and stands at `to`. Other errors pass unchanged.
    pub fn moved(self, from: &str, to: &str) -> Self {
        let Some(rest) = self.pointer.strip_prefix(from).filter(|rest| rest.is_empty() || rest.starts_with('/')) else {
            return self;
        };
        let [old, new] = [from, to].map(|pointer| pointer[1..].replace('/', "."));
        let detail = self.detail.strip_prefix(&old).map_or_else(|| self.detail.clone(), |rest| new + rest);
        Self { pointer: format!("{to}{rest}"), detail, ..self }
    }

    pub fn at(mut self, pointer: impl Into<String>) -> Self {
        self.pointer = pointer.into();
        self
    }
}

/// Something the caller should know before acting on a reply.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct Warning {
    /// A stable name, such as `published_formula_differs`.
    pub code: &'static str,
    pub message: String,
}

impl Warning {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }
}

/// A number for a message: six significant digits, with an exponent where that is shorter.
pub fn show(value: f64) -> String {
    show_digits(value, 6)
}

pub fn show_digits(value: f64, digits: usize) -> String {
    if value.is_infinite() {
        return if value > 0.0 { "infinity" } else { "-infinity" }.to_owned();
    }
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e10).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A user's text for a message: quoted, escaped and cut short.
pub fn quote(text: &str) -> String {
    const SHOWN: usize = 60;
    let head: String = text.chars().take(SHOWN).collect();
    let ellipsis = if head.len() < text.len() { "…" } else { "" };
    format!("{head:?}{ellipsis}")
}
