//! The test's own copy of the document, in which it knows which record each row is.

use std::collections::{BTreeMap, BTreeSet};

use pssbot::records::schema::{Kind, TABLES};

use super::edits::Damage;
use crate::hand_edits::data_cells;
use crate::support::prelude::*;

pub const PEOPLE: &str = "People";
pub const STATUSES: &str = "Status_actions";
pub const SCREENERS: &str = "Intake_screen_form";
pub const EVENTS: &str = "Events";
pub const RSVPS: &str = "Event_RSVPs";
pub const DONATIONS: &str = "Local_donations";
pub const LINKS: [&str; 3] = ["organizer_thread", "Discord_event", "organizer_post_message_id"];
/// `member0` has this account, and so on.
const FIRST_ACCOUNT: i64 = 100;

/// A table and a row id.
pub type Place = (&'static str, i64);
pub type Rows = BTreeMap<Place, Json>;

/// Something that the bot may write.
#[derive(Debug)]
pub enum Permit {
    Cells(Place, &'static [&'static str]),
    /// A row that has these cells among its own.
    NewRow(&'static str, Json),
}

#[derive(Default)]
pub struct Sheet {
    pub rows: Rows,
    /// Row ids are reused and UUIDs are copied, so each record has a number of the test's.
    records: BTreeMap<Place, u64>,
    last_record: u64,
    /// The copies that still have their original's UUID.
    pub copies: BTreeSet<u64>,
    /// What a cell held before text was typed over it, by record and column.
    pub typed_over: BTreeMap<(u64, &'static str), Json>,
    /// The last deleted record, and the actions that undo that.
    pub undo: Option<(Place, u64, Vec<Json>)>,
}

/// The cells that hold data, under their usual names and in their usual types.
pub async fn read(chapter: &Chapter, damage: Option<&Damage>) -> Rows {
    let mut rows = Rows::new();
    for table in [PEOPLE, STATUSES, SCREENERS, EVENTS, RSVPS, DONATIONS] {
        for mut row in chapter.rows(table).await {
            damage.inspect(|damage| damage.see_through(table, &mut row));
            rows.insert((table, row["id"].as_i64().unwrap()), data_cells(table, &row));
        }
    }
    rows
}

pub fn uuid_column(table: &str) -> Option<&'static str> {
    let columns = [(PEOPLE, "person_id"), (EVENTS, "event_ID"), (DONATIONS, "donation_id")];
    columns.into_iter().find(|(its, _)| *its == table).map(|(_, column)| column)
}

pub fn is_same(left: &Json, right: &Json) -> bool {
    left == right || (left.is_number() && left.as_f64() == right.as_f64())
}

impl Sheet {
    pub fn new(rows: Rows) -> Self {
        let mut sheet = Self::default();
        rows.into_iter().for_each(|(place, cells)| _ = sheet.add(place, cells));
        sheet
    }

    pub fn add(&mut self, place: Place, cells: Json) -> u64 {
        self.last_record += 1;
        self.restore(place, self.last_record, cells);
        self.last_record
    }

    pub fn restore(&mut self, place: Place, record: u64, cells: Json) {
        self.rows.insert(place, cells);
        self.records.insert(place, record);
    }

    /// Grist also empties every reference to the row.
    pub fn remove(&mut self, place @ (table, id): Place) {
        let mut undo = vec![json!(["AddRecord", table, id, self.rows.remove(&place)])];
        for ((its_table, its_id), cells) in &mut self.rows {
            let columns = TABLES.iter().find(|it| it.id == *its_table).unwrap().columns;
            for column in
                columns.iter().filter(|column| cells.get(column.id).is_some()).collect::<Vec<_>>()
            {
                let cell = &cells[column.id];
                let emptied = match (column.kind, cell.as_array()) {
                    (Kind::Ref(target), _) if target == table && *cell == id => json!(0),
                    (Kind::RefList(target), Some(list))
                        if target == table && list.contains(&json!(id)) =>
                    {
                        let rest = Vec::from_iter(list.iter().filter(|item| **item != id));
                        if rest.len() > 1 { json!(rest) } else { Json::Null }
                    }
                    _ => continue,
                };
                undo.push(json!(["UpdateRecord", its_table, its_id, {column.id: cell}]));
                cells[column.id] = emptied;
            }
        }
        self.undo = Some((place, self.records.remove(&place).unwrap(), undo));
    }

    pub fn record_at(&self, place: Place) -> u64 {
        self.records[&place]
    }

    pub fn place_of(&self, record: u64) -> Option<Place> {
        self.records.iter().find(|(_, its)| **its == record).map(|(place, _)| *place)
    }

    pub fn find(&self, table: &str, is_it: impl Fn(&Json) -> bool) -> Vec<Place> {
        let found = self.rows.iter().filter(|((its, _), cells)| *its == table && is_it(cells));
        found.map(|(place, _)| *place).collect()
    }

    pub fn next_place(&self, table: &'static str) -> Place {
        (table, self.find(table, |_| true).last().map_or(0, |(_, id)| *id) + 1)
    }

    pub fn account_of(username: &str) -> i64 {
        FIRST_ACCOUNT + username.trim_start_matches("member").parse::<i64>().unwrap()
    }

    /// `None` if nobody has the account, or several have.
    pub fn person_of(&self, username: &str) -> Option<Place> {
        self.holder(self.find(PEOPLE, |cells| cells["discord_id"] == Self::account_of(username)))
    }

    pub fn event_in(&self, thread: u64) -> Option<Place> {
        let is_its =
            |cells: &Json| cells["organizer_thread"].to_string().contains(&thread.to_string());
        self.holder(self.find(EVENTS, is_its))
    }

    /// No two events of the test start at one time.
    pub fn start_of(&self, event: Place) -> i64 {
        let before = self.typed_over.get(&(self.record_at(event), "event_datetime"));
        before.unwrap_or(&self.rows[&event]["event_datetime"]).as_f64().unwrap() as i64
    }

    /// A copy has no claim to what it shares with its original.
    fn holder(&self, claimants: Vec<Place>) -> Option<Place> {
        let uuid = |place: &Place| &self.rows[place][uuid_column(place.0).unwrap()];
        let has_inherited = |place: &&Place| {
            self.copies.contains(&self.record_at(**place))
                && claimants.iter().any(|other| other != *place && uuid(other) == uuid(place))
        };
        match Vec::from_iter(claimants.iter().filter(|place| !has_inherited(place)))[..] {
            [only] => Some(*only),
            _ => None,
        }
    }
}
