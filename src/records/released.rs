//! Forwards for code that was written against release 0.1.0.
#![allow(deprecated)]

use std::sync::Arc;

use super::schema::*;
use super::{Cached, Fields, Records, Referable, RowRef};
use crate::error::Result;
use crate::grist::Value;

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
                records.cached_by_ref(&RowRef::new(tag))
            }

            async fn fetch(records: &Records, tag: &str) -> Result<Option<Arc<Self>>> {
                records.fetch_by_ref(&RowRef::new(tag)).await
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
#[deprecated = "renamed"]
impl Fields {
    pub fn offer(self, column: Column, value: impl Into<Value>) -> Self {
        self.set_if_present(column, value)
    }

    pub fn entered(self, column: Column, value: impl Into<Value>) -> Self {
        self.set_user_input(column, value)
    }
}
