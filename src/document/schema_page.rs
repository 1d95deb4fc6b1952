//! The manual's schema page, written from the declaration.

use super::init::{MAILER_COLUMNS, is_open_list};
use crate::records::fit::type_name;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{Column, Formula, Kind, Privacy, TABLES, Table, WATCHED_TABLES};

const INTRODUCTION: &str = r#"# The Grist document

<!-- Generated from src/records/schema: cargo run --example manual -->

These are the tables and columns that `pssbot grist init` builds in a new document. A chapter's own
document needs only those with an entry under **Needed by**. A missing one turns off only what it
names, but the bot cannot run without those marked **vital**. `pssbot doctor` checks them all.
Members read those marked *published* in posts and DMs. Alerts and the schema map name a column by
its id; Grist shows its heading. **Personal** says whether a member gets the column in their export,
and whether it is emptied when they are erased.

## Who may read what

The access rules of a new document restrict two accounts, the bot's and the mailer's. Everyone else
with whom you share the document reads all of it, apart from the reasons in `Bot_history`. Only owners
may read those, change that table, or change the document's structure.

| Account | Reads | Writes |
|---|---|---|
| The bot's (`GRIST_API_KEY`) | The columns marked *bot* | Rows, and it may link a processed screener to another person. It cannot mark a screener as unprocessed, change the history, touch the vetting notes, or delete a person unless it added them without a screener |
| The mailer's (`GRIST_PII_API_KEY`) | The columns marked *mailer* | Nothing |

## Other names and other types

`PSSBOT_SCHEMA_MAP` names a TOML file with the names of this page on the left, and the document's
ids on the right. `pssbot doctor --suggest-map` prints one to start from.

```toml
[tables]
Event_RSVPs = "Signups"

[columns.Events]
event_datetime = "starts_at"
capacity = "capacity"  # Mapped to itself: `grist init` adds it, even beside a look-alike.
```

Text, Choice and Choice List can stand in for each other. So can Reference and Reference List,
and Numeric and Integer. A location or a choice may be a Reference, whose shown value is then read
and written. DateTime can stand in for Date, but the reverse loses the time of day. A
formula may have the type Any. A column that the bot writes cannot be a formula, and a Discord id
must be Text.
"#;

/// The text of `docs/schema.md`.
pub fn schema_page() -> String {
    std::iter::once(INTRODUCTION.to_owned()).chain(TABLES.iter().map(section)).collect()
}

fn section(table: &Table) -> String {
    let mut about = table.about.to_owned();
    if !table.needed_by.is_empty() {
        about += &format!(" Needed by {}.", table.needed_by);
    }
    if WATCHED_TABLES.iter().any(|watched| watched.id == table.id) {
        about += " A webhook reports its changes to the bot.";
    }
    let rows: String = table.columns.iter().map(row).collect();
    format!(
        "\n## {}\n\n{about}\n\n| Column | Heading | Type | Holds | Accounts | Personal | Needed by |\n|---|---|---|---|---|---|---|\n{rows}",
        table.id
    )
}

fn row(column: &Column) -> String {
    let kind = if is_open_list(column) {
        "Any".into()
    } else {
        type_name(column.kind, &SchemaMap::default())
    };
    let source = match column.formula {
        Formula::None => "",
        Formula::Initial(_) => ", with a default",
        Formula::Computed(_) => ", formula",
    };
    let choices = match (column.kind, column.formula) {
        (_, Formula::Computed(_)) => String::new(),
        (Kind::Choice(choices) | Kind::ChoiceList(choices), _) => {
            format!(" Choices: `{}`.", choices.join("`, `"))
        }
        _ => String::new(),
    };
    format!(
        "| `{}` | {} | {kind}{source} | {}{choices} | {} | {} | {}{}{}{} |\n",
        column.id,
        column.label(),
        column.about,
        readers(column),
        personal(column),
        column.needed_by,
        if column.written { " (writes)" } else { "" },
        if column.declared().is_published { ", *published*" } else { "" },
        if column.vital { ", **vital**" } else { "" },
    )
}

fn personal(column: &Column) -> &'static str {
    let is_stored = !matches!(column.formula, Formula::Computed(_));
    match (column.is_exported(), is_stored && column.is_erased()) {
        (true, true) => "exported, erased",
        (true, false) => "exported",
        (false, true) => "erased",
        (false, false) => "",
    }
}

fn readers(column: &Column) -> String {
    match (column.privacy, MAILER_COLUMNS.contains(column)) {
        (Privacy::Open, true) => "bot, mailer".into(),
        (Privacy::Open, false) => "bot".into(),
        (Privacy::Hidden, true) => "mailer".into(),
        (Privacy::Hidden, false) => "neither".into(),
        (Privacy::HiddenOnce(flag), _) => format!("bot, until `{flag}` is set"),
    }
}
