//! Open Collective: its webhook bodies and its ledger. Addresses leave here only as their keys.

mod ledger;
mod webhook;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

pub use ledger::{Ledger, LedgerError, Reading};
pub use webhook::Delivery;

use crate::domain::money::Cents;
use crate::domain::order_note::Frequency;

/// One payment to the collective.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Charge {
    /// The ledger's id, which `order.processed` lacks.
    pub transaction: Option<u64>,
    /// The same for every charge of a recurring donation.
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
