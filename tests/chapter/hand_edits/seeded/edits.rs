//! What people do in Grist. None of it waits for the bot.

use super::sheet::*;
use super::*;

const TWO_YEARS: i64 = 730 * 86_400;

const RENAMED: &[(&str, &str)] = &[
    (PEOPLE, "discord_id"),
    (PEOPLE, "person_id"),
    (PEOPLE, "notes"),
    (EVENTS, "event_datetime"),
    (EVENTS, "organizer_thread"),
    (EVENTS, "Discord_event"),
    (EVENTS, "event_ID"),
    (RSVPS, "validated_event"),
    (RSVPS, "validated_identity"),
    (RSVPS, "status_from_organizer"),
    (RSVPS, "created_at"),
    (DONATIONS, "transaction_ID"),
    (DONATIONS, "donation_id"),
    (SCREENERS, "validated_identity"),
    (SCREENERS, "creation_timestamp"),
];
/// With the wrong type, and the right one.
const RETYPED: &[(&str, &str, &str, &str)] = &[
    (PEOPLE, "discord_id", "Int", "Ref:Discord_users"),
    (EVENTS, "event_datetime", "Numeric", "DateTime:America/Los_Angeles"),
    (RSVPS, "validated_identity", "Int", "Ref:People"),
    (DONATIONS, "amount", "Text", "Numeric"),
];
const TYPED_OVER: &[(&str, &str)] = &[
    (PEOPLE, "discord_id"),
    (EVENTS, "event_datetime"),
    (EVENTS, "TAs"),
    (EVENTS, "capacity"),
    (RSVPS, "validated_identity"),
    (DONATIONS, "amount"),
];

/// A column that has been renamed or retyped.
pub struct Damage {
    table: &'static str,
    column: &'static str,
    repair: Json,
}

impl Damage {
    pub fn see_through(&self, table: &str, row: &mut Json) {
        if table != self.table {
            return;
        }
        let cells = row.as_object_mut().unwrap();
        let cell = cells.remove("Renamed").unwrap_or_else(|| cells[self.column].clone());
        let number = cell
            .as_str()
            .filter(|_| self.column == "amount")
            .and_then(|text| text.parse::<f64>().ok());
        cells.insert(self.column.into(), number.map_or(cell, Json::from));
    }
}

impl Run {
    /// While a column is damaged, the only edit is its repair.
    pub async fn edit(&mut self) {
        if self.damage.is_some() {
            if self.random.u8(..3) == 0 {
                self.repair().await;
            }
            return;
        }
        match self.random.u8(..20) {
            0..5 => self.duplicate().await,
            5..8 => self.delete().await,
            8..10 => self.undo().await,
            10..12 => self.swap_links().await,
            12 => self.paste_old_rows().await,
            13 => self.type_over().await,
            14 => self.correct_typed_text().await,
            15 => self.damage_a_column().await,
            _ => self.submit_a_form().await,
        }
    }

    pub async fn mend_everything(&mut self) {
        self.repair().await;
        self.correct_typed_text().await;
    }

    async fn apply(&self, actions: &[Json]) {
        println!("    {:.300}", json!(actions).to_string());
        self.chapter.stage.owner.apply(actions).await.unwrap();
    }

    async fn add(&mut self, table: &'static str, cells: Json) -> Place {
        let place = self.sheet.next_place(table);
        self.apply(&[json!(["AddRecord", table, place.1, cells])]).await;
        self.sheet.add(place, cells);
        place
    }

    async fn update(&mut self, changes: Vec<(Place, &str, Json)>) {
        let action = |((table, id), column, cell): &(Place, &str, Json)| json!(["UpdateRecord", table, id, {*column: cell}]);
        self.apply(&Vec::from_iter(changes.iter().map(action))).await;
        for (place, column, cell) in changes {
            self.sheet.rows.get_mut(&place).unwrap()[column] = cell;
        }
    }

    /// The sample chapter's rows stay, since its officers run the commands.
    pub fn any_row(&mut self, table: &'static str) -> Option<Place> {
        let samples = [(PEOPLE, 12), (EVENTS, 5), (SCREENERS, 1)];
        let last_sample = samples.iter().find(|(its, _)| *its == table).map_or(0, |(_, id)| *id);
        let mut rows = self.sheet.find(table, |_| true);
        rows.retain(|(_, id)| *id > last_sample);
        // Deleting the newest row is what makes Grist reuse its id.
        if self.random.u8(..4) == 0 { rows.pop() } else { self.random.choice(rows) }
    }

    fn any_table(&mut self) -> &'static str {
        self.random.choice([PEOPLE, PEOPLE, EVENTS, EVENTS, RSVPS, DONATIONS, SCREENERS]).unwrap()
    }

    async fn duplicate(&mut self) {
        let table = self.any_table();
        let Some(original) = self.any_row(table) else { return };
        self.note("duplicate");
        let number = self.next_number();
        let mut cells = self.sheet.rows[&original].clone();
        let record = self.sheet.record_at(original);
        for ((_, column), before) in
            self.sheet.typed_over.iter().filter(|((its, _), _)| *its == record)
        {
            cells[*column] = before.clone();
        }
        match table {
            PEOPLE => {
                cells["common_handle"] = json!(format!("Copy {number}"));
                let mut accounts = self.members().into_iter().map(|name| Sheet::account_of(&name));
                let is_free = |account: &i64| {
                    self.sheet.find(PEOPLE, |it| it["discord_id"] == *account).is_empty()
                };
                if let Some(account) = accounts.find(is_free) {
                    cells["discord_id"] = json!(account);
                }
            }
            EVENTS => {
                cells["event_datetime"] =
                    json!(moment("2027-03-01T18:00:00Z").timestamp() + number as i64 * 86_400)
            }
            RSVPS => {
                cells["validated_identity"] = json!(0);
                cells["submitted_name"] = json!(format!("Copy{number}"));
            }
            SCREENERS => cells["discord_handle"] = json!(format!("Copy{number}")),
            _ => cells["donation_name"] = json!(format!("Copy{number}")),
        }
        let copy = self.add(table, cells).await;
        if uuid_column(table).is_some() {
            self.sheet.copies.insert(self.sheet.record_at(copy));
        }
        if table == PEOPLE {
            let vetted = json!({"person": copy.1, "status": "vetted", "status_effective_datetime": day("2026-01-15")});
            self.add(STATUSES, vetted).await;
        }
    }

    async fn delete(&mut self) {
        let table = self.any_table();
        let Some(place @ (_, id)) = self.any_row(table) else { return };
        self.note("delete");
        self.apply(&[json!(["RemoveRecord", table, id])]).await;
        self.sheet.remove(place);
        // What comes and goes before the bot looks is never announced.
        self.news.retain(|name, copies| {
            *copies > 0
                || json!(Vec::from_iter(self.sheet.rows.values())).to_string().contains(name)
                || self.donors.contains(name)
        });
    }

    async fn undo(&mut self) {
        let Some((place, record, mut actions)) = self.sheet.undo.take() else { return };
        let is_back = |cells: &Json| cells["donation_name"] == actions[0][3]["donation_name"];
        if self.sheet.rows.contains_key(&place)
            || (place.0 == DONATIONS && !self.sheet.find(DONATIONS, is_back).is_empty())
        {
            return;
        }
        self.note("undo");
        let references = actions.split_off(1);
        self.sheet.restore(place, record, actions[0][3].clone());
        for action in references {
            let mut rows = self.sheet.rows.iter_mut();
            let (_, cells) =
                rows.find(|((table, id), _)| action[1] == *table && action[2] == *id).unwrap();
            let (column, cell) = action[3].as_object().unwrap().iter().next().unwrap();
            // A cell that has been filled since stays as it is.
            if cells[column] == 0 || cells[column].is_null() {
                cells[column] = cell.clone();
                actions.push(action);
            }
        }
        self.apply(&actions).await;
    }

    async fn swap_links(&mut self) {
        let (table, columns) = if self.random.u8(..3) == 0 {
            (EVENTS, &LINKS[..])
        } else {
            (PEOPLE, &["discord_id"][..])
        };
        let Some((left, right)) = self.any_row(table).zip(self.any_row(table)) else { return };
        let is_at_rest = |place| {
            let record = self.sheet.record_at(place);
            let has_cells =
                columns.iter().all(|column| self.sheet.rows[&place].get(column).is_some());
            has_cells
                && !self.sheet.copies.contains(&record)
                && self.sheet.typed_over.keys().all(|(its, _)| *its != record)
        };
        if left == right || !is_at_rest(left) || !is_at_rest(right) {
            return;
        }
        self.note("swap");
        let take = |to: Place, from: Place, column: &'static str| {
            (to, column, self.sheet.rows[&from][column].clone())
        };
        let changes = columns
            .iter()
            .flat_map(|column| [take(left, right, column), take(right, left, column)]);
        self.update(changes.collect()).await;
    }

    async fn paste_old_rows(&mut self) {
        self.note("paste");
        let created = self.chapter.clock.now().timestamp() - TWO_YEARS;
        let event = self.any_row(EVENTS).filter(|_| self.random.bool());
        let mut actions = Vec::new();
        for _ in 0..self.random.u8(2..15) {
            let created = created + self.next_number() as i64;
            let (table, cells) = match event {
                Some((_, id)) => (
                    RSVPS,
                    json!({"submitted_name": "Pasted", "validated_event": id, "created_at": created}),
                ),
                None => {
                    (SCREENERS, json!({"discord_handle": "Pasted", "creation_timestamp": created}))
                }
            };
            let place = self.sheet.next_place(table);
            actions.push(json!(["AddRecord", table, place.1, cells]));
            self.sheet.add(place, cells);
        }
        self.apply(&actions).await;
    }

    async fn submit_a_form(&mut self) {
        self.note("form");
        let number = self.next_number();
        let name = format!("Visitor{number}");
        let created = self.chapter.clock.now().timestamp() - self.random.i64(0..30);
        match self.any_row(EVENTS).filter(|_| self.random.bool()) {
            Some((_, id)) => self.add(RSVPS, json!({"submitted_name": name, "validated_event": id, "created_at": created})).await,
            None => self.add(SCREENERS, json!({"discord_handle": name, "your_email": format!("{number}@example.org"), "creation_timestamp": created})).await,
        };
        self.news.insert(name, 0);
    }

    async fn type_over(&mut self) {
        let (table, column) = *self.random.choice(TYPED_OVER).unwrap();
        let Some(place) = self.any_row(table) else { return };
        let record = self.sheet.record_at(place);
        let Some(before) = self.sheet.rows[&place].get(column).cloned() else { return };
        if self.sheet.copies.contains(&record) {
            return;
        }
        self.note("type over");
        // An id that is put back later might by then be another row's.
        let before =
            if ["TAs", "validated_identity"].contains(&column) { Json::Null } else { before };
        self.sheet.typed_over.entry((record, column)).or_insert(before);
        self.update(vec![(place, column, json!("ask Dee Visitor"))]).await;
    }

    async fn correct_typed_text(&mut self) {
        let mut changes = Vec::new();
        for ((record, column), before) in self.sheet.typed_over.clone() {
            let Some(place) = self.sheet.place_of(record) else { continue };
            self.sheet.typed_over.remove(&(record, column));
            let is_empty_reference = column == "validated_identity";
            changes.push((place, column, if is_empty_reference { json!(0) } else { before }));
        }
        if !changes.is_empty() {
            self.note("correct");
            self.update(changes).await;
        }
    }

    async fn damage_a_column(&mut self) {
        let (table, column, action, repair) = if self.random.u8(..3) == 0 {
            self.note("retype");
            let (table, column, wrong, right) = *self.random.choice(RETYPED).unwrap();
            let to = |kind| json!(["ModifyColumn", table, column, {"type": kind}]);
            (table, column, to(wrong), to(right))
        } else {
            self.note("rename");
            let (table, column) = *self.random.choice(RENAMED).unwrap();
            let rename = |old, new| json!(["RenameColumn", table, old, new]);
            (table, column, rename(column, "Renamed"), rename("Renamed", column))
        };
        self.apply(&[action]).await;
        self.damage = Some(Damage { table, column, repair });
    }

    async fn repair(&mut self) {
        if let Some(damage) = self.damage.take() {
            self.apply(&[damage.repair]).await;
        }
    }
}
