//! The chart that an analysis runs, and what is said of it: one that is designed, or a textbook chart beside that one.

use super::audit::{Audit, Audited};
use super::baseline_model::BaselineModel;
use super::choice::{self, ChartChoice};
use super::labels::Labels;
use super::options::AnalyzeOptions;
use super::points::{Nature, Points};
use super::report::Textbook;
use super::requirement::Requirement;
use super::selection::{self, Selection};
use super::selector::possible;
use super::textbook::Recipe;
use super::{audit_story, promise};
use crate::analysis::changepoint::Behaviour;
use crate::analysis::context::Context;
use crate::analysis::design::Design;
use crate::model::noise::Support;
use crate::model::{Input, Noise, Process, Rule, ShiftType, Sides};
use crate::problem::{Code, Error, Result, Warning, show};

pub struct Plan {
    /// The first candidate is the one to run.
    pub design: Design,
    pub arl0_range: [f64; 3],
    /// The in-control ARL by which its signals are judged.
    pub arl0: f64,
    pub textbook: Option<Textbook>,
    pub paragraphs: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub baseline: &'a Points,
    /// The usual one of a subgroup or a sample.
    pub size: f64,
    pub model: &'a BaselineModel,
    pub behaviour: Behaviour,
    pub labels: Labels<'a>,
    pub context: Context<'a>,
}

impl Planner<'_> {
    /// Leaves the shift and the sides that it designed for in `options`.
    pub fn plan(self, options: &mut AnalyzeOptions, warnings: &mut Vec<Warning>) -> Result<Plan> {
        let recipe =
            options.textbook().map(|chart| Recipe::new(chart, self.baseline, self.size, options)).transpose()?;
        let process = Process::new(self.model.fit.process.clone())?;
        let rules: Vec<Rule> = options.rule_sets()?.iter().map(|set| set.rule).collect();
        let mut requirement = self.requirement(&process, if recipe.is_some() { &[] } else { &rules }, options)?;
        let (plausible, length) = (&self.model.plausible, self.model.fit.estimation.baseline as usize);
        if let Some(reason) = beyond_cap(options)?.filter(|_| recipe.is_none()) {
            return Err(unreachable_with_rules(&reason, requirement));
        }
        let select = |requirement: &mut Requirement| match options.shift {
            Some(_) => selection::select(*requirement, plausible, self.context),
            None => selection::select_for_visible_shift(requirement, plausible, length, self.context),
        };
        let (one_sided, mut selection) = (requirement.of_long_tail(), select(&mut requirement));
        let is_useless = match &selection {
            Ok(found) => options.shift.is_none() && found.is_slow(requirement),
            Err(error) => error.obstacle.is_some(),
        };
        if let Some(mut one_sided) = one_sided.filter(|_| is_useless && recipe.is_none())
            && let Some(found) = possible(select(&mut one_sided))?
            && (selection.is_err() || !found.is_slow(one_sided))
        {
            (requirement, selection, options.sides) = (one_sided, Ok(found), Some(one_sided.sides));
            warnings.push(one_side_only(one_sided.sides));
        }
        (options.shift, options.shift_type) = (Some(requirement.shift), Some(requirement.shift_type));
        match recipe {
            Some(recipe) => {
                self.audited(&recipe, Requirement { rules: &rules, ..requirement }, possible(selection)?, options)
            }
            None => {
                let selection = selection.map_err(|error| self.without_a_chart(error, options))?;
                Ok(self.designed(selection, requirement, warnings))
            }
        }
    }

    fn requirement<'a>(
        self,
        process: &'a Process,
        rules: &'a [Rule],
        options: &AnalyzeOptions,
    ) -> Result<Requirement<'a>> {
        let spec = &process.spec;
        let is_predictable =
            process.has_memory() || !process.is_stationary() || !spec.exogenous.is_empty() || !spec.cycles.is_empty();
        // Exponential values that start at 0 are gaps between events, whether or not the file says so.
        let look_like_gaps = self.baseline.nature == Nature::Values
            && !is_predictable
            && process.intercept == 0.0
            && matches!(spec.noise, Noise::Exponential { .. });
        let (can_scale, is_of_rate) = match spec.noise.support() {
            Support::Real => (false, false),
            Support::Positive => (true, self.labels.are_gaps || (look_like_gaps && options.shift.is_none())),
            Support::Counts => (true, true),
        };
        let shift_type = options.shift_type.unwrap_or(if is_of_rate { ShiftType::Scale } else { ShiftType::Level });
        if shift_type == ShiftType::Scale && !can_scale {
            return Err(Error::invalid(
                "/shift_type",
                "`level`, or a skewed `noise` that starts at 0",
                format!("`scale` with {} noise", spec.noise.name()),
            ));
        }
        Ok(Requirement {
            process,
            subgroup_size: if self.baseline.nature == Nature::Subgroups { self.size as u64 } else { 1 },
            arl0: options.arl0.unwrap_or_default(),
            confidence: options.confidence.filter(|_| !self.model.plausible.is_empty()),
            shift: options.shift.unwrap_or(1.0),
            shift_type,
            sides: options.sides.unwrap_or(Sides::Two),
            input: if is_predictable { Input::Residuals } else { Input::Observations },
            family: options.chart.and_then(ChartChoice::family),
            rules,
            is_brief: options.is_brief,
        })
    }

    fn designed(self, selection: Selection, requirement: Requirement, warnings: &mut Vec<Warning>) -> Plan {
        let labels = self.labels;
        let chart = promise::describe_chart(&selection, requirement, labels);
        let paragraphs = match (self.model.constant, self.behaviour) {
            (Some(value), _) => vec![format!(
                "The baseline is {} throughout, so the chart signals any other value.",
                labels.level(value, 0.0)
            )],
            (_, Behaviour::MostlyConstant { .. }) if !requirement.is_of_counts() => {
                vec![chart, promise::NO_PROMISE.to_owned()]
            }
            _ => {
                let baseline = if self.model.is_known { 0 } else { self.model.fit.estimation.baseline as usize };
                vec![chart, promise::describe_promise(&selection, requirement, baseline, labels)]
            }
        };
        warnings.extend(selection.is_slow(requirement).then(shift_too_small));
        let Selection { design, arl0_range, .. } = selection;
        Plan { design, arl0_range, arl0: requirement.arl0, textbook: None, paragraphs }
    }

    fn audited(
        self,
        recipe: &Recipe,
        requirement: Requirement,
        recommended: Option<Selection>,
        options: &AnalyzeOptions,
    ) -> Result<Plan> {
        let sizes = if requirement.is_of_counts() { self.baseline.sizes() } else { Vec::new() };
        let (plausible, context) = (&self.model.plausible[..], self.context);
        let cap = beyond_cap(options)?;
        let Audited { candidate, mut report, arl0_range } =
            Audit { recipe, requirement, plausible, sizes: &sizes, context }.run(cap.is_none())?;
        if report.for_target.is_none() {
            report.unreachable = Some(cap.unwrap_or_else(|| audit_story::obstacle(requirement, self.labels)));
        }
        let others = recommended.map_or(Vec::new(), |selection| selection.design.candidates);
        let design = Design { candidates: [vec![candidate], others].concat() };
        let told = audit_story::Told { report: &report, design: &design, requirement, labels: self.labels };
        let paragraphs = told.paragraphs(&options.rule_sets()?, &sizes, arl0_range);
        Ok(Plan { arl0: report.arl0, design, arl0_range, textbook: Some(report), paragraphs })
    }

    /// The engines' advice is about limits, which the caller of an analysis does not set.
    fn without_a_chart(self, error: Error, options: &AnalyzeOptions) -> Error {
        let other = match options.chart.and_then(ChartChoice::family) {
            Some(_) => "another `chart`",
            None if self.baseline.nature.is_counts() => "a smaller `arl0`",
            None => "a simpler model (`p=0&q=0`)",
        };
        let detail = format!(
            "No chart from this baseline of {} can keep its false-alarm rate and still notice the shift. Take a longer \
             `baseline`, a larger `shift` or {other}, or set `estimated=false`.",
            self.labels.count(self.baseline.data.len())
        );
        if error.obstacle.is_some() { Error::out_of_reach("/baseline", detail) } else { error }
    }
}

/// The reason, if the rules forbid the target whatever the process.
fn beyond_cap(options: &AnalyzeOptions) -> Result<Option<String>> {
    let cap = choice::cap(&options.rule_sets()?).filter(|_| options.sides == Some(Sides::Two));
    Ok(cap.filter(|(cap, _)| options.arl0 >= Some(*cap)).map(|(_, reason)| reason))
}

fn unreachable_with_rules(reason: &str, requirement: Requirement) -> Error {
    let detail = format!(
        "No limits give an in-control ARL of {}: {reason}. Set a smaller `arl0`, or leave out `chart` for the textbook's \
         limits.",
        show(requirement.arl0)
    );
    Error::new(Code::TargetUnreachable, "/arl0", detail)
}

fn one_side_only(side: Sides) -> Warning {
    let (watched, other) = if side == Sides::Upper { ("rises", "fall") } else { ("falls", "rise") };
    let message = format!(
        "The chart watches for {watched} only. This baseline is too short for limits that would also show a {other}, so set \
         the chart up again when there are more rows. The findings cover both directions."
    );
    Warning::new("one_side_only", message)
}

pub fn shift_too_small() -> Warning {
    let message = "No chart detects a shift of this size much sooner than it gives a false alarm. Design for a larger \
                   `shift`, or take a longer baseline.";
    Warning::new("shift_too_small", message)
}
