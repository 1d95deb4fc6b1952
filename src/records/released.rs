//! Forwards for code that was written against release 0.1.0.
#![allow(deprecated)]

use std::num::NonZeroU64;
use std::sync::Arc;

use super::row::RowId;
use super::schema::*;
use super::table_cache::Scope;
use super::{Cached, Fields, Key, Prepared, Records, Referable, RowRef, WriteError};
use crate::error::Result;
use crate::grist::{Filter, Value};

#[doc(hidden)]
#[deprecated = "rows are named inside the crate"]
pub trait Lasting: Cached + sealed::ByTag {
    const UUID: Option<Column> = None;

    fn tag(&self) -> String;
}

mod sealed {
    use super::*;

    pub trait ByTag: Sized {
        fn cached(records: &Records, tag: &str) -> Option<Arc<Self>>;
        fn fetch(
            records: &Records,
            tag: &str,
        ) -> impl Future<Output = Result<Option<Arc<Self>>>> + Send;
    }
}

macro_rules! lasting {
    ($($row:ty),*) => {$(
        impl Lasting for $row {
            const UUID: Option<Column> = <Self as Referable>::UUID;

            fn tag(&self) -> String {
                self.to_ref().to_string()
            }
        }

        impl sealed::ByTag for $row {
            fn cached(records: &Records, tag: &str) -> Option<Arc<Self>> {
                records.by_ref(&RowRef::new(tag))
            }

            async fn fetch(records: &Records, tag: &str) -> Result<Option<Arc<Self>>> {
                records.read_anew(|| records.by_ref(&RowRef::new(tag))).await
            }
        }
    )*};
}
lasting!(Person, Event, Donation, Screener, Rsvp);

#[doc(hidden)]
#[deprecated = "renamed"]
impl Records {
    pub fn recall<R: Lasting>(&self, tag: &str) -> Option<Arc<R>> {
        R::cached(self, tag)
    }

    pub async fn refetch<R: Lasting>(&self, tag: &str) -> Result<Option<Arc<R>>> {
        R::fetch(self, tag).await
    }

    pub fn distrust_cache(&self) {
        self.mark_stale();
    }
}

#[doc(hidden)]
#[deprecated = "reading and writing are now inside the crate"]
impl Records {
    async fn read_anew<T>(&self, look: impl Fn() -> T) -> Result<T> {
        self.expire_check();
        Ok(self.read_leniently(|| Ok(look())).await?.0)
    }

    pub async fn reread(&self, table: &str, ids: &[i64]) -> Result<()> {
        for ids in ids.chunks(200) {
            self.load_now(table, Scope::Ids(ids.into())).await?;
        }
        Ok(())
    }

    pub async fn fetch<Id: RowId<Row: Cached>>(&self, id: Id) -> Result<Option<Arc<Id::Row>>> {
        Ok(self.fetch_all(&[id]).await?.pop())
    }

    pub async fn fetch_all<Id: RowId<Row: Cached>>(&self, ids: &[Id]) -> Result<Vec<Arc<Id::Row>>> {
        let mut ids: Vec<i64> = ids.iter().map(|id| id.get()).collect();
        ids.sort_unstable();
        ids.dedup();
        self.reread(<Id::Row as super::row::Row>::TABLE.id, &ids).await?;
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
        let filter =
            Filter::from_iter([(layout.map.column(&column).into(), serde_json::json!([value]))]);
        let table = layout.map.table(R::TABLE.id);
        let ids = self.grist.rows(table, &filter, |row| R::Id::new(row.id)).await?;
        self.fetch_all(&ids).await
    }

    pub async fn fetch_selected<R: Cached>(
        &self,
        wanted: impl Fn(&R) -> bool,
    ) -> Result<Vec<Arc<R>>> {
        self.load_now(R::TABLE.id, Scope::All).await?;
        Ok(self.select(wanted))
    }

    pub async fn fetch_people_with_account(&self, user: NonZeroU64) -> Result<Vec<Arc<Person>>> {
        self.read_anew(|| self.people_with_account(user)).await
    }

    pub async fn resolve_person(&self, user: NonZeroU64) -> Result<Option<Arc<Person>>> {
        self.read_anew(|| self.person_with_account(user).ok().flatten()).await
    }

    pub async fn resolve_event(
        &self,
        event_id: Option<&str>,
        channel: NonZeroU64,
    ) -> Result<Option<Arc<Event>>> {
        let look = || match event_id.map(str::trim).filter(|typed| !typed.is_empty()) {
            Some(typed) => self.event_with_code(typed),
            None => self.event_in(channel),
        };
        self.read_anew(look).await
    }

    pub fn event_in(&self, channel: NonZeroU64) -> Option<Arc<Event>> {
        self.events_in(channel).pop()
    }

    pub async fn write(
        &self,
        change: Prepared,
        on_stored: impl FnOnce(),
    ) -> Result<(), WriteError> {
        self.store(change).await?;
        on_stored();
        self.mark_stale();
        // If this fails, the next `ready` tries again.
        self.ready().await.ok();
        Ok(())
    }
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
