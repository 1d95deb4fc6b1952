//! The notice that each new screener gets in the records channel.

use super::process::PROCESS;
use super::view;
use crate::domain::masking::mask_email;
use crate::features::prelude::*;
use crate::records::Flag;

/// The screeners that were unprocessed when the watcher last looked.
pub const OPEN: Mark<RowRef<Screener>, bool> = Mark::new("open-screener:", Lifetime::UntilRemoved);

pub const POSTED: Mark<RowRef<Screener>, Posted> = Mark::new(
    "notice:screener-notice:",
    Lifetime::While(|bot, screener| bot.journal.contains(OPEN, screener)),
);

/// Posts the notice, or shows on it that the screener has been dealt with.
#[derive(Serialize, Deserialize)]
pub struct ShowScreener(pub RowRef<Screener>);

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

    fn describe(&self) -> String {
        "Posting a screener's notice".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(channel) = bot.config.discord.channels.records_workstream.value else {
            return Ok(Outcome::DONE);
        };
        match bot.records.read(|| Ok(self.notice(bot))).await? {
            Notice::Open(message) => {
                bot.outbox.post_or_edit(POSTED, &self.0, channel, &message).await?
            }
            Notice::Closed(text) => {
                bot.outbox.edit_if_posted(POSTED, &self.0, &text.into()).await?;
            }
        }
        Ok(Outcome::DONE)
    }
}

enum Notice {
    Open(Message),
    Closed(String),
}

impl ShowScreener {
    fn notice(&self, bot: &Bot) -> Notice {
        let Some(screener) = bot.records.by_ref(&self.0) else {
            return Notice::Closed("🗑️ This screener was deleted from Grist.".into());
        };
        let name = match screener.person() {
            Some(person) => people::name_by_id(bot, person),
            None if bot.records.has_flag(screener.id, Flag::Processed) => "since removed".into(),
            None => return Notice::Open(open_notice(&screener)),
        };
        let flags = view::flags(&screener);
        Notice::Closed(format!("✅ **Screener #{} is processed:** {name}{flags}", screener.id))
    }
}

fn open_notice(screener: &Screener) -> Message {
    let or_none = |text: &str, most| {
        if text.trim().is_empty() { "none given".into() } else { excerpt(text, most) }
    };
    let referred = if screener.names_a_referrer() { "stated yes" } else { "nobody" };
    let lines = [
        format!("📋 **New screener submission #{}**", screener.id),
        format!("Email: {}", or_none(&mask_email(screener.email()), 100)),
        format!("Discord handle: {}", or_none(screener.handle(), 60)),
        format!("Region: {}", or_none(screener.region(), 40)),
        format!("National member #: {}", or_none(screener.national_number(), 30)),
        format!("Referred by: {referred}"),
        format!("Why join: {}{}", or_none(screener.why_join(), 100), view::flags(screener)),
        format!("Already on the roster? Use `/roster screener link id:{}` instead.", screener.id),
    ];
    let button = PROCESS.control("Process", Style::Primary, screener.to_ref());
    Message::from(lines.join("\n")).with(button)
}
