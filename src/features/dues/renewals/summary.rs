//! The one summary of a day's renewal letters.

use super::arrears;
use super::due::is_due_by;
use super::letter::Attempt;
use crate::features::dues::shared::donations_channel;
use crate::features::dues::views::view;
use crate::features::prelude::*;
use crate::notify::Reach;

/// The letters of each day. Its key is the day on which they were sent.
pub const ROUND: Mark<NaiveDate, Round> =
    Mark::new("renewal-round:", Lifetime::For(TimeDelta::days(30)));

#[derive(Default, Serialize, Deserialize)]
pub struct Round {
    /// Each letter has gone, or been dropped, by this time.
    pub deadline: DateTime<Utc>,
    pub written_to: Vec<RowRef<Person>>,
    /// The members who got no letter, each with the reason.
    pub left_out: Vec<(RowRef<Person>, String)>,
}

/// Posts the day's summary once every letter has ended. Each letter enqueues this job as it ends.
#[derive(Serialize, Deserialize)]
pub struct Summarize(pub NaiveDate);

impl BackgroundJob for Summarize {
    const KIND: &'static str = "summarize-renewals";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn describe(&self) -> String {
        "Telling the treasurer who was sent a renewal letter".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let Some((round, channel)) = bot.marks.get(ROUND, &self.0)?.zip(donations_channel(bot))
        else {
            return Ok(Outcome::DONE);
        };
        let mut attempts = Vec::new();
        for person in &round.written_to {
            attempts.extend(Attempt::latest(bot, person)?.map(|attempt| (person, attempt)));
        }
        if attempts.iter().any(|(_, attempt)| attempt.is_on_its_way(bot)) {
            return Ok(Outcome::Later(round.deadline));
        }
        let look = |reader: &Reader| Ok(self.message(reader, &round, &attempts));
        let message = bot.reading(look).await?.leniently()?;
        bot.journal.enqueue(&Post::new(channel, message).keyed(self.id()))?;
        Ok(Outcome::DONE)
    }
}

impl Summarize {
    fn message(
        &self,
        reader: &Reader,
        round: &Round,
        attempts: &[(&RowRef<Person>, Attempt)],
    ) -> Message {
        let mut text = format!("💸 **Renewal letters of {}**", show_day(self.0));
        let not_sent = match reader.settings.notify_only {
            Some(_) => "Not sent, because this bot is limited to a test list",
            None => {
                "⚠️ Not sent, because they paid first or it could not go out in time; I try again tomorrow if it is still due"
            }
        };
        let headings = [
            (Reach::Dm, "Reached by DM"),
            (Reach::Email, "Reached by email"),
            (Reach::Unreachable, "⚠️ Not reached, so please tell them yourself"),
            (Reach::Skipped, not_sent),
        ];
        for (reach, heading) in headings {
            let those =
                attempts.iter().filter(|(_, it)| it.ending.unwrap_or(Reach::Skipped) == reach);
            let those = those.filter_map(|(person, _)| reader.records.by_ref(person));
            let names = Vec::from_iter(those.map(|person| name_with_expiration(reader, &person)));
            if !names.is_empty() {
                text += &format!("\n{heading}: {}", names.join(", "));
            }
        }
        for (person, why) in &round.left_out {
            if let Some(person) = reader.records.by_ref(person) {
                text += &format!(
                    "\n⏸️ {} is left out, because {why}.",
                    name_with_expiration(reader, &person)
                );
            }
        }

        let everyone =
            round.written_to.iter().chain(round.left_out.iter().map(|(person, _)| person));
        let mut everyone = everyone.filter_map(|person| reader.records.by_ref(person));
        let has_overdue = everyone.any(|person| is_due_by(&person, reader.today()));
        Message::from(text).with_all(has_overdue.then(arrears::several_button))
    }
}

fn name_with_expiration(chapter: &Chapter, person: &Person) -> String {
    let tense = if is_due_by(person, chapter.today()) { "ended" } else { "until" };
    format!("{} ({tense} {})", people::name(person), view::day_or_none(person.dues_expiration()))
}
