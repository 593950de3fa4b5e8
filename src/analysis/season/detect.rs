//! Which seasons a series has: those of its calendar, or else any that its values show.

use super::calendar::{Calendar, Clock, MOST_STEPS_PER_ROW, Season};
use super::evidence::Evidence;
use super::readings::Readings;
use super::search;
use crate::analysis::policy::{CALENDAR_LEVEL, FEWEST_FOR_CYCLES, KNOWN_CYCLES, SEARCH_LEVEL, SEARCHED_CYCLES};
use crate::analysis::{Fault, Result};
use crate::control::{Control, Reservation};
use crate::model::Cycle;
use crate::model::cycle::LONGEST_CYCLE;
use crate::numeric::mean_and_sd;

/// The share of a cycle by which rounding its period may shift it over the whole series.
const MOST_SLIP: f64 = 0.1;
/// The most steps from the first value to the last, which is as far as the longest file with a calendar reaches.
const LONGEST_SPAN: f64 = MOST_STEPS_PER_ROW * crate::series::MOST_ROWS as f64;
/// For the copies of a reading, and for the transforms at a step.
const READING_BYTES: usize = 120;
const STEP_BYTES: usize = 230;
const MOST_TRANSFORM_BYTES: usize = 60_000_000;

/// The seasons of the values, shortest first. A given `period` is always fitted, and then no other is.
pub fn detect(
    values: &[Option<f64>],
    calendar: &Calendar,
    period: Option<u64>,
    control: &dyn Control,
) -> Result<Vec<Cycle>> {
    let readings = Readings::new(values, &calendar.times);
    let span = readings.span();
    let is_testable = readings.len() >= FEWEST_FOR_CYCLES && span <= LONGEST_SPAN;
    let memory = Reservation::new(control);
    memory.raise_to(
        readings.len() * READING_BYTES + (span.min(LONGEST_SPAN) as usize * STEP_BYTES).min(MOST_TRANSFORM_BYTES),
    )?;
    if let Some(period) = period {
        Cycle::check_period("/period", period)?;
        if span < KNOWN_CYCLES * period as f64 {
            return Err(Fault::PeriodTooLong { most: (span / KNOWN_CYCLES).floor(), found: period });
        }
        let shape = if is_testable { Evidence::new(&readings, period, &[]).shape() } else { Cycle::flat(period, None) };
        return Ok(readings.robust_cycles(&[shape]));
    }
    let mut finder = Finder { readings: &readings, cycles: Vec::new(), control };
    if is_testable {
        calendar.clock.map_or(Ok(()), |clock| finder.try_calendar(clock))?;
        if finder.cycles.is_empty() {
            finder.search()?;
        }
    }
    Ok(finder.cycles)
}

#[derive(Clone)]
struct Finder<'a> {
    readings: &'a Readings,
    cycles: Vec<Cycle>,
    control: &'a dyn Control,
}

impl Finder<'_> {
    fn try_calendar(&mut self, clock: Clock) -> Result<()> {
        let is_supported = |(period, error, _): &(u64, f64, Season)| {
            let cycles = self.readings.span() / *period as f64;
            *period <= LONGEST_CYCLE && cycles >= KNOWN_CYCLES && cycles * error <= MOST_SLIP
        };
        let periods: Vec<u64> = clock.periods().filter(is_supported).map(|(period, ..)| period).collect();
        for period in &periods {
            if let Some(evidence) = self.significant(*period, CALENDAR_LEVEL / periods.len() as f64)? {
                self.keep(&evidence);
            }
        }
        Ok(())
    }

    /// Finds up to two cycles. Two short ones can pass for harmonics of one long one, so its divisors compete with it.
    fn search(&mut self) -> Result<()> {
        let Some(first) = self.next_period()? else { return Ok(()) };
        let mut starts = Vec::new();
        if !first.leads_with_fundamental() {
            for divisor in largest_divisors(first.period) {
                starts.extend(self.significant(divisor, SEARCH_LEVEL)?);
            }
        }
        let mut outcomes = Vec::new();
        for start in [first].into_iter().chain(starts) {
            let mut finder = self.clone();
            if finder.keep(&start)
                && let Some(second) = finder.next_period()?
            {
                finder.keep(&second);
            }
            outcomes.push((finder.bic(), finder.cycles));
        }
        self.cycles = outcomes.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a first").1;
        Ok(())
    }

    fn next_period(&self) -> Result<Option<Evidence>> {
        let span = self.readings.span().min(self.readings.len() as f64 * MOST_STEPS_PER_ROW);
        let longest = ((span / SEARCHED_CYCLES) as u64).min(LONGEST_CYCLE);
        for period in search::candidates(&self.readings.without(&self.cycles), longest, self.control)? {
            // These shares add up to less than 1, and favour the short periods that are common.
            if let Some(evidence) = self.significant(period, SEARCH_LEVEL / (period as f64 * (longest as f64).ln()))? {
                return self.shortest(evidence).map(Some);
            }
        }
        Ok(None)
    }

    fn bic(&self) -> f64 {
        let errors = self.readings.without(&self.cycles).whitened(1, None).clipped().values;
        let (count, parameters) = (errors.len() as f64, self.cycles.iter().map(Cycle::parameters).sum::<usize>());
        2.0 * count * mean_and_sd(&errors).1.ln() + count.ln() * parameters as f64
    }

    /// The evidence for a cycle beside those found, if it is significant.
    fn significant(&self, period: u64, level: f64) -> Result<Option<Evidence>> {
        self.control.checkpoint()?;
        let evidence = Evidence::new(&self.readings.without(&self.cycles), period, &self.cycles);
        Ok((evidence.p_value() <= level).then_some(evidence))
    }

    /// Every multiple of a true period is significant too. This gives the shortest divisor that explains as much.
    fn shortest(&self, evidence: Evidence) -> Result<Evidence> {
        let rest = self.readings.without(&self.cycles);
        for divisor in largest_divisors(evidence.period) {
            self.control.checkpoint()?;
            let known = [&self.cycles[..], &[Cycle::flat(divisor, None)]].concat();
            if Evidence::new(&rest, evidence.period, &known).p_value() > SEARCH_LEVEL
                && let Some(shorter) = self.significant(divisor, SEARCH_LEVEL)?
            {
                return self.shortest(shorter);
            }
        }
        Ok(evidence)
    }

    /// Adds the cycle, unless the profiles would take over half of the degrees of freedom.
    fn keep(&mut self, evidence: &Evidence) -> bool {
        let mut like = [&self.cycles[..], &[evidence.shape()]].concat();
        let is_affordable = 2 * like.iter().map(Cycle::parameters).sum::<usize>() <= self.readings.len();
        if is_affordable {
            like.sort_by_key(|cycle| cycle.period);
            self.cycles = self.readings.robust_cycles(&like);
        }
        is_affordable
    }
}

/// The period over each of its prime factors, where that is above 1.
fn largest_divisors(period: u64) -> impl Iterator<Item = u64> {
    let is_prime = |number: &u64| (2..=number.isqrt()).all(|factor| !number.is_multiple_of(factor));
    (2..period).filter(move |factor| period.is_multiple_of(*factor)).filter(is_prime).map(move |factor| period / factor)
}
