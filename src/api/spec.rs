//! The OpenAPI document: utoipa's output, put into the plain form that client generators handle.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use serde_json::{Map, Value, json};
use utoipa::openapi::OpenApi;

use super::format::Format;

const PREFIX: &str = "#/components/schemas/";

pub struct Spec {
    document: Value,
    text: OnceLock<String>,
}

/// An option in an operation's query.
pub struct Parameter<'a> {
    pub name: &'a str,
    pub description: &'a str,
    pub schema: &'a Value,
}

impl Spec {
    pub fn new(generated: &OpenApi) -> Self {
        Self { document: plain_document(generated), text: OnceLock::new() }
    }

    pub fn text(&self) -> &str {
        self.text.get_or_init(|| format!("{:#}\n", self.document))
    }

    /// A schema by its name or reference.
    pub fn schema(&self, name: &str) -> &Value {
        &self.document["components"]["schemas"][name.trim_start_matches(PREFIX)]
    }

    pub fn dereference<'a>(&'a self, candidate: &'a Value) -> &'a Value {
        candidate["$ref"].as_str().map_or(candidate, |reference| self.schema(reference))
    }

    pub fn operation(&self, name: &str) -> &Value {
        &self.document["paths"][format!("/v1/{name}")]["post"]
    }

    pub fn parameters(&self, operation: &str) -> impl Iterator<Item = Parameter<'_>> {
        let listed = self.operation(operation)["parameters"].as_array().into_iter().flatten();
        listed.filter(|parameter| parameter["in"] == "query").map(|parameter| Parameter {
            name: parameter["name"].as_str().unwrap_or_default(),
            description: parameter["description"].as_str().unwrap_or_default(),
            schema: self.dereference(&parameter["schema"]),
        })
    }

    /// The spec's own copy of a path, which is safe to log.
    pub fn known_path(&self, path: &str) -> Option<&str> {
        self.document["paths"].as_object()?.get_key_value(path).map(|(known, _)| known.as_str())
    }
}

/// Whether a path needs a key, where the service has some.
pub fn is_guarded(path: &str) -> bool {
    path.starts_with("/v1") || path == "/metrics"
}

/// A request from examples/, for an operation's description.
pub fn example(text: &str) -> Value {
    serde_json::from_str(text).expect("the examples are JSON")
}

fn plain_document(generated: &OpenApi) -> Value {
    let mut document = serde_json::to_value(generated).expect("utoipa's types serialise");
    let mut schemas = document["components"]["schemas"].as_object().cloned().unwrap_or_default();
    // Vectors have types of their own in the code, and to clients are one more kind of noise.
    let of_vectors = schemas["VectorNoise"]["oneOf"].as_array().cloned().unwrap_or_default();
    schemas["Noise"]["oneOf"].as_array_mut().into_iter().for_each(|laws| laws.extend(of_vectors.clone()));
    let originals = schemas.clone();
    for (name, schema) in &originals {
        let mut schema = flattened(schema, &originals);
        name_variants(name, &mut schema, &mut schemas);
        schemas[name] = schema;
    }
    schemas.values_mut().for_each(drop_null_from_optional_fields);

    for item in document["paths"].as_object_mut().into_iter().flat_map(Map::values_mut) {
        if let Some(file) = item.pointer_mut("/post/requestBody/content/application~1octet-stream") {
            file["schema"] = json!({"type": "string", "format": "binary"});
        }
        let parameters = item.pointer_mut("/post/parameters").and_then(Value::as_array_mut);
        parameters.into_iter().flatten().for_each(|parameter| drop_null(&mut parameter["schema"]));
    }

    add_security(&mut document);
    add_formats(&mut document);

    let operations = document["paths"].as_object().into_iter().flatten().map(|(_, item)| &item["post"]["requestBody"]);
    let mut in_requests = BTreeSet::new();
    operations.for_each(|body| collect_references(body, &schemas, &mut in_requests));
    for name in in_requests {
        if schemas[&name]["properties"].is_object() {
            schemas[&name]["additionalProperties"] = false.into();
        }
    }
    let mut used = BTreeSet::new();
    collect_references(&document["paths"], &schemas, &mut used);
    schemas.retain(|name, _| used.contains(name));
    schemas.sort_keys();
    document["components"]["schemas"] = schemas.into();
    document
}

/// Every route that takes a `format` answers in all of them.
fn add_formats(document: &mut Value) {
    let operations =
        document["paths"].as_object_mut().into_iter().flat_map(Map::values_mut).filter_map(|item| item.get_mut("post"));
    for operation in operations.filter(|operation| {
        operation["parameters"].as_array().into_iter().flatten().any(|parameter| parameter["name"] == "format")
    }) {
        for format in Format::ALL.into_iter().filter(|format| *format != Format::Json) {
            operation["responses"]["200"]["content"][format.media_type()] = json!({"schema": {"type": "string"}});
        }
    }
}

/// A key is needed only where the service was started with some.
fn add_security(document: &mut Value) {
    document["components"]["securitySchemes"] = json!({"apiKey": {"type": "http", "scheme": "bearer"}});
    for (path, item) in document["paths"].as_object_mut().into_iter().flatten() {
        for operation in item.as_object_mut().into_iter().flat_map(Map::values_mut).filter(|_| is_guarded(path)) {
            operation["security"] = json!([{}, {"apiKey": []}]);
        }
    }
}

/// Merges the `allOf` that `#[serde(flatten)]` gives, into one object or into each variant of a union.
fn flattened(schema: &Value, schemas: &Map<String, Value>) -> Value {
    let Some(parts) = schema["allOf"].as_array() else { return schema.clone() };
    let mut variants = vec![json!({"type": "object", "required": [], "properties": {}})];
    for part in parts {
        let part = part["$ref"].as_str().map_or(part, |name| &schemas[name.trim_start_matches(PREFIX)]);
        let part = flattened(part, schemas);
        variants = match part["oneOf"].as_array() {
            Some(choices) => choices.iter().map(|choice| merged(choice, &variants[0])).collect(),
            None => variants.iter().map(|variant| merged(variant, &part)).collect(),
        };
    }
    let mut whole = if variants.len() == 1 { variants.remove(0) } else { json!({"oneOf": variants}) };
    if let Some(description) = schema.get("description") {
        whole["description"] = description.clone();
    }
    whole
}

fn merged(base: &Value, more: &Value) -> Value {
    let mut both = base.clone();
    for (name, property) in more["properties"].as_object().into_iter().flatten() {
        both["properties"][name] = property.clone();
    }
    both["required"] = [base, more].iter().filter_map(|part| part["required"].as_array()).flatten().cloned().collect();
    both
}

/// Gives each variant of a tagged union a schema of its own, and the union a discriminator.
fn name_variants(union: &str, schema: &mut Value, schemas: &mut Map<String, Value>) {
    let mut mapping = Map::new();
    for variant in schema.get_mut("oneOf").and_then(Value::as_array_mut).into_iter().flatten() {
        let Some(tag) = variant["properties"]["type"]["enum"][0].as_str().map(str::to_owned) else { continue };
        let capitalised: String = tag.split('_').map(|word| word[..1].to_uppercase() + &word[1..]).collect();
        let reference = format!("{PREFIX}{capitalised}{union}");
        schemas.insert(format!("{capitalised}{union}"), std::mem::replace(variant, json!({"$ref": reference})));
        mapping.insert(tag, reference.into());
    }
    if !mapping.is_empty() {
        schema["discriminator"] = json!({"propertyName": "type", "mapping": mapping});
    }
}

/// An optional field is left out of a reply, never `null`.
fn drop_null_from_optional_fields(schema: &mut Value) {
    let required = schema["required"].as_array().cloned().unwrap_or_default();
    for (name, property) in schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten() {
        if !required.iter().any(|entry| entry == name) {
            drop_null(property);
        }
    }
}

fn drop_null(property: &mut Value) {
    if let Some(kind) = property["type"].as_array().and_then(|kinds| kinds.iter().find(|kind| *kind != "null")) {
        property["type"] = kind.clone();
    }
    if let Some(choice) =
        property["oneOf"].as_array().and_then(|choices| choices.iter().find(|choice| choice["type"] != "null"))
    {
        *property = choice.clone();
    }
}

fn collect_references(node: &Value, schemas: &Map<String, Value>, names: &mut BTreeSet<String>) {
    match node {
        Value::String(text) => {
            if let Some(name) = text.strip_prefix(PREFIX)
                && names.insert(name.to_owned())
            {
                collect_references(&schemas[name], schemas, names);
            }
        }
        Value::Array(items) => items.iter().for_each(|item| collect_references(item, schemas, names)),
        Value::Object(members) => members.values().for_each(|member| collect_references(member, schemas, names)),
        _ => {}
    }
}
