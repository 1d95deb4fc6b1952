//! The released API for reading and writing, which is kept for code outside the crate. It returns
//! the released row types, which are copies of the cached rows.
#![allow(deprecated)]

use std::num::NonZeroU64;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use secrecy::SecretString;

use super::cache::{self, Scope, TableCache, TableCaches};
use super::row::{Row, RowId};
use super::schema::row::Record;
use super::schema::*;
use super::{Change, Delivery, Fields, Key, Prepared, Records, Referable, RowRef, Witness, tables};
use crate::error::Result;
use crate::grist::{GristError, Value};

pub(super) mod sealed {
    use super::*;

    /// Ties a released row type to the one that the cache holds.
    pub trait Indexed: Sized {
        type Stored: cache::Cached;

        fn converted(row: &Self::Stored) -> Self;
    }

    pub trait ByTag: Sized {
        fn cached(records: &Records, tag: &str) -> Option<Arc<Self>>;
        fn fetch(
            records: &Records,
            tag: &str,
        ) -> impl Future<Output = Result<Option<Arc<Self>>>> + Send;
    }
}

use sealed::Indexed;

/// A released row type that the cache holds.
pub trait Cached: Row + Indexed {
    fn table_cache(cache: &TableCaches) -> &TableCache<Self::Stored> {
        cache::Cached::table_cache(cache)
    }

    #[doc(hidden)]
    #[deprecated = "renamed to `table_cache`"]
    fn shelf(cache: &TableCaches) -> &TableCache<Self::Stored> {
        Self::table_cache(cache)
    }
}

/// Why a write did not end well.
#[derive(Debug)]
pub enum WriteError {
    NotStored(GristError),
    /// The write may have been stored. `Records::look_for` can find out later, from its witness.
    Unconfirmed(GristError),
}

#[doc(hidden)]
#[deprecated = "rows are named inside the crate"]
pub trait Lasting: Cached + sealed::ByTag {
    const UUID: Option<Column> = None;

    fn tag(&self) -> String;
}

macro_rules! lasting {
    ($($row:ident by $field:ident in $column:expr),*) => {$(
        impl Lasting for $row {
            const UUID: Option<Column> = <tables::$row as Referable>::UUID;

            fn tag(&self) -> String {
                tables::$row::blank(self.id.0).with($column, self.$field()).to_ref().to_string()
            }
        }

        impl sealed::ByTag for $row {
            fn cached(records: &Records, tag: &str) -> Option<Arc<Self>> {
                records.lookups().by_ref(&RowRef::new(tag)).map(released)
            }

            async fn fetch(records: &Records, tag: &str) -> Result<Option<Arc<Self>>> {
                Ok(records.read_anew(|lookups| lookups.by_ref(&RowRef::new(tag))).await?.map(released))
            }
        }
    )*};
}
lasting! {
    Person by key in person::KEY, Event by key in event::KEY, Donation by key in donation::KEY,
    Screener by created in screener::CREATED, Rsvp by created in rsvp::CREATED
}

fn released<R: Indexed>(row: Arc<R::Stored>) -> Arc<R> {
    Arc::new(R::converted(&row))
}

fn all_released<R: Indexed>(rows: Vec<Arc<R::Stored>>) -> Vec<Arc<R>> {
    rows.into_iter().map(released).collect()
}

#[deprecated = "rows are looked up inside the crate, where it is known whether they are fresh"]
impl Records {
    pub fn get<Id: RowId<Row: Cached>>(&self, id: Id) -> Option<Arc<Id::Row>> {
        self.cache.table().get(id.get()).map(released)
    }

    pub fn select<R: Cached>(&self, wanted: impl Fn(&R) -> bool) -> Vec<Arc<R>> {
        all_released(self.lookups().select(|row| wanted(&R::converted(row))))
    }

    pub fn find<R: Cached>(&self, column: Column, key: impl Into<Key>) -> Vec<Arc<R>> {
        // Donations were filed under their notes by their order's number.
        let column = if column == donation::NOTES { donation::ORDER } else { column };
        all_released(self.lookups().find(column, key))
    }

    pub fn has(&self, column: Column) -> bool {
        self.lookups().has(column)
    }

    pub fn require(&self, columns: &[Column]) -> Result<()> {
        self.lookups().require(columns)
    }

    pub fn choices(&self, column: Column) -> Vec<String> {
        self.lookups().choices(column)
    }

    pub fn people_with_account(&self, user: NonZeroU64) -> Vec<Arc<Person>> {
        all_released(self.lookups().people_with_account(user))
    }

    pub fn snowflake_of(&self, person: &Person) -> Option<NonZeroU64> {
        self.get(person.account?)?.snowflake
    }

    pub fn events_from(&self, moment: DateTime<Utc>, most: usize) -> Vec<Arc<Event>> {
        all_released(self.lookups().events_from(moment, most))
    }

    pub fn people_starting_with(&self, typed: &str, most: usize) -> Vec<Arc<Person>> {
        all_released(self.lookups().people_starting_with(typed, most))
    }

    pub fn people_named(&self, name: &str) -> Vec<Arc<Person>> {
        all_released(self.lookups().people_named(name))
    }

    pub fn people_like(&self, name: &str) -> Vec<Arc<Person>> {
        all_released(self.lookups().people_like(name))
    }

    pub fn people_with_email(&self, address: &str) -> Vec<Arc<Person>> {
        all_released(self.lookups().people_with_email(address))
    }

    pub fn people_with_email_key(&self, key: &str) -> Vec<Arc<Person>> {
        all_released(self.lookups().people_with_email_key(key))
    }

    pub async fn address_of(
        &self,
        person: &Person,
        key: Option<&SecretString>,
    ) -> Result<Option<String>> {
        let person = tables::Person::blank(person.id.0).with(person::KEY, person.key());
        self.fetch_address(&person, key).await
    }

    pub async fn check_for_changes(&self) -> Result<()> {
        self.cache.check_for_changes().await
    }

    pub fn prepare(&self, change: &Change) -> Result<Prepared> {
        let prepared = Prepared::new(&self.cache, change)?;
        Ok(prepared.with_witness(&self.layout()))
    }

    pub async fn look_for(&self, witness: &Witness) -> Result<bool, GristError> {
        self.cache.grist.finish_writes().await?;
        Ok(!self.rows_like(witness).await?.is_empty())
    }
}

#[doc(hidden)]
#[deprecated = "reading and writing are now inside the crate"]
impl Records {
    pub fn recall<R: Lasting>(&self, tag: &str) -> Option<Arc<R>> {
        R::cached(self, tag)
    }

    pub async fn refetch<R: Lasting>(&self, tag: &str) -> Result<Option<Arc<R>>> {
        R::fetch(self, tag).await
    }

    pub fn distrust_cache(&self) {
        self.cache.mark_stale();
    }

    async fn read_anew<T: Send>(&self, look: impl Fn(&super::Lookups) -> T + Sync) -> Result<T> {
        self.cache.expire_check();
        Ok(self.read(|lookups| Ok(look(lookups))).await?.with_caveats()?.0)
    }

    pub async fn reread(&self, table: &str, ids: &[i64]) -> Result<()> {
        Ok(self.cache.load_rows_now(table, ids.into()).await?)
    }

    pub async fn fetch<Id: RowId<Row: Cached>>(&self, id: Id) -> Result<Option<Arc<Id::Row>>> {
        Ok(self.fetch_all(&[id]).await?.pop())
    }

    pub async fn fetch_all<Id: RowId<Row: Cached>>(&self, ids: &[Id]) -> Result<Vec<Arc<Id::Row>>> {
        let mut ids: Vec<i64> = ids.iter().map(|id| id.get()).collect();
        ids.sort_unstable();
        ids.dedup();
        self.reread(<Id::Row as Row>::TABLE.id, &ids).await?;
        Ok(ids.into_iter().filter_map(|id| self.get(Id::new(id))).collect())
    }

    pub async fn fetch_where<R: Cached>(
        &self,
        column: Column,
        key: impl Into<Key>,
    ) -> Result<Vec<Arc<R>>> {
        self.require(&[column])?;
        let layout = self.layout();
        let value = Value::from(key.into()).encode("Any");
        let filter = [(layout.map.column(&column).into(), serde_json::json!([value]))];
        let table = layout.map.table(R::TABLE.id);
        let ids = self
            .cache
            .grist
            .rows(table, &filter.into_iter().collect(), |row| R::Id::new(row.id))
            .await?;
        self.fetch_all(&ids).await
    }

    pub async fn fetch_selected<R: Cached>(
        &self,
        wanted: impl Fn(&R) -> bool,
    ) -> Result<Vec<Arc<R>>> {
        self.cache.load_now(R::TABLE.id, Scope::All).await?;
        Ok(self.select(wanted))
    }

    pub async fn fetch_people_with_account(&self, user: NonZeroU64) -> Result<Vec<Arc<Person>>> {
        Ok(all_released(self.read_anew(|lookups| lookups.people_with_account(user)).await?))
    }

    pub async fn resolve_person(&self, user: NonZeroU64) -> Result<Option<Arc<Person>>> {
        Ok(self
            .read_anew(|lookups| lookups.person_with_account(user).ok().flatten())
            .await?
            .map(released))
    }

    pub async fn resolve_event(
        &self,
        event_id: Option<&str>,
        channel: NonZeroU64,
    ) -> Result<Option<Arc<Event>>> {
        let typed = event_id.map(str::trim).filter(|typed| !typed.is_empty());
        let event = self.read_anew(|lookups| match typed {
            Some(typed) => lookups.event_with_code(typed),
            None => lookups.events_in(channel).pop(),
        });
        Ok(event.await?.map(released))
    }

    pub fn event_in(&self, channel: NonZeroU64) -> Option<Arc<Event>> {
        self.lookups().events_in(channel).pop().map(released)
    }

    pub async fn write(
        &self,
        change: Prepared,
        on_stored: impl FnOnce(),
    ) -> Result<(), WriteError> {
        // If the receipts cannot be read, the write goes without one.
        self.learn_receipts().await.ok();
        match self.with_receipt(change).send().await {
            Delivery::Stored => on_stored(),
            Delivery::Refused(error) | Delivery::Missed(error) => {
                return Err(WriteError::NotStored(error));
            }
            Delivery::Unknown(error) => return Err(WriteError::Unconfirmed(error)),
            Delivery::Unclear => {
                return Err(WriteError::Unconfirmed(GristError::NoAnswer(
                    "its reply was lost".into(),
                )));
            }
        }
        self.cache.mark_stale();
        // If this fails, the next `ready` tries again.
        self.ready().await.ok();
        Ok(())
    }
}

#[deprecated = "formulas declare their inputs, so the cache knows what a change affects"]
impl Change {
    pub fn affects<Id: RowId>(&mut self, _ids: impl IntoIterator<Item = Id>) {}
}

#[doc(hidden)]
#[deprecated = "renamed"]
impl Fields {
    pub fn offer(self, column: Column, value: impl Into<Value>) -> Self {
        self.set_if_present(column, value)
    }

    pub fn entered(self, column: Column, value: impl Into<Value>) -> Self {
        self.set_user_input(column, value)
    }
}
