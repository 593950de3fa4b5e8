//! What a caller can say about an analysis, and the checked request that it amounts to.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::{IntoParams, ToSchema};

use crate::analysis::design::{ChartChoice, ChartRequest, Family, TextbookChart};
use crate::analysis::fit::{D_RANGE, MOST_TERMS, NoiseChoice};
use crate::analysis::models::{Kind, ModelRequest};
use crate::analysis::pipeline::{Analysis, BaselineRequest, Request};
use crate::model::{Rule, ShiftType, Sides, check};
use crate::problem::{Error, Result, quote, show};
use crate::report::words::phrases::textbook_name;
use crate::report::{Labels, Quantity};
use crate::series::{Data, Expected};

const MOST_EXCLUSIONS: u64 = 200;
const RULE_SETS: [(&str, Rule); 3] =
    [("western_electric", Rule::WesternElectric), ("westgard", Rule::Westgard), ("nelson", Rule::Nelson)];

/// Those that a mean and a standard deviation settle.
const PLAIN_FAMILIES: [NoiseChoice; 4] =
    [NoiseChoice::Auto, NoiseChoice::Normal, NoiseChoice::Poisson, NoiseChoice::Binomial];

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct AnalyzeOptions {
    /// The chart to run: the quickest by default, or one of a given type, or a textbook chart with its 3-sigma limits
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chart: Option<ChartChoice>,
    /// The columns to watch together on a multivariate chart, separated by commas; from 2 to 50
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variables: Option<String>,
    /// Runs rules for a textbook chart or a Shewhart chart: `western_electric`, `westgard` or `nelson`, with commas between them
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rules: Option<String>,
    /// How many values or subgroups at the start are in control. By default those before the first lasting change, and at most half
    pub baseline: Option<u64>,
    /// The baseline's first point, by its number or its time
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline_from: Option<String>,
    /// The baseline's last point, by its number or its time, in place of `baseline`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub baseline_to: Option<String>,
    /// Points whose cause is known, to leave out of the findings, the baseline and the chart, by number or time: a list such as `7,21-25,2024-03-01..2024-03-05`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exclude: Option<String>,
    /// `false` keeps outliers in the baseline, as a textbook chart does by default
    pub screen: Option<bool>,
    /// The known mean of independent normal values, in place of an estimate. For counts, their known mean, rate or proportion
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<f64>,
    /// Their known standard deviation, in place of an estimate
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sd: Option<f64>,
    /// The mean number of values or subgroups between false alarms; 370 by default
    pub arl0: Option<f64>,
    /// The level shift to detect, in standard deviations of the noise. By default 1, or more for a
    /// wandering series, in which no chart could see that. For counts, the rate becomes 1 + `shift` times as large or as small.
    /// With `variables` it is a Mahalanobis distance
    pub shift: Option<f64>,
    /// `scale` designs for values that become 1 + `shift` times as large or as small. It is the default for gaps between events
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shift_type: Option<ShiftType>,
    /// The chance that the chart really has at least that `arl0`, given a baseline of this length; 0.9 by default
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    /// `false` takes the fitted model as true, and gives no guarantee
    pub estimated: Option<bool>,
    /// The directions to watch; both by default
    #[param(inline)]
    pub sides: Option<Sides>,
    /// Start the chart afresh after each signal
    pub reset: Option<bool>,
    /// The autoregressive order, in place of the one chosen
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p: Option<u64>,
    /// The order of differencing, in place of the one chosen
    #[serde(skip_serializing_if = "Option::is_none")]
    pub d: Option<f64>,
    /// The moving-average order, in place of the one chosen
    #[serde(skip_serializing_if = "Option::is_none")]
    pub q: Option<u64>,
    /// The values in a season, in place of the one found; 0 for no season
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<u64>,
    /// Take a trend as normal, and not as a finding
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trend: Option<bool>,
    /// The noise family, in place of the one chosen
    #[param(inline)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<NoiseChoice>,
}

impl AnalyzeOptions {
    pub fn model(&self) -> ModelRequest {
        let Self { mean, sd, p, d, q, period, trend, noise, .. } = *self;
        ModelRequest { mean, sd, p, d, q, period, trend, noise }
    }

    pub fn textbook(&self) -> Option<TextbookChart> {
        self.chart.and_then(ChartChoice::textbook)
    }

    /// What they say the file holds.
    pub fn expected(&self) -> Expected {
        match (self.textbook(), self.noise.and_then(NoiseChoice::are_trials)) {
            _ if self.variables.is_some() => Expected::AsStated,
            (Some(TextbookChart::Xmr), _) => Expected::Values,
            (Some(TextbookChart::XbarR | TextbookChart::XbarS), _) => Expected::Subgroups,
            (Some(TextbookChart::C), _) => Expected::Counts,
            (Some(TextbookChart::P | TextbookChart::Np | TextbookChart::LaneyP), _) | (None, Some(true)) => {
                Expected::Proportions
            }
            (Some(TextbookChart::U | TextbookChart::LaneyU), _) | (None, Some(false)) => Expected::Rates,
            (None, None) => Expected::Anything,
        }
    }

    /// Checks them for `data` of this kind, whose process `is_given` or not. The request is for a full design.
    pub fn request(&self, (kind, data): (Kind, &Data), is_given: bool, labels: Labels) -> Result<Request> {
        if kind == Kind::Vectors {
            self.check_beside_variables()?;
        }
        let (rules, asked) = (self.rule_sets()?, self.chart.unwrap_or(ChartChoice::Auto));
        // The named rules were made for 3-sigma limits.
        let chart =
            if asked == ChartChoice::Auto && !rules.is_empty() { usual_textbook(kind, data).choice() } else { asked };
        self.check_chart(chart, !rules.is_empty())?;
        let arl0 = self.arl0.unwrap_or(370.0);
        check::between("/arl0", arl0, 2.0, 1e7)?;
        self.shift.map_or(Ok(()), |shift| check::between("/shift", shift, 0.01, 100.0))?;
        self.check_model(kind)?;
        let confidence = match (self.estimated != Some(false) && !is_given, self.confidence) {
            (true, confidence) => Some(confidence.unwrap_or(0.9)),
            (false, Some(confidence)) => {
                return Err(Error::invalid("/confidence", "none, since nothing is taken as estimated", confidence));
            }
            (false, None) => None,
        };
        confidence.map_or(Ok(()), |confidence| check::between("/confidence", confidence, 0.5, 0.99))?;
        chart.textbook().map_or(Ok(()), |textbook| check_textbook(textbook, kind, data))?;
        let (excluded, (start, end)) = (self.excluded(labels)?, self.named_baseline(labels)?);
        if end == Some(0) && !is_given {
            return Err(out_of_range(0, labels));
        }
        let (&Self { shift, shift_type, .. }, sides) = (self, self.sides.unwrap_or(Sides::Two));
        let screens = self.screen.unwrap_or(chart.textbook().is_none());
        let (are_gaps, is_brief) = (false, false);
        let chart = ChartRequest { chart, rules, arl0, confidence, shift, shift_type, sides, are_gaps, is_brief };
        Ok(Request {
            baseline: BaselineRequest { start, end, excluded, screens },
            chart,
            resets: self.reset == Some(true),
            possible: possible(data, labels),
        })
    }

    /// With every default filled in, so that they ask for the same analysis again.
    pub fn resolved(
        &self,
        request: &Request,
        Analysis { baseline, assumptions, chart, .. }: &Analysis,
        is_given: bool,
    ) -> Self {
        let (ModelRequest { p, d, q, noise, .. }, promise) = (assumptions.request, chart.promise);
        Self {
            chart: request.chart.chart.textbook().map(TextbookChart::choice).or(self.chart),
            baseline: Some(baseline.to as u64),
            baseline_from: self.baseline_from.clone().or((baseline.from > 1).then(|| baseline.from.to_string())),
            screen: Some(request.baseline.screens),
            arl0: Some(promise.arl0),
            shift: Some(promise.shift),
            shift_type: Some(promise.shift_type),
            confidence: request.chart.confidence,
            estimated: self.estimated.or(Some(!is_given)),
            sides: Some(promise.sides),
            reset: Some(request.resets),
            p,
            d,
            q,
            noise,
            ..self.clone()
        }
    }

    fn check_beside_variables(&self) -> Result<()> {
        let is_of_vectors =
            |chart: ChartChoice| chart.family().is_some_and(|family| Family::OF_VECTORS.contains(&family));
        if let Some(chart) = self.chart.filter(|chart| *chart != ChartChoice::Auto && !is_of_vectors(*chart)) {
            let expected = "`auto`, `hotelling` or `multivariate_ewma` beside `variables`";
            return Err(Error::invalid("/chart", expected, json!(chart)).settled_by([
                "auto",
                "hotelling",
                "multivariate_ewma",
            ]));
        }
        let misplaced = [
            ("/rules", json!(self.rules)),
            ("/mean", json!(self.mean)),
            ("/sd", json!(self.sd)),
            ("/shift_type", json!(self.shift_type.filter(|kind| *kind != ShiftType::Level))),
            ("/sides", json!(self.sides.filter(|sides| *sides != Sides::Two))),
            ("/noise", json!(self.noise.filter(|noise| !matches!(noise, NoiseChoice::Auto | NoiseChoice::Normal)))),
            ("/p", json!(self.p.filter(|p| *p > 0))),
            ("/d", json!(self.d.filter(|d| *d != 0.0))),
            ("/q", json!(self.q.filter(|q| *q > 0))),
            ("/period", json!(self.period.filter(|period| *period > 1))),
            ("/trend", json!(self.trend.filter(|trend| *trend))),
        ];

        let expected = "none beside `variables`, which are charted as independent normal rows, in every direction";
        let given = misplaced.into_iter().find(|(_, value)| !value.is_null());
        given.map_or(Ok(()), |(pointer, value)| Err(Error::invalid(pointer, expected, value)))
    }

    fn check_chart(&self, chart: ChartChoice, has_rules: bool) -> Result<()> {
        match (chart.family(), self.mean) {
            (Some(family), _) if Family::OF_VECTORS.contains(&family) && self.variables.is_none() => {
                Err(Error::invalid("/variables", "the columns that this chart is to watch together", "none"))
            }
            (Some(family), _) if family != Family::Shewhart && has_rules => {
                let expected =
                    "none beside a chart with memory (they go with `chart=shewhart` and the textbook charts)";
                Err(Error::invalid("/rules", expected, "some"))
            }
            (_, Some(mean)) if chart.textbook().is_some_and(TextbookChart::is_laney) => {
                Err(Error::invalid("/mean", "none, since a Laney chart is estimated from its baseline", mean))
            }
            _ if self.shift_type == Some(ShiftType::Drift) => {
                Err(Error::invalid("/shift_type", "`level` or `scale`", "`drift`").settled_by(["level", "scale"]))
            }
            _ => Ok(()),
        }
    }

    fn check_model(&self, kind: Kind) -> Result<()> {
        self.mean.map_or(Ok(()), |mean| match kind {
            Kind::Counts { are_trials: true } => check::probability("/mean", mean),
            Kind::Counts { are_trials: false } => check::positive("/mean", mean),
            Kind::Values | Kind::Subgroups | Kind::Vectors => check::number("/mean", mean),
        })?;
        self.sd.map_or(Ok(()), |sd| check::positive("/sd", sd))?;
        check::at_most("/p", self.p.unwrap_or(0), MOST_TERMS, "terms")?;
        check::at_most("/q", self.q.unwrap_or(0), MOST_TERMS, "terms")?;
        check::between("/d", self.d.unwrap_or(0.0), D_RANGE.0, D_RANGE.1)?;
        let has_model =
            self.model().first_term().is_some() || self.noise.is_some_and(|noise| !PLAIN_FAMILIES.contains(&noise));
        let known =
            [("/mean", self.mean), ("/sd", self.sd)].map(|(pointer, value)| (pointer, has_model && value.is_some()));
        let expected = "no other model beside it, since it is that of independent normal values or plain counts";
        check::none_given(known, expected)
    }

    /// From names that are separated by commas. Each set is given once.
    fn rule_sets(&self) -> Result<Vec<Rule>> {
        let names = || {
            self.rules
                .iter()
                .flat_map(|list| list.split(','))
                .map(|name| name.trim().to_lowercase().replace(['-', ' '], "_"))
        };
        let keys = RULE_SETS.map(|(key, _)| key);
        if let Some(name) = names().find(|name| !(name.is_empty() || name == "none" || keys.contains(&name.as_str()))) {
            let expected = "`western_electric`, `westgard` or `nelson`, or several with commas between them";
            return Err(Error::invalid("/rules", expected, quote(&name)).settled_by(keys));
        }
        Ok(RULE_SETS.into_iter().filter(|(key, _)| names().any(|name| name == *key)).map(|(_, rule)| rule).collect())
    }

    /// The first row and the end, as far as the caller has named them.
    pub fn named_baseline(&self, labels: Labels) -> Result<(Option<usize>, Option<usize>)> {
        let points =
            |pointer, text: &Option<String>| text.as_ref().map(|text| labels.points(pointer, text)).transpose();
        let start = points("/baseline_from", &self.baseline_from)?.map(|points| points.start() - 1);
        let named_end = points("/baseline_to", &self.baseline_to)?.map(|points| *points.end());
        if let Some(count) = self.baseline {
            if count > labels.rows as u64 {
                return Err(out_of_range(count, labels));
            }
            if let Some(end) = named_end.filter(|end| *end as u64 != count) {
                let expected = format!("point {count} as `baseline` says, or no `baseline`");
                return Err(Error::invalid("/baseline_to", &expected, format!("point {end}")));
            }
        }
        match (start, named_end.or(self.baseline.map(|count| count as usize))) {
            (Some(start), end) if start >= end.unwrap_or(labels.rows) => Err(Error::invalid(
                "/baseline_from",
                "a point before the baseline's end",
                format!("point {}", start + 1),
            )),
            ends => Ok(ends),
        }
    }

    /// The points of `exclude`, counted from 1.
    fn excluded(&self, labels: Labels) -> Result<BTreeSet<usize>> {
        let items: Vec<&str> =
            self.exclude.iter().flat_map(|list| list.split(',')).filter(|item| !item.trim().is_empty()).collect();
        check::at_most("/exclude", items.len() as u64, MOST_EXCLUSIONS, "points and ranges")?;
        let mut is_excluded = vec![false; labels.rows + 1];
        for item in items {
            // A hyphen joins two numbers, unless together they are a month of the file.
            let by_hyphen =
                item.split_once('-').filter(|(a, b)| [a, b].iter().all(|end| end.trim().parse::<u32>().is_ok()));
            let (first, last) = item
                .split_once("..")
                .or(by_hyphen.filter(|_| labels.points("", item).is_err()))
                .unwrap_or((item, item));
            let (first, last) = (*labels.points("/exclude", first)?.start(), *labels.points("/exclude", last)?.end());
            if first > last {
                return Err(Error::invalid("/exclude", "a point or a range that the file has", quote(item)));
            }
            is_excluded[first..=last].fill(true);
        }
        Ok((1..=labels.rows).filter(|point| is_excluded[*point]).collect())
    }
}

/// The range of the measurements, as far as their kind tells it.
fn possible(data: &Data, labels: Labels) -> (f64, f64) {
    let are_per_cents = labels.name_and_unit().1 == "%" || labels.column.contains('%');
    match labels.quantity {
        Quantity::Proportion { .. } => (0.0, 1.0),
        Quantity::Count | Quantity::Rate { .. } | Quantity::Distance => (0.0, f64::INFINITY),
        // Growth and load are in per cent too, and then pass these.
        _ if are_per_cents && data.measurements().iter().flatten().all(|own| (0.0..=100.0).contains(own)) => {
            (0.0, 100.0)
        }
        Quantity::Value | Quantity::Mean { .. } => (f64::NEG_INFINITY, f64::INFINITY),
    }
}

fn out_of_range(count: u64, labels: Labels) -> Error {
    Error::invalid("/baseline", &format!("a number from 1 to the series' {}", labels.count(labels.rows)), count)
}

fn usual_textbook(kind: Kind, data: &Data) -> TextbookChart {
    match kind {
        Kind::Values | Kind::Vectors => TextbookChart::Xmr,
        Kind::Subgroups => TextbookChart::XbarS,
        Kind::Counts { are_trials: true } => TextbookChart::P,
        Kind::Counts { .. } if data.sizes.is_empty() => TextbookChart::C,
        Kind::Counts { .. } => TextbookChart::U,
    }
}

/// Refuses data of another kind than the chart is for.
fn check_textbook(chart: TextbookChart, kind: Kind, data: &Data) -> Result<()> {
    let needed = match chart {
        TextbookChart::Xmr => Kind::Values,
        TextbookChart::XbarR | TextbookChart::XbarS => Kind::Subgroups,
        _ => Kind::Counts { are_trials: chart.is_of_trials() },
    };
    let words = |kind: Kind| match kind {
        Kind::Values => ("single values", ""),
        Kind::Subgroups => ("subgroups", " (set `subgroup` or `columns`)"),
        Kind::Counts { are_trials: true } => ("counts out of numbers inspected", " (set `size`)"),
        Kind::Counts { are_trials: false } => ("counts of events", ""),
        Kind::Vectors => ("several variables", ""),
    };
    let refuse = |pointer, expected: &str, found: &str| {
        Err(Error::invalid(pointer, &format!("{expected} for the {}", textbook_name(chart)), found))
    };
    let mut sizes = data.totals().map(|(_, size)| size).filter(|_| chart.is_of_plain_counts());
    match sizes.next().and_then(|first| Some((first, sizes.find(|size| *size != first)?))) {
        _ if kind != needed => refuse("/chart", &[words(needed).0, words(needed).1].concat(), words(kind).0),
        _ if chart.is_of_trials() && data.sizes.is_empty() => {
            refuse("/subgroup", "samples of several outcomes, as `subgroup=50` makes them,", "single outcomes")
        }
        Some((first, other)) => {
            let name = textbook_name(usual_textbook(kind, data));
            let found = format!("sizes {} and {}. The {} allows for that", show(first), show(other), name);
            refuse("/chart", "samples of one size", &found)
        }
        None if !data.exogenous.is_empty() => refuse("/exogenous", "none", "some"),
        None => Ok(()),
    }
}
