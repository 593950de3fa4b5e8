//! A process written out, so that users can check the signs.

use super::noise::{Bound, Noise};
use super::process::Process;
use crate::numeric::polynomial::{box_jenkins, lagged_terms};
use crate::problem::show;

impl Process {
    pub fn equation(&self) -> String {
        let spec = &self.spec;
        let mut ar = box_jenkins(&spec.ar, 1);
        let mut differences = difference_factor("B", spec.d);
        if let Some(season) = &spec.seasonal {
            ar = crate::numeric::polynomial::multiply(&ar, &box_jenkins(&season.ar, season.period as usize));
            differences += &difference_factor(&format!("B^{}", season.period), season.d as f64);
        }
        let undifferenced = if spec.cycles.is_empty() { "Y" } else { "U" };
        let level = if differences.is_empty() { undifferenced } else { "W" };

        let mut terms = vec![(spec.constant, String::new()), (spec.trend, "t".to_owned())];
        terms.extend(spec.exogenous.iter().enumerate().map(|(j, term)| (term.coefficient, format!("x{}", j + 1))));
        terms.extend(lagged_terms(&ar).into_iter().map(|(lag, c)| (-c, format!("{level}[t-{lag}]"))));
        terms.push((1.0, "ε[t]".to_owned()));
        terms.extend(lagged_terms(&self.ma).into_iter().map(|(lag, c)| (c, format!("ε[t-{lag}]"))));

        let definition =
            if differences.is_empty() { String::new() } else { format!(", W[t] = {differences}{undifferenced}[t]") };
        let cycles: String = spec.cycles.iter().map(|cycle| format!("cycle{}[t] + ", cycle.period)).collect();
        let seasons = if cycles.is_empty() { cycles } else { format!("Y[t] = {cycles}U[t], ") };
        let scatter = |sd| format!("; Y is a subgroup's mean, and its values have sd {}", show(sd));
        let within = spec.within_sd.map_or(String::new(), scatter);
        format!("{seasons}{level}[t] = {}{definition}, ε ~ {}{within}", sum(&terms), law(spec.noise))
    }
}

fn difference_factor(operator: &str, order: f64) -> String {
    match order {
        0.0 => String::new(),
        1.0 => format!("(1 - {operator}) "),
        _ => format!("(1 - {operator})^{} ", show(order)),
    }
}

fn sum(terms: &[(f64, String)]) -> String {
    let mut text = String::new();
    for (coefficient, symbol) in terms.iter().filter(|(coefficient, _)| *coefficient != 0.0) {
        text += match (text.is_empty(), *coefficient < 0.0) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &match (coefficient.abs(), symbol.is_empty()) {
            (size, true) => show(size),
            (1.0, false) => symbol.clone(),
            (size, false) => format!("{}·{symbol}", show(size)),
        };
    }
    text
}

fn law(noise: Noise) -> String {
    let parameters: &[(&str, f64)] = match noise {
        Noise::Exponential { mean } => &[("mean", mean)],
        Noise::Normal { mean, sd } => &[("mean", mean), ("sd", sd)],
        Noise::Gamma { shape, scale } | Noise::Weibull { shape, scale } => &[("shape", shape), ("scale", scale)],
        Noise::Lognormal { meanlog, sdlog } => &[("meanlog", meanlog), ("sdlog", sdlog)],
        Noise::StudentT { df, scale } => &[("df", df), ("scale", scale)],
        Noise::Bounded { bound, mass, distance, shape, scale } => {
            let sign = if bound == Bound::Upper { "-" } else { "" };
            let zeros = if mass > 0.0 { format!(", or 0 with the chance {}", show(mass)) } else { String::new() };
            return format!("{sign}{}{zeros}", law(distance.with(shape, scale)));
        }
        Noise::Poisson { mean, .. } => &[("mean", mean)],
        Noise::Binomial { size, probability } => &[("size", size as f64), ("probability", probability)],
        Noise::NegativeBinomial { mean, shape, .. } => &[("mean", mean), ("shape", shape)],
        Noise::BetaBinomial { size, probability, correlation } => {
            &[("size", size as f64), ("probability", probability), ("correlation", correlation)]
        }
    };
    let exposure = (noise.trials().is_none() && noise.size() != 1.0).then_some(("exposure", noise.size()));
    let listed: Vec<String> =
        parameters.iter().chain(&exposure).map(|(name, value)| format!("{name} {}", show(*value))).collect();
    format!("{}({})", noise.name(), listed.join(", "))
}
