//! Errors as RFC 9457 problem documents.

use serde::Serialize;
use utoipa::ToSchema;

use crate::problem::{Code, Error};

/// An RFC 9457 problem.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Problem {
    /// Always `about:blank`: `code` tells problems apart.
    #[serde(rename = "type")]
    kind: &'static str,
    title: &'static str,
    pub status: u16,
    pub code: Code,
    /// What was expected and what was found.
    pub detail: String,
    /// A JSON pointer to the field at fault; empty for the request as a whole.
    pub pointer: String,
    #[serde(flatten)]
    remedy: Box<Remedy>,
    /// For a chart that practically never alarms, the lower bound reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    arl_at_least: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
struct Remedy {
    /// `detail` without the field or the chart that it begins with, to show beside that field.
    reason: String,
    /// Values of the field that would settle it; at most 100.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    choices: Vec<String>,
}

/// The HTTP status and its reason phrase.
fn status(code: Code) -> (u16, &'static str) {
    match code {
        Code::MalformedJson => (400, "Bad Request"),
        Code::Unauthorized => (401, "Unauthorized"),
        Code::RequestTimeout => (408, "Request Timeout"),
        Code::Overloaded => (503, "Service Unavailable"),
        Code::NotFound => (404, "Not Found"),
        Code::MethodNotAllowed => (405, "Method Not Allowed"),
        Code::BodyTooLarge => (413, "Payload Too Large"),
        Code::InternalError => (500, "Internal Server Error"),
        Code::InvalidParameter
        | Code::UnknownField
        | Code::MethodNotApplicable
        | Code::FormulaOutOfRange
        | Code::TargetUnreachable
        | Code::LimitExceeded
        | Code::UnreadableFile => (422, "Unprocessable Entity"),
    }
}

impl From<Error> for Problem {
    fn from(Error { code, pointer, place, reason, choices, arl_at_least, .. }: Error) -> Self {
        let ((status, title), detail) = (status(code), place + &reason);
        let remedy = Box::new(Remedy { reason, choices: choices.into() });
        Self { kind: "about:blank", title, status, code, detail, pointer, remedy, arl_at_least }
    }
}

impl Problem {
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a problem serialises")
    }
}

pub fn internal_error() -> Error {
    Error::new(Code::InternalError, "", "The service hit a bug while answering. It goes on; please report the request.")
}

/// The replies that every computing route can give instead of its own.
#[derive(utoipa::IntoResponses)]
#[expect(dead_code, reason = "it only describes replies")]
pub enum Failure {
    /// The body is not JSON.
    #[response(status = 400, content_type = "application/problem+json")]
    Malformed(Problem),
    /// The service has API keys, and the request has none of them.
    #[response(status = 401, content_type = "application/problem+json")]
    Unauthorized(Problem),
    /// The body came too slowly.
    #[response(status = 408, content_type = "application/problem+json")]
    TooSlow(Problem),
    /// The body is too large.
    #[response(status = 413, content_type = "application/problem+json")]
    TooLarge(Problem),
    /// The request is wrong, has no answer, or asks for too much; `code` says which.
    #[response(status = 422, content_type = "application/problem+json")]
    Refused(Problem),
    /// The queue is full. Try again after the seconds in Retry-After.
    #[response(status = 503, content_type = "application/problem+json")]
    Overloaded(Problem),
}
