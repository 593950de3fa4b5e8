//! Reads a query string against the parameters that the spec gives its route.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::{Spec, shape};
use crate::problem::{Code, Error, Result};

/// As much as the head of an HTTP request can hold. Only a batch could send more.
const MOST_BYTES: usize = 64 << 10;

/// Checked parameters. An error's pointer is `/` and the parameter's name.
pub struct Query(Value);

impl Query {
    pub fn parse(spec: &Spec, operation: &str, query: &str) -> Result<Self> {
        if query.len() > MOST_BYTES {
            let expected = format!("a query of at most {MOST_BYTES} bytes");
            return Err(Error::expected(Code::LimitExceeded, "", &expected, query.len()));
        }
        let named = spec.parameters(operation).map(|parameter| (parameter.name.to_owned(), parameter.schema.clone()));
        let schema = json!({"type": "object", "properties": named.collect::<Map<_, _>>()});
        let mut given = Map::new();
        for (name, text) in form_urlencoded::parse(query.as_bytes()) {
            let is_text = shape::has_type(&schema["properties"][&*name], "string");
            let number = serde_json::from_str(&text).map(Value::Number);
            let typed = number.or_else(|_| serde_json::from_str(&text).map(Value::Bool)).ok().filter(|_| !is_text);
            if given.insert(name.to_string(), typed.unwrap_or_else(|| text.into())).is_some()
                && !schema["properties"][&*name].is_null()
            {
                return Err(Error::invalid(&format!("/{name}"), "one value", "several"));
            }
        }
        let mut given = given.into();
        shape::check_against(spec, &schema, &mut given)?;
        Ok(Self(given))
    }

    /// The parameters that `T` has.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.0).map_err(|error| Error::new(Code::InvalidParameter, "", error.to_string()))
    }
}
