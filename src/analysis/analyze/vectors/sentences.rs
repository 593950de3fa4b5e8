//! An analysis of several variables in plain sentences, with the answer first.

use super::findings::{Event, Survey};
use super::fit::VectorFit;
use super::plan::{Plan, usual_delay};
use super::report::{VectorEpisode, VectorFinding};
use crate::analysis::analyze::labels::{Labels, Quantity, and_list};
use crate::analysis::analyze::options::AnalyzeOptions;
use crate::analysis::analyze::report::Baseline;
use crate::analysis::analyze::story::{FIRM_EVIDENCE, MOST_TOLD, predicate};
use crate::analysis::changepoint::FindingKind;
use crate::analysis::monitor::{ChartPoint, Direction};
use crate::model::ChartKind;
use crate::problem::{quote, show, show_digits};

/// A sentence names so many variables, and counts the rest.
const MOST_NAMED: usize = 6;

#[derive(Clone, Copy)]
pub struct Teller<'a> {
    pub labels: Labels<'a>,
    pub names: &'a [String],
    pub options: &'a AnalyzeOptions,
}

impl Teller<'_> {
    pub fn headline(self, survey: &Survey) -> String {
        let Some(main) = strongest_first(survey).first().copied() else {
            return format!(
                "Stable: no change was found in the {} variables, or in how they go together.",
                self.names.len()
            );
        };
        let others = match survey.events.len() - 1 {
            0 => String::new(),
            1 => ", and there is one more finding".to_owned(),
            more => format!(", and there are {more} more findings"),
        };
        format!("Changed: {}{others}.", self.event(main, survey, false).replacen("The spread", "the spread", 1))
    }

    pub fn reading(self) -> String {
        format!(
            "The file was read as {} rows of {} variables: {}. If that is wrong, set `variables`.",
            self.labels.rows,
            self.names.len(),
            list(self.names)
        )
    }

    pub fn findings(self, survey: &Survey) -> String {
        let mut told = strongest_first(survey);
        if told.is_empty() {
            return "Stable. No step, drift, outlier or change of spread stands out from chance, in any variable alone or against \
                    what the others predict for it."
                .to_owned();
        }
        told.truncate(MOST_TOLD);
        told.sort_by_key(|event| event.finding.finding.from);
        let tell = |event: &&Event| {
            let doubt = if event.finding.finding.evidence < FIRM_EVIDENCE { " This could be chance." } else { "" };
            format!("{}.{doubt}", self.event(event, survey, true))
        };
        let rest = survey.events.len() - told.len();
        let rest = (rest > 0).then(|| format!("The list of findings has {rest} more."));
        ["Changed.".to_owned()].into_iter().chain(told.iter().map(tell)).chain(rest).collect::<Vec<_>>().join(" ")
    }

    fn event(self, event: &Event, survey: &Survey, has_range: bool) -> String {
        let VectorFinding { finding, variables, given_others } = &event.finding;
        let labels = Labels { column: &variables[0], quantity: Quantity::Value, unit: None, ..self.labels };
        let name = if variables[0].starts_with("column ") { quote(&variables[0]) } else { labels.name() };
        let subject = format!("{}{}", if finding.kind == FindingKind::Spread { "The spread of " } else { "" }, name);
        let given = if *given_others { ", compared with what the other variables predict," } else { "" };
        let others = match (&variables[1..], given_others) {
            ([], _) => String::new(),
            (others, true) => format!("; the cause may as well be in {}", list(others)),
            (others, false) => format!("; {} changed at the same time", list(others)),
        };
        format!("{subject}{given} {}{others}", predicate(finding, &survey.views[event.view].history, has_range, labels))
    }

    pub fn baseline(self, baseline: &Baseline, fit: &VectorFit) -> String {
        let screened = match baseline.screened[..] {
            [] => String::new(),
            [point] => format!(" The outlier {} was left out.", self.labels.at(point)),
            _ => format!(" {} outlying rows were left out.", baseline.screened.len()),
        };
        format!(
            "The baseline runs from {} to {}. The means and the covariance come from {} of its rows, which are taken as \
             independent and normal.{screened}",
            self.labels.when(baseline.from),
            self.labels.when(baseline.to),
            fit.estimation.baseline
        )
    }

    /// `is_trusted` says that no warning doubts the baseline.
    pub fn chart(self, plan: &Plan, fit: &VectorFit, is_trusted: bool) -> String {
        let name = match plan.settled.chart.kind {
            ChartKind::MultivariateEwma { lambda } => format!("a multivariate EWMA with λ = {}", show(lambda)),
            _ => "Hotelling's T²".to_owned(),
        };
        let [arl0, shift] = [self.options.arl0, self.options.shift].map(|number| show(number.unwrap_or_default()));
        let promise = match self.options.confidence {
            Some(confidence) => format!(
                "That allows for the errors of the estimates: with {} % confidence, false alarms are on average at least \
                 {arl0} rows apart.",
                show(100.0 * confidence)
            ),
            None => format!("False alarms are on average {arl0} rows apart only if the estimates are exactly right."),
        };
        let doubt =
            if is_trusted { "" } else { " This promise may not hold here, for the reason that the warnings give." };
        let price = plan.limit_if_known.map_or(String::new(), |limit| {
            format!(
                " The limit is widened because it rests on only {} rows. If the process were known exactly, it would be {}.",
                fit.estimation.baseline,
                show_digits(limit, 4)
            )
        });
        format!(
            "The chart is {name}, with an upper limit of {}. {promise}{doubt} A shift by a Mahalanobis distance of {shift} \
             is noticed after about {} rows.{price}",
            show_digits(plan.settled.limit, 4),
            show_digits(usual_delay(&plan.ranking.candidates[0]), 2)
        )
    }

    pub fn signals(self, episodes: &[VectorEpisode], later: &[ChartPoint]) -> String {
        let Some(first) = episodes.first() else {
            return match later.len() {
                0 => "There are no rows after the baseline yet.".to_owned(),
                rows => format!("The chart gives no signal in the {} after the baseline.", self.labels.count(rows)),
            };
        };
        let way = |(name, direction): (&String, &Direction)| {
            format!("{} ({})", quote(name), if *direction == Direction::Up { "high" } else { "low" })
        };
        let ways: Vec<String> = first.variables.iter().zip(&first.directions).map(way).collect();
        let more = match episodes.len() - 1 {
            0 => String::new(),
            1 => " There is one more episode of signals.".to_owned(),
            more => format!(" There are {more} more episodes of signals."),
        };
        let is_open = later.iter().rfind(|point| point.input.is_some()).is_some_and(|last| last.signal);
        format!(
            "After the baseline, the chart first signals {}, and points to {}.{more}{}",
            self.labels.at(first.episode.from as usize),
            and_list(&ways),
            if is_open { " It is signalling at the last row." } else { "" }
        )
    }
}

fn strongest_first(survey: &Survey) -> Vec<&Event> {
    let mut events: Vec<&Event> = survey.events.iter().collect();
    let rank = |event: &Event| (event.finding.finding.is_lasting(), event.finding.finding.evidence);
    events.sort_by(|a, b| rank(b).0.cmp(&rank(a).0).then(rank(b).1.total_cmp(&rank(a).1)));
    events
}

fn list(names: &[String]) -> String {
    let rest = (names.len() > MOST_NAMED).then(|| format!("{} more", names.len() - MOST_NAMED));
    and_list(&names.iter().take(MOST_NAMED).map(|name| quote(name)).chain(rest).collect::<Vec<_>>())
}
