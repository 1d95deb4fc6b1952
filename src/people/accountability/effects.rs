//! What a change does to people, worked out from the cells that it writes.

use std::collections::HashMap;
use std::sync::Arc;

use chrono::NaiveDate;

use crate::bot::{Plan, Reader};
use crate::domain::dates::show_day;
use crate::domain::history::Topic;
use crate::domain::status::Status;
use crate::journal::Batch;
use crate::people::{DATED_BY_RULE, status_since};
use crate::records::tables::*;
use crate::records::{Change, Referable, Written};

/// The cells that say who someone is, each with what the history calls it.
const IDENTITY: &[(Column, &str)] = &[
    (person::COMMON_HANDLE, "handle"),
    (person::OTHER_NAMES, "other names"),
    (person::INITIAL_EMAIL, "email address"),
    (person::PREFERRED_EMAIL, "email address"),
    (person::NATIONAL_NUMBER, "national number"),
    (person::CONTACT_NOTES, "flags"),
    (person::REFERRED_BY, "referrer"),
];

type ShowCell = fn(&Reader, &Donation) -> String;

/// The cells that decide someone's dues, each with what the history calls it.
const DUES: [(Column, &str, ShowCell); 6] = [
    (donation::AMOUNT, "amount", |_, row| amount(row)),
    (donation::KIND, "type", |_, row| row.kind().into()),
    (donation::PAID, "day paid", |reader, row| day(row.paid().map(|at| reader.day_of(at)))),
    (donation::EFFECTIVE, "effective date", |_, row| day(row.effective())),
    (donation::DURATION, "days covered", |_, row| row.days().unwrap_or(0).to_string()),
    (donation::REFUNDED, "refunded", |_, row| if row.refunded() { "yes" } else { "no" }.into()),
];

/// One thing that a change does to one person.
pub struct Effect {
    /// The person as they are before the change. Their id is negative if the change adds them.
    pub person: Arc<Person>,
    pub kind: Kind,
    /// What the history says was done. It holds no name, address or note.
    pub detail: String,
}

pub enum Kind {
    /// `is_current` is false for a status that is dated before their latest.
    Status {
        row: StatusActionId,
        to: Status,
        is_current: bool,
    },
    SuspensionReview,
    Identity,
    /// Their Discord account changes. This is the new account's Discord id, unless they are
    /// unlinked.
    Link(Option<std::num::NonZeroU64>),
    Office,
    /// `is_unpaid` is true if their dues are given or lengthened with no money for it.
    Dues {
        key: String,
        is_unpaid: bool,
    },
    Erasure,
    /// An effect that the cells do not show, which the plan lists in `also_does`.
    Other(Topic),
}

impl Effect {
    pub fn topic(&self) -> Topic {
        match self.kind {
            Kind::Status { .. } => Topic::Status,
            Kind::SuspensionReview => Topic::Suspension,
            Kind::Identity | Kind::Link(_) => Topic::Identity,
            Kind::Office => Topic::Office,
            Kind::Dues { .. } => Topic::Dues,
            Kind::Erasure => Topic::Erasure,
            Kind::Other(topic) => topic,
        }
    }

    pub fn donation_key(&self) -> &str {
        if let Kind::Dues { key, .. } = &self.kind { key } else { "" }
    }
}

pub fn of(Plan { reader, change, follow_ups, also_does, .. }: &Plan) -> Vec<Effect> {
    let others = [person::KEY, person::ACCOUNT, person::SUSPENDED_UNTIL, person::ERASED];
    let watched = Vec::from_iter(IDENTITY.iter().map(|(column, _)| *column).chain(others));
    let people: Vec<Written<Person>> = change.written(&reader.records, &watched);
    let added = people.iter().filter(|row| row.before.is_none());
    let added = added.map(|row| (row.after.id, Arc::new(row.after.clone()))).collect();
    let accounts = change.written::<Account>(&reader.records, &[account::SNOWFLAKE]);
    let snowflakes = accounts.iter().map(|row| (row.after.id, row.after.snowflake())).collect();
    let mut effects = Effects { reader, change, follow_ups, added, snowflakes, found: Vec::new() };
    people.iter().for_each(|row| effects.of_person(row));
    effects.of_accounts();
    effects.of_screeners();
    effects.of_statuses();
    effects.of_offices();
    effects.of_donations();
    for (person, topic, detail) in also_does {
        effects.add(Some(*person), Kind::Other(*topic), detail);
    }
    effects.found
}

struct Effects<'a> {
    reader: &'a Reader,
    change: &'a Change,
    follow_ups: &'a Batch,
    /// The people whom the change adds.
    added: HashMap<PersonId, Arc<Person>>,
    /// The Discord ids that the change writes.
    snowflakes: HashMap<AccountId, Option<std::num::NonZeroU64>>,
    found: Vec<Effect>,
}

impl Effects<'_> {
    fn add(&mut self, person: Option<PersonId>, kind: Kind, detail: impl Into<String>) {
        let added = |id| self.added.get(&id).cloned();
        let person =
            person.and_then(|id| if id.0 < 0 { added(id) } else { self.reader.records.get(id) });
        self.found.extend(person.map(|person| Effect { person, kind, detail: detail.into() }));
    }

    fn of_person(&mut self, row: &Written<Person>) {
        let id = Some(row.after.id);
        let changed = IDENTITY.iter().filter(|(column, _)| row.changes(column));
        let verb = |column| if row.empties(column) { "removed" } else { "changed" };
        let mut changes =
            Vec::from_iter(changed.map(|(column, what)| format!("{} their {what}", verb(column))));
        changes.dedup();
        if row.before.is_none() {
            self.add(id, Kind::Identity, "added them to the roster");
        } else if !changes.is_empty() {
            self.add(id, Kind::Identity, changes.join(", and "));
        }
        let had = row.before.as_ref().and_then(|before| before.account());
        let has: Option<AccountId> = row.target(&person::ACCOUNT);
        if had != has {
            let detail = match (had, has) {
                (None, _) => "linked a Discord account",
                (_, None) => "unlinked their Discord account",
                _ => "replaced their Discord account",
            };
            self.add(id, Kind::Link(has.and_then(|account| self.snowflake_in(account))), detail);
        }
        if let Some(until) =
            row.after.suspended_until().filter(|_| row.changes(&person::SUSPENDED_UNTIL))
        {
            self.add(
                id,
                Kind::SuspensionReview,
                format!("set the review of their suspension for {}", show_day(until)),
            );
        }
        if row.changes(&person::ERASED) {
            self.add(id, Kind::Erasure, "erased them");
        }
    }

    fn snowflake_in(&self, account: AccountId) -> Option<std::num::NonZeroU64> {
        match self.snowflakes.get(&account) {
            Some(written) => *written,
            None => self.reader.records.get(account)?.snowflake(),
        }
    }

    fn of_accounts(&mut self) {
        let records = &self.reader.records;
        for row in self.change.written::<Account>(records, &[account::USERNAME]) {
            if row.before.is_some() && row.changes(&account::USERNAME) {
                for holder in records.find::<Person>(person::ACCOUNT, row.after.id) {
                    self.add(Some(holder.id), Kind::Identity, "noted their new Discord username");
                }
            }
        }
    }

    fn of_screeners(&mut self) {
        for row in self.change.written::<Screener>(&self.reader.records, &[screener::PERSON]) {
            let had = row.before.as_ref().and_then(|before| before.person());
            let has: Option<PersonId> = row.target(&screener::PERSON);
            // A new person already gets an entry for being added, so their screener needs none.
            if had != has && has.is_none_or(|id| id.0 > 0) {
                self.add(had, Kind::Identity, format!("took screener #{} from them", row.after.id));
                self.add(has, Kind::Identity, format!("linked screener #{} to them", row.after.id));
            }
        }
    }

    fn of_statuses(&mut self) {
        for row in
            self.change.written::<StatusAction>(&self.reader.records, &[status_action::STATUS])
        {
            let Some(to) = row.after.status().cloned() else { continue };
            let person: Option<PersonId> = row.target(&status_action::PERSON);
            let latest = person.filter(|id| id.0 > 0).and_then(|id| status_since(self.reader, id));
            let detail = to.name().to_owned();
            let is_current = row.after.effective() >= latest;
            self.add(person, Kind::Status { row: row.after.id, to, is_current }, detail);
        }
    }

    fn of_offices(&mut self) {
        let watched = [officer_role::ROLE, officer_role::ENDS];
        for row in self.change.written::<OfficerRole>(&self.reader.records, &watched) {
            let role = row.after.role();
            let detail = match (&row.before, row.after.ends().map(show_day)) {
                (None, None) => format!("made them {role}"),
                (None, Some(last)) => format!("made them {role}, until {last}"),
                (Some(_), None) => format!("made their term as {role} open-ended"),
                (Some(_), Some(last)) => format!("set their term as {role} to end on {last}"),
            };
            self.add(row.target(&officer_role::PERSON), Kind::Office, detail);
        }
    }

    fn of_donations(&mut self) {
        let reader = self.reader;
        let watched = Vec::from_iter(
            DUES.iter().map(|(column, ..)| *column).chain([donation::PERSON, donation::SPLIT_FROM]),
        );
        for row in self.change.written::<Donation>(&reader.records, &watched) {
            let after = &row.after;
            let kind = |is_unpaid| Kind::Dues { key: after.key().into(), is_unpaid };
            let is_waiver = needs_no_money(after) && !after.refunded();
            let has: Option<PersonId> = row.target(&donation::PERSON);
            let Some(before) = &row.before else {
                // A part of a split donation is paid for with someone else's money.
                let is_unpaid =
                    is_waiver || row.target::<DonationId>(&donation::SPLIT_FROM).is_some();
                self.add(has, kind(is_unpaid), format!("recorded {}", describe(reader, after)));
                continue;
            };
            if before.person() != has {
                self.add(
                    before.person(),
                    kind(false),
                    format!("took {} from them", describe(reader, before)),
                );
                self.add(
                    has,
                    kind(is_waiver || before.person().is_some()),
                    format!("linked {} to them", describe(reader, after)),
                );
                continue;
            }
            let values = DUES
                .iter()
                .map(|(_, what, show)| (what, show(reader, before), show(reader, after)));
            let changes = values.filter(|(_, old, new)| old != new);
            let changes = Vec::from_iter(
                changes.map(|(what, old, new)| format!("{what} from {old} to {new}")),
            );
            let is_dated_by_rule = after
                .effective()
                .is_some_and(|day| self.follow_ups.sets(DATED_BY_RULE, &before.to_ref(), &day));
            let is_unpaid = (is_waiver && !needs_no_money(before))
                || (before.refunded() && !after.refunded())
                || after.days() > before.days()
                || (after.effective() > before.effective()
                    && (!is_dated_by_rule || after.paid() > before.paid()));
            if !changes.is_empty() {
                let detail =
                    format!("changed {}: {}", describe(reader, before), changes.join(", "));
                self.add(has, kind(is_unpaid), detail);
            }
        }
    }
}

fn needs_no_money(row: &Donation) -> bool {
    row.is_waiver() || row.is_carried_over()
}

/// Returns a phrase such as `the donation of $25.00 paid on Jan 5 2026`.
pub fn describe(reader: &Reader, row: &Donation) -> String {
    let paid = day(row.paid().map(|at| reader.day_of(at)));
    match row.is_waiver() {
        _ if row.is_carried_over() => format!("the dues that were carried over on {paid}"),
        true => format!("the waiver of {paid}"),
        false => format!("the donation of {} paid on {paid}", amount(row)),
    }
}

fn amount(row: &Donation) -> String {
    row.amount().map_or("an unknown amount".into(), |amount| amount.in_currency(&row.currency()))
}

fn day(day: Option<NaiveDate>) -> String {
    day.map_or("no date".into(), show_day)
}
