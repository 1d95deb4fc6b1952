//! Telling the officers what an import did, or that it stopped part-way.

use super::last_import::LastImport;
use crate::features::prelude::*;
use crate::features::roster::{buttons, national_list};

const LOOK_AGAIN_AFTER: TimeDelta = TimeDelta::seconds(30);

/// Reports on the import with this id. The job is enqueued before the import's first write, so that
/// it runs even if the import's process is killed.
#[derive(Serialize, Deserialize)]
pub struct ReportImport(pub Uuid);

impl BackgroundJob for ReportImport {
    const KIND: &'static str = "report-import";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Telling the officers of an import".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(last) = LastImport::fetch(bot).await?.filter(|last| last.id == self.0) else {
            return Ok(Outcome::DONE);
        };
        let mut batch = Batch::default();
        // A post is sent only once for each key, so this job is safe to repeat.
        let mut post = |channel: Option<ChannelId>, what: &str, message: Message| {
            let key = format!("import:{}:{what}", self.0);
            channel.into_iter().for_each(|channel| {
                batch.enqueue(&Post::new(channel, message.clone()).keyed(key.clone()))
            });
        };
        if last.is_finished() {
            let line = format!(
                "📥 {} ran an import, which {}.",
                who(last.newest_part().officer),
                last.what_it_did()
            );
            post(bot.settings.discord.channels.moderator_log.value, "done", line.into());
            if last.is_national() {
                post(
                    bot.records_channel(),
                    "findings",
                    national_list::findings::notice(bot).await?,
                );
            }
        } else if LastImport::lock(bot).is_err() {
            return Ok(Outcome::Later(bot.now() + LOOK_AGAIN_AFTER));
        } else {
            let text = format!(
                "⚠️ **An import is unfinished.**\n{} `/roster import` gives the link.",
                last.describe(bot)
            );
            let message = Message::from(text).with(buttons::undo_import(last.id));
            post(bot.committee_channel(), &format!("stopped after {}", last.parts.len()), message);
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::DONE)
    }
}

pub fn who(officer: Option<UserId>) -> String {
    officer.map_or("The admin, on the command line,".into(), |user| format!("<@{user}>"))
}
