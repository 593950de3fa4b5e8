//! The textbook charts of `analyze`, against arithmetic with the tables' constants and against fresh data.

use serde_json::{Value, json};

use crate::analyze_kinds::refusal;
use crate::support::study::{Plant, analyze_file, spacing};
use crate::support::{answer, assert_near, number, numbers, with};

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn moving_range(values: &[f64]) -> f64 {
    mean(&values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect::<Vec<_>>())
}

/// Without the first column.
fn cells(file: &str) -> Vec<Vec<f64>> {
    file.lines().skip(1).map(|row| row.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect()).collect()
}

/// The tables have four digits.
#[track_caller]
fn assert_limits(point: &Value, centre: f64, distance: f64) {
    for (side, wanted) in [("lower", (centre - distance).max(0.0)), ("upper", centre + distance)] {
        assert!((number(&point[side]) - wanted).abs() < 1e-3 * distance, "{side} of {point} is not {wanted}");
    }
}

#[test]
fn charts_of_measurements_have_the_tables_limits() {
    let file = Plant::named("subgroups of 5").file(1, 26, 0);
    let baseline = &cells(&file)[..25];
    let over_subgroups = |of: &dyn Fn(&[f64]) -> f64| mean(&baseline.iter().map(|own| of(own)).collect::<Vec<_>>());
    let range = over_subgroups(&|own| {
        own.iter().fold(f64::MIN, |a, b| a.max(*b)) - own.iter().fold(f64::MAX, |a, b| a.min(*b))
    });
    let sd = over_subgroups(&|own| (own.iter().map(|value| (value - mean(own)).powi(2)).sum::<f64>() / 4.0).sqrt());
    let first: Vec<f64> = baseline.iter().map(|own| own[0]).collect();
    // A₂ and D₄, A₃ and B₄, and E₂ and D₄ for two values.
    for (query, centre, spread, for_mean, for_spread) in [
        ("chart=xbar_r", over_subgroups(&mean), range, 0.577, 2.114),
        ("chart=xbar_s", over_subgroups(&mean), sd, 1.427, 2.089),
        ("chart=xmr&column=x1", mean(&first), moving_range(&first), 2.66, 3.267),
    ] {
        let point = analyze_file(&format!("{query}&baseline=25"), &file)["monitor"]["points"][0].take();
        assert_limits(&point, centre, for_mean * spread);
        assert_near(number(&point["also"][0]["upper"]), for_spread * spread, 1e-3);
        assert!(point["also"][0]["statistic"].is_number(), "{point}");
    }
}

#[test]
fn charts_of_counts_have_limits_for_each_size() {
    let file = Plant::named("rejects, overdispersed").file(1, 31, 0);
    let (rows, last) = (&cells(&file)[..30], cells(&file)[30][0]);
    let rate = rows.iter().map(|row| row[1]).sum::<f64>() / rows.iter().map(|row| row[0]).sum::<f64>();
    for (chart, variance) in [("p", rate * (1.0 - rate)), ("u", rate)] {
        let scores: Vec<f64> = rows.iter().map(|row| (row[1] / row[0] - rate) / (variance / row[0]).sqrt()).collect();
        for (prefix, sigma_z) in [("", 1.0), ("laney_", moving_range(&scores) / 1.128)] {
            let reply = analyze_file(&format!("chart={prefix}{chart}&size=inspected&baseline=30"), &file);
            assert_limits(&reply["monitor"]["points"][0], rate, 3.0 * sigma_z * (variance / last).sqrt());
            // The saved chart keeps the textbook's formula.
            let data = json!({"data": {"values": [10], "sizes": [500]}});
            let point = answer("/v1/monitor", &with(&reply["running"], data))["points"][0].take();
            assert_near(number(&point["upper"]) - rate, 3.0 * sigma_z * (variance / 500.0).sqrt(), 1e-3);
        }
    }
}

#[test]
fn a_chart_of_plain_counts_screens_nothing_and_shows_every_signal() {
    let counts = [4, 6, 3, 5, 19, 20, 4, 2, 5, 7, 3, 4, 6, 5, 2, 4, 3, 5, 6, 2, 4];
    let file = format!("inspected,rejected\n{}", counts.map(|count| format!("50,{count}\n")).concat());
    for (chart, variance) in [("np", 5.75 * (1.0 - 5.75 / 50.0)), ("c", 5.75_f64)] {
        let reply = analyze_file(&format!("chart={chart}&column=rejected&baseline=20"), &file);
        assert_limits(&reply["monitor"]["points"][0], 5.75, 3.0 * variance.sqrt());
        let signals = reply["baseline_points"].as_array().unwrap().iter().filter(|point| point["signal"] == true);
        assert_eq!(signals.map(|point| number(&point["index"])).collect::<Vec<_>>(), [5.0, 6.0]);
        assert_eq!(reply["baseline"]["screened"], json!([]));
    }
}

#[test]
fn the_stated_rate_of_false_alarms_is_the_one_on_fresh_data() {
    for (name, query) in [
        ("subgroups, lots differ", "chart=xbar_r"),
        ("subgroups of 5", "chart=xmr&column=x1&rules=western_electric"),
        ("counts, overdispersed", "chart=c"),
        ("rejects, 3 % of 50 to 400", "chart=p"),
    ] {
        let query = format!("{query}&baseline=4000&reset=true&estimated=false");
        let reply = analyze_file(&query, &Plant::named(name).file(2, 64_000, 0));
        // The rarest has some 250 alarms, for a standard error of 6 %, and the fit adds about as much.
        assert_near(spacing(reply["monitor"]["points"].as_array().unwrap()), number(&reply["textbook"]["arl0"]), 0.2);
    }
}

#[test]
fn the_limits_for_the_target_meet_it_on_fresh_data() {
    let plant = Plant::named("subgroups, lots differ");
    let reply = analyze_file("chart=xbar_s&baseline=2000&arl0=100&estimated=false", &plant.file(3, 2000, 0));
    let wider = &reply["textbook"]["for_target"];
    assert!(numbers(&wider["sigmas"])[0] > 4.0 && number(&reply["textbook"]["arl0"]) < 15.0, "{}", reply["textbook"]);
    let fresh =
        json!({"limits": wider["limits"], "state": null, "data": {"subgroups": cells(&plant.file(4, 40_000, 0))}});
    let points = answer("/v1/monitor", &with(&reply["running"], fresh))["points"].take();
    assert_near(spacing(points.as_array().unwrap()), 100.0, 0.25);
}

#[test]
fn a_chart_that_cries_wolf_is_not_said_to_notice_anything() {
    let reply = analyze_file(
        "chart=xbar_s&baseline=60&estimated=false&shift=0.25",
        &Plant::named("subgroups, lots differ").file(3, 80, 0),
    );
    let summary = reply["summary"].to_string();
    assert!(summary.contains("nearly as soon without a change") && summary.contains("to be expected"), "{summary}");
}

#[test]
fn rules_that_cap_the_target_say_so() {
    let file = Plant::named("subgroups of 5").file(5, 40, 0);
    let reply = analyze_file("rules=western_electric", &file);
    assert!(reply["resolved"]["chart"] == "xbar_s" && reply["textbook"]["for_target"].is_null());
    assert!(reply["textbook"]["unreachable"].as_str().unwrap().contains("255"));
    assert!(number(&reply["arl0_range"][2]) < 255.0 && reply["design"]["candidates"][1].is_object());
    assert_eq!(refusal("chart=shewhart&rules=western_electric", &file)["code"], "target_unreachable");
}

#[test]
fn a_chart_that_does_not_suit_the_file_is_refused() {
    let file = |name: &str| Plant::named(name).file(6, 40, 0);
    for (query, file, pointer) in [
        ("chart=np", file("rejects, 3 % of 50 to 400"), "/chart"),
        ("chart=p", file("outcomes, 8 %"), "/subgroup"),
        ("chart=c&trend=true", file("counts, overdispersed"), "/trend"),
        ("chart=laney_u&mean=2", file("counts in exposures"), "/mean"),
        ("chart=p&mean=3", file("rejects, 3 % of 50 to 400"), "/mean"),
        ("chart=cusum&rules=nelson", file("subgroups of 5"), "/rules"),
        ("rules=nelsen", file("subgroups of 5"), "/rules"),
        ("chart=xbar", file("subgroups of 5"), "/chart"),
        ("chart=xmr", "x\n".to_owned() + &"2.5\n".repeat(30), "/baseline"),
    ] {
        assert_eq!(refusal(query, &file)["pointer"], pointer, "{query}");
    }
}
