//! Noticing that a formula which the bot relies on has been changed.
//!
//! This is easy to do by accident: text that an owner types in a formula's cell becomes the formula
//! of the whole column.

use std::collections::BTreeMap;

use super::declarations;
use super::layout::Layout;
use super::tables::{Column, Formula};

/// The text of each formula, by its column's name in the document.
pub(crate) type Formulas = BTreeMap<String, String>;

impl Layout {
    /// Returns the document's formula for each computed column that the bot uses, directly or
    /// through another formula.
    pub(crate) fn formulas(&self) -> impl Iterator<Item = (&'static Column, String)> {
        let columns = || declarations().map(|declared| &declared.column);
        let is_used = move |ours: &&Column| {
            matches!(ours.formula, Formula::Computed(_))
                && columns().any(|it| !it.needed_by.is_empty() && (it.is(ours) || it.reads(ours)))
        };
        columns().filter(is_used).filter_map(|ours| {
            let theirs = self.column(ours).filter(|theirs| theirs.is_formula)?;
            Some((ours, self.details(theirs).formula.to_string()))
        })
    }

    /// Returns the columns whose formula is neither the one in `accepted` nor the declared one.
    pub(crate) fn changed_formulas(&self, accepted: &Formulas) -> Vec<&'static Column> {
        let has_changed = |(ours, now): &(&Column, String)| {
            let before = accepted.get(&self.name_of(ours));
            self.has_own_formula(ours) && before.is_some_and(|it| !self.only_renames(it, now))
        };
        self.formulas().filter(has_changed).map(|(ours, _)| ours).collect()
    }

    /// Whether two formulas differ only in the names of tables or columns. Grist rewrites a formula
    /// by itself when something that the formula names is renamed.
    fn only_renames(&self, before: &str, now: &str) -> bool {
        let is_a_name = |word: &str| {
            self.tables.iter().any(|table| table.id == word || table.column(word).is_some())
        };
        let is_in_a_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let marks = |text: &str| String::from_iter(text.chars().filter(|it| !is_in_a_word(*it)));
        let mut words = before.split(|it| !is_in_a_word(it)).zip(now.split(|it| !is_in_a_word(it)));
        marks(before) == marks(now) && words.all(|(old, new)| old == new || is_a_name(new))
    }
}
