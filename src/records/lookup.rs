//! Finding people and events, as commands name them.

use std::num::NonZeroU64;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use futures::future::try_join_all;

use super::cache::{Cached, Key};
use super::row_ref::RowRef;
use super::schema::*;
use super::store::Records;
use crate::domain::matching::{email_key, fold_handle, likeness};
use crate::error::Result;

impl Records {
    /// The people whom the cache links to a Discord account. More than one is a fault in the data.
    pub fn people_with_account(&self, user: NonZeroU64) -> Vec<Arc<Person>> {
        let accounts = self.find::<Account>(account::SNOWFLAKE, &*user.to_string());
        accounts.iter().flat_map(|account| self.find(person::ACCOUNT, account.id)).collect()
    }

    /// The same, fresh.
    pub async fn fetch_people_with_account(&self, user: NonZeroU64) -> Result<Vec<Arc<Person>>> {
        let snowflake = user.to_string();
        let holders =
            |account: &Arc<Account>| self.fetch_where::<Person>(person::ACCOUNT, account.id);
        // The cache usually knows the account's row, which saves a round trip.
        let known = self.find::<Account>(account::SNOWFLAKE, &*snowflake);
        let (mut accounts, _) = tokio::try_join!(
            self.fetch_where::<Account>(account::SNOWFLAKE, &*snowflake),
            try_join_all(known.iter().map(holders))
        )?;
        accounts.retain(|account| !known.contains(account));
        try_join_all(accounts.iter().map(holders)).await?;
        Ok(self.people_with_account(user))
    }

    /// The person behind a Discord account. Grist is asked only when the cache knows nobody.
    pub async fn resolve_person(&self, user: NonZeroU64) -> Result<Option<Arc<Person>>> {
        let mut people = self.people_with_account(user);
        if people.is_empty() {
            people = self.fetch_people_with_account(user).await?;
        }
        Ok(people.pop().filter(|_| people.is_empty()))
    }

    /// A person's Discord id.
    pub fn snowflake_of(&self, person: &Person) -> Option<NonZeroU64> {
        self.get(person.account?)?.snowflake
    }

    /// The event that `event_id` names, by its UUID or its code; without one, the event whose
    /// organizer thread or forum post is `channel`.
    pub async fn resolve_event(
        &self,
        event_id: Option<&str>,
        channel: NonZeroU64,
    ) -> Result<Option<Arc<Event>>> {
        let Some(typed) = event_id.map(str::trim).filter(|typed| !typed.is_empty()) else {
            return Ok(self.event_in(channel));
        };
        let mut by_code = self.starting_with::<Event>(event::KEY, &typed.to_lowercase(), 2);
        let is_one_code = by_code.len() == 1 && typed.len() >= 8;
        let event_ref = RowRef::new(typed);
        match self.cached_by_ref(&event_ref).or(by_code.pop().filter(|_| is_one_code)) {
            Some(event) => Ok(Some(event)),
            None => self.fetch_by_ref(&event_ref).await,
        }
    }

    /// The event whose organizer thread or forum post is `channel`.
    pub fn event_in(&self, channel: NonZeroU64) -> Option<Arc<Event>> {
        self.select(|event: &Event| [event.thread, event.post].contains(&Some(channel))).pop()
    }

    /// Events from a moment onward, by date, with the undated ones last.
    pub fn events_from(&self, moment: DateTime<Utc>, most: usize) -> Vec<Arc<Event>> {
        let first = Key::from(&*moment.format("%Y%m%d%H%M").to_string());
        Event::table_cache(&self.cache).scan((event::STARTS.id, first), most, |_| true)
    }

    /// The donations whose notes name this Open Collective order.
    pub(crate) fn donations_of_order(&self, order: u64) -> Vec<Arc<Donation>> {
        self.find(donation::NOTES, &*order.to_string())
    }

    /// People with a handle or an alias that begins as typed.
    pub fn people_starting_with(&self, typed: &str, most: usize) -> Vec<Arc<Person>> {
        self.starting_with(person::ALIASES, &fold_handle(typed), most)
    }

    fn starting_with<R: Cached>(&self, column: Column, prefix: &str, most: usize) -> Vec<Arc<R>> {
        let begins = |key: &Key| matches!(key, Key::Text(text) if text.starts_with(prefix));
        R::table_cache(&self.cache).scan((column.id, prefix.into()), most, begins)
    }

    /// People with exactly this handle or alias, once both are folded.
    pub fn people_named(&self, name: &str) -> Vec<Arc<Person>> {
        self.find(person::ALIASES, &*fold_handle(name))
    }

    /// People with a name like this one, likeliest first.
    pub fn people_like(&self, name: &str) -> Vec<Arc<Person>> {
        let name = fold_handle(name);
        let score = |person: &Person| {
            let names = person.aliases.iter().chain([&person.handle]);
            names.filter_map(|alias| likeness(&name, &fold_handle(alias))).reduce(f64::max)
        };
        let everyone = self.select(|_: &Person| true).into_iter();
        let mut scored: Vec<_> =
            everyone.filter_map(|person| Some((score(&person)?, person))).collect();
        scored.sort_by(|(left, _), (right, _)| right.total_cmp(left));
        scored.into_iter().map(|(_, person)| person).collect()
    }

    /// People with this address, whether the key can read addresses or only `email_keys`.
    pub fn people_with_email(&self, address: &str) -> Vec<Arc<Person>> {
        self.people_with_email_key(&email_key(address))
    }

    pub fn people_with_email_key(&self, key: &str) -> Vec<Arc<Person>> {
        self.find(person::EMAIL_KEYS, key)
    }
}
