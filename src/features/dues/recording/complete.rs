//! Fills in a donation's row when Open Collective later says more about its charge. Whatever a
//! person has decided stays as it is.

use super::identify;
use super::identify::{Match, kind_of, order_of};
use crate::domain::donors::Clue;
use crate::domain::money::{Cents, DonationKind};
use crate::domain::order_note::{Frequency, OrderNote};
use crate::features::dues::rules::effective::Payment;
use crate::features::dues::rules::notes::Notes;
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::rules::{date_source, orders, parts};
use crate::features::dues::shared::tell_treasurer;
use crate::features::dues::views::notice::UpdateNotice;
use crate::features::dues::views::view;
use crate::features::prelude::*;
use crate::opencollective::Charge;

/// Plans nothing if the row already has all of the charge's details.
pub fn complete(plan: &mut Plan, row: &Donation, charge: &Charge) -> Result<()> {
    let mut update = Update { fields: Fields::default(), notes: Notes::of(plan, row)? };
    let takes_the_amount = update.take_ledger_id(plan, row, charge)?;
    let is_newly_recurring = update.take_order(plan, row, charge, takes_the_amount);
    let lacks_a_name = row.person().is_none() && row.name().is_empty();
    if lacks_a_name && !charge.name.is_empty() && plan.records.can_write(donation::NAME) {
        update.set(|fields| fields.set(donation::NAME, &charge.name));
    }

    let found = plan.if_readable(|| better_member(plan, row, charge)).transpose()?.flatten();
    if let Some(found) = found {
        update.notes.set_clue(Some(found.clue));
        update.set(|fields| fields.set(donation::PERSON, found.member));
        if let Some(former) = row.person() {
            date_source::remember_for(&plan.reader, &mut plan.follow_ups, former)?;
            tell_treasurer(
                &plan.reader,
                &mut plan.follow_ups,
                relinked_message(&plan.reader, row, former, found.member),
            );
        }
    }
    let stops_stacking = is_newly_recurring
        && charge.frequency == Frequency::Monthly
        && !plan.settings.stack_monthly;
    let member = found.map(|found| found.member).or(row.person().filter(|_| stops_stacking));
    if let Some(member) = member
        && let Some(day) =
            plan.if_readable(|| first_day(plan, row, charge, member)).transpose()?.flatten()
    {
        update.set(|fields| date_source::by_rule(&mut plan.follow_ups, &row.to_ref(), fields, day));
    }

    let notes = update.notes.finish(&mut plan.follow_ups, &row.to_ref());
    if notes != row.notes() {
        update.fields = update.fields.set(donation::NOTES, notes);
    }
    if !update.fields.is_empty() {
        plan.change.update(row.id, update.fields);
        plan.follow_ups.enqueue(&UpdateNotice(row.to_ref()));
    }
    Ok(())
}

struct Update {
    fields: Fields,
    notes: Notes,
}

impl Update {
    fn set(&mut self, add: impl FnOnce(Fields) -> Fields) {
        self.fields = add(std::mem::take(&mut self.fields));
    }

    /// Gives the row its ledger id, and also the ledger's amount, since a webhook's amount may
    /// include a tip. An amount that someone has corrected stays. Returns whether the amount was
    /// taken.
    fn take_ledger_id(&mut self, reader: &Reader, row: &Donation, charge: &Charge) -> Result<bool> {
        let Some(id) = charge.transaction.filter(|_| row.ledger_id().is_none()) else {
            return Ok(false);
        };
        self.set(|fields| fields.set(donation::TRANSACTION, id.to_string()));
        let as_given = reader.marks.get(WEBHOOKS_AMOUNT, &row.to_ref())?;
        let rest = Cents(charge.amount.0 - parts::total(&parts::of(reader, row)).0);
        let is_corrected = self.notes.provenance.acts.contains(&Act::Amount)
            || as_given.is_some_and(|amount| parts::amount_paid(reader, row) != Some(amount))
            || rest <= Cents(0)
            || reader.records.holds_typed_text(row.id, donation::AMOUNT);
        if !is_corrected {
            self.set(|fields| fields.set(donation::AMOUNT, rest));
        }
        Ok(!is_corrected)
    }

    /// Updates the row's order, and returns whether the order has turned out to be recurring.
    fn take_order(
        &mut self,
        reader: &Reader,
        row: &Donation,
        charge: &Charge,
        with_currency: bool,
    ) -> bool {
        let Some(reported) = order_of(charge) else { return false };
        let known = row.order();
        let was_once = known.as_ref().is_none_or(|known| known.frequency == Frequency::Once);
        let order = match known.clone() {
            None => reported,
            Some(known) => OrderNote {
                frequency: if was_once { reported.frequency } else { known.frequency },
                currency: if with_currency { reported.currency } else { known.currency },
                ..known
            },
        };
        if known.as_ref() != Some(&order) {
            let fields = std::mem::take(&mut self.fields);
            self.fields = reader.records.set_order(fields, &mut self.notes.text, &order);
        }
        let is_newly_recurring = was_once && order.frequency != Frequency::Once;
        let is_as_recorded = DonationKind::named(row.kind()) == DonationKind::OneTime;
        if is_newly_recurring && is_as_recorded && !self.notes.provenance.acts.contains(&Act::Kind)
        {
            self.set(|fields| fields.set_if_present(donation::KIND, kind_of(charge).name()));
        }
        is_newly_recurring
    }
}

/// Returns a member for a row that never had a member, or a match by address that overrules an
/// earlier match by name.
fn better_member(reader: &Reader, row: &Donation, charge: &Charge) -> Result<Option<Match>> {
    if reader.records.holds_typed_text(row.id, donation::PERSON)
        || orders::was_unlinked(reader, row)?
    {
        return Ok(None);
    }
    if row.person().is_none() {
        return identify::member(reader, charge);
    }
    if !identify::is_a_guess(reader, row)? {
        return Ok(None);
    }
    let is_better = |donor: &Match| donor.clue == Clue::Email && Some(donor.member) != row.person();
    Ok(identify::donor(reader, charge).filter(is_better))
}

/// Returns the effective date that the row should have, or `None` if a person set its date.
fn first_day(
    reader: &Reader,
    row: &Donation,
    charge: &Charge,
    member: PersonId,
) -> Result<Option<NaiveDate>> {
    let mut payment = Payment::of_row(reader, row);
    payment.frequency = charge.frequency;
    let day = payment.first_day(reader, member);
    Ok((!date_source::is_set_by_a_person(reader, row)?).then_some(day))
}

fn relinked_message(
    reader: &Reader,
    row: &Donation,
    former: PersonId,
    member: PersonId,
) -> Message {
    let former = people::mention_by_id(reader, former);
    format!(
        "🔀 **Donation {} now belongs to {}.** I had matched it to {former} by name, and Open Collective has since sent its donor's address. `/treasurer restack` shows any later dates that should move.",
        view::brief(reader, row),
        people::mention_by_id(reader, member),
    )
    .into()
}

/// The amount that a webhook gave to a row with no ledger id. If the row now has a different
/// amount, a person changed it.
pub const WEBHOOKS_AMOUNT: Mark<RowRef<Donation>, Cents> =
    Mark::new("webhooks-amount:", Lifetime::For(RETENTION));

pub const WEBHOOKS_AMOUNT_IN_GRIST: Fact<RowRef<Donation>, Cents> = Fact {
    mark: WEBHOOKS_AMOUNT,
    save: |draft, row, amount| {
        draft.row(row).set(donation::WEBHOOKS_AMOUNT, amount);
    },
    // Grist shows 0 in a cell for a number that was never filled.
    load: |reader| {
        reader.each_with(|row: &Donation| row.webhooks_amount().filter(|it| *it != Cents(0)))
    },
};
