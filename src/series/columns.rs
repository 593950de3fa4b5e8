//! Which column holds the values, which the times, and which the exogenous variables.

use super::arrangement::Arrangement;
use super::layout::Layout;
use super::message::{list_names, unreadable};
use super::names::{find, find_all, is_among};
use super::options::{DateOrder, SeriesOptions, Transform};
use super::table::{self, Kind};
use super::{MOST_EXOGENOUS, date, duration, number};
use crate::model::check;
use crate::problem::{Error, Result, Warning, quote};

/// Names of a time, if the column is in order: an unordered "time" is a duration.
const TIME_NAMES: &str = "date time t timestamp datetime period day week month quarter hour datum zeit fecha";
const YEAR_NAMES: &str = "year yr jahr année año anno ano";
const INDEX_NAMES: &str = "# no no. nr nr. id index row rownames obs sample subgroup batch lot";
const CYCLE_NAMES: &str = "month quarter week day";

pub struct Selection {
    pub value: usize,
    /// Only with `transform=gaps`.
    pub value_is_date: bool,
    pub time: Option<usize>,
    pub exogenous: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Dates,
    /// Years, or other numbers that tell the time.
    Times,
    /// Row numbers and the like.
    Index,
    Values,
    Text,
    Empty,
    /// It tells the file's streams apart, and these rows are of one.
    Group,
}

impl Selection {
    pub fn choose(
        layout: &Layout,
        arrangement: &Arrangement,
        options: &mut SeriesOptions,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let (names, mut roles) = (&layout.names, roles(layout)?);
        arrangement.sizes.iter().chain(&arrangement.readings).for_each(|column| roles[*column] = Role::Values);
        let wants_gaps = options.transform == Some(Transform::Gaps);
        let exogenous = options.exogenous.as_deref().map_or(Ok(Vec::new()), |wanted| find_exogenous(names, wanted))?;
        let stated_time = match options.time.as_deref() {
            Some("none") | None => None,
            Some(wanted) => Some(find(names, wanted, "/time")?),
        };
        let value = match &options.column {
            Some(wanted) => find(names, wanted, "/column")?,
            None if let Some(first) = arrangement.readings.first() => *first,
            None if wants_gaps && let Some(time) = stated_time => time,
            None => {
                let others = [stated_time, arrangement.label(), layout.group_column].into_iter().flatten();
                let taken: Vec<usize> = others.chain(exogenous.iter().chain(&arrangement.sizes).copied()).collect();
                let free = (0..names.len()).filter(|column| !taken.contains(column));
                guess_visible_value(layout, &roles, &free.collect::<Vec<_>>(), wants_gaps, warnings)?
            }
        };
        if exogenous.contains(&value) {
            return Err(Error::invalid("/exogenous", "columns other than that of the values", quote(&names[value])));
        }
        for (pointer, is_same) in [
            ("/size", arrangement.sizes == [value]),
            ("/subgroup", arrangement.label() == Some(value)),
            ("/by", layout.group_column.is_some_and(|by| by == value || arrangement.readings.contains(&by))),
        ] {
            if is_same {
                return Err(Error::invalid(pointer, "a column other than that of the values", quote(&names[value])));
            }
        }
        let are_durations = |column: usize| layout.mostly(column, duration::is_duration);
        let is_duration = !wants_gaps
            && are_durations(value)
            && (options.column.is_some() || !tells_time_of_day(layout, &roles, value));
        let value_is_date = roles[value] == Role::Dates && !is_duration;
        if !wants_gaps && (value_is_date || roles[value] == Role::Times) {
            let message = format!(
                "Column {} looks like the times of events. For the times between them, set `transform=gaps`.",
                quote(&names[value])
            );
            if value_is_date && Kind::of(first_text(layout, value)) == Kind::Date {
                return Err(unreadable("/transform", message + " For values, set `column`."));
            }
            warnings.push(Warning::new("looks_like_event_times", message).about("/transform"));
        }
        let is_measured = |column: usize| {
            (exogenous.contains(&column) || duration::is_named(&names[column])) && are_durations(column)
        };
        let first =
            |role| (0..names.len()).find(|&column| roles[column] == role && column != value && !is_measured(column));
        let leading = usize::from(roles[0] == Role::Group);
        let label = (roles.get(leading) == Some(&Role::Text) && value != leading).then_some(leading);
        let time = match &options.time {
            Some(_) => stated_time,
            None if wants_gaps => Some(value),
            None => first(Role::Dates)
                .or_else(|| first(Role::Times))
                .or(arrangement.label())
                .or_else(|| first(Role::Index))
                .or(label),
        };
        options.column = arrangement.readings.is_empty().then(|| names[value].clone());
        options.time = Some(time.map_or("none", |time| &names[time]).to_owned());
        Ok(Self { value, value_is_date: value_is_date && wants_gaps, time, exogenous })
    }
}

fn find_exogenous(names: &[String], wanted: &str) -> Result<Vec<usize>> {
    let count = wanted.split(',').filter(|name| !name.trim().is_empty()).count();
    check::at_most("/exogenous", count as u64, MOST_EXOGENOUS, "columns")?;
    find_all(names, wanted, "/exogenous")
}

pub fn roles(layout: &Layout) -> Result<Vec<Role>> {
    let mut roles = Vec::new();
    for column in 0..layout.names.len() {
        layout.control.checkpoint()?;
        let is_group = layout.group_column == Some(column);
        roles.push(if is_group { Role::Group } else { role(layout, column, roles.contains(&Role::Values)) });
    }
    Ok(roles)
}

fn first_text<'a>(layout: &Layout<'a>, column: usize) -> &'a str {
    layout.rows.iter().map(|row| row.cell(column).text).find(|text| !number::is_missing(text)).unwrap_or_default()
}

fn role(layout: &Layout, column: usize, follows_values: bool) -> Role {
    let texts: Vec<&str> = table::sample(&layout.rows).map(|row| row.cell(column).text).collect();
    let kinds: Vec<Kind> = texts.iter().map(|text| Kind::of(text)).collect();
    let [numbers, dates, others] =
        [Kind::Number, Kind::Date, Kind::Text].map(|wanted| kinds.iter().filter(|kind| **kind == wanted).count());
    if numbers + dates + others == 0 {
        return Role::Empty;
    } else if dates > numbers && dates >= others {
        return Role::Dates;
    } else if others > numbers {
        return Role::Text;
    }
    let name = &layout.names[column];
    let head = layout.rows.iter().take(300).map(|row| row.cell(column).text);
    let values: Vec<f64> = head.filter_map(number::parse_either).collect();
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let is_ordered = steps().all(|step| step >= 0.0) || steps().all(|step| step <= 0.0);
    let counts = values.len() >= 3 && (steps().all(|step| step == 1.0) || steps().all(|step| step == -1.0));
    let are_years = values.iter().all(|value| (1500.0..2200.0).contains(value));
    let is_compact_date = |text: &&str| date::parse(text, DateOrder::Ymd).is_some() && ("15".."22").contains(text);
    let first_word = name.split([' ', '_', '(', '[']).next().unwrap_or_default();
    if is_ordered && texts.iter().all(is_compact_date) {
        Role::Dates
    } else if is_among(name, YEAR_NAMES) || (is_ordered && is_among(first_word, TIME_NAMES)) || (counts && are_years) {
        Role::Times
    } else if is_among(name, CYCLE_NAMES) || (is_ordered && is_among(name, INDEX_NAMES)) || (counts && !follows_values)
    {
        Role::Index
    } else {
        Role::Values
    }
}

/// Whether a column such as `10:30` says when, rather than how long: it rises, or is the "time" after a date.
fn tells_time_of_day(layout: &Layout, roles: &[Role], column: usize) -> bool {
    let name = &layout.names[column];
    let seconds: Vec<f64> =
        table::sample(&layout.rows).filter_map(|row| duration::seconds(row.cell(column).text, false)).collect();
    let follows_date = column > 0 && roles[column - 1] == Role::Dates && is_among(name, TIME_NAMES);
    let is_ordered = seconds.is_sorted() || seconds.iter().rev().is_sorted();
    !duration::is_named(name) && (follows_date || is_ordered)
}

/// Takes a hidden column only if no visible one has values.
fn guess_visible_value(
    layout: &Layout,
    roles: &[Role],
    free: &[usize],
    wants_gaps: bool,
    warnings: &mut Vec<Warning>,
) -> Result<usize> {
    let (hidden, visible): (Vec<usize>, Vec<usize>) = free.iter().partition(|column| layout.is_hidden(**column));
    let has_values = |column: &usize| match roles[*column] {
        Role::Values => true,
        Role::Dates | Role::Times if wants_gaps => true,
        Role::Dates => layout.mostly(*column, duration::is_duration) && !tells_time_of_day(layout, roles, *column),
        _ => false,
    };
    let candidates = if !hidden.is_empty() && visible.iter().any(has_values) { &visible } else { free };
    let value = guess_value(layout, roles, candidates, wants_gaps, warnings)?;
    let passed: Vec<&String> = hidden.iter().filter(|column| has_values(column)).map(|at| &layout.names[*at]).collect();
    if layout.is_hidden(value) {
        let message = format!("Read the hidden column {}, as no visible one has values.", quote(&layout.names[value]));
        warnings.push(Warning::new("hidden_columns", message));
    } else if !passed.is_empty() {
        let message = format!("Hidden columns were passed over: {}. Set `column` to read one.", list_names(&passed));
        warnings.push(Warning::new("hidden_columns", message));
    }
    Ok(value)
}

fn guess_value(
    layout: &Layout,
    roles: &[Role],
    free: &[usize],
    wants_gaps: bool,
    warnings: &mut Vec<Warning>,
) -> Result<usize> {
    let having = |role| free.iter().copied().filter(|column| roles[*column] == role).collect::<Vec<_>>();
    let preferred: &[Role] = if wants_gaps { &[Role::Dates, Role::Times, Role::Values] } else { &[Role::Values] };
    let mut durations = having(Role::Dates);
    durations
        .retain(|column| layout.mostly(*column, duration::is_duration) && !tells_time_of_day(layout, roles, *column));
    let mut choices = preferred.iter().map(|role| having(*role)).chain([durations.clone()]);
    let Some(mut plausible) = choices.find(|columns| !columns.is_empty()) else {
        // A spoilt or empty column leads to an error, where the years beside it would pass for values.
        let spoilt =
            having(Role::Text).into_iter().rfind(|column| first_text(layout, *column).contains(char::is_numeric));
        let last = free.iter().copied().rfind(|column| !matches!(roles[*column], Role::Empty | Role::Text));
        let is_row_number = |column: &usize| *column == 0 && roles.len() > 1 && roles[0] == Role::Index;
        let empty = having(Role::Empty).pop().filter(|column| !layout.names[*column].starts_with("column "));
        return spoilt.max(empty).max(last.filter(|column| !is_row_number(column))).ok_or_else(|| {
            let names = list_names(&layout.names);
            unreadable("/column", format!("Found no column of values. Set `column` to one of {names}."))
                .settled_by(&layout.names)
        });
    };
    durations.retain(|column| !plausible.contains(column) && duration::is_named(&layout.names[*column]));
    plausible.extend(durations);
    if let [chosen, others @ ..] = &plausible[..]
        && !others.is_empty()
    {
        let others: Vec<&String> = others.iter().map(|column| &layout.names[*column]).collect();
        let chosen = quote(&layout.names[*chosen]);
        let message = format!("Read column {chosen}. Set `column` for another: {}.", list_names(&others));
        warnings.push(Warning::new("column_guessed", message).settled_by("/column", others));
    }
    Ok(plausible[0])
}
