//! Reads a request body as JSON, more strictly than `serde_json` does.

use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::problem::{Code, Error, Result, quote};

/// A parsed value takes some forty times the room of `0,`.
const MOST_VALUES: usize = 1_000_000;

/// An object takes some 400 bytes however small it is. The largest useful batch has a quarter of these.
const MOST_OBJECTS: usize = 100_000;
const MOST_MEMBERS: usize = 200_000;
const MOST_DEPTH: usize = 128;
/// A list this short is moved to a block of its exact size, since its spare room would be resident.
const SHORT_LIST: usize = 16_384;

/// What a document holds, counted before any of it is allocated.
#[derive(Default)]
pub struct Census {
    pub values: usize,
    pub longest_list: usize,
    objects: usize,
    members: usize,
    strings: usize,
    depth: usize,
    bytes: usize,
}

impl Census {
    /// Refuses a document that is past a limit.
    pub fn take(body: &[u8]) -> Result<Self> {
        let census = Self::count(without_mark(body));
        let limits = [
            (census.depth, MOST_DEPTH, "levels of nesting"),
            (census.values, MOST_VALUES, "JSON values"),
            (census.objects, MOST_OBJECTS, "JSON objects"),
            (census.members, MOST_MEMBERS, "fields in all JSON objects"),
        ];
        let Some((found, most, what)) = limits.into_iter().find(|(found, most, _)| found > most) else {
            return Ok(census);
        };
        // The counts mean nothing unless it is JSON. Skipping a value builds nothing and does not recurse.
        serde_json::from_slice::<IgnoredAny>(without_mark(body)).map_err(malformed)?;
        Err(Error::expected(Code::LimitExceeded, "", &format!("at most {most} {what}"), found))
    }

    /// Exact for valid JSON, and for the valid beginning of anything else.
    fn count(body: &[u8]) -> Self {
        let mut census = Self { values: 1, bytes: body.len(), ..Self::default() };
        let (mut lengths, mut depth, mut previous) = ([0; MOST_DEPTH + 1], 0, b' ');
        let mut bytes = body.iter().copied().filter(|byte| !byte.is_ascii_whitespace());
        while let Some(byte) = bytes.next() {
            if byte == b',' || (matches!(previous, b'[' | b'{') && !matches!(byte, b']' | b'}')) {
                let length = &mut lengths[depth.min(MOST_DEPTH)];
                *length += 1;
                census.values += 1;
                census.longest_list = census.longest_list.max(*length);
            }
            match byte {
                b'[' | b'{' => {
                    depth += 1;
                    lengths[depth.min(MOST_DEPTH)] = 0;
                    census.depth = census.depth.max(depth);
                    census.objects += usize::from(byte == b'{');
                }
                b']' | b'}' => depth = depth.saturating_sub(1),
                b':' => census.members += 1,
                b'"' => {
                    census.strings += 1;
                    while let Some(inner) = bytes.next().filter(|inner| *inner != b'"') {
                        if inner == b'\\' {
                            bytes.next();
                        }
                    }
                }
                _ => {}
            }
            previous = byte;
        }
        census
    }

    /// An upper estimate for the parsed document and the request that is made from it.
    pub fn parsed_bytes(&self) -> usize {
        (size_of::<Value>() + 24) * self.values
            + 400 * self.objects
            + 160 * self.members
            + 32 * self.strings
            + 2 * self.bytes
    }
}

/// For a body whose [`Census`] has been taken. Refuses repeated keys, of which one would be dropped silently.
pub fn parse(body: &[u8]) -> Result<Value> {
    Strict { depth: 0 }.read(without_mark(body)).map_err(malformed)
}

fn without_mark(body: &[u8]) -> &[u8] {
    body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body)
}

fn malformed(error: serde_json::Error) -> Error {
    Error::new(Code::MalformedJson, "", format!("The body is not valid JSON: {error}."))
}

#[derive(Clone, Copy)]
struct Strict {
    /// The lists and objects around the value.
    depth: usize,
}

impl Strict {
    fn read(self, text: &[u8]) -> serde_json::Result<Value> {
        let mut reader = serde_json::Deserializer::from_slice(text);
        de::Deserializer::deserialize_any(&mut reader, self).and_then(|value| reader.end().map(|()| value))
    }

    fn inner(self) -> Self {
        Self { depth: self.depth + 1 }
    }
}

impl<'de> DeserializeSeed<'de> for Strict {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, reader: D) -> std::result::Result<Value, D::Error> {
        // One of serde_json's readers opens only 127 levels, so the last level gets a reader of its own.
        if self.depth == MOST_DEPTH - 1 {
            return self.read(<&RawValue>::deserialize(reader)?.get().as_bytes()).map_err(de::Error::custom);
        }
        reader.deserialize_any(self)
    }
}

macro_rules! visit_plain {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E>(self, value: $type) -> std::result::Result<Value, E> {
            Ok(value.into())
        }
    )*};
}

impl<'de> Visitor<'de> for Strict {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a JSON value")
    }

    visit_plain!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_unit<E>(self) -> std::result::Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<Value, A::Error> {
        let read = std::iter::from_fn(|| items.next_element_seed(self.inner()).transpose());
        let mut list = read.collect::<std::result::Result<Vec<_>, _>>()?;
        if list.len() > SHORT_LIST {
            return Ok(Value::Array(list));
        }
        let mut exact = Vec::with_capacity(list.len());
        exact.append(&mut list);
        Ok(Value::Array(exact))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> std::result::Result<Value, A::Error> {
        let mut object = Map::new();
        while let Some(key) = members.next_key::<String>()? {
            if object.contains_key(&key) {
                return Err(de::Error::custom(format!("the key {} is repeated", quote(&key))));
            }
            object.insert(key, members.next_value_seed(self.inner())?);
        }
        Ok(Value::Object(object))
    }
}
