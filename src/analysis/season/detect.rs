//! Which seasons a series has.

use super::calendar::Calendar;
use super::profile::reestimate;
use crate::control::Control;
use crate::model::Cycle;
use crate::problem::Result;

/// The seasons of the values, shortest first. A given `period` is always fitted.
pub fn detect(
    values: &[Option<f64>],
    calendar: &Calendar,
    period: Option<u64>,
    control: &dyn Control,
) -> Result<Vec<Cycle>> {
    control.checkpoint()?;
    period.map_or(Ok(()), |period| Cycle::check_period("/period", period))?;
    Ok(reestimate(values, &calendar.times, &Vec::from_iter(period.map(|period| Cycle::flat(period, None)))))
}
