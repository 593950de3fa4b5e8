//! Files as people save them give the series of a clean file, or an error that says what to do.

use jiff::civil::{Date, date};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};

use crate::support::{assert_near, has_warning, numbers};

fn attempt(query: &str, file: impl AsRef<[u8]>) -> Result<Value, Value> {
    let parse = |text: String| serde_json::from_str(&text).unwrap();
    runlength::call(&format!("/v1/series?{query}"), file).map(parse).map_err(|problem| parse(problem.to_json()))
}

#[track_caller]
fn read(query: &str, file: impl AsRef<[u8]>) -> Value {
    let file = file.as_ref();
    attempt(query, file).unwrap_or_else(|problem| panic!("{:.300} gave {problem}", String::from_utf8_lossy(file)))
}

#[track_caller]
fn assert_refused(query: &str, file: impl AsRef<[u8]>, code: &str, pointer: &str, mention: &str) {
    let problem = attempt(query, file).unwrap_err();
    assert_eq!(
        (problem["code"].as_str(), problem["pointer"].as_str().unwrap_or("")),
        (Some(code), pointer),
        "{problem}"
    );
    assert!(problem["detail"].as_str().unwrap().contains(mention), "{problem}");
}

fn clean() -> Vec<(Date, f64)> {
    let point = |day: i8| (date(2024, 3, day), f64::from(i32::from(day) * 79_193 % 400_000 - 150_000) / 100.0);
    (1..=20).map(point).collect()
}

#[track_caller]
fn assert_clean(reply: &Value) {
    let (days, values): (Vec<String>, Vec<f64>) = clean().iter().map(|(day, value)| (day.to_string(), *value)).unzip();
    assert_eq!((&reply["time"], &reply["values"]), (&json!(days), &json!(values)), "{reply}");
}

/// `style` is the thousands mark, the decimal mark, and patterns for positive and negative numbers.
fn spell(value: f64, [thousands, decimal, positive, negative]: [&str; 4]) -> String {
    let mut digits = format!("{:.2}", value.abs()).replace('.', decimal);
    if digits.len() > 6 {
        digits.insert_str(digits.len() - 6, thousands);
    }
    if value < 0.0 { negative } else { positive }.replace('#', &digits)
}

fn resave(random: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    fn pick<T: Copy>(random: &mut Xoshiro256PlusPlus, choices: &[T]) -> T {
        choices[random.random_range(..choices.len())]
    }
    let delimiter = pick(random, &[",", ";", "\t", "|", "   "]);
    let dates =
        ["%F", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%Y/%-m/%-d", "%d-%b-%y", "%B %-d, %Y", "%Y%m%d", "%F 00:00:00"];
    let dates = pick(random, &dates);
    let (thousands, decimal) = pick(random, &[("", "."), ("", ","), (",", "."), (".", ","), ("'", "."), (" ", ",")]);
    let (positive, negative) =
        pick(random, &[("#", "-#"), ("+#", "−#"), ("$#", "($#)"), ("# €", "-# €"), ("#%", "-#%")]);
    let [is_numbered, has_header, has_title, has_total, has_blank, is_reversed] =
        [(); 6].map(|()| random.random_bool(0.5));
    let line = |first: String, cells: [String; 2]| {
        let cells = is_numbered.then_some(first).into_iter().chain(cells);
        let quoted = cells.map(|cell| if cell.contains(&delimiter[..1]) { format!("\"{cell}\"") } else { cell });
        quoted.collect::<Vec<_>>().join(delimiter)
    };
    let mut points = clean();
    if is_reversed {
        points.reverse();
    }
    let mut lines = Vec::new();
    if has_title {
        lines.extend(["Prüfbericht der Linie".to_owned(), String::new()]);
    }
    if has_header {
        lines.push(line("No".into(), ["Date".into(), "Füllmenge".into()]));
    }
    for (index, (day, value)) in points.into_iter().enumerate() {
        let cells = [day.strftime(dates).to_string(), spell(value, [thousands, decimal, positive, negative])];
        lines.push(line((index + 1).to_string(), cells));
        lines.extend((has_blank && index == 7).then(String::new));
    }
    lines.extend(has_total.then(|| format!("Total{delimiter}12345")));
    let text = lines.join(pick(random, &["\n", "\r\n", "\r"]));
    match random.random_range(0..6) {
        0 => format!("\u{feff}{text}").into_bytes(),
        1 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        3 if !text.contains(['−', '€']) => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        _ => text.into_bytes(),
    }
}

fn workbook() -> Workbook {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Cover").unwrap().write(0, 0, "Line 2").unwrap();
    let sheet = workbook.add_worksheet().set_name("Data").unwrap();
    sheet.write(0, 1, "Report").unwrap().write_row(2, 1, ["Date", "Weight"]).unwrap();
    for (row, (day, value)) in (3..).zip(clean()) {
        let day = ExcelDateTime::parse_from_str(&day.to_string()).unwrap();
        sheet.write_with_format(row, 1, day, &Format::new().set_num_format("dd/mm/yyyy")).unwrap();
        sheet.write(row, 2, value).unwrap();
    }
    workbook
}

#[test]
fn resavings_give_the_clean_series_and_so_do_their_resolved_options() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..3000 {
        let file = resave(&mut random);
        let reply = read("", &file);
        assert_clean(&reply);
        assert_clean(&read(&serde_urlencoded::to_string(&reply["resolved"]).unwrap(), &file));
    }
}

#[test]
fn a_clean_file_has_no_warnings() {
    let reply = read("", "year,volume\n1901,11.125\n1902,9.250\n1903,12.500\n");
    assert_eq!(reply["values"], json!([11.125, 9.25, 12.5]));
    assert_eq!((&reply["time"], &reply["warnings"]), (&json!(["1901", "1902", "1903"]), &json!([])));
}

#[test]
fn what_is_left_out_or_assumed_gets_a_warning() {
    for (file, values, code) in [
        ("x\n1.5\n\n2.5\n", json!([1.5, null, 2.5]), "blank_rows"),
        ("x\nNA\n#N/A\n-\n4\nnull\n", json!([null, null, null, 4.0, null]), "missing_values"),
        ("a,b\n5,2\n3,9\n4,1\n", json!([5.0, 3.0, 4.0]), "column_guessed"),
        ("Date;Mass\n;[kg]\n2024-01-01;1,5\n2024-01-02;2\n", json!([1.5, 2.0]), "rows_skipped"),
        ("date,x\n2024-01-01,5\n2024-01-02,3\nMean,4\nSource: lab\n", json!([5.0, 3.0]), "rows_skipped"),
        ("date,x\nFeb 2024,5\nJan 2024,3\n", json!([3.0, 5.0]), "newest_first"),
        ("date,x\n2024Q1,5\n2024Q3,3\n2024Q2,4\n", json!([5.0, 3.0, 4.0]), "unsorted_times"),
        ("sep=;\ntime;x\n9:30 AM;5\n09:30;3\n", json!([5.0, 3.0]), "duplicate_times"),
        ("year,x\n-,-\n1901,５\n1902,3\n", json!([5.0, 3.0]), "rows_skipped"),
        ("Jan 2024,5\nFeb 2024,\n", json!([5.0, null]), "missing_values"),
        ("date,index,x\n2024-01,5,1\n2024-02,3,7\n2024-03,4,2\n", json!([5.0, 3.0, 4.0]), "column_guessed"),
        ("x\n5%\n3%\n", json!([5.0, 3.0]), "units_removed"),
        ("1.250\n3.500\n", json!([1.25, 3.5]), "decimal_guessed"),
    ] {
        let reply = read("", file);
        assert!(reply["values"] == values && has_warning(&reply, code), "{file} gave {reply}");
    }
}

#[test]
fn each_ambiguity_names_its_row_and_is_settled_by_its_option() {
    for (file, option, setting, values) in [
        ("x\n\"1,250\"\n\"3,500\"\n", "decimal", "point", [1250.0, 3500.0]),
        ("id;x\na;1.250\nb;3.500\n", "decimal", "comma", [1250.0, 3500.0]),
        ("\n12,5\n7,25\n", "delimiter", "none", [12.5, 7.25]),
        ("date,x\n01/02/2024,5\n02/01/2024,3\n", "date_order", "dmy", [3.0, 5.0]),
    ] {
        assert_refused("", file, "unreadable_file", &format!("/{option}"), "Row 2");
        assert_eq!(numbers(&read(&format!("{option}={setting}"), file)["values"]), values);
    }
}

#[test]
fn faults_name_their_row() {
    for (query, file, pointer, mention) in [
        ("", "date,x\n2024-01-01,oops\n2024-01-02,3\n2024-01-03,4\n", "/column", "Row 2"),
        ("", "x\n1\n\n1e999\n", "/column", "Row 4"),
        ("", "id;x\na;1.5\n\nb;2,5\n", "/decimal", "Row 4"),
        ("", "date,x\n2024-01-01,5\n2024-01-02,1,200\n", "/delimiter", "Row 3"),
        ("", "date,x\n2024-02-27,5\n2024-02-28,2\n2024-02-30,1\n", "/time", "Row 4"),
        ("", "x,note\n5,\"open\n3,\n", "", "Row 2"),
        ("", "x\n1\n\u{1}\u{2}", "/encoding", "Row 3"),
        ("", "", "", "no rows"),
        ("", "year,x\n1901,\n1902,\n", "/column", "no values"),
        ("transform=log", "x\n2\n0\n", "/transform", "Row 3"),
        ("transform=gaps", "x\n2\n5\n4\n", "/transform", "Row 4"),
    ] {
        assert_refused(query, file, "unreadable_file", pointer, mention);
    }
    assert_refused("", b"\xd0\xcf\x11\xe0\xa1\xb1", "unreadable_file", "", ".xls");
    assert_refused("column=y", "x\n1\n", "invalid_parameter", "/column", "\"x\"");
}

#[test]
fn exogenous_columns_and_times_stay_beside_their_values() {
    let file = "Date,Time,Heat,Yield\n2024-01-01,12:00,30,8\n2024-01-01,11:00,25,2\n2024-01-01,10:00,21,1\n";
    let reply = read("exogenous=HEAT&transform=difference", file);
    assert_eq!((&reply["values"], &reply["exogenous"]), (&json!([1.0, 6.0]), &json!([[25.0, 30.0]])));
    assert_eq!(reply["time"], json!(["2024-01-01T11:00:00", "2024-01-01T12:00:00"]));
    assert_near(numbers(&read("column=yield&transform=log_difference", file)["values"])[1], 4_f64.ln(), 1e-15);
}

#[test]
fn event_times_become_gaps() {
    let years = "rownames,date\n1,1901.25\n2,1901.75\n3,1903.5\n";
    assert_eq!(read("transform=gaps", years)["values"], json!([0.5, 1.75]));
    let untransformed = read("", years);
    assert!(untransformed["column"] == "date" && has_warning(&untransformed, "looks_like_event_times"));
    let dates = "failed\n2024-03-01\n2024-02-27\n2024-02-20\n";
    assert_eq!(read("transform=gaps", dates)["values"], json!([7.0, 3.0]));
    assert_refused("", dates, "unreadable_file", "/transform", "transform=gaps");
}

#[test]
fn workbooks_are_read_from_the_first_sheet_with_numbers() {
    let mut workbook = workbook();
    workbook.add_worksheet().set_name("Other").unwrap().write_column(0, 0, [1.125, 7.375]).unwrap();
    let file = workbook.save_to_buffer().unwrap();
    let reply = read("", &file);
    assert_clean(&reply);
    assert!(reply["column"] == "Weight" && has_warning(&reply, "sheet_guessed"));
    assert_eq!(read("sheet=other&decimal=comma", &file)["values"], json!([1.125, 7.375]));
    assert_refused("", &file[..file.len() / 2], "unreadable_file", "", "workbook");
}

/// The workbook with each part passed through `edit`.
fn repack(file: &[u8], mut edit: impl FnMut(&mut Vec<u8>)) -> Vec<u8> {
    use std::io::{Cursor, Read, Write};
    let mut archive = zip::ZipArchive::new(Cursor::new(file)).unwrap();
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let names: Vec<String> = archive.file_names().map(|name| name.unwrap().into_owned()).collect();
    for name in names {
        let mut bytes = Vec::new();
        archive.by_name(&name).unwrap().read_to_end(&mut bytes).unwrap();
        edit(&mut bytes);
        writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(&bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn work_is_bounded() {
    assert_eq!(numbers(&read("", "1.5\n".repeat(200_000))["values"]).len(), 200_000);
    assert_refused("", "1.5\n".repeat(200_001), "limit_exceeded", "", "rows");
    assert_refused("", "1;".repeat(1001) + "\n", "limit_exceeded", "", "columns");
    assert_refused("", format!("1{}\n", ";".repeat(999)).repeat(5001), "limit_exceeded", "", "cells");
    assert_refused(&format!("exogenous={}", "x,".repeat(21)), "x\n1\n", "limit_exceeded", "/exogenous", "20");
    for (row, column, what) in [(1_000_000, 0, "rows"), (1_000_000, 16_000, "columns")] {
        let mut sparse = Workbook::new();
        sparse.add_worksheet().write(0, 0, 1).unwrap().write(row, column, 2).unwrap();
        assert_refused("", sparse.save_to_buffer().unwrap(), "limit_exceeded", "", what);
    }
    let padded = repack(&workbook().save_to_buffer().unwrap(), |part| part.resize(8 << 20, b' '));
    assert_refused("", padded, "limit_exceeded", "", "unpacked");
}

fn mutate(file: &mut Vec<u8>, random: &mut Xoshiro256PlusPlus) {
    const PIECES: [&str; 20] = [
        "\"",
        ",",
        ";",
        "\n",
        " ",
        ".",
        "-",
        ":",
        "e400",
        "99999999999",
        "0",
        "é",
        "年",
        "(",
        "/",
        "Q",
        "#",
        "sep=",
        "\t",
        "PM",
    ];
    for _ in 0..random.random_range(1..3) {
        let at = random.random_range(..=file.len());
        let end = file.len().min(at + random.random_range(..3_usize));
        match random.random_range(0..12) {
            0 => file.truncate(at),
            1 => file.insert(at, random.random()),
            _ => drop(file.splice(at..end, PIECES[random.random_range(..PIECES.len())].bytes())),
        }
    }
}

#[test]
fn damaged_files_give_a_sane_series_or_a_problem() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let workbook = workbook().save_to_buffer().unwrap();
    let queries =
        ["", "transform=gaps", "transform=log_difference", "header_row=2", "exogenous=1", "delimiter=space", "time=2"];
    let mut answered = 0;
    for round in 0..8000 {
        let mut file = if round % 40 == 0 { workbook.clone() } else { resave(&mut random) };
        if round % 80 == 0 {
            file = repack(&file, |part| _ = random.random_bool(0.2).then(|| mutate(part, &mut random)));
        } else {
            mutate(&mut file, &mut random);
        }
        // Most options refuse most files, which would leave the later steps untried.
        let query = if random.random_bool(0.5) { "" } else { queries[round % queries.len()] };
        match attempt(query, &file) {
            Ok(reply) => {
                answered += 1;
                let values = reply["values"].as_array().unwrap();
                assert!(values.iter().any(Value::is_number), "{reply}");
                assert!(values.iter().filter_map(Value::as_f64).all(|value| value.abs() <= 1e100), "{reply}");
                let beside = reply["exogenous"].as_array().unwrap().iter().chain(reply.get("time"));
                assert!(beside.into_iter().all(|list| list.as_array().unwrap().len() == values.len()), "{reply}");
            }
            Err(problem) => assert_eq!(problem["status"], 422, "{problem}"),
        }
    }
    assert!(answered > 1000, "only {answered} files got past the checks");
}

#[test]
fn a_single_name_over_what_could_be_row_numbers_is_not_split_silently() {
    let problem = runlength::call("/v1/series", "y\n1,2\n2,5\n3,1\n4,7\n").unwrap_err().to_json();
    assert!(problem.contains(r#""pointer":"/delimiter""#), "{problem}");
}

#[test]
fn a_series_on_one_line_is_not_read_as_one_value() {
    let without_line_ends: String = clean().iter().map(|(day, value)| format!("{day},{value}")).collect();
    assert_refused("", without_line_ends, "unreadable_file", "", "--data-binary");
    for across in ["1.2,3.4,2.2", "[1.2, 3.4, 2.2]", "Mon;Tue;Wed\n1,2;3,4;2,2\n"] {
        assert_refused("", across, "unreadable_file", "/column", "only row");
    }
    assert_eq!(read("column=2", "1.2,3.4,2.2")["values"], json!([3.4]));
    assert_eq!(read("", "2024-03-01,3.4")["values"], json!([3.4]));
}

#[test]
fn times_of_day_may_pass_midnight() {
    let read = |times: &str| {
        let rows: String = times.split(' ').zip([5, 3, 4, 9]).map(|(time, x)| format!("{time},{x}\n")).collect();
        serde_json::from_str::<Value>(&runlength::call("/v1/series", format!("time,x\n{rows}")).unwrap()).unwrap()
    };
    assert_eq!(read("22:00 23:00 00:00 01:00")["warnings"], json!([]));
    assert_eq!(read("22:00 23:00 01:00 00:00")["warnings"][0]["code"], "unsorted_times");
}
