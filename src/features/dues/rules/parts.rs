//! One payment that covers several people.
//!
//! The payment's own row keeps the ledger's id, the order, and what is left of the amount. Each
//! part is a separate row that refers to the payment's row.

use std::collections::BTreeMap;

use super::date_source;
use super::effective::Payment;
use crate::domain::dues::DAYS_COVERED;
use crate::domain::money::Cents;
use crate::domain::order_note::USUAL_CURRENCY;
use crate::features::dues::shared::WHILE_DONATION_EXISTS;
use crate::features::prelude::*;

/// The parts whose split is repeated on each later charge of their order.
pub const SPLITS_LATER_CHARGES: Mark<RowRef<Donation>, bool> =
    Mark::new("split-is-followed:", WHILE_DONATION_EXISTS);
pub const SPLITS_LATER_CHARGES_IN_GRIST: Fact<RowRef<Donation>, bool> =
    tick_box!(SPLITS_LATER_CHARGES, donation::SPLITS_LATER_CHARGES);

/// Returns the parts that have been split from a row.
pub fn of(reader: &Reader, whole: &Donation) -> Vec<Arc<Donation>> {
    if !reader.records.has(donation::SPLIT_FROM) {
        return Vec::new();
    }
    let mut parts = reader.records.find::<Donation>(donation::SPLIT_FROM, whole.id);
    parts.retain(|part| part.id != whole.id);
    parts
}

/// Returns the row of the payment that a part was split from, or `None` if it is no part.
pub fn whole_of(reader: &Reader, part: &Donation) -> Option<Arc<Donation>> {
    reader.records.get(part.split_from().filter(|whole| *whole != part.id)?)
}

/// Returns every row of one payment, beginning with the payment's own.
pub fn rows_of_payment(reader: &Reader, row: &Arc<Donation>) -> Vec<Arc<Donation>> {
    let whole = whole_of(reader, row).unwrap_or(row.clone());
    [vec![whole.clone()], of(reader, &whole)].concat()
}

pub fn total(rows: &[Arc<Donation>]) -> Cents {
    Cents(rows.iter().filter_map(|row| row.amount()).map(|amount| amount.0).sum())
}

/// Returns what was paid, which is a row's own amount with that of its parts.
pub fn amount_paid(reader: &Reader, whole: &Donation) -> Option<Cents> {
    Some(Cents(whole.amount()?.0 + total(&of(reader, whole)).0))
}

/// Marks the parts of a row as refunded or not, to match it.
pub fn follow_refund(plan: &mut Plan, whole: &Donation, is_refunded: bool) {
    for part in of(plan, whole).iter().filter(|part| part.refunded() != is_refunded) {
        plan.change.update(part.id, donation::REFUNDED.to(is_refunded));
    }
}

/// Returns the earlier parts whose split should be repeated on an order's charge, one for each
/// member.
pub fn splits_to_repeat(
    reader: &Reader,
    order: u64,
    charged: DateTime<Utc>,
) -> Result<Vec<Arc<Donation>>> {
    let mut by_member = BTreeMap::new();
    for part in
        reader.marks.keys(SPLITS_LATER_CHARGES)?.iter().filter_map(|it| reader.records.by_ref(it))
    {
        let its_order = whole_of(reader, &part).and_then(|whole| whole.order());
        if its_order.is_some_and(|its| its.order == order) && part.paid() < Some(charged) {
            by_member.extend(part.person().map(|member| (member, part.clone())));
        }
    }
    Ok(by_member.into_values().collect())
}

/// The details that a new part copies from its payment, whose row may be new too.
pub struct Whole {
    pub id: DonationId,
    pub payment: Payment,
    pub kind: String,
    pub currency: String,
    pub is_refunded: bool,
}

impl Whole {
    pub fn of(chapter: &Chapter, row: &Donation) -> Self {
        Self {
            id: row.id,
            payment: Payment::of_row(chapter, row),
            kind: row.kind().into(),
            currency: row.currency(),
            is_refunded: row.refunded(),
        }
    }

    /// Adds a part's row. The caller takes `amount` off the payment's own row.
    pub fn add_part(
        &self,
        plan: &mut Plan,
        member: &Person,
        amount: Cents,
        note: String,
    ) -> RowRef<Donation> {
        let row = RowRef::new(Uuid::new_v4());
        let mut fields = donation::KEY
            .to(row.as_str())
            .set(donation::SPLIT_FROM, self.id)
            .set(donation::PERSON, member.id)
            .set(donation::AMOUNT, amount)
            .set(donation::PAID, self.payment.paid)
            .set_if_present(donation::NAME, people::menu_label(member))
            .set_if_present(donation::KIND, &self.kind)
            .set_if_present(donation::DURATION, DAYS_COVERED)
            .set_if_present(donation::REFUNDED, self.is_refunded)
            .set_if_present(donation::FREQUENCY, self.payment.frequency.name())
            .set_if_present(
                donation::CURRENCY,
                Some(&self.currency).filter(|it| *it != USUAL_CURRENCY),
            )
            .set_if_present(donation::NOTES, note);
        if let Some(day) = plan.if_readable(|| self.payment.of_a_part().first_day(plan, member.id))
        {
            fields = date_source::by_rule(&mut plan.follow_ups, &row, fields, day);
        }
        plan.change.add::<Donation>(fields);
        row
    }
}
