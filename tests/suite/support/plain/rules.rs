//! Runs rules, each read off the list of all points so far.

use serde_json::{Value, json};

use crate::support::number;

#[derive(Clone, Copy)]
pub enum Rule {
    Zone { count: usize, of: usize, beyond: f64 },
    Trend(usize),
    Alternating(usize),
    Within(usize),
    Outside(usize),
}

impl Rule {
    /// The rules of a named set, or the rule itself.
    pub fn all_in(rule: &Value) -> Vec<Self> {
        let zone = |count, of, beyond| Self::Zone { count, of, beyond };
        let get = |name: &str| number(&rule[name]) as usize;
        match rule["type"].as_str().unwrap() {
            "zone" => vec![zone(get("count"), get("of"), number(&rule["beyond"]))],
            "trend" => vec![Self::Trend(get("points"))],
            "alternating" => vec![Self::Alternating(get("points"))],
            "within" => vec![Self::Within(get("points"))],
            "outside" => vec![Self::Outside(get("points"))],
            "western_electric" => vec![zone(2, 3, 2.0), zone(4, 5, 1.0), zone(8, 8, 0.0)],
            "westgard" => vec![zone(2, 2, 2.0), zone(4, 4, 1.0), zone(10, 10, 0.0)],
            "nelson" => vec![
                zone(9, 9, 0.0),
                Self::Trend(6),
                Self::Alternating(14),
                zone(2, 3, 2.0),
                zone(4, 5, 1.0),
                Self::Within(15),
                Self::Outside(8),
            ],
            other => panic!("no rule {other}"),
        }
    }

    pub fn json(self) -> Value {
        match self {
            Self::Zone { count, of, beyond } => json!({"type": "zone", "count": count, "of": of, "beyond": beyond}),
            Self::Trend(points) => json!({"type": "trend", "points": points}),
            Self::Alternating(points) => json!({"type": "alternating", "points": points}),
            Self::Within(points) => json!({"type": "within", "points": points}),
            Self::Outside(points) => json!({"type": "outside", "points": points}),
        }
    }

    /// For points in zones from the centre line, oldest first, and the signs of the sides that are watched.
    pub fn is_met(self, points: &[f64], signs: &[f64]) -> bool {
        // A count can lie on a line, and is then not beyond it.
        const TIE: f64 = 1e-9;
        let last = |count: usize| &points[points.len().saturating_sub(count)..];
        let run = |count: usize, holds: &dyn Fn(&[f64]) -> bool| points.len() >= count && holds(last(count));
        match self {
            Self::Zone { count, of, beyond } => {
                signs.iter().any(|sign| last(of).iter().filter(|z| sign * **z > beyond + TIE).count() >= count)
            }
            Self::Trend(count) => {
                signs.iter().any(|sign| run(count, &|z| z.windows(2).all(|z| sign * (z[1] - z[0]) > 0.0)))
            }
            Self::Alternating(count) => run(count, &|z| z.windows(3).all(|z| (z[1] - z[0]) * (z[2] - z[1]) < 0.0)),
            Self::Within(count) => run(count, &|z| z.iter().all(|z| z.abs() <= 1.0 + TIE)),
            Self::Outside(count) => run(count, &|z| z.iter().all(|z| z.abs() > 1.0 + TIE)),
        }
    }
}
