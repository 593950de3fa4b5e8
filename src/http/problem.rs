//! Sends errors as problem documents.

use axum::http::{HeaderValue, Method, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};

use crate::api::problem::Problem;
use crate::problem::{Code, Error, quote};

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let code = self.code;
        let problem = Problem::from(self);
        let status = StatusCode::from_u16(problem.status).expect("a problem has a valid status");
        // The code goes along for the log, which must not have the detail: that quotes the request.
        let mut response =
            (status, axum::Extension(code), [(header::CONTENT_TYPE, "application/problem+json")], problem.to_json())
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
