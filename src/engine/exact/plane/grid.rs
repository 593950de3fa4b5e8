//! A polygon cut into upright strips, and each strip into trapezoids with a tensor basis.

use super::domain::Domain;
use super::features::MeshFeatures;
use crate::engine::exact::integrator::Panels;
use crate::engine::exact::mesh::{Feature, partition};
use crate::engine::exact::resolution::Resolution;
use crate::numeric::lobatto::Basis;
use crate::numeric::polygon::{Point, Polygon};
use crate::numeric::simd::WIDTH;

/// Features are sought along lines at these shares of a trapezoid; its very edges are rarely visited.
const PROBES: [f64; 3] = [0.12, 0.5, 0.88];

/// One vector holds a node's values across its strip.
pub fn across() -> &'static Basis {
    Basis::with_nodes(WIDTH)
}

#[derive(Clone, Debug)]
pub struct Strip {
    pub x: (f64, f64),
    /// Each break's height at the left and at the right.
    breaks: Vec<(f64, f64)>,
    /// The index of its lowest vector.
    pub first: usize,
}

#[derive(Clone, Debug)]
pub struct PlaneGrid {
    pub strips: Vec<Strip>,
    pub basis: &'static Basis,
    pub vectors: usize,
    tilt: f64,
}

fn blend((a, b): (f64, f64), share: f64) -> f64 {
    a + share * (b - a)
}

impl Strip {
    /// The breaks at a share of the way across.
    pub fn breaks_at(&self, share: f64) -> impl Iterator<Item = f64> + '_ {
        // Breaks that meet must not cross by a rounding error.
        self.breaks.iter().scan(f64::NEG_INFINITY, move |below, pair| {
            *below = below.max(blend(*pair, share));
            Some(*below)
        })
    }

    pub fn touches_floor(&self) -> bool {
        let slack = 1e-9 * (self.breaks[self.breaks.len() - 1].0 + self.breaks[self.breaks.len() - 1].1);
        self.breaks[0].0.max(self.breaks[0].1) <= slack
    }

    /// The part between the polygon's edges, with a break along each kink.
    fn new(x: (f64, f64), polygon: &Polygon, mesh_features: &MeshFeatures) -> Self {
        let heights = |x: f64| {
            let (bottom, top) = polygon.section(x);
            let lines = mesh_features.kinks.iter().map(|kink| kink.line).filter(|line| line.normal.y != 0.0);
            let mut heights: Vec<f64> =
                lines.map(|line| (-line.at(&Point::new(x, 0.0)) / line.normal.y).clamp(bottom, top)).collect();
            heights.extend([bottom, top]);
            heights.sort_by(f64::total_cmp);
            heights
        };
        let inset = 1e-9 * (x.1 - x.0);
        let mut breaks: Vec<(f64, f64)> = heights(x.0 + inset).into_iter().zip(heights(x.1 - inset)).collect();
        let thickness = |a: &(f64, f64), b: &(f64, f64)| (a.0 - b.0) + (a.1 - b.1);
        let (top, least) = (breaks[breaks.len() - 1], 1e-7 * thickness(&breaks[breaks.len() - 1], &breaks[0]));
        breaks.dedup_by(|a, b| thickness(a, b) <= least);
        breaks.truncate((breaks.len() - 1).max(1));
        breaks.push(top);
        Self { x, breaks, first: 0 }
    }

    fn point(&self, layer: usize, across: f64, up: f64) -> Point {
        Point::new(
            blend(self.x, across),
            blend((blend(self.breaks[layer], across), blend(self.breaks[layer + 1], across)), up),
        )
    }

    /// Where the features ask for it to be cut into narrower strips.
    fn cuts(&self, mesh_features: &MeshFeatures, has_floor: bool, stretch: f64, whole: f64) -> Vec<f64> {
        let floor = (has_floor && self.touches_floor()).then_some((0, 0.0));
        let probes = (0..self.breaks.len() - 1).flat_map(|layer| PROBES.map(|up| (layer, up))).chain(floor);
        let mut features: Vec<Feature> = probes
            .flat_map(|(layer, up)| {
                mesh_features.features_along(self.point(layer, 0.0, up), self.point(layer, 1.0, up))
            })
            .collect();
        // In a polygon stretched by a long tail, the probes may all miss the likely states.
        features.extend(
            mesh_features.regression_lines(self.x).flat_map(|(from, to)| mesh_features.features_along(from, to)),
        );
        partition((0.0, 1.0), &features, stretch, whole / (self.x.1 - self.x.0))
            .into_iter()
            .map(|share| blend(self.x, share))
            .collect()
    }

    fn with_layers_cut(mut self, mesh_features: &MeshFeatures, stretch: f64) -> Self {
        let middle = |index: usize| blend(self.breaks[index], 0.5);
        let whole = middle(self.breaks.len() - 1) - middle(0);
        let mut breaks = vec![self.breaks[0]];
        for (layer, pair) in self.breaks.windows(2).enumerate() {
            let along = |across: &f64| {
                mesh_features.features_along(self.point(layer, *across, 0.0), self.point(layer, *across, 1.0))
            };
            let features: Vec<Feature> = PROBES.iter().flat_map(along).collect();
            let shares = partition((0.0, 1.0), &features, stretch, whole / (middle(layer + 1) - middle(layer)));
            breaks.extend(
                shares.into_iter().map(|up| (blend((pair[0].0, pair[1].0), up), blend((pair[0].1, pair[1].1), up))),
            );
            breaks.push(pair[1]);
        }
        self.breaks = breaks;
        self
    }
}

impl PlaneGrid {
    pub fn new(domain: &Domain, mesh_features: &MeshFeatures, has_floor: bool, resolution: Resolution) -> Self {
        let polygon = &domain.polygon;
        let (left, right) = polygon.extent(&Point::x());
        let mut edges = corners(polygon, mesh_features, resolution);
        for pair in edges.clone().windows(2) {
            edges.extend(Strip::new((pair[0], pair[1]), polygon, mesh_features).cuts(
                mesh_features,
                has_floor,
                resolution.plane_stretch_across(),
                right - left,
            ));
        }
        edges.sort_by(f64::total_cmp);
        let mut grid = Self { strips: Vec::new(), basis: resolution.plane_basis(), vectors: 0, tilt: domain.tilt };
        for pair in edges.windows(2) {
            let strip = Strip::new((pair[0], pair[1]), polygon, mesh_features)
                .with_layers_cut(mesh_features, resolution.plane_stretch_along());
            let vectors = (strip.breaks.len() - 1) * (grid.basis.len() - 1) + 1;
            grid.strips.push(Strip { first: grid.vectors, ..strip });
            grid.vectors += vectors;
        }
        grid
    }

    /// In the order of the vectors' lanes.
    pub fn nodes(&self) -> Vec<Point> {
        let mut nodes = vec![Point::zeros(); self.vectors * WIDTH];
        for strip in &self.strips {
            for (lane, share) in across().nodes.iter().map(|node| 0.5 * (node + 1.0)).enumerate() {
                let breaks: Vec<f64> = strip.breaks_at(share).collect();
                for (index, y) in Panels::new(&breaks, self.basis).nodes().into_iter().enumerate() {
                    nodes[(strip.first + index) * WIDTH + lane] = Point::new(blend(strip.x, share), y);
                }
            }
        }
        nodes
    }

    /// The nearest strip, the share of the way across it, and the height in it.
    ///
    /// A point beside the grid slides in along the likely states. Moved straight across, it would
    /// keep its outward speed for ever, and the corner would trap it.
    pub fn locate(&self, point: &Point) -> (&Strip, f64, f64) {
        let strip = &self.strips[self.strips.partition_point(|strip| strip.x.1 < point.x).min(self.strips.len() - 1)];
        let x = point.x.clamp(strip.x.0, strip.x.1);
        (strip, (x - strip.x.0) / (strip.x.1 - strip.x.0), point.y + self.tilt * (x - point.x))
    }
}

/// The x of the polygon's corners, and of the points where kinks meet its edges or each other.
fn corners(polygon: &Polygon, mesh_features: &MeshFeatures, resolution: Resolution) -> Vec<f64> {
    let mut xs: Vec<f64> = polygon.0.iter().map(|corner| corner.x).collect();
    for (index, kink) in mesh_features.kinks.iter().enumerate().filter(|(_, kink)| kink.order.is_finite()) {
        let zero = |line: &crate::numeric::polygon::Affine, (from, to): (Point, Point)| {
            let (a, b) = (line.at(&from), line.at(&to));
            (a * b < 0.0).then(|| from + (to - from) * (a / (a - b)))
        };
        let ends: Vec<Point> = polygon.edges().filter_map(|edge| zero(&kink.line, edge)).collect();
        xs.extend(ends.iter().map(|end| end.x));
        // Two weak kinks may cross inside a strip: their breaks then swap places.
        let strong = mesh_features.kinks[..index]
            .iter()
            .filter(|other| other.order + kink.order <= 3.0 + 0.5 * resolution.level as f64);
        if let [from, to] = ends[..] {
            xs.extend(strong.filter_map(|other| zero(&other.line, (from, to))).map(|point| point.x));
        }
    }
    xs.sort_by(f64::total_cmp);
    let (left, right) = (xs[0], xs[xs.len() - 1]);
    xs.dedup_by(|a, b| *a - *b <= 1e-6 * (right - left));
    xs.truncate((xs.len() - 1).max(1));
    xs.push(right);
    xs
}
