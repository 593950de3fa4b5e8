//! What happened in several variables.
//!
//! Each variable is searched as a single series would be, in two views: as it is, and less what the other variables
//! predict for it (Hawkins 1991, Technometrics 33). The second view is the sharpest for a change in that variable alone,
//! and the only one that shows a broken relation. What the views find at the same time is one event.

use super::moments::Row;
use super::relations;
use super::report::VectorFinding;
use crate::analysis::analyze::options::AnalyzeOptions;
use crate::analysis::analyze::points::{Nature, Points};
use crate::analysis::analyze::survey::Survey as View;
use crate::analysis::changepoint::{Behaviour, Finding, FindingKind};
use crate::analysis::season::Calendar;
use crate::control::{Control, Portion, map_parallel};
use crate::problem::Result;
use crate::series::dataset::Data;

/// In points. Two views may place the start of one change this far apart, beyond their ranges.
const SAME_TIME: usize = 2;
/// In deviance. Views that are this close to the best cannot be told from it.
const AS_LIKELY: f64 = 4.0;
/// The deviance of a short series has heavier tails than χ², so at this length the price is doubled. Empirical.
const SHORT_ROWS: f64 = 15.0;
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
        let view = |value: &dyn Fn(&Row) -> Option<f64>| {
            let data = Data { values: rows.iter().map(value).collect(), ..Data::default() };
            let points = Points { data, nature: Nature::Values };
            let mut view = View::new(&points, calendar, options, &Portion::new(control, size))?;
            view.history.cap_evidence(&points.data.values);
            Ok(view)
        };
        let mut views = map_parallel(control, size, |variable| view(&|row| row[variable]))?;
        if let Some(law) = relations::of(rows, &views) {
            views
                .extend(map_parallel(control, size, |variable| view(&|row| relations::adjusted(&law, row, variable)))?);
        }
        let count = views.len();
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
    // A faint step can pass for a drift in the variable as it is, and be plain in its sharper view.
    let is_sharper = |member: &&Sighting| {
        member.view == main.view + names.len()
            && (main.finding.kind, member.finding.kind) == (FindingKind::Drift, FindingKind::Level)
            && member.finding.evidence > AS_LIKELY
    };
    let shape = *group.iter().find(is_sharper).unwrap_or(&main);
    let mut finding = Finding { evidence: best.finding.evidence - price, ..shape.finding };
    if (finding.kind, best.finding.kind) == (FindingKind::Level, FindingKind::Level) {
        // The sharpest view places a step best.
        (finding.from, finding.from_range) = (best.finding.from.min(finding.to), best.finding.from_range);
    }
    Event { finding: VectorFinding { finding, variables, given_others: main.is_adjusted }, view: shape.view }
}
