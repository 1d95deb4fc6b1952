//! What a webhook's body says.

use chrono::{DateTime, Utc};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Charge, Entry, Purpose, Refund, Transaction};
use crate::domain::money::Cents;
use crate::domain::order_note::Frequency;

/// One webhook request from Open Collective.
#[derive(Debug, PartialEq)]
pub struct Delivery {
    /// Two deliveries have the same key only if the same body was sent twice.
    pub key: String,
    /// This is `None` if the event is not about a donation.
    pub entry: Option<Entry>,
}

/// Like [`Delivery`], but for any money that came in, whatever it was for.
pub(crate) struct Webhook {
    pub key: String,
    pub transaction: Option<Transaction>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Activity<'a> {
    #[serde(rename = "type")]
    kind: String,
    id: Option<u64>,
    created_at: Option<DateTime<Utc>>,
    #[serde(borrow)]
    data: Option<&'a RawValue>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Data<Paid> {
    #[serde(alias = "order", alias = "transaction")]
    payment: Paid,
    from_collective: Option<Account>,
    collective: Option<Account>,
}

#[derive(Default, Deserialize)]
struct Account {
    #[serde(rename = "type")]
    kind: Option<String>,
    name: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Order {
    id: u64,
    total_amount: i64,
    currency: String,
    interval: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Payment {
    id: u64,
    #[serde(rename = "type")]
    direction: String,
    kind: Option<String>,
    description: Option<String>,
    created_at: DateTime<Utc>,
    amount: i64,
    currency: String,
    amount_in_host_currency: Option<i64>,
    host_currency: Option<String>,
    #[serde(rename = "OrderId")]
    order: Option<u64>,
    is_refund: Option<bool>,
}

impl Delivery {
    /// Returns `None` if the body cannot be parsed.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let Webhook { key, transaction } = Webhook::parse(body)?;
        Some(Self { key, entry: transaction.and_then(Transaction::into_dues) })
    }
}

impl Webhook {
    /// Returns `None` if the body cannot be parsed.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let activity: Activity = serde_json::from_slice(body).ok()?;
        let data = activity.data.map_or("", RawValue::get);
        let entry_and_purpose = match activity.kind.as_str() {
            // The order's own date is that of its first charge, so the activity's date is used.
            "order.processed" => {
                Some(from_order(serde_json::from_str(data).ok()?, activity.created_at?))
            }
            "collective.transaction.created" | "transaction.created" => {
                from_transaction(serde_json::from_str(data).ok()?)
            }
            "contribution.refunded" => Some((Entry::Refund(Refund::default()), Purpose::Dues)),
            _ => None,
        };
        let transaction = entry_and_purpose
            .map(|(entry, purpose)| Transaction { entry, purpose, next_charge: None })
            .filter(|it| it.charge().is_none_or(|charge| charge.amount > Cents(0)));
        let key = activity.id.map_or_else(|| uuid::Uuid::new_v4().to_string(), |id| id.to_string());
        Some(Self { key, transaction })
    }
}

fn from_order(data: Data<Order>, at: DateTime<Utc>) -> (Entry, Purpose) {
    let order = data.payment;
    let frequency = Frequency::starting(order.interval.as_deref().unwrap_or_default());
    let entry = Entry::Charge(Charge {
        order: Some(order.id),
        frequency,
        ..charge(data.from_collective, at, order.total_amount, order.currency)
    });
    (entry, purpose(None, data.collective))
}

fn from_transaction(data: Data<Payment>) -> Option<(Entry, Purpose)> {
    let payment = data.payment;
    let kind = payment.kind.filter(|kind| kind == "CONTRIBUTION" || kind == "ADDED_FUNDS")?;
    let (cents, currency) = payment
        .amount_in_host_currency
        .zip(payment.host_currency)
        .unwrap_or((payment.amount, payment.currency));
    let entry = match (payment.direction.as_str(), payment.is_refund == Some(true)) {
        ("CREDIT", false) => Entry::Charge(Charge {
            transaction: Some(payment.id),
            order: payment.order,
            // Only the description gives the frequency: "Monthly financial contribution to…".
            frequency: Frequency::starting(&payment.description.unwrap_or_default()),
            ..charge(data.from_collective, payment.created_at, cents, currency)
        }),
        ("DEBIT", true) => Entry::Refund(Refund { order: payment.order, ..Refund::default() }),
        _ => return None,
    };
    Some((entry, purpose(Some(&kind), data.collective)))
}

fn purpose(kind: Option<&str>, recipient: Option<Account>) -> Purpose {
    let recipient = recipient.unwrap_or_default();
    Purpose::of(kind, recipient.kind.as_deref(), recipient.name)
}

fn charge(donor: Option<Account>, at: DateTime<Utc>, cents: i64, currency: String) -> Charge {
    Charge {
        transaction: None,
        order: None,
        at,
        amount: Cents(cents),
        currency,
        frequency: Frequency::Once,
        name: donor.unwrap_or_default().name.unwrap_or_default(),
        is_incognito: false,
        email_keys: Vec::new(),
        refunded: false,
    }
}
