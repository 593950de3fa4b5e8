//! What happened in several variables.
//!
//! Each variable is searched as a single series would be, in two views: as it is, and less what the other variables
//! predict for it (Hawkins 1991, Technometrics 33). The second view is the sharpest for a change in that variable alone,
//! and the only one that shows a broken relation. What the views find at the same time is one event.

use super::moments::Row;
use super::relations;
use crate::analysis::Result;
use crate::analysis::changepoint::{Changes, Finding, FindingKind};
use crate::analysis::models::estimator::{Dataset, Estimator, ModelRequest};
use crate::analysis::models::measurements::Values;
use crate::analysis::policy::{AS_LIKELY, SAME_TIME, penalty_of_tries};
use crate::control::{Control, Portion, map_parallel};
use crate::series::Data;

/// The strongest are kept.
const MOST_EVENTS: usize = 50;

#[derive(Clone, Copy)]
struct Sighting<'a> {
    finding: &'a Finding,
    view: usize,
    is_adjusted: bool,
}

pub fn find(
    Dataset { data, calendar }: &Dataset,
    names: &[String],
    request: ModelRequest,
    control: &dyn Control,
) -> Result<Changes> {
    let (rows, size) = (&data.vectors, names.len());
    let view = |value: &dyn Fn(&Row) -> Option<f64>| {
        let view = Dataset {
            data: Data { values: rows.iter().map(value).collect(), ..Data::default() },
            calendar: calendar.clone(),
        };
        let mut changes = Values(request).find_changes(&view, &Portion::new(control, size))?;
        changes.cap_evidence(&view.data.values);
        Result::<_>::Ok(changes)
    };
    let mut views = map_parallel(control, size, |variable| view(&|row| row[variable]))?;
    if let Some(law) = relations::of(rows, &views) {
        views.extend(map_parallel(control, size, |variable| view(&|row| relations::adjusted(&law, row, variable)))?);
    }
    let sightings = views.iter().enumerate().flat_map(|(view, changes)| {
        changes.findings.iter().map(move |finding| Sighting { finding, view, is_adjusted: view >= size })
    });
    let penalty = penalty_of_tries(views.len(), rows.len());
    let mut findings =
        Vec::from_iter(grouped(sightings.collect(), penalty).iter().map(|group| event(group, names, penalty)));
    findings.sort_by_key(|finding| finding.from);
    views.truncate(size);
    Ok(Changes { findings, levels: vec![None; rows.len()], variables: views, ..Changes::default() })
}

/// Each group begins with its strongest sighting, which must pay the `penalty`.
fn grouped(mut sightings: Vec<Sighting>, penalty: f64) -> Vec<Vec<Sighting>> {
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
        } else if sighting.finding.evidence > penalty && groups.len() < MOST_EVENTS {
            groups.push(vec![sighting]);
        }
    }
    groups
}

fn coincide(one: Sighting, other: Sighting) -> bool {
    let overlap = |a: [usize; 2], b: [usize; 2], slack: usize| a[0] <= b[1] + slack && b[0] <= a[1] + slack;
    // A change in one variable shows faintly in the adjusted views of the others, where a drift can pass for steps.
    let is_echo = one.is_adjusted || other.is_adjusted;
    let start = |finding: &Finding| match finding.kind {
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
fn event(group: &[Sighting], names: &[String], penalty: f64) -> Finding {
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
    let (evidence, given_others) = (best.finding.evidence - penalty, Some(main.is_adjusted));
    let mut finding = Finding { evidence, variables, given_others, is_part: false, ..shape.finding.clone() };
    if (finding.kind, best.finding.kind) == (FindingKind::Level, FindingKind::Level) {
        // The sharpest view places a step best.
        (finding.from, finding.from_range) = (best.finding.from.min(finding.to), best.finding.from_range);
    }
    finding
}
