//! Any process and chart: a few simulated runs for each of many baselines.

use std::sync::Mutex;

use super::baselines::{Baselines, Draw, RANGE};
use crate::control::{Control, locked, map_parallel};
use crate::engine::interface::{Calibration, Detail, Engine, Point, Question, change_is_never_reached};
use crate::engine::simulation::sample::{Sample, horizon_for};
use crate::engine::simulation::tally::Tally;
use crate::engine::simulation::{Simulation, check_runs};
use crate::engine::{trials, unbiased};
use crate::model::search::Free;
use crate::model::{ChangePoint, Input, Limits, Noise, Scenario, Search};
use crate::numeric::roots::{RootSearch, Stop};
use crate::numeric::{RisingQuantile, mean_and_sd, normal_score, quantile};
use crate::problem::{Error, Result, show};

/// For each baseline. Its own ARL then errs by 9 %, which adds little to how much baselines differ.
const RUNS: usize = 128;
/// One tile, and 18 %. Noise in the baselines' own limits makes their upper quantile a little too wide, never too narrow.
const ROUGH_RUNS: usize = 32;
/// The steps for which a baseline's runs are followed, on average. Those that last longer are extrapolated as geometric.
const STEPS_PER_RUN: f64 = 20_000.0;
const ROUGH_STEPS_PER_RUN: f64 = 1500.0;
/// A rough level for a longer ARL is extrapolated from those for this one and for so many times less.
const LONGEST_ROUGH_ARL: f64 = 6000.0;
const ARL_RATIO: f64 = 16.0;
/// Alarms within the horizon that place a baseline's own limit for a probability.
const ALARMS_PER_BASELINE: f64 = 25.0;
/// The share of baselines, those with the longest ARLs, from which the tail's index is estimated (Hill 1975).
const TAIL_SHARE: f64 = 0.05;
/// A mean needs an index above 1, and a variance one above 2. Where a tail is thinner further out, as it is for most
/// charts, the estimate is too low, so the variance is given the benefit of the doubt.
const LEAST_INDEX_FOR_MOMENT: [f64; 2] = [1.1, 1.5];

/// For the lower side of a skewed law. A limit that is a little too near its edge alarms at once, so the baselines on which
/// it falls short are lost whatever the other limits are. It may therefore take only a part of the doubt that is allowed.
pub fn confidence_at_edge(confidence: f64) -> f64 {
    1.0 - (1.0 - confidence) / 3.0
}

pub struct Ensemble<'a> {
    pub simulation: Simulation,
    pub baselines: &'a dyn Baselines,
    /// The share of baselines that is to meet a target; without it, their average is.
    pub confidence: Option<f64>,
    pub is_rough: bool,
}

impl Engine for Ensemble<'_> {
    fn evaluate(&self, question: &Question, control: &dyn Control) -> Result<Vec<Point>> {
        let point = |index: usize| {
            control.report("simulating", index as f64 / question.shifts.len() as f64);
            Ok(self.point(&Question { shifts: &question.shifts[index..], ..*question }, control)?.0)
        };
        (0..question.shifts.len()).map(point).collect()
    }

    fn calibrate(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<Calibration> {
        if search.free == Free::Unbiased {
            // No limits are unbiased for every baseline.
            let for_lower = Ensemble { confidence: self.confidence.map(confidence_at_edge), ..*self };
            return unbiased::equal_tails([&for_lower, self], scenario, search, control);
        }
        let level = match (self.confidence, search.target.as_probability()) {
            // A rule gives no score from which one pass could place the limit.
            _ if !scenario.chart.parts[search.part].tests.is_empty() => {
                trials::tightest_level(scenario, search, 0.5 * self.relative_noise(scenario, control)?, |level| {
                    let limits = search.limits(&scenario.chart, level);
                    Ok((self.calibrated_arl(scenario, &limits, control)?.0 / search.target.geometric_arl()).ln())
                })?
            }
            (Some(confidence), _) => self.level_for_share(scenario, search, confidence, control)?,
            (None, Some((probability, horizon))) => {
                let runs = self.runs_for(scenario, probability, horizon, 0.1, control)?;
                let peaks = self.each(scenario, runs, control, |case, sample| {
                    case.in_common_levels(search, |scenario, search| sample.peaks(scenario, search, horizon))
                })?;
                quantile(&mut peaks.concat(), 1.0 - probability)
            }
            (None, None) => self.level_for_mean(scenario, search, control)?,
        };
        if !(level.is_finite() && level > search.lowest_level(&scenario.chart)) {
            let of_baselines =
                self.confidence.map_or(String::new(), |share| format!(" for {} % of baselines", show(100.0 * share)));
            let cause = if search.has_fixed_limit() {
                "the fixed limits alone give too many false alarms"
            } else {
                "it is out of reach"
            };
            return Err(Error::unreachable(format!("No limit gives {}{of_baselines}: {cause}.", search.target)));
        }
        let found = Calibration::meeting(search.target, search.limits(&scenario.chart, level));
        Ok(Calibration { std_error: Some(found.arl0 * self.relative_noise(scenario, control)?), ..found })
    }

    fn calibrated_arl(&self, scenario: &Scenario, limits: &[Limits], control: &dyn Control) -> Result<(f64, f64)> {
        let (point, mut arls) =
            self.point(&Question { detail: Detail::MEAN_ONLY, ..Question::in_control(scenario, limits) }, control)?;
        let arl = self.confidence.map_or(point.arl, |confidence| quantile(&mut arls, 1.0 - confidence));
        Ok((arl, self.relative_noise(scenario, control)?))
    }
}

/// A sum's level grows with the logarithm of its ARL, and that of any chart no faster than the noise's own far values do.
/// Taking the faster of the two errs on the side of fewer false alarms.
fn extrapolated_level(scenario: &Scenario, search: Search, sample: Sample) -> Result<f64> {
    // The other parts are all but silent in runs this short, so each is left its share.
    let wanted = search.target.geometric_arl() * scenario.chart.parts.len() as f64;
    let arls = [LONGEST_ROUGH_ARL / ARL_RATIO, LONGEST_ROUGH_ARL, wanted];
    let [near, far] = [0, 1].map(|at| sample.level_for_arl(scenario, search, arls[at], f64::NEG_INFINITY));
    let (near, far, noise) = (near?, far?, scenario.dynamics.input.noise);
    let growth = |own: [f64; 3]| (own[2] - own[1]) / (own[1] - own[0]);
    let of_side = |sign: &f64| growth(arls.map(|arl| noise.at_score(sign * normal_score((1.0, arl.recip())))));
    let of_noise = scenario.chart.parts[search.part].sides.signs().iter().map(of_side).filter(|own| own.is_finite());
    Ok(if far.is_finite() {
        far + (far - near).max(0.0) * of_noise.fold(growth(arls.map(f64::ln)), f64::max)
    } else {
        far
    })
}

/// One baseline's chart on its true process.
struct Case<'a> {
    common: &'a Scenario,
    own: Scenario,
}

impl Case<'_> {
    /// The limits at as many of this chart's own standard deviations from its own centre.
    fn limits(&self, limits: &[Limits]) -> Vec<Limits> {
        let parts = self.common.chart.parts.iter().zip(&self.own.chart.parts);
        parts.zip(limits).map(|((common, own), limits)| common.carry_limits(*limits, own)).collect()
    }

    /// Runs a search on this chart, and gives its levels as those of the common chart.
    fn in_common_levels(
        &self,
        search: Search,
        levels: impl Fn(&Scenario, Search) -> Result<Vec<f64>>,
    ) -> Result<Vec<f64>> {
        let (common, own) = (&self.common.chart.parts[search.part], &self.own.chart.parts[search.part]);
        let mut others = self.limits(&search.limits(&self.common.chart, 1.0));
        others.remove(search.part);
        let (free, factor) = match search.free {
            Free::UpperAbove(lower) => (Free::UpperAbove(common.carry(lower, own)), common.spread() / own.spread()),
            Free::LowerBelow(upper) => (Free::LowerBelow(common.carry(upper, own)), common.spread() / own.spread()),
            Free::Distance | Free::Unbiased => (search.free, common.spread() / own.spread()),
            Free::VaryingWidth(_) => (search.free, 1.0),
        };
        Ok(levels(&self.own, Search { free, others: &others, ..search })?
            .into_iter()
            .map(|level| factor * level)
            .collect())
    }
}

impl Ensemble<'_> {
    fn runs(&self) -> usize {
        if self.is_rough { ROUGH_RUNS } else { RUNS }
    }

    /// About how far simulation leaves a mean or a quantile of the baselines' ARLs from its value.
    fn relative_noise(&self, scenario: &Scenario, control: &dyn Control) -> Result<f64> {
        Ok((self.baselines.draws(scenario, control)?.len() as f64).sqrt().recip())
    }

    fn each<T: Send>(
        &self,
        scenario: &Scenario,
        runs: usize,
        control: &dyn Control,
        task: impl Fn(&Case, Sample) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let draws = self.baselines.draws(scenario, control)?;
        map_parallel(control, draws.len(), |index| {
            let Draw { truth, estimate } = &draws[index];
            let own = match estimate {
                Some(estimate) => {
                    Scenario::as_assumed(scenario.chart.refitted(estimate)?).with_source(truth.clone())?
                }
                None => scenario.with_source(truth.clone())?,
            };
            task(&Case { common: scenario, own }, Sample { simulation: &self.simulation, case: index, runs, control })
        })
    }

    fn check_work(&self, scenario: &Scenario, runs: usize, steps: f64, control: &dyn Control) -> Result<()> {
        let all_runs = (self.baselines.draws(scenario, control)?.len() * runs) as f64;
        check_runs(&scenario.dynamics, all_runs, steps, self.simulation.options).map_err(|_| {
            let detail = format!(
                "Following each baseline's chart for {} steps is beyond the work allowed. Ask for less.",
                show(steps.round())
            );
            Error::out_of_reach("/estimation", detail)
        })
    }

    fn runs_for(
        &self,
        scenario: &Scenario,
        probability: f64,
        horizon: u64,
        share: f64,
        control: &dyn Control,
    ) -> Result<usize> {
        let runs = (share * ALARMS_PER_BASELINE / probability.min(1.0 - probability)).max(self.runs() as f64);
        crate::model::check::at_most("/target/false_alarm_probability", runs as u64, 4096, "runs for each baseline")?;
        self.check_work(scenario, runs as usize, horizon as f64, control).map(|()| runs as usize)
    }

    /// A quantile of the levels at which each baseline's own chart just meets the target.
    fn level_for_share(&self, scenario: &Scenario, search: Search, share: f64, control: &dyn Control) -> Result<f64> {
        let (probability, wanted) = (search.target.as_probability(), search.target.geometric_arl());
        let arl = if self.is_rough { wanted.min(LONGEST_ROUGH_ARL) } else { wanted };
        let runs = match probability {
            Some((probability, horizon)) => self.runs_for(scenario, probability, horizon, 1.0, control)?,
            None => self.check_work(scenario, self.runs(), horizon_for(arl), control).map(|()| self.runs())?,
        };
        let level = |case: &Case, sample: Sample, floor: f64| {
            let levels = case.in_common_levels(search, |scenario, search| match probability {
                Some((probability, horizon)) => {
                    Ok(vec![quantile(&mut sample.peaks(scenario, search, horizon)?, 1.0 - probability)])
                }
                None if arl < wanted => Ok(vec![extrapolated_level(scenario, search, sample)?]),
                None => Ok(vec![sample.level_for_arl(scenario, search, arl, floor)?]),
            });
            levels.map(|levels| levels[0])
        };
        let draws = self.baselines.draws(scenario, control)?;
        if draws[0].estimate.is_none() {
            // Only the highest levels decide the quantile, so it is the same in whatever order the threads find them.
            let rising = Mutex::new(RisingQuantile::new(share, draws.len()));
            self.each(scenario, runs, control, |case, sample| {
                let floor = locked(&rising).so_far();
                level(case, sample, floor).map(|level| locked(&rising).add(level))
            })?;
            return Ok(locked(&rising).so_far());
        }
        let level = |case: &Case, sample: Sample| level(case, sample, f64::NEG_INFINITY);
        let mut levels = self.each(scenario, runs, control, level)?;
        if has_fixed_width(scenario) {
            return Ok(quantile(&mut levels, share));
        }
        // A user calibrates to the shape and the correlation that were estimated, so only the shortfall of that
        // calibration has to be made good.
        let believed = self.each(scenario, runs, control, |case, sample| {
            level(&Case { own: Scenario::as_assumed(case.own.chart.clone()), common: scenario }, sample)
        })?;
        let usual = quantile(&mut believed.clone(), 0.5);
        let known = levels.iter_mut().zip(believed).filter(|(_, own)| own.is_finite());
        known.for_each(|(needed, own)| *needed = *needed - own + usual);
        Ok(quantile(&mut levels, share))
    }

    fn level_for_mean(&self, scenario: &Scenario, search: Search, control: &dyn Control) -> Result<f64> {
        let guess = Self { is_rough: true, ..*self }.level_for_share(scenario, search, 0.4, control)?;
        if !guess.is_finite() {
            return Ok(guess);
        }
        let (step, domain) =
            (0.1 * scenario.chart.parts[search.part].spread(), (search.lowest_level(&scenario.chart), f64::INFINITY));
        let tolerance = 0.3 * self.relative_noise(scenario, control)?;
        let root = RootSearch { guess, step, domain, tolerance, evaluations: 12 }.solve(|level| {
            let (arl, _) = self.calibrated_arl(scenario, &search.limits(&scenario.chart, level), control)?;
            Ok::<_, Error>((arl / search.target.geometric_arl()).ln())
        })?;
        Ok(if root.stop == Stop::Converged || root.value.abs() < 5.0 * tolerance { root.at } else { f64::NAN })
    }

    /// At the question's first shift; and each baseline's own ARL.
    fn point(&self, question: &Question, control: &dyn Control) -> Result<(Point, Vec<f64>)> {
        let warm_up = if let ChangePoint::At(step) = question.change.point { step as f64 } else { 0.0 };
        let steps = if self.is_rough { ROUGH_STEPS_PER_RUN } else { STEPS_PER_RUN };
        self.check_work(question.scenario, self.runs(), warm_up + 0.1 * steps, control)?;
        let most_steps = self.runs() as f64 * steps;
        let tally = Mutex::new(Tally::default());
        let own = self.each(question.scenario, self.runs(), control, |case, sample| {
            let delays = sample.delays(
                &Question { scenario: &case.own, limits: &case.limits(question.limits), ..*question },
                most_steps,
            )?;
            let Some(mean) = delays.mean() else { return Ok(None) };
            let (count, reached) = delays.cut_off;
            // The runs that were cut off go on as evenly spaced quantiles of a geometric law.
            let rest =
                (0..count).map(|run| reached + (-mean.min(1e9) * ((run as f64 + 0.5) / count as f64).ln()) as u64);
            let mut tally = locked(&tally);
            delays.finished.iter().copied().chain(rest).for_each(|delay| tally.add(delay));
            Ok(Some(mean))
        })?;
        let mut arls: Vec<f64> = own.into_iter().flatten().collect();
        if arls.len() < 20 {
            return Err(change_is_never_reached());
        }
        arls.sort_by(f64::total_cmp);
        let index = tail_index(&arls);
        let [has_mean, has_variance] = LEAST_INDEX_FOR_MOMENT.map(|least| index > least);
        let (mean, sd) = mean_and_sd(&arls);
        let pooled = locked(&tally).point(question.shifts[0], question.detail);
        // A quantile among the runs of charts that never alarmed is not known.
        let endless = arls.iter().filter(|arl| arl.is_infinite()).count() as f64 / arls.len() as f64;
        let known = |probability: f64, steps: f64| if probability < 1.0 - endless { steps } else { f64::INFINITY };
        let point = Point {
            arl: if has_mean { mean } else { f64::INFINITY },
            sdrl: if has_variance { pooled.sdrl } else { f64::INFINITY },
            mrl: known(0.5, pooled.mrl),
            quantiles: question
                .detail
                .quantiles
                .iter()
                .zip(&pooled.quantiles)
                .map(|(p, steps)| known(*p, *steps))
                .collect(),
            std_error: has_mean.then(|| sd / (arls.len() as f64).sqrt()),
            arl_range: Some(RANGE.map(|probability| quantile(&mut arls, probability))),
            ..pooled
        };
        Ok((point, arls))
    }
}

/// Whether the limits for a known process are the same number of standard deviations whatever its parameters.
fn has_fixed_width(scenario: &Scenario) -> bool {
    let chart = &scenario.chart;
    let has_fixed_shape = matches!(chart.assumed.noise(), Noise::Normal { .. } | Noise::Exponential { .. });
    let is_independent = !chart.assumed.has_memory() && chart.assumed.spec.cycles.is_empty();
    has_fixed_shape && (chart.input == Input::Residuals || is_independent)
}

/// α, where the share of sorted values above x falls like x^(−α).
fn tail_index(sorted: &[f64]) -> f64 {
    let tail = &sorted[sorted.len() - 1 - ((TAIL_SHARE * sorted.len() as f64) as usize).max(10)..];
    let log_excess = tail[1..].iter().map(|value| (value / tail[0]).ln()).sum::<f64>() / (tail.len() - 1) as f64;
    if log_excess.is_nan() { 0.0 } else { log_excess.recip() }
}
