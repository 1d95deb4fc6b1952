//! A stand-in for Open Collective's GraphQL API, holding one collective's ledger.
//!
//! It does not parse GraphQL: it answers the ledger query by its variables and a few of its words.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderMap, StatusCode};
use axum::middleware::{from_fn_with_state, map_request_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use chrono::{DateTime, Months, SecondsFormat, Utc};
use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use uuid::Uuid;

use super::faults::{Fault, FaultHook, Faults, inject};
use super::serve::Server;

const PATH: &str = "/graphql/v2";
const COLLECTIVE_ID: u64 = 910_001;
const COLLECTIVE_NAME: &str = "Example Makers Club";
const CURRENCY: &str = "USD";
/// Unless it is lifted, and whatever limit is asked for, so that every read has several pages.
const PAGE_SIZE: usize = 7;
const LONGEST_PAGE: usize = 1000;
/// Added to a charge's id to number its refund, far from the ids that a test picks.
const REFUND_ID_OFFSET: u64 = 500_000_000;

/// How often an order is charged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Frequency {
    OneTime,
    Monthly,
    Yearly,
}

/// One payment to the collective, in US cents.
#[derive(Debug, Clone)]
pub struct Charge {
    pub legacy_id: u64,
    /// The same for every charge of a recurring donation.
    pub order_id: u64,
    pub at: DateTime<Utc>,
    pub cents: i64,
    pub name: String,
    pub email: Option<String>,
    pub frequency: Frequency,
}

impl Charge {
    /// A one-time donation with no address, whose order has the same number.
    pub fn once(id: u64, at: DateTime<Utc>, cents: i64, name: &str) -> Self {
        Self {
            legacy_id: id,
            order_id: id,
            at,
            cents,
            name: name.into(),
            email: None,
            frequency: Frequency::OneTime,
        }
    }

    /// The body of the `order.processed` webhook, which has no transaction id and no address.
    pub fn order_processed(&self, activity_id: u64) -> Json {
        let interval = match self.frequency {
            Frequency::OneTime => None,
            Frequency::Monthly => Some("month"),
            Frequency::Yearly => Some("year"),
        };
        let order = json!({
            "id": self.order_id, "totalAmount": self.cents, "currency": CURRENCY,
            "description": format!("Financial contribution to {COLLECTIVE_NAME}"),
            "interval": interval, "createdAt": timestamp(self.at), "quantity": 1,
        });
        self.activity(activity_id, "order.processed", json!({"firstPayment": true, "order": order}))
    }

    fn activity(&self, id: u64, kind: &str, mut data: Json) -> Json {
        data["fromCollective"] = json!({"type": "USER", "slug": self.slug(), "name": self.name});
        data["collective"] = json!({
            "id": COLLECTIVE_ID, "type": "COLLECTIVE",
            "slug": FakeCollective::SLUG, "name": COLLECTIVE_NAME,
        });
        json!({
            "createdAt": timestamp(self.at), "id": id, "type": kind,
            "CollectiveId": COLLECTIVE_ID, "data": data,
        })
    }

    fn slug(&self) -> String {
        self.name.to_lowercase().replace(' ', "-")
    }

    fn node(&self) -> Json {
        let frequency = match self.frequency {
            Frequency::OneTime => "ONETIME",
            Frequency::Monthly => "MONTHLY",
            Frequency::Yearly => "YEARLY",
        };
        let amount = json!({"valueInCents": self.cents, "currency": CURRENCY});
        let donor = json!({
            "slug": self.slug(), "type": "INDIVIDUAL", "name": self.name,
            "isIncognito": false, "isGuest": false,
            "emails": self.email.as_ref().map(|email| [email.to_lowercase()]),
        });
        json!({
            "legacyId": self.legacy_id, "id": uuid(self.legacy_id),
            "type": "CREDIT", "kind": "CONTRIBUTION", "createdAt": timestamp(self.at),
            "amount": amount, "amountInHostCurrency": amount,
            "isRefund": false, "isRefunded": false, "refundTransaction": null,
            "order": {"legacyId": self.order_id, "frequency": frequency, "status": "PAID"},
            "account": {"type": "COLLECTIVE", "slug": FakeCollective::SLUG, "name": COLLECTIVE_NAME},
            "fromAccount": donor, "oppositeAccount": donor,
        })
    }
}

#[derive(Default)]
struct Ledger {
    nodes: Vec<Json>,
    has_full_pages: bool,
    canned_replies: VecDeque<(StatusCode, Json)>,
    requests: usize,
}

type SharedLedger = Arc<Mutex<Ledger>>;

/// A running stand-in. Clones share it, and it stops when the last one is dropped.
#[derive(Clone)]
pub struct FakeCollective {
    ledger: SharedLedger,
    faults: FaultHook,
    server: Arc<Server>,
}

impl FakeCollective {
    pub const SLUG: &str = "example-makers";
    /// The token of one of the collective's admins.
    pub const TOKEN: &str = "sample-collective-token";

    pub async fn start() -> io::Result<Self> {
        let ledger = SharedLedger::default();
        let hook = FaultHook::default();
        let server_error = || StatusCode::BAD_GATEWAY.into_response();
        let faults = Faults { hook: hook.clone(), rate_limited, server_error };
        let router = Router::new()
            .route(PATH, post(answer))
            .layer(from_fn_with_state(faults, inject))
            .layer(map_request_with_state(ledger.clone(), count))
            .with_state(ledger.clone());
        Ok(Self { ledger, faults: hook, server: Arc::new(Server::http(router).await?) })
    }

    /// The value for `OC_API_URL`.
    pub fn url(&self) -> String {
        self.server.url() + PATH
    }

    pub fn add(&self, charge: Charge) {
        self.add_node(charge.node());
        let months = match charge.frequency {
            Frequency::OneTime => return,
            Frequency::Monthly => 1,
            Frequency::Yearly => 12,
        };
        let next = json!(timestamp(charge.at + Months::new(months)));
        self.change_order(charge.order_id, |order| {
            order["status"] = json!("ACTIVE");
            if order["nextChargeDate"].as_str() < next.as_str() {
                order["nextChargeDate"] = next.clone();
            }
        });
    }

    /// As the host records a cheque.
    pub fn add_funds(&self, charge: Charge) {
        let mut node = charge.node();
        node["kind"] = json!("ADDED_FUNDS");
        self.add_node(node);
    }

    /// A donation to one of the collective's projects.
    pub fn add_to_project(&self, charge: Charge, project: &str) {
        let mut node = charge.node();
        node["account"] = json!({"type": "PROJECT", "slug": "a-project", "name": project});
        self.add_node(node);
    }

    /// The order keeps the date of its next charge, which will not come.
    pub fn cancel(&self, order_id: u64) {
        self.change_order(order_id, |order| order["status"] = json!("CANCELLED"));
    }

    /// Changes how the API sends a transaction from now on.
    pub fn change_node(&self, legacy_id: u64, change: impl FnMut(&mut Json)) {
        let nodes = &mut self.ledger.lock().nodes;
        nodes.iter_mut().filter(|node| node["legacyId"] == legacy_id).for_each(change);
    }

    fn change_order(&self, order_id: u64, change: impl FnMut(&mut Json)) {
        let nodes = &mut self.ledger.lock().nodes;
        let orders = nodes.iter_mut().map(|node| &mut node["order"]);
        orders.filter(|order| order["legacyId"] == order_id).for_each(change);
    }

    /// From now on a page is as long as was asked for.
    pub fn use_full_pages(&self) {
        self.ledger.lock().has_full_pages = true;
    }

    /// Adds a transaction exactly as the API is to send it.
    pub fn add_node(&self, node: Json) {
        let nodes = &mut self.ledger.lock().nodes;
        nodes.insert(nodes.partition_point(|other| created(other) <= created(&node)), node);
    }

    /// Marks a charge as refunded and adds the matching debit.
    ///
    /// # Panics
    /// If the ledger has no such charge.
    pub fn refund(&self, legacy_id: u64, at: DateTime<Utc>) {
        let mut ledger = self.ledger.lock();
        let charge = ledger.nodes.iter_mut().find(|node| node["legacyId"] == legacy_id);
        let charge = charge.expect("only a charge in the ledger can be refunded");
        let refund_id = legacy_id + REFUND_ID_OFFSET;
        let negated = |amount: &Json| {
            let cents = amount["valueInCents"].as_f64().unwrap_or_default() as i64;
            json!({"valueInCents": -cents, "currency": amount["currency"]})
        };
        let debit = json!({
            "legacyId": refund_id, "id": uuid(refund_id),
            "type": "DEBIT", "kind": charge["kind"], "createdAt": timestamp(at),
            "amount": negated(&charge["amount"]),
            "amountInHostCurrency": negated(&charge["amountInHostCurrency"]),
            "isRefund": true, "isRefunded": false,
            "refundTransaction": {"legacyId": legacy_id, "id": charge["id"]},
            "order": charge["order"], "account": charge["account"],
            "oppositeAccount": charge["oppositeAccount"],
            "fromAccount": {
                "slug": Self::SLUG, "type": "COLLECTIVE", "name": COLLECTIVE_NAME,
                "isIncognito": false, "emails": ["treasurer@example.org", "chair@example.org"],
            },
        });
        charge["isRefunded"] = json!(true);
        charge["refundTransaction"] = json!({"legacyId": refund_id, "id": debit["id"]});
        drop(ledger);
        self.add_node(debit);
    }

    /// Gives the next request this reply. Several are used in the order in which they were set.
    pub fn reply_once(&self, status: u16, body: Json) {
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        self.ledger.lock().canned_replies.push_back((status, body));
    }

    /// Asks `hook` about the method and path of every request.
    pub fn set_fault(&self, hook: impl FnMut(&str, &str) -> Option<Fault> + Send + 'static) {
        self.faults.set(hook);
    }

    pub fn clear_fault(&self) {
        self.faults.clear();
    }

    /// How many requests have arrived, failed ones included.
    pub fn requests(&self) -> usize {
        self.ledger.lock().requests
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Variables {
    slug: String,
    limit: usize,
    offset: usize,
    date_from: Option<DateTime<Utc>>,
    date_to: Option<DateTime<Utc>>,
}

async fn count(State(ledger): State<SharedLedger>, request: Request) -> Request {
    ledger.lock().requests += 1;
    request
}

async fn answer(
    State(ledger): State<SharedLedger>,
    headers: HeaderMap,
    axum::Json(request): axum::Json<Json>,
) -> (StatusCode, axum::Json<Json>) {
    let token = headers.get("Personal-Token").map(|it| String::from_utf8_lossy(it.as_bytes()));
    let (status, body) = ledger.lock().answer(token.as_deref(), &request);
    (status, axum::Json(body))
}

impl Ledger {
    fn answer(&mut self, token: Option<&str>, request: &Json) -> (StatusCode, Json) {
        if let Some(reply) = self.canned_replies.pop_front() {
            return reply;
        }
        if let Some(unknown) = token.filter(|token| *token != FakeCollective::TOKEN) {
            let message = format!("Invalid Personal Token (Api Key): {unknown}");
            let error = json!({"code": 401, "type": "unauthorized", "message": message});
            return (StatusCode::UNAUTHORIZED, json!({"error": error}));
        }
        match Variables::deserialize(&request["variables"]) {
            Err(problem) => {
                (StatusCode::BAD_REQUEST, failure("BAD_USER_INPUT", &problem.to_string()))
            }
            Ok(variables) if variables.slug != FakeCollective::SLUG => {
                let message = "Accounts not found for some of the given inputs";
                (StatusCode::OK, failure("NotFound", message))
            }
            Ok(variables) => {
                let query = request["query"].as_str().unwrap_or_default();
                (StatusCode::OK, self.page(query, &variables, token.is_some()))
            }
        }
    }

    fn page(&self, query: &str, variables: &Variables, is_admin: bool) -> Json {
        let &Variables { limit, offset, date_from, date_to, .. } = variables;
        let limit = limit.min(if self.has_full_pages { LONGEST_PAGE } else { PAGE_SIZE });
        let first = self.nodes.partition_point(|node| created(node) < date_from);
        let end = self.nodes.partition_point(|node| date_to.is_none() || created(node) <= date_to);
        let with_funds = query.contains("ADDED_FUNDS");
        let with_children = query.contains("includeChildrenTransactions: true");
        let is_asked_for = |node: &&Json| {
            (with_funds || node["kind"] != "ADDED_FUNDS")
                && (with_children || node["account"]["type"] != "PROJECT")
        };
        let found = Vec::from_iter(self.nodes[first..end.max(first)].iter().filter(is_asked_for));
        let mut nodes: Vec<Json> =
            found.iter().copied().skip(offset).take(limit).cloned().collect();
        for node in nodes.iter_mut().filter(|_| !is_admin) {
            for path in ["/fromAccount/emails", "/oppositeAccount/emails"] {
                node.pointer_mut(path).map(Json::take);
            }
        }
        let page =
            json!({"totalCount": found.len(), "limit": limit, "offset": offset, "nodes": nodes});
        json!({"data": {"transactions": page}})
    }
}

fn failure(code: &str, message: &str) -> Json {
    let error = json!({"message": message, "path": ["transactions"], "extensions": {"code": code}});
    json!({"errors": [error], "data": null})
}

fn rate_limited() -> Response {
    let message = "Rate limit exceeded. Contact-us to get higher limits.";
    let body = axum::Json(json!({"error": {"message": message}}));
    (StatusCode::TOO_MANY_REQUESTS, [("Retry-After", "0.2")], body).into_response()
}

fn created(node: &Json) -> Option<DateTime<Utc>> {
    node["createdAt"].as_str()?.parse().ok()
}

fn timestamp(at: DateTime<Utc>) -> String {
    at.to_rfc3339_opts(SecondsFormat::Millis, true)
}

fn uuid(legacy_id: u64) -> Uuid {
    Uuid::from_u64_pair(0x0c0c_0c0c_0000_4000, 0x8000_0000_0000_0000 | legacy_id)
}
