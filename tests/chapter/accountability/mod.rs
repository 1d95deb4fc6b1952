//! Who changed what, who may act, and the tools for suspension, votes, offices and leaving.

mod erasure;
mod history;
mod limits;
mod offices;
mod own_data;
mod recipients;
mod suspension;
mod votes;

use crate::support::prelude::*;

const REP: i64 = 2;
const OLIVE: i64 = 3;
const ADA: i64 = 4;
const BEN: i64 = 5;
const FERN: i64 = 9;
const GIL: i64 = 10;
const HANA: i64 = 11;
const IVO: i64 = 12;
const RECORDS: u64 = world::RECORDS_WORKSTREAM;
const LOG: u64 = world::MODERATOR_LOG;

fn roles_of(chapter: &Chapter, username: &str) -> Vec<u64> {
    chapter.discord().roles_of(chapter.user(username).id())
}

/// Runs a command, and returns the text of each file in its reply, by name.
async fn files_from(chapter: &Chapter, username: &str, line: &str) -> Vec<(String, String)> {
    let reply = chapter.user(username).runs(line).await.unwrap();
    let files = reply.message().unwrap().attachments.iter();
    files.map(|it| (it.name.clone(), String::from_utf8_lossy(&it.bytes).into())).collect()
}
