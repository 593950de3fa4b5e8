//! Sets the limits of one chart under the guarantee, and finds its delays.

use super::guarantee::Guarantee;
use super::requirement::Requirement;
use super::shift::slow_delay;
use super::solvers::{DELAY_RUNS, longest_delay, on_fitted, over_draws};
use super::strain::{Hazard, decisive, score_for};
use super::{Candidate, parts, tails};
use crate::analysis::policy::{DOUBT_USED_IF_LONG_TAILED, DOUBT_USED_IF_SKEWED, SHEWHART_SHARE, SPREAD_SHARE};
use crate::analysis::study::{Curve, Figures, Scheme, Settled, Sweep, UnivariateScheme};
use crate::analysis::{Context, Fault, Result, possible};

use crate::engine::estimated::confidence_at_edge;
use crate::engine::simulation::SimulationOptions;
use crate::engine::{Detail, Method, Point, Solver, SolverSpec};
use crate::model::counts::CountLaw;
use crate::model::noise::Support;
use crate::model::{ChartKind, ChartSpec, Input, LimitsSpec, PartLimits, PartSpec, Process, Setup, Sides, TargetSpec};
use crate::numeric::quantile;

/// They show how long a delay is, before it is simulated in earnest.
const PILOT_RUNS: u64 = 64;
/// A longer delay gets fewer runs, in proportion.
const USUAL_DELAY: f64 = 100.0;
/// Of those that decide the guarantee. Being evenly spread, they place it as well as 400 random ones do.
const DRAWS_FOR_LIMITS: usize = 48;
/// The most that a target may ask for. The draws cannot place a rarer share.
const MOST_CONFIDENCE: f64 = 0.99;
/// Enough to rank charts, since all meet the same processes and noise.
const DRAWS_FOR_TRIALS: usize = 12;
/// In standard deviations. Beyond this limit an exact delay can take a minute, whereas a simulation gives up in time.
const WIDEST_EXACT: f64 = 25.0;

/// A chart's parts, and those of their limits that are not left to the target.
pub struct Layout {
    parts: Vec<PartSpec>,
    first: PartLimits,
    fixed: Vec<PartLimits>,
}

/// A part whose limits are set before those of the chart that it stands beside.
#[derive(Clone)]
pub struct Companion {
    part: PartSpec,
    limits: PartLimits,
    /// Of the false alarms.
    share: f64,
}

pub struct LimitSetter<'a> {
    requirement: Requirement<'a>,
    guarantee: &'a Guarantee<'a>,
    is_trial: bool,
    /// Whether all draws are simulated, and not only those that seem to decide.
    is_thorough: bool,
    /// For the delays on the fitted process.
    delays: Solver,
    context: Context<'a>,
}

impl<'a> LimitSetter<'a> {
    pub fn new(
        requirement: Requirement<'a>,
        guarantee: &'a Guarantee<'a>,
        is_trial: bool,
        context: Context<'a>,
    ) -> Result<Self> {
        let requirement = Requirement { confidence: guarantee.confidence, ..requirement };
        Ok(Self {
            requirement,
            guarantee,
            is_trial,
            is_thorough: false,
            delays: on_fitted(is_trial || requirement.is_brief, longest_delay(slow_delay(requirement.arl0)))?,
            context,
        })
    }

    pub fn thorough(&self) -> Self {
        Self { is_thorough: true, delays: self.delays.clone(), ..*self }
    }

    /// The posterior draws, or without a guarantee the fitted process.
    fn truths(&self) -> Vec<&'a Process> {
        let fitted = self.guarantee.confidence.is_none().then_some(self.requirement.process);
        self.guarantee.strains.iter().map(|strain| strain.truth).chain(fitted).collect()
    }

    /// The solver for the limits of these parts, and the target for that solver.
    fn solver(&self, parts: &[PartSpec], target: TargetSpec) -> Result<(Solver, TargetSpec)> {
        let arl = target.arl0.unwrap_or(self.requirement.arl0);
        let Some(confidence) = target.confidence else {
            return Ok((SolverSpec::default().resolve()?, target));
        };
        let hazards =
            parts.iter().enumerate().filter(|(_, part)| part.statistic.is_mean()).flat_map(|(index, part)| {
                let (sides, is_beside) =
                    (part.sides.unwrap_or(Sides::Two), index > 0 && part.kind == ChartKind::Shewhart);
                let arl = arl * sides.signs().len() as f64 / if is_beside { SHEWHART_SHARE } else { 1.0 };
                sides.signs().iter().map(move |sign| {
                    let side = if *sign > 0.0 { Sides::Upper } else { Sides::Lower };
                    // A sum with the allowance k most often passes z standard errors after (z/2k)² steps.
                    let steps =
                        (score_for(arl) / (2.6 * self.requirement.ideal_allowance(side))).powi(2).clamp(1.0, 100.0);
                    Hazard { sign: *sign, window: if part.kind == ChartKind::Shewhart { 1.0 } else { steps }, arl }
                })
            });
        let aiming = |confidence: f64| TargetSpec { confidence: Some(confidence.min(MOST_CONFIDENCE)), ..target };
        // The draws of subgroups mix lots that differ with lots that do not, which their moments rank too roughly.
        let are_subgroups = self.requirement.subgroup_size > 1 && !self.guarantee.is_of_known;
        if self.is_thorough || (are_subgroups && !self.is_trial) {
            return Ok((over_draws(self.truths())?, aiming(confidence)));
        }
        let count = if self.is_trial && !are_subgroups { DRAWS_FOR_TRIALS } else { DRAWS_FOR_LIMITS };
        let (truths, confidence) = decisive(&self.guarantee.strains, &Vec::from_iter(hazards), confidence, count);
        Ok((over_draws(truths)?, aiming(confidence)))
    }

    /// The target of a part that gets this share of the false alarms.
    fn target(&self, share: f64) -> TargetSpec {
        let Requirement { arl0, confidence, .. } = self.requirement;
        TargetSpec { arl0: Some(arl0 / share), confidence, ..TargetSpec::default() }
    }

    /// For a part that fails on other processes than the first part does. The two then share the doubt that is allowed.
    fn surer(&self) -> Option<f64> {
        self.requirement.confidence.map(|confidence| 0.5 * (1.0 + confidence))
    }

    /// The chart and its limits. Those that are not given are set for the target.
    fn settle(
        &self,
        parts: &[PartSpec],
        limits: &LimitsSpec,
        target: Option<TargetSpec>,
    ) -> Result<(UnivariateScheme, Settled)> {
        let Requirement { process, input, subgroup_size, .. } = self.requirement;
        let chart = ChartSpec::of_parts(parts, input, subgroup_size);
        let (solver, target) = target.map(|target| self.solver(parts, target)).transpose()?.unzip();
        let setup = Setup { chart: &chart, limits: Some(limits), target };
        let scheme = UnivariateScheme::new(process, setup, false, &mut Vec::new())?;
        let settled = scheme.settle(solver.as_ref().unwrap_or(&self.delays), self.context, &mut Vec::new())?;
        Ok((scheme, settled))
    }

    fn alone(&self, part: &PartSpec, target: TargetSpec) -> Result<PartLimits> {
        let free = LimitsSpec { first: PartLimits::default(), also: Vec::new() };
        let stated = self.settle(std::slice::from_ref(part), &free, Some(target))?.1.stated;
        // Only limits in units keep their false-alarm rate as the size behind a count changes.
        let width = stated.width.filter(|_| !self.requirement.is_of_counts());
        Ok(width.map_or(stated.limits.first, |width| PartLimits { width: Some(width), ..PartLimits::default() }))
    }

    pub fn spread(&self) -> Result<Option<Companion>> {
        let Some(part) = parts::spread(self.requirement) else { return Ok(None) };
        let (size, chance) = (self.requirement.subgroup_size, SPREAD_SHARE / self.requirement.arl0);
        let limits = match tails::of_spread(&self.truths(), size, chance, self.surer().unwrap_or(1.0)) {
            Some(limits) => limits,
            None => self.alone(&part, TargetSpec { confidence: self.surer(), ..self.target(SPREAD_SHARE) })?,
        };
        Ok(Some(Companion { part, limits, share: SPREAD_SHARE }))
    }

    /// The Shewhart chart that stands beside a CUSUM or an EWMA.
    pub fn for_wild_points(&self) -> Result<Option<Companion>> {
        let Some(sides) = parts::wild_sides(self.requirement) else { return Ok(None) };
        if self.requirement.is_of_counts() {
            return Ok(self.for_single_counts(SHEWHART_SHARE, self.surer()));
        }
        let part = PartSpec::new(ChartKind::Shewhart, sides);
        let limits = match self.requirement.confidence.is_some() || self.requirement.process.noise().has_mass() {
            true => self.by_strains(sides),
            false => self.alone(&part, self.target(SHEWHART_SHARE))?,
        };
        let Requirement { process, input, .. } = self.requirement;
        let is_positive =
            input == Input::Observations && process.noise().support() == Support::Positive && process.intercept >= 0.0;
        // A limit below 0 on waiting times says nothing.
        let (part, limits) =
            match limits.upper.is_some() && is_positive && limits.lower.is_some_and(|lower| lower < 0.0) {
                true => (PartSpec::new(ChartKind::Shewhart, Sides::Upper), PartLimits { lower: None, ..limits }),
                false => (part, limits),
            };
        Ok(Some(Companion { part, limits, share: SHEWHART_SHARE }))
    }

    /// Limits for single wild points. They need not be exact, since the first part takes the false alarms that they leave.
    fn by_strains(&self, sides: Sides) -> PartLimits {
        let fitted = Guarantee::of_fitted(self.requirement);
        let Guarantee { strains, confidence, reach, .. } =
            if self.guarantee.strains.is_empty() { &fitted } else { self.guarantee };
        let confidence = confidence.unwrap_or(0.5);
        let (noise, arl) = (self.requirement.process.noise(), self.requirement.arl0 / SHEWHART_SHARE);
        let distance = |sign: f64| {
            let limits = strains.iter().map(|strain| strain.limit(sign, arl * sides.signs().len() as f64));
            let is_edge = !noise.is_symmetric() && sign != self.requirement.long_side().signs()[0];
            let confidence = if is_edge { confidence_at_edge(confidence) } else { confidence };
            let distance = quantile(&mut limits.collect::<Vec<_>>(), confidence).min(*reach);
            // Values on the bound itself are usual.
            if is_edge {
                distance.max(sign * -noise.mean() * f64::from(noise.has_mass())) * (1.0 + 1e-6)
            } else {
                distance
            }
        };
        self.at_distances(sides, distance)
    }

    fn at_distances(&self, sides: Sides, distance: impl Fn(f64) -> f64) -> PartLimits {
        let Requirement { process, input, .. } = self.requirement;
        if process.noise().is_symmetric() {
            let mean = sides.signs().iter().map(|sign| distance(*sign)).sum::<f64>() / sides.signs().len() as f64;
            return PartLimits { width: Some(mean / self.requirement.point_sd()), ..PartLimits::default() };
        }
        let centre = process.mean.filter(|_| input == Input::Observations).unwrap_or(process.noise().mean());
        let (lower, upper) =
            (sides.has_lower().then(|| centre - distance(-1.0)), sides.has_upper().then(|| centre + distance(1.0)));
        PartLimits { lower, upper, ..PartLimits::default() }
    }

    /// The chart that is left where nothing can be promised: it signals any input beyond the reach.
    pub fn at_reach(&self) -> Result<Candidate> {
        let (sides, noise) = (self.requirement.sides, self.requirement.process.noise());
        let mut limits = self.at_distances(sides, |_| self.guarantee.reach);
        if noise.is_counts() {
            let most = noise.trials().map_or(f64::INFINITY, |trials| trials as f64);
            limits.lower = limits.lower.map(f64::ceil).filter(|lower| *lower > 0.0);
            limits.upper = limits.upper.map(f64::floor).filter(|upper| *upper < most);
        }
        let sides = if noise.is_counts() { limits.sides().ok_or(Fault::NoRareCount)? } else { sides };
        let limits = LimitsSpec { first: limits, also: Vec::new() };
        let settle = || self.settle(&[PartSpec::new(ChartKind::Shewhart, sides)], &limits, None);
        possible(self.with_delays(settle()?))?.map(Ok).unwrap_or_else(|| {
            // Its model may be too far from the values for any delay to be computed.
            let ((scheme, settled), method) = (settle()?, Method::Simulation);
            let points = self.requirement.shifts().into_iter().map(Point::never).collect();
            let curve = Curve { method, basis: method.basis(), stated: settled.stated.clone(), points, actual: None };
            Ok(Candidate::new(scheme.chart(), curve, settled))
        })
    }

    /// `None` if no single count is rare enough for this share of the false alarms.
    fn for_single_counts(&self, share: f64, confidence: Option<f64>) -> Option<Companion> {
        let (arl0, sides) = (self.requirement.arl0, self.sides_that_can_signal(share));
        let limits = tails::of_counts(&self.truths(), &sides, share / arl0, confidence.unwrap_or(1.0));
        let highest = (self.requirement.process.noise().mean() + self.guarantee.reach).floor();
        let limits = PartLimits { upper: limits.upper.map(|upper| upper.min(highest)), ..limits };
        Some(Companion { part: PartSpec::new(ChartKind::Shewhart, limits.sides()?), limits, share })
    }

    /// Those on which the most extreme count is rare enough for this share of the false alarms.
    fn sides_that_can_signal(&self, share: f64) -> Vec<Sides> {
        let asked = Requirement { sides: self.requirement.asked_sides, ..self.requirement };
        let (noise, sides) = (self.requirement.process.noise(), asked.separate_sides());
        let law = CountLaw::new(noise);
        let chance = |side: &Sides| match side.has_upper() {
            true => noise.trials().map_or(0.0, |trials| law.tails(trials as f64 - 0.5).1),
            false => law.tails(0.5).0,
        };
        sides.into_iter().filter(|side| chance(side) * self.requirement.arl0 <= share).collect()
    }

    pub fn shewhart(&self, spread: Option<&Companion>) -> Result<Candidate> {
        let Requirement { sides, rules, family, confidence, .. } = self.requirement;
        if self.requirement.is_of_counts() && rules.is_empty() {
            // A chart that is blind on one side is given only to those who ask for its type.
            let found = self
                .for_single_counts(1.0, confidence)
                .filter(|found| family.is_some() || [Some(sides), Some(Sides::Two)].contains(&found.part.sides));
            let Companion { part, limits, .. } = found.ok_or(Fault::NoRareCount)?;
            return self.with_delays(self.settle(&[part], &LimitsSpec { first: limits, also: Vec::new() }, None)?);
        }
        let part = PartSpec { rules: rules.to_vec(), ..PartSpec::new(ChartKind::Shewhart, sides) };
        // No limit beside a mass gives a few false alarms, so that one is not calibrated.
        let beside_mass =
            if self.requirement.process.noise().has_mass() { self.by_strains(sides) } else { PartLimits::default() };
        let first = match self.requirement.long_side() {
            Sides::Lower => PartLimits { upper: beside_mass.upper, ..PartLimits::default() },
            Sides::Upper | Sides::Two => PartLimits { lower: beside_mass.lower, ..PartLimits::default() },
        };
        self.candidate(&Layout { first, ..self.layout(vec![part], spread)? })
    }

    /// The parts share the false alarms that the companions leave.
    pub fn layout<'c>(
        &self,
        parts: Vec<PartSpec>,
        companions: impl IntoIterator<Item = &'c Companion>,
    ) -> Result<Layout> {
        let companions: Vec<Companion> = companions.into_iter().cloned().collect();
        let left = 1.0 - companions.iter().map(|companion| companion.share).sum::<f64>();
        // A rate is too high or too low, so on a process that strains one side of counts the other is silent.
        let is_apart = self.requirement.is_of_counts() && !self.guarantee.is_of_known;
        let target = self.target(if is_apart { left } else { left / parts.len() as f64 });
        let target = TargetSpec { confidence: target.confidence.map(confidence_at_edge), ..target };
        let mut fixed: Vec<PartLimits> =
            parts[1..].iter().map(|part| self.alone(part, target)).collect::<Result<_>>()?;
        fixed.extend(companions.iter().map(|companion| companion.limits));
        Ok(Layout {
            parts: parts.into_iter().chain(companions.into_iter().map(|own| own.part)).collect(),
            first: PartLimits::default(),
            fixed,
        })
    }

    pub fn candidate(&self, layout: &Layout) -> Result<Candidate> {
        let limits = LimitsSpec { first: layout.first, also: layout.fixed.clone() };
        let mut target = self.target(1.0);
        let used = match () {
            () if self.requirement.separate_sides().len() > 1 => DOUBT_USED_IF_SKEWED,
            () if self.guarantee.doubts_tails => DOUBT_USED_IF_LONG_TAILED,
            () => 1.0,
        };
        target.confidence = target.confidence.map(|confidence| 1.0 - used * (1.0 - confidence));
        self.with_delays(self.settle(&layout.parts, &limits, Some(target))?)
    }

    fn with_delays(&self, (scheme, settled): (UnivariateScheme, Settled)) -> Result<Candidate> {
        let mut shifts = self.requirement.shifts();
        let watches = |sides: Sides, shift: f64| if shift > 0.0 { sides.has_upper() } else { sides.has_lower() };
        shifts.retain(|shift| scheme.assumed.chart.parts.iter().any(|part| watches(part.sides, *shift)));
        let change = scheme.change(Some(self.requirement.shift_type), self.requirement.change_point(), &shifts)?;
        let sweep = Sweep { change, shifts: &shifts, detail: Detail::default() };
        let is_wide = settled.stated.width.is_some_and(|width| width > WIDEST_EXACT);

        let curve_by = |method, runs: u64| {
            let simulation = SimulationOptions { runs: Some(runs), ..self.delays.simulation };
            let solver = Solver { method, simulation, ..self.delays.clone() };
            let figures =
                Figures { scheme: &scheme, settled: &settled, solver: &solver, control: self.context.control };
            figures.curve(sweep, &mut Vec::new())
        };
        // A few runs show how many can be afforded. A long delay needs no fine figure, since its chart loses anyway.
        let mut curve = curve_by(if is_wide { Method::Simulation } else { Method::Auto }, PILOT_RUNS)?;
        let longest = curve.points.iter().map(|point| point.arl).fold(USUAL_DELAY, f64::max);
        let runs = (self.delays.simulation.runs.unwrap_or(DELAY_RUNS) as f64 * USUAL_DELAY / longest) as u64;
        if curve.method == Method::Simulation && runs > PILOT_RUNS {
            curve = curve_by(Method::Simulation, runs)?;
        }
        Ok(Candidate::new(scheme.chart(), curve, settled))
    }
}
