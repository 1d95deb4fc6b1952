//! One transaction, as the ledger sends it.

use chrono::{DateTime, Utc};
use serde::Deserialize;

use super::{Charge, Entry, Purpose, Refund, Transaction};
use crate::domain::matching::email_keys;
use crate::domain::money::Cents;
use crate::domain::order_note::Frequency;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Node {
    legacy_id: u64,
    #[serde(rename = "type")]
    direction: String,
    kind: Option<String>,
    created_at: DateTime<Utc>,
    is_refund: Option<bool>,
    is_refunded: Option<bool>,
    amount: Option<Amount>,
    amount_in_host_currency: Option<Amount>,
    refund_transaction: Option<Refunded>,
    order: Option<Order>,
    account: Option<Account>,
    /// The donor. For a refund, this is who gets the money back.
    opposite_account: Option<Account>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Amount {
    value_in_cents: f64,
    currency: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Refunded {
    legacy_id: u64,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Order {
    legacy_id: u64,
    frequency: Option<String>,
    status: Option<String>,
    next_charge_date: Option<DateTime<Utc>>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Account {
    #[serde(rename = "type")]
    kind: Option<String>,
    slug: Option<String>,
    name: Option<String>,
    is_incognito: Option<bool>,
    emails: Option<Vec<Option<String>>>,
    parent: Option<Box<Account>>,
}

impl Node {
    /// Returns `None` if the node is unreadable, and `Some(None)` if it is neither a payment from
    /// outside the collective nor the refund of such a payment.
    pub fn transaction(self, collective: &str) -> Option<Option<Transaction>> {
        let donor = self.opposite_account.unwrap_or_default();
        if donor.is(collective) || donor.parent.as_ref().is_some_and(|it| it.is(collective)) {
            return Some(None);
        }
        // The collective that the bot reads may itself be a project of another.
        let child = self.account.filter(|account| !account.is(collective)).unwrap_or_default();
        let purpose = Purpose::of(self.kind.as_deref(), child.kind.as_deref(), child.name);
        let order = self.order.as_ref().map(|order| order.legacy_id);
        let entry = match (self.direction.as_str(), self.is_refund == Some(true)) {
            ("DEBIT", true) => Entry::Refund(Refund {
                entered: Some((self.legacy_id, self.created_at)),
                transaction: self.refund_transaction.map(|refunded| refunded.legacy_id),
                order,
            }),
            ("CREDIT", false) => {
                let amount = self.amount_in_host_currency.or(self.amount)?;
                Entry::Charge(Charge {
                    transaction: Some(self.legacy_id),
                    order,
                    at: self.created_at,
                    amount: Cents(amount.value_in_cents.round() as i64),
                    currency: amount.currency,
                    frequency: self.order.as_ref().map_or(Frequency::Once, Order::frequency),
                    email_keys: donor.email_keys(),
                    is_incognito: donor.is_incognito == Some(true),
                    name: donor.name.unwrap_or_default(),
                    refunded: self.is_refunded == Some(true),
                })
            }
            _ => return Some(None),
        };
        let next_charge = self.order.and_then(|order| order.next_charge(self.created_at));
        Some(Some(Transaction { entry, purpose, next_charge }))
    }
}

impl Order {
    fn frequency(&self) -> Frequency {
        Frequency::starting(self.frequency.as_deref().unwrap_or_default())
    }

    /// Returns when the order is next charged. A cancelled or failed order keeps its date, so the
    /// status is checked too.
    fn next_charge(&self, charged: DateTime<Utc>) -> Option<DateTime<Utc>> {
        let is_active = matches!(self.status.as_deref(), None | Some("ACTIVE" | "PROCESSING"));
        let usual = self.frequency().next_after(charged).filter(|_| is_active)?;
        Some(self.next_charge_date.unwrap_or(usual))
    }
}

impl Account {
    fn is(&self, slug: &str) -> bool {
        self.slug.as_ref().is_some_and(|its| its.eq_ignore_ascii_case(slug))
    }

    /// Returns no keys for an organization. It lists its admins' addresses, and its donation does
    /// not pay their dues.
    fn email_keys(&self) -> Vec<String> {
        let addresses = self.emails.iter().filter(|_| self.kind.as_deref() == Some("INDIVIDUAL"));
        addresses.flatten().flatten().flat_map(|address| email_keys(address)).collect()
    }
}
