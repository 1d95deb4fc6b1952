//! The jobs that carry an erasure out. They share a lane, so they run in this order.

use std::collections::BTreeSet;

use crate::discord::Outbox;
use crate::domain::traces::{Scrubber, Traces};
use crate::features::prelude::*;

const LANE: &str = "erasures";
/// A job that Discord makes wait starts again from its first channel, so each job gets only a few.
const PLACES_PER_JOB: usize = 25;
/// The start of a feedback notice. All its later lines are the sender's own words.
const FEEDBACK: &str = "💬 **Feedback from";
/// The starts of the lines in a notice that repeat what a person wrote on a form.
const FROM_THEIR_FORMS: [&str; 4] =
    ["Notes: ", "Guests: ", "⚠️ **Military veteran", "⚠️ **Membership prohibitions"];

pub fn enqueue(reader: &Reader, batch: &mut Batch, person: &Person, traces: &Traces) -> Result<()> {
    batch.enqueue(&EraseRecords { person: person.to_ref(), traces: traces.clone() });
    let channels = &reader.settings.discord.channels;
    let mut all = BTreeSet::from_iter(channels.all().iter().filter_map(|channel| channel.value));
    all.retain(|channel| Some(*channel) != channels.forum.value);
    // Every event's thread and post is searched, because an organizer can be named in any of them.
    reader.records.ignoring_gaps(|| {
        for event in reader.records.select(|_: &Event| true) {
            all.extend([event.thread(), event.post()].into_iter().flatten().map(ChannelId::from));
        }
    });
    // Everyone else's DMs are searched. Buddies and panelists are sent names, and the roster does
    // not record everyone who has ever been a buddy or a panelist.
    let mut dms = reader.marks.keys(Outbox::dm_channel_mark::<()>())?;
    dms.retain(|user| Some(*user) != reader.records.snowflake_of(person).map(UserId::from));
    let places =
        Vec::from_iter(all.into_iter().map(Place::Channel).chain(dms.into_iter().map(Place::Dms)));
    for (part, places) in places.chunks(PLACES_PER_JOB).enumerate() {
        let (person, traces) = (person.to_ref(), traces.clone());
        batch.enqueue(&EraseFromNotices { person, part, traces, places: places.into() });
    }
    batch.enqueue(&ForgetJournalCopies(person.to_ref()));
    Ok(())
}

/// Repeats each erasure that is not purged, since its jobs may have been lost with an earlier server.
pub fn on_catch_up(reader: &Reader, batch: &mut Batch, _: CatchUp) -> Result<()> {
    for person in reader.records.select(|person: &Person| !person.traces().is_empty()) {
        enqueue(reader, batch, &person, &person.stored_traces())?;
    }
    Ok(())
}

async fn scrubber(bot: &Bot, traces: &Traces) -> Result<Scrubber> {
    bot.reading(|reader| Ok(reader.records.scrubber_for(traces))).await?.leniently()
}

/// Erases a person from the journal and from Grist.
#[derive(Serialize, Deserialize)]
pub struct EraseRecords {
    person: RowRef<Person>,
    traces: Traces,
}

impl EraseRecords {
    /// Returns a job with the same id as this person's erasure, so that a command can wait for its
    /// result.
    pub fn for_person(person: &Person) -> Self {
        Self { person: person.to_ref(), traces: person.stored_traces() }
    }
}

impl BackgroundJob for EraseRecords {
    const KIND: &'static str = "erase-records";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn key(&self) -> String {
        self.person.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(LANE.into())
    }

    fn describe(&self) -> String {
        "Erasing someone from Grist".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.person))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        // The journal is scrubbed first. Otherwise the bot would save the journal's facts about the
        // person back into Grist.
        bot.journal.scrub(&scrubber(bot, &self.traces).await?)?;
        bot.records.sweep().await?;
        bot.records.ready().await?;
        Ok(Outcome::with(true))
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Place {
    Channel(ChannelId),
    Dms(UserId),
}

/// Takes an erased person's name out of the bot's messages in some channels and DMs.
#[derive(Serialize, Deserialize)]
pub struct EraseFromNotices {
    person: RowRef<Person>,
    part: usize,
    traces: Traces,
    places: Vec<Place>,
}

impl BackgroundJob for EraseFromNotices {
    const KIND: &'static str = "erase-from-notices";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.person, self.part)
    }

    fn lane(&self) -> Option<String> {
        Some(LANE.into())
    }

    fn describe(&self) -> String {
        "Taking an erased person's name out of my messages".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let scrubber = scrubber(bot, &self.traces).await?;
        let own = bot.discord.own_account().await?.id;
        let rewrite = |channel| {
            bot.discord.rewrite_messages(channel, own, |text| without_them(&scrubber, text))
        };
        let mut refused = Vec::new();
        for place in self.places {
            let (outcome, shown) = match place {
                Place::Channel(channel) => (rewrite(channel).await, format!("<#{channel}>")),
                Place::Dms(user) => {
                    (bot.outbox.in_dm(user, rewrite).await, format!("my DMs to <@{user}>"))
                }
            };
            match outcome {
                Err(error) if error.is_transient() => return Err(error.into()),
                Err(_) => refused.push(shown),
                Ok(_) => {}
            }
        }
        if !refused.is_empty() {
            bot.alerts.raise_anew(
                "An erased person may still be named in Discord",
                &format!("Discord would not let me read or edit my messages in {}. Please look there, and delete any message that names them.", refused.join(", ")),
            );
        }
        Ok(Outcome::DONE)
    }
}

fn without_them(scrubber: &Scrubber, message: &str) -> String {
    let scrubbed = scrubber.scrub_text(message);
    let is_about_them = scrubbed.lines().next() != message.lines().next();
    if is_about_them && message.starts_with(FEEDBACK) {
        return scrubbed.lines().take(1).collect();
    }
    let is_kept =
        |line: &&str| !is_about_them || !FROM_THEIR_FORMS.iter().any(|it| line.starts_with(it));
    Vec::from_iter(scrubbed.split('\n').filter(is_kept)).join("\n")
}

/// Replaces the journal's daily copies and change log, which hold every message of the last week.
#[derive(Serialize, Deserialize)]
pub struct ForgetJournalCopies(RowRef<Person>);

impl BackgroundJob for ForgetJournalCopies {
    const KIND: &'static str = "forget-journal-copies";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(LANE.into())
    }

    fn describe(&self) -> String {
        "Replacing the journal's copies after an erasure".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.journal.forget_older_copies()?;
        Ok(Outcome::DONE)
    }
}
