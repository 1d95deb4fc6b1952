//! The REST client for one document.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use backon::{ExponentialBuilder, Retryable};
use reqwest::{Method, RequestBuilder, Response};
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde_json::Value as Json;
use tokio::sync::Semaphore;

use super::row_stream::RowStream;
use super::{Applied, GristError, RawRow, TableInfo};
use crate::config::GristConfig;
use crate::error::describe_request_failure;

/// Grist answers 429 above ten, and people edit the document too.
const MAX_IN_FLIGHT: usize = 8;
const TIMEOUT: Duration = Duration::from_secs(20);
const RETRIES: usize = 3;

/// Column ids, each with the values that it may equal.
pub type Filter = serde_json::Map<String, Json>;

/// A connection to one document, as one account.
#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    document_url: String,
    key: SecretString,
    in_flight: Arc<Semaphore>,
    calls: Arc<AtomicU64>,
}

impl Client {
    /// `base_url` has neither a trailing `/` nor `/api`.
    pub fn new(http: reqwest::Client, base_url: &str, document: &str, key: SecretString) -> Self {
        Self {
            http,
            document_url: format!("{base_url}/api/docs/{document}"),
            key,
            in_flight: Arc::new(Semaphore::new(MAX_IN_FLIGHT)),
            calls: Arc::default(),
        }
    }

    pub(crate) fn for_document(
        http: reqwest::Client,
        config: &GristConfig,
        key: &SecretString,
    ) -> Self {
        Self::new(http, &config.base_url, &config.document, key.clone())
    }

    /// The same document as another account. Grist's limits are the document's, so both share them.
    pub fn with_key(&self, key: SecretString) -> Self {
        Self { key, ..self.clone() }
    }

    /// Requests sent so far, retries included.
    pub fn calls(&self) -> u64 {
        self.calls.load(Ordering::Relaxed)
    }

    /// The rows that match `filter`, each converted as it arrives.
    pub async fn rows<T>(
        &self,
        table: &str,
        filter: &Filter,
        convert: impl Fn(RawRow) -> T,
    ) -> Result<Vec<T>, GristError> {
        let mut request = self.request(Method::GET, &format!("tables/{table}/records"));
        if !filter.is_empty() {
            request = request.query(&[("filter", Json::Object(filter.clone()).to_string())]);
        }
        let read = |mut response: Response| {
            let mut stream = RowStream::default();
            let mut rows = Vec::new();
            let convert = &convert;
            async move {
                while let Some(chunk) = response.chunk().await.map_err(failed)? {
                    stream.feed(&chunk, |row| rows.push(convert(row))).ok_or_else(unreadable)?;
                }
                if stream.is_complete() { Ok(rows) } else { Err(unreadable()) }
            }
        };
        let rows = self.exchange(request, true, read).await?;
        tracing::info!(table, rows = rows.len(), "read from Grist");
        Ok(rows)
    }

    /// Every table with its columns, in one call.
    pub async fn tables(&self) -> Result<Vec<TableInfo>, GristError> {
        let reply = self.get("tables?expand=column").await?;
        let tables = reply["tables"].as_array().ok_or_else(unreadable)?;
        Ok(tables.iter().filter_map(TableInfo::parse).collect())
    }

    /// The hash of the newest action: it differs whenever anything in the document has changed.
    pub async fn state(&self) -> Result<String, GristError> {
        Ok(self.get("states").await?["states"][0]["h"].as_str().unwrap_or_default().into())
    }

    /// Applies all the actions or none. [`GristError::NoAnswer`] is never retried here, because
    /// only the caller can look for what it wrote.
    pub async fn apply(&self, actions: &[Json]) -> Result<Applied, GristError> {
        // Without `noparse`, Grist would reinterpret text by the column's type.
        let request = self.request(Method::POST, "apply?noparse=true").json(actions);
        let applied = parse(&self.send(request, false).await?)?;
        tracing::info!(actions = actions.len(), "wrote to Grist");
        Ok(applied)
    }

    /// Returns once every write that Grist has received is over. It finishes a write even when the
    /// sender has given up, and takes them in turn, so an empty one waits for the rest.
    pub async fn finish_writes(&self) -> Result<(), GristError> {
        match self.send(self.request(Method::POST, "apply").json(&[(); 0]), true).await {
            Ok(_) | Err(GristError::Refused { .. }) => Ok(()),
            Err(error) => Err(error),
        }
    }

    /// Reads any other path below the document.
    pub async fn get(&self, path: &str) -> Result<Json, GristError> {
        parse(&self.send(self.request(Method::GET, path), true).await?)
    }

    /// Writes to any other path below the document.
    pub async fn write(&self, method: Method, path: &str, body: &Json) -> Result<(), GristError> {
        self.send(self.request(method, path).json(body), false).await.map(drop)
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let url = format!("{}/{path}", self.document_url);
        self.http
            .request(method, url.trim_end_matches('/'))
            .bearer_auth(self.key.expose_secret())
            .timeout(TIMEOUT)
    }

    async fn send(&self, request: RequestBuilder, repeatable: bool) -> Result<Vec<u8>, GristError> {
        self.exchange(request, repeatable, |response| async {
            Ok(response.bytes().await.map_err(failed)?.into())
        })
        .await
    }

    async fn exchange<T, F>(
        &self,
        request: RequestBuilder,
        repeatable: bool,
        read: impl Fn(Response) -> F,
    ) -> Result<T, GristError>
    where
        F: Future<Output = Result<T, GristError>>,
    {
        let pauses = ExponentialBuilder::new()
            .with_min_delay(Duration::from_millis(150))
            .with_max_times(RETRIES)
            .with_jitter();
        let may_retry = |error: &GristError| {
            error.was_turned_away() || (repeatable && matches!(error, GristError::NoAnswer(_)))
        };
        let attempt = || self.try_once(&request, &read);
        let log = |error: &GristError, _| tracing::warn!(%error, "retrying a Grist call");
        attempt.retry(pauses).when(may_retry).notify(log).await
    }

    async fn try_once<T, F>(
        &self,
        request: &RequestBuilder,
        read: impl Fn(Response) -> F,
    ) -> Result<T, GristError>
    where
        F: Future<Output = Result<T, GristError>>,
    {
        let invalid =
            || GristError::Refused { status: 0, reason: "the URL or the key is malformed".into() };
        let request = request.try_clone().ok_or_else(invalid)?;
        let _permit = self.in_flight.acquire().await;
        self.calls.fetch_add(1, Ordering::Relaxed);
        let response = request.send().await.map_err(failed)?;
        match response.status() {
            status if status.is_success() => read(response).await,
            status => Err(GristError::from_reply(
                status.as_u16(),
                &response.bytes().await.map_err(failed)?,
            )),
        }
    }
}

fn failed(error: reqwest::Error) -> GristError {
    let cause = describe_request_failure(&error);
    if error.is_connect() { GristError::Unreachable(cause) } else { GristError::NoAnswer(cause) }
}

fn parse<'a, T: Deserialize<'a>>(body: &'a [u8]) -> Result<T, GristError> {
    serde_json::from_slice(body).map_err(|_| unreadable())
}

fn unreadable() -> GristError {
    GristError::NoAnswer("the reply is not Grist's JSON".into())
}
