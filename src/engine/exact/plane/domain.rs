//! The polygon that a two-dimensional state can reach without an alarm, or with any real chance.
//!
//! A statistic and its prediction are so correlated that a rectangle would be mostly empty.

use super::motion::{Frame, Motion};
use crate::engine::exact::integrator::{self, EXTRA_DEPTH};
use crate::engine::exact::resolution::Resolution;
use crate::engine::exact::system::System;
use crate::model::law::Law;
use crate::model::recursion::Recursion;
use crate::numeric::polygon::{Affine, Point, Polygon};

type Interval = (f64, f64);

/// An edge that trims less than this share of the area is not worth the panels that its corners cost.
const LEAST_TRIM: f64 = 0.06;
/// A noise term is followed until its effect has fallen to e⁻⁷, about a thousandth.
const MEMORY_DEPTH: f64 = 7.0;
/// Each pass leaves a valid polygon, so more of them would only save nodes.
const NARROWINGS: usize = 40;
/// A typical value, for want of a normal approximation to a sum with a floor.
const CUSUM_LOG_ARL: f64 = 5.0;
/// An ARL of some billions, near the longest that two dimensions resolve.
const LONGEST_LOG_ARL: f64 = 22.0;

#[derive(Clone, Debug)]
pub struct Domain {
    pub polygon: Polygon,
    /// x, and the part of y that x does not predict, in standard deviations from where most runs are
    /// at first and in the end.
    pub bulk: Vec<[Affine; 2]>,
    /// The slope of y on x among likely states.
    pub tilt: f64,
    /// The state's mean at the end, limits aside, and the noise's weight until then.
    mean: Point,
    feed: f64,
}

impl Domain {
    /// Of one state, or of several that are evenly spaced along a line about their mean.
    pub fn line(states: &[Point]) -> Self {
        let mut ends = vec![states[0], states[states.len() - 1]];
        ends.dedup();
        Self { polygon: Polygon(ends), bulk: Vec::new(), tilt: 0.0, mean: states[states.len() / 2], feed: 0.0 }
    }

    /// Covers every one of `steps` steps of a motion from this domain.
    pub fn after(&self, system: &System, frame: &Frame, motion: &Motion, steps: f64, resolution: Resolution) -> Self {
        let slowest = system
            .memory
            .carry
            .abs()
            .max(if let Recursion::Linear(chart) = system.channel.main().recursion { chart.decay } else { 0.0 });
        let horizon = ((-MEMORY_DEPTH / slowest.ln()).min(1e5) + 3.0) as usize;
        let means: Vec<Point> = std::iter::successors(Some(self.mean), |mean| Some(motion.next(mean, system.law.mean)))
            .skip(1)
            .take(horizon.min(steps as usize))
            .collect();
        let feed = if self.feed.abs() > motion.feed.abs() { self.feed } else { motion.feed };
        let responses: Vec<Point> =
            std::iter::successors(Some(Point::new(0.0, feed)), |response| Some(motion.carry * response))
                .take(horizon)
                .collect();
        let depth = resolution.depth() - 3.0 + rough_log_arl(motion, &system.law, &means[means.len() - 1], &responses);
        let likely = |direction: &Point| likely_interval(&system.law, direction, &means, &responses, depth);

        let directions = directions(system, frame, motion, &responses);
        let mut bounds: Vec<Interval> = match motion.floor {
            None => directions.iter().map(likely).collect(),
            Some(slide) => {
                let (input, sum) = (likely(&frame.direction(0.0, 1.0)), (0.0, motion.limits.1));
                let corners = Polygon::rectangle(input, sum)
                    .0
                    .into_iter()
                    .map(|corner| Point::new(corner.x + slide * corner.y, corner.y));
                let polygon = Polygon(corners.collect());
                directions.iter().map(|direction| polygon.extent(direction)).collect()
            }
        };
        let noise = system.law.range(resolution.depth() + EXTRA_DEPTH);
        let from_before = image(motion, &self.polygon, noise);
        for _ in 0..NARROWINGS {
            let mut reached = image(motion, &enclose(&directions, &bounds), noise);
            reached.0.extend(&from_before.0);
            for (bound, direction) in bounds.iter_mut().zip(&directions).filter(|_| !reached.0.is_empty()) {
                let (low, high) = reached.extent(direction);
                *bound = (bound.0.clamp(low, high), bound.1.clamp(low, high));
            }
        }
        let polygon = simplified(&directions, &bounds, motion);
        let across = unpredicted(&responses);
        let tilt = if motion.floor.is_none() && across.y > 0.0 { -across.x / across.y } else { 0.0 };
        Self {
            tilt,
            bulk: bulk(system, frame, motion, &means, &responses),
            polygon,
            mean: means[means.len() - 1],
            feed,
        }
    }
}

/// Roughly the logarithm of the ARL. The rarer the alarm, the further out the paths to it run.
fn rough_log_arl(motion: &Motion, law: &Law, mean: &Point, responses: &[Point]) -> f64 {
    if motion.floor.is_some() {
        return CUSUM_LOG_ARL;
    }
    let squares: f64 = responses.iter().map(|response| motion.prediction.normal.dot(response).powi(2)).sum();
    let (centre, sd) =
        (motion.prediction.at(mean) + motion.gain * law.mean, law.sd * (squares + motion.gain.powi(2)).sqrt());
    let width = ((motion.limits.1 - centre).min(centre - motion.limits.0) / sd).max(2.0);
    (0.5 * width * width).min(2.0 * width + 4.0).min(LONGEST_LOG_ARL)
}

/// The direction of the part of y that is uncorrelated with x.
fn unpredicted(responses: &[Point]) -> Point {
    let moment = |of: fn(&Point) -> f64| responses.iter().map(of).sum::<f64>();
    Point::new(-moment(|r| r.x * r.y), moment(|r| r.x * r.x))
}

/// Panels must be small where the runs are, or errors from the polygon's remote corners leak in.
fn bulk(system: &System, frame: &Frame, motion: &Motion, means: &[Point], responses: &[Point]) -> Vec<[Affine; 2]> {
    let directions =
        if motion.floor.is_some() { vec![frame.direction(0.0, 1.0)] } else { vec![Point::x(), unpredicted(responses)] };
    let standardized = |normal: Point, mean: &Point| {
        let sd = system.law.sd * responses.iter().map(|response| normal.dot(response).powi(2)).sum::<f64>().sqrt();
        (sd > 1e-7 * normal.norm()).then(|| Affine { normal, offset: 0.0 }.relative_to(normal.dot(mean), sd.recip()))
    };
    let both = |normal: Point| Some([standardized(normal, &means[0])?, standardized(normal, &means[means.len() - 1])?]);
    directions.into_iter().filter_map(both).collect()
}

fn likely_interval(law: &Law, direction: &Point, means: &[Point], responses: &[Point], depth: f64) -> Interval {
    let weights = responses.iter().map(|response| direction.dot(response));
    let extremes = weights.clone().fold((0.0_f64, 0.0_f64), |(low, high), weight| (low.min(weight), high.max(weight)));
    let (down, up) = integrator::reach(law, weights.map(|weight| weight * weight).sum(), extremes, depth);
    let (low, high) = Polygon(means.to_vec()).extent(direction);
    (low - down, high + up)
}

/// Directions in which the reachable states may be bounded. The first two are the coordinates.
fn directions(system: &System, frame: &Frame, motion: &Motion, responses: &[Point]) -> Vec<Point> {
    let mut candidates =
        vec![Point::x(), Point::y(), frame.direction(0.0, 1.0), frame.direction(1.0, 0.0), motion.prediction.normal];
    if let Recursion::Linear(chart) = system.channel.main().recursion {
        // The last statistic, which the limits bound, and the part of y that x does not predict.
        candidates.push(frame.direction(system.memory.carry, chart.lag));
        candidates.push(unpredicted(responses));
    }
    let mut directions: Vec<Point> = Vec::new();
    for candidate in candidates.iter().filter_map(|candidate| candidate.try_normalize(1e-200)) {
        if directions.iter().all(|known| known.perp(&candidate).abs() > 1e-9) {
            directions.push(candidate);
        }
    }
    directions
}

/// Widened by a hair, so that a state that is confined to a line still has an area.
fn padded(bounds: &[Interval]) -> Vec<Interval> {
    let pad = 1e-9 * bounds.iter().fold(1e-6_f64, |most, bound| most.max(bound.0.abs()).max(bound.1.abs())).min(1e3);
    bounds
        .iter()
        .map(|bound| if bound.1 - bound.0 < 1e3 * pad { (bound.0 - 1e3 * pad, bound.1 + 1e3 * pad) } else { *bound })
        .collect()
}

fn enclose(directions: &[Point], bounds: &[Interval]) -> Polygon {
    let bounds = padded(bounds);
    let slabs = directions.iter().zip(&bounds).skip(2);
    slabs.fold(Polygon::rectangle(bounds[0], bounds[1]), |polygon, (normal, bound)| {
        polygon.between(&Affine { normal: *normal, offset: 0.0 }, *bound)
    })
}

fn simplified(directions: &[Point], bounds: &[Interval], motion: &Motion) -> Polygon {
    let bounds = padded(bounds);
    let height = bounds[1].1 - bounds[1].0;
    let bottom = if motion.floor.is_some() { 0.0 } else { bounds[1].0 - 3.0 * height };
    let frame = Polygon::rectangle(bounds[0], (bottom, bounds[1].1 + 3.0 * height));
    let sides = |(normal, bound): (&Point, &Interval)| {
        [Affine { normal: *normal, offset: -bound.1 }, Affine { normal: -normal, offset: bound.0 }]
    };
    let mut edges: Vec<Affine> = directions.iter().zip(&bounds).skip(1).flat_map(sides).collect();
    let without = |edges: &[Affine], left_out: Option<usize>| {
        let kept = edges.iter().enumerate().filter(|(index, _)| Some(*index) != left_out);
        kept.fold(frame.clone(), |polygon, (_, edge)| polygon.clipped(edge))
    };
    loop {
        let whole = without(&edges, None);
        let least = (0..edges.len())
            .map(|index| (index, without(&edges, Some(index)).area()))
            .min_by(|a, b| a.1.total_cmp(&b.1));
        match least {
            Some((index, area)) if area <= (1.0 + LEAST_TRIM) * whole.area() => edges.remove(index),
            _ => return whole,
        };
    }
}

/// Points, in no order, whose convex hull holds the states one step after `polygon` without an alarm.
fn image(motion: &Motion, polygon: &Polygon, noise: Interval) -> Polygon {
    let mut corners = Vec::new();
    for e in [noise.0, noise.1] {
        let statistic = Affine { offset: motion.prediction.offset + motion.gain * e, ..motion.prediction };
        corners.extend(polygon.between(&statistic, motion.limits).0.iter().map(|state| motion.next(state, e)));
    }
    for barrier in motion.barriers() {
        let needed = motion.prediction.relative_to(barrier, -motion.gain.recip());
        corners.extend(polygon.between(&needed, noise).0.iter().map(|state| motion.next(state, needed.at(state))));
    }
    Polygon(corners.into_iter().map(|corner| motion.floored(corner)).collect())
}
