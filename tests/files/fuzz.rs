//! Files that are well formed in outline, with odd counts, addresses and contents.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::{alone, build, read_within};

const COUNTS: &str = "1|1|1|1|1|2|3|0|-1|999|4294967295|1e400|NaN|0.5|45352|";
const TEXTS: &str = "1.5|2|3|4|\"|\"a|3\"|24:00|1:30|99:59:60|29/02/2567|2024-01-01 23:59:60|£1|\u{feff}|é|NA|";

/// One to eight pieces, with a count for each `#` and a text for each `$`.
fn compose(random: &mut Random, pieces: &[&str]) -> String {
    let mut text = String::new();
    for _ in 0..random.random_range(1..9) {
        for symbol in pieces[random.random_range(..pieces.len())].chars() {
            let choices: Vec<&str> = if symbol == '#' { COUNTS } else { TEXTS }.split('|').collect();
            match symbol {
                '#' | '$' => text += choices[random.random_range(..choices.len())],
                _ => text.push(symbol),
            }
        }
    }
    text
}

fn xls_record(random: &mut Random) -> Vec<u8> {
    const KINDS: [u16; 14] = [6, 0x22, 0x3c, 0x7d, 0x85, 0xbd, 0xe0, 0xfc, 0xfd, 0x203, 0x204, 0x208, 0x27e, 0x41e];
    let words = [(); 11].map(|()| [0, 0, 1, 2, 14, 0x4000, 0xffff][random.random_range(..7_usize)]);
    build::record(KINDS[random.random_range(..KINDS.len())], &words[..random.random_range(4..12)])
}

#[test]
fn odd_files_give_a_series_or_a_problem_in_little_memory() {
    let _alone = alone();
    let random = &mut Random::seed_from_u64(9);
    let mut answered = [0; 4];
    for round in 0..6000 {
        let mut file = match round % 4 {
            0 => compose(random, &["$,$\n", "$,#\n", "#,$\n", "$\n"]).into_bytes(),
            1 => build::xlsx(
                &format!(
                    "<cellXfs>{}</cellXfs>",
                    compose(random, &["<xf numFmtId='#'/>", "<xf numFmtId='45'/>", "<xf numFmtId='71'/>"])
                ),
                &compose(random, &["<si><t>$</t></si>"]),
                &compose(random, &["<col min='1' max='#' hidden='#'/>", "", "", ""]),
                &compose(
                    random,
                    &[
                        "<row><c s='#'><v>#</v></c></row>",
                        "<row><c><f/><v>#</v></c></row>",
                        "<row r='#'><c r='B#' t='s'><v>#</v></c></row>",
                    ],
                ),
            ),
            2 => build::ods(&compose(
                random,
                &[
                    "<table-row number-rows-repeated='#'><table-cell value-type='float' value='#'/></table-row>",
                    "<table-row><table-cell number-columns-repeated='#'><p>$</p></table-cell></table-row>",
                    "<table-row><table-cell value-type='time' time-value='PT#S'/></table-row>",
                ],
            )),
            _ => build::xls(
                &xls_record(random),
                &[build::whole(3, 0, 0, 5), xls_record(random), xls_record(random)].concat(),
            ),
        };
        if random.random_bool(0.2) {
            let at = random.random_range(..file.len());
            file[at] = random.random();
        }
        let reply = read_within(40_000_000, "", &file);
        match reply["values"].as_array() {
            Some(values) => {
                assert!(values.len() <= 200_000 && values.iter().any(|value| value.is_number()), "round {round}");
                answered[round % 4] += 1;
            }
            None => assert_eq!(reply["status"], 422, "round {round}: {reply}"),
        }
    }
    assert!(answered.iter().all(|count| *count > 50), "only {answered:?} got past the checks");
}
