//! Writes pages as rows of Grist's metadata tables.
//!
//! A layout names its parts by row id inside a JSON string, where Grist does not resolve temporary
//! ids. The builder therefore chooses the ids itself, which lets all the pages share one `/apply`.

use std::collections::HashMap;

use serde_json::{Value as Json, json};

use super::{FIELDS, PAGES, SECTIONS, VIEWS};
use crate::document::init::document::{metadata, text};
use crate::grist::{Client, GristError, RawRow};
use crate::records::layout::Layout;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::Column;

pub struct Builder {
    pub layout: Layout,
    pub sections: Vec<RawRow>,
    pub fields: Vec<RawRow>,
    pub actions: Vec<Json>,
    views: Vec<RawRow>,
    last_ids: HashMap<&'static str, i64>,
}

impl Builder {
    pub async fn read(client: &Client, map: &SchemaMap) -> Result<Self, GristError> {
        let (tables, views, sections, fields) = tokio::try_join!(
            client.tables(),
            metadata(client, VIEWS),
            metadata(client, SECTIONS),
            metadata(client, FIELDS),
        )?;
        let last = |rows: &[RawRow]| rows.iter().map(|row| row.id).max().unwrap_or_default();
        let last_ids =
            [(VIEWS, last(&views)), (SECTIONS, last(&sections)), (FIELDS, last(&fields))];
        let layout = Layout::new(map.clone(), tables);
        Ok(Self { layout, sections, fields, actions: Vec::new(), views, last_ids: last_ids.into() })
    }

    pub fn view_named(&self, name: &str) -> Option<i64> {
        self.views.iter().find(|view| text(view, "name") == name).map(|view| view.id)
    }

    /// Grist's id for one of our tables; 0, its empty reference, if the table is gone.
    pub fn table_ref(&self, table: &str) -> i64 {
        self.layout.table(table).map_or(0, |table| table.table_ref)
    }

    /// The same for a column.
    pub fn column_ref(&self, column: &Column) -> i64 {
        self.layout.column(column).map_or(0, |column| column.col_ref)
    }

    /// Adds an empty page, and returns the id of its view. It is unlisted until [`Self::list`].
    pub fn page(&mut self, name: &str) -> i64 {
        self.add(VIEWS, json!({"name": name, "type": "empty"}))
    }

    /// Puts pages at the top of the document's list, in this order.
    pub fn list(&mut self, views: &[i64]) {
        let pages = json!({"viewRef": views, "pagePos": vec![0; views.len()]});
        self.actions.push(json!(["BulkAddRecord", PAGES, vec![(); views.len()], pages]));
    }

    /// Adds a widget to a page. `settings` is an object of further cells for its row.
    pub fn widget(&mut self, view: i64, kind: &str, table: &str, mut settings: Json) -> i64 {
        settings["parentId"] = json!(view);
        settings["parentKey"] = json!(kind);
        settings["tableRef"] = json!(self.table_ref(table));
        self.add(SECTIONS, settings)
    }

    /// Shows a column in a widget, after those already shown.
    pub fn field(&mut self, section: i64, column_ref: i64, mut settings: Json) -> i64 {
        settings["parentId"] = json!(section);
        settings["colRef"] = json!(column_ref);
        self.add(FIELDS, settings)
    }

    /// Lays a page out. Boxes nest in rows, then columns, then rows again.
    pub fn arrange(&mut self, view: i64, rows: &[Json]) {
        self.update(VIEWS, view, json!({"layoutSpec": json!({"children": rows}).to_string()}));
    }

    pub fn update(&mut self, table: &str, id: i64, cells: Json) {
        self.actions.push(json!(["UpdateRecord", table, id, cells]));
    }

    fn add(&mut self, table: &'static str, cells: Json) -> i64 {
        let id = self.last_ids.entry(table).or_default();
        *id += 1;
        self.actions.push(json!(["AddRecord", table, *id, cells]));
        *id
    }
}
