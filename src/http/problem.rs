//! Errors as RFC 9457 problem replies.

use axum::http::{HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::problem::{Code, Error, quote};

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
    /// For a chart that practically never alarms, the lower bound reached.
    #[serde(skip_serializing_if = "Option::is_none")]
    arl_at_least: Option<f64>,
}

fn status(code: Code) -> StatusCode {
    match code {
        Code::MalformedJson => StatusCode::BAD_REQUEST,
        Code::Unauthorized => StatusCode::UNAUTHORIZED,
        Code::RequestTimeout => StatusCode::REQUEST_TIMEOUT,
        Code::Overloaded => StatusCode::SERVICE_UNAVAILABLE,
        Code::NotFound => StatusCode::NOT_FOUND,
        Code::MethodNotAllowed => StatusCode::METHOD_NOT_ALLOWED,
        Code::BodyTooLarge => StatusCode::PAYLOAD_TOO_LARGE,
        Code::InternalError => StatusCode::INTERNAL_SERVER_ERROR,
        Code::InvalidParameter
        | Code::UnknownField
        | Code::MethodNotApplicable
        | Code::FormulaOutOfRange
        | Code::TargetUnreachable
        | Code::LimitExceeded
        | Code::UnreadableFile => StatusCode::UNPROCESSABLE_ENTITY,
    }
}

impl From<Error> for Problem {
    fn from(Error { code, pointer, detail, arl_at_least }: Error) -> Self {
        let status = status(code);
        let title = status.canonical_reason().unwrap_or_default();
        Self { kind: "about:blank", title, status: status.as_u16(), code, detail, pointer, arl_at_least }
    }
}

impl Problem {
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a problem serialises")
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let code = self.code;
        let body = Problem::from(self).to_json();
        // The code goes along for the log, which must not have the detail: that quotes the request.
        let mut response =
            (status(code), axum::Extension(code), [(header::CONTENT_TYPE, "application/problem+json")], body)
                .into_response();
        match code {
            Code::Overloaded => response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("2")),
            Code::Unauthorized => {
                response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"))
            }
            _ => None,
        };
        response
    }
}

pub fn internal_error() -> Error {
    Error::new(Code::InternalError, "", "The service hit a bug while answering. It goes on; please report the request.")
}

/// Gives a body to the errors that the router and the explorer answer with a status alone.
pub fn explain_bare_error(method: &Method, uri: &Uri, response: Response) -> Response {
    let (code, detail) = match response.status() {
        StatusCode::NOT_FOUND => {
            (Code::NotFound, format!("There is no route {}. /docs lists them all.", quote(uri.path())))
        }
        StatusCode::METHOD_NOT_ALLOWED => (
            Code::MethodNotAllowed,
            format!("This route does not take {}; see the Allow header.", quote(method.as_str())),
        ),
        _ => return response,
    };
    let mut problem = Error::new(code, "", detail).into_response();
    if let Some(allowed) = response.headers().get(header::ALLOW) {
        problem.headers_mut().insert(header::ALLOW, allowed.clone());
    }
    problem
}
