//! Ordinary files that are easy to misread.

use serde_json::{Value, json};

use crate::build::{ods, record, whole, xls, xlsx};
use crate::{alone, read_within};

#[track_caller]
fn check(file: impl AsRef<[u8]>, values: Value, codes: &[&str]) -> Value {
    let reply = read_within(10_000_000, "", file.as_ref());
    assert_eq!(reply["values"], values, "{reply}");
    let found: Vec<&Value> = reply["warnings"].as_array().unwrap().iter().map(|warning| &warning["code"]).collect();
    assert_eq!(found, codes, "{reply}");
    reply
}

#[test]
fn text_files_keep_their_rows_symbols_and_times() {
    let _alone = alone();
    check("x,note\n5,\"\n3,ok\n4,\"\n", json!([5.0, 3.0, 4.0]), &["stray_quotes"]);
    check("x,note\n5,\"a\nb, c\"\n3,ok\n", json!([5.0, 3.0]), &[]);
    check(b"x\n\xa35\n\xa33\n", json!([5.0, 3.0]), &["encoding_guessed", "units_removed"]);
    assert_eq!(check(b"d \xb5m\n5\n3\n", json!([5.0, 3.0]), &["encoding_guessed"])["column"], "d µm");
    let cycles = check("cycle\n1:30\n75:00\n0:01:28.5\n", json!([90.0, 4500.0, 88.5]), &["durations_in_seconds"]);
    assert_eq!(cycles["unit"], "seconds");
    let times = check("t,x\n2016-12-31 23:59:60,5\n2016-12-31 24:00,3\n", json!([5.0, 3.0]), &[]);
    assert_eq!(times["time"], json!(["2016-12-31T23:59:60", "2017-01-01T00:00:00"]));
    let thai = check("date,x\n29/02/2567,5\n1 มี.ค. 2567,3\n", json!([5.0, 3.0]), &["buddhist_era"]);
    assert_eq!(thai["time"], json!(["2024-02-29", "2024-03-01"]));
}

#[test]
fn xlsx_formats_formulas_and_hidden_cells_are_heeded() {
    let _alone = alone();
    let styled = |id| format!("<cellXfs><xf numFmtId='{id}'/><xf/></cellXfs>");
    for (id, value, code) in
        [(45, 43_200.0, "durations_in_seconds"), (46, 0.5, "durations_in_days"), (9, 0.5, "percent_as_fraction")]
    {
        let rows = "<row><c t='str'><v>cycle</v></c></row><row><c><v>0.5</v></c></row>";
        check(xlsx(&styled(id), "", "", rows), json!([value]), &[code]);
    }
    let dated = "<row><c><v>45352</v></c><c s='1'><v>5</v></c><c r='XFD1' t='str'><v> </v></c></row>";
    assert_eq!(check(xlsx(&styled(71), "", "", dated), json!([5.0]), &[])["time"], json!(["2024-03-01"]));
    let rows = "<row><c><v>7</v></c><c><v>5</v></c></row><row hidden='1'><c><v>9</v></c><c><f/><v>0</v></c></row>";
    let codes = ["hidden_columns", "hidden_rows", "uncalculated_formulas", "missing_values"];
    check(xlsx("", "", "<col min='1' max='1' hidden='1'/>", rows), json!([5.0, null]), &codes);
}

#[test]
fn xls_and_ods_are_read() {
    let _alone = alone();
    let styles = [record(0xe0, &[0, 0]), record(0xe0, &[0, 14])].concat();
    let cells = [whole(1, 0, 1, 45_353), whole(1, 1, 0, 3), whole(0, 0, 1, 45_352), whole(0, 1, 0, 5)].concat();
    assert_eq!(check(xls(&styles, &cells), json!([5.0, 3.0]), &[])["time"], json!(["2024-03-01", "2024-03-02"]));
    let hidden = record(0x208, &[1, 0, 2, 255, 0, 0, 0x20, 0]);
    check(xls(&styles, &[hidden, cells].concat()), json!([5.0, 3.0]), &["hidden_rows"]);
    let rows = "<table-row number-rows-repeated='2'><table-cell value-type='float' value='5'/></table-row>\
                <table-row number-rows-repeated='1048000'><table-cell number-columns-repeated='16384'/></table-row>";
    check(ods(rows), json!([5.0, 5.0]), &[]);
}
