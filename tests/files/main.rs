//! The file readers under a cap on memory. A binary of its own, because it counts every allocation.

mod build;
mod fuzz;
mod quirks;

use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::Value;

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// Held by each test, since the heap is counted for all threads together.
fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The reply or the problem, which must come within `most_bytes` of heap.
#[track_caller]
fn read_within(most_bytes: usize, query: &str, file: &[u8]) -> Value {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    let text = runlength::call(&format!("/v1/series?{query}"), file).unwrap_or_else(|problem| problem.to_json());
    let peak = HEAP.peak_usage().saturating_sub(before);
    assert!(peak <= most_bytes, "{peak} bytes for {text:.200}");
    if peak > 20_000_000 {
        println!("{peak} bytes for {text:.200}");
    }
    serde_json::from_str(&text).unwrap()
}

#[test]
fn small_files_cannot_take_much_memory() {
    let _alone = alone();
    let row = "<row><c><v>1</v></c></row>";
    let format = format!(r#"<numFmts><numFmt numFmtId="164" formatCode="{}"/></numFmts>"#, "0".repeat(100_000));
    let styles = |xf: &str, count| format!("{format}<cellXfs>{}</cellXfs>", xf.repeat(count));
    let long = format!("<si><t>{}</t></si>", "x".repeat(190_000));
    let labelled =
        |rows| build::xlsx("", &long, "", &r#"<row><c t="s"><v>0</v></c><c><v>1</v></c></row>"#.repeat(rows));
    let repeated = r#"<table-row number-rows-repeated="1000000"><table-cell number-columns-repeated="999" value-type="float" value="1"/></table-row>"#;
    let euros = [&[0x80; 990][..], b",1\n"].concat().repeat(16_000);
    for (most_megabytes, file, is_refused) in [
        (5, build::xlsx(&styles(r#"<xf numFmtId="164"/>"#, 10_000), "", "", row), false),
        (5, build::xlsx(&styles("<xf/>", 3_000_000), "", "", row), true),
        (10, labelled(2000), false),
        (110, labelled(200_000), true),
        (5, build::ods(repeated), true),
        (
            5,
            build::xls(
                &build::record(0xfc, &[0xffff; 4]),
                &[65_534, 65_535].map(|row| build::whole(row, 255, 0, 1)).concat(),
            ),
            false,
        ),
        (110, euros, false),
    ] {
        let reply = read_within(most_megabytes * 1_000_000, "", &file);
        let expected = if is_refused { reply["code"] == "limit_exceeded" } else { reply["values"][0] == 1.0 };
        assert!(expected, "{:.300}", reply.to_string());
    }
    let commas = format!("{}1\n", ",".repeat(16_000_000));
    assert_eq!(read_within(20_000_000, "", commas.as_bytes())["code"], "unreadable_file");
}
