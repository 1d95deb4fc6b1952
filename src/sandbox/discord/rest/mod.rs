//! The REST API: reading a request, finding its route, and keeping the log.

mod channels;
mod guilds;
mod interactions;
mod messages;
mod scheduled_events;

use std::{collections::HashMap, sync::Arc, time::Duration};

use axum::{
    Json, Router,
    body::Bytes,
    extract::{self, DefaultBodyLimit, FromRequest, Multipart, Query, Request},
    http::{StatusCode, header},
    middleware::from_fn_with_state,
    response::{AppendHeaders, IntoResponse, Response},
};
use serde_json::{Value, json};

pub use self::scheduled_events::ScheduledEvent;
use super::{
    Shared,
    error::{ApiError, ApiResult},
    interaction::ATTACHMENT_LIMIT,
    mentions::DefaultPings,
    message::{Attachment, Draft},
    state::State,
    world,
};
use crate::sandbox::faults::{FaultHook, Faults, inject};

/// What a route returns for "204 No Content".
const NO_CONTENT: Value = Value::Null;

/// A request that reached the API. One that a fault stopped first is not logged.
#[derive(Clone, Debug)]
pub struct LoggedRequest {
    /// In capitals.
    pub method: String,
    /// With `/api/v10`, without the query.
    pub path: String,
    /// The JSON body, or a multipart body's `payload_json`; null if there was none.
    pub body: Value,
    /// The HTTP status of the answer.
    pub status: u16,
}

/// A request, read in full.
#[derive(Default)]
struct Call {
    method: String,
    path: String,
    query: HashMap<String, String>,
    authorized: bool,
    body: Value,
    files: Vec<Attachment>,
}

impl Call {
    fn draft<'a>(&'a self, body: &'a Value, default_pings: DefaultPings) -> Draft<'a> {
        Draft { body, files: &self.files, default_pings }
    }

    fn number(&self, parameter: &str) -> ApiResult<Option<u64>> {
        self.query.get(parameter).map(|value| id(value)).transpose()
    }

    /// The `limit` parameter of a listing.
    fn limit(&self, default: u64, most: u64) -> ApiResult<usize> {
        let limit = self.number("limit")?.unwrap_or(default);
        super::limits::within("limit", limit, 1..=most)?;
        usize::try_from(limit).map_err(invalid)
    }

    async fn read_body(&mut self, request: Request) -> ApiResult {
        let content_type = request.headers().get(header::CONTENT_TYPE);
        if !content_type.is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/")) {
            let bytes = Bytes::from_request(request, &()).await.map_err(invalid)?;
            if !bytes.is_empty() {
                self.body = serde_json::from_slice(&bytes).map_err(invalid)?;
            }
            return Ok(());
        }
        let mut form = Multipart::from_request(request, &()).await.map_err(invalid)?;
        while let Some(field) = form.next_field().await.map_err(invalid)? {
            let file_name = field.file_name().map(str::to_owned);
            let bytes = field.bytes().await.map_err(invalid)?;
            match file_name {
                Some(name) => self.files.push(Attachment { name, bytes: bytes.into(), id: 0 }),
                None => self.body = serde_json::from_slice(&bytes).map_err(invalid)?,
            }
        }
        Ok(())
    }
}

fn invalid(error: impl ToString) -> ApiError {
    ApiError::InvalidBody(error.to_string())
}

fn id(segment: &str) -> ApiResult<u64> {
    segment.parse().map_err(|_| invalid(format!("{segment:?} is not a snowflake")))
}

pub(super) fn router(hook: FaultHook) -> Router<Arc<Shared>> {
    let faults = Faults {
        hook,
        rate_limited: || ApiError::RateLimited(Duration::from_millis(50)).into_response(),
        server_error: || ApiError::Internal.into_response(),
    };
    Router::new()
        .fallback(serve)
        .layer(DefaultBodyLimit::max(ATTACHMENT_LIMIT))
        .layer(from_fn_with_state(faults, inject))
}

async fn serve(extract::State(shared): extract::State<Arc<Shared>>, request: Request) -> Response {
    let authorization = request.headers().get(header::AUTHORIZATION);
    let token = authorization.and_then(|value| value.to_str().ok()?.strip_prefix("Bot "));
    let mut call = Call {
        method: request.method().to_string(),
        path: request.uri().path().to_owned(),
        query: Query::try_from_uri(request.uri()).map(|Query(query)| query).unwrap_or_default(),
        authorized: token == Some(world::TOKEN),
        ..Call::default()
    };
    let read = call.read_body(request).await;

    let mut state = shared.state.lock();
    call.files.iter_mut().for_each(|file| file.id = state.next_id());
    let (headers, admitted) =
        state.rate_limits.admit(&call.method, call.path.trim_start_matches("/api/v10/"));
    let outcome = admitted.and(read).and_then(|()| route(&mut state, &call));
    if let Some(error) = outcome.as_ref().err().filter(|error| error.is_violation()) {
        let (_, code, message) = error.describe();
        state.violations.push(format!("{} {}: {message} ({code})", call.method, call.path));
    }
    let response = match outcome {
        Ok(Value::Null) => StatusCode::NO_CONTENT.into_response(),
        Ok(body) => Json(body).into_response(),
        Err(error) => error.into_response(),
    };
    if state.keep_history {
        let Call { method, path, body, .. } = call;
        state.requests.push(LoggedRequest {
            method,
            path,
            body,
            status: response.status().as_u16(),
        });
    }
    shared.changed.notify_waiters();
    (AppendHeaders(headers), response).into_response()
}

fn route(state: &mut State, call: &Call) -> ApiResult<Value> {
    let path = call.path.strip_prefix("/api/v10/").ok_or(ApiError::UnknownRoute)?;
    let path = path.replace("%40", "@");
    let segments: Vec<&str> = path.split('/').collect();
    match (call.method.as_str(), segments.as_slice()) {
        ("GET", ["gateway"]) => Ok(json!({"url": state.gateway.url})),
        ("POST", ["interactions", _, token, "callback"]) => {
            interactions::callback(state, token, call)
        }
        (_, ["webhooks", application, token, rest @ ..])
            if id(application)? == world::APPLICATION =>
        {
            interactions::webhook(state, token, rest, call)
        }
        _ if !call.authorized => Err(ApiError::Unauthorized),
        ("GET", ["users", "@me"]) => Ok(state.user_json(world::BOT_USER)),
        ("GET", ["gateway", "bot"]) => Ok(state.gateway.address_json()),
        ("GET", ["users", "@me", "guilds"]) => Ok(guilds::of_the_bot(state)),
        ("GET", ["users", user]) => {
            let user = id(user)?;
            state
                .users
                .contains_key(&user)
                .then(|| state.user_json(user))
                .ok_or(ApiError::UnknownUser)
        }
        ("POST", ["users", "@me", "channels"]) => channels::open_dm(state, &call.body),
        ("GET", ["applications", "@me"] | ["oauth2", "applications", "@me"]) => {
            Ok(state.application_json())
        }
        (_, ["applications", application, "guilds", guild, "commands"])
            if id(application)? == world::APPLICATION =>
        {
            guilds::commands(state, id(guild)?, call)
        }
        (_, ["channels", channel, rest @ ..]) => channels::route(state, id(channel)?, rest, call),
        (_, ["guilds", guild, rest @ ..]) => guilds::route(state, id(guild)?, rest, call),
        _ => Err(ApiError::UnknownRoute),
    }
}
