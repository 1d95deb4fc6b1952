//! Typed rows, and how cells become their fields. A cell that does not fit reads as absent, so
//! that one odd row never stops a command.

use std::num::NonZeroU64;

use chrono::{DateTime, NaiveDate, Utc};
use chrono_tz::Tz;

use super::layout::Layout;
use super::schema::{Column, Table};
use crate::domain::money::Cents;
use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::grist::{Cell, RawRow, Value};

/// A row of one of the chapter's tables.
pub trait Row: PartialEq + Send + Sync + Sized + 'static {
    type Id: RowId<Row = Self>;
    const TABLE: Table;

    fn id(&self) -> Self::Id;
    fn decode(row: &RowReader) -> Self;
}

/// The id of a row, which knows its table.
pub trait RowId: Copy + Send + Sync + Into<Value> + 'static {
    type Row: Row<Id = Self>;

    fn new(id: i64) -> Self;
    fn get(self) -> i64;
}

/// Reads a row's cells by our names for their columns.
pub struct RowReader<'a> {
    pub(super) row: &'a RawRow,
    pub(super) layout: &'a Layout,
    pub(super) zone: Tz,
}

impl RowReader<'_> {
    pub fn id(&self) -> i64 {
        self.row.id
    }

    pub fn read<T: FromCell>(&self, column: &Column) -> T {
        let Some(actual) = self.layout.column(column) else {
            return T::from_cell(Cell::Unknown, self.zone);
        };
        let cell = self.row.cell(&actual.id);
        // A bare number is a day or an instant only by its column's type.
        let cell = match (actual.base_kind(), cell.moment()) {
            ("Date", Some(midnight)) => Cell::Date(midnight.date_naive()),
            ("DateTime", Some(moment)) => Cell::Moment(moment),
            _ => cell,
        };
        T::from_cell(cell, self.zone)
    }
}

/// A field's type.
pub trait FromCell {
    fn from_cell(cell: Cell, zone: Tz) -> Self;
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

/// Text in a large table, where a `String`'s spare word adds up.
impl FromCell for Box<str> {
    fn from_cell(cell: Cell, zone: Tz) -> Self {
        String::from_cell(cell, zone).into()
    }
}

/// Cached rows live long, so their lists keep no room to grow.
fn compact<T>(items: impl Iterator<Item = T>) -> Vec<T> {
    Box::<[T]>::from_iter(items).into()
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
        compact(words.into_iter().filter(|word| !word.is_empty()))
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
        compact(cell.into_items().iter().filter_map(Cell::row_id).map(Id::new))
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
            Some((_, path)) => path.split(['/', '?', ' ']).nth(1)?,
            None => &text,
        };
        id.trim().parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_snowflake_is_read_from_text_or_a_link_but_never_from_a_number() {
        let read = |cell| Snowflake::from_cell(cell, Tz::UTC).map(NonZeroU64::get);
        assert_eq!(read(Cell::Text(" 42 ".into())), Some(42));
        assert_eq!(read(Cell::Text("https://discord.com/channels/1/42/7".into())), Some(42));
        assert_eq!(read(Cell::Text("1.0802003015015e+18".into())), None);
        assert_eq!(read(Cell::Number(1.080_200_301_501_497_3e18)), None);
    }
}
