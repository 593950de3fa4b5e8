//! One analysis for each stream of a file.

use serde_json::{Value, json};

use crate::command_line::runlength;
use crate::shapes::{Maker, count_to, cycle, days, each, query, send, table, words};
use crate::support::project_file;

const QUICK: &str = "estimated=false";

/// Four machines in turn. The second rises by 4 sd from its 41st row, and the fourth has a typo.
fn machines() -> String {
    let mut make = Maker::new(11);
    let (mut values, risen) = (make.normal(240, 50.0, 1.0, 2), make.normal(20, 54.0, 1.0, 2));
    (161..240).step_by(4).zip(risen).for_each(|(row, value)| values[row] = value);
    values[7] = "5o.1".to_owned();
    table("date,machine,weight", &[each(days(60), 4), cycle(words("A <b>=B C D"), 60), values])
}

fn field(reply: &Value, name: &str) -> Value {
    reply["groups"].as_array().unwrap_or_else(|| panic!("{reply}")).iter().map(|group| group[name].clone()).collect()
}

#[test]
fn changed_groups_come_first_and_a_failure_stays_in_its_group() {
    let reply = send(&format!("/v1/analyze-groups?by=Machine&{QUICK}"), &machines());
    assert_eq!(field(&reply, "name"), json!(["<b>=B", "D", "A", "C"]));
    assert_eq!(field(&reply, "verdict"), json!(["changed", null, "stable", "stable"]));
    assert_eq!(reply["groups"][0]["findings"][0]["from"], 41);
    assert!(reply["groups"][1]["error"]["detail"].as_str().unwrap().starts_with("Row 9, column \"weight\""));
    assert_eq!(
        reply["summary"][0],
        "\"machine\" has 4 groups. A change was found in 1, and 1 could not be analysed. One group's chart is signalling at its last point."
    );
}

#[test]
fn an_entry_is_what_the_groups_rows_give_alone() {
    let file = machines();
    let path = format!("/v1/analyze-groups?by=machine&{QUICK}");
    let reply = send(&path, &file);
    let own_rows: String =
        file.lines().filter(|line| line.contains(",C,")).map(|line| line.replace(",C", "") + "\n").collect();
    let alone = send(&format!("/v1/analyze?{QUICK}"), &format!("date,weight\n{own_rows}"));
    let chosen = send(&format!("/v1/analyze?group=c&{}", query(&reply["resolved"])), &file);
    let entry = &reply["groups"][3];
    for pointer in ["/findings", "/episodes", "/baseline", "/running/process", "/running/limits", "/running/state"] {
        assert_eq!(entry.pointer(pointer), alone.pointer(pointer), "{pointer}");
    }
    assert_eq!((&entry["running"], &entry["summary"]), (&chosen["running"], &chosen["summary"]));
    assert_eq!(entry["overview"]["values"], alone["series"]["values"]);
    let on = |threads| runlength::benchmarks::call_on(threads, &path, &file);
    assert_eq!(on(1), on(3));
}

/// An entry skips the rival charts that it does not show.
#[test]
fn an_entry_has_the_guaranteed_chart_of_the_whole_analysis() {
    let mut make = Maker::new(3);
    let (weights, defects) = (make.normal(160, 50.0, 1.0, 2), make.events(&each(words("1"), 160), 4.0));
    let file = table("machine,weight,defects", &[cycle(words("A B"), 80), weights, defects]);
    for options in ["column=weight", "column=weight&shift=5", "column=defects"] {
        let entry = send(&format!("/v1/analyze-groups?by=machine&{options}"), &file)["groups"][0].take();
        let whole = send(&format!("/v1/analyze?by=machine&{options}&group={}", entry["name"].as_str().unwrap()), &file);
        assert!(entry["running"].is_object(), "{entry}");
        assert_eq!((&entry["running"], &entry["headline"]), (&whole["running"], &whole["headline"]), "{options}");
        // Its delays come from fewer runs, and are all that may differ.
        let without_delays = |reply: &Value| {
            let paragraphs = reply["summary"].as_array().unwrap().iter();
            Vec::from_iter(paragraphs.map(|text| text.as_str().unwrap().split(" notices ").next().unwrap().to_owned()))
        };
        assert_eq!(without_delays(&entry), without_delays(&whole), "{options}");
    }
}

#[test]
fn every_group_is_read_as_the_longest_is() {
    // The short group shows neither the order of day and month, nor which column is the size.
    let mut make = Maker::new(2);
    let sizes = make.sizes(40, 60, 400);
    let dates = (1..=28).chain(1..=12).map(|day| format!("{day:02}/03/2024")).collect();
    let names = [words("long"), each(vec![String::new()], 27), words("short"), each(vec![String::new()], 11)].concat();
    let file = table("ward,date,u,v", &[names, dates, sizes.clone(), make.rejects(&sizes, 0.05)]);
    let short = send("/v1/series?recognise=true&by=ward&group=short", &file);
    assert_eq!(
        (&short["column"], &short["size_column"], &short["time"][11]),
        (&json!("v"), &json!("u"), &json!("2024-03-12"))
    );
}

#[test]
fn a_long_group_has_a_short_overview_with_its_extremes() {
    let mut values = Maker::new(4).normal(1500, 50.0, 1.0, 2);
    values[776] = "70".to_owned();
    let reply = send(
        &format!("/v1/analyze-groups?by=host&{QUICK}&p=0&q=0"),
        &table("host,v", &[each(words("h"), 1500), values]),
    );
    let overview = &reply["groups"][0]["overview"];
    let points = overview["points"].as_array().unwrap();
    assert!(points.len() <= 110);
    assert_eq!(overview["values"][points.iter().position(|point| point == 777).unwrap()], 70.0);
}

#[test]
fn groups_come_in_every_format_and_by_every_way_in() {
    let file = machines();
    let render =
        |format| runlength::call(&format!("/v1/analyze-groups?by=machine&{QUICK}&format={format}"), &file).unwrap();
    let svg = render("svg");
    let drawing = roxmltree::Document::parse(&svg).unwrap();
    assert!(drawing.descendants().any(|node| node.text() == Some("<b>=B: signalling")) && !svg.contains("NaN"));
    let csv = render("csv");
    let rows: Vec<&str> = csv.lines().collect();
    assert!(rows.len() == 5 && rows[1].starts_with("<b>=B,60,changed,level up,41,60,2024-02-13,"), "{csv}");
    let text = render("text");
    assert!(text.contains("Stable: \"A\", \"C\"."), "{text}");
    let command = runlength(&["analyze", "--by", "machine", "--estimated=false"], file.as_bytes());
    assert_eq!(String::from_utf8(command.stdout).unwrap(), text);
    let batch = send(
        "/v1/batch",
        &json!([{"path": format!("/v1/analyze-groups?by=machine&{QUICK}"), "body": file}]).to_string(),
    );
    assert_eq!(batch[0]["body"], serde_json::from_str::<Value>(&render("json")).unwrap());
}

#[test]
fn the_examples_ward_with_more_falls_is_found() {
    let file = std::fs::read_to_string(project_file("examples/ward-falls.csv")).unwrap();
    let reply = send(&format!("/v1/analyze-groups?by=ward&{QUICK}"), &file);
    assert_eq!(field(&reply, "verdict"), json!(["changed", "stable", "stable", "stable"]));
    assert_eq!((&reply["groups"][0]["name"], &reply["resolved"]["size"]), (&json!("East"), &json!("patient days")));
    let warning = send(&format!("/v1/analyze?{QUICK}"), &file)["warnings"][0].take();
    assert_eq!(
        json!([warning["code"], warning["pointer"], warning["choices"]]),
        json!(["several_streams", "/by", ["ward"]])
    );
}

#[test]
fn a_fault_of_the_request_is_not_blamed_on_the_groups() {
    let (file, many) = (machines(), table("host,v", &[count_to(1001), Maker::new(1).readings(1001)]));
    let sound = file.replace("5o.1", "50.1");
    for (path, file, pointer) in [
        ("analyze-groups", &file, "/by"),
        ("analyze-groups?by=ward", &file, "/by"),
        ("analyze-groups?by=weight&column=weight", &sound, "/by"),
        ("analyze-groups?by=host", &many, "/by"),
        ("analyze-groups?by=machine&group=A", &file, "/group"),
        ("analyze-groups?by=machine&column=height", &file, "/column"),
        ("analyze-groups?by=machine&arl0=1", &sound, "/arl0"),
        ("analyze?by=machine", &file, "/group"),
        ("analyze?by=machine&group=E", &file, "/group"),
        ("analyze?group=A", &file, "/by"),
    ] {
        assert_eq!(send(&format!("/v1/{path}"), file)["pointer"], pointer, "{path}");
    }
}
