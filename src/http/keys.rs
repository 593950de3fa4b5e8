//! Optional bearer keys for `/v1` and `/metrics`.

use axum::http::{HeaderMap, header};
use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};

use crate::api::spec::is_guarded;
use crate::problem::{Code, Error, Result};

/// Digests have one length, so a comparison's time tells nothing even of a key's length.
pub struct Keys(Vec<[u8; 32]>);

impl Keys {
    pub fn new(keys: &[String]) -> Self {
        Self(keys.iter().map(|key| Sha256::digest(key).into()).collect())
    }

    pub fn check(&self, path: &str, headers: &HeaderMap) -> Result<()> {
        if self.0.is_empty() || !is_guarded(path) {
            return Ok(());
        }
        let refusal = |found: &str| {
            Error::new(
                Code::Unauthorized,
                "",
                format!("Expected the header `Authorization: Bearer <API key>`, found {found}."),
            )
        };
        let (scheme, key) = headers
            .get(header::AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.split_once(' '))
            .ok_or_else(|| refusal("no key"))?;
        let digest: [u8; 32] = Sha256::digest(key.trim()).into();
        let is_known = self.0.iter().fold(Choice::from(0), |found, known| found | known.ct_eq(&digest));
        if scheme.eq_ignore_ascii_case("bearer") && bool::from(is_known) { Ok(()) } else { Err(refusal("another key")) }
    }
}
