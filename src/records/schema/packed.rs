//! How a cached row keeps its fields. Rows are most of the bot's memory, so each row has one string
//! for all its text, and rows with the same value in a choice column share one copy of that value.

use std::fmt::Debug;
use std::num::NonZeroU64;

use chrono::{DateTime, NaiveDate, Utc};
use internment::ArcIntern;

use super::cells::{Field, Files, Names, Words};
use super::row::RowId;
use crate::domain::money::Cents;
use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;

/// A type that a field can be declared with. `text` is the string of the field's row.
pub trait Pack: Field + 'static {
    type Packed: Debug + Clone + PartialEq;

    fn pack(self, text: &mut String) -> Self::Packed;
    fn unpack<'a>(packed: &'a Self::Packed, text: &'a str) -> Self::View<'a>;
}

/// Where a field lies in its row's string.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub(in crate::records) fn of(self, text: &str) -> &str {
        text.get(self.start as usize..self.end as usize).unwrap_or_default()
    }
}

impl Pack for String {
    type Packed = Span;

    fn pack(self, text: &mut String) -> Span {
        let start = text.len() as u32;
        text.push_str(&self);
        Span { start, end: text.len() as u32 }
    }

    fn unpack<'a>(span: &Span, text: &'a str) -> &'a str {
        span.of(text)
    }
}

impl Pack for Names {
    type Packed = Span;

    fn pack(self, text: &mut String) -> Span {
        Vec::from_iter(self.0.iter().map(|name| name.replace('\n', " "))).join("\n").pack(text)
    }

    fn unpack<'a>(span: &Span, text: &'a str) -> Vec<&'a str> {
        span.of(text).split_terminator('\n').collect()
    }
}

impl<Id: RowId> Pack for Option<Id> {
    type Packed = u32;

    /// An id too large for a `u32` becomes `u32::MAX`. Grist's ids are far smaller, so neither is a
    /// row.
    fn pack(self, _: &mut String) -> u32 {
        self.map_or(0, |id| u32::try_from(id.get()).unwrap_or(u32::MAX))
    }

    fn unpack(id: &u32, _: &str) -> Self {
        (*id > 0).then(|| Id::new((*id).into()))
    }
}

impl<Id: RowId + Debug + PartialEq> Pack for Vec<Id> {
    type Packed = Box<[Id]>;

    fn pack(self, _: &mut String) -> Box<[Id]> {
        self.into()
    }

    fn unpack<'a>(ids: &'a Box<[Id]>, _: &'a str) -> &'a [Id] {
        ids
    }
}

macro_rules! packed_as {
    ($($packed:ty: $($field:ty),*;)*) => {$($(
        impl Pack for $field {
            type Packed = $packed;

            fn pack(self, _: &mut String) -> $packed {
                self.into()
            }

            fn unpack<'a>(packed: &'a $packed, _: &'a str) -> Self::View<'a> {
                Self::view(packed)
            }
        }
    )*)*};
}

packed_as! {
    ArcIntern<Self>: Words, Option<Status>, RsvpStatus;
    Self: bool, u32, Option<bool>, Option<i64>, Option<f64>, Option<Cents>, Option<NaiveDate>,
        Option<DateTime<Utc>>, Option<NonZeroU64>, Files;
}
