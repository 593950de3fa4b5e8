//! A textbook chart in plain sentences: its limits, how often they really give a false alarm, and what would do better.

use super::choice::RuleSet;
use super::labels::{Labels, and_list};
use super::promise::{self, about};
use super::report::{Textbook, Widened};
use super::requirement::Requirement;
use super::textbook::SIGMAS;
use crate::analysis::design::Design;
use crate::model::Part;
use crate::problem::{show, show_digits};

/// Limits are told with enough digits to show this share of a sigma, for an auditor who checks them by hand.
const DETAIL: f64 = 0.1;
/// A chart whose false alarms are fewer than so many delays apart does not notice a change: it signals anyway.
const LEAST_CONTRAST: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Told<'a> {
    pub report: &'a Textbook,
    pub design: &'a Design,
    pub requirement: Requirement<'a>,
    pub labels: Labels<'a>,
}

/// Why no limits meet the target, where the rules' own cap does not say.
pub fn obstacle(requirement: Requirement, labels: Labels) -> String {
    match (requirement.rules.is_empty(), requirement.process.is_stationary()) {
        (_, false) => format!("the {}s have no fixed level to stay near", labels.noun()),
        (false, _) if requirement.confidence.is_some() => {
            "the runs rules alone signal too often, however wide the limits are, unless the centre line is known better \
             than this baseline gives it"
                .to_owned()
        }
        (false, _) => "the runs rules alone signal too often on this process, however wide the limits are".to_owned(),
        (true, _) => "its run lengths on this process are beyond what can be computed".to_owned(),
    }
}

impl Told<'_> {
    /// `sizes` are those of the baseline's counts.
    pub fn paragraphs(self, rules: &[RuleSet], sizes: &[f64], arl0_range: [f64; 3]) -> Vec<String> {
        let for_target = match &self.report.for_target {
            Some(widened) => self.for_target(widened),
            None => format!(
                "No limits of this chart give {}: {}.",
                self.target(),
                self.report.unreachable.as_deref().unwrap_or_default()
            ),
        };
        vec![self.chart(rules, sizes), format!("{} {for_target}", self.real_rate(arl0_range)), self.comparison()]
    }

    fn parts(&self) -> &[Part] {
        &self.design.candidates[0].settled.0.chart.parts
    }

    fn chart(self, rules: &[RuleSet], sizes: &[f64]) -> String {
        let names: Vec<&str> = rules.iter().map(|set| set.name).collect();
        let rules = if names.is_empty() { String::new() } else { format!(" and the {} rules", and_list(&names)) };
        let mut sentences =
            vec![format!("The chart is the textbook {}, with 3-sigma limits{rules}.", self.report.chart.name())];
        for (index, part) in self.parts().iter().enumerate() {
            let of = match self.parts().len() {
                1 => "Its centre line".to_owned(),
                _ => format!("The centre line of the {}", self.plural(part)),
            };
            sentences.push(format!("{of} is {}, with {}.", self.number(part.centre, part), self.limits(index, SIGMAS)));
        }
        if sizes.iter().any(|size| *size != sizes[0]) {
            let usual = show_digits(self.requirement.process.noise().size(), 6);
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

    fn plural(self, part: &Part) -> String {
        let is_single = part.statistic.is_mean() && self.requirement.subgroup_size == 1;
        format!("{}s", if is_single { "value" } else { part.statistic.words() })
    }

    /// A number on one panel of the chart.
    fn number(self, value: f64, part: &Part) -> String {
        let size = self.design.candidates[0].settled.0.chart.assumed.noise().size();
        let detail = DETAIL * part.width_unit.unwrap_or_default();
        match self.report.chart.is_of_plain_counts() {
            true => show_digits(value, 4 + value.max(100.0).log10() as usize - 2),
            false => self.labels.level(value / size, detail / size),
        }
    }

    /// "limits of 3 and 7" or "an upper limit of 7".
    fn limits(self, index: usize, sigmas: f64) -> String {
        let part = &self.parts()[index];
        let distance = sigmas * self.report.sigma_z.unwrap_or(1.0) * part.width_unit.unwrap_or_default();
        let floor = if self.requirement.is_of_counts() || !part.statistic.is_mean() { 0.0 } else { f64::NEG_INFINITY };
        let [lower, upper] =
            [(part.centre - distance).max(floor), part.centre + distance].map(|limit| self.number(limit, part));
        match (part.sides.has_lower(), part.sides.has_upper()) {
            (true, true) => format!("limits of {lower} and {upper}"),
            (true, false) => format!("a lower limit of {lower}"),
            (false, _) => format!("an upper limit of {upper}"),
        }
    }

    fn real_rate(self, [low, _, high]: [f64; 3]) -> String {
        let what = if self.requirement.rules.is_empty() { "limits" } else { "limits and rules" };
        let rate = match self.report.arl0.is_finite() {
            true => format!("really give about one false alarm in {}", self.labels.count(about(self.report.arl0))),
            false => "practically never give a false alarm".to_owned(),
        };
        // The range allows for longer tails than the fit has, and so can lie wholly below the fit's figure.
        let has_top = high.is_finite() && high >= self.report.arl0;
        let doubt = match (self.requirement.confidence, low.is_finite(), has_top) {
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
        let confidence = self.requirement.confidence.map(|share| format!(" with {} % confidence", show(100.0 * share)));
        let count = self.labels.count(show(self.requirement.arl0));
        format!("at most one false alarm in {count}{}", confidence.unwrap_or_default())
    }

    fn for_target(self, widened: &Widened) -> String {
        let one = |(index, (sigmas, part)): (usize, (&f64, &Part))| {
            let of = if widened.sigmas.len() > 1 { format!(" for the {}", self.plural(part)) } else { String::new() };
            format!("{} sigma{of} ({})", show(*sigmas), self.limits(index, *sigmas))
        };
        let each: Vec<String> = widened.sigmas.iter().zip(self.parts()).enumerate().map(one).collect();
        let verb = if widened.sigmas.iter().all(|sigmas| *sigmas <= SIGMAS) { "only needs" } else { "needs" };
        format!("For {}, the chart {verb} {}.", self.target(), and_list(&each))
    }

    fn comparison(self) -> String {
        let (requirement, labels) = (self.requirement, self.labels);
        let own = &self.design.candidates[0];
        let mut sentences =
            vec![match own.curve.points.iter().all(|point| self.report.arl0 < LEAST_CONTRAST * point.arl) {
                true => "As it stands, it signals nearly as soon without a change as with one.".to_owned(),
                false => {
                    format!("As it stands, it {}.", promise::describe_delay(&own.curve.points, requirement, labels))
                }
            }];
        sentences.extend(self.report.for_target.as_ref().map(|widened| {
            format!(
                "With the limits for the target, it {}.",
                promise::describe_delay(&widened.points, requirement, labels)
            )
        }));
        sentences.extend(self.design.candidates.get(1).map(|best| {
            format!(
                "The recommended chart is {}. It meets the target, and {}. You get it without `chart` and `rules`.",
                promise::name(best.chart.kind),
                promise::describe_delay(&best.curve.points, requirement, labels)
            )
        }));
        sentences.join(" ")
    }
}
