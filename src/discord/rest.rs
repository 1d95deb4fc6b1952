//! One request to Discord's REST API.
//!
//! serenity's own client is not used for these. Its rate limiter works only against Discord
//! itself, so no test could run it, and it sleeps through a 429 of any length.

use std::sync::{Arc, LazyLock, Weak};

use parking_lot::Mutex;
use reqwest::header::{AUTHORIZATION, CONTENT_LENGTH, RETRY_AFTER, USER_AGENT};
use reqwest::multipart::{Form, Part};
use reqwest::{Method, RequestBuilder, StatusCode};
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};
use serenity::all::Http;

use super::api::Result;
use super::limits::{Limits, Route, seconds};
use super::{DiscordError, File, Message, payload};
use crate::clock::{SharedClock, SystemClock};
use crate::error::describe_request_failure;

const DISCORD: &str = "https://discord.com";
/// Discord asks for a user agent in this form.
const AGENT: &str = concat!("DiscordBot (pssbot, ", env!("CARGO_PKG_VERSION"), ")");
const TRIES_WHEN_RATE_LIMITED: usize = 4;

pub(crate) struct Request {
    method: Method,
    /// The path below `/api/v10/`.
    path: String,
    body: Option<Json>,
    files: Vec<File>,
}

impl Request {
    pub fn new(method: Method, path: impl Into<String>) -> Self {
        Self { method, path: path.into(), body: None, files: Vec::new() }
    }

    pub fn get(path: impl Into<String>) -> Self {
        Self::new(Method::GET, path)
    }

    pub fn post(path: impl Into<String>, body: Json) -> Self {
        Self::new(Method::POST, path).with_body(body)
    }

    pub fn patch(path: impl Into<String>, body: Json) -> Self {
        Self::new(Method::PATCH, path).with_body(body)
    }

    pub fn with_body(self, body: Json) -> Self {
        Self { body: Some(body), ..self }
    }

    pub(super) fn with_file_of(self, message: &Message) -> Self {
        self.with_files(message.attachment.iter().map(File::from))
    }

    /// Attaches files. Set the body first, because the files are listed in it.
    pub(super) fn with_files(mut self, files: impl IntoIterator<Item = File>) -> Self {
        self.files.extend(files);
        if let Some(body) = self.body.as_mut().filter(|_| !self.files.is_empty()) {
            let describe =
                |(id, file): (usize, &File)| json!({"id": id.to_string(), "filename": file.name});
            body["attachments"] = self.files.iter().enumerate().map(describe).collect();
        }
        self
    }

    /// Such a request skips the rate limiter. Each interaction has a limit of its own, and does not
    /// count towards the global limit.
    fn answers_an_interaction(&self) -> bool {
        self.path.starts_with("interactions/") || self.path.starts_with("webhooks/")
    }
}

pub(super) struct Rest {
    pub client: reqwest::Client,
    limits: Limits,
}

type RestByHttp = Vec<(Weak<Http>, Arc<Rest>)>;

/// The [`Rest`] that belongs to each `Http`. It is kept here because the released
/// [`Discord`](super::Discord) has only public fields, and so cannot gain one.
static REST_BY_HTTP: LazyLock<Mutex<RestByHttp>> = LazyLock::new(Mutex::default);

impl Rest {
    /// Makes a `Rest` and registers it, so that [`Self::of`] finds it for `http`.
    pub fn attach(http: &Arc<Http>, client: reqwest::Client, clock: SharedClock) -> Arc<Self> {
        let rest = Arc::new(Self { client, limits: Limits::new(clock) });
        let mut all = REST_BY_HTTP.lock();
        all.retain(|(http, _)| http.strong_count() > 0);
        all.push((Arc::downgrade(http), rest.clone()));
        rest
    }

    pub fn of(http: &Arc<Http>) -> Arc<Self> {
        let is_its = |(owner, _): &&(Weak<Http>, Arc<Self>)| owner.as_ptr() == Arc::as_ptr(http);
        let attached = REST_BY_HTTP.lock().iter().find(is_its).map(|(_, rest)| rest.clone());
        attached.unwrap_or_else(|| {
            Self::attach(http, crate::http::client().unwrap_or_default(), Arc::new(SystemClock))
        })
    }

    /// Sends a request within the rate limits. `http` supplies only the token and the address.
    pub async fn send<T: DeserializeOwned>(&self, http: &Http, request: &Request) -> Result<T> {
        let route = Route::of(&request.method, &request.path);
        let mut tries = 0;
        loop {
            tries += 1;
            let turn = match request.answers_an_interaction() {
                true => None,
                false => Some(self.limits.wait_for_turn(&route).await?),
            };
            let response = self.build(http, request)?.send().await.map_err(no_answer)?;
            let status = response.status();
            let headers = response.headers().clone();
            if let Some(turn) = &turn {
                turn.learn_from(&headers);
            }
            let bytes = response.bytes().await.map_err(no_answer)?;
            let body: Json = serde_json::from_slice(&bytes).unwrap_or_default();
            if status.is_success() {
                return payload::read(body).map_err(DiscordError::unreadable);
            }
            if status != StatusCode::TOO_MANY_REQUESTS {
                return Err(DiscordError::from_reply(status.as_u16(), &body));
            }

            // A 429 with no JSON body is a ban by Discord's proxy, and closes every route.
            let in_header = || headers.get(RETRY_AFTER)?.to_str().ok()?.parse().ok();
            let wait = seconds(body["retry_after"].as_f64().or_else(in_header).unwrap_or(1.0));
            let wait = wait.unwrap_or_default();
            tracing::warn!(?wait, "Discord answered 429");
            let Some(turn) = turn else { return Err(DiscordError::rate_limited(wait)) };
            turn.close_for(wait, body["global"] == true || body.is_null());
            if tries == TRIES_WHEN_RATE_LIMITED {
                return Err(DiscordError::rate_limited(wait));
            }
        }
    }

    fn build(&self, http: &Http, request: &Request) -> Result<RequestBuilder> {
        let url = format!("{}/api/v10/{}", http.proxy.as_deref().unwrap_or(DISCORD), request.path);
        let builder = (self.client.request(request.method.clone(), url))
            .header(AUTHORIZATION, http.token())
            .header(USER_AGENT, AGENT);
        let Some(body) = &request.body else { return Ok(builder.header(CONTENT_LENGTH, 0)) };
        if request.files.is_empty() {
            return Ok(builder.json(body));
        }
        let mut form = Form::new();
        for (index, file) in request.files.iter().enumerate() {
            let part = Part::stream(file.content.clone()).file_name(file.name.clone());
            form =
                form.part(format!("files[{index}]"), part.mime_str(file.kind).map_err(no_answer)?);
        }
        Ok(builder.multipart(form.text("payload_json", body.to_string())))
    }
}

pub(super) fn no_answer(error: reqwest::Error) -> DiscordError {
    DiscordError::NoAnswer(describe_request_failure(&error))
}
