//! Methods that work something out from a row's own cells.

use std::collections::BTreeSet;
use std::ops::Range;

use chrono::{DateTime, NaiveDate, TimeDelta, Utc};

use super::row::Record;
use super::tables::*;
use crate::domain::masking::{mask, mask_email};
use crate::domain::matching::{email_key, fold, is_temporary_handle};
use crate::domain::money::{CARRIED_OVER, DonationKind};
use crate::domain::order_note::{Frequency, OrderNote, USUAL_CURRENCY};
use crate::domain::status::Status;
use crate::domain::{referral, typed};
use crate::records::{Referable, RowRef};

impl Person {
    pub(crate) fn has_status(&self, status: Status) -> bool {
        self.status() == Some(&status)
    }

    pub(crate) fn is_vetted(&self) -> bool {
        self.status().is_some_and(Status::is_vetted)
    }

    /// Returns their aliases, and then their handle.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.aliases().into_iter().chain([self.handle()])
    }

    /// Returns what a letter or an email calls them. A temporary id is no name.
    pub(crate) fn name_in_letters(&self) -> Option<&str> {
        let names = [self.handle()].into_iter().chain(self.aliases());
        let mut names = names.map(|name| name.trim().trim_start_matches('@'));
        let name = names.find(|name| !name.is_empty() && !is_temporary_handle(name));
        // An applicant chooses their own name, and must not be able to put a link in our letters.
        name.filter(|name| !name.contains('/'))
    }

    /// Returns the keys of their addresses, from `email_keys` and from any address that the bot may
    /// read.
    pub(crate) fn address_keys(&self) -> Vec<String> {
        let addresses = [self.initial_email(), self.preferred_email()];
        let readable = addresses.into_iter().filter(|address| !address.is_empty());
        let stored = self.email_keys().split([' ', ',']).filter(|key| !key.is_empty());
        let keys = readable.map(|address| email_key(&typed::address(address)));
        Vec::from_iter(BTreeSet::from_iter(keys.chain(stored.map(String::from))))
    }

    /// Returns their email address, masked. It is empty if they have no address that the bot can
    /// see.
    pub(crate) fn shown_address(&self) -> String {
        // A chapter's own document may give the bot the raw cells and no masked ones.
        let raw = [self.newsletter_email(), self.preferred_email(), self.initial_email()];
        let mut shown = [self.masked_email().to_owned()].into_iter().chain(raw.map(mask_email));
        shown.find(|address| !address.is_empty()).unwrap_or_default()
    }

    /// Returns their national number, masked. It is empty if they have none.
    pub(crate) fn shown_number(&self) -> String {
        match self.masked_national_number() {
            "" => mask(self.national_number().trim()),
            masked => masked.into(),
        }
    }

    pub(crate) fn is_applicant(&self) -> bool {
        self.status().is_some_and(Status::is_applicant)
    }

    pub(crate) fn is_barred(&self) -> bool {
        self.status().is_some_and(Status::is_barred)
    }

    pub(crate) fn is_suspended(&self) -> bool {
        self.status().is_some_and(Status::is_suspended)
    }

    pub(crate) fn is_barred_from_office(&self) -> bool {
        self.status().is_some_and(Status::bars_from_office)
    }

    /// Whether the person has been erased. This reads the field and not its getter, so that losing
    /// the column pauses no message and no command.
    pub(crate) fn is_erased(&self) -> bool {
        self.erased_at.is_some()
    }

    /// Whether this row is a duplicate that has been merged into another. This reads the field and
    /// not its getter, so that losing the column pauses nothing.
    pub(crate) fn is_merged(&self) -> bool {
        self.merged_into != 0
    }

    pub(crate) fn is_out(&self) -> bool {
        self.status().is_some_and(Status::is_out)
    }

    /// Returns the column that says when they last attended this type of event, with its value.
    pub(crate) fn last_taken(&self, kind: &str) -> Option<(Column, Option<NaiveDate>)> {
        Some(match kind {
            "P1" => (person::LAST_P1, self.last_p1()),
            "P2" => (person::LAST_P2, self.last_p2()),
            "D1" => (person::LAST_D1, self.last_d1()),
            "D2" => (person::LAST_D2, self.last_d2()),
            "R1" => (person::LAST_R1, self.last_r1()),
            "R2" => (person::LAST_R2, self.last_r2()),
            "TtT" => (person::LAST_TTT, self.last_ttt()),
            "katon" => (person::LAST_KATON, self.last_katon()),
            _ => return None,
        })
    }
}

impl Event {
    /// The length of an event that was given none, because calendars need an end.
    const USUAL_LENGTH: TimeDelta = TimeDelta::hours(3);
    const MOST_HOURS: f64 = 24.0 * 366.0;

    /// Returns `None` if the length is missing, is not positive, or is more than a year.
    pub(crate) fn length(&self) -> Option<TimeDelta> {
        let minutes = self.hours().filter(|hours| *hours <= Self::MOST_HOURS)? * 60.0;
        Some(TimeDelta::minutes(minutes.round().max(0.0) as i64)).filter(|it| !it.is_zero())
    }

    pub(crate) fn span(&self) -> Option<Range<DateTime<Utc>>> {
        self.starts().map(|starts| starts..starts + self.length().unwrap_or(Self::USUAL_LENGTH))
    }

    /// Returns the event's types, such as `P1 + P2`.
    pub(crate) fn kind_name(&self) -> String {
        if self.kinds().is_empty() { "Event".into() } else { self.kinds().join(" + ") }
    }

    /// Whether the row is a credit for a class that was taken elsewhere. This reads the field and
    /// not its getter, so that losing the column pauses nothing.
    pub(crate) fn is_a_credit(&self) -> bool {
        self.was_elsewhere
    }

    /// Returns the code that a member types into the RSVP form.
    pub(crate) fn code(&self) -> String {
        self.to_ref().code()
    }

    pub(crate) fn moved_to(&self, starts: Option<DateTime<Utc>>) -> Self {
        self.with(event::STARTS, starts)
    }

    pub(crate) fn with_cancelled(&self, cancelled: bool) -> Self {
        self.with(event::CANCELLED, cancelled)
    }

    /// Returns `None` if there is no limit.
    pub(crate) fn seats(&self) -> Option<usize> {
        self.capacity().and_then(|seats| usize::try_from(seats).ok()).filter(|seats| *seats > 0)
    }

    pub(crate) fn staff(&self) -> impl Iterator<Item = PersonId> {
        [self.greeters(), self.instructors(), self.assistants(), self.medics()]
            .into_iter()
            .flatten()
            .copied()
    }

    pub(crate) fn has_begun(&self, now: DateTime<Utc>) -> bool {
        self.starts().is_some_and(|starts| starts <= now)
    }
}

impl RowRef<Event> {
    pub(crate) fn code(&self) -> String {
        self.as_str().chars().take(8).collect()
    }
}

impl OfficerRole {
    pub(crate) fn is_held_on(&self, day: NaiveDate) -> bool {
        self.person().is_some()
            && !self.role().is_empty()
            && self.ends().is_none_or(|last| day <= last)
    }
}

impl Screener {
    /// Whether the screener was processed, and its person has since been deleted.
    pub(crate) fn has_lost_its_person(&self) -> bool {
        self.person().is_none() && self.processed()
    }

    pub(crate) fn has_prohibitions(&self) -> bool {
        self.has_flag("some prohibitions apply")
    }

    pub(crate) fn is_veteran(&self) -> bool {
        self.has_flag("military veteran")
    }

    fn has_flag(&self, flag: &str) -> bool {
        self.prohibitions().iter().any(|answer| fold(answer).contains(flag))
    }

    /// Their address, without whatever was pasted along with it.
    pub(crate) fn address(&self) -> String {
        typed::address(self.email())
    }

    pub(crate) fn names_a_referrer(&self) -> bool {
        referral::names_someone(self.referred())
    }
}

impl Donation {
    /// Returns the donation's Open Collective order, from the order columns or else from the notes.
    pub(crate) fn order(&self) -> Option<OrderNote> {
        let noted = OrderNote::find(self.notes());
        let Some(order) = parse_order_number(self.order_number()) else { return noted };
        Some(OrderNote {
            order,
            frequency: Frequency::starting(self.order_frequency()),
            currency: self.currency(),
            charged: self.charged().or(noted.and_then(|note| note.charged)),
        })
    }

    /// A part of a split donation has its order's frequency, and no order of its own.
    pub(crate) fn frequency(&self) -> Frequency {
        self.order().map_or(Frequency::starting(self.order_frequency()), |order| order.frequency)
    }

    pub(crate) fn currency(&self) -> String {
        let code = self.order_currency().trim().to_uppercase();
        if code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase()) {
            return code;
        }
        OrderNote::find(self.notes()).map_or(USUAL_CURRENCY.into(), |note| note.currency)
    }

    /// Returns the order's number, for the cache's index. Unlike [`Self::order`], this reads the
    /// fields and not their getters, so that indexing pauses nothing.
    pub(in crate::records) fn indexed_order(&self) -> Option<u64> {
        parse_order_number(self.order_number.of(&self.text))
            .or_else(|| Some(OrderNote::find(self.notes.of(&self.text))?.order))
    }

    pub(crate) fn is_waiver(&self) -> bool {
        DonationKind::named(self.kind()) == DonationKind::Waiver
    }

    /// Whether the row stands for dues that were paid before the bot's time, and so is not income.
    pub(crate) fn is_carried_over(&self) -> bool {
        self.kind().trim().eq_ignore_ascii_case(CARRIED_OVER)
    }

    /// Whether the donation belongs to a member, but covers no dues because it has no effective
    /// date.
    pub(crate) fn is_undated(&self) -> bool {
        self.person().is_some() && self.effective().is_none() && !self.refunded()
    }

    pub(crate) fn ledger_id(&self) -> Option<&str> {
        Some(self.transaction().trim()).filter(|id| !id.is_empty())
    }
}

fn parse_order_number(text: &str) -> Option<u64> {
    text.trim().trim_start_matches('#').parse().ok()
}
