//! Convex polygons in the plane.

use nalgebra::Vector2;

pub type Point = Vector2<f64>;

/// The function normal·p + offset. As a bound, it keeps the points where it is at most 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine {
    pub normal: Point,
    pub offset: f64,
}

impl Affine {
    pub fn at(&self, point: &Point) -> f64 {
        self.normal.dot(point) + self.offset
    }

    /// factor · (self − level).
    pub fn relative_to(&self, level: f64, factor: f64) -> Self {
        Self { normal: factor * self.normal, offset: factor * (self.offset - level) }
    }
}

/// Its corners in order; none if it is empty.
#[derive(Clone, Debug, Default)]
pub struct Polygon(pub Vec<Point>);

impl Polygon {
    pub fn rectangle(x: (f64, f64), y: (f64, f64)) -> Self {
        Self(vec![Point::new(x.0, y.0), Point::new(x.1, y.0), Point::new(x.1, y.1), Point::new(x.0, y.1)])
    }

    pub fn edges(&self) -> impl Iterator<Item = (Point, Point)> + '_ {
        self.0.iter().copied().zip(self.0.iter().copied().cycle().skip(1))
    }

    pub fn clipped(&self, bound: &Affine) -> Self {
        let mut corners = Vec::with_capacity(self.0.len() + 1);
        for (from, to) in self.edges() {
            let (a, b) = (bound.at(&from), bound.at(&to));
            if a <= 0.0 {
                corners.push(from);
            }
            if (a < 0.0 && b > 0.0) || (a > 0.0 && b < 0.0) {
                corners.push(from + (to - from) * (a / (a - b)));
            }
        }
        Self(corners)
    }

    /// The part where `function` lies between two levels, which may be infinite.
    pub fn between(&self, function: &Affine, (low, high): (f64, f64)) -> Self {
        self.clipped(&function.relative_to(high, 1.0)).clipped(&function.relative_to(low, -1.0))
    }

    /// The lowest and highest value of direction·p.
    pub fn extent(&self, direction: &Point) -> (f64, f64) {
        let values = self.0.iter().map(|corner| direction.dot(corner));
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
    }

    pub fn area(&self) -> f64 {
        0.5 * self.edges().map(|(a, b)| (a - self.0[0]).perp(&(b - self.0[0]))).sum::<f64>().abs()
    }

    /// The lowest and highest y at this x.
    pub fn section(&self, x: f64) -> (f64, f64) {
        let crossing = self.edges().filter(|(a, b)| a.x != b.x && a.x.min(b.x) <= x && x <= a.x.max(b.x));
        let heights = crossing.map(|(a, b)| a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x));
        heights.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), y| (low.min(y), high.max(y)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diagonal_band_of_a_square() {
        let diagonal = Affine { normal: Point::new(1.0, -1.0), offset: 0.0 };
        let band = Polygon::rectangle((0.0, 2.0), (0.0, 2.0)).between(&diagonal, (f64::NEG_INFINITY, 1.0));
        assert_eq!((band.area(), band.section(1.5), band.extent(&diagonal.normal)), (3.5, (0.5, 2.0), (-2.0, 1.0)));
    }
}
