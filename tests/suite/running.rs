//! Carrying a chart on: `running`, `analyze --save` and `check`.

use std::fs;
use std::ops::Range;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::command_line::runlength;
use crate::support::{answer, assert_near, has_warning, number, project_file, with};

/// A folder with a saved chart.
pub struct Folder(PathBuf);

impl Folder {
    pub fn empty(name: &str) -> Self {
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("running-{name}-{}", std::process::id()));
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    pub fn analysed(name: &str, file: &str, flags: &[&str]) -> Self {
        let folder = Self::empty(name);
        let chart = folder.chart();
        let output = runlength(&[&["analyze", "--estimated=false", "--save", &chart], flags].concat(), file.as_bytes());
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        folder
    }

    pub fn chart(&self) -> String {
        self.0.join("chart.json").to_str().unwrap().to_owned()
    }

    pub fn saved(&self) -> Value {
        serde_json::from_slice(&fs::read(self.chart()).unwrap()).unwrap()
    }

    /// The reply, or the problem.
    pub fn check(&self, file: &str, flags: &[&str]) -> Value {
        let data = self.0.join("data.csv");
        fs::write(&data, file).unwrap();
        let output = runlength(&[&["check", "--json", &self.chart(), data.to_str().unwrap()], flags].concat(), b"");
        let reply: Value = serde_json::from_slice(&[output.stdout, output.stderr].concat()).unwrap();
        let status = reply["signal"].as_bool().map_or(1, |signal| if signal { 3 } else { 0 });
        assert_eq!(output.status.code(), Some(status), "{reply}");
        reply
    }

    pub fn peek(&self, file: &str) -> Value {
        self.check(file, &["--dry-run"])
    }

    #[track_caller]
    pub fn refuses(&self, file: &str, wanted: &str) {
        let (before, problem) = (fs::read(self.chart()).unwrap(), self.check(file, &[]));
        assert!(problem["detail"].as_str().is_some_and(|detail| detail.contains(wanted)), "{problem}");
        assert_eq!(fs::read(self.chart()).unwrap(), before);
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        drop(fs::remove_dir_all(&self.0));
    }
}

/// Rows of the example, whose level rises after row 180. Without dates, only its weights.
fn weights(rows: Range<usize>, has_dates: bool) -> String {
    let file = fs::read_to_string(project_file("examples/fill-weight.csv")).unwrap();
    let lines: Vec<&str> =
        file.lines().map(|line| if has_dates { line } else { line.split_once(',').unwrap().1 }).collect();
    [&lines[..1], &lines[rows.start + 1..rows.end + 1]].concat().join("\n") + "\n"
}

/// With another last field in a row, counted from 0.
fn edited(file: &str, row: usize, value: &str) -> String {
    let mut lines: Vec<String> = file.lines().map(str::to_owned).collect();
    let start = lines[row + 1].rfind(',').map_or(0, |comma| comma + 1);
    lines[row + 1].replace_range(start.., value);
    lines.join("\n") + "\n"
}

fn series(query: &str, file: &str) -> Vec<Value> {
    let reply: Value = serde_json::from_str(&runlength::call(&format!("/v1/series?{query}"), file).unwrap()).unwrap();
    reply["values"].as_array().unwrap().clone()
}

#[test]
fn running_is_what_is_saved_and_a_request_to_monitor() {
    let file = weights(0..240, true);
    let folder = Folder::analysed("reply", &file, &["--baseline", "150"]);
    let reply = runlength::call("/v1/analyze?baseline=150&estimated=false", &file).unwrap();
    let reply: Value = serde_json::from_str(&reply).unwrap();
    assert_eq!(folder.saved(), reply["running"]);
    let next = answer("/v1/monitor", &with(&reply["running"], json!({"data": {"values": [502.1, 503.4]}})));
    assert_eq!((&next["points"][1]["index"], &next["limits"]), (&json!(242), &reply["monitor"]["limits"]));
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
}

#[test]
fn however_the_rows_arrive_each_is_charted_once() {
    let appended = [0..170, 0..170, 0..171, 0..240];
    let only_new = [160..170, 160..170, 170..171, 171..240];
    let rolling = [100..170, 100..170, 101..171, 160..240];
    let mixed = [160..170, 0..170, 160..171, 0..240];
    for (has_dates, transform) in [(true, "none"), (false, "none"), (true, "difference"), (false, "log_difference")] {
        let folder = Folder::analysed("arrival", &weights(0..160, has_dates), &["--transform", transform]);
        let start = folder.saved();
        let values = series(&format!("transform={transform}"), &weights(0..240, has_dates));
        let whole = answer("/v1/monitor", &with(&start, json!({"data": {"values": values[values.len() - 80..]}})));
        for files in [&appended, &only_new, &rolling, &mixed] {
            fs::write(folder.chart(), start.to_string()).unwrap();
            let replies = files.clone().map(|rows| folder.check(&weights(rows, has_dates), &[]));
            let points: Vec<Value> =
                replies.iter().flat_map(|reply| reply["points"].as_array().unwrap().clone()).collect();
            assert_eq!(json!(points), whole["points"], "{has_dates} {transform} {files:?}");
            assert!(replies.iter().all(|reply| reply["warnings"] == json!([])), "{files:?} {replies:?}");
            let end = folder.saved();
            assert_eq!(
                (&end["limits"], &end["process"], &end["state"]),
                (&start["limits"], &start["process"], &whole["state"])
            );
        }
    }
}

#[test]
fn a_signal_is_told_with_its_dates_and_a_dry_run_saves_nothing() {
    let (folder, file) = (Folder::analysed("signal", &weights(0..160, true), &[]), weights(0..240, true));
    let (start, reply) = (folder.saved(), folder.peek(&file));
    let began = reply["episodes"][0]["from_time"].as_str().unwrap();
    assert_eq!((&reply["episodes"][0]["direction"], folder.saved()), (&json!("up"), start));
    for (format, start) in [("html", "<!doctype html>"), ("svg", "<svg"), ("csv", "index,time,value")] {
        let output = runlength(&["check", &folder.chart(), "--dry-run", "--format", format], file.as_bytes());
        assert!(output.status.code() == Some(3) && output.stdout.starts_with(start.as_bytes()), "{format}");
    }
    let output = runlength(&["check", &folder.chart()], file.as_bytes());
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.code() == Some(3) && text.starts_with("Signal.") && text.contains(began), "{text}");
    assert_eq!(folder.check(&file, &[])["new_rows"], 0);
}

#[test]
fn the_gap_before_the_first_new_event_counts() {
    let days: Vec<&str> = include_str!("../../examples/fill-weight.csv").lines().map(|line| &line[..10]).collect();
    let events = (1..200).filter(|day| day * day % 7 < 2 || day % 11 == 0).map(|day| days[day]);
    let file = format!("Fault\n{}\n2025-07-20\n", events.collect::<Vec<_>>().join("\n"));
    let folder = Folder::analysed("gaps", &file, &["--transform", "gaps"]);
    assert_eq!(folder.check("Fault\n2025-07-23\n", &[])["series"]["values"], json!([3.0]));
    assert_eq!(folder.check("Fault\n2025-07-23\n2025-07-25\n", &[])["series"]["values"], json!([2.0]));
}

#[test]
fn edits_and_older_files_are_never_passed_over() {
    let folder = Folder::analysed("dated", &weights(0..160, true), &[]);
    let changed = edited(&weights(0..170, true), 155, "499.95");
    let reply = folder.check(&changed, &[]);
    assert!(reply["new_rows"] == 10 && has_warning(&reply, "rows_edited"), "{reply}");
    assert_eq!(folder.check(&changed, &[])["warnings"], json!([]));
    let (before, reply) = (folder.saved(), folder.check(&weights(0..100, true), &[]));
    assert!(reply["new_rows"] == 0 && has_warning(&reply, "older_file") && folder.saved() == before, "{reply}");
    folder.refuses(&weights(0..180, true).replace("Fill weight", "Height"), "Fill weight");

    let folder = Folder::analysed("bare", &weights(0..160, false), &[]);
    let changed = edited(&weights(0..170, false), 155, "499.95");
    folder.refuses(&changed, "--new-rows");
    folder.refuses(&weights(0..100, false), "older file");
    assert_eq!(folder.check(&changed, &["--new-rows", "10"])["new_rows"], 10);
    assert_eq!(folder.check(&changed, &[])["new_rows"], 0);
    // One equal value may be chance.
    let reply = folder.peek(&weights(169..175, false));
    assert!(reply["new_rows"] == 6 && has_warning(&reply, "overlap_guessed"), "{reply}");
}

#[test]
fn rows_that_share_a_date_or_restart_their_numbers_are_not_lost() {
    let labelled = |rows: Range<usize>, name: &str, label: &dyn Fn(usize) -> String| {
        let values = series("", &weights(rows.clone(), false));
        let lines = rows.zip(values).map(|(row, value)| format!("{},{value}\n", label(row)));
        format!("{name},Weight\n{}", lines.collect::<String>())
    };
    let date = |row: usize| format!("2025-01-{:02}", 1 + row / 12);
    let folder = Folder::analysed("shared", &labelled(0..150, "Date", &date), &["--subgroup", "none"]);
    for rows in [0..160, 100..160, 150..160] {
        assert_eq!(folder.peek(&labelled(rows, "Date", &date))["new_rows"], 10);
    }
    let folder = Folder::analysed("numbered", &labelled(0..150, "Sample", &|row| (row + 1).to_string()), &[]);
    let restarted = labelled(150..160, "Sample", &|row| (row - 149).to_string());
    folder.refuses(&restarted, "--new-rows");
    assert_eq!(folder.check(&restarted, &["--new-rows", "all"])["new_rows"], 10);
}

#[test]
fn a_last_row_without_its_value_waits() {
    let folder = Folder::analysed("waiting", &weights(0..160, true), &[]);
    let reply = folder.check(&edited(&weights(0..163, true), 162, ""), &[]);
    assert!(reply["new_rows"] == 2 && has_warning(&reply, "rows_waiting"), "{reply}");
    let reply = folder.check(&weights(0..163, true), &[]);
    assert_eq!((&reply["new_rows"], &reply["warnings"]), (&json!(1), &json!([])));
}

#[test]
fn a_chart_that_cannot_be_read_or_written_is_refused() {
    let (folder, file) = (Folder::empty("refused"), weights(0..160, true));
    let sample = fs::read_to_string(project_file("tests/formats/chart-1.json")).unwrap();
    let mut newer: Value = serde_json::from_str(&sample).unwrap();
    newer["source"] = json!({"version": 5});
    for (text, wanted) in [
        (newer.to_string(), "version 5"),
        (sample[..200].to_owned(), "not JSON"),
        (sample.replace("\"tail\": \"", "\"tail\": \"é"), "damaged"),
        ("[]".to_owned(), "source.version"),
    ] {
        fs::write(folder.chart(), text).unwrap();
        folder.refuses(&file, wanted);
    }
    let data = folder.0.join("data.csv");
    let data = data.to_str().unwrap();
    for target in [data, folder.0.to_str().unwrap()] {
        assert_eq!(runlength(&["analyze", data, "--estimated=false", "--save", target], b"").status.code(), Some(1));
    }
    assert_eq!(fs::read_to_string(data).unwrap(), file);
}

/// The sample was saved from the example's first 160 rows. Never write it again.
#[test]
fn a_chart_of_each_version_still_continues() {
    let folder = Folder::empty("formats");
    fs::copy(project_file("tests/formats/chart-1.json"), folder.chart()).unwrap();
    for rows in [0..240, 140..240, 160..240] {
        let reply = folder.peek(&weights(rows, true));
        assert_eq!((&reply["new_rows"], &reply["warnings"]), (&json!(80), &json!([])));
        assert_eq!(reply["episodes"][0]["from_time"], "2025-07-30");
        assert_near(number(&reply["points"][79]["statistic"]), 61.830896039290685, 1e-9);
    }
}

#[test]
fn a_season_keeps_its_phase_when_rows_are_absent() {
    let folder = Folder::empty("season");
    let mut chart: Value =
        serde_json::from_slice(&fs::read(project_file("tests/formats/chart-1.json")).unwrap()).unwrap();
    chart["process"] =
        json!({"noise": {"type": "normal"}, "cycles": [{"period": 7, "profile": [60, -10, -10, -10, -10, -10, -10]}]});
    (chart["chart"], chart["limits"]) = (json!({"type": "shewhart", "input": "residuals"}), json!({"width": 3}));
    chart["state"] =
        answer("/v1/monitor", &with(&chart, json!({"state": null, "data": {"values": []}})))["state"].take();
    // t is 1 on Wednesday 1 January 2025.
    chart["source"]["clock"] = json!({"origin": 20089.0, "step": 1.0});
    fs::write(folder.chart(), chart.to_string()).unwrap();
    let reply = folder.check("Date,Fill weight (g)\n2025-07-01,-10\n2025-07-09,61\n2025-07-12,-9\n", &[]);
    assert_eq!((&reply["signal"], &reply["points"][1]["input"]), (&json!(false), &json!(1.0)), "{reply}");
    let reply = folder.check("Date,Fill weight (g)\n2025-07-16 09:00,60\n", &[]);
    assert!(reply["signal"] == false && has_warning(&reply, "times_off_grid"), "{reply}");
}

#[test]
fn the_table_of_an_analysis_keeps_its_released_columns_first() {
    let table = runlength::call("/v1/analyze?baseline=150&format=csv", weights(0..240, true)).unwrap();
    let header = table.lines().next().unwrap();
    assert!(header.starts_with("index,time,value,phase,input,statistic,"), "{header}");
    assert!(header.contains(",upper,signal,basis,") && header.ends_with(",level,finding,causes"), "{header}");
}

#[test]
fn a_mistyped_year_or_another_process_is_told() {
    let folder = Folder::analysed("mistyped", &weights(0..160, true), &[]);
    let reply = folder.peek(&weights(0..170, true).replace(",5", ",6").replace(",4", ",3"));
    assert!(has_warning(&reply, "other_values"), "{reply}");
    let reply = folder.check(
        &(weights(0..160, true) + &weights(160..161, true).lines().nth(1).unwrap().replace("2025", "2052")),
        &[],
    );
    assert!(reply["new_rows"] == 1 && has_warning(&reply, "date_jump"), "{reply}");
    folder.refuses(&weights(0..170, true), "never seen");
    assert_eq!(folder.check(&weights(0..170, true), &["--new-rows", "9"])["new_rows"], 9);
    let reply = folder.check(&weights(0..175, true), &[]);
    assert_eq!((&reply["new_rows"], &reply["warnings"]), (&json!(5), &json!([])));
}

#[test]
fn steady_data_away_from_a_given_mean_are_not_put_down_to_chance() {
    let reply = runlength::call("/v1/analyze?mean=450&sd=2", weights(0..160, true)).unwrap();
    let reply: Value = serde_json::from_str(&reply).unwrap();
    assert!(
        reply["headline"].as_str().unwrap().contains("It signals at 160 of the 160 values"),
        "{}",
        reply["headline"]
    );
    assert!(!reply["summary"].to_string().contains("chance gives"), "{}", reply["summary"]);
}
