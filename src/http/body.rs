//! Receives request bodies within bounds on their size, their time, and their total.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, HttpBody};
use http_body_util::BodyExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::pool::overloaded;
use crate::problem::{Code, Error, Result, show};

/// A body up to this size does not count towards the total, so large uploads cannot shut out small requests.
pub const SMALL_BYTES: usize = 32 << 10;
/// The total that is held at once, in largest bodies.
const BODIES_AT_ONCE: usize = 4;

pub struct Receiver {
    most_bytes: usize,
    timeout: Duration,
    room: Arc<Semaphore>,
}

pub struct Received {
    pub bytes: Vec<u8>,
    _room: Option<OwnedSemaphorePermit>,
}

impl Receiver {
    pub fn new(most_bytes: usize, timeout: Duration) -> Self {
        Self { most_bytes, timeout, room: Arc::new(Semaphore::new(BODIES_AT_ONCE * most_bytes)) }
    }

    pub async fn receive(&self, body: Body) -> Result<Received> {
        let too_slow = |_| {
            Error::new(
                Code::RequestTimeout,
                "",
                format!("The body did not arrive within {} s.", show(self.timeout.as_secs_f64())),
            )
        };
        tokio::time::timeout(self.timeout, self.collect(body)).await.map_err(too_slow)?
    }

    async fn collect(&self, mut body: Body) -> Result<Received> {
        let (mut bytes, mut room) = (Vec::new(), None::<OwnedSemaphorePermit>);
        // A client that is still sending would miss the refusal, so what is not far too much is read and dropped.
        let (mut size, mut refusal) = (0, None);
        let hopeless = 4 * self.most_bytes;
        let too_large = || {
            Error::expected(Code::BodyTooLarge, "", &format!("a body of at most {} MB", self.most_bytes >> 20), "more")
        };
        if body.size_hint().lower() > hopeless as u64 {
            return Err(too_large());
        }
        while let Some(frame) = body.frame().await {
            let frame = frame.map_err(|_| Error::new(Code::MalformedJson, "", "The body was cut off."))?;
            let Some(data) = frame.data_ref() else { continue };
            size += data.len();
            if size > hopeless {
                return Err(too_large());
            }
            if size > self.most_bytes {
                refusal = Some(too_large());
            } else if size > SMALL_BYTES && refusal.is_none() {
                match (self.room.clone().try_acquire_many_owned(data.len() as u32), &mut room) {
                    (Ok(more), Some(held)) => held.merge(more),
                    (Ok(first), None) => room = Some(first),
                    (Err(_), _) => refusal = Some(overloaded()),
                }
            }
            match refusal {
                None => bytes.extend_from_slice(data),
                Some(_) => (bytes, room) = (Vec::new(), None),
            }
        }
        refusal.map_or(Ok(Received { bytes, _room: room }), Err)
    }
}
