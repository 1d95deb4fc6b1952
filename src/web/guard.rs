//! Checking secrets, and reading bodies within bounds of size, time and memory.

use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::http::{HeaderMap, StatusCode, header};
use futures::StreamExt;
use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Reply;

pub const UNAUTHORIZED: Reply = (StatusCode::UNAUTHORIZED, "wrong secret");
pub const BAD_BODY: Reply = (StatusCode::BAD_REQUEST, "the body is not what this service sends");
const TOO_LARGE: Reply = (StatusCode::PAYLOAD_TOO_LARGE, "the body is over 1 MB");
const TOO_SLOW: Reply = (StatusCode::REQUEST_TIMEOUT, "the body came too slowly");
const BUSY: Reply = (StatusCode::SERVICE_UNAVAILABLE, "too many bodies at once");

const LARGEST_BODY: usize = 1_000_000;
const SLOWEST_BODY: Duration = Duration::from_secs(5);
/// How many bytes of bodies may be in memory at once. Known senders and strangers each get this
/// many.
const MOST_BYTES_HELD: usize = 2 * LARGEST_BODY;

/// Compares digests, so that not even the secret's length shows in the time taken.
pub fn is_secret(secret: &SecretString, offered: &[u8]) -> bool {
    Sha256::digest(secret.expose_secret()).ct_eq(&Sha256::digest(offered)).into()
}

/// Returns what follows `scheme` in the `Authorization` header.
pub fn credentials<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (sent_scheme, credentials) =
        headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    sent_scheme.eq_ignore_ascii_case(scheme).then_some(credentials.trim())
}

/// Limits the memory that request bodies take. A signature can be checked only after the body is
/// read, so strangers have a separate limit and cannot crowd out a sender who has shown the secret.
#[derive(Clone)]
pub struct Bodies {
    known: Arc<Semaphore>,
    strangers: Arc<Semaphore>,
}

impl Default for Bodies {
    fn default() -> Self {
        Self {
            known: Arc::new(Semaphore::new(MOST_BYTES_HELD)),
            strangers: Arc::new(Semaphore::new(MOST_BYTES_HELD)),
        }
    }
}

impl Bodies {
    pub async fn read(
        &self,
        headers: &HeaderMap,
        body: Body,
        is_known: bool,
    ) -> Result<Vec<u8>, Reply> {
        let declared = headers
            .get(header::CONTENT_LENGTH)
            .and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
        if declared > Some(LARGEST_BODY) {
            return Err(TOO_LARGE);
        }
        let room = if is_known { &self.known } else { &self.strangers };
        let read = async {
            let mut chunks = body.into_data_stream();
            let mut bytes = Vec::new();
            let mut held = Vec::<OwnedSemaphorePermit>::new();
            while let Some(chunk) = chunks.next().await {
                let chunk = chunk.map_err(|_| BAD_BODY)?;
                if bytes.len() + chunk.len() > LARGEST_BODY {
                    return Err(TOO_LARGE);
                }
                let permit =
                    room.clone().try_acquire_many_owned(chunk.len() as u32).map_err(|_| BUSY)?;
                match held.first_mut() {
                    Some(all) => all.merge(permit),
                    None => held.push(permit),
                }
                bytes.extend_from_slice(&chunk);
            }
            Ok(bytes)
        };
        tokio::time::timeout(SLOWEST_BODY, read).await.map_err(|_| TOO_SLOW)?
    }
}
