//! What happens when someone joins.

use super::accounts::{account_name, fetch_newcomer, lane_of, linked_person};
use super::case::Case;
use super::linking::{LOCK, auto_link};
use super::matches::Matches;
use super::notice::AskSecretary;
use super::question;
use crate::discord::Newcomer;
use crate::domain::joiners::{Step, Whereabouts, belongs_on_unvetted_server};
use crate::features::prelude::*;
use crate::notify::Notice;
use crate::people::next_step;

/// This is set for a while after a takeover, since the earlier bot may have greeted the latest
/// joiners.
pub const RECENTLY_TAKEN_OVER: Mark<(), bool> =
    Mark::new("joiners-taken-over", Lifetime::For(TimeDelta::days(2)));

/// Links a joiner by their username, or asks them who they are.
#[derive(Serialize, Deserialize)]
pub struct Greet {
    user: UserId,
    joined: i64,
}

impl BackgroundJob for Greet {
    const KIND: &'static str = "greet";
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.user, self.joined)
    }

    fn lane(&self) -> Option<String> {
        lane_of(self.user)
    }

    fn describe(&self) -> String {
        "Greeting a joiner".into()
    }

    fn subject(&self, _: &Bot) -> Option<String> {
        Some(format!("Discord user {}", self.user))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some(newcomer) = fetch_newcomer(bot, self.user).await? else {
            return Ok(Outcome::DONE);
        };
        if was_greeted_by_an_earlier_bot(bot, &newcomer).await? {
            return Ok(Outcome::DONE);
        }
        bot.records.cache.expire_check();
        bot.write(|plan| {
            plan.lock_named(LOCK);
            if let Some(person) = linked_person(plan, self.user) {
                self.report_if_unexpected(&plan.reader, &mut plan.follow_ups, &newcomer, &person)?;
            } else if let Some(person) =
                Matches::of_name(plan, &newcomer.username).person_to_auto_link(plan, &newcomer)
            {
                auto_link(plan, &newcomer, person, "username")?;
            } else {
                self.open_case(&plan.reader, &mut plan.follow_ups, &newcomer);
            }
            Ok(Outcome::DONE)
        })
        .await
    }
}

impl Greet {
    pub fn new(newcomer: &Newcomer) -> Self {
        Self { user: newcomer.user, joined: newcomer.joined.timestamp() }
    }

    fn report_if_unexpected(
        &self,
        reader: &Reader,
        batch: &mut Batch,
        newcomer: &Newcomer,
        person: &Person,
    ) -> Result<()> {
        let channel = reader.records_channel();
        let Some(channel) = channel.filter(|_| !belongs_on_unvetted_server(person.status())) else {
            return Ok(());
        };
        let line = format!(
            "{} {} joined the unvetted Discord. They are already linked to {}, whose status stays “{}”.",
            if person.is_barred() { "⚠️" } else { "ℹ️" },
            account_name(newcomer),
            people::identify(reader, person),
            people::status_name(person)
        );
        let message =
            if person.is_barred() { line.into() } else { next_step::after(reader, line, person)? };
        batch.enqueue(&Post::new(channel, message).keyed(self.id()));
        Ok(())
    }

    fn open_case(&self, reader: &Reader, batch: &mut Batch, newcomer: &Newcomer) {
        let mut case = Case::open(self.user, reader.now());
        case.add_by_name(reader, &newcomer.display, "display name");
        case.add_by_name(reader, &newcomer.username, "username");
        if let Step::AskSecretary(reason) = case.progress().next_step(Whereabouts::Unlinked, None) {
            batch.enqueue(&AskSecretary::new(&case, reason));
        }
        question::ask_who_they_are(
            reader,
            batch,
            &case,
            Notice::to_account(self.user, welcome(reader)).keyed(self.id()),
        );
    }
}

/// Looks for the greeting in the joiner's DMs, since a greeting leaves no trace in Grist.
async fn was_greeted_by_an_earlier_bot(bot: &Bot, newcomer: &Newcomer) -> Result<bool> {
    if !bot.marks.contains(RECENTLY_TAKEN_OVER, &())? {
        return Ok(false);
    }
    let own = bot.discord.own_account().await?.id;
    let read = |channel| bot.discord.texts_from(own, channel, None);
    // If their DMs cannot be read, a second greeting is better than none.
    let sent = bot.outbox.in_dm(newcomer.user, read).await.unwrap_or_default();
    let greeting = welcome(bot);
    let mut since_joining =
        sent.iter().filter(|(id, _)| id.created_at().timestamp() >= newcomer.joined.timestamp());
    Ok(since_joining.any(|(_, text)| *text == greeting))
}

fn welcome(chapter: &Chapter) -> String {
    format!(
        "👋 Welcome to the {} vetting Discord!\nTo link your account to your intake record, please reply with one of:\n\
         • The email address you used to contact us\n• Your Discord username or display name as you provided it previously\n\
         This helps us find your record and get you set up quickly.",
        escape(&chapter.settings.chapter_name)
    )
}
