//! The action that adds a widget to a page, with the summary table that it may need.

use serde_json::{Value as Json, json};

use super::actions::{Edit, fields};
use super::document::{Column, Table};
use super::metadata::TABLES;
use super::refusal::Outcome;
use super::rows::no_such_row;

impl Edit<'_> {
    /// `CreateViewSection`. A `view` of 0 asks for a new page.
    pub fn create_section(
        &mut self,
        table_ref: i64,
        view: i64,
        kind: &str,
        group_by: Option<Vec<i64>>,
    ) -> Outcome<Json> {
        let mut tables = self.document.tables().iter().filter(|table| !table.is_metadata());
        let source = tables.find(|table| table.table_ref == table_ref).cloned();
        let source = source.ok_or_else(|| no_such_row(table_ref))?;
        let shown = match group_by {
            Some(group_by) => self.add_summary(&source, &group_by)?,
            None => source.id.clone(),
        };
        let view = if view == 0 { self.add_page("New page", "empty")? } else { view };
        let section = self.add_section(&shown, view, kind)?;
        Ok(json!({"tableRef": table_ref, "viewRef": view, "sectionRef": section}))
    }

    /// The table has the columns that Grist would give it, but stays empty: only charts read it.
    fn add_summary(&mut self, source: &Table, group_by: &[i64]) -> Outcome<String> {
        let (keys, others): (Vec<&Column>, Vec<&Column>) =
            source.columns.iter().partition(|column| group_by.contains(&column.col_ref));
        let key_ids: Vec<&str> = keys.iter().map(|key| key.id.as_str()).collect();
        let id = format!("{}_summary_{}", source.id, key_ids.join("_"));
        if self.document.table(&id).is_ok() {
            return Ok(id);
        }
        let row = json!({"tableId": id, "summarySourceTable": source.table_ref});
        let table_ref = self.describe(TABLES, row)?;
        self.document.insert_table(Table { id: id.clone(), table_ref, ..Table::default() });

        let mut add = |column: &str, kind: &str, formula: &str| {
            let info = json!({"type": kind, "isFormula": !formula.is_empty(), "formula": formula});
            self.add_column(&id, column, &fields(info), false)
        };
        for key in keys {
            add(&key.id, &key.kind, "")?;
        }
        add("group", &format!("RefList:{}", source.id), "table.getSummarySourceGroup(rec)")?;
        add("count", "Int", "len($group)")?;
        for number in others.iter().filter(|it| matches!(it.kind.as_str(), "Int" | "Numeric")) {
            add(&number.id, &number.kind, &format!("SUM($group.{})", number.id))?;
        }
        Ok(id)
    }
}
