//! What happened in several variables.
//!
//! Each variable is searched as a single series would be, in two views: as it is, and less what the other variables
//! predict for it (Hawkins 1991, Technometrics 33). The second view is the sharpest for a change in that variable alone,
//! and the only one that shows a broken relation. What the views find at the same time is one event.

use nalgebra::{DMatrix, DVector};

use super::moments::{Row, complete, mean_and_covariance};
use super::report::VectorFinding;
use crate::analysis::analyze::options::AnalyzeOptions;
use crate::analysis::analyze::points::{Nature, Points};
use crate::analysis::analyze::survey::Survey as View;
use crate::analysis::data::Data;
use crate::analysis::findings::{Behaviour, Finding, FindingKind};
use crate::analysis::season::Calendar;
use crate::control::{Control, Portion, map_parallel};
use crate::model::vectors::{Normal, shortest_baseline};
use crate::numeric::chi::Chi;
use crate::numeric::order::median;
use crate::problem::Result;

/// A difference of two rows is left out of the relations if a variable moves by this many times its median move, which
/// is 5 standard deviations; or, after that, if chance gives so large a distance less often than this.
const WILD_MOVE: f64 = 7.4;
const WILD_CHANCE: f64 = 1e-4;
/// In points. Two views may place the start of one change this far apart, beyond their ranges.
const SAME_TIME: usize = 2;
/// In deviance. Views that are this close to the best cannot be told from it.
const AS_LIKELY: f64 = 4.0;
/// The deviance of a short series has heavier tails than χ², so at this length the price is doubled. Empirical.
const SHORT_ROWS: f64 = 30.0;
/// The strongest are kept.
const MOST_EVENTS: usize = 50;

pub struct Survey {
    /// In order.
    pub events: Vec<Event>,
    /// The levels of each variable.
    pub levels: Vec<Vec<Option<f64>>>,
    /// Without their findings and levels. The variables as they are come first.
    pub views: Vec<View>,
}

pub struct Event {
    pub finding: VectorFinding,
    /// The view that `before` and `after` are from.
    pub view: usize,
}

#[derive(Clone, Copy)]
struct Sighting {
    finding: Finding,
    view: usize,
    is_adjusted: bool,
}

impl Survey {
    pub fn new(
        rows: &[Row],
        names: &[String],
        calendar: &Calendar,
        options: &AnalyzeOptions,
        control: &dyn Control,
    ) -> Result<Self> {
        let size = names.len();
        let relations = relations(rows, size);
        let count = if relations.is_some() { 2 * size } else { size };
        let mut views = map_parallel(control, count, |view| {
            let values: Vec<Option<f64>> = match relations.as_ref().filter(|_| view >= size) {
                Some(law) => rows.iter().map(|row| adjusted(law, row, view - size)).collect(),
                None => rows.iter().map(|row| row[view]).collect(),
            };
            let points = Points { data: Data { values, ..Data::default() }, nature: Nature::Values };
            View::new(&points, calendar, options, &Portion::new(control, count))
        })?;
        let (mut sightings, mut levels) = (Vec::new(), Vec::new());
        for (view, View { history, .. }) in views.iter_mut().enumerate() {
            sightings.extend(history.findings.drain(..).map(|finding| Sighting {
                finding,
                view,
                is_adjusted: view >= size,
            }));
            levels.push(std::mem::take(&mut history.levels));
        }
        levels.truncate(size);
        levels.iter_mut().for_each(|levels| levels.resize(rows.len(), None));
        // So many series give chance so many more tries, and each factor of e in that costs 2 in deviance.
        let price = 2.0 * (count as f64).ln() * (1.0 + SHORT_ROWS / rows.len() as f64);
        let mut events: Vec<Event> = grouped(sightings, price).iter().map(|group| event(group, names, price)).collect();
        events.sort_by_key(|event| event.finding.finding.from);
        Ok(Self { events, levels, views })
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.events.iter().map(|event| &event.finding.finding)
    }

    /// Counted from 1.
    pub fn outlying(&self) -> impl Iterator<Item = usize> {
        self.findings().filter(|finding| !finding.is_lasting()).flat_map(|finding| finding.from..=finding.to)
    }

    pub fn wanders(&self, variable: usize) -> bool {
        self.views[variable].history.behaviour == Behaviour::Wandering
    }
}

/// How the variables go together, from the differences of successive rows, which a step or a drift hardly touches.
/// `None` if there are too few, or if they are singular.
fn relations(rows: &[Row], size: usize) -> Option<Normal> {
    let columns = complete(rows, size);
    let count = columns.ncols().checked_sub(1).filter(|count| *count >= shortest_baseline(size))?;
    let moves = columns.columns(1, count) - columns.columns(0, count);
    let centre: Vec<f64> = columns.row_iter().map(|row| median(&mut Vec::from_iter(row.iter().copied()))).collect();
    let law_of = |is_usual: &dyn Fn(DVector<f64>) -> bool| {
        let kept: Vec<usize> = (0..count).filter(|index| is_usual(moves.column(*index).into_owned())).collect();
        let covariance: DMatrix<f64> =
            (kept.len() >= shortest_baseline(size)).then(|| mean_and_covariance(moves.select_columns(&kept)).1)?;
        Normal::new(centre.clone(), &covariance, Vec::new()).ok()
    };
    let usual: Vec<f64> =
        moves.row_iter().map(|row| median(&mut Vec::from_iter(row.iter().map(|x| x.abs())))).collect();
    // A variable that mostly stands still has no usual move to judge by.
    let is_tame =
        |step: &DVector<f64>| step.iter().zip(&usual).all(|(x, usual)| x.abs() <= WILD_MOVE * usual || *usual == 0.0);
    let first = law_of(&|step| is_tame(&step))?;
    let distance =
        |step: &DVector<f64>| first.squared_distance(&step.map_with_location(|i, _, x| x / first.sds[i])).sqrt();
    law_of(&|step| is_tame(&step) && Chi::new(size).tail(distance(&step), 0.0) > WILD_CHANCE).or(Some(first))
}

/// What a variable would have been, had the others been at their usual values.
fn adjusted(law: &Normal, row: &Row, variable: usize) -> Option<f64> {
    let pull = |(other, value): (usize, &Option<f64>)| {
        Some(law.precision[(other, variable)] * ((*value)? - law.mean[other]) / law.sds[other])
    };
    let excess = row.iter().enumerate().map(pull).sum::<Option<f64>>()? / law.precision[(variable, variable)];
    Some(law.mean[variable] + law.sds[variable] * excess).filter(|value| value.abs() <= crate::model::check::LARGEST)
}

/// Each group begins with its strongest sighting, which must pay the `price`.
fn grouped(mut sightings: Vec<Sighting>, price: f64) -> Vec<Vec<Sighting>> {
    sightings.sort_by(|a, b| b.finding.evidence.total_cmp(&a.finding.evidence));
    let mut groups: Vec<Vec<Sighting>> = Vec::new();
    for sighting in sightings {
        let takes = |group: &&mut Vec<Sighting>| {
            group
                .iter()
                .all(|member| member.view != sighting.view || member.is_adjusted && member.view != group[0].view)
                && coincide(group[0], sighting)
        };
        if let Some(group) = groups.iter_mut().find(takes) {
            group.push(sighting);
        } else if sighting.finding.evidence > price && groups.len() < MOST_EVENTS {
            groups.push(vec![sighting]);
        }
    }
    groups
}

fn coincide(one: Sighting, other: Sighting) -> bool {
    let overlap = |a: [usize; 2], b: [usize; 2], slack: usize| a[0] <= b[1] + slack && b[0] <= a[1] + slack;
    // A change in one variable shows faintly in the adjusted views of the others, where a drift can pass for steps.
    let is_echo = one.is_adjusted || other.is_adjusted;
    let start = |finding: Finding| match finding.kind {
        FindingKind::Drift if is_echo => [finding.from_range[0], finding.to],
        _ => finding.from_range,
    };
    let (a, b) = (one.finding, other.finding);
    match (a.kind, b.kind) {
        (FindingKind::Outlier, FindingKind::Outlier) => overlap([a.from, a.to], [b.from, b.to], 0),
        (FindingKind::Spread, FindingKind::Spread)
        | (FindingKind::Level | FindingKind::Drift, FindingKind::Level | FindingKind::Drift) => {
            overlap(start(a), start(b), SAME_TIME)
        }
        // The two ends of a burst can pass for steps.
        (FindingKind::Outlier, FindingKind::Level) => is_echo && overlap([a.from, a.to + 1], b.from_range, 0),
        (FindingKind::Level, FindingKind::Outlier) => is_echo && overlap(a.from_range, [b.from, b.to + 1], 0),
        _ => false,
    }
}

/// The variables that changed as they are get the blame. Without any, those that most clearly left the others do.
fn event(group: &[Sighting], names: &[String], price: f64) -> Event {
    let best = group[0];
    let plain: Vec<&Sighting> = group.iter().filter(|member| !member.is_adjusted).collect();
    let is_as_likely = |member: &&Sighting| member.finding.evidence >= best.finding.evidence - AS_LIKELY;
    let blamed = if plain.is_empty() { group.iter().filter(is_as_likely).collect() } else { plain };
    let (main, mut variables) = (*blamed[0], Vec::new());
    for name in blamed.iter().map(|member| &names[member.view % names.len()]) {
        if !variables.contains(name) {
            variables.push(name.clone());
        }
    }
    let mut finding = Finding { evidence: best.finding.evidence - price, ..main.finding };
    if (main.finding.kind, best.finding.kind) == (FindingKind::Level, FindingKind::Level) {
        // The sharpest view places a step best.
        (finding.from, finding.from_range) = (best.finding.from.min(finding.to), best.finding.from_range);
    }
    Event { finding: VectorFinding { finding, variables, given_others: main.is_adjusted }, view: main.view }
}
