//! Reading the ledger through the GraphQL API.

use std::time::Duration;

use backon::{ConstantBuilder, Retryable};
use bytes::Bytes;
use chrono::{DateTime, Utc};
use reqwest::StatusCode;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value as Json, json};

use super::node::Node;
use super::{Entry, Transaction};
use crate::config::CollectiveConfig;
use crate::error::{Error, describe_request_failure};

/// This is half of the largest page that Open Collective allows.
const PAGE_SIZE: usize = 500;
const TIMEOUT: Duration = Duration::from_secs(30);
/// Open Collective counts its rate limit by the minute, so no longer pause is needed.
const LONGEST_PAUSE: Duration = Duration::from_secs(65);
const PAUSES: usize = 3;

const QUERY: &str = "query Contributions(
    $slug: String!, $limit: Int!, $offset: Int!, $dateFrom: DateTime, $dateTo: DateTime) {
  transactions(account: [{slug: $slug}], kind: [CONTRIBUTION, ADDED_FUNDS],
      includeChildrenTransactions: true, dateFrom: $dateFrom, dateTo: $dateTo,
      orderBy: {field: CREATED_AT, direction: ASC}, limit: $limit, offset: $offset) {
    totalCount
    nodes {
      legacyId type kind createdAt isRefund isRefunded
      amount { valueInCents currency }
      amountInHostCurrency { valueInCents currency }
      refundTransaction { legacyId }
      order { legacyId frequency status nextChargeDate }
      account { type slug name }
      oppositeAccount {
        type slug name isIncognito emails
        ... on AccountWithParent { parent { slug } }
      }
    }
  }
}";

/// Why the ledger could not be read. Open Collective's replies can quote tokens and addresses, so
/// none of their text is kept here.
#[derive(Debug, thiserror::Error)]
pub enum LedgerError {
    #[error("Open Collective does not know OC_API_TOKEN (401)")]
    BadToken,
    #[error("OC_API_TOKEN lacks the transactions scope")]
    MissingScope,
    #[error("Open Collective has no collective called OC_COLLECTIVE_SLUG")]
    UnknownCollective,
    #[error("Open Collective gave no usable answer: {0}")]
    Unavailable(String),
}

impl From<LedgerError> for Error {
    fn from(error: LedgerError) -> Self {
        Self::fault(error)
    }
}

/// What a read found, oldest first.
#[derive(Debug, Default)]
pub struct Reading {
    pub entries: Vec<Entry>,
    /// Transactions that came without an id, a date or an amount.
    pub unreadable: usize,
}

/// Like [`Reading`], but with all the money that came in, whatever it was for.
#[derive(Debug, Default)]
pub(crate) struct Statement {
    pub transactions: Vec<Transaction>,
    pub unreadable: usize,
}

/// One collective's ledger.
pub struct Ledger {
    http: reqwest::Client,
    url: String,
    slug: String,
    token: Option<SecretString>,
}

impl Ledger {
    /// Returns `None` if no collective's slug is configured.
    pub fn new(http: reqwest::Client, config: &CollectiveConfig) -> Option<Self> {
        Some(Self {
            http,
            url: config.api_url.clone(),
            slug: config.slug.clone()?,
            token: config.token.clone(),
        })
    }

    /// Returns the contributions to the collective itself, without added funds or projects' money.
    pub async fn read_since(&self, since: DateTime<Utc>) -> Result<Reading, LedgerError> {
        let Statement { transactions, unreadable } = self.statement(since, None).await?;
        let entries = transactions.into_iter().filter_map(Transaction::into_dues).collect();
        Ok(Reading { entries, unreadable })
    }

    pub(crate) async fn statement(
        &self,
        from: DateTime<Utc>,
        to: Option<DateTime<Utc>>,
    ) -> Result<Statement, LedgerError> {
        let mut statement = Statement::default();
        let mut offset = 0;
        loop {
            let variables = json!({
                "slug": self.slug, "limit": PAGE_SIZE, "offset": offset,
                "dateFrom": from, "dateTo": to,
            });
            let body = self.post(&json!({ "query": QUERY, "variables": variables })).await?;
            let page = Page::read(&body)?;
            offset += page.nodes.len();
            for node in &page.nodes {
                let node = serde_json::from_str::<Node>(node.get()).ok();
                match node.and_then(|node| node.transaction(&self.slug)) {
                    Some(transaction) => statement.transactions.extend(transaction),
                    None => statement.unreadable += 1,
                }
            }
            if page.nodes.is_empty() || offset >= page.total_count {
                return Ok(statement);
            }
        }
    }

    /// Sends a request. After a 429 it waits as long as Open Collective asks, and tries again.
    async fn post(&self, body: &Json) -> Result<Bytes, LedgerError> {
        let attempt = || self.post_once(body);
        let retrying = attempt
            .retry(ConstantBuilder::new().with_max_times(PAUSES))
            .adjust(|failure: &Failure, next_pause| next_pause.and(failure.retry_after));
        retrying.await.map_err(|failure| failure.error)
    }

    async fn post_once(&self, body: &Json) -> Result<Bytes, Failure> {
        let failed =
            |error: reqwest::Error| LedgerError::Unavailable(describe_request_failure(&error));
        let mut request = self.http.post(&self.url).json(body).timeout(TIMEOUT);
        if let Some(token) = &self.token {
            request = request.header("Personal-Token", token.expose_secret());
        }
        let response = request.send().await.map_err(failed)?;
        match response.status() {
            StatusCode::OK => Ok(response.bytes().await.map_err(failed)?),
            StatusCode::UNAUTHORIZED => Err(LedgerError::BadToken.into()),
            status => Err(Failure {
                error: LedgerError::Unavailable(format!("HTTP {}", status.as_u16())),
                retry_after: (status == StatusCode::TOO_MANY_REQUESTS)
                    .then(|| pause_asked_for(&response)),
            }),
        }
    }
}

/// One request's failure.
struct Failure {
    error: LedgerError,
    retry_after: Option<Duration>,
}

impl From<LedgerError> for Failure {
    fn from(error: LedgerError) -> Self {
        Self { error, retry_after: None }
    }
}

fn pause_asked_for(response: &reqwest::Response) -> Duration {
    let seconds =
        response.headers().get("Retry-After").and_then(|value| value.to_str().ok()?.parse().ok());
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .unwrap_or(Duration::from_secs(1))
        .min(LONGEST_PAUSE)
}

#[derive(Deserialize)]
struct Reply<'a> {
    #[serde(borrow)]
    data: Data<'a>,
}

#[derive(Deserialize)]
struct Data<'a> {
    #[serde(borrow)]
    transactions: Page<'a>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Page<'a> {
    total_count: usize,
    /// Each transaction is parsed separately, so that one unreadable transaction loses no others.
    #[serde(borrow)]
    nodes: Vec<&'a RawValue>,
}

impl<'a> Page<'a> {
    /// Parses a reply. Its errors are ignored if it also has usable data, as happens when one
    /// address cannot be shown.
    fn read(body: &'a [u8]) -> Result<Self, LedgerError> {
        serde_json::from_slice(body).map(|reply: Reply| reply.data.transactions).map_err(|_| {
            let reply: Json = serde_json::from_slice(body).unwrap_or_default();
            match reply["errors"][0]["extensions"]["code"].as_str() {
                Some("NotFound") => LedgerError::UnknownCollective,
                Some("Forbidden") => LedgerError::MissingScope,
                Some("Unauthorized") => LedgerError::BadToken,
                _ => LedgerError::Unavailable("the reply holds no transactions".into()),
            }
        })
    }
}
