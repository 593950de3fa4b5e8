//! Checksums as one string, of eight hexadecimal digits each.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serializer};

pub fn serialize<S: Serializer>(prints: &[u32], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&prints.iter().map(|print| format!("{print:08x}")).collect::<String>())
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u32>, D::Error> {
    let text = String::deserialize(deserializer)?;
    let print = |start: usize| u32::from_str_radix(text.get(start..start + 8)?, 16).ok();
    let prints: Option<Vec<u32>> = (0..text.len()).step_by(8).map(print).collect();
    prints.ok_or_else(|| D::Error::custom("damaged checksums"))
}
