//! The straight lines along which the run length, as a function of a two-dimensional state, bends.

use super::domain::Domain;
use super::motion::Motion;
use crate::engine::exact::mesh::{Feature, Grading, horizons};
use crate::engine::exact::resolution::Resolution;
use crate::model::law::{Edge, Law};
use crate::numeric::polygon::{Affine, Point, Polygon};

/// In standard deviations. Normal noise practically never takes the state further, so beyond it the mesh may
/// coarsen.
const NEAR_BULK: f64 = 9.0;
/// How fast panels grow with the distance beyond that. Empirical.
const COARSENING_POWER: f64 = 1.5;
/// Grading aims at this multiple of what is negligible. It is looser than in one dimension, since each graded line
/// adds a layer to every strip. Empirical.
const GRADING_SLACK: f64 = 300.0;

/// A kink along the line where `line` is 0.
#[derive(Clone, Copy, Debug)]
pub struct KinkLine {
    pub line: Affine,
    pub order: f64,
}

#[derive(Clone, Debug)]
pub struct MeshFeatures {
    /// Each is 0 where the statistic is centred on a barrier some steps later, and counts its standard deviations.
    slopes: Vec<Affine>,
    bulk: Vec<[Affine; 2]>,
    pub kinks: Vec<KinkLine>,
}

impl MeshFeatures {
    /// For the states of `domain`, from which the first motion goes on until the next takes over.
    pub fn new(motions: &[Motion], domain: &Domain, law: &Law, resolution: Resolution) -> Self {
        let (mut mesh_features, polygon) =
            (Self { slopes: domain.bulk.concat(), bulk: domain.bulk.clone(), kinks: Vec::new() }, &domain.polygon);
        for motion in motions.iter().rev() {
            mesh_features.add_slopes(motion, polygon, law);
            if let Some(edge) = law.edge() {
                mesh_features.add_kinks(motion, polygon, edge, resolution);
            }
        }
        if let Some(edge) = law.edge() {
            mesh_features.add_boundary_kinks(&motions[0], polygon, edge);
        }
        if let Some(edge) = law.edge().filter(|edge| !edge.is_smooth) {
            let grading =
                Grading { tolerance: GRADING_SLACK * resolution.negligible(), nodes: resolution.plane_basis().len() };
            for (motion, share) in
                motions.iter().flat_map(|motion| grading.shares(edge.order).map(move |share| (motion, share)))
            {
                for limit in [motion.limits.0, motion.limits.1].into_iter().filter(|limit| limit.is_finite()) {
                    let line =
                        motion.prediction.relative_to(limit - 4.0 * share * motion.gain * law.feature_width(), 1.0);
                    mesh_features.add_kink(KinkLine { line, order: f64::INFINITY }, polygon);
                }
            }
        }
        mesh_features
    }

    fn add_slopes(&mut self, motion: &Motion, polygon: &Polygon, law: &Law) {
        let mut mean = Affine { offset: motion.prediction.offset + motion.gain * law.mean, ..motion.prediction };
        let (mut variance, mut ahead) = (motion.gain.powi(2), 1);
        for horizon in horizons().take_while(|horizon| *horizon < 100_000) {
            for _ in std::mem::replace(&mut ahead, horizon)..horizon {
                variance += (mean.normal.y * motion.feed).powi(2);
                mean = motion.pulled_back(&mean, law.mean);
            }
            let (width, (low, high)) = (law.feature_width() * variance.sqrt(), polygon.extent(&mean.normal));
            if horizon > 3 && high - low < 4.0 * width {
                break;
            }
            self.slopes.extend(motion.barriers().map(|barrier| mean.relative_to(barrier, width.recip())));
        }
    }

    fn add_kinks(&mut self, motion: &Motion, polygon: &Polygon, edge: Edge, resolution: Resolution) {
        let mut waiting = std::mem::take(&mut self.kinks);
        let most = waiting.len().min(2 + resolution.level) + 2 + 3 * resolution.level / 2;
        for barrier in motion.barriers() {
            // The floor bends the path but does not cut it off.
            let is_floor = motion.floor.is_some() && barrier == 0.0;
            waiting.push(KinkLine {
                line: motion.prediction.relative_to(barrier, 1.0),
                order: edge.order + f64::from(is_floor),
            });
        }
        while let Some(kink) = take_strongest(&mut waiting) {
            if kink.order > resolution.highest_kink().max(edge.order + 1.0) || self.kinks.len() >= most {
                return;
            }
            if !self.add_kink(kink, polygon) {
                continue;
            }
            let line = &kink.line;
            waiting.push(KinkLine { line: motion.pulled_back(line, 0.0), order: kink.order + edge.order });
            for limit in [motion.limits.0, motion.limits.1].into_iter().filter(|limit| limit.is_finite()) {
                waiting.push(KinkLine { line: motion.pulled_back_along(line, limit), order: kink.order + 1.0 });
            }
            if let Some(slide) = motion.floor {
                let on_floor =
                    Affine { normal: Point::new(line.normal.x, -slide * line.normal.x), offset: line.offset };
                waiting.push(KinkLine { line: motion.pulled_back(&on_floor, 0.0), order: kink.order + edge.order });
            }
        }
    }

    /// A state that leaves the polygon is held at its boundary, and a density's edge turns that into a kink.
    fn add_boundary_kinks(&mut self, motion: &Motion, polygon: &Polygon, edge: Edge) {
        for (from, to) in polygon.edges() {
            let normal = Point::new(from.y - to.y, to.x - from.x);
            let line = motion.pulled_back(&Affine { normal, offset: -normal.dot(&from) }, 0.0);
            // It matters only where the boundary is met without an alarm.
            let inside = polygon.between(&motion.prediction, motion.limits).extent(&line.normal);
            let margin = 1e-3 * (inside.1 - inside.0);
            if (inside.0 + margin..inside.1 - margin).contains(&-line.offset) {
                self.add_kink(KinkLine { line, order: 1.0 + edge.order }, polygon);
            }
        }
    }

    /// Adds it unless it is known or misses the polygon.
    fn add_kink(&mut self, kink: KinkLine, polygon: &Polygon) -> bool {
        let (low, high) = polygon.extent(&kink.line.normal);
        let share = (-kink.line.offset - low) / (high - low);
        let line = kink.line.relative_to(0.0, (high - low).recip());
        let is_same = |known: &KinkLine| {
            polygon.0.iter().all(|corner| (known.line.at(corner).abs() - line.at(corner).abs()).abs() < 1e-11)
        };
        let is_new = share > 1e-7 && share < 1.0 - 1e-7 && !self.kinks.iter().any(is_same);
        self.kinks.extend(is_new.then_some(KinkLine { line, ..kink }));
        is_new
    }

    /// The features met on the way from one point to another, placed by the share of the way.
    pub fn features_along(&self, from: Point, to: Point) -> impl Iterator<Item = Feature> + '_ {
        self.slopes.iter().filter_map(move |slope| {
            let (start, rise) = (slope.at(&from), slope.at(&to) - slope.at(&from));
            let at = -start / rise;
            (rise.abs() > 1.0)
                .then(|| Feature { at, width: self.coarsening_factor(from.lerp(&to, at.clamp(0.0, 1.0))) / rise.abs() })
        })
    }

    /// The lines of the likeliest states between two values of x.
    pub fn regression_lines(&self, x: (f64, f64)) -> impl Iterator<Item = (Point, Point)> + '_ {
        let lines = self.bulk.iter().flatten().filter(|line| line.normal.y != 0.0);
        lines.map(move |line| [x.0, x.1].map(|x| Point::new(x, -line.at(&Point::new(x, 0.0)) / line.normal.y)).into())
    }

    /// How much coarser the mesh may be at a point that only a rare draw from a long tail reaches.
    fn coarsening_factor(&self, point: Point) -> f64 {
        let distance = |[first, last]: &[Affine; 2]| {
            0.0_f64.clamp(first.at(&point).min(last.at(&point)), first.at(&point).max(last.at(&point))).abs()
        };
        self.bulk.iter().map(|pair| (distance(pair) / NEAR_BULK).powf(COARSENING_POWER)).fold(1.0, f64::max)
    }
}

fn take_strongest(kinks: &mut Vec<KinkLine>) -> Option<KinkLine> {
    let index = (0..kinks.len()).min_by(|a, b| kinks[*a].order.total_cmp(&kinks[*b].order))?;
    Some(kinks.remove(index))
}
