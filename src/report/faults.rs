//! Faults as errors, each at the field that the caller can change.

use super::Labels;
use super::words::phrases;
use crate::analysis::monitor::{NEWEST_VERSION, VECTOR_VERSION};
use crate::analysis::{Alternative, Fault, Flaw, Input};
use crate::problem::{Code, Error, quote, show};
use crate::series::MOST_ROWS;

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        explain(fault, None)
    }
}

/// With the labels of a `file`, the request is its analysis, which has options and no `data`.
pub fn explain(fault: Fault, file: Option<Labels>) -> Error {
    let labels = file.unwrap_or_default();
    let invalid = |pointer: &str, expected: &str, found: &str| Error::invalid(pointer, expected, found);
    let too_many = |pointer, most: u64, what, found| {
        Error::expected(Code::LimitExceeded, pointer, &format!("at most {most} {what}"), found)
    };
    let plain = |pointer: &str, reason: String| Error::new(Code::InvalidParameter, pointer, reason);
    match fault {
        Fault::Lower(error) => *error,
        Fault::PublishedWithEstimation => Error::not_applicable(
            "The published formulas take the parameters as known. The default method covers `estimation`.",
        )
        .settled_by(["auto"]),
        Fault::NoMeanToEstimate => {
            let expected = "`residuals` beside `estimation`, since the process has no fixed mean to estimate";
            invalid("/chart/input", expected, "`observations`").settled_by(["residuals"])
        }
        Fault::BaselineTooLongToRefit { values } => {
            too_many("/estimation/baseline", MOST_ROWS, "values, except for independent normal ones", values)
        }
        Fault::NoRefit { values, cause } => {
            let Error { code, reason, .. } = explain(*cause, None);
            let reason = format!("A model like `process` cannot be fitted to a baseline of {values} values: {reason}");
            Error::new(code, "/estimation/baseline", reason)
        }
        Fault::TruthOfOtherKind { expects_vectors } => {
            let laws = ["a law of one variable", "`multivariate_normal`"];
            let expected = format!("{}, as in `process`", laws[usize::from(expects_vectors)]);
            invalid("/true_process/noise/type", &expected, laws[usize::from(!expects_vectors)])
        }
        Fault::TruthOfOtherDimension { expected, found } => {
            Error::invalid("/true_process/noise", &format!("{expected} variables, as in `process`"), found)
        }
        Fault::TruthBesideShift { index, shift } => {
            let expected =
                "0 beside a `true_process` of vectors, where the direction of a shift matters (move its `mean`)";
            Error::invalid(&format!("/shifts/{index}"), expected, shift)
        }
        Fault::TruthTooFar => invalid(
            "/true_process/noise",
            "a mean and a spread within a million standard deviations of `process`",
            "larger ones",
        ),
        Fault::InChart { index, name, cause } => {
            let error = explain(*cause, file);
            let is_own = ["/chart", "/limits"].iter().any(|field| error.pointer.starts_with(field));
            let pointer = if is_own { format!("/charts/{index}{}", error.pointer) } else { error.pointer };
            Error { pointer, place: format!("Chart {}: {}", quote(&name), error.place), ..error }
        }
        Fault::NoShiftToDesignFor => invalid("/shifts", "at least one non-zero shift to design for", "none"),
        Fault::NoCandidate(cause) => match explain(*cause, file) {
            // The request names no chart, only the types to try.
            error if error.pointer.starts_with("/chart/") => error.at("/charts"),
            error => error,
        },

        Fault::Unfit(input, flaw) => unfit(input, flaw, file.is_some()),
        Fault::TrendInExogenous => {
            invalid("/trend", "false, since the exogenous variables hold a linear trend", "true").settled_by([false])
        }
        Fault::FractionBesideD(d) => Error::invalid("/order/d", "no value, since `fractional` estimates it", d),
        Fault::OrderTooLarge { work, most } => {
            too_many(file.map_or("/order", |_| "/p"), most, "for rows × state size × coefficients", work)
        }
        Fault::TermsOfCounts(pointer) => invalid(
            pointer,
            "none, since counts are fitted as independent (a continuous `noise` takes such terms)",
            "some",
        ),
        Fault::OtherCountFamily { are_trials } => {
            let families = if are_trials { ["binomial", "beta_binomial"] } else { ["poisson", "negative_binomial"] };
            let expected = format!("`{}` or `{}` for these counts", families[0], families[1]);
            invalid("/noise", &expected, "another family").settled_by(families)
        }
        Fault::SeasonalCounts => {
            invalid("/noise", "a continuous family, since the values have a season", "one of counts")
        }
        Fault::SizesWithoutCounts => {
            let expected = "`binomial` or `beta_binomial` if `data.sizes` are numbers inspected, and `poisson` or \
                            `negative_binomial` if they are exposures";
            let families = ["binomial", "beta_binomial", "poisson", "negative_binomial"];
            invalid("/noise", expected, "no family of counts").settled_by(families)
        }
        Fault::PeriodTooLong { most, found } => {
            Error::invalid("/period", &format!("at most {most}, so that the values cover two whole seasons"), found)
        }

        Fault::DamagedState => {
            invalid("/state/data", "the `data` of an earlier reply's `state`, unchanged", "something else")
        }
        Fault::StateVersion { found, expects_vectors } => {
            let expected = match expects_vectors {
                true => format!("{VECTOR_VERSION}, the version that this release knows for a chart of vectors"),
                false => format!("1 to {NEWEST_VERSION}, the versions that this release knows"),
            };
            Error::invalid("/state/version", &expected, found)
        }
        Fault::OtherState { expects_vectors: true, .. } => {
            invalid("/state", "the state of this chart and these variables", "that of another")
        }
        Fault::OtherState { holds_vectors: true, .. } => {
            invalid("/state", "the state of this process and chart", "that of a chart of vectors")
        }
        Fault::OtherState { .. } => {
            invalid("/state", "the state of this process, chart and kind of limits", "that of another")
        }
        Fault::ResidualOverflow { point } => {
            let expected = "an invertible moving average, whose residuals stay finite";
            invalid(file.map_or("/process/ma", |_| "/q"), expected, &format!("an overflow at point {point}"))
        }
        Fault::DistanceOverflow { row } => {
            let pointer = file.map_or(format!("/data/vectors/{row}"), |_| "/variables".to_owned());
            invalid(&pointer, "values whose squared distance from the mean is a finite number", "an overflow")
        }
        Fault::SizesOfMeasurements(noise) => {
            let expected = "sizes beside a law of counts only, such as `binomial` or `poisson`";
            invalid("/data/sizes", expected, &format!("them beside {} noise", noise.name()))
        }
        Fault::SubgroupWaiting => {
            invalid("/data/subgroups", "`values` that complete the subgroup which waits in `state`", "new subgroups")
        }
        Fault::CorrelatedSubgroups => {
            let expected = "`residuals`, since consecutive observations of this process are not independent";
            invalid("/chart/input", expected, "`observations` in subgroups").settled_by(["residuals"])
        }
        Fault::ExogenousCount { terms, given } => invalid(
            "/data/exogenous",
            &format!("values for the process's {terms} exogenous terms"),
            &format!("{given} variables"),
        ),
        Fault::TooManyReadings { found, most } => {
            too_many("/data/values", most, "for values × charts in `chart.also`", found)
        }

        Fault::NotCounts => invalid("/noise", "a continuous family, since the values are not counts", "one of counts")
            .settled_by(["auto"]),
        Fault::OptionOfMeasurements(pointer) => {
            invalid(pointer, "none, since `chart` or `noise` asks for independent counts", "one")
        }
        Fault::KnownBesideExogenous => invalid("/exogenous", "none beside a known `mean` or `sd`", "some"),
        Fault::BeyondModel(cause) => {
            plain("/column", format!("The values are beyond what the model covers: {}", cause.reason))
        }
        Fault::WithoutEvents { rows, are_all_events } => {
            let [first, last] =
                [rows.start, rows.end - 1].map(|row| labels.file_rows.get(row).copied().unwrap_or(row as u64 + 1));
            let reason = format!(
                "The baseline, rows {} to {} of the file, has {} in {}, so there is no rate to set limits from. {}, or give the \
                 known rate as `mean`.",
                first.min(last),
                first.max(last),
                if are_all_events { "nothing but events" } else { "no events" },
                quote(labels.column),
                if rows.end < labels.rows { "Take a longer `baseline`" } else { "Collect more data" }
            );
            plain("/baseline", reason)
        }
        Fault::TooFewVectors { variables, needed, found } => plain(
            "/baseline",
            format!(
                "The covariance of {variables} variables needs a baseline of at least {needed} rows that have every value, and \
                 this one has {found}. Take a longer `baseline`, or fewer `variables`."
            ),
        ),
        Fault::SingularCovariance(cause) => plain(
            "/variables",
            format!("The covariance cannot be inverted: in the baseline, {cause}. Leave it out of `variables`."),
        ),
        Fault::NoSigma(chart) => invalid(
            "/baseline",
            &format!("variation from which the {} can estimate sigma", phrases::textbook_name(chart)),
            "none",
        ),
        Fault::NoScale(noise) => {
            let found = format!("`scale` with {} noise", noise.name());
            invalid("/shift_type", "`level`, or a skewed `noise` that starts at 0", &found).settled_by(["level"])
        }
        Fault::RulesCap { arl0, run } => {
            let reason = format!(
                "No limits give an in-control ARL of {}: {}. Set a smaller `arl0`, or leave out `chart` for the textbook's limits.",
                show(arl0),
                phrases::cap_of_run(run)
            );
            Error::new(Code::TargetUnreachable, "/arl0", reason)
        }
        Fault::NoRareCount => Error::unreachable("No single count is rare enough to signal.").at("/arl0"),
        Fault::NoChart { rows, other } => {
            let other = match other {
                Alternative::OtherChart => "another `chart`",
                Alternative::SmallerTarget => "a smaller `arl0`",
                Alternative::SimplerModel => "a simpler model (`p=0&q=0`)",
                Alternative::FewerVariables => "fewer `variables`",
            };
            let reason = format!(
                "No chart from this baseline of {} can keep its false-alarm rate and still notice the shift. Take a longer \
                 `baseline`, a larger `shift` or {other}, or set `estimated=false`.",
                labels.count(rows)
            );
            Error::out_of_reach("/baseline", reason)
        }
    }
}

fn unfit(input: Input, flaw: Flaw, is_of_baseline: bool) -> Error {
    let code =
        if matches!(flaw, Flaw::TooMuchToTabulate { .. }) { Code::LimitExceeded } else { Code::InvalidParameter };
    let few = |needed: usize, what: &str, found: usize| (format!("at least {needed} {what}"), found.to_string());
    let pair = |expected: &str, found: &str| (expected.to_owned(), found.to_owned());
    let (expected, found) = match flaw {
        Flaw::FewValues(needed, found) => few(needed, "values that are not missing", found),
        Flaw::FewCompleteRows(needed, found) => few(needed, "complete rows", found),
        Flaw::FewCounts(needed, found) => few(needed, "counts that are not missing", found),
        Flaw::FewSubgroups(needed, found) => few(needed, "subgroups that are not empty", found),
        Flaw::FewForSeason(needed, found) => few(needed, "values to estimate the season", found),
        Flaw::FewForOrder { needed, found, after: 0 } => few(needed, "values for this order", found),
        Flaw::FewForOrder { needed, found, after } => {
            few(needed, &format!("values after the first {after} without a gap for this order"), found)
        }
        Flaw::ShorterThanSeason { period, span } => {
            (format!("values over a whole season of {period} steps"), span.to_string())
        }
        Flaw::Constant(value) => {
            pair("values that vary, and not only by a fixed season", &format!("the constant {}", show(value)))
        }
        Flaw::Deterministic => pair("values with some random variation", "values that follow a formula exactly"),
        Flaw::Collinear => {
            pair("a variable that is neither constant nor a linear combination of those before it", "a collinear one")
        }
        Flaw::NoEvents(counts) => pair(
            "at least one event, since a rate of 0 leaves no limits to set",
            &format!("no events in {counts} counts"),
        ),
        Flaw::OnlyEvents(counts) => pair(
            "at least one count below its size, since a proportion of 1 leaves no limits to set",
            &format!("only events in {counts} counts"),
        ),
        Flaw::NoTrials => pair("the number inspected for each count, since some are above 1", "none"),
        Flaw::NoSpreadWithin => pair("some subgroups whose values differ (or else their means as `values`)", "none"),
        Flaw::NoProcess(cause) => pair("values whose process can be represented", &format!("one with {cause}")),
        Flaw::NoTable(cause) => pair(
            "counts that are not too large or too dispersed to tabulate (fit others with a continuous `noise`)",
            &format!("some with {cause}"),
        ),
        Flaw::NoLawAtSize(size, cause) => {
            pair("a size at which the process has a law of counts", &format!("{}, which gives {cause}", show(size)))
        }
        Flaw::TooMuchToTabulate { found, most } => {
            (format!("at most {most} likely counts over all different sizes"), found.to_string())
        }
    };
    let pointer = match input {
        Input::Exogenous(_) if is_of_baseline => "/exogenous".to_owned(),
        _ if is_of_baseline => "/baseline".to_owned(),
        Input::Values => "/data/values".to_owned(),
        Input::Subgroups => "/data/subgroups".to_owned(),
        Input::Sizes(row) => row.map_or("/data/sizes".to_owned(), |row| format!("/data/sizes/{row}")),
        Input::Exogenous(index) => format!("/data/exogenous/{index}"),
    };
    let error = Error::expected(code, &pointer, &expected, found);
    if is_of_baseline {
        Error::new(code, pointer, format!("The baseline cannot be fitted: {}", error.reason))
    } else {
        error
    }
}
