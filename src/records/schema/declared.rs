//! Looking up what is declared about a column.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::declare::{Declaration, column};
use super::tables::{Column, DECLARATIONS, Kind};
use super::tables::{erased, history_entry, national, undo};

/// Shown wherever an admin is offered one of the document's columns to map to a published column.
pub(crate) const PUBLISHED_WARNING: &str = "What it holds is PUBLISHED to members. ";

/// The declaration used for a column that code outside the crate has made up.
static UNDECLARED: Declaration = column("", Kind::Text, super::Personal::Impersonal);

static BY_NAME: LazyLock<HashMap<(&str, &str), &Declaration>> =
    LazyLock::new(|| declarations().map(|it| ((it.column.table, it.column.id), it)).collect());

pub(crate) fn declarations() -> impl Iterator<Item = &'static Declaration> {
    DECLARATIONS.iter().copied().flatten()
}

impl Column {
    pub(crate) fn declared(&self) -> &'static Declaration {
        BY_NAME.get(&(self.table, self.id)).copied().unwrap_or(&UNDECLARED)
    }

    pub(crate) fn holds_a_fact(&self) -> bool {
        self.declared().holds_a_fact
    }

    /// Whether only the bot fills this column, so that none of a chapter's own columns can replace
    /// it.
    pub(crate) fn is_the_bots_own(&self) -> bool {
        self.id.starts_with("bot_")
            || [history_entry::TABLE.id, erased::TABLE.id, national::TABLE.id, undo::TABLE.id]
                .contains(&self.table)
    }

    /// Whether its formula depends on `other`, directly or through other formulas.
    pub(crate) fn reads(&self, other: &Self) -> bool {
        self.declared().inputs.iter().any(|input| input.is(other) || input.reads(other))
    }

    /// Returns the column's heading in a document that we create.
    pub(crate) fn label(&self) -> String {
        if let Some(label) = self.declared().label {
            return label.into();
        }
        let mut label = self.id.trim_start_matches("bot_").replace('_', " ");
        label[..1].make_ascii_uppercase();
        label
    }

    /// The stored columns that its formula depends on, directly or through other formulas.
    pub(crate) fn stored_inputs(&self) -> Vec<&'static Column> {
        let mut stored = Vec::new();
        for input in self.declared().inputs {
            match input.declared().inputs {
                [] => stored.push(input),
                _ => stored.extend(input.stored_inputs()),
            }
        }
        stored.sort_by_key(|column| (column.table, column.id));
        stored.dedup();
        stored
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::records::tables::{TABLES, donation, person};

    #[test]
    fn no_two_headings_of_a_table_are_the_same() {
        for table in TABLES {
            let labels = BTreeSet::from_iter(table.columns.iter().map(Column::label));
            assert_eq!(labels.len(), table.columns.len(), "{labels:?}");
        }
    }

    #[test]
    fn a_formula_depends_on_the_inputs_of_the_formulas_that_it_reads() {
        assert_eq!(
            person::DUES_CURRENT.stored_inputs(),
            [&donation::DURATION, &donation::EFFECTIVE, &donation::PERSON, &donation::REFUNDED]
        );
    }
}
