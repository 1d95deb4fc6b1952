//! Finding people and events, as commands name them.

use std::num::NonZeroU64;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};

use super::problems::rows;
use super::{Lookups, RowRef};
use crate::domain::eligible::Eligible;
use crate::domain::masking::mask;
use crate::domain::matching::{email_keys, fold_handle, likeness, number_check};
use crate::domain::status::Status;
use crate::domain::typed::clean;
use crate::error::{Error, Result};
use crate::records::cache::Cached;
use crate::records::tables::*;

/// How long a past event is still offered, and still watched for changes.
const RECENT: TimeDelta = TimeDelta::days(14);
const SHORTEST_CODE: usize = 8;

impl Lookups {
    /// The people who are linked to a Discord account. More than one is a fault in the data.
    pub(crate) fn people_with_account(&self, user: NonZeroU64) -> Vec<Arc<Person>> {
        let accounts = self.find::<Account>(account::SNOWFLAKE, &*user.to_string());
        accounts.iter().flat_map(|account| self.find(person::ACCOUNT, account.id)).collect()
    }

    /// The person behind a Discord account, or a pause if several rows claim it.
    pub(crate) fn person_with_account(&self, user: NonZeroU64) -> Result<Option<Arc<Person>>> {
        let mut people = self.people_with_account(user);
        if people.len() > 1 {
            let ids: Vec<i64> = people.iter().map(|person| person.id.0).collect();
            return Err(self.pause_for_shared_value(person::ACCOUNT, &ids, "Discord account"));
        }
        Ok(people.pop())
    }

    /// A person's Discord id.
    pub(crate) fn snowflake_of(&self, person: &Person) -> Option<NonZeroU64> {
        self.get(person.account()?)?.snowflake()
    }

    /// Returns the id to use for a DM or a role, or a pause while someone else's row claims the
    /// account.
    pub(crate) fn own_snowflake_of(&self, person: &Person) -> Result<Option<NonZeroU64>> {
        let user = self.snowflake_of(person);
        user.map(|user| self.person_with_account(user)).transpose()?;
        Ok(user)
    }

    fn pause_for_shared_value(&self, column: Column, ids: &[i64], what: &str) -> Error {
        let table = self.cache.layout().map.table(column.table).to_owned();
        let cause = format!("In Grist, {} of `{table}` have the same {what}", rows(ids));
        let sentence = format!(
            "{cause}, so I cannot tell which is meant. Nothing was changed. Please remove it from all but the right row."
        );
        Error::paused(cause, sentence)
    }

    /// Returns the event that has this UUID, or the only event whose UUID begins with the typed
    /// code.
    pub(crate) fn event_with_code(&self, typed: &str) -> Option<Arc<Event>> {
        let typed = clean(typed);
        if let Some(event) = self.by_ref(&RowRef::new(&typed)) {
            return Some(event);
        }
        let mut by_code = self.starting_with::<Event>(event::KEY, &typed.to_lowercase(), 2);
        by_code.pop().filter(|_| by_code.is_empty() && typed.len() >= SHORTEST_CODE)
    }

    /// Returns the events whose organizer thread or forum post is `channel`. If the cache already
    /// knows of any, only those rows are checked, and not the whole table.
    pub(crate) fn events_in(&self, channel: NonZeroU64) -> Vec<Arc<Event>> {
        let is_there = |event: &Event| [event.thread(), event.post()].contains(&Some(channel));
        let known = self.skipping_typed_text(|| self.cache.table::<Event>().select(is_there));
        if known.is_empty() {
            return self.select(is_there);
        }
        known.iter().filter_map(|event| self.get(event.id)).collect()
    }

    /// Returns the event that a thread or a post is for. A thread can be used again once its event
    /// is long past, so a current event wins. Returns a pause if several current events share the
    /// channel.
    pub(crate) fn sole_event_in(&self, channel: NonZeroU64) -> Result<Option<Arc<Event>>> {
        let mut events = self.events_in(channel);
        if events.len() > 1 && events.iter().any(|event| self.is_current(event)) {
            events.retain(|event| self.is_current(event));
            if events.len() > 1 {
                let ids: Vec<i64> = events.iter().map(|event| event.id.0).collect();
                return Err(self.pause_for_shared_value(event::THREAD, &ids, "thread or post"));
            }
        }
        Ok(events.pop())
    }

    /// Whether an event is recent, coming or undated.
    pub(crate) fn is_current(&self, event: &Event) -> bool {
        !event.has_begun(self.cache.now() - RECENT)
    }

    /// Returns the recent, coming and undated events, by date.
    pub(crate) fn current_events(&self) -> Vec<Arc<Event>> {
        self.events_from(self.cache.now() - RECENT, usize::MAX)
    }

    /// Events from a moment onward, by date, with the undated ones last.
    pub(crate) fn events_from(&self, moment: DateTime<Utc>, most: usize) -> Vec<Arc<Event>> {
        self.note_search::<Event>(&[event::STARTS]);
        let minute = moment.format("%Y%m%d%H%M").to_string();
        let mut events = self.cache.table::<Event>().onward_from(event::STARTS, &minute, most);
        events.retain(|event| !event.is_a_credit());
        events
    }

    /// People with a handle or an alias that begins as typed.
    pub(crate) fn people_starting_with(&self, typed: &str, most: usize) -> Vec<Arc<Person>> {
        self.starting_with(person::ALIASES, &fold_handle(typed), most)
    }

    fn starting_with<R: Cached>(&self, column: Column, prefix: &str, most: usize) -> Vec<Arc<R>> {
        self.note_search::<R>(&[column]);
        self.all_kept(self.cache.table::<R>().with_key_prefix(column, prefix, most))
    }

    /// People with exactly this handle or alias, once both are folded.
    pub(crate) fn people_named(&self, name: &str) -> Vec<Arc<Person>> {
        self.note_search::<Person>(&[person::HANDLE]);
        self.find(person::ALIASES, &*fold_handle(name))
    }

    /// People with a name like this one, likeliest first.
    pub(crate) fn people_like(&self, name: &str) -> Vec<Arc<Person>> {
        let name = fold_handle(name);
        let score = |person: &Person| {
            let names = person.names();
            names.filter_map(|alias| likeness(&name, &fold_handle(alias))).reduce(f64::max)
        };
        // A row whose names cannot be read is no candidate.
        let score = |person: &Person| self.if_readable(|| score(person)).flatten();
        let everyone = self.select(|_: &Person| true).into_iter();
        let mut scored: Vec<_> =
            everyone.filter_map(|person| Some((score(&person)?, person))).collect();
        scored.sort_by(|(left, _), (right, _)| right.total_cmp(left));
        scored.into_iter().map(|(_, person)| person).collect()
    }

    /// Returns the people with this address. This works even if the bot can read only `email_keys`.
    pub(crate) fn people_with_email(&self, address: &str) -> Vec<Arc<Person>> {
        self.people_with_any_email_key(&email_keys(address))
    }

    pub(crate) fn people_with_any_email_key(&self, keys: &[String]) -> Vec<Arc<Person>> {
        let mut people =
            Vec::from_iter(keys.iter().flat_map(|key| self.people_with_email_key(key)));
        people.sort_by_key(|person| person.id);
        people.dedup_by_key(|person| person.id);
        people
    }

    /// Whether a person asked not to be contacted, under this record or another with the same
    /// address. Other records do not count for a vetted member, who may just share an address with
    /// someone.
    pub(crate) fn is_do_not_contact(&self, person: &Person) -> bool {
        let has_asked = |person: &Person| person.has_status(Status::DoNotContact);
        let twin_has_asked = || {
            self.people_with_any_email_key(&person.address_keys())
                .iter()
                .any(|twin| has_asked(twin))
        };
        has_asked(person) || (!person.is_vetted() && self.if_readable(twin_has_asked) == Some(true))
    }

    /// Whether a person may be sent a message meant for `eligible`. Every message is checked by
    /// this rule as it goes out.
    pub(crate) fn may_receive(&self, person: &Person, eligible: &Eligible) -> bool {
        eligible.admits(person.status()) && !person.is_erased() && !self.is_do_not_contact(person)
    }

    /// Whether an account is linked to someone who may not act as an officer. An unreadable cell
    /// bars nobody, because an officer is needed to fix such a cell.
    pub(crate) fn is_barred_from_office(&self, user: NonZeroU64) -> bool {
        self.ignoring_gaps(|| {
            self.people_with_account(user).iter().any(|it| it.is_barred_from_office())
        })
    }

    /// Returns the people with this national number. If the bot may not read numbers, it compares
    /// the masked number and its check digit, so the result may include someone with a different
    /// number.
    pub(crate) fn people_numbered(&self, typed: &str) -> Vec<Arc<Person>> {
        let number = clean(typed);
        if number.is_empty() {
            return Vec::new();
        }
        if self.has(person::NATIONAL_NUMBER) {
            return self.select(|person: &Person| clean(person.national_number()) == number);
        }
        let masked = mask(&number);
        let check = number_check(&number);
        self.select(|person: &Person| {
            person.masked_national_number() == masked
                && [&check, ""].contains(&person.national_number_check())
        })
    }

    pub(crate) fn people_with_email_key(&self, key: &str) -> Vec<Arc<Person>> {
        self.find(person::EMAIL_KEYS, key)
    }

    /// The duplicates that have been merged into someone.
    pub(crate) fn merged_into(&self, person: &Person) -> Vec<Arc<Person>> {
        match self.is_writable(person::MERGED_INTO) {
            true => self.find(person::MERGED_INTO, person.id),
            false => Vec::new(),
        }
    }

    /// Returns every row of `People`, including the rows that have been merged into another.
    pub(crate) fn people_and_their_duplicates(&self) -> Vec<Arc<Person>> {
        self.note_search::<Person>(&[]);
        self.cache.table::<Person>().select(|_| true)
    }

    /// Returns the groups of people who share a value in an indexed column, such as an address.
    pub(crate) fn people_sharing(&self, column: Column) -> Vec<Vec<Arc<Person>>> {
        self.note_search::<Person>(&[column]);
        let mut groups = self.cache.table::<Person>().sharing(column);
        if column.is(&person::ACCOUNT) {
            groups.extend(self.people_with_twin_accounts());
        }
        let rows =
            |ids: Vec<i64>| ids.into_iter().filter_map(|id| self.get(PersonId(id))).collect();
        groups
            .into_iter()
            .map(|ids| self.all_kept(rows(ids)))
            .filter(|group| group.len() > 1)
            .collect()
    }

    /// The donations of one Open Collective order, in the order of their ids.
    pub(crate) fn donations_of_order(&self, order: u64) -> Vec<Arc<Donation>> {
        self.note_search::<Donation>(&[donation::NOTES]);
        let mut rows: Vec<Arc<Donation>> = self.find(donation::ORDER, &*order.to_string());
        rows.retain(|row| row.order().is_some_and(|its| its.order == order));
        rows
    }

    /// Whether every table has been loaded since the last change that was noticed.
    pub(crate) fn is_wholly_fresh(&self) -> bool {
        self.cache.is_wholly_fresh()
    }
}
