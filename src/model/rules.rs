//! Runs rules, and the one automaton behind them all.
//!
//! Every rule is made of tests of the form "at least k of the last m points meet a condition". A test remembers one bit
//! for each of those points. The simulator, `monitor` and the exact engine all move these bits with [`Test::advance`].

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::check;
use super::sides::Sides;
use crate::problem::{Result, show};

const MOST_RULES: u64 = 12;
/// A test's bits fit into one word.
pub const LONGEST_RUN: f64 = 32.0;

/// A pattern at which a Shewhart chart signals too. Zones are thirds of the way from the centre line to the limit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Rule {
    /// `count` of the last `of` points lie beyond that zone on one side. `beyond: 0` is the centre line.
    Zone { count: u64, of: u64, beyond: f64 },
    /// So many points in a row rise, or fall.
    Trend {
        #[serde(default = "usual::<6>")]
        #[schema(default = 6)]
        points: u64,
    },
    /// So many points in a row go up and down in turn.
    Alternating {
        #[serde(default = "usual::<14>")]
        #[schema(default = 14)]
        points: u64,
    },
    /// So many points in a row lie within the first zone.
    Within {
        #[serde(default = "usual::<15>")]
        #[schema(default = 15)]
        points: u64,
    },
    /// So many points in a row lie beyond the first zone, on either side.
    Outside {
        #[serde(default = "usual::<8>")]
        #[schema(default = 8)]
        points: u64,
    },
    /// 2 of 3 beyond 2; 4 of 5 beyond 1; 8 on one side.
    WesternElectric,
    /// 2 in a row beyond 2; 4 beyond 1; 10 on one side.
    Westgard,
    /// 9 on one side; `trend`; `alternating`; 2 of 3 beyond 2; 4 of 5 beyond 1; `within`; `outside`.
    Nelson,
}

fn usual<const POINTS: u64>() -> u64 {
    POINTS
}

impl Rule {
    /// The rules of a named set, or the rule itself.
    fn members(self) -> Vec<Self> {
        let zone = |count, of, beyond| Self::Zone { count, of, beyond };
        match self {
            Self::WesternElectric => vec![zone(2, 3, 2.0), zone(4, 5, 1.0), zone(8, 8, 0.0)],
            Self::Westgard => vec![zone(2, 2, 2.0), zone(4, 4, 1.0), zone(10, 10, 0.0)],
            Self::Nelson => vec![
                zone(9, 9, 0.0),
                Self::Trend { points: 6 },
                Self::Alternating { points: 14 },
                zone(2, 3, 2.0),
                zone(4, 5, 1.0),
                Self::Within { points: 15 },
                Self::Outside { points: 8 },
            ],
            single => vec![single],
        }
    }

    fn check(self, pointer: &str) -> Result<()> {
        let run =
            |name, found: u64, least, most| check::between(&format!("{pointer}/{name}"), found as f64, least, most);
        match self {
            Self::Zone { count, of, beyond } => run("of", of, 1.0, LONGEST_RUN)
                .and(run("count", count, 1.0, of as f64))
                .and(check::between(&format!("{pointer}/beyond"), beyond, 0.0, 3.0)),
            Self::Trend { points } | Self::Within { points } | Self::Outside { points } => {
                run("points", points, 2.0, LONGEST_RUN)
            }
            Self::Alternating { points } => run("points", points, 3.0, LONGEST_RUN),
            Self::WesternElectric | Self::Westgard | Self::Nelson => Ok(()),
        }
    }

    fn tests(self, sides: Sides) -> Vec<Test> {
        let test = |feature, count: u64, of: u64| Test { rule: self, feature, count: count as u32, of: of as u32 };
        let in_a_row = |feature, count: u64| test(feature, count, count);
        let signs = sides.signs().iter().copied();
        match self {
            Self::Zone { count, of, beyond } => {
                signs.map(|sign| test(Feature::Beyond { sign, zone: beyond }, count, of)).collect()
            }
            Self::Trend { points } => signs.map(|sign| in_a_row(Feature::Moves { sign }, points - 1)).collect(),
            Self::Alternating { points } => vec![in_a_row(Feature::Turns, points - 2)],
            Self::Within { points } => vec![in_a_row(Feature::Central, points)],
            Self::Outside { points } => vec![in_a_row(Feature::NotCentral, points)],
            set => set.members().into_iter().flat_map(|rule| rule.tests(sides)).collect(),
        }
    }
}

impl std::fmt::Display for Rule {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&match *self {
            Self::Zone { count, of, beyond } => {
                let run = if count == of { format!("{count} in a row") } else { format!("{count} of {of}") };
                if beyond == 0.0 { format!("{run} on one side") } else { format!("{run} beyond zone {}", show(beyond)) }
            }
            Self::Trend { points } => format!("a trend of {points} points"),
            Self::Alternating { points } => format!("{points} points alternating"),
            Self::Within { points } => format!("{points} in a row near the centre line"),
            Self::Outside { points } => format!("{points} in a row away from the centre line"),
            Self::WesternElectric => "the Western Electric rules".to_owned(),
            Self::Westgard => "the Westgard rules".to_owned(),
            Self::Nelson => "the Nelson rules".to_owned(),
        })
    }
}

/// The tests of a chart that watches the given sides, each once.
pub fn tests(rules: &[Rule], sides: Sides) -> Result<Vec<Test>> {
    check::at_most("/chart/rules", rules.len() as u64, MOST_RULES, "rules")?;
    let mut tests = Vec::new();
    for (index, rule) in rules.iter().enumerate() {
        rule.check(&format!("/chart/rules/{index}"))?;
        let new: Vec<Test> = rule.tests(sides).into_iter().filter(|test| !tests.contains(test)).collect();
        tests.extend(new);
    }
    Ok(tests)
}

/// What a test asks of each point. A sign of 1 is upwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    Beyond { sign: f64, zone: f64 },
    Central,
    NotCentral,
    Moves { sign: f64 },
    Turns,
}

/// Signals when `count` of the last `of` points have the feature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test {
    pub rule: Rule,
    pub feature: Feature,
    count: u32,
    of: u32,
}

/// Where the zones lie at one step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Zones {
    centre: f64,
    /// Of one zone below the centre line, and of one above.
    widths: [f64; 2],
    /// A point that is beyond a line by no more than this lies on it.
    slack: f64,
}

impl Zones {
    /// A side without a limit mirrors the other.
    pub fn new(centre: f64, (lower, upper): (f64, f64), slack: f64) -> Self {
        let (below, above) = (centre - lower, upper - centre);
        let third = |own: f64, other: f64| if own.is_finite() { own } else { other }.max(0.0) / 3.0;
        Self { centre, widths: [third(below, above), third(above, below)], slack }
    }

    #[inline(always)]
    pub fn line(self, sign: f64, zone: f64) -> f64 {
        self.centre + sign * (zone * self.widths[usize::from(sign > 0.0)] + self.slack)
    }
}

impl Feature {
    /// For the newest point and the two before it, which are NaN until there are any.
    #[inline(always)]
    pub fn holds(self, zones: Zones, [newest, last, earlier]: [f64; 3]) -> bool {
        let is_beyond = |sign: f64, zone: f64| sign * (newest - zones.line(sign, zone)) > 0.0;
        match self {
            Self::Beyond { sign, zone } => is_beyond(sign, zone),
            Self::Central => !(is_beyond(1.0, 1.0) | is_beyond(-1.0, 1.0)),
            Self::NotCentral => is_beyond(1.0, 1.0) | is_beyond(-1.0, 1.0),
            Self::Moves { sign } => sign * (newest - last) > 0.0,
            Self::Turns => ((newest > last) & (last < earlier)) | ((newest < last) & (last > earlier)),
        }
    }

    /// The sign and the zone of each line that it depends on. None for those that compare points with each other.
    pub fn lines(self) -> Vec<(f64, f64)> {
        match self {
            Self::Beyond { sign, zone } => vec![(sign, zone)],
            Self::Central | Self::NotCentral => vec![(-1.0, 1.0), (1.0, 1.0)],
            Self::Moves { .. } | Self::Turns => Vec::new(),
        }
    }

    /// Whether points have it however wide the limits are.
    pub fn outlasts_limits(self) -> bool {
        match self {
            Self::Beyond { zone, .. } => zone == 0.0,
            Self::NotCentral => false,
            Self::Central | Self::Moves { .. } | Self::Turns => true,
        }
    }

    /// The way in which it says that the values moved, if it says so.
    pub fn sign(self) -> Option<f64> {
        if let Self::Beyond { sign, .. } | Self::Moves { sign } = self { Some(sign) } else { None }
    }
}

impl Test {
    /// The bits after one more point, the newest lowest, and whether the test signals.
    #[inline(always)]
    pub fn advance(self, bits: u64, holds: bool) -> (u64, bool) {
        let bits = (bits << 1 | u64::from(holds)) & ((1 << self.of) - 1);
        (bits, bits.count_ones() >= self.count)
    }

    /// The same bits without those that can no longer be part of a signal, so that equal futures have equal bits.
    pub fn essential(self, bits: u64) -> u64 {
        let misses_among = |latest: &u32| latest - (bits & ((1 << latest) - 1)).count_ones();
        let kept = (0..self.of).take_while(|latest| misses_among(latest) <= self.of - self.count).last().unwrap_or(0);
        bits & ((1 << kept) - 1)
    }
}
