//! Compares a year's donation rows with the ledger's charges.

use std::collections::{HashMap, HashSet};

use chrono::Datelike;

use crate::domain::duplicates::is_same_charge;
use crate::domain::money::{Cents, DonationKind};
use crate::features::dues::ledger::differences;
use crate::features::dues::recording::identify::{
    identity_of_charge, identity_of_row, without_an_erased_donor,
};
use crate::features::dues::recording::other_money::purpose_name;
use crate::features::dues::rules::parts;
use crate::features::prelude::*;
use crate::opencollective::{Charge, Purpose, Statement};

#[derive(Clone, Copy, PartialEq)]
pub enum Mismatch {
    OnlyInTheLedger,
    OnlyInGrist,
    Differs,
}

impl Mismatch {
    pub const ALL: [Self; 3] = [Self::OnlyInTheLedger, Self::OnlyInGrist, Self::Differs];

    pub fn name(self) -> &'static str {
        match self {
            Self::OnlyInTheLedger => "Only in the ledger",
            Self::OnlyInGrist => "Only in Grist",
            Self::Differs => "In both, but different",
        }
    }
}

/// One mismatch between Grist and the ledger. Its strings are plain text, with any address masked.
pub struct Finding {
    pub mismatch: Mismatch,
    pub row: Option<DonationId>,
    pub ledger_id: String,
    pub day: NaiveDate,
    pub donor: String,
    pub amount: Option<Cents>,
    pub currency: String,
    pub remark: String,
}

#[derive(Default)]
pub struct Reconciliation {
    pub agreeing: usize,
    pub findings: Vec<Finding>,
    /// Transactions that came with parts missing.
    pub unreadable: usize,
}

impl Reconciliation {
    pub fn of(reader: &Reader, year: i32, rows: &[Arc<Donation>], statement: &Statement) -> Self {
        reader.records.skipping_typed_text(|| Self::compare(reader, year, rows, statement))
    }

    fn compare(reader: &Reader, year: i32, rows: &[Arc<Donation>], statement: &Statement) -> Self {
        let mut result = Self { unreadable: statement.unreadable, ..Self::default() };
        let mut index = Index::of(rows);
        let day_of_row = |row: &Donation| row.paid().map(|paid| reader.day_of(paid));
        for transaction in &statement.transactions {
            let Some(charge) = transaction.charge() else { continue };
            let row = index.take(charge);
            let charged = reader.day_of(charge.at);
            let paid = row.and_then(day_of_row);
            if charged.year() != year && paid.is_none_or(|paid| paid.year() != year) {
                continue;
            }
            let Some(row) = row else {
                let purpose = (transaction.purpose != Purpose::Dues)
                    .then(|| purpose_name(&transaction.purpose));
                let remarks = purpose.into_iter().chain(charge.refunded.then(|| "refunded".into()));
                // If the bot cannot tell whether the donor was erased, it shows the ledger's name.
                let nameless = without_an_erased_donor(reader, charge).unwrap_or(charge.clone());
                result.findings.push(Finding::of_charge(&nameless, charged, list_or(remarks, "")));
                continue;
            };
            let other_year = paid.is_none_or(|paid| paid.year() != charged.year()).then(|| {
                format!(
                    "{} in Grist, and dated {} in the ledger",
                    paid.map_or("no date".into(), |paid| format!("dated {}", show_day(paid))),
                    show_day(charged)
                )
            });
            let remarks = Vec::from_iter(
                differences::between(reader, row, charge).into_iter().chain(other_year),
            );
            if remarks.is_empty() {
                result.agreeing += 1;
            } else {
                let remark = remarks.join("; ");
                result.findings.push(Finding::of_row(
                    Mismatch::Differs,
                    row,
                    paid.unwrap_or(charged),
                    remark,
                ));
            }
        }

        for row in rows.iter().filter(|row| !index.taken.contains(&row.id)) {
            if let Some(paid) = day_of_row(row).filter(|paid| paid.year() == year)
                && is_from_the_collective(row)
                && parts::whole_of(reader, row).is_none_or(|whole| !index.taken.contains(&whole.id))
            {
                let remark = if row.refunded() { "refunded" } else { "" }.into();
                result.findings.push(Finding::of_row(Mismatch::OnlyInGrist, row, paid, remark));
            }
        }
        result
    }
}

/// Whether the row should be in the ledger. A Cash App payment or a waiver, for example, should
/// not.
fn is_from_the_collective(row: &Donation) -> bool {
    matches!(DonationKind::named(row.kind()), DonationKind::OneTime | DonationKind::Recurring)
        || row.order().is_some()
}

/// Finds each charge's row. A row is matched by its order to at most one charge.
#[derive(Default)]
struct Index<'a> {
    by_ledger_id: HashMap<&'a str, &'a Donation>,
    /// The rows that lack a ledger id, as when a webhook brought them, filed under their order.
    by_order: HashMap<u64, Vec<&'a Donation>>,
    taken: HashSet<DonationId>,
}

impl<'a> Index<'a> {
    fn of(rows: &'a [Arc<Donation>]) -> Self {
        let mut index = Self::default();
        for row in rows {
            if let Some(id) = row.ledger_id() {
                index.by_ledger_id.entry(id).or_insert(row);
            } else if let Some(order) = row.order() {
                index.by_order.entry(order.order).or_default().push(row);
            }
        }
        index
    }

    fn take(&mut self, charge: &Charge) -> Option<&'a Donation> {
        let identity = identity_of_charge(charge);
        let by_id = identity.ledger_id.as_deref().and_then(|id| self.by_ledger_id.get(id));
        let row = *by_id.or_else(|| {
            let is_it = |row: &&&Donation| {
                !self.taken.contains(&row.id) && is_same_charge(&identity, &identity_of_row(row))
            };
            self.by_order.get(&charge.order?)?.iter().find(is_it)
        })?;
        self.taken.insert(row.id);
        Some(row)
    }
}

impl Finding {
    fn of_charge(charge: &Charge, day: NaiveDate, remark: String) -> Self {
        Self {
            mismatch: Mismatch::OnlyInTheLedger,
            row: None,
            ledger_id: charge.transaction.map(|id| id.to_string()).unwrap_or_default(),
            day,
            donor: label(&charge.name, 200),
            amount: Some(charge.amount),
            currency: charge.currency.clone(),
            remark,
        }
    }

    fn of_row(mismatch: Mismatch, row: &Donation, day: NaiveDate, remark: String) -> Self {
        Self {
            mismatch,
            row: Some(row.id),
            ledger_id: label(row.transaction(), 100),
            day,
            donor: label(row.name(), 200),
            amount: row.amount(),
            currency: row.currency(),
            remark,
        }
    }
}
