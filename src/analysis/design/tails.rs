//! Shewhart limits for counts and spreads under the guarantee. Their points are independent and their laws are known, so
//! each posterior draw gives its own limit without simulation.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::model::counts::CountLaw;
use crate::model::{PartLimits, Process, Sides};
use crate::numeric::quantile;

/// The limit that the standard deviation of `size` values passes with at most this chance, for a share `confidence` of the
/// processes. `None` unless they all state their spread within subgroups.
pub fn of_spread(truths: &[&Process], size: u64, chance: f64, confidence: f64) -> Option<PartLimits> {
    let mut sds: Vec<f64> = truths.iter().map(|truth| truth.spec.within_sd).collect::<Option<_>>()?;
    let degrees = size as f64 - 1.0;
    let factor = (ChiSquared::new(degrees).ok()?.inverse_cdf(1.0 - chance) / degrees).sqrt();
    Some(PartLimits { upper: Some(factor * quantile(&mut sds, confidence)), ..PartLimits::default() })
}

/// The mean number of subgroups of `size` normal values until a standard deviation passes so many times the true one.
pub fn spread_delay(limit: f64, size: u64) -> f64 {
    let degrees = size as f64 - 1.0;
    ChiSquared::new(degrees).map_or(f64::INFINITY, |law| law.sf(degrees * limit * limit).recip())
}

/// Limits that a count passes with at most this chance, for a share `confidence` of the processes. The sides share the
/// chance equally. One on which no count is rare enough gets no limit.
pub fn of_counts(truths: &[&Process], sides: &[Sides], chance: f64, confidence: f64) -> PartLimits {
    let laws: Vec<CountLaw> = truths.iter().map(|truth| CountLaw::new(truth.noise())).collect();
    let most = truths[0].noise().trials().map_or(f64::INFINITY, |trials| trials as f64);
    let each = chance / sides.len() as f64;
    // Each process's own limit, from the tightest to the widest.
    let ranked = |side: Sides, sign: f64, beyond: &dyn Fn(&CountLaw) -> usize| {
        let mut limits = Vec::from_iter(laws.iter().map(|law| law.first + beyond(law) as f64 - 1.0));
        limits.sort_by(|a, b| (sign * a).total_cmp(&(sign * b)));
        sides.contains(&side).then_some(limits)
    };
    let lowers = ranked(Sides::Lower, -1.0, &|law| law.below.partition_point(|below| *below <= each));
    let uppers = ranked(Sides::Upper, 1.0, &|law| law.from.partition_point(|from| *from > each));
    let at_rank = |rank: &usize| PartLimits {
        lower: lowers.as_ref().map(|limits| limits[*rank]).filter(|lower| *lower > 0.0),
        upper: uppers.as_ref().map(|limits| limits[*rank]).filter(|upper| *upper < most),
        ..PartLimits::default()
    };
    let falls_short = |rank: &usize| {
        let PartLimits { lower, upper, .. } = at_rank(rank);
        let holds = |law: &&CountLaw| law.outside(lower.unwrap_or(0.0), upper.unwrap_or(f64::MAX)) <= chance;
        (laws.iter().filter(holds).count() as f64) < confidence * laws.len() as f64
    };
    at_rank(&Vec::from_iter(0..laws.len() - 1).partition_point(falls_short))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Noise, ProcessSpec};

    /// With 2 degrees of freedom, the chance beyond a limit is exp(−limit²).
    #[test]
    fn the_limit_of_a_spread_and_its_delay_follow_the_chi_squared_law() {
        let spec = ProcessSpec { within_sd: Some(2.0), ..ProcessSpec::of_noise(Noise::Normal { mean: 0.0, sd: 1.0 }) };
        let limit = of_spread(&[&Process::new(spec).unwrap()], 3, (-9.0_f64).exp(), 0.9).unwrap().upper.unwrap();
        assert!((limit - 6.0).abs() < 1e-4, "{limit}");
        assert!((spread_delay(1.5, 3).ln() - 2.25).abs() < 1e-9);
    }

    /// By SciPy, Poisson counts have 0.135 % or less below 8 and above 35 at a mean of 20, and above 11 at a mean of 4.
    #[test]
    fn limits_of_counts_are_the_quantiles_of_the_process_at_that_confidence() {
        let poisson = |mean| Process::new(ProcessSpec::of_noise(Noise::Poisson { mean, exposure: None })).unwrap();
        let limits = |means: &[f64], confidence| {
            let truths = Vec::from_iter(means.iter().copied().map(poisson));
            let found = of_counts(&Vec::from_iter(&truths), &[Sides::Upper, Sides::Lower], 0.0027, confidence);
            (found.lower, found.upper)
        };
        assert_eq!(limits(&[20.0], 1.0), (Some(8.0), Some(35.0)));
        assert_eq!(limits(&[4.0, 4.0, 20.0], 0.6).1, Some(11.0));
        assert_eq!(limits(&[4.0, 4.0, 20.0], 0.9), (None, Some(35.0)));
    }
}
