//! Checks that a request's chart, limits and target fit together, and settles what they leave open.

use super::chart::{Chart, MOST_FURTHER_PARTS, blame_part};
use super::chart_spec::{ChartKind, ChartSpec, Input, LimitStyle, PartSpec};
use super::check;
use super::fold::Fold;
use super::limits::{Limits, LimitsSpec, PartLimits};
use super::noise::Support;
use super::part::Part;
use super::process::Process;
use super::scenario::Scenario;
use super::search::{Aim, Free, Goal, Slot};
use super::sides::Sides;
use super::target::TargetSpec;
use crate::problem::{Error, Result, Warning, show};

/// A chart with its limits or target, as a request gives them.
#[derive(Clone, Copy, Debug)]
pub struct Setup<'a> {
    pub chart: &'a ChartSpec,
    pub limits: Option<&'a LimitsSpec>,
    pub target: Option<TargetSpec>,
}

impl Setup<'_> {
    /// The chart on the process that it assumes. With `published`, a missing lower limit is 0, as in the papers.
    pub fn resolve(self, process: &Process, published: bool, warnings: &mut Vec<Warning>) -> Result<(Scenario, Aim)> {
        let target = self.target.map(TargetSpec::resolve).transpose()?;
        let (mut parts, mut limits) = (self.chart.parts(), self.limits_by_part()?);
        for (index, (part, limits)) in parts.iter_mut().zip(&mut limits).enumerate() {
            self.settle_sides(part, limits, process, published, warnings).map_err(|error| blame_part(index, error))?;
        }
        let chart = Chart::new(process, &ChartSpec::of_parts(&parts, self.chart.input, self.chart.subgroup_size))?;
        let new: Vec<Warning> = chart.warnings().into_iter().filter(|warning| !warnings.contains(warning)).collect();
        warnings.extend(new);

        let each = || chart.parts.iter().zip(&limits).enumerate();
        each().try_for_each(|(index, (part, limits))| {
            check_limits_suit(&chart, part, *limits).map_err(|error| blame_part(index, error))
        })?;
        let Some(target) = target else {
            let given =
                each().map(|(index, (part, limits))| given(part, *limits).map_err(|error| blame_part(index, error)));
            let aim = Aim::Given(given.collect::<Result<_>>()?);
            return Ok((Scenario::as_assumed(chart), aim));
        };
        if let Some(pointer) = process.explosive_field().filter(|_| !published && chart.input == Input::Observations) {
            let found = "an explosive process, which grows exponentially past any limit (check the signs and sizes)";
            return Err(Error::invalid(pointer, "terms of a stationary process or of one with a unit root", found));
        }
        let slots = each()
            .map(|(index, (part, limits))| slot(part, *limits, process).map_err(|error| blame_part(index, error)));
        let slots: Vec<Slot> = slots.collect::<Result<_>>()?;
        check_shares(&chart, &slots)?;
        Ok((
            Scenario::as_assumed(chart),
            Aim::Sought(Goal { target, confidence: self.target.and_then(|target| target.confidence), slots }),
        ))
    }

    fn limits_by_part(self) -> Result<Vec<PartLimits>> {
        let further = self.chart.also.len();
        check::at_most("/chart/also", further as u64, MOST_FURTHER_PARTS, "further charts")?;
        let mut limits: Vec<PartLimits> = self.limits.into_iter().flat_map(LimitsSpec::parts).collect();
        if limits.len() > further + 1 {
            let expected = format!("limits for the {further} charts in `chart.also`");
            return Err(Error::invalid("/limits/also", &expected, limits.len() - 1));
        }
        limits.resize(further + 1, PartLimits::default());
        Ok(limits)
    }

    fn settle_sides(
        self,
        part: &mut PartSpec,
        limits: &mut PartLimits,
        process: &Process,
        published: bool,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        part.kind.check()?;
        let style = part.kind.limit_style();
        if style == LimitStyle::DecisionInterval {
            *limits = limits.as_decision_interval(matches!(part.kind, ChartKind::ShiryaevRoberts { .. }))?;
        }
        if let (true, Some(upper), None) = (part.kind.bounds_size(), limits.upper, limits.lower) {
            check::positive("/limits/upper", upper)?;
            limits.lower = Some(-upper);
        }
        limits.check()?;
        // Beside a target, a lone chart's one limit leaves the other free. Among several charts it does so only on request.
        let leaves_other_free = self.target.is_some() && (self.chart.also.is_empty() || part.sides == Some(Sides::Two));
        let implied = match style {
            LimitStyle::DecisionInterval => None,
            LimitStyle::AroundCentre => limits.sides().map(|sides| if leaves_other_free { Sides::Two } else { sides }),
        };
        if let (Some(implied), Some(asked)) = (implied, part.sides)
            && implied != asked
        {
            let message = format!("The limits make the chart's sides `{}`, not `{}`.", implied.name(), asked.name());
            warnings.push(Warning::new("sides_overridden", message));
        }
        let is_symmetric = part.statistic.is_mean() && process.noise().is_symmetric();
        let usual = part.kind.usual_sides().unwrap_or(if is_symmetric { Sides::Two } else { Sides::Upper });
        let mut sides = implied.or(part.sides).unwrap_or(usual);
        let lower_is_unstated = limits.lower.is_none() && !limits.is_time_varying();
        let floor_at_zero = published && style == LimitStyle::AroundCentre && lower_is_unstated && sides.has_upper();
        if floor_at_zero && limits.width.is_none() && limits.upper.is_some() != self.target.is_some() {
            (limits.lower, sides) = (Some(0.0), Sides::Two);
            limits.check()?;
        }
        part.sides = Some(sides);
        Ok(())
    }
}

/// In standard deviations. A statistic that is held so far out on the side of its limit never leaves the barrier.
const FARTHEST_BARRIER: f64 = 20.0;

fn check_limits_suit(chart: &Chart, part: &Part, limits: PartLimits) -> Result<()> {
    let refuse = |expected: &str, found: &str| Err(Error::invalid(limits.varying_field(), expected, found));
    let distance = match (limits.width, limits.upper, limits.lower) {
        (Some(width), ..) => width * part.spread(),
        (_, upper, lower) => {
            let [above, below] = [upper.map(|upper| upper - part.centre), lower.map(|lower| part.centre - lower)];
            above.into_iter().chain(below).fold(f64::INFINITY, f64::min) / part.unit
        }
    };
    match part.recursion.fold() {
        Some(Fold::Barrier(..)) if distance <= part.least_distance() => {
            Err(Error::invalid("/chart/barrier", "a value inside the limit", "one at or beyond it"))
        }
        Some(Fold::Barrier(low, high)) if part.least_distance() > FARTHEST_BARRIER => {
            let expected = format!("a value in the data's units, near the centre line of {}", show(part.centre));
            Err(Error::invalid("/chart/barrier", &expected, show(if low.is_finite() { low } else { high })))
        }
        Some(Fold::Shrink(_)) if distance <= 0.0 => {
            Err(Error::invalid("/limits", "limits on either side of 0, where the sum starts", "both on one side"))
        }
        _ if !limits.is_time_varying() => Ok(()),
        _ if part.recursion.as_linear().is_none() => {
            refuse(&format!("fixed limits for a `{}` chart", part.kind.name()), "time-varying ones")
        }
        _ if limits.fast_start.is_some() && part.recursion.memoryless_gain().is_some() => {
            refuse("none for a chart without memory, which is as quick at its start as later", "one")
        }
        _ if part.statistic.is_mean() && chart.nominal.first_state_varies(&part.recursion) => refuse(
            "fixed limits beside a stationary start, since time-varying ones are for known initial values",
            "time-varying ones",
        ),
        _ => Ok(()),
    }
}

fn given(part: &Part, limits: PartLimits) -> Result<Limits> {
    if let Some(width) = limits.width {
        part.check_width_exists("/limits/width")?;
        return Ok(Limits::Width { width, varying: limits.varying() });
    }
    match limits.sides() {
        Some(_) => Ok(Limits::Units { lower: limits.lower, upper: limits.upper }),
        None => Err(Error::invalid("/limits", "`lower`, `upper` or `width`, or else a `target`", "none of them")),
    }
}

fn slot(part: &Part, fixed: PartLimits, process: &Process) -> Result<Slot> {
    if fixed.width.is_some() || fixed.sides() == Some(part.limited_sides()) {
        return given(part, fixed).map(Slot::Fixed);
    }
    let noise = process.noise();
    let (is_watched, limit) = match noise.support() {
        Support::Negative => (part.limited_sides().has_upper(), fixed.upper),
        Support::Real | Support::Positive | Support::Counts => (part.limited_sides().has_lower(), fixed.lower),
    };
    if noise.has_mass() && part.recursion.memoryless_gain().is_some() && is_watched && limit.is_none() {
        return Err(Error::unreachable(
            "No limit beside the bound gives a few false alarms, since the noise is often on the bound itself. Fix that \
             limit in `limits`, or watch the other side only.",
        ));
    }
    Ok(Slot::Free(match (fixed.lower, fixed.upper) {
        (Some(lower), _) => Free::UpperAbove(lower),
        (_, Some(upper)) => Free::LowerBelow(upper),
        _ if let Some(varying) = fixed.varying() => {
            part.check_width_exists(fixed.varying_field()).map(|()| Free::VaryingWidth(varying))?
        }
        _ if part.kind.bounds_size() => Free::Distance,
        _ if part.limited_sides() == Sides::Two && !(part.statistic.is_mean() && process.noise().is_symmetric()) => {
            Free::Unbiased
        }
        _ => Free::Distance,
    }))
}

fn check_shares(chart: &Chart, slots: &[Slot]) -> Result<()> {
    let free = chart.parts.iter().zip(slots).filter(|(_, slot)| matches!(slot, Slot::Free(_)));
    let shares: Vec<Option<f64>> = free.map(|(part, _)| part.share).collect();
    if shares.is_empty() {
        return Err(Error::invalid("/limits", "a limit left free for the target", "every limit given"));
    }
    let taken: f64 = shares.iter().flatten().sum();
    if taken > 0.999 && shares.contains(&None) {
        let expected = "shares that leave some false alarms to the free charts without a `share`";
        return Err(Error::invalid("/chart/share", expected, format!("a total of {}", show(taken))));
    }
    Ok(())
}
