//! The notice that each new screener gets in the records channel.

use std::collections::BTreeSet;

use super::process::PROCESS;
use super::{find, view};
use crate::domain::masking::mask_email;
use crate::features::prelude::*;

/// The screeners that were unprocessed when the watcher last looked.
pub const OPEN: Mark<RowRef<Screener>, bool> = Mark::new("open-screener:", Lifetime::UntilRemoved);

pub const POSTED: Mark<RowRef<Screener>, Posted> = Mark::new(
    "notice:screener-notice:",
    Lifetime::While(|bot, screener| bot.journal.contains(OPEN, screener)),
);

/// Posts the notice, or shows on it that the screener has been dealt with.
#[derive(Serialize, Deserialize)]
pub struct ShowScreener(RowRef<Screener>);

impl BackgroundJob for ShowScreener {
    const KIND: &'static str = "screener-notice";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(channel) = bot.config.discord.channels.records_workstream.value else {
            return Ok(Outcome::DONE);
        };
        let closing = match bot.records.cached_by_ref(&self.0) {
            Some(screener) if screener.person.is_none() => {
                bot.outbox.post_or_edit(POSTED, &self.0, channel, &open_notice(&screener)).await?;
                return Ok(Outcome::DONE);
            }
            Some(screener) => {
                let person = bot.records.referenced(screener.person).await?;
                let name = person.map_or("unknown".into(), |person| people::name(&person));
                let flags = view::flags(&screener);
                format!("✅ **Screener #{} is processed:** {name}{flags}", screener.id)
            }
            None => "🗑️ This screener was deleted from Grist.".into(),
        };
        bot.outbox.edit_if_posted(POSTED, &self.0, &closing.into()).await?;
        Ok(Outcome::DONE)
    }
}

fn open_notice(screener: &Screener) -> Message {
    let or_none = |text: &str, most| {
        if text.trim().is_empty() { "none given".into() } else { excerpt(text, most) }
    };
    let referred = if screener.names_a_referrer() { "stated yes" } else { "nobody" };
    let lines = [
        format!("📋 **New screener submission #{}**", screener.id),
        format!("Email: {}", or_none(&mask_email(&screener.email), 100)),
        format!("Discord handle: {}", or_none(&screener.handle, 60)),
        format!("Region: {}", or_none(&screener.region, 40)),
        format!("National member #: {}", or_none(&screener.national_number, 30)),
        format!("Referred by: {referred}"),
        format!("Why join: {}{}", or_none(&screener.why_join, 100), view::flags(screener)),
        format!("Already on the roster? Use `/roster screener link id:{}` instead.", screener.id),
    ];
    let button = PROCESS.control("Process", Style::Primary, screener.to_ref());
    Message::from(lines.join("\n")).with(button)
}

/// Finds the screeners that are new, and those that are no longer open.
pub struct ChangedScreeners;

impl Watcher for ChangedScreeners {
    fn watch(bot: &Bot, batch: &mut Batch, history: History) -> Result<()> {
        let mut were_open: BTreeSet<RowRef<Screener>> =
            bot.journal.keys(OPEN)?.into_iter().collect();
        for screener in find::open(bot) {
            let is_new = !were_open.remove(&screener.to_ref());
            if is_new {
                batch.set(OPEN, &screener.to_ref(), &true);
            }
            if is_new && !history.includes(screener.created) {
                batch.enqueue(&ShowScreener(screener.to_ref()));
            }
        }
        for closed in were_open {
            batch.remove(OPEN, &closed);
            batch.enqueue(&ShowScreener(closed));
        }
        Ok(())
    }
}
