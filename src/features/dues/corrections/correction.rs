//! What every correction does: show the dues before and after, note who did what, and follow up.

use crate::domain::dues::{Start, Term, expiry};
use crate::domain::order_note::OrderNote;
use crate::features::dues::rules::effective::Payment;
use crate::features::dues::rules::notes::Notes;
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::rules::{coverage, date_source, effective, orders};
use crate::features::dues::shared::LOCK;
use crate::features::dues::views::notice::UpdateNotice;
use crate::features::dues::views::{consequences, view};
use crate::features::prelude::*;
use crate::grist::Value;

/// The changes that a command is about to make to one donation.
pub struct Correction {
    row: Arc<Donation>,
    fields: Fields,
    notes: Notes,
    payment: Payment,
    pub days: Option<i64>,
    pub is_refunded: bool,
    member: Option<PersonId>,
    effective: Option<NaiveDate>,
    /// The effective date that someone set by hand for the former member, which no longer applies.
    dropped_date: Option<NaiveDate>,
}

/// A correction that has been planned. It holds the row as it was, from which the reply is made.
pub struct Corrected(Arc<Donation>);

impl Correction {
    pub fn of(plan: &mut Plan, row: &Arc<Donation>) -> Result<Self> {
        plan.lock_named(LOCK);
        plan.concerns(&**row);
        if let Some(member) = row.person() {
            date_source::remember_for(&plan.reader, &mut plan.follow_ups, member)?;
        }
        Ok(Self {
            row: row.clone(),
            fields: Fields::default(),
            notes: Notes::of(plan, row)?,
            payment: Payment::of_row(plan, row),
            days: coverage::days_of(row),
            is_refunded: row.refunded(),
            member: row.person(),
            effective: row.effective(),
            dropped_date: None,
        })
    }

    pub fn set(&mut self, column: Column, value: impl Into<Value>) {
        self.fields = std::mem::take(&mut self.fields).set(column, value);
    }

    pub fn note(&mut self, chapter: &Chapter, caller: &Caller, act: Act, detail: &str) {
        self.notes.add(chapter, caller, act, detail);
    }

    /// Adds a line to the notes, without recording an act in the donation's provenance.
    pub fn add_line(&mut self, line: &str) {
        self.notes.text = people::notes::with_line(&self.notes.text, line);
    }

    /// Links the donation to `member`, or unlinks it. An effective date that was set by hand for
    /// the former member is dropped.
    pub fn set_member(&mut self, plan: &mut Plan, member: Option<PersonId>) -> Result<()> {
        let former = std::mem::replace(&mut self.member, member);
        self.notes.set_clue(None);
        self.set(donation::PERSON, member);
        if former.is_some() && former != member && date_source::is_set_by_a_person(plan, &self.row)?
        {
            self.dropped_date = self.row.effective();
        }
        match (former, member) {
            (_, None) => {
                self.effective = None;
                self.set(donation::EFFECTIVE, self.effective);
            }
            (Some(former), Some(member)) if former != member => self.date_by_rule(plan),
            (_, Some(_)) => self.date_by_rule_unless_set(plan)?,
        }
        if let Some(order) = self.row.order() {
            let row = self.row.to_ref();
            orders::remember(
                &plan.reader,
                &mut plan.follow_ups,
                order.order,
                Some(row.clone()),
                (row, member),
            );
        }
        Ok(())
    }

    /// Changes when the donation was paid. A row with no ledger id is matched to its charge by the
    /// time of that charge, so the original time is saved with the row's order.
    pub fn set_paid(&mut self, reader: &Reader, paid: DateTime<Utc>) {
        self.set(donation::PAID, paid);
        self.payment.paid = paid;
        if let Some(order) = self.row.order().filter(|_| self.row.ledger_id().is_none()) {
            let order = OrderNote { charged: order.charged.or(self.row.paid()), ..order };
            let fields = std::mem::take(&mut self.fields);
            self.fields = reader.records.set_order(fields, &mut self.notes.text, &order);
        }
    }

    pub fn date_by_hand(&mut self, plan: &mut Plan, day: NaiveDate) {
        self.effective = Some(day);
        self.set(donation::EFFECTIVE, day);
        self.notes.provenance.date_by_hand = Some(day);
        plan.follow_ups.remove(date_source::BY_RULE, &self.row.to_ref());
    }

    pub fn date_by_rule(&mut self, plan: &mut Plan) {
        let Some(member) = self.member else { return };
        let day = self.payment.first_day(plan, member);
        let fields = std::mem::take(&mut self.fields);
        self.fields = date_source::by_rule(&mut plan.follow_ups, &self.row.to_ref(), fields, day);
        self.effective = Some(day);
    }

    pub fn date_by_rule_unless_set(&mut self, plan: &mut Plan) -> Result<()> {
        if !date_source::is_set_by_a_person(plan, &self.row)? {
            self.date_by_rule(plan);
        }
        Ok(())
    }

    pub fn effective(&self) -> Option<NaiveDate> {
        self.effective
    }

    /// Returns a line for each affected member, with their dues before and after. Each line begins
    /// with a line break.
    pub fn dues_lines(&self, reader: &Reader) -> Result<String> {
        let mut members = Vec::from_iter(self.row.person().into_iter().chain(self.member));
        members.dedup();
        if members.is_empty() {
            return Ok("\nThis donation is not linked to a member, so nobody's dues change.".into());
        }
        let line = |member: Arc<Person>| {
            let change = reader.if_readable(|| self.change_of_dues(reader, &member)).transpose()?;
            let change = change.unwrap_or("unknown".into());
            Ok(format!("\nDues run out for {}: {change}", people::name(&member)))
        };
        let dropped = self.dropped_date.map(|day| {
            Ok(format!(
                "\n📌 Someone had set this donation's effective date to {}. That date will no longer apply.",
                show_day(day)
            ))
        });
        members
            .into_iter()
            .filter_map(|id| reader.records.get(id))
            .map(line)
            .chain(dropped)
            .collect()
    }

    fn change_of_dues(&self, reader: &Reader, member: &Person) -> Result<String> {
        let counts = !self.is_refunded && self.member == Some(member.id);
        let first_day = self.effective.filter(|_| counts);
        let by_this = first_day.map(|day| expiry(day, self.days));
        let after = effective::end_without(reader, member.id, self.row.id).max(by_this);
        let mut text = view::change_of_day(member.dues_expiration(), after);

        let since = self.row.paid().unwrap_or(self.payment.paid).min(self.payment.paid);
        let term = first_day.map(|day| Term { start: Start::On(day), days: self.days });
        let once_restacked =
            effective::end_once_restacked(reader, member.id, since, (self.payment, term))?;
        if once_restacked != after {
            let day = view::day_or_none(once_restacked);
            text += &format!(", and {day} once their later donations are corrected");
        }
        let today = Some(reader.today());
        if member.dues_expiration() > today && once_restacked <= today {
            text += " ⚠️ They would no longer be paid up.";
        }
        Ok(text)
    }

    pub fn plan(self, plan: &mut Plan) -> Corrected {
        let notes = self.notes.finish(&mut plan.follow_ups, &self.row.to_ref());
        plan.change.update(self.row.id, self.fields.set_if_present(donation::NOTES, notes));
        plan.follow_ups.enqueue(&UpdateNotice(self.row.to_ref()));
        Corrected(self.row)
    }
}

impl Corrected {
    /// The row as it is now.
    pub fn row(&self, reader: &Reader) -> Result<Arc<Donation>> {
        reader.records.again(&*self.0)
    }

    /// Returns `headline`, then what the donation now pays for, then any later donations whose
    /// dates should move.
    pub fn message(
        &self,
        reader: &Reader,
        headline: impl Fn(&Donation) -> String,
    ) -> Result<Message> {
        let row = self.row(reader)?;
        let mut message = Message::from(headline(&row));
        consequences::add(reader, &mut message, &row);
        let since = [self.0.paid(), row.paid()].into_iter().flatten().min();
        let former = self.0.person().filter(|former| row.person() != Some(*former));
        for member in [former, row.person()] {
            consequences::offer_restack(reader, &mut message, member, &row, since)?;
        }
        Ok(message)
    }

    pub async fn reply(
        &self,
        call: &Call,
        headline: impl Fn(&Donation) -> String + Sync,
    ) -> Result<()> {
        call.dialog.show(&call.read_back(|reader| self.message(reader, &headline)).await?).await
    }
}
