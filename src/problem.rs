//! Errors and warnings, shared by every layer.

use serde::Serialize;
use utoipa::ToSchema;

pub type Result<T, E = Error> = std::result::Result<T, E>;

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

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{place}{reason}")]
pub struct Error {
    pub code: Code,
    /// JSON pointer to the field at fault; empty for the request as a whole.
    pub pointer: String,
    /// What the text begins with to say where the fault is, such as `chart.lambda: `.
    pub place: String,
    pub reason: String,
    /// Values of the field that would settle it.
    pub choices: Box<[String]>,
    /// What is known of an ARL that was too long to compute.
    pub arl_at_least: Option<f64>,
    /// `None` if the request is at fault whatever the chart.
    pub obstacle: Option<Obstacle>,
}

impl Error {
    pub fn new(code: Code, pointer: impl Into<String>, reason: impl Into<String>) -> Self {
        let (pointer, reason, (place, choices)) = (pointer.into(), reason.into(), Default::default());
        Self { code, pointer, place, reason, choices, arl_at_least: None, obstacle: None }
    }

    /// An error in the usual form: the field, what was expected, what was found.
    pub fn expected(code: Code, pointer: &str, expected: &str, found: impl std::fmt::Display) -> Self {
        Self { place: place_of(pointer), ..Self::new(code, pointer, format!("expected {expected}, found {found}")) }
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
        let pointer = format!("{to}{rest}");
        let place = if self.place == place_of(&self.pointer) { place_of(&pointer) } else { self.place };
        Self { pointer, place, ..self }
    }

    pub fn at(self, pointer: impl Into<String>) -> Self {
        Self { pointer: pointer.into(), ..self }
    }

    pub fn settled_by(self, choices: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { choices: listed(choices).into(), ..self }
    }
}

fn place_of(pointer: &str) -> String {
    format!("{}: ", pointer.get(1..).unwrap_or("request").replace('/', "."))
}

/// A file can have thousands of columns or groups, with names of any length. A name that is cut short settles nothing.
fn listed(choices: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    const MOST: usize = 100;
    const LONGEST: usize = 200;
    choices.into_iter().map(|choice| choice.to_string()).filter(|choice| choice.len() <= LONGEST).take(MOST).collect()
}

/// Something the caller should know before acting on a reply.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Warning {
    /// A stable name, such as `published_formula_differs`.
    pub code: &'static str,
    pub message: String,
    /// A JSON pointer to the field or the option that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
    /// Values of that field or option that would settle it; at most 100.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    pub choices: Vec<String>,
    /// The message without the name of the chart that it begins with, in a comparison.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

impl Warning {
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), ..Self::default() }
    }

    pub fn about(self, pointer: &str) -> Self {
        Self { pointer: Some(pointer.to_owned()), ..self }
    }

    pub fn settled_by(self, pointer: &str, choices: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { choices: listed(choices), ..self.about(pointer) }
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
