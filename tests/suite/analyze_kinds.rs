//! `analyze` on subgroups, counts and outcomes.

use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::support::study::{
    PLANTS, Plant, Rng, analyze, analyze_file, assert_promise_kept, exponential, independent, median, normal,
};
use crate::support::{answer, assert_near, has_warning, number, with};

pub fn refusal(query: &str, file: &str) -> Value {
    serde_json::from_str(&runlength::call(&format!("/v1/analyze?{query}"), file).unwrap_err().to_json()).unwrap()
}

fn column(name: &str, counts: impl IntoIterator<Item = u32>) -> String {
    format!("{name}\n{}", counts.into_iter().map(|count| format!("{count}\n")).collect::<String>())
}

#[test]
fn the_guarantee_holds_in_a_closed_loop() {
    let names = ["subgroups of 5", "subgroups, lots differ", "counts, Poisson 0.7", "rejects, 3 % of 50 to 400"];
    for (name, longest) in names.into_iter().zip([8.0, 40.0, 40.0, 8.0]) {
        let outcomes = Plant::named(name).run(40, "");
        assert_promise_kept(&outcomes, name);
        // Limits that never signal would keep it too.
        assert!(median(outcomes.iter().map(|own| own.delay)) < longest, "{name}");
    }
}

#[test]
fn every_kind_is_named_first_has_frozen_limits_and_sees_a_change() {
    for plant in PLANTS {
        let (end, query) = (plant.baseline, format!("baseline={}", plant.baseline));
        let [short, long] = [0, 400].map(|shifted| analyze_file(&query, &plant.file(1, end + 3, shifted)));
        assert_eq!((&short["fit"], &short["design"]), (&long["fit"], &long["design"]), "{}", plant.name);
        let first = long["summary"][0].as_str().unwrap();
        assert!(first.starts_with("The file was read as") && first.contains("If that is wrong"), "{first}");
        assert_eq!(long["monitor"]["points"][0]["index"], end + 1);
        assert_eq!(long["baseline_points"].as_array().unwrap().len(), end);
        for list in ["values", "levels", "lower", "upper"] {
            assert_eq!(long["measurements"][list].as_array().unwrap().len(), end + 403, "{list}");
        }
        assert!(long["episodes"].as_array().unwrap().iter().any(|own| own["direction"] == "up"), "{}", plant.name);
        // The lower end is simulated afresh, and whole counts allow only steps.
        // A promise that says it is weaker holds for the median, and not for that end.
        let promised = &long["arl0_range"][usize::from(has_warning(&long, "weaker_promise"))];
        assert!(number(promised) > 300.0, "{}: {}", plant.name, long["arl0_range"]);
    }
}

#[test]
fn the_saved_chart_goes_on_through_monitor() {
    for name in ["subgroups, means correlated", "subgroups of 3 to 5", "counts in exposures", "outcomes, 8 %"] {
        let (plant, seen) = (Plant::named(name), Plant::named(name).baseline + 10);
        let query = format!("baseline={}", plant.baseline);
        let [part, whole] = [0, 30].map(|shifted| analyze_file(&query, &plant.file(2, seen, shifted)));
        let later = |list: &str| whole["series"][list].as_array().map(|all| json!(all[seen..]));
        let data = match later("subgroups") {
            Some(subgroups) => json!({"subgroups": subgroups}),
            None => json!({"values": later("values"), "sizes": later("sizes").unwrap_or(json!([]))}),
        };
        let points = answer("/v1/monitor", &with(&part["running"], json!({"data": data})))["points"].take();
        assert_eq!(points.as_array().unwrap()[..], whole["monitor"]["points"].as_array().unwrap()[10..], "{name}");
    }
}

#[test]
fn a_wide_subgroup_signals_although_its_mean_is_usual() {
    let file = Plant::named("subgroups of 5").file(3, 40, 0) + "41,6,18,12,7,17\n";
    let reply = analyze_file("baseline=40&exclude=7", &file);
    assert_eq!(reply["monitor"]["points"][0]["causes"][0]["statistic"], "sd");
    assert!(reply["summary"].to_string().contains("for too much spread"), "{}", reply["summary"]);
    assert!(reply["baseline_points"][6]["input"].is_null() && reply["fit"]["estimation"]["baseline"] == 39);
}

#[test]
fn the_stated_delay_for_a_wider_spread_is_the_one_on_fresh_data() {
    let plant = Plant::named("subgroups of 5");
    let reply = analyze_file("baseline=400&estimated=false", &plant.file(3, 400, 0));
    let summary = reply["summary"].to_string();
    let (before, after) =
        summary.split_once(" times the usual one after about ").unwrap_or_else(|| panic!("{summary}"));
    let [factor, delay] =
        [before.rsplit(' ').next(), after.split(' ').next()].map(|word| word.unwrap().parse::<f64>().unwrap());
    let rng = &mut Rng::seed_from_u64(1);
    let subgroups = Vec::from_iter((0..8000).map(|_| [0; 5].map(|_| 12.0 + factor * normal(rng))));
    let points =
        answer("/v1/monitor", &with(&reply["running"], json!({"data": {"subgroups": subgroups}})))["points"].take();
    let is_wide =
        |point: &&Value| point["causes"].as_array().is_some_and(|all| all.iter().any(|own| own["statistic"] == "sd"));
    // Some 400 alarms or more, and a spread that is estimated to 2 %, which moves the delay by 12 %.
    assert_near(8000.0 / points.as_array().unwrap().iter().filter(is_wide).count() as f64, delay, 0.3);
}

#[test]
fn a_chart_of_counts_has_the_reference_values_of_the_likelihood_ratio() {
    let reply = analyze_file("mean=4&shift=1&chart=cusum", &column("defects", [3, 5, 4, 2, 6, 4, 1, 4, 7, 3]));
    let chart = &reply["design"]["candidates"][0]["chart"];
    // 4/ln 2 = 5.77 and 2/ln 2 = 2.89, as simple fractions.
    assert!((number(&chart["reference"]) - 5.77).abs() < 0.27 && chart["sides"] == "upper", "{chart}");
    assert!((number(&chart["also"][0]["reference"]) - 2.89).abs() < 0.17, "{chart}");
    // A count of 0 has a chance of 1.8 %, so no lower limit can signal.
    assert_eq!((&chart["also"][1]["type"], &chart["also"][1]["sides"]), (&json!("shewhart"), &json!("upper")));
    assert!(number(&reply["arl0_range"][0]) >= 370.0 * 0.97 && reply["baseline"]["to"] == 0);
}

#[test]
fn a_high_yield_is_charted_as_its_losses_are() {
    let losses = Plant::named("rejects, 3 % of 50 to 400").file(4, 60, 0);
    let mirror = |row: &str| {
        let cells: Vec<u32> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        format!("{},{}\n", cells[1], cells[1] - cells[2])
    };
    let yields = format!("inspected,passed\n{}", losses.lines().skip(1).map(mirror).collect::<String>());
    let [of_losses, of_yields] = [("", losses), ("column=passed&size=inspected", yields)]
        .map(|(query, file)| analyze_file(&format!("baseline=60&chart=cusum&{query}"), &file));
    assert_eq!(of_losses["resolved"]["shift"], of_yields["resolved"]["shift"]);
    let delay = |reply: &Value| number(&reply["design"]["candidates"][0]["earl"]);
    assert_near(delay(&of_yields), delay(&of_losses), 0.25);
}

#[test]
fn a_baseline_without_events_is_lengthened_or_refused_by_its_rows() {
    let file = column("infections", (1..=100).map(|row| u32::from([58, 66, 79, 95].contains(&row))));
    assert_eq!(analyze_file("", &file)["baseline"]["to"], 79);
    let problem = refusal("baseline=40", &file);
    assert!(problem["pointer"] == "/baseline" && problem["detail"].to_string().contains("rows 2 to 41"), "{problem}");
    assert!(refusal("", &column("infections", [0; 30]))["detail"].to_string().contains("rows 2 to 31"));
    assert_eq!(analyze_file("mean=0.05", &column("infections", [0; 30]))["verdict"], "stable");
}

#[test]
fn the_resolved_options_give_the_same_analysis() {
    let rng = &mut Rng::seed_from_u64(1);
    let seasonal = (0..140).map(|day: usize| {
        let (size, share) = (rng.random_range(800..1200), [90, 60, 55, 50, 45, 20, 10][day % 7]);
        format!("{size},{}\n", size * share / 1000 + rng.random_range(0..11))
    });
    let seasonal = format!("inspected,rejected\n{}", seasonal.collect::<String>());
    let files = ["counts, Poisson 0.7", "subgroups of 5"].map(|name| Plant::named(name).file(5, 80, 0));
    for file in files.iter().chain([&seasonal]) {
        let reply = analyze_file("baseline=70", file);
        let pair = |(name, value): (&String, &Value)| match value {
            Value::Null => None,
            Value::String(text) => Some(format!("{name}={text}")),
            other => Some(format!("{name}={other}")),
        };
        let query: Vec<String> = reply["resolved"].as_object().unwrap().iter().filter_map(pair).collect();
        assert_eq!(analyze_file(&query.join("&"), file)["monitor"], reply["monitor"], "{query:?}");
    }
}

/// The likelihood of so few means is highest at a moving average on the unit circle, whose residuals never settle.
#[test]
fn a_short_baseline_gets_no_model_on_the_unit_circle() {
    let file = std::fs::read_to_string(crate::support::project_file("examples/shaft-diameters.csv")).unwrap();
    let reply = analyze_file("baseline=16&estimated=false", &file);
    assert!(
        reply["fit"]["process"]["ma"][0].as_f64().is_none_or(|term| term.abs() < 0.99),
        "{}",
        reply["fit"]["equation"]
    );
}

/// The lower limit of such values can use up all the doubt that the guarantee allows.
#[test]
fn short_skewed_baselines_always_get_a_chart() {
    for seed in 0..12 {
        let values = independent(&mut Rng::seed_from_u64(seed), 33, exponential);
        let reply = analyze("baseline=30&shift=1.5&shift_type=level&chart=cusum", &values);
        assert!(!has_warning(&reply, "one_side_only"), "{seed}");
    }
}

#[test]
fn two_years_of_rare_events_get_a_chart() {
    for seed in 0..18 {
        let (mut rng, law) = (Rng::seed_from_u64(seed), rand_distr::Poisson::new([0.2, 0.5, 2.0][seed as usize % 3]));
        let counts = (0..24).map(|month| rng.sample(law.unwrap()) as u32 + u32::from(month == 5));
        assert!(!has_warning(&analyze_file("", &column("falls", counts)), "shift_too_small"), "{seed}");
    }
}

#[test]
fn a_baseline_too_short_for_both_sides_says_which_one_is_watched() {
    let is_one_sided = |seed: &u64| {
        let reply = analyze("chart=shewhart", &independent(&mut Rng::seed_from_u64(*seed), 24, exponential));
        let is_told = has_warning(&reply, "one_side_only");
        assert_eq!(is_told, reply["resolved"]["sides"] == "upper");
        assert!(!is_told || reply["running"]["chart"]["sides"] == "upper");
        is_told
    };
    assert!((1..20).contains(&(0..20).filter(is_one_sided).count()));
}

#[test]
fn skewed_values_get_a_chart_at_the_highest_confidence() {
    for seed in 0..6 {
        let reply = analyze("confidence=0.99", &independent(&mut Rng::seed_from_u64(seed), 60, exponential));
        assert_eq!(reply["resolved"]["confidence"], 0.99);
    }
}

#[test]
fn a_few_events_at_even_spaces_are_no_season() {
    let counts = (1..=80).map(|row| u32::from(row % 23 == 8 || [22, 46, 50, 52, 75].contains(&row)));
    assert_eq!(analyze_file("", &column("defects", counts))["fit"]["process"]["noise"]["type"], "poisson");
}

#[test]
fn values_that_trail_off_below_a_ceiling_get_limits_near_them() {
    let values = independent(&mut Rng::seed_from_u64(1), 200, |rng| 99.6 + 0.3 * exponential(rng).ln());
    let reply = analyze("", &values);
    assert_eq!(reply["fit"]["process"]["noise"]["type"], "weibull");
    let wild = &reply["running"]["limits"]["also"][1];
    assert!(number(&wild["lower"]) > 95.0 && number(&wild["upper"]) < 101.0, "{wild}");
}

#[test]
fn the_means_of_symmetric_values_are_not_fitted_as_skewed() {
    // The means alone would pass for exponential ones.
    let mut rng = Rng::seed_from_u64(2);
    let row = |lot: u32| {
        let values = [(); 5].map(|()| normal(&mut rng));
        let offset = 12.0 - 0.4 * ((f64::from(lot * 11 % 30) + 0.5) / 30.0).ln() - values.iter().sum::<f64>() / 5.0;
        values.map(|value| format!("{:.3}", value + offset)).join(",") + "\n"
    };
    let file = format!("x1,x2,x3,x4,x5\n{}", (0..30).map(row).collect::<String>());
    let reply = analyze_file("baseline=30&estimated=false", &file);
    assert_eq!(reply["fit"]["process"]["noise"]["type"], "normal");
    let means = json!({"data": {"values": reply["measurements"]["values"]}, "order": {"p": 0, "d": 0, "q": 0}});
    assert_eq!(answer("/v1/fit", &means)["process"]["noise"]["type"], "exponential");
}

#[test]
fn a_stuck_gauge_has_no_spread_left() {
    let mut values = independent(&mut Rng::seed_from_u64(3), 120, normal);
    values[80..].fill(0.2);
    let findings = analyze("estimated=false", &values)["findings"].take();
    let spread = findings.as_array().unwrap().iter().find(|finding| finding["kind"] == "spread").unwrap();
    assert!(number(&spread["after"]) < 0.05, "{findings}");
}

#[test]
fn most_of_a_volume_is_a_proportion_of_it_and_never_the_reverse() {
    let mut rng = Rng::seed_from_u64(4);
    let rows: String = (0..30)
        .map(|_| (rng.random_range(3500..5500), 0.9 + 0.008 * normal(&mut rng)))
        .map(|(all, share): (u32, f64)| format!("{all},{:.0}\n", share * f64::from(all)))
        .collect();
    for header in ["attendances,seen within 4h", "u,v"] {
        let reply = analyze_file("estimated=false", &format!("{header}\n{rows}"));
        assert!(header.starts_with(reply["resolved"]["size"].as_str().unwrap()), "{}", reply["resolved"]);
    }
}

#[test]
fn an_error_gives_its_reason_and_the_values_that_settle_it_as_data() {
    let file = Plant::named("counts, Poisson 0.7").file(1, 60, 0);
    let problem = refusal("rules=wesgard", &file);
    assert_eq!(problem["detail"], format!("rules: {}", problem["reason"].as_str().unwrap()));
    assert_eq!(problem["choices"], json!(["western_electric", "westgard", "nelson"]));
    for choice in problem["choices"].as_array().unwrap() {
        assert!(analyze_file(&format!("rules={}", choice.as_str().unwrap()), &file)["textbook"].is_object());
    }
}

#[test]
fn each_row_is_expected_at_its_forecast_or_its_rate() {
    let values = crate::support::study::arma(&mut Rng::seed_from_u64(1), 150, (0.7, 0.0), normal);
    let reply = crate::support::study::analyze("baseline=100&p=1&q=0&noise=normal&estimated=false", &values);
    let (constant, phi) = (number(&reply["fit"]["process"]["constant"]), number(&reply["fit"]["process"]["ar"][0]));
    for row in 1..150 {
        let expected = number(&reply["measurements"]["expected"][row]);
        assert!((expected - constant - phi * values[row - 1]).abs() < 1e-5, "{row}");
    }
    let reply =
        analyze_file("baseline=30&screen=false&noise=poisson", &Plant::named("counts in exposures").file(1, 40, 0));
    let total = |list: &str| (0..30).map(|row| number(&reply["series"][list][row])).sum::<f64>();
    assert_near(number(&reply["measurements"]["expected"][35]), total("values") / total("sizes"), 1e-9);
}
