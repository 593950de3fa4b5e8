//! Checks a request's shape against the OpenAPI spec before serde sees it.
//!
//! Serde loses the path inside tagged and flattened objects. Walking the spec gives every error
//! its pointer, and keeps what is accepted equal to what is documented. Ranges are the model's job.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::Spec;
use crate::problem::{Code, Error, Result, quote};

/// Reads a request. `null` counts as absent, and `1e5` as a whole number.
pub fn read<T: DeserializeOwned + ToSchema>(spec: &Spec, mut value: Value) -> Result<T> {
    check_against(spec, spec.schema(&T::name()), &mut value)?;
    serde_json::from_value(value).map_err(|error| Error::new(Code::InvalidParameter, "", error.to_string()))
}

pub fn check_against(spec: &Spec, schema: &Value, value: &mut Value) -> Result<()> {
    check(spec, schema, value, &Path::Root)
}

/// Becomes a string only when there is an error.
enum Path<'a> {
    Root,
    Field(&'a Path<'a>, &'a str),
    Item(&'a Path<'a>, usize),
}

impl Path<'_> {
    fn pointer(&self) -> String {
        match self {
            Self::Root => String::new(),
            Self::Field(parent, name) => {
                let name: String = name.chars().take(200).collect();
                format!("{}/{}", parent.pointer(), name.replace('~', "~0").replace('/', "~1"))
            }
            Self::Item(parent, index) => format!("{}/{index}", parent.pointer()),
        }
    }
}

fn check(spec: &Spec, schema: &Value, value: &mut Value, path: &Path) -> Result<()> {
    let schema = spec.dereference(schema);
    if let Some(choices) = schema["oneOf"].as_array() {
        let chosen = match (schema["discriminator"]["mapping"].as_object(), &*value) {
            (Some(mapping), Value::Object(object)) => Some(tagged_variant(spec, mapping, object, path)?),
            _ => choices.iter().find(|choice| fits(spec.dereference(choice), value)),
        };
        return check(spec, chosen.ok_or_else(|| mismatch(spec, schema, value, path))?, value, path);
    }
    if !fits(schema, value) {
        return Err(mismatch(spec, schema, value, path));
    }
    match value {
        Value::Object(object) if schema["properties"].is_object() => check_members(spec, schema, object, path),
        Value::Array(items) => {
            let item_schema = &schema["items"];
            items
                .iter_mut()
                .enumerate()
                .try_for_each(|(index, item)| check(spec, item_schema, item, &Path::Item(path, index)))
        }
        Value::Number(number) if number.is_f64() && has_type(schema, "integer") => {
            let whole = number.as_f64().filter(|whole| *whole < u64::MAX as f64);
            let too_large =
                || Error::expected(Code::LimitExceeded, &path.pointer(), "a whole number below 2^64", &number);
            *number = (whole.ok_or_else(too_large)? as u64).into();
            Ok(())
        }
        _ => Ok(()),
    }
}

fn tagged_variant<'a>(
    spec: &'a Spec,
    mapping: &Map<String, Value>,
    object: &Map<String, Value>,
    path: &Path,
) -> Result<&'a Value> {
    let tag = object.get("type");
    if let Some(reference) = tag.and_then(Value::as_str).and_then(|tag| mapping.get(tag)).and_then(Value::as_str) {
        return Ok(spec.schema(reference));
    }
    let misspelt =
        object.keys().find(|key| tag.is_none() && strsim::damerau_levenshtein(&key.to_lowercase(), "type") <= 1);
    if let Some(key) = misspelt {
        return Err(unknown_field(&Path::Field(path, key).pointer(), key, &["type"]));
    }
    let expected = one_of(mapping.keys().map(String::as_str));
    let found = tag.map_or("nothing".to_owned(), describe);
    Err(Error::invalid(&Path::Field(path, "type").pointer(), &expected, found).settled_by(mapping.keys()))
}

fn check_members(spec: &Spec, schema: &Value, object: &mut Map<String, Value>, path: &Path) -> Result<()> {
    let properties = &schema["properties"];
    if let Some(unknown) = object.keys().find(|key| properties.get(key).is_none()) {
        let known: Vec<&str> = properties.as_object().into_iter().flatten().map(|(name, _)| name.as_str()).collect();
        return Err(unknown_field(&Path::Field(path, unknown).pointer(), unknown, &known));
    }
    object.retain(|_, member| !member.is_null());
    let mut required = schema["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
    if let Some(missing) = required.find(|name| !object.contains_key(*name)) {
        let expected = expectation(spec, &properties[missing]);
        return Err(Error::invalid(&Path::Field(path, missing).pointer(), &expected, "nothing"));
    }
    object.iter_mut().try_for_each(|(name, member)| check(spec, &properties[name], member, &Path::Field(path, name)))
}

fn unknown_field(pointer: &str, name: &str, known: &[&str]) -> Error {
    let typed: String = name.chars().take(40).flat_map(char::to_lowercase).collect();
    let likeness =
        |known: &str| strsim::normalized_damerau_levenshtein(&typed, known) + strsim::jaro_winkler(&typed, known);
    let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let hint = match (textbook_advice(&typed), nearest) {
        (Some(advice), _) => advice.to_owned(),
        (_, Some(nearest)) => {
            format!("The nearest known name is `{nearest}`; expected {}.", one_of(known.iter().copied()))
        }
        (_, None) => "Expected none.".to_owned(),
    };
    Error::new(Code::UnknownField, pointer, format!("Unknown field {}. {hint}", quote(name)))
}

/// Where the symbols of the textbooks go. The nearest name by spelling would be one in other units.
fn textbook_advice(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "k" => "A CUSUM's k in standard deviations is `chart.allowance`. In the data's units it is `chart.reference`.",
        "h" => "A CUSUM's h in standard deviations is `limits.width`. In the data's units it is `limits.upper`.",
        "l" => "A limit's L, in standard deviations of the statistic, is `limits.width`.",
        "ucl" | "lcl" => "Limits in the statistic's units are `limits.upper` and `limits.lower`.",
        _ => return None,
    })
}

pub fn has_type(schema: &Value, name: &str) -> bool {
    match &schema["type"] {
        Value::Array(types) => types.iter().any(|entry| entry == name),
        other => other == name,
    }
}

/// Whether the value is of the schema's type, without looking inside it.
fn fits(schema: &Value, value: &Value) -> bool {
    match value {
        _ if schema["type"].is_null() => true,
        Value::Null => has_type(schema, "null"),
        Value::Bool(_) => has_type(schema, "boolean"),
        Value::Number(number) => {
            let is_count = number.as_f64().is_some_and(|number| number >= 0.0 && number.fract() == 0.0);
            has_type(schema, "number") || (is_count && has_type(schema, "integer"))
        }
        Value::String(_) => {
            has_type(schema, "string") && schema["enum"].as_array().is_none_or(|names| names.contains(value))
        }
        Value::Array(_) => has_type(schema, "array"),
        Value::Object(_) => has_type(schema, "object"),
    }
}

fn mismatch(spec: &Spec, schema: &Value, value: &Value, path: &Path) -> Error {
    let names = spec.dereference(schema)["enum"].as_array().into_iter().flatten().filter_map(Value::as_str);
    Error::invalid(&path.pointer(), &expectation(spec, schema), describe(value)).settled_by(names)
}

fn expectation(spec: &Spec, schema: &Value) -> String {
    let schema = spec.dereference(schema);
    if let Some(names) = schema["enum"].as_array() {
        return one_of(names.iter().filter_map(Value::as_str));
    }
    if schema["discriminator"].is_object() {
        return "an object with a `type`".to_owned();
    }
    if let Some(choices) = schema["oneOf"].as_array() {
        return choices.iter().map(|choice| expectation(spec, choice)).collect::<Vec<_>>().join(" or ");
    }
    if schema["type"].is_null() {
        return "a value".to_owned();
    }
    let words = [
        ("number", "a number"),
        ("integer", "a whole number (0 or more)"),
        ("boolean", "true or false"),
        ("string", "a string"),
        ("array", "a list"),
        ("object", "an object"),
        ("null", "null"),
    ];
    words.iter().filter(|(name, _)| has_type(schema, name)).map(|(_, words)| *words).collect::<Vec<_>>().join(" or ")
}

fn one_of<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
    if let [only] = &names[..] { only.clone() } else { format!("one of {}", names.join(", ")) }
}

fn describe(value: &Value) -> String {
    match value {
        Value::String(text) => format!("the string {}", quote(text)),
        Value::Array(_) => "a list".to_owned(),
        Value::Object(_) => "an object".to_owned(),
        plain => plain.to_string(),
    }
}
