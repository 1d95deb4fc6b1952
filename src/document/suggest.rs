//! A schema map to start from, for `pssbot doctor --suggest-map`.

use std::collections::BTreeMap;

use super::look_alike::{self, LookAlike};
use super::survey::is_expected;
use crate::records::layout::Layout;
use crate::records::tables::{Column, Privacy, TABLES, Table};

const PREAMBLE: &str = "\
# pssbot's names are on the left, and your document's ids on the right.
# Check every line marked as a guess, then name this file in PSSBOT_SCHEMA_MAP.
# A guess for a column that members get to read stays off until you remove its first #.
";

/// TOML that keeps the current map and adds a guess for whatever is still missing.
pub fn suggest_map(layout: &Layout) -> String {
    let guessed_tables = look_alike::tables(layout);
    let missing_tables = (TABLES.iter())
        .filter(|table| !table.needed_by.is_empty() && layout.table(table.id).is_none())
        .map(|table| table.id);
    let mut text = PREAMBLE.to_owned();
    text += &section("[tables]", &layout.map.tables, &guessed_tables, missing_tables);

    // The columns of a renamed table can only be looked for once the table is found.
    let mut map = layout.map.clone();
    map.tables.extend(guessed_tables.into_iter().map(|alike| (alike.table.into(), alike.theirs)));
    let layout = Layout::new(map, layout.tables.clone());
    text.extend(TABLES.iter().map(|table| column_section(&layout, table)));
    text
}

fn column_section(layout: &Layout, table: &Table) -> String {
    let current = layout.map.columns.get(table.id).cloned().unwrap_or_default();
    let mut guesses = look_alike::columns(layout, table, |column| !column.needed_by.is_empty());
    // A hidden column probably exists under its own name, so a weak guess for it would be wrong.
    let is_hidden = |id| table.columns.iter().any(|c| c.id == id && c.privacy == Privacy::Hidden);
    guesses.retain(|guess| guess.is_likely() || !is_hidden(guess.ours()));
    let is_missing = |column: &&Column| {
        is_expected(column) && layout.table(table.id).is_some() && layout.column(column).is_none()
    };
    let missing = table.columns.iter().filter(is_missing).map(|column| column.id);
    section(&format!("[columns.{}]", table.id), &current, &guesses, missing)
}

fn section(
    heading: &str,
    current: &BTreeMap<String, String>,
    guesses: &[LookAlike],
    missing: impl Iterator<Item = &'static str>,
) -> String {
    let mut lines: BTreeMap<&str, String> = BTreeMap::new();
    for (ours, theirs) in current {
        lines.insert(ours, format!("{ours} = {}", toml::Value::from(theirs.as_str())));
    }
    for ours in missing {
        let line = lines.entry(ours).or_insert_with(|| format!("# {ours} = \"\""));
        *line += "  # not found; `pssbot grist init` can add it";
    }
    for guess in guesses {
        let weak = if guess.is_likely() && !guess.is_published { "" } else { "weak " };
        let note = format!("{}{weak}guess, because {}", guess.caution(), guess.reason);
        let line = lines.entry(guess.ours()).or_default();
        if current.contains_key(guess.ours()) {
            *line += &format!("; or it is \"{}\" ({note})", guess.theirs);
        } else {
            let off = if guess.is_published { "# " } else { "" };
            *line = format!("{off}{}  # {note}", guess.map_line());
        }
    }
    if lines.is_empty() {
        return String::new();
    }
    format!("\n{heading}\n{}\n", lines.into_values().collect::<Vec<_>>().join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::test_documents::Draft;
    use crate::records::schema_map::SchemaMap;
    use crate::records::tables::{donation, event, rsvp};

    #[test]
    fn our_own_document_needs_no_map() {
        assert_eq!(suggest_map(&Draft::as_the_bot_sees_it().layout()), PREAMBLE);
    }

    #[test]
    fn finds_a_renamed_table_and_the_renamed_columns_inside_it() {
        let draft = Draft::as_the_bot_sees_it()
            .rename(&event::STARTS, "date")
            .rename(&rsvp::GEAR, "gear")
            .rename(&donation::AMOUNT, "dollars")
            .without(&event::CAPACITY)
            .rename_table(&rsvp::TABLE, "Signups");
        let text = suggest_map(&draft.layout());
        let map = SchemaMap::parse(&text).unwrap();
        assert_eq!(map.table(rsvp::TABLE.id), "Signups");
        assert!(text.contains("# event_datetime = \"date\""), "{text}");
        assert_eq!(map.column(&rsvp::GEAR), "gear");
        assert!(text.contains("amount = \"dollars\"  # weak guess"), "{text}");
        assert!(text.contains("# capacity = \"\"  # not found"), "{text}");
    }

    #[test]
    fn a_published_column_is_marked_and_never_mapped_on_a_guess() {
        let draft = Draft::as_the_bot_sees_it().rename(&event::NOTES, "after_action_notes");
        let text = suggest_map(&draft.layout());
        assert_eq!(SchemaMap::parse(&text).unwrap().column(&event::NOTES), "notes");
        let line =
            "# notes = \"after_action_notes\"  # What it holds is PUBLISHED to members. weak";
        assert!(text.contains(line), "{text}");
    }

    #[test]
    fn keeps_the_current_map_even_where_it_names_nothing() {
        let current = "[columns.Events]\nevent_datetime = 'when'\ncapacity = 'no \"such\"'";
        let current = SchemaMap::parse(current).unwrap();
        let draft = Draft::as_the_bot_sees_it().rename(&event::STARTS, "when");
        let text = suggest_map(&draft.mapped(current.clone()));
        assert_eq!(SchemaMap::parse(&text).unwrap(), current);
    }
}
