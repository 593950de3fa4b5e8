//! Replies as SVG, CSV and text.

use serde_json::{Value, json};

use crate::command_line::runlength;
use crate::support::{Server, answer, example, number, project_file, with};

fn render(path: &str, request: &Value) -> String {
    runlength::call(path, request.as_str().map_or_else(|| request.to_string(), str::to_owned)).unwrap()
}

fn rows(csv: &str) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// All the text that a figure shows, which it must be well-formed to give.
fn texts(svg: &str) -> String {
    let document = roxmltree::Document::parse(svg).unwrap();
    assert!(!svg.contains("NaN") && document.descendants().all(|node| !node.has_tag_name("script")));
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn every_route_answers_in_every_format() {
    let file = json!(std::fs::read_to_string(project_file("examples/fill-weight.csv")).unwrap());
    let requests = ["arl", "calibrate", "compare", "design", "fit", "monitor"].map(|name| (name, example(name)));
    for (name, request) in requests.into_iter().chain([("series", file.clone()), ("analyze", file)]) {
        for width in [280, 800] {
            let svg = render(&format!("/v1/{name}?format=svg&plot_width={width}"), &request);
            assert!(texts(&svg).len() > 40 && svg.contains(&format!("viewBox=\"0 0 {width} ")), "{name}");
        }
        assert!(!rows(&render(&format!("/v1/{name}?format=csv"), &request)).is_empty(), "{name}");
        assert!(render(&format!("/v1/{name}?format=text"), &request).lines().count() > 2, "{name}");
    }
}

#[test]
fn a_table_has_the_figures_of_the_json_to_the_digit() {
    let request = example("arl");
    let (reply, table) = (answer("/v1/arl", &request), rows(&render("/v1/arl?format=csv", &request)));
    assert_eq!(table.len(), reply["points"].as_array().unwrap().len());
    for (row, point) in table.iter().zip(reply["points"].as_array().unwrap()) {
        for (column, value) in [
            ("arl", &point["arl"]),
            ("std_error", &point["std_error"]),
            ("q0.95", &point["quantiles"][1]),
            ("upper", &reply["limits"]["upper"]),
        ] {
            assert_eq!(row[column].parse::<f64>().unwrap(), number(value));
        }
        assert_eq!(row["basis"], "actual");
    }
    let survival = rows(&render("/v1/arl?format=csv&view=distribution", &with(&request, json!({"shifts": [2]}))));
    assert!(survival[0]["step"] == "1" && survival.last().unwrap()["survival"].parse::<f64>().unwrap() <= 0.03);
}

#[test]
fn published_figures_never_go_without_their_label() {
    let request = example("arl-published");
    for view in ["curve", "distribution"] {
        let shown = texts(&render(&format!("/v1/arl?format=svg&view={view}"), &request));
        assert!(
            shown.contains("published formula, not the chart's real run length")
                && shown.contains("real in-control ARL is 1")
        );
        assert!(
            rows(&render(&format!("/v1/arl?format=csv&view={view}"), &request))
                .iter()
                .all(|row| row["basis"] == "published" && row["actual_arl0"] == "1")
        );
    }
    assert!(render("/v1/arl?format=text", &request).contains("Basis: published"));
}

#[test]
fn a_name_stays_text() {
    let names = ["</text><script>alert(1)</script>&", "=1+1", "a,\"b\"\nλ\u{1b}[31m"];
    let charts = names.map(|name| json!({"name": name, "chart": {"type": "shewhart"}}));
    let request = with(&example("compare"), json!({"charts": charts, "shifts": [1]}));
    assert!(texts(&render("/v1/compare?format=svg", &request)).contains(names[0]));
    let csv = render("/v1/compare?format=csv", &request);
    assert_eq!(
        rows(&csv).iter().map(|row| row["chart"].as_str()).collect::<Vec<_>>(),
        [names[0], "'=1+1", "a,\"b\"\nλ [31m"]
    );
    assert!(csv.starts_with('\u{feff}') && !render("/v1/compare?format=text", &request).contains('\u{1b}'));
    assert!(render("/v1/series?format=csv", &json!("@sum\n1\n-2\n")).contains("index,'@sum\r\n1,1\r\n2,-2\r\n"));
}

#[test]
fn a_long_series_gives_a_small_figure_and_an_empty_one_a_valid_figure() {
    let values: Vec<f64> = (0..100_000).map(|step| 25.0 + 2.0 * f64::from(step).sin()).collect();
    for values in [&values[..], &[]] {
        let svg = render("/v1/monitor?format=svg", &with(&example("monitor"), json!({"data": {"values": values}})));
        assert!(texts(&svg).contains("residuals") && svg.len() < 300_000);
    }
}

#[test]
fn the_accept_header_chooses_unless_the_query_does() {
    let (server, body) = (Server::start(&[]), example("calibrate").to_string());
    for (query, accept, wanted) in [
        ("", "*/*", "application/json"),
        ("", "image/svg+xml", "image/svg+xml"),
        ("", "application/json, text/plain, */*", "application/json"),
        ("", "application/json;q=0.5, text/csv", "text/csv; charset=utf-8"),
        ("?format=json", "text/csv", "application/json"),
    ] {
        assert_eq!(
            server
                .send("POST", &format!("/v1/calibrate{query}"), &[("accept", accept)], body.as_bytes())
                .header("content-type"),
            wanted
        );
    }
    assert_eq!(
        server.post("/v1/arl?format=csv", &example("arl-published")).header("x-warnings"),
        "published_formula_differs"
    );
    assert_eq!(server.post("/v1/arl?format=png", &example("arl")).json()["pointer"], "/format");
}

#[test]
fn the_command_line_has_the_same_formats() {
    for format in ["csv", "svg", "text"] {
        let output = runlength(&["compare", "examples/compare.json", "--format", format], b"");
        assert_eq!(
            String::from_utf8(output.stdout).unwrap(),
            render(&format!("/v1/compare?format={format}"), &example("compare"))
        );
    }
}

#[test]
fn the_workbench_is_served_under_a_policy_that_keeps_it_at_home() {
    let server = Server::start(&["--api-keys", "key"]);
    let page = server.get("/");
    assert!(page.status == 200 && page.header("content-security-policy").starts_with("default-src 'self'"));
    assert_eq!(server.get("/web/nothing.js").json()["code"], "not_found");
}
