//! What every call passes first: the key, the limits, any fault, and the log of calls.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::{Request, State};
use axum::http::{StatusCode, header::AUTHORIZATION};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use parking_lot::Mutex;

use super::refusal::{Outcome, Refusal};
use super::{FakeGrist, KeyHolder, Service};
use crate::sandbox::faults::{FaultHook, Faults, inject};

const MAX_IN_FLIGHT: usize = 10;

/// One request to the stand-in.
#[derive(Debug, Clone)]
pub struct Call {
    pub method: String,
    /// From `/api` on, without the query.
    pub path: String,
    /// Whether the query had a `filter`.
    pub filtered: bool,
    /// 0 when the connection closed without a reply.
    pub status: u16,
    /// `None` for a key that the server does not know.
    pub holder: Option<KeyHolder>,
    pub started: Instant,
    pub ended: Instant,
}

#[derive(Default)]
pub struct Gate {
    pub faults: FaultHook,
    pub state: Mutex<GateState>,
}

#[derive(Default)]
pub struct GateState {
    pub delay: Duration,
    pub daily_limit_spent: bool,
    /// How many of the bot's calls are taken in any one second.
    pub calls_per_second: Option<usize>,
    pub row_limit: Option<u64>,
    pub is_over_row_limit: bool,
    pub monthly_limit_spent: bool,
    recently_admitted: VecDeque<Instant>,
    pub calls: Vec<Call>,
    in_flight: usize,
}

impl GateState {
    /// Grist does not document the words of the two 429s. They are invented.
    fn check_the_plan(&mut self, call: &Call) -> Outcome<()> {
        let too_many = |words| Err(Refusal::new(StatusCode::TOO_MANY_REQUESTS, words));
        if self.monthly_limit_spent {
            return too_many("Exceeded monthly API limit for this site");
        }
        if self.is_over_row_limit && call.path.ends_with("/apply") {
            return Err(Refusal::internal("Document is in delete-only mode"));
        }
        let Some(most) = self.calls_per_second else { return Ok(()) };
        self.recently_admitted.retain(|admitted| admitted.elapsed() < Duration::from_secs(1));
        if self.recently_admitted.len() >= most {
            return too_many("Too many requests");
        }
        self.recently_admitted.push_back(call.started);
        Ok(())
    }
}

/// A call under way. It is logged when dropped, so that a severed call is logged too.
struct Passage<'a> {
    gate: &'a Gate,
    call: Call,
    admitted: bool,
}

impl Passage<'_> {
    /// Takes a place among the calls in flight, and tells how long the call must wait.
    fn admit(&mut self) -> Outcome<Duration> {
        let mut state = self.gate.state.lock();
        if state.in_flight >= MAX_IN_FLIGHT {
            return Err(backlogged());
        }
        if state.daily_limit_spent && self.call.path.starts_with("/api/docs/") {
            let message = format!("Exceeded daily limit for document {}", FakeGrist::DOCUMENT);
            return Err(Refusal::new(StatusCode::TOO_MANY_REQUESTS, message));
        }
        if self.call.holder != Some(KeyHolder::Owner) {
            state.check_the_plan(&self.call)?;
        }
        state.in_flight += 1;
        self.admitted = true;
        Ok(state.delay)
    }

    async fn answer(&mut self, mut request: Request, next: Next) -> Outcome<Response> {
        let bad_key = || Refusal::new(StatusCode::UNAUTHORIZED, "Bad request: invalid API key");
        let holder = self.call.holder.ok_or_else(bad_key)?;
        let delay = self.admit()?;
        // Even a sleep of no length would wait for the timer's next millisecond.
        if !delay.is_zero() {
            tokio::time::sleep(delay).await;
        }
        request.extensions_mut().insert(holder);
        if holder == KeyHolder::Owner {
            return Ok(next.run(request).await);
        }
        let faults = Faults {
            hook: self.gate.faults.clone(),
            rate_limited: || backlogged().into_response(),
            server_error: || Refusal::new(StatusCode::BAD_GATEWAY, "Bad Gateway").into_response(),
        };
        Ok(inject(State(faults), request, next).await)
    }
}

impl Drop for Passage<'_> {
    fn drop(&mut self) {
        let mut state = self.gate.state.lock();
        state.in_flight -= usize::from(self.admitted);
        state.calls.push(Call { ended: Instant::now(), ..self.call.clone() });
    }
}

pub async fn pass(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let authorization = request.headers().get(AUTHORIZATION).and_then(|value| value.to_str().ok());
    let query = request.uri().query().unwrap_or_default();
    let call = Call {
        method: request.method().to_string(),
        path: request.uri().path().into(),
        filtered: query.split('&').any(|pair| pair.starts_with("filter=")),
        status: 0,
        holder: authorization.and_then(|value| KeyHolder::of(value.strip_prefix("Bearer ")?)),
        started: Instant::now(),
        ended: Instant::now(),
    };
    let mut passage = Passage { gate: &service.gate, call, admitted: false };
    let response = passage.answer(request, next).await.into_response();
    passage.call.status = response.status().as_u16();
    response
}

fn backlogged() -> Refusal {
    let document = FakeGrist::DOCUMENT;
    let message =
        format!("Too many backlogged requests for document {document} - try again later?");
    Refusal::new(StatusCode::TOO_MANY_REQUESTS, message)
}
