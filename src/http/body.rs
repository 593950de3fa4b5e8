//! Receives request bodies within bounds on their size, their time, and their total.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use http_body_util::BodyExt;

use super::budget::{Budget, Lease, Use};
use super::pool::overloaded;
use crate::problem::{Code, Error, Result, show};

/// A body up to this size may use the part of the budget that is kept for small requests.
pub const SMALL_BYTES: usize = 32 << 10;

pub struct Receiver {
    pub most_bytes: usize,
    pub timeout: Duration,
    pub budget: Arc<Budget>,
}

impl Receiver {
    /// The lease covers the body and the `head_bytes` that came before it.
    pub async fn receive(&self, head_bytes: usize, body: Body) -> Result<(Vec<u8>, Lease)> {
        let too_slow = |_| {
            Error::new(
                Code::RequestTimeout,
                "",
                format!("The body did not arrive within {} s.", show(self.timeout.as_secs_f64())),
            )
        };
        tokio::time::timeout(self.timeout, self.collect(head_bytes, body)).await.map_err(too_slow)?
    }

    async fn collect(&self, head_bytes: usize, mut body: Body) -> Result<(Vec<u8>, Lease)> {
        let mut lease = self.budget.lease();
        let mut admit = |size: usize| {
            self.check_size(size as u64)?;
            let purpose = if head_bytes + size > SMALL_BYTES { Use::Transit } else { Use::Small };
            lease.resize(head_bytes + size, purpose).then_some(()).ok_or_else(overloaded)
        };
        // Before the first read, which would answer `Expect: 100-continue`.
        self.check_size(body.size_hint().lower())?;
        admit(0)?;
        let mut bytes = Vec::new();
        while let Some(frame) = body.frame().await {
            let frame = frame.map_err(|_| Error::new(Code::MalformedJson, "", "The body was cut off."))?;
            let Some(data) = frame.data_ref() else { continue };
            // Only what has arrived counts, so that a client cannot take the budget with a promise.
            admit(bytes.len() + data.len())?;
            bytes.extend_from_slice(data);
        }
        Ok((bytes, lease))
    }

    fn check_size(&self, bytes: u64) -> Result<()> {
        if bytes <= self.most_bytes as u64 {
            return Ok(());
        }
        Err(Error::expected(Code::BodyTooLarge, "", &format!("a body of at most {} MB", self.most_bytes >> 20), "more"))
    }
}
