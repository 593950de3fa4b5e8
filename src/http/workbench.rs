//! The workbench at `/`: the files of web/, built into the binary.

use axum::Router;
use axum::extract::Path;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use include_dir::{Dir, include_dir};

use super::service::Shared;

static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/web");

/// Nothing from outside, and no script but its own. Plots are images, which can run nothing.
const POLICY: &str =
    "default-src 'self'; img-src 'self' blob: data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'";

pub fn files() -> Router<Shared> {
    Router::new().route("/", get(async || file("index.html"))).route(
        "/web/{*path}",
        get(async |path: Result<Path<String>, _>| file(&path.map_or(String::new(), |path| path.0))),
    )
}

fn file(path: &str) -> Response {
    let Some(file) = FILES.get_file(path) else { return StatusCode::NOT_FOUND.into_response() };
    let content_type = match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("json") => "application/json",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    };
    // Modules of two releases must not meet in a browser's cache.
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    (headers, file.contents()).into_response()
}
