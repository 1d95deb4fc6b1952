//! The actions that add, change and remove rows.
//!
//! `add`, `update` and `remove` are a user's, and are checked. `insert`, `write` and `delete` are
//! what they and the other actions are made of.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::actions::{Edit, Fields, fields};
use super::document::{Column, Table};
use super::metadata::{ATTACHMENTS, COLUMNS, OWNED_THROUGH, RESOURCES, RULES, TABLES};
use super::record::Record;
use super::refusal::{Outcome, Refusal};
use super::rules::Permission;
use super::sharing::Role;
use super::store::Cells;
use super::{cells, formulas, reading};

const MAX_ROW_ID: i64 = 1_000_000;

impl Edit<'_> {
    pub fn add(&mut self, table: &str, id: Option<i64>, fields: &Fields) -> Outcome<i64> {
        self.allow(table, Permission::Create, id.unwrap_or_default(), fields)?;
        self.insert(table, id, fields)
    }

    pub fn update(&mut self, table: &str, id: i64, fields: &Fields) -> Outcome<()> {
        let id = self.resolve(table, id)?;
        self.allow(table, Permission::Update, id, fields)?;
        match table {
            COLUMNS => self.redescribe_column(id, fields),
            _ => self.write(table, id, fields),
        }
    }

    pub fn remove(&mut self, table: &str, id: i64) -> Outcome<()> {
        let id = self.resolve(table, id)?;
        self.allow(table, Permission::Delete, id, &Fields::new())?;
        self.delete(table, id)
    }

    pub fn add_or_update(
        &mut self,
        table: &str,
        mut required: Fields,
        fields: Fields,
        options: &Json,
    ) -> Outcome<Json> {
        if required.is_empty() && options["allow_empty_require"] != true {
            return Err(Refusal::engine("ValueError require is empty"));
        }
        let filter = required.iter().map(|(id, value)| (id.clone(), vec![value.clone()])).collect();
        let found = reading::matching(self.document, self.document.table(table)?, &filter)?;
        let mut ids: Vec<i64> = found.iter().map(|record| record.id).collect();
        if ids.is_empty() && options["add"] != false {
            required.extend(fields);
            let id = required.remove("id").and_then(|id| id.as_i64());
            return Ok(json!({"recordIds": [self.add(table, id, &required)?], "action": "ADD"}));
        }
        match options["on_many"].as_str() {
            _ if options["update"] == false => ids.clear(),
            Some("none") if ids.len() > 1 => ids.clear(),
            Some("all") => {}
            _ => ids.truncate(1),
        }
        ids.iter().try_for_each(|id| self.update(table, *id, &fields))?;
        Ok(json!({"recordIds": ids, "action": if ids.is_empty() { "NONE" } else { "UPDATE" }}))
    }

    pub fn insert(&mut self, table: &str, asked_id: Option<i64>, fields: &Fields) -> Outcome<i64> {
        let table = self.writable(table, fields)?;
        let store = self.document.store(&table);
        let id = asked_id.filter(|id| *id > 0).unwrap_or_else(|| store.next_id());
        if id > MAX_ROW_ID {
            return Err(Refusal::engine("ValueError Row ID too high"));
        }
        if store.get(id).is_some() {
            let problem = "AssertionError docactions.[Bulk]AddRecord for existing record";
            return Err(Refusal::engine(format!("{problem} #{id}")));
        }
        if let Some(temporary) = asked_id.filter(|id| *id < 0) {
            self.temporary_ids.insert((table.slot, temporary), id);
        }
        let mut row = vec![Json::Null; table.width];
        for column in table.columns.iter().filter(|column| !column.is_formula) {
            let is_position = matches!(column.kind.as_str(), "ManualSortPos" | "PositionNumber");
            row[column.slot] = if is_position { json!(id) } else { cells::blank(&column.kind) };
        }
        self.fill(&table, &mut row, fields)?;
        for column in &table.columns {
            if !column.is_formula && !column.formula.is_empty() && !fields.contains_key(&column.id)
            {
                let record = Record { document: self.document, table: &table, id, cells: &row };
                let initial = formulas::initial(record, column);
                row[column.slot] = cells::converted(&column.kind, &initial);
            }
        }
        self.document.put(&table, id, Some(row));
        Ok(id)
    }

    pub fn write(&mut self, table: &str, id: i64, fields: &Fields) -> Outcome<()> {
        let table = self.writable(table, fields)?;
        let mut row =
            self.document.store(&table).get(id).cloned().ok_or_else(|| no_such_row(id))?;
        row.resize(table.width, Json::Null);
        self.fill(&table, &mut row, fields)?;
        for column in table.columns.iter().filter(|it| it.follows_updates && !it.is_formula) {
            if !fields.contains_key(&column.id) {
                let record = Record { document: self.document, table: &table, id, cells: &row };
                row[column.slot] =
                    cells::converted(&column.kind, &formulas::initial(record, column));
            }
        }
        self.document.put(&table, id, Some(row));
        Ok(())
    }

    /// Removes a row, if it is there, and every reference to it.
    pub fn delete(&mut self, table: &str, id: i64) -> Outcome<()> {
        let table = self.document.table(table)?.clone();
        self.document.put(&table, id, None);
        for other in self.document.tables().to_vec() {
            for column in &other.columns {
                if !column.is_formula && cells::target(&column.kind) == Some(&table.id) {
                    self.forget_reference(&other, column, id)?;
                }
            }
        }
        match table.id.as_str() {
            TABLES => self.forget_table(id),
            COLUMNS => self.forget_column(id),
            _ => Ok(()),
        }
    }

    fn forget_reference(&mut self, table: &Table, column: &Column, gone: i64) -> Outcome<()> {
        for id in self.document.store(table).holding(column.slot, &json!(gone)) {
            if OWNED_THROUGH.contains(&(table.id.as_str(), column.id.as_str())) {
                self.delete(&table.id, id)?;
            } else if let Some(record) = self.document.record(table, id) {
                let kept =
                    cells::row_ids(&record.cell(column)).into_iter().filter(|id| *id != gone);
                self.write(&table.id, id, &fields(json!({&column.id: cells::list(kept)})))?;
            }
        }
        Ok(())
    }

    /// The table, once every column that `written` names is known to take data.
    fn writable(&mut self, id: &str, written: &Fields) -> Outcome<Arc<Table>> {
        let table = self.document.table(id)?.clone();
        for name in written.keys() {
            let column = table.column(name)?;
            if column.is_formula && column.formula.is_empty() {
                // An empty column becomes a data column when it is first written.
                self.modify_column(id, name, &fields(json!({"isFormula": false})))?;
            } else if column.is_formula {
                let problem = format!("ValueError Can't save value to formula column {name}");
                return Err(Refusal::engine(problem));
            }
        }
        self.document.table(id).cloned()
    }

    fn fill(&self, table: &Table, row: &mut Cells, fields: &Fields) -> Outcome<()> {
        for (name, value) in fields {
            let column = table.column(name)?;
            let mut cell = cells::converted(&column.kind, value);
            if let Some(target) = cells::target(&column.kind) {
                let parts = match &mut cell {
                    Json::Array(parts) => parts.as_mut_slice(),
                    single => std::slice::from_mut(single),
                };
                for part in parts {
                    if let Some(temporary) = part.as_i64().filter(|id| *id < 0) {
                        let id = self.resolve(target, temporary)?;
                        if id < 0 {
                            return Err(unknown_temporary_id(id, table, column));
                        }
                        *part = json!(id);
                    }
                }
            }
            if column.kind == "PositionNumber" {
                cell = self.free_position(table, column, cell.as_f64().unwrap_or(f64::INFINITY));
            }
            row[column.slot] = cell;
        }
        Ok(())
    }

    /// A position is a place in the order, not a number: the row goes just before the first one
    /// at or after it. So of two rows added at 0, the later comes first. Null means the end.
    fn free_position(&self, table: &Table, column: &Column, asked: f64) -> Json {
        let taken = || self.document.records(table).filter_map(|row| row.cell(column).as_f64());
        let before = taken().filter(|position| *position < asked).fold(0.0, f64::max);
        let after = taken().filter(|position| *position >= asked).reduce(f64::min);
        cells::number(after.map_or(before + 1.0, |after| before.midpoint(after)))
    }

    /// Pages that one action adds at the top keep their order.
    pub fn add_all(&mut self, table: &str, rows: Vec<(Option<i64>, Fields)>) -> Outcome<Json> {
        const POSITION: &str = "pagePos";
        let mut ids = Vec::new();
        for (id, mut fields) in rows {
            let previous = ids.last().and_then(|id| self.document.described(table, *id));
            if let Some(previous) = previous.filter(|_| fields.get(POSITION) == Some(&json!(0))) {
                let just_after = previous.field(POSITION).as_f64().unwrap_or_default().next_up();
                fields.insert(POSITION.into(), json!(just_after));
            }
            ids.push(self.add(table, id, &fields)?);
        }
        Ok(json!(ids))
    }

    /// The real id of a row that this call may have added under a negative one.
    pub fn resolve(&self, table: &str, id: i64) -> Outcome<i64> {
        let slot = self.document.table(table)?.slot;
        Ok(self.temporary_ids.get(&(slot, id)).copied().unwrap_or(id))
    }

    fn allow(&self, table: &str, permission: Permission, id: i64, fields: &Fields) -> Outcome<()> {
        let table = self.document.table(table)?;
        match table.id.as_str() {
            RESOURCES | RULES if self.user.role != Role::Owners => {
                Err(Refusal::internal("Only owners can modify access rules"))
            }
            _ if table.is_metadata() => self.rules.allow_structure(),
            _ => {
                let record = self.document.record(table, id);
                self.rules.allow_write(permission, table, record, fields)?;
                self.allow_attachments(table, fields)
            }
        }
    }

    /// Someone from whom the rules hide anything cannot name an attachment that is not there.
    fn allow_attachments(&self, table: &Table, fields: &Fields) -> Outcome<()> {
        let columns = table.columns.iter().filter(|column| column.kind == "Attachments");
        let mut ids = columns.filter_map(|column| fields.get(&column.id)).flat_map(cells::row_ids);
        if ids.any(|id| self.document.described(ATTACHMENTS, id).is_none())
            && !reading::Reader::new(self.document, self.user)?.sees_everything()
        {
            return Err(Refusal::forbidden("Cannot access attachment"));
        }
        Ok(())
    }
}

pub fn no_such_row(id: i64) -> Refusal {
    let problem = "AssertionError docactions.[Bulk]UpdateRecord for non-existent record";
    Refusal::engine(format!("{problem} #{id}"))
}

fn unknown_temporary_id(id: i64, table: &Table, column: &Column) -> Refusal {
    let problem = format!("ValueError Reference to unknown temporary row id {id}");
    Refusal::engine(format!("{problem} in column {}.{}", table.id, column.id))
}
