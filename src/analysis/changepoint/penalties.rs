//! What each part of an explanation costs, in deviance.
//!
//! Whatever can happen at any of n points costs 2·ln n, which keeps its chance in a stable series the same at every
//! length. The constants share about 5 % among the kinds; `cargo bench --bench stories` measures it.

#[derive(Clone, Copy)]
pub struct Penalties {
    /// A boundary between levels.
    pub step: f64,
    /// Of the first segment, and of one whose start is already paid for.
    pub first_slope: f64,
    pub slope: f64,
    pub outlier: f64,
    /// More, since it can have any of several lengths.
    pub burst: f64,
    pub spread: f64,
    /// A parameter of the noise: a correlation, or the length of its tails.
    pub parameter: f64,
    /// More, since it has a side and a degree to choose.
    pub skew: f64,
    /// Variation of counts beyond what the sizes explain. It is cheap, since it is common and would else be told as findings.
    pub dispersion: f64,
    /// Variation of subgroup means beyond what the values within the subgroups explain.
    pub lots: f64,
}

impl Penalties {
    pub fn new(length: usize) -> Self {
        let (length, log) = (length as f64, (length as f64).ln());
        // The deviance of a short series has heavier tails than χ².
        let short = 1.0 + 2.0 / length;
        Self {
            step: short * (2.0 * log + 4.5),
            first_slope: short * (log + 4.5),
            slope: log + 1.5,
            outlier: short * (2.0 * log + 5.0),
            burst: short * (2.0 * log + 9.0),
            spread: short * (2.0 * log + 5.0),
            parameter: log,
            skew: log + 2.0,
            dispersion: 2.0,
            lots: 3.0,
        }
    }
}
