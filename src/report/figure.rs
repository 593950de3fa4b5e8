//! What a figure shows, apart from how it is drawn.

#[derive(Clone, Debug, Default)]
pub struct Figure {
    pub title: String,
    /// Says what kind of figures these are.
    pub subtitle: String,
    /// Whether the subtitle is a caution.
    pub is_published: bool,
    pub x_label: String,
    pub y_label: String,
    pub is_logarithmic: bool,
    pub has_logarithmic_x: bool,
    /// The y axis goes no further; what lies beyond is drawn at its edge.
    pub y_bounds: Option<(f64, f64)>,
    /// Names for x = 1, 2, …, shown in place of the numbers.
    pub x_names: Option<Vec<String>>,
    /// A range of x to shade, and its name.
    pub shaded: Option<(f64, f64, &'static str)>,
    pub lines: Vec<Line>,
    /// In order of x.
    pub marks: Vec<Mark>,
    pub notes: Vec<String>,
    /// Further panels on the same x axis.
    pub below: Vec<Figure>,
    /// Small figures in a grid, in place of the panels. Their `x_names` are those of their two ends.
    pub tiles: Vec<Figure>,
}

/// An upright line, with a few words above the panel.
#[derive(Clone, Debug)]
pub struct Mark {
    pub x: f64,
    pub label: String,
}

#[derive(Clone, Debug)]
pub struct Line {
    /// For the legend; empty to stay out of it.
    pub name: String,
    pub style: Style,
    /// In order of x. A `None` breaks the line.
    pub points: Vec<(f64, Option<f64>)>,
    /// Half the height of a band around each point.
    pub errors: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// The nth colour, with a dot at each point where they are few.
    Curve(usize),
    /// The nth colour, thin.
    Trace(usize),
    /// Yes/no outcomes, between which a line would only zigzag.
    Dots,
    Limit,
    /// One that follows a forecast or a size, and would be noisy if dashed.
    MovingLimit,
    Centre,
    /// What the values vary around.
    Level,
    Signals,
    Rings,
    Crosses,
}

impl Style {
    /// Whether the points stand alone, with no line through them.
    pub fn is_scattered(self) -> bool {
        matches!(self, Self::Dots | Self::Signals | Self::Rings | Self::Crosses)
    }
}

impl Line {
    pub fn new(name: impl Into<String>, style: Style, points: impl IntoIterator<Item = (f64, Option<f64>)>) -> Self {
        Self { name: name.into(), style, points: points.into_iter().collect(), errors: Vec::new() }
    }

    pub fn has_points(&self) -> bool {
        self.points.iter().any(|point| point.1.is_some())
    }
}
