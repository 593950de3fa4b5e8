//! Carrying on a chart of subgroups, counts, outcomes or one group.

use serde_json::{Value, json};

use crate::running::Folder;
use crate::shapes::{Maker, count_to, cycle, days, each, send, table, words};
use crate::support::{has_warning, project_file};

/// The header and the first rows.
fn head(file: &str, rows: usize) -> String {
    file.lines().take(rows + 1).map(|line| format!("{line}\n")).collect()
}

/// Forty lots of five. The last five lots are 3 sd higher.
fn lots() -> String {
    let mut make = Maker::new(5);
    let labels = count_to(40).iter().map(|lot| format!("L{lot}")).collect();
    table("lot,width", &[each(labels, 5), [make.readings(175), make.normal(25, 12.15, 0.05, 3)].concat()])
}

#[test]
fn checking_in_steps_gives_the_points_of_one_analysis() {
    let mut make = Maker::new(8);
    let (sizes, ones) = (make.sizes(60, 60, 400), each(words("1"), 60));
    let rejects = [make.rejects(&sizes[..50], 0.04), make.rejects(&sizes[50..], 0.15)].concat();
    let outcomes = [make.outcomes(250, 0.1, ["fail", "pass"]), make.outcomes(50, 0.7, ["fail", "pass"])].concat();
    let wide: Vec<_> = (0..4).map(|_| [make.readings(50), make.normal(10, 12.0, 0.25, 3)].concat()).collect();
    let falls = [make.events(&ones[..50], 2.0), make.events(&ones[50..], 9.0)].concat();
    let turns = (0..60).flat_map(|row| {
        [make.readings(1).remove(0), make.normal(1, if row < 50 { 7.0 } else { 9.0 }, 0.3, 2).remove(0)]
    });
    let lines = table("date,line,v", &[each(days(60), 2), cycle(words("A B"), 60), turns.collect()]);
    let rejects = table("date,inspected,rejected", &[days(60), sizes, rejects]);
    for (name, file, options, rows_per_point, baseline) in [
        ("long", lots(), "", 5, 25),
        ("wide", table("x1,x2,x3,x4", &wide), "", 1, 30),
        ("rejects", rejects.clone(), "", 1, 30),
        ("rates", rejects, "noise=normal", 1, 30),
        ("falls", table("date,falls", &[days(60), falls]), "", 1, 30),
        ("outcomes", table("case,result", &[count_to(300), outcomes]), "", 1, 200),
        ("group", lines, "by=line&group=B", 2, 30),
    ] {
        let options = format!("baseline={baseline}&{options}");
        let flags: Vec<String> = options.split_terminator('&').map(|option| format!("--{option}")).collect();
        let first = head(&file, (baseline + 2) * rows_per_point);
        let folder = Folder::analysed(name, &first, &flags.iter().map(String::as_str).collect::<Vec<_>>());
        assert_eq!(folder.saved()["source"]["version"], 2, "{name}");
        let steps = [folder.check(&head(&file, (baseline + 6) * rows_per_point), &[]), folder.check(&file, &[])];
        let points: Vec<Value> = steps.iter().flat_map(|reply| reply["points"].as_array().unwrap().clone()).collect();
        let whole = send(&format!("/v1/analyze?estimated=false&{options}"), &file);
        assert_eq!(points, whole["monitor"]["points"].as_array().unwrap()[2..], "{name}");
        assert_eq!((&steps[1]["signal"], &folder.check(&file, &[])["new_rows"]), (&json!(true), &json!(0)), "{name}");
    }
}

#[test]
fn an_incomplete_subgroup_waits_for_its_rows() {
    let file = lots();
    let folder = Folder::analysed("incomplete", &head(&file, 150), &[]);
    for waiting in [head(&file, 158), head(&file, 158) + "L32,\nL32,\n"] {
        let reply = folder.peek(&waiting);
        assert!(reply["new_rows"] == 1 && has_warning(&reply, "rows_waiting"), "{reply}");
    }
    assert_eq!(folder.check(&head(&file, 158), &["--dry-run", "--new-rows", "all"])["new_rows"], 32);
    folder.check(&head(&file, 158), &[]);
    let reply = folder.check(&head(&file, 160), &[]);
    assert_eq!((&reply["series"]["time"], &reply["points"][0]["index"]), (&json!(["L32"]), &json!(32)));
    assert_eq!(reply["series"]["subgroups"][0].as_array().unwrap().len(), 5);
}

#[test]
fn a_subgroup_that_grows_after_it_was_charted_is_not_charted_again() {
    let file = lots();
    let folder = Folder::analysed("grown", &head(&file, 148), &[]);
    let reply = folder.check(&head(&file, 160), &[]);
    assert!(reply["series"]["time"] == json!(["L31", "L32"]) && has_warning(&reply, "subgroup_grew"), "{reply}");
    assert!(!has_warning(&folder.check(&file, &[]), "subgroup_grew"));
}

#[test]
fn a_new_row_that_is_no_count_is_refused() {
    let falls = table("date,falls", &[days(60), Maker::new(1).events(&each(words("1"), 60), 2.0)]);
    Folder::analysed("no-count", &falls, &[]).refuses(&(falls.clone() + "2024-06-01,1.5\n"), "Row 62,");
}

#[test]
fn a_chart_of_single_values_is_still_saved_as_version_1() {
    let file = table("date,weight", &[days(60), Maker::new(1).readings(60)]);
    let saved = Folder::analysed("plain", &file, &[]).saved();
    let sample: Value =
        serde_json::from_slice(&std::fs::read(project_file("tests/formats/chart-1.json")).unwrap()).unwrap();
    let names = |chart: &Value| chart["source"].as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    assert_eq!((&saved["source"]["version"], names(&saved)), (&json!(1), names(&sample)));
}

/// The sample was saved from the example's first 40 weeks. Never write it again.
#[test]
fn a_chart_of_version_2_still_continues() {
    let file = std::fs::read_to_string(project_file("examples/rejects.csv")).unwrap();
    let folder = Folder::empty("version-2");
    std::fs::copy(project_file("tests/formats/chart-2.json"), folder.chart()).unwrap();
    let reply = folder.peek(&file);
    assert_eq!((&folder.saved()["source"]["version"], &reply["new_rows"]), (&json!(2), &json!(12)));
    assert_eq!((&reply["episodes"][0]["direction"], &reply["points"][0]["index"]), (&json!("up"), &json!(41)));
}
