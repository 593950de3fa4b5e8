//! A textbook chart in plain sentences: its limits, how often they really give a false alarm, and what would do better.

use super::phrases::{self, about, and_list};
use super::promise;
use crate::analysis::design::{Panel, Recommendation, SIGMAS, Textbook, Unreachable, Widened};
use crate::model::{ChartSpec, Rule};
use crate::problem::{show, show_digits};
use crate::report::Labels;

/// Limits are told with enough digits to show this share of a sigma, for an auditor who checks them by hand.
const DETAIL: f64 = 0.1;
/// A chart whose false alarms are fewer than so many delays apart does not notice a change: it signals anyway.
const LEAST_CONTRAST: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Told<'a> {
    pub report: &'a Textbook,
    pub chart: &'a Recommendation,
    pub labels: Labels<'a>,
}

impl<'a> Told<'a> {
    pub fn paragraphs(self) -> Vec<String> {
        let for_target = match &self.report.for_target {
            Some(widened) => self.for_target(widened),
            None => format!("No limits of this chart give {}: {}.", self.target(), self.obstacle().unwrap_or_default()),
        };
        vec![self.chart(), format!("{} {for_target}", self.real_rate(self.chart.arl0_range)), self.comparison()]
    }

    /// Why no limits meet the target.
    pub fn obstacle(self) -> Option<String> {
        Some(match self.report.unreachable? {
            Unreachable::Run(run) => phrases::cap_of_run(run),
            Unreachable::NoFixedLevel => format!("the {}s have no fixed level to stay near", self.labels.noun()),
            Unreachable::Rules if self.chart.promise.confidence.is_some() => {
                "the runs rules alone signal too often, however wide the limits are, unless the centre line is known better \
                 than this baseline gives it"
                    .to_owned()
            }
            Unreachable::Rules => "the runs rules alone signal too often on this process, however wide the limits are".to_owned(),
            Unreachable::Incomputable => "its run lengths on this process are beyond what can be computed".to_owned(),
        })
    }

    fn spec(self) -> &'a ChartSpec {
        &self.chart.design.candidates[0].chart
    }

    fn chart(self) -> String {
        let name = |rule: &Rule| rule.to_string().replace("the ", "").replace(" rules", "");
        let names: Vec<String> = self.spec().rules.iter().map(name).collect();
        let rules = if names.is_empty() { String::new() } else { format!(" and the {} rules", and_list(&names)) };
        let mut sentences = vec![format!(
            "The chart is the textbook {}, with 3-sigma limits{rules}.",
            phrases::textbook_name(self.report.chart)
        )];
        for (index, part) in self.report.panels.iter().enumerate() {
            let of = match self.report.panels.len() {
                1 => "Its centre line".to_owned(),
                _ => format!("The centre line of the {}", self.plural(part)),
            };
            sentences.push(format!("{of} is {}, with {}.", self.number(part.centre, part), self.limits(index, SIGMAS)));
        }
        if let (usual, true) = self.report.size {
            let usual = show_digits(usual, 6);
            sentences.push(format!(
                "That is for the usual size of {usual}, and each {} has limits for its own size.",
                self.labels.noun()
            ));
        }
        sentences
            .extend(self.report.sigma.map(|sigma| format!("Sigma is {}.", self.labels.level(sigma, DETAIL * sigma))));
        sentences.extend(self.report.sigma_z.map(|sigma_z| format!("Sigma-z is {}.", show_digits(sigma_z, 3))));
        sentences.join(" ")
    }

    fn plural(self, part: &Panel) -> String {
        let is_single = part.statistic.is_mean() && self.spec().subgroup_size == 1;
        format!("{}s", if is_single { "value" } else { part.statistic.words() })
    }

    /// A number on one panel of the chart.
    fn number(self, value: f64, part: &Panel) -> String {
        let size = self.report.size.0;
        let detail = DETAIL * part.sigma;
        match self.report.chart.is_of_plain_counts() {
            true => show_digits(value, 4 + value.max(100.0).log10() as usize - 2),
            false => self.labels.level(value / size, detail / size),
        }
    }

    /// "limits of 3 and 7" or "an upper limit of 7".
    fn limits(self, index: usize, sigmas: f64) -> String {
        let part = &self.report.panels[index];
        let distance = sigmas * self.report.sigma_z.unwrap_or(1.0) * part.sigma;
        let floor = if self.report.chart.is_of_counts() || !part.statistic.is_mean() { 0.0 } else { f64::NEG_INFINITY };
        let [lower, upper] =
            [(part.centre - distance).max(floor), part.centre + distance].map(|limit| self.number(limit, part));
        match (part.sides.has_lower(), part.sides.has_upper()) {
            (true, true) => format!("limits of {lower} and {upper}"),
            (true, false) => format!("a lower limit of {lower}"),
            (false, _) => format!("an upper limit of {upper}"),
        }
    }

    fn real_rate(self, [low, _, high]: [f64; 3]) -> String {
        let what = if self.spec().rules.is_empty() { "limits" } else { "limits and rules" };
        let rate = match self.report.arl0.is_finite() {
            true => format!("really give about one false alarm in {}", self.labels.count(about(self.report.arl0))),
            false => "practically never give a false alarm".to_owned(),
        };
        // The range allows for longer tails than the fit has, and so can lie wholly below the fit's figure.
        let has_top = high.is_finite() && high >= self.report.arl0;
        let doubt = match (self.chart.promise.confidence, low.is_finite(), has_top) {
            (None, ..) | (_, false, _) => String::new(),
            (_, _, true) => format!(
                " The baseline leaves that uncertain: with 80 % confidence it is between one in {} and one in {}.",
                about(low),
                about(high)
            ),
            _ => format!(" The baseline leaves that uncertain, and it could well be one in {}.", about(low)),
        };
        format!("On this process, these {what} {rate}.{doubt}")
    }

    fn target(self) -> String {
        let confidence =
            self.chart.promise.confidence.map(|share| format!(" with {} % confidence", show(100.0 * share)));
        let count = self.labels.count(show(self.chart.promise.arl0));
        format!("at most one false alarm in {count}{}", confidence.unwrap_or_default())
    }

    fn for_target(self, widened: &Widened) -> String {
        let one = |(index, (sigmas, part)): (usize, (&f64, &Panel))| {
            let of = if widened.sigmas.len() > 1 { format!(" for the {}", self.plural(part)) } else { String::new() };
            format!("{} sigma{of} ({})", show(*sigmas), self.limits(index, *sigmas))
        };
        let each: Vec<String> = widened.sigmas.iter().zip(&self.report.panels).enumerate().map(one).collect();
        let verb = if widened.sigmas.iter().all(|sigmas| *sigmas <= SIGMAS) { "only needs" } else { "needs" };
        format!("For {}, the chart {verb} {}.", self.target(), and_list(&each))
    }

    fn comparison(self) -> String {
        let (terms, labels) = (self.chart.promise, self.labels);
        let own = &self.chart.design.candidates[0];
        let mut sentences =
            vec![match own.curve.points.iter().all(|point| self.report.arl0 < LEAST_CONTRAST * point.arl) {
                true => "As it stands, it signals nearly as soon without a change as with one.".to_owned(),
                false => {
                    format!("As it stands, it {}.", promise::describe_delay(&own.curve.points, terms, labels))
                }
            }];
        sentences.extend(self.report.for_target.as_ref().map(|widened| {
            format!("With the limits for the target, it {}.", promise::describe_delay(&widened.points, terms, labels))
        }));
        sentences.extend(self.chart.design.candidates.get(1).map(|best| {
            format!(
                "The recommended chart is {}. It meets the target, and {}. You get it without `chart` and `rules`.",
                promise::name(best.chart.kind),
                promise::describe_delay(&best.curve.points, terms, labels)
            )
        }));
        sentences.join(" ")
    }
}
