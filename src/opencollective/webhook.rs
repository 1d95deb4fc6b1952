//! What a webhook's body says.

use chrono::{DateTime, Utc};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Charge, Entry, Refund};
use crate::domain::money::Cents;
use crate::domain::order_note::Frequency;

/// One delivery.
#[derive(Debug, PartialEq)]
pub struct Delivery {
    /// The same only when this very body is sent again.
    pub key: String,
    /// `None` for an event that is no donation.
    pub entry: Option<Entry>,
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
struct Data<Payment> {
    #[serde(alias = "order", alias = "transaction")]
    payment: Payment,
    from_collective: Option<Donor>,
}

#[derive(Default, Deserialize)]
struct Donor {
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
struct Transaction {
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
    /// `None` for a broken body.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let activity: Activity = serde_json::from_slice(body).ok()?;
        let data = activity.data.map_or("", RawValue::get);
        let entry = match activity.kind.as_str() {
            // The order's own date is that of its first charge.
            "order.processed" => from_order(serde_json::from_str(data).ok()?, activity.created_at?),
            "collective.transaction.created" | "transaction.created" => {
                from_transaction(serde_json::from_str(data).ok()?)
            }
            "contribution.refunded" => Some(Entry::Refund(Refund::default())),
            _ => None,
        };
        let entry = entry
            .filter(|entry| !matches!(entry, Entry::Charge(charge) if charge.amount <= Cents(0)));
        let key = activity.id.map_or_else(|| uuid::Uuid::new_v4().to_string(), |id| id.to_string());
        Some(Self { key, entry })
    }
}

fn from_order(
    Data { payment: order, from_collective }: Data<Order>,
    at: DateTime<Utc>,
) -> Option<Entry> {
    let frequency = Frequency::starting(order.interval.as_deref().unwrap_or_default());
    Some(Entry::Charge(Charge {
        order: Some(order.id),
        frequency,
        ..charge(from_collective, at, order.total_amount, order.currency)
    }))
}

fn from_transaction(Data { payment, from_collective }: Data<Transaction>) -> Option<Entry> {
    let (cents, currency) = payment
        .amount_in_host_currency
        .zip(payment.host_currency)
        .unwrap_or((payment.amount, payment.currency));
    match (payment.kind.as_deref(), payment.direction.as_str(), payment.is_refund == Some(true)) {
        (Some("CONTRIBUTION"), "CREDIT", false) => Some(Entry::Charge(Charge {
            transaction: Some(payment.id),
            order: payment.order,
            // Only its description tells: "Monthly financial contribution to…".
            frequency: Frequency::starting(&payment.description.unwrap_or_default()),
            ..charge(from_collective, payment.created_at, cents, currency)
        })),
        (Some("CONTRIBUTION"), "DEBIT", true) => {
            Some(Entry::Refund(Refund { order: payment.order, ..Refund::default() }))
        }
        _ => None,
    }
}

fn charge(donor: Option<Donor>, at: DateTime<Utc>, cents: i64, currency: String) -> Charge {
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
