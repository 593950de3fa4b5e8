//! `monitor`, `analyze` and `check` on several variables.

use nalgebra::{DMatrix, DVector};
use serde_json::{Value, json};

use crate::support::study::{TOO_TIGHT, is_credible};
use crate::support::vectors::{PlainChart, Rows, csv, keeping, process};
use crate::support::{Server, answer, assert_near, has_warning, number, project_file, refusal, with};

const ABCD: &str = "variables=a,b,c,d&estimated=false";

fn ewma(rows: &Rows) -> Value {
    json!({"process": rows.process(), "chart": {"type": "multivariate_ewma", "lambda": 0.3}, "limits": {"upper": 9}})
}

fn points(request: &Value, vectors: impl serde::Serialize) -> Vec<Value> {
    let mut reply = answer("/v1/monitor", &with(request, json!({"data": {"vectors": vectors}})));
    serde_json::from_value(reply["points"].take()).unwrap()
}

fn try_analyze(query: &str, file: &str) -> Result<Value, Value> {
    let parse = |text: String| serde_json::from_str(&text).unwrap();
    runlength::call(&format!("/v1/analyze?{query}"), file).map(parse).map_err(|problem| parse(problem.to_json()))
}

fn analyze(query: &str, rows: &[Vec<f64>]) -> Value {
    try_analyze(query, &csv(rows)).unwrap()
}

#[test]
fn the_statistic_is_the_textbooks_under_any_linear_map() {
    let mut rows = Rows::new(3, 2);
    let (request, vectors) = (ewma(&rows), rows.take(200));
    let map = DMatrix::from_row_slice(3, 3, &[1e3, 2e3, 0.0, -1.0, 0.5, 3.0, 1e-4, 0.0, 7e-4]);
    let mapped: Vec<Vec<f64>> =
        vectors.iter().map(|row| (&map * DVector::from(row.clone())).as_slice().to_vec()).collect();
    let other =
        with(&request, json!({"process": process(&(&map * &rows.mean), &(&map * &rows.covariance * map.transpose()))}));
    let mut plain = PlainChart::new(&request);
    for ((own, mapped), row) in points(&request, &vectors).iter().zip(points(&other, mapped)).zip(vectors) {
        let wanted = plain.statistic(&row.into());
        [own, &mapped].into_iter().for_each(|point| assert_near(number(&point["statistic"]), wanted, 1e-9));
        assert_eq!((&own["signal"], own["contributions"].is_array()), (&json!(wanted > 9.0), wanted > 9.0));
    }
}

#[test]
fn pieces_equal_the_whole_with_gaps_and_resets() {
    let mut rows = Rows::new(3, 3);
    let mut vectors = json!(rows.take(120));
    (vectors[7], vectors[30][1]) = (json!([null, null, null]), Value::Null);
    let vectors = vectors.as_array().unwrap();
    let [carried, reset] = [false, true].map(|reset| {
        let request = with(&ewma(&rows), json!({"reset": reset, "limits": {"upper": 5}}));
        let (mut state, mut joined) = (Value::Null, Vec::new());
        for piece in vectors.chunks(8) {
            let mut reply = answer("/v1/monitor", &with(&request, json!({"data": {"vectors": piece}, "state": state})));
            joined.extend(reply["points"].as_array().unwrap().clone());
            state = reply["state"].take();
        }
        assert!(joined == points(&request, vectors) && joined[7]["statistic"].is_null());
        joined
    });
    let after = reset.iter().position(|point| point["signal"] == true).unwrap() + 1;
    assert_eq!(carried[..after], reset[..after]);
    assert_near(number(&reset[after]["statistic"]), 0.3 * 1.7 * number(&reset[after]["input"]).powi(2), 1e-9);
}

#[test]
fn a_signal_names_the_variable_that_left_the_others_and_a_gap_leaves_the_rest() {
    let request = with(&ewma(&Rows::new(3, 0)), json!({"chart": {"type": "hotelling"}}));
    // All are within 2 standard deviations, but the second goes against its neighbours.
    let found = points(&request, json!([[11, 16.2, 33], [14, null, 30], [18, 20, 6]]));
    let main = found[0]["contributions"].as_array().unwrap();
    assert_eq!((main.len(), &main[0]["variable"], &main[0]["direction"]), (1, &json!(2), &json!("down")));
    assert_near(number(&main[0]["excess"]), -3.8 - 2.0 * 1.4 / 1.49, 1e-9);
    assert_near(number(&found[1]["statistic"]), 16.0 / (1.0 - 0.49 * 0.49), 1e-9);
    assert_eq!(found[2]["contributions"].as_array().unwrap().len(), 2);
}

#[test]
fn a_missing_variable_is_blamed_only_if_it_had_moved() {
    let request = with(&ewma(&Rows::new(3, 0)), json!({"limits": {"upper": 5}}));
    let blamed = |vectors: Value| {
        let last = points(&request, vectors).pop().unwrap();
        Vec::from_iter(last["contributions"].as_array().unwrap().iter().map(|own| number(&own["variable"])))
    };
    assert_eq!(blamed(json!(vec![json!([12, null, 30]); 9])), [1.0]);
    assert_eq!(blamed(json!([[10, 28, 30], [10, 28, 30], [10, null, 30]])), [2.0]);
}

#[test]
fn a_stored_state_and_a_saved_chart_still_continue() {
    let read = |name| -> Value { serde_json::from_slice(&std::fs::read(project_file(name)).unwrap()).unwrap() };
    let sample = read("tests/formats/monitor-state-101.json");
    let [before, after] = ["before", "after"].map(|part| sample[part].as_array().unwrap().clone());
    let resumed = points(&with(&sample["request"], json!({"state": sample["state"]})), &after);
    let whole = points(&sample["request"], [before, after].concat());
    assert_eq!(resumed[0]["index"], 4);
    assert_near(number(&resumed[0]["statistic"]), number(&whole[3]["statistic"]), 1e-12);

    let file = std::fs::read_to_string(project_file("examples/reactor.csv")).unwrap();
    let checked = answer("/v1/check", &json!({"running": read("tests/formats/chart-3.json"), "file": file}));
    assert_eq!((&checked["old_rows"], &checked["new_rows"]), (&json!(140), &json!(60)));
    assert_eq!(checked["episodes"][0]["variables"][0], "Pressure (bar)");
}

#[test]
fn wrong_rows_and_foreign_states_are_refused() {
    let request = with(&ewma(&Rows::new(2, 0)), json!({"data": {"vectors": [[1, 2]]}}));
    let scalar = json!({"process": {"noise": {"type": "normal"}}, "chart": {"type": "shewhart"}, "limits": {"width": 3}, "data": {"values": [1]}});
    let [state, scalar_state] = [&request, &scalar].map(|request| answer("/v1/monitor", request)["state"].take());
    for (base, changes, pointer) in [
        (&request, json!({"data": {"vectors": [[1, 2], [1]]}}), "/data/vectors/1"),
        (&request, json!({"data": {"vectors": [[1, 1e200]]}}), "/data/vectors/0/1"),
        (&request, json!({"data": {"values": [1]}}), "/data/values"),
        (&request, json!({"state": state, "chart": {"type": "hotelling"}}), "/state"),
        (&request, json!({"state": with(&state, json!({"data": "AAAAAAAA"}))}), "/state/data"),
        (&request, json!({"state": scalar_state}), "/state/version"),
        (&scalar, json!({"state": state}), "/state"),
        (&scalar, json!({"data": request["data"]}), "/data/vectors"),
    ] {
        assert_eq!(refusal("/v1/monitor", &with(base, changes))["pointer"], pointer);
    }
}

#[test]
fn findings_name_the_variables() {
    type Change = fn(usize, &mut [f64]);
    let stories: [(Change, &str, &str, f64); 4] = [
        (|at, row| row[2] += if at >= 120 { 4.5 } else { 0.0 }, "level", "c", 121.0),
        // 2.4 standard deviations up, while its neighbours are 1.5 down.
        (
            |at, row| {
                if at == 40 {
                    row.copy_from_slice(&[8.5, 24.8, 25.5, 40.0])
                }
            },
            "outlier",
            "b",
            41.0,
        ),
        (|at, row| row[3] += if at >= 120 { 2.0 * (row[3] - 40.0) } else { 0.0 }, "spread", "d", 121.0),
        (|at, row| row[0] += 0.03 * at as f64, "drift", "a", 1.0),
    ];
    for (change, kind, variable, from) in stories {
        let mut rows = Rows::new(4, 8).take(180);
        rows.iter_mut().enumerate().for_each(|(at, row)| change(at, row));
        let findings = analyze(ABCD, &rows)["findings"].take();
        assert_eq!(findings.as_array().unwrap().len(), 1, "{findings}");
        assert!(findings[0]["kind"] == kind && findings[0]["variables"] == json!([variable]), "{findings}");
        assert!((number(&findings[0]["from"]) - from).abs() <= 4.0, "{findings}");
    }
    let is_changed = |seed: &u64| {
        analyze(&format!("{ABCD}&chart=hotelling"), &Rows::new(4, *seed).take(100))["verdict"] == "changed"
    };
    assert!((0..40).filter(is_changed).count() <= 5);
    let is_changed =
        |seed: &u64| analyze(&format!("{ABCD}&chart=hotelling"), &Rows::new(4, *seed).take(20))["verdict"] == "changed";
    assert!((0..100).filter(is_changed).count() <= 12);
}

#[test]
fn monitor_and_check_carry_the_chart_on() {
    let mut rows = Rows::new(4, 5).take(160);
    rows[130..].iter_mut().for_each(|row| row[1] -= 3.0);
    let query = format!("{ABCD}&baseline=80");
    let (early, whole) = (analyze(&query, &rows[..110]), analyze(&query, &rows));
    let wanted = &whole["monitor"]["points"].as_array().unwrap()[30..];
    assert_eq!(points(&early["running"], &whole["series"]["vectors"].as_array().unwrap()[110..]), wanted);
    let checked = answer("/v1/check", &json!({"running": early["running"], "file": csv(&rows)}));
    assert_eq!(checked["points"], json!(wanted));
    let by_place = analyze("variables=1,2,3,4&estimated=false&baseline=80", &rows[..110]);
    let turned = |line: &str| Vec::from_iter(line.split(',').rev()).join(",") + "\n";
    let file: String = csv(&rows).lines().map(turned).collect();
    assert_eq!(answer("/v1/check", &json!({"running": by_place["running"], "file": file}))["points"], json!(wanted));
    assert_eq!(checked["measurements"]["values"], whole["measurements"]["values"]);
    let last = whole["episodes"].as_array().unwrap().last().unwrap();
    assert_eq!((&last["variables"], &last["direction"]), (&json!(["b"]), &json!("down")));
}

#[test]
fn an_analysis_fits_the_spec_and_keeps_names_as_text() {
    let spec: Value = serde_json::from_slice(&std::fs::read(project_file("openapi/openapi.json")).unwrap()).unwrap();
    let mut rows = Rows::new(2, 6).take(90);
    rows[60..].iter_mut().for_each(|row| row[0] += 4.0);
    let (file, query) = (csv(&rows).replacen('a', "<script>x", 1), "variables=1,2&estimated=false");
    let reply = try_analyze(query, &file).unwrap();
    for (name, pointer) in [
        ("AnalyzeReply", ""),
        ("Fit", "/fit"),
        ("Finding", "/findings/0"),
        ("Episode", "/episodes/0"),
        ("Candidate", "/design/candidates/0"),
    ] {
        let (schema, value) =
            (&spec["components"]["schemas"][name], reply.pointer(pointer).unwrap().as_object().unwrap());
        assert!(
            schema["required"].as_array().unwrap().iter().all(|field| value.contains_key(field.as_str().unwrap())),
            "{name}"
        );
        assert!(value.keys().all(|field| schema["properties"].get(field).is_some()), "{name}");
    }
    for format in ["svg", "html", "csv", "text"] {
        let text = runlength::call(&format!("/v1/analyze?{query}&format={format}"), &file).unwrap();
        assert!(
            text.contains(if matches!(format, "svg" | "html") { "&lt;script&gt;x" } else { "<script>x" }),
            "{format}"
        );
        assert!(!text.contains("NaN") && text.contains("<script") != matches!(format, "svg" | "html"), "{format}");
    }
}

#[test]
fn doubtful_files_get_a_warning_and_impossible_ones_an_error() {
    let plain = Rows::new(4, 7).take(120);
    let edited = |edit: &dyn Fn(&mut Vec<f64>, &[f64])| {
        let mut rows = plain.clone();
        for at in 1..rows.len() {
            let (earlier, later) = rows.split_at_mut(at);
            edit(&mut later[0], &earlier[at - 1]);
        }
        csv(&rows[1..])
    };
    assert_eq!(analyze(ABCD, &plain)["warnings"], json!([]));
    let correlated = edited(&|row, last| row[2] += 0.7 * (last[2] - 30.0));
    assert!(has_warning(&try_analyze(ABCD, &correlated).unwrap(), "autocorrelated_rows"));
    let total = edited(&|row, _| row[3] = (100.0 * (row[0] + row[1])).round() / 100.0);
    assert!(has_warning(&try_analyze(ABCD, &total).unwrap(), "nearly_singular"));
    let skewed = try_analyze(ABCD, &edited(&|row, _| row[0] = (0.8 * row[0]).exp())).unwrap();
    assert!(
        skewed["warnings"][0]["message"].as_str().unwrap().starts_with(r#""a" is skewed"#),
        "{}",
        skewed["warnings"]
    );
    for (query, file, pointer, words) in [
        (ABCD, edited(&|row, _| row[1] = 0.1), "/variables", r#""b" does not vary"#),
        (ABCD, edited(&|row, _| row[3] = -row[0]), "/variables", r#""d" is a linear function of "a""#),
        ("variables=a,b,c,d&baseline=8", csv(&plain), "/baseline", "at least 9 rows"),
        (ABCD, csv(&plain[..3]), "/baseline", "at least 9 rows"),
        ("variables=a,x", csv(&plain), "/variables", "\"x\""),
        ("variables=a", csv(&plain), "/variables", "at least two"),
        ("variables=a,b&rules=nelson", csv(&plain), "/rules", "none"),
        ("variables=a,b&chart=cusum", csv(&plain), "/chart", "`hotelling`"),
        ("variables=a,b&transform=log", csv(&plain), "/transform", "none"),
        ("chart=hotelling", csv(&plain), "/variables", "together"),
    ] {
        let problem = try_analyze(query, &file).unwrap_err();
        assert!(problem["pointer"] == pointer && problem["detail"].as_str().unwrap().contains(words), "{problem}");
    }
}

#[test]
fn a_season_gets_a_warning_and_hides_no_step() {
    let mut rows = Rows::new(4, 9).take(210);
    for (at, row) in rows.iter_mut().enumerate() {
        row[0] += [3.0, 1.0, 1.0, 1.0, 2.0, -4.0, -4.0][at % 7] + if at >= 150 { 1.5 } else { 0.0 };
    }
    let reply = analyze(ABCD, &rows);
    assert!(has_warning(&reply, "seasonal_rows"), "{}", reply["warnings"]);
    let [step] = &reply["findings"].as_array().unwrap()[..] else { panic!("{}", reply["findings"]) };
    assert!(step["variables"] == json!(["a"]) && (number(&step["from"]) - 151.0).abs() <= 4.0, "{step}");
}

#[test]
fn a_short_baseline_is_designed_for_a_shift_that_it_can_see() {
    let rows = Rows::new(3, 4).take(20);
    let [default, asked] = ["", "&shift=0.5"].map(|shift| analyze(&format!("variables=a,b,c{shift}"), &rows));
    assert!(number(&default["resolved"]["shift"]) > 1.0 && !has_warning(&default, "shift_too_small"));
    assert!(has_warning(&asked, "shift_too_small"));
    assert_near(number(&default["arl0_range"][0]), 370.0, 0.3);
}

/// `cargo bench --bench vectors` is the long study. The service finds the limit once, since it needs no data.
#[test]
fn the_guarantee_holds_in_a_closed_loop() {
    let server = Server::start(&[]);
    let analyze = |path: &str, file: String| {
        server.send("POST", &format!("{path}&chart=multivariate_ewma"), &[], file.as_bytes()).json()
    };
    let [kept, if_tight] = [1.0, TOO_TIGHT].map(|tightness| keeping(80, 200, tightness, analyze));
    println!("vectors: {kept} of 80 keep the promise, and {if_tight} with a tighter limit");
    assert!(is_credible(kept, 80) && !is_credible(if_tight, 80));
}
