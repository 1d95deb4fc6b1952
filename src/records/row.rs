//! Typed rows, and how cells become their fields. A cell that does not fit leaves its field
//! empty, and is noted as unreadable.

use std::cell::RefCell;
use std::num::NonZeroU64;

use chrono::{DateTime, NaiveDate, Utc};
use chrono_tz::Tz;

use super::cache::{Cached, Flag};
use super::fit::DISCORD_IDS;
use super::layout::Layout;
use super::schema::{Column, Kind, Privacy, Table, event};
use crate::domain::dates::is_tbd;
use crate::domain::money::Cents;
use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::domain::typed::clean;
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
    row: &'a RawRow,
    layout: &'a Layout,
    zone: Tz,
    unreadable: RefCell<Vec<(Column, Cell)>>,
}

/// A row, with what its fields cannot hold.
pub(super) struct Decoded<R> {
    pub row: R,
    pub unreadable: Vec<(Column, Cell)>,
    pub flag: Option<Flag>,
    pub later: LaterCells,
}

/// The cells that are not empty in a row's later columns, by column id. Nearly every person has
/// one, so this is a list with no room to spare.
pub(super) type LaterCells = Vec<(&'static str, Cell)>;

impl<R: Cached> Decoded<R> {
    pub fn of(raw: &RawRow, layout: &Layout, zone: Tz) -> Self {
        let reader = RowReader::new(raw, layout, zone);
        let mut row = R::decode(&reader);
        let flag = row.flag(&reader);
        let mut later = LaterCells::new();
        reader.update(&mut later, R::LATER_COLUMNS);
        let mut unreadable = reader.unreadable.take();
        if row.drop_unused_cells() || flag == Some(Flag::Processed) {
            unreadable.retain(|(column, _)| column.privacy == Privacy::Open);
        }
        Self { row, unreadable, flag, later }
    }
}

impl<'a> RowReader<'a> {
    pub(super) fn new(row: &'a RawRow, layout: &'a Layout, zone: Tz) -> Self {
        Self { row, layout, zone, unreadable: RefCell::default() }
    }

    /// Whether the row has this cell at all. One that is being written has only some.
    pub(super) fn has(&self, column: &Column) -> bool {
        self.layout.column(column).is_some_and(|theirs| self.row.fields.contains_key(&theirs.id))
    }

    /// Takes in those of `columns` that the row has.
    pub(super) fn update(&self, later: &mut LaterCells, columns: &[Column]) {
        for column in columns.iter().filter(|column| self.has(column)) {
            later.retain(|(id, _)| *id != column.id);
            match self.read(column) {
                Cell::Empty | Cell::Bool(false) | Cell::Number(0.0) => {}
                cell => later.push((column.id, cell)),
            }
        }
        later.sort_by_key(|(id, _)| *id);
        later.shrink_to_fit();
    }

    /// Whether anything is entered in a column that is the chapter's own.
    pub(super) fn has_own_entries(&self, table: &str) -> bool {
        let is_blank = |cell| {
            matches!(cell, Cell::Empty | Cell::Unknown | Cell::Bool(false) | Cell::Number(0.0))
        };
        self.layout.own_data_columns(table).any(|theirs| !is_blank(self.row.cell(&theirs.id)))
    }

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
            ("Ref" | "RefList", _) => self.as_shown(column, cell),
            _ => cell,
        };
        if is_unreadable(column, &cell) {
            self.unreadable.borrow_mut().push((*column, cell.clone()));
        }
        T::from_cell(cell, self.zone)
    }

    /// Where a reference stands in for text, the text that Grist shows for it.
    fn as_shown(&self, column: &Column, cell: Cell) -> Cell {
        match self.layout.shown_values(column) {
            Some(values) if !matches!(cell, Cell::Text(_) | Cell::Unknown) => {
                let shown = |item: &Cell| Some(Cell::Text(values.get(&item.row_id()?)?.clone()));
                Cell::List(cell.into_items().iter().filter_map(shown).collect())
            }
            _ => cell,
        }
    }
}

fn is_unreadable(column: &Column, cell: &Cell) -> bool {
    let Cell::Text(text) = cell else { return *cell == Cell::Unknown };
    match column.kind {
        _ if text.trim().is_empty() => false,
        _ if DISCORD_IDS.contains(column) => Snowflake::from_cell(cell.clone(), Tz::UTC).is_none(),
        Kind::Text | Kind::Choice(_) | Kind::ChoiceList(_) => false,
        Kind::DateTime => !(column.is(&event::STARTS) && is_tbd(text)),
        _ => true,
    }
}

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
    <T: Copy> for Option<T> => Option<T>, Clone::clone;
    for String => &'a str, String::as_str;
    for Box<str> => &'a str, AsRef::as_ref;
    <T> for Vec<T> => &'a [T], Vec::as_slice;
    for RsvpStatus => &'a RsvpStatus, std::convert::identity;
    for Option<Status> => Option<&'a Status>, Option::as_ref;
}

/// A field's type.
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
            // A link that was copied beside its channel is `SERVER/CHANNEL/threads/THREAD`.
            Some((_, path)) => match path.split_once("/threads/") {
                Some((_, thread)) => thread.split(['/', '?', ' ']).next()?,
                None => path.split(['/', '?', ' ']).nth(1)?,
            },
            None => &text,
        };
        clean(id).parse().ok()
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
        assert_eq!(
            read(Cell::Text("https://discord.com/channels/1/7/threads/42/9".into())),
            Some(42)
        );
        assert_eq!(read(Cell::Text("1.0802003015015e+18".into())), None);
        assert_eq!(read(Cell::Number(1.080_200_301_501_497_3e18)), None);
    }
}
