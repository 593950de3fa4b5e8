//! What a file is taken to be: subgroups, counts, outcomes, several streams, or single values after all.

use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Normal, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::{assert_near, has_warning, number, numbers, project_file};

pub type Column = Vec<String>;

/// Makes up columns.
pub struct Maker(Xoshiro256PlusPlus);

impl Maker {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn normal(&mut self, rows: usize, mean: f64, sd: f64, decimals: usize) -> Column {
        (0..rows).map(|_| format!("{:.decimals$}", self.0.sample(Normal::new(mean, sd).unwrap()))).collect()
    }

    pub fn readings(&mut self, rows: usize) -> Column {
        self.normal(rows, 12.0, 0.05, 3)
    }

    pub fn wide(&mut self, header: &str, labels: Column, readings: usize) -> String {
        let rows = labels.len();
        table(header, &[labels].into_iter().chain((0..readings).map(|_| self.readings(rows))).collect::<Vec<_>>())
    }

    pub fn sizes(&mut self, rows: usize, least: u64, most: u64) -> Column {
        (0..rows).map(|_| self.0.random_range(least..=most).to_string()).collect()
    }

    pub fn rejects(&mut self, sizes: &[String], probability: f64) -> Column {
        let draw =
            |size: &String| self.0.sample(Binomial::new(size.parse().unwrap(), probability).unwrap()).to_string();
        sizes.iter().map(draw).collect()
    }

    pub fn events(&mut self, exposures: &[String], rate: f64) -> Column {
        let draw =
            |size: &String| self.0.sample(Poisson::new(rate * size.parse::<f64>().unwrap()).unwrap()).to_string();
        exposures.iter().map(draw).collect()
    }

    pub fn outcomes(&mut self, rows: usize, probability: f64, [event, other]: [&str; 2]) -> Column {
        (0..rows).map(|_| if self.0.random_bool(probability) { event } else { other }.to_owned()).collect()
    }
}

pub fn table(header: &str, columns: &[Column]) -> String {
    let row = |row: usize| columns.iter().map(|column| column[row].as_str()).collect::<Vec<_>>().join(",") + "\n";
    let header = (!header.is_empty()).then(|| format!("{header}\n"));
    header.into_iter().chain((0..columns[0].len()).map(row)).collect()
}

pub fn count_to(last: usize) -> Column {
    (1..=last).map(|number| number.to_string()).collect()
}

pub fn days(count: usize) -> Column {
    (0..count).map(|day| format!("2024-{:02}-{:02}", 1 + day / 28, 1 + day % 28)).collect()
}

pub fn words(words: &str) -> Column {
    words.split(' ').map(str::to_owned).collect()
}

/// Each label so many times in a row.
pub fn each(labels: Column, times: usize) -> Column {
    labels.into_iter().flat_map(|label| vec![label; times]).collect()
}

/// All the labels so many times over.
pub fn cycle(labels: Column, times: usize) -> Column {
    vec![labels; times].concat()
}

fn combine(one: &[String], other: &[String], function: fn(f64, f64) -> String) -> Column {
    one.iter().zip(other).map(|(one, other)| function(one.parse().unwrap(), other.parse().unwrap())).collect()
}

/// The reply, or the problem.
pub fn send(path: &str, file: &str) -> Value {
    serde_json::from_str(&runlength::call(path, file).unwrap_or_else(|problem| problem.to_json())).unwrap()
}

pub fn query(resolved: &Value) -> String {
    let pairs = resolved.as_object().unwrap().iter().filter(|(_, value)| !value.is_null());
    let pairs = pairs.map(|(name, value)| (name, value.as_str().map_or(value.to_string(), str::to_owned)));
    serde_urlencoded::to_string(pairs.collect::<Vec<_>>()).unwrap()
}

fn read(options: &str, file: &str) -> Value {
    send(&format!("/v1/series?recognise=true&{options}"), file)
}

fn reading(reply: &Value) -> String {
    let fields = ["kind", "column", "subgroup_column", "size_column", "size_kind", "event", "detail"];
    let warnings = reply["warnings"].as_array().into_iter().flatten();
    let streams = warnings.filter(|warning| warning["code"] == "several_streams");
    let streams =
        streams.map(|warning| format!("by {}", warning["message"].as_str().unwrap().split('"').nth(1).unwrap()));
    fields
        .iter()
        .filter_map(|field| reply[field].as_str().map(str::to_owned))
        .chain(streams)
        .collect::<Vec<_>>()
        .join("|")
}

/// Every file that `make` gives is read as it says, and its `resolved` gives the same series with or without recognition.
#[track_caller]
fn assert_readings(make: impl Fn(&mut Maker) -> Vec<(String, &'static str)>) {
    for seed in 0..5 {
        for (file, wanted) in make(&mut Maker::new(seed)) {
            let reply = read("", &file);
            assert_eq!(reading(&reply), wanted, "seed {seed}:\n{}", &file[..file.len().min(200)]);
            for recognise in [true, false] {
                let again = send(&format!("/v1/series?recognise={recognise}&{}", query(&reply["resolved"])), &file);
                for field in ["kind", "values", "subgroups", "sizes", "time", "resolved"] {
                    assert_eq!(again[field], reply[field], "{wanted}: {field}");
                }
            }
        }
    }
}

#[test]
fn readings_in_a_row_are_subgroups() {
    assert_readings(|make| {
        let (one, two) = (make.readings(30), make.readings(30));
        let mean = combine(&one, &two, |one, two| format!("{:.3}", (one + two) / 2.0));
        let range = combine(&one, &two, |one, two| format!("{:.3}", (one - two).abs()));
        let summarised = [count_to(30), one, two, mean, range];
        let lots = count_to(30).iter().map(|lot| format!("L{lot}")).collect();
        let grams: Vec<Column> = (0..3).map(|_| make.normal(30, 500.0, 1.0, 0)).collect();
        vec![
            (make.wide("sample,x1,x2,x3,x4,x5", count_to(30), 5), "subgroups|x1 to x5"),
            (make.wide("date,No. 1 (mm),No. 2 (mm)", days(30), 2), "subgroups|No. 1 (mm) to No. 2 (mm)"),
            (make.wide("lot,first,second,third", count_to(10), 3), "subgroups|first to third"),
            (make.wide("roll,left,middle,right", count_to(30), 3), "subgroups|left to right"),
            (make.wide("lot,w,w,w", count_to(30), 3), "subgroups|w to w (4)"),
            (make.wide("lot,w,w.1,w.2", count_to(30), 3), "subgroups|w to w.2"),
            (make.wide("lot,\"w, 1\",\"w, 2\"", count_to(30), 2), "subgroups|w, 1 to w, 2"),
            (make.wide("Lot,1,2,3,4", lots, 4), "subgroups|1 to 4"),
            (make.wide("", count_to(30), 4), "subgroups|column 2 to column 5"),
            (table("a,b,c", &grams), "subgroups|a to c"),
            (table("lot,x1,x2,mean,range", &summarised), "subgroups|x1 to x2"),
            (table("lot,a,b,c,d", &summarised), "subgroups|a to b"),
        ]
    });
}

#[test]
fn a_label_that_repeats_gives_subgroups() {
    assert_readings(|make| {
        let values = make.readings(120);
        let on_first_rows = days(30).into_iter().flat_map(|day| [day, "".into(), "".into(), "".into()]).collect();
        let unequal: Column = (0..30).flat_map(|lot| vec![format!("k{lot}"); [2, 5, 4, 3, 6][lot % 5]]).collect();
        let clock = (0..120).map(|row| format!("2024-01-{:02} 08:{:02}", 1 + row / 5, row % 5)).collect();
        let long = |header, labels: &[Column]| table(header, &[labels, std::slice::from_ref(&values)].concat());
        vec![
            (long("lot,v", &[each(count_to(24), 5)]), "subgroups|v|lot"),
            (long("Kiste,v", &[each(count_to(24), 5)]), "subgroups|v|Kiste"),
            (long("sample,piece,v", &[each(count_to(24), 5), cycle(count_to(5), 24)]), "subgroups|v|sample"),
            (long("k,j,v", &[each(count_to(15), 8), cycle(count_to(8), 15)]), "subgroups|v|k"),
            (long("date,v", &[each(days(30), 4)]), "subgroups|v|date"),
            (long("date,v", &[on_first_rows]), "subgroups|v|date"),
            (long("zz,v", &[unequal]), "subgroups|v|zz"),
            (long("time,lot,v", &[clock, each(count_to(24), 5)]), "subgroups|v|lot"),
            (long("date,shift,v", &[each(days(10), 12), cycle(each(words("A B C"), 4), 10)]), "subgroups|v|shift"),
        ]
    });
}

#[test]
fn other_files_stay_single_values() {
    assert_readings(|make| {
        let values = make.readings(120);
        let long = |header, labels: &[Column]| table(header, &[labels, std::slice::from_ref(&values)].concat());
        let (open, close) = (make.normal(60, 100.0, 1.0, 2), make.normal(60, 100.0, 1.0, 2));
        let high = combine(&open, &close, |open, close| format!("{:.2}", open.max(close) + 0.4));
        let low = combine(&open, &close, |open, close| format!("{:.2}", open.min(close) - 0.4));
        let prices = [days(60), open, high, low, close];
        let sizes = make.sizes(48, 60, 400);
        let ones = each(words("1"), 48);
        let years = (2010..2020).map(|year| year.to_string()).collect();
        let scales = [make.normal(40, 50.0, 1.0, 2), make.normal(40, 7.0, 0.1, 2), make.normal(40, 300.0, 20.0, 1)];
        vec![
            (make.wide("date,temperature,pressure,flow", days(40), 3), "values|temperature"),
            (make.wide("date,line 1,line 2", days(40), 2), "values|line 1"),
            (make.wide("date,x,y,z", days(40), 3), "values|x"),
            (make.wide("date,y,x1,x2", days(40), 3), "values|y"),
            (make.wide("week,2022,2023,2024", count_to(40), 3), "values|2022"),
            (make.wide("day,Jan,Feb,Mar", count_to(28), 3), "values|Jan"),
            (table("a,b,c", &scales), "values|a"),
            (table("Date,Open,High,Low,Close", &prices), "values|Open"),
            (table("Datum,Erster,Hoch,Tief,Schluss", &prices), "values|Erster"),
            (table("sys,dia", &[make.normal(40, 120.0, 8.0, 0), make.normal(40, 80.0, 6.0, 0)]), "values|sys"),
            (table("foo,baz", &[make.events(&ones, 50.0), make.normal(48, 9.0, 0.5, 0)]), "values|foo"),
            (
                table(
                    "weight,inspected,rejected",
                    &[make.normal(48, 500.0, 2.0, 0), sizes.clone(), make.rejects(&sizes, 0.04)],
                ),
                "values|weight",
            ),
            (long("date,batch,v", &[days(120), each(count_to(24), 5)]), "values|v"),
            (long("date,shift,v", &[each(days(40), 3), cycle(words("A B C"), 40)]), "values|v"),
            (long("date,time,v", &[each(days(40), 3), cycle(words("8:00 12:00 16:00"), 40)]), "values|v"),
            (long("year,month,v", &[each(years, 12), cycle(count_to(12), 10)]), "values|v"),
            // Neither a stage, a constant nor a size is the default.
            (long("k,v", &[each(count_to(2), 60)]), "values|v"),
            (long("setting,v", &[each(words("5.5"), 120)]), "values|v"),
            (long("n,v", &[make.sizes(120, 4, 6)]), "values|v"),
        ]
    });
}

#[test]
fn counts_find_their_sizes() {
    assert_readings(|make| {
        let (sizes, fixed, exposures) = (make.sizes(48, 60, 400), each(words("80"), 48), make.sizes(48, 500, 1500));
        let (bad, areas) = (make.rejects(&sizes, 0.04), make.normal(48, 11.0, 1.5, 1));
        let good = combine(&sizes, &bad, |size, bad| (size - bad).to_string());
        let percent = combine(&sizes, &bad, |size, bad| format!("{:.1}", 100.0 * bad / size));
        let file = |header, columns: &[&Column]| {
            table(header, &columns.iter().map(|column| column.to_vec()).collect::<Vec<_>>())
        };
        vec![
            (file("inspected,rejected", &[&sizes, &bad]), "counts|rejected|inspected|inspected"),
            (file("D,size", &[&bad, &sizes]), "counts|D|size|inspected"),
            (file("a,b", &[&sizes, &bad]), "counts|b|a|inspected"),
            (file("wadliwe,sprawdzone", &[&bad, &sizes]), "counts|wadliwe|sprawdzone|inspected"),
            (file("u,v", &[&fixed, &make.rejects(&fixed, 0.1)]), "counts|v|u|inspected"),
            (file("k,u,v", &[&percent, &sizes, &bad]), "counts|v|u|inspected"),
            (file("tested,passed", &[&sizes, &good]), "counts|passed|tested|inspected"),
            (file("total,passed,failed", &[&sizes, &good, &bad]), "counts|failed|total|inspected"),
            (file("OK,not OK", &[&good, &bad]), "counts|not OK|OK + not OK|inspected"),
            (
                file("PatientDays,falls", &[&exposures, &make.events(&exposures, 0.008)]),
                "counts|falls|PatientDays|exposure",
            ),
            (file("size,x", &[&areas, &make.events(&areas, 1.5)]), "counts|x|size|exposure"),
            (file("units,defects", &[&sizes, &make.events(&sizes, 0.1)]), "counts|defects|units|exposure"),
        ]
    });
}

#[test]
fn two_words_are_outcomes_and_the_failure_is_counted() {
    assert_readings(|make| {
        let mut file = |header: &str, probability, words| {
            let outcomes = make.outcomes(120, probability, words);
            if header.contains(',') { table(header, &[count_to(120), outcomes]) } else { table(header, &[outcomes]) }
        };
        vec![
            (file("case,reopened", 0.15, ["TRUE", "FALSE"]), "outcomes|reopened|TRUE"),
            (file("case,on time", 0.9, ["TRUE", "FALSE"]), "outcomes|on time|FALSE"),
            (file("case,died", 0.15, ["1", "0"]), "outcomes|died|1"),
            (file("case,falls", 0.15, ["1", "0"]), "values|falls"),
            (file("nr,wynik", 0.15, ["zly", "dobry"]), "outcomes|wynik|zly"),
            (file("result", 0.6, ["fail", "pass"]), "outcomes|result|fail"),
            (file("failed", 0.15, ["Yes", "No"]), "outcomes|failed|Yes"),
            (file("ok", 0.6, ["yes", "no"]), "outcomes|ok|no"),
            (file("", 0.15, ["NOK", "OK"]), "outcomes|column 1|NOK"),
        ]
    });
    let file = "result\nOK\nnok\nok\n\nFail\npass\n";
    assert_eq!(read("", file)["values"], json!([0.0, 1.0, 0.0, null, 1.0, 0.0]));
    assert_eq!(read("event=ok", file)["values"], json!([1.0, 0.0, 1.0, null, 0.0, 1.0]));
    let gathered = read("subgroup=3", file);
    assert_eq!((numbers(&gathered["values"]), numbers(&gathered["sizes"])), (vec![1.0, 1.0], vec![3.0, 2.0]));
}

#[test]
fn several_streams_get_a_warning_and_are_no_subgroups() {
    assert_readings(|make| {
        let values = make.readings(120);
        let long = |header, labels: &[Column]| table(header, &[labels, std::slice::from_ref(&values)].concat());
        let levels = combine(&values, &cycle(count_to(3), 40), |value, level| (value + level).to_string());
        vec![
            (long("name,date,v", &[each(words("N S"), 60), cycle(days(60), 2)]), "values|v|by name"),
            (long("date,oddzial,v", &[each(days(40), 3), cycle(words("X Y Z"), 40)]), "values|v|by oddzial"),
            (long("date,machine,v", &[each(days(40), 3), cycle(count_to(3), 40)]), "values|v|by machine"),
            (table("date,k,v", &[each(days(40), 3), cycle(count_to(3), 40), levels]), "values|v|by k"),
            (long("unit,t,v", &[each(count_to(3), 40), cycle(count_to(40), 3)]), "values|v|by unit"),
            (long("machine,v", &[each(words("A B"), 60)]), "values|v|by machine"),
            (long("line,lot,v", &[each(words("A B"), 60), cycle(each(count_to(15), 4), 2)]), "subgroups|v|lot|by line"),
            (long("phase,date,v", &[each(words("before after"), 60), days(120)]), "values|v"),
        ]
    });
}

#[test]
fn subgroups_hold_the_files_readings_oldest_first() {
    let ragged = read("", "lot,x1,x2,x3\n1,4,6,5\n2,7,3\n3,2,,6\n4,5,4,9\n5,6,8,1\n");
    assert_eq!(
        ragged["subgroups"],
        json!([[4.0, 6.0, 5.0], [7.0, 3.0, null], [2.0, null, 6.0], [5.0, 4.0, 9.0], [6.0, 8.0, 1.0]])
    );
    assert_eq!(numbers(&ragged["values"]), [5.0, 5.0, 4.0, 6.0, 5.0]);
    let newest_first = "date,v\n2024-01-05,50\n2024-01-04,40\n2024-01-03,30\n2024-01-02,20\n2024-01-01,10\n";
    assert_eq!(read("subgroup=2", newest_first)["subgroups"], json!([[10.0, 20.0], [30.0, 40.0], [50.0]]));
    let logarithms = read("subgroup=lot&transform=log", "lot,v\nA,2\n,8\nB,3\nB,27\n");
    assert_near(number(&logarithms["values"][1]), 9.0_f64.ln(), 1e-12);
    assert_eq!(logarithms["time"], json!(["A", "B"]));
}

#[test]
fn options_overrule_what_is_recognised() {
    let sample = |name| std::fs::read_to_string(project_file(&format!("tests/conformance/files/{name}.csv"))).unwrap();
    let (wide, counts) = (sample("subgroups-wide"), sample("size-first"));
    let long = table("lot,v", &[each(count_to(24), 5), Maker::new(1).readings(120)]);
    for (file, options, wanted) in [
        (&wide, "", "subgroups|a to d"),
        (&wide, "columns=none", "values|a"),
        (&wide, "column=c", "values|c"),
        (&wide, "columns=B,5", "subgroups|b to d"),
        (&wide, "kind=values", "values|a"),
        (&long, "subgroup=none", "values|v"),
        (&long, "subgroup=10", "subgroups|v"),
        (&long, "transform=difference", "values|v"),
        (&counts, "size=none", "values|rejected"),
        (&counts, "kind=values", "values|rejected"),
        (&counts, "size=none&kind=counts", "counts|rejected"),
        (&counts, "column=inspected", "values|inspected"),
        (&counts, "size_kind=exposure", "counts|rejected|inspected|exposure"),
        (&counts, "size=250", "counts|rejected|inspected"),
        (&sample("constant-size"), "", "counts|rejected|inspected|inspected"),
        (&sample("yes-no"), "event=false", "outcomes|reopened|false"),
        (&sample("two-wards"), "", "values|falls|by ward"),
        (&sample("bad-batch"), "", "values|Viscosity"),
    ] {
        assert_eq!(reading(&read(options, file)), wanted, "{options}");
    }
    for (file, column) in [(&wide, "a"), (&counts, "inspected")] {
        let reply = send("/v1/series", file);
        assert!(reading(&reply) == format!("values|{column}") && has_warning(&reply, "column_guessed"), "{reply}");
    }
    assert_eq!(reading(&send("/v1/series?size=inspected", &counts)), "counts|rejected|inspected|inspected");
}

#[test]
fn bad_input_is_named_at_its_row_or_option() {
    let mut make = Maker::new(3);
    let sizes = make.sizes(30, 60, 400);
    let sound = [sizes.clone(), make.rejects(&sizes, 0.04)];
    let refuses = |options: &str, file: &str, pointer: &str, wanted: &str| {
        let problem = read(options, file);
        assert!(
            problem["pointer"] == pointer && problem["detail"].as_str().unwrap().contains(wanted),
            "{options}: {problem}"
        );
    };
    for header in ["inspected,rejected", "u,v"] {
        for (column, cell, wanted) in [
            (1, "-2", "not negative, found -2"),
            (1, "2.5", "whole and not negative, found 2.5"),
            (1, "900", "found 900"),
            (0, "0", "a size above 0, found 0"),
            (0, "99.5", "whole number inspected, found 99.5"),
        ] {
            let mut spoilt = sound.clone();
            spoilt[column][10] = cell.to_owned();
            for wanted in [wanted, "Row 12,"] {
                refuses("", &table(header, &spoilt), ["/size", "/column"][column], wanted);
            }
        }
    }
    let unfilled = [sound[0].clone(), vec![String::new(); 30]];
    refuses("", &table("inspected,rejected", &unfilled), "/column", r#""rejected" has no values"#);
    refuses("", "result\npass\nfail\npass\nmaybe\npass\n", "/column", "Row 5,");
    let (counts, wide) = (table("inspected,rejected", &sound), make.wide("lot,a,b", count_to(30), 2));
    refuses("", &wide.replace("\n7,1", "\n7,x1"), "/columns", "Row 8,");
    for (options, file, pointer, wanted) in [
        ("subgroup=1", &wide, "/subgroup", "from 2 to 1000"),
        ("subgroup=1001", &wide, "/subgroup", "from 2 to 1000"),
        ("subgroup=lot", &wide, "/subgroup", "No two rows"),
        ("columns=a", &wide, "/columns", "at least two"),
        ("columns=a,a", &wide, "/columns", "twice"),
        ("columns=a,b&column=a", &wide, "/column", "beside `columns`"),
        ("columns=a,b&transform=difference", &wide, "/transform", "read as subgroups"),
        ("kind=counts", &wide, "/column", "Row 2,"),
        ("kind=subgroups", &counts, "/subgroup", "no subgroups"),
        ("size=lot", &counts, "/size", "one of"),
        ("size=0", &counts, "/size", "from 1"),
        ("size=rejected&column=rejected", &counts, "/size", "other than"),
        ("size=inspected&kind=values", &counts, "/size", "single values"),
    ] {
        refuses(options, file, pointer, wanted);
    }
    let huge = table("lot,v", &[each(count_to(2), 1001), make.readings(2002)]);
    refuses("subgroup=lot", &huge, "/subgroup", "at most 1000 readings, found 1001");
}

#[test]
fn a_slip_in_counts_without_sizes_is_named_at_its_row() {
    let counts = Maker::new(5).events(&each(words("1"), 30), 4.0);
    assert!(!has_warning(&read("", &table("week,defects", &[count_to(30), counts.clone()])), "not_counts"));
    for slip in ["-1", "1.5"] {
        let mut counts = counts.clone();
        counts[12] = slip.to_owned();
        let file = |header| table(header, &[count_to(30), counts.clone()]);
        let reply = read("", &file("week,defects"));
        assert!(has_warning(&reply, "not_counts") && reply["warnings"].to_string().contains("row 14"), "{reply}");
        assert!(!has_warning(&read("kind=values", &file("week,defects")), "not_counts"));
        assert!(!has_warning(&read("", &file("week,temperature")), "not_counts"));
    }
}

#[test]
fn a_mistyped_first_outcome_is_named_at_its_own_row() {
    let file = format!("result\npass.\n{}", "pass\npass\nfail\npass\n".repeat(15));
    let problem = runlength::call("/v1/series?kind=outcomes&header_row=1", file).unwrap_err().to_string();
    assert!(problem.contains("Row 2,") && problem.contains("found \"pass.\""), "{problem}");
}
