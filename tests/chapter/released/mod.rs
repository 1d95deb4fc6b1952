//! What release 0.1.0 stored and offered goes on working. `tests/fixtures/released` holds a
//! chapter as that release left it.

mod commands;
mod document;
mod journal;
mod pages;
mod rust_api;
mod settings;

use pssbot::sandbox::grist::FakeGrist;
use reqwest::Method;

use crate::support::prelude::*;

/// When the released bot was stopped.
const STOPPED_AT: &str = "2026-12-28T17:00:00Z";

fn released_text(name: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/released");
    std::fs::read_to_string(format!("{folder}/{name}")).unwrap()
}

fn released_json(name: &str) -> Json {
    serde_json::from_str(&released_text(name)).unwrap()
}

/// The released document, journal and Discord servers, with no bot started yet.
async fn released_chapter() -> Chapter {
    let mut chapter =
        Chapter::before_init(moment(STOPPED_AT)).await.with("DISCORD_SCHEDULED_EVENTS", "true");
    restore_document(&chapter).await;
    chapter.journal().execute_batch(&released_text("journal.sql")).unwrap();
    chapter.discord().restore(released_json("discord.json")).unwrap();
    chapter.skip_news();
    chapter.take_as_read();
    chapter
}

async fn restore_document(chapter: &Chapter) {
    let document = &chapter.stage.document;
    let mut structure =
        released_text("structure.json").replace(FakeGrist::BOT_EMAIL, &document.bot.email);
    let mut roles = json!({ &document.bot.email: "editors" });
    if let Some(mailer) = &document.mailer {
        structure = structure.replace(FakeGrist::MAILER_EMAIL, &mailer.email);
        roles[&mailer.email] = json!("viewers");
    }
    for actions in serde_json::from_str::<Vec<Json>>(&structure).unwrap() {
        chapter.by_hand(actions).await;
    }
    let server = if chapter.grist.is_some() { "the-stand-in" } else { "grist" };
    chapter.by_hand(released_json(&format!("pages-on-{server}.json"))).await;
    chapter.by_hand(released_json("rows.json")).await;
    let sharing = json!({"delta": {"users": roles}});
    chapter.stage.owner.write(Method::PATCH, "access", &sharing).await.unwrap();
    chapter.pin_today().await;
}

/// The bot has started on the document as it is, and has done what was left waiting.
async fn caught_up_chapter() -> Chapter {
    let mut chapter = released_chapter().await;
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.set_scene("wait 1").await;
    chapter.end_of_scene();
    assert_says!(chapter.alerts(), "Unhandled error");
    chapter
}
