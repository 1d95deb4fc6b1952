//! The actions that add, rename and remove tables.

use serde_json::{Value as Json, json};

use super::actions::{Edit, Fields, fields};
use super::cells;
use super::document::Table;
use super::metadata::{COLUMNS, FIELDS, PAGES, RESOURCES, SECTIONS, TABLES, TABS, VIEWS};
use super::refusal::Outcome;
use crate::records::tables;

impl Edit<'_> {
    /// As in Grist, a table comes with a page, a raw-data section and a record card.
    pub fn add_table(&mut self, asked_id: &str, columns: &[Fields]) -> Outcome<Json> {
        let id = self.free_table_id(asked_id);
        let table_ref = self.describe(TABLES, json!({"tableId": id}))?;
        let declared = tables::TABLES.iter().find(|table| table.id == id);
        self.document.insert_table(Table {
            id: id.clone(),
            table_ref,
            declared,
            ..Table::default()
        });
        let position = fields(json!({"type": "ManualSortPos", "isFormula": false}));
        self.add_column(&id, "manualSort", &position, false)?;
        let mut column_ids = Vec::new();
        for column in columns {
            let name = column.get("id").and_then(Json::as_str).unwrap_or("A");
            let mut column = column.clone();
            // Unlike `AddColumn`, it ignores when a trigger formula is to run.
            column.remove("recalcWhen");
            column.remove("recalcDeps");
            // Here a column is data unless it has a formula; in `AddColumn` it is the reverse.
            let has_formula = column.get("formula").is_some_and(cells::is_truthy);
            column.entry("isFormula").or_insert(json!(has_formula));
            column_ids.push(self.add_column(&id, name, &column, false)?["colId"].take());
        }
        let view = self.add_page(&id, "raw_data")?;
        let grid = self.add_section(&id, view, "record")?;
        self.write(SECTIONS, grid, &fields(json!({"sortColRefs": "[]"})))?;
        let views = json!({
            "primaryViewId": view,
            "rawViewSectionRef": self.add_section(&id, 0, "record")?,
            "recordCardViewSectionRef": self.add_section(&id, 0, "single")?,
        });
        self.write(TABLES, table_ref, &fields(views))?;
        let views = json!([{"id": view, "sections": [grid]}]);
        Ok(json!({"id": table_ref, "table_id": id, "columns": column_ids, "views": views}))
    }

    pub fn remove_table(&mut self, id: &str) -> Outcome<()> {
        let table_ref = self.document.table(id)?.table_ref;
        let sections = self.document.described_by(SECTIONS, "tableRef", table_ref);
        let views: Vec<i64> = sections
            .iter()
            .flat_map(|section| cells::row_ids(&section.field("parentId")))
            .collect();
        self.delete(TABLES, table_ref)?;
        for view in views {
            if self.document.described_by(SECTIONS, "parentId", view).is_empty() {
                self.delete(VIEWS, view)?;
            }
        }
        Ok(())
    }

    /// Drops the table whose row in `_grist_Tables` has been removed.
    pub fn forget_table(&mut self, table_ref: i64) -> Outcome<()> {
        let mut tables = self.document.tables().iter().filter(|table| !table.is_metadata());
        let Some(table) = tables.find(|table| table.table_ref == table_ref).cloned() else {
            return Ok(());
        };
        self.retype_references(&table.id, |base| {
            if base == "Ref" { "Int" } else { "Text" }.into()
        })?;
        self.document.drop_table(&table.id);
        Ok(())
    }

    pub fn rename_table(&mut self, old: &str, asked_id: &str) -> Outcome<String> {
        let new = if asked_id == old { old.into() } else { self.free_table_id(asked_id) };
        let table = self.document.table_mut(old)?;
        table.id = new.clone();
        let table_ref = table.table_ref;
        let renamed = fields(json!({"tableId": new}));
        self.write(TABLES, table_ref, &renamed)?;
        let resources = self.document.described_by(RESOURCES, "tableId", old);
        for resource in resources.iter().map(|resource| resource.id).collect::<Vec<_>>() {
            self.write(RESOURCES, resource, &renamed)?;
        }
        self.retype_references(old, |base| format!("{base}:{new}"))?;
        Ok(new)
    }

    /// Adds a view and its page, and returns the view's id.
    pub fn add_page(&mut self, name: &str, kind: &str) -> Outcome<i64> {
        let view = self.describe(VIEWS, json!({"name": name, "type": kind}))?;
        self.describe(TABS, json!({"viewRef": view}))?;
        self.describe(PAGES, json!({"viewRef": view}))?;
        Ok(view)
    }

    /// Adds a widget that shows every column of a table, and returns its id.
    pub fn add_section(&mut self, table: &str, view: i64, kind: &str) -> Outcome<i64> {
        let table = self.document.table(table)?.clone();
        let section = json!({
            "tableRef": table.table_ref, "parentId": view, "parentKey": kind,
            "defaultWidth": 100, "borderWidth": 1,
        });
        let section = self.describe(SECTIONS, section)?;
        for column in table.columns.iter().filter(|column| !column.is_hidden()) {
            self.describe(FIELDS, json!({"parentId": section, "colRef": column.col_ref}))?;
        }
        Ok(section)
    }

    /// Adds a row to a metadata table.
    pub fn describe(&mut self, table: &str, row: Json) -> Outcome<i64> {
        self.insert(table, None, &fields(row))
    }

    fn retype_references(&mut self, target: &str, kind: impl Fn(&str) -> String) -> Outcome<()> {
        for table in self.document.tables().to_vec() {
            for column in table.columns.iter().filter(|it| cells::target(&it.kind) == Some(target))
            {
                let retyped = fields(json!({"type": kind(cells::base(&column.kind))}));
                if self.document.described(COLUMNS, column.col_ref).is_some() {
                    self.redescribe_column(column.col_ref, &retyped)?;
                }
            }
        }
        Ok(())
    }

    fn free_table_id(&self, asked: &str) -> String {
        let mut letters = asked.chars();
        let capitalized: String = letters
            .next()
            .map(|first| first.to_ascii_uppercase())
            .into_iter()
            .chain(letters)
            .collect();
        free_id(&capitalized, self.document.tables().iter().map(|table| table.id.as_str()))
    }
}

/// Grist does not refuse a name that is taken or is no identifier: it picks one like it.
pub fn free_id<'a>(asked: &str, taken: impl Iterator<Item = &'a str> + Clone) -> String {
    let stem = asked.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let joint = if stem.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
    let mut id = stem.clone();
    for suffix in 2.. {
        if !taken.clone().any(|other| other.eq_ignore_ascii_case(&id)) {
            break;
        }
        id = format!("{stem}{joint}{suffix}");
    }
    id
}
