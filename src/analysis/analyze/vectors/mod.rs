//! From rows of several variables to what happened in them, and to a running multivariate chart.
//!
//! The steps are those for one variable: find, choose the baseline, estimate, design and monitor.

mod baseline;
mod checks;
mod doubts;
mod findings;
mod fit;
mod moments;
mod plan;
mod relations;
mod report;
mod sentences;

use std::collections::BTreeSet;

use findings::Survey;
use fit::VectorFit;
use moments::Row;
pub use report::{Variable, VectorAnalysis, VectorEpisode, VectorFinding};
use sentences::Teller;

use super::labels::Labels;
use super::measurements::Measurements;
use super::options::AnalyzeOptions;
use super::plan::shift_too_small;
use super::report::{Baseline, Topic};
use crate::analysis::changepoint::Verdict;
use crate::analysis::context::Context;
use crate::analysis::monitor::{ChartPoint, episodes};
use crate::analysis::season::Calendar;
use crate::analysis::vectors::VectorMonitor;
use crate::problem::{Result, Warning};

/// Leaves the defaults that it used in `options`.
pub fn analyze(
    all_rows: &[Row],
    names: &[String],
    calendar: &Calendar,
    options: &mut AnalyzeOptions,
    labels: Labels,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<VectorAnalysis> {
    checks::resolve(options)?;
    let (control, size) = (context.control, names.len());
    let excluded = super::baseline::excluded(options, labels)?;
    fit::count_enough(all_rows, size)?;
    let whole = Survey::new(all_rows, names, calendar, options, control)?;
    let mut rows = all_rows.to_vec();
    excluded.iter().for_each(|point| rows[point - 1].fill(None));
    let (range, is_named) = baseline::choose(options, &rows, labels, &whole)?;
    fit::count_enough(&rows[range.clone()], size)?;
    options.baseline = Some(range.end as u64);
    if range.start > 0 {
        options.baseline_from.get_or_insert((range.start + 1).to_string());
    }

    // A baseline that the caller names is judged alone, so that later rows never move the limits.
    let screened: BTreeSet<usize> = match options.screen {
        Some(true) if is_named && (range.len() < rows.len() || !excluded.is_empty()) => {
            let own = Survey::new(&rows[range.clone()], names, &calendar.rows(range.clone()), options, control)?;
            own.outlying().map(|point| point + range.start).collect()
        }
        Some(true) => {
            whole.outlying().filter(|point| range.contains(&(point - 1)) && !excluded.contains(point)).collect()
        }
        _ => BTreeSet::new(),
    };
    (0..range.start).chain(screened.iter().map(|point| point - 1)).for_each(|row| rows[row].fill(None));
    let (process, fit) = VectorFit::new(&rows[range.clone()], names)?;
    let law = &process.law;
    let plan = plan::plan(size, fit.estimation, options, context)?;

    let (earlier, later) = rows.split_at(range.end);
    let (chart, limit, resets) = (plan.settled.chart, plan.settled.limit, options.reset == Some(true));
    let [baseline_run, monitor] =
        [(earlier, true, 1), (later, resets, range.end as u64 + 1)].map(|(rows, resets, first)| {
            VectorMonitor::new(law, chart, limit, resets, first).run(rows, control, &mut Vec::new())
        });
    let (baseline_points, monitor) =
        (baseline_run.map_err(checks::overflow)?.points, monitor.map_err(checks::overflow)?);
    let points = baseline_points.iter().chain(&monitor.points);
    let distance = |(row, point): (&Row, &ChartPoint)| point.input.or_else(|| law.distance(row));
    let distances = all_rows.iter().zip(points.clone()).map(distance).collect();
    let measurements = Measurements::new(labels, distances, (&chart.spec(), 1.0), points.map(Some));

    let baseline = Baseline {
        from: range.start + 1,
        to: range.end,
        excluded: Vec::from_iter(excluded),
        screened: Vec::from_iter(screened),
    };
    let teller = Teller { labels, names, options };
    let doubts = doubts::all(&fit, law, &rows[range], (&whole, &baseline), (labels, calendar));
    let episodes: Vec<_> =
        episodes(&monitor.points).into_iter().map(|episode| VectorEpisode::new(episode, &monitor.points)).collect();
    let (summary_topics, summary) = [
        (Topic::Reading, teller.reading()),
        (Topic::Findings, teller.findings(&whole)),
        (Topic::Baseline, teller.baseline(&baseline, &fit)),
        (Topic::Chart, teller.chart(&plan, &fit, doubts.is_empty())),
        (Topic::Signals, teller.signals(&episodes, &monitor.points)),
    ]
    .into_iter()
    .unzip();
    warnings.extend(checks::incomplete(all_rows, labels).into_iter().chain(doubts));
    warnings.extend(plan.is_slow.then(shift_too_small));
    let headline = teller.headline(&whole);
    let variable = |(index, levels): (usize, Vec<Option<f64>>)| Variable {
        name: names[index].clone(),
        mean: law.mean[index],
        sd: law.sds[index],
        levels,
    };
    Ok(VectorAnalysis {
        verdict: if whole.events.is_empty() { Verdict::Stable } else { Verdict::Changed },
        headline,
        summary,
        summary_topics,
        findings: whole.events.into_iter().map(|event| event.finding).collect(),
        episodes,
        baseline,
        measurements,
        variables: whole.levels.into_iter().enumerate().map(variable).collect(),
        arl0_range: plan.arl0_range,
        fit,
        design: plan.ranking,
        monitor,
        baseline_points,
    })
}
