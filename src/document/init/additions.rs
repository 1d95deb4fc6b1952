//! Which tables and columns to add.

use super::formula::{self, Mention};
use crate::document::look_alike::{self, LookAlike};
use crate::document::{SetupError, spare};
use crate::records::layout::Layout;
use crate::records::tables::{Column, Kind, TABLES, Table};

/// Tables and columns to add, in the schema's order.
#[derive(Debug, Default)]
pub struct Additions {
    pub tables: Vec<&'static Table>,
    /// The columns to add, both in the new tables and in existing tables.
    pub columns: Vec<&'static Column>,
}

impl Additions {
    pub fn everything() -> Self {
        Self { tables: TABLES.iter().collect(), columns: every_column().collect() }
    }

    /// Returns the tables and columns that the bot uses and the document lacks, with everything
    /// that they depend on. `for_pages` are extra columns that only the pages use.
    pub fn needed_in(layout: &Layout, for_pages: &[Column]) -> Result<Self, SetupError> {
        let mut needed = Self::default();
        let is_needed =
            |column: &&Column| !column.needed_by.is_empty() || for_pages.contains(column);
        for column in every_column().filter(is_needed) {
            needed.require_column(column, layout);
        }
        let mut ordered = Self::everything();
        ordered.tables.retain(|table| needed.adds_table(table.id));
        ordered.columns.retain(|column| needed.columns.contains(column));
        match ordered.questions(layout) {
            questions if questions.is_empty() => Ok(ordered),
            questions => Err(SetupError::LookAlikes(questions)),
        }
    }

    /// Leaves out these columns, and every formula that reads any of them. Returns all the columns
    /// that were left out.
    pub fn leave_out(&mut self, columns: &[&'static Column]) -> Vec<&'static Column> {
        let mut left_out = columns.to_vec();
        loop {
            self.columns.retain(|column| !left_out.contains(column));
            let is_gone =
                |mention| matches!(mention, Mention::Column(it) if left_out.contains(&it));
            let readers =
                self.columns.iter().filter(|column| formula::mentions(column).any(is_gone));
            let readers: Vec<&Column> = readers.copied().collect();
            if readers.is_empty() {
                return left_out;
            }
            left_out.extend(readers);
        }
    }

    pub fn adds_table(&self, id: &str) -> bool {
        self.tables.iter().any(|table| table.id == id)
    }

    pub fn columns_of(&self, table: &str) -> impl Iterator<Item = &'static Column> {
        self.columns.iter().copied().filter(move |column| column.table == table)
    }

    pub fn has_references(&self) -> bool {
        self.columns.iter().any(|column| target_of(column).is_some())
    }

    fn require_column(&mut self, column: &'static Column, layout: &Layout) {
        if layout.column(column).is_some() || self.columns.contains(&column) {
            return;
        }
        self.columns.push(column);
        for table in table_named(column.table).into_iter().chain(target_of(column)) {
            self.require_table(table, layout);
        }
        for mention in formula::mentions(column) {
            match mention {
                Mention::Table(table) => self.require_table(table, layout),
                Mention::Column(column) => self.require_column(column, layout),
            }
        }
    }

    fn require_table(&mut self, table: &'static Table, layout: &Layout) {
        if layout.table(table.id).is_none() && !self.adds_table(table.id) {
            self.tables.push(table);
            if let Some(shown) = table.shown_column() {
                self.require_column(shown, layout);
            }
        }
    }

    /// Returns a question for each addition that the document may already have under another name.
    fn questions(&self, layout: &Layout) -> Vec<String> {
        let look_alikes = self.look_alikes(layout);
        let has_look_alike = |column: &Column| {
            look_alikes.iter().any(|it| it.table == column.table && it.column == Some(column.id))
        };
        let others = self.columns.iter().filter(|it| !has_look_alike(it) && !it.is_the_bots_own());
        let about_spares = others.filter_map(|column| spare::question(layout, column));
        look_alikes.iter().map(explain).chain(about_spares).collect()
    }

    fn look_alikes(&self, layout: &Layout) -> Vec<LookAlike> {
        // A chapter cannot have its own version of a table or column that only the bot writes.
        let may_be_theirs = |table: &str| self.columns_of(table).any(|it| !it.is_the_bots_own());
        let tables = look_alike::tables(layout).into_iter();
        let tables = tables.filter(|it| self.adds_table(it.table) && may_be_theirs(it.table));
        let columns = (TABLES.iter()).flat_map(|table| {
            look_alike::columns(layout, table, |ours| {
                self.columns.contains(&ours) && !ours.is_the_bots_own()
            })
        });
        tables.chain(columns).filter(LookAlike::is_likely).collect()
    }
}

fn explain(alike: &LookAlike) -> String {
    let ours = alike.ours();
    let name = alike.column.map_or(ours.into(), |column| format!("{}.{column}", alike.table));
    format!(
        "- {name} may be `{}`, because {}. {}Under {}, write\n    {}  if it is, or\n    \
         {ours} = \"{ours}\"  to add it anyway.",
        alike.theirs,
        alike.reason,
        alike.caution(),
        alike.map_heading(),
        alike.map_line(),
    )
}

pub fn every_column() -> impl Iterator<Item = &'static Column> {
    TABLES.iter().flat_map(|table| table.columns)
}

pub fn table_named(id: &str) -> Option<&'static Table> {
    TABLES.iter().find(|table| table.id == id)
}

/// The table at which a reference column points.
pub fn target_of(column: &Column) -> Option<&'static Table> {
    match column.kind {
        Kind::Ref(target) | Kind::RefList(target) => table_named(target),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::test_documents::Draft;
    use crate::records::schema_map::SchemaMap;
    use crate::records::tables::{event, person, region_role, rsvp, toucher};

    #[test]
    fn adds_what_the_bot_uses_with_what_its_formulas_read_and_no_more() {
        let draft = Draft::with(|column| {
            ![region_role::TABLE.id, toucher::TABLE.id].contains(&column.table)
                && ![person::REGION_ROLES, person::TOOK_P1].contains(column)
        });
        let additions = Additions::needed_in(&draft.layout(), &[]).unwrap();
        assert!(additions.adds_table(region_role::TABLE.id) && additions.tables.len() == 1);
        assert_eq!(
            additions.columns,
            [&person::REGION_ROLES, &region_role::PERSON, &region_role::REGION]
        );
    }

    #[test]
    fn stops_at_a_look_alike_and_gives_the_line_for_the_map() {
        let draft =
            Draft::whole().rename(&event::STARTS, "date").rename_table(&rsvp::TABLE, "Signups");
        let error = Additions::needed_in(&draft.layout(), &[]).unwrap_err().to_string();
        assert!(error.contains("Event_RSVPs = \"Signups\""), "{error}");
        assert!(error.contains("event_datetime = \"date\""), "{error}");
    }

    #[test]
    fn the_map_settles_a_look_alike_either_way() {
        let added = |name: &str| {
            let map = SchemaMap::parse(&format!("columns.Events.capacity = '{name}'")).unwrap();
            let layout = Draft::whole().rename(&event::CAPACITY, "range_capacity").mapped(map);
            Additions::needed_in(&layout, &[]).unwrap().columns.len()
        };
        assert_eq!((added("range_capacity"), added("capacity")), (0, 1));
    }
}
