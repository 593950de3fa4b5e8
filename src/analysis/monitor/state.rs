//! The state that a client keeps between calls.
//!
//! Users store it, so every version ever issued must open for good. To change what is stored, add a version, convert the
//! older ones where they are opened, and add a sample to tests/formats/.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::analysis::{Fault, Result};

/// Of charts of single values. Those of vectors count from 101.
pub const NEWEST_VERSION: u64 = 3;
pub const VECTOR_VERSION: u64 = 101;
/// The largest count that every JSON client holds exactly.
pub const MOST_POINTS: u64 = 1 << 53;

/// Where a chart stands. Store it and send it back unchanged.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct MonitorState {
    pub version: u64,
    /// Opaque, so that no client's JSON library rounds the numbers in it.
    pub data: String,
}

impl MonitorState {
    /// A big-endian CRC-32 and then JSON, in URL-safe Base64.
    pub(super) fn seal(version: u64, stored: &impl Serialize) -> Self {
        let json = serde_json::to_vec(stored).expect("a state serialises");
        Self { version, data: URL_SAFE_NO_PAD.encode([&crc32fast::hash(&json).to_be_bytes()[..], &json].concat()) }
    }

    pub(super) fn open<T: DeserializeOwned>(&self, is_sound: impl Fn(&T) -> bool) -> Result<T> {
        let bytes = URL_SAFE_NO_PAD.decode(&self.data).unwrap_or_default();
        let json = bytes.split_first_chunk().filter(|(sum, json)| u32::from_be_bytes(**sum) == crc32fast::hash(json));
        json.and_then(|(_, json)| serde_json::from_slice(json).ok()).filter(is_sound).ok_or(Fault::DamagedState)
    }
}
