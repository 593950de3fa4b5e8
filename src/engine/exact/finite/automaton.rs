//! Every state that a set of runs rules can be in, found by trying each kind of point from each state so far.
//!
//! This gives the chains of Champ and Woodall (1987), Technometrics 29, for any set of rules.

use std::collections::{BTreeMap, HashMap};

use crate::engine::exact::effort::{Attempt, Effort, Failure};
use crate::model::rules::{Test, Zones};

const MOST_STATES: usize = 100_000;
/// Trying one test on one kind of point, with its share of looking the state up.
const TRIAL_WORK: f64 = 15.0;
/// Less than the distance between any two lines that matter.
const TINY: f64 = 1e-9;

/// How a point lies beside the last one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// It is in another class, or no rule asks.
    Settled,
    Above,
    Below,
}

/// All the states from which one kind of point leads to one state. Their weights can be added up first.
#[derive(Clone, Debug)]
pub struct Edges {
    pub class: usize,
    pub order: Order,
    /// `None` for a signal.
    pub to: Option<u32>,
    pub from: Vec<u32>,
}

pub struct Automaton {
    /// The sign and the zone of each line, rising. They cut the values into classes.
    pub lines: Vec<(f64, f64)>,
    pub compares_points: bool,
    /// The first one is the start.
    pub states: usize,
    pub edges: Vec<Edges>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    bits: Vec<u32>,
    /// Where points are compared: the last one's class, and whether it rose.
    last: Option<(u32, Option<bool>)>,
}

impl Automaton {
    /// Counts can lie on a line, and can equal each other.
    pub fn new(tests: &[Test], is_counts: bool, effort: &Effort) -> Attempt<Self> {
        let compares_points = tests.iter().any(|test| test.feature.lines().is_empty());
        if compares_points && is_counts {
            return Err(Failure::Uncovered("rules of rising and falling points on counts"));
        }
        let zones = Zones::new(0.0, (-3.0, 3.0), if is_counts { 10.0 * TINY } else { 0.0 });
        let place = |&(sign, zone): &(f64, f64)| zones.line(sign, zone);
        let mut lines: Vec<(f64, f64)> = tests.iter().flat_map(|test| test.feature.lines()).collect();
        lines.sort_by(|a, b| place(a).total_cmp(&place(b)));
        lines.dedup_by(|a, b| place(a) == place(b));
        let ends: Vec<f64> = [-4.0].into_iter().chain(lines.iter().map(place)).chain([4.0]).collect();
        let points: Vec<f64> = ends.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();

        let mut states = vec![State { bits: vec![0; tests.len()], last: None }];
        let (mut numbers, mut from) = (HashMap::from([(states[0].clone(), 0)]), 0);
        let mut sources: BTreeMap<_, Vec<u32>> = BTreeMap::new();
        while let Some(state) = states.get(from as usize).cloned() {
            effort.spend(TRIAL_WORK * (points.len() * tests.len()) as f64)?;
            effort.hold(states.len().next_power_of_two() * (20 + tests.len() + 2 * points.len()))?;
            if states.len() > MOST_STATES {
                return Err(Failure::TooLarge);
            }
            for (class, point) in (0..).zip(&points) {
                let is_same_class = state.last.is_some_and(|(last, _)| last == class);
                for &order in if is_same_class { &[Order::Above, Order::Below][..] } else { &[Order::Settled] } {
                    let rose = state.last.map(|(last, _)| class > last || order == Order::Above);
                    let next = state.after(tests, zones, *point, rose);
                    let next = next.map(|bits| State { bits, last: compares_points.then_some((class, rose)) });
                    let number = |next: State| {
                        *numbers.entry(next).or_insert_with_key(|new| {
                            states.push(new.clone());
                            states.len() as u32 - 1
                        })
                    };
                    sources.entry((class as usize, order, next.map(number))).or_default().push(from);
                }
            }
            from += 1;
        }
        let mut edges =
            Vec::from_iter(sources.into_iter().map(|((class, order, to), from)| Edges { class, order, to, from }));
        // Loops of equal length in a row are predicted well.
        edges.sort_by_key(|edges| (edges.order, edges.from.len()));
        Ok(Self { lines, compares_points, states: states.len(), edges })
    }

    /// With so many for each state.
    pub fn first_weights(&self, terms: usize, effort: &Effort) -> Attempt<Vec<f64>> {
        effort.hold(self.states * (40 + 4 * terms))?;
        Ok((0..self.states * terms).map(|index| f64::from(index == 0)).collect())
    }
}

impl State {
    /// The tests' bits after one more point, unless one of them signals.
    fn after(&self, tests: &[Test], zones: Zones, point: f64, rose: Option<bool>) -> Option<Vec<u32>> {
        let step = |rose: Option<bool>| rose.map_or(f64::NAN, |rose| if rose { TINY } else { -TINY });
        let last = point - step(rose);
        let points = [point, last, last - step(self.last.and_then(|(_, rose)| rose))];
        let next = |(test, bits): (&Test, &u32)| {
            let (bits, signals) = test.advance(u64::from(*bits), test.feature.holds(zones, points));
            (!signals).then(|| test.essential(bits) as u32)
        };
        tests.iter().zip(&self.bits).map(next).collect()
    }
}
