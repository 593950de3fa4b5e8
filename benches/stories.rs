//! How often `analyze` says rightly what happened in a file, beside an XmR chart and plain binary segmentation.
//!
//! `cargo bench --bench stories -- 200 step` takes 200 files of each story whose name has "step" in it.

#[path = "../tests/suite/support/stories.rs"]
mod stories;
#[allow(dead_code, reason = "the other study uses the rest")]
#[path = "../tests/suite/support/study.rs"]
mod study;
#[path = "../tests/suite/support/tables.rs"]
mod tables;

use stories::{Event, FEW_LONG_TAILED, File, STORIES, Story, is_right};
use tables::TABLE_STORIES;

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn sd_from_moving_range(values: &[f64]) -> f64 {
    mean(&values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect::<Vec<_>>()) / 1.128
}

/// Limits at 3 σ from the whole file, and eight values on one side. Any signal from an event on counts for it.
fn xmr_is_right(values: &[f64], events: &[Event]) -> bool {
    let (centre, sd) = (mean(values), sd_from_moving_range(values));
    let signals = |index: usize, is_up: bool| {
        let is_beyond = |value: &f64, limit: f64| if is_up { value - centre > limit } else { centre - value > limit };
        is_beyond(&values[index], 3.0 * sd)
            || (index >= 7 && values[index - 7..=index].iter().all(|value| is_beyond(value, 0.0)))
    };
    let is_seen = |event: &Event| {
        let end = if event.kinds == "outlier" { event.at } else { values.len() };
        (event.at - 1 - event.slack..end).any(|index| signals(index, event.is_up))
    };
    if events.is_empty() {
        !(0..values.len()).any(|index| signals(index, true) || signals(index, false))
    } else {
        events.iter().all(is_seen)
    }
}

/// Splits wherever the squares fall by more than `price`. `first` is the number of the first point.
fn binary_segmentation(values: &[f64], first: usize, price: f64) -> Vec<(&'static str, bool, usize)> {
    let jump = |place: usize| mean(&values[place..]) - mean(&values[..place]);
    let gain =
        |place: usize| (jump(place).powi(2) * (place * (values.len() - place)) as f64 / values.len() as f64, place);
    let Some((_, place)) = (1..values.len()).map(gain).max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > price)
    else {
        return Vec::new();
    };
    let (before, after) = values.split_at(place);
    [
        binary_segmentation(before, first, price),
        vec![("level", jump(place) > 0.0, first + place)],
        binary_segmentation(after, first + place, price),
    ]
    .concat()
}

fn segmentation_is_right(values: &[f64], events: &[Event]) -> bool {
    let price = 3.0 * (values.len() as f64).ln() * sd_from_moving_range(values).powi(2);
    is_right(&binary_segmentation(values, 1, price), events)
}

fn main() {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let files = arguments.next().map_or(200, |count| count.parse().expect("a number of files"));
    let wanted = arguments.next().unwrap_or_default();
    println!("| file | `analyze` | XmR chart | binary segmentation |\n|---|---|---|---|");
    STORIES
        .iter()
        .chain([&FEW_LONG_TAILED])
        .filter(|story| story.name.contains(&wanted))
        .for_each(|story| report(story, files));
    TABLE_STORIES.iter().filter(|story| story.name.contains(&wanted)).for_each(|story| report(story, files));
}

fn report<F: File>(story: &Story<F>, files: u64) {
    let percent = |judge: &dyn Fn(&F) -> bool| 100.0 * story.files(files).filter(judge).count() as f64 / files as f64;
    println!(
        "| {} | {:.0} % | {:.0} % | {:.0} % |",
        story.name,
        percent(&|file| story.is_told_rightly(file)),
        percent(&|file| xmr_is_right(&file.points(), story.events)),
        percent(&|file| segmentation_is_right(&file.points(), story.events))
    );
}
