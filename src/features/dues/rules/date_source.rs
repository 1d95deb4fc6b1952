//! Whether an effective date was worked out by the bot (“by rule”) or set by a person. A date that
//! a person set is never recomputed.

use super::coverage::expiry_of;
use super::provenance::Provenance;
use crate::features::prelude::*;
pub use crate::people::DATED_BY_RULE as BY_RULE;

pub const BY_RULE_IN_GRIST: Fact<RowRef<Donation>, NaiveDate> = Fact {
    mark: BY_RULE,
    save: |draft, row, day| {
        draft.row(row).set(donation::DATE_BY_RULE, day);
    },
    load: |reader| reader.each_with(Donation::date_by_rule),
};

pub fn is_set_by_a_person(reader: &Reader, row: &Donation) -> Result<bool> {
    let Some(effective) = row.effective() else { return Ok(false) };
    if row.is_carried_over() {
        return Ok(true);
    }
    Ok(match reader.marks.get(BY_RULE, &row.to_ref())? {
        Some(by_rule) => effective != by_rule,
        None => {
            Provenance::of(reader, row)?.date_by_hand == Some(effective)
                || !could_come_from_the_rule(reader, row, effective)
        }
    })
}

/// Whether the rule could have given this date. It gives only the day of payment, or the day on
/// which another donation of the same member ends.
fn could_come_from_the_rule(reader: &Reader, row: &Donation, effective: NaiveDate) -> bool {
    let Some(paid) = row.paid().map(|paid| reader.day_of(paid)) else { return false };
    let follows_another = |member| {
        let theirs = reader.records.find::<Donation>(donation::PERSON, member);
        theirs.iter().any(|other| other.id != row.id && expiry_of(other) == Some(effective))
    };
    effective == paid || (effective > paid && row.person().is_some_and(follows_another))
}

/// Records which of a member's dates came from the rule. Call it before moving any of their
/// donations, or the dates that followed that donation would afterwards look as if a person had set
/// them.
pub fn remember_for(reader: &Reader, batch: &mut Batch, member: PersonId) -> Result<()> {
    for row in reader.records.find::<Donation>(donation::PERSON, member) {
        let remember = || -> Result<()> {
            if let Some(effective) = row.effective()
                && !reader.marks.contains(BY_RULE, &row.to_ref())?
                && !is_set_by_a_person(reader, &row)?
            {
                batch.set(BY_RULE, &row.to_ref(), &effective);
            }
            Ok(())
        };
        reader.if_readable(remember).transpose()?;
    }
    Ok(())
}

/// Adds an effective date to `fields`, and records that the rule gave it.
pub fn by_rule(
    batch: &mut Batch,
    row: &RowRef<Donation>,
    fields: Fields,
    day: NaiveDate,
) -> Fields {
    batch.set(BY_RULE, row, &day);
    fields.set(donation::EFFECTIVE, day)
}
