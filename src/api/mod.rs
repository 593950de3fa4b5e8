//! The JSON contract, apart from any transport: a file for each operation, with its request, reply and rendering.

pub mod analyze;
mod analyze_groups;
mod analyze_options;
mod arl;
mod batch;
mod calibrate;
pub mod check;
mod compare;

mod design;
mod fit;
mod footprint;
pub mod format;
mod json;
mod monitor;
pub mod operation;
pub mod problem;
mod query;
pub mod running;
mod series;
mod shape;
pub mod spec;
pub mod status;
mod study;

use std::sync::OnceLock;

use format::{Presentable, Presentation, Rendered};
use operation::{Api, Call, Operation};
use problem::{Failure, Problem};
use spec::{Spec, example};
use utoipa::OpenApi;

use crate::model::vectors::VectorNoise;

/// Takes modules that each have a function of their own name, described by `#[utoipa::path]`. `as` gives the route another name.
macro_rules! register {
    ($($name:ident $(as $route:literal)?),+) => {
        const OPERATIONS: &[Operation] = &[$(Operation { name: [$($route,)? stringify!($name)][0], answer: $name::$name }),+];

        #[derive(OpenApi)]
        #[openapi(
            info(
                title = "runlength",
                description = "Designs statistical control charts. Every figure is labelled `actual` (the chart's real \
                               run length, the default) or `published` (the papers' formula, which is not that)."
            ),
            paths($($name::$name,)+ status::healthz, status::readyz, status::metrics, status::openapi),
            components(schemas(Problem, VectorNoise))
        )]
        struct Document;
    };
}

// Each name here becomes a route, a path of the spec, a subcommand and a path for `call` and batches.
register!(arl, calibrate, compare, design, series, fit, monitor, analyze, analyze_groups as "analyze-groups", check, batch);

/// Every operation, and the spec that describes them.
pub fn api() -> &'static Api {
    // A `LazyLock` would name every operation, and rustc would then optimise them all again for the unit tests.
    static API: OnceLock<Api> = OnceLock::new();
    API.get_or_init(|| Api { operations: OPERATIONS, spec: Spec::new(&Document::openapi()) })
}
