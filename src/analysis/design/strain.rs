//! How hard each posterior draw presses on a chart's limits, from its moments and tails alone.
//!
//! That is too rough for a promise. But it places a Shewhart limit that stands beside another chart, it tells which draws
//! no useful limit can serve, and it picks the few that decide the guarantee, so that only those need to be simulated.

use super::requirement::Requirement;
use crate::model::input::InputProcess;
use crate::model::{Input, Noise, Process, Sides};
use crate::numeric::polynomial::Filter;
use crate::numeric::{normal_score, quantile};

/// The steps of a filter's response that count towards its spread.
const RESPONSE: usize = 24;
/// Of the draws that are allowed to fall short, so many times as many are simulated, and this share of all beside.
const MARGIN: (f64, f64) = (2.5, 0.1);

/// What a chart is fed under one draw, in the data's units.
#[derive(Clone, Copy)]
pub struct Strain<'a> {
    pub truth: &'a Process,
    /// How far its mean is above the chart's centre.
    offset: f64,
    /// The standard deviation of the newest noise term; of one input; and that which each input adds to a long sum.
    own_sd: f64,
    sd: f64,
    lasting_sd: f64,
    /// The noise terms in one input.
    terms: f64,
}

/// The standard normal value that is passed once in so many steps.
pub fn score_for(arl: f64) -> f64 {
    normal_score((1.0 - arl.max(3.0).recip(), arl.max(3.0).recip()))
}

impl<'a> Strain<'a> {
    pub fn new(truth: &'a Process, requirement: Requirement) -> Option<Self> {
        let Requirement { process, subgroup_size, arl0, .. } = requirement;
        let unit = process.noise().engine_unit();
        let (input, centre) = match requirement.input {
            Input::Observations => (InputProcess::observations(truth, unit, subgroup_size), process.mean?),
            Input::Residuals => {
                (InputProcess::residuals(truth, process, unit, subgroup_size).ok()?, process.noise().mean())
            }
        };
        let (mut filter, gain) = (Filter::new(&input.ma, &input.ar), input.ar.iter().sum::<f64>().abs().max(0.01));
        let steps = if input.is_independent() { 1 } else { RESPONSE };
        let response = (0..steps).map(|step| filter.next(f64::from(step == 0)));
        let (sum, squares) = response.fold((0.0, 0.0), |sums, own| (sums.0 + own, sums.1 + own * own));
        // Seasons that are a little wrong add to the spread, and a trend that is wrong builds up.
        let seasons =
            (1..=RESPONSE as i64).filter(|_| input.is_periodic()).map(|step| input.earlier_forcing(-7 * step));
        let of_seasons = seasons.map(|own| (own - input.offset).powi(2)).sum::<f64>() / RESPONSE as f64;
        let mean = input.mean.unwrap_or(0.0) + (input.offset + 0.5 * arl0 * input.slope) / gain;
        let (own_sd, offset) = (unit * input.noise_sd(), input.origin + unit * mean - centre);
        let [sd, lasting_sd] =
            [squares, sum * sum].map(|own| (own * own_sd * own_sd + of_seasons * unit * unit).sqrt());
        Some(Self { truth, offset, own_sd, sd, lasting_sd, terms: f64::from(input.subgroup_size) })
    }

    /// How far the mean of `window` inputs gets from its own mean on the side of `sign`, as rarely as a normal `score`.
    fn excess(self, sign: f64, score: f64, window: f64) -> f64 {
        let noise = self.truth.noise();
        let ratio = sign * (noise.at_score(sign * score) - noise.mean()) / (score * noise.unit());
        // An average is nearer to normal.
        let own = self.own_sd * (1.0 + (ratio - 1.0) / (window * self.terms).sqrt());
        let variance = self.sd.powi(2) / window + self.lasting_sd.powi(2) * (1.0 - window.recip());
        let of_past = (variance - self.own_sd.powi(2)).max(0.0).sqrt();
        let sd = match ratio < 1.0 {
            // Earlier noise blurs an edge by all of its own spread.
            true => (own + of_past).min(variance.sqrt()),
            false => own * variance.sqrt().min(self.own_sd) / self.own_sd,
        };
        score * if ratio < 1.0 { sd } else { sd.hypot(of_past) } / window.sqrt()
    }

    /// The distance from the chart's centre that one input passes on the side of `sign` once in `arl` steps.
    pub fn limit(self, sign: f64, arl: f64) -> f64 {
        sign * self.offset + self.excess(sign, score_for(arl), 1.0)
    }

    /// Whether an input goes farther than `distance` from the centre, on these sides, less often than once in `arl` steps.
    pub fn keeps_within(self, distance: f64, sides: Sides, arl: f64, fitted: Noise) -> bool {
        let noise = self.truth.noise();
        let chance = |sign: &f64| {
            let (below, above) = noise.tails(fitted.mean() + sign * distance).unwrap_or((0.0, 0.0));
            if *sign > 0.0 { above } else { below }
        };
        let each = arl * if noise.is_symmetric() { sides.signs().len() as f64 } else { 1.0 };
        let seems_to = |margin: f64| sides.signs().iter().all(|sign| margin * self.limit(*sign, each) <= distance);
        match noise.is_counts() {
            true => seems_to(1.5) || sides.signs().iter().map(chance).sum::<f64>() * arl <= 1.0,
            false => seems_to(1.0),
        }
    }
}

/// One way in which a chart can give a false alarm: by the mean of a `window` of inputs, on the side of `sign`.
#[derive(Clone, Copy)]
pub struct Hazard {
    pub sign: f64,
    pub window: f64,
    /// The steps between such alarms.
    pub arl: f64,
}

/// At most `count` draws that stand for those with the most false alarms, the worst first. With them comes the share of
/// these that must meet the target, for a share `confidence` of all to do so.
pub fn decisive<'a>(
    strains: &[Strain<'a>],
    hazards: &[Hazard],
    confidence: f64,
    count: usize,
) -> (Vec<&'a Process>, f64) {
    let mut rates = vec![0.0; strains.len()];
    let mut add = |arl: f64, score: f64, each: &dyn Fn(&Strain) -> (f64, f64)| {
        let spans = Vec::from_iter(strains.iter().map(each));
        let limit = quantile(&mut Vec::from_iter(spans.iter().map(|(offset, excess)| offset + excess)), confidence);
        for (rate, (offset, excess)) in rates.iter_mut().zip(spans) {
            let own = score * (limit - offset) / excess.max(f64::MIN_POSITIVE);
            *rate += (0.5 * (score * score - own * own.abs())).min(50.0).exp() / arl;
        }
    };
    for &Hazard { sign, window, arl } in hazards {
        let score = score_for(arl);
        add(arl, score, &|strain| (sign * strain.offset, strain.excess(sign, score, window)));
    }
    if let (Some(first), Some(_)) = (hazards.first(), strains[0].truth.spec.within_sd) {
        add(4.0 * first.arl, score_for(first.arl), &|strain| (0.0, strain.truth.spec.within_sd.unwrap_or(0.0)));
    }
    let mut order = Vec::from_iter(0..strains.len());
    order.sort_by(|a, b| rates[*b].total_cmp(&rates[*a]));
    let share = if hazards.is_empty() { 1.0 } else { (MARGIN.0 * (1.0 - confidence) + MARGIN.1).min(1.0) };
    let worst = (share * strains.len() as f64).ceil() as usize;
    let count = count.min(worst);
    let picked = (0..count).map(|index| strains[order[(2 * index + 1) * worst / (2 * count)]].truth);
    (picked.collect(), 1.0 - (1.0 - confidence) / share)
}
