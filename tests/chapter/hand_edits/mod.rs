//! People edit the document while the bot runs, and while it is down.

mod freshness;
mod history;
mod identity;
mod own_documents;
mod seeded;
mod structure;

use pssbot::records::schema::{Formula, TABLES};

use crate::support::prelude::*;

/// The cells of a row that hold data, which is what "Duplicate row" copies.
fn data_cells(table: &str, row: &Json) -> Json {
    let declared = TABLES.iter().find(|declared| declared.id == table).unwrap();
    let data = declared.columns.iter().filter(|it| !matches!(it.formula, Formula::Computed(_)));
    data.filter_map(|column| Some((column.id, row.get(column.id)?.clone()))).collect()
}

/// The action that adds a copy of a row, with some cells changed.
async fn duplicate(chapter: &Chapter, table: &str, id: i64, changed: Json) -> Json {
    let mut cells = data_cells(table, &chapter.row(table, id).await);
    cells.as_object_mut().unwrap().extend(changed.as_object().unwrap().clone());
    json!(["AddRecord", table, null, cells])
}

fn rename(table: &str, old: &str, new: &str) -> Json {
    json!([["RenameColumn", table, old, new]])
}

fn vetted(person: i64) -> Json {
    json!(["AddRecord", "Status_actions", null, {"person": person, "status": "vetted", "status_effective_datetime": day("2026-01-15")}])
}

/// Someone new on the main server, and the action that adds their account as row 12.
fn newcomer(chapter: &Chapter, username: &str) -> Json {
    let user = chapter.discord().add_user(username, username);
    chapter.discord().join(world::MAIN_GUILD, user, &[world::VETTED]);
    json!(["AddRecord", "Discord_users", 12, {"discord_id": user.to_string(), "discord_username": username}])
}
