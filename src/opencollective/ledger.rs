//! Reading the ledger through the GraphQL API.

use std::time::Duration;

use backon::{ConstantBuilder, Retryable};
use chrono::{DateTime, Utc};
use reqwest::StatusCode;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::{Charge, Entry, Refund};
use crate::config::CollectiveConfig;
use crate::domain::matching::email_keys;
use crate::domain::money::Cents;
use crate::domain::order_note::Frequency;
use crate::error::{Error, describe_request_failure};

const PAGE_SIZE: usize = 100;
const TIMEOUT: Duration = Duration::from_secs(30);
/// The limit is counted by the minute.
const LONGEST_PAUSE: Duration = Duration::from_secs(65);
const PAUSES: usize = 3;

const QUERY: &str =
    "query Contributions($slug: String!, $limit: Int!, $offset: Int!, $dateFrom: DateTime) {
  transactions(account: [{slug: $slug}], kind: [CONTRIBUTION], dateFrom: $dateFrom,
      orderBy: {field: CREATED_AT, direction: ASC}, limit: $limit, offset: $offset) {
    totalCount
    nodes {
      legacyId type createdAt isRefund isRefunded
      amount { valueInCents currency }
      amountInHostCurrency { valueInCents currency }
      refundTransaction { legacyId }
      order { legacyId frequency }
      oppositeAccount { type name isIncognito emails }
    }
  }
}";

/// Replies quote tokens and addresses, so none of their text is kept here.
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

/// One collective's ledger.
pub struct Ledger {
    http: reqwest::Client,
    url: String,
    slug: String,
    token: Option<SecretString>,
}

impl Ledger {
    /// `None` without a slug.
    pub fn new(http: reqwest::Client, config: &CollectiveConfig) -> Option<Self> {
        Some(Self {
            http,
            url: config.api_url.clone(),
            slug: config.slug.clone()?,
            token: config.token.clone(),
        })
    }

    pub async fn read_since(&self, since: DateTime<Utc>) -> Result<Reading, LedgerError> {
        let mut reading = Reading::default();
        let mut offset = 0;
        loop {
            let page = self.page(since, offset).await?;
            offset += page.nodes.len();
            for node in &page.nodes {
                match Node::deserialize(node).ok().and_then(Node::entry) {
                    Some(entry) => reading.entries.extend(entry),
                    None => reading.unreadable += 1,
                }
            }
            if page.nodes.is_empty() || offset >= page.total_count {
                return Ok(reading);
            }
        }
    }

    async fn page(&self, since: DateTime<Utc>, offset: usize) -> Result<Page, LedgerError> {
        let variables =
            json!({ "slug": self.slug, "limit": PAGE_SIZE, "offset": offset, "dateFrom": since });
        let mut reply = self.post(&json!({ "query": QUERY, "variables": variables })).await?;
        // Errors can come beside usable data, as when one address cannot be shown.
        let transactions =
            reply.pointer_mut("/data/transactions").map(Json::take).unwrap_or_default();
        serde_json::from_value(transactions).map_err(|_| {
            match reply["errors"][0]["extensions"]["code"].as_str() {
                Some("NotFound") => LedgerError::UnknownCollective,
                Some("Forbidden") => LedgerError::MissingScope,
                Some("Unauthorized") => LedgerError::BadToken,
                _ => LedgerError::Unavailable("the reply holds no transactions".into()),
            }
        })
    }

    /// Waits out a 429, for as long as it asks.
    async fn post(&self, body: &Json) -> Result<Json, LedgerError> {
        let attempt = || self.post_once(body);
        let retrying = attempt
            .retry(ConstantBuilder::new().with_max_times(PAUSES))
            .adjust(|failure: &Failure, next_pause| next_pause.and(failure.retry_after));
        retrying.await.map_err(|failure| failure.error)
    }

    async fn post_once(&self, body: &Json) -> Result<Json, Failure> {
        let failed =
            |error: reqwest::Error| LedgerError::Unavailable(describe_request_failure(&error));
        let mut request = self.http.post(&self.url).json(body).timeout(TIMEOUT);
        if let Some(token) = &self.token {
            request = request.header("Personal-Token", token.expose_secret());
        }
        let response = request.send().await.map_err(failed)?;
        match response.status() {
            StatusCode::OK => {
                let body = response.bytes().await.map_err(failed)?;
                Ok(serde_json::from_slice(&body).unwrap_or_default())
            }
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
#[serde(rename_all = "camelCase")]
struct Page {
    total_count: usize,
    nodes: Vec<Json>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Node {
    legacy_id: u64,
    #[serde(rename = "type")]
    direction: String,
    created_at: DateTime<Utc>,
    is_refund: Option<bool>,
    is_refunded: Option<bool>,
    amount: Option<Amount>,
    amount_in_host_currency: Option<Amount>,
    refund_transaction: Option<Related>,
    order: Option<Related>,
    opposite_account: Option<Donor>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Amount {
    value_in_cents: f64,
    currency: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Related {
    legacy_id: u64,
    frequency: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Donor {
    #[serde(rename = "type")]
    kind: Option<String>,
    name: Option<String>,
    is_incognito: Option<bool>,
    emails: Option<Vec<Option<String>>>,
}

impl Node {
    /// The outer `None` is an unreadable node; the inner one is no donation to the collective.
    fn entry(self) -> Option<Option<Entry>> {
        let order = self.order.as_ref().map(|order| order.legacy_id);
        Some(match (self.direction.as_str(), self.is_refund == Some(true)) {
            ("DEBIT", true) => Some(Entry::Refund(Refund {
                entered: Some((self.legacy_id, self.created_at)),
                transaction: self.refund_transaction.map(|refunded| refunded.legacy_id),
                order,
            })),
            ("CREDIT", false) => {
                let amount = self.amount_in_host_currency.or(self.amount)?;
                let donor = self.opposite_account.unwrap_or_default();
                // An organization lists its admins' addresses, and its donation does not pay their dues.
                let addresses = donor
                    .emails
                    .filter(|_| donor.kind.as_deref() == Some("INDIVIDUAL"))
                    .unwrap_or_default();
                Some(Entry::Charge(Charge {
                    transaction: Some(self.legacy_id),
                    order,
                    at: self.created_at,
                    amount: Cents(amount.value_in_cents.round() as i64),
                    currency: amount.currency,
                    frequency: Frequency::starting(
                        &self.order.and_then(|order| order.frequency).unwrap_or_default(),
                    ),
                    name: donor.name.unwrap_or_default(),
                    is_incognito: donor.is_incognito == Some(true),
                    email_keys: addresses
                        .iter()
                        .flatten()
                        .flat_map(|address| email_keys(address))
                        .collect(),
                    refunded: self.is_refunded == Some(true),
                }))
            }
            _ => None,
        })
    }
}
