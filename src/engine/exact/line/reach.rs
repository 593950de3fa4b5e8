//! The interval that a one-dimensional state can reach without an alarm, or with any real chance.

use super::motion::Motion;
use crate::engine::exact::integrator::{self, EXTRA_DEPTH};
use crate::model::fold::Fold;
use crate::model::law::Law;

type Interval = (f64, f64);

/// A limit is followed this much deeper into a tail: however rare, it decides the run length.
const LIMIT_DEPTH: f64 = 80.0;

/// In standard deviations. Only a long tail takes the state further with any real chance.
const CORE_WIDTH: f64 = 12.0;
/// Each pass leaves a valid span, so stopping early only costs nodes.
const MOST_NARROWINGS: usize = 60;
/// A pass that keeps this share of the span saves too few nodes to go on.
const SETTLED_SHARE: f64 = 0.995;

/// The state is `mean + Σ cⱼ(eⱼ − E e)`, limits aside, and lies in `span`.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    mean: f64,
    sum_of_squares: f64,
    /// The most negative and most positive cⱼ.
    extremes: Interval,
    pub span: Interval,
    /// The part of the span that is reached without one huge noise term.
    pub core: Interval,
}

fn hull(a: Interval, b: Interval) -> Interval {
    (a.0.min(b.0), a.1.max(b.1))
}

fn ordered(a: f64, b: f64) -> Interval {
    (a.min(b), a.max(b))
}

impl Reach {
    /// For a normal state with this mean, and `sum_of_squares` times the variance of the noise.
    pub fn about(mean: f64, sum_of_squares: f64, law: &Law, depth: f64) -> Self {
        let half = (2.0 * (depth + EXTRA_DEPTH) * sum_of_squares).sqrt() * law.sd;
        Self { mean, sum_of_squares, ..Self::within((mean - half, mean + half)) }
    }

    fn point(state: f64) -> Self {
        Self { mean: state, sum_of_squares: 0.0, extremes: (0.0, 0.0), span: (state, state), core: (state, state) }
    }

    /// For a state that only its barriers bound.
    pub fn within(span: Interval) -> Self {
        Self { span, core: span, ..Self::point(span.0) }
    }

    /// After `steps` of one motion, with a span that covers all of them.
    pub fn after(&self, motion: &Motion, steps: f64, law: &Law, depth: f64) -> Self {
        let (lower, upper) = motion.limits;
        match motion.fold {
            None => self.unfolded(motion, steps, law, depth),
            Some(Fold::Shrink(_)) => Self::within((lower, upper)),
            // The fold adds nothing negative, and far below 0 it adds as good as nothing.
            Some(Fold::Softplus) => {
                let noise = law.range(depth + EXTRA_DEPTH);
                let lowest = motion.bias + (motion.gain * noise.0).min(motion.gain * noise.1);
                Self::within((lowest.max(-depth - EXTRA_DEPTH).min(upper), upper))
            }
            Some(Fold::Barrier(floor, _)) if motion.carry == 1.0 => Self::within((floor, upper)),
            Some(Fold::Barrier(..)) if motion.carry == 0.0 => Self::point(0.0),
            // A barrier only moves the state towards the limit. One that is far out may never be met.
            Some(Fold::Barrier(floor, ceiling)) => {
                let free = self.unfolded(&Motion { fold: None, ..*motion }, steps, law, depth);
                let span = match floor.is_finite() {
                    true => (floor.max(free.span.0).min(motion.carry * upper), motion.carry * upper),
                    false => (motion.carry * lower, ceiling.min(free.span.1).max(motion.carry * lower)),
                };
                Self { span, core: hull(free.core, span), ..free }
            }
        }
    }

    fn unfolded(&self, motion: &Motion, steps: f64, law: &Law, depth: f64) -> Self {
        let [first, second, last] = [1.0, steps.min(2.0), steps].map(|steps| self.moments_after(motion, steps, law));
        let means = hull(ordered(first.mean, second.mean), (last.mean, last.mean));
        let extremes = hull(hull(first.extremes, second.extremes), last.extremes);
        let reach = |depth| integrator::reach(law, first.sum_of_squares.max(last.sum_of_squares), extremes, depth);
        let [below, above] = side_depths(motion, depth + if steps > 1.0 { return_depth(motion, law) } else { 0.0 });
        let (down, up) = (reach(below).0, reach(above).1);

        let noise = law.range(depth + EXTRA_DEPTH);
        let before = |span: Interval| if steps > 1.0 { hull(span, self.span) } else { self.span };
        let mut span = (means.0 - down, means.1 + up);
        // Where the mean lies beyond a limit, the survivors are near that limit instead.
        if let Some(possible) = image(motion, before(span), noise) {
            span = hull(span, (possible.1.min(means.0) - down, possible.0.max(means.1) + up));
        }
        if law.is_positive() && motion.carry >= 0.0 {
            // Repeated steps need a span that they never leave, even if too few are taken to reach its end.
            let (sum, _, power) = motion.sums(if steps > 1.0 { f64::INFINITY } else { 1.0 });
            let without_noise =
                |state: f64| ordered(motion.carry * state + motion.push, power * state + motion.push * sum);
            if motion.feed >= 0.0 {
                span.0 = span.0.max(without_noise(self.span.0).0);
            } else {
                span.1 = span.1.min(without_noise(self.span.1).1);
            }
        }
        for _ in 0..MOST_NARROWINGS {
            let Some(possible) = image(motion, before(span), noise) else {
                return Self { span: (span.0, span.0), ..last };
            };
            let narrower = (span.0.clamp(possible.0, possible.1), span.1.clamp(possible.0, possible.1));
            let is_settled = steps == 1.0 || narrower.1 - narrower.0 >= SETTLED_SHARE * (span.1 - span.0);
            span = narrower;
            if is_settled {
                break;
            }
        }
        let bulk = CORE_WIDTH * law.sd * first.sum_of_squares.max(last.sum_of_squares).sqrt();
        Self { span, core: hull((means.0 - bulk, means.1 + bulk), (self.mean, self.mean)), ..last }
    }

    fn moments_after(&self, motion: &Motion, steps: f64, law: &Law) -> Self {
        let (sum, squares, power) = motion.sums(steps);
        let newest = ordered(motion.feed, if steps > 1.0 { motion.carry * motion.feed } else { 0.0 });
        Self {
            mean: power * self.mean + (motion.push + motion.feed * law.mean) * sum,
            sum_of_squares: power * power * self.sum_of_squares + motion.feed * motion.feed * squares,
            extremes: hull(hull(ordered(power * self.extremes.0, power * self.extremes.1), newest), (0.0, 0.0)),
            ..*self
        }
    }
}

/// A long tail throws a run so far that its way back adds to the moments, the more the slower it forgets.
fn return_depth(motion: &Motion, law: &Law) -> f64 {
    let is_long_tailed = integrator::reach(law, 0.0, (-1.0, 1.0), 20.0).0 > 30.0 * law.sd;
    if is_long_tailed { 2.0 - 2.0 * (1.0 - motion.carry.abs()).max(1e-4).ln() } else { 0.0 }
}

/// How deep to follow the state's lower and upper tail.
fn side_depths(motion: &Motion, depth: f64) -> [f64; 2] {
    if !motion.is_memoryless() {
        return [depth + EXTRA_DEPTH; 2];
    }
    let limits =
        if motion.carry >= 0.0 { [motion.limits.0, motion.limits.1] } else { [motion.limits.1, motion.limits.0] };
    limits.map(|limit| if limit.is_finite() { depth + LIMIT_DEPTH } else { depth })
}

/// The states one step after `span` without an alarm; `None` if every run alarms.
fn image(motion: &Motion, span: Interval, noise: Interval) -> Option<Interval> {
    let moves = ordered(motion.gain * noise.0, motion.gain * noise.1);
    let (lower, upper) = (motion.limits.0 - motion.bias, motion.limits.1 - motion.bias);
    let (low, high) = (span.0.max(lower - moves.1), span.1.min(upper - moves.0));
    // The next state is linear on a polygon of (state, noise), so its extremes are at the corners.
    let corners =
        [low, high, lower - moves.0, upper - moves.1].into_iter().filter(|state| (low..=high).contains(state));
    let reached = corners.map(|state| {
        let path = motion.path(state);
        let [a, b] = [path.noise.0, path.noise.1].map(|e| path.base + path.slope * e.clamp(noise.0, noise.1));
        ordered(a, b)
    });
    reached.reduce(hull)
}
