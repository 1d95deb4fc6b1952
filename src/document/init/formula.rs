//! The tables and columns that one of our formulas names, so that they can be added with it and
//! renamed by the schema map.
//!
//! This understands only the schema's own formulas, and is not a Python parser. The formula checks
//! run each of those formulas with every table and column renamed.

use std::ops::Range;

use super::additions::{table_named, target_of};
use crate::records::fit::may_be_a_reference;
use crate::records::layout::Layout;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{Column, Formula, Kind, Table};

/// After a column's name in a lookup, this finds the rows whose list holds a value.
const LOOK_INSIDE: &str = "=CONTAINS";

#[derive(Debug, Clone, Copy)]
pub enum Mention {
    Table(&'static Table),
    Column(&'static Column),
}

impl Mention {
    /// Returns the table whose columns can follow this name after a dot.
    fn leads_to(self) -> Option<&'static Table> {
        match self {
            Self::Table(table) => Some(table),
            Self::Column(column) => target_of(column),
        }
    }
}

pub fn mentions(column: &Column) -> impl Iterator<Item = Mention> + use<> {
    scan(column).into_iter().map(|(_, mention)| mention)
}

/// The column's formula in the document's own names; empty if it has none.
pub fn translate(column: &Column, map: &SchemaMap) -> String {
    let mut formula = source(column).to_owned();
    for (span, mention) in scan(column).into_iter().rev() {
        let name = match mention {
            Mention::Table(table) => map.table(table.id),
            Mention::Column(column) => map.column(column),
        };
        formula.replace_range(span, name);
    }
    formula
}

/// Like [`translate`], but also adapts the formula to the types of the document's columns: a list
/// where we expect one choice, one value where we expect a list, or a reference for text.
pub fn adapted(column: &Column, layout: &Layout) -> String {
    let original = source(column);
    let mut formula = original.to_owned();
    for (span, mention) in scan(column).into_iter().rev() {
        let read = match mention {
            Mention::Table(table) => {
                formula.replace_range(span, layout.map.table(table.id));
                continue;
            }
            Mention::Column(read) => read,
        };
        let name = layout.map.column(read);
        let theirs = layout.column(read).map_or("Any", |theirs| theirs.base_kind());
        let is_single = !matches!(theirs, "Any" | "ChoiceList" | "RefList");
        if is_single && original[span.end..].starts_with(LOOK_INSIDE) {
            formula.replace_range(span.start..span.end + LOOK_INSIDE.len(), &format!("{name}="));
            continue;
        }
        if !original[..span.start].ends_with(['$', '.']) {
            formula.replace_range(span, name);
            continue;
        }

        let is_in_path = |c: char| c.is_ascii_alphanumeric() || "_.$".contains(c);
        let start = original[..span.start].trim_end_matches(is_in_path).len();
        let mut value = format!("{}{name}", &original[start..span.start]);
        if let Some((_, shown)) = layout.shown_column(read).filter(|_| may_be_a_reference(read)) {
            value += &format!(".{}", shown.id);
        }
        // Only a plain `$region` or `e.region` can be put in brackets.
        let path = &original[start..span.start];
        let is_plain = path == "$"
            || path.trim_end_matches('.').chars().all(char::is_alphabetic) && path != ".";
        let value = match read.kind {
            _ if !is_plain => {
                formula.replace_range(span, &value[path.len()..]);
                continue;
            }
            Kind::Choice(_) if theirs.ends_with("List") => format!("', '.join({value} or ())"),
            Kind::ChoiceList(_) if is_single => {
                format!("[word.strip() for word in ({value} or '').split(',') if word.strip()]")
            }
            _ => value,
        };
        formula.replace_range(start..span.end, &value);
    }
    formula
}

fn source(column: &Column) -> &'static str {
    match column.formula {
        Formula::None => "",
        Formula::Initial(source) | Formula::Computed(source) => source,
    }
}

fn scan(column: &Column) -> Vec<(Range<usize>, Mention)> {
    // A variable can be used before the loop that binds it, so a first pass finds the tables.
    let first_pass = Scanner::new(column, Vec::new()).run();
    let variable_tables = first_pass.iter().filter_map(|(_, mention)| mention.leads_to()).collect();
    Scanner::new(column, variable_tables).run()
}

struct Scanner {
    source: &'static str,
    own_table: Option<&'static Table>,
    /// The tables whose rows a variable may hold.
    variable_tables: Vec<&'static Table>,
    /// For each open bracket, the table that is searched, if the bracket belongs to a lookup.
    brackets: Vec<Option<&'static Table>>,
    /// The table of the expression that has just ended.
    last_table: Option<&'static Table>,
    in_string: bool,
}

impl Scanner {
    fn new(column: &Column, variable_tables: Vec<&'static Table>) -> Self {
        let source = source(column);
        let own_table = table_named(column.table);
        Self {
            source,
            own_table,
            variable_tables,
            brackets: Vec::new(),
            last_table: None,
            in_string: false,
        }
    }

    fn run(mut self) -> Vec<(Range<usize>, Mention)> {
        let is_in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let mut found = Vec::new();
        let mut at = 0;
        while let Some(next) = self.source[at..].chars().next() {
            if !is_in_word(next) {
                self.punctuation(next);
                at += next.len_utf8();
                continue;
            }
            let span =
                at..self.source.len() - self.source[at..].trim_start_matches(is_in_word).len();
            let mention = self.word(span.clone());
            if !self.source[span.clone()].starts_with("lookup") {
                self.last_table = mention.and_then(Mention::leads_to);
            }
            at = span.end;
            found.extend(mention.map(|mention| (span, mention)));
        }
        found
    }

    fn punctuation(&mut self, mark: char) {
        match mark {
            '\'' => self.in_string = !self.in_string,
            _ if self.in_string => {}
            '(' => self.brackets.push(self.last_table.take()),
            ')' => self.last_table = self.brackets.pop().flatten(),
            '.' => {}
            _ => self.last_table = None,
        }
    }

    fn word(&self, span: Range<usize>) -> Option<Mention> {
        let before = &self.source[..span.start];
        let after = &self.source[span.end..];
        let word = &self.source[span];
        let column_in = |table: &'static Table| {
            table.columns.iter().find(|column| column.id == word).map(Mention::Column)
        };
        let looked_up = self.brackets.iter().rev().find_map(|table| *table);
        if self.in_string {
            // Only a sort key, which starts with '-', names a column inside quotes.
            looked_up.filter(|_| before.ends_with("'-")).and_then(column_in)
        } else if before.ends_with('$') {
            self.own_table.and_then(column_in)
        } else if before.ends_with('.') {
            match self.last_table {
                Some(table) => column_in(table),
                None => self.variable_tables.iter().copied().find_map(column_in),
            }
        } else if after.starts_with('=') && !after.starts_with("==") {
            looked_up.and_then(column_in)
        } else {
            table_named(word).map(Mention::Table)
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::document::init::additions::every_column;
    use crate::document::test_documents::Draft;
    use crate::records::tables::{account, event, person};

    #[test]
    fn each_formula_declares_exactly_the_columns_that_it_names() {
        let name = |column: &Column| (column.table, column.id);
        for column in every_column() {
            let named = mentions(column).filter_map(|mention| match mention {
                Mention::Column(read) => Some(name(read)),
                Mention::Table(_) => None,
            });
            let is_computed = matches!(column.formula, Formula::Computed(_));
            let named = BTreeSet::from_iter(named.filter(|_| is_computed));
            let declared = BTreeSet::from_iter(column.declared().inputs.iter().map(name));
            assert_eq!(declared, named, "{}.{}", column.table, column.id);
        }
    }

    #[test]
    fn a_name_is_changed_only_where_it_belongs_to_the_mapped_table() {
        let map = SchemaMap::parse(
            "tables = { People = 'Folk', Status_actions = 'Log' }
             columns.Status_actions = { person = 'who', status = 'what', status_effective_datetime = 'at' }
             columns.Events.region = 'area'
             columns.People.discord_id = 'account'",
        );
        let translated = |column| translate(column, map.as_ref().unwrap());
        assert_eq!(
            translated(&person::STATUS),
            "Log.lookupOne(who=$id, order_by=('-at', '-id')).what"
        );
        assert_eq!(translated(&account::PERSON), "Folk.lookupOne(account=$id)");
        assert!(translated(&person::REGIONS_ATTENDED).contains("e.area for e in"));
        assert_eq!(translated(&person::REGION_ROLES), source(&person::REGION_ROLES));
    }

    #[test]
    fn a_formula_is_adapted_only_to_a_type_that_differs() {
        let layout = Draft::whole().layout();
        for column in every_column() {
            assert_eq!(adapted(column, &layout), source(column));
        }
        let layout = Draft::whole()
            .retype(&event::REGION, "ChoiceList")
            .retype(&event::MEDICS, "Ref:People")
            .layout();
        assert!(adapted(&event::TITLE, &layout).contains("', '.join($region or ()) or ''"));
        assert!(adapted(&person::EVENTS_STAFFED, &layout).contains("(medic=($id), cancelled"));
    }
}
