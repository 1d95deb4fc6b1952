//! Bringing in the people whom a chapter already has, the national list, and merging duplicates.

mod command_line;
mod from_discord;
mod interrupted;
mod members;
mod merging;
mod national;
mod one_person;
mod page;

use tempfile::NamedTempFile;

use crate::support::prelude::*;

const ADA: i64 = 4;
const BEN: i64 = 5;
const RECORDS: u64 = world::RECORDS_WORKSTREAM;
const LOG: u64 = world::MODERATOR_LOG;
const TABLES: [&str; 9] = [
    "People",
    "Status_actions",
    "Discord_users",
    "Region_roles",
    "Local_donations",
    "Events",
    "Event_RSVPs",
    "Intake_screen_form",
    "National_roster",
];

fn saved(content: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    file
}

/// Has the chair upload a list, and returns the page that follows.
async fn upload(chapter: &mut Chapter, kind: &str, content: impl AsRef<[u8]>) -> String {
    let file = saved(content);
    chapter.set_scene("as chair\nin general\n/roster import\nopen").await;
    let upload = format!("upload {kind} {}", file.path().display());
    chapter.line(&upload).await.unwrap()
}

async fn preview(chapter: &mut Chapter, kind: &str, list: &str) -> String {
    assert_says!(upload(chapter, kind, list).await, "Check the columns");
    chapter.play("click Show the preview").await
}

/// Imports a list whose preview another test checks.
pub async fn import(chapter: &mut Chapter, kind: &str, list: &str) {
    assert_says!(preview(chapter, kind, list).await, "[Import]");
    assert_says!(
        chapter.line("click Import; leave-out=yes").await.unwrap(),
        "The list is imported"
    );
    chapter.end_of_scene();
}

async fn undo_the_import(chapter: &mut Chapter) -> String {
    chapter.play("as chair\n- /roster import\n- press Undo the import\npress Undo the import").await
}

/// Every row that an import or a merge could change, as an owner sees it.
async fn everything(chapter: &Chapter) -> Vec<Json> {
    let mut rows = Vec::new();
    for table in TABLES {
        rows.extend(chapter.rows(table).await.into_iter().map(|mut row| {
            row.as_object_mut().unwrap().retain(|name, _| name != "manualSort");
            row
        }));
    }
    rows
}

#[track_caller]
fn assert_same_rows(now: &[Json], before: &[Json]) {
    for (now, before) in now.iter().zip(before) {
        for (name, cell) in before.as_object().unwrap() {
            assert_eq!(&now[name], cell, "`{name}` in {before}");
        }
    }
    assert_eq!(now.len(), before.len());
}

async fn person_called(chapter: &Chapter, handle: &str) -> Json {
    let mut people = chapter.rows("People").await;
    people.retain(|person| person["default_handle"] == handle);
    assert_eq!(people.len(), 1, "{handle}");
    people.remove(0)
}

fn list_of(people: usize) -> String {
    let row = |index| {
        format!("Person {index},person{index}@example.org,East,{},2027-06-01\n", 500_000 + index)
    };
    format!(
        "Handle,Email,Region,National number,Dues paid until\n{}",
        String::from_iter((0..people).map(row))
    )
}
