//! What a chart is fed, without units: the observations of a process, or their residuals under a model.
//!
//! If ar(B) Y = c + ma(B) ε, then the residuals under a model with polynomials AR and MA follow
//! ar(B) MA(B) r = AR(B) ma(B) ε + a deterministic term. So a wrong filter gives just another ARMA process.

use super::noise::Noise;
use super::periodic::Periodic;
use super::process::Process;
use super::recursion::Recursion;
use crate::numeric::polynomial::{Filter, carried_over, is_stable, lagged_terms, multiply, remember, weighted};
use crate::problem::{Error, Result};

/// A deterministic term below this many units of the noise is rounding.
const NEGLIGIBLE: f64 = 1e-9;

/// ar(B) xₜ = forcing(t) + ma(B) eₜ for steps t = 1, 2, …, where the input is `origin` + unit·x.
#[derive(Clone, Debug)]
pub struct InputProcess {
    /// The law of a single e; a step uses the mean of `subgroup_size` of them.
    pub noise: Noise,
    /// What one count is in these units, since counts cannot be scaled as other noise is; 1 for other noise.
    pub count_size: f64,
    pub subgroup_size: u32,
    /// The values in a subgroup. With `within_sd`, they scatter about x, and `subgroup_size` is 1.
    pub members: u32,
    pub within_sd: Option<f64>,
    pub ar: Vec<f64>,
    pub ma: Vec<f64>,
    pub offset: f64,
    pub slope: f64,
    /// Further forcing at the first steps, while a filter works off initial values that it does not expect.
    pub lead_in: Vec<f64>,
    /// Further forcing from the cycles that reach the chart.
    periodic: Periodic,
    pub past_inputs: Vec<f64>,
    pub past_noise: Vec<f64>,
    /// X₀, as a chart that looks back sees it.
    pub previous: f64,
    /// Whether the past is drawn from the stationary law. The values above are then its means.
    pub is_past_drawn: bool,
    /// The mean of x without its trend and cycles; `None` with a unit or explosive root.
    pub mean: Option<f64>,
    pub origin: f64,
}

impl InputProcess {
    pub fn observations(source: &Process, unit: f64, subgroup_size: u64) -> Self {
        let (ar_sum, ma_sum) = (source.ar.iter().sum::<f64>(), source.ma.iter().sum::<f64>());
        let (past, trend) = (&source.past_observations, source.spec.trend);
        let noise = Self::noise(source, unit, subgroup_size);
        let forcing = source.intercept + ma_sum * noise.origin;
        let (origin, leftover) = match source.mean {
            Some(_) => (forcing / ar_sum, 0.0),
            None => (past[0], forcing - ar_sum * past[0]),
        };
        let cycles = Periodic::of(&[(source, unit.recip())]).above(NEGLIGIBLE);
        let past_inputs: Vec<f64> =
            past.iter().zip(0..).map(|(value, lag)| (value - origin) / unit + cycles.at(-lag)).collect();
        Self {
            ar: source.ar.clone(),
            ma: source.ma.clone(),
            offset: (leftover + trend * (source.first_time - 1.0)) / unit,
            slope: trend / unit,
            periodic: cycles.filtered(&source.ar),
            previous: past_inputs[0],
            past_inputs,
            mean: source.mean.map(|_| noise.noise_mean() * ma_sum / ar_sum),
            origin,
            ..noise
        }
    }

    /// The residuals of a process under its own model.
    pub fn noise(source: &Process, unit: f64, subgroup_size: u64) -> Self {
        let (noise, origin) = (source.noise().scaled(1.0 / unit), source.noise().location());
        let past_noise: Vec<f64> = source.past_noise.iter().map(|value| (value - origin) / unit).collect();
        let (within_sd, members) = (source.spec.within_sd.map(|sd| sd / unit), subgroup_size as u32);
        let count_size = if noise.is_counts() { unit.recip() } else { 1.0 };
        Self {
            noise,
            count_size,
            subgroup_size: if within_sd.is_some() { 1 } else { members },
            members,
            within_sd,
            ar: vec![1.0],
            ma: vec![1.0],
            offset: 0.0,
            slope: 0.0,
            lead_in: Vec::new(),
            periodic: Periodic::default(),
            past_inputs: past_noise.clone(),
            previous: past_noise[0],
            past_noise,
            is_past_drawn: source.spec.initial.stationary,
            mean: Some(count_size * noise.mean()),
            origin,
        }
    }

    /// The residuals of `source` under `model`, whose filter starts from the source's initial values.
    pub fn residuals(source: &Process, model: &Process, unit: f64, subgroup_size: u64) -> Result<Self> {
        let (true_ar, model_ar) = source.spec.without_common_ar_factors(&model.spec);
        // Beyond so many steps no initial value enters the recursion directly.
        let reach = source.ar.len() + source.ma.len() + model.ar.len() + model.ma.len();
        // What the model's cycles leave of the true ones passes through its filter.
        let leftover =
            Periodic::of(&[(source, unit.recip()), (model, -unit.recip())]).above(NEGLIGIBLE).filtered(&model.ar);
        if subgroup_size > 1 && source.spec.within_sd.is_none() && !leftover.is_zero() {
            let expected = "1, since the true cycles differ from those of the chart, and change within a subgroup";
            return Err(Error::invalid("/chart/subgroup_size", expected, subgroup_size));
        }
        let (path, size) = mean_path(source, model, |step| unit * leftover.at(step), 2 * reach + 2)?;
        let negligible = NEGLIGIBLE + 1e3 * f64::EPSILON * size / unit;
        let noise = Self { periodic: leftover.filtered(&true_ar), ..Self::noise(source, unit, subgroup_size) };
        let with_polynomials = |ar, ma| Self { ar, ma, ..noise.clone() }.following(&path, reach, unit, negligible);
        // Equal moving averages cancel too, unless the initial values or the cycles have set them ringing.
        let cancels = source.ma == model.ma && (leftover.is_zero() || model.ma.len() == 1);
        let reduced = cancels.then(|| with_polynomials(true_ar.clone(), model_ar.clone()));
        Ok(reduced.filter(|input| input.lead_in.len() <= reach).unwrap_or_else(|| {
            let mut full = with_polynomials(multiply(&true_ar, &model.ma), multiply(&model_ar, &source.ma));
            full.lead_in.truncate(reach);
            full
        }))
    }

    /// With the forcing that makes its mean take `path`, which is in the data's units and, but for the cycles, linear from `reach` on.
    fn following(mut self, path: &[f64], reach: usize, unit: f64, negligible: f64) -> Self {
        let (ar_sum, ma_sum) = (self.ar.iter().sum::<f64>(), self.ma.iter().sum::<f64>());
        let (noise_mean, previous) = (self.noise_mean(), self.origin + unit * self.previous);
        let forcing_from = |origin: f64, past: f64| -> Vec<f64> {
            let mut filter = Filter::new(&self.ar, &[1.0]);
            let all =
                path.iter().map(|x| filter.next((x - origin) / unit - past) + ar_sum * past - ma_sum * noise_mean);
            all.zip(1..).map(|(all, step)| all - self.periodic.at(step)).collect()
        };
        let (forcing, last) = (forcing_from(path[0], 0.0), path.len() - 1);
        let rise = forcing[last] - forcing[reach];
        let slope = if rise.abs() > negligible { rise / (last - reach) as f64 } else { 0.0 };
        let offset = forcing[last] - slope * path.len() as f64;
        self.mean = is_stable(&self.ar).then(|| noise_mean * ma_sum / ar_sum);
        (self.origin, self.offset) = match self.mean {
            Some(_) => (path[0] + unit * offset / ar_sum, 0.0),
            None => (path[0], offset),
        };
        let past = self.mean.unwrap_or(0.0);
        let steady = |step: usize| self.offset + slope * (step + 1) as f64;
        let mut lead_in: Vec<f64> =
            forcing_from(self.origin, past).iter().enumerate().map(|(step, all)| all - steady(step)).collect();
        while lead_in.pop_if(|extra| extra.abs() <= 2.0 * negligible).is_some() {}
        // A filter that has long been running has worked off its initial values.
        lead_in.retain(|_| !self.is_past_drawn);
        let (past_inputs, past_noise) = (vec![past; self.ar.len()], vec![noise_mean; self.ma.len()]);
        Self { past_inputs, past_noise, lead_in, slope, previous: (previous - self.origin) / unit, ..self }
    }

    pub fn forcing(&self, step: u64) -> f64 {
        self.offset
            + self.slope * step as f64
            + self.lead_in.get(step as usize - 1).unwrap_or(&0.0)
            + self.periodic.at(step as i64)
    }

    /// The forcing at a step before the first, which is 0 or less.
    pub fn earlier_forcing(&self, step: i64) -> f64 {
        self.offset + self.periodic.at(step)
    }

    /// Whether runs of this chart differ already before their first step.
    pub fn first_state_varies(&self, recursion: &Recursion) -> bool {
        self.is_past_drawn && self.is_stationary() && !(self.is_independent() && recursion.lag() == 0.0)
    }

    pub fn is_periodic(&self) -> bool {
        !self.periodic.is_zero()
    }

    /// Whether the forcing is the same at all steps after the first `steps`.
    pub fn is_settled_after(&self, steps: u64) -> bool {
        self.slope == 0.0 && !self.is_periodic() && self.lead_in.len() as u64 <= steps
    }

    pub fn is_stationary(&self) -> bool {
        self.mean.is_some() && self.slope == 0.0
    }

    /// The first input without its own noise.
    pub fn first_prediction(&self) -> f64 {
        self.forcing(1) + carried_over((&self.ar, &self.past_inputs), (&self.ma, &self.past_noise))
    }

    /// Its noise alone, with no memory and no forcing.
    pub fn without_past(&self) -> Self {
        let (ar, ma, lead_in, periodic) = (vec![1.0], vec![1.0], Vec::new(), Periodic::default());
        let mean = Some(self.noise_mean());
        Self { ar, ma, lead_in, periodic, offset: 0.0, slope: 0.0, mean, is_past_drawn: false, ..self.clone() }
    }

    pub fn is_independent(&self) -> bool {
        self.ar[1..].iter().chain(&self.ma[1..]).all(|term| *term == 0.0)
    }

    pub fn noise_mean(&self) -> f64 {
        self.count_size * self.noise.mean()
    }

    /// The standard deviation within a subgroup, if its values are normal about their mean and independent of all else.
    pub fn normal_scatter(&self) -> Option<f64> {
        let is_plain = matches!(self.noise, Noise::Normal { .. }) && self.is_independent();
        self.within_sd.or(is_plain.then(|| self.noise.unit()))
    }

    /// The standard deviation of a step's noise (its scale where it has none).
    pub fn noise_sd(&self) -> f64 {
        self.count_size * self.noise.unit() / f64::from(self.subgroup_size).sqrt()
    }

    /// What a lasting unit of noise adds to the input in the end.
    pub fn steady_gain(&self) -> f64 {
        self.ma.iter().sum::<f64>() / self.ar.iter().sum::<f64>()
    }
}

/// The first residuals if every ε were at its mean, and the largest number that went into them. The filter adds
/// `added` at each step from 1.
fn mean_path(source: &Process, model: &Process, added: impl Fn(i64) -> f64, steps: usize) -> Result<(Vec<f64>, f64)> {
    let (mut values, mut noise) = source.past_for(model)?;
    let mut residuals = noise.clone();
    let [true_ar, true_ma, model_ar, model_ma] =
        [&source.ar, &source.ma, &model.ar, &model.ma].map(|p| lagged_terms(p));
    let (mean, mut size) = (source.noise().mean(), 0.0_f64);
    let next = |step: usize| {
        let value = source.forcing(step as f64) - weighted(&true_ar, &values) + weighted(&true_ma, &noise) + mean;
        let residual = value - model.forcing(step as f64) + weighted(&model_ar, &values)
            - weighted(&model_ma, &residuals)
            + added(step as i64 + 1);
        size = size.max(value.abs()).max(residual.abs());
        remember(&mut values, value);
        remember(&mut noise, mean);
        remember(&mut residuals, residual);
        residual
    };
    let path = (0..steps).map(next).collect();
    super::check::require(size <= super::check::LARGEST, "/process", "residuals that stay below 1e100", size)?;
    Ok((path, size))
}
