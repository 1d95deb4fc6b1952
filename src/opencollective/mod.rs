//! Reads Open Collective's webhook bodies and its ledger. Email addresses leave this module only as
//! their keys.

mod ledger;
mod node;
mod webhook;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

pub(crate) use ledger::Statement;
pub use ledger::{Ledger, LedgerError, Reading};
pub use webhook::Delivery;
pub(crate) use webhook::Webhook;

use crate::domain::money::Cents;
use crate::domain::order_note::Frequency;

/// One payment to the collective.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Charge {
    /// The charge's id in the ledger. An `order.processed` webhook does not give it.
    pub transaction: Option<u64>,
    /// The order's id, which is the same for every charge of a recurring donation.
    pub order: Option<u64>,
    pub at: DateTime<Utc>,
    pub amount: Cents,
    pub currency: String,
    pub frequency: Frequency,
    pub name: String,
    pub is_incognito: bool,
    pub email_keys: Vec<String>,
    pub refunded: bool,
}

/// Money going back to a donor.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Refund {
    /// The refund's own id and date, which only the ledger gives.
    pub entered: Option<(u64, DateTime<Utc>)>,
    /// The ledger's id of the charge that is refunded.
    pub transaction: Option<u64>,
    pub order: Option<u64>,
}

/// Something that changes the chapter's donations.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Entry {
    Charge(Charge),
    Refund(Refund),
}

/// What money was for.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum Purpose {
    /// A contribution to the collective itself.
    #[default]
    Dues,
    /// The fiscal host entered the money by hand, as it does with a cheque.
    AddedFunds,
    /// The money went to the collective's project or event of this name.
    Project(String),
}

/// An [`Entry`], with the details that the released types have no field for.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Transaction {
    pub entry: Entry,
    pub purpose: Purpose,
    /// When the order is next charged. Webhooks do not say, so only the ledger fills this in.
    pub next_charge: Option<DateTime<Utc>>,
}

impl Transaction {
    pub fn charge(&self) -> Option<&Charge> {
        match &self.entry {
            Entry::Charge(charge) => Some(charge),
            Entry::Refund(_) => None,
        }
    }

    fn into_dues(self) -> Option<Entry> {
        (self.purpose == Purpose::Dues).then_some(self.entry)
    }
}

impl Purpose {
    /// Works out the purpose from a transaction's kind, and from the type and name of the account
    /// that received the money.
    fn of(kind: Option<&str>, account_kind: Option<&str>, account_name: Option<String>) -> Self {
        match (kind, account_kind) {
            (_, Some("PROJECT" | "EVENT")) => Self::Project(account_name.unwrap_or_default()),
            (Some("ADDED_FUNDS"), _) => Self::AddedFunds,
            _ => Self::Dues,
        }
    }
}
