//! The time-series model that generates the observations.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use super::cycle::Cycle;
use super::noise::{Noise, one};
use crate::numeric::polynomial::{self, box_jenkins, difference, multiply, trimmed};
use crate::problem::{Error, Result};

const MOST_COEFFICIENTS: u64 = 100;
const MOST_FRACTIONAL_TERMS: u64 = 1000;
const MOST_LAGS: u64 = 2000;
const LONGEST_WARM_UP: f64 = 4000.0;

/// After so many steps from its mean, an autoregression lacks about a millionth of its stationary variance.
pub fn steps_to_stationarity(ar: &[f64]) -> f64 {
    polynomial::steps_to_forget(ar, 1e-3)
}

/// φ(B) Φ(Bˢ) (1−B)ᵈ (1−Bˢ)ᴰ Yₜ = constant + trend·t + Σ βⱼxⱼ + θ(B) Θ(Bˢ) εₜ.
///
/// Signs are Box–Jenkins: φ(B) = 1 − φ₁B − … and θ(B) = 1 − θ₁B − …, so R's `ma` has the opposite sign.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Process)]
pub struct ProcessSpec {
    #[serde(default)]
    pub constant: f64,
    #[serde(default)]
    pub trend: f64,
    /// φ₁, φ₂, …
    #[serde(default)]
    pub ar: Vec<f64>,
    /// θ₁, θ₂, …
    #[serde(default)]
    pub ma: Vec<f64>,
    /// The order of differencing, from −1 to 3; may be fractional.
    #[serde(default)]
    pub d: f64,
    /// The lags after which a fractional (1−B)ᵈ is cut.
    #[serde(default = "default_fractional_terms")]
    #[schema(default = 100)]
    pub fractional_terms: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seasonal: Option<Seasonal>,
    #[serde(default)]
    pub exogenous: Vec<Exogenous>,
    /// Up to 3 fixed seasonal profiles, which are added to Y. The equation and `initial` then describe Y without them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cycles: Vec<Cycle>,
    pub noise: Noise,
    /// For subgroups whose means vary from lot to lot, or are correlated. The equation then describes the means, and the
    /// values of a subgroup are normal about theirs with this standard deviation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within_sd: Option<f64>,
    #[serde(default)]
    pub initial: Initial,
}

fn default_fractional_terms() -> u64 {
    100
}

/// The seasonal factors Φ(Bˢ), Θ(Bˢ) and (1−Bˢ)ᴰ.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Seasonal {
    /// s, the number of observations in a season.
    pub period: u64,
    #[serde(default)]
    pub ar: Vec<f64>,
    #[serde(default)]
    pub ma: Vec<f64>,
    /// D, from 0 to 2.
    #[serde(default)]
    pub d: u64,
}

/// One term βx, with x held at `value`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Exogenous {
    pub coefficient: f64,
    #[serde(default = "one")]
    #[schema(default = 1)]
    pub value: f64,
}

/// What came before the first step.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Initial {
    /// By default the in-control mean, or 0 where the process has none.
    pub observation: Option<PastValues>,
    /// By default the mean of the noise.
    pub noise: Option<PastValues>,
    /// t at the first step; 1 by default.
    pub time: Option<f64>,
    /// Draws the past from the process's own law for each run, as for a chart that is switched on at any time.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stationary: bool,
}

/// One number for every lag, or a list with the most recent first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
#[schema(as = Lags)]
pub enum PastValues {
    All(f64),
    Each(Vec<f64>),
}

impl PastValues {
    fn expand(&self, pointer: &str, lags: usize) -> Result<Vec<f64>> {
        // A chart may use one lag even where the process uses none.
        let lags = lags.max(1);
        match self {
            Self::All(value) => check::number(pointer, *value).map(|()| vec![*value; lags]),
            Self::Each(values) if values.len() < lags => Err(Error::invalid(
                pointer,
                &format!("one number, or a list that covers all {lags} lags"),
                format!("a list of {}", values.len()),
            )),
            Self::Each(values) => {
                check::at_most(pointer, values.len() as u64, MOST_LAGS, "values")?;
                check::each(pointer, values, check::number).map(|()| values[..lags].to_vec())
            }
        }
    }
}

/// A checked process, multiplied out to ar(B) Yₜ = intercept + trend·t + ma(B) εₜ.
#[derive(Clone, Debug)]
pub struct Process {
    /// The request's process with every default filled in.
    pub spec: ProcessSpec,
    pub ar: Vec<f64>,
    pub ma: Vec<f64>,
    /// The constant and the exogenous terms.
    pub intercept: f64,
    /// The in-control mean without the trend; `None` with a unit or explosive root.
    pub mean: Option<f64>,
    /// Most recent first, and never empty.
    pub past_observations: Vec<f64>,
    pub past_noise: Vec<f64>,
    pub first_time: f64,
}

impl Process {
    pub fn new(mut spec: ProcessSpec) -> Result<Self> {
        spec.check()?;
        let (ar, ma) = spec.polynomials();
        let intercept = spec.constant + spec.exogenous.iter().map(|x| x.coefficient * x.value).sum::<f64>();
        check::number("/process/exogenous", intercept)?;
        let has_unit_root = spec.d >= 1.0 || spec.seasonal.as_ref().is_some_and(|season| season.d > 0);
        let mean = (!has_unit_root && polynomial::is_stable(&ar))
            .then(|| (intercept + ma.iter().sum::<f64>() * spec.noise.mean()) / ar.iter().sum::<f64>());
        let mean_is_moderate = mean.is_none_or(|mean| mean.abs() <= check::LARGEST);
        check::require(mean_is_moderate, "/process", "a mean from -1e100 to 1e100", mean.unwrap_or(0.0))?;

        // A past that is drawn has the usual initial values as its mean, and the resolved process does not state them.
        let mut drawn = spec.initial.clone();
        if drawn.stationary {
            spec.check_stationary_start(&ar, mean)?;
            spec.initial.time.get_or_insert(1.0);
        }
        let initial = if drawn.stationary { &mut drawn } else { &mut spec.initial };
        let past_observations = (initial.observation.get_or_insert(PastValues::All(mean.unwrap_or(0.0))))
            .expand("/process/initial/observation", ar.len() - 1)?;
        let past_noise = initial
            .noise
            .get_or_insert(PastValues::All(spec.noise.mean()))
            .expand("/process/initial/noise", ma.len() - 1)?;
        let first_time = *initial.time.get_or_insert(1.0);
        check::between("/process/initial/time", first_time, -1e15, 1e15)?;
        let has_phase = spec.cycles.is_empty() || first_time.fract() == 0.0;
        check::require(has_phase, "/process/initial/time", "a whole number, since there are cycles", first_time)?;
        Ok(Self { spec, ar, ma, intercept, mean, past_observations, past_noise, first_time })
    }

    pub fn noise(&self) -> Noise {
        self.spec.noise
    }

    /// Apart from its cycles.
    pub fn is_stationary(&self) -> bool {
        self.mean.is_some() && self.spec.trend == 0.0
    }

    /// The field whose terms make the process grow exponentially, as opposed to wander.
    pub fn explosive_field(&self) -> Option<&'static str> {
        // Clear of the rounding that scatters a repeated unit root.
        const SLOWEST_GROWTH: f64 = 1.001;
        let explodes = |terms: &[f64]| {
            let damped = box_jenkins(terms, 1).into_iter().zip(0..).map(|(c, lag)| c / SLOWEST_GROWTH.powi(lag));
            self.mean.is_none() && !polynomial::is_stable(&damped.collect::<Vec<_>>())
        };
        let seasonal = self.spec.seasonal.as_ref().map_or(&[][..], |season| &season.ar);
        let fields = [("/process/ar", &self.spec.ar[..]), ("/process/seasonal/ar", seasonal)];
        fields.into_iter().find(|(_, terms)| explodes(terms)).map(|(pointer, _)| pointer)
    }

    pub fn has_memory(&self) -> bool {
        self.ar.len() > 1 || self.ma.len() > 1
    }

    /// The deterministic terms, so many steps after the first.
    pub fn forcing(&self, later: f64) -> f64 {
        self.intercept + self.spec.trend * (self.first_time + later)
    }

    /// The first observation without its own ε.
    pub fn first_prediction(&self) -> f64 {
        self.forcing(0.0) + polynomial::carried_over((&self.ar, &self.past_observations), (&self.ma, &self.past_noise))
    }

    /// The observations at the steps from `first` on, counted from the first step as 0, for the given ε and further terms.
    /// The lags start from the initial values. The cycles are not added.
    pub fn generate(&self, first: f64, noise_and_added: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
        let (ar, ma) = (polynomial::lagged_terms(&self.ar), polynomial::lagged_terms(&self.ma));
        let (mut values, mut past_noise) =
            (VecDeque::from(self.past_observations.clone()), VecDeque::from(self.past_noise.clone()));
        let next = |(step, (noise, added)): (usize, (f64, f64))| {
            let carried = polynomial::weighted(&ma, &past_noise) - polynomial::weighted(&ar, &values);
            let value = self.forcing(first + step as f64) + added + carried + noise;
            polynomial::remember(&mut values, value);
            polynomial::remember(&mut past_noise, noise);
            value
        };
        noise_and_added.enumerate().map(next).collect()
    }

    /// The past observations and noise, for as many lags as this process or `other` has.
    pub(super) fn past_for(&self, other: &Self) -> Result<(VecDeque<f64>, VecDeque<f64>)> {
        let expand = |given: &Option<PastValues>, usual: f64, pointer, lags: usize| {
            given.as_ref().unwrap_or(&PastValues::All(usual)).expand(pointer, lags - 1).map(VecDeque::from)
        };
        let Initial { observation, noise, .. } = &self.spec.initial;
        Ok((
            expand(
                observation,
                self.past_observations[0],
                "/process/initial/observation",
                self.ar.len().max(other.ar.len()),
            )?,
            expand(noise, self.past_noise[0], "/process/initial/noise", self.ma.len().max(other.ma.len()))?,
        ))
    }
}

impl ProcessSpec {
    /// Independent values.
    pub fn of_noise(noise: Noise) -> Self {
        let (ar, ma, exogenous, cycles) = Default::default();
        let (fractional_terms, initial) = (default_fractional_terms(), Initial::default());
        Self {
            constant: 0.0,
            trend: 0.0,
            ar,
            ma,
            d: 0.0,
            fractional_terms,
            seasonal: None,
            exogenous,
            cycles,
            noise,
            within_sd: None,
            initial,
        }
    }

    fn check(&self) -> Result<()> {
        self.noise.check()?;
        self.check_counts_are_plain()?;
        self.within_sd.map_or(Ok(()), |sd| {
            check::between("/process/within_sd", sd, 1e-12 * self.noise.unit(), 1e12 * self.noise.unit())
        })?;
        Cycle::check_all(&self.cycles)?;
        check::number("/process/constant", self.constant)?;
        check::number("/process/trend", self.trend)?;
        check_coefficients("/process/ar", &self.ar)?;
        check_coefficients("/process/ma", &self.ma)?;
        check::between("/process/d", self.d, -1.0, 3.0)?;
        check::count("/process/fractional_terms", self.fractional_terms, MOST_FRACTIONAL_TERMS, "terms")?;
        check::at_most("/process/exogenous", self.exogenous.len() as u64, MOST_COEFFICIENTS, "terms")?;
        for (index, term) in self.exogenous.iter().enumerate() {
            check::number(&format!("/process/exogenous/{index}/coefficient"), term.coefficient)?;
            check::number(&format!("/process/exogenous/{index}/value"), term.value)?;
        }
        let Some(season) = &self.seasonal else { return Ok(()) };
        check::count("/process/seasonal/period", season.period, MOST_LAGS, "observations")?;
        check_coefficients("/process/seasonal/ar", &season.ar)?;
        check_coefficients("/process/seasonal/ma", &season.ma)?;
        check::between("/process/seasonal/d", season.d as f64, 0.0, 2.0)?;
        let ar_lags = (self.ar.len() + difference(self.d, 1, self.fractional_terms as usize).len() - 1) as u64
            + season.period * (season.ar.len() as u64 + season.d);
        let ma_lags = self.ma.len() as u64 + season.period * season.ma.len() as u64;
        check::at_most("/process/seasonal", ar_lags.max(ma_lags), MOST_LAGS, "lags in all")
    }

    fn check_stationary_start(&self, ar: &[f64], mean: Option<f64>) -> Result<()> {
        let refuse = |expected, found| Err(Error::invalid("/process/initial/stationary", expected, found));
        match () {
            () if self.initial.observation.is_some() || self.initial.noise.is_some() => {
                refuse("either a stationary start or initial values", "both")
            }
            () if mean.is_none() || self.trend != 0.0 => refuse("a stationary process", "a trend or a unit root"),
            () if steps_to_stationarity(ar) > LONGEST_WARM_UP => {
                refuse("a process that forgets its past within 4000 steps", "one that takes longer")
            }
            () => Ok(()),
        }
    }

    fn check_counts_are_plain(&self) -> Result<()> {
        let terms = [
            ("constant", self.constant != 0.0),
            ("trend", self.trend != 0.0),
            ("ar", !self.ar.is_empty()),
            ("ma", !self.ma.is_empty()),
            ("d", self.d != 0.0),
            ("seasonal", self.seasonal.is_some()),
            ("exogenous", !self.exogenous.is_empty()),
            ("cycles", !self.cycles.is_empty()),
            ("within_sd", self.within_sd.is_some()),
        ];
        let given = terms.into_iter().find(|(_, is_given)| *is_given && self.noise.is_counts());
        given.map_or(Ok(()), |(name, _)| {
            let expected = format!("none, since {} counts are independent and take no terms", self.noise.name());
            Err(Error::invalid(&format!("/process/{name}"), &expected, "one"))
        })
    }

    /// With so much more variance in its noise, and the same mean.
    pub fn with_wider_noise(&self, variance: f64) -> Self {
        let noise = self.noise.scaled((1.0 + variance / self.noise.unit().powi(2)).sqrt());
        let moved = (self.noise.mean() - noise.mean()) * self.polynomials().1.iter().sum::<f64>();
        Self {
            noise,
            constant: self.constant + moved,
            initial: Initial { noise: None, ..self.initial.clone() },
            ..self.clone()
        }
    }

    /// φ(B), (1−B)ᵈ, Φ(Bˢ) and (1−Bˢ)ᴰ, with each whole difference as a factor of its own.
    fn ar_factors(&self) -> Vec<Vec<f64>> {
        let whole = |count: f64, period| vec![difference(1.0, period, 0); count as usize];
        let mut factors = vec![box_jenkins(&self.ar, 1)];
        match self.d >= 0.0 && self.d.fract() == 0.0 {
            true => factors.extend(whole(self.d, 1)),
            false => factors.push(difference(self.d, 1, self.fractional_terms as usize)),
        }
        if let Some(season) = &self.seasonal {
            factors.push(box_jenkins(&season.ar, season.period as usize));
            factors.extend(whole(season.d as f64, season.period as usize));
        }
        factors
    }

    /// The autoregressive polynomials of two processes, without the factors that they share.
    pub(super) fn without_common_ar_factors(&self, other: &Self) -> (Vec<f64>, Vec<f64>) {
        let (mut own, mut others) = (self.ar_factors(), other.ar_factors());
        own.retain(|factor| others.iter().position(|same| same == factor).map(|at| others.remove(at)).is_none());
        (product(&own), product(&others))
    }

    /// The products of the autoregressive and of the moving-average factors.
    pub fn polynomials(&self) -> (Vec<f64>, Vec<f64>) {
        let mut ma = vec![box_jenkins(&self.ma, 1)];
        ma.extend(self.seasonal.iter().map(|season| box_jenkins(&season.ma, season.period as usize)));
        (product(&self.ar_factors()), product(&ma))
    }
}

fn product(factors: &[Vec<f64>]) -> Vec<f64> {
    trimmed(factors.iter().fold(vec![1.0], |product, factor| multiply(&product, factor)))
}

fn check_coefficients(pointer: &str, coefficients: &[f64]) -> Result<()> {
    check::at_most(pointer, coefficients.len() as u64, MOST_COEFFICIENTS, "coefficients")?;
    check::each(pointer, coefficients, |pointer, value| check::between(pointer, value, -1e3, 1e3))
}
