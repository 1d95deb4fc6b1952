//! The actions that add, change and remove columns. A column's row in `_grist_Tables_column` is
//! the truth, and the table's own [`Column`] follows it.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::actions::{Edit, Fields, fields};
use super::document::{Column, Table};
use super::metadata::{COLUMNS, FIELDS, RESOURCES, RULES, SECTIONS};
use super::refusal::Outcome;
use super::rows::no_such_row;
use super::tables::free_id;
use super::{cells, formulas};

/// What Grist takes from the description of a new column. It ignores the rest.
const SET_AT_CREATION: &[&str] = &[
    "type",
    "isFormula",
    "formula",
    "label",
    "widgetOptions",
    "visibleCol",
    "rules",
    "recalcWhen",
    "recalcDeps",
];

impl Edit<'_> {
    /// A column that is not `visible` appears only in the table's raw data and its record card.
    pub fn add_column(
        &mut self,
        table_id: &str,
        asked_id: &str,
        info: &Fields,
        visible: bool,
    ) -> Outcome<Json> {
        let table = self.document.table(table_id)?.clone();
        let id = free_column_id(&table, asked_id);
        let is_formula = info.get("isFormula").is_none_or(cells::is_truthy);
        let mut row = fields(json!({
            "parentId": table.table_ref, "colId": id, "label": id, "isFormula": is_formula,
            "type": if is_formula { "Any" } else { "Text" },
        }));
        let given = info.iter().filter(|(name, _)| SET_AT_CREATION.contains(&name.as_str()));
        row.extend(given.map(|(name, value)| (name.clone(), value.clone())));
        let col_ref = self.insert(COLUMNS, None, &row)?;

        let declared = table.declared.and_then(|ours| ours.columns.iter().find(|it| it.id == id));
        let declared = declared.filter(|ours| table.declared_column(ours).is_none());
        let column = Column { slot: table.width, col_ref, declared, ..Column::default() };
        let column = self.as_described(column);
        let blank = cells::blank(&column.kind);
        let rows = self.document.records(&table).map(|record| (record.id, blank.clone())).collect();
        let table_ref = table.table_ref;
        // Letting go of the table spares a copy of it for each column that is added.
        drop(table);
        let table = self.document.table_mut(table_id)?;
        table.width += 1;
        table.columns.push(column.clone());
        self.refill(table_id, &column, rows)?;

        let sections = self.document.described_by(SECTIONS, "tableRef", table_ref).into_iter();
        let sections = sections.filter(|_| !column.is_hidden()).filter(|section| {
            *section.field("parentId") == 0 || (visible && *section.field("parentKey") == "record")
        });
        for section in sections.map(|section| section.id).collect::<Vec<_>>() {
            self.describe(FIELDS, json!({"parentId": section, "colRef": col_ref}))?;
        }
        Ok(json!({"colRef": col_ref, "colId": id}))
    }

    /// Gives a column one more conditional style, whose formula is a hidden column.
    pub fn add_style_rule(&mut self, table: &str, col_ref: i64) -> Outcome<Json> {
        let added = self.add_column(table, "gristHelper_ConditionalRule", &Fields::new(), false)?;
        let styled =
            self.document.described(COLUMNS, col_ref).ok_or_else(|| no_such_row(col_ref))?;
        let mut rules = cells::row_ids(&styled.field("rules"));
        rules.extend(added["colRef"].as_i64());
        self.write(COLUMNS, col_ref, &fields(json!({"rules": cells::list(rules)})))?;
        Ok(added)
    }

    pub fn modify_column(&mut self, table: &str, id: &str, info: &Fields) -> Outcome<()> {
        let col_ref = self.document.table(table)?.column(id)?.col_ref;
        self.redescribe_column(col_ref, info)
    }

    pub fn rename_column(&mut self, table: &str, old: &str, asked_id: &str) -> Outcome<String> {
        let col_ref = self.document.table(table)?.column(old)?.col_ref;
        self.redescribe_column(col_ref, &fields(json!({"colId": asked_id})))?;
        Ok(self.find_column(col_ref)?.1.id)
    }

    pub fn remove_column(&mut self, table: &str, id: &str) -> Outcome<()> {
        let col_ref = self.document.table(table)?.column(id)?.col_ref;
        self.delete(COLUMNS, col_ref)
    }

    /// Drops the column whose row in `_grist_Tables_column` has been removed.
    pub fn forget_column(&mut self, col_ref: i64) -> Outcome<()> {
        let (table, _) = self.find_column(col_ref)?;
        self.document.table_mut(&table.id)?.columns.retain(|column| column.col_ref != col_ref);
        Ok(())
    }

    /// Changes a row of `_grist_Tables_column`, and the column with it.
    pub fn redescribe_column(&mut self, col_ref: i64, info: &Fields) -> Outcome<()> {
        let (table, old) = self.find_column(col_ref)?;
        let mut info = info.clone();
        info.remove("id");
        if let Some(asked) = self.asked_id(col_ref, &info).filter(|asked| *asked != old.id) {
            info.insert("colId".into(), json!(free_column_id(&table, &asked)));
        }
        self.write(COLUMNS, col_ref, &info)?;
        let new = self.as_described(old.clone());
        if !new.is_formula && (old.is_formula || old.kind != new.kind) {
            // A formula column that becomes a data column keeps its last results.
            let rows = self.document.records(&table).map(|record| {
                let cell = record.cell(&old);
                let was_empty = old.is_formula && cell.is_null();
                let cell = cells::converted(&new.kind, &cell);
                (record.id, if was_empty { cells::blank(&new.kind) } else { cell })
            });
            self.refill(&table.id, &new, rows.collect())?;
        }
        if new.id != old.id {
            self.rename_in_rules(&table.id, &old.id, &new.id)?;
        }
        let columns = &mut self.document.table_mut(&table.id)?.columns;
        if let Some(column) = columns.iter_mut().find(|column| column.col_ref == col_ref) {
            *column = new;
        }
        Ok(())
    }

    /// A new label renames the column too, unless the two have been untied.
    fn asked_id(&self, col_ref: i64, info: &Fields) -> Option<String> {
        let untied = "untieColIdFromLabel";
        let row = self.document.described(COLUMNS, col_ref)?;
        let is_tied = !cells::is_truthy(info.get(untied).unwrap_or(&row.field(untied)));
        let label = info.get("label").filter(|label| is_tied && **label != *row.field("label"));
        Some(info.get("colId").or(label)?.as_str()?.into())
    }

    fn as_described(&self, mut column: Column) -> Column {
        if let Some(row) = self.document.described(COLUMNS, column.col_ref) {
            let text = |name| row.field(name).as_str().unwrap_or_default().to_owned();
            column.id = text("colId");
            column.kind = text("type");
            column.is_formula = *row.field("isFormula") == true;
            column.formula = text("formula");
            column.follows_updates = *row.field("recalcWhen") == 2;
            column.compute = formulas::recognize(&column);
        }
        column
    }

    fn find_column(&self, col_ref: i64) -> Outcome<(Arc<Table>, Column)> {
        let mut tables = self.document.tables().iter().filter(|table| !table.is_metadata());
        let found = tables.find_map(|table| {
            let column = table.columns.iter().find(|column| column.col_ref == col_ref)?;
            Some((table.clone(), column.clone()))
        });
        found.ok_or_else(|| no_such_row(col_ref))
    }

    fn refill(&mut self, table: &str, column: &Column, rows: Vec<(i64, Json)>) -> Outcome<()> {
        let table = self.document.table(table)?.clone();
        for (id, cell) in rows {
            let mut row = self.document.store(&table).get(id).cloned().unwrap_or_default();
            row.resize(table.width, Json::Null);
            row[column.slot] = cell;
            self.document.put(&table, id, Some(row));
        }
        Ok(())
    }

    fn rename_in_rules(&mut self, table: &str, old: &str, new: &str) -> Outcome<()> {
        let replaced = |text: &Json, separator: &str, prefix: &str| {
            let words = text.as_str().unwrap_or_default().split(separator);
            let words = words.map(|word| match word.strip_prefix(prefix) {
                Some(name) if name == old => format!("{prefix}{new}"),
                _ => word.to_owned(),
            });
            words.collect::<Vec<_>>().join(separator)
        };
        let mut changes = Vec::new();
        for resource in self.document.described_by(RESOURCES, "tableId", table) {
            let columns = replaced(&resource.field("colIds"), ",", "");
            changes.push((RESOURCES, resource.id, json!({"colIds": columns})));
            for rule in self.document.described_by(RULES, "resource", resource.id) {
                let formula = replaced(&rule.field("aclFormula"), " ", "rec.");
                changes.push((RULES, rule.id, json!({"aclFormula": formula})));
            }
        }
        changes.into_iter().try_for_each(|(table, id, row)| self.write(table, id, &fields(row)))
    }
}

fn free_column_id(table: &Table, asked: &str) -> String {
    free_id(asked, table.columns.iter().map(|column| column.id.as_str()).chain(["id"]))
}
