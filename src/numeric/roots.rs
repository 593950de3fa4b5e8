//! Roots of increasing functions that are costly to evaluate and may fail.

/// Where to look for a root, and when to stop.
#[derive(Clone, Copy, Debug)]
pub struct RootSearch {
    pub guess: f64,
    /// The first move away from the guess.
    pub step: f64,
    /// The open interval on which the function is defined.
    pub domain: (f64, f64),
    /// A point whose value is this close to zero is a root.
    pub tolerance: f64,
    pub evaluations: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Converged,
    /// The sign changes, but the evaluations or the digits ran out first.
    Bracketed,
    /// Every value had the same sign.
    NoSignChange,
}

/// The best point found, its value, and why the search ended.
#[derive(Clone, Copy, Debug)]
pub struct Root {
    pub at: f64,
    pub value: f64,
    pub stop: Stop,
}

impl RootSearch {
    /// Inverse interpolation through the last three points, kept inside the bracket by bisection.
    /// The function may return ±∞ to say only on which side the root lies.
    pub fn solve<E>(self, mut function: impl FnMut(f64) -> Result<f64, E>) -> Result<Root, E> {
        let (mut low, mut high) = self.domain;
        let (mut seen_below, mut seen_above) = (false, false);
        let mut recent: Vec<(f64, f64)> = Vec::new();
        let mut best = (self.guess, f64::NAN);
        let (mut at, mut reach) = (self.guess, self.step);
        let mut moves = [f64::INFINITY; 2];
        for _ in 0..self.evaluations {
            let value = function(at)?;
            if best.1.is_nan() || value.abs() <= best.1.abs() {
                best = (at, value);
            }
            if value.abs() <= self.tolerance {
                return Ok(Root { at, value, stop: Stop::Converged });
            }
            if value < 0.0 {
                (low, seen_below) = (at, true)
            } else {
                (high, seen_above) = (at, true)
            }
            if value.is_finite() {
                recent.push((at, value));
            }
            let proposal = interpolate(&recent).filter(|x| value.is_finite() && low < *x && *x < high);
            let next = if seen_below && seen_above {
                proposal.filter(|x| (x - at).abs() < 0.5 * moves[0]).unwrap_or(0.5 * (low + high))
            } else {
                let room = if value < 0.0 { high - at } else { at - low };
                let wanted = proposal.map_or(reach, |x| (x - at).abs().min(4.0 * reach));
                reach = 2.0 * reach.max(wanted);
                at - value.signum() * wanted.min(0.9 * room)
            };
            if next <= low || next >= high || next == at {
                break;
            }
            moves = [moves[1], (next - at).abs()];
            at = next;
        }
        let stop = if seen_below && seen_above { Stop::Bracketed } else { Stop::NoSignChange };
        Ok(Root { at: best.0, value: best.1, stop })
    }
}

fn interpolate(points: &[(f64, f64)]) -> Option<f64> {
    let [.., (x1, y1), (x2, y2)] = *points else { return None };
    let slope = (x2 - x1) / (y2 - y1);
    let secant = x2 - y2 * slope;
    let bend = match *points {
        [.., (x0, y0), _, _] => y2 * y1 * (slope - (x1 - x0) / (y1 - y0)) / (y2 - y0),
        _ => 0.0,
    };
    // Curvature only refines the secant: where it would dominate, the points are too far apart.
    let root = if bend.abs() < 0.5 * (secant - x2).abs() { secant + bend } else { secant };
    root.is_finite().then_some(root)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve(function: impl Fn(f64) -> f64) -> Root {
        let search =
            RootSearch { guess: 1.0, step: 0.1, domain: (0.0, f64::INFINITY), tolerance: 1e-13, evaluations: 100 };
        search.solve(|x| Ok::<_, ()>(function(x))).unwrap()
    }

    #[test]
    fn finds_far_roots_and_roots_before_a_wall() {
        assert!((solve(|x| x.ln() - 20.0).at / 20f64.exp() - 1.0).abs() < 1e-12);
        assert!((solve(|x| x.ln() + 20.0).at * 20f64.exp() - 1.0).abs() < 1e-12);
        assert!((solve(|x| if x > 0.5 { f64::INFINITY } else { x * x - 0.16 }).at - 0.4).abs() < 1e-12);
    }

    #[test]
    fn says_why_it_stopped() {
        assert_eq!(solve(|x| x + 1.0).stop, Stop::NoSignChange);
        assert_eq!(solve(|x| (x - 3.1).signum()).stop, Stop::Bracketed);
    }
}
