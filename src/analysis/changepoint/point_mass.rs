//! A series that often sits on one value and is continuous otherwise, such as downtime or a yield of 100 %.
//!
//! It has two things that can change, and each is searched on its own (a hurdle model): how often it leaves that value,
//! and the values that it then has.

use super::FindingKind::{Level, Outlier, Spread};
use super::contest::Winner;
use super::reading::Reader;
use super::{Behaviour, Changes, Finding};
use crate::analysis::Result;
use crate::analysis::dispersion::{Family, Sample};
use crate::analysis::monitor::Direction;
use crate::analysis::policy::{CLEAR_MOVE, MOST_LONE_DEPARTURES};
use crate::control::Control;
use crate::numeric::mean_and_sd;

/// `search` finds the changes in the other values.
pub fn changes(
    values: &[f64],
    (value, share): (f64, f64),
    search: impl Fn(&[f64]) -> Result<Changes>,
    control: &dyn Control,
) -> Result<Changes> {
    let (places, others): (Vec<usize>, Vec<f64>) =
        values.iter().copied().enumerate().filter(|(_, own)| *own != value).unzip();
    let mut changes = Changes { behaviour: Behaviour::MostlyConstant { value, share }, ..Changes::default() };
    if others.len() <= MOST_LONE_DEPARTURES {
        let event = |run: &[usize]| {
            let range = run[0]..run[run.len() - 1] + 1;
            Finding::new(Outlier, range, [run[0]; 2], [value, values[run[0]]], f64::MAX)
        };
        changes.levels = vec![Some(value); values.len()];
        return Ok(changes.listing(places.chunk_by(|a, b| a + 1 == *b).map(event).collect()));
    }
    let leaves = Vec::from_iter(values.iter().map(|own| f64::from(*own != value)));
    let sample = Sample { family: Family::Binomial, values: leaves, sizes: vec![1.0; values.len()] };
    let winner = Winner::of_family(&sample, false, control)?;
    let mut findings = Reader::new(&winner, values, &[], control).about_levels().0;
    let of_others = search(&others)?.moved(&places, values.len(), 0);
    let is_new = |own: &Finding, known: &Finding| {
        own.kind != known.kind || own.from_range[0] > known.from_range[1] || known.from_range[0] > own.from_range[1]
    };
    for own in of_others.findings {
        if findings.iter().all(|known| is_new(&own, known)) {
            findings.push(own);
        }
    }
    findings.sort_by_key(|finding| finding.from);
    let levels = restate_steps(&mut findings, values);
    let departures = Vec::from_iter(values.iter().zip(&levels).map(|(own, level)| own - level));
    (changes.sd, changes.unlisted) = (mean_and_sd(&departures).1, of_others.unlisted);
    changes.set_levels(&levels, values);
    Ok(changes.listing(findings))
}

/// Gives each step the means of all the values on its two sides, and each point its level.
fn restate_steps(findings: &mut [Finding], values: &[f64]) -> Vec<f64> {
    let mut is_usual = vec![true; values.len()];
    let mut edges = vec![0, values.len()];
    for finding in findings.iter() {
        match finding.kind {
            Outlier => is_usual[finding.from..=finding.to].fill(false),
            Level => edges.extend([finding.from].into_iter().chain(finding.excursion.map(|own| own.to + 1))),
            _ => {}
        }
    }
    edges.sort_unstable();
    edges.dedup();
    let moments = |pair: &[usize]| {
        let usual = Vec::from_iter((pair[0]..pair[1]).filter(|index| is_usual[*index]).map(|index| values[index]));
        mean_and_sd(if usual.is_empty() { &values[pair[0]..pair[1]] } else { &usual })
    };
    for step in findings.iter_mut().filter(|finding| finding.kind == Level && finding.from > 0) {
        let at = edges.partition_point(|edge| *edge < step.from);
        let [before, after] = [&edges[at - 1..], &edges[at..]].map(|pair| (moments(pair), (pair[1] - pair[0]) as f64));
        let error = (before.0.1.powi(2) / before.1 + after.0.1.powi(2) / after.1).sqrt();
        (step.before, step.after, step.to) = (before.0.0, after.0.0, edges[at + 1] - 1);
        // Values on both sides of the usual one come and go without moving the mean.
        let move_ = (step.after - step.before).abs();
        if move_ < CLEAR_MOVE * error && CLEAR_MOVE * move_ < (after.0.1 - before.0.1).abs() {
            (step.kind, step.before, step.after, step.excursion) = (Spread, before.0.1, after.0.1, None);
        }
        step.direction = Direction::of(step.after - step.before);
    }
    edges.windows(2).flat_map(|pair| std::iter::repeat_n(moments(pair).0, pair[1] - pair[0])).collect()
}
