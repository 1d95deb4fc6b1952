//! What each release stored and offered goes on working. `tests/fixtures/released` holds a
//! chapter as each release left it.

mod commands;
mod document;
mod journal;
mod lasting_buttons;
mod live;
mod pages;
mod rust_api;
mod settings;
mod unfinished_work;

use pssbot::sandbox::grist::FakeGrist;
use reqwest::Method;

use crate::support::prelude::*;
use crate::support::today;

/// A release, and the files that it wrote.
struct Release {
    /// Its folder within `tests/fixtures/released`.
    folder: &'static str,
    /// When its bot was stopped.
    stopped_at: &'static str,
    /// The settings that it ran with, where they differ from the sandbox's.
    settings: &'static [(&'static str, &'static str)],
    /// Whether its files include what Open Collective held.
    has_ledger: bool,
}

const RELEASE_0_1_0: Release = Release {
    folder: ".",
    stopped_at: "2026-12-28T17:00:00Z",
    settings: &[("DISCORD_SCHEDULED_EVENTS", "true")],
    has_ledger: false,
};

const RELEASE_6F1FB6D: Release = Release {
    folder: "6f1fb6d",
    stopped_at: "2026-12-28T18:00:00Z",
    settings: &[("DISCORD_SCHEDULED_EVENTS", "true"), ("DUES_REMINDER_DAYS", "2,-28,-55")],
    has_ledger: true,
};

/// The sample chapter on the stand-in, with the bot running on a document as 6f1fb6d made it.
///
/// The document has that release's webhooks. `start_bot` and the line `restart` run today's
/// `grist init`, which upgrades the document. To avoid that, use [`start_bot_without_init`].
pub async fn chapter_on_a_6f1fb6d_document() -> Chapter {
    let mut chapter = Chapter::before_init_at(today(), false).await;
    RELEASE_6F1FB6D.restore_document(&chapter, "sample.json").await;
    start_bot_without_init(&mut chapter).await;
    chapter
}

/// Starts or restarts the bot, and points the webhooks that 6f1fb6d made at its new port.
pub async fn start_bot_without_init(chapter: &mut Chapter) {
    chapter.start_bot_without_webhooks().await.unwrap();
    let owner = &chapter.stage.owner;
    let bot = format!("localhost:{}", chapter.port().unwrap().address.port());
    let released = RELEASE_6F1FB6D.text("webhooks.json").replace("localhost:9005", &bot);
    let existing = owner.get("webhooks").await.unwrap();
    for fields in serde_json::from_str::<Vec<Json>>(&released).unwrap() {
        let is_same_table = |webhook: &&Json| webhook["fields"]["tableId"] == fields["tableId"];
        let saved = match existing["webhooks"].as_array().unwrap().iter().find(is_same_table) {
            Some(webhook) => {
                let path = format!("webhooks/{}", webhook["id"].as_str().unwrap());
                owner.write(Method::PATCH, &path, &fields).await
            }
            None => {
                let body = json!({"webhooks": [{"fields": fields}]});
                owner.write(Method::POST, "webhooks", &body).await
            }
        };
        saved.unwrap();
    }
}

impl Release {
    fn text(&self, name: &str) -> String {
        let fixtures = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/released");
        std::fs::read_to_string(format!("{fixtures}/{}/{name}", self.folder)).unwrap()
    }

    fn json(&self, name: &str) -> Json {
        serde_json::from_str(&self.text(name)).unwrap()
    }

    /// The released document, journal and Discord servers, with no bot started yet.
    async fn chapter(&self) -> Chapter {
        let mut chapter = Chapter::before_init(moment(self.stopped_at)).await;
        for (setting, value) in self.settings {
            chapter = chapter.with(setting, value);
        }
        self.restore_document(&chapter, "rows.json").await;
        chapter.journal().execute_batch(&self.text("journal.sql")).unwrap();
        chapter.discord().restore(self.json("discord.json")).unwrap();
        if self.has_ledger {
            for transaction in self.json("ledger.json").as_array().unwrap() {
                chapter.stage.collective.add_node(transaction.clone());
            }
        }
        chapter.skip_news();
        chapter.take_as_read();
        chapter
    }

    /// Builds the document as the released `grist init` did, and adds the rows in `rows_file`.
    async fn restore_document(&self, chapter: &Chapter, rows_file: &str) {
        let document = &chapter.stage.document;
        let mut structure =
            self.text("structure.json").replace(FakeGrist::BOT_EMAIL, &document.bot.email);
        let mut roles = json!({ &document.bot.email: "editors" });
        if let Some(mailer) = &document.mailer {
            structure = structure.replace(FakeGrist::MAILER_EMAIL, &mailer.email);
            roles[&mailer.email] = json!("viewers");
        }
        for actions in serde_json::from_str::<Vec<Json>>(&structure).unwrap() {
            chapter.by_hand(actions).await;
        }
        let server = if chapter.grist.is_some() { "the-stand-in" } else { "grist" };
        chapter.by_hand(self.json(&format!("pages-on-{server}.json"))).await;
        chapter.by_hand(self.json(rows_file)).await;
        let sharing = json!({"delta": {"users": roles}});
        chapter.stage.owner.write(Method::PATCH, "access", &sharing).await.unwrap();
        chapter.pin_today().await;
    }

    async fn caught_up_chapter(&self) -> Chapter {
        caught_up(self.chapter().await).await
    }
}

/// Starts the bot on the document as it is, and lets it do what was left waiting.
async fn caught_up(mut chapter: Chapter) -> Chapter {
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.set_scene("wait 1").await;
    chapter.end_of_scene();
    assert_says!(chapter.alerts(), "Unhandled error");
    chapter
}
