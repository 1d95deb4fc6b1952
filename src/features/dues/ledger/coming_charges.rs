//! The charges that Open Collective is yet to make.

use std::collections::{BTreeMap, BTreeSet};

use crate::domain::order_note::Frequency;
use crate::features::dues::recording::identify;
use crate::features::dues::rules::{orders, parts};
use crate::features::prelude::*;
use crate::opencollective::{Charge, Purpose, Statement};

/// The recurring orders, as of the last daily read of the ledger.
pub const ORDERS: Mark<(), BTreeMap<u64, Order>> =
    Mark::new("recurring-orders", Lifetime::UntilRemoved);

#[derive(Serialize, Deserialize)]
pub struct Order {
    /// This is `None` once the order has ended.
    next_charge: Option<DateTime<Utc>>,
    /// The order's latest charge, if it has no row in Grist, as when it is older than the bot.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unrecorded: Option<Charge>,
}

pub fn remember(bot: &Bot, year: &Statement) -> Result<()> {
    let mut latest = BTreeMap::new();
    for transaction in year.transactions.iter().filter(|it| it.purpose == Purpose::Dues) {
        if let Some(charge) = transaction.charge().filter(|it| it.frequency != Frequency::Once) {
            latest.extend(charge.order.map(|order| (order, (charge, transaction.next_charge))));
        }
    }
    let order = |reader: &Reader, charge: &Charge, next_charge: Option<DateTime<Utc>>| {
        let is_unrecorded = next_charge.is_some() && identify::row_of(reader, charge).is_none();
        let unrecorded = is_unrecorded.then(|| identify::without_an_erased_donor(reader, charge));
        Order { next_charge, unrecorded: unrecorded.and_then(Result::ok) }
    };
    let look = |reader: &Reader| {
        Ok(latest
            .into_iter()
            .map(|(id, (charge, next))| (id, order(reader, charge, next)))
            .collect())
    };
    let orders = bot.cached(look).leniently()?;
    bot.journal.set(ORDERS, &(), &orders)
}

pub struct ComingCharges {
    orders: BTreeMap<u64, Order>,
    /// The member and the next charge of each order whose latest charge has no row.
    unrecorded: Vec<(PersonId, DateTime<Utc>)>,
}

impl ComingCharges {
    pub fn load(reader: &Reader) -> Result<Self> {
        let orders = reader.marks.get(ORDERS, &())?.unwrap_or_default();
        let mut unrecorded = Vec::new();
        for order in orders.values() {
            if let Some((charge, next)) = order.unrecorded.as_ref().zip(order.next_charge) {
                unrecorded
                    .extend(identify::member(reader, charge)?.map(|found| (found.member, next)));
            }
        }
        Ok(Self { orders, unrecorded })
    }

    /// When each order that pays this member's dues is next charged.
    pub fn of(&self, reader: &Reader, member: PersonId) -> Result<Vec<DateTime<Utc>>> {
        let theirs = reader.records.find::<Donation>(donation::PERSON, member);
        let their_orders = theirs.iter().filter_map(|row| row.order());
        let recurring = their_orders.filter(|order| order.frequency != Frequency::Once);
        let unrecorded = self.unrecorded.iter().filter(|(whose, _)| *whose == member);
        let mut coming = Vec::from_iter(unrecorded.map(|(_, next)| *next));
        for order in BTreeSet::from_iter(recurring.map(|order| order.order)) {
            let link = orders::latest_link(reader, order, None)?;
            if link.is_some_and(|link| link.person() == Some(member)) {
                coming.extend(self.next_charge(reader, order));
            }
        }
        for part in theirs.iter().filter(|row| row.split_from().is_some()) {
            let order = parts::whole_of(reader, part).and_then(|whole| whole.order());
            if let Some(order) = order
                && reader.marks.contains(parts::SPLITS_LATER_CHARGES, &part.to_ref())?
            {
                coming.extend(self.next_charge(reader, order.order));
            }
        }
        Ok(coming)
    }

    /// Returns when an order is next charged. If the ledger has not said, the order is assumed to
    /// continue at its usual interval.
    fn next_charge(&self, reader: &Reader, order: u64) -> Option<DateTime<Utc>> {
        if let Some(known) = self.orders.get(&order).filter(|_| reader.reads_ledger()) {
            return known.next_charge;
        }
        let after = |row: &Arc<Donation>| row.order()?.frequency.next_after(row.paid()?);
        reader.records.donations_of_order(order).iter().filter_map(after).max()
    }
}
