//! Run lengths as figures and tables. The label `actual` or `published` goes wherever the numbers go.

use super::{Cell, Figure, Line, Style, Table, of_part};
use crate::analysis::study::{Curve, StatedLimits};
use crate::engine::{Basis, Method, Point};
use crate::model::{ChangePoint, CusumParameters, LimitsSpec, PartLimits, ShiftType, SourceSpec};
use crate::problem::{show, show_digits};

/// More survival curves than this would be a tangle; the table has them all.
const MOST_DISTRIBUTIONS: usize = 8;

/// Columns that only repeat what a single chart's headline says.
pub const IN_HEADLINE: &[&str] =
    &["lower", "upper", "width", "time_varying", "fast_start", "method", "basis", "actual_arl0"];

/// What the shifts of a figure mean.
#[derive(Clone, Copy, Debug)]
pub struct Shifts {
    pub kind: Option<ShiftType>,
    pub change_point: ChangePoint,
    pub are_of_vectors: bool,
}

pub fn describe_limits(limits: &LimitsSpec) -> String {
    let describe = |limits: PartLimits| match (limits.lower, limits.upper, limits.width) {
        (Some(lower), Some(upper), _) => format!("limits {} and {}", show(lower), show(upper)),
        (None, Some(upper), _) => format!("upper limit {}", show(upper)),
        (Some(lower), None, _) => format!("lower limit {}", show(lower)),
        (None, None, width) => {
            let start =
                limits.fast_start.map_or(String::new(), |share| format!(", with a fast start of {}", show(share)));
            format!("time-varying limits of width {}{start}", show(width.unwrap_or(0.0)))
        }
    };
    limits.parts().map(describe).collect::<Vec<_>>().join(" + ")
}

pub fn describe_truth(true_process: Option<&SourceSpec>) -> Option<String> {
    Some(format!("The data really follow {}", true_process?.resolve().ok()?.equation()))
}

/// A CUSUM's k and h in both units, where it has both.
pub fn describe_cusum(cusum: Option<CusumParameters>) -> Option<String> {
    let cusum = cusum?;
    let [k_sd, h_sd, k, h] = [cusum.k_sd?, cusum.h_sd?, cusum.k_units?, cusum.h_units].map(|size| show_digits(size, 4));
    Some(format!(
        "In standard deviations, k is {k_sd} and h is {h_sd}. In the data's units, k is {k} from the mean and h is {h}."
    ))
}

/// Says what kind of figures these are.
pub fn label(curves: &[&Curve]) -> String {
    let uses = |method: Method| curves.iter().any(|curve| curve.method == method);
    if curves[0].basis == Basis::Actual {
        let how = match (uses(Method::Exact), uses(Method::Simulation)) {
            (true, false) => "computed exactly",
            (false, _) => "simulated",
            (true, true) => "computed exactly or simulated",
        };
        let over = if curves[0].points[0].arl_range.is_some() {
            " over the baselines that the estimates could have come from"
        } else {
            ""
        };
        return format!("Basis: actual run lengths{over}, {how}.");
    }
    let actual: Vec<String> = curves.iter().filter_map(|curve| Some(show_digits(curve.actual?.arl0?, 3))).collect();
    let really = if actual.len() == curves.len() {
        format!(" The real in-control ARL is {}.", actual.join(", "))
    } else {
        String::new()
    };
    format!("Basis: published formula, not the chart's real run length.{really}")
}

fn frame(title: String, curves: &[&Curve], shifts: Shifts) -> Figure {
    let unit = match shifts.kind {
        Some(ShiftType::Scale) => "noise × (1 + δ)",
        Some(ShiftType::Drift) if shifts.are_of_vectors => "Mahalanobis distance a step",
        Some(ShiftType::Level) | None if shifts.are_of_vectors => "Mahalanobis distance",
        Some(ShiftType::Drift) => "noise SDs a step",
        Some(ShiftType::Level) | None => "noise SDs",
    };
    let when = match shifts.change_point {
        ChangePoint::At(1) => String::new(),
        ChangePoint::At(step) => format!(", from step {step}"),
        ChangePoint::Limit(_) => ", steady state".to_owned(),
    };
    let is_simulated = curves.iter().any(|curve| curve.method == Method::Simulation);
    Figure {
        title,
        subtitle: label(curves) + if is_simulated { " Bands are ±2 standard errors." } else { "" },
        is_published: curves[0].basis == Basis::Published,
        x_label: format!("Shift δ ({unit}{when})"),
        y_label: "Steps to a signal".to_owned(),
        is_logarithmic: true,
        ..Figure::default()
    }
}

fn by_shift(curve: &Curve) -> Vec<&Point> {
    let mut points: Vec<&Point> = curve.points.iter().collect();
    points.sort_by(|a, b| a.shift.total_cmp(&b.shift));
    points
}

fn mean_line(name: &str, colour: usize, curve: &Curve) -> Line {
    let points = by_shift(curve);
    let errors =
        points.iter().map(|point| point.std_error.map(|error| 2.0 * error).or(point.error).unwrap_or(0.0)).collect();
    let means = points.iter().map(|point| (point.shift, Some(point.arl).filter(|arl| arl.is_finite())));
    Line { errors, ..Line::new(name, Style::Curve(colour), means) }
}

/// One chart's ARL, SDRL and MRL.
pub fn run_lengths(chart: &str, curve: &Curve, shifts: Shifts) -> Figure {
    // A spread near 0 would stretch the logarithmic axis over nothing of interest.
    let line = |name, colour, of: fn(&Point) -> f64| {
        Line::new(
            name,
            Style::Curve(colour),
            by_shift(curve)
                .iter()
                .map(|point| (point.shift, Some(of(point)).filter(|value| (0.1..f64::INFINITY).contains(value)))),
        )
    };
    let mut lines = vec![
        mean_line("ARL (mean)", 0, curve),
        line("SDRL (standard deviation)", 1, |point| point.sdrl),
        line("MRL (median)", 2, |point| point.mrl),
    ];
    if curve.points[0].arl_range.is_some() {
        lines.truncate(1);
        lines.push(line("ARL that 1 baseline in 10 falls below", 1, |point| point.arl_range.unwrap_or_default()[0]));
        lines.push(line("ARL of the median baseline", 2, |point| point.arl_range.unwrap_or_default()[1]));
        lines.push(line("ARL that 1 baseline in 10 passes", 3, |point| point.arl_range.unwrap_or_default()[2]));
    }
    lines.retain(|line| line.points.iter().any(|point| point.1.is_some()));
    Figure {
        lines,
        ..frame(format!("Run lengths: {chart}, {}", describe_limits(&curve.stated.limits)), &[curve], shifts)
    }
}

/// Several charts' ARLs.
pub fn comparison(named: &[(String, &Curve)], shifts: Shifts) -> Figure {
    let curves: Vec<&Curve> = named.iter().map(|(_, curve)| *curve).collect();
    let lines = named.iter().enumerate().map(|(colour, (name, curve))| mean_line(name, colour, curve)).collect();
    Figure { lines, ..frame("Average run length by shift".to_owned(), &curves, shifts) }
}

/// The chance of a signal by each step.
pub fn distribution(chart: &str, curve: &Curve) -> Figure {
    let line = |(colour, point): (usize, &&Point)| {
        let signalled =
            point.survival.iter().enumerate().map(|(step, survival)| (step as f64 + 1.0, Some(1.0 - survival)));
        let name = if point.shift == 0.0 { "in control".to_owned() } else { format!("δ = {}", show(point.shift)) };
        Line::new(format!("{name}: ARL {}", show_digits(point.arl, 4)), Style::Curve(colour), signalled)
    };
    let (points, every) = (by_shift(curve), curve.points.len().div_ceil(MOST_DISTRIBUTIONS));
    Figure {
        title: format!("Run-length distribution: {chart}, {}", describe_limits(&curve.stated.limits)),
        subtitle: label(&[curve]),
        is_published: curve.basis == Basis::Published,
        // Quick and slow runs on one linear axis would leave the quick ones a line at its edge.
        has_logarithmic_x: points.len() > 1,
        x_label: "Steps since the change".to_owned(),
        y_label: "Chance of a signal by then".to_owned(),
        lines: points.iter().step_by(every).enumerate().map(line).collect(),
        notes: (every > 1)
            .then(|| format!("One in {every} of the {} shifts is drawn.", points.len()))
            .into_iter()
            .collect(),
        ..Figure::default()
    }
}

/// Adds a row for each point. `probabilities` are those of the points' quantiles.
pub fn add_points(table: &mut Table, curve: &Curve, probabilities: &[f64]) {
    let points = || curve.points.iter();
    table.column("shift", points().map(|point| point.shift));
    table.column("arl", points().map(|point| point.arl));
    table.column("sdrl", points().map(|point| point.sdrl));
    table.column("mrl", points().map(|point| point.mrl));
    for (index, probability) in probabilities.iter().enumerate() {
        table.users_column(&format!("q{probability}"), points().map(|point| point.quantiles[index]));
    }
    table.column("error", points().map(|point| point.error));
    table.column("std_error", points().map(|point| point.std_error));
    table.column("closed_form_arl", points().map(|point| point.closed_form.map(|closed| closed.arl)));
    table.column("aprc", points().map(|point| point.closed_form.map(|closed| closed.aprc)));
    add_label(table, curve, curve.points.len());
    add_range(table, "arl", points().map(|point| point.arl_range));
}

/// The columns of the 10 %, 50 % and 90 % points over baselines.
pub fn add_range(table: &mut Table, name: &str, ranges: impl Iterator<Item = Option<[f64; 3]>> + Clone) {
    for (index, percent) in [10, 50, 90].into_iter().enumerate() {
        table.column(&format!("{name}_{percent}"), ranges.clone().map(|range| Some(range?[index])));
    }
}

/// Adds a row for each shift and step.
pub fn add_survival(table: &mut Table, curve: &Curve) {
    for point in &curve.points {
        table.column("shift", point.survival.iter().map(|_| point.shift));
        table.column("step", 1..=point.survival.len() as u64);
        table.column("survival", point.survival.iter().copied());
        add_label(table, curve, point.survival.len());
    }
}

fn add_label(table: &mut Table, curve: &Curve, rows: usize) {
    add_limits(table, &curve.stated, rows);
    table.column("method", vec![Cell::word(curve.method); rows]).column("basis", vec![Cell::word(curve.basis); rows]);
    table.column("actual_arl0", vec![curve.actual.and_then(|actual| actual.arl0); rows]);
}

pub fn add_limits(table: &mut Table, stated: &StatedLimits, rows: usize) {
    let widths = [stated.width].into_iter().chain(stated.also_widths.iter().copied());
    for (part, (limits, width)) in stated.limits.parts().zip(widths).enumerate() {
        table.column(&of_part("lower", part), vec![limits.lower; rows]);
        table.column(&of_part("upper", part), vec![limits.upper; rows]);
        table.column(&of_part("width", part), vec![width; rows]);
        table.column(&of_part("time_varying", part), vec![limits.time_varying.map(Cell::word); rows]);
        table.column(&of_part("fast_start", part), vec![limits.fast_start; rows]);
    }
}
