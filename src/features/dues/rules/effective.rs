//! The rule for effective dates: the day from which a donation counts, given its member's earlier
//! donations.

use super::coverage;
use super::date_source::is_set_by_a_person;
use crate::domain::dates::start_of_day;
use crate::domain::dues::{Stack, Start, Term, effective_date};
use crate::domain::order_note::Frequency;
use crate::features::prelude::*;
use crate::opencollective::Charge;

/// What the rule needs to know of a donation, which may have no row yet.
#[derive(Clone, Copy)]
pub struct Payment {
    pub paid: DateTime<Utc>,
    pub frequency: Frequency,
    ledger_id: Option<u64>,
    row: Option<DonationId>,
}

impl Payment {
    pub fn typed(paid: DateTime<Utc>) -> Self {
        Self { paid, frequency: Frequency::Once, ledger_id: None, row: None }
    }

    pub fn of_charge(charge: &Charge) -> Self {
        let Charge { at: paid, frequency, transaction: ledger_id, .. } = *charge;
        Self { paid, frequency, ledger_id, row: None }
    }

    /// A row with no date of payment is taken as paid when it began to count, or else now.
    pub fn of_row(chapter: &Chapter, row: &Donation) -> Self {
        let began = || Some(start_of_day(row.effective()?, chapter.settings.zone));
        Self {
            paid: row.paid().or_else(began).unwrap_or(chapter.now()),
            frequency: row.frequency(),
            ledger_id: row.ledger_id().and_then(|id| id.parse().ok()),
            row: Some(row.id),
        }
    }

    /// Returns the payment of a new part that is split from this one.
    pub fn of_a_part(self) -> Self {
        Self { ledger_id: None, row: None, ..self }
    }

    /// Returns the effective date that this payment would have for `member`.
    pub fn first_day(self, reader: &Reader, member: PersonId) -> NaiveDate {
        let is_earlier = |other: &Self| other.row != self.row && other.sort_key() < self.sort_key();
        match self.start(reader) {
            Start::On(day) => day,
            Start::AfterEarlierOnes(paid) => {
                let others = unrefunded(reader, member);
                let earlier = others.iter().filter(|(other, _)| is_earlier(other));
                effective_date(paid, earlier.filter_map(|(_, row)| coverage::expiry_of(row)))
            }
        }
    }

    fn start(self, chapter: &Chapter) -> Start {
        match self.frequency == Frequency::Monthly && !chapter.settings.stack_monthly {
            true => Start::On(chapter.day_of(self.paid)),
            false => Start::AfterEarlierOnes(chapter.day_of(self.paid)),
        }
    }

    /// Returns the key by which payments are ordered. Payments at the same instant go by their
    /// ledger ids, so that their order of arrival does not matter.
    fn sort_key(self) -> impl Ord {
        (self.paid, self.ledger_id.unwrap_or(u64::MAX), self.row.map_or(i64::MAX, |id| id.0))
    }
}

/// A donation whose date does not follow the rule.
#[derive(PartialEq)]
pub struct Misdated {
    pub donation: Arc<Donation>,
    pub right_date: NaiveDate,
}

/// The result of working out a member's effective dates again.
#[derive(Default, PartialEq)]
pub struct Restack {
    pub moves: Vec<Misdated>,
    /// The donations that would move too, if a person had not set their dates.
    pub left_alone: Vec<Arc<Donation>>,
    /// When the dues run out once the moves are made.
    pub end: Option<NaiveDate>,
}

impl Restack {
    pub fn of(reader: &Reader, member: PersonId) -> Result<Self> {
        Self::since(reader, member, DateTime::<Utc>::MIN_UTC)
    }

    /// Donations from before `since` keep their dates.
    pub fn since(reader: &Reader, member: PersonId, since: DateTime<Utc>) -> Result<Self> {
        let mut restack = Self::default();
        let mut stack = Stack::default();
        for (payment, donation) in unrefunded(reader, member) {
            let as_it_is = term_as_dated(&donation);
            if payment.paid < since {
                as_it_is.map(|term| stack.add(term));
                continue;
            }
            let by_rule = Term { start: payment.start(reader), days: coverage::days_of(&donation) };
            let right_date = stack.clone().add(by_rule);
            if donation.effective() == Some(right_date) {
                stack.add(by_rule);
            } else if is_set_by_a_person(reader, &donation)? {
                stack.add(as_it_is.unwrap_or(by_rule));
                restack.left_alone.push(donation);
            } else {
                stack.add(by_rule);
                restack.moves.push(Misdated { donation, right_date });
            }
        }
        Ok(Self { end: stack.end, ..restack })
    }
}

/// When a member's dues would run out by the rule, with these charges added.
pub fn end_with(reader: &Reader, member: PersonId, charges: &[Payment]) -> Option<NaiveDate> {
    let rows = unrefunded(reader, member)
        .into_iter()
        .map(|(payment, row)| (payment, coverage::days_of(&row)));
    let all = rows.chain(charges.iter().map(|payment| (*payment, None)));
    end_of(
        all.map(|(payment, days)| (payment, Term { start: payment.start(reader), days })).collect(),
    )
}

/// Returns when a member's dues would run out if `changed` had the given term, and the donations
/// from `since` onward were restacked. Without a term, `changed` does not count.
pub fn end_once_restacked(
    reader: &Reader,
    member: PersonId,
    since: DateTime<Utc>,
    (changed, its_term): (Payment, Option<Term>),
) -> Result<Option<NaiveDate>> {
    let mut terms = Vec::from_iter(its_term.map(|term| (changed, term)));
    for (payment, row) in unrefunded(reader, member) {
        if payment.row == changed.row {
            continue;
        }
        let term = match payment.paid < since || is_set_by_a_person(reader, &row)? {
            true => term_as_dated(&row),
            false => Some(Term { start: payment.start(reader), days: coverage::days_of(&row) }),
        };
        terms.extend(term.map(|term| (payment, term)));
    }
    Ok(end_of(terms))
}

fn end_of(mut terms: Vec<(Payment, Term)>) -> Option<NaiveDate> {
    terms.sort_by_key(|(payment, _)| payment.sort_key());
    let mut stack = Stack::default();
    for (_, term) in terms {
        stack.add(term);
    }
    stack.end
}

/// Returns when a member's dues would run out without the donation `left_out`.
pub fn end_without(reader: &Reader, member: PersonId, left_out: DonationId) -> Option<NaiveDate> {
    let others = unrefunded(reader, member).into_iter().filter(|(_, row)| row.id != left_out);
    others.filter_map(|(_, row)| coverage::expiry_of(&row)).max()
}

fn term_as_dated(donation: &Donation) -> Option<Term> {
    Some(Term { start: Start::On(donation.effective()?), days: coverage::days_of(donation) })
}

/// Returns a member's unrefunded donations, oldest first.
fn unrefunded(reader: &Reader, member: PersonId) -> Vec<(Payment, Arc<Donation>)> {
    let rows = reader.records.find::<Donation>(donation::PERSON, member).into_iter();
    let rows = rows.filter(|row| !row.refunded());
    let mut rows = Vec::from_iter(rows.map(|row| (Payment::of_row(reader, &row), row)));
    rows.sort_by_key(|(payment, _)| payment.sort_key());
    rows
}
