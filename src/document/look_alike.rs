//! Finding, under another name, a table or a column that seems to be missing.

use crate::grist::{ColumnInfo, TableInfo};
use crate::records::PUBLISHED_WARNING;
use crate::records::fit::has_usable_type;
use crate::records::layout::Layout;
use crate::records::tables::{Column, TABLES, Table};

/// With at least this score, two names probably mean the same thing.
const LIKELY: f64 = 0.8;
/// With at least this score, a name is worth offering as a guess.
const POSSIBLE: f64 = 0.5;
/// Two names whose spellings are at least this similar differ only by a typo or a plural.
const NEARLY_SAME_SPELLING: f64 = 0.84;

/// One of the document's names that may stand for one of ours.
#[derive(Debug, Clone, PartialEq)]
pub struct LookAlike {
    pub table: &'static str,
    /// Our column's id, or `None` if the look-alike is a whole table.
    pub column: Option<&'static str>,
    pub theirs: String,
    /// Why the names may mean the same. The text is written to follow "because".
    pub reason: &'static str,
    pub is_published: bool,
    score: f64,
}

impl LookAlike {
    pub fn is_likely(&self) -> bool {
        self.score >= LIKELY
    }

    /// Returns a warning if members get to read this column, and otherwise an empty text.
    pub fn caution(&self) -> &'static str {
        if self.is_published { PUBLISHED_WARNING } else { "" }
    }

    pub fn ours(&self) -> &'static str {
        self.column.unwrap_or(self.table)
    }

    /// Returns the heading under which [`Self::map_line`] goes in a schema map.
    pub fn map_heading(&self) -> String {
        self.column.map_or("[tables]".into(), |_| format!("[columns.{}]", self.table))
    }

    pub fn map_line(&self) -> String {
        format!("{} = \"{}\"", self.ours(), self.theirs)
    }
}

/// For each of our tables that is missing, returns the best match among the document's other
/// tables.
pub fn tables(layout: &Layout) -> Vec<LookAlike> {
    let is_ours = |id: &str| TABLES.iter().any(|table| layout.map.table(table.id) == id);
    let spare = || layout.tables.iter().filter(|table| !is_ours(&table.id) && !is_summary(table));
    let missing = (TABLES.iter())
        .filter(|table| layout.table(table.id).is_none())
        .filter(|table| layout.map.tables.get(table.id).is_none_or(|name| name != table.id));
    let pairs = missing.flat_map(|ours| {
        spare().map(move |theirs| {
            let by_name = (similarity(ours.id, &theirs.id), "its name is similar");
            let by_columns = (shared_columns(ours, theirs, layout), "it has the same columns");
            let (score, reason) = if by_name.0 > by_columns.0 { by_name } else { by_columns };
            LookAlike {
                table: ours.id,
                column: None,
                theirs: theirs.id.clone(),
                reason,
                is_published: false,
                score,
            }
        })
    });
    best_pairs(pairs.collect())
}

/// Like [`tables`], for the columns of one table. A column that is mapped to its own name is
/// skipped, because that is how an admin says that the look-alike is something else.
pub fn columns(
    layout: &Layout,
    table: &Table,
    is_sought: impl Fn(&Column) -> bool,
) -> Vec<LookAlike> {
    let Some(actual) = layout.table(table.id) else { return Vec::new() };
    let is_ours = |id: &str| table.columns.iter().any(|column| layout.map.column(column) == id);
    let spare = || actual.columns.iter().filter(|column| !is_ours(&column.id));
    let mapped = |column: &Column| layout.map.columns.get(table.id)?.get(column.id);
    let missing = (table.columns.iter())
        .filter(|column| layout.column(column).is_none() && is_sought(column))
        .filter(|column| mapped(column).is_none_or(|name| name != column.id));
    let pairs = missing.flat_map(|ours| {
        let usable = spare().filter(|theirs| has_usable_type(ours, theirs, &layout.map)).count();
        spare().map(move |theirs| {
            let (score, reason) = judge_column(ours, theirs, layout, usable == 1);
            let theirs = theirs.id.clone();
            LookAlike {
                table: table.id,
                column: Some(ours.id),
                theirs,
                reason,
                is_published: ours.declared().is_published,
                score,
            }
        })
    });
    best_pairs(pairs.collect())
}

fn judge_column(
    ours: &Column,
    theirs: &ColumnInfo,
    layout: &Layout,
    only_one_is_usable: bool,
) -> (f64, &'static str) {
    let by_id = (similarity(ours.id, &theirs.id), "its id is similar");
    let has_our_label = theirs.label == ours.label();
    let by_label = if has_our_label { 1.0 } else { similarity(ours.id, &theirs.label) };
    let by_label = (by_label, "its label is similar");
    let (score, reason) = if by_label.0 > by_id.0 { by_label } else { by_id };
    if !has_usable_type(ours, theirs, &layout.map) {
        // An exact match of the name outweighs a wrong type, but a partial match does not.
        return (if score < 1.0 { score * 0.6 } else { LIKELY }, reason);
    }
    if score < POSSIBLE && only_one_is_usable {
        return (POSSIBLE, "no other spare column has a type that suits");
    }
    (score, reason)
}

/// Returns the best pairs first, using each of our names and each of theirs at most once.
fn best_pairs(mut pairs: Vec<LookAlike>) -> Vec<LookAlike> {
    pairs.retain(|pair| pair.score >= POSSIBLE);
    pairs.sort_by(|left, right| right.score.total_cmp(&left.score));
    let mut best: Vec<LookAlike> = Vec::new();
    for pair in pairs {
        if !best.iter().any(|kept| kept.ours() == pair.ours() || kept.theirs == pair.theirs) {
            best.push(pair);
        }
    }
    best
}

/// Whether this is a summary table, which has a `group` column. It copies the column names of its
/// source, so it would otherwise pass for a look-alike.
fn is_summary(table: &TableInfo) -> bool {
    table.column("group").is_some_and(|group| group.is_formula && group.base_kind() == "RefList")
}

/// Scores a table by how many of our columns it has. Half of them make a match likely. One or two
/// count for nothing, because names such as `person` are in many tables.
fn shared_columns(ours: &Table, theirs: &TableInfo, layout: &Layout) -> f64 {
    let is_there = |column: &&Column| theirs.column(layout.map.column(column)).is_some();
    match ours.columns.iter().filter(is_there).count() {
        0..3 => 0.0,
        shared => (0.3 + shared as f64 / ours.columns.len() as f64).min(1.0),
    }
}

/// Scores how alike two names are, from 0 to 1, ignoring case and punctuation.
fn similarity(ours: &str, theirs: &str) -> f64 {
    let ours = words(ours);
    let theirs = words(theirs);
    let spelling = strsim::normalized_damerau_levenshtein(&ours.concat(), &theirs.concat());
    if spelling >= NEARLY_SAME_SPELLING {
        return spelling;
    }
    let shared =
        ours.iter().filter(|word| theirs.iter().any(|other| are_akin(word, other))).count();
    let overlap = shared as f64 / ours.len().max(theirs.len()).max(1) as f64;
    match shared {
        0 => spelling * 0.8,
        // One name is the other with words added: `capacity` and `max_capacity`.
        _ if shared >= ours.len().min(theirs.len()) => LIKELY + 0.15 * overlap,
        _ => 0.4 + 0.5 * overlap,
    }
}

/// Whether two words are the same, or one begins the other, as with `date` and `datetime`.
fn are_akin(left: &str, right: &str) -> bool {
    let is_start_of = |short: &str, long: &str| short.len() >= 4 && long.starts_with(short);
    left == right || is_start_of(left, right) || is_start_of(right, left)
}

fn words(name: &str) -> Vec<String> {
    let words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_alike_across_case_spelling_and_added_words() {
        for (ours, theirs) in [
            ("event_datetime", "Event Date/Time"),
            ("event_datetime", "date"),
            ("cancelled", "canceled"),
            ("capacity", "max_capacity"),
            ("Event_RSVPs", "RSVPs"),
        ] {
            assert!(similarity(ours, theirs) >= LIKELY, "{ours} and {theirs}");
        }
        for (ours, theirs) in
            [("capacity", "city"), ("submitted_name", "legal_name"), ("notes", "")]
        {
            assert!(similarity(ours, theirs) < LIKELY, "{ours} and {theirs}");
        }
    }
}
