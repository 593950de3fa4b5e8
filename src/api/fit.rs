//! `POST /v1/fit`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Call, Failure, Presentable, Presentation, Rendered, example};
use crate::analysis::fit::{Estimated, Fit, FitOptions, Fitting};
use crate::analysis::season::{self, Calendar};
use crate::analysis::{self, Context};
use crate::problem::{Result, Warning, show_digits};
use crate::report::{Figure, Table, charts, notes};
use crate::series::Data;

#[derive(Deserialize, ToSchema)]
pub struct FitRequest {
    pub data: Data,
    #[serde(flatten)]
    pub options: FitOptions,
}

#[derive(Serialize, ToSchema)]
pub struct FitReply {
    #[serde(flatten)]
    pub fit: Fit,
    pub warnings: Vec<Warning>,
    /// The request without its data, and with every choice filled in.
    pub resolved: FitOptions,
}

/// A process fitted to a series
///
/// What the request leaves out is chosen: differencing by stationarity tests, the rest by BIC.
/// `process` can be sent to every other route, and its `initial` continues the series.
#[utoipa::path(
    post, path = "/v1/fit", tag = "data",
    params(Presentation),
    request_body(content = FitRequest, example = json!(example(include_str!("../../examples/fit.json")))),
    responses((status = 200, description = "The process, and how well it fits.", body = FitReply), Failure),
)]
pub fn fit(call: &Call, context: Context) -> Result<Rendered> {
    call.render(answer(call.json()?, context))
}

fn answer(FitRequest { data, options }: FitRequest, context: Context) -> Result<FitReply> {
    let mut warnings = Vec::new();
    let data = data.resolve(&mut warnings)?;
    let find_seasons = options.find_seasons;
    let calendar = Calendar { clock: None, times: data.times() };
    let cycles = if find_seasons == Some(true) {
        season::detect(&Data { sizes: Vec::new(), ..data.clone() }.measurements(), &calendar, None, context.control)?
    } else {
        Vec::new()
    };
    let Estimated { mut fit, options, notes, .. } =
        analysis::fit::fit(&data, Fitting { options: &options, cycles: &cycles, draws: 0 }, context.control)?;
    warnings.extend(notes::warnings(notes));
    fit.candidates.iter_mut().for_each(|candidate| candidate.options.find_seasons = find_seasons);
    Ok(FitReply { fit, warnings, resolved: FitOptions { find_seasons, ..options } })
}

impl Presentable for FitReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn table(&self) -> Table {
        let (coefficients, mut table) = (|| self.fit.coefficients.iter(), Table::default());
        table
            .column("coefficient", coefficients().map(|row| row.name.as_str()))
            .column("estimate", coefficients().map(|row| row.estimate));
        table
            .column("std_error", coefficients().map(|row| row.std_error))
            .column("p_value", coefficients().map(|row| row.p_value));
        table
    }

    fn figure(&self) -> Figure {
        let title = format!("Residuals of {}", self.fit.model);
        Figure {
            subtitle: self.fit.equation.clone(),
            ..charts::series(title, "One-step error", &self.fit.residuals, None)
        }
    }

    fn headline(&self) -> Vec<String> {
        let checks = &self.fit.diagnostics;
        let [rmse, bic, ljung_box, noise] =
            [checks.rmse, checks.bic, checks.ljung_box.p_value, checks.kolmogorov_smirnov.p_value]
                .map(|figure| show_digits(figure, 4));
        // Counts have no test of their law.
        let of_law = if checks.kolmogorov_smirnov.p_value.is_nan() {
            String::new()
        } else {
            format!(", Kolmogorov–Smirnov p = {noise}")
        };
        vec![
            format!("{}: {}", self.fit.model, self.fit.equation),
            format!("RMSE {rmse}, BIC {bic}, Ljung–Box p = {ljung_box}{of_law}."),
        ]
    }
}
