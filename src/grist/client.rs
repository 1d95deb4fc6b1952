//! The REST client for one document.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use backon::{ExponentialBuilder, Retryable};
use reqwest::header::CONNECTION;
use reqwest::{Method, RequestBuilder, Response};
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value as Json};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::Instant;

use super::pace::Pace;
use super::row_stream::RowStream;
use super::{Applied, ColumnDetails, GristError, RawRow, State, TableInfo};
use crate::config::GristConfig;
use crate::error::describe_request_failure;

/// Grist answers 429 to more than ten calls at once, and other clients use the document too.
const MAX_IN_FLIGHT: usize = 8;
const TIMEOUT: Duration = Duration::from_secs(20);
const RETRIES: usize = 3;
/// How long a call goes on waiting for its turn while Grist answers 429.
pub(crate) const LONGEST_QUEUE: Duration = Duration::from_secs(90);
/// A write that waits longer than this for a free connection fails, so that its plan is made again.
const LONGEST_WAIT_TO_WRITE: Duration = Duration::from_secs(5);

/// Column ids, each with the values that it may equal.
pub type Filter = Map<String, Json>;

/// Which rows to read.
#[cfg(feature = "mcp")]
#[derive(Default)]
pub(crate) struct Selection {
    pub filter: Filter,
    /// Column ids with commas between them. A minus before an id sorts in descending order.
    pub sort: Option<String>,
    pub limit: Option<usize>,
}

/// A connection to one document, as one account.
#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    document_url: String,
    key: SecretString,
    in_flight: Arc<Semaphore>,
    pace: Arc<Pace>,
    calls: Arc<AtomicU64>,
    observer: Arc<Observer>,
}

/// A function that is called after each call to Grist, with the error if the call failed.
type Observer = dyn Fn(Option<&GristError>) + Send + Sync;

impl Client {
    /// `base_url` has neither a trailing `/` nor `/api`.
    pub fn new(http: reqwest::Client, base_url: &str, document: &str, key: SecretString) -> Self {
        Self {
            http,
            document_url: format!("{base_url}/api/docs/{document}"),
            key,
            in_flight: Arc::new(Semaphore::new(MAX_IN_FLIGHT)),
            pace: Arc::default(),
            calls: Arc::default(),
            observer: Arc::new(|_| ()),
        }
    }

    pub(crate) fn observed_by(
        self,
        observer: impl Fn(Option<&GristError>) + Send + Sync + 'static,
    ) -> Self {
        Self { observer: Arc::new(observer), ..self }
    }

    pub(crate) fn for_document(
        http: reqwest::Client,
        config: &GristConfig,
        key: &SecretString,
    ) -> Self {
        Self::new(http, &config.base_url, &config.document, key.clone())
    }

    /// Makes a client for the paths directly below `/api`, which belong to no document.
    pub(super) fn for_site(http: reqwest::Client, base_url: &str, key: SecretString) -> Self {
        Self { document_url: format!("{base_url}/api"), ..Self::new(http, base_url, "", key) }
    }

    pub(super) async fn post(&self, path: &str, body: &Json) -> Result<Json, GristError> {
        parse(&self.send(self.request(Method::POST, path).json(body), false).await?)
    }

    /// Returns a client for the same document with another account's key. The two clients share
    /// their limits, because Grist counts calls by document.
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
        if filter.is_empty() {
            // A long reply grows its connection's buffer, which the pool would then keep.
            request = request.header(CONNECTION, "close");
        } else {
            request = request.query(&[("filter", Json::Object(filter.clone()).to_string())]);
        }
        let rows = self.read_rows(request, convert).await?;
        tracing::info!(table, rows = rows.len(), "read from Grist");
        Ok(rows)
    }

    async fn read_rows<R: DeserializeOwned, T>(
        &self,
        request: RequestBuilder,
        convert: impl Fn(R) -> T,
    ) -> Result<Vec<T>, GristError> {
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
        self.send_with_retries(|| request.try_clone(), true, read).await
    }

    /// Every table with its columns, in one call.
    pub async fn tables(&self) -> Result<Vec<TableInfo>, GristError> {
        Ok(self.tables_in_detail().await?.0)
    }

    /// Like [`Self::tables`], but also returns more details of each column, keyed by `col_ref`.
    pub(crate) async fn tables_in_detail(
        &self,
    ) -> Result<(Vec<TableInfo>, HashMap<i64, ColumnDetails>), GristError> {
        let reply = self.get("tables?expand=column").await?;
        let tables = reply["tables"].as_array().ok_or_else(unreadable)?;
        let columns = tables.iter().filter_map(|table| table["columns"].as_array()).flatten();
        let details = columns.filter_map(ColumnDetails::parse).collect();
        Ok((tables.iter().filter_map(TableInfo::parse).collect(), details))
    }

    /// The hash of the newest action: it differs whenever anything in the document has changed.
    pub async fn state(&self) -> Result<String, GristError> {
        Ok(self.latest_state().await?.hash)
    }

    pub(crate) async fn latest_state(&self) -> Result<State, GristError> {
        #[derive(Deserialize)]
        struct Reply {
            states: Vec<State>,
        }
        let reply: Reply = parse(&self.send(self.request(Method::GET, "states"), true).await?)?;
        Ok(reply.states.into_iter().next().unwrap_or_default())
    }

    /// Applies all the actions or none. After a 429 the call is sent again, so use this only to
    /// build a document, when no row can change during the wait.
    pub async fn apply(&self, actions: &[Json]) -> Result<Applied, GristError> {
        parse(&self.send(self.apply_request(actions), false).await?)
    }

    /// Applies all the actions or none, and returns the new state if anything changed. The call is
    /// never retried, because rows could change during the wait.
    pub(crate) async fn apply_once(
        &self,
        actions: &[Json],
    ) -> Result<(Applied, Option<State>), GristError> {
        let permit = tokio::time::timeout(LONGEST_WAIT_TO_WRITE, self.in_flight.acquire()).await;
        let _in_flight = permit.map_err(|_| GristError::Backlogged)?;
        let sent = self.send_once(self.apply_request(actions), self.pace.skip_the_queue()).await;
        let reply = async { whole_body(sent?).await }.await;
        if !matches!(reply, Err(GristError::Backlogged)) {
            (self.observer)(reply.as_ref().err());
        }
        let reply = reply?;
        let applied = parse(&reply)?;
        tracing::info!(actions = actions.len(), "wrote to Grist");
        Ok((applied, parse(&reply).ok()))
    }

    fn apply_request(&self, actions: &[Json]) -> RequestBuilder {
        // Without `noparse`, Grist would reinterpret text by the column's type.
        self.request(Method::POST, "apply?noparse=true").json(actions)
    }

    /// Returns once Grist has finished every write that it has received, even if the sender gave
    /// up. Grist runs writes in order, so an empty write returns only after the earlier ones.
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

    /// The ids of the widgets, such as the calendar, that the server offers a browser.
    pub(crate) async fn widget_ids(&self) -> Result<Vec<String>, GristError> {
        let reply = self.get("../../widgets").await?;
        let widgets = reply.as_array().ok_or_else(unreadable)?.iter();
        Ok(widgets.filter_map(|widget| Some(widget["widgetId"].as_str()?.into())).collect())
    }

    /// Writes to any other path below the document.
    pub async fn write(&self, method: Method, path: &str, body: &Json) -> Result<(), GristError> {
        self.send(self.request(method, path).json(body), false).await.map(drop)
    }

    pub(super) fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let url = format!("{}/{path}", self.document_url);
        self.http
            .request(method, url.trim_end_matches('/'))
            .bearer_auth(self.key.expose_secret())
            .timeout(TIMEOUT)
    }

    async fn send(&self, request: RequestBuilder, repeatable: bool) -> Result<Vec<u8>, GristError> {
        self.send_with_retries(|| request.try_clone(), repeatable, whole_body).await
    }

    pub(super) async fn send_with_retries<T, F>(
        &self,
        request: impl Fn() -> Option<RequestBuilder>,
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
            matches!(error, GristError::Unreachable(_))
                || (repeatable && matches!(error, GristError::NoAnswer(_)))
        };
        let attempt = || async {
            let (response, _in_flight) = self.send_in_turn(&request).await?;
            read(response).await
        };
        let log = |error: &GristError, _| tracing::warn!(%error, "retrying a Grist call");
        let outcome = attempt.retry(pauses).when(may_retry).notify(log).await;
        (self.observer)(outcome.as_ref().err());
        outcome
    }

    /// Sends a request in its turn. After a 429, all calls slow down and this one is sent again.
    /// That is safe, because Grist does nothing with a request that it answers with 429.
    async fn send_in_turn(
        &self,
        request: &impl Fn() -> Option<RequestBuilder>,
    ) -> Result<(Response, SemaphorePermit<'_>), GristError> {
        let invalid =
            || GristError::Refused { status: 0, reason: "the URL or the key is malformed".into() };
        let gives_up_at = Instant::now() + LONGEST_QUEUE;
        loop {
            let request = request().ok_or_else(invalid)?;
            let permit = self.in_flight.acquire().await.map_err(|_| invalid())?;
            match self.send_once(request, self.pace.wait_for_turn().await).await {
                Ok(response) => return Ok((response, permit)),
                Err(GristError::Backlogged) if Instant::now() < gives_up_at => {}
                Err(GristError::Backlogged) => {
                    return Err(GristError::Refused {
                        status: 429,
                        reason: "too many requests".into(),
                    });
                }
                Err(error) => return Err(error),
            }
        }
    }

    async fn send_once(
        &self,
        request: RequestBuilder,
        turn_booked: Instant,
    ) -> Result<Response, GristError> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        let response = request.send().await.map_err(failed)?;
        let status = response.status();
        if status.is_success() {
            self.pace.speed_up();
            return Ok(response);
        }
        let reason = GristError::reason_in(&response.bytes().await.map_err(failed)?);
        let error = GristError::from_reply(status.as_u16(), &reason);
        if matches!(error, GristError::Backlogged) {
            tracing::warn!(reason, "Grist answered 429; slowing down");
            self.pace.slow_down(turn_booked);
        }
        Err(error)
    }
}

#[cfg(feature = "mcp")]
impl Client {
    /// Returns a client that has at most this many calls in flight.
    pub(crate) fn limited_to(self, calls: usize) -> Self {
        Self { in_flight: Arc::new(Semaphore::new(calls)), ..self }
    }

    /// Like [`Self::rows`], but can also sort the rows and limit their number.
    pub(crate) async fn select<R: DeserializeOwned, T>(
        &self,
        table: &str,
        Selection { filter, sort, limit }: &Selection,
        convert: impl Fn(R) -> T,
    ) -> Result<Vec<T>, GristError> {
        let filter = (!filter.is_empty()).then(|| Json::Object(filter.clone()).to_string());
        let limit = limit.map(|limit| limit.to_string());
        let request = self.request(Method::GET, &format!("tables/{table}/records"));
        let query = [("filter", &filter), ("sort", sort), ("limit", &limit)];
        self.read_rows(request.query(&query), convert).await
    }

    /// Runs a query, and returns each row's values as SQLite holds them. Grist allows only reads.
    pub(crate) async fn sql(&self, statement: &str) -> Result<Vec<Map<String, Json>>, GristError> {
        #[derive(Deserialize)]
        struct Reply {
            records: Vec<Row>,
        }
        #[derive(Deserialize)]
        struct Row {
            fields: Map<String, Json>,
        }
        let request =
            self.request(Method::POST, "sql").json(&serde_json::json!({"sql": statement}));
        let reply: Reply = parse(&self.send(request, true).await?)?;
        Ok(reply.records.into_iter().map(|row| row.fields).collect())
    }
}

pub(super) async fn whole_body(response: Response) -> Result<Vec<u8>, GristError> {
    Ok(response.bytes().await.map_err(failed)?.into())
}

fn failed(error: reqwest::Error) -> GristError {
    let cause = describe_request_failure(&error);
    if error.is_connect() { GristError::Unreachable(cause) } else { GristError::NoAnswer(cause) }
}

pub(super) fn parse<'a, T: Deserialize<'a>>(body: &'a [u8]) -> Result<T, GristError> {
    serde_json::from_slice(body).map_err(|_| unreadable())
}

pub(super) fn unreadable() -> GristError {
    GristError::NoAnswer("the reply is not Grist's JSON".into())
}
