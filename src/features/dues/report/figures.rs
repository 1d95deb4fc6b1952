//! A year's money. Amounts in different currencies are never added together.

use std::collections::BTreeMap;
use std::fmt;

use chrono::Datelike;

use crate::domain::money::Cents;
use crate::domain::order_note::USUAL_CURRENCY;
use crate::features::dues::rules::{find, parts};
use crate::features::dues::views::view;
use crate::features::prelude::*;

/// A donation as plain data, with any address in its texts masked.
pub struct Entry {
    pub id: DonationId,
    pub paid: NaiveDate,
    pub amount: Cents,
    pub currency: String,
    pub kind: String,
    pub is_waiver: bool,
    pub is_refunded: bool,
    /// Whether the row was split from another row, and so does not count as a separate payment.
    is_a_part: bool,
    pub donor: String,
    pub member: String,
    pub effective: Option<NaiveDate>,
    pub expires: Option<NaiveDate>,
    pub ledger_id: String,
}

impl Entry {
    /// Returns `None` if the row's date, its amount or whether it is refunded cannot be read.
    pub fn of(reader: &Reader, row: &Donation) -> Option<Self> {
        let essentials = || {
            let amount = row.amount().or(row.is_waiver().then_some(Cents(0)))?;
            Some((reader.day_of(row.paid()?), amount, row.refunded(), row.is_waiver()))
        };
        let (paid, amount, is_refunded, is_waiver) = reader.if_readable(essentials)??;
        let whole = reader.records.ignoring_gaps(|| parts::whole_of(reader, row));
        Some(reader.records.ignoring_gaps(|| Self {
            id: row.id,
            paid,
            amount,
            currency: row.currency(),
            kind: view::kind_name(row.kind()),
            is_waiver,
            is_refunded,
            is_a_part: whole.is_some(),
            donor: label(row.name(), 200),
            member:
                find::member_of(reader, row).map(|it| people::menu_label(&it)).unwrap_or_default(),
            effective: row.effective(),
            expires: row.expires(),
            ledger_id: label(whole.as_deref().unwrap_or(row).transaction(), 100),
        }))
    }

    pub fn is_income(&self) -> bool {
        !self.is_waiver && !self.is_refunded
    }
}

/// Some donations, added up by currency.
#[derive(Default)]
pub struct Sum {
    pub donations: usize,
    by_currency: BTreeMap<String, (usize, i64)>,
}

impl Sum {
    fn add(&mut self, entry: &Entry) {
        self.donations += usize::from(!entry.is_a_part);
        let (donations, cents) = self.by_currency.entry(entry.currency.clone()).or_default();
        *donations += 1;
        *cents = cents.saturating_add(entry.amount.0);
    }

    pub fn in_currency(&self, currency: &str) -> Cents {
        Cents(self.by_currency.get(currency).map_or(0, |(_, cents)| *cents))
    }

    /// Returns the currencies, starting with the currency that has the most donations.
    pub fn currencies(&self) -> Vec<&str> {
        let mut all = Vec::from_iter(&self.by_currency);
        all.sort_by_key(|(currency, (donations, _))| {
            (std::cmp::Reverse(*donations), *currency != USUAL_CURRENCY)
        });
        all.into_iter().map(|(currency, _)| currency.as_str()).collect()
    }
}

/// Shows a sum such as `$1,250.50 + 30 EUR`.
impl fmt::Display for Sum {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self.currencies().into_iter().map(|it| self.in_currency(it).with_commas(it));
        match Vec::from_iter(parts).join(" + ").as_str() {
            "" => formatter.write_str("none"),
            parts => formatter.write_str(parts),
        }
    }
}

#[derive(Default)]
pub struct Year {
    pub number: i32,
    pub income: Sum,
    pub by_kind: BTreeMap<String, Sum>,
    pub by_month: [Sum; 12],
    pub refunds: Sum,
    pub waivers: usize,
}

impl Year {
    pub fn new(number: i32) -> Self {
        Self { number, ..Self::default() }
    }

    pub fn add(&mut self, entry: &Entry) {
        if entry.is_income() {
            self.income.add(entry);
            self.by_kind.entry(entry.kind.clone()).or_default().add(entry);
            self.by_month[entry.paid.month0() as usize].add(entry);
        } else if entry.is_waiver {
            // A waiver that is marked as refunded was taken back.
            self.waivers += usize::from(!entry.is_refunded);
        } else {
            self.refunds.add(entry);
        }
    }
}
