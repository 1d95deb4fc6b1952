//! The notice that each new screener gets in the records channel.

use super::PROCESS;
use crate::domain::masking::mask_email;
use crate::features::prelude::*;

const OPEN: &str = "open-screener:";

/// Posts the notice, or shows on it that the screener has been dealt with.
#[derive(Serialize, Deserialize)]
pub struct ShowScreener(String);

impl Job for ShowScreener {
    const KIND: &'static str = "screener-notice";
    const REPEATS: bool = true;

    fn key(&self) -> String {
        self.0.clone()
    }

    fn lane(&self) -> Option<String> {
        Some(Self::KIND.into())
    }
}

impl Work for ShowScreener {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(channel) = bot.config.discord.channels.records_workstream.value else {
            return Ok(Outcome::DONE);
        };
        let closing = match bot.records.recall::<Screener>(&self.0) {
            None => "🗑️ This screener was deleted from Grist.".into(),
            Some(screener) => match screener.person {
                Some(person) => format!(
                    "✅ **Screener #{} is processed:** {}{}",
                    screener.id,
                    bot.name_of(person),
                    screener.flags()
                ),
                None => {
                    return bot
                        .outbox
                        .publish(&self.id(), channel, &view(&screener))
                        .await
                        .map(|()| Outcome::DONE);
                }
            },
        };
        bot.outbox.revise(&self.id(), &closing.into()).await?;
        Ok(Outcome::DONE)
    }
}

fn view(screener: &Screener) -> Message {
    let or_none = |text: &str, most| {
        if text.trim().is_empty() { "none given".into() } else { excerpt(text, most) }
    };
    let lines = [
        format!("📋 **New screener submission #{}**", screener.id),
        format!("Email: {}", or_none(&mask_email(&screener.email), 100)),
        format!("Discord handle: {}", or_none(&screener.handle, 60)),
        format!("Region: {}", or_none(&screener.region, 40)),
        format!("National member #: {}", or_none(&screener.national_number, 30)),
        format!(
            "Referred by: {}",
            if screener.names_a_referrer() { "stated yes" } else { "nobody" }
        ),
        format!("Why join: {}{}", or_none(&screener.why_join, 100), screener.flags()),
        format!("Already on the roster? Use `/roster screener link id:{}` instead.", screener.id),
    ];
    Message::from(lines.join("\n")).with(PROCESS.control(
        "Process",
        Style::Primary,
        &screener.tag(),
    ))
}

/// Finds the screeners that are new, and those that are no longer open.
pub fn watch(bot: &Bot, batch: &mut Batch, is_first_start: bool) -> Result<()> {
    let mut were_open = bot.journal.marks::<bool>(OPEN)?;
    for screener in bot.open_screeners() {
        let tag = screener.tag();
        if were_open.remove(&tag).is_none() {
            batch.mark(format!("{OPEN}{tag}"), true);
            if !is_first_start || bot.is_since_start(screener.created) {
                batch.add(&ShowScreener(tag));
            }
        }
    }
    for tag in were_open.into_keys() {
        batch.unmark(format!("{OPEN}{tag}")).add(&ShowScreener(tag));
    }
    Ok(())
}
