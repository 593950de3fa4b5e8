//! Hotelling's chart and the multivariate EWMA, with their limit or target.
//!
//! Zₜ = (1 − λ)Zₜ₋₁ + λ(Xₜ − μ) starts at 0, and the statistic is T² = (2 − λ)/λ·ZₜᵀΣ⁻¹Zₜ. Hotelling's chart has λ = 1.
//! See Lowry, Woodall, Champ and Rigdon (1992), Technometrics 34.

use serde::Serialize;
use serde_json::Value;

use crate::model::{
    ChartKind, ChartSpec, Input, Limits, LimitsSpec, PartLimits, PartSpec, Sides, Target, TargetSpec, check,
};
use crate::problem::{Error, Result};

/// Far beyond any useful limit, and small enough for the noncentral χ² law to keep nine digits.
pub const LARGEST_LIMIT: f64 = 1e6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VectorChart {
    pub kind: ChartKind,
    pub lambda: f64,
    pub dimension: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum VectorAim {
    Given(f64),
    Sought { target: Target, confidence: Option<f64> },
}

impl VectorChart {
    fn of_kind(kind: ChartKind, dimension: usize) -> Result<Self> {
        let Some(lambda) = kind.vector_weight() else {
            let expected = "`hotelling` or `multivariate_ewma`, since the process has several variables";
            return Err(Error::invalid("/chart/type", expected, format!("`{}`", kind.name())));
        };
        crate::model::chart_spec::check_weight("/chart/lambda", lambda).map(|()| Self { kind, lambda, dimension })
    }

    pub fn new(spec: &ChartSpec, dimension: usize) -> Result<Self> {
        let chart = Self::of_kind(spec.kind, dimension)?;
        let Some(name) = first_difference(spec, &chart.spec()) else { return Ok(chart) };
        let reason = match name.as_str() {
            "sides" => "`upper` or none, since a distance grows whichever way the variables move".to_owned(),
            "subgroup_size" => "1 (for the means of subgroups, give the covariance of those means)".to_owned(),
            "input" => "`observations`, since independent vectors have no other residuals".to_owned(),
            _ => format!("none, since a `{}` chart has no `{name}`", spec.kind.name()),
        };
        Err(Error::invalid(&format!("/chart/{name}"), &reason, "something else"))
    }

    /// With every default filled in.
    pub fn spec(self) -> ChartSpec {
        let part = PartSpec { start: Some(0.0), ..PartSpec::new(self.kind, Sides::Upper) };
        ChartSpec::of_parts(&[part], Input::Observations, 1)
    }

    /// T² over the squared length of W = Z/λ, for standardised variables. The engines follow W, whose noise is X itself.
    pub fn statistic_per_square(self) -> f64 {
        self.lambda * (2.0 - self.lambda)
    }

    /// The length of W at which T² reaches `limit`.
    pub fn radius(self, limit: f64) -> f64 {
        (limit / self.statistic_per_square()).sqrt()
    }

    pub fn limits(limit: f64) -> Vec<Limits> {
        vec![Limits::Units { lower: None, upper: Some(limit) }]
    }

    /// The one number of such a chart's limits.
    pub fn limit(limits: &[Limits]) -> f64 {
        PartLimits::from(limits[0]).upper.expect("the limit is an upper one")
    }

    pub fn stated(limit: f64) -> LimitsSpec {
        [PartLimits { upper: Some(limit), ..PartLimits::default() }].into_iter().collect()
    }
}

impl VectorAim {
    pub fn new(limits: Option<&LimitsSpec>, target: Option<TargetSpec>) -> Result<Self> {
        let mut limits = limits.cloned().unwrap_or_default();
        // These two say nothing, as for a CUSUM.
        limits.first.lower.take_if(|lower| *lower == 0.0);
        limits.first.time_varying.take_if(|varies| !*varies);
        let upper = limits.first.upper.take();
        if let Some(name) = first_difference(&limits, &LimitsSpec::default()) {
            let expected = "none, since the only limit of a chart of vectors is `upper`, on the squared distance";
            return Err(Error::invalid(&format!("/limits/{name}"), expected, "one"));
        }
        match (upper, target) {
            (Some(upper), None) => check::positive("/limits/upper", upper)
                .and(check::between("/limits/upper", upper, LARGEST_LIMIT.recip(), LARGEST_LIMIT))
                .map(|()| Self::Given(upper)),
            (None, Some(target)) => Ok(Self::Sought { target: target.resolve()?, confidence: target.confidence }),
            (None, None) => Err(Error::invalid("/limits", "`upper`, or else a `target`", "neither")),
            (Some(_), Some(_)) => {
                Err(Error::invalid("/limits", "a limit left free for the target", "every limit given"))
            }
        }
    }

    pub fn stated_limits(self) -> Option<LimitsSpec> {
        if let Self::Given(limit) = self { Some(VectorChart::stated(limit)) } else { None }
    }
}

/// The first field that is given and is not as in `plain`. So a field that other charts gain is never ignored here.
fn first_difference<T: Serialize>(given: &T, plain: &T) -> Option<String> {
    let [given, plain] = [given, plain].map(|spec| serde_json::to_value(spec).unwrap_or_default());
    let differs = |(name, value): &(&String, &Value)| !value.is_null() && **value != plain[name.as_str()];
    given.as_object()?.iter().find(differs).map(|(name, _)| name.clone())
}
