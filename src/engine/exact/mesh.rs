//! Where to break a piecewise polynomial so that it follows the run length as a function of the state.
//!
//! Panels have about the length that the nearest feature allows. Towards a singularity |x − x₀|ᵃ they shrink
//! geometrically, as in hp finite elements; see Schwab (1998), *p- and hp-Finite Element Methods*.

/// The length of a panel near a feature, in the feature's widths: about the whole rise of a normal distribution
/// function.
const PANEL_WIDTHS: f64 = 6.0;
/// Further out the function is flatter, and panels grow by this share of the distance. Empirical.
const GROWTH: f64 = 1.3;
/// The ratio of successive panels towards a singular point. It is the usual one in hp methods, near the optimal (√2
/// − 1)².
const GRADING: f64 = 0.15;

/// A smooth step in the function: there, some number of steps ahead, the noise decides on an alarm.
#[derive(Clone, Copy, Debug)]
pub struct Feature {
    pub at: f64,
    pub width: f64,
}

/// A point where a derivative of about this order jumps or blows up.
#[derive(Clone, Copy, Debug)]
pub struct Kink {
    pub at: f64,
    pub order: f64,
}

/// Steps ahead at which to look for features: every one at first, then ever fewer.
pub fn horizons() -> impl Iterator<Item = u32> {
    std::iter::successors(Some(1_u32), |k| (*k < 10_000_000).then(|| k + 1 + k / 3))
}

/// The inner breaks of (low, high) that give each panel the same share of the features.
/// Where there are none, `stretch` still shortens panels, as a share of the `whole` mesh.
pub fn partition((low, high): (f64, f64), features: &[Feature], stretch: f64, whole: f64) -> Vec<f64> {
    let allowed = |x: f64| {
        let lengths =
            features.iter().map(|f| PANEL_WIDTHS * f.width + GROWTH * ((x - f.at).abs() - 2.0 * f.width).max(0.0));
        stretch * lengths.fold(1.5 * whole, f64::min).max(1e-13 * x.abs())
    };
    // Walk in quarter panels, then space the breaks evenly along the walk.
    let mut walk = vec![low];
    let mut x = low;
    while x < high && walk.len() < 4000 {
        x += 0.25 * allowed(x);
        walk.push(x);
    }
    let [.., before, after] = walk[..] else { return Vec::new() };
    let quarters = (walk.len() - 2) as f64 + ((high - before) / (after - before)).min(1.0);
    let panels = (0.25 * quarters - 1e-6).ceil();
    let place = |index: usize| {
        let position = quarters * index as f64 / panels;
        let whole = position as usize;
        walk[whole] + position.fract() * (walk[whole + 1] - walk[whole])
    };
    (1..panels as usize).map(place).collect()
}

/// How closely panels must crowd a kink that is not a plain jump in a derivative.
#[derive(Clone, Copy, Debug)]
pub struct Grading {
    pub tolerance: f64,
    pub nodes: usize,
}

impl Grading {
    /// The distances of the extra breaks, as shares of the neighbouring panel.
    pub fn shares(self, order: f64) -> impl Iterator<Item = f64> {
        // A panel of n nodes resolves 1/n² of its length by itself.
        let smallest = self.tolerance.powf((1.0 + order).recip()) * (self.nodes * self.nodes) as f64;
        std::iter::successors(Some(GRADING), |share| Some(share * GRADING))
            .take_while(move |share| *share > GRADING * smallest)
    }
}

/// All breaks of a span, its ends included: at the kinks, and between them as the features ask.
pub fn breaks(
    span: (f64, f64),
    kinks: &[Kink],
    grading: Option<Grading>,
    features: &[Feature],
    stretch: f64,
) -> Vec<f64> {
    let slack = |x: f64| 1e-12 * x.abs().max((span.1 - span.0).min(1.0));
    let mut fixed: Vec<f64> =
        kinks.iter().map(|kink| kink.at).filter(|x| span.0 + slack(*x) < *x && *x < span.1 - slack(*x)).collect();
    fixed.extend([span.0, span.1]);
    fixed.sort_by(f64::total_cmp);
    fixed.dedup_by(|a, b| *a - *b <= slack(*a) && *a != span.1);
    let mut breaks = fixed.clone();
    for pair in fixed.windows(2) {
        breaks.extend(partition((pair[0], pair[1]), features, stretch, span.1 - span.0));
    }
    breaks.sort_by(f64::total_cmp);
    let Some(grading) = grading else { return breaks };
    let mut graded = breaks.clone();
    for pair in breaks.windows(2) {
        let length = pair[1] - pair[0];
        for (end, direction) in [(pair[0], 1.0), (pair[1], -1.0)] {
            // A kink at or just beyond the end of a panel makes it singular there.
            let beyond = |kink: &Kink| (end - kink.at) * direction;
            let near = kinks.iter().filter(|kink| beyond(kink) >= -slack(end));
            let count = near
                .map(|kink| grading.shares(kink.order).take_while(|share| share * length > beyond(kink)).count())
                .max();
            graded.extend(grading.shares(0.0).take(count.unwrap_or(0)).map(|share| end + direction * share * length));
        }
    }
    graded.sort_by(f64::total_cmp);
    graded.dedup();
    graded
}
