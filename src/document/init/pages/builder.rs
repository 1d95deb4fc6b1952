//! Writes pages as rows of Grist's metadata tables.
//!
//! A layout names its parts by row id inside a JSON string, where Grist does not resolve temporary
//! ids. The builder therefore chooses the ids itself, which lets all the pages share one `/apply`.

use std::collections::HashMap;

use serde_json::{Value as Json, json};

use super::{FIELDS, FILTERS, PAGES, SECTIONS, VIEWS};
use crate::document::init::document::{COLUMNS, DOCUMENT_INFO, metadata, object, reference, text};
use crate::grist::{Client, GristError, RawRow};
use crate::records::layout::Layout;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::Column;

pub struct Builder {
    pub layout: Layout,
    pub sections: Vec<RawRow>,
    pub fields: Vec<RawRow>,
    pub views: Vec<RawRow>,
    pub filters: Vec<RawRow>,
    /// The document's own settings.
    pub settings: Json,
    pub actions: Vec<Json>,
    columns: Vec<RawRow>,
    /// The entries in the list of pages.
    listed: Vec<RawRow>,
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
        let (columns, listed, filters, info) = tokio::try_join!(
            metadata(client, COLUMNS),
            metadata(client, PAGES),
            metadata(client, FILTERS),
            metadata(client, DOCUMENT_INFO),
        )?;
        let settings = info.first().map_or(json!({}), |row| object(row, "documentSettings"));
        let last = |rows: &[RawRow]| rows.iter().map(|row| row.id).max().unwrap_or_default();
        let last_ids =
            [(VIEWS, last(&views)), (SECTIONS, last(&sections)), (FIELDS, last(&fields))];
        let layout = Layout::new(map.clone(), tables);
        let (actions, last_ids) = (Vec::new(), last_ids.into());
        Ok(Self {
            layout,
            sections,
            fields,
            views,
            filters,
            settings,
            actions,
            columns,
            listed,
            last_ids,
        })
    }

    pub fn view_named(&self, name: &str) -> Option<i64> {
        self.views.iter().find(|view| text(view, "name") == name).map(|view| view.id)
    }

    /// Grist's id for one of our tables; 0, its empty reference, if the table is gone.
    pub fn table_ref(&self, table: &str) -> i64 {
        self.layout.table(table).map_or(0, |table| table.table_ref)
    }

    /// Grist's id for one of our columns; 0 if the column is gone.
    pub fn column_ref(&self, column: &Column) -> i64 {
        self.layout.column(column).map_or(0, |column| column.col_ref)
    }

    pub fn sections_of(&self, view: i64) -> impl Iterator<Item = &RawRow> {
        self.sections.iter().filter(move |section| reference(section, "parentId") == view)
    }

    /// Returns a widget's fields, in the order in which they are shown.
    pub fn fields_of(&self, section: i64) -> Vec<&RawRow> {
        let fields = self.fields.iter().filter(|field| reference(field, "parentId") == section);
        let mut fields: Vec<&RawRow> = fields.collect();
        let place = |field: &RawRow| field.fields.get("parentPos").and_then(Json::as_f64);
        fields.sort_by(|left, right| {
            place(left).unwrap_or(0.0).total_cmp(&place(right).unwrap_or(0.0))
        });
        fields
    }

    /// Returns the grid on the page that Grist made for a table, whatever the page is called now.
    pub fn own_grid(&self, table: &str) -> Option<&RawRow> {
        let own_pages = self.views.iter().filter(|view| text(view, "type") == "raw_data");
        let mut firsts = own_pages.filter_map(|view| self.sections_of(view.id).next());
        firsts.find(|section| reference(section, "tableRef") == self.table_ref(table))
    }

    /// Returns a page's entry in the list of pages.
    pub fn entry_of(&self, view: i64) -> Option<&RawRow> {
        self.listed.iter().find(|entry| reference(entry, "viewRef") == view)
    }

    /// Returns a column's widget options, which say how its cells are shown.
    pub fn options_of(&self, column: &Column) -> Json {
        let row = self.columns.iter().find(|row| row.id == self.column_ref(column));
        row.map_or(json!({}), |row| object(row, "widgetOptions"))
    }

    /// Adds to a column's widget options. Any option that is already set keeps its value.
    pub fn add_options(&mut self, column: &Column, mut options: Json) {
        let present = self.options_of(column);
        for (name, value) in present.as_object().into_iter().flatten() {
            options[name] = value.clone();
        }
        if options != present && self.layout.column(column).is_some() {
            self.update(
                COLUMNS,
                self.column_ref(column),
                json!({"widgetOptions": options.to_string()}),
            );
        }
    }

    /// Returns the cells that put a page just before another in the list, or else at its end.
    pub fn place_before(&self, other: Option<i64>) -> Json {
        match other.and_then(|view| self.entry_of(view)) {
            Some(entry) => {
                json!({"pagePos": entry.fields.get("pagePos"), "indentation": reference(entry, "indentation")})
            }
            None => json!({"pagePos": null, "indentation": 0}),
        }
    }

    pub fn list_at(&mut self, view: i64, mut place: Json) {
        place["viewRef"] = json!(view);
        self.actions.push(json!(["AddRecord", PAGES, null, place]));
    }

    /// Shows only the rows that have this value in the column.
    pub fn filter(&mut self, section: i64, column: &Column, value: Json) {
        let filter = json!({"included": [value]}).to_string();
        let cells = json!({"viewSectionRef": section, "colRef": self.column_ref(column), "filter": filter, "pinned": false});
        self.actions.push(json!(["AddRecord", FILTERS, null, cells]));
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
