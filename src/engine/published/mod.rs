//! The papers' figures, to the digit. They are not the chart's run length: see docs/papers.md.

mod closed_form;
mod integral_equation;

pub use closed_form::Formula;
use closed_form::outside_the_papers;
pub use integral_equation::NieOptions;

use crate::control::{Control, Reservation, map_parallel_sized};
use crate::engine::interface::{Agreement, Calibration, Detail, Engine, Point, Question};
use crate::model::search::Free;
use crate::model::{ChangePoint, Limits, Scenario, Search, ShiftType};
use crate::numeric::roots::{RootSearch, Stop};
use crate::problem::{Code, Error, Result, show};

#[derive(Clone, Copy, Debug)]
pub enum Published {
    ClosedForm,
    IntegralEquation(NieOptions),
}

impl Engine for Published {
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
        let formula = Formula::new(question.scenario)?;
        if question.change.kind != ShiftType::Scale {
            return Err(outside_the_papers("scale shifts only"));
        }
        if question.change.point != ChangePoint::ZERO_STATE {
            return Err(outside_the_papers("a change at the first step only"));
        }
        let Limits::Units { lower, upper: Some(upper) } = question.scenario.chart.parts[0].in_units(question.limits[0])
        else {
            return Err(outside_the_papers("charts with a fixed upper limit only"));
        };
        let lower = lower.unwrap_or(0.0);
        let point =
            |index: usize| self.point(&formula, (lower, upper), question.shifts[index], question.detail, control);
        match self {
            Self::ClosedForm => (0..question.shifts.len()).map(point).collect(),
            Self::IntegralEquation(options) => {
                options.check_work(question.shifts.len())?;
                map_parallel_sized(control, question.shifts.len(), options.matrix_bytes(), point)
            }
        }
    }

    fn calibrate(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration> {
        let formula = Formula::new(scenario)?;
        let (lower, stated_lower) = match search.free {
            Free::UpperAbove(lower) => (lower, Some(lower)),
            Free::Distance if formula.is_cusum => (0.0, None),
            _ => return Err(outside_the_papers("a free, fixed upper limit only")),
        };
        let wanted = search.target.geometric_arl();
        let unreachable = || {
            Error::unreachable(format!(
                "No upper limit above {} gives {} by the published formula: its rising branch does not pass that value.",
                show(lower),
                search.target
            ))
        };
        let mut upper = formula.upper_limit(lower, wanted).ok_or_else(unreachable)?;
        if let Self::IntegralEquation(options) = self {
            let memory = Reservation::new(control);
            memory.raise_to(options.matrix_bytes())?;
            let span = upper - lower;
            let search = RootSearch {
                guess: upper,
                step: 1e-6 * span,
                domain: (lower, f64::INFINITY),
                tolerance: 1e-10,
                evaluations: 40,
            };
            // 1/ARL passes smoothly through the pole, which quadrature moves a little.
            let root = search.solve(|upper| {
                control.checkpoint()?;
                let arl = options.solve(&formula, (lower, upper), 0.0);
                Result::<_>::Ok(if arl >= 1.0 { 1.0 - wanted / arl } else { f64::INFINITY })
            })?;
            if root.stop == Stop::NoSignChange {
                return Err(unreachable());
            }
            upper = root.at;
        }
        let point = self.point(&formula, (lower, upper), 0.0, Detail::default(), control)?;
        if (point.arl / wanted - 1.0).abs() > 1e-4 {
            return Err(Error::unreachable(format!(
                "The published formula is too steep to give {} in double precision: the nearest limit gives {}.",
                search.target,
                show(point.arl)
            )));
        }
        Ok(Calibration::from_point(vec![Limits::Units { lower: stated_lower, upper: Some(upper) }], &point))
    }
}

impl Published {
    fn point(
        &self,
        formula: &Formula,
        limits: (f64, f64),
        shift: f64,
        detail: Detail,
        control: &dyn Control,
    ) -> Result<Point> {
        let out_of_range = |reason: String| {
            let detail = format!(
                "The published formula has no value at shift {} with an upper limit of {}: {reason}. The default \
                 method gives the actual run length.",
                show(shift),
                show(limits.1)
            );
            Error::new(Code::FormulaOutOfRange, "/limits", detail)
        };
        let closed = formula.arl(limits, shift).ok_or_else(|| out_of_range(formula.range(limits, shift)))?;
        let Self::IntegralEquation(options) = self else { return Ok(geometric(shift, closed, detail)) };
        control.checkpoint()?;
        let arl = options.solve(formula, limits, shift);
        if !(1.0..closed_form::LARGEST_ARL).contains(&arl) {
            return Err(out_of_range("with so few nodes the limit is past the quadrature system's pole".to_owned()));
        }
        let relative_difference = (arl / closed - 1.0).abs();
        let aprc = 100.0 * relative_difference;
        let agreement = Agreement { arl: closed, relative_difference, aprc, accuracy_percent: 100.0 - aprc };
        Ok(Point { closed_form: Some(agreement), ..geometric(shift, arl, detail) })
    }
}

/// The papers take the run length as geometric, and do not round its quantiles.
pub fn geometric(shift: f64, arl: f64, detail: Detail) -> Point {
    let log_stay = (-1.0 / arl).ln_1p();
    let quantile = |p: f64| (-p).ln_1p() / log_stay;
    Point {
        shift,
        arl,
        sdrl: (arl * (arl - 1.0)).sqrt(),
        mrl: quantile(0.5),
        quantiles: detail.quantiles.iter().copied().map(quantile).collect(),
        survival: (1..=detail.survival).map(|n| (n as f64 * log_stay).exp()).collect(),
        ..Point::default()
    }
}
