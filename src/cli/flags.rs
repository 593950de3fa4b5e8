//! An operation's query parameters as flags, so that a new option needs no code here.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgMatches, value_parser};

use crate::api::api;
use crate::api::spec::Parameter;

pub fn of(operation: &str) -> impl Iterator<Item = Arg> {
    api().spec.parameters(operation).map(flag)
}

/// The query that the given flags stand for.
pub fn query(operation: &str, given: &ArgMatches) -> String {
    let pairs = api()
        .spec
        .parameters(operation)
        .filter_map(|Parameter { name, .. }| Some((name, given.get_one::<String>(name)?)));
    form_urlencoded::Serializer::new(String::new()).extend_pairs(pairs).finish()
}

/// Every value ends as a query's text. Numbers are parsed first, since a flag may say `.5` or `+3` and a query may not.
fn flag(Parameter { name, description, schema }: Parameter<'static>) -> Arg {
    let flag = Arg::new(name)
        .long(name.replace('_', "-"))
        .value_name(name.to_uppercase())
        .help(description.replace('\n', " "));
    if let Some(words) = schema["enum"].as_array().filter(|_| schema["type"] == "string") {
        return flag.value_parser(PossibleValuesParser::new(words.iter().filter_map(|word| word.as_str())));
    }
    match schema["type"].as_str() {
        // Without the equals sign, `--reset data.csv` would take the file for its value.
        Some("boolean") => {
            flag.value_parser(["true", "false"]).num_args(0..=1).require_equals(true).default_missing_value("true")
        }
        Some("integer") if schema["minimum"].as_f64().is_some_and(|least| least >= 0.0) => {
            flag.allow_negative_numbers(true).value_parser(value_parser!(u64).map(|count| count.to_string()))
        }
        Some("integer") => {
            flag.allow_negative_numbers(true).value_parser(value_parser!(i64).map(|whole| whole.to_string()))
        }
        Some("number") => flag
            .allow_negative_numbers(true)
            .value_parser(|text: &str| text.parse().map(|number: f64| format!("{number:?}"))),
        _ => flag.allow_negative_numbers(true),
    }
}
