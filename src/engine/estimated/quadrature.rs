//! Independent normal values: an integral of exact run lengths over the errors of the mean and the standard deviation.

use std::cell::Cell;

use super::baselines::{NormalBaseline, RANGE};
use super::lattice::{Lattice, LatticePlan};
use crate::control::Control;
use crate::engine::exact::Exact;
use crate::engine::interface::{Calibration, Detail, Engine, LONGEST_SURVIVAL, Point, Question};
use crate::engine::tail::GeometricTail;
use crate::model::band::Band;
use crate::model::chart_spec::LimitStyle;
use crate::model::process::Initial;
use crate::model::rules::Feature;
use crate::model::{Limits, Noise, Part, Process, ProcessSpec, Scenario, Search, ShiftType, Sides, Target};
use crate::numeric::roots::{RootSearch, Stop};
use crate::problem::{Code, Error, Result};

/// A baseline's own ARL is not followed further. A mean that such baselines still add to counts as infinite.
const LARGEST_ARL: f64 = 1e22;
/// After so many steps a baseline's own run length is taken as geometric, with the right mean.
const STEPS_BEFORE_GEOMETRIC: usize = 400;
/// In log ARL, for the coarse lattice and then for the full one.
const TOLERANCES: [f64; 2] = [3e-3, 2e-5];

#[derive(Clone, Copy)]
pub struct Quadrature {
    pub exact: Exact,
    pub baseline: NormalBaseline,
    /// The share of baselines that is to meet a target; without it, their average is.
    pub confidence: Option<f64>,
}

/// One shift.
struct Integrand<'a> {
    quadrature: Quadrature,
    question: Question<'a>,
    control: &'a dyn Control,
    /// The largest relative error of the exact engine so far.
    error: Cell<f64>,
}

impl Engine for Quadrature {
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
        let point = |index: usize| {
            control.report("integrating", index as f64 / question.shifts.len() as f64);
            self.integrand(Question { shifts: &question.shifts[index..=index], ..*question }, control).point()
        };
        (0..question.shifts.len()).map(point).collect()
    }

    fn calibrate(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration> {
        let known = Exact { is_rough: true, ..self.exact }.calibrate(scenario, search, control)?;
        let (mut level, lowest) =
            (search.level_of(&scenario.chart, &known.limits), search.lowest_level(&scenario.chart));
        let mut slope = 4.0 / level.abs().max(scenario.chart.parts[search.part].spread());
        for (tolerance, is_coarse) in
            TOLERANCES.into_iter().zip([true, false]).take(if self.exact.is_rough { 1 } else { 2 })
        {
            let mut seen = Vec::new();
            let mut miss = |level: f64| {
                let limits = search.limits(&scenario.chart, level);
                let miss = self.miss(Question::in_control(scenario, &limits), search.target, is_coarse, control)?;
                seen.push((level, miss));
                Ok::<_, Error>(miss)
            };
            // The first step is Newton's, with the slope that is known so far.
            let mut first = Some(miss(level)?);
            let step = first.map_or(1.0, |miss| miss.abs().min(2.0)) / slope;
            let root = RootSearch { guess: level, step, domain: (lowest, f64::INFINITY), tolerance, evaluations: 30 }
                .solve(|level| first.take().map_or_else(|| miss(level), Ok))?;
            if root.stop != Stop::Converged && root.value.abs() > 10.0 * tolerance {
                return Err(Error::unreachable(format!(
                    "No limit gives {} from a baseline this short.",
                    search.target
                )));
            }
            if let [.., (a, miss_a), (b, miss_b)] = seen[..] {
                slope = Some((miss_b - miss_a) / (b - a))
                    .filter(|slope| slope.is_normal() && *slope > 0.0)
                    .unwrap_or(slope);
            }
            level = root.at;
        }
        Ok(Calibration::meeting(search.target, search.limits(&scenario.chart, level)))
    }

    fn calibrated_arl(&self, scenario: &Scenario, limits: &[Limits], control: &dyn Control) -> Result<(f64, f64)> {
        let miss =
            self.miss(Question::in_control(scenario, limits), Target::Mean(1.0), self.exact.is_rough, control)?;
        Ok((miss.exp(), TOLERANCES[usize::from(!self.exact.is_rough)] * 5.0))
    }
}

impl Quadrature {
    /// Whether a larger estimate of the standard deviation always gives fewer false alarms, as the lattice needs.
    pub fn covers(scenario: &Scenario) -> bool {
        let sees_calm = |part: &Part| {
            (!part.statistic.is_mean() && part.sides.has_lower())
                || part.tests.iter().any(|test| test.feature == Feature::Central)
        };
        !scenario.chart.parts.iter().any(sees_calm)
    }

    fn integrand<'a>(self, question: Question<'a>, control: &'a dyn Control) -> Integrand<'a> {
        Integrand { quadrature: self, question, control, error: Cell::new(0.0) }
    }

    /// The logarithm of how much rarer false alarms are than wanted.
    fn miss(self, question: Question, target: Target, is_coarse: bool, control: &dyn Control) -> Result<f64> {
        let exact = Exact { is_rough: self.exact.is_rough || is_coarse, ..self.exact };
        let integrand = Self { exact, ..self }.integrand(question, control);
        let Some((probability, steps)) = target.as_probability() else {
            let lattice = integrand.arls(usize::from(self.confidence.is_none()), is_coarse)?;
            let arl = self.confidence.map_or_else(|| lattice.mean(), |confidence| lattice.quantile(1.0 - confidence));
            return Ok((arl / target.geometric_arl()).ln());
        };
        // The function is 1 over the cumulative hazard, which rises with the limit as an ARL does.
        let detail = Detail { survival: steps.min(LONGEST_SURVIVAL) as usize, ..Detail::MEAN_ONLY };
        let lattice = Lattice::new(integrand.plan(0, is_coarse), &|z, s| {
            let survival = integrand
                .at(z, s, detail)?
                .map(|point| GeometricTail::after(&point.survival, point.arl).at(steps as f64));
            Ok(survival.map(|survival| survival.ln().recip().abs().max(1e-3)).filter(|value| *value < 1e12))
        })?;
        let hazard = match self.confidence {
            Some(confidence) => lattice.quantile(1.0 - confidence).recip(),
            None => -lattice.nodes().map(|node| node.weight * (-node.value.recip()).exp_m1()).sum::<f64>().ln_1p(),
        };
        // A hair more than asked for, so that the error cannot tip a median to the next step.
        Ok((-(-probability).ln_1p() / hazard).ln() + 3.0 * TOLERANCES[1])
    }
}

impl Integrand<'_> {
    /// The run length of the chart from one baseline; `None` if it practically never alarms.
    fn at(&self, z: f64, s: f64, detail: Detail) -> Result<Option<Point>> {
        // One solve is too small to reach a checkpoint of its own.
        self.control.checkpoint()?;
        let (scenario, spec) = (self.question.scenario, &self.question.scenario.chart.assumed.spec);
        // To that chart the data look as the nominal chart sees data that are moved and scaled the opposite way.
        let sd = spec.noise.unit() / s;
        let noise = Noise::Normal { mean: spec.noise.mean() - sd * z / self.quadrature.baseline.values.sqrt(), sd };
        let initial = Initial { stationary: spec.initial.stationary, ..Initial::default() };
        let scenario = scenario.with_source(Process::new(ProcessSpec { noise, initial, ..spec.clone() })?)?;
        match self.quadrature.exact.evaluate(&Question { scenario: &scenario, detail, ..self.question }, self.control) {
            Ok(mut points) => Ok(points.pop().filter(|point| point.arl < LARGEST_ARL).inspect(|point| {
                self.error.set(self.error.get().max(point.relative_error()));
            })),
            Err(error) if error.arl_at_least.is_some() => Ok(None),
            // So narrow a chart rarely gets as far as the change, and then alarms at once.
            Err(error) if error.code == Code::LimitExceeded && error.obstacle.is_some() && s < 1.0 => {
                Ok(Some(Point { arl: 1.0, survival: vec![0.0; detail.survival], ..Point::default() }))
            }
            Err(error) => Err(error),
        }
    }

    fn plan(&self, power: usize, is_coarse: bool) -> LatticePlan {
        let Question { scenario, limits, shifts, change, .. } = self.question;
        let is_symmetric = |(index, band): (usize, &Band)| {
            let (part, centre) = (&scenario.chart.parts[index], scenario.dynamics.parts[index].centre);
            let is_centred =
                part.start == part.centre && (band.upper + band.lower - 2.0 * centre).abs() < 1e-9 * part.spread();
            let is_even = is_centred || part.kind.limit_style() == LimitStyle::DecisionInterval;
            !part.statistic.is_mean() || (part.sides == Sides::Two && is_even)
        };
        let is_even_in_z = (shifts[0] == 0.0 || change.kind == ShiftType::Scale)
            && Band::all(scenario, limits).iter().enumerate().all(is_symmetric);
        LatticePlan { degrees_of_freedom: self.quadrature.baseline.degrees_of_freedom, power, is_even_in_z, is_coarse }
    }

    fn arls(&self, power: usize, is_coarse: bool) -> Result<Lattice> {
        Lattice::new(self.plan(power, is_coarse), &|z, s| Ok(self.at(z, s, Detail::MEAN_ONLY)?.map(|point| point.arl)))
    }

    fn point(&self) -> Result<Point> {
        let Question { detail, shifts, .. } = self.question;
        let lattice = self.arls(if detail.is_mean_only { 1 } else { 2 }, self.quadrature.exact.is_rough)?;
        let arl = lattice.mean();
        let error = arl.is_finite().then(|| arl * (lattice.error + self.error.get()));
        let range = RANGE.map(|probability| lattice.quantile(probability).max(1.0));
        let point = Point { shift: shifts[0], arl, arl_range: Some(range), error, ..Point::default() };
        if detail.is_mean_only {
            return Ok(point);
        }

        // The baselines whose charts practically never alarm stay in the survival function for good.
        let endless = (1.0 - lattice.nodes().map(|node| node.weight).sum::<f64>()).max(0.0);
        let steps = detail.survival.max(STEPS_BEFORE_GEOMETRIC);
        let (mut survival, mut tails, mut square) = (vec![endless; steps], Vec::new(), 0.0);
        let is_even = self.plan(0, false).is_even_in_z;
        for node in lattice.nodes().filter(|node| !is_even || node.z >= 0.0) {
            let weight = if is_even && node.z > 0.0 { 2.0 * node.weight } else { node.weight };
            let Some(own) = self.at(node.z, node.s, Detail { survival: steps, ..Detail::MEAN_ONLY })? else { continue };
            survival.iter_mut().zip(&own.survival).for_each(|(sum, share)| *sum = (*sum + weight * share).min(1.0));
            square += weight * (own.sdrl.powi(2) + own.arl.powi(2));
            tails.push((weight, GeometricTail::after(&own.survival, own.arl)));
        }
        let quantile = |probability: &f64| {
            let is_reached = |step: u64| match survival.get(step as usize - 1) {
                Some(share) => *share <= 1.0 - probability,
                None => {
                    endless + tails.iter().map(|(weight, tail)| weight * tail.at(step as f64)).sum::<f64>()
                        <= 1.0 - probability
                }
            };
            let (mut low, mut high) = (0, 1 << 53);
            while high - low > 1 {
                let middle = low + (high - low) / 2;
                *if is_reached(middle) { &mut high } else { &mut low } = middle;
            }
            if is_reached(high) { high as f64 } else { f64::INFINITY }
        };
        Ok(Point {
            sdrl: if lattice.has_moment(2) && arl.is_finite() {
                (square - arl * arl).max(0.0).sqrt()
            } else {
                f64::INFINITY
            },
            mrl: quantile(&0.5),
            quantiles: detail.quantiles.iter().map(quantile).collect(),
            survival: survival[..detail.survival].to_vec(),
            ..point
        })
    }
}
