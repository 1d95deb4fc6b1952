//! The types of a row's fields, and how cells become them. A cell that does not fit leaves its
//! field empty.

use std::num::NonZeroU64;

use chrono::{DateTime, NaiveDate, Utc};
use chrono_tz::Tz;

use super::row::RowId;
use crate::domain::money::Cents;
use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::domain::typed::clean;
use crate::grist::{Cell, Value};

/// A field's type, and what its getter returns.
pub trait Field {
    type View<'a>
    where
        Self: 'a;

    fn view(&self) -> Self::View<'_>;
}

macro_rules! fields {
    ($($(<$item:ident $(: $bound:ident)?>)? for $field:ty => $view:ty, $get:expr;)*) => {$(
        impl$(<$item: 'static $(+ $bound)?>)? Field for $field {
            type View<'a> = $view;

            fn view(&self) -> Self::View<'_> {
                $get(self)
            }
        }
    )*};
}

fields! {
    for bool => bool, Clone::clone;
    for u32 => u32, Clone::clone;
    <T: Copy> for Option<T> => Option<T>, Clone::clone;
    for String => &'a str, String::as_str;
    for Box<str> => &'a str, AsRef::as_ref;
    <T> for Vec<T> => &'a [T], Vec::as_slice;
    for Files => &'a [i64], Files::ids;
    for Names => Vec<&'a str>, Names::each;
    for RsvpStatus => &'a RsvpStatus, std::convert::identity;
    for Option<Status> => Option<&'a Status>, Option::as_ref;
}

/// A type that can be read from a cell.
pub trait FromCell {
    fn from_cell(cell: Cell, zone: Tz) -> Self;
}

impl FromCell for Cell {
    fn from_cell(cell: Cell, _: Tz) -> Self {
        cell
    }
}

impl FromCell for Option<f64> {
    fn from_cell(cell: Cell, _: Tz) -> Self {
        if let Cell::Number(number) = cell { Some(number) } else { None }
    }
}

impl FromCell for String {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        match cell {
            Cell::Text(text) => text,
            Cell::Number(number) if number != 0.0 => number.to_string(),
            Cell::Date(date) => date.to_string(),
            Cell::Moment(moment) => moment.with_timezone(&zone).date_naive().to_string(),
            list @ Cell::List(_) => Words::from_cell(list, zone).join(", "),
            _ => Self::new(),
        }
    }
}

impl FromCell for Box<str> {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        String::from_cell(cell, zone).into()
    }
}

/// A list of short texts, whether the column is a list, a choice, or text with commas.
pub type Words = Vec<String>;

impl FromCell for Words {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        let words: Self = match cell {
            Cell::Text(text) => text.split([',', '\n']).map(|word| word.trim().into()).collect(),
            other => {
                other.into_items().into_iter().map(|item| String::from_cell(item, zone)).collect()
            }
        };
        words.into_iter().filter(|word| !word.is_empty()).collect()
    }
}

/// A list like [`Words`], for a column whose texts differ in every row. The cache packs these into
/// the row's own string, where it shares one copy of equal `Words` between rows.
pub struct Names(pub(super) Words);

impl Names {
    fn each(&self) -> Vec<&str> {
        self.0.iter().map(String::as_str).collect()
    }
}

impl FromCell for Names {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        Self(Words::from_cell(cell, zone))
    }
}

impl FromCell for Option<bool> {
    fn from_cell(cell: Cell, _: Tz) -> Self {
        match cell {
            Cell::Bool(flag) => Some(flag),
            Cell::Number(number) => Some(number != 0.0),
            Cell::Empty => Some(false),
            _ => None,
        }
    }
}

impl FromCell for bool {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        Option::from_cell(cell, zone).unwrap_or(false)
    }
}

impl FromCell for Option<i64> {
    fn from_cell(cell: Cell, _: Tz) -> Self {
        if let Cell::Number(number) = cell { Some(number as i64) } else { None }
    }
}

/// An empty cell counts as 0, and so does a negative number.
impl FromCell for u32 {
    fn from_cell(cell: Cell, _: Tz) -> Self {
        if let Cell::Number(number) = cell { number as Self } else { 0 }
    }
}

impl FromCell for Option<Cents> {
    fn from_cell(cell: Cell, _: Tz) -> Self {
        if let Cell::Number(units) = cell { Some(Cents::from_units(units)) } else { None }
    }
}

impl From<Cents> for Value {
    fn from(amount: Cents) -> Self {
        Self::Number(amount.units())
    }
}

impl FromCell for Option<DateTime<Utc>> {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        match cell {
            Cell::Date(day) => Some(crate::domain::dates::start_of_day(day, zone)),
            other => other.moment(),
        }
    }
}

impl FromCell for Option<NaiveDate> {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        match cell {
            Cell::Date(day) => Some(day),
            Cell::Moment(moment) => Some(moment.with_timezone(&zone).date_naive()),
            _ => None,
        }
    }
}

impl<Id: RowId> FromCell for Option<Id> {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        Vec::from_cell(cell, zone).first().copied()
    }
}

impl<Id: RowId> FromCell for Vec<Id> {
    fn from_cell(cell: Cell, _: Tz) -> Self {
        cell.into_items().iter().filter_map(Cell::row_id).map(Id::new).collect()
    }
}

impl FromCell for Option<Status> {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        Some(String::from_cell(cell, zone))
            .filter(|name| !name.is_empty())
            .map(|name| Status::named(&name))
    }
}

impl FromCell for RsvpStatus {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        Self::named(&String::from_cell(cell, zone))
    }
}

/// A Discord id, kept as text or inside a link to a channel.
pub type Snowflake = Option<NonZeroU64>;

impl FromCell for Snowflake {
    fn from_cell(cell: Cell, _: Tz) -> Self {
        // A number has lost its last digits, and could now be someone else's id.
        let Cell::Text(text) = cell else { return None };
        let id = match text.split_once("/channels/") {
            // A thread's link can also have the form `SERVER/CHANNEL/threads/THREAD`.
            Some((_, path)) => match path.split_once("/threads/") {
                Some((_, thread)) => thread.split(['/', '?', ' ']).next()?,
                None => path.split(['/', '?', ' ']).nth(1)?,
            },
            None => &text,
        };
        clean(id).parse().ok()
    }
}

/// Grist's ids for the files in an attachments cell.
#[derive(Debug, Clone, PartialEq)]
pub struct Files(Box<[i64]>);

impl Files {
    fn ids(&self) -> &[i64] {
        &self.0
    }
}

impl FromCell for Files {
    fn from_cell(cell: Cell, _: Tz) -> Self {
        Self(cell.into_items().iter().filter_map(Cell::row_id).collect())
    }
}

/// Turns a field back into a cell, for code that handles all columns alike.
pub trait ToCell {
    fn to_cell(&self) -> Cell;
}

macro_rules! to_cell {
    ($($(<$item:ident: $bound:ident>)? for $field:ty, |$value:ident| $cell:expr;)*) => {$(
        impl$(<$item: $bound>)? ToCell for $field {
            fn to_cell(&self) -> Cell {
                let $value = self;
                $cell
            }
        }
    )*};
}

to_cell! {
    for bool, |flag| Cell::Bool(*flag);
    for i64, |number| Cell::Number(*number as f64);
    for u32, |number| Cell::Number((*number).into());
    for f64, |number| Cell::Number(*number);
    for Cents, |amount| Cell::Number(amount.units());
    for String, |text| Cell::Text(text.clone());
    for &str, |text| Cell::Text((*text).into());
    for NonZeroU64, |id| Cell::Text(id.to_string());
    for &Status, |status| Cell::Text(status.name().into());
    for &RsvpStatus, |status| Cell::Text(status.name().into());
    for NaiveDate, |day| Cell::Date(*day);
    for DateTime<Utc>, |moment| Cell::Moment(*moment);
    <Id: RowId> for Id, |id| Cell::Ref(id.get());
    <T: ToCell> for Option<T>, |value| value.as_ref().map_or(Cell::Unknown, T::to_cell);
    <T: ToCell> for &[T], |items| Cell::List(items.iter().map(T::to_cell).collect());
    <T: ToCell> for Vec<T>, |items| items.as_slice().to_cell();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_snowflake_is_read_from_text_or_a_link_but_never_from_a_number() {
        let read = |cell| Snowflake::from_cell(cell, Tz::UTC).map(NonZeroU64::get);
        assert_eq!(read(Cell::Text(" 42 ".into())), Some(42));
        assert_eq!(read(Cell::Text("https://discord.com/channels/1/42/7".into())), Some(42));
        assert_eq!(
            read(Cell::Text("https://discord.com/channels/1/7/threads/42/9".into())),
            Some(42)
        );
        assert_eq!(read(Cell::Text("1.0802003015015e+18".into())), None);
        assert_eq!(read(Cell::Number(1.080_200_301_501_497_3e18)), None);
    }
}
