//! Notes as warnings.

use super::words::phrases;
use super::{Labels, explain};
use crate::analysis::policy::SHORTEST_BASELINE;
use crate::analysis::study::EARLY_STEPS;
use crate::analysis::{Misfit, Mixup, Note};
use crate::model::Sides;
use crate::problem::{Warning, quote, show, show_digits};

const MAY_NOT_HOLD: &str = "A chart may not keep its false-alarm rate.";
const UNCERTAIN: &str = "The false-alarm rate is uncertain.";
const CHART_RESIDUALS: &str = "Chart its residuals, not its observations.";
const OTHER_BASELINE: &str = "If the process was not in control then, choose another baseline.";

/// For a request without a file.
pub fn warnings(notes: Vec<Note>) -> Vec<Warning> {
    notes.into_iter().map(|note| warning(note, Labels::default())).collect()
}

pub fn warning(note: Note, labels: Labels) -> Warning {
    let new = |code, message: &str| Warning::new(code, message);
    match note {
        Note::Lower(warning) => warning,
        Note::IndependentSubgroups => new(
            "independent_subgroups",
            "A subgroup is taken as one value from each of several independent copies of the process, not as consecutive \
             values of one copy.",
        ),
        Note::AlarmsInControl { share, mixup } => new("alarms_in_control", &alarms_in_control(share, mixup)).about("/limits"),
        Note::FewerRuns { rel_error } => {
            let message = format!(
                "This process is slow to simulate, so the figures have a standard error of {} %. For finer ones, set \
                 `simulation.runs`, or send the chosen chart to `calibrate`.",
                show_digits(100.0 * rel_error, 2)
            );
            new("fewer_runs", &message).about("/simulation/runs")
        }
        Note::Arl0Unknown => {
            new("arl0_unknown", "The limits meet the target, but some runs practically never alarm, so their mean is out of reach.")
        }
        Note::PublishedDiffers { published, actual } => {
            let claimed = published.map_or("no in-control ARL".to_owned(), |arl| format!("an in-control ARL of {}", show_digits(arl, 5)));
            let real = actual.map_or_else(|bound| format!("over {}", show_digits(bound, 3)), |arl| show_digits(arl, 3));
            let message = format!(
                "The published formula gives {claimed}, but this chart with these limits really has {real}. For limits to act \
                 on, calibrate with the default method."
            );
            new("published_formula_differs", &message).settled_by("/method", ["auto"])
        }
        Note::UnequalArl0 { lowest, highest } => {
            let [lowest, highest] = [lowest, highest].map(|arl| show_digits(arl, 4));
            let message = format!(
                "The in-control ARLs range from {lowest} to {highest}, so the chart with the most false alarms looks best. \
                 Calibrate all to one `arl0` for a fair comparison."
            );
            new("unequal_arl0", &message).about("/target")
        }
        Note::NoShifts => new("no_shifts", "The indices need at least one non-zero shift in `shifts`.").about("/shifts"),
        Note::OfChart { index, name, note } => {
            let own = warning(*note, labels);
            let message = format!("Chart {}: {}", quote(&name), own.message);
            Warning { reason: Some(own.message), ..new(own.code, &message).about(&format!("/charts/{index}")) }
        }
        Note::ChartLeftOut { chart, cause } => {
            new("chart_left_out", &format!("There is no {chart} candidate. {}", explain(cause, None))).about("/charts")
        }
        Note::OptimumAtBound { chart } => new(
            "optimum_at_bound",
            &format!("The best {chart} chart has the smallest parameter tried; a smaller one may do better still."),
        ),

        Note::NotConverged => new(
            "not_converged",
            "The search for the coefficients stopped before it converged, so they and their standard errors may be wrong. \
             The model probably has more terms than the data can tell apart: try fewer.",
        ),
        Note::PoorFit { ljung_box, kolmogorov_smirnov, noise } => {
            let memory = ljung_box.map(|p| format!("are still autocorrelated (Ljung–Box p = {})", show_digits(p, 2)));
            let law = kolmogorov_smirnov.map(|p| format!("are not {} (Kolmogorov–Smirnov p = {})", noise.name(), show_digits(p, 2)));
            poor_fit("residuals", [memory, law])
        }
        Note::PoorFitOfCounts { ljung_box, is_too_narrow, noise } => {
            let memory = ljung_box.map(|p| format!("are autocorrelated (Ljung–Box p = {})", show_digits(p, 2)));
            let wider = is_too_narrow.then(|| if noise.trials().is_some() { "beta_binomial" } else { "negative_binomial" });
            let law = wider.map(|wider| format!("vary more than `{}` allows, so `{wider}` fits better", noise.name()));
            poor_fit("counts", [memory, law]).settled_by("/noise", wider)
        }
        Note::UnevenSpread => new(
            "poor_fit",
            "The spread differs from subgroup to subgroup by more than normal values allow, as skew, long tails or wild \
             values make it. Limits for the spread that assume normal values will signal too often.",
        ),
        Note::NoFixedMean { model } => {
            new("nonstationary_process", &format!("The fitted process, {model}, has no fixed mean. {CHART_RESIDUALS}"))
        }
        Note::NearUnitRoot => {
            new("nonstationary_process", &format!("These data cannot tell the process from one with a unit root. {CHART_RESIDUALS}"))
        }
        Note::NonInvertible => new(
            "noninvertible_process",
            "A moving-average root is on the unit circle, so residuals are slow to forget their start. Try fewer differences \
             or terms.",
        ),
        Note::Outliers { count, first } => new(
            "outliers",
            &format!(
                "The residual is extreme at {count} of the values, first at number {first}. Such values distort the fit: a \
                 baseline should be in control."
            ),
        ),
        Note::Discrete => new(
            "discrete_data",
            "Many values are equal, as counts or a coarse gauge make them, and the fitted noise is continuous. The \
             false-alarm rate is only approximate, least so for a chart with a long memory.",
        ),
        Note::FewValues { found, advisable } => {
            new("short_baseline", &format!("Only {found} values, where {advisable} or more are advisable. {UNCERTAIN}"))
        }
        Note::FewEvents { found, advisable } => new(
            "short_baseline",
            &format!("The rate rests on a total count of {found}, where {advisable} or more is advisable. {UNCERTAIN}"),
        ),
        Note::MissingValues { missing, rows, used } => {
            new("missing_values", &format!("Values are missing for {missing} of {rows} rows. The likelihood rests on {used}."))
        }
        Note::MissingCounts { missing, rows } => {
            new("missing_values", &format!("A count or its size is missing for {missing} of {rows} rows."))
        }

        Note::MissingPoints { missing, points } => {
            new("missing_values", &format!("{missing} of {points} monitored points have a missing value. The chart waits at them."))
        }
        Note::MissingVariables { points, first } => new(
            "missing_values",
            &format!(
                "Values are missing at {points} of the points, first at point {first}. Such a point is judged by the \
                 variables that it has, which makes a false alarm less likely there. A point without any leaves the chart as it is."
            ),
        ),
        Note::IncompleteSubgroup { waiting } => {
            new("incomplete_subgroup", &format!("The last {waiting} values wait in `state` for the rest of their subgroup."))
        }
        Note::ExogenousHeld => {
            new("exogenous_unused", "Without `data.exogenous`, each exogenous term is held at its `value`.").about("/data/exogenous")
        }
        Note::ExogenousUnused => {
            new("exogenous_unused", "A chart on observations does not use `data.exogenous`. Chart the residuals to allow for it.")
                .settled_by("/chart/input", ["residuals"])
        }
        Note::UntypicalSize { typical, noise } => {
            let field = if noise.trials().is_some() { "`size`" } else { "`exposure`, and the `mean` at it," };
            let message = format!(
                "The sizes are typically {}, but the chart is designed for {}. It keeps its false-alarm rate, but would notice \
                 a change sooner with a typical {field} in `process.noise`.",
                show_digits(typical, 3),
                show(noise.size())
            );
            new("untypical_size", &message)
        }

        Note::OneSideOnly(side) => {
            let (watched, other) = if side == Sides::Upper { ("rises", "fall") } else { ("falls", "rise") };
            let message = format!(
                "The chart watches for lasting {watched} only. This baseline is too short for limits that would also show a {other}, so \
                 set the chart up again when there are more rows. The findings cover both directions."
            );
            new("one_side_only", &message).about("/baseline")
        }
        Note::WeakerPromise { promised, asked } => {
            let [promised, asked] = [promised, asked].map(|share| show_digits(100.0 * share, 3));
            let message = format!(
                "The false-alarm rate is promised with {promised} % confidence, and not {asked} %. This baseline cannot rule \
                 out values far beyond its own, and limits that allowed for those would miss plain faults. A longer baseline \
                 helps."
            );
            new("weaker_promise", &message).about("/baseline")
        }
        Note::NoPromise => new(
            "no_promise",
            "No false-alarm rate is promised. This baseline varies so erratically that limits wide enough for one would \
             miss plain faults, so the limits are set to see those. A longer or steadier baseline helps.",
        )
        .about("/baseline"),
        Note::FailedCheck(misfit) => {
            let fault = match misfit {
                Misfit::Shape => "are not spread as the model expects",
                Misfit::Memory => "follow their neighbours more closely than the model expects",
                Misfit::RestlessSpread => "have calm and restless spells, which the model does not expect",
            };
            poor_fit(&format!("baseline's {}s", labels.noun()), [Some(fault.to_owned()), None])
        }
        Note::ShiftTooSmall => new(
            "shift_too_small",
            "No chart detects a shift of this size much sooner than it gives a false alarm. Design for a larger `shift`, or \
             take a longer baseline.",
        )
        .about("/shift"),
        Note::BaselineChanged { point } => {
            let at = labels.at(point);
            let message = format!("A change begins {at}, and affects the baseline, so the limits are too wide or off centre. {OTHER_BASELINE}");
            new("baseline_changed", &message).settled_by("/baseline", Some(point - 1).filter(|end| *end >= SHORTEST_BASELINE))
        }
        Note::BaselineSignals { first } => {
            let at = labels.at(first);
            let message = format!("The chart signals within the baseline more often than chance would, first {at}. {OTHER_BASELINE}");
            new("baseline_signals", &message).about("/baseline")
        }
        Note::SeasonalVariable { name, period, clock } => {
            let message = format!(
                "{} has {}. The findings allow for it, but the multivariate chart does not, so it can miss a small change or \
                 signal at the pattern's peaks. Analyse each `column` alone for a chart that follows the pattern.",
                quote(&name),
                phrases::season(period, clock)
            );
            new("seasonal_rows", &message).about("/variables")
        }
        Note::AutocorrelatedVariable(name) => {
            let message = format!(
                "The rows are autocorrelated, most clearly in {}. The multivariate chart takes them as independent, so it can \
                 give far more false alarms than it was set for. Sample less often, or analyse each `column` alone, which \
                 allows for autocorrelation.",
                quote(&name)
            );
            new("autocorrelated_rows", &message).about("/variables")
        }
        Note::SkewedVariable(name) => {
            let message = format!(
                "{} is skewed in the baseline, so the chart can give more false alarms than it was set for. Put its logarithm \
                 in the file, or analyse that `column` alone.",
                quote(&name)
            );
            new("heavy_tails", &message).about("/variables")
        }
        Note::RedundantVariable(name) => {
            let message = format!(
                "{} follows almost exactly from the other variables. If it is computed from them, leave it out of \
                 `variables`, or the chart will watch its rounding.",
                quote(&name)
            );
            new("nearly_singular", &message).about("/variables")
        }
        Note::HeavyTailedRows => new(
            "heavy_tails",
            "The baseline has more far-out rows than normal data would, so the chart can give more false alarms than it was \
             set for.",
        ),
    }
}

fn poor_fit(subject: &str, faults: [Option<String>; 2]) -> Warning {
    let faults = Vec::from_iter(faults.into_iter().flatten()).join(" and ");
    Warning::new("poor_fit", format!("The {subject} {faults}. {MAY_NOT_HOLD}"))
}

fn alarms_in_control(share: Option<f64>, mixup: Option<Mixup>) -> String {
    let fault = share.map_or("This chart's sum grows towards an alarm while the process is in control.".to_owned(), |share| {
        let percent = 100.0 * share;
        format!("This chart alarms on a process that is in control: about {percent:.0} % of runs do so within {EARLY_STEPS} steps.")
    });
    let show = |number: f64| show_digits(number, 4);
    let hint = match mixup {
        None => return fault,
        Some(Mixup::Reference { reference, mean }) => format!(
            "`reference` is k in the data's units, and {} is on the wrong side of the in-control mean, {}. A textbook k \
             counts standard deviations from the mean: give it as `allowance`, and h as `limits.width`.",
            show(reference),
            show(mean)
        ),
        Some(Mixup::Logarithm) => {
            "`upper` bounds the logarithm of R, and is near the logarithm of the in-control ARL.".to_owned()
        }
        Some(Mixup::DecisionInterval { sd }) => format!(
            "`upper` is h in the data's units, where one standard deviation is {}. A textbook h counts standard deviations: \
             give it as `limits.width`.",
            show(sd)
        ),
        Some(Mixup::Width { centre, sd }) => format!(
            "`lower` and `upper` are in the units of the statistic, whose in-control mean is {} and whose standard deviation \
             is {}. A textbook L counts standard deviations: give it as `limits.width`.",
            show(centre),
            show(sd)
        ),
        Some(Mixup::SquaredDistance { variables }) => {
            format!(
                "`upper` bounds the squared distance, whose in-control mean is the number of variables, {variables}."
            )
        }
    };
    format!("{fault} {hint}")
}
